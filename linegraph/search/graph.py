"""A line graph made ready for searching. Any number of threads may share one."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar, get_args

import numpy as np

from linegraph.model.arrays import owners
from linegraph.model.graph import ALIGHT, Direction, Guide, Header
from linegraph.search.directed import DirectedGuide
from linegraph.search.kernels.labels import new_labels
from linegraph.search.kernels.state import Rows
from linegraph.search.kernels.sweep import new_sweep_labels
from linegraph.search.kinds import kind_of
from linegraph.search.lazy.cache import Cache
from linegraph.search.memory import Memory
from linegraph.search.query import Query
from linegraph.search.results import Stats

Space = TypeVar("Space")


class Pool(Generic[Space]):
    """Clean working memory, so that a search need not set up arrays the size of the graph."""

    def __init__(self, make: Callable[[], Space]) -> None:
        self._make = make
        self._spare: list[Space] = []

    def take(self) -> Space:
        try:
            return self._spare.pop()
        except IndexError:
            return self._make()

    def give_back(self, space: Space) -> None:
        self._spare.append(space)


class SearchGraph:
    def __init__(self, header: Header, guide: Guide, station: np.ndarray, held: Memory | Cache) -> None:
        self.header, self.guide, self.station, self.held = header, guide, station, held
        self.labels = Pool(lambda: new_labels(header.arcs))
        self.sweep_labels = Pool(lambda: new_sweep_labels(header.arcs, len(guide.origin)))
        self.no_bans = np.zeros(len(guide.origin))
        self.lane_of = owners(guide.first_arc)
        self.first_block = np.searchsorted(guide.block_first_arc, guide.first_arc)
        self.kind = kind_of(header, guide)
        self.directed = {
            direction: DirectedGuide(header, guide, len(station), direction) for direction in get_args(Direction)
        }
        self.labels.give_back(self.labels.take())  # All that grows with the graph is set up here, not in a query.

    @cached_property
    def component_size(self) -> np.ndarray:
        """By station, how many stations a search from it could reach at most, itself included."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        guide, size = self.guide, len(self.station)
        tails = self.station[np.concatenate([guide.origin, guide.walk_origin, guide.destination[guide.link_source]])]
        heads = self.station[
            np.concatenate([guide.destination, guide.walk_destination, guide.origin[guide.link_target]])
        ]
        _, group = connected_components(coo_array((np.ones(len(tails)), (tails, heads)), (size, size)), directed=False)
        arrivals = guide.destination[self.header.wait_lanes :][guide.flags[self.header.wait_lanes :] & ALIGHT != 0]
        reachable = np.isin(
            np.arange(size),
            self.station[
                np.append(
                    arrivals,
                    guide.walk_destination[self.station[guide.walk_origin] != self.station[guide.walk_destination]],
                )
            ],
        )
        return np.bincount(group, reachable).astype(int)[group] + ~reachable

    def preload(self, direction: Direction, stats: Stats) -> None:
        """Read the rest of the graph if it fits, so that searches on many threads never wait for one another."""
        cache = self.held
        if isinstance(cache, Cache) and cache.roomy:
            every = np.arange(len(cache.block_lane))
            blocks = every[cache.lacking(cache.rows(direction), every)]
            if len(blocks):
                cache.fetch(blocks, int(cache.block_first_arc[blocks[0]]), direction, stats)

    def switches_from(self, arc: int, stats: Stats) -> dict[int, float]:
        """The seconds of each switch out of one arc, by target."""
        rows = self.held.rows("forward")
        if isinstance(self.held, Cache) and not rows.length[arc]:
            rows = self.held.fetch(np.zeros(0, np.int64), arc, "forward", stats)
        row = slice(int(rows.first[arc]), int(rows.first[arc]) + int(rows.length[arc]) - 1)
        return dict(zip(rows.target[row].tolist(), rows.seconds[row].tolist(), strict=True))

    def bans(self, query: Query) -> np.ndarray:
        """By lane, infinity if the query bans it, else zero."""
        if not query.restricted:
            return self.no_bans
        return np.where(query.banned_lanes(self.guide, self.header.wait_lanes), np.inf, 0.0)

    def run(self, kernel: Callable[..., int], *arguments: object, rows: Rows) -> int:
        """Call a kernel, keeping out writers unless its rows are final."""
        held = self.held
        if isinstance(held, Cache) and not held.holds_all(rows):
            with held.lock:
                return kernel(*arguments)
        return kernel(*arguments)
