"""The engine that finds a route over the `:SWITCH` relationships in Neo4j, so that it can be drawn there."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from linegraph import search
from linegraph.engines.horizon import Horizon
from linegraph.engines.rounds import RoundsEngine
from linegraph.engines.transit import TransitEngine, start_and_goal
from linegraph.networks.transfers import Transfers
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Reached, Route, Stats


class StoredSwitchesEngine(TransitEngine):
    """E-Dijkstra on a stored window, read lazily over Bolt. What the window cannot settle goes to the next engine."""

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
            rounds = self._next
            if isinstance(rounds, RoundsEngine):
                return self._within_corridor(rounds, query, origin, destination)
        stored = search.route(self.transfers.window(), query, *start_and_goal(query, origin, destination), self.stats)
        if horizon.is_plainly_final(self.network.header, np.array([stored.key if stored else np.inf])):
            return stored
        return self._better_of(stored, query, origin, destination)

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        return self._next.reached(query, start, wanted)

    def rides_between(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        """The next engine finds the journeys, and each that lies in the window is then found over stored switches."""
        journeys = []
        for moment, route in self._next.rides_between(query, origin, destination, last):
            stored = None
            if route.ids is None and moment >= 0 and moment + route.seconds < self.network.header.window_seconds:
                stored = self.route(replace(query, moment=moment, max_duration=int(route.seconds)), origin, destination)
            journeys.append((moment, stored if stored and stored.key == route.key else route))
        return journeys

    @cached_property
    def _next(self) -> TransitEngine:
        engine = self._next_engine()
        self.unsure = engine.unsure
        return engine

    def _within_corridor(self, rounds: RoundsEngine, query: Query, origin: Placed, destination: Placed) -> Route | None:
        """The route from a moment, reading only the switches of the vehicles that rounds show to be in time."""
        assert self.network.lane_match
        usable = rounds.usable(query, origin, destination)
        if usable is None:
            self.stats.source = "timetable"
            self.stats.engine = rounds.label
            return None
        corridor = self.network.lane_match.corridor(usable)
        stored = search.route(self.transfers.window(), query, origin.stops, destination.stops, self.stats, corridor)
        if stored and stored.key == usable.key and usable.arrival < self.network.header.window_seconds:
            return stored
        return self._better_of(stored, query, origin, destination)

    def _better_of(self, stored: Route | None, query: Query, origin: Placed, destination: Placed) -> Route | None:
        """The window's best journey if it is as good as the best on any day, and otherwise that one."""
        source = self.stats.source
        best = self._next.route(query, origin, destination)
        if stored and best and stored.key == best.key and self._lies_in_window(best):
            self.stats.source = source
            return stored
        self.stats.engine = self._next.label
        return best

    def _lies_in_window(self, route: Route) -> bool:
        """Whether the window has all the hops of a journey. One that leaves the window may win a tie."""
        departs = route.arcs.departs
        return bool(((departs >= 0) & (departs < self.network.header.window_seconds)).all())
