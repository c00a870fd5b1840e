"""Turns a path over arcs into legs that a rider can read."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.earth import written
from linegraph.model.graph import ABOARD, APPROXIMATE_ARRIVAL, APPROXIMATE_DEPARTURE
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY
from linegraph.model.zones import local_time
from linegraph.questions.courses import ride_course, walk_course
from linegraph.questions.live import alerts_on, lateness, realtime_age
from linegraph.questions.modes import mode_of
from linegraph.search import Query, Route, Stats
from linegraph.snapshots.snapshot import Snapshot
from linegraph.store.generation import first_key
from linegraph.views.canvas import Backdrop


class Leg(NamedTuple):
    """Times are Unix seconds or, in a daily timetable, seconds from the first day's midnight."""

    kind: str
    origin: str
    origin_name: str
    origin_stop: str
    origin_platform: str
    destination: str
    destination_name: str
    destination_stop: str
    destination_platform: str
    departure: int
    arrival: int
    wait: int
    seconds: int
    trip: str = ""
    trip_name: str = ""
    route: str = ""
    route_name: str = ""
    mode: str = ""
    headsign: str = ""
    stays_aboard: bool = False
    approximate: bool = False
    origin_timezone: str = ""
    destination_timezone: str = ""
    route_color: str = ""
    metres: float = math.nan
    scheduled_departure: int = 0
    scheduled_arrival: int = 0
    realtime: bool = False
    alerts: str = ""

    def local_times(self, prefix: str = "") -> dict[str, str]:
        zones = {f"{prefix}departure": self.origin_timezone, f"{prefix}arrival": self.destination_timezone}
        return {f"{side}_local": time_as_text(getattr(self, side), zone) for side, zone in zones.items()}


class Point(NamedTuple):
    """A place that a leg passes. A missing coordinate is NaN."""

    leg: int
    station: str
    name: str
    lat: float
    lon: float


class JourneyParts(NamedTuple):
    """The fields of a `Journey`."""

    transfers: int
    seconds: int
    cost: float
    riding: int
    stats: Stats
    legs: list[Leg]
    points: list[Point]
    timezone: str | None
    zoned: bool
    keys: list[int] | None
    backdrop: Backdrop
    courses: list[np.ndarray | None]
    realtime_age: int | None


def time_as_text(seconds: int, zone: str | None) -> str:
    if zone:
        return local_time(seconds, zone).isoformat()
    seconds = seconds % DAY if seconds < 0 else seconds  # A late trip may have been due the day before.
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def journey_of(
    snapshot: Snapshot, query: Query, route: Route, departs: list[int], period: int | None, stats: Stats
) -> JourneyParts:
    """`departs` says when each hop of the route leaves. Times wrap at `period`, if there is one."""
    header, guide = snapshot.header, route.guide
    hops = np.flatnonzero(route.arcs.trip != NONE).tolist()
    lanes, trips = route.lanes.tolist(), route.arcs.trip.tolist()
    origin, destination = guide.origin[route.lanes].tolist(), guide.destination[route.lanes].tolist()
    running, aboard = route.arcs.seconds.tolist(), (route.switch_flags >> 1 == ABOARD).tolist()
    legs = _Legs(snapshot, query)

    first_walk = route.first_walk
    if hops:
        legs.walk(*first_walk, departs[hops[0]] - first_walk.seconds)
    trip_id = snapshot.trips["trip_id"]
    rides: list[list[int]] = []
    for before, hop in pairwise([NONE, *hops]):
        if (
            before != NONE
            and aboard[before]
            and (trips[before] == trips[hop] or trip_id[trips[before]] == trip_id[trips[hop]])
            and destination[before] == origin[hop]
        ):
            rides[-1].append(hop)
        else:
            rides.append([hop])
    before = NONE
    for ride in rides:
        first, last = ride[0], ride[-1]
        stays = before != NONE and aboard[before]
        station = snapshot.stations.station
        if before != NONE and not stays and station[destination[before]] != station[origin[first]]:
            legs.walk(
                destination[before], origin[first], int(route.switch_walk[before]), departs[before] + running[before]
            )
        approximate = (
            guide.flags[lanes[first]] & APPROXIMATE_DEPARTURE or guide.flags[lanes[last]] & APPROXIMATE_ARRIVAL
        )
        described = _trip(snapshot, trips[first], str(guide.headsigns[guide.headsign[lanes[first]]])) | {
            "stays_aboard": stays,
            "approximate": bool(approximate),
        }
        stops = [origin[first], *(destination[hop] for hop in ride)]
        late = [0, 0]
        if notes := snapshot.notes:
            for side, hop in enumerate((first, last)):
                leaves = header.window_start + departs[hop]
                late[side] = lateness(notes, trips[hop], origin[hop], destination[hop], leaves, running[hop])[side]
            described["realtime"] = trips[first] in notes.live
        course = ride_course(snapshot, trips[first])
        legs.add("ride", stops, course, trips[first], late, departs[first], departs[last] + running[last], **described)
        before = last
    if hops:
        legs.walk(*route.last_walk, departs[before] + running[before])
    else:
        for walk in (first_walk, route.last_walk):
            start = (query.moment or 0) - (walk.seconds if query.direction == "backward" else 0)
            legs.walk(*walk, start % period if period else start)
    totals = route.transfers, int(route.seconds), route.cost, sum(running)
    keys = keys_of(snapshot, route.ids)
    return JourneyParts(
        *totals,
        stats,
        legs.legs,
        legs.points,
        header.timezone,
        snapshot.zoned,
        keys,
        snapshot.backdrop,
        legs.courses,
        realtime_age(snapshot),
    )


