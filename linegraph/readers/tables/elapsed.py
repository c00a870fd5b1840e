"""Puts each time on its day: the first on which it can follow the time before, unless the table names a later one.

Unless they say otherwise, arrays here have a row for each call, and a column for its arrival and for its departure.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.timetable import DAY, FROM_ORIGIN, LOCAL, SERVICE_DAY
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.durations import SLACK, off_whole_days
from linegraph.readers.tables.flights import shortest_flights
from linegraph.readers.tables.offsets import Gains, duration_fits, gains_of, offsets_at, period_of
from linegraph.readers.tables.times import ARRIVAL, DEPARTURE

SUSPECT_SECONDS = 23 * 3600
"""A time that comes this long after the one before it may be a slip, and is doubted."""
_SHOWN = ("trip", "arrival", "departure")
"""The keys of the columns that findings about times show."""


class TripTimes(NamedTuple):
    """The arrival and departure of every call in seconds, and the clock by which each trip's seconds are counted."""

    seconds: np.ndarray
    """Each call's arrival and departure, from the midnight before the first departure."""
    clock: np.ndarray
    """How each trip's seconds are meant: `SERVICE_DAY`, `FROM_ORIGIN` or `LOCAL`."""


class _Placed(NamedTuple):
    """Arrival and departure times with their days resolved, in seconds from the midnight before the trip starts."""

    local: np.ndarray
    """Each time by the clock of its own station."""
    from_origin: np.ndarray
    """Each time by the clock of its trip's first station."""
    day_is_stated: np.ndarray
    """Whether the table itself puts the time on this day."""
    too_early: np.ndarray
    """Whether the table puts the time on an earlier day, which cannot be."""


def trip_times(calls: Calls, zones: np.ndarray | None) -> TripTimes:
    """Work out the day of each call's arrival and departure, and return the times. Suspect times are reported.

    `zones` has each stop's time zone, or is None if all of the table's times are in one zone.
    """
    gain = np.zeros(calls.clock.shape)  # How far each time's clock is ahead of that of the time before.
    spread = np.zeros(calls.clock.shape)  # How much more that is for part of the year.
    shortest = np.zeros(calls.clock.shape)  # How soon each time can follow the one before.
    clock = np.full(len(calls.first), SERVICE_DAY if zones is None else FROM_ORIGIN)
    if np.isfinite(calls.offset).any():
        gain = np.nan_to_num(_steps(calls, calls.offset))
    elif zones is not None:
        gains = gains_of(calls, zones)
        ends = calls.hop_end
        gain[ends, ARRIVAL] = gains.least
        shortest[ends, ARRIVAL] = shortest_flights(calls, gains)
        calls = _without_naive_columns(calls, gains, shortest[ends, ARRIVAL])
        shortest[np.isfinite(calls.day[:, ARRIVAL]) | np.isfinite(calls.duration)] = 0
        if calls.rows.is_dated:
            gain = _gains_on_the_date(calls, zones, _place_on_days(calls, gain, shortest).local)
        else:
            spread[ends, ARRIVAL] = gains.most - gains.least
            has_all_arrivals = np.bincount(calls.trip, np.isnan(calls.clock[:, ARRIVAL])) == 0
            clock[has_all_arrivals] = LOCAL

    placed = _place_on_days(calls, gain, shortest)
    zoned = zones is not None
    _check_times(calls, placed, spread, zoned)
    if "duration" in calls.rows:
        _check_durations(calls, placed, spread, zoned)
    is_local = (clock == LOCAL)[calls.trip, None]
    return TripTimes(np.where(is_local, placed.local, placed.from_origin).astype(np.int64), clock)


def _gains_on_the_date(calls: Calls, zones: np.ndarray, local: np.ndarray) -> np.ndarray:
    """For each arrival and departure, the seconds by which its UTC offset exceeds that of the trip's previous time.

    The offsets are those of the trip's own date, so summer time is heeded. `local` holds the stations' local times.
    """
    start_date = period_of(calls).since + calls.days_late + calls.at_first_departure(calls.clock) // DAY
    readings = start_date[:, None] * DAY + local
    return _steps(calls, offsets_at(readings.ravel(), zones[calls.stop].repeat(2)))


