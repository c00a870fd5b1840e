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
    """Chooses which blocks to read ahead whenever one search lacks an arc.

    Each read takes the blocks that could matter up to a *trial* priority, some way ahead of the search. `ahead` is each
    lane's lower bound to the goal. Unless the search is `steered` by such bounds, it only marks the banned lanes.
    """

    def __init__(
        self, graph: SearchGraph, starts: Starts, query: Query, order: Order, ahead: np.ndarray, steered: bool
    ) -> None:
        assert isinstance(graph.held, Cache)
        directed = graph.directed[query.direction]
        self.cache = graph.held
        self.kind = graph.kind
        self.first_block = graph.first_block
        self.query = query
        self.order = order
        self.ahead = ahead
        self.whole_levels = steered and self.kind.reads_whole_levels(query)
        self.slicing = steered and self.kind.pinned(query) and order.standing > 0
        self.first_lanes, _ = directed.first_lanes(starts)
        to_lane_end = directed.lower_bounds(starts, order, np.where(ahead == np.inf, np.inf, 0.0))
        self.behind = to_lane_end - directed.guide.least_seconds * order.riding
        """By lane, a lower bound on the key from the search's start to the lane's."""
        self.trial = -1.0
        self.widenings = 0
        self.queue = np.zeros(0, np.int64)
        """The blocks within the trial that are still to be read."""
        self.least_slack = self.kind.least_slack(order)

    def fetch(self, rows: Rows, needed: int, priority: float, frontier: np.ndarray, stats: Stats) -> Rows:
        """Read the arc `needed`, and what else may matter to a search that has come to `priority`.

        `frontier` has the arcs that are next in the search's queue. Returns the rows of switches now held.
        """
        cache = self.cache
        if priority > self.trial:
            last_trial = self.trial
            self.trial = self._next_trial(priority)
            if self.slicing:
                blocks, times = self._slices(rows, last_trial)
                if cache.sizes(blocks).sum() <= cache.capacity / 2:
                    return cache.fetch(blocks, needed, self.query.direction, stats, times)
                # The slices do not fit, so start again with whole blocks.
                self.slicing = False
                last_trial = -1.0
            self.queue = np.concatenate([self.queue, self._blocks_within(last_trial, self.trial)])
            frontier = frontier[:0]
        return cache.fetch(self._next_blocks(rows, frontier), needed, self.query.direction, stats)

    def _next_blocks(self, rows: Rows, frontier: np.ndarray) -> np.ndarray:
        """Choose the blocks to read now, and take them off the read-ahead queue.

        The blocks of the `frontier` arcs come first, and then the queued ones, as many as fit. Blocks already held are
        skipped.
        """
        cache = self.cache
        frontier_blocks = np.unique(cache.block_of(frontier[:FRONTIER]))
        blocks = np.concatenate([frontier_blocks, self.queue])
        lacking = cache.lacking(rows, blocks)
        taken = len(blocks)
        if not cache.roomy:
            taken = int(np.searchsorted(np.cumsum(cache.sizes(blocks) * lacking), cache.capacity / 2))
        self.queue = self.queue[max(0, taken - len(frontier_blocks)) :]
        return blocks[:taken][lacking[:taken]]

    def _level(self, key: np.ndarray | float) -> np.ndarray | float:
        """The part of a key that is due to transfers, if the query puts the fewest transfers first. Otherwise zero."""
        return np.floor(key / LEVEL) * LEVEL if self.order.transfer == LEVEL else 0.0

    def _next_trial(self, priority: float) -> float:
        """Choose the next priority up to which to read ahead, now that the search has passed the last such limit."""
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
        slack = 0.17 * (priority - level) + self.least_slack / 2
        return priority + slack * 2.0 ** min(doublings, 30)

    def _slices(self, rows: Rows, last_trial: float) -> tuple[np.ndarray, np.ndarray]:
        """The blocks to read as the read-ahead priority rises from `last_trial` to `self.trial`.

        Also returns, for each block, the range of times of the arcs that are wanted from it.
        """
        query = self.query
        assert query.moment is not None
        total = self.behind + self.ahead
        lanes = np.flatnonzero((total <= self.trial) & (total < np.inf))

        # By lane, the least and most seconds from the moment to the entry into an arc that is to be read.
        already_read = self._most_seconds(lanes, last_trial)
        soonest = self._least_seconds(self.behind[lanes])
        least = np.where(total[lanes] <= last_trial, already_read + 1, soonest)
        longest = ALWAYS[1] if query.max_duration is None else query.max_duration
        most = np.minimum(self._most_seconds(lanes, self.trial), longest)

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

    def _least_seconds(self, behind: np.ndarray) -> np.ndarray | int:
        """The least seconds before some lanes are entered, given `behind`, lower bounds on the keys to them."""
        return behind // self.order.riding if self.query.by_time else 0

    def _most_seconds(self, lanes: np.ndarray, trial: float) -> np.ndarray:
        """The most seconds that can pass before each lane is entered, on a journey whose key is at most `trial`."""
        return (trial - self.ahead[lanes] - self._level(self.behind[lanes])) // self.order.standing

    def _blocks_within(self, low: float, high: float) -> np.ndarray:
        """The blocks whose estimated priority lies in (low, high]. The lowest come first, unless all will fit."""
        query = self.query
        total = self.behind + self.ahead
        lanes = np.flatnonzero((total <= high) & (total < np.inf))
        owner, blocks = members(self.first_block, lanes)
        estimate = total[lanes][owner]
        behind = self.behind[lanes][owner]
        if elapsed := self.kind.elapsed(blocks, query):
            least, most = elapsed
            possible = most >= self._least_seconds(behind)
            if self.kind.pinned(query):
                estimate += np.maximum(least * self.order.standing + self._level(behind) - behind, 0)
                if query.max_duration is not None:
                    possible &= least <= query.max_duration
            blocks = blocks[possible]
            estimate = estimate[possible]
        within = np.flatnonzero((estimate > low) & (estimate <= high))
        if not self.cache.roomy:
            within = within[np.argsort(estimate[within], kind="stable")]
        return blocks[within]
