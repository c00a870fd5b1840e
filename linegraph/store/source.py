"""Reads a stored timetable or plain graph: all of it, or a part."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.graph import Names
from linegraph.model.patterns import Outline
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import table
from linegraph.model.timetable import CALLS, Timetable
from linegraph.store import parts
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.kinds import FACTS, kind_of
from linegraph.store.tables import read_table


def read_names(connection: Connection, generation: Generation) -> Names:
    return kind_of(generation.header).read_names(connection, generation)


def read_source(connection: Connection, generation: Generation) -> Timetable | PlainGraph:
    kind = kind_of(generation.header)
    tables = {field: frame for part in kind.parts for field, frame in read_table(connection, generation, part).items()}
    return kind.read_source(connection, generation, tables)


def read_frame(connection: Connection, generation: Generation, names: Names, outline: Outline) -> Timetable:
    """A timetable without its calls, and with only the names of its trips."""
    small = (parts.RULES, parts.PATHWAYS, parts.AGENCIES)
    tables = {field: frame for part in small for field, frame in read_table(connection, generation, part).items()}
    tables |= vars(names) | {"calls": table(CALLS), "services": outline.services, "exceptions": outline.exceptions}
    facts = {name: generation.layout[name] for name in FACTS if name in generation.layout}
    return Timetable(**tables, **facts, timezone=generation.header.timezone)


def read_rules(connection: Connection, generation: Generation) -> pd.DataFrame:
    """The transfer rules of a stored timetable."""
    return read_table(connection, generation, parts.RULES)["rules"]


def read_trips(connection: Connection, generation: Generation, frame: Timetable, trips: np.ndarray) -> Timetable:
    """Such a timetable with just some trips, whole."""
    return replace(frame, **read_table(connection, generation, parts.TRIPS, trips))
