"""Searches ever wider corridors under a cost function, until no journey outside could be better.

A function that charges at least Type 2 makes the clock a lower bound: a journey that takes longer than the best one
costs cannot beat it. One that is seen to charge less leaves no such bound, and only the whole timetable will do.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.engines.days import later
from linegraph.engines.via import best_reached, best_route
from linegraph.model import limits
from linegraph.model.graph import Switches
from linegraph.model.timetable import DAY
from linegraph.networks import TransitNetwork
from linegraph.networks.pair_prices import PairPrices
from linegraph.search import Query, Reached, Rounds, Route, Stats, run_rounds
from linegraph.search.pairs.bounds import least_after_a_walk, least_prices
from linegraph.search.pairs.corridor import Corridor, Deadlines, corridor_along, corridor_of, stretches_in_time
from linegraph.search.pairs.hops import HopGraph
from linegraph.search.pairs.waves import Goals, Waves
from linegraph.search.points import starts_of, stations_with, walks_with
from linegraph.search.query import LEVEL, Order, oriented
from linegraph.search.scan import Scanner

HOUR = 3600
FIRST_SLACK = 900
"""The seconds by which the first corridor is wider than the journey that Type 2 costs give."""
NEAR = 3 * HOUR
"""Goals up to so far away share a corridor. Those beyond share one with any that are up to twice as far."""
HOPS_AT_ONCE = 1_000_000
"""A corridor with more hops is cut by the time of setting out, if the question has no moment."""
FAR_SHARE = 8
"""Looking over a day past the journey of Type 2 seldom helps, so it gets only one part in so many of the limits."""
HOPS_UNBOUNDED = 60_000
"""The most hops that are searched under a function that charges less than the wait."""
SLOW_HOPS = 500_000
SLOW_PAIRS = 3_000_000
"""So many hops or pairs take seconds."""

Found = Route | Reached | None


class Setting(NamedTuple):
    """What all the searches of one question share."""

    network: TransitNetwork
    rounds: Rounds
    prices: PairPrices
    stats: Stats
    scanner: Callable[[], Scanner]
    announce: Callable[[str], None]  # Says that the work will be slow.


class Widening:
    """One search under a cost function, to the stops `goal` or, if that is None, to the stations `wanted`.

    A route has one *goal*, and otherwise each station is one. A goal's *depth* is how many seconds on the clock a
    journey to it may take, past the *anchor*: the query's moment, or the last time at which it may set out. No journey
    runs past the time `until`.
    """

    def __init__(
        self,
        setting: Setting,
        query: Query,
        start: np.ndarray,
        goal: np.ndarray | None,
        wanted: np.ndarray | None,
        until: float,
    ) -> None:
        self._setting = setting
        self._network = setting.network
        self._query = query
        self._start = start
        self._goal = goal
        self._until = until
        self._undercuts = setting.prices.undercuts
        self._order = Order.of(query)
        self._sign = 1 if query.direction == "forward" else -1
        self._anchor = query.leaving[1] if query.moment is None else query.moment
        self._station = stations_with(self._network.stations.station, query.points)
        self._usual: Route | None = None
        """The route at Type 2 costs."""
        self.found: Found = None
        # The rest are by goal. Only those that some journey reaches at Type 2 costs are goals at all.
        self._stations, self._floor_transfers, self._floor_seconds, self._floor = self._floors(wanted)
        self._keys = np.full(len(self._stations), np.inf)
        self._is_open = np.ones(len(self._stations), bool)

    @property
    def stations(self) -> np.ndarray:
        """The stations of all the goals."""
        return self._stations_of(np.ones(len(self._stations), bool))

    @property
    def unsure(self) -> np.ndarray:
        """The stations to which a better journey than has been found may exist."""
        return self._stations_of(self._is_open)

    def start_from(self, found: Found, depth: int) -> None:
        """Take what a search of a whole line graph has found. That graph reaches so many seconds past the anchor."""
        self._keep(found)
        self._close(np.flatnonzero(self._is_open), depth, None)

    def run(self) -> None:
        """Search until every goal is final, or a limit is reached."""
        if self._undercuts.seconds:
            self._search_everything()
            is_open = self._is_open.copy()
            self._search_by_the_clock()  # That is sure of nothing, but it finds a good journey on a large network.
            self._is_open = is_open
        else:
            self._search_by_the_clock()
        if self.found is None and self._is_open.any():
            self._search_usual_lanes(HOUR)

    def run_standard(self, depth: int | None) -> None:
        """Search for a route whose query counts no waits, among the journeys within a depth. None is any depth.

        No clock bounds that search. So on a large network it keeps to the lanes that are best at Type 2 costs.
        """
        goals = np.flatnonzero(self._is_open)
        depth = self._deepest if depth is None else depth
        if len(goals) and not self._search(goals, np.array([depth]), None, 0, limits.PAIRS_PRICED, HOPS_AT_ONCE):
            self._search_usual_lanes(2 * DAY, depth)
            self._is_open = self._keys >= self._floor + self._order.riding
        else:
            self._is_open[:] = False

    # Choosing the corridors.

    def _search_by_the_clock(self) -> None:
        """Search the goals a group at a time, nearest first, each in corridors that widen until it is final."""
        waiting = np.flatnonzero(self._is_open)
        while len(waiting):
            is_near = self._floor_seconds[waiting] <= max(NEAR, 2 * self._floor_seconds[waiting].min())
            if not self._widen(waiting[is_near]):
                return
            waiting = waiting[~is_near]

    def _widen(self, goals: np.ndarray) -> bool:
        """Search some goals in ever wider corridors. Returns False if even the first is past the limits."""
        # With no moment, most of a corridor is there for the sake of other departures, so a wide one costs no more.
        slack = FIRST_SLACK if self._query.moment is not None else 4 * HOUR
        widenings = 0
        while len(goals):
            depth = np.minimum(self._floor_seconds[goals] + slack, self._depths_needed(goals))
            most_transfers = self._most_transfers(goals, widenings, depth)
            share = FAR_SHARE if slack > DAY else 1
            most = limits.PAIRS_PRICED // share, limits.HOPS_PRICED // share
            is_whole = self._search(goals, depth, most_transfers, FIRST_SLACK << min(widenings, 8), *most)
            if is_whole:
                self._close(goals, depth, most_transfers)
            is_futile = self._undercuts.seconds and (self._keys[goals] < np.inf).all()
            if is_futile or not is_whole:
                return is_whole or widenings > 0
            goals = goals[self._is_open[goals]]
            slack *= 2 if slack < 2 * HOUR else 6
            widenings += 1
        return True

    def _search_everything(self) -> None:
        """Search all the days that are worth it, or else as many as hold few enough hops."""
        goals = np.flatnonzero(self._is_open)
        depth = self._deepest
        if not self._is_daily:
            graphs = self._network.line_graphs
            instant = self._network.header.window_start + self._anchor
            if self._network.dates.hops_on(self._network.dates.day_of(instant)) > HOPS_UNBOUNDED:
                return
            depth = graphs.seconds_holding(HOPS_UNBOUNDED // 4, instant, self._sign > 0, depth)
        depths = np.full(len(goals), depth)
        if len(goals) and self._search(goals, depths, None, HOUR, limits.PAIRS_PRICED // 2, 3 * HOPS_UNBOUNDED):
            self._close(goals, depths, None)

    def _most_transfers(self, goals: np.ndarray, widenings: int, depth: np.ndarray) -> int | None:
        """The most transfers that the next corridor need allow, beside the query's own limit. None is any number."""
        if self._order.transfer != LEVEL or self._undercuts.transfers:
            return None
        keys = self._keys[goals]
        is_found = keys < np.inf
        if not is_found.all() and (widenings > 2 or (depth >= self._deepest).any()):
            return None
        found = np.where(is_found, keys, 0) // LEVEL
        return int(np.where(is_found, found, self._floor_transfers[goals] + widenings).max())

    def _depths_needed(self, goals: np.ndarray) -> np.ndarray:
        """For some goals, the depth that holds every journey that could be as good as the best so far."""
        keys = np.minimum(self._keys[goals], self._ceiling)
        if self._undercuts.seconds:
            return np.full(len(goals), self._deepest)
        if self._order.transfer == LEVEL:  # A journey with fewer transfers would be better, however long it took.
            keys = keys - LEVEL * self._floor_transfers[goals]
        longest = np.inf if self._query.max_duration is None else self._query.max_duration
        return np.minimum(keys / self._order.riding, min(longest, self._deepest)).astype(np.int64)

    def _close(self, goals: np.ndarray, depth: np.ndarray | int, most_transfers: int | None) -> None:
        """Close those of some goals that are final, now that all within a depth and so many transfers is searched."""
        is_final = depth >= self._depths_needed(goals)
        if most_transfers is not None:
            is_final &= self._keys[goals] < LEVEL * (most_transfers + 1)
        self._is_open[goals[is_final | (self._keys[goals] == 0)]] = False

    # Searching them.

    def _search(
        self,
        goals: np.ndarray,
        depth: np.ndarray,
        most_transfers: int | None,
        slack: int,
        most_pairs: int,
        most_hops: int,
    ) -> bool:
        """Search the corridor of the journeys to some goals within their depths. `slack` is as in `Waves.run`.

        Returns False if that takes more than the given numbers of pairs or hops.
        """
        for query, corridor in self._corridors(self._query, goals, depth, most_transfers, most_hops):
            pairs = None if corridor is None else self._search_corridor(corridor, query, goals, slack, most_pairs)
            if pairs is None:
                return False
            most_pairs -= pairs
        return True

    def _search_usual_lanes(self, seconds: int, depth: float = np.inf) -> None:
        """Search for a route along just the lanes of the best at Type 2 costs, within some seconds of its hops."""
        if self._usual is None:
            return
        setting = self._setting
        departs = self._usual.arcs.departs
        earliest, latest = oriented((-np.inf * self._sign, self._anchor + self._sign * depth), self._query.direction)
        first = np.maximum(departs - seconds, earliest).astype(np.int64)
        last = np.minimum(departs + seconds, latest).astype(np.int64)
        corridor = corridor_along(
            setting.rounds, self._query, self._usual.lanes, first, last, self._is_daily, setting.stats
        )
        self._search_corridor(corridor, self._query, np.zeros(1, np.int64), 0, limits.PAIRS_PRICED)

    def _corridors(
        self, query: Query, goals: np.ndarray, depth: np.ndarray, most_transfers: int | None, most_hops: int
    ) -> Iterator[tuple[Query, Corridor | None]]:
        """Yield a query with its corridor, or with None if that has over `most_hops` hops.

        A query with no moment is split by the time of setting out, until each part's corridor is small.
        """
        setting = self._setting
        relaxed = self._relaxed(query)
        if most_transfers is not None and (relaxed.max_transfers is None or most_transfers < relaxed.max_transfers):
            relaxed = replace(relaxed, max_transfers=most_transfers)
        stretches = stretches_in_time(setting.rounds, relaxed, self._deadlines(query, goals, depth), setting.stats)
        first, end = query.leaving
        can_split = query.moment is None and not self._is_daily and end - first > depth.max() / 2 + HOUR
        most = min(most_hops, HOPS_AT_ONCE) if can_split else most_hops
        corridor = corridor_of(setting.rounds, query, stretches, self._is_daily, most)
        if corridor or not can_split:
            yield query, corridor
            return
        setting.announce(
            "With no moment, the cost function prices pairs all through the window. With depart it is quicker."
        )
        middle = (first + end) // 2
        for leaving in ((first, middle), (middle, end)):
            yield from self._corridors(replace(query, leaving=leaving), goals, depth, most_transfers, most_hops)

    def _deadlines(self, query: Query, goals: np.ndarray, depth: np.ndarray) -> Deadlines:
        """When journeys may first board and last alight at each stop, to end at some goals within their depths."""
        stops = len(self._network.stations.ids)
        walks = self._setting.rounds.way(query.direction).convoys.walks
        starts = starts_of(walks, query.points, query.direction, self._start)
        is_stop = starts.stop < stops
        to_start = np.full(stops, np.inf)
        np.minimum.at(to_start, starts.stop[is_stop], starts.walk[is_stop])

        by_end = np.full(len(self._station), np.inf)
        if self._goal is None:
            by_end[self._stations[goals]] = -depth
            by_end = by_end[self._station]
        else:
            by_end[self._goal] = -depth[0]
        to_spare = -least_after_a_walk(walks_with(walks, query.points, query.direction), by_end, 1.0)
        if query.moment is None:
            return Deadlines(np.where(to_start < np.inf, query.leaving[0], np.inf), query.leaving[1] + to_spare)
        if query.direction == "forward":
            return Deadlines(query.moment + to_start, query.moment + to_spare)
        return Deadlines(query.moment - to_spare, query.moment - to_start)

    def _search_corridor(
        self, corridor: Corridor, query: Query, goals: np.ndarray, slack: int, most_pairs: int
    ) -> int | None:
        """Search one corridor for some goals, and keep what is found.

        Returns how many pairs were priced, or None if `most_pairs` were not enough.
        """
        setting = self._setting
        if len(corridor.lane) >= SLOW_HOPS:
            setting.announce(f"This needs the cost function's prices among {len(corridor.lane):,} hops, which is slow.")
        zero = 0 if self._is_daily else self._anchor
        graph = HopGraph(setting.rounds, self._network.header, corridor, zero)
        ends = Goals(
            self._goal, self._stations[goals], self._floor[goals], np.minimum(self._keys[goals], self._ceiling)
        )
        waves = Waves(graph, later(query, -zero), self._start, ends, least_prices(self._order, self._undercuts))
        found, pairs, is_whole = waves.run(self._price, slack, most_pairs, setting.stats)
        if isinstance(found, Route):
            # Of two journeys that are alike and have no moment, the tie goes to the one that sets out sooner.
            tie = found.tie + (query.leaving[0] - self._query.leaving[0] if len(found.lanes) else 0)
            arcs = found.arcs._replace(departs=found.arcs.departs.astype(np.int64) + zero)
            found = replace(found, arcs=arcs, ids=None, tie=tie)
        self._keep(found)
        return pairs if is_whole else None

    def _price(self, graph: HopGraph, switches: Switches) -> Switches:
        """Price some switches, saying so first if they are many."""
        if len(switches.source) >= SLOW_PAIRS:
            self._setting.announce(
                f"This needs the cost function's prices of over {SLOW_PAIRS:,} pairs, which is slow."
            )
        return self._setting.prices(graph, switches)

    def _keep(self, found: Found) -> None:
        """Keep whatever of a search's result is better than the best so far."""
        if isinstance(found, Route):
            assert not isinstance(self.found, Reached)
            self.found = best = best_route([self.found, found])
            self._keys[:] = best.key if best else np.inf
        elif found is not None:
            assert not isinstance(self.found, Route)
            self.found = reached = best_reached([found] if self.found is None else [self.found, found])
            keys = np.full(len(self._station), np.inf)
            keys[reached.station] = reached.key
            self._keys = keys[self._stations]

    # What is known beforehand.

    def _floors(self, wanted: np.ndarray | None) -> Reached:
        """The goals that can be reached, with their seconds at Type 2 costs and floors on their transfers and keys."""
        query = self._relaxed(self._query)
        usual = self._usual_costs(query, wanted)
        transfers = usual.transfers * (not self._undercuts.transfers)
        if self._undercuts.seconds:
            floor = transfers * (LEVEL if self._order.transfer == LEVEL else 0.0)
        elif self._undercuts.transfers:
            floor = Order.of(query).cost(usual.key, usual.transfers) * self._order.riding
        else:
            floor = usual.key.astype(float)
        return Reached(usual.station, transfers, usual.seconds, floor)

    def _usual_costs(self, query: Query, wanted: np.ndarray | None) -> Reached:
        """The best costs of the goals under Type 2, by rounds or else by a scan. A route's goal has the number zero."""
        setting = self._setting
        scanner = setting.scanner() if query.via or query.weighted else None
        if self._goal is not None:
            ends = query, self._start, self._goal, self._until
            self._usual = route = (
                scanner.route(*ends) if scanner else run_rounds.route(setting.rounds, *ends, setting.stats)
            )
            costs = [(0, route.transfers, route.seconds, route.key)] if route else []
            return Reached(*np.array(costs, np.int64).reshape(-1, 4).T)
        if scanner:
            return scanner.reach(
                query, self._start, self._network.stations.all if wanted is None else wanted, self._until
            )
        usual = run_rounds.reach(setting.rounds, query, self._start, wanted, self._until, setting.stats)
        return usual if wanted is None else Reached(*(column[np.isin(usual.station, wanted)] for column in usual))

    def _relaxed(self, query: Query) -> Query:
        """A query that allows, at Type 2 costs, every journey that `query` allows under the function."""
        if self._undercuts.transfers:
            query = replace(query, penalty=0.0, max_transfers=None)
        return (
            replace(query, max_duration=None, max_cost=None)
            if self._undercuts.seconds
            else replace(query, max_cost=None)
        )

    @property
    def _is_daily(self) -> bool:
        return not self._network.header.dated

    @cached_property
    def _deepest(self) -> int:
        """The depth beyond which the timetable has nothing worth searching."""
        dates = self._network.dates
        anchor = self._network.header.window_start + self._anchor
        far = dates.last_worth_searching(anchor, self._sign > 0)
        # The last hop to leave may run for long, and a walk may follow it.
        return max(0, self._sign * (far - anchor)) + (limits.TRIP_DAYS + 1) * DAY * (abs(self._until) == np.inf)

    @cached_property
    def _ceiling(self) -> float:
        """A key that the best journey within the query's limits is below, if there is one."""
        query = self._query
        most = np.inf if query.max_cost is None or query.penalty is None else query.max_cost
        if query.by_time and query.max_duration is not None:
            most = min(most, query.max_duration)
        return (most + 1) * self._order.riding - 1

    def _stations_of(self, is_chosen: np.ndarray) -> np.ndarray:
        """The stations of the goals in a mask."""
        if self._goal is None:
            return self._stations[is_chosen]
        return self._station[self._goal] if is_chosen.any() else self._goal[:0]
