"""Where a network lies: its streets, roads and shapes, and where positions meet them."""

import re
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.model.geometry import Geometry, Roads
from linegraph.model.lines import MOTORWAY, Shapes, Streets
from linegraph.model.tables import NONE, positions_of
from linegraph.networks.contents import Contents
from linegraph.walking import POINT_GAP, STOP_GAP, Spots, Targets, Walker, walker_of
from linegraph.walking.snapping import Segments

AT_NODE = 0.05
"""A point within so many metres of a node is at it."""
ON_ROAD = 0.5
"""A point within so many metres of a road is on it."""


class Snapped(NamedTuple):
    """Some places in a plain graph, each of which is a node or a point on a road."""

    node: np.ndarray  # NONE between two.
    line: np.ndarray  # NONE at a node. Both are NONE where there is no road near enough.
    share: np.ndarray  # Of the line's length.

    @classmethod
    def of_nodes(cls, nodes: np.ndarray) -> "Snapped":
        return cls(nodes, np.full(len(nodes), NONE), np.zeros(len(nodes)))

    def select(self, rows: list[int] | np.ndarray) -> "Snapped":
        return Snapped(*(column[rows] for column in self))


class Map:
    """A network's streets, roads and shapes, which are read on first need. Threads may share this."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    @property
    def geometry(self) -> Geometry:
        return self._contents.geometry

    @cached_property
    def roads(self) -> Roads | None:
        return self.geometry.roads

    @cached_property
    def streets(self) -> Streets | None:
        return self.roads.streets if self.roads else self._contents.streets

    @property
    def shapes(self) -> Shapes | None:
        return self._contents.shapes

    def walker(self, step_free: bool = False) -> Walker:
        """The `Walker` that finds walks along the network's streets. With `step_free`, it keeps off steps."""
        return walker_of(self.streets, step_free)

    @cached_property
    def stops(self) -> Spots:
        """Where each stop meets the streets, within STOP_GAP metres."""
        return self.walker().spots(positions_of(self._contents.names.stops), STOP_GAP)

    @cached_property
    def to_stops(self) -> Targets:
        """The network's stops, sorted as the destinations of walks."""
        return Targets.of(self.stops)

    def spots(self, points: np.ndarray) -> Spots:
        """Where some points meet the streets."""
        return self.walker().spots(points, POINT_GAP)

    def snapped(self, nodes: np.ndarray, positions: np.ndarray) -> Snapped:
        """For each row, its node or, where that is NONE, the place on a road that is nearest to its position."""
        places = Snapped.of_nodes(nodes.astype(np.int64))
        rows = np.flatnonzero(nodes == NONE)
        if len(rows):
            for column, values in zip(places, self.on_roads(positions[rows])[0], strict=True):
                column[rows] = values
        return places

    def on_roads(self, points: np.ndarray, farthest: float = np.inf) -> tuple[Snapped, np.ndarray]:
        """For each point, the nearest place on a road within `farthest` metres, and the metres to that place.

        A road that is cut off from the main network counts only for a point that lies on it.
        """
        roads = self.roads
        assert roads
        spots = self.walker().spots(points, farthest)
        beside_cut_off = np.flatnonzero(roads.aside[spots.street] & (spots.street != NONE) & (spots.gap > ON_ROAD))
        if len(beside_cut_off):
            for column, values in zip(spots, self._main_roads.spots(points[beside_cut_off], farthest), strict=True):
                column[beside_cut_off] = values
        line = spots.street
        metres = roads.metres[line]
        at_node = (line != NONE) & (np.minimum(spots.along, metres - spots.along) < AT_NODE)
        node = np.where(at_node, roads.ends[line, (2 * spots.along > metres).astype(int)], NONE)
        return Snapped(node, np.where(at_node, NONE, line), spots.along / np.maximum(metres, AT_NODE)), spots.gap

    def position_of(self, node_id: str) -> np.ndarray | None:
        """The position of a node of OpenStreetMap, which may lie between two junctions. None if it is on no road."""
        return self.roads.position_of(int(node_id)) if re.fullmatch("-?[0-9]{1,18}", node_id) and self.roads else None

    @cached_property
    def _main_roads(self) -> Segments:
        """A spatial index of the roads that are not cut off from the main network.

        The cut-off roads are flagged as motorways, because `Segments` never snaps a point to a motorway.
        """
        assert self.roads
        return Segments(replace(self.roads.streets, flags=np.where(self.roads.aside, MOTORWAY, 0)))
