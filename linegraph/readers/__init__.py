"""From a source as the user has it to a timetable or a plain graph."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.earth import WALKING_SPEED
from linegraph.model.errors import InputError, LimitError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable
from linegraph.model.values import choice_in
from linegraph.readers import layout
from linegraph.readers.connection_times import with_connection_times
from linegraph.readers.files import Archive, folder_with, members_of, path_of, read_table, read_unzipped, start_of
from linegraph.readers.formats import graph_format
from linegraph.readers.graphs.arcs import read_arcs
from linegraph.readers.graphs.from_networkx import is_networkx, read_graphml, read_networkx
from linegraph.readers.graphs.gmns import read_gmns
from linegraph.readers.graphs.research import read_dimacs, read_tntp
from linegraph.readers.graphs.travellers import PROFILES, speeds_in
from linegraph.readers.graphs.turns import read_restrictions, read_turns, u_turn_cost
from linegraph.readers.grids import is_grid, read_grid
from linegraph.readers.gtfs import read_gtfs
from linegraph.readers.gtfs.frames import is_feed_of_frames, members_in
from linegraph.readers.several import named_sources, read_several
from linegraph.readers.sheet import Reading
from linegraph.readers.tables import read_timetable
from linegraph.readers.typed import TextFrame

TABLE, FEED, GRAPH, MAP = "a timetable in one table", "a timetable in GTFS", "a plain graph", "a map of roads"
PLURALS = {TABLE: "timetables in one table", FEED: "GTFS feeds", GRAPH: "plain graphs", MAP: "maps of roads"}
FITS = {
    **dict.fromkeys(("timezones", "day_first"), (TABLE,)),
    **dict.fromkeys(("blocks", "pathways"), (FEED,)),
    **dict.fromkeys(("turns", "restrictions", "u_turns", "profile"), (GRAPH, MAP)),
    "directed": (GRAPH,),
    "speeds": (MAP,),
    "min_transfer_at": (TABLE, FEED),
}
"""The kinds of source that each option is for."""


def read_source(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    strict: bool = False,
    timezones: Any = None,
    day_first: bool | None = None,
    min_transfer_at: Any = None,
    blocks: bool | None = None,
    pathways: bool | None = None,
    turns: Any = None,
    restrictions: Any = None,
    u_turns: str | float | None = None,
    directed: bool | None = None,
    profile: str | None = None,
    speeds: Any = None,
    walk_speed: float = WALKING_SPEED,
) -> Timetable | PlainGraph:
    columns = layout.checked(columns)
    flags = {"day_first": day_first, "blocks": blocks, "pathways": pathways, "directed": directed}
    for name, value in {"strict": strict, **flags}.items():
        if value is not None and not (isinstance(value, Integral | np.bool_) and value in (0, 1)):
            raise InputError(f"{name} is True or False, and cannot be {value!r}.")
    options = flags | {
        "timezones": timezones,
        "min_transfer_at": min_transfer_at,
        "turns": turns,
        "restrictions": restrictions,
        "u_turns": u_turns,
        "profile": profile,
        "speeds": speeds,
    }
    given = [name for name, value in options.items() if value is not None]
    reading = Reading(
        Report(strict),
        encoding,
        None if day_first is None else bool(day_first),
        timezones,
        bool(blocks),
        pathways is None or bool(pathways),
        walk_speed,
        None if profile is None else choice_in(profile, "profile", InputError, *PROFILES),
        speeds,
    )
    found: Timetable | PlainGraph
    if sources := named_sources(source):
        found = _several(sources, columns, given, reading)
    else:
        kind, read = _recognised(source, columns, directed is None or directed, reading)
        if columns and kind in (FEED, MAP):
            said = "a GTFS feed, whose columns have fixed names" if kind == FEED else "a map, which has no columns"
            raise InputError(f"{_called(source)} is {said}. Leave out --column.")
        _refuse_unfit(given, {kind}, f"this is {kind}")
        found = read()
    if isinstance(found, PlainGraph):
        found = found if u_turns is None else replace(found, u_turn_cost=u_turn_cost(u_turns))
        found = found if turns is None else read_turns(found, turns, reading)
        found = found if restrictions is None else read_restrictions(found, restrictions, reading)
    _refuse_empty(found, source, reading.report)
    if isinstance(found, Timetable) and min_transfer_at is not None:
        found = with_connection_times(found, min_transfer_at, reading)
    return replace(found, findings=reading.report.findings)


def _several(sources: Mapping[str, Any], columns: Mapping[str, str], given: list[str], reading: Reading) -> Timetable:
    """Each option goes to the sources that it is for."""
    kinds = set()

    def read_part(source: Any, zone: str | None) -> tuple[Timetable, bool]:
        own = replace(reading, report=Report(reading.report.strict), timezones=zone or reading.timezones)
        kind, read = _recognised(source, columns, True, own)
        if kind == MAP:
            raise InputError("It is a map, and only timetables can be joined. Give it as the streets, with --streets.")
        if kind == GRAPH or not isinstance(found := read(), Timetable):
            raise InputError("It is a plain graph, and only timetables can be joined.")
        kinds.add(kind)
        _refuse_empty(found, source, own.report)
        return replace(found, findings=own.report.findings), kind == FEED

    whole = read_several(sources, read_part, reading.report)
    _refuse_unfit(given, kinds, "none of the sources is one")
    if columns and TABLE not in kinds:
        raise InputError("The sources are GTFS feeds, whose columns have fixed names. Leave out --column.")
    return whole


def _refuse_unfit(given: list[str], kinds: Collection[str], cause: str) -> None:
    for name in given:
        if not any(kind in kinds for kind in FITS[name]):
            meant = (GRAPH,) if GRAPH in FITS[name] else FITS[name]
            raise InputError(f"{name} is for {' and '.join(PLURALS[each] for each in meant)}, and {cause}.")


def _refuse_empty(found: Timetable | PlainGraph, source: Any, report: Report) -> None:
    if not len(found.arcs if isinstance(found, PlainGraph) else found.trips):
        raise InputError("\n  ".join([f"{_called(source)} has no row that can be used.", *map(str, report.findings)]))


def _called(source: Any) -> str:
    if isinstance(source, pd.DataFrame):
        return source.sheet.file.capitalize() if isinstance(source, TextFrame) else "The table"
    return "The dict of DataFrames" if isinstance(source, Mapping) else str(source)


def _read_map(path: Path, reading: Reading) -> PlainGraph:
    from linegraph.readers.osm.profiles import SPEEDS  # Only these need Osmium.
    from linegraph.readers.osm.roads import read_roads

    return read_roads(path, reading.profile or "car", speeds_in(reading.speeds, SPEEDS, reading), reading.report)


def _recognised(
    source: Any, columns: Mapping[str, str], directed: bool, reading: Reading
) -> tuple[str, Callable[[], Timetable | PlainGraph]]:
    """The kind of source, and the way to read it, so that an unfit option is refused before the work starts."""
    if is_networkx(source):
        return GRAPH, partial(read_networkx, source, columns, directed, reading)
    if is_feed_of_frames(source):
        return FEED, partial(read_gtfs, _called(source), members_in(source), reading)
    if isinstance(source, Archive):
        if not (feed := folder_with(source.members(), "stop_times", source.path)):
            raise InputError(f"{source} is no GTFS feed: it has no stop_times.txt.")
        return FEED, partial(read_gtfs, str(source), feed, reading)
    if not isinstance(source, pd.DataFrame) and (path := path_of(source)).is_file():
        if (named := graph_format(start_of(path), path.name)) == "osm":
            return MAP, partial(_read_map, path, reading)
        if named == "graphml":
            return GRAPH, lambda: read_graphml(read_unzipped(path), path.name, columns, directed, reading)
        if named:
            return GRAPH, partial(read_tntp if named == "tntp" else read_dimacs, path, columns, directed, reading)
    if not isinstance(source, pd.DataFrame) and (members := members_of(path := path_of(source))) is not None:
        if len(members) > 1 and (feed := folder_with(members, "stop_times", path)):
            return FEED, partial(read_gtfs, str(path), feed, reading)
        if roads := folder_with(members, "link", path):
            return GRAPH, partial(read_gmns, roads, columns, directed, reading)
        if path.is_dir():
            raise InputError(
                f"{path} is a folder with neither a GTFS stop_times.txt nor a GMNS link.csv. Name a file in it."
            )
    try:
        sheet = read_table(source, layout.known_names(layout.TIMETABLE, layout.ARCS, columns=columns), reading)
        shape, column = layout.layout_of(sheet, columns)
    except InputError as error:
        # Only what is no other kind of table can be a grid.
        if columns or isinstance(error, LimitError) or not is_grid(source, reading):
            raise
        reading.report.findings.clear()
        return TABLE, partial(read_grid, source, reading)
    if shape == "arcs":
        return GRAPH, partial(read_arcs, sheet, column, columns, directed, reading)
    return TABLE, partial(read_timetable, sheet, shape, column, reading)
