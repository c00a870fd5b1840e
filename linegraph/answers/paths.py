"""Turns a way through a plain graph into its steps."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linegraph.answers.legs import Point, keys_of
from linegraph.engines.arc_ends import weight_before
from linegraph.engines.base import GraphPath
from linegraph.model.angles import KINDS, angles_between, bearings_along, kinds_of
from linegraph.model.earth import written
from linegraph.model.geometry import Courses, Roads
from linegraph.networks import OpenNetwork
from linegraph.search import Stats
from linegraph.views.canvas import Backdrop


class Step(NamedTuple):
    """One arc of a path, and the switch into it."""

    arc: str
    origin: str
    destination: str
    switch_cost: float
    weight: float


class RoadStep(NamedTuple):
    """One arc of a path on roads, with the turn into it."""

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
    """The raw arrays of a path through a plain graph, from which its steps are made when they are first asked for."""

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
        """A `Step` for each arc of the path, or on roads a `RoadStep`."""
        ids = self.arc_ids.take(self.arcs).to_pylist()
        columns = [ids, self.nodes[:-1], self.nodes[1:], self.switch_costs.tolist(), self.weights.tolist()]
        if not (isinstance(self.courses, Roads) and ids):
            return [Step(*row) for row in zip(*columns, strict=True)]
        return [RoadStep(*row) for row in zip(*columns, *self._road_columns(self.courses), strict=True)]

    def _road_columns(self, roads: Roads) -> list[list[Any]]:
        """The way, the name, the metres and the turn of each step."""
        line = roads.of_arc[self.arcs]
        leaving, arriving = bearings_along(roads, self.arcs)
        turns_back = (line[:-1] == line[1:]) & (self.arcs[:-1] != self.arcs[1:])
        turns = kinds_of(angles_between(arriving[:-1], leaving[1:]), turns_back, roads, self.arcs[:-1])
        tags = [roads.tags[way] for way in roads.way[line].tolist()]
        return [
            roads.way_ids[roads.way[line]].tolist(),
            [tag.get("name") or tag.get("ref", "") for tag in tags],
            (roads.metres[line] * np.diff(self._spans())[:, 0]).round(2).tolist(),
            ["", *((*KINDS, "")[turn] for turn in turns.tolist())],
        ]

    def points(self) -> list[Point]:
        """The two ends of each step."""
        calls = list(zip(self.nodes, self.names, *self.positions.T.tolist(), strict=True))
        return [Point(number, *call) for number, ends in enumerate(pairwise(calls)) for call in ends]

    def lines(self) -> list[list[list[float]]] | None:
        """The positions along each step of the path, or None if the graph's arcs have no geometry."""
        if self.courses is None:
            return None
        return [self.courses.stretch(arc, *span).tolist() for arc, span in zip(self.arcs, self._spans(), strict=True)]

    def _spans(self) -> np.ndarray:
        """The shares of each arc at which the path enters and leaves it."""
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


def path_of(network: OpenNetwork, path: GraphPath, stats: Stats) -> PathParts:
    """The fields of the `Path` for a way that an engine found."""
    stations = network.stations
    courses = network.map.geometry.courses
    heads = network.contents.window.guide.destination[network.header.wait_lanes + path.arcs]
    nodes = [path.origin, *heads.tolist()]
    ids = [stations.ids[node] for node in nodes]
    names = [stations.names[node] for node in nodes]
    positions = stations.positions[nodes]
    costs = np.zeros((len(path.arcs), 2))  # The switch into each arc, and then the arc.
    costs[1:, 0] = path.switch_costs
    costs[:, 1] = path.weights
    if courses and (path.start, path.end) != (0, 1):
        costs[:, 1] = _weights_between_points(path)
        for side, share in ((0, path.start), (-1, path.end)):
            if 0 < share < 1:
                positions[side] = courses.stretch(path.originals[side], share, share)[0]
                ids[side] = names[side] = written(positions[side])
    total = float(costs.cumsum()[-1]) if len(costs) else 0.0
    shares = path.start, path.end
    trail = Trail(
        network.trips["arc_id"], courses, path.originals, costs[:, 0], costs[:, 1], shares, ids, names, positions
    )
    return PathParts(total, list(ids), stats, trail, keys_of(network, path.arcs), network.backdrop)


def _weights_between_points(path: GraphPath) -> np.ndarray:
    """The weights of a path's arcs, without the parts before it starts and after it ends."""
    weights = path.weights.copy()
    if path.end != 1:
        weights[-1:] = weight_before(path.weights[-1:], np.array(path.end))
    weights[:1] -= weight_before(path.weights[:1], np.array(path.start))
    return weights
