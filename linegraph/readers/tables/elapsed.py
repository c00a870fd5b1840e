"""Puts each time on its day: the first on which it can follow the time before, unless the table names a later one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.timetable import DAY, FROM_ORIGIN, LOCAL, SERVICE_DAY
from linegraph.readers.tables.airports import duration_fits, shortest_flights
from linegraph.readers.tables.calls import ARRIVAL, DEPARTURE, Calls
from linegraph.readers.tables.durations import SLACK, off_by
from linegraph.readers.tables.offsets import Gains, gains_of, offsets_at, period_of

SUSPECT_SECONDS = 23 * 3600
_SHOWN = ("trip", "arrival", "departure")


class Timed(NamedTuple):
    seconds: np.ndarray
    """Each call's arrival and departure, from the midnight before the first departure."""
    clock: np.ndarray
    """How each trip's seconds are meant."""


class _Days(NamedTuple):
    """Each has a row for each call, and a column for its arrival and one for its departure."""

    local: np.ndarray
    passed: np.ndarray
    """Like `local`, but as if every clock were the first station's."""
    told: np.ndarray
    """Whether the table itself puts the time on this day."""
    too_early: np.ndarray
    """Whether the table puts it on an earlier day, which cannot be."""


def timed(calls: Calls, zones: np.ndarray | None) -> Timed:
    gain, spread, shortest = np.zeros((3, *calls.clock.shape))
    clock = np.full(len(calls.first), SERVICE_DAY if zones is None else FROM_ORIGIN)
    if np.isfinite(calls.offset).any():
        gain = np.nan_to_num(_steps(calls, calls.offset))
    elif zones is not None:
        gains, ends = gains_of(calls, zones), calls.leaving + 1
        gain[ends, ARRIVAL], shortest[ends, ARRIVAL] = gains.least, shortest_flights(calls, gains)
        calls = _without_naive_columns(calls, gains, shortest[ends, ARRIVAL])
        shortest[np.isfinite(calls.day[:, ARRIVAL]) | np.isfinite(calls.duration)] = 0
        if "date" in calls.rows and "weekdays" not in calls.rows:
            gain = _gains_on_the_day(calls, zones, _on_their_days(calls, gain, shortest).local)
        else:
            spread[ends, ARRIVAL] = gains.most - gains.least
            clock[np.bincount(calls.trip, np.isnan(calls.clock[:, ARRIVAL])) == 0] = LOCAL
    days = _on_their_days(calls, gain, shortest)
    _check(calls, days, spread, zones is not None)
    return Timed(np.where((clock == LOCAL)[calls.trip, None], days.local, days.passed).astype(np.int64), clock)


def _gains_on_the_day(calls: Calls, zones: np.ndarray, local: np.ndarray) -> np.ndarray:
    """With a date, it is known whether the clocks change during a trip."""
    day = period_of(calls)[0] + calls.days_late + calls.clock[calls.first, DEPARTURE][calls.trip] // DAY
    return _steps(calls, offsets_at((day[:, None] * DAY + local).ravel(), zones[calls.stop].repeat(2)))


def _steps(calls: Calls, values: np.ndarray) -> np.ndarray:
    """From each time to the next of its trip."""
    steps = np.diff(values.ravel(), prepend=0).reshape(-1, 2)
    steps[calls.first] = 0
    return steps


def _sums(calls: Calls, steps: np.ndarray) -> np.ndarray:
    sums = np.cumsum(steps).reshape(-1, 2)
    return sums - sums[calls.first, DEPARTURE][calls.trip, None]


