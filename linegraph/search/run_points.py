"""Earliest arrivals at many points, from several origins or over a range.

Adding a point's last walks each time that a stop near it is bettered would be most of a search. So the rounds only
say when each stop can be alighted at, and the walks are added afterwards, for many searches side by side.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import members, offsets
from linegraph.search.convoys import Rounds
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.last_walks import add_last_walks, keep_useful
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.state import Walks
from linegraph.search.points import starts_of
from linegraph.search.query import Query
from linegraph.search.results import Reached, Stats
from linegraph.search.round_search import NOTHING, RoundSearch

COLUMNS_IN_STEP = 32
"""How many columns of costs the processor takes in one step. Rows are padded to a multiple of this."""


def serves(query: Query) -> bool:
    """Whether `ToPoints` is exact for a query. It is for a query that asks for earliest arrivals from a moment.

    Only then is a stop's best journey also the best start of a last walk, whatever the limit.
    """
    return query.moment is not None and query.by_time


class _StartGates(NamedTuple):
    """The gates within a first walk of each origin."""

    first: np.ndarray  # By origin, where its gates start.
    gate: np.ndarray
    walk: np.ndarray


class _DirectWalks(NamedTuple):
    """The walks that lead from an origin straight to a point, sorted by origin."""

    origin: np.ndarray
    point: np.ndarray
    seconds: np.ndarray


class ToPoints:
    """Finds the earliest arrivals at a query's destination points from many origins, by the search in rounds.

    Each origin is an array of stops and points.
    """

    def __init__(self, rounds: Rounds, query: Query, origins: list[np.ndarray], until: float, stats: Stats) -> None:
        assert query.points
        self.slot, self.walks = query.points.far.by_slot
        self.slots = int(self.slot.max()) + 1
        self.points = len(self.walks.first) - 1
        self._origins = len(origins)
        self.search = RoundSearch(rounds, query, NOTHING, None, until, stats)
        self.search.finish_at_stops(self.slot, self.slots)

        directed = self.search.directed
        origin, stop, walk = _first_walks(directed.convoys.walks, query, origins)
        stops = query.points.far.stops
        is_point = stop >= stops
        self._direct = _DirectWalks(origin[is_point], stop[is_point] - stops, walk[is_point])
        row, gate = directed.gates_at(stop)
        self._starts = _StartGates(offsets(origin[row], len(origins)), gate, walk[row])

    def at_once(self) -> tuple[np.ndarray, Reached]:
        """Search from every origin at the query's moment. Returns each journey's origin, and its point and cost."""
        search = self.search
        assert search.query.moment is not None
        keys = np.full((_padded(self._origins), self.slots), UNREACHED)
        task = search.at([search.query.moment] * self._origins).starting_at(self._starts.gate, self._starts.walk)
        search.run(task.as_separate_searches(self._starts.first, keys))

        per_second = task.scale.per_second
        at_point = np.full((self.points, len(keys)), UNREACHED)
        np.minimum.at(at_point, (self._direct.point, self._direct.origin), self._direct.seconds * per_second)
        add_last_walks(np.ascontiguousarray(keys.T), self.walks, np.array([per_second]), at_point)

        by_origin = np.ascontiguousarray(at_point.T[: self._origins])
        is_reached = by_origin < (search.max_seconds + 1) * per_second
        origin, point = np.nonzero(is_reached)
        return origin, Reached(point, *search.costs(by_origin[is_reached]))

    def over(self, moments: range) -> Iterator[np.ndarray]:
        """Yield each origin's table of the seconds to every point, or NEVER, with a column for each of some moments.

        The columns are in no particular order.
        """
        search = self.search
        at_stop = np.full((_padded(len(moments)), self.slots), NEVER, np.int32)
        searched = at_stop[: len(moments)]
        layered = search.query.max_transfers is not None
        task = search.at(list(moments[::-1])).for_every_departure(at_stop, layered)
        first_direct = offsets(self._direct.origin, self._origins)
        useful_walks = Walks(*(np.zeros_like(column) for column in self.walks))

        for origin in range(self._origins):
            gates = slice(self._starts.first[origin], self._starts.first[origin + 1])
            search.run(task.starting_at(self._starts.gate[gates], self._starts.walk[gates]))

            # Unsigned seconds leave room to add a walk to NEVER.
            direct = slice(first_direct[origin], first_direct[origin + 1])
            on_foot = np.full(self.points, NEVER, np.uint32)
            np.minimum.at(on_foot, self._direct.point[direct], self._direct.seconds[direct].astype(np.uint32))
            at_point = on_foot.repeat(len(at_stop)).reshape(self.points, len(at_stop))
            keep_useful(self.walks, searched.min(axis=0), searched.max(axis=0), useful_walks)
            by_slot = np.ascontiguousarray(at_stop.T).view(np.uint32)
            add_last_walks(by_slot, useful_walks, np.ones(1, np.int64), at_point)

            seconds = at_point.view(np.int32)[:, : len(moments)]
            if search.query.max_duration is not None:
                seconds[seconds > search.max_seconds] = NEVER
            yield seconds


def _padded(columns: int) -> int:
    """A number of columns, rounded up to a multiple of COLUMNS_IN_STEP for the processor's vector instructions."""
    return (columns + COLUMNS_IN_STEP - 1) // COLUMNS_IN_STEP * COLUMNS_IN_STEP


def _first_walks(
    network_walks: Walks, query: Query, origins: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every first walk out of some origins, sorted by origin: its origin, its stop or point, and its seconds."""
    # Origins may share stops and points, whose walks are looked up only once.
    sources, source_of_member = np.unique(np.concatenate(origins), return_inverse=True)
    origin_of_member = np.repeat(np.arange(len(origins)), [len(origin) for origin in origins])
    starts = starts_of(network_walks, query.points, query.direction, sources)
    first, by_source = grouped(np.searchsorted(sources, starts.source), len(source_of_member))
    member, position = members(first, source_of_member)
    row = by_source[position]
    return origin_of_member[member], starts.stop[row], starts.walk[row]
