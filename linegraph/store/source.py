"""Reads a stored timetable or plain graph: all of it, or a part."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.graph import Names
from linegraph.model.patterns import Outline
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import table
from linegraph.model.timetable import CALLS, Timetable
from linegraph.store import node_tables
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.kinds import facts_of, kind_of
from linegraph.store.tables import read_table


def read_names(connection: Connection, generation: Generation) -> Names:
    """Read the tables that turn a stored network's positions into the user's ids and names."""
    return kind_of(generation.header).read_names(connection, generation)


def read_source(connection: Connection, generation: Generation) -> Timetable | PlainGraph:
    """Read the whole timetable or plain graph that a generation was built from."""
    kind = kind_of(generation.header)
    frames = _read_tables(connection, generation, kind.tables)
    return kind.read_source(connection, generation, frames)


def read_frame(connection: Connection, generation: Generation, names: Names, outline: Outline) -> Timetable:
    """Read a timetable without its calls, and with only the trip columns that are in `names`.

    `read_trips` reads chosen trips in full later.
    """
    frames = _read_tables(connection, generation, (node_tables.RULES, node_tables.PATHWAYS, node_tables.AGENCIES))
    frames |= vars(names)
    frames |= {"calls": table(CALLS), "services": outline.services, "exceptions": outline.exceptions}
    return Timetable(**frames, **facts_of(generation), timezone=generation.header.timezone)


def read_rules(connection: Connection, generation: Generation) -> pd.DataFrame:
    """The transfer rules of a stored timetable."""
    return read_table(connection, generation, node_tables.RULES)["rules"]


def read_trips(connection: Connection, generation: Generation, frame: Timetable, trips: np.ndarray) -> Timetable:
    """Read some trips with their calls, and return a timetable that has only those. `frame` is from `read_frame`."""
    return replace(frame, **read_table(connection, generation, node_tables.TRIPS, trips))


def _read_tables(
    connection: Connection, generation: Generation, tables: Iterable[node_tables.NodeTable]
) -> dict[str, pd.DataFrame]:
    """Read several tables whole, by their fields in the source."""
    frames: dict[str, pd.DataFrame] = {}
    for node_table in tables:
        frames |= read_table(connection, generation, node_table)
    return frames
