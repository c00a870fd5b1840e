"""The points of a question. Each is a stop of its own, numbered after the network's, that only walks lead to.

A walk to or from a point takes the place of a first or last walk between stops, so no walk follows a walk.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import join, members, owners
from linegraph.model.graph import Direction
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.state import Walks

NOWHERE = np.zeros((2, 0), np.int64)


class Starts(NamedTuple):
    """Where a search can get to before any ride, how long the walk there is, and where it is from."""

    stop: np.ndarray
    walk: np.ndarray
    source: np.ndarray


class FarPoints:
    """Those at which journeys may finish. Many searches, on any threads, may share them."""

    def __init__(self, stops: int, around: Walks, places: np.ndarray = NOWHERE) -> None:
        """`around` has the stops within a walk of each. Some may stand for a place: `places` has stops, and those."""
        self.stops, self.around, self.places = stops, around, places
        self._after: dict[tuple[Direction, np.dtype], Walks] = {}

    def after(self, own: Walks, direction: Direction) -> Walks:
        """A network's own last walks, and those to these points."""
        if (key := (direction, own.seconds.dtype)) not in self._after:
            source, (walk, place) = owners(own.first), join(own.stop, self.places[0])
            first, order = grouped(np.concatenate([source, source[walk], self.around.stop]), self.stops)
            stop = np.concatenate([own.stop, self.places[1, place], self.stops + owners(self.around.first)])
            seconds = np.concatenate([own.seconds, own.seconds[walk], self.around.seconds])
            columns = zip((first, stop[order], seconds[order]), own, strict=True)
            self._after[key] = Walks(*(column.astype(like.dtype) for column, like in columns))
        return self._after[key]

    @cached_property
    def by_slot(self) -> tuple[np.ndarray, Walks]:
        """By stop, a slot for each that has a walk, and one past those for the rest; and `around`, by those slots."""
        used = np.bincount(self.around.stop, minlength=self.stops) > 0
        slot = np.where(used, np.cumsum(used) - 1, used.sum()).astype(np.uint32)
        return slot, Walks(self.around.first, slot[self.around.stop], self.around.seconds)


class PointWalks(NamedTuple):
    far: FarPoints
    first: int  # The number of the first point that a search may start at. The rest follow it.
    around: Walks  # From each of those, the stops and far points within a walk.
    positions: np.ndarray  # Of the same points.

    @property
    def size(self) -> int:
        """The stops and points together."""
        return self.first + len(self.positions)


def walks_with(own: Walks, points: PointWalks | None, direction: Direction) -> Walks:
    """By stop, where a journey that leaves a vehicle there can finish."""
    return own if points is None else points.far.after(own, direction)


def stations_with(station: np.ndarray, points: PointWalks | None) -> np.ndarray:
    """A point is its own station."""
    return station if points is None else np.append(station, np.arange(len(station), points.size, dtype=station.dtype))


def starts_of(own: Walks, points: PointWalks | None, direction: Direction, sources: np.ndarray) -> Starts:
    """`sources` are stops and points."""
    if points is None:
        return _from(own, sources, 0)
    stops = sources[sources < points.first]
    starts = _from(points.around, sources[sources >= points.first], points.first)
    parts = [_from(walks_with(own, points, direction), stops, 0)] if len(stops) else []
    if len(points.far.places[0]):
        walk, place = join(starts.stop, points.far.places[0])
        parts.append(Starts(points.far.places[1, place], starts.walk[walk], starts.source[walk]))
    stop, walk, source = (np.concatenate(each) for each in zip(starts, *parts, strict=True))
    return Starts(stop.astype(np.int32), walk.astype(np.int64), source)


def _from(walks: Walks, sources: np.ndarray, first: int) -> Starts:
    owner, walk = members(walks.first.astype(np.int64, copy=False), sources - first)
    return Starts(walks.stop[walk], walks.seconds[walk], sources[owner])
