"""Every hop of a timetable, one run at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from linegraph.model.timetable import DAY, FROM_ORIGIN, LOCAL, Timetable

HOUR = 3600

Clock = Callable[[int, int], int]
"""Turns a stop and a trip's time there into the seconds that a `Hop` has."""


class Hop(NamedTuple):
    """One run's move between two calls.

    Times are Unix seconds or, in a daily timetable, seconds from the midnight before the departure.
    """

    trip: int
    origin: int
    destination: int
    departure: int
    arrival: int
    board: bool
    alight: bool
    run: tuple[int, int]  # The service day, and which of the trip's starts on that day.
    position: int  # How many of the run's hops come before it.
    service_arrival: int  # Its arrival as the timetable writes it, from the start of the service day.
    dwell: int  # The seconds for which the vehicle stands at its origin.


class Schedule:
    """Lists the hops that a timetable's trips make, on their calendars and by their clocks."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self._zones = timetable.stops["timezone"].tolist()
        self._services = list(timetable.services.itertuples())
        self._exceptions = {(row.service, row.date): row.runs for row in timetable.exceptions.itertuples()}
        self.calls: dict[int, list[Any]] = defaultdict(list)
        """By trip, its calls in order."""
        for call in timetable.calls.itertuples(index=False):
            self.calls[call.trip].append(call)
        repeated: dict[int, list[int]] = defaultdict(list)
        for row in timetable.frequencies.itertuples():
            repeated[row.trip] += range(row.start, row.end, row.headway)
        self.starts = {trip: repeated.get(trip, [calls[0].departure]) for trip, calls in self.calls.items()}
        """By trip, when each of a day's runs leaves its first stop."""

    def daily(self) -> Iterator[Hop]:
        """The hops of a timetable that is the same every day."""
        for trip in self.calls:
            for hop in self._hops(trip, 0, lambda _, seconds: seconds):
                midnight = hop.departure // DAY * DAY
                yield hop._replace(departure=hop.departure - midnight, arrival=hop.arrival - midnight)

    def dated(self, first: date, days: int, span: tuple[int, int] | None = None) -> Iterator[Hop]:
        """The hops that leave on some days and, with a `span`, from one instant until before another."""
        opens, closes = self._instants_of(first, days)
        if span:
            opens = max(opens, span[0])
            closes = min(closes, span[1])
        spare_days = 3 if self.timetable.zoned else 0  # Local times may be days from the instants that they mean.
        for trip, row in enumerate(self.timetable.trips.itertuples()):
            calls = self.calls[trip]
            first_start = min(self.starts[trip], default=0)
            last_end = max(self.starts[trip], default=0) + calls[-1].arrival - calls[0].departure
            days_under_way = (last_end + 2 * HOUR) // DAY
            earliest = first.toordinal() - days_under_way - spare_days
            latest = first.toordinal() + days + spare_days
            for day in range(earliest, latest + 1):
                if not self._runs_on(row.service, day):
                    continue
                clock = self._clock(row, date.fromordinal(day), calls[0])
                begins = clock(calls[0].stop, first_start) - spare_days * DAY
                ends = clock(calls[0].stop, last_end) + spare_days * DAY
                if begins < closes and opens <= ends:
                    yield from (hop for hop in self._hops(trip, day, clock) if opens <= hop.departure < closes)

    def zone_at(self, stop: int | None = None) -> tzinfo:
        """A stop's zone, or the timetable's."""
        if stop is not None and self._zones[stop]:
            return _zone_named(self._zones[stop])
        return _zone_named(str(self.timetable.timezone))

    def _instants_of(self, first: date, days: int) -> tuple[float, float]:
        """When some days begin in the first of the timetable's zones, and end in the last."""
        zones = [self.zone_at()]
        if self.timetable.zoned:
            zones = [self.zone_at(stop) for stop in range(len(self._zones))]
        opens = min(datetime.combine(first, time(), zone).timestamp() for zone in zones)
        closes = max(datetime.combine(first + timedelta(days), time(), zone).timestamp() for zone in zones)
        return opens, closes

    def _runs_on(self, service: int, day: int) -> bool:
        if (service, day) in self._exceptions:
            return bool(self._exceptions[service, day])
        calendar = self._services[service]
        weekday = date.fromordinal(day).weekday()
        return bool(calendar.start <= day <= calendar.end and calendar.weekdays >> weekday & 1)

    def _clock(self, trip: Any, day: date, first_call: Any) -> Clock:
        """What turns a stop and a time there into Unix seconds, for a trip on one service day."""

        def local(stop: int, seconds: int) -> int:
            shown = datetime.combine(day, time()) + timedelta(seconds=seconds)
            return int(shown.replace(tzinfo=self.zone_at(stop)).timestamp())

        if trip.clock == LOCAL:
            return local
        if trip.clock == FROM_ORIGIN:
            zero = local(first_call.stop, first_call.departure) - first_call.departure
        else:
            zone = _zone_named(trip.service_timezone) if trip.service_timezone else self.zone_at()
            zero = int(datetime.combine(day, time(12), zone).timestamp()) - 12 * HOUR
        return lambda _, seconds: zero + seconds

    def _hops(self, trip: int, day: int, clock: Clock) -> Iterator[Hop]:
        """The hops of all of a trip's runs on one service day. No time is before the one that precedes it."""
        calls = self.calls[trip]
        for number, start in enumerate(self.starts[trip]):
            shift = start - calls[0].departure
            arrived = clock(calls[0].stop, start)
            for position, (here, there) in enumerate(pairwise(calls)):
                departure = max(arrived, clock(here.stop, shift + here.departure))
                arrival = max(departure, clock(there.stop, shift + there.arrival))
                yield Hop(
                    trip,
                    here.stop,
                    there.stop,
                    departure,
                    arrival,
                    here.board,
                    there.alight,
                    run=(day, number),
                    position=position,
                    service_arrival=shift + there.arrival,
                    dwell=departure - arrived,
                )
                arrived = arrival


def _zone_named(name: str) -> tzinfo:
    """The zone with a name such as "Europe/London", or an offset such as "+05:30"."""
    if name[0] in "+-":
        return datetime.strptime(name, "%z").tzinfo or UTC
    return ZoneInfo(name)
