"""What differs, in the store, between a daily timetable, a dated one and a plain graph."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from linegraph.model.graph import Arcs, Header, Names
from linegraph.model.plain import PlainGraph, Restriction
from linegraph.model.tables import Kind, station_of, table
from linegraph.model.timetable import DAY, TIMED, Timetable, zones_of
from linegraph.store import archives, captions, node_tables
from linegraph.store.connection import Connection
from linegraph.store.cutting import slices
from linegraph.store.generation import Generation, Section, first_key
from linegraph.store.lines import packed_geometry, packed_lines, read_geometry, read_shapes, read_streets
from linegraph.store.node_tables import NodeTable
from linegraph.store.nodes import Nodes, Source, layout_of
from linegraph.store.relationships import Relationships, plain_relationships, timetable_relationships
from linegraph.store.stop_patterns import stop_patterns_of
from linegraph.store.tables import ROWS_AT_ONCE, read_columns, read_name_columns
from linegraph.store.times import NO_TIMES, Zones, times_of_day

FACTS = ("joins_by_id", "zoned", "usual_date", "usual_days", "read_as", "has_stairs")
"""The fields of a `Timetable` that describe it as a whole, and are stored in the layout. Format 1 has the first."""


class NetworkKind(ABC):
    """How one kind of network is stored. Static methods read such a network, and an instance writes one.

    Wherever a method takes `ends`, that is the arcs' stations: a row of origins, and a row of destinations.
    """

    tables: ClassVar[tuple[NodeTable, ...]]
    """The source's tables that are stored as nodes."""
    source: Source

    def __init__(self, connection: Connection, source: Any, header: Header) -> None:
        self.source = source

    @staticmethod
    @abstractmethod
    def read_names(connection: Connection, generation: Generation) -> Names:
        """Read the tables that turn positions into the user's ids and names."""

    @staticmethod
    @abstractmethod
    def read_source(connection: Connection, generation: Generation, frames: dict[str, Any]) -> Source:
        """Assemble a stored timetable or plain graph from the tables in `frames`, reading its remaining parts."""

    @abstractmethod
    def layout(self) -> dict[str, Any]:
        """The facts about the source, such as the sizes of its tables, that are needed to read its nodes back."""

    @abstractmethod
    def packed_series(self) -> archives.Series:
        """The compressed archives to store beside the source's tables, such as streets, shapes or geometry."""

    @abstractmethod
    def other_nodes(self, generation: int) -> Iterator[Nodes]:
        """Batches of the source's nodes that are not rows of its `tables`, such as patterns or restrictions."""

    @abstractmethod
    def relationships(self) -> Iterator[Relationships]:
        """The relationships among the source's nodes, and from the generation to them."""

    @abstractmethod
    def wait_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        """What Neo4j Browser shows on each of some waits."""

    @abstractmethod
    def hop_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        """What Neo4j Browser shows on each of some hops."""

    @abstractmethod
    def hop_times(self, arcs: Arcs, ends: np.ndarray) -> dict[str, Any]:
        """The parameters from which Cypher makes the departures and arrivals of some hops."""


class TimetableKind(NetworkKind):
    """How any timetable is stored. Daily and dated ones differ only in their hops' times and captions."""

    tables = (
        node_tables.STOPS,
        node_tables.TRIPS,
        node_tables.ROUTES,
        node_tables.AGENCIES,
        node_tables.SERVICES,
        node_tables.RULES,
        node_tables.PATHWAYS,
        node_tables.ENTRANCES,
    )
    captions_by_route: ClassVar[bool]
    """Whether a trip with no name goes by its route's name in captions, rather than by its id."""
    source: Timetable

    def __init__(self, connection: Connection, source: Timetable, header: Header) -> None:
        super().__init__(connection, source, header)
        self._patterns = stop_patterns_of(source)

    @staticmethod
    def read_names(connection: Connection, generation: Generation) -> Names:
        return Names(*(read_name_columns(connection, generation, named) for named in node_tables.NAMED))

    @staticmethod
    def read_source(connection: Connection, generation: Generation, frames: dict[str, Any]) -> Timetable:
        return Timetable(
            **frames,
            **facts_of(generation),
            streets=read_streets(connection, generation),
            shapes=read_shapes(connection, generation),
            timezone=generation.header.timezone,
            findings=generation.findings,
        )

    def layout(self) -> dict[str, Any]:
        layout = layout_of(self.source, self.tables)
        layout["rows"]["patterns"] = len(self._patterns.route)
        layout["has_timed_rules"] = bool((self.source.rules["transfer_type"] == TIMED).any())
        return layout | {name: getattr(self.source, name) for name in FACTS}

    def packed_series(self) -> archives.Series:
        return packed_lines(self.source)

    def other_nodes(self, generation: int) -> Iterator[Nodes]:
        """A node for each pattern, captioned with its first and last stations."""
        stations = station_of(self.source.stops)[self._patterns.stops]
        first_stop = self._patterns.first_stop
        texts = captions.from_to(self.source.stops, stations[first_stop[:-1]], stations[first_stop[1:] - 1])
        first = first_key(generation, Section.PATTERNS)
        for batch in slices(len(texts), ROWS_AT_ONCE):
            keyed = enumerate(texts[batch], first + batch.start)
            yield "Pattern", [{"key": key, "caption": text} for key, text in keyed]

    def relationships(self) -> Iterator[Relationships]:
        return timetable_relationships(self.source, self._patterns)

    def wait_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        return ("wait " + self._departure_clocks(arcs, ends)).tolist()

    def hop_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        trips = self._trip_names.take(arcs.trip)
        stations = captions.from_to(self.source.stops, *ends)
        return (trips + " " + stations + " " + self._departure_clocks(arcs, ends)).tolist()

    @cached_property
    def _trip_names(self) -> Any:
        return captions.trip_names(Names.of(self.source), self.captions_by_route)

    @abstractmethod
    def _departure_clocks(self, arcs: Arcs, ends: np.ndarray) -> Any:
        """The time of day at which each arc departs, as text."""


