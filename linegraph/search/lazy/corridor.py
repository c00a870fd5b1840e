"""Lower bounds that know the waits: when each lane of a line graph can be part of a journey that arrives in time.

The guide's bounds leave hundreds of lanes that might matter to a route. Rounds from each end leave only those vehicles
that can be reached from the start and still reach the goal, so E-Dijkstra reads little more than its own journey.
"""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import members, pair
from linegraph.model.graph import TICK, Guide, Header
from linegraph.model.patterns import Patterns
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.state import Rows
from linegraph.search.lazy.cache import ALWAYS, Cache
from linegraph.search.results import Stats, Usable


class Corridor(NamedTuple):
    """By lane of the line graph, the first and last useful departures. The last is -1 where there is none."""

    first: np.ndarray
    last: np.ndarray


class LaneMatch:
    """Which lanes of a line graph stand for which of the patterns'."""

    def __init__(self, header: Header, guide: Guide, patterns: Patterns) -> None:
        self.guide, self.waits, self.patterns = guide, header.wait_lanes, patterns
        of_trip = np.zeros(patterns.run_trip.max(initial=0) + 1, np.int64)
        of_trip[patterns.run_trip] = patterns.pattern.repeat(np.diff(patterns.first_run))
        pattern = np.append(patterns.pattern.repeat(np.diff(patterns.first_lane)), of_trip[guide.trip])
        origin = np.append(patterns.origin, guide.origin[self.waits :])
        same = np.unique(pair(pattern, origin), return_inverse=True)[1]
        self._same = same[: len(patterns.origin)]
        self._first, self._lanes = grouped(same[len(patterns.origin) :], len(same))
        self._first_wait = np.searchsorted(guide.origin[: self.waits], np.arange(origin.max(initial=0) + 2))

    def corridor(self, usable: Usable) -> Corridor:
        """A wait is of use from when a rider can be ready at its stop until the last useful departure from there."""
        owner, position = members(self._first, self._same[usable.lanes])
        boarded = np.flatnonzero(usable.ready <= usable.last)
        waiter, waits = members(self._first_wait, self.patterns.origin[usable.lanes[boarded]])
        lanes, waiter = np.append(self.waits + self._lanes[position], waits), boarded[waiter]
        first, last = np.full(len(self.guide.origin), ALWAYS[1]), np.full(len(self.guide.origin), -1)
        np.minimum.at(first, lanes, np.append(usable.first[owner], usable.ready[waiter]))
        np.maximum.at(last, lanes, usable.last[np.append(owner, waiter)])
        return Corridor(first, last)


class CorridorReader:
    """Reads the whole corridor when the search first lacks an arc."""

    def __init__(
        self, cache: Cache, guide: Guide, first_block: np.ndarray, corridor: Corridor, seeds: np.ndarray
    ) -> None:
        """`seeds` are the first arcs of the blocks of first hops, which are taken up whole."""
        self.cache = cache
        lanes = np.flatnonzero(corridor.last >= 0)
        owner, blocks = members(first_block, lanes)
        times = np.column_stack([corridor.first[lanes], corridor.last[lanes]])[owner]
        wanted = (guide.block_start[blocks] * TICK <= times[:, 1]) & (guide.block_end[blocks] * TICK > times[:, 0])
        whole = np.isin(guide.block_first_arc[blocks], seeds)
        times[whole] = ALWAYS
        self._blocks, self._times = blocks[wanted | whole], times[wanted | whole]

    def fetch(self, rows: Rows, needed: int, priority: float, frontier: np.ndarray, stats: Stats) -> Rows:
        cache, blocks, times = self.cache, self._blocks, self._times
        self._blocks = blocks[:0]
        if not len(blocks):  # With a limit or penalty on transfers, E-Dijkstra may stray before the corridor's start.
            blocks, times = np.unique(cache.block_of(frontier)), np.tile(ALWAYS, (len(frontier), 1))
        taken = np.flatnonzero(cache.lacking(rows, blocks))
        taken = taken[np.cumsum(cache.sizes(blocks[taken])) <= cache.capacity / 2]
        return cache.fetch(blocks[taken], needed, "forward", stats, times[taken])
