"""What differs, in building a timetable's line graph, between one that is the same every day and one with dates."""

from dataclasses import replace

import numpy as np

from linegraph.builders.hops import Hops, Runs, dated_hops, departure_bounds, each_run_once
from linegraph.builders.window import Calendar, service_day_start, window_of
from linegraph.model.graph import Header, Settings
from linegraph.model.timetable import DAY, Timetable


class Daily:
    """Times wrap at 24 hours, and a missed hop runs tomorrow."""

    wraps = True

    def __init__(self, timetable: Timetable, settings: Settings) -> None:
        self.timetable, self.settings = timetable, settings

    def hops(self, runs: Runs) -> Hops:
        """The hops of the line graph, run by run and in running order."""
        return each_run_once(self.timetable, runs)

    def wrapped(self, seconds: np.ndarray) -> np.ndarray:
        """A time as hops have it; or a wait, which is never negative if the departure can be caught."""
        return seconds % DAY

    def day_after(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The times of the departures within a day after some others: from the first, until before the second."""
        return np.zeros_like(seconds), np.full_like(seconds, DAY)

    def described(self, header: Header, runs: Runs) -> Header:
        return header


class Dated(Daily):
    """Each run on each day of the window has hops of its own."""

    wraps = False

    def hops(self, runs: Runs) -> Hops:
        return dated_hops(self.timetable, runs, self.settings)

    def wrapped(self, seconds: np.ndarray) -> np.ndarray:
        return seconds

    def day_after(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return seconds, seconds + DAY

    def described(self, header: Header, runs: Runs) -> Header:
        timetable, settings = self.timetable, self.settings
        assert timetable.timezone and settings.date and settings.days
        start, length = window_of(timetable, settings.date, settings.days)
        header = replace(header, timezone=timetable.timezone, zoned=timetable.zoned)
        header = replace(header, window_start=start, window_seconds=length)
        return with_dates(header, Calendar.of(timetable), *departure_bounds(timetable, runs))


def with_dates(header: Header, calendar: Calendar, earliest: int, latest: int) -> Header:
    """With what it says of a calendar whose hops leave between so many seconds into their service days."""
    (service_start, service_end), zone = calendar.span(), str(header.timezone)
    return replace(
        header,
        runs_before=service_day_start(calendar.first, zone) + earliest < header.window_start,
        runs_after=service_day_start(calendar.last, zone) + latest >= header.window_end,
        service_start=service_start,
        service_end=service_end,
    )


def kind_of(timetable: Timetable, settings: Settings) -> Daily:
    return {"daily": Daily, "dated": Dated}[timetable.kind](timetable, settings)
