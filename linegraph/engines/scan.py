"""The engine that scans a timetable's hops in the order of time, for weights, penalties and via."""

from collections.abc import Iterator, Sequence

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
        return self._scanner.reach(query, [start.stops for start in starts], moments, stations, until)
