"""The questions about one origin, each answered from one snapshot."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from linegraph import search
from linegraph.api import horizon
from linegraph.api.horizon import Found
from linegraph.api.journey import Comparison, Journey, Path
from linegraph.api.legs import journey_of, path_of
from linegraph.api.options import moment_of, query_of, timed, zone_at
from linegraph.api.snapshot import Snapshot
from linegraph.api.values import Moment, moment_in
from linegraph.model.errors import QueryError
from linegraph.model.graph import BOARD
from linegraph.model.plain import FORBIDDEN
from linegraph.model.timetable import DAY
from linegraph.model.zones import local_time
from linegraph.search import Query, Reached, Route, Stats
from linegraph.search.kernels.standard import StandardDijkstra
from linegraph.search.query import Order


class Between:
    """The questions about an origin and a destination."""

    def __init__(
        self, snapshot: Snapshot, stats: Stats, origin: Any, destination: Any, options: Mapping[str, Any]
    ) -> None:
        self.snapshot, self.stats, self._warned = snapshot, stats, False
        self.origin, self.destination = snapshot.stations.find(origin), snapshot.stations.find(destination)
        query = query_of(snapshot, options, (self.origin, self.destination))
        self.query = timed(snapshot, query, moment_of(options), self._ends(query)[0])

    def route(self) -> Journey | Path | None:
        return self._answer(self._search(self.query))

    def alternatives(self) -> list[Journey]:
        """From the quickest journey down, each is the quickest with fewer transfers than the last."""
        self._require(not self.snapshot.header.plain, "alternatives", "a timetable")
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

    def departures(self, start: Moment, end: Moment) -> list[Journey]:
        """Each earliest arrival is searched back from, to find the last departure that makes it."""
        snapshot, header = self.snapshot, self.snapshot.header
        self._require(header.clocked, "departures", "a timetable with switch costs of Type 1 or 2")
        zone = zone_at(snapshot, self.origin)
        first, last = moment_in(start, "start", header, zone), moment_in(end, "end", header, zone)
        if not header.dated:
            last += DAY * (last < first)
        elif last < first:
            raise QueryError(f"The range ends at {end}, before it starts at {start}. Write 01:00 next day as 25:00.")

        # The length of a journey is judged from its own departure, so it cannot bound a search that starts earlier.
        longest = np.inf if self.query.max_duration is None else self.query.max_duration
        forward = replace(self.query, penalty=0.0, max_duration=None, must_ride=True)
        journeys = []
        no_rides = np.ones(len(snapshot.names.routes) + 1, bool)
        walk = self._on(
            *horizon.first_graph(snapshot, replace(forward, moment=first, must_ride=False, banned_routes=no_rides))
        )
        if walk.result:
            journeys += [self._journey(walk)] * (walk.result.seconds <= longest)
            longest = min(longest, walk.result.seconds - 1)
        while first <= last and longest >= 0 and horizon.has_departures(snapshot, first):
            # A journey that leaves in the range and is short enough has arrived by then.
            bound = None if longest == np.inf else int(last - first + longest)
            if not (earliest := self._search(replace(forward, moment=first, max_duration=bound)).result):
                break
            seconds = int(earliest.seconds)
            latest = self._search(replace(forward, direction="backward", moment=first + seconds, max_duration=seconds))
            assert latest.result is not None
            first += seconds - int(latest.result.seconds)
            if first <= last and latest.result.seconds <= longest:
                leaving = horizon.in_times_of(latest.snapshot, snapshot, replace(forward, moment=first))
                journeys.append(self._journey(latest._replace(query=leaving)))
            first += 1
        return journeys

    def compare(self) -> Comparison:
        """In a timetable, standard Dijkstra's route is the one that rides least; of those, the one kindest to it."""
        if self.snapshot.header.plain:
            return Comparison(self._standard_path(), self.route(), self.snapshot.backdrop)
        best = self._search(self.query)
        if best.result is None:
            return Comparison(None, None, self.snapshot.backdrop)
        days = horizon.days_around(self.snapshot, self.query, best)
        query = replace(self.query, penalty=0.0, wait_weight=0.0, walk_weight=1.0)
        standard = self._on(days, horizon.in_times_of(days, self.snapshot, query))
        return Comparison(self._answer(standard), self._answer(best), self.snapshot.backdrop)

    def _ends(self, query: Query) -> tuple[int, int]:
        """Where a search starts, and its goal."""
        return (self.origin, self.destination) if query.direction == "forward" else (self.destination, self.origin)

    def _search(self, query: Query) -> Found[Route | None]:
        start, goal = map(self.snapshot.stations.stops_of, self._ends(query))
        found = horizon.route(self.snapshot, query, start, goal, self.stats)
        if found.unsure and not self._warned:
            self._warned = True
            horizon.warn_unsure(self.snapshot, query, found.unsure, named=False)
        return found

    def _on(self, days: Snapshot, query: Query) -> Found[Route | None]:
        """Search one graph, and look no further."""
        start, goal = map(self.snapshot.stations.stops_of, self._ends(query))
        return Found(days, query, search.route(days.graph, query, start, goal, self.stats))

    def _answer(self, found: Found[Route | None]) -> Journey | Path | None:
        if (route := found.result) and self.snapshot.header.plain:
            return path_of(self.snapshot, self.origin, route.ids, route.switch_seconds.tolist(), self.stats)
        return self._journey(found) if route else None

    def _journey(self, found: Found[Route | None]) -> Journey:
        assert found.result is not None
        return journey_of(found.snapshot, found.query, found.result, self.stats)

    def _standard_path(self) -> Path | None:
        """A plain graph's guide holds its arcs exactly. A banned turn on the way costs infinity."""
        graph, guide, nodes = self.snapshot.graph, self.snapshot.guide, self.snapshot.header.wait_lanes
        lanes = nodes + np.flatnonzero((guide.flags[nodes:] & BOARD != 0) & (graph.bans(self.query)[nodes:] == 0))
        tail = guide.origin[lanes]
        dijkstra = StandardDijkstra(nodes, tail, guide.destination[lanes], guide.least_seconds[lanes])
        ids: list[int] = []
        for start, node in reversed(list(pairwise([self.origin, *self.query.via, self.destination]))):
            tree = dijkstra.search(np.array([start]))
            if tree.distance[node] == np.inf:
                return None
            while node != start:
                ids.insert(0, int(lanes[tree.predecessor_arc[node]]) - nodes)
                node = tail[tree.predecessor_arc[node]]
        # A switch may lead to a restriction's copy of the next arc. Reading an arc's switches makes the arc known.
        costs, original = [], self.snapshot.held.arcs.trip
        for position in range(len(ids)):
            onward = graph.switches_from(ids[position], self.stats)
            if position + 1 < len(ids):
                for each in (*onward, ids[position + 1]):
                    graph.switches_from(each, self.stats)
                copies = [each for each in onward if original[each] == original[ids[position + 1]]]
                ids[position + 1] = copies[0] if copies else ids[position + 1]
                costs.append(onward.get(ids[position + 1], FORBIDDEN))
        return path_of(self.snapshot, self.origin, np.array(ids, np.int64), costs, self.stats)

    @staticmethod
    def _require(holds: bool, question: str, needs: str) -> None:
        if not holds:
            raise QueryError(f"{question} needs {needs}.")


