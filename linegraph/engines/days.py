"""Searches line graphs of as many days as an answer needs, so that the window never changes it.

A search runs on the window's line graph where that covers its start. Its answer is final if no journey that runs past
the graph's edge could be better. Otherwise it runs again on a graph of more days, built in memory. A daily timetable
has one graph for all days.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from linegraph import search
from linegraph.engines.horizon import Horizon
from linegraph.engines.via import best_reached, best_route, start_groups
from linegraph.model.timetable import DAY
from linegraph.networks import TransitNetwork
from linegraph.networks.line_graphs import Span
from linegraph.networks.transfers import Transfers
from linegraph.search import Cache, Query, Reached, Route, SearchGraph, Stats
from linegraph.search.points import stations_with

Result = TypeVar("Result")


class DaySearch:
    """Runs E-Dijkstra on line graphs of as many days as an answer needs.

    The times in queries and routes count from the window's start, whichever line graph is searched.
    """

    def __init__(self, network: TransitNetwork, transfers: Transfers, stats: Stats) -> None:
        self._network = network
        self._transfers = transfers
        self._stats = stats
        self.unsure: set[int] = set()
        """The stations to which a better journey may lie past the last day that could be searched."""

    def route(self, query: Query, start: np.ndarray, goal: np.ndarray) -> Route | None:
        """The best journey on any days."""
        groups = start_groups(self._network.stations.station, query, start)
        return best_route([self._route_from(query, stops, goal) for stops in groups])

    def reach(self, query: Query, start: np.ndarray, wanted: np.ndarray | None) -> Reached:
        """The best costs to all stations on any days. Only those of the `wanted` ones need be final."""
        groups = start_groups(self._network.stations.station, query, start)
        return best_reached([self._reach_from(query, stops, wanted) for stops in groups])

    def route_on(self, graph: SearchGraph, query: Query, start: np.ndarray, goal: np.ndarray) -> Route | None:
        """The best journey on the days of one graph."""
        shift = self._shift(graph)
        groups = start_groups(graph.station, query, start)
        route = best_route([search.route(graph, later(query, -shift), stops, goal, self._stats) for stops in groups])
        if route is None:
            return None
        arcs = route.arcs._replace(departs=route.arcs.departs.astype(np.int64) + shift)
        return replace(route, arcs=arcs, ids=route.ids if isinstance(graph.held, Cache) else None)

    def first_graph(self, query: Query) -> SearchGraph:
        """A graph that holds the hops with which a search can start."""
        if not self._network.header.dated:
            return self._transfers.window()
        return Horizon(self._network, self._transfers, query).first_graph()

    def graph_around(self, query: Query, best: Route) -> SearchGraph:
        """The line graph of the days that `span_around` gives, which is built if it is not the window's."""
        graphs = self._network.line_graphs
        span = self.span_around(query, best)
        return self._transfers.window() if span == graphs.window_span else graphs.built(self._transfers.walking, span)

    def span_around(self, query: Query, best: Route) -> Span:
        """The days around the journey `best`, on which to look for standard Dijkstra's journey.

        With a moment, they reach a day beyond that journey. With none, they are the window and any later days that the
        journey touches.
        """
        network = self._network
        graphs = network.line_graphs
        if not (network.header.dated and graphs.can_build):
            return graphs.window_span
        horizon = Horizon(network, self._transfers, query)
        leaves = arrives = horizon.near  # Unless it has a ride.
        if len(best.lanes):
            leaves = network.header.window_start + int(best.arcs.departs[0])
            arrives = network.header.window_start + int(best.arcs.departs[-1] + best.arcs.seconds[-1])
        if query.moment is not None:
            depth = horizon.depth_to(arrives if horizon.forward else leaves) + DAY
            return graphs.span_around(*horizon.instants_to(depth))
        if arrives > network.header.window_end:
            return graphs.span_around(horizon.near, arrives + 1)
        return graphs.window_span

    def _route_from(self, query: Query, start: np.ndarray, goal: np.ndarray) -> Route | None:
        """The best journey from one group of start stops, searching more days until no later day could better it."""
        stations = np.unique(stations_with(self._network.stations.station, query.points)[goal])
        tried: list[tuple[SearchGraph, Route | None]] = []

        def run(graph: SearchGraph) -> tuple[Route | None, np.ndarray]:
            route = self.route_on(graph, query, start, goal)
            tried.append((graph, route))
            return route, np.full(len(stations), route.key if route else np.inf)

        graph, best = self._until_final(query, start, stations, run)
        first = tried[0][1]
        if first and best and (first.key, first.tie) == (best.key, best.tie):
            graph, best = tried[0]  # Stored arcs can be drawn in Neo4j.
        self._credit(graph)
        return best

    def _reach_from(self, query: Query, start: np.ndarray, wanted: np.ndarray | None) -> Reached:
        """The best costs from one group of start stops, searching more days until those of `wanted` are final."""
        stations = self._network.stations.all if wanted is None else wanted
        size = query.points.size if query.points else len(self._network.stations.ids)

        def run(graph: SearchGraph) -> tuple[Reached, np.ndarray]:
            reached = search.reach(graph, later(query, -self._shift(graph)), start, self._stats)
            keys = np.full(size, np.inf)
            keys[reached.station] = reached.key
            return reached, keys[stations]

        graph, reached = self._until_final(query, start, stations, run)
        self._credit(graph)
        return reached

    def _until_final(
        self,
        query: Query,
        start: np.ndarray,
        stations: np.ndarray,
        run: Callable[[SearchGraph], tuple[Result, np.ndarray]],
    ) -> tuple[SearchGraph, Result]:
        """Call `run` on line graphs of ever more days, until the keys of `stations` are final.

        `run` returns its result and those keys. This returns the last graph and its result. If a limit ends the search
        early, the stations still in doubt are added to `unsure`.
        """
        graph = self.first_graph(query)
        if not self._network.header.dated:
            return graph, run(graph)[0]
        horizon = Horizon(self._network, self._transfers, query)
        while True:
            result, keys = run(graph)
            needed = horizon.depths_needed(graph.header, start, stations, keys)
            if not needed.any():
                return graph, result
            deeper = horizon.deeper_graph(graph.header, needed, is_any_unreached=np.inf in keys[needed > 0])
            if deeper is None:
                self.unsure.update(stations[needed > 0].tolist())
                return graph, result
            graph = deeper

    def _shift(self, graph: SearchGraph) -> int:
        """The seconds by which a graph starts later than the window."""
        return graph.header.window_start - self._network.header.window_start

    def _credit(self, graph: SearchGraph) -> None:
        """Set `stats.source` to "timetable" unless `graph` is the window's own materialised line graph."""
        header = self._network.header
        is_window = (graph.header.settings.date, graph.header.settings.days) == self._network.line_graphs.window_span
        if not (is_window and header.materialised and self._transfers.fit_the_window):
            self._stats.source = "timetable"


def later(query: Query, seconds: int) -> Query:
    """A query whose moment, or time of leaving, is so much later."""
    if not seconds:
        return query
    if query.moment is not None:
        return replace(query, moment=query.moment + seconds)
    return replace(query, leaving=(query.leaving[0] + seconds, query.leaving[1] + seconds))
