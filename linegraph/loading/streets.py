"""Gives a timetable its streets, and says how well the two meet."""

from dataclasses import replace
from typing import Any

import numpy as np

from linegraph.model.earth import written
from linegraph.model.errors import InputError
from linegraph.model.lines import PER_DEGREE, Streets
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.tables import NONE, positions_of
from linegraph.model.timetable import Timetable
from linegraph.readers.files import path_of
from linegraph.readers.osm.streets import read_streets
from linegraph.walking import STOP_GAP, walker_of


class StreetFile:
    """The streets of an OpenStreetMap extract, which have been read and wait to be joined to a timetable.

    They are read before the timetable, so that a bad file is refused without that wait.
    """

    def __init__(self, source: Any) -> None:
        self.path = path_of(source, "streets is the path of an OpenStreetMap extract")
        self.report = Report()
        self.streets = read_streets(self.path, self.report)

    def joined_to(self, timetable: Timetable | PlainGraph) -> Timetable:
        """A copy of the timetable with these streets, and with findings for the stops that the streets do not reach.

        Raises `InputError` if the streets reach no stop at all, or if given a plain graph.
        """
        if isinstance(timetable, PlainGraph):
            raise InputError("streets is for timetables, and this is a plain graph.")
        served_stops = np.unique(timetable.calls["stop"])
        positions = positions_of(timetable.stops)[served_stops]
        walker = walker_of(self.streets)
        is_unreached = walker.spots(positions, STOP_GAP).street == NONE
        if is_unreached.all():
            raise InputError(f"No stop lies on the streets of {self.path}. {_why_apart(self.streets, positions)}")

        ids = timetable.stops["stop_id"].to_numpy()[served_stops]
        is_unplaced = np.isnan(positions[:, 0])
        self._note("stop outside the streets, whose walks are straight lines", ids[is_unreached & ~is_unplaced])
        self._note("stop with no position, to which no point can walk", ids[is_unplaced])
        return replace(
            timetable,
            streets=self.streets,
            findings=[*timetable.findings, *self.report.findings],
            read_as=f"{timetable.read_as}\n{_summary(walker.metres, is_unreached)}".strip(),
        )

    def _note(self, kind: str, stop_ids: np.ndarray) -> None:
        """Add a finding about some stops to the report."""
        self.report.add(self.path.name, kind, "noted", len(stop_ids), map(repr, stop_ids))


def _summary(metres: float, is_unreached: np.ndarray) -> str:
    """A sentence or two on how long the streets are, and how many of the stops they reach."""
    start = f"Walks follow {metres / 1000:,.0f} km of streets, which reach"
    if not is_unreached.any():
        return f"{start} every stop."
    return f"{start} {(~is_unreached).sum():,} of the {len(is_unreached):,} stops. The others keep straight lines."


def _why_apart(streets: Streets, positions: np.ndarray) -> str:
    """A hint at why the streets reach none of the stops at some positions."""
    if np.isnan(positions).all():
        return "The timetable gives its stops no coordinates."
    middle_of_streets = np.median(streets.points, axis=0) / PER_DEGREE
    middle_of_stops = np.nanmedian(positions, axis=0)
    return (
        f"They are around {written(middle_of_streets.round(2))}, and the stops around "
        f"{written(middle_of_stops.round(2))}. Is it an extract of another city?"
    )
