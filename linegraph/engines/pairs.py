"""The engine for a cost function on a timetable of any size. It prices only the pairs that a question can need."""

import threading

import numpy as np

from linegraph import search
from linegraph.engines.base import Found
from linegraph.engines.columns import NOTHING_REACHED
from linegraph.engines.corridors import Best
from linegraph.engines.days import DaySearch
from linegraph.engines.floors import Errand, Setting
from linegraph.engines.horizon import Horizon
from linegraph.engines.patterns import PatternEngine
from linegraph.engines.transit import blind, start_and_goal
from linegraph.engines.via import best_reached, best_route, start_groups
from linegraph.engines.widening import Widening
from linegraph.engines.window import warn_unsure
from linegraph.model.graph import Undercuts
from linegraph.networks.transfers import Transfers
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Reached, Route, Stats


class PairsEngine(PatternEngine):
    """E-Dijkstra on small line graphs that are made from the patterns, and priced as the search comes to need it.

    If the function has priced the window's line graph already, that is searched first.
    """

    name = "priced pairs"

    def __init__(self, question: Question, stats: Stats, reason: str, transfers: Transfers) -> None:
        super().__init__(question, stats, reason, transfers)
        self._setting = Setting(self.network, self.rounds, question.request.on_foot.max_walk, stats, self.unsure)
        self._prices = self._setting.prices
        self._lock = threading.Lock()
        self._is_probed = False
        self._answered: dict[Undercuts, set[int]] = {}
        """The stations that have been answered, by what the function was then known to undercut."""

    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        start, goal = start_and_goal(query, origin, destination)
        groups = start_groups(self.network.stations.station, query, start)
        routes = [self._best(query, stops, goal, None) for stops in groups]
        return best_route([route for route in routes if isinstance(route, Route)])

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        groups = start_groups(self.network.stations.station, query, start.stops)
        results = [self._best(query, stops, None, wanted) for stops in groups]
        return best_reached([found if isinstance(found, Reached) else NOTHING_REACHED for found in results])

    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> Route | None:
        if not isinstance(best, Route):
            return None
        query = self.dated(blind(query))
        start, goal = start_and_goal(query, origin, destination)
        until = self._end_of_days_around(query, best) if self.network.header.dated else self.until(query)
        routes = []
        for stops in start_groups(self.network.stations.station, query, start):
            widening = Widening(self._setting, Errand(query, stops, goal, None, until))
            widening.run_standard()
            if len(widening.unsure):  # Those of the best journey have been warned of by now.
                warn_unsure(self.question)
            routes.append(widening.best)
        return best_route([route for route in routes if isinstance(route, Route)])

    def _best(self, query: Query, start: np.ndarray, goal: np.ndarray | None, wanted: np.ndarray | None) -> Best:
        """The best route to the stops `goal` or, if that is None, the best costs of the `wanted` stations."""
        query = self.dated(query)
        errand = Errand(query, start, goal, wanted, self.until(query))
        header = self.network.header
        horizon = Horizon(self.network, self.transfers, query)
        is_priced = self.network.contents.has_line_graph and self.transfers.fit_the_window
        starts_in_window = is_priced and horizon.starts_in_window()
        in_window: Best = None
        if starts_in_window:
            in_window, keys = self._in_window(errand)
            if horizon.is_plainly_final(header, keys):
                return in_window

        self._probe(query)
        while True:
            widening = Widening(self._setting, errand)
            if starts_in_window:
                widening.start_from(in_window, horizon.depth_of(header) - 1)
            widening.run()
            if widening.undercuts == self._prices.undercuts:  # Otherwise its bounds have turned out not to hold.
                break
        self._note(widening)
        if not starts_in_window or widening.best is not in_window:
            self.stats.source = "timetable"
        return widening.best

    def _in_window(self, errand: Errand) -> tuple[Best, np.ndarray]:
        """Search the window's own line graph, and return what that finds with the key of each goal."""
        query, start, goal, wanted, _ = errand
        graph = self.transfers.window()
        if goal is not None:
            route = DaySearch(self.network, self.transfers, self.stats).route_on(graph, query, start, goal)
            return route, np.array([route.key if route else np.inf])
        reached = search.reach(graph, query, start, self.stats)
        keys = np.full(query.points.size if query.points else len(self.network.stations.ids), np.inf)
        keys[reached.station] = reached.key
        return reached, keys[self.network.stations.all if wanted is None else wanted]

    def _probe(self, query: Query) -> None:
        """Price a few pairs from all over the timetable, once, to learn whether the function undercuts Type 2."""
        with self._lock:
            if not self._is_probed:
                self._prices(*self.network.probe(self.rounds, query, self.stats))
                self._is_probed = True

    def _note(self, widening: Widening) -> None:
        """Note the stations that a search is unsure of, and those of earlier ones that trusted the function too far."""
        with self._lock:
            self.unsure.update(widening.unsure.tolist())
            self._answered.setdefault(widening.undercuts, set()).update(widening.stations.tolist())
            for trusted, stations in self._answered.items():
                if trusted != self._prices.undercuts:
                    self.unsure.update(stations)
