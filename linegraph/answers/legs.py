"""Turns a path over arcs into legs that a rider can read."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linegraph.answers.courses import ride_course, walk_course
from linegraph.answers.leg_costs import LegCost, LegPricer, total
from linegraph.answers.live import Lateness, alerts_on, lateness, realtime_age
from linegraph.model.earth import written
from linegraph.model.graph import ABOARD, APPROXIMATE_ARRIVAL, APPROXIMATE_DEPARTURE
from linegraph.model.modes import mode_of
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY
from linegraph.model.walking import Walking
from linegraph.model.zones import local_time
from linegraph.networks import OpenNetwork, TransitNetwork
from linegraph.request.question import Question, walking_of
from linegraph.search import Query, Route, Stats
from linegraph.store.generation import first_key
from linegraph.views.canvas import Backdrop


class Leg(NamedTuple):
    """One ride or walk. Its times are Unix seconds or, in a daily timetable, seconds from the first midnight."""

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
        """The leg's departure and arrival as text, each in the time zone of its own end.

        The keys are `departure_local` and `arrival_local`. The prefix "scheduled_" gives the scheduled times instead.
        """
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
    leg_costs: list[LegCost]


def time_as_text(seconds: int, zone: str | None) -> str:
    """A leg's time as ISO text in a zone or, with none, as HH:MM:SS with hours that may pass 24."""
    if zone:
        return local_time(seconds, zone).isoformat()
    seconds = seconds % DAY if seconds < 0 else seconds  # A late trip may have been due the day before.
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def journey_of(network: TransitNetwork, question: Question, query: Query, route: Route, stats: Stats) -> JourneyParts:
    """The fields of the `Journey` for a route that an engine found.

    It is priced by the costs of `query`, even if the engine searched by others, as standard Dijkstra does.
    """
    legs = _Legs(network, walking_of(network, question.request), query, route)
    legs.add_all()
    return JourneyParts(
        route.transfers,
        int(route.seconds),
        total(leg.cost for leg in legs.costs),
        sum(legs.running),
        stats,
        legs.legs,
        legs.points,
        network.header.timezone,
        network.shows_zones,
        keys_of(network, route.ids),
        network.backdrop,
        legs.courses,
        realtime_age(network),
        legs.costs,
    )


def keys_of(network: OpenNetwork, ids: np.ndarray | None) -> list[int] | None:
    """The keys in Neo4j of some arcs of the window's line graph, or None if they are not stored."""
    if not (network.generation and network.header.materialised) or ids is None:
        return None
    first = first_key(network.generation.number)
    return [first + arc for arc in ids.tolist()]


