"""Which services of a dated timetable run on which day. Days are ordinals."""

from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.model.arrays import pair
from linegraph.model.tables import NONE
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, Timetable

EVERY_WEEKDAY = 0b1111111
"""The `weekdays` of a service that runs on all seven days."""

FIRST_ORDINAL = 1
LAST_ORDINAL = date.max.toordinal()


def services_used(timetable: Timetable) -> np.ndarray:
    """Whether each service has a trip."""
    return np.bincount(timetable.trips["service"], minlength=len(timetable.services)) > 0


class Calendar:
    """The days on which each service runs: on some weekdays between two dates, but for its exceptions."""

    def __init__(self, services: pd.DataFrame, exceptions: pd.DataFrame, used: np.ndarray) -> None:
        """Build the calendar. Only the services that the mask `used` selects count towards its first and last dates."""
        self._weekdays = services["weekdays"].to_numpy()
        self._start = services["start"].to_numpy()
        self._end = services["end"].to_numpy()
        self._feed = services["feed"]

        exceptions = exceptions.sort_values("date")
        self.date = exceptions["date"].to_numpy()
        """The date of each exception, in order."""
        self._exception_service = exceptions["service"].to_numpy()
        self._exception_runs = exceptions["runs"].to_numpy()

        is_weekly = (self._weekdays != 0) & used
        is_added = self._exception_runs & used[self._exception_service]
        self.opens = np.where(is_weekly, self._start, LAST_ORDINAL)
        """By service, a day before which it never runs."""
        self.closes = np.where(is_weekly, self._end, FIRST_ORDINAL)
        """By service, a day after which it never runs."""
        np.minimum.at(self.opens, self._exception_service[is_added], self.date[is_added])
        np.maximum.at(self.closes, self._exception_service[is_added], self.date[is_added])
        self.first = int(self.opens.min(initial=LAST_ORDINAL))
        self.last = int(self.closes.max(initial=FIRST_ORDINAL))
        self.openings = np.unique(np.concatenate([self._start[is_weekly], self.date[is_added]]))
        """The days on which a weekly service starts, or an exception adds one."""
        self.closings = np.unique(np.concatenate([self._end[is_weekly], self.date[is_added]]))
        """The days on which a weekly service ends, or an exception adds one."""

    @classmethod
    def of(cls, timetable: Timetable) -> "Calendar":
        """The calendar of a dated timetable."""
        return cls(timetable.services, timetable.exceptions, services_used(timetable))

    def running(self, day: int) -> np.ndarray:
        """Whether each service runs on a day."""
        running = self._runs_weekly(slice(None), day)
        rows = self._exceptions_between(day, day)
        running[self._exception_service[rows]] = self._exception_runs[rows]
        return running

    def running_on(self, first: int, last: int) -> np.ndarray:
        """Whether each service runs on each day from `first` to `last`, with a row for each service."""
        days = np.arange(first, last + 1)
        by_weekday = (self._weekdays[:, None] >> np.arange(7)) & 1 == 1
        running = by_weekday[:, (days - 1) % 7]
        running &= (self._start[:, None] <= days) & (days <= self._end[:, None])
        rows = self._exceptions_between(first, last)
        running[self._exception_service[rows], self.date[rows] - first] = self._exception_runs[rows]
        return running

    def first_and_last_runs(self) -> tuple[np.ndarray, np.ndarray]:
        """For each service, the first and last dates on which it runs. If a service never runs, first > last."""
        exceptions = pair(self._exception_service, self.date)
        added = pd.Index(exceptions[self._exception_runs])
        removed = pd.Index(exceptions[~self._exception_runs])
        first = self.opens.copy()
        last = self.closes.copy()
        # Each bound moves inward a day at a time, until its service runs or it has passed the other bound.
        for bound, step in ((first, 1), (last, -1)):
            pending = np.flatnonzero(first <= last)
            while len(pending):
                day = bound[pending]
                key = pair(pending, day)
                runs = self._runs_weekly(pending, day) & (removed.get_indexer(key) == NONE)
                runs |= added.get_indexer(key) != NONE
                pending = pending[~runs]
                bound[pending] += step
                pending = pending[first[pending] <= last[pending]]
        return np.minimum(first, LAST_ORDINAL), np.maximum(last, FIRST_ORDINAL)

    @cached_property
    def feeds(self) -> dict[str, tuple[int, int]]:
        """The first and last dates of each source, by its name. It is empty unless there are several sources."""
        spans = {}
        for name in self._feed.unique():
            if name:
                in_feed = (self._feed == name).to_numpy()
                spans[name] = int(self.opens[in_feed].min()), int(self.closes[in_feed].max())
        return spans if len(spans) > 1 else {}

    def absent_feeds(self, day: int) -> list[str]:
        """The names of the sources whose calendars do not reach a day, where there are several sources."""
        return [name for name, (first, last) in self.feeds.items() if not first <= day <= last]

    def span(self) -> tuple[str | None, str | None]:
        """The calendar's first and last dates in ISO form. Either is None if the calendar has no such date."""
        if not len(self.openings):
            return None, None
        first = None if self.first == ALWAYS_SINCE else date.fromordinal(self.first).isoformat()
        last = None if self.last == ALWAYS_UNTIL else date.fromordinal(self.last).isoformat()
        return first, last

    def _runs_weekly(self, services: np.ndarray | slice, day: np.ndarray | int) -> np.ndarray:
        """Whether each given service runs on `day` by its weekdays and date range alone, ignoring exceptions.

        `day` is one day for all the services, or an array with a day for each.
        """
        weekday = (day - 1) % 7
        on_weekday = (self._weekdays[services] >> weekday) & 1 == 1
        return (self._start[services] <= day) & (day <= self._end[services]) & on_weekday

    def _exceptions_between(self, first: int, last: int) -> slice:
        """The rows of the exceptions from one day to another, both included."""
        return slice(*np.searchsorted(self.date, [first, last + 1]))
