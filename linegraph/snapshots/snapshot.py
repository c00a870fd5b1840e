"""One version of a network, in memory or in Neo4j. A query runs against one snapshot from start to finish."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pyarrow as pa

from linegraph.build import CostFunction
from linegraph.model.graph import Guide, Header, LineGraph, Names
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Finding
from linegraph.model.timetable import Timetable
from linegraph.search import Cache, Memory, SearchGraph
from linegraph.snapshots.other_days import OtherDays
from linegraph.snapshots.stations import Stations
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.reading import read_guide, read_line_graph, read_neighbourhoods
from linegraph.store.source import read_names, read_source
from linegraph.views.maps import Backdrop

NOUNS = {"daily": "station", "dated": "station", "graph": "node"}


@dataclass(eq=False)
class Snapshot:
    header: Header
    guide: Guide
    names: Names
    findings: list[Finding]
    held: Memory | Cache
    source: Callable[[], Timetable | PlainGraph]
    whole: Callable[[], LineGraph]
    """Reads all of the line graph afresh."""
    generation: Generation | None = None
    function: CostFunction | None = None

    def __post_init__(self) -> None:
        self.stations = Stations(self.names, NOUNS[self.header.kind], self.header.timezone)
        self.graph = SearchGraph(self.header, self.guide, self.stations.station, self.held)
        self.other_days = OtherDays(self.header, self.source, self.function, in_memory)

    @cached_property
    def zoned(self) -> bool:
        """Whether stops have zones of their own, which a journey should then show."""
        return bool((self.names.stops["timezone"] != "").any())

    @cached_property
    def backdrop(self) -> Backdrop:
        return Backdrop(self.stations.positions, self.guide.origin, self.guide.destination)

    @cached_property
    def trips(self) -> dict[str, Any]:
        """Arrow columns, which are far quicker than a DataFrame for a look at one row, and need no copy."""
        return {name: pa.array(column) for name, column in self.names.trips.items()}

    @cached_property
    def routes(self) -> dict[str, Any]:
        return {name: column.tolist() for name, column in self.names.routes.items()}


def in_memory(source: Timetable | PlainGraph, graph: LineGraph, function: CostFunction | None = None) -> Snapshot:
    names, held = Names.of(source), Memory(graph)
    return Snapshot(
        graph.header, graph.guide, names, source.findings, held, lambda: source, lambda: graph, None, function
    )


def stored(connection: Connection, generation: Generation, cache_bytes: int, function: CostFunction | None) -> Snapshot:
    """Open a generation. That reads its guide and names, and no arc or switch."""
    guide = read_guide(connection, generation)
    return Snapshot(
        generation.header,
        guide,
        read_names(connection, generation),
        generation.findings,
        Cache(generation.header, guide, partial(read_neighbourhoods, connection, generation), cache_bytes),
        partial(read_source, connection, generation),
        partial(read_line_graph, connection, generation, guide),
        generation,
        function,
    )
