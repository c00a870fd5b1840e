"""The engine that scans a timetable's hops in the order of time, for weights, penalties and via."""

from collections.abc import Iterator

import numpy as np

from linegraph.engines.patterns import PatternEngine
from linegraph.engines.transit import start_and_goal
from linegraph.networks.transfers import Transfers
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Reached, Route, Stats


class ScanEngine(PatternEngine):
    """The engine that scans a timetable's hops in the order of time, on any date.

    It serves where a later or a longer way to a stop can be the cheaper one.
    """

    name = "scan"

    def __init__(self, question: Question, stats: Stats, reason: str, transfers: Transfers) -> None:
        super().__init__(question, stats, reason, transfers)
        self._scanner = self.scanner()
        self.unsure = self._scanner.unsure

    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        self.stats.source = "timetable"
        query = self.dated(query)
        return self._scanner.route(query, *start_and_goal(query, origin, destination), self.until(query))

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        self.stats.source = "timetable"
        query = self.dated(query)
        wanted = self.network.stations.all if wanted is None else wanted
        return self._scanner.reach(query, start.stops, wanted, self.until(query))

    def reached_at(self, query: Query, start: Placed, moments: range, wanted: np.ndarray) -> Iterator[Reached]:
        self.stats.source = "timetable"
        return self._scanner.over_range(query, start.stops, moments, wanted, self.until(query, moments[-1]))
