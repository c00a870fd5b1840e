"""When a dated network runs. Times are instants, and days are ordinals."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from linegraph.builders import Calendar
from linegraph.model import limits
from linegraph.model.patterns import Outline
from linegraph.model.timetable import DAY
from linegraph.model.zones import instant_of, local_time


class Dates:
    def __init__(self, timezone: str, outline: Callable[[], Outline]) -> None:
        self._timezone, self._outline = timezone, outline

    @cached_property
    def outline(self) -> Outline:
        return self._outline()

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.outline.services, self.outline.exceptions, self.outline.used)

    @cached_property
    def extent(self) -> tuple[int, int]:
        """Bounds on the first and last departures of all."""
        first, last = (self._noon(day) - DAY // 2 for day in (self.calendar.first, self.calendar.last))
        return first + self.outline.earliest, last + self.outline.latest

    def last_worth_searching(self, instant: int, forward: bool) -> int:
        """The timetable's end, or sooner where its weeks have long been repeating. Backward, likewise its start."""
        (first, last), (since, until), repeating = self.extent, self._repeats, limits.REPEATING_DAYS * DAY
        if forward:
            return min(last + 1, max(instant, since + self.outline.latest) + repeating)
        return max(first, min(instant, until) - repeating)

    def hops_on(self, day: int) -> int:
        return int(self.outline.hops[self.calendar.running(day)].sum())

    def day_of(self, instant: int) -> int:
        return local_time(instant, self._timezone).toordinal()

    @cached_property
    def _repeats(self) -> tuple[int, int]:
        """No service opens after the first of these, and none closes before the second."""
        calendar = self.calendar
        last = np.append(calendar.openings, calendar.date).max(initial=1)
        first = np.append(calendar.closings, calendar.date).min(initial=calendar.last)
        return self._noon(int(last)), self._noon(int(first))

    def _noon(self, day: int) -> int:
        return instant_of(day * DAY + DAY // 2, self._timezone)
