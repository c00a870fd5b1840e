"""When service days and windows start, and which window a timetable gets unless the user names one."""

from datetime import datetime

import numpy as np

from linegraph.builders.calendars import EVERY_WEEKDAY, Calendar
from linegraph.model.timetable import ALWAYS_SINCE, DAY, Timetable
from linegraph.model.zones import instant_of, instants_of, zone_named

DAYS_SEARCHED = 3 * 366
"""The most dates among which a feed's busiest is looked for."""


def service_day_start(day: int, timezone: str) -> int:
    """The instant from which a service day's times count.

    As in GTFS, that is noon minus twelve hours, which is not midnight when the clocks change.
    """
    return instant_of(day * DAY + DAY // 2, timezone) - DAY // 2


def service_day_starts(timetable: Timetable, trips: np.ndarray, days: np.ndarray) -> np.ndarray:
    """For each trip and its matching service day, the instant from which its times count, in its feed's zone."""
    zone, names = timetable.trips["service_timezone"].factorize()
    zones = [name or str(timetable.timezone) for name in names]
    return instants_of(days * DAY + DAY // 2, zone[trips], zones) - DAY // 2


def window_of(timetable: Timetable, first: int, days: int) -> tuple[int, int]:
    """The start, in Unix seconds, and the length, in seconds, of the window of `days` days from the day `first`.

    For a timetable with several zones, the window covers those days in full in every zone.
    """
    zones = timetable.zones if timetable.zoned else [str(timetable.timezone)]
    start = min(instant_of(first * DAY, zone) for zone in zones)
    end = max(instant_of((first + days) * DAY, zone) for zone in zones)
    return start, end - start


def default_days(timetable: Timetable) -> int:
    """The default length of the window, in days.

    This is the timetable's `usual_days`, or 7 for a weekly timetable that has a trip longer than that.
    """
    departures = timetable.calls.groupby("trip")["departure"]
    longest_trip = (departures.last() - departures.first()).max()
    if longest_trip > timetable.usual_days * DAY and (timetable.services["weekdays"] != EVERY_WEEKDAY).any():
        return 7
    return timetable.usual_days


def default_date(timetable: Timetable, runs: np.ndarray) -> tuple[int, str]:
    """The default first day of the window, and a phrase that tells the user why it was chosen.

    The day is the timetable's `usual_date` if it has one, else today if the timetable covers today, and else its
    busiest date. `runs` counts the runs of each service.
    """
    assert timetable.timezone is not None
    if timetable.usual_date:
        return timetable.usual_date, "the table's date"
    calendar = Calendar.of(timetable)
    today = datetime.now(zone_named(timetable.timezone)).toordinal()
    if not len(calendar.openings) or _covers(calendar, runs, today):
        return today, "today"
    busiest = _busiest_date(calendar, runs)
    if calendar.feeds:
        return busiest, "the sources' busiest date, as they do not all cover today"
    return busiest, "the feed's busiest date, as it does not cover today"


def _covers(calendar: Calendar, runs: np.ndarray, day: int) -> bool:
    """Whether every source's calendar reaches a day, and something runs in the week from then."""
    if day < calendar.first or calendar.absent_feeds(day):
        return False
    return any(_runs_on(calendar, runs, day + later) for later in range(7))


def _busiest_date(calendar: Calendar, runs: np.ndarray) -> int:
    """The date with the most runs, among those that the most sources cover."""
    # Traffic only rises within a week of a service's start, on a date added, or a week after one removed.
    openings = np.where(calendar.openings == ALWAYS_SINCE, calendar.closings[0] - 6, calendar.openings)
    first_weeks = np.add.outer(openings, np.arange(7)).ravel()
    days = np.unique(np.concatenate([first_weeks, calendar.date + 7]))
    days = days[days <= calendar.last][-DAYS_SEARCHED:]
    return max(days.tolist(), key=lambda day: (-len(calendar.absent_feeds(day)), _runs_on(calendar, runs, day)))


def _runs_on(calendar: Calendar, runs: np.ndarray, day: int) -> int:
    """The number of runs on a day. `runs` counts the runs of each service."""
    return int(runs[calendar.running(day)].sum())
