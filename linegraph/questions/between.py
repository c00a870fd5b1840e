"""The questions about one origin and one destination."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph.model.errors import QueryError
from linegraph.questions.horizon import Found, in_times_of
from linegraph.questions.kinds import Answer, kind_of
from linegraph.questions.legs import JourneyParts
from linegraph.questions.moments import Moment
from linegraph.questions.on_arcs import OnArcs, hierarchy_for, spending
from linegraph.questions.on_foot import OnFoot, Placed, at_nodes, longest_walk
from linegraph.questions.options import fitted, moment_of, query_of
from linegraph.questions.paths import path_of, priced
from linegraph.questions.places import end_of
from linegraph.questions.window import warn_unsure
from linegraph.search import Query, Route, Stats
from linegraph.snapshots.snapshot import Snapshot


class Between:
    def __init__(
        self, snapshot: Snapshot, stats: Stats, origin: Any, destination: Any, options: Mapping[str, Any]
    ) -> None:
        self.snapshot = snapshot = fitted(snapshot, options)
        self.kind, self.stats, self._warned = kind_of(snapshot), stats, False
        ends = [at_nodes(snapshot, end_of(snapshot.stations, each)) for each in (origin, destination)]
        self.kind.check(options)
        query = query_of(snapshot, options, ends[0].stops + ends[1].stops, ends)
        self.ends, self.query = ends, query
        self._place(options)

    def _place(self, options: Mapping[str, Any]) -> None:
        snapshot, query, ends = self.snapshot, self.query, self.ends
        query, (self.origin, self.destination) = OnFoot(snapshot, longest_walk(options), query).placed(query, *ends)
        self.clock = (self.origin if query.direction == "forward" else self.destination).clock
        self.query = self.kind.timed(query, moment_of(options), self.clock)

    def route(self) -> Answer | None:
        return self.kind.answer(self._search(self.query), self.stats)

    def alternatives(self) -> list[JourneyParts]:
        """From the quickest journey down, each is the quickest with fewer transfers than the last."""
        self.kind.require_timetable("alternatives")
        found = [self._search(replace(self.query, penalty=None))]
        if (fewest := found[0].result) is None:
            return []
        query = replace(self.query, penalty=0.0)
        while query.max_transfers != fewest.transfers:
            quicker = self._search(query)
            if quicker.result is None or quicker.result.transfers <= fewest.transfers:
                break
            found.insert(1, quicker)
            query = replace(query, max_transfers=quicker.result.transfers - 1)
        return [self._journey(each) for each in found]

    def departures(self, start: Moment, end: Moment) -> list[JourneyParts]:
        """On a line graph, each earliest arrival is searched back from, to find the last departure that makes it."""
        if not self.snapshot.header.clocked:
            raise QueryError("departures needs a timetable with switch costs of Type 1 or 2.")
        first, last = self.kind.range_at(start, end, self.clock)

        # The length of a journey is judged from its own departure, not from the start of the search that finds it.
        longest = np.inf if self.query.max_duration is None else self.query.max_duration
        forward = replace(self.query, penalty=0.0, max_duration=None, must_ride=True)
        journeys = []
        no_rides = np.ones(len(self.snapshot.names.routes) + 1, bool)
        on_foot = replace(forward, moment=first, must_ride=False, banned_routes=no_rides)
        walk = self.kind.walk(on_foot, *self._ends(on_foot), self.stats)
        if walk.result:
            journeys += [self._journey(walk)] * (walk.result.seconds <= longest)
            longest = min(longest, walk.result.seconds - 1)
        if longest >= 0 and self.kind.has_departures(first):
            bounded = replace(forward, moment=first, max_duration=None if longest == np.inf else int(longest))
            if (found := self.kind.departures(bounded, *self._ends(bounded), last, self.stats)) is not None:
                return journeys + [self._journey(each) for each in found]
        while first <= last and longest >= 0 and self.kind.has_departures(first):
            bound = None if longest == np.inf else int(last - first + longest)
            if not (earliest := self._search(replace(forward, moment=first, max_duration=bound)).result):
                break
            seconds = int(earliest.seconds)
            latest = self._search(replace(forward, direction="backward", moment=first + seconds, max_duration=seconds))
            assert latest.result is not None
            first += seconds - int(latest.result.seconds)
            if first <= last and latest.result.seconds <= longest:
                leaving = in_times_of(latest.snapshot, self.snapshot, replace(forward, moment=first))
                journeys.append(self._journey(latest._replace(query=leaving)))
            first += 1
        return journeys

    def compare(self) -> tuple[Answer | None, Answer | None]:
        """Standard Dijkstra's route, and the best one."""
        best = self._search(self.query)
        standard = self.kind.standard(self.query, *self._ends(self.query), best, self.stats)
        return standard, self.kind.answer(best, self.stats)

    def why_no_route(self) -> str:
        return self.kind.why_no_route(self.query, *self._ends(self.query), self.clock)

    def _ends(self, query: Query) -> tuple[np.ndarray, np.ndarray]:
        """The stops where a search starts, and those of its goal."""
        origin, destination = self.origin.stops, self.destination.stops
        return (origin, destination) if query.direction == "forward" else (destination, origin)

    def _search(self, query: Query) -> Found[Route | None]:
        found = self.kind.route(query, *self._ends(query), self.stats)
        if found.unsure and not self._warned:
            self._warned = True
            warn_unsure(self.snapshot, query)
        return found

    def _journey(self, found: Found[Route | None]) -> JourneyParts:
        journey = self.kind.answer(found, self.stats)
        assert isinstance(journey, JourneyParts)
        return journey


class OnAGraph(Between):
    """From node to node, and with no hierarchy, it is searched as a timetable is, reading only what it needs."""

    def _place(self, options: Mapping[str, Any]) -> None:
        self.origin, self.destination = (Placed(np.array(end.stops, np.int64), 0) for end in self.ends)
        self.clock, self._has_points = 0, any(len(end.points) for end in self.ends)

    def route(self) -> Answer | None:
        snapshot, query, stats = self.snapshot, self.query, self.stats
        hierarchy = hierarchy_for(snapshot, query, stats)
        if not (hierarchy or self._has_points):
            return super().route()
        search = OnArcs(snapshot, query, stats, hierarchy)
        with spending(snapshot, query, stats):
            way = search.way(self.ends[0], self.ends[1], stats)
        return way and path_of(snapshot, way, search.whole.switch_costs(way.arcs), stats, search.whole)

    def compare(self) -> tuple[Answer | None, Answer | None]:
        if not self._has_points:
            return super().compare()
        best, whole = self.route(), self.snapshot.prepared.whole(self.stats)
        way = OnArcs(self.snapshot, self.query, self.stats, None, blind=True).way(self.ends[0], self.ends[1], Stats())
        return way and priced(self.snapshot, way, self.stats, whole), best


def between(snapshot: Snapshot, stats: Stats, origin: Any, destination: Any, options: Mapping[str, Any]) -> Between:
    return (OnAGraph if snapshot.header.plain else Between)(snapshot, stats, origin, destination, options)
