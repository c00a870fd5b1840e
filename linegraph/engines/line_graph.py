"""The engine that runs the paper's searches on a timetable's line graph. It takes every option."""

from dataclasses import replace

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

    def rides_between(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        """The unbeaten journeys by vehicle that set out from the query's moment to `last`, each with when it sets out.

        Each takes two searches: one for the earliest arrival, and one back from that for the latest departure that
        makes it.
        """
        assert query.moment is not None
        ready = query.moment
        longest = query.max_duration
        journeys = []
        while ready <= last and self.has_departures(ready):
            # A journey's length is judged from its own departure, which may be as late as the last.
            bound = None if longest is None else last - ready + longest
            earliest = self.route(replace(query, moment=ready, max_duration=bound), origin, destination)
            if earliest is None:
                break
            seconds = int(earliest.seconds)
            back = replace(query, direction="backward", moment=ready + seconds, max_duration=seconds)
            latest = self.route(back, origin, destination)
            assert latest is not None
            sets_out = ready + seconds - int(latest.seconds)
            if sets_out <= last and (longest is None or latest.seconds <= longest):
                journeys.append((sets_out, latest))
            ready = sets_out + 1
        return journeys

    def read_ahead(self, query: Query) -> None:
        if query.max_duration is None and query.moment is None:
            self.transfers.window().preload(query.direction, self.stats)
