"""What differs, for a question, between a daily timetable, a dated one and a plain graph."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from linegraph import search
from linegraph.model.errors import QueryError, warn
from linegraph.model.graph import Header
from linegraph.model.timetable import DAY
from linegraph.model.zones import instant_of, local_time, zone_named
from linegraph.questions import sources
from linegraph.questions.horizon import Found, Horizon, in_times_of
from linegraph.questions.legs import JourneyParts, daily_departures, journey_of
from linegraph.questions.moments import SOME_DAY, Moment, Now, fixed, moment_in, whole_seconds
from linegraph.questions.on_arcs import Way, spending
from linegraph.questions.paths import PathParts, path_of, priced, standard_way
from linegraph.questions.window import warn_of_absent_sources
from linegraph.search import Query, Reached, Route, Stats
from linegraph.search.query import Order
from linegraph.snapshots.snapshot import Snapshot

Answer = JourneyParts | PathParts

NO_WAY = 2**31 - 1


class Daily:
    """A timetable that is the same every day. Its times are seconds from midnight."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.header = snapshot, snapshot.header

    def check(self, options: Mapping[str, Any]) -> None:
        """Refuse the options that mean nothing here."""

    def require_timetable(self, question: str) -> None:
        """Refuse a question that only a timetable can answer."""

    def seconds_at(self, moment: Moment, option: str, stop: int) -> int:
        """A moment at a stop, in the line graph's times."""
        at = moment_in(moment, option)
        if at.utcoffset() and not isinstance(fixed(moment), Now):
            warn(f"The offset in {option} is left out, as this timetable has no zone. Give it one with --timezones.")
        return whole_seconds(at.hour * 3600 + at.minute * 60 + at.second + at.microsecond / 1e6, option) % DAY

    def range_at(self, start: Moment, end: Moment, stop: int) -> tuple[int, int]:
        first, last = self.seconds_at(start, "start", stop), self.seconds_at(end, "end", stop)
        return first, last + DAY * (last < first or moment_in(end, "end") == SOME_DAY + timedelta(days=1))

    def minutes(self, depart: Moment, until: Moment, stop: int) -> range:
        """Each from `depart` until before `until`."""
        first, end = self.seconds_at(depart, "depart", stop), self.seconds_at(until, "until", stop)
        if moment_in(depart, "depart") != moment_in(until, "until"):
            end = first + self.wrapped(end - first - 1) + 1
        if end <= first:
            raise QueryError(f"until={until} is not after depart={depart}. Write 01:00 next day as 25:00.")
        return range(first, end, 60)

    def wrapped(self, seconds: int) -> int:
        return seconds % DAY

    def timed(self, query: Query, moment: Moment | None, stop: int) -> Query:
        """A query with its moment, for a search that starts at `stop`."""
        if moment is None:
            return query
        option = "depart" if query.direction == "forward" else "arrive_by"
        return replace(query, moment=self.seconds_at(moment, option, stop))

    def has_departures(self, seconds: int) -> bool:
        """Whether any hop may leave at or after a time."""
        return True

    def route(self, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
        return _route_on(self.snapshot, query, start, goal, stats)

    def walk(self, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
        """The same for a query that bans every ride."""
        return self.route(query, start, goal, stats)

    def reach(self, query: Query, start: np.ndarray, wanted: np.ndarray | None, stats: Stats) -> Found[Reached]:
        """Only the costs of the `wanted` stations need be final. None wants them all."""
        return Found(self.snapshot, query, search.reach(self.snapshot.graph, query, start, stats))

    def seconds_over(
        self, query: Query, start: np.ndarray, moments: range, stations: np.ndarray, stats: Stats
    ) -> tuple[np.ndarray, set[int]]:
        """By station and moment, the best journey's seconds or NO_WAY; and the stations that may not be final."""
        seconds, unsure = np.empty((len(stations), len(moments)), np.int32), set[int]()
        for column, moment in enumerate(moments):
            found = self.reach(replace(query, moment=self.wrapped(moment)), start, stations, stats)
            by_stop = np.full(query.points.size if query.points else len(self.snapshot.stations.station), NO_WAY)
            by_stop[found.result.station] = np.minimum(found.result.seconds, NO_WAY - 1)
            seconds[:, column] = by_stop[stations]
            unsure.update(found.unsure)
        return seconds, unsure

    def departures(
        self, query: Query, start: np.ndarray, goal: np.ndarray, last: int, stats: Stats
    ) -> list[Found[Route | None]] | None:
        """The rides from the query's moment to `last` that none beats, if one search can find them all."""
        return None

    def preload(self, query: Query, stats: Stats) -> None:
        """Read all that many searches from one station to all will need."""
        self.snapshot.graph.preload(query.direction, stats)

    def standard(
        self, query: Query, start: np.ndarray, goal: np.ndarray, best: Found[Route | None], stats: Stats
    ) -> Answer | None:
        """Standard Dijkstra's route: the one that rides least and, of those, the one kindest to it."""
        if best.result is None:
            return None
        days, blind = self._days_around(query, best), replace(query, penalty=0.0, wait_weight=0.0, walk_weight=1.0)
        return self.answer(_route_on(days, in_times_of(days, self.snapshot, blind), start, goal, stats), stats)

    def answer(self, found: Found[Route | None], stats: Stats) -> Answer | None:
        snapshot, query, route, _ = found
        if route is None:
            return None
        return journey_of(snapshot, query, route, daily_departures(snapshot, query, route), DAY, stats)

    def cost_columns(self, query: Query, reached: Reached) -> dict[str, np.ndarray]:
        columns = {"transfers": reached.transfers, "seconds": reached.seconds}
        if query.penalty or query.weighted:
            columns["cost"] = Order.of(query).cost(reached.key, reached.transfers)
        return columns

    def why_no_route(self, query: Query, start: np.ndarray, goal: np.ndarray, clock: int) -> str:
        """A sentence, if the days asked about are the cause."""
        return ""

    def sizes(self) -> Header:
        """The header of the line graph that the network keeps, which is built now if it has not been."""
        return self.snapshot.graph.header if self.header.materialised else self.header

    def facts(self) -> dict[str, Any]:
        """Its part of `Network.info`."""
        header, settings = self.sizes(), self.header.settings
        return {
            "trips": int(self.snapshot.names.trips["trip_id"].nunique()),
            "hops": header.arcs - header.waits,
            "switch_cost": settings.switch_type,
            "min_transfer": settings.min_transfer,
            "walk_radius": settings.walk_radius,
            "walk_speed": settings.walk_speed,
        }

    def _days_around(self, query: Query, best: Found[Route | None]) -> Snapshot:
        return self.snapshot


class Dated(Daily):
    """A timetable with a calendar. Its times are seconds from the window's start, and may lie outside the window."""

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        settings = self.header.settings
        assert settings.date and settings.days
        self.first_day, self.days = settings.date, settings.days

    def check(self, options: Mapping[str, Any]) -> None:
        if self.snapshot.several:
            option = "depart" if "depart" in options else "arrive_by"
            moment = moment_in(options.get(option, "12:00"), option, datetime.fromordinal(self.first_day))
            warn_of_absent_sources(self.snapshot, moment.toordinal())

    def seconds_at(self, moment: Moment, option: str, stop: int) -> int:
        zone = zone_named(self._zone_at(stop))
        at = moment_in(moment, option, datetime.fromordinal(self.first_day), zone)
        at = at if at.tzinfo else at.replace(tzinfo=zone)
        return whole_seconds(at.timestamp(), option) - self.header.window_start

    def range_at(self, start: Moment, end: Moment, stop: int) -> tuple[int, int]:
        first, last = self.seconds_at(start, "start", stop), self.seconds_at(end, "end", stop)
        if last < first:
            raise QueryError(f"The range ends at {end}, before it starts at {start}. Write 01:00 next day as 25:00.")
        return first, last

    def minutes(self, depart: Moment, until: Moment, stop: int) -> range:
        """Where `depart` has a date of its own, a bare `until` is on that one."""
        zone = zone_named(self._zone_at(stop))
        start = moment_in(depart, "depart", zone=zone)
        if start == moment_in(depart, "depart", datetime.fromordinal(1), zone):
            start = start.astimezone(zone) if isinstance(depart, Now) else start
            until = moment_in(until, "until", start.replace(hour=0, minute=0, second=0, microsecond=0), zone)
        return super().minutes(depart, until, stop)

    def wrapped(self, seconds: int) -> int:
        return seconds

    def timed(self, query: Query, moment: Moment | None, stop: int) -> Query:
        """With no moment, a journey sets out on one of the window's days."""
        if moment is not None:
            return super().timed(query, moment, stop)
        first, end = (
            instant_of(day * DAY, self._zone_at(stop)) for day in (self.first_day, self.first_day + self.days)
        )
        return replace(query, leaving=(first - self.header.window_start, end - self.header.window_start))

    def has_departures(self, seconds: int) -> bool:
        header = self.header
        return seconds < header.window_seconds or header.window_start + seconds <= self.snapshot.dates.extent[1]

    def route(self, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
        return sources.route(self.snapshot, query, start, goal, stats)

    def walk(self, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
        return sources.walk(self.snapshot, query, start, goal, stats)

    def reach(self, query: Query, start: np.ndarray, wanted: np.ndarray | None, stats: Stats) -> Found[Reached]:
        return sources.reach(self.snapshot, query, start, wanted, stats)

    def seconds_over(
        self, query: Query, start: np.ndarray, moments: range, stations: np.ndarray, stats: Stats
    ) -> tuple[np.ndarray, set[int]]:
        seconds = sources.seconds_over(
            self.snapshot, replace(query, moment=moments[0]), start, moments, stations, stats
        )
        return super().seconds_over(query, start, moments, stations, stats) if seconds is None else (seconds, set())

    def departures(
        self, query: Query, start: np.ndarray, goal: np.ndarray, last: int, stats: Stats
    ) -> list[Found[Route | None]] | None:
        return sources.departures(self.snapshot, query, start, goal, last, stats)

    def preload(self, query: Query, stats: Stats) -> None:
        if sources.needs_line_graph(self.snapshot, query):
            super().preload(query, stats)

    def answer(self, found: Found[Route | None], stats: Stats) -> Answer | None:
        snapshot, query, route, _ = found
        if route is None:
            return None
        return journey_of(snapshot, query, route, route.arcs.departs.tolist(), None, stats)

    def why_no_route(self, query: Query, start: np.ndarray, goal: np.ndarray, clock: int) -> str:
        header, zone = self.header, self._zone_at(clock)
        if query.moment is not None:
            day = local_time(header.window_start + query.moment, zone).date()
            if not self.snapshot.dates.hops_on(day.toordinal()):
                return f"Nothing runs on {day}. The timetable {header.dates}."
            edge = header.service_end if query.direction == "forward" else header.service_start
            return f"The timetable {header.dates}, so no other day can help." if edge == day.isoformat() else ""
        if query.max_duration is None and self.snapshot.other_days.buildable:
            days, _, later, _ = self.route(replace(query, moment=query.leaving[0], penalty=0.0), start, goal, Stats())
            if later and len(later.lanes):
                day = local_time(days.header.window_start + int(later.arcs.departs[0]), zone).date()
                return f"None sets out within the window, but one does on {day}. Name a date with --depart."
        runs = any(map(self.snapshot.dates.hops_on, range(self.first_day, self.first_day + self.days)))
        return "" if runs else f"Nothing runs in the window. The timetable {header.dates}."

    def facts(self) -> dict[str, Any]:
        first_day, zones = date.fromordinal(self.first_day).isoformat(), sorted(set(self.snapshot.stations.zones))
        return super().facts() | {"zones": zones, "date": first_day, "days": self.days * self.header.materialised}

    def _days_around(self, query: Query, best: Found[Route | None]) -> Snapshot:
        """Waiting is free to standard Dijkstra, so it must be told where to stop."""
        return Horizon(self.snapshot, query).days_around(best)

    def _zone_at(self, stop: int) -> str:
        """The zone of a moment that has no offset: the stop's own in a table with zones, and the feed's in GTFS."""
        return self.snapshot.stations.zones[stop] if self.header.zoned else str(self.header.timezone)


class Plain(Daily):
    """A graph with turn costs, and no times."""

    def check(self, options: Mapping[str, Any]) -> None:
        unfit = sorted(options.keys() - {"algorithm", "via", "avoid_stations"})
        if unfit and self.snapshot.map.roads:  # Their costs are seconds.
            unfit = [each for each in unfit if each != "max_duration" and (each, options[each]) != ("prefer", "time")]
        if unfit:
            raise QueryError(f"{unfit[0]} is for timetables, and this is a plain graph.")

    def require_timetable(self, question: str) -> None:
        raise QueryError(f"{question} needs a timetable.")

    def standard(
        self, query: Query, start: np.ndarray, goal: np.ndarray, best: Found[Route | None], stats: Stats
    ) -> Answer | None:
        way = standard_way(self.snapshot, query, start, goal)
        return way and priced(self.snapshot, way, stats, None)

    def route(self, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
        with spending(self.snapshot, query, stats):
            return super().route(query, start, goal, stats)

    def reach(self, query: Query, start: np.ndarray, wanted: np.ndarray | None, stats: Stats) -> Found[Reached]:
        with spending(self.snapshot, query, stats):
            return super().reach(query, start, wanted, stats)

    def answer(self, found: Found[Route | None], stats: Stats) -> Answer | None:
        route = found.result
        if route is None:
            return None
        assert route.ids is not None
        return path_of(self.snapshot, Way(route.first_walk.origin, route.ids), route.switch_seconds, stats, None)

    def cost_columns(self, query: Query, reached: Reached) -> dict[str, np.ndarray]:
        return {"cost": reached.seconds}

    def facts(self) -> dict[str, Any]:
        return {"hops": len(self.snapshot.names.trips)}


def kind_of(snapshot: Snapshot) -> Daily:
    return {"daily": Daily, "dated": Dated, "graph": Plain}[snapshot.header.kind](snapshot)


def _route_on(days: Snapshot, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
    return Found(days, query, search.route(days.graph, query, start, goal, stats))
