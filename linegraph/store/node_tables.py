"""How each table of a source is stored: a node for each row, with a trip's calls as lists on the trip."""

from typing import NamedTuple

from linegraph.model import plain, tables, timetable
from linegraph.model.tables import Schema
from linegraph.store.generation import Section


class NestedTable(NamedTuple):
    """A table whose rows each belong to a row of another, and are stored as lists on that row's node."""

    field: str  # The attribute of the source that holds the table.
    schema: Schema  # Its first column is the `owner`, and its second is always stored.
    owner: str  # The column that says which row of the other table a row belongs to.
    prefix: str

    def property_of(self, column: str) -> str:
        """The name of the list in which a column is stored."""
        return f"{self.prefix}_{column}"


class NodeTable(NamedTuple):
    """A table that is stored as a node for each row."""

    field: str  # The attribute of the source that holds the table.
    schema: Schema
    section: Section
    label: str
    caption: tuple[str, ...] = ()  # The node's caption is the first of these columns that is not blank.
    nested: tuple[NestedTable, ...] = ()

    @property
    def names_schema(self) -> Schema:
        """The schema of the columns that questions need, which are read when a network is opened."""
        return {name: column for name, column in self.schema.items() if name not in NOT_IN_NAMES}


_CALLS = NestedTable("calls", timetable.CALLS, "trip", "call")
_FREQUENCIES = NestedTable("frequencies", timetable.FREQUENCIES, "trip", "frequency")
_EXCEPTIONS = NestedTable("exceptions", timetable.EXCEPTIONS, "service", "exception")

STOPS = NodeTable("stops", tables.STOPS, Section.STOPS, "Station", ("stop_name", "stop_id"))
TRIPS = NodeTable("trips", timetable.TRIPS, Section.TRIPS, "Trip", ("trip_name", "trip_id"), (_CALLS, _FREQUENCIES))
ROUTES = NodeTable("routes", timetable.ROUTES, Section.ROUTES, "Route", ("route_name", "route_id"))
AGENCIES = NodeTable("agencies", timetable.AGENCIES, Section.AGENCIES, "Agency", ("agency_name", "agency_id"))
SERVICES = NodeTable("services", timetable.SERVICES, Section.SERVICES, "Service", ("service_id",), (_EXCEPTIONS,))
RULES = NodeTable("rules", timetable.RULES, Section.RULES, "TransferRule")
PATHWAYS = NodeTable("pathways", timetable.PATHWAYS, Section.PATHWAYS, "Pathway")
ENTRANCES = NodeTable("entrances", timetable.ENTRANCES, Section.ENTRANCES, "Entrance", ("entrance_name", "entrance_id"))

NAMED = (STOPS, TRIPS, ROUTES, ENTRANCES)
"""The tables that make up a timetable's `Names`, in the order of its fields."""

VERTICES = STOPS._replace(label="Vertex")
EDGES = NodeTable("arcs", plain.ARCS, Section.TRIPS, "Edge", ("arc_id",))
TURNS = NodeTable("turns", plain.TURNS, Section.RULES, "Turn")

EXTRAS = {"calls": "extras", "arcs": "extras", "turns": "turn_extras"}
"""For each table that may have extra columns of the user's, the attribute of the source that holds them."""
DATES = {"services": ("start", "end"), "exceptions": ("date",)}
"""The columns of dates, which are stored as numbers that read YYYYMMDD."""
OPTIONAL = {
    "stops": ("timezone", "stop_code", "feed"),
    "trips": ("clock", "direction_id", "shape_id", "block_id", "feed", "service_timezone", "whole"),
    "routes": ("agency", "route_color", "route_text_color", "feed"),
    "services": ("feed",),
    "calls": ("stop_sequence",),
}
"""The columns that format 1 lacks. A node has no such property where the value is the default."""
NOT_IN_NAMES = ("stop_code", "service", "clock", "direction_id", "shape_id", "block_id", "service_timezone", "whole")
"""The columns that no question needs, and that opening a network leaves out."""


def extra_property(number: int) -> str:
    """The name of the property that stores the user's extra column `number`.

    Extra columns are stored by number, as their own names could be anything.
    """
    return f"own_{number}"


def blank_property(number: int) -> str:
    """The name of the property that marks the blanks in the user's extra text column `number`.

    It is needed because a list in Neo4j cannot hold a null.
    """
    return f"own_{number}_blank"
