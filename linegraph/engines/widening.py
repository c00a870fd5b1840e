"""Chooses ever wider corridors for a search under a cost function, until no journey outside could be better.

A function that charges at least Type 2 makes the clock a lower bound: a journey that takes longer than the best one
costs cannot beat it. One that is seen to charge less than the wait leaves no such bound, and only all days will do.
"""

from functools import cached_property

import numpy as np

from linegraph.engines.corridors import HOPS_AT_ONCE, HOUR, Best, Budget, CorridorSearch
from linegraph.engines.floors import Errand, Setting
from linegraph.model.timetable import DAY
from linegraph.search.query import LEVEL

FIRST_SLACK = 900
"""The seconds by which the first corridor is deeper than the best journey at Type 2 costs."""
NEAR = 3 * HOUR
"""Goals up to so far away share a corridor. One beyond shares a corridor with those that are up to twice as far."""
FAR_SHARE = 8
"""Looking over a day past the best journey at Type 2 costs seldom helps, so it gets one in so many of the limits."""
FEW_HOPS = 200_000
"""Where only all days could make an answer final, no more hops than these are searched for that."""
HOPS_OF_ALL_DAYS = 5000
"""Under a function that charges less than the wait, the days that hold so many hops are searched, and at least two."""
FEW_WIDENINGS = 3


