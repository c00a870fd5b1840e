"""A line graph made ready for searching. Any number of threads may share one."""

from collections.abc import Callable
from copy import copy
from typing import get_args

import numpy as np

from linegraph.model.arrays import owners
from linegraph.model.graph import Direction, Guide, Header, LineGraph
from linegraph.search.directed import DirectedGuide
from linegraph.search.kernels.labels import new_labels
from linegraph.search.kernels.state import Rows
from linegraph.search.kernels.sweep import new_sweep_labels
from linegraph.search.kinds import kind_of
from linegraph.search.lazy.cache import Cache
from linegraph.search.memory import Memory
from linegraph.search.pool import Pool
from linegraph.search.query import Query
from linegraph.search.results import Stats


class SearchGraph:
    """A line graph, in memory or behind a cache, with the indexes and working memory that its searches need."""

    def __init__(self, header: Header, guide: Guide, station: np.ndarray, held: Memory | Cache) -> None:
        self.header = header
        self.guide = guide
        self.station = station
        self.held = held
        self.labels = Pool(lambda: new_labels(header.arcs))
        self.sweep_labels = Pool(lambda: new_sweep_labels(header.arcs))
        self.no_bans = np.zeros(len(guide.origin))
        self.lane_of = owners(guide.first_arc)
        self.first_block = np.searchsorted(guide.block_first_arc, guide.first_arc)
        self.kind = kind_of(header, guide)
        self.directed = {
            direction: DirectedGuide(header, guide, len(station), direction) for direction in get_args(Direction)
        }
        self.labels.give_back(self.labels.take())  # All that grows with the graph is set up here, not in a query.

    def with_switches_of(self, graph: LineGraph) -> "SearchGraph":
        """Make ready a plain graph's line graph that differs from this one only in its switches.

        The two share their indexes and working memory.
        """
        other = copy(self)
        other.header = graph.header
        other.guide = graph.guide
        other.held = Memory(graph)
        return other

    def preload(self, direction: Direction, stats: Stats) -> None:
        """Read the rest of the line graph if it fits in the cache, so that threads never wait for reads."""
        cache = self.held
        if isinstance(cache, Cache) and cache.roomy:
            all_blocks = np.arange(len(cache.block_lane))
            blocks = all_blocks[cache.lacking(cache.rows(direction), all_blocks)]
            if len(blocks):
                cache.fetch(blocks, int(cache.block_first_arc[blocks[0]]), direction, stats)

    def switches_from(self, arc: int, stats: Stats) -> dict[int, float]:
        """Map each arc that `arc` has a switch into to that switch's seconds. The switches are read now if need be."""
        rows = self.held.rows("forward")
        if isinstance(self.held, Cache) and not rows.length[arc]:
            rows = self.held.fetch(np.zeros(0, np.int64), arc, "forward", stats)
        first = int(rows.first[arc])
        row = slice(first, first + int(rows.length[arc]) - 1)
        return dict(zip(rows.target[row].tolist(), rows.seconds[row].tolist(), strict=True))

    def bans(self, query: Query) -> np.ndarray:
        """What a query's bans add to the cost of each lane: infinity if it is banned, and otherwise zero."""
        if not query.restricted:
            return self.no_bans
        return np.where(query.banned_lanes(self.guide, self.header.wait_lanes), np.inf, 0.0)

    def run(self, kernel: Callable[..., int], *arguments: object, rows: Rows) -> int:
        """Call a kernel and return its status.

        The cache is locked meanwhile if other threads could still add to `rows`.
        """
        held = self.held
        if isinstance(held, Cache) and not held.holds_all(rows):
            with held.lock:
                return kernel(*arguments)
        return kernel(*arguments)
