"""Searches a corridor by E-Dijkstra, and prices its pairs in *waves*.

Each wave searches the pairs that have been priced so far, and then prices all those that could improve what it found.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import offsets, stacked
from linegraph.model.graph import CHANGE, NO_SWITCH, Switches
from linegraph.model.timetable import DAY
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.pair_hops import LeastPrices
from linegraph.search.kernels.pair_needs import Ahead, Needs, Priced, find_stays, find_transfers
from linegraph.search.kernels.state import LABELS, Search
from linegraph.search.memory import rows_of
from linegraph.search.pairs.bounds import bounds_ahead
from linegraph.search.pairs.hops import NO_SWITCHES, HopGraph, turned
from linegraph.search.query import Query, opposite
from linegraph.search.results import Reached, Route, Stats
from linegraph.search.run_dijkstra import Repeated

Price = Callable[[HopGraph, Switches], Switches]
"""Turns the Type 2 costs of some switches into the cost function's. A forbidden switch gets NO_SWITCH seconds."""

ANY_KEY = 2.0**62
"""A limit that every journey's key is within."""
FIRST_SLACK = 60
"""The seconds to which a slack of none is widened."""
FIRST_ROOM = 100_000
"""How many transfers a wave has room for at first."""


class Goals(NamedTuple):
    """Where a search ends, and what is known beforehand of the keys there."""

    stops: np.ndarray | None  # The stops of a route's one goal. None for a search to many stations.
    stations: np.ndarray  # Those stations, or just one entry for a route.
    floor: np.ndarray  # By goal, a key that no journey is below.
    ceiling: np.ndarray  # By goal, a key above which no journey is of use.


class Outcome(NamedTuple):
    """What a search of a corridor found."""

    found: Route | Reached | None
    is_whole: bool  # False if it stopped for having too many to price, so the corridor may hold a better journey.


class Waves:
    """One search of a corridor. The times in its query and its result are the graph's."""

    def __init__(self, graph: HopGraph, query: Query, start: np.ndarray, goals: Goals, least: LeastPrices) -> None:
        self._graph = graph
        self._direction = query.direction
        self._goals = goals
        self._least = least
        self._dijkstra = Repeated(graph.searched, query, start, goals.stops)
        self._hops, self._stays = graph.directed(query.direction, query.closed_stops)
        self._mirror, _ = graph.directed(opposite(query.direction), query.closed_stops)
        self._has_stay = np.zeros(len(self._stays.source), bool)
        self._priced = NO_SWITCHES
        """All that has been priced, in the direction of the search, and sorted by source."""
        self._floor = goals.floor
        self._ahead: Ahead | None = None
        self._ahead_for = np.zeros(0)

    def run(self, price: Price, slack: float, most_pairs: int, stats: Stats) -> Outcome:
        """Search until no pair that is yet to be priced could better any goal, or `most_pairs` would not be enough.

        At first only the journeys within `slack` seconds of each goal's floor are looked for, and then ever more.
        """
        slack *= self._least.riding
        while True:
            allowed = self._priced.seconds != NO_SWITCH
            rows = rows_of(self._priced if allowed.all() else self._priced.select(allowed), len(self._graph))
            with self._dijkstra.over(rows, stats) as search:
                keys = search.goals.finish["key"][self._goals.stations]
                best = np.minimum(np.minimum(keys, self._goals.ceiling), ANY_KEY)
                room = most_pairs - len(self._priced.source)
                while (needed := self._needed(search, best, slack, room)) and not len(needed.source):
                    if (best <= self._floor + slack).all():
                        break
                    slack = self._wider(slack)
                if needed is None or not len(needed.source):
                    return Outcome(self._dijkstra.result(search), needed is not None)
            priced = turned(price(self._graph, turned(needed, self._direction)), self._direction)
            priced = stacked(self._priced, priced)
            self._priced = priced.select(grouped(priced.source, len(self._graph))[1])

    def _wider(self, slack: float) -> float:
        """The slack to try after one that was not enough, both as keys."""
        least = self._least
        if slack < DAY * least.riding:
            return max(4 * slack, FIRST_SLACK * least.riding)
        # Where the fewest transfers come first, this allows any seconds, and then one transfer more each time.
        if slack < least.transfer / 2:
            return least.transfer / 2
        return slack + least.transfer if slack < 3 * least.transfer else ANY_KEY

    def _needed(self, search: Search, best: np.ndarray, slack: float, room: int) -> Switches | None:
        """The pairs to price next, or None if they are more than `room`.

        They are those that could lead to a goal with a key within both `best`, and `slack` of the goal's floor.
        """
        found = self._needed_transfers(search, self._bounds(search, best, slack), room)
        if found is None:
            return None
        transfers, is_useful = found
        had_stay = self._has_stay.copy()
        find_stays(self._hops, is_useful, self._has_stay)
        stays = self._stays.select(np.flatnonzero(self._has_stay & ~had_stay))
        return stacked(stays, transfers)

    def _needed_transfers(self, search: Search, ahead: Ahead, room: int) -> tuple[Switches, np.ndarray] | None:
        """The transfers to price next, and a mask of the useful hops. None if the transfers are more than `room`."""
        size = len(self._graph)
        is_transfer = self._priced.flags >> 1 >= CHANGE
        priced = Priced(offsets(self._priced.source[is_transfer], size), self._priced.target[is_transfer])
        capacity = FIRST_ROOM
        while True:
            transfers = Switches(*(np.empty(max(0, min(capacity, room)), column.dtype) for column in NO_SWITCHES))
            needs = Needs(transfers, is_useful=np.zeros(size, bool), paired_with=np.full(size, -1, np.int32))
            count = find_transfers(search, self._hops, self._least, ahead, priced, needs)
            if count >= 0:
                return transfers.select(slice(count)), needs.is_useful
            if capacity >= room:
                return None
            capacity *= 8

    def _bounds(self, search: Search, best: np.ndarray, slack: float) -> Ahead:
        """The bounds within which a journey must stay to end within both `best`, and `slack` of its goal's floor."""
        goals = self._goals
        if goals.stops is not None:
            if self._ahead is None:
                self._ahead = self._bounds_to(search, goals.stops, np.zeros(1))
                first = search.labels.label[1 : search.labels.counters[LABELS] + 1]
                least_keys = first["key"] + self._ahead.by_hop[len(search.via.stations) - first["stage"], first["arc"]]
                self._floor = np.maximum(self._floor, least_keys.min(initial=np.inf))
            return self._ahead._replace(limit=float(min(best[0], self._floor[0] + slack)))

        # Each station has a limit of its own, which is taken off its key. No tie is broken, so only less will do.
        limits = np.where(best > self._floor, np.minimum(best - 0.5, self._floor + slack), -np.inf)
        if self._ahead is None or not np.array_equal(limits, self._ahead_for):
            by_station = np.full(len(search.goals.slot), np.inf)
            by_station[goals.stations] = -limits
            self._ahead = self._bounds_to(search, slice(None), by_station[search.goals.slot])
            self._ahead_for = limits
        return self._ahead

    def _bounds_to(self, search: Search, stops: np.ndarray | slice, keys: np.ndarray) -> Ahead:
        """Lower bounds on the rest of a journey to some stops, which add `keys` to it."""
        at_end = np.full(len(search.goals.slot), np.inf)
        at_end[stops] = keys
        return bounds_ahead(search, self._hops, self._mirror, self._least, at_end)
