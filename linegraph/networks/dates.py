"""When a transit network runs. Times are instants, and days are ordinals."""

from functools import cached_property

import numpy as np

from linegraph.builders import Calendar
from linegraph.model import limits
from linegraph.model.patterns import Outline
from linegraph.model.timetable import DAY
from linegraph.model.zones import instant_of, local_time
from linegraph.networks.contents import Contents


class Dates:
    """When a transit network runs. Instants are Unix seconds, and days are ordinals.

    A daily timetable runs on every day, in UTC.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.timezone = contents.header.timezone or "UTC"

    @property
    def outline(self) -> Outline:
        return self._contents.outline

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.outline.services, self.outline.exceptions, self.outline.used)

    @cached_property
    def extent(self) -> tuple[int, int]:
        """Two instants, in Unix seconds, between which all the timetable's departures lie."""
        first = self._noon(self.calendar.first) - DAY // 2
        last = self._noon(self.calendar.last) - DAY // 2
        return first + self.outline.earliest, last + self.outline.latest

    def last_worth_searching(self, instant: int, forward: bool) -> int:
        """The furthest instant that a search from `instant` need look at, forward or backward.

        That is the timetable's end or, if sooner, `limits.REPEATING_DAYS` into the time when every week is the same.
        """
        first, last = self.extent
        since, until = self._repeats
        repeating = limits.REPEATING_DAYS * DAY
        if forward:
            return min(last + 1, max(instant, since + self.outline.latest) + repeating)
        return max(first, min(instant, until) - repeating)

    def hops_on(self, day: int) -> int:
        """How many hops run on a service day."""
        return int(self.outline.hops[self.calendar.running(day)].sum())

    def day_of(self, instant: int) -> int:
        """The date at an instant, by the network's clock."""
        return local_time(instant, self.timezone).toordinal()

    @cached_property
    def _repeats(self) -> tuple[int, int]:
        """Two instants: no service of the calendar starts after the first, and none ends before the second."""
        calendar = self.calendar
        last_opening = np.append(calendar.openings, calendar.date).max(initial=1)
        first_closing = np.append(calendar.closings, calendar.date).min(initial=calendar.last)
        return self._noon(int(last_opening)), self._noon(int(first_closing))

    def _noon(self, day: int) -> int:
        return instant_of(day * DAY + DAY // 2, self.timezone)
