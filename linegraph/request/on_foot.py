"""Finds the walks to and from a question's points."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.arrays import members, offsets, owners
from linegraph.model.tables import NONE
from linegraph.model.walking import Walking
from linegraph.networks import OpenNetwork
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.state import Walks
from linegraph.search.points import NOWHERE, FarPoints, PointWalks
from linegraph.walking import Spots, Targets, seconds_on_foot

SPOTS_AT_ONCE = 128

Mapper = Callable[..., Iterable[Any]]
"""Calls a function on each of some items, as `map` does, perhaps on several threads."""


class Finishes(NamedTuple):
    """The points at which journeys may finish, made ready once for all the searches of a question."""

    far: FarPoints
    targets: Targets  # The stops, and then those points.
    known: Walks  # From some of the points to all those targets.
    row_in_known: dict[bytes, int]  # By position.


class WalkFinder:
    """Finds the walks between points and a network's stops, for one rider."""

    def __init__(self, network: OpenNetwork, walking: Walking, max_duration: int | None) -> None:
        assert walking.max_walk is not None
        self._map = network.map
        self._walker = network.map.walker(walking.step_free)
        self._stops = len(network.stations.ids)
        self.speed = walking.speed
        seconds = walking.max_walk if max_duration is None else min(walking.max_walk, max_duration)
        self.metres = seconds * walking.speed
        """The longest walk that can be of use."""

    def finishes(self, positions: np.ndarray, places: np.ndarray = NOWHERE, mapper: Mapper = map) -> Finishes:
        """Find the walks from the stops to the points at which journeys may finish. `places` is as in `FarPoints`.

        A walk is as long one way as the other, so the searches start on whichever side has fewer spots.
        """
        spots = self._map.spots(positions)
        targets = Targets.of(Spots.joined(self._map.stops, spots)) if len(positions) else self._map.to_stops
        if len(positions) > self._stops:
            first, point, seconds = self._walks(self._map.stops, Targets.of(spots), mapper)
            by_point, order = grouped(point, len(positions))
            around = Walks(by_point, owners(first)[order].view(np.uint32), seconds[order])
            return Finishes(FarPoints(self._stops, around, places), targets, around, {})
        known = self._walks(spots, targets, mapper)
        to_stops = np.flatnonzero(known.stop < self._stops)
        around = Walks(np.searchsorted(to_stops, known.first), known.stop[to_stops], known.seconds[to_stops])
        rows = {position.tobytes(): row for row, position in enumerate(positions)}
        return Finishes(FarPoints(self._stops, around, places), targets, known, rows)

    def starts(self, finishes: Finishes, positions: np.ndarray) -> PointWalks:
        """Find the walks from the points at `positions`, where searches start, to the stops and the `finishes`.

        If all those points are among the finishes, the walks already found for them are reused.
        """
        rows = np.array([finishes.row_in_known.get(position.tobytes(), NONE) for position in positions], np.int64)
        if (rows == NONE).any():
            around = self._walks(self._map.spots(positions), finishes.targets, map)
        else:
            known = finishes.known
            owner, walk = members(known.first, rows)
            around = Walks(offsets(owner, len(rows)), known.stop[walk], known.seconds[walk])
        first_start = self._stops + len(finishes.far.around.first) - 1
        return PointWalks(finishes.far, first_start, around, positions)

    def _walks(self, sources: Spots, targets: Targets, mapper: Mapper) -> Walks:
        """From each of some spots, the targets within a walk and the seconds to them."""

        def from_batch(start: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            spots = sources.select(slice(start, start + SPOTS_AT_ONCE))
            first, target, metres = self._walker.walks(spots, targets, self.metres)
            return np.diff(first), target, seconds_on_foot(metres, self.speed)

        batches = [(np.zeros(1, np.int64), np.zeros(0, np.uint32), np.zeros(0, np.int32))]
        size = 0
        for batch in mapper(from_batch, range(0, len(sources.gap), SPOTS_AT_ONCE)):
            batches.append(batch)
            size += len(batch[1])
            advice = "Lower max_walk, or give fewer destinations."
            limits.enforce(size, limits.POINT_WALKS, "There are over {} walks between points and stops", advice)
        counts, target, seconds = (np.concatenate(column) for column in zip(*batches, strict=True))
        return Walks(counts.cumsum(), target, seconds)
