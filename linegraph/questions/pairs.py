"""The best costs from a batch of origins to a matrix's destinations. With `arrive_by` those change places."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.tables import NONE
from linegraph.questions import sources
from linegraph.questions.kinds import kind_of
from linegraph.questions.moments import Moment
from linegraph.questions.on_arcs import OnArcs, hierarchy_for, snapped
from linegraph.questions.on_foot import Map, OnFoot, Placed, longest_walk
from linegraph.questions.options import moment_of
from linegraph.questions.places import Sites
from linegraph.questions.ranges import Range, minutes_of, percentiles_of
from linegraph.questions.reach import costs_from
from linegraph.search import Query, Reached, Stats
from linegraph.snapshots.snapshot import Snapshot

BATCH = 16


class Job(NamedTuple):
    """What every batch shares."""

    query: Query
    moment: Moment | None
    over: Range | None
    longest_walk: int
    far: Sites | None  # None is every station.
    near_points: bool  # Some search starts at a point.
    searches: int = 1

    @classmethod
    def of(
        cls, query: Query, options: Mapping[str, Any], over: Range | None, far: Sites | None, near_points: bool
    ) -> "Job":
        return cls(query, moment_of(options), over, longest_walk(options), far, near_points)


class Pairs(NamedTuple):
    """Those that have a way."""

    near: np.ndarray  # A row of the batch.
    far: np.ndarray  # A row of the far side or, where that is every station, a stop.
    costs: dict[str, np.ndarray]
    unsure: set[int]  # The stations whose costs a day too far off to search might improve.


class PairSearch:
    """Threads may share one."""

    def __init__(self, snapshot: Snapshot, job: Job, each: Map = map) -> None:
        self.snapshot, self.job, self.kind = snapshot, job, kind_of(snapshot)
        stations, far, self.foot = snapshot.stations, job.far, OnFoot(snapshot, job.longest_walk, job.query)
        self.wanted, self.finishes, self.to_points = None, None, False
        positions, places = np.zeros((0, 2)), np.zeros((2, 0), np.int64)
        if far is not None:
            own = far.stop == NONE
            self.to_points = bool(own.all() and own.any())
            own[list(far.places)] = True
            self.wanted = np.where(own, len(stations.ids) + own.cumsum() - 1, stations.station[far.stop])
            members = [
                (stop, self.wanted[row]) for row, each in far.places.items() for stop in stations.stops_of(*each)
            ]
            positions, places = far.positions[own], np.array(members, np.int64).reshape(-1, 2).T
        if len(positions) or job.near_points:
            self.finishes = self.foot.finishes(positions, places, each)

    def pairs(self, near: Sites) -> Pairs:
        query, ends = self._placed(near)
        return (self.to_points and ends and self._side_by_side(query, ends)) or self._one_by_one(query, ends)

    def from_one(self, stops: list[int], points: np.ndarray) -> Pairs:
        """From whichever of some stops and points is best."""
        stations = np.array(stops + [NONE] * len(points), np.int64)
        positions = np.vstack([np.full((len(stops), 2), np.nan), points])
        query, ends = self._placed(Sites(None, stations, {}, positions))
        end = [Placed(np.concatenate([each.stops for each in ends]), ends[0].clock)]
        return (self.to_points and self._side_by_side(query, end)) or self._one_by_one(query, end)

    def _placed(self, near: Sites) -> tuple[Query, list[Placed]]:
        stations, query, is_point = self.snapshot.stations, self.job.query, near.stop == NONE
        number, clock = near.stop.copy(), near.stop.copy()
        if self.finishes:
            query = replace(query, points=(doors := self.foot.doors(self.finishes, near.positions[is_point])))
            number[is_point] = np.arange(doors.first, doors.size)
            clock[is_point] = (
                stations.nearest(doors.positions)[0] if self.snapshot.header.zoned and is_point.any() else 0
            )
        return query, [
            Placed(number[row : row + 1] if is_point[row] else stations.stops_of(*near.stops_of(row)), stop)
            for row, stop in enumerate(clock.tolist())
        ]

    def _one_by_one(self, query: Query, ends: list[Placed]) -> Pairs:
        job, unsure, far, costs = self.job, set[int](), [], []
        for end in ends:
            reached, columns, doubtful = costs_from(self.kind, query, job.moment, job.over, end, self.wanted, Stats())
            unsure.update(doubtful)
            far.append(reached)
            costs.append(columns)
        return self._joined(far, costs, unsure)

    def _side_by_side(self, query: Query, ends: list[Placed]) -> Pairs | None:
        """None where rounds cannot do that, or the origins' clocks differ."""
        job, zones, clock = self.job, self.snapshot.stations.zones, ends[0].clock
        if self.snapshot.header.zoned and any(zones[end.clock] != zones[clock] for end in ends):
            return None
        assert self.wanted is not None
        moments = job.over and minutes_of(self.kind, job.over, clock, len(self.wanted))
        query, origins = self.kind.timed(query, job.moment, clock), [end.stops for end in ends]
        if not (search := sources.to_points(self.snapshot, query, origins, moments[-1] if moments else None)):
            return None
        if job.over and moments:
            far, costs = zip(*(percentiles_of(seconds, job.over) for seconds in search.over(moments)), strict=True)
            return self._joined(list(far), list(costs), set())
        near, reached = search.at_once()
        return Pairs(near, reached.station, self.kind.cost_columns(query, reached), set())

    def _joined(self, far: list[np.ndarray], costs: list[dict[str, np.ndarray]], unsure: set[int]) -> Pairs:
        nowhere, over = Reached(*np.zeros((4, 0), np.int64)), self.job.over
        costs = [over.no_columns() if over else self.kind.cost_columns(self.job.query, nowhere), *costs]
        near = np.repeat(np.arange(len(far)), [len(each) for each in far])
        columns = {name: np.concatenate([each[name] for each in costs]) for name in costs[0]}
        return Pairs(near, np.concatenate([nowhere.station, *far]), columns, unsure)


class ArcPairSearch:
    """The same on a plain graph that is at hand."""

    def __init__(self, snapshot: Snapshot, job: Job, search: OnArcs) -> None:
        self.snapshot, far = snapshot, job.far
        self._table = search.table_to(None if far is None else snapped(snapshot, far.stop, far.positions))

    def pairs(self, near: Sites) -> Pairs:
        costs = self._table(snapped(self.snapshot, near.stop, near.positions), Stats())
        is_reached = costs < np.inf
        origin, destination = np.nonzero(is_reached)
        return Pairs(origin, destination, {"cost": costs[is_reached]}, set())


def pair_search(snapshot: Snapshot, job: Job, stats: Stats, each: Map = map) -> PairSearch | ArcPairSearch:
    if snapshot.header.plain:
        hierarchy = hierarchy_for(snapshot, job.query, stats, job.searches)
        if hierarchy or job.near_points or (job.far is not None and (job.far.stop == NONE).any()):
            return ArcPairSearch(snapshot, job, OnArcs(snapshot, job.query, stats, hierarchy))
    if job.searches > BATCH and job.query.max_duration is None and job.moment is None:
        kind_of(snapshot).preload(job.query, stats)
    return PairSearch(snapshot, job, each)
