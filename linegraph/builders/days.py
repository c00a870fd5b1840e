"""A dated timetable's calendar, in the forms that questions need."""

from dataclasses import replace

import numpy as np

from linegraph.builders.hops import departure_bounds, runs_of
from linegraph.builders.window import Calendar, service_day_start, services_used
from linegraph.model.patterns import CLOCK_CHANGE, Days, Outline, Patterns
from linegraph.model.tables import table
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY, EXCEPTIONS, SERVICE_DAY, SERVICES, Timetable


def with_a_calendar(daily: Timetable) -> Timetable:
    """A daily timetable as a dated one whose trips run on every date. Its days are those of UTC."""
    always = table(SERVICES, weekdays=[0b1111111], start=[ALWAYS_SINCE], end=[ALWAYS_UNTIL])
    trips = daily.trips.assign(service=np.int32(0), clock=np.int8(SERVICE_DAY))
    return replace(daily, timezone="UTC", trips=trips, services=always, exceptions=table(EXCEPTIONS))


def outline_of(timetable: Timetable) -> Outline:
    runs = runs_of(timetable)
    return Outline(
        timetable.services,
        timetable.exceptions,
        services_used(timetable),
        runs.by_service(timetable, hops=True),
        *departure_bounds(timetable, runs),
        local_clocks=bool(timetable.on_other_clocks.any()),
    )


def days_of(patterns: Patterns, calendar: Calendar, timezone: str, first: int, last: int) -> Days | None:
    """None if the clocks move too far for convoys to keep their order, as when a country skipped a date."""
    days = np.arange(first, last + 1)
    start = np.array([service_day_start(day, timezone) for day in days.tolist()])
    if np.ptp(start - days * DAY) > CLOCK_CHANGE:
        return None
    running = calendar.running_on(first, last)[patterns.period_service]
    running &= (patterns.period_first[:, None] <= days) & (days <= patterns.period_last[:, None])
    return Days(first, start, running)
