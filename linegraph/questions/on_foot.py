"""The walks to and from a question's points."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.arrays import members, offsets, owners
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY
from linegraph.questions import modes
from linegraph.questions.lost import REMOTE, check_points, nearest_stops
from linegraph.questions.options import max_walk_in
from linegraph.questions.places import End
from linegraph.search import Query
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.state import Walks
from linegraph.search.points import NOWHERE, FarPoints, PointWalks
from linegraph.snapshots.snapshot import Snapshot
from linegraph.walking import Spots, Targets, seconds_on_foot

MAX_WALK = 1800
MAX_WALK_ALONE = DAY // 2
"""Where no ride is allowed."""
SPOTS_AT_ONCE = 128

Map = Callable[..., Iterable[Any]]
"""As `map` is, or a pool's."""


class Finishes(NamedTuple):
    """The far points of a question, made ready once for all its searches."""

    far: FarPoints
    targets: Targets  # The stops, and then those points.
    rows: dict[bytes, int]  # By position, for the points whose walks to all those targets are known.
    known: Walks


class Placed(NamedTuple):
    """An end in the search's terms."""

    stops: np.ndarray  # Platforms and points too.
    clock: int  # The stop whose zone its moments are in.


def longest_walk(options: Mapping[str, Any]) -> int:
    """In seconds."""
    given = max_walk_in(options)
    return (MAX_WALK_ALONE if modes.walks_only(options.get("modes")) else MAX_WALK) if given is None else given


class OnFoot:
    def __init__(self, snapshot: Snapshot, longest: int, query: Query) -> None:
        self.snapshot, self.speed = snapshot, snapshot.header.settings.walk_speed
        self.stops, self.allowed = len(snapshot.stations.ids), longest * self.speed
        self.metres = min(longest, math.inf if query.max_duration is None else query.max_duration) * self.speed

    def finishes(self, positions: np.ndarray, places: np.ndarray = NOWHERE, each: Map = map) -> Finishes:
        """A walk is as long one way as the other, so the searches start on whichever side has fewer spots."""
        where, spots = self.snapshot.map, self.snapshot.map.spots(positions)
        targets = Targets.of(Spots.joined(where.stops, spots)) if len(positions) else where.to_stops
        if len(positions) <= self.stops:
            known, rows = self._walks(spots, targets, each), {at.tobytes(): row for row, at in enumerate(positions)}
            kept = np.flatnonzero(known.stop < self.stops)
            around = Walks(np.searchsorted(kept, known.first), known.stop[kept], known.seconds[kept])
        else:
            first, point, seconds = self._walks(where.stops, Targets.of(spots), each)
            by_point, order = grouped(point, len(positions))
            known = around = Walks(by_point, owners(first)[order].view(np.uint32), seconds[order])
            rows = {}
        return Finishes(FarPoints(self.stops, around, places), targets, rows, known)

    def doors(self, finishes: Finishes, positions: np.ndarray) -> PointWalks:
        """For searches that start at some points, which are often among the far ones."""
        rows, known = np.array([finishes.rows.get(at.tobytes(), NONE) for at in positions], np.int64), finishes.known
        if (rows == NONE).any():
            around = self._walks(self.snapshot.map.spots(positions), finishes.targets, map)
        else:
            owner, walk = members(known.first, rows)
            around = Walks(offsets(owner, len(rows)), known.stop[walk], known.seconds[walk])
        return PointWalks(finishes.far, self.stops + len(finishes.far.around.first) - 1, around, positions)

    def placed(self, query: Query, *ends: End) -> tuple[Query, list[Placed]]:
        """The ends of one journey, or the one end of a question about all stations."""
        stations, every = self.snapshot.stations, np.concatenate([end.points for end in ends])
        if not len(every):
            return query, [Placed(stations.stops_of(*end.stops), end.stops[0]) for end in ends]
        positions, number = np.unique(every, axis=0, return_inverse=True)
        own = np.split(number.ravel(), np.cumsum([len(end.points) for end in ends])[:-1])
        nearest = check_points(self.snapshot, positions, self.allowed)
        doors = self.doors(self.finishes(positions if len(ends) > 1 else positions[:0]), positions)
        return replace(query, points=doors._replace(first=self.stops)), [
            Placed(np.append(stations.stops_of(*end.stops), self.stops + points), [*end.stops, *nearest[points]][0])
            for end, points in zip(ends, own, strict=True)
        ]

    def _walks(self, sources: Spots, targets: Targets, each: Map) -> Walks:
        def some(start: int) -> Walks:
            spots = sources.select(slice(start, start + SPOTS_AT_ONCE))
            first, target, metres = self.snapshot.map.walker.walks(spots, targets, self.metres)
            return Walks(np.diff(first), target, seconds_on_foot(metres, self.speed))

        parts, size = [Walks(np.zeros(1, np.int64), np.zeros(0, np.uint32), np.zeros(0, np.int32))], 0
        for part in each(some, range(0, len(sources.gap), SPOTS_AT_ONCE)):
            parts.append(part)
            size += len(part.stop)
            advice = "Lower max_walk, or give fewer destinations."
            limits.enforce(size, limits.POINT_WALKS, "There are over {} walks between points and stops", advice)
        counts, target, seconds = map(np.concatenate, zip(*parts, strict=True))
        return Walks(counts.cumsum(), target, seconds)


def at_nodes(snapshot: Snapshot, end: End) -> End:
    """A plain graph has no walks, so there a point stands for the nearest node, or for the nearest place on a road."""
    if not (snapshot.header.plain and len(end.points)):
        return end
    if snapshot.map.roads:
        check_points(snapshot, end.points, REMOTE)
        node = snapshot.map.on_roads(end.points)[0].node
        return End(list(dict.fromkeys([*end.stops, *node[node != NONE].tolist()])), end.points[node == NONE])
    return End(list(dict.fromkeys([*end.stops, *nearest_stops(snapshot, end.points)])))
