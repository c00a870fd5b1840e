"""Checks that searches of a line graph, starting from an empty cache, give the reference's answers."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph import search
from linegraph.model.graph import ALIGHT, BOARD, Guide
from linegraph.reference import label_arcs
from linegraph.search import Query, Stats
from linegraph.search.query import Algorithm
from linegraph.verification.comparing import Comparer, penalty_for
from linegraph.verification.graph import GraphCheck
from linegraph.verification.kinds import TRANSFER, Kind
from linegraph.verification.references import Costs

ALGORITHMS: tuple[Algorithm, ...] = ("auto", "extended", "pruned")

StopCosts = dict[int, Any]
"""The cost of reaching each stop, with its transfers and seconds folded into one number."""


class AnswerCheck(Comparer):
    """Compares the routes and the one-to-all searches on a line graph with the reference's."""

    def __init__(self, graph: GraphCheck, kind: Kind, random: np.random.Generator) -> None:
        super().__init__(graph.network, random)
        self._graph = graph
        self._kind = kind

    def answer_problems(self, sources: int) -> Iterator[str]:
        """Report wrong answers from `sources` random origins, each the station where a random non-wait arc starts."""
        header = self._graph.header
        window = self.network.contents.window
        arcs = header.waits + self.random.permutation(header.arcs - header.waits)[:sources]
        for number, arc in enumerate(arcs.tolist()):
            stop = window.guide.origin[window.lane_of[arc]]
            origin = int(self.network.stations.station[stop])
            if self._graph.has_custom_costs:
                query = Query()
                expected = self._expected_from_stored_costs(origin)
            else:
                query = self._kind.query(penalty_for(number), arc)
                expected = self._kind.expected(query, origin)
            yield from self._problems_from(origin, query, expected)

    def _problems_from(self, origin: int, query: Query, expected: Costs) -> Iterator[str]:
        """Report wrong answers from one station: in a few random routes, and in each algorithm's one-to-all search."""
        window = self.network.contents.window
        stations = self.network.stations
        start = stations.stops_of(origin)
        for goal in self.random_goals(expected):
            route = search.route(window, query, start, stations.stops_of(goal), Stats())
            yield from self.compare_route("route", origin, goal, expected, route)
        for algorithm in ALGORITHMS:
            reached = search.reach(window, replace(query, algorithm=algorithm), start, Stats())
            yield from self.compare_all(algorithm, origin, expected, reached)

    def _expected_from_stored_costs(self, origin: int) -> Costs:
        """The reference's costs from one station to all, computed from the stored switch costs.

        This is for a network priced by the user's cost function, since the function itself is not stored.
        """
        window = self.network.contents.window
        guide = window.guide
        flags = guide.flags[window.lane_of].tolist()
        tails = guide.origin[window.lane_of].tolist()
        heads = guide.destination[window.lane_of].tolist()
        weights = self._graph.stored.arcs.seconds.tolist()

        at_stop: StopCosts = dict.fromkeys(self.network.stations.stops_of(origin).tolist(), 0)
        boarding = _after_a_walk(at_stop, guide)
        first_arcs = {arc: boarding[tail] for arc, tail in enumerate(tails) if tail in boarding and flags[arc] & BOARD}
        labels = label_arcs(first_arcs, self._folded_switches, weights.__getitem__)
        for arc, cost in labels.items():
            if flags[arc] & ALIGHT:
                stop = heads[arc]
                at_stop[stop] = min(cost, at_stop.get(stop, cost))
        return self._by_station(_after_a_walk(at_stop, guide))

    def _folded_switches(self, arc: int) -> Iterator[tuple[int, Any]]:
        """Yield the target of each stored switch out of an arc, with its transfers and seconds folded into one cost."""
        for target, transfers, seconds in self._graph.switches_from(arc):
            yield target, TRANSFER * transfers + seconds

    def _by_station(self, at_stop: StopCosts) -> Costs:
        """The (transfers, seconds) to each station, taken from the cost of its cheapest stop in `at_stop`."""
        station_of = self.network.stations.station.tolist()
        cheapest: dict[int, Any] = {}
        for stop, cost in at_stop.items():
            station = station_of[stop]
            cheapest[station] = min(cost, cheapest.get(station, math.inf))
        return {station: self._kind.unfolded(cost) for station, cost in cheapest.items()}


def _after_a_walk(at_stop: StopCosts, guide: Guide) -> StopCosts:
    """The least cost at each stop, starting from the costs in `at_stop` and taking at most one of the guide's walks."""
    walks = zip(guide.walk_origin.tolist(), guide.walk_destination.tolist(), guide.walk_seconds.tolist(), strict=True)
    reached = dict(at_stop)
    for origin, destination, seconds in walks:
        on_foot = at_stop.get(origin, math.inf) + seconds
        reached[destination] = min(reached.get(destination, math.inf), on_foot)
    return {stop: cost for stop, cost in reached.items() if cost < math.inf}
