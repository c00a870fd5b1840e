"""What the engines that search a timetable's patterns have in common: the days that a question may touch."""

from dataclasses import replace

import numpy as np

from linegraph.engines.base import Found
from linegraph.engines.transit import TransitEngine, blind, start_and_goal
from linegraph.engines.window import warn_unsure
from linegraph.model.timetable import DAY
from linegraph.model.zones import instant_of
from linegraph.networks import TransitNetwork
from linegraph.networks.transfers import Transfers
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Route, Stats
from linegraph.search.scan import Scanner
from linegraph.views.console import say

ZONES_APART = 2 * DAY
"""One time of day lies less far apart than this in any two zones."""


class PatternEngine(TransitEngine):
    """The base of the engines that derive each switch from the patterns, and so build nothing first."""

    def __init__(self, question: Question, stats: Stats, reason: str, transfers: Transfers) -> None:
        super().__init__(question, stats, reason, transfers)
        self.rounds = transfers.rounds(*instants_searched(self.network, question), stats, question.query.penalties)

    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> Route | None:
        if not isinstance(best, Route):
            return None
        self.stats.source = "timetable"
        query = self.dated(blind(query))
        until = self._end_of_days_around(query, best) if self.network.header.dated else self.until(query)
        scanner = self.scanner()
        route = scanner.route(query, *start_and_goal(query, origin, destination), until)
        if scanner.unsure:
            warn_unsure(self.question)
        return route

    def scanner(self) -> Scanner:
        """A new `Scanner` of this question's patterns."""
        return Scanner(self.rounds, self.stats, not self.network.header.dated, _say_that_it_is_slow)

    def _end_of_days_around(self, query: Query, best: Route) -> int:
        """The time, in seconds from the window's start, past which standard Dijkstra's journey is not looked for.

        With a moment, that is the end of the day after the journey `best`. With none, it is the end of the window, or
        of any later day that the journey touches. A backward search's days end at their first second.
        """
        header = self.network.header
        dates = self.network.dates
        times = [*best.arcs.departs[:1], *(best.arcs.departs + best.arcs.seconds)[-1:]] or [query.moment or 0]
        if query.direction == "backward":
            first_day = dates.day_of(header.window_start + int(times[0]) - DAY)
            return instant_of(first_day * DAY, dates.timezone) - header.window_start
        last = int(times[-1]) + DAY if query.moment is not None else max(int(times[-1]), header.window_seconds - 1)
        last_day = dates.day_of(header.window_start + last)
        return instant_of((last_day + 1) * DAY, dates.timezone) - header.window_start - 1

    def dated(self, query: Query) -> Query:
        """The query, limited to setting out within one day if it has no moment and the timetable is daily.

        The search is of actual days, and any one day of a daily timetable stands for all.
        """
        return query if self.network.header.dated or query.moment is not None else replace(query, leaving=(0, DAY))

    def until(self, query: Query, last: int | None = None) -> float:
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


def _say_that_it_is_slow() -> None:
    say("This takes a scan of many days' hops. With depart, max_duration and time preferred, it is far quicker.")


def instants_searched(network: TransitNetwork, question: Question) -> tuple[int, int]:
    """The first and the last instant at which any search for a question may ride."""
    moments, leaving = question.times
    first, last = (moments[0], moments[-1] + 1) if moments else leaving or (0, DAY)
    if network.header.zoned and not question.ends:  # A matrix reads its moments by each start's own clock.
        first -= ZONES_APART
        last += ZONES_APART
    first += network.header.window_start
    last += network.header.window_start
    longest = question.query.max_duration if network.header.clocked else None  # Other costs may be below the time.
    if question.query.direction == "forward":
        far = max(last, network.dates.last_worth_searching(last, forward=True))
        return first, far if longest is None else min(far, last + longest)
    far = min(first, network.dates.last_worth_searching(first, forward=False))
    return far if longest is None else max(far, first - longest), last
