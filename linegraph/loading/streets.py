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
    """It is read before the timetable, so that a bad one is refused without that wait."""

    def __init__(self, source: Any) -> None:
        self.path, self.report = path_of(source, "streets is the path of an OpenStreetMap extract"), Report()
        self.streets = read_streets(self.path, self.report)

    def joined_to(self, timetable: Timetable | PlainGraph) -> Timetable:
        if isinstance(timetable, PlainGraph):
            raise InputError("streets is for timetables, and this is a plain graph.")
        called = np.unique(timetable.calls["stop"])
        positions, walker = positions_of(timetable.stops)[called], walker_of(self.streets)
        off = walker.spots(positions, STOP_GAP).street == NONE
        if off.all():
            raise InputError(f"No stop lies on the streets of {self.path}. {_where(self.streets, positions)}")
        ids = timetable.stops["stop_id"].to_numpy()[called]
        unplaced = np.isnan(positions[:, 0])
        for rows, kind in (
            (off & ~unplaced, "stop outside the streets, whose walks are straight lines"),
            (unplaced, "stop with no position, to which no point can walk"),
        ):
            self.report.add(self.path.name, kind, "noted", rows.sum(), map(repr, ids[rows]))
        said = f"Walks follow {walker.metres / 1000:,.0f} km of streets, which reach "
        said += (
            f"{(~off).sum():,} of the {len(off):,} stops. The others keep straight lines."
            if off.any()
            else "every stop."
        )
        return replace(
            timetable,
            streets=self.streets,
            findings=[*timetable.findings, *self.report.findings],
            read_as=f"{timetable.read_as}\n{said}".strip(),
        )


def _where(streets: Streets, positions: np.ndarray) -> str:
    if np.isnan(positions).all():
        return "The timetable gives its stops no coordinates."
    middles = np.median(streets.points, axis=0) / PER_DEGREE, np.nanmedian(positions, axis=0)
    streets_at, stops_at = (written(each.round(2)) for each in middles)
    return f"They are around {streets_at}, and the stops around {stops_at}. Is it an extract of another city?"
