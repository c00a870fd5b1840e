"""One version of a network, in memory or in Neo4j. A query runs against one snapshot from start to finish."""

import threading
import weakref
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from linegraph.builders import CostFunction, bare_header, build, outline_of
from linegraph.editing import Original
from linegraph.model.arrays import pair
from linegraph.model.changes import Notes, Records
from linegraph.model.geometry import Geometry
from linegraph.model.graph import Guide, Header, LineGraph, Names
from linegraph.model.lines import Shapes, Streets
from linegraph.model.patterns import Outline, Patterns
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Finding
from linegraph.model.tables import NONE
from linegraph.model.text import TEXT
from linegraph.model.timetable import Timetable
from linegraph.search import Cache, LaneMatch, Memory, SearchGraph, Stats
from linegraph.snapshots.dates import Dates
from linegraph.snapshots.derived import Derived, Stored
from linegraph.snapshots.on_the_map import OnTheMap
from linegraph.snapshots.other_days import OtherDays
from linegraph.snapshots.prepared import Prepared
from linegraph.snapshots.stations import Stations
from linegraph.store.generation import Generation
from linegraph.views.canvas import Backdrop
from linegraph.walking import step_free

NOUNS = {"daily": "station", "dated": "station", "graph": "node"}
VARIANTS_KEPT = 3
FEW_TIMES = 1_000_000
"""So many running times are read sooner at once than as they are needed."""


class StoredGraph(NamedTuple):
    guide: Guide
    held: Cache  # What has been read of it.
    read_whole: Callable[[], LineGraph]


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
    cache: StoredGraph | None = None
    outline: Outline | None = None
    patterns: Stored | None = None
    streets: Callable[[], Streets | None] = lambda: None
    shapes: Callable[[], Shapes | None] = lambda: None
    geometry: Callable[[], Geometry] = Geometry
    notes: Notes | None = None
    original: Callable[[], Timetable | PlainGraph] | None = None
    """Reads the source of a generation that has changes built in, as it was before those."""
    parts: Callable[[], tuple[Timetable, Callable[[np.ndarray], Timetable]]] | None = None
    """Reads a stored timetable without its trips, and gives what reads some of those."""

    def __post_init__(self) -> None:
        header, self._building = self.header, threading.RLock()
        self._graph: SearchGraph | None = None
        self._source: Timetable | PlainGraph | None = None
        self._unchanged: Snapshot | None = None
        self.under: Snapshot | None = None
        """The snapshot, stored or in memory, that this one has other changes than."""
        self.records: Records = ()
        self.editable: Original | None = None
        self.built_in: str = self.generation.layout.get("built_in", "") if self.generation else ""
        """The revision of the changes that are built into its generation."""
        me = weakref.proxy(self)  # With no cycle, each of a stream of snapshots is freed as soon as the next has come.
        self._variants: dict[tuple[bool, int | None], Snapshot] = {}
        self.stations = Stations(
            self.names, NOUNS[header.kind], header.timezone, lambda stations: me.routes_at(stations)
        )
        if header.plain:
            self.stations.position_along = lambda text: me.map.position_of(text)
        self.map = OnTheMap(self.stations.positions, self.streets, self.shapes, self.geometry)
        self.several = any(self.names.stops["feed"].tolist())
        """Whether it was read from a list of sources."""
        self.trips, self.routes = _columns(self.names.trips), _columns(self.names.routes)
        self.zoned = any(self.names.stops["timezone"].tolist())
        """Whether stops have zones of their own, which a journey should then show."""
        self.dates = Dates(str(header.timezone), lambda: me.outline or outline_of(me.timetable()))
        self.derived = Derived(header, self.dates, self.stations.station, lambda: me.timetable(), self.patterns)
        self.other_days = OtherDays(header, self.dates, lambda: me.timetable(), self.function, with_graph)
        if self.built or self.cache:
            self._graph = self.graph  # All that grows with the graph is set up here, not in a query.
        self.prepared = Prepared(header, lambda: me.whole(), bool(self.cache), not self.cache or self.cache.held.roomy)
        """For a plain graph."""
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
                    self._graph = SearchGraph(self.header, self.cache.guide, self.stations.station, self.cache.held)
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
            return self.cache.read_whole()
        with self._building:
            self.built = self.built or build(self.read_source(), self.header.settings)
            return self.built

    def read_source(self) -> Timetable | PlainGraph:
        """It is read on first need, and kept."""
        with self._building:
            if self._source is None:
                source = self.source()
                self._source = (
                    replace(source, notes=self.notes) if isinstance(source, Timetable) and self.built_in else source
                )
            return self._source

    def timetable(self) -> Timetable:
        source = self.read_source()
        assert isinstance(source, Timetable)
        return source

    @property
    def unchanged(self) -> "Snapshot":
        """Itself, unless changes are built into it. Then it is its original, which is never searched."""
        if not (self.built_in and self.original):
            return self
        with self._building:
            if self._unchanged is None:
                source, header = self.original(), self.header
                header = (
                    replace(bare_header(source, header.settings), materialised=header.materialised)
                    if isinstance(source, Timetable)
                    else header
                )
                self._unchanged = _of_source(source, header, None, None)
            return self._unchanged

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
        ends, plane = (self.lanes.origin, self.lanes.destination), self.map.geometry.plane
        if plane is not None:
            return Backdrop.of_plane(plane, *ends, self.stations.ids)
        return Backdrop(self.stations.positions, *ends, self.map.streets)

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
        name: pa.array(column.array if column.dtype == TEXT else column.to_numpy()) for name, column in table.items()
    }


def in_memory(
    source: Timetable | PlainGraph, header: Header, graph: LineGraph | None, function: CostFunction | None = None
) -> Snapshot:
    snapshot = _of_source(source, header, graph, function)
    if graph is None:  # What cannot be built is refused now, and not at the first question.
        snapshot.derived.covering(header.window_start, header.window_end, Stats())
    return snapshot


def with_graph(source: Timetable | PlainGraph, graph: LineGraph) -> Snapshot:
    return in_memory(source, graph.header, graph)


def _of_source(
    source: Timetable | PlainGraph, header: Header, graph: LineGraph | None, function: CostFunction | None
) -> Snapshot:
    own: dict[str, Any] = {name: partial(getattr, source, name, None) for name in ("streets", "shapes")}
    own |= {"notes": getattr(source, "notes", None), "function": function, "built": graph}
    own |= {"geometry": lambda: source.geometry} if isinstance(source, PlainGraph) else {}
    return Snapshot(header, Names.of(source), source.findings, lambda: source, **own)
