"""How far it is on foot from one position to another.

A walk goes straight to the nearest street, along the streets, and straight from them. It is one straight line if that
is shorter than its two ends' ways to the streets, and so wherever an end is off the streets, or there are none.

A step-free walk meets the streets where any other does, and only then keeps off the steps. So it is never the shorter.
"""

import threading
from functools import cached_property
from inspect import unwrap
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from linegraph.model.arrays import offsets
from linegraph.model.earth import on_earth
from linegraph.model.lines import STEPS, Streets
from linegraph.model.tables import NONE
from linegraph.walking import kernels
from linegraph.walking.kernels import AT_JUNCTION, Found
from linegraph.walking.snapping import Segments, Spots

__all__ = ["POINT_GAP", "STOP_GAP", "Found", "Spots", "Targets", "Walker", "seconds_on_foot", "walker_of"]

STOP_GAP = 150.0
"""The most metres from a stop to a street that its walks follow."""
POINT_GAP = 500.0
"""The most metres from a point to a street that its walks follow."""
ROUNDING = 1e-6
"""So small a part of a metre, or of a second, is an error of rounding."""


class Targets(NamedTuple):
    """The destinations of walks: spots, sorted from south to north as the walking kernel needs them."""

    spots: Spots
    number: np.ndarray  # What each was among the spots given.

    @classmethod
    def of(cls, spots: Spots) -> "Targets":
        """The spots that have a position, sorted from south to north as the kernel wants them."""
        height = spots.space[:, 2]
        order = np.argsort(height, kind="stable")[: np.isfinite(height).sum()]
        return cls(spots.select(order), order.astype(np.uint32))


class Walker:
    """Finds the shortest walks on one map of streets, or on none. Threads may share one."""

    def __init__(self, segments: Segments | None, graph: kernels.Graph) -> None:
        self._segments = segments
        self._graph = graph
        self._threads = threading.local()

    @classmethod
    def on(cls, streets: Streets | None) -> "Walker":
        """Make a walker that may take every street. With no streets, all its walks are straight lines."""
        if streets is None:
            return cls(None, _graph_of(np.zeros(0, kernels.STREET)))
        segments = Segments(streets)
        street = np.zeros(len(streets), kernels.STREET)
        street["tail"] = streets.tail
        street["head"] = streets.head
        street["metres"] = segments.along[segments.first_point[1:] - 1]
        return cls(segments, _graph_of(street))

    def keeping_off(self, is_closed: np.ndarray) -> "Walker":
        """A walker on the same map who does not go along some of its streets."""
        street = self._graph.street.copy()
        street["is_closed"] = is_closed
        return Walker(self._segments, _graph_of(street))

    @cached_property
    def metres(self) -> float:
        """The total length of the streets on this walker's map."""
        return float(self._graph.street["metres"].sum())

    def spots(self, positions: np.ndarray, farthest: float) -> Spots:
        """Where each position meets the nearest street, unless that is over `farthest` metres away."""
        return self._segments.spots(positions, farthest) if self._segments else Spots.off_the_streets(positions)

    def is_stranded(self, spots: Spots) -> np.ndarray:
        """Whether each spot lies in the midst of a street that this walker keeps off."""
        rows = np.flatnonzero(spots.street != NONE)
        street = self._graph.street[spots.street[rows]]
        to_junction = np.minimum(spots.along[rows], street["metres"] - spots.along[rows])
        stranded = np.zeros(len(spots.street), bool)
        stranded[rows] = street["is_closed"] & (to_junction > AT_JUNCTION)
        return stranded

    def walks(self, sources: Spots, targets: Targets, longest: float, apart: float | None = None) -> Found:
        """Find the walks from each source to the targets that are within `longest` metres on foot.

        With `apart`, a target must also be within that many metres in a straight line.
        """
        room = min(256 * len(sources.gap), 2**22) + len(targets.number)
        found = Found(np.zeros(len(sources.gap) + 1, np.int64), np.empty(room, np.uint32), np.empty(room))
        limits = (longest if apart is None else apart) + ROUNDING, longest + ROUNDING
        done = 0
        while True:
            done = kernels.walks(self._graph, self._labels(), sources, done, targets.spots, *limits, found)
            if done == len(sources.gap):
                size = found.first[-1]
                return Found(found.first, targets.number[found.target[:size]], found.metres[:size])
            found = Found(found.first, _doubled(found.target), _doubled(found.metres))

    def course(self, ends: Spots, longest: float) -> tuple[float, np.ndarray] | None:
        """The metres of the walk between the two spots `ends`, and the positions along it.

        Returns None if there is no such walk within `longest` metres.
        """
        positions = on_earth(ends.space).round(7)
        found = self.walks(ends.select(slice(1)), Targets.of(ends.select(slice(1, 2))), longest)
        if not len(found.metres):
            return None
        metres = float(found.metres[0])
        if self._segments is None or np.linalg.norm(ends.space[0] - ends.space[1]) <= ends.gap.sum():
            return metres, positions
        parts = [self._segments.course(*stretch) for stretch in self._streets_taken(ends)]
        line = np.vstack([positions[0], on_earth(np.vstack(parts)), positions[1]]).round(7)
        moves = np.append(True, np.diff(line, axis=0).any(axis=1))
        return metres, line[moves]

    def _streets_taken(self, ends: Spots) -> list[tuple[int, float, float]]:
        """Each street of the walk just searched, with the metres along it at which the walk enters and leaves."""
        labels = self._labels()
        passable = unwrap(kernels.passable)  # As plain Python.
        first_street, last_street = ends.street.tolist()
        start, end = ends.along.tolist()
        length, tail, head, is_closed = self._graph.street[last_street].item()
        by_tail = labels.metres[tail] + passable(is_closed, end), tail, 0.0
        by_head = labels.metres[head] + passable(is_closed, length - end), head, length
        metres, junction, entered = min(by_tail, by_head)
        if first_street == last_street and passable(is_closed, abs(end - start)) <= metres:
            return [(first_street, start, end)]
        backward = [(last_street, entered, end)]
        while (street := int(labels.came_by[junction])) != NONE:
            length, tail, head, _ = self._graph.street[street].item()
            backward.append((street, 0.0, length) if junction == head else (street, length, 0.0))
            junction = tail if junction == head else head
        length, tail, _, _ = self._graph.street[first_street].item()
        leaves_by_tail = junction == tail and labels.metres[junction] == start
        return [(first_street, start, 0.0 if leaves_by_tail else length), *reversed(backward)]

    def _labels(self) -> kernels.Labels:
        """The calling thread's working memory for street searches, which is made on first need."""
        if not hasattr(self._threads, "labels"):
            self._threads.labels = kernels.new_labels(self._graph)
        return self._threads.labels


