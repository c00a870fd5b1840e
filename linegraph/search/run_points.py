"""Earliest arrivals at many points, from several origins or over a range.

Adding a point's last walks each time that a stop near it is bettered would be most of a search. So the rounds only
say when each stop can be alighted at, and the walks are added afterwards, for many searches side by side.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from linegraph.model.arrays import members, offsets
from linegraph.search.convoys import Rounds
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.last_walks import add_last_walks, keep_useful
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.round_state import UNREACHED, Request
from linegraph.search.kernels.state import Walks
from linegraph.search.points import starts_of
from linegraph.search.query import Query
from linegraph.search.results import Reached, Stats
from linegraph.search.round_search import NOTHING, RoundSearch

COLUMNS_IN_STEP = 32
"""Rows of costs are as long as a whole number of the processor's steps."""


def serves(query: Query) -> bool:
    """Only then is a stop's best journey also the best start of a last walk, whatever the limit."""
    return query.moment is not None and query.by_time


class ToPoints:
    """From each of some origins, which are arrays of stops and points, to the far points of a query."""

    def __init__(self, rounds: Rounds, query: Query, origins: list[np.ndarray], until: float, stats: Stats) -> None:
        assert query.points
        self.search = search = RoundSearch(rounds, query, NOTHING, None, until, stats)
        stops, way, own = query.points.far.stops, search.way, search.way.net.walks
        self.slot, self.walks = query.points.far.by_slot
        self.slots, self.points = int(self.slot.max()) + 1, len(self.walks.first) - 1
        each_stop = np.arange(stops + 1, dtype=np.uint32)
        search.net = way.net._replace(walks=Walks(each_stop, each_stop[:-1], np.zeros(stops, np.int32)))

        sources, origin = np.unique(np.concatenate(origins), return_inverse=True)
        stop, walk, source = starts_of(own, query.points, query.direction, sources)
        row, origin = _rows_by_origin(np.searchsorted(sources, source), origin, [len(each) for each in origins])
        stop, walk = stop[row], walk[row]
        direct, (start, gate) = stop >= stops, way.gates_at(stop)
        self._direct = origin[direct], stop[direct] - stops, walk[direct]
        self._starts = offsets(origin[start], len(origins)), gate, walk[start]

    def at_once(self) -> tuple[np.ndarray, Reached]:
        """For the query's moment: the origin of each journey found, and its point and cost."""
        search, (origin, point, walk) = self.search, self._direct
        assert search.query.moment is not None
        first, gate, first_walk = self._starts
        per_second, origins = search.request.per_second, len(first) - 1
        keys = np.full((_padded(origins), self.slots), UNREACHED)
        ask = search.at([search.query.moment] * origins)._replace(station=self.slot, keys=keys[0].copy(), own_keys=keys)
        search.finish(ask._replace(first_start=first, start_gate=gate, start_walk=first_walk))
        at_point = np.full((self.points, len(keys)), UNREACHED)
        np.minimum.at(at_point, (point, origin), walk * per_second)
        add_last_walks(np.ascontiguousarray(keys.T), self.walks, np.array([per_second]), at_point)
        found = np.ascontiguousarray(at_point.T[:origins])
        reached = found < (search.longest + 1) * per_second
        origin, point = np.nonzero(reached)
        return origin, Reached(point, *search.costs(found[reached]))

    def over(self, moments: range) -> Iterator[np.ndarray]:
        """For each origin: by point and moment, in no order, the seconds of the best journey, or NEVER."""
        search, (origin, point, walk) = self.search, self._direct
        history = np.full((_padded(len(moments)), self.slots), NEVER, np.int32)
        ask = search.at(list(moments[::-1]))._replace(keys=np.empty(self.slots, np.int64), history=history)
        ask = ask._replace(layered=search.query.max_transfers is not None)
        first = offsets(origin, len(self._starts[0]) - 1)
        useful, searched = Walks(*map(np.zeros_like, self.walks)), history[: len(moments)]
        for each, (low, end) in zip(self._requests(ask), pairwise(first.tolist()), strict=True):
            search.finish(each)
            on_foot = np.full(self.points, NEVER, np.uint32)
            np.minimum.at(on_foot, point[low:end], walk[low:end].astype(np.uint32))
            at_point = on_foot.repeat(len(history)).reshape(self.points, len(history))
            keep_useful(self.walks, searched.min(axis=0), searched.max(axis=0), useful)
            add_last_walks(np.ascontiguousarray(history.T).view(np.uint32), useful, np.ones(1, np.int64), at_point)
            seconds = at_point.view(np.int32)[:, : len(moments)]
            if search.query.max_duration is not None:
                seconds[seconds > search.longest] = NEVER
            yield seconds

    def _requests(self, ask: Request) -> Iterator[Request]:
        first, gate, walk = self._starts
        for low, end in pairwise(first.tolist()):
            yield ask._replace(start_gate=gate[low:end], start_walk=walk[low:end], station=self.slot)


def _padded(columns: int) -> int:
    return -(-columns // COLUMNS_IN_STEP) * COLUMNS_IN_STEP


def _rows_by_origin(source: np.ndarray, sources: np.ndarray, sizes: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Origin by origin, the rows that come from any of its sources, and each one's origin."""
    first, order = grouped(source, len(sources))
    owner, position = members(first, sources)
    return order[position], np.repeat(np.arange(len(sizes)), sizes)[owner]
