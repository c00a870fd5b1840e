"""Sets up the reference with a network's settings, and puts a search's queries to it."""

from datetime import date
from typing import Any

from linegraph.model.graph import CUSTOM, Header
from linegraph.model.timetable import Timetable
from linegraph.reference import TimetableReference
from linegraph.search import Query

HOPS_IN_HORIZON = 12_000
"""A dated query is bounded to about this many hops, which the reference labels in seconds."""
HEAD_START = 300
"""A dated query sets out so many seconds before the departure that it was chosen for."""

Costs = dict[int, tuple[int, Any]]
"""The transfers and the seconds of the best journey to each station."""


def reference_of(
    timetable: Timetable, header: Header, first: date | None, days: int | None, span: tuple[int, int] | None = None
) -> TimetableReference:
    """Set up the plain-Python reference search for some days of a timetable, with the settings in `header`.

    The reference takes no cost function, so switch type 2 is used for a network that has one.
    """
    settings = header.settings
    return TimetableReference(
        timetable,
        min_transfer=settings.min_transfer,
        walk_radius=settings.walk_radius,
        walk_speed=settings.walk_speed,
        switch_type=2 if settings.switch_type == CUSTOM else settings.switch_type,
        date=first,
        days=days,
        span=span,
    )


def reference_costs(reference: TimetableReference, query: Query, origin: int, window_start: int) -> Costs:
    """The reference's costs from one station to all, for a query whose moment counts from `window_start`."""
    return reference.reach(
        origin,
        depart=None if query.moment is None else query.moment + window_start,
        prefer="transfers" if query.penalty is None else "time",
        transfer_penalty=query.penalty or None,
        max_duration=query.max_duration,
    )
