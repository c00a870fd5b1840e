"""Do searches, starting from an empty cache, give the reference's answers?"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph import search
from linegraph.model.graph import ALIGHT, BOARD
from linegraph.networks import OpenNetwork
from linegraph.reference import label_arcs
from linegraph.search import Query, Reached, Route, Stats
from linegraph.search.query import Algorithm
from linegraph.verification.graph import GraphCheck
from linegraph.verification.kinds import TRANSFER, Costs, Daily

ROUTES_PER_SOURCE = 4
PENALTIES = (None, 0.0, 1800.0)
"""The cost orders, which take turns."""
ALGORITHMS: tuple[Algorithm, ...] = ("auto", "extended", "pruned")


class Comparer:
    """Compares answers with the reference's, and counts them."""

    def __init__(self, network: OpenNetwork) -> None:
        self.network, self.compared = network, 0

    def compare_route(self, how: str, origin: int, goal: int, wanted: Costs, route: Route | None) -> Iterator[str]:
        return self._compare(
            how, origin, {goal: wanted[goal]}, {goal: (route.transfers, route.seconds)} if route else {}
        )

    def compare_all(self, how: str, origin: int, wanted: Costs, reached: Reached) -> Iterator[str]:
        costs = zip(reached.transfers.tolist(), reached.seconds.tolist(), strict=True)
        return self._compare(how, origin, wanted, dict(zip(reached.station.tolist(), costs, strict=True)))

    def _compare(self, how: str, origin: int, wanted: Costs, found: Costs) -> Iterator[str]:
        ids, missing = self.network.stations.ids, (-1, -1.0)
        stations = sorted(wanted.keys() | found.keys())
        self.compared += len(stations)
        wrong = [
            station
            for station in stations
            if not all(map(math.isclose, wanted.get(station, missing), found.get(station, missing)))
        ]
        for station in wrong[:3]:
            yield (
                f"From {ids[origin]!r} to {ids[station]!r}, {how} gives (transfers, seconds) = {found.get(station)}, "
                f"and the reference {wanted.get(station)}."
            )


class AnswerCheck(Comparer):
    def __init__(self, check: GraphCheck, kind: Daily, random: np.random.Generator) -> None:
        super().__init__(check.network)
        self.check, self.kind, self.random = check, kind, random

    def problems(self, sources: int) -> Iterator[str]:
        network, header = self.network, self.check.header
        graph, stations = network.contents.window, network.stations
        arcs = header.waits + self.random.permutation(header.arcs - header.waits)[:sources]
        for number, arc in enumerate(arcs.tolist()):
            origin = int(stations.station[network.contents.window.guide.origin[graph.lane_of[arc]]])
            start = stations.stops_of(origin)
            if self.check.custom:
                query, wanted = Query(), self._over_stored_costs(origin)
            else:
                query = self.kind.query(PENALTIES[number % len(PENALTIES)], arc)
                wanted = self.kind.expected(query, origin)
            for goal in self.random.permutation(sorted(wanted))[:ROUTES_PER_SOURCE].tolist():
                route = search.route(graph, query, start, stations.stops_of(goal), Stats())
                yield from self.compare_route("route", origin, goal, wanted, route)
            for algorithm in ALGORITHMS:
                reached = search.reach(graph, replace(query, algorithm=algorithm), start, Stats())
                yield from self.compare_all(algorithm, origin, wanted, reached)

    def _over_stored_costs(self, origin: int) -> Costs:
        """Without the user's function, the reference labels arcs with the costs that were stored."""
        network, guide, station = (
            self.network,
            self.network.contents.window.guide,
            self.network.stations.station.tolist(),
        )
        lanes = network.contents.window.lane_of
        walks = list(
            zip(guide.walk_origin.tolist(), guide.walk_destination.tolist(), guide.walk_seconds.tolist(), strict=True)
        )

        def with_walks(costs: dict[int, Any]) -> dict[int, Any]:
            further = dict(costs)
            for here, there, seconds in walks:
                further[there] = min(further.get(there, math.inf), costs.get(here, math.inf) + seconds)
            return {stop: cost for stop, cost in further.items() if cost < math.inf}

        at_stop: dict[int, Any] = dict.fromkeys(network.stations.stops_of(origin).tolist(), 0)
        ready, tails, flags = with_walks(at_stop), guide.origin[lanes].tolist(), guide.flags[lanes].tolist()
        labels = label_arcs(
            {arc: ready[tail] for arc, tail in enumerate(tails) if tail in ready and flags[arc] & BOARD},
            lambda arc: (
                (to, TRANSFER * transfers + seconds) for to, transfers, seconds in self.check.switches_from(arc)
            ),
            self.check.stored.arcs.seconds.tolist().__getitem__,
        )
        for arc, cost in labels.items():
            if flags[arc] & ALIGHT:
                stop = int(guide.destination[lanes[arc]])
                at_stop[stop] = min(cost, at_stop.get(stop, cost))
        best = {station[stop]: cost for stop, cost in sorted(with_walks(at_stop).items(), key=lambda item: -item[1])}
        return {each: self.kind.parts_of(cost) for each, cost in best.items()}
