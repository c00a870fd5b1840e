"""Every hop of a timetable, one run at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from linegraph.model.timetable import DAY, FROM_ORIGIN, LOCAL, Timetable


class Hop(NamedTuple):
    """Times are Unix seconds or, in a daily timetable, seconds from the midnight before the departure."""

    trip: int
    origin: int
    destination: int
    departure: int
    arrival: int
    board: bool
    alight: bool
    run: tuple[int, int]  # The service day, and which of the trip's starts on that day.
    position: int
    service_arrival: int
    dwell: int  # At its origin.


def _zone(name: str) -> tzinfo:
    return datetime.strptime(name, "%z").tzinfo or UTC if name[0] in "+-" else ZoneInfo(name)


class Schedule:
    def __init__(self, timetable: Timetable) -> None:
        self.timetable, self._zones = timetable, timetable.stops["timezone"].tolist()
        self.calls: dict[int, list[Any]] = defaultdict(list)
        for call in timetable.calls.itertuples(index=False):
            self.calls[call.trip].append(call)
        repeated: dict[int, list[int]] = defaultdict(list)
        for row in timetable.frequencies.itertuples():
            repeated[row.trip] += range(row.start, row.end, row.headway)
        self.starts = {trip: repeated.get(trip, [calls[0].departure]) for trip, calls in self.calls.items()}

    def daily(self) -> Iterator[Hop]:
        for trip in self.calls:
            for hop in self._hops(trip, 0, lambda _, seconds: seconds):
                days = hop.departure // DAY * DAY
                yield hop._replace(departure=hop.departure - days, arrival=hop.arrival - days)

    def dated(self, first: date, days: int, span: tuple[int, int] | None = None) -> Iterator[Hop]:
        timetable = self.timetable
        zones = [self.zone_at(stop) for stop in range(len(timetable.stops))] if timetable.zoned else [self.zone_at()]
        opens = min(datetime.combine(first, time(), zone).timestamp() for zone in zones)
        closes = max(datetime.combine(first + timedelta(days), time(), zone).timestamp() for zone in zones)
        opens, closes = (max(opens, span[0]), min(closes, span[1])) if span else (opens, closes)
        exceptions = {(row.service, row.date): row.runs for row in timetable.exceptions.itertuples()}
        services = list(timetable.services.itertuples())
        for trip, row in enumerate(timetable.trips.itertuples()):
            calls, calendar = self.calls[trip], services[row.service]
            ends = max(self.starts[trip], default=0) + calls[-1].arrival - calls[0].departure
            spare = 3 * timetable.zoned
            for day in range(first.toordinal() - (ends + 7200) // DAY - spare, first.toordinal() + days + 1 + spare):
                on = date.fromordinal(day)
                if exceptions.get(
                    (row.service, day), calendar.start <= day <= calendar.end and calendar.weekdays >> on.weekday() & 1
                ):
                    instant = self._clock(row, on, calls[0])
                    first_start, last_end = (
                        instant(calls[0].stop, each) for each in (min(self.starts[trip], default=0), ends)
                    )
                    if first_start - spare * DAY < closes and opens <= last_end + spare * DAY:
                        yield from (hop for hop in self._hops(trip, day, instant) if opens <= hop.departure < closes)

    def zone_at(self, stop: int | None = None) -> tzinfo:
        """A stop's zone, or the timetable's."""
        return _zone((stop is not None and self._zones[stop]) or str(self.timetable.timezone))

    def _clock(self, trip: Any, on: date, first_call: Any) -> Callable[[int, int], int]:
        """What turns a stop and a time there into Unix seconds, for a trip on one service day."""

        def local(stop: int, seconds: int) -> int:
            shown = datetime.combine(on, time()) + timedelta(seconds=seconds)
            return int(shown.replace(tzinfo=self.zone_at(stop)).timestamp())

        if trip.clock == LOCAL:
            return local
        if trip.clock == FROM_ORIGIN:
            zero = local(first_call.stop, first_call.departure) - first_call.departure
        else:
            zone = _zone(trip.service_timezone) if trip.service_timezone else self.zone_at()
            zero = int(datetime.combine(on, time(12), zone).timestamp()) - 12 * 3600
        return lambda _, seconds: zero + seconds

    def _hops(self, trip: int, day: int, instant: Callable[[int, int], int]) -> Iterator[Hop]:
        calls = self.calls[trip]
        for number, start in enumerate(self.starts[trip]):
            shift = start - calls[0].departure
            arrived = instant(calls[0].stop, start)
            for position, (here, there) in enumerate(pairwise(calls)):
                leaves = max(arrived, instant(here.stop, shift + here.departure))
                arrives = max(leaves, instant(there.stop, shift + there.arrival))
                place = (day, number), position, shift + there.arrival, leaves - arrived
                yield Hop(trip, here.stop, there.stop, leaves, arrives, here.board, there.alight, *place)
                arrived = arrives
