"""What differs, in the store, between a daily timetable, a dated one and a plain graph.

A kind's class says how to read such a network. An instance writes one.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from linegraph.model.graph import Arcs, Header, Names
from linegraph.model.plain import PlainGraph, Restriction
from linegraph.model.tables import Kind, station_of, table
from linegraph.model.timetable import DAY, Timetable, zones_of
from linegraph.store import archives, captions, parts
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, Section, first_key
from linegraph.store.lines import read_geometry, read_shapes, read_streets
from linegraph.store.nodes import Nodes, layout_of
from linegraph.store.parts import Part
from linegraph.store.patterns import patterns_of
from linegraph.store.tables import ROWS_AT_ONCE, read_columns, read_named
from linegraph.store.ties import Ties, plain_ties, timetable_ties
from linegraph.store.times import NO_TIMES, Zones, times_of_day

FACTS = ("joins_by_id", "zoned", "usual_date", "usual_days", "read_as", "has_stairs")
"""What is said of a timetable as a whole. Format 1 has only the first."""


class Daily:
    """Hops have times of day. Wherever a method takes `ends`, that is a row of origins and one of destinations."""

    parts: tuple[Part, ...] = (
        parts.STOPS,
        parts.TRIPS,
        parts.ROUTES,
        parts.AGENCIES,
        parts.SERVICES,
        parts.RULES,
        parts.PATHWAYS,
        parts.ENTRANCES,
    )

    def __init__(self, connection: Connection, source: Timetable, header: Header) -> None:
        self.source, self.patterns = source, patterns_of(source)

    @staticmethod
    def read_names(connection: Connection, generation: Generation) -> Names:
        named = parts.STOPS, parts.TRIPS, parts.ROUTES, parts.ENTRANCES
        return Names(*(read_named(connection, generation, part) for part in named))

    @staticmethod
    def read_source(connection: Connection, generation: Generation, tables: dict[str, Any]) -> Timetable:
        facts = {name: generation.layout[name] for name in FACTS if name in generation.layout}
        facts |= {"streets": read_streets(connection, generation), "shapes": read_shapes(connection, generation)}
        return Timetable(**tables, **facts, timezone=generation.header.timezone, findings=generation.findings)

    def layout(self) -> dict[str, Any]:
        layout = layout_of(self.source, self.parts)
        layout["rows"]["patterns"] = len(self.patterns.route)
        return layout | {name: getattr(self.source, name) for name in FACTS}

    def other_nodes(self, generation: int) -> Iterator[Nodes]:
        """Those that are no row of a table."""
        stops, first = station_of(self.source.stops)[self.patterns.stops], self.patterns.first_stop
        ways = captions.ways(self.source.stops, stops[first[:-1]], stops[first[1:] - 1])
        for start in range(0, len(ways), ROWS_AT_ONCE):
            some = enumerate(ways[start : start + ROWS_AT_ONCE], first_key(generation, Section.PATTERNS) + start)
            yield "Pattern", [{"key": key, "caption": way} for key, way in some]

    def ties(self) -> Iterator[Ties]:
        return timetable_ties(self.source, self.patterns)

    def wait_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        return ("wait " + self._clocks(arcs, ends)).tolist()

    def hop_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        way = captions.ways(self.source.stops, *ends)
        return (self._trip_names.take(arcs.trip) + " " + way + " " + self._clocks(arcs, ends)).tolist()

    def hop_times(self, arcs: Arcs, ends: np.ndarray) -> dict[str, Any]:
        return times_of_day(self._seconds(arcs))

    @cached_property
    def _trip_names(self) -> Any:
        return captions.trip_names(Names.of(self.source), by_route=False)

    def _clocks(self, arcs: Arcs, ends: np.ndarray) -> Any:
        return captions.clocks(arcs.departs)

    def _seconds(self, arcs: Arcs) -> np.ndarray:
        return np.stack([arcs.departs, arcs.departs + arcs.seconds])


class Dated(Daily):
    """Hops have instants, each in the zone of its stop. A feed's trip ids mean little, so captions prefer routes."""

    def __init__(self, connection: Connection, source: Timetable, header: Header) -> None:
        super().__init__(connection, source, header)
        self._connection, self._start, self._seconds_long = connection, header.window_start, header.window_seconds

    @cached_property
    def _zones(self) -> Zones:
        longest = int(np.diff(self.source.calls["arrival"]).max(initial=0)) + DAY * self.source.zoned
        zones = zones_of(self.source.stops, self.source.timezone)
        return Zones(self._connection, zones, self._start, self._seconds_long + longest)

    def hop_times(self, arcs: Arcs, ends: np.ndarray) -> dict[str, Any]:
        return self._zones.times(self._seconds(arcs), ends)

    @cached_property
    def _trip_names(self) -> Any:
        return captions.trip_names(Names.of(self.source), by_route=True)

    def _clocks(self, arcs: Arcs, ends: np.ndarray) -> Any:
        instants = arcs.departs.astype(np.int64) + self._start
        return captions.local_clocks(instants, self._zones.of_stop[ends[0]], self._zones.names)


