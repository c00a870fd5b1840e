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
"""The `places` of far points of which none stands for a place."""


class Starts(NamedTuple):
    """Where a search can get to before any ride, how long the walk there is, and where it is from."""

    stop: np.ndarray
    walk: np.ndarray
    source: np.ndarray


class FarPoints:
    """The points (positions that are not stops) at which journeys may finish. Searches on any threads may share them.

    `around` has the stops within a walk of each point. A point may instead stand for a place of several stations:
    `places` has a row of stops, and a row of the points that those stops belong to.
    """

    def __init__(self, stops: int, around: Walks, places: np.ndarray = NOWHERE) -> None:
        self.stops = stops
        self.around = around
        self.places = places
        self._last_walks: dict[tuple[Direction, np.dtype], Walks] = {}

    def after(self, network_walks: Walks, direction: Direction) -> Walks:
        """A network's last walks, with the walks to these points added. The result is cached for each direction."""
        key = (direction, network_walks.seconds.dtype)
        if key not in self._last_walks:
            self._last_walks[key] = self._joined_to(network_walks)
        return self._last_walks[key]

    def _joined_to(self, walks: Walks) -> Walks:
        """Extend a table of walks between stops with the walks to these points.

        A walk to a stop of a place is also added as a walk to the point that stands for that place.
        """
        place_stop, place_point = self.places
        source = owners(walks.first)
        walk, place = join(walks.stop, place_stop)
        first, order = grouped(np.concatenate([source, source[walk], self.around.stop]), self.stops)
        stop = np.concatenate([walks.stop, place_point[place], self.stops + owners(self.around.first)])
        seconds = np.concatenate([walks.seconds, walks.seconds[walk], self.around.seconds])
        return Walks(
            first.astype(walks.first.dtype),
            stop[order].astype(walks.stop.dtype),
            seconds[order].astype(walks.seconds.dtype),
        )

    @cached_property
    def by_slot(self) -> tuple[np.ndarray, Walks]:
        """Number the stops near these points densely, as *slots*. Returns each stop's slot, and `around` in slots.

        All the stops that are near no point share one last slot.
        """
        is_near = np.bincount(self.around.stop, minlength=self.stops) > 0
        slot = np.where(is_near, np.cumsum(is_near) - 1, is_near.sum()).astype(np.uint32)
        return slot, Walks(self.around.first, slot[self.around.stop], self.around.seconds)


class PointWalks(NamedTuple):
    """The points of a query, and the walks that join them to the network."""

    far: FarPoints
    first: int  # The number of the first point that a search may start at. The rest follow it.
    around: Walks  # From each of those, the stops and far points within a walk.
    positions: np.ndarray  # Where each of those is.

    @property
    def size(self) -> int:
        """How many stops and points there are together."""
        return self.first + len(self.positions)


def walks_with(network_walks: Walks, points: PointWalks | None, direction: Direction) -> Walks:
    """By stop, the stops and points at which a journey that leaves a vehicle there can finish."""
    return network_walks if points is None else points.far.after(network_walks, direction)


def stations_with(station: np.ndarray, points: PointWalks | None) -> np.ndarray:
    """The station of each stop, and then of each point, which is its own station."""
    if points is None:
        return station
    return np.append(station, np.arange(len(station), points.size, dtype=station.dtype))


def starts_of(network_walks: Walks, points: PointWalks | None, direction: Direction, sources: np.ndarray) -> Starts:
    """Every stop and point within a first walk of `sources`, which are stops and points."""
    if points is None:
        return _walks_from(network_walks, sources, 0)
    from_points = _walks_from(points.around, sources[sources >= points.first], points.first)
    parts = [from_points]
    stops = sources[sources < points.first]
    if len(stops):
        parts.append(_walks_from(walks_with(network_walks, points, direction), stops, 0))
    place_stop, place_point = points.far.places
    if len(place_stop):
        walk, place = join(from_points.stop, place_stop)
        parts.append(Starts(place_point[place], from_points.walk[walk], from_points.source[walk]))
    return Starts(
        np.concatenate([part.stop for part in parts]).astype(np.int32),
        np.concatenate([part.walk for part in parts]).astype(np.int64),
        np.concatenate([part.source for part in parts]),
    )


def _walks_from(walks: Walks, sources: np.ndarray, first_source: int) -> Starts:
    """The walks out of some sources, in a table whose first row is that of `first_source`."""
    owner, walk = members(walks.first.astype(np.int64, copy=False), sources - first_source)
    return Starts(walks.stop[walk], walks.seconds[walk], sources[owner])
