"""A dated timetable's calendar, in the forms that questions need."""

from dataclasses import replace

import numpy as np

from linegraph.builders.calendars import EVERY_WEEKDAY, Calendar, services_used
from linegraph.builders.runs import departure_bounds, runs_of
from linegraph.builders.window import service_day_start
from linegraph.model.patterns import CLOCK_CHANGE, Days, Outline, Patterns
from linegraph.model.tables import table
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY, EXCEPTIONS, SERVICE_DAY, SERVICES, Timetable


def with_a_calendar(daily: Timetable) -> Timetable:
    """Turn a daily timetable into a dated timetable, in UTC, whose trips run on every date."""
    always = table(SERVICES, weekdays=[EVERY_WEEKDAY], start=[ALWAYS_SINCE], end=[ALWAYS_UNTIL])
    trips = daily.trips.assign(service=np.int32(0), clock=np.int8(SERVICE_DAY))
    return replace(daily, timezone="UTC", trips=trips, services=always, exceptions=table(EXCEPTIONS))


def outline_of(timetable: Timetable) -> Outline:
    """A summary of when a dated timetable runs, which can be kept and read without its trips."""
    runs = runs_of(timetable)
    earliest, latest = departure_bounds(timetable, runs)
    return Outline(
        services=timetable.services,
        exceptions=timetable.exceptions,
        used=services_used(timetable),
        hops=runs.by_service(timetable, hops=True),
        earliest=earliest,
        latest=latest,
        local_clocks=bool(timetable.on_other_clocks.any()),
    )


def days_of(patterns: Patterns, calendar: Calendar, timezone: str, first: int, last: int) -> Days | None:
    """The start of each service day from `first` to `last`, and which runs of `patterns` are made on each day.

    Returns None if the clocks move so far that convoys could lose their order, as when a country skips a date.
    """
    days = np.arange(first, last + 1)
    start = np.array([service_day_start(day, timezone) for day in days.tolist()])
    if np.ptp(start - days * DAY) > CLOCK_CHANGE:
        return None
    running = calendar.running_on(first, last)[patterns.period_service]
    running &= (patterns.period_first[:, None] <= days) & (days <= patterns.period_last[:, None])
    return Days(first, start, running)
