"""One version of a network, in memory or in Neo4j. A query runs against one snapshot from start to finish."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache as cache_of
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from linegraph.build import CostFunction, build, outline_of
from linegraph.model.arrays import pair
from linegraph.model.graph import Guide, Header, LineGraph, Names
from linegraph.model.lines import Shapes, Streets
from linegraph.model.patterns import Outline, Patterns
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Finding
from linegraph.model.tables import NONE
from linegraph.model.timetable import Timetable
from linegraph.search import Cache, LaneMatch, Memory, Pieces, SearchGraph, Stats
from linegraph.snapshots.dates import Dates
from linegraph.snapshots.derived import Derived, Stored
from linegraph.snapshots.on_the_map import OnTheMap
from linegraph.snapshots.other_days import OtherDays
from linegraph.snapshots.stations import Stations
from linegraph.store import archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.lines import read_shapes, read_streets
from linegraph.store.reading import read_guide, read_line_graph, read_neighbourhoods
from linegraph.store.source import read_names, read_source
from linegraph.views.canvas import Backdrop
from linegraph.walking import step_free

NOUNS = {"daily": "station", "dated": "station", "graph": "node"}
VARIANTS_KEPT = 3
FEW_TIMES = 1_000_000
"""So many running times are read sooner at once than as they are needed."""


@dataclass(eq=False)
class Snapshot:
    header: Header
    """Where the line graph is built on first need, only `graph.header` has its sizes."""
    names: Names
    findings: list[Finding]
    source: Callable[[], Timetable | PlainGraph]
    generation: Generation | None = None
    function: CostFunction | None = None
    built: LineGraph | None = None
    cache: tuple[Guide, Cache, Callable[[], LineGraph]] | None = None
    """A stored line graph: its guide, what has been read of it, and what reads all of it afresh."""
    outline: Outline | None = None
    patterns: Stored | None = None
    streets: Callable[[], Streets | None] = lambda: None
    shapes: Callable[[], Shapes | None] = lambda: None

    def __post_init__(self) -> None:
        header, self._building = self.header, threading.RLock()
        self._graph: SearchGraph | None = None
        self._timetable: Timetable | None = None
        self._variants: dict[tuple[bool, int | None], Snapshot] = {}
        self.stations = Stations(self.names, NOUNS[header.kind], header.timezone, self.routes_at)
        self.map = OnTheMap(self.stations.positions, self.streets, self.shapes)
        self.several = any(self.names.stops["feed"].tolist())
        """Whether it was read from a list of sources."""
        self.trips, self.routes = _columns(self.names.trips), _columns(self.names.routes)
        self.zoned = any(self.names.stops["timezone"].tolist())
        """Whether stops have zones of their own, which a journey should then show."""
        self.dates = Dates(str(header.timezone), lambda: self.outline or outline_of(self.timetable()))
        self.derived = Derived(header, self.dates, self.stations.station, self.timetable, self.patterns)
        self.other_days = OtherDays(header, self.dates, self.timetable, self.function, with_graph)
        if self.built or self.cache:
            self._graph = self.graph  # All that grows with the graph is set up here, not in a query.
        self.lane_match = self._match_lanes() if self.cache and self.patterns else None
        """Where rounds can narrow what a route reads of a stored line graph."""

    def _match_lanes(self) -> LaneMatch | None:
        start, stats = self.header.window_start, Stats()
        if not (rounds := self.derived.covering(start, start, stats)):
            return None
        pieces = rounds.graph.pieces
        pieces.fetch(~pieces.loaded & (len(pieces.low) <= FEW_TIMES), stats)
        for direction in ("forward", "backward"):
            rounds.way(direction)
        return LaneMatch(self.header, self.guide, rounds.graph.patterns)

    @property
    def graph(self) -> SearchGraph:
        """The window's line graph."""
        if self._graph is None:
            with self._building:
                if self._graph is None and self.cache:
                    self._graph = SearchGraph(self.header, self.cache[0], self.stations.station, self.cache[1])
                elif self._graph is None:
                    built = self.whole()
                    self._graph = SearchGraph(built.header, built.guide, self.stations.station, Memory(built))
        return self._graph

    @property
    def guide(self) -> Guide:
        return self.graph.guide

    @property
    def held(self) -> Memory | Cache:
        return self.graph.held

    def whole(self) -> LineGraph:
        """All of the window's line graph. A stored one is read afresh."""
        if self.cache:
            return self.cache[2]()
        with self._building:
            self.built = self.built or build(self.timetable(), self.header.settings)
            return self.built

    def timetable(self) -> Timetable:
        """It is read on first need, and kept."""
        with self._building:
            source = self._timetable or self.source()
            assert isinstance(source, Timetable)
            self._timetable = source
            return source

    def with_walks(self, without_steps: bool, max_walk: int | None) -> "Snapshot":
        """The same network, with other walks between its stops. It is built in memory, and the last few are kept."""
        key, header = (without_steps, max_walk), self.header
        with self._building:
            if key not in self._variants:
                timetable, settings = self.timetable(), replace(header.settings, max_walk=max_walk)
                if without_steps and timetable.streets:
                    timetable = replace(timetable, streets=step_free(timetable.streets))
                graph = None if header.dated and not self.function else build(timetable, settings, self.function)
                made = in_memory(
                    timetable, graph.header if graph else replace(header, settings=settings), graph, self.function
                )
                self._variants = dict([*self._variants.items(), (key, made)][-VARIANTS_KEPT:])
            return self._variants[key]

    @cached_property
    def lanes(self) -> Guide | Patterns:
        """Those of the line graph if it is at hand, or else of the patterns."""
        return self.guide if self._graph else self._all_lanes

    @cached_property
    def backdrop(self) -> Backdrop:
        return Backdrop(self.stations.positions, self.lanes.origin, self.lanes.destination, self.map.streets)

    def routes_at(self, stations: list[int]) -> list[str]:
        """The names of the routes that call at any of some stations, on any date."""
        return sorted({name for station in stations for name in self._routes_by_station.get(station, ())})

    @cached_property
    def _all_lanes(self) -> Guide | Patterns:
        start = self.header.window_start
        rounds = self.header.dated and (self.derived.latest or self.derived.covering(start, start, Stats()))
        return rounds.graph.patterns if rounds else self.guide

    @cached_property
    def _routes_by_station(self) -> dict[int, list[str]]:
        routes, found = self.names.routes, defaultdict(list)
        if len(routes):
            lanes, names = self._all_lanes, routes["route_name"].mask(routes["route_name"] == "", routes["route_id"])
            station, route = self.stations.station[np.append(lanes.origin, lanes.destination)], np.tile(lanes.route, 2)
            pairs = np.unique(pair(station, route)[route != NONE])
            for each, name in zip((pairs >> 32).tolist(), names.array.take(pairs & 0xFFFFFFFF), strict=True):
                found[each].append(name)
        return found


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    """Arrow columns, which are far quicker than a DataFrame for a look at one row, and need no copy."""
    return {
        name: pa.array(column.array if column.dtype == "str" else column.to_numpy()) for name, column in table.items()
    }


