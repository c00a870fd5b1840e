"""Reads a stored timetable or plain graph: all of it, or only its names."""

from linegraph.model.graph import Names
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.kinds import kind_of
from linegraph.store.tables import read_table


def read_names(connection: Connection, generation: Generation) -> Names:
    return kind_of(generation.header).read_names(connection, generation)


def read_source(connection: Connection, generation: Generation) -> Timetable | PlainGraph:
    kind = kind_of(generation.header)
    tables = {field: frame for part in kind.parts for field, frame in read_table(connection, generation, part).items()}
    return kind.read_source(connection, generation, tables)