def _steps(calls: Calls, values: np.ndarray) -> np.ndarray:
    """Each arrival's and departure's entry in `values`, minus the entry before it. A trip's first call gets 0."""
    steps = np.diff(values.ravel(), prepend=0).reshape(-1, 2)
    steps[calls.first] = 0
    return steps


def _running_sums(calls: Calls, steps: np.ndarray) -> np.ndarray:
    """The cumulative sum of `steps` over each trip's arrivals and departures, from 0 at its first departure."""
    sums = np.cumsum(steps).reshape(-1, 2)
    return sums - calls.at_first_departure(sums)[:, None]


def _running_maxima(calls: Calls, values: np.ndarray) -> np.ndarray:
    """The largest value so far along each trip. No value may be negative."""
    lift = calls.trip[:, None] * (values.max() + 1)  # Each trip lies above the one before, which so cannot reach it.
    return np.maximum.accumulate((values + lift).ravel()).reshape(-1, 2) - lift


def _place_on_days(calls: Calls, gain: np.ndarray, shortest: np.ndarray) -> _Placed:
    """Put each arrival and departure on the first day on which it can follow its trip's previous time.

    A later day is taken if the table states one. `gain` is the seconds by which each time's zone is ahead of the
    previous time's, and `shortest` the least seconds that must pass between the two.
    """
    ahead_of_origin = _running_sums(calls, gain) if gain.any() else gain
    by_duration = calls.at_first_departure(calls.clock)[:, None] + calls.duration[:, None] + ahead_of_origin
    blank = np.isnan(calls.clock)
    clock = np.where(blank, by_duration, calls.clock) if blank.any() else calls.clock
    day_in_clock, time_of_day = np.divmod(clock.astype(np.int64), DAY)  # 25:10 has a day in it.
    start_day = calls.at_first_departure(day_in_clock)[:, None]
    time_to_spare = _steps(calls, time_of_day) - (gain + shortest).astype(np.int64)
    day = _running_sums(calls, -(time_to_spare // DAY))

    # The table can state a day in a column of days, in the time itself, or by a duration.
    day_in_column = calls.day - start_day
    if "days_later" in calls.rows:  # A weekday of arrival may also be the day before, across the date line.
        day_in_column[(day_in_column == 6) & (day < 0)] = -1
    stated_day = np.fmax(day_in_column, np.where((day_in_clock != 0) | blank, day_in_clock - start_day, np.nan))
    if "duration" in calls.rows:
        # A duration that is far from the clocks, and not by what zones could explain, says nothing of the day.
        excess = by_duration - start_day * DAY - time_of_day
        believed = (off_whole_days(excess) <= DAY / 4) | (excess % 900 == 0)
        stated_day = np.fmax(stated_day, np.where(believed & np.isnan(day_in_column), np.rint(excess / DAY), np.nan))
    stated_day[calls.first] = np.nan

    extra_days = np.fmax(stated_day - day, 0)
    if extra_days.any():
        day = day + _running_maxima(calls, extra_days)
    day_is_stated = stated_day >= day
    too_early = (day_in_column < day) & ~day_is_stated
    too_early[calls.first] = False
    local = time_of_day + day * DAY
    return _Placed(local, local - ahead_of_origin, day_is_stated, too_early)


def _without_naive_columns(calls: Calls, gains: Gains, shortest: np.ndarray) -> Calls:
    """Correct the durations and arrival days that a table's author worked out from local times, ignoring the zones.

    `shortest` has the least seconds that each hop can take.
    """
    rows = calls.rows
    fits_local, fits_one_clock = duration_fits(calls, gains)
    if rows.shape != "hops" or fits_one_clock.sum() <= fits_local.sum():
        return calls
    kind = "duration that is one local time minus the other, and is not used"
    rows.note(calls.ends_of(fits_one_clock & ~fits_local), kind, "noted", *_SHOWN, "duration")

    # Such a duration still gives a missing arrival, and tells the day if it is a day or more.
    ends = calls.hop_end
    clock = calls.clock.copy()
    duration = calls.duration.copy()
    clock[ends] = np.where(np.isnan(clock[ends]), clock[calls.hop_start] + duration[ends, None], clock[ends])
    duration[ends] = np.where(duration[ends] >= DAY, duration[ends] - gains.least, np.nan)
    calls = replace(calls, clock=clock, duration=duration)

    by_clock = calls.hop_seconds_by_clock()
    naive_day = np.where(by_clock < 0, 1, 0)
    soonest_day = -((by_clock - gains.least - shortest) // DAY)
    arrival_day = calls.day[ends, ARRIVAL]
    too_late = (arrival_day == naive_day) & (arrival_day > soonest_day) & np.isnan(duration[ends])
    kind = "day of arrival that was worked out without the zones, taken as the day before"
    rows.note(calls.ends_of(too_late), kind, "repaired", *_SHOWN, "arrival_day", "arrival_date")
    day = calls.day.copy()
    day[ends[too_late]] = soonest_day[too_late, None]
    return replace(calls, day=day)


def _check_times(calls: Calls, placed: _Placed, spread: np.ndarray, zoned: bool) -> None:
    """Doubt or refuse the times that run backwards, and refuse trips that run for too long."""
    rows = calls.rows
    too_early = _at_either_event(placed.too_early)
    if "arrival_stamp" in rows:
        advice = "" if zoned else ". If the times are local to several zones, give those with --timezones"
        rows.refuse(too_early, f"this is before the time that it follows{advice}", *_SHOWN)
    kind = "day on which the time would come before the one that it follows. A later day is taken"
    rows.note(too_early, kind, "doubted", *_SHOWN, "day", "arrival_day", "arrival_date")

    steps = _steps(calls, placed.from_origin)
    suspect = _at_either_event((steps >= SUSPECT_SECONDS) & ~placed.day_is_stated) & ~too_early
    rows.note(suspect, "time just before the one that it follows, taken as the next day's", "doubted", *_SHOWN)

    too_long = placed.from_origin[:, DEPARTURE] > limits.TRIP_DAYS * DAY
    cause = f"the trip has by now run for over {limits.TRIP_DAYS} days"
    rows.refuse(too_long, cause, *_SHOWN, "duration", "arrival_date")

    arrival_spread = spread[:, ARRIVAL]
    impossible = (arrival_spread > 0) & (steps[:, ARRIVAL] <= arrival_spread) & np.isfinite(calls.clock[:, ARRIVAL])
    kind = "arrival that a change of the clocks puts at or before the departure for part of the year"
    rows.note(impossible, f"{kind}. Limit the row with valid_from and valid_to", "doubted", *_SHOWN)


def _at_either_event(mask: np.ndarray) -> np.ndarray:
    """Reduce a mask with columns for arrival and departure to a mask of the calls for which either is set."""
    return mask[:, ARRIVAL] | mask[:, DEPARTURE]


def _check_durations(calls: Calls, placed: _Placed, spread: np.ndarray, zoned: bool) -> None:
    """Report as doubted the durations that disagree with their departure and arrival in every part of the year.

    `spread` is how many seconds the difference between each hop's time zones varies with summer time.
    """
    elapsed = placed.from_origin[:, ARRIVAL] - calls.at_first_departure(placed.from_origin)
    excess = elapsed - calls.duration
    spread_so_far = _running_sums(calls, spread)[:, ARRIVAL]
    unfit = (excess <= -SLACK) | (excess >= spread_so_far + SLACK)
    mostly_by_half_hours = 2 * (excess[unfit] % 1800 == 0).sum() > unfit.sum()
    kind = "duration that does not fit the times, which are used"
    if not zoned and mostly_by_half_hours:
        kind += ". If they are local to several zones, give those with --timezones"
    elif calls.rows.shape == "hops":
        kind += ". --column arrival= goes by the durations, and --column duration= ignores them"
    calls.rows.note(unfit, kind, "doubted", *_SHOWN, "duration")
