"""How each table of a source is kept: a node for each row, with a trip's calls as lists on the trip."""

from typing import NamedTuple

from linegraph.model import plain, tables, timetable
from linegraph.model.tables import Schema
from linegraph.store.generation import Section


class Nested(NamedTuple):
    """A table whose rows each belong to a row of another, where they are kept as lists named `prefix_column`."""

    field: str
    schema: Schema
    owner: str
    prefix: str


class Part(NamedTuple):
    field: str
    schema: Schema
    section: Section
    label: str
    caption: tuple[str, ...] = ()  # The first of these columns that is not blank.
    nested: tuple[Nested, ...] = ()


_CALLS = Nested("calls", timetable.CALLS, "trip", "call")
_FREQUENCIES = Nested("frequencies", timetable.FREQUENCIES, "trip", "frequency")
_EXCEPTIONS = Nested("exceptions", timetable.EXCEPTIONS, "service", "exception")

STOPS = Part("stops", tables.STOPS, Section.STOPS, "Station", ("stop_name", "stop_id"))
TRIPS = Part("trips", timetable.TRIPS, Section.TRIPS, "Trip", ("trip_name", "trip_id"), (_CALLS, _FREQUENCIES))
ROUTES = Part("routes", timetable.ROUTES, Section.ROUTES, "Route", ("route_name", "route_id"))
AGENCIES = Part("agencies", timetable.AGENCIES, Section.AGENCIES, "Agency", ("agency_name", "agency_id"))
SERVICES = Part("services", timetable.SERVICES, Section.SERVICES, "Service", ("service_id",), (_EXCEPTIONS,))
RULES = Part("rules", timetable.RULES, Section.RULES, "TransferRule")
PATHWAYS = Part("pathways", timetable.PATHWAYS, Section.PATHWAYS, "Pathway")
ENTRANCES = Part("entrances", timetable.ENTRANCES, Section.ENTRANCES, "Entrance", ("entrance_name", "entrance_id"))

VERTICES = STOPS._replace(label="Vertex")
EDGES = Part("arcs", plain.ARCS, Section.TRIPS, "Edge", ("arc_id",))
TURNS = Part("turns", plain.TURNS, Section.RULES, "Turn")

EXTRAS = {"calls": "extras", "arcs": "extras", "turns": "turn_extras"}
"""The field that holds the user's own columns for a table."""
DATES = {"services": ("start", "end"), "exceptions": ("date",)}
"""Stored as numbers that read YYYYMMDD."""
OPTIONAL = {
    "stops": ("timezone", "stop_code", "feed"),
    "trips": ("clock", "direction_id", "shape_id", "block_id", "feed", "service_timezone", "whole"),
    "routes": ("agency", "route_color", "route_text_color", "feed"),
    "services": ("feed",),
    "calls": ("stop_sequence",),
}
"""The columns that format 1 lacks. A node has no such property where the value is the default."""
NOT_IN_NAMES = ("stop_code", "service", "clock", "direction_id", "shape_id", "block_id", "service_timezone", "whole")
"""No question needs these columns, so opening a network leaves them out."""
