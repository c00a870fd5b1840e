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
from linegraph.store.stop_patterns import StopPatterns

GENERATION = None
"""Stands for the generation's own node, in place of a section."""


class Relationships(NamedTuple):
    """Some relationships of one type, from nodes of one section to nodes of another."""

    type: str
    start_section: Section | None
    start: np.ndarray  # Positions within the section, as are those of `end`.
    end_section: Section
    end: np.ndarray
    sequence: np.ndarray | None = None  # Each one's place among those from its start, where their order matters.

    def keys(self, generation: int, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """The keys of the start nodes and of the end nodes of some of the relationships."""
        first_start = -generation if self.start_section is GENERATION else first_key(generation, self.start_section)
        first_end = first_key(generation, self.end_section)
        return first_start + self.start[rows].astype(np.int64), first_end + self.end[rows].astype(np.int64)


def timetable_relationships(timetable: Timetable, patterns: StopPatterns) -> Iterator[Relationships]:
    """All the relationships among a timetable's nodes, and from its generation to them."""
    parent = timetable.stops["parent"]
    yield _from_generation(Section.STOPS, np.flatnonzero(parent == NONE))
    yield _from_generation(Section.ROUTES, np.arange(len(timetable.routes)))
    yield _from_generation(Section.AGENCIES, np.arange(len(timetable.agencies)))
    yield _from_generation(Section.SERVICES, np.arange(len(timetable.services)))
    yield _from_generation(Section.PATTERNS, np.arange(len(patterns.route)))
    yield _by_column("PART_OF", Section.STOPS, parent, Section.STOPS)
    yield _by_column("ENTRANCE_TO", Section.ENTRANCES, timetable.entrances["station"], Section.STOPS)
    yield _by_column("OPERATED_BY", Section.ROUTES, timetable.routes["agency"], Section.AGENCIES)
    yield _by_column("ON", Section.PATTERNS, patterns.route, Section.ROUTES)
    yield _by_lists("CALLS_AT", Section.PATTERNS, patterns.first_stop, patterns.stops, Section.STOPS)
    yield _by_column("FOLLOWS", Section.TRIPS, patterns.of_trip, Section.PATTERNS)
    yield _by_column("RUNS_ON", Section.TRIPS, timetable.trips["service"], Section.SERVICES)
    for side in ("from", "to"):
        yield _by_column(f"{side.upper()}_STOP", Section.PATHWAYS, timetable.pathways[f"{side}_stop"], Section.STOPS)
        for noun, section in (("stop", Section.STOPS), ("route", Section.ROUTES), ("trip", Section.TRIPS)):
            column = f"{side}_{noun}"
            yield _by_column(column.upper(), Section.RULES, timetable.rules[column], section)


def plain_relationships(graph: PlainGraph) -> Iterator[Relationships]:
    """All the relationships among a plain graph's nodes, and from its generation to them."""
    yield _from_generation(Section.STOPS, np.arange(len(graph.stops)))
    for end in ("tail", "head"):
        yield _by_column(end.upper(), Section.TRIPS, graph.arcs[end], Section.STOPS)
    for side in ("incoming", "outgoing"):
        yield _by_column(side.upper(), Section.RULES, graph.turns[side], Section.TRIPS)
    pairs = [(number, arc) for number, restriction in enumerate(graph.restrictions) for arc in restriction.arcs]
    restriction_of_arc, arcs = np.array(pairs, np.int64).reshape(-1, 2).T
    first_arc = offsets(restriction_of_arc, len(graph.restrictions))
    yield _by_lists("ALONG", Section.RESTRICTIONS, first_arc, arcs, Section.TRIPS)


def _from_generation(section: Section, rows: np.ndarray) -> Relationships:
    """A `HAS` relationship from the generation to each of some rows of a table."""
    return Relationships("HAS", GENERATION, np.zeros_like(rows), section, rows)


def _by_column(name: str, start_section: Section, column: Any, end_section: Section) -> Relationships:
    """A relationship from each row of a table to the row that its value in `column` points at, unless that is NONE."""
    column = np.asarray(column)
    rows = np.flatnonzero(column != NONE)
    return Relationships(name, start_section, rows, end_section, column[rows])


def _by_lists(
    name: str, start_section: Section, first_item: np.ndarray, items: np.ndarray, end_section: Section
) -> Relationships:
    """A relationship from each row of a table to each item in its list, numbered from 1."""
    rows = owners(first_item)
    sequence = np.arange(len(rows)) - first_item[rows] + 1
    return Relationships(name, start_section, rows, end_section, items, sequence)
