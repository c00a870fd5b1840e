"""How far it is on foot from one position to another.

A walk goes straight to the nearest street, along the streets, and straight from them. It is one straight line if that
is shorter than its two ends' ways to the streets, and so wherever an end is off the streets, or there are none.
"""

import threading
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from linegraph.model.arrays import offsets
from linegraph.model.earth import on_earth
from linegraph.model.lines import STEPS, Streets
from linegraph.model.tables import NONE
from linegraph.walking import kernels
from linegraph.walking.kernels import Found
from linegraph.walking.snapping import Segments, Spots

__all__ = ["POINT_GAP", "STOP_GAP", "Found", "Spots", "Targets", "Walker", "seconds_on_foot", "step_free", "walker_of"]

STOP_GAP, POINT_GAP = 150.0, 500.0
"""The most metres from a stop, or from a point, to a street that its walks follow."""
LEAST = 1e-6
"""So small a part of a metre, or of a second, is an error of rounding."""


class Targets(NamedTuple):
    """Spots made ready to be walked to."""

    spots: Spots
    number: np.ndarray  # What each was among the spots given.

    @classmethod
    def of(cls, spots: Spots) -> "Targets":
        order = np.argsort(spots.space[:, 2], kind="stable")[: np.isfinite(spots.space[:, 2]).sum()]
        return cls(spots.select(order), order.astype(np.uint32))


class Walker:
    """Threads may share one."""

    def __init__(self, streets: Streets | None) -> None:
        self._segments, self._threads = None if streets is None else Segments(streets), threading.local()
        ends = np.zeros((2, 0), np.int64) if streets is None else np.stack([streets.tail, streets.head])
        street = np.empty(ends.shape[1], kernels.STREET)
        street["tail"], street["head"] = ends
        street["metres"] = self._segments.along[self._segments.first_point[1:] - 1] if self._segments else 0
        order = np.argsort(ends.ravel(), kind="stable")
        arc = np.empty(len(order), kernels.ARC)
        arc["junction"], arc["street"] = ends[::-1].ravel()[order], order % max(1, len(street))
        arc["metres"] = street["metres"][arc["street"]]
        self._graph = kernels.Graph(offsets(ends.ravel(), 0).astype(np.uint32), arc, street)

    @cached_property
    def metres(self) -> float:
        """The length of all its streets."""
        return float(self._graph.street["metres"].sum())

    def spots(self, positions: np.ndarray, farthest: float) -> Spots:
        return self._segments.spots(positions, farthest) if self._segments else Spots.off_the_streets(positions)

    def walks(self, sources: Spots, targets: Targets, longest: float, apart: float | None = None) -> Found:
        """From each source, the targets within so many metres on foot, and within `apart` in a straight line."""
        room = min(256 * len(sources.gap), 2**22) + len(targets.number)
        found = Found(np.zeros(len(sources.gap) + 1, np.int64), np.empty(room, np.uint32), np.empty(room))
        limits, done = ((longest if apart is None else apart) + LEAST, longest + LEAST), 0
        while True:
            done = kernels.walks(self._graph, self._labels(), sources, done, targets.spots, *limits, found)
            if done == len(sources.gap):
                size = found.first[-1]
                return Found(found.first, targets.number[found.target[:size]], found.metres[:size])
            found = Found(found.first, *(np.concatenate([each, np.empty_like(each)]) for each in found[1:]))

    def course(self, ends: Spots, longest: float) -> tuple[float, np.ndarray] | None:
        """The metres from one spot to another, and the positions on the way. None if it is over `longest`."""
        positions = on_earth(ends.space).round(7)
        found = self.walks(ends.select(slice(1)), Targets.of(ends.select(slice(1, 2))), longest)
        if not len(found.metres):
            return None
        if self._segments is None or np.linalg.norm(ends.space[0] - ends.space[1]) <= ends.gap.sum():
            return float(found.metres[0]), positions
        parts = [self._segments.course(*each) for each in self._streets_taken(ends)]
        line = np.vstack([positions[0], on_earth(np.vstack(parts)), positions[1]]).round(7)
        return float(found.metres[0]), line[np.append(True, np.diff(line, axis=0).any(axis=1))]

    def _streets_taken(self, ends: Spots) -> list[tuple[int, float, float]]:
        """After a search: each street of the walk, with how far along it that enters and leaves."""
        labels, (own, last), (start, end) = self._labels(), ends.street.tolist(), ends.along.tolist()
        length, tail, head = self._graph.street[last].item()
        by_end = (labels.metres[tail] + end, tail, 0.0), (labels.metres[head] + length - end, head, length)
        metres, junction, entered = min(by_end)
        if own == last and abs(end - start) <= metres:
            return [(own, start, end)]
        taken = [(last, entered, end)]
        while (street := int(labels.came_by[junction])) != NONE:
            length, tail, head = self._graph.street[street].item()
            taken.append((street, 0.0, length) if junction == head else (street, length, 0.0))
            junction = tail if junction == head else head
        length, tail, _ = self._graph.street[own].item()
        by_tail = junction == tail and labels.metres[junction] == start
        return [(own, start, 0.0 if by_tail else length), *taken[::-1]]

    def _labels(self) -> kernels.Labels:
        if not hasattr(self._threads, "labels"):
            self._threads.labels = kernels.new_labels(self._graph)
        return self._threads.labels


_WALKERS: WeakKeyDictionary[Streets, Walker] = WeakKeyDictionary()
_STRAIGHT = Walker(None)


def walker_of(streets: Streets | None) -> Walker:
    """It is made once, and kept as long as the streets are."""
    if streets is None:
        return _STRAIGHT
    if streets not in _WALKERS:
        _WALKERS[streets] = Walker(streets)
    return _WALKERS[streets]


def step_free(streets: Streets) -> Streets:
    return streets.select(streets.flags & STEPS == 0)


def seconds_on_foot(metres: np.ndarray, speed: float) -> np.ndarray:
    """Rounded up, so that no walk promises too much."""
    return np.ceil(metres / speed - LEAST).astype(np.int32)
