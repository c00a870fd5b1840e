"""Turns a way through a plain graph into its steps, and finds the one that standard Dijkstra takes."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.angles import KINDS, angles_between, bearings_along, kinds_of
from linegraph.model.earth import written
from linegraph.model.geometry import Courses, Roads
from linegraph.model.graph import BOARD
from linegraph.model.plain import FORBIDDEN
from linegraph.model.tables import NONE
from linegraph.questions.legs import Point, keys_of
from linegraph.questions.on_arcs import Way, weight_before
from linegraph.search import Query, Stats
from linegraph.search.kernels.standard import StandardDijkstra
from linegraph.search.plain import WholeGraph
from linegraph.snapshots.snapshot import Snapshot
from linegraph.views.canvas import Backdrop


class Step(NamedTuple):
    """One arc of a path, and the switch into it."""

    arc: str
    origin: str
    destination: str
    switch_cost: float
    weight: float


class RoadStep(NamedTuple):
    arc: str
    origin: str
    destination: str
    switch_cost: float
    weight: float
    way: int
    name: str
    metres: float
    turn: str


class Trail(NamedTuple):
    """What a path's steps are made from, once they are asked for."""

    arc_ids: Any  # Of all the original arcs.
    courses: Courses | None
    arcs: np.ndarray  # Its own, among those.
    switch_costs: np.ndarray  # Into each.
    weights: np.ndarray
    shares: tuple[float, float]  # Where it starts on the first, and ends on the last.
    nodes: list[str]
    names: list[str]
    positions: np.ndarray

    def steps(self) -> list[Step] | list[RoadStep]:
        ids, roads, nodes = self.arc_ids.take(self.arcs).to_pylist(), self.courses, self.nodes
        columns = [ids, nodes[:-1], nodes[1:], self.switch_costs.tolist(), self.weights.tolist()]
        if not (isinstance(roads, Roads) and len(ids)):
            return [Step(*row) for row in zip(*columns, strict=True)]
        line, (leaving, arriving) = roads.of_arc[self.arcs], bearings_along(roads, self.arcs)
        back = (line[:-1] == line[1:]) & (self.arcs[:-1] != self.arcs[1:])
        kinds = kinds_of(angles_between(arriving[:-1], leaving[1:]), back, roads, self.arcs[:-1])
        tags = [roads.tags[way] for way in roads.way[line].tolist()]
        columns += [
            roads.way_ids[roads.way[line]].tolist(),
            [each.get("name") or each.get("ref", "") for each in tags],
            (roads.metres[line] * np.diff(self._spans())[:, 0]).round(2).tolist(),
            ["", *((*KINDS, "")[kind] for kind in kinds.tolist())],
        ]
        return [RoadStep(*row) for row in zip(*columns, strict=True)]

    def points(self) -> list[Point]:
        calls = list(zip(self.nodes, self.names, *self.positions.T.tolist(), strict=True))
        return [Point(number, *call) for number, ends in enumerate(pairwise(calls)) for call in ends]

    def lines(self) -> list[list[list[float]]] | None:
        """The positions along each step, where arcs have courses."""
        if self.courses is None:
            return None
        return [self.courses.stretch(arc, *span).tolist() for arc, span in zip(self.arcs, self._spans(), strict=True)]

    def _spans(self) -> np.ndarray:
        spans = np.tile([0.0, 1.0], (len(self.arcs), 1))
        spans[:1, 0], spans[-1:, 1] = self.shares
        return spans


class PathParts(NamedTuple):
    """The fields of a `Path`."""

    cost: float
    nodes: list[str]
    stats: Stats
    trail: Trail
    keys: list[int] | None
    backdrop: Backdrop


def path_of(
    snapshot: Snapshot, way: Way, switch_costs: np.ndarray, stats: Stats, whole: WholeGraph | None
) -> PathParts:
    """With no `whole` graph, its arcs are among those that the snapshot has read."""
    stations, ids, courses = snapshot.stations, way.arcs, snapshot.map.geometry.courses
    held = whole.graph.arcs if whole else snapshot.held.arcs
    nodes = [way.origin, *snapshot.guide.destination[snapshot.header.wait_lanes + ids].tolist()]
    arcs, weights, positions = held.trip[ids], held.seconds[ids], stations.positions[nodes]
    node_ids, names = ([each[node] for node in nodes] for each in (stations.ids, stations.names))
    if courses and (way.start, way.end) != (0, 1):
        before = weight_before(weights[:1], np.array(way.start))
        weights[-1:] = weights[-1:] if way.end == 1 else weight_before(weights[-1:], np.array(way.end))
        weights[:1] -= before
        for side, share in ((0, way.start), (-1, way.end)):
            if 0 < share < 1:
                positions[side] = courses.stretch(arcs[side], share, share)[0]
                node_ids[side] = names[side] = written(positions[side])
    parts = np.zeros((len(ids), 2))
    parts[1:, 0], parts[:, 1] = switch_costs, weights
    cost = float(parts.cumsum()[-1]) if len(ids) else 0.0
    trail = Trail(
        snapshot.trips["arc_id"], courses, arcs, parts[:, 0], weights, (way.start, way.end), node_ids, names, positions
    )
    return PathParts(cost, list(node_ids), stats, trail, keys_of(snapshot, ids), snapshot.backdrop)


def standard_way(snapshot: Snapshot, query: Query, origins: np.ndarray, destinations: np.ndarray) -> Way | None:
    """Between nodes. A plain graph's guide holds its arcs exactly."""
    graph, guide, nodes = snapshot.graph, snapshot.guide, snapshot.header.wait_lanes
    lanes = nodes + np.flatnonzero((guide.flags[nodes:] & BOARD != 0) & (graph.bans(query)[nodes:] == 0))
    tail = guide.origin[lanes]
    dijkstra = StandardDijkstra(nodes, tail, guide.destination[lanes], guide.least_seconds[lanes])
    ids, node = list[int](), NONE
    for starts, goals in reversed(list(pairwise([origins, *np.array(query.via)[:, None], destinations]))):
        tree = dijkstra.search(starts)
        node = goals[tree.distance[goals].argmin()]
        if tree.distance[node] == np.inf:
            return None
        while node not in starts:
            ids.insert(0, int(lanes[tree.predecessor_arc[node]]) - nodes)
            node = tail[tree.predecessor_arc[node]]
    return Way(int(node), np.array(ids, np.int32))


def priced(snapshot: Snapshot, way: Way, stats: Stats, whole: WholeGraph | None) -> PathParts:
    """A way that was found with no regard to switches. A banned turn on it costs infinity."""
    original = whole.original if whole else snapshot.held.arcs.trip

    def switches_from(arc: int) -> dict[int, float]:
        """Reading an arc's switches also makes the arc known."""
        if whole is None:
            return snapshot.graph.switches_from(arc, stats)
        first, other, cost = whole.switches
        return dict(zip(*(each[first[arc] : first[arc + 1]].tolist() for each in (other, cost)), strict=True))

    ids, costs = way.arcs.tolist(), []
    for position in range(len(ids)):
        onward = switches_from(ids[position])
        if position + 1 < len(ids):
            for each in (*onward, ids[position + 1]):
                switches_from(each)
            # A switch may lead to a restriction's copy of the next arc.
            copies = [each for each in onward if original[each] == original[ids[position + 1]]]
            ids[position + 1] = copies[0] if copies else ids[position + 1]
            costs.append(onward.get(ids[position + 1], FORBIDDEN))
    return path_of(snapshot, way._replace(arcs=np.array(ids, np.int32)), np.array(costs), stats, whole)