def _on_their_days(calls: Calls, gain: np.ndarray, shortest: np.ndarray) -> _Days:
    """`gain` is by how much each time's clock is ahead of the one before, and `shortest` how soon it can follow."""
    ahead = _sums(calls, gain) if gain.any() else gain
    start = calls.clock[calls.first, DEPARTURE][calls.trip, None]
    clock, by_duration = calls.clock, start + calls.duration[:, None] + ahead
    if (blank := np.isnan(clock)).any():
        clock = np.where(blank, by_duration, clock)
    marks, time = np.divmod(clock.astype(np.int64), DAY)
    late = marks[calls.first, DEPARTURE][calls.trip, None]
    day = _sums(calls, -((_steps(calls, time) - (gain + shortest).astype(np.int64)) // DAY))

    stated = calls.day - late
    if "days_later" in calls.rows:  # A weekday of arrival may also be the day before, across the date line.
        stated[(stated == 6) & (day < 0)] = -1
    least = np.fmax(stated, np.where((marks != 0) | blank, marks - late, np.nan))
    if "duration" in calls.rows:
        # A duration that is far from the clocks, and not by what zones could explain, says nothing of the day.
        excess = by_duration - late * DAY - time
        believed = (off_by(excess) <= DAY / 4) | (excess % 900 == 0)
        least = np.fmax(least, np.where(believed & np.isnan(stated), np.rint(excess / DAY), np.nan))
    least[calls.first] = np.nan
    if (extra := np.fmax(least - day, 0)).any():
        apart = calls.trip[:, None] * (extra.max() + 1)  # Keeps the running maximum within each trip.
        day = day + np.maximum.accumulate((extra + apart).ravel()).reshape(-1, 2) - apart
    too_early = (stated < day) & ~(least >= day)
    too_early[calls.first] = False
    local = time + day * DAY
    return _Days(local, local - ahead, least >= day, too_early)


def _without_naive_columns(calls: Calls, gains: Gains, shortest: np.ndarray) -> Calls:
    """Durations and days of arrival are sometimes worked out from local times as if those were one clock's."""
    rows, ends = calls.rows, calls.leaving + 1
    local, one_clock = duration_fits(calls, gains)
    if rows.shape != "hops" or one_clock.sum() <= local.sum():
        return calls
    kind = "duration that is one local time minus the other, and is not used"
    rows.note(calls.at_ends(one_clock & ~local), kind, "noted", *_SHOWN, "duration")
    clock, duration, day = calls.clock.copy(), calls.duration.copy(), calls.day.copy()
    clock[ends] = np.where(np.isnan(clock[ends]), clock[ends - 1] + duration[ends, None], clock[ends])
    duration[ends] = np.where(duration[ends] >= DAY, duration[ends] - gains.least, np.nan)

    by_clock = clock[ends, ARRIVAL] - clock[ends - 1, DEPARTURE]
    soonest = -((by_clock - gains.least - shortest) // DAY)
    too_late = (day[ends, ARRIVAL] == (by_clock < 0)) & (day[ends, ARRIVAL] > soonest) & np.isnan(duration[ends])
    kind = "day of arrival that was worked out without the zones, taken as the day before"
    rows.note(calls.at_ends(too_late), kind, "repaired", *_SHOWN, "arrival_day", "arrival_date")
    day[ends[too_late]] = soonest[too_late, None]
    return replace(calls, clock=clock, duration=duration, day=day)


def _check(calls: Calls, days: _Days, spread: np.ndarray, zoned: bool) -> None:
    rows, steps = calls.rows, _steps(calls, days.passed)
    too_early = np.logical_or(*days.too_early.T)
    if "arrival_stamp" in rows:
        advice = "" if zoned else ". If the times are local to several zones, give those with --timezones"
        rows.refuse(too_early, f"this is before the time that it follows{advice}", *_SHOWN)
    kind = "day on which the time would come before the one that it follows. A later day is taken"
    rows.note(too_early, kind, "doubted", *_SHOWN, "day", "arrival_day", "arrival_date")
    suspect = np.logical_or(*((steps >= SUSPECT_SECONDS) & ~days.told).T) & ~too_early
    rows.note(suspect, "time just before the one that it follows, taken as the next day's", "doubted", *_SHOWN)
    rows.refuse(
        days.passed[:, DEPARTURE] > limits.TRIP_DAYS * DAY,
        f"the trip has by now run for over {limits.TRIP_DAYS} days",
        *_SHOWN,
        "duration",
        "arrival_date",
    )
    impossible = (
        (spread[:, ARRIVAL] > 0) & (steps[:, ARRIVAL] <= spread[:, ARRIVAL]) & np.isfinite(calls.clock[:, ARRIVAL])
    )
    kind = "arrival that a change of the clocks puts at or before the departure for part of the year"
    rows.note(impossible, f"{kind}. Limit the row with valid_from and valid_to", "doubted", *_SHOWN)
    if "duration" in rows:
        _check_durations(calls, days, _sums(calls, spread)[:, ARRIVAL], zoned)


def _check_durations(calls: Calls, days: _Days, spread: np.ndarray, zoned: bool) -> None:
    start = days.passed[calls.first, DEPARTURE][calls.trip]
    excess = days.passed[:, ARRIVAL] - start - calls.duration
    unfit = (excess <= -SLACK) | (excess >= spread + SLACK)
    kind = "duration that does not fit the times, which are used"
    if not zoned and 2 * (excess[unfit] % 1800 == 0).sum() > unfit.sum():
        kind += ". If they are local to several zones, give those with --timezones"
    else:
        kind += ". --column arrival= goes by the durations, and --column duration= ignores them" * (
            calls.rows.shape == "hops"
        )
    calls.rows.note(unfit, kind, "doubted", *_SHOWN, "duration")