class Daily(TimetableKind):
    """How a timetable that runs every day is stored: its hops have times of day."""

    captions_by_route = False

    def hop_times(self, arcs: Arcs, ends: np.ndarray) -> dict[str, Any]:
        return times_of_day(_departures_and_arrivals(arcs))

    def _departure_clocks(self, arcs: Arcs, ends: np.ndarray) -> Any:
        return captions.clocks(arcs.departs)


class Dated(TimetableKind):
    """How a timetable with a calendar is stored: its hops have instants, each in the zone of its stop."""

    captions_by_route = True  # A feed's trip ids mean little.

    def __init__(self, connection: Connection, source: Timetable, header: Header) -> None:
        super().__init__(connection, source, header)
        self._connection = connection
        self._header = header

    def hop_times(self, arcs: Arcs, ends: np.ndarray) -> dict[str, Any]:
        return self._zones.times(_departures_and_arrivals(arcs), ends)

    def _departure_clocks(self, arcs: Arcs, ends: np.ndarray) -> Any:
        instants = arcs.departs.astype(np.int64) + self._header.window_start
        origins = ends[0]
        return captions.local_clocks(instants, self._zones.of_stop[origins], self._zones.names)

    @cached_property
    def _zones(self) -> Zones:
        """The stops' time zones, checked against the server's from the window's start until its last hop arrives."""
        longest_hop = int(np.diff(self.source.calls["arrival"]).max(initial=0))
        if self.source.zoned:
            longest_hop += DAY
        zone_of_stop = zones_of(self.source.stops, self.source.timezone)
        seconds = self._header.window_seconds + longest_hop
        return Zones(self._connection, zone_of_stop, self._header.window_start, seconds)


class Plain(NetworkKind):
    """How a plain graph is stored: each hop is an edge, or a restriction's copy of one. It has no times or waits."""

    tables = (node_tables.VERTICES, node_tables.EDGES, node_tables.TURNS)
    source: PlainGraph

    @staticmethod
    def read_names(connection: Connection, generation: Generation) -> Names:
        if archived := archives.read_graph_names(connection, generation):
            vertices, edges = archived
        else:
            vertices = read_name_columns(connection, generation, node_tables.VERTICES)
            edges = read_name_columns(connection, generation, node_tables.EDGES)
        return Names(vertices, edges, table(node_tables.ROUTES.schema), table(node_tables.ENTRANCES.schema))

    @staticmethod
    def read_source(connection: Connection, generation: Generation, frames: dict[str, Any]) -> PlainGraph:
        columns = read_columns(connection, generation, Section.RESTRICTIONS, "restrictions", ["edges", "cost"])
        rows = zip(columns["edges"], columns["cost"], strict=True)
        layout = generation.layout
        return PlainGraph(
            **frames,
            restrictions=[Restriction(tuple(edges), cost) for edges, cost in rows],
            u_turn_cost=float(layout["u_turn_cost"]),
            listed_turns_only=layout["listed_turns_only"],
            read_as=layout.get("read_as", ""),
            geometry=read_geometry(connection, generation),
            turn_costs={kind: float(cost) for kind, cost in layout.get("turn_costs", {}).items()},
            findings=generation.findings,
        )

    def layout(self) -> dict[str, Any]:
        graph = self.source
        layout = layout_of(graph, self.tables)
        layout["rows"]["restrictions"] = len(graph.restrictions)
        layout["u_turn_cost"] = str(graph.u_turn_cost)  # Costs are text, as JSON has no infinity.
        layout["listed_turns_only"] = graph.listed_turns_only
        layout["read_as"] = graph.read_as
        if graph.turn_costs:
            layout["turn_costs"] = {kind: str(cost) for kind, cost in graph.turn_costs.items()}
        return layout

    def packed_series(self) -> archives.Series:
        return packed_geometry(self.source.geometry) | archives.packed_graph_names(Names.of(self.source))

    def other_nodes(self, generation: int) -> Iterator[Nodes]:
        """A node for each restriction."""
        restrictions = self.source.restrictions
        first = first_key(generation, Section.RESTRICTIONS)
        for batch in slices(len(restrictions), ROWS_AT_ONCE):
            rows = [
                {"key": key, "edges": list(restriction.arcs), "cost": restriction.cost}
                for key, restriction in enumerate(restrictions[batch], first + batch.start)
            ]
            yield "Restriction", rows

    def relationships(self) -> Iterator[Relationships]:
        return plain_relationships(self.source)

    def wait_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        return []

    def hop_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        edges = self.source.arcs["arc_id"].array.take(arcs.trip)
        return (edges + " " + captions.from_to(self.source.stops, *ends)).tolist()

    def hop_times(self, arcs: Arcs, ends: np.ndarray) -> dict[str, Any]:
        return NO_TIMES


_KINDS: dict[Kind, type[NetworkKind]] = {"daily": Daily, "dated": Dated, "graph": Plain}


def kind_of(header: Header) -> type[NetworkKind]:
    """The class that reads and writes the kind of network that a header describes."""
    return _KINDS[header.kind]


def facts_of(generation: Generation) -> dict[str, Any]:
    """What a generation's layout says of its timetable as a whole, by the fields of `Timetable`."""
    return {name: generation.layout[name] for name in FACTS if name in generation.layout}


def _departures_and_arrivals(arcs: Arcs) -> np.ndarray:
    """The times of some arcs in seconds: a row of departures, and a row of arrivals."""
    return np.stack([arcs.departs, arcs.departs + arcs.seconds])