def in_memory(
    source: Timetable | PlainGraph, header: Header, graph: LineGraph | None, function: CostFunction | None = None
) -> Snapshot:
    lines: dict[str, Any] = {name: partial(getattr, source, name, None) for name in ("streets", "shapes")}
    snapshot = Snapshot(
        header, Names.of(source), source.findings, lambda: source, function=function, built=graph, **lines
    )
    if graph is None:  # What cannot be built is refused now, and not at the first question.
        snapshot.derived.covering(header.window_start, header.window_end, Stats())
    return snapshot


def with_graph(source: Timetable | PlainGraph, graph: LineGraph) -> Snapshot:
    return in_memory(source, graph.header, graph)


def stored(connection: Connection, generation: Generation, cache_bytes: int, function: CostFunction | None) -> Snapshot:
    """Open a generation. That reads its names and guide, and no arc or switch."""
    header, cache = generation.header, None
    if header.materialised:
        guide = read_guide(connection, generation)
        held = Cache(header, guide, partial(read_neighbourhoods, connection, generation), cache_bytes)
        cache = guide, held, partial(read_line_graph, connection, generation, guide)
    names, outline = archives.read_names(connection, generation) or (read_names(connection, generation), None)

    def patterns() -> tuple[Patterns, Pieces]:
        found = archives.read_patterns(connection, generation)
        return found, Pieces(found, partial(archives.read_times, connection, generation))

    shapes = cache_of(partial(read_shapes, connection, generation))
    if generation.layout.get("shapes") == 1:  # They are small, and the first route need not wait for them.
        shapes()
    return Snapshot(
        header,
        names,
        generation.findings,
        partial(read_source, connection, generation),
        generation,
        function,
        cache=cache,
        outline=outline,
        patterns=patterns if outline and not outline.local_clocks else None,
        streets=partial(read_streets, connection, generation),
        shapes=shapes,
    )
