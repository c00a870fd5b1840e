"""What differs, in building a timetable's line graph, between one that is the same every day and one with dates."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from linegraph.builders.calendars import Calendar
from linegraph.builders.hops import Hops, dated_hops, each_run_once
from linegraph.builders.runs import Runs, departure_bounds
from linegraph.builders.window import service_day_start, window_of
from linegraph.model.graph import Header, Settings
from linegraph.model.timetable import DAY, Timetable


class TimetableKind(ABC):
    """The steps of building a line graph that differ between a daily timetable and a dated timetable."""

    wraps: bool
    """Whether the day's first departure comes again after its last."""

    def __init__(self, timetable: Timetable, settings: Settings) -> None:
        self.timetable = timetable
        self.settings = settings

    @abstractmethod
    def hops(self, runs: Runs) -> Hops:
        """The hops of the line graph, run by run and in running order."""

    @abstractmethod
    def wrapped(self, seconds: np.ndarray) -> np.ndarray:
        """Times or waits as the line graph counts them: modulo 24 hours if daily, and unchanged if dated.

        The wait for a departure that can be caught is never negative.
        """

    @abstractmethod
    def day_after(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each time, the range [start, end) of the departure times that lie within a day after it."""

    @abstractmethod
    def with_window(self, header: Header, runs: Runs) -> Header:
        """The header with the window and the calendar's dates filled in. A daily timetable's header is unchanged."""


class Daily(TimetableKind):
    """A timetable that is the same every day. Times wrap at 24 hours, and a missed hop runs tomorrow."""

    wraps = True

    def hops(self, runs: Runs) -> Hops:
        return each_run_once(self.timetable, runs)

    def wrapped(self, seconds: np.ndarray) -> np.ndarray:
        return seconds % DAY

    def day_after(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros_like(seconds), np.full_like(seconds, DAY)

    def with_window(self, header: Header, runs: Runs) -> Header:
        return header


class Dated(TimetableKind):
    """A timetable with a calendar. Each run on each day of the window has hops of its own."""

    wraps = False

    def hops(self, runs: Runs) -> Hops:
        return dated_hops(self.timetable, runs, self.settings)

    def wrapped(self, seconds: np.ndarray) -> np.ndarray:
        return seconds

    def day_after(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return seconds, seconds + DAY

    def with_window(self, header: Header, runs: Runs) -> Header:
        timetable = self.timetable
        assert timetable.timezone and self.settings.date and self.settings.days
        start, seconds = window_of(timetable, self.settings.date, self.settings.days)
        header = replace(
            header, timezone=timetable.timezone, zoned=timetable.zoned, window_start=start, window_seconds=seconds
        )
        return with_dates(header, Calendar.of(timetable), *departure_bounds(timetable, runs))


def with_dates(header: Header, calendar: Calendar, earliest: int, latest: int) -> Header:
    """A copy of `header` with the calendar's first and last dates, and whether hops run before or after the window.

    `earliest` and `latest` bound the departures of all hops, in seconds from the start of their service days.
    """
    service_start, service_end = calendar.span()
    zone = str(header.timezone)
    return replace(
        header,
        runs_before=service_day_start(calendar.first, zone) + earliest < header.window_start,
        runs_after=service_day_start(calendar.last, zone) + latest >= header.window_end,
        service_start=service_start,
        service_end=service_end,
    )


def kind_of(timetable: Timetable, settings: Settings) -> TimetableKind:
    """Wrap a timetable in `Dated` if it has a calendar, and otherwise in `Daily`."""
    return Dated(timetable, settings) if timetable.dated else Daily(timetable, settings)
