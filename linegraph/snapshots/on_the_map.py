"""Where a network lies: its streets and shapes, which are read on first need. Threads may share this."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.model.geometry import Geometry, Roads
from linegraph.model.lines import MOTORWAY, Shapes, Streets
from linegraph.model.tables import NONE
from linegraph.walking import POINT_GAP, STOP_GAP, Spots, Targets, Walker, walker_of
from linegraph.walking.snapping import Segments

EXACTLY = 0.05
"""A point within so many metres of a node is at it, and one within ten times that of a road is on it."""


class Snapped(NamedTuple):
    """Nodes, and points on roads."""

    node: np.ndarray  # NONE between two.
    line: np.ndarray  # NONE at a node. Both are NONE where there is no road near enough.
    share: np.ndarray  # Of the line's length.

    @classmethod
    def of_nodes(cls, nodes: np.ndarray) -> "Snapped":
        return cls(nodes, np.full(len(nodes), NONE), np.zeros(len(nodes)))


class OnTheMap:
    def __init__(
        self,
        positions: np.ndarray,
        streets: Callable[[], Streets | None],
        shapes: Callable[[], Shapes | None],
        geometry: Callable[[], Geometry],
    ) -> None:
        """`positions` are those of the stops."""
        self._positions, self._streets, self._shapes, self._geometry = positions, streets, shapes, geometry

    @cached_property
    def geometry(self) -> Geometry:
        return self._geometry()

    @cached_property
    def roads(self) -> Roads | None:
        return self.geometry.roads

    @cached_property
    def streets(self) -> Streets | None:
        return self.roads.streets if self.roads else self._streets()

    @cached_property
    def shapes(self) -> Shapes | None:
        return self._shapes()

    @cached_property
    def walker(self) -> Walker:
        return walker_of(self.streets)

    @cached_property
    def stops(self) -> Spots:
        return self.walker.spots(self._positions, STOP_GAP)

    @cached_property
    def to_stops(self) -> Targets:
        return Targets.of(self.stops)

    def spots(self, points: np.ndarray) -> Spots:
        return self.walker.spots(points, POINT_GAP)

    def on_roads(self, points: np.ndarray, farthest: float = np.inf) -> tuple[Snapped, np.ndarray]:
        """The nearest place on a road that is not cut off, and the metres to that."""
        roads, spots = self.roads, self.walker.spots(points, farthest)
        assert roads
        if len(rows := np.flatnonzero(roads.aside[spots.street] & (spots.street != NONE) & (spots.gap > 10 * EXACTLY))):
            for column, again in zip(spots, self._main_roads.spots(points[rows], farthest), strict=True):
                column[rows] = again
        line, along, metres = spots.street, spots.along, roads.metres[spots.street]
        at_node = (line != NONE) & (np.minimum(along, metres - along) < EXACTLY)
        node = np.where(at_node, roads.ends[line, (2 * along > metres).astype(int)], NONE)
        return Snapped(node, np.where(at_node, NONE, line), along / np.maximum(metres, EXACTLY)), spots.gap

    def position_of(self, node_id: str) -> np.ndarray | None:
        """Of a node of OpenStreetMap, which may lie between two junctions."""
        return self.roads.position_of(int(node_id)) if re.fullmatch("-?[0-9]{1,18}", node_id) and self.roads else None

    @cached_property
    def _main_roads(self) -> Segments:
        assert self.roads
        return Segments(replace(self.roads.streets, flags=self.roads.aside * MOTORWAY))