class _Legs:
    """Makes the legs of one route, in order. A hop is known by its position among the route's arcs."""

    def __init__(self, network: TransitNetwork, walking: Walking, query: Query, route: Route) -> None:
        self._network = network
        self._walking = walking
        self._query = query
        self._route = route
        self._trip = route.arcs.trip.tolist()
        self._hops = [arc for arc, trip in enumerate(self._trip) if trip != NONE]
        self._origin = route.guide.origin[route.lanes].tolist()
        self._destination = route.guide.destination[route.lanes].tolist()
        self._stays_after = (route.switch_flags >> 1 == ABOARD).tolist()
        self.running = route.arcs.seconds.tolist()
        self._departs = route.arcs.departs.tolist()
        if self._hops and not network.header.dated:
            self._count_days()
        self._ready = query.moment if query.direction == "forward" else None
        self._pricer = LegPricer(query, route, self._hops, self._departs, network.header.settings.switch_type)
        self.legs: list[Leg] = []
        self.costs: list[LegCost] = []
        self.points: list[Point] = []
        self.courses: list[np.ndarray | None] = []

    def add_all(self) -> None:
        """Add the first walk, each ride with any walk that leads to it, and the last walk."""
        if self._hops:
            self._add_rides_and_walks()
        else:
            self._add_walks_alone()
        if self.legs and self._query.direction == "backward" and self._query.moment is not None:
            self.costs[-1] = self._pricer.with_spare(self.costs[-1], self._spare(self._query.moment))

    def _spare(self, arrive_by: int) -> int:
        """The seconds from the last leg's arrival to the moment by which the journey must arrive."""
        header = self._network.header
        seconds = header.window_start + arrive_by - self.legs[-1].arrival
        return seconds if header.dated else seconds % DAY

    def _add_rides_and_walks(self) -> None:
        """Add the legs of a journey that has a ride."""
        route = self._route
        station = self._network.stations.station
        self._add_walk(*route.first_walk, self._departs[self._hops[0]] - route.first_walk.seconds)
        before = NONE
        for ride in self._rides():
            stays_aboard = before != NONE and self._stays_after[before]
            if before != NONE and not stays_aboard:
                here = self._destination[before]
                there = self._origin[ride[0]]
                if station[here] != station[there]:
                    self._add_walk(here, there, int(route.switch_walk[before]), self._arrives(before), joins_rides=True)
            self._add_ride(ride, stays_aboard)
            before = ride[-1]
        self._add_walk(*route.last_walk, self._arrives(before))

    def _arrives(self, hop: int) -> int:
        return self._departs[hop] + self.running[hop]

    def _rides(self) -> list[list[int]]:
        """The hops, grouped by the rides that they make. A ride keeps to one trip id."""
        trip_id = self._network.trips["trip_id"]
        rides = [self._hops[:1]]
        for before, hop in pairwise(self._hops):
            one, other = self._trip[before], self._trip[hop]
            goes_on = self._stays_after[before] and self._destination[before] == self._origin[hop]
            if goes_on and (one == other or trip_id[one] == trip_id[other]):
                rides[-1].append(hop)
            else:
                rides.append([hop])
        return rides

    def _add_walks_alone(self) -> None:
        """Add the walk of a journey that has no ride."""
        for walk in (self._route.first_walk, self._route.last_walk):
            start = self._query.moment or 0
            if self._query.direction == "backward":
                start -= walk.seconds
            self._add_walk(*walk, start if self._network.header.dated else start % DAY)

    def _add_walk(self, origin: int, destination: int, seconds: int, departure: int, joins_rides: bool = False) -> None:
        """Add a walking leg between two stops or points, unless they are the same."""
        if origin == destination:
            return
        ends = [origin, destination]
        positions = np.array([self._point(end)[-2:] for end in ends])
        metres, course = walk_course(self._network, self._walking, ends, positions, seconds)
        self._add("walk", ends, course, NONE, Lateness(), departure, departure + seconds, metres=round(metres, 1))
        self.costs.append(self._pricer.walk(self.legs[-1].wait, seconds, joins_rides))

    def _add_ride(self, hops: list[int], stays_aboard: bool) -> None:
        """Add the leg that rides some consecutive hops. `stays_aboard` means no transfer from the previous ride."""
        guide = self._route.guide
        first, last = hops[0], hops[-1]
        first_lane, last_lane = self._route.lanes[[first, last]].tolist()
        trip = self._trip[first]
        route = self._network.trips["route"][trip].as_py()
        details = _trip_details(self._network, trip, route, str(guide.headsigns[guide.headsign[first_lane]]))
        details["stays_aboard"] = stays_aboard
        details["approximate"] = bool(
            guide.flags[first_lane] & APPROXIMATE_DEPARTURE or guide.flags[last_lane] & APPROXIMATE_ARRIVAL
        )
        late = Lateness()
        if notes := self._network.contents.notes:
            late = Lateness(self._lateness(first).leaving, self._lateness(last).arriving)
            details["realtime"] = trip in notes.live
        stops = [self._origin[first], *(self._destination[hop] for hop in hops)]
        course = ride_course(self._network, trip)
        self._add("ride", stops, course, route, late, self._departs[first], self._arrives(last), **details)
        self.costs.append(self._pricer.ride(self.legs[-1].wait, hops, stays_aboard))

    def _lateness(self, hop: int) -> Lateness:
        """How many seconds behind schedule one hop of the route leaves and arrives."""
        notes = self._network.contents.notes
        assert notes
        leaves = self._network.header.window_start + self._departs[hop]
        return lateness(notes, self._trip[hop], self._origin[hop], self._destination[hop], leaves, self.running[hop])

    def _add(
        self,
        kind: str,
        stops: list[int],
        course: np.ndarray | None,
        route_number: int,
        late: Lateness,
        departure: int,
        arrival: int,
        **details: Any,
    ) -> None:
        """Add a leg that passes some stops. Its times are the network's own, and `details` are fields of `Leg`."""
        points = [self._point(stop) for stop in stops]
        details |= self._end_details("origin", stops[0], points[0])
        details |= self._end_details("destination", stops[-1], points[-1])
        leaves = self._network.header.window_start + departure
        arrives = self._network.header.window_start + arrival
        if notes := self._network.contents.notes:
            ends = [stops[0], stops[-1]]
            details["alerts"] = alerts_on(notes, route_number, details.get("trip", ""), ends, leaves, arrives)
        leg = Leg(
            kind,
            departure=leaves,
            arrival=arrives,
            wait=0 if self._ready is None else departure - self._ready,
            seconds=arrival - departure,
            scheduled_departure=leaves - late.leaving,
            scheduled_arrival=arrives - late.arriving,
            **details,
        )
        self.legs.append(leg)
        self.points += points
        self.courses.append(course)
        self._ready = arrival

    def _end_details(self, side: str, stop: int, point: Point) -> dict[str, str]:
        """The fields of a leg that describe its origin or its destination."""
        stations = self._network.stations
        is_stop = stop < len(stations.ids)
        nearest = stop if is_stop else stations.nearest(np.array([point[-2:]]))[0][0]
        return {
            side: point.station,
            f"{side}_name": point.name,
            f"{side}_stop": stations.ids[stop] if is_stop else point.station,
            f"{side}_platform": stations.platform_name(stop) if is_stop else "",
            f"{side}_timezone": stations.zones[nearest],
        }

    def _point(self, stop: int) -> Point:
        """The `Point` for a stop on the leg that is being added, with its station's id and name.

        If `stop` is one of the question's own points, its written position serves as both.
        """
        points = self._query.points
        if points is not None and stop >= points.first:
            position = points.positions[stop - points.first]
            return Point(len(self.legs), written(position), written(position), *position.tolist())
        stations = self._network.stations
        station = stations.station[stop]
        return Point(len(self.legs), stations.ids[station], stations.names[station], *stations.positions[stop].tolist())

    def _count_days(self) -> None:
        """Turn the times of day at which a daily timetable's hops leave into seconds from the first midnight."""
        route = self._route
        departs = self._departs
        ready = route.first_walk.seconds
        if self._query.direction == "forward":
            ready += self._query.moment or 0
        departs[self._hops[0]] = ready + (departs[self._hops[0]] - ready) % DAY
        for before, hop in pairwise(self._hops):
            need = 0 if self._stays_after[before] or self._network.header.clocked else self._need(before, hop)
            wait = need + (departs[hop] - self._arrives(before) - need) % DAY
            # A cost that is a day or more above the shortest wait stands for a later day's departure.
            days = max(0, (int(route.switch_seconds[before:hop].sum()) - wait) // DAY)
            departs[hop] = self._arrives(before) + wait + days * DAY

    def _need(self, before: int, hop: int) -> int:
        """The least time for the transfer between two hops of a daily timetable, whose only rules are at one stop."""
        stop = self._destination[before]
        if self._network.header.has_rules and stop == self._origin[hop]:
            rules = self._network.contents.rules
            seconds = rules["seconds"][rules["from_stop"] == stop]
            if len(seconds):
                return int(seconds.iloc[0])
        return max(self._walking.min_transfer, int(self._route.switch_walk[before]))


def _trip_details(network: TransitNetwork, trip: int, route: int, headsign: str) -> dict[str, Any]:
    """The fields of a leg that describe its trip and route. A call's own `headsign` comes before the trip's."""
    trips = network.trips
    routes = network.routes
    details = {
        "trip": trips["trip_id"][trip].as_py(),
        "trip_name": trips["trip_name"][trip].as_py(),
        "headsign": headsign or trips["headsign"][trip].as_py(),
    }
    if route == NONE:
        return details
    color = routes["route_color"][route].as_py()
    return details | {
        "route": routes["route_id"][route].as_py(),
        "route_name": routes["route_name"][route].as_py(),
        "route_color": f"#{color}" if color else "",
        "mode": mode_of(routes["route_type"][route].as_py()),
    }
