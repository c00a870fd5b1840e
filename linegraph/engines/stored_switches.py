"""The engine that finds a route over the `:SWITCH` relationships in Neo4j, so that it can be drawn there."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from linegraph import search
from linegraph.engines.base import Found
from linegraph.engines.days import DaySearch
from linegraph.engines.horizon import Horizon
from linegraph.engines.rounds import RoundsEngine
from linegraph.engines.scan import ScanEngine
from linegraph.engines.transit import TransitEngine, start_and_goal
from linegraph.engines.via import best_route, start_groups
from linegraph.networks.transfers import Transfers
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Reached, Route, Stats
from linegraph.search.lazy.corridor import Corridor


class StoredSwitchesEngine(TransitEngine):
    """E-Dijkstra on the window's line graph in Neo4j, read lazily over Bolt.

    A question that the window cannot settle goes to `next_engine`, the next one that fits in the table of engines.
    """

    name = "stored switches"

    def __init__(
        self,
        question: Question,
        stats: Stats,
        reason: str,
        transfers: Transfers,
        next_engine: Callable[[], TransitEngine],
    ) -> None:
        super().__init__(question, stats, reason, transfers)
        self._next_engine = next_engine

    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        horizon = Horizon(self.network, self.transfers, query)
        if not horizon.starts_in_window():
            return self._better_of(None, query, origin, destination)
        if self.network.lane_match and query.direction == "forward" and query.moment is not None:
            scout = self._next
            if isinstance(scout, RoundsEngine | ScanEngine):
                return self._within_corridor(scout, query, origin, destination)
        stored = self._in_window(query, origin, destination)
        if horizon.is_plainly_final(self.network.header, np.array([stored.key if stored else np.inf])):
            return stored
        return self._better_of(stored, query, origin, destination)

    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> Route | None:
        days = DaySearch(self.network, self.transfers, self.stats)
        if isinstance(best, Route) and days.span_around(query, best) != self.network.line_graphs.window_span:
            return self._next.standard_route(query, origin, destination, best)
        return super().standard_route(query, origin, destination, best)

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        return self._next.reached(query, start, wanted)

    def rides_between(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        """The unbeaten journeys by vehicle that set out from the query's moment to `last`, each with when it sets out.

        The fallback engine finds them. Each that lies in the window is then found again over the stored switches, so
        that Neo4j can draw it.
        """
        journeys = []
        for moment, route in self._next.rides_between(query, origin, destination, last):
            stored = None
            if route.ids is None and moment >= 0 and moment + route.seconds < self.network.header.window_seconds:
                stored = self.route(replace(query, moment=moment, max_duration=int(route.seconds)), origin, destination)
            journeys.append((moment, stored if stored and stored.key == route.key else route))
        return journeys

    @cached_property
    def _next(self) -> TransitEngine:
        """The fallback engine, for what the stored window cannot settle. It is made on first need."""
        engine = self._next_engine()
        self.unsure = engine.unsure
        return engine

    def _within_corridor(
        self, scout: RoundsEngine | ScanEngine, query: Query, origin: Placed, destination: Placed
    ) -> Route | None:
        """The route from a moment, reading only the switches of the vehicles that another engine shows to be of use."""
        assert self.network.lane_match
        usable = scout.usable(query, origin, destination)
        if usable is None:
            self.stats.source = "timetable"
            self.stats.engine = scout.label
            return None
        corridor = self.network.lane_match.corridor(usable)
        stored = self._in_window(query, origin, destination, corridor)
        if stored and stored.key == usable.key and usable.arrival < self.network.header.window_seconds:
            return stored
        return self._better_of(stored, query, origin, destination)

    def _in_window(
        self, query: Query, origin: Placed, destination: Placed, corridor: Corridor | None = None
    ) -> Route | None:
        """The best route over the stored switches, or over those of a corridor."""
        graph = self.transfers.window()
        start, goal = start_and_goal(query, origin, destination)
        groups = start_groups(graph.station, query, start)
        return best_route([search.route(graph, query, stops, goal, self.stats, corridor) for stops in groups])

    def _better_of(self, stored: Route | None, query: Query, origin: Placed, destination: Placed) -> Route | None:
        """Search all days with the fallback engine, and choose between its journey and `stored`, the window's best.

        `stored` is returned if it is as good and the other lies in the window too. Otherwise the fallback's journey is.
        """
        source = self.stats.source
        best = self._next.route(query, origin, destination)
        if stored and best and stored.key == best.key and self._lies_in_window(best):
            self.stats.source = source
            return stored
        self.stats.engine = self._next.label
        return best

    def _lies_in_window(self, route: Route) -> bool:
        """Whether every hop of a journey departs within the window.

        A journey that leaves the window may win a tie against the window's best.
        """
        departs = route.arcs.departs
        return bool(((departs >= 0) & (departs < self.network.header.window_seconds)).all())
