"""Where a network lies: its streets and shapes, which are read on first need. Threads may share this."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from linegraph.model.lines import Shapes, Streets
from linegraph.walking import POINT_GAP, STOP_GAP, Spots, Targets, Walker, walker_of


class OnTheMap:
    def __init__(
        self, positions: np.ndarray, streets: Callable[[], Streets | None], shapes: Callable[[], Shapes | None]
    ) -> None:
        """`positions` are those of the stops."""
        self._positions, self._streets, self._shapes = positions, streets, shapes

    @cached_property
    def streets(self) -> Streets | None:
        return self._streets()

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