class Widening:
    """Widens the corridors of one search. A goal is *open* while a better journey to it may exist."""

    def __init__(self, setting: Setting, errand: Errand) -> None:
        self._network = setting.network
        self._until = errand.until
        self._longest_ending = int(setting.rounds.graph.patterns.longest.max(initial=0)) + setting.longest_walk
        """The most seconds that a journey's last hop and its last walk can take."""
        self._query = errand.query
        self._search = CorridorSearch(setting, errand)
        self._floors = self._search.floors
        self.undercuts = self._search.undercuts
        """What it takes the function to undercut."""
        self._is_open = np.ones(len(self._floors.station), bool)

    @property
    def best(self) -> Best:
        """The best route, or the best costs, that it has found."""
        return self._search.best

    @property
    def stations(self) -> np.ndarray:
        """The stations of all the goals."""
        return self._search.stations_of(np.arange(len(self._is_open)))

    @property
    def unsure(self) -> np.ndarray:
        """The stations of the open goals."""
        return self._search.stations_of(self._open)

    def start_from(self, found: Best, depth: int) -> None:
        """Take what a search of a whole line graph has found, which holds every journey within a depth."""
        self._search.keep(found)
        self._close(self._open, depth, None)

    def run(self) -> None:
        """Search until no goal is open, or a limit is reached."""
        if self.undercuts.seconds:
            self._search_all_days()
        waiting = self._open
        usual = self._floors.usual_seconds
        if self.undercuts.seconds and self._query.max_duration is not None:  # The rest is a best effort.
            waiting = waiting[usual[waiting] <= self._query.max_duration + NEAR]
        while len(waiting):
            is_near = usual[waiting] <= max(NEAR, 2 * usual[waiting].min())
            if not self._widen(waiting[is_near]):
                break
            waiting = waiting[~is_near]
        if self.best is None and len(self._open):
            self._search.along_usual_route(HOUR)

    def run_standard(self) -> None:
        """Search for a route whose query counts no waits, among all the hops up to the errand's last time.

        No clock bounds that search. So on a large network it keeps to the lanes that are best at Type 2 costs, and is
        final if the function forbids nothing that matters there.
        """
        search = self._search
        budget = Budget.share()._replace(hops=HOPS_AT_ONCE)
        if len(self._open) and not search.within(self._open, np.array([self._deepest]), None, 0, budget):
            search.along_usual_route(2 * DAY)
            self._is_open = search.keys >= self._floors.key + search.order.riding
        else:
            self._is_open[:] = False

    @property
    def _open(self) -> np.ndarray:
        return np.flatnonzero(self._is_open)

    def _widen(self, goals: np.ndarray) -> bool:
        """Search some goals in ever wider corridors. Returns False if even the first is past the limits."""
        # With no moment, most of a corridor is there for the sake of other departures, so a deep one costs no more.
        slack = FIRST_SLACK if self._query.moment is not None else 4 * HOUR
        widenings = 0
        while len(goals):
            depth = np.minimum(self._floors.usual_seconds[goals] + slack, self._depths_needed(goals))
            most_transfers = self._most_transfers(goals, widenings)
            budget = Budget.share(FAR_SHARE if slack > DAY else 1)
            if not self._search.within(goals, depth, most_transfers, FIRST_SLACK << min(widenings, 8), budget):
                return widenings > 0
            self._close(goals, depth, most_transfers)
            widenings += 1
            goals = goals[self._is_open[goals] & self._is_worth_more(goals, widenings)]
            slack *= 2 if slack < 2 * HOUR else 6
        return True

    def _is_worth_more(self, goals: np.ndarray, widenings: int) -> np.ndarray:
        """A mask of those goals for which a wider corridor may be worth its work."""
        is_unreached = self._search.keys[goals] == np.inf
        if self.undercuts.seconds:
            return is_unreached & (widenings < FEW_WIDENINGS)
        return is_unreached | (self._depths_needed(goals) < self._deepest) | (self._search.hops <= FEW_HOPS)

    def _search_all_days(self) -> None:
        """Search all the days that are worth it or, if they are many, as many as hold few hops."""
        network = self._network
        goals = self._open
        depth = self._deepest
        if network.header.dated:
            anchor = network.header.window_start + self._search.anchor
            depth = network.line_graphs.seconds_holding(
                HOPS_OF_ALL_DAYS, anchor, self._query.direction == "forward", depth
            )
        budget = Budget.share(2)._replace(hops=FEW_HOPS)
        if len(goals) and self._search.within(goals, np.full(len(goals), depth), None, HOUR, budget):
            self._close(goals, depth, None)

    def _most_transfers(self, goals: np.ndarray, widenings: int) -> int | None:
        """The most transfers that the next corridor need allow, if the fewest come first. None is any number."""
        if self._search.order.transfer != LEVEL or self.undercuts.transfers:
            return None
        keys = self._search.keys[goals]
        is_reached = keys < np.inf
        if widenings >= FEW_WIDENINGS and not is_reached.all():
            return None
        tried = self._floors.transfers[goals] + widenings
        return int(max(keys[is_reached].max(initial=0) // LEVEL, tried[~is_reached].max(initial=0)))

    def _depths_needed(self, goals: np.ndarray) -> np.ndarray:
        """For some goals, the depth that holds every journey that could be as good as the best so far."""
        if self.undercuts.seconds:
            return np.full(len(goals), self._deepest)
        order = self._search.order
        keys = self._search.ceilings[goals]
        if order.transfer == LEVEL:  # A journey with fewer transfers would be better, however long it took.
            keys = keys - LEVEL * self._floors.transfers[goals]
        longest = np.inf if self._query.max_duration is None else self._query.max_duration
        return np.minimum(keys / order.riding, min(longest, self._deepest)).astype(np.int64)

    def _close(self, goals: np.ndarray, depth: np.ndarray | int, most_transfers: int | None) -> None:
        """Close those of some goals that are final, now that all within a depth and so many transfers is searched."""
        keys = self._search.keys[goals]
        is_final = depth >= self._depths_needed(goals)
        if most_transfers is not None:
            is_final &= keys < LEVEL * (most_transfers + 1)
        self._is_open[goals[is_final | (keys == 0)]] = False

    @cached_property
    def _deepest(self) -> int:
        """The most seconds that a journey can take, from the first time at which it may set out."""
        query = self._query
        forward = query.direction == "forward"
        zero = self._network.header.window_start
        if abs(self._until) < np.inf:
            last_hop = int(self._until)
        else:
            last_hop = self._network.dates.last_worth_searching(zero + self._search.anchor, forward) - zero
        first = query.leaving[0] if query.moment is None else query.moment
        return max(0, last_hop - first if forward else first - last_hop) + self._longest_ending
