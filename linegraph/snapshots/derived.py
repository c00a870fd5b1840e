"""A dated network's patterns, with a table of the days that a question can touch. Threads may share this."""

import threading
from collections.abc import Callable

import numpy as np

from linegraph.builders import days_of, patterns_of
from linegraph.model.graph import Header
from linegraph.model.patterns import MOST_DAYS, Patterns
from linegraph.model.timetable import DAY, Timetable
from linegraph.model.zones import UNIX_EPOCH
from linegraph.search import PatternGraph, Pieces, Rounds, Stats
from linegraph.snapshots.dates import Dates

SHORT_CALENDAR = 800
"""One table serves all of a calendar that has at most so many days."""
DAYS_IN_STEP = 64
TABLES_KEPT = 4
MOST_CELLS = 500_000_000

Stored = Callable[[], tuple[Patterns, Pieces]]


class Derived:
    def __init__(
        self,
        header: Header,
        dates: Dates,
        station: np.ndarray,
        timetable: Callable[[], Timetable],
        stored: Stored | None,
    ) -> None:
        """Patterns that are not `stored` are made from the timetable."""
        self._header, self._dates, self._station = header, dates, station
        self._timetable, self._stored = timetable, stored
        self._steady: PatternGraph | None = None
        self._kept: list[Rounds] = []
        self._lock = threading.RLock()

    @property
    def latest(self) -> Rounds | None:
        return self._kept[-1] if self._kept else None

    def covering(self, start: int, end: int, stats: Stats) -> Rounds | None:
        """Rounds that see each hop from one instant to another. None if they could not be exact, or are too large."""
        outline = self._dates.outline
        first, last = (
            (instant + UNIX_EPOCH) // DAY for instant in (start - outline.latest - DAY, end - outline.earliest + DAY)
        )
        if found := self._holding(first, last):
            return found
        with self._lock:
            if not (found := self._holding(first, last)) and (found := self._make(*self._widened(first, last), stats)):
                self._kept = [*self._kept, found][-TABLES_KEPT:]
        return found

    def steady(self, stats: Stats) -> PatternGraph:
        """The patterns of a timetable with no local clocks, which serve every day."""
        with self._lock:
            self._steady = self._steady or self._graph(None, stats)
            return self._steady

    def _holding(self, first: int, last: int) -> Rounds | None:
        holding = (
            each for each in self._kept if each.days.first <= first and last < each.days.first + len(each.days.start)
        )
        return next(holding, None)

    def _widened(self, first: int, last: int) -> tuple[int, int]:
        """So that later questions find their days there."""
        calendar, outline = self._dates.calendar, self._dates.outline
        if 0 <= calendar.last - calendar.first < SHORT_CALENDAR:
            overhang = (outline.latest - outline.earliest) // DAY + 4
            first, last = min(first, calendar.first - overhang), max(last, calendar.last + overhang)
        return first // DAYS_IN_STEP * DAYS_IN_STEP, last // DAYS_IN_STEP * DAYS_IN_STEP + DAYS_IN_STEP - 1

    def _make(self, first: int, last: int, stats: Stats) -> Rounds | None:
        header, local = self._header, self._dates.outline.local_clocks
        if last - first >= MOST_DAYS:
            return None
        graph = self._graph((first, last), stats) if local else self.steady(stats)
        if len(graph.patterns.period_service) * (last - first) > MOST_CELLS:
            return None
        days = days_of(graph.patterns, self._dates.calendar, "UTC" if local else str(header.timezone), first, last)
        return days and Rounds(graph, days, header.window_start, header.settings.switch_type == 2)

    def _graph(self, days: tuple[int, int] | None, stats: Stats) -> PatternGraph:
        if self._stored:
            stats.round_trips += 1
            return PatternGraph(*self._stored(), self._station)
        patterns, times = patterns_of(self._timetable(), self._header.settings, days)
        return PatternGraph(patterns, Pieces(patterns, times), self._station)
