"""The engine that scans a timetable's hops in the order of time, for weights, penalties and via."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from linegraph.engines.base import Found
from linegraph.engines.patterns import PatternEngine
from linegraph.engines.transit import start_and_goal
from linegraph.networks.transfers import Transfers
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Reached, Route, Stats
from linegraph.search.query import Order
from linegraph.search.results import Usable


class ScanEngine(PatternEngine):
    """The engine that scans a timetable's hops in the order of time, on any date.

    It serves where a later or a longer way to a stop can be the cheaper one.
    """

    name = "scan"

    def __init__(self, question: Question, stats: Stats, reason: str, transfers: Transfers) -> None:
        super().__init__(question, stats, reason, transfers)
        self._scanner = self.scanner()
        self.unsure = self._scanner.unsure
        self._is_type_0 = self.network.header.settings.switch_type == 0

    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        self.stats.source = "timetable"
        return self._route(self.dated(query), origin, destination)

    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> Route | None:
        if self._is_type_0:  # Those costs are standard Dijkstra's own.
            return best if isinstance(best, Route) else None
        return super().standard_route(query, origin, destination, best)

    def usable(self, query: Query, origin: Placed, destination: Placed) -> Usable | None:
        """The lanes and times that the best journey rides, or None if there is no way.

        The query must be forward, and have a moment.
        """
        assert query.moment is not None
        route = self._route(query, origin, destination)
        if route is None:
            return None
        departs = route.arcs.departs
        ready = np.append(query.moment, departs + route.arcs.seconds)[:-1]
        return Usable(route.key, query.moment + int(route.seconds), route.lanes, departs, departs, ready)

    def _route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        """The best route, with its seconds as the network's switch costs count them."""
        start, goal = start_and_goal(query, origin, destination)
        route = self._scanner.route(self._as_scanned(query), start, goal, self.until(query))
        if route is None or not self._is_type_0:
            return route
        return replace(route, seconds=route.cost, switch_seconds=np.zeros_like(route.switch_seconds))

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        [reached] = self.reached_from(query, [start], wanted)
        return reached

    def reached_from(self, query: Query, starts: list[Placed], wanted: np.ndarray | None) -> Iterator[Reached]:
        query = self.dated(query)
        return self._reach(query, starts, [query.moment], wanted, self.until(query))

    def reached_at(self, query: Query, start: Placed, moments: range, wanted: np.ndarray) -> Iterator[Reached]:
        return self._reach(query, [start], moments, wanted, self.until(query, moments[-1]))

    def _reach(
        self, query: Query, starts: list[Placed], moments: Sequence[int | None], wanted: np.ndarray | None, until: float
    ) -> Iterator[Reached]:
        """Yield the costs of the `wanted` stations, or of all, from each start at each moment."""
        self.stats.source = "timetable"
        stations = self.network.stations.all if wanted is None else np.unique(wanted)
        results = self._scanner.reach(
            self._as_scanned(query), [start.stops for start in starts], moments, stations, until
        )
        if not self._is_type_0:
            return results
        per_second = Order.of(query).riding
        return (reached._replace(seconds=(reached.key // per_second).astype(np.int64)) for reached in results)

    def _as_scanned(self, query: Query) -> Query:
        """The query itself or, under Type 0, one with those costs, whose limit on seconds is a limit on cost."""
        if not self._is_type_0:
            return query
        limits = [limit for limit in (query.max_duration, query.max_cost) if limit is not None]
        return replace(
            query, wait_weight=0.0, switches_are_free=True, max_duration=None, max_cost=min(limits, default=None)
        )
