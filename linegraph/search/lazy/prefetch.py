"""What to read when a search lacks an arc.

An arc can matter to a search only if its lower bound from the start, plus that to the goal, is within the priority
that the search has come to. So each read takes every block within a *trial* priority some way ahead, and the way
ahead keeps growing. From a moment in a dated timetable, the same bounds say when an arc must run to matter, so a
steered search reads only that slice of each block. These choices cost or save time, and never change an answer.
"""

import numpy as np

from linegraph.model.arrays import members
from linegraph.search.graph import SearchGraph
from linegraph.search.kernels.state import Rows
from linegraph.search.lazy.cache import ALWAYS, Cache
from linegraph.search.points import Starts
from linegraph.search.query import LEVEL, Order, Query
from linegraph.search.results import Stats

FRONTIER = 256
"""How many of the arcs next in line are read along with one that the trial did not supply."""


class Prefetch:
    def __init__(
        self, graph: SearchGraph, starts: Starts, query: Query, order: Order, ahead: np.ndarray, steered: bool
    ) -> None:
        assert isinstance(graph.held, Cache)
        directed = graph.directed[query.direction]
        self.cache, self.kind, self.first_block = graph.held, graph.kind, graph.first_block
        self.query, self.order, self.ahead = query, order, ahead
        self.whole_levels = steered and self.kind.reads_whole_levels(query)
        self.slicing = steered and self.kind.pinned(query) and order.standing > 0
        self.first_lanes = directed.first_lanes(starts)[0]
        through = directed.lower_bounds(starts, order, np.where(ahead == np.inf, np.inf, 0.0))
        self.behind = through - directed.guide.least_seconds * order.riding
        self.trial, self.widenings = -1.0, 0
        self.queue = np.zeros(0, np.int64)
        self.least_slack = self.kind.least_slack(order)

    def fetch(self, rows: Rows, needed: int, priority: float, frontier: np.ndarray, stats: Stats) -> Rows:
        cache = self.cache
        if priority > self.trial:
            last, self.trial = self.trial, self._next_trial(priority)
            if self.slicing:
                blocks, times = self._slices(rows, last)
                if cache.sizes(blocks).sum() <= cache.capacity / 2:
                    return cache.fetch(blocks, needed, self.query.direction, stats, times)
                self.slicing, last = False, -1.0
            self.queue = np.concatenate([self.queue, self._blocks_within(last, self.trial)])
            frontier = frontier[:0]
        blocks = np.concatenate([np.unique(cache.block_of(frontier[:FRONTIER])), self.queue])
        absent = cache.lacking(rows, blocks)
        taken = len(blocks)
        if not cache.roomy:
            taken = int(np.searchsorted(np.cumsum(cache.sizes(blocks) * absent), cache.capacity / 2))
        self.queue = self.queue[max(0, taken - (len(blocks) - len(self.queue))) :]
        return cache.fetch(blocks[:taken][absent[:taken]], needed, self.query.direction, stats)

    def _level(self, key: np.ndarray | float) -> np.ndarray | float:
        """The part of a key that its transfers make, where those come first."""
        return np.floor(key / LEVEL) * LEVEL if self.order.transfer == LEVEL else key * 0

    def _next_trial(self, priority: float) -> float:
        if priority == np.inf:
            return priority
        level = float(self._level(priority))
        if self.whole_levels:
            return level + LEVEL - 1
        if level > self.trial:
            self.widenings = 0
        self.widenings += 1
        # A first slice seldom falls far short, and a second one repeats none of it, so that one is narrower.
        doublings = abs(self.widenings - 2) - 1 if self.slicing else self.widenings
        return priority + (0.17 * (priority - level) + self.least_slack / 2) * 2.0 ** min(doublings, 30)

    def _slices(self, rows: Rows, last: float) -> tuple[np.ndarray, np.ndarray]:
        """The blocks that have arcs between the last trial and this one, and the times of those arcs."""
        query, order, total = self.query, self.order, self.behind + self.ahead
        assert query.moment is not None
        lanes = np.flatnonzero((total <= self.trial) & (total < np.inf))
        behind = self.behind[lanes]
        # The seconds from the moment to an arc's entry.
        before, most = (np.array([[last], [self.trial]]) - self.ahead[lanes] - self._level(behind)) // order.standing
        most = np.minimum(most, ALWAYS[1] if query.max_duration is None else query.max_duration)
        least = np.where(total[lanes] <= last, before + 1, behind // order.riding * query.by_time)
        owner, blocks = members(self.first_block, lanes)
        span = self.kind.elapsed(blocks, query)
        assert span is not None
        start, end = span
        wanted = np.flatnonzero(np.maximum(start, least[owner]) <= np.minimum(end, most[owner]))
        wanted = wanted[self.cache.lacking(rows, blocks[wanted])]
        elapsed = np.column_stack([least, most]).astype(np.int64)
        times = query.moment + (elapsed if query.direction == "forward" else -elapsed[:, ::-1])
        times[np.isin(lanes, self.first_lanes)] = ALWAYS  # First hops are taken up by whole blocks.
        return blocks[wanted], times[owner[wanted]]

    def _blocks_within(self, low: float, high: float) -> np.ndarray:
        """The blocks whose estimate lies in (low, high], lowest first."""
        query, order = self.query, self.order
        total = self.behind + self.ahead
        lanes = np.flatnonzero((total <= high) & (total < np.inf))
        owner, blocks = members(self.first_block, lanes)
        estimate, behind = total[lanes][owner], self.behind[lanes][owner]
        if elapsed := self.kind.elapsed(blocks, query):
            least, most = elapsed
            possible = most >= (behind // order.riding if query.by_time else 0)
            if self.kind.pinned(query):
                estimate += np.maximum(least * order.standing + self._level(behind) - behind, 0)
                possible &= least <= (np.inf if query.max_duration is None else query.max_duration)
            blocks, estimate = blocks[possible], estimate[possible]
        within = np.flatnonzero((estimate > low) & (estimate <= high))
        return blocks[within if self.cache.roomy else within[np.argsort(estimate[within], kind="stable")]]
