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
    """A timetable, with the way in which its line graph counts time."""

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
        """Times or waits as the line graph counts them. A wait is never negative if its departure can be caught."""

    @abstractmethod
    def day_after(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The span of the departures that lie within a day after each time. Its end is not included."""

    @abstractmethod
    def with_window(self, header: Header, runs: Runs) -> Header:
        """A header with the line graph's window and dates filled in, if it has any."""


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
    """A header that tells a calendar's first and last dates, and whether anything runs before or after the window.

    Hops leave from `earliest` to `latest` seconds into their service days.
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
    """A timetable as `Dated` or as `Daily`, whichever it is."""
    return Dated(timetable, settings) if timetable.dated else Daily(timetable, settings)
