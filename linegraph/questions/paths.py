"""Turns a way through a plain graph into its steps, and finds the one that standard Dijkstra takes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linegraph.model.graph import BOARD
from linegraph.model.plain import FORBIDDEN
from linegraph.questions.legs import Point, keys_of, point_of
from linegraph.search import Query, Stats
from linegraph.search.kernels.standard import StandardDijkstra
from linegraph.snapshots.snapshot import Snapshot
from linegraph.views.canvas import Backdrop


class Step(NamedTuple):
    """One arc of a path, and the switch into it."""

    arc: str
    origin: str
    destination: str
    switch_cost: float
    weight: float


class PathParts(NamedTuple):
    """The fields of a `Path`."""

    cost: float
    nodes: list[str]
    stats: Stats
    steps: list[Step]
    points: list[Point]
    keys: list[int] | None
    backdrop: Backdrop


def path_of(snapshot: Snapshot, origin: int, ids: np.ndarray, switch_costs: list[float], stats: Stats) -> PathParts:
    guide, node = snapshot.guide, snapshot.stations.ids
    lanes, arcs = snapshot.graph.lane_of[ids], snapshot.held.arcs
    nodes = [origin, *guide.destination[lanes].tolist()]
    parts = zip(
        arcs.trip[ids].tolist(), pairwise(nodes), [0.0, *switch_costs], arcs.seconds[ids].tolist(), strict=False
    )
    steps = [
        Step(snapshot.trips["arc_id"][arc].as_py(), node[a], node[b], switch, weight)
        for arc, (a, b), switch, weight in parts
    ]
    points = [point_of(snapshot, number, each) for number, ends in enumerate(pairwise(nodes)) for each in ends]
    cost = sum((part for step in steps for part in (step.switch_cost, step.weight)), 0.0)
    return PathParts(
        cost, [node[each] for each in nodes], stats, steps, points, keys_of(snapshot, ids), snapshot.backdrop
    )


def standard_path(
    snapshot: Snapshot, query: Query, origins: np.ndarray, destinations: np.ndarray, stats: Stats
) -> PathParts | None:
    """A plain graph's guide holds its arcs exactly. A banned turn on the way costs infinity."""
    graph, guide, nodes = snapshot.graph, snapshot.guide, snapshot.header.wait_lanes
    lanes = nodes + np.flatnonzero((guide.flags[nodes:] & BOARD != 0) & (graph.bans(query)[nodes:] == 0))
    tail = guide.origin[lanes]
    dijkstra = StandardDijkstra(nodes, tail, guide.destination[lanes], guide.least_seconds[lanes])
    ids: list[int] = []
    for starts, goals in reversed(list(pairwise([origins, *np.array(query.via)[:, None], destinations]))):
        tree = dijkstra.search(starts)
        node = goals[tree.distance[goals].argmin()]
        if tree.distance[node] == np.inf:
            return None
        while node not in starts:
            ids.insert(0, int(lanes[tree.predecessor_arc[node]]) - nodes)
            node = tail[tree.predecessor_arc[node]]
    # A switch may lead to a restriction's copy of the next arc. Reading an arc's switches makes the arc known.
    costs, original = [], snapshot.held.arcs.trip
    for position in range(len(ids)):
        onward = graph.switches_from(ids[position], stats)
        if position + 1 < len(ids):
            for each in (*onward, ids[position + 1]):
                graph.switches_from(each, stats)
            copies = [each for each in onward if original[each] == original[ids[position + 1]]]
            ids[position + 1] = copies[0] if copies else ids[position + 1]
            costs.append(onward.get(ids[position + 1], FORBIDDEN))
    return path_of(snapshot, int(node), np.array(ids, np.int64), costs, stats)
