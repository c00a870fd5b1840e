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
    """The part of a line graph that one route can use: by lane, the first and last useful departures."""

    first: np.ndarray
    last: np.ndarray  # It is -1 for a lane that is of no use.


class LaneMatch:
    """Maps the lanes of `Patterns`, which rounds search, to the matching lanes of a line graph."""

    def __init__(self, header: Header, guide: Guide, patterns: Patterns) -> None:
        self.guide = guide
        self.waits = header.wait_lanes
        self.patterns = patterns
        pattern_of_trip = np.zeros(patterns.run_trip.max(initial=0) + 1, np.int64)
        pattern_of_trip[patterns.run_trip] = patterns.pattern.repeat(np.diff(patterns.first_run))

        # Lanes match if they have the same pattern and origin. The patterns' are listed first, and then the graph's.
        pattern = np.append(patterns.pattern.repeat(np.diff(patterns.first_lane)), pattern_of_trip[guide.trip])
        origin = np.append(patterns.origin, guide.origin[self.waits :])
        _, group = np.unique(pair(pattern, origin), return_inverse=True)
        self._group_of_pattern_lane = group[: len(patterns.origin)]
        self._first_of_group, self._hop_lanes = grouped(group[len(patterns.origin) :], len(group))
        self._first_wait = np.searchsorted(guide.origin[: self.waits], np.arange(origin.max(initial=0) + 2))

    def corridor(self, usable: Usable) -> Corridor:
        """Turn the useful lanes of the patterns into a corridor through the line graph.

        A wait is of use from when a rider can be ready at its stop until the last useful departure from there.
        """
        hop_owner, position = members(self._first_of_group, self._group_of_pattern_lane[usable.lanes])
        hop_lanes = self.waits + self._hop_lanes[position]
        boarded = np.flatnonzero(usable.ready <= usable.last)
        boarding, wait_lanes = members(self._first_wait, self.patterns.origin[usable.lanes[boarded]])
        wait_owner = boarded[boarding]

        lanes = np.append(hop_lanes, wait_lanes)
        first = np.full(len(self.guide.origin), ALWAYS[1])
        last = np.full(len(self.guide.origin), -1)
        np.minimum.at(first, lanes, np.append(usable.first[hop_owner], usable.ready[wait_owner]))
        np.maximum.at(last, lanes, usable.last[np.append(hop_owner, wait_owner)])
        return Corridor(first, last)


class CorridorReader:
    """Reads all the arcs that one route can use (its `Corridor`) at once, when the search first lacks an arc.

    `seeds` has the first arc of each block of first hops. The search needs those blocks whole.
    """

    def __init__(
        self, cache: Cache, guide: Guide, first_block: np.ndarray, corridor: Corridor, seeds: np.ndarray
    ) -> None:
        self.cache = cache
        lanes = np.flatnonzero(corridor.last >= 0)
        owner, blocks = members(first_block, lanes)
        times = np.column_stack([corridor.first[lanes], corridor.last[lanes]])[owner]
        wanted = (guide.block_start[blocks] * TICK <= times[:, 1]) & (guide.block_end[blocks] * TICK > times[:, 0])
        whole = np.isin(guide.block_first_arc[blocks], seeds)
        times[whole] = ALWAYS
        self._blocks = blocks[wanted | whole]
        self._times = times[wanted | whole]

    def fetch(self, rows: Rows, needed: int, priority: float, frontier: np.ndarray, stats: Stats) -> Rows:
        """Read the arc `needed`, and return the rows of switches now held.

        The first call also reads the corridor. Later calls also read `frontier`, the arcs next in the search's queue.
        """
        cache = self.cache
        blocks = self._blocks
        times = self._times
        self._blocks = blocks[:0]
        if not len(blocks):  # With a limit or penalty on transfers, E-Dijkstra may stray before the corridor's start.
            blocks = np.unique(cache.block_of(frontier))
            times = np.tile(ALWAYS, (len(frontier), 1))
        taken = np.flatnonzero(cache.lacking(rows, blocks))
        taken = taken[np.cumsum(cache.sizes(blocks[taken])) <= cache.capacity / 2]
        return cache.fetch(blocks[taken], needed, "forward", stats, times[taken])
