"""The engine that searches a timetable in rounds, on switches that it derives from the patterns."""

import numpy as np

from linegraph.engines.base import Pairs, Table, joined
from linegraph.engines.columns import check_range, cost_columns, empty_columns, percentile_columns
from linegraph.engines.patterns import PatternEngine
from linegraph.engines.transit import TransitTable, start_and_goal
from linegraph.model.tables import NONE
from linegraph.request.on_foot import Mapper
from linegraph.request.places import Sites
from linegraph.request.question import Placed
from linegraph.search import Query, Reached, Route, run_points, run_rounds
from linegraph.search.results import Usable
from linegraph.search.run_points import ToPoints


class RoundsEngine(PatternEngine):
    """The engine that searches a timetable in rounds, as RAPTOR does, on any date.

    It serves where a journey's cost follows from its times and transfers.
    """

    name = "rounds"

    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        self.stats.source = "timetable"
        query = self.dated(query)
        start, goal = start_and_goal(query, origin, destination)
        return run_rounds.route(self.rounds, query, start, goal, self.until(query), self.stats)

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        self.stats.source = "timetable"
        query = self.dated(query)
        return run_rounds.reach(self.rounds, query, start.stops, wanted, self.until(query), self.stats)

    def over_range(self, query: Query, start: Placed, moments: range, stations: np.ndarray) -> np.ndarray:
        self.stats.source = "timetable"
        until = self.until(query, moments[-1])
        return run_rounds.seconds_over(self.rounds, query, start.stops, moments, stations, until, self.stats)

    def rides_between(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        self.stats.source = "timetable"
        until = self.until(query, last + 1)
        return run_rounds.departures(self.rounds, query, origin.stops, destination.stops, last, until, self.stats)

    def table(self, query: Query, far: Sites | None, has_near_points: bool, mapper: Mapper = map) -> Table:
        is_to_points = far is not None and len(far.stop) > 0 and (far.stop == NONE).all()
        kind = _TableToPoints if is_to_points and run_points.serves(query) else TransitTable
        return kind(self, query, far, has_near_points, mapper)

    def usable(self, query: Query, origin: Placed, destination: Placed) -> Usable | None:
        """The lanes and times that a journey can ride and still arrive as soon as the best, or None if there is no way.

        The query must be forward, and have a moment.
        """
        return run_rounds.usable(self.rounds, query, origin.stops, destination.stops, self.until(query), self.stats)

    def to_points(self, query: Query, starts: list[Placed], last: int) -> ToPoints:
        """Set up the search from several starts to a query's destination points, at moments up to `last`."""
        self.stats.source = "timetable"
        return ToPoints(self.rounds, query, [start.stops for start in starts], self.until(query, last), self.stats)


class _TableToPoints(TransitTable):
    """A matrix of earliest arrivals at points, whose last walks are added for many searches side by side."""

    engine: RoundsEngine

    def from_starts(self, query: Query, starts: list[Placed]) -> Pairs:
        times = {self.times_at(start) for start in starts}
        if len(times) != 1:  # Starts in several zones set out at different instants.
            return super().from_starts(query, starts)
        [shared] = times
        search = self.engine.to_points(shared.of(query), starts, shared.moments[-1])
        if self.when.until is None:
            near, reached = search.at_once()
            return Pairs(near, reached.station, cost_columns(query, reached))
        check_range(shared.moments, search.points)
        rows, costs = zip(*(percentile_columns(each, self.when) for each in search.over(shared.moments)), strict=True)
        return joined(list(rows), list(costs), empty_columns(query, self.when))
