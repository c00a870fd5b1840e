"""From a source as the user has it to a timetable or a plain graph."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable
from linegraph.readers import layout
from linegraph.readers.files import folder_with, members_of, path_of, read_table
from linegraph.readers.graphs.arcs import read_arcs
from linegraph.readers.graphs.from_networkx import is_networkx, read_networkx
from linegraph.readers.graphs.gmns import read_gmns
from linegraph.readers.graphs.turns import read_restrictions, read_turns, u_turn_cost
from linegraph.readers.gtfs import read_gtfs
from linegraph.readers.sheet import Reading
from linegraph.readers.tables import read_timetable


def read_source(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    strict: bool = False,
    timezones: Any = None,
    day_first: bool | None = None,
    blocks: bool | None = None,
    pathways: bool | None = None,
    turns: Any = None,
    restrictions: Any = None,
    u_turns: str | float | None = None,
    directed: bool | None = None,
) -> Timetable | PlainGraph:
    if not isinstance(columns or {}, Mapping):
        raise InputError(f"columns maps keys to column names, as in {{'trip': 'Train'}}, and cannot be {columns!r}.")
    reading = Reading(Report(strict), encoding, day_first, timezones, bool(blocks), pathways is None or pathways)
    found = _read(source, columns or {}, directed is None or directed, reading)
    if isinstance(found, PlainGraph):
        found = replace(found, u_turn_cost=u_turn_cost("allow" if u_turns is None else u_turns))
        found = found if turns is None else read_turns(found, turns, reading)
        found = found if restrictions is None else read_restrictions(found, restrictions, reading)
    else:
        for name, value in {
            "turns": turns,
            "restrictions": restrictions,
            "u_turns": u_turns,
            "directed": directed,
        }.items():
            if value is not None:
                raise InputError(f"{name} is for plain graphs, and this is a timetable.")
    if not len(found.arcs if isinstance(found, PlainGraph) else found.trips):
        called = "The table" if isinstance(source, pd.DataFrame) else str(source)
        raise InputError("\n  ".join([f"{called} has no row that can be used.", *map(str, reading.report.findings)]))
    return replace(found, findings=reading.report.findings)


def _read(source: Any, columns: Mapping[str, str], directed: bool, reading: Reading) -> Timetable | PlainGraph:
    if is_networkx(source):
        return read_networkx(source, columns, directed, reading.report)
    if not isinstance(source, pd.DataFrame) and (members := members_of(path := path_of(source))) is not None:
        if len(members) > 1 and (feed := folder_with(members, "stop_times", path)):
            if columns:
                raise InputError(f"{path} is a GTFS feed, whose columns have fixed names. Leave out --column.")
            return read_gtfs(str(path), feed, reading)
        if roads := folder_with(members, "link", path):
            return read_gmns(roads, columns, directed, reading)
        if path.is_dir():
            raise InputError(
                f"{path} is a folder with neither a GTFS stop_times.txt nor a GMNS link.csv. Name a file in it."
            )
    sheet = read_table(source, layout.known_names(layout.TIMETABLE, layout.ARCS, columns=columns), reading)
    shape, column = layout.layout_of(sheet, columns)
    if shape == "arcs":
        return read_arcs(sheet, column, not directed)
    return read_timetable(sheet, shape, column, reading)
