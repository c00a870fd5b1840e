"""Each trip's times within its service day, which for a trip on local clocks depend on the day."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from linegraph.builders.runs import first_calls, never_backward
from linegraph.builders.window import service_day_starts
from linegraph.model.arrays import members, offsets
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY, LOCAL, SERVICE_DAY, Timetable, zones_of
from linegraph.model.zones import UNIX_EPOCH, instant_of, instants_of

SAMPLED_EVERY = 7
"""No zone changes its clocks and back again within so many days."""


class Timings(NamedTuple):
    """The times of trips. Each *timing* holds for one trip from one service day to another, both included."""

    trip: np.ndarray
    first_day: np.ndarray
    last_day: np.ndarray
    start: np.ndarray  # When it leaves its first stop.
    first_call: np.ndarray  # Its first row in `times`, and lastly the number of rows.
    times: np.ndarray  # By call, a row of its arrival and departure in seconds after the start.


def steady_timings(timetable: Timetable) -> Timings:
    """One timing for each trip, on all days, for a timetable in which no trip goes by local clocks."""
    trips = len(timetable.trips)
    return _timings_from_start(
        trip=np.arange(trips),
        first_day=np.full(trips, ALWAYS_SINCE),
        last_day=np.full(trips, ALWAYS_UNTIL),
        first_call=first_calls(timetable),
        times=_written_times(timetable),
    )


def local_timings(timetable: Timetable, first: int, last: int) -> Timings:
    """The timings of all trips on the service days from `first` to `last`, counted from midnight in UTC.

    A timing is a trip's times over a range of days. A trip gets a new timing on each day when a change of the clocks
    has moved its times.
    """
    clocks = _LocalClocks(timetable)
    every_trip = np.arange(len(timetable.trips))
    current_times = clocks.times_on(first, every_trip)
    days = [first]
    trips_by_day = [every_trip]
    times_by_day = [current_times.copy()]
    for day, zones in sorted(clocks.days_that_differ(first, last).items()):
        trips = clocks.trips_affected_by(zones)
        owner, call = members(clocks.first_call, trips)
        times = clocks.times_on(day, trips)
        call_has_moved = (times != current_times[call]).any(axis=1)
        has_moved = np.bincount(owner, call_has_moved, len(trips)) > 0
        current_times[call] = times
        days.append(day)
        trips_by_day.append(trips[has_moved])
        times_by_day.append(times[has_moved[owner]])

    trip = np.concatenate(trips_by_day)
    first_day = np.repeat(days, [len(trips) for trips in trips_by_day])
    return _timings_from_start(
        trip=trip,
        first_day=first_day,
        last_day=_last_days(trip, first_day, last),
        first_call=np.append(0, np.cumsum(np.diff(clocks.first_call)[trip])),
        times=np.concatenate(times_by_day).astype(np.int32),
    )


def _written_times(timetable: Timetable) -> np.ndarray:
    """A row for each call, with its arrival and departure as the timetable has them."""
    return np.column_stack([timetable.calls["arrival"], timetable.calls["departure"]])


def _last_days(trip: np.ndarray, first_day: np.ndarray, last: int) -> np.ndarray:
    """The last day of each timing: the day before its trip's next timing starts, or else `last`."""
    order = np.argsort(trip, kind="stable")
    has_next = np.diff(trip[order]) == 0
    last_day = np.full(len(trip), last)
    last_day[order[:-1][has_next]] = first_day[order[1:][has_next]] - 1
    return last_day


def _timings_from_start(
    trip: np.ndarray, first_day: np.ndarray, last_day: np.ndarray, first_call: np.ndarray, times: np.ndarray
) -> Timings:
    """Make `Timings` whose times count from each timing's first departure. The array `times` is modified in place."""
    start = times[first_call[:-1], 1]
    times -= np.repeat(start, np.diff(first_call))[:, None]
    return Timings(trip, first_day, last_day, start, first_call, times)


class _LocalClocks:
    """Converts a timetable's written times to UTC on any service day, by the time zones that each trip goes by."""

    def __init__(self, timetable: Timetable) -> None:
        timezone = str(timetable.timezone)
        self._timetable = timetable
        self._zone_names = sorted({*timetable.zones, timezone, *timetable.trips["service_timezone"].unique()} - {""})
        zone_of_stop = np.searchsorted(self._zone_names, zones_of(timetable.stops, timezone))
        self.first_call = first_calls(timetable)
        # The rest are by call.
        self._trip = timetable.calls["trip"].to_numpy()
        self._zone = zone_of_stop[timetable.calls["stop"].to_numpy()]
        self._clock = timetable.trips["clock"].to_numpy()[self._trip]
        self._by_service_day = self._clock == SERVICE_DAY
        self._written = _written_times(timetable).astype(np.int64)
        origins = self.first_call[:-1]
        self._written[origins, 0] = self._written[origins, 1]  # The arrival at a trip's first stop means nothing.

    def trips_affected_by(self, zones: list[int]) -> np.ndarray:
        """The trips whose times may move when the clocks change in some zones."""
        return np.unique(self._trip[np.isin(self._zone, zones) | self._by_service_day])

    def times_on(self, day: int, trips: np.ndarray) -> np.ndarray:
        """The arrival and departure at each call of `trips` on a service day, in seconds from its midnight in UTC."""
        owner, call = members(self.first_call, trips)
        written = self._written[call]
        readings = day * DAY + written.ravel()
        by_local_clock = instants_of(readings, self._zone[call].repeat(2), self._zone_names).reshape(-1, 2)

        # Unless a trip is LOCAL, all its times count from one instant.
        origin = offsets(owner, len(trips))[owner]
        from_origin = by_local_clock[origin, 1] - written[origin, 1]
        day_start = service_day_starts(self._timetable, trips, np.full(len(trips), day))[owner]
        counted_from = np.where(self._by_service_day[call], day_start, from_origin)

        is_local = self._clock[call] == LOCAL
        instants = np.where(is_local[:, None], by_local_clock, written + counted_from[:, None])
        midnight = day * DAY - UNIX_EPOCH
        return never_backward(instants - midnight, owner)

    def days_that_differ(self, first: int, last: int) -> dict[int, list[int]]:
        """Find the service days on which a change of the clocks may make times differ from the previous day's.

        Returns each such day with the numbers of the zones whose clocks change.
        """
        days_before = int(self._written.max(initial=0)) // DAY + 1
        days_after = 2 - int(self._written.min(initial=0)) // DAY
        zones_by_day = defaultdict(list)
        for zone, name in enumerate(self._zone_names):
            for clock_change in _clock_changes(name, first - days_after, last + days_before):
                since = max(first + 1, clock_change - days_before)
                until = min(last, clock_change + days_after)
                for day in range(since, until + 1):
                    zones_by_day[day].append(zone)
        return zones_by_day


def _clock_changes(zone: str, first: int, last: int) -> list[int]:
    """The days during which a zone changes its offset from UTC, from `first` to a little past `last`."""

    def offset(day: int) -> int:
        return instant_of(day * DAY, zone) - day * DAY

    sampled = [offset(day) for day in range(first, last + 2 * SAMPLED_EVERY, SAMPLED_EVERY)]
    days: list[int] = []
    for week in np.flatnonzero(np.diff(sampled)).tolist():
        start = first + SAMPLED_EVERY * week
        days.extend(day for day in range(start, start + SAMPLED_EVERY) if offset(day) != offset(day + 1))
    return days
