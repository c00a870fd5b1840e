"""The engine that runs the paper's searches on a timetable's line graph. It takes no costs by route."""

import numpy as np

from linegraph.engines.days import DaySearch
from linegraph.engines.transit import TransitEngine, start_and_goal
from linegraph.networks.transfers import Transfers
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Reached, Route, Stats


class LineGraphEngine(TransitEngine):
    """E-Dijkstra, its pruned form or the sweep, on the window's line graph and on as many more days as it takes."""

    name = "line graph"

    def __init__(self, question: Question, stats: Stats, reason: str, transfers: Transfers) -> None:
        super().__init__(question, stats, reason, transfers)
        self._days = DaySearch(self.network, transfers, stats)
        self.unsure = self._days.unsure

    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        return self._days.route(query, *start_and_goal(query, origin, destination))

    def walk(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        # No later day can help a walk.
        return self._days.route_on(self._days.first_graph(query), query, origin.stops, destination.stops)

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        return self._days.reach(query, start.stops, wanted)

    def read_ahead(self, query: Query) -> None:
        if query.max_duration is None and query.moment is None:
            self.transfers.window().preload(query.direction, self.stats)
