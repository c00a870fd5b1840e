"""The engine that searches a timetable in rounds, on switches that it derives from the patterns."""

from dataclasses import replace

import numpy as np

from linegraph.engines.base import Pairs, Table, joined
from linegraph.engines.columns import check_range, cost_columns, empty_columns, percentile_columns
from linegraph.engines.transit import TransitEngine, TransitTable, start_and_goal
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY
from linegraph.networks import TransitNetwork
from linegraph.networks.transfers import Transfers
from linegraph.request.on_foot import Mapper
from linegraph.request.places import Sites
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Reached, Route, Stats, run_points, run_rounds
from linegraph.search.results import Usable
from linegraph.search.run_points import ToPoints

ZONES_APART = 2 * DAY
"""One time of day lies less far apart than this in any two zones."""


class RoundsEngine(TransitEngine):
    """The engine that searches a timetable in rounds, as RAPTOR does, on any date.

    It serves where a journey's cost follows from its times and transfers.
    """

    name = "rounds"

    def __init__(self, question: Question, stats: Stats, reason: str, transfers: Transfers) -> None:
        super().__init__(question, stats, reason, transfers)
        self._rounds = transfers.rounds(*instants_searched(self.network, question), stats, question.query.penalties)

    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        self.stats.source = "timetable"
        query = self._dated(query)
        start, goal = start_and_goal(query, origin, destination)
        return run_rounds.route(self._rounds, query, start, goal, self._until(query), self.stats)

    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        self.stats.source = "timetable"
        query = self._dated(query)
        return run_rounds.reach(self._rounds, query, start.stops, wanted, self._until(query), self.stats)

    def over_range(self, query: Query, start: Placed, moments: range, stations: np.ndarray) -> np.ndarray:
        self.stats.source = "timetable"
        until = self._until(query, moments[-1])
        return run_rounds.seconds_over(self._rounds, query, start.stops, moments, stations, until, self.stats)

    def rides_between(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        self.stats.source = "timetable"
        until = self._until(query, last + 1)
        return run_rounds.departures(self._rounds, query, origin.stops, destination.stops, last, until, self.stats)

    def table(self, query: Query, far: Sites | None, has_near_points: bool, mapper: Mapper = map) -> Table:
        is_to_points = far is not None and len(far.stop) > 0 and (far.stop == NONE).all()
        kind = _TableToPoints if is_to_points and run_points.serves(query) else TransitTable
        return kind(self, query, far, has_near_points, mapper)

    def usable(self, query: Query, origin: Placed, destination: Placed) -> Usable | None:
        """The lanes and times that a journey can ride and still arrive as soon as the best, or None if there is no way.

        The query must be forward, and have a moment.
        """
        return run_rounds.usable(self._rounds, query, origin.stops, destination.stops, self._until(query), self.stats)

    def to_points(self, query: Query, starts: list[Placed], last: int) -> ToPoints:
        """Set up the search from several starts to a query's destination points, at moments up to `last`."""
        self.stats.source = "timetable"
        return ToPoints(self._rounds, query, [start.stops for start in starts], self._until(query, last), self.stats)

    def _dated(self, query: Query) -> Query:
        """The query, limited to setting out within one day if it has no moment and the timetable is daily.

        Rounds search actual days, and any one day of a daily timetable stands for all.
        """
        return query if self.network.header.dated or query.moment is not None else replace(query, leaving=(0, DAY))

    def _until(self, query: Query, last: int | None = None) -> float:
        """The time, in seconds from the window's start, past which a search need not look. It may be infinite.

        `last` is the latest moment to be searched from, if the query stands for a range of them.
        """
        zero = self.network.header.window_start
        dates = self.network.dates
        forward = query.direction == "forward"
        if last is None:
            last = query.leaving[1] if query.moment is None else query.moment
        far = dates.last_worth_searching(zero + last, forward)
        if dates.extent[0] < far <= dates.extent[1]:
            return far - zero
        return np.inf if forward else -np.inf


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


def instants_searched(network: TransitNetwork, question: Question) -> tuple[int, int]:
    """The first and the last instant at which any search for a question may ride."""
    moments, leaving = question.times
    first, last = (moments[0], moments[-1] + 1) if moments else leaving or (0, DAY)
    if network.header.zoned and not question.ends:  # A matrix reads its moments by each start's own clock.
        first -= ZONES_APART
        last += ZONES_APART
    first += network.header.window_start
    last += network.header.window_start
    longest = question.query.max_duration
    if question.query.direction == "forward":
        far = max(last, network.dates.last_worth_searching(last, forward=True))
        return first, far if longest is None else min(far, last + longest)
    far = min(first, network.dates.last_worth_searching(first, forward=False))
    return far if longest is None else max(far, first - longest), last
