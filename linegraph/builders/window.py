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
    """The instants from which some trips' times count, each on a day of its own and in its own feed's zone."""
    zone, names = timetable.trips["service_timezone"].factorize()
    zones = [name or str(timetable.timezone) for name in names]
    return instants_of(days * DAY + DAY // 2, zone[trips], zones) - DAY // 2


def window_of(timetable: Timetable, first: int, days: int) -> tuple[int, int]:
    """The start of some days in Unix seconds, and their length. In a table with zones, they are whole in every zone."""
    zones = timetable.zones if timetable.zoned else [str(timetable.timezone)]
    start = min(instant_of(first * DAY, zone) for zone in zones)
    end = max(instant_of((first + days) * DAY, zone) for zone in zones)
    return start, end - start


def default_days(timetable: Timetable) -> int:
    """How many days the window has unless the user says.

    Trips that outlast the usual window are those of a weekly timetable, which a week shows whole.
    """
    departures = timetable.calls.groupby("trip")["departure"]
    longest_trip = (departures.last() - departures.first()).max()
    if longest_trip > timetable.usual_days * DAY and (timetable.services["weekdays"] != EVERY_WEEKDAY).any():
        return 7
    return timetable.usual_days


def default_date(timetable: Timetable, runs: np.ndarray) -> tuple[int, str]:
    """The window's first day unless the user says, and a phrase that tells why.

    It is today where the timetable covers that, and else its busiest date. `runs` counts the runs of each service.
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
    """How many runs a day has, given how many each service has."""
    return int(runs[calendar.running(day)].sum())
