"""Runs one search under a cost function in corridors of given depths, and keeps the best that any has found.

A goal's *depth* is how many seconds on the clock a journey to it may take: from the query's moment or, with none, from
its first hop.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.engines.days import later
from linegraph.engines.floors import Errand, Setting, floors_of, relaxed
from linegraph.engines.via import best_reached, best_route
from linegraph.model import limits
from linegraph.model.graph import Switches
from linegraph.search import Query, Reached, Route
from linegraph.search.pairs.bounds import least_prices
from linegraph.search.pairs.corridor import (
    Corridor,
    corridor_along,
    corridor_of,
    deadlines_of,
    leaving_by,
    stretches_in_time,
)
from linegraph.search.pairs.hops import HopGraph
from linegraph.search.pairs.waves import Goals, Waves
from linegraph.search.points import stations_with
from linegraph.search.query import Order

HOUR = 3600
HOPS_AT_ONCE = 1_000_000
"""A corridor with more hops is cut by the time of setting out, if the question has no moment."""
SLOW_HOPS = 500_000
SLOW_PAIRS = 2_000_000
"""So many hops or pairs take seconds."""

Best = Route | Reached | None


class Budget(NamedTuple):
    """The most hops that one corridor may hold, and the most pairs that may be priced in it."""

    hops: int
    pairs: int

    @classmethod
    def share(cls, parts: int = 1) -> "Budget":
        """One of so many parts of the limits."""
        return cls(limits.HOPS_PRICED // parts, limits.PAIRS_PRICED // parts)


class CorridorSearch:
    """One search under a cost function, which can be run in any number of corridors.

    Its bounds rest on what is known of the function when it is made. Goals are rows of `floors`.
    """

    def __init__(self, setting: Setting, errand: Errand) -> None:
        self._setting = setting
        self._errand = errand
        self.query = query = errand.query
        self.undercuts = setting.prices.undercuts
        self.floors = floors_of(setting, errand, self.undercuts)
        self.order = Order.of(query)
        self.anchor = query.leaving[1] if query.moment is None else query.moment
        """The query's moment, or the last time at which it may set out."""
        self.best: Best = None
        self.keys = np.full(len(self.floors.station), np.inf)
        """By goal, its key in `best`."""
        self.hops = 0
        """How many hops its corridors have held in all."""
        self._pairs = 0
        self._is_daily = not setting.network.header.dated
        self._station = stations_with(setting.network.stations.station, query.points)

    @property
    def ceilings(self) -> np.ndarray:
        """By goal, a key above which no journey is of use: it is no better than the best, or is past a limit."""
        return np.minimum(self.keys, self._highest_key)

    def stations_of(self, goals: np.ndarray) -> np.ndarray:
        """The stations of some goals."""
        if self._errand.goal is None or not len(goals):
            return self.floors.station[goals]
        return self._station[self._errand.goal]

    def keep(self, found: Best) -> None:
        """Keep whatever of a search's result is better than the best so far."""
        if isinstance(found, Route):
            assert not isinstance(self.best, Reached)
            self.best = route = best_route([self.best, found])
            self.keys[:] = route.key if route else np.inf
        elif found is not None:
            assert not isinstance(self.best, Route)
            self.best = reached = best_reached([found] if self.best is None else [self.best, found])
            keys = np.full(len(self._station), np.inf)
            keys[reached.station] = reached.key
            self.keys = keys[self.floors.station]

    def within(
        self, goals: np.ndarray, depth: np.ndarray, most_transfers: int | None, slack: int, budget: Budget
    ) -> bool:
        """Search the journeys to some goals within their depths. Returns False if the budget is not enough for that.

        `most_transfers` is a limit beside the query's own. `slack` is as in `Waves.run`.
        """
        pairs_before = self._pairs
        for query, corridor in self._corridors(self.query, goals, depth, most_transfers, budget.hops):
            most_pairs = budget.pairs - (self._pairs - pairs_before)
            if corridor is None or not self._search(corridor, query, goals, slack, most_pairs):
                return False
        return True

    def along_usual_route(self, seconds: int) -> None:
        """Search just the lanes of the best route at Type 2 costs, within some seconds of that route's hops."""
        route = self.floors.usual_route
        if route is None:
            return
        setting = self._setting
        first = route.arcs.departs - seconds
        last = route.arcs.departs + seconds
        corridor = corridor_along(setting.rounds, self.query, route.lanes, first, last, self._is_daily, setting.stats)
        self._search(corridor, self.query, np.zeros(1, np.int64), 0, limits.PAIRS_PRICED)

    def _corridors(
        self, query: Query, goals: np.ndarray, depth: np.ndarray, most_transfers: int | None, most_hops: int
    ) -> Iterator[tuple[Query, Corridor | None]]:
        """Yield a query with its corridor, or with None if that has over `most_hops` hops.

        A query with no moment is cut by the time of setting out, until each part's corridor is small.
        """
        setting = self._setting
        bounded = relaxed(query, self.undercuts)
        if most_transfers is not None and (bounded.max_transfers is None or most_transfers < bounded.max_transfers):
            bounded = replace(bounded, max_transfers=most_transfers)
        deadlines = deadlines_of(setting.rounds, query, self._errand.start, self._by_stop(goals, depth))
        stretches = stretches_in_time(setting.rounds, bounded, deadlines, setting.stats)
        first, end = query.leaving
        can_cut = query.moment is None and not self._is_daily and end - first > depth.max() / 2 + HOUR
        most = min(most_hops, HOPS_AT_ONCE) if can_cut else most_hops
        corridor = corridor_of(setting.rounds, query, stretches, self._is_daily, most)
        if corridor is not None or not can_cut:
            yield query, corridor
            return
        setting.announce("With no moment, pairs of hops are priced all through the window. With depart it is quicker.")
        middle = (first + end) // 2
        for leaving in ((first, middle), (middle, end)):
            yield from self._corridors(replace(query, leaving=leaving), goals, depth, most_transfers, most_hops)

    def _by_stop(self, goals: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """By stop or point, the depth of the goal that it belongs to, or minus infinity if that is none of `goals`."""
        depths = np.full(len(self._station), -np.inf)
        if self._errand.goal is not None:
            depths[self._errand.goal] = depth[0]
            return depths
        depths[self.floors.station[goals]] = depth
        return depths[self._station]

    def _search(self, corridor: Corridor, query: Query, goals: np.ndarray, slack: int, most_pairs: int) -> bool:
        """Search one corridor for some goals, and keep what is found. Returns False if `most_pairs` are not enough."""
        setting = self._setting
        if not self._is_daily:
            corridor = leaving_by(setting.rounds, corridor, self._errand.until, query.direction)
        self.hops += len(corridor.lane)
        if len(corridor.lane) >= SLOW_HOPS:
            setting.announce(f"This needs the cost function's prices among {len(corridor.lane):,} hops, which is slow.")
        zero = 0 if self._is_daily else self.anchor
        graph = HopGraph(setting.rounds, setting.network.header, corridor, zero)
        ends = Goals(self._errand.goal, self.floors.station[goals], self.floors.key[goals], self.ceilings[goals])
        waves = Waves(graph, later(query, -zero), self._errand.start, ends, least_prices(self.order, self.undercuts))
        found, is_whole = waves.run(self._price, slack, most_pairs, setting.stats)
        if isinstance(found, Route):
            # Of two journeys that are alike and have no moment, the tie goes to the one that sets out sooner.
            tie = found.tie + (query.leaving[0] - self.query.leaving[0] if len(found.lanes) else 0)
            arcs = found.arcs._replace(departs=found.arcs.departs.astype(np.int64) + zero)
            found = replace(found, arcs=arcs, ids=None, tie=tie)
        self.keep(found)
        return is_whole

    def _price(self, graph: HopGraph, switches: Switches) -> Switches:
        """Price some switches, saying so first if this search has come to need many."""
        self._pairs += len(switches.source)
        if self._pairs >= SLOW_PAIRS:
            self._setting.announce("This needs the cost function's prices of millions of pairs, which is slow.")
        return self._setting.prices(graph, switches)

    @cached_property
    def _highest_key(self) -> float:
        """A key that no journey within the query's limits is above. It is infinite if they put no limit on keys."""
        query = self.query
        most = np.inf if query.max_cost is None or query.penalty is None else query.max_cost
        if query.by_time and query.max_duration is not None:
            most = min(most, query.max_duration)
        return (most + 1) * self.order.riding - 1
