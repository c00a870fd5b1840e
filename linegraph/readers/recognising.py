"""Tells what kind of source the user gave, and picks the reader for it."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from linegraph.model.errors import InputError, LimitError
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.readers import layout
from linegraph.readers.files import Archive, folder_with, members_of, path_of, read_table, start_of
from linegraph.readers.formats import graph_format
from linegraph.readers.graphs.arcs import read_arcs
from linegraph.readers.graphs.from_networkx import is_networkx, read_graphml, read_networkx
from linegraph.readers.graphs.gmns import read_gmns
from linegraph.readers.graphs.research import read_dimacs, read_tntp
from linegraph.readers.graphs.travellers import speeds_in
from linegraph.readers.grids import is_grid, read_grid
from linegraph.readers.gtfs import read_gtfs
from linegraph.readers.gtfs.frames import is_feed_of_frames, members_in
from linegraph.readers.sheet import Reading
from linegraph.readers.tables import read_timetable
from linegraph.readers.typed import TextFrame

# The kinds of source, as messages name them.
TABLE = "a timetable in one table"
FEED = "a timetable in GTFS"
GRAPH = "a plain graph"
MAP = "a map of roads"

GRAPH_READERS = {"graphml": read_graphml, "tntp": read_tntp, "dimacs": read_dimacs}


class Reader(NamedTuple):
    """A source's kind and the call that reads it, so that options for other kinds can be refused before reading."""

    kind: str
    read: Callable[[], Timetable | PlainGraph]


def reader_for(source: Any, columns: Mapping[str, str], directed: bool, reading: Reading) -> Reader:
    """Recognise a single source by its type or its content, and return its kind with the call that reads it."""
    if is_networkx(source):
        return Reader(GRAPH, partial(read_networkx, source, columns, directed, reading))
    if is_feed_of_frames(source):
        return Reader(FEED, partial(read_gtfs, source_name(source), members_in(source), reading))
    if isinstance(source, Archive):
        feed_files = folder_with(source.members(), "stop_times", source.path)
        if not feed_files:
            raise InputError(f"{source} is no GTFS feed: it has no stop_times.txt.")
        return Reader(FEED, partial(read_gtfs, str(source), feed_files, reading))
    if not isinstance(source, pd.DataFrame):
        path = path_of(source)
        if reader := _graph_file_reader(path, columns, directed, reading):
            return reader
        if reader := _folder_reader(path, columns, directed, reading):
            return reader
    return _table_reader(source, columns, directed, reading)


def source_name(source: Any) -> str:
    """What a message calls a source at the start of a sentence."""
    if isinstance(source, TextFrame):
        return source.sheet.file.capitalize()
    if isinstance(source, pd.DataFrame):
        return "The table"
    return "The dict of DataFrames" if isinstance(source, Mapping) else str(source)


def _graph_file_reader(path: Path, columns: Mapping[str, str], directed: bool, reading: Reading) -> Reader | None:
    """The reader for an OpenStreetMap, GraphML, TNTP or DIMACS file, or None for anything else."""
    if not path.is_file():
        return None
    file_format = graph_format(start_of(path), path.name)
    if file_format is None:
        return None
    if file_format == "osm":
        return Reader(MAP, partial(_read_map, path, reading))
    return Reader(GRAPH, partial(GRAPH_READERS[file_format], path, columns, directed, reading))


def _folder_reader(path: Path, columns: Mapping[str, str], directed: bool, reading: Reading) -> Reader | None:
    """The reader for a folder or zip of GTFS or GMNS files, or None for a file that may hold one table."""
    members = members_of(path)
    if members is None:
        return None
    if len(members) > 1 and (feed_files := folder_with(members, "stop_times", path)):
        return Reader(FEED, partial(read_gtfs, str(path), feed_files, reading))
    if gmns_files := folder_with(members, "link", path):
        return Reader(GRAPH, partial(read_gmns, gmns_files, columns, directed, reading))
    if path.is_dir():
        raise InputError(
            f"{path} is a folder with neither a GTFS stop_times.txt nor a GMNS link.csv. Name a file in it."
        )
    return None


def _table_reader(source: Any, columns: Mapping[str, str], directed: bool, reading: Reading) -> Reader:
    """The reader for one table, of calls, hops or arcs, or laid out as a printed grid."""
    try:
        sheet = read_table(source, layout.known_names(layout.TIMETABLE, layout.ARCS, columns=columns), reading)
        shape, column = layout.layout_of(sheet, columns)
    except InputError as error:
        # Only what is no other kind of table can be a grid.
        if columns or isinstance(error, LimitError) or not is_grid(source, reading):
            raise
        reading.report.findings.clear()
        return Reader(TABLE, partial(read_grid, source, reading))
    if shape == "arcs":
        return Reader(GRAPH, partial(read_arcs, sheet, column, columns, directed, reading))
    return Reader(TABLE, partial(read_timetable, sheet, shape, column, reading))


def _read_map(path: Path, reading: Reading) -> PlainGraph:
    """Read the roads of an OpenStreetMap extract. Osmium is imported here, so that other sources do not load it."""
    from linegraph.readers.osm.profiles import SPEEDS
    from linegraph.readers.osm.roads import read_roads

    return read_roads(path, reading.profile or "car", speeds_in(reading.speeds, SPEEDS, reading), reading.report)
