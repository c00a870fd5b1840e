"""Searches over as many days as their answer needs, so that the window never changes it.

A search runs on the network's own line graph where that covers its start. Its answer is final if no journey that runs
past the graph's edge could be better. Otherwise it runs again on a graph of more days, built in memory.
"""

import shlex
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date, timedelta
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from linegraph import search
from linegraph.api.snapshot import Snapshot
from linegraph.model import limits
from linegraph.model.errors import LimitError, QueryError, warn
from linegraph.model.graph import Header
from linegraph.model.timetable import DAY
from linegraph.model.zones import local_time
from linegraph.search import Query, Reached, Route, Stats
from linegraph.search.query import Order

Result = TypeVar("Result")

FEW_HOPS = 200_000
"""So many are built in a fraction of a second."""
LONG_WAIT = 30 * DAY
"""A cost that stands for more waiting than this says little about how far to look."""


class Found(NamedTuple, Generic[Result]):
    """A result, with the graph that gave it and the query in that graph's times."""

    snapshot: Snapshot
    query: Query
    result: Result
    unsure: Collection[int] = ()
    """The stations for which a better journey may lie past the last day that could be searched."""


def route(own: Snapshot, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
    tried: list[Found[Route | None]] = []

    def run(days: Snapshot, moved: Query) -> tuple[Route | None, np.ndarray]:
        tried.append(Found(days, moved, route := search.route(days.graph, moved, start, goal, stats)))
        return route, np.array([route.key if route else np.inf])

    found = _far_enough(own, query, start, own.stations.station[goal[:1]], run)
    first, last = tried[0].result, found.result
    if first and last and (first.key, first.tie) == (last.key, last.tie):  # Stored arcs can be drawn in Neo4j.
        found = tried[0]._replace(unsure=found.unsure)
    return _credited(own, found, stats)


def reach(own: Snapshot, query: Query, start: np.ndarray, wanted: np.ndarray | None, stats: Stats) -> Found[Reached]:
    """Only the costs of the `wanted` stations are final. None wants them all."""
    if not own.header.dated:
        return Found(own, query, search.reach(own.graph, query, start, stats))
    stations = np.flatnonzero(own.stations.is_station) if wanted is None else wanted

    def run(days: Snapshot, moved: Query) -> tuple[Reached, np.ndarray]:
        reached, keys = search.reach(days.graph, moved, start, stats), np.full(len(own.stations.station), np.inf)
        keys[reached.station] = reached.key
        return reached, keys[stations]

    return _credited(own, _far_enough(own, query, start, stations, run), stats)


def first_graph(own: Snapshot, query: Query) -> tuple[Snapshot, Query]:
    """A graph that holds the hops with which a search can start, and the query in its times."""
    header, days = own.header, own
    if header.dated and query.moment is not None and not _opens_in(header, query):
        require_covered(own, query)
        days = own.other_days.covering(*_Outlook.of(header, query).span(DAY))
    return days, in_times_of(days, own, query)


def days_around(own: Snapshot, query: Query, best: Found[Route | None]) -> Snapshot:
    """The days from a question's start to the one after its best journey ends, for a search to which waiting is free.

    With no moment they are the window's, and any more that the journey takes.
    """
    header, other, route = own.header, own.other_days, best.result
    if not (header.dated and other.buildable and route and len(route.ids)):
        return best.snapshot
    outlook, zero = _Outlook.of(header, query), best.snapshot.header.window_start
    leaves, arrives = zero + int(route.arcs.departs[0]), zero + int(route.arcs.departs[-1] + route.arcs.seconds[-1])
    if query.moment is None:
        if arrives <= header.window_end:
            return own
        days = other.days_around(outlook.near, arrives + 1)
    else:
        days = other.days_around(*outlook.span(outlook.depth_to(arrives if outlook.forward else leaves) + DAY))
    return own if days == (header.settings.date, header.settings.days) else other.exactly(*days)


def has_departures(own: Snapshot, moment: int) -> bool:
    """Whether any hop may leave at or after a moment."""
    header = own.header
    return (
        not header.dated or moment < header.window_seconds or header.window_start + moment <= own.other_days.extent()[1]
    )


def in_times_of(days: Snapshot, own: Snapshot, query: Query) -> Query:
    by = own.header.window_start - days.header.window_start
    if query.moment is not None:
        return replace(query, moment=query.moment + by) if by else query
    return replace(query, leaving=(query.leaving[0] + by, query.leaving[1] + by)) if by else query


def require_covered(own: Snapshot, query: Query) -> None:
    """Refuse a moment outside the window that has nothing to ride within reach, or whose day cannot be built."""
    header, outlook = own.header, _Outlook.of(own.header, query)
    assert query.moment is not None
    if 0 <= query.moment <= header.window_seconds:
        return
    asked = local_time(outlook.anchor, str(header.timezone))
    (first, last), patience = own.other_days.extent(), limits.WINDOW_DAYS * DAY
    if not first - patience * outlook.forward <= outlook.anchor <= last + patience * (not outlook.forward):
        raise QueryError(
            f"Nothing runs {'from' if outlook.forward else 'up to'} {asked:%Y-%m-%d %H:%M}. "
            f"The timetable itself {header.dates}, so there is nothing to search or materialise then."
        )
    if not own.other_days.buildable and not _opens_in(header, query):
        first_day, days = _window(header)
        raise QueryError(
            f"{asked:%Y-%m-%d %H:%M} is outside the window, which covers {first_day} to "
            f"{first_day + timedelta(days - 1)}. {_remedy(own, asked.date() - timedelta(not outlook.forward), days)}"
        )


def warn_unsure(own: Snapshot, query: Query, stations: Collection[int], named: bool = True) -> None:
    listed = ", ".join(repr(own.stations.names[each]) for each in sorted(stations)[:3])
    which = (f" for {listed}" + f" and {len(stations) - 3:,} more" * (len(stations) > 3)) * named
    backward = query.direction == "backward"
    if own.other_days.buildable:
        advice = " Give max_duration to say how long a journey may take." * own.header.clocked
        warn(
            f"The search stopped {'looking back' if backward else 'looking ahead'} at the limit of what it builds in "
            f"memory, so a better journey on a far-off day may exist{which}.{advice}"
        )
        return
    first, days = _window(own.header)
    edge = f"start of the window, on {first}" if backward else f"end of the window, on {first + timedelta(days - 1)}"
    warn(
        f"The search was cut short by the {edge}, so a better journey may exist{which}. "
        + _remedy(own, first - timedelta(backward), days + 1)
    )


class _Outlook(NamedTuple):
    """Where a search lies in time. A graph's *depth* is how many seconds past the anchor it reaches."""

    forward: bool
    near: int  # No hop is on the other side of this instant.
    anchor: int  # The journey's clock has started by this one.

    @classmethod
    def of(cls, header: Header, query: Query) -> "_Outlook":
        near, anchor = query.leaving if query.moment is None else (query.moment, query.moment)
        return cls(query.direction == "forward", header.window_start + near, header.window_start + anchor)

    def depth_to(self, instant: int) -> int:
        return instant - self.anchor if self.forward else self.anchor - instant

    def edge_of(self, header: Header) -> int:
        return header.window_end if self.forward else header.window_start

    def span(self, depth: int) -> tuple[int, int]:
        return (self.near, self.anchor + depth) if self.forward else (self.anchor - depth, self.near + 1)


def _far_enough(
    own: Snapshot,
    query: Query,
    start: np.ndarray,
    stations: np.ndarray,
    run: Callable[[Snapshot, Query], tuple[Result, np.ndarray]],
) -> Found[Result]:
    """`run` searches one graph, and gives the keys of `stations` beside its result."""
    days, moved = first_graph(own, query)
    outlook = _Outlook.of(own.header, query)
    while True:
        result, keys = run(days, moved)
        needed = _depths_needed(own, days.header, query, outlook, start, stations, keys)
        if needed is None or not needed.any():
            return Found(days, moved, result)
        further = _further(own, days.header, query, outlook, needed, keys[needed > 0])
        if further is None:
            return Found(days, moved, result, set(stations[needed > 0].tolist()))
        days, moved = further, in_times_of(further, own, query)


def _depths_needed(
    own: Snapshot,
    searched: Header,
    query: Query,
    outlook: _Outlook,
    start: np.ndarray,
    stations: np.ndarray,
    keys: np.ndarray,
) -> np.ndarray | None:
    """By station, the depth at which its key is sure to be final, or zero if it is. None if they all plainly are."""
    if not (searched.runs_after if outlook.forward else searched.runs_before):
        return None
    edge, order, per_second = outlook.edge_of(searched), Order.of(query), _least_rate(searched, query)
    depth = outlook.depth_to(edge)
    if (keys <= depth * per_second).all() or _longest(searched, query) < depth:
        return None
    other = own.other_days
    if depth >= outlook.depth_to(other.last_worth_searching(outlook.anchor, outlook.forward)):
        return None
    if query.moment is None and not other.buildable:  # Its journeys lie within the window, as the manual says.
        return None
    transfers = other.lower_bounds.least_keys(query, Order(1.0, 0.0, 0.0, 0.0, 0.0), start, outlook.near, edge)[
        stations
    ]
    if searched.undercuts:
        transfers[transfers < np.inf] = 0
        least = transfers
    elif per_second:
        least = transfers * order.transfer
    else:
        least = other.lower_bounds.least_keys(query, order, start, outlook.near, edge)[stations]
    most = np.inf if query.max_transfers is None else query.max_transfers
    with np.errstate(invalid="ignore", divide="ignore"):
        unsure = (transfers < np.inf) & (transfers <= most) & (least + depth * per_second < keys)
        return np.where(unsure, (keys - least) / per_second, 0.0)


def _further(
    own: Snapshot, searched: Header, query: Query, outlook: _Outlook, needed: np.ndarray, keys: np.ndarray
) -> Snapshot | None:
    """A deeper graph than the one searched, unless that is past a limit."""
    other, depth = own.other_days, outlook.depth_to(outlook.edge_of(searched))
    if not other.buildable:
        return None
    if kept := other.kept(*outlook.span(depth + 1)):
        return kept
    longest = _longest(searched, query) + 1
    end = outlook.depth_to(other.last_worth_searching(outlook.anchor, outlook.forward))
    most = int(min(end, longest, limits.DAYS_SEARCHED * DAY))
    cheap = other.seconds_holding(FEW_HOPS, outlook.anchor, outlook.forward, most)
    wanted = int(needed[needed < LONG_WAIT].max(initial=0)) + 1
    if needed.max() >= LONG_WAIT:
        wanted = max(wanted, 3 * depth, cheap)
    if _least_rate(searched, query) or longest < np.inf or (keys == np.inf).any():
        wanted = other.seconds_holding(limits.HOPS_SEARCHED, outlook.near, outlook.forward, min(wanted, most))
    else:
        wanted = cheap  # Waiting is free, so no number of days would be sure to be enough.
    try:
        return other.covering(*outlook.span(wanted)) if wanted > depth else None
    except LimitError:
        return None


def _least_rate(header: Header, query: Query) -> float:
    """The least that a second on the clock adds to a key."""
    return 0.0 if header.waits_are_free else Order.of(query).standing


def _longest(header: Header, query: Query) -> float:
    """The most seconds on the clock that a journey may take."""
    return np.inf if query.max_duration is None or header.waits_are_free else query.max_duration


def _opens_in(header: Header, query: Query) -> bool:
    """Whether the window misses no hop between the moment and itself, and reaches past the moment."""
    assert query.moment is not None
    patience = limits.WINDOW_DAYS * DAY
    if query.direction == "forward":
        return -patience * (not header.runs_before) <= query.moment < header.window_seconds
    return 0 <= query.moment < header.window_seconds + patience * (not header.runs_after)


def _credited(own: Snapshot, found: Found[Result], stats: Stats) -> Found[Result]:
    if found.snapshot is not own:
        stats.source = "timetable"
    return found


def _window(header: Header) -> tuple[date, int]:
    assert header.settings.date and header.settings.days
    return date.fromordinal(header.settings.date), header.settings.days


def _remedy(own: Snapshot, first: date, days: int) -> str:
    name = shlex.quote(own.generation.name if own.generation else "NAME")
    return (
        "Other days need the cost function, which is not stored. "
        f"Run `linegraph materialise {name} --date {first} --days {days} --switch-cost FILE.py:NAME`."
    )
