"""The parts of a network that is stored in Neo4j."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from linegraph.builders import CostFunction, bare_header, outline_of
from linegraph.model.geometry import Geometry
from linegraph.model.graph import Batch, Direction, LineGraph, Ranges
from linegraph.model.lines import Shapes, Streets
from linegraph.model.patterns import Outline, Patterns
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.networks.contents import Contents, MemoryContents
from linegraph.search import Cache, Pieces, SearchGraph
from linegraph.store import archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.lines import read_geometry, read_shapes, read_streets
from linegraph.store.originals import read_notes, read_original
from linegraph.store.reading import read_guide, read_line_graph, read_neighbourhoods
from linegraph.store.source import read_frame, read_names, read_rules, read_source, read_trips


class StoredContents(Contents):
    """One generation in Neo4j. Opening it reads its names and its guide, and no arc or switch."""

    generation: Generation

    def __init__(
        self, connection: Connection, generation: Generation, cache_bytes: int, function: CostFunction | None
    ) -> None:
        header = generation.header
        self._guide = read_guide(connection, generation) if header.materialised else None
        names, outline = archives.read_names(connection, generation) or (read_names(connection, generation), None)
        super().__init__(header, names, generation.findings, function)
        self.generation = generation
        self.archived_outline = outline
        self.notes = read_notes(connection, generation)
        self.has_pathways = bool(generation.layout.get("rows", {}).get("pathways"))
        self.has_stairs = generation.layout["has_stairs"]
        self.may_have_timed_rules = generation.layout.get("has_timed_rules", True)
        self.has_patterns = outline is not None and not outline.local_clocks
        self.stores_switches = header.materialised
        self._connection = connection
        self._cache_bytes = cache_bytes
        if generation.layout.get("shapes") == 1:  # They are small, and the first route need not wait for them.
            self.shapes = read_shapes(connection, generation)

    def read_source(self) -> Timetable | PlainGraph:
        source = read_source(self._connection, self.generation)
        return replace(source, notes=self.notes) if isinstance(source, Timetable) and self.built_in else source

    @cached_property
    def frame(self) -> Timetable:
        if not self.has_patterns:
            return self.timetable
        return read_frame(self._connection, self.generation, self.names, self.outline)

    @cached_property
    def read_trips(self) -> Callable[[np.ndarray], Timetable]:
        if not self.has_patterns:
            return super().read_trips
        return partial(read_trips, self._connection, self.generation, self.frame)

    @cached_property
    def extras(self) -> pd.DataFrame:
        has_none = self.has_patterns and not self.generation.layout["own"].get("calls")
        return pd.DataFrame() if has_none else self.timetable.extras

    @cached_property
    def rules(self) -> pd.DataFrame:
        return read_rules(self._connection, self.generation)

    @cached_property
    def outline(self) -> Outline:
        return self.archived_outline or outline_of(self.dated_timetable)

    @cached_property
    def patterns(self) -> tuple[Patterns, Pieces]:
        patterns = archives.read_patterns(self._connection, self.generation)
        return patterns, Pieces(patterns, partial(archives.read_times, self._connection, self.generation))

    @cached_property
    def streets(self) -> Streets | None:
        return read_streets(self._connection, self.generation)

    @cached_property
    def shapes(self) -> Shapes | None:
        return read_shapes(self._connection, self.generation)

    @cached_property
    def geometry(self) -> Geometry:
        return read_geometry(self._connection, self.generation)

    def line_graph(self) -> LineGraph:
        """All of the window's line graph. A stored one is read afresh, and is not kept."""
        if self._guide is None:
            return super().line_graph()
        return read_line_graph(self._connection, self.generation, self._guide)

    def search_graph(self, max_walk: int | None = None) -> SearchGraph:
        if self._guide is None:
            return super().search_graph(max_walk)
        read = partial(_read_within, self._connection, self.generation, max_walk)
        cache = Cache(self.header, self._guide, read, self._cache_bytes)
        return SearchGraph(self.header, self._guide_within(self._guide, max_walk), self.station, cache)

    @property
    def built_in(self) -> str:
        return self.generation.layout.get("built_in", "")

    @cached_property
    def original(self) -> Contents:
        source = read_original(self._connection, self.generation)
        header = self.header
        if isinstance(source, Timetable):
            source = replace(source, has_stairs=self.has_stairs)
            header = replace(bare_header(source, header.settings), materialised=header.materialised)
        return MemoryContents(source, header, None, None)


def _read_within(
    connection: Connection, generation: Generation, max_walk: int | None, arcs: Ranges, direction: Direction | None
) -> Batch:
    """Read some arcs and their switches, and leave out those whose walk takes over `max_walk`."""
    batch = read_neighbourhoods(connection, generation, arcs, direction)
    if max_walk is None:
        return batch
    return batch._replace(switches=batch.switches.select(batch.switches.walk <= max_walk))
