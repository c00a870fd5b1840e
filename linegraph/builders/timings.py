"""Each trip's times within its service day, which for a trip on local clocks depend on the day."""

from typing import NamedTuple

import numpy as np

from linegraph.builders.window import service_day_starts
from linegraph.model.arrays import members, offsets
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY, LOCAL, SERVICE_DAY, Timetable, zones_of
from linegraph.model.zones import UNIX_EPOCH, instant_of, instants_of

SAMPLED_EVERY = 7
"""No zone changes its clocks and back again within so many days."""


class Timings(NamedTuple):
    """A trip's times from one service day to another, both included."""

    trip: np.ndarray
    first_day: np.ndarray
    last_day: np.ndarray
    start: np.ndarray
    first_call: np.ndarray  # Ends with the number of calls.
    times: np.ndarray  # By call, its arrival and departure in seconds after the start.


def steady_timings(timetable: Timetable) -> Timings:
    """For a timetable in which no trip goes by local clocks."""
    trips, calls = len(timetable.trips), timetable.calls
    first_call = offsets(calls["trip"].to_numpy(), trips)
    times = np.column_stack([calls["arrival"], calls["departure"]])
    return _timings(np.arange(trips), np.full(trips, ALWAYS_SINCE), np.full(trips, ALWAYS_UNTIL), first_call, times)


def local_timings(timetable: Timetable, first: int, last: int) -> Timings:
    """For the service days from `first` to `last`, each of which starts at midnight in UTC."""
    clocks = _Clocks(timetable)
    trips, days, times = [np.arange(len(timetable.trips))], [first], [clocks.times_on(first, clocks.every_trip)]
    current = times[0].copy()
    for day, zones in sorted(clocks.days_that_differ(first, last).items()):
        touched = np.unique(clocks.trip[np.isin(clocks.zone, zones) | clocks.by_service_day])
        owner, call = members(clocks.first_call, touched)
        now = clocks.times_on(day, touched)
        moved = np.bincount(owner, (now != current[call]).any(axis=1), len(touched)) > 0
        current[call] = now
        trips.append(touched[moved])
        days.append(day)
        times.append(now[moved[owner]])
    trip, first_day = np.concatenate(trips), np.repeat(days, [len(each) for each in trips])
    order = np.argsort(trip, kind="stable")
    last_day, replaced = np.full(len(trip), last), np.diff(trip[order]) == 0
    last_day[order[:-1][replaced]] = first_day[order[1:][replaced]] - 1
    first_call = np.append(0, np.cumsum(np.diff(clocks.first_call)[trip]))
    return _timings(trip, first_day, last_day, first_call, np.concatenate(times).astype(np.int32))


def _timings(
    trip: np.ndarray, first_day: np.ndarray, last_day: np.ndarray, first_call: np.ndarray, times: np.ndarray
) -> Timings:
    start = times[first_call[:-1], 1]
    times -= np.repeat(start, np.diff(first_call))[:, None]
    return Timings(trip, first_day, last_day, start, first_call, times)


class _Clocks:
    def __init__(self, timetable: Timetable) -> None:
        calls, self.timezone = timetable.calls, str(timetable.timezone)
        self.timetable = timetable
        self.names = sorted({*timetable.zones, self.timezone, *timetable.trips["service_timezone"].unique()} - {""})
        self.trip, self.every_trip = calls["trip"].to_numpy(), np.arange(len(timetable.trips))
        self.first_call = offsets(self.trip, len(timetable.trips))
        self.zone = np.searchsorted(self.names, zones_of(timetable.stops, self.timezone))[calls["stop"].to_numpy()]
        self.clock = timetable.trips["clock"].to_numpy()[self.trip]
        self.by_service_day = self.clock == SERVICE_DAY
        self.written = np.column_stack([calls["arrival"], calls["departure"]]).astype(np.int64)
        self.written[self.first_call[:-1], 0] = self.written[self.first_call[:-1], 1]

    def times_on(self, day: int, trips: np.ndarray) -> np.ndarray:
        """By call of some trips, its arrival and departure in seconds from a day's midnight in UTC."""
        owner, call = members(self.first_call, trips)
        written, zone = self.written[call], self.zone[call]
        read = instants_of(day * DAY + written.ravel(), zone.repeat(2), self.names).reshape(-1, 2)
        origin = offsets(owner, len(trips))[owner]
        day_start = service_day_starts(self.timetable, trips, np.full(len(trips), day))[owner]
        zero = np.where(self.by_service_day[call], day_start, read[origin, 1] - written[origin, 1])
        instants = np.where((self.clock[call] == LOCAL)[:, None], read, written + zero[:, None])
        # Time never runs backward along a trip. Lifting each above the last lets one running maximum serve them all.
        lift = owner[:, None] << 34
        times = instants - (day * DAY - UNIX_EPOCH) + lift
        return np.maximum.accumulate(times.ravel()).reshape(-1, 2) - lift

    def days_that_differ(self, first: int, last: int) -> dict[int, list[int]]:
        """The service days on which times may not be those of the day before, each with the zones that are why."""
        before, after = int(self.written.max(initial=0)) // DAY + 1, 2 - int(self.written.min(initial=0)) // DAY
        found: dict[int, list[int]] = {}
        for zone, name in enumerate(self.names):
            for change in _clock_changes(name, first - after, last + before):
                for day in range(max(first + 1, change - before), min(last, change + after) + 1):
                    found.setdefault(day, []).append(zone)
        return found


def _clock_changes(zone: str, first: int, last: int) -> list[int]:
    """The days whose midnight has another offset than the next one."""

    def offset(day: int) -> int:
        return instant_of(day * DAY, zone) - day * DAY

    sampled = [offset(day) for day in range(first, last + 2 * SAMPLED_EVERY, SAMPLED_EVERY)]
    weeks = (first + SAMPLED_EVERY * week for week in np.flatnonzero(np.diff(sampled)).tolist())
    return [day for week in weeks for day in range(week, week + SAMPLED_EVERY) if offset(day) != offset(day + 1)]