class _Legs:
    def __init__(self, snapshot: Snapshot, query: Query) -> None:
        self.snapshot, self.doors = snapshot, query.points
        self.ready = query.moment if query.direction == "forward" else None
        self.legs: list[Leg] = []
        self.points: list[Point] = []
        self.courses: list[np.ndarray | None] = []

    def walk(self, origin: int, destination: int, seconds: int, departure: int) -> None:
        if origin != destination:
            ends = [origin, destination]
            positions = np.array([self._point(end)[-2:] for end in ends])
            metres, course = walk_course(self.snapshot, self.doors, ends, positions, seconds)
            self.add("walk", ends, course, NONE, [0, 0], departure, departure + seconds, metres=round(metres, 1))

    def add(
        self,
        kind: str,
        stops: list[int],
        course: np.ndarray | None,
        number: int,
        late: list[int],
        departure: int,
        arrival: int,
        **described: Any,
    ) -> None:
        """`number` is that of its trip, which leaves and arrives so `late`."""
        stations, zero = self.snapshot.stations, self.snapshot.header.window_start
        points = [self._point(stop) for stop in stops]
        for side, stop, point in (("origin", stops[0], points[0]), ("destination", stops[-1], points[-1])):
            is_stop = stop < len(stations.ids)
            described[side], described[f"{side}_name"] = point.station, point.name
            described[f"{side}_stop"] = stations.ids[stop] if is_stop else point.station
            described[f"{side}_platform"] = stations.platform_name(stop) if is_stop else ""
            clock = stop if is_stop else stations.nearest(np.array([point[-2:]]))[0][0]
            described[f"{side}_timezone"] = stations.zones[clock]
        wait = 0 if self.ready is None else departure - self.ready
        described |= {"departure": zero + departure, "arrival": zero + arrival, "seconds": arrival - departure}
        described |= {"scheduled_departure": zero + departure - late[0], "scheduled_arrival": zero + arrival - late[1]}
        if notes := self.snapshot.notes:
            described["alerts"] = alerts_on(self.snapshot, notes, number, [stops[0], stops[-1]], described)
        self.points += points
        self.legs.append(Leg(kind, wait=wait, **described))
        self.courses.append(course)
        self.ready = arrival

    def _point(self, stop: int) -> Point:
        """A point of the question goes by its position."""
        if self.doors is None or stop < self.doors.first:
            return point_of(self.snapshot, len(self.legs), stop)
        position = self.doors.positions[stop - self.doors.first]
        return Point(len(self.legs), written(position), written(position), *position.tolist())


def daily_departures(snapshot: Snapshot, query: Query, route: Route) -> list[int]:
    """When each hop of a daily timetable's route leaves, counted from the first day's midnight."""
    header = snapshot.header
    departs, hops = route.arcs.departs.tolist(), np.flatnonzero(route.arcs.trip != NONE).tolist()
    if not hops:
        return departs
    ready = route.first_walk.seconds + (query.moment or 0 if query.direction == "forward" else 0)
    departs[hops[0]] = ready + (departs[hops[0]] - ready) % DAY
    for before, hop in pairwise(hops):
        arrival = departs[before] + int(route.arcs.seconds[before])
        stays = route.switch_flags[before] >> 1 == ABOARD
        need = 0 if stays or header.clocked else _need(snapshot, route, before, hop)
        wait = need + (departs[hop] - arrival - need) % DAY
        # A cost that is a day or more above the shortest wait stands for a later day's departure.
        days = max(0, (int(route.switch_seconds[before:hop].sum()) - wait) // DAY)
        departs[hop] = arrival + wait + days * DAY
    return departs


def _need(snapshot: Snapshot, route: Route, before: int, hop: int) -> int:
    """The time that a change takes. A daily timetable's only rules are those of `min_transfer_at`."""
    here, there = snapshot.guide.destination[route.lanes[before]], snapshot.guide.origin[route.lanes[hop]]
    if snapshot.header.has_rules and here == there:
        rules = snapshot.timetable().rules
        for seconds in rules["seconds"][rules["from_stop"] == here]:
            return int(seconds)
    return max(snapshot.header.settings.min_transfer, int(route.switch_walk[before]))


def _trip(snapshot: Snapshot, trip: int, headsign: str) -> dict[str, Any]:
    trips, routes = snapshot.trips, snapshot.routes
    described = {
        "trip": trips["trip_id"][trip].as_py(),
        "trip_name": trips["trip_name"][trip].as_py(),
        "headsign": headsign or trips["headsign"][trip].as_py(),
    }
    if (route := trips["route"][trip].as_py()) != NONE:
        described["route"], described["route_name"] = (
            routes[name][route].as_py() for name in ("route_id", "route_name")
        )
        described["route_color"] = (color := routes["route_color"][route].as_py()) and f"#{color}"
        described["mode"] = mode_of(routes["route_type"][route].as_py())
    return described


def point_of(snapshot: Snapshot, leg: int, stop: int) -> Point:
    stations = snapshot.stations
    station = stations.station[stop]
    return Point(leg, stations.ids[station], stations.names[station], *stations.positions[stop].tolist())


def keys_of(snapshot: Snapshot, ids: np.ndarray | None) -> list[int] | None:
    if not (snapshot.generation and snapshot.header.materialised) or ids is None:
        return None
    return [first_key(snapshot.generation.number) + each for each in ids.tolist()]