def _graph_of(street: np.ndarray) -> kernels.Graph:
    """The graph of some streets, with an arc each way along every one that is not closed."""
    open_streets = np.tile(np.flatnonzero(~street["is_closed"]), 2)
    tail, head = (street[end][~street["is_closed"]] for end in ("tail", "head"))
    leaves = np.append(tail, head)
    order = np.argsort(leaves, kind="stable")
    arc = np.empty(len(order), kernels.ARC)
    arc["junction"] = np.append(head, tail)[order]
    arc["street"] = open_streets[order]
    arc["metres"] = street["metres"][arc["street"]]
    junctions = int(max(street["tail"].max(initial=0), street["head"].max(initial=0))) + 1
    return kernels.Graph(offsets(leaves, junctions).astype(np.uint32), arc, street)


def _doubled(array: np.ndarray) -> np.ndarray:
    return np.concatenate([array, np.empty_like(array)])


_STRAIGHT = Walker.on(None)
_WALKERS: WeakKeyDictionary[Streets, dict[bool, Walker]] = WeakKeyDictionary()


def walker_of(streets: Streets | None, step_free: bool = False) -> Walker:
    """The walker for some streets, which keeps off steps if `step_free`. It is cached as long as the streets exist."""
    if streets is None:
        return _STRAIGHT
    walkers = _WALKERS.setdefault(streets, {})
    if step_free not in walkers:
        walkers[step_free] = (
            walker_of(streets).keeping_off(streets.flags & STEPS != 0) if step_free else Walker.on(streets)
        )
    return walkers[step_free]


def seconds_on_foot(metres: np.ndarray, speed: float) -> np.ndarray:
    """The seconds that some walks take, rounded up so that none promises too much."""
    return np.ceil(metres / speed - ROUNDING).astype(np.int32)
