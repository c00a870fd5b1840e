"""Line graphs for the days that a dated network's window leaves out, built in memory from its timetable."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from linegraph.build import Calendar, CostFunction, build, departure_bounds, runs_of, timetable_guide_of, window_of
from linegraph.model import limits
from linegraph.model.graph import CUSTOM, Form, Header, LineGraph
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import station_of
from linegraph.model.timetable import DAY, Timetable
from linegraph.model.zones import instant_of, local_time
from linegraph.search.bounds import LowerBounds

Built = TypeVar("Built")

GRAPHS_KEPT = 3
PAIRS_SEARCHED = 10_000_000
"""About the most pairs of hops that a cost function is asked to price for one question."""


class OtherDays(Generic[Built]):
    """The timetable is read on first need. Threads may share this. Times are instants, and days are ordinals."""

    def __init__(
        self,
        header: Header,
        source: Callable[[], Timetable | PlainGraph],
        function: CostFunction | None,
        prepare: Callable[[Timetable, LineGraph], Built],
    ) -> None:
        self._header, self._source, self._function, self._prepare = header, source, function, prepare
        self._kept: list[tuple[Header, Built]] = []
        self._building = threading.Lock()

    @property
    def buildable(self) -> bool:
        """A stored network has the costs of a function, and not the function."""
        return self._header.settings.switch_type != CUSTOM or self._function is not None

    @cached_property
    def timetable(self) -> Timetable:
        source = self._source()
        assert isinstance(source, Timetable)
        return source

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.timetable)

    @cached_property
    def lower_bounds(self) -> LowerBounds:
        return LowerBounds(timetable_guide_of(self.timetable, self._header.settings), station_of(self.timetable.stops))

    @cached_property
    def _day_of_runs(self) -> tuple[int, int, np.ndarray]:
        """Bounds on a service day's departures, and each service's hops on one day."""
        runs = runs_of(self.timetable)
        return *departure_bounds(self.timetable, runs), runs.by_service(self.timetable, hops=True)

    def extent(self) -> tuple[int, int]:
        """Bounds on the first and last departures of all."""
        earliest, latest, _ = self._day_of_runs
        return self._noon(self.calendar.first) - DAY // 2 + earliest, self._noon(self.calendar.last) - DAY // 2 + latest

    def last_worth_searching(self, instant: int, forward: bool) -> int:
        """The timetable's end, or sooner where its weeks have long been repeating. Backward, likewise its start."""
        (first, last), repeating = self.extent(), limits.REPEATING_DAYS * DAY
        overhang = self._day_of_runs[1]
        if forward:
            changes = np.append(self.calendar.openings, self.calendar.date)
            return min(last + 1, max(instant, self._noon(int(changes.max(initial=1))) + overhang) + repeating)
        changes = np.append(self.calendar.closings, self.calendar.date)
        return max(first, min(instant, self._noon(int(changes.min(initial=self.calendar.last)))) - repeating)

    def hops_on(self, day: int) -> int:
        return int(self._day_of_runs[2][self.calendar.running(day)].sum())

    def seconds_holding(self, hops: float, instant: int, forward: bool, most: int) -> int:
        """How long a stretch from `instant` holds about so many hops. It is at least two days, and at most `most`."""
        if self._function is not None:  # Its pairs grow with the square of the hops.
            hops = min(hops, max(1000, self._header.arcs * math.sqrt(PAIRS_SEARCHED / (self._header.switches + 1))))
        first, days = self.day_of(instant), 0
        while days * DAY < most and (hops := hops - self.hops_on(first + (days if forward else -days))) >= 0:
            days += 1
        return min(most, max(2, days) * DAY)

    def day_of(self, instant: int) -> int:
        return local_time(instant, str(self._header.timezone)).toordinal()

    def kept(self, start: int, end: int) -> Built | None:
        """The shortest graph already built that holds every hop from `start` until before `end`."""
        holding = [each for each in self._kept if each[0].window_start <= start and end <= each[0].window_end]
        return min(holding, key=lambda each: each[0].window_seconds)[1] if holding else None

    def covering(self, start: int, end: int) -> Built:
        """Such a graph, which is built if need be."""
        with self._building:
            return self.kept(start, end) or self._build(*self.days_around(start, end))

    def exactly(self, first: int, days: int) -> Built:
        with self._building:
            same = (
                built for header, built in self._kept if (header.settings.date, header.settings.days) == (first, days)
            )
            return next(same, None) or self._build(first, days)

    def days_around(self, start: int, end: int) -> tuple[int, int]:
        """The first day and the length of a window that lasts from `start` to `end`."""
        first, last = self.day_of(start), self.day_of(end - 1)
        first -= window_of(self.timetable, first, 1)[0] > start
        last += sum(window_of(self.timetable, last, 1)) < end
        return first, last - first + 1

    def _build(self, first: int, days: int) -> Built:
        form: Form = "compact" if self._function is None else "full"
        graph = build(self.timetable, replace(self._header.settings, form=form, date=first, days=days), self._function)
        kept = [*self._kept, (graph.header, self._prepare(self.timetable, graph))][-GRAPHS_KEPT:]
        while sum(header.arcs - header.waits for header, _ in kept) > limits.HOPS_SEARCHED and len(kept) > 1:
            del kept[0]
        self._kept = kept
        return kept[-1][1]

    def _noon(self, day: int) -> int:
        return instant_of(day * DAY + DAY // 2, str(self._header.timezone))
