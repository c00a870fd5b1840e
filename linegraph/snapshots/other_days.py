"""Line graphs for the days that a dated network's window leaves out, built in memory from its timetable."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

from linegraph.builders import CostFunction, build, timetable_guide_of, window_of
from linegraph.model import limits
from linegraph.model.graph import CUSTOM, Form, Header, LineGraph
from linegraph.model.tables import station_of
from linegraph.model.timetable import DAY, Timetable
from linegraph.search.bounds import LowerBounds
from linegraph.snapshots.dates import Dates

Built = TypeVar("Built")

GRAPHS_KEPT = 3
PAIRS_SEARCHED = 10_000_000
"""About the most pairs of hops that a cost function is asked to price for one question."""


class OtherDays(Generic[Built]):
    """The timetable is read on first need. Threads may share this. Times are instants, and days are ordinals."""

    def __init__(
        self,
        header: Header,
        dates: Dates,
        timetable: Callable[[], Timetable],
        function: CostFunction | None,
        prepare: Callable[[Timetable, LineGraph], Built],
    ) -> None:
        self._header, self._dates, self._timetable = header, dates, timetable
        self._function, self._prepare = function, prepare
        self._kept: list[tuple[Header, Built]] = []
        self._building = threading.Lock()

    @property
    def buildable(self) -> bool:
        """A stored network has the costs of a function, and not the function."""
        return self._header.settings.switch_type != CUSTOM or self._function is not None

    @cached_property
    def lower_bounds(self) -> LowerBounds:
        timetable = self._timetable()
        return LowerBounds(timetable_guide_of(timetable, self._header.settings), station_of(timetable.stops))

    def seconds_holding(self, hops: float, instant: int, forward: bool, most: int) -> int:
        """How long a stretch from `instant` holds about so many hops. It is at least two days, and at most `most`."""
        if self._function is not None:  # Its pairs grow with the square of the hops.
            hops = min(hops, max(1000, self._header.arcs * math.sqrt(PAIRS_SEARCHED / (self._header.switches + 1))))
        first, days = self._dates.day_of(instant), 0
        while days * DAY < most and (hops := hops - self._dates.hops_on(first + (days if forward else -days))) >= 0:
            days += 1
        return min(most, max(2, days) * DAY)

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
        first, last = self._dates.day_of(start), self._dates.day_of(end - 1)
        first -= window_of(self._timetable(), first, 1)[0] > start
        last += sum(window_of(self._timetable(), last, 1)) < end
        return first, last - first + 1

    def _build(self, first: int, days: int) -> Built:
        form: Form = "compact" if self._function is None else "full"
        graph = build(
            self._timetable(), replace(self._header.settings, form=form, date=first, days=days), self._function
        )
        kept = [*self._kept, (graph.header, self._prepare(self._timetable(), graph))][-GRAPHS_KEPT:]
        while sum(header.arcs - header.waits for header, _ in kept) > limits.HOPS_SEARCHED and len(kept) > 1:
            del kept[0]
        self._kept = kept
        return kept[-1][1]