class Plain:
    """Each hop is an edge, or a restriction's copy of one. There are no times and no waits."""

    parts: tuple[Part, ...] = (parts.VERTICES, parts.EDGES, parts.TURNS)

    def __init__(self, connection: Connection, source: PlainGraph, header: Header) -> None:
        self.source = source

    @staticmethod
    def read_names(connection: Connection, generation: Generation) -> Names:
        from_nodes = (read_named(connection, generation, part) for part in (parts.VERTICES, parts.EDGES))
        vertices, edges = archives.read_graph_names(connection, generation) or from_nodes
        return Names(vertices, edges, table(parts.ROUTES.schema), table(parts.ENTRANCES.schema))

    @staticmethod
    def read_source(connection: Connection, generation: Generation, tables: dict[str, Any]) -> PlainGraph:
        columns = read_columns(connection, generation, Section.RESTRICTIONS, "restrictions", ["edges", "cost"])
        return PlainGraph(
            **tables,
            restrictions=[Restriction(tuple(edges), cost) for edges, cost in zip(*columns.values(), strict=True)],
            u_turn_cost=float(generation.layout["u_turn_cost"]),
            listed_turns_only=generation.layout["listed_turns_only"],
            read_as=generation.layout.get("read_as", ""),
            geometry=read_geometry(connection, generation),
            turn_costs={kind: float(cost) for kind, cost in generation.layout.get("turn_costs", {}).items()},
            findings=generation.findings,
        )

    def layout(self) -> dict[str, Any]:
        source, layout = self.source, layout_of(self.source, self.parts)
        layout["rows"]["restrictions"] = len(source.restrictions)
        layout |= {"u_turn_cost": str(source.u_turn_cost), "listed_turns_only": source.listed_turns_only}
        costs = {kind: str(cost) for kind, cost in source.turn_costs.items()}
        return layout | {"read_as": source.read_as} | ({"turn_costs": costs} if costs else {})

    def other_nodes(self, generation: int) -> Iterator[Nodes]:
        restrictions, first = self.source.restrictions, first_key(generation, Section.RESTRICTIONS)
        for start in range(0, len(restrictions), ROWS_AT_ONCE):
            some = enumerate(restrictions[start : start + ROWS_AT_ONCE], first + start)
            yield "Restriction", [{"key": key, "edges": list(each.arcs), "cost": each.cost} for key, each in some]

    def ties(self) -> Iterator[Ties]:
        return plain_ties(self.source)

    def wait_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        return []

    def hop_captions(self, arcs: Arcs, ends: np.ndarray) -> list[str]:
        edges = self.source.arcs["arc_id"].array.take(arcs.trip)
        return (edges + " " + captions.ways(self.source.stops, *ends)).tolist()

    def hop_times(self, arcs: Arcs, ends: np.ndarray) -> dict[str, Any]:
        return NO_TIMES


_KINDS: dict[Kind, type[Daily | Plain]] = {"daily": Daily, "dated": Dated, "graph": Plain}


def kind_of(header: Header) -> type[Daily | Plain]:
    return _KINDS[header.kind]
