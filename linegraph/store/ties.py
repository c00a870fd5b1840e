"""The relationships among a source's nodes, and from its generation to them.

They are there for people's own queries. linegraph reads a source back from properties alone, in every format.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import offsets, owners
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import NONE
from linegraph.model.timetable import Timetable
from linegraph.store.generation import Section, first_key
from linegraph.store.patterns import Patterns

GENERATION = None
"""In place of a section, the generation's own node."""


class Ties(NamedTuple):
    """Relationships of one type. Each end is a position within a section."""

    type: str
    start_section: Section | None
    start: np.ndarray
    end_section: Section
    end: np.ndarray
    sequence: np.ndarray | None = None

    def keys(self, generation: int, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        first = -generation if self.start_section is GENERATION else first_key(generation, self.start_section)
        start, end = self.start[rows].astype(np.int64), self.end[rows].astype(np.int64)
        return first + start, first_key(generation, self.end_section) + end


def timetable_ties(timetable: Timetable, patterns: Patterns) -> Iterator[Ties]:
    stops, trips, routes = timetable.stops, timetable.trips, timetable.routes
    yield _has(Section.STOPS, np.flatnonzero(stops["parent"] == NONE))
    yield _has(Section.ROUTES, np.arange(len(routes)))
    yield _has(Section.AGENCIES, np.arange(len(timetable.agencies)))
    yield _has(Section.SERVICES, np.arange(len(timetable.services)))
    yield _has(Section.PATTERNS, np.arange(len(patterns.route)))
    yield _column("PART_OF", Section.STOPS, stops["parent"], Section.STOPS)
    yield _column("ENTRANCE_TO", Section.ENTRANCES, timetable.entrances["station"], Section.STOPS)
    yield _column("OPERATED_BY", Section.ROUTES, routes["agency"], Section.AGENCIES)
    yield _column("ON", Section.PATTERNS, patterns.route, Section.ROUTES)
    yield _lists("CALLS_AT", Section.PATTERNS, patterns.first_stop, patterns.stops, Section.STOPS)
    yield _column("FOLLOWS", Section.TRIPS, patterns.of_trip, Section.PATTERNS)
    yield _column("RUNS_ON", Section.TRIPS, trips["service"], Section.SERVICES)
    for side in ("from", "to"):
        yield _column(f"{side.upper()}_STOP", Section.PATHWAYS, timetable.pathways[f"{side}_stop"], Section.STOPS)
        for named, section in (("stop", Section.STOPS), ("route", Section.ROUTES), ("trip", Section.TRIPS)):
            yield _column(f"{side}_{named}".upper(), Section.RULES, timetable.rules[f"{side}_{named}"], section)


def plain_ties(graph: PlainGraph) -> Iterator[Ties]:
    yield _has(Section.STOPS, np.arange(len(graph.stops)))
    for end in ("tail", "head"):
        yield _column(end.upper(), Section.TRIPS, graph.arcs[end], Section.STOPS)
    for side in ("incoming", "outgoing"):
        yield _column(side.upper(), Section.RULES, graph.turns[side], Section.TRIPS)
    along = [(number, arc) for number, restriction in enumerate(graph.restrictions) for arc in restriction.arcs]
    restriction, arc = np.array(along, np.int64).reshape(-1, 2).T
    yield _lists("ALONG", Section.RESTRICTIONS, offsets(restriction, len(graph.restrictions)), arc, Section.TRIPS)


def _has(section: Section, rows: np.ndarray) -> Ties:
    return Ties("HAS", GENERATION, np.zeros_like(rows), section, rows)


def _column(name: str, section: Section, column: Any, named: Section) -> Ties:
    """From each row of a table to the row that one of its columns names, if any."""
    column = np.asarray(column)
    rows = np.flatnonzero(column != NONE)
    return Ties(name, section, rows, named, column[rows])


def _lists(name: str, section: Section, first: np.ndarray, items: np.ndarray, named: Section) -> Ties:
    """From each row of a table to each of its items, numbered from 1."""
    rows = owners(first)
    return Ties(name, section, rows, named, items, np.arange(len(rows)) - first[rows] + 1)