def reach(snapshot: Snapshot, stats: Stats, origin: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    stations = snapshot.stations
    stop = stations.find(origin)
    query = timed(snapshot, query_of(snapshot, options, [stop]), moment_of(options), stop)
    _, _, reached, unsure = horizon.reach(snapshot, query, stations.stops_of(stop), None, stats)
    if unsure:
        horizon.warn_unsure(snapshot, query, unsure)
    columns = {stations.noun: stations.id_array.take(reached.station), **cost_columns(snapshot, query, reached)}
    table = pd.DataFrame(columns | {"name": stations.name_array.take(reached.station)}, copy=False)
    table.attrs["stats"] = vars(stats)
    return table


def why_no_route(snapshot: Snapshot, origin: Any, destination: Any, options: Mapping[str, Any]) -> str:
    """A sentence, if nothing runs on the day asked about."""
    header, moment = snapshot.header, moment_of(options)
    if not header.dated:
        return ""
    if moment is None:
        return f"Nothing runs in the window. The timetable {header.dates}: name a date with --depart." * (
            not header.arcs
        )
    zone = zone_at(snapshot, snapshot.stations.find(destination if "arrive_by" in options else origin))
    day = local_time(header.window_start + moment_in(moment, "depart", header, zone), zone).date()
    return f"Nothing runs on {day}. The timetable {header.dates}." * (not snapshot.other_days.hops_on(day.toordinal()))


def cost_columns(snapshot: Snapshot, query: Query, reached: Reached) -> dict[str, np.ndarray]:
    if snapshot.header.plain:
        return {"cost": reached.seconds}
    columns = {"transfers": reached.transfers, "seconds": reached.seconds}
    if query.penalty or query.weighted:
        columns["cost"] = Order.of(query).cost(reached.key, reached.transfers)
    return columns
