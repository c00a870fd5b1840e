"""The engines that search a plain graph held whole, and so can start and end in the midst of a road."""

from typing import NamedTuple

import numpy as np

from linegraph.engines.arc_ends import ArcEnds
from linegraph.engines.base import Columns, Found, GraphPath, Pairs, Table
from linegraph.engines.graph import GraphEngine
from linegraph.model.arrays import join
from linegraph.model.tables import NONE
from linegraph.networks.map import Snapped
from linegraph.request.on_foot import Mapper
from linegraph.request.places import NO_POINTS, End, Sites
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Stats, plain
from linegraph.search.hierarchy import Hierarchy
from linegraph.search.kernels.between_arcs import Ends
from linegraph.search.plain import Dijkstra, WholeGraph

Search = Dijkstra | Hierarchy


class _Way(NamedTuple):
    """A path through a plain graph, as its arcs and their cost. It may start and end partway along an arc."""

    cost: float
    origin: int  # NONE for a point.
    arcs: np.ndarray
    start: float = 0.0
    end: float = 1.0


class WholeGraphEngine(GraphEngine):
    """E-Dijkstra on a plain graph's line graph, held whole in memory. A way may start and end partway along a road."""

    name = "whole graph"

    def __init__(self, question: Question, stats: Stats, reason: str) -> None:
        super().__init__(question, stats, reason)
        self.whole = self.network.prepared.whole(stats)

    def search(self, query: Query, via: tuple[int, ...]) -> Search:
        """The `Dijkstra` or `Hierarchy` to search with, for a query whose paths must still pass the nodes `via`."""
        return Dijkstra(self.whole, via, query.banned_stops, _most(query))

    def table_to(self, search: Search, goals: Ends) -> plain.Table:
        """A function that gives the costs from any starts to `goals`, by means of `search`."""
        return search.table_to(goals)

    def route(self, query: Query, origin: Placed, destination: Placed) -> GraphPath | None:
        with self.counting(query) as stats:
            ways = [
                self._way(self.whole, self.search(query, via), start, destination, bool(via), stats)
                for via, start in _by_via(query, origin)
            ]
        way = _cheapest(ways)
        if way is None or way.cost > _most(query):
            return None
        arcs = self.whole.graph.arcs
        costs = self.whole.switch_costs(way.arcs)
        return GraphPath(way.origin, way.arcs, arcs.trip[way.arcs], arcs.seconds[way.arcs], costs, way.start, way.end)

    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> GraphPath | None:
        if not (len(origin.on_roads) or len(destination.on_roads)):
            return super().standard_route(query, origin, destination, best)
        blind = self.whole.blind
        ways = [
            self._way(blind, Dijkstra(blind, via, query.banned_stops, np.inf), start, destination, bool(via), Stats())
            for via, start in _by_via(query, origin)
        ]
        way = _cheapest(ways)
        return way and self.priced(way.origin, way.arcs.tolist())._replace(start=way.start, end=way.end)

    def reach(self, query: Query, start: Placed) -> tuple[np.ndarray, Columns]:
        pairs = _TableOnArcs(self, query, None).from_end(End(start.stops.tolist(), start.on_roads))
        return pairs.far, pairs.costs

    def table(self, query: Query, far: Sites | None, has_near_points: bool, mapper: Mapper = map) -> Table:
        return _TableOnArcs(self, query, None if far is None else self.network.map.snapped(far.stop, far.positions))

    def read_ahead(self, query: Query) -> None:
        """Do nothing, as this engine has read the whole graph already."""

    def _way(
        self, whole: WholeGraph, search: Search, origin: Placed, destination: Placed, has_via: bool, stats: Stats
    ) -> _Way | None:
        """The best way between two ends, or None if there is none. The caller must check it against `max_duration`."""
        starts = origin.stops.tolist()
        goals = destination.stops.tolist()
        if not has_via and (shared := set(starts).intersection(goals)):
            return _Way(0.0, min(shared), np.zeros(0, np.int32))
        if len(starts) == len(goals) == 1 and not (len(origin.on_roads) or len(destination.on_roads)):
            found = search.route(whole.from_nodes.one(starts[0]), whole.to_nodes.one(goals[0]), stats)
            return found and _Way(found[0], starts[0], found[1])

        ends = ArcEnds(whole, self.network.map.roads)
        sources = self._snapped(origin)
        targets = self._snapped(destination)
        leaving = ends.leaving(sources)
        passing = ends.passing(targets)
        ways = []
        if found := search.route(ends.starts(sources, leaving).as_one(), ends.goals(targets, passing).as_one(), stats):
            ways.append(_Way(found[0], NONE, *ends.completed(found[1], leaving, targets, passing)))
        if not has_via:
            for one, other, cost in zip(*ends.along_one_arc(leaving, passing), strict=True):
                arc = leaving.arc[[one]].astype(np.int32)
                ways.append(_Way(cost, NONE, arc, leaving.share[one], passing.share[other]))
        way = _cheapest(list(ways))
        return way if way is None or way.start else way._replace(origin=int(whole.tail[way.arcs[0]]))

    def _snapped(self, end: Placed) -> Snapped:
        """The nodes of an end, followed by the place on a road of each of its points."""
        sites = Sites.of_end(End(end.stops.tolist(), end.on_roads))
        return self.network.map.snapped(sites.stop, sites.positions)


class HierarchyEngine(WholeGraphEngine):
    """The engine that searches a contraction hierarchy over a plain graph's line graph."""

    name = "hierarchy"

    def search(self, query: Query, via: tuple[int, ...]) -> Search:
        assert self.network.prepared.hierarchy
        return self.network.prepared.hierarchy

    def table_to(self, search: Search, goals: Ends) -> plain.Table:
        assert isinstance(search, Hierarchy)
        return search.table_to_nodes if goals is self.whole.to_nodes else search.table_to(goals)


class _TableOnArcs(Table):
    """Finds a matrix's costs on a whole plain graph, to the nodes and points on roads in `far`. None is every node."""

    def __init__(self, engine: WholeGraphEngine, query: Query, far: Snapped | None) -> None:
        self._engine = engine
        self._query = query
        self._far = far
        self._ends = ArcEnds(engine.whole, engine.network.map.roads)
        self._passing = None if far is None else self._ends.passing(far)
        goals = engine.whole.to_nodes if far is None or self._passing is None else self._ends.goals(far, self._passing)
        stages = {query.via, _via_after(query, query.via[0])} if query.via else {query.via}
        self._tables = {via: engine.table_to(engine.search(query, via), goals) for via in stages}

    def from_sites(self, near: Sites) -> Pairs:
        costs = self._costs(self._engine.network.map.snapped(near.stop, near.positions))
        is_reached = costs <= self._limit()
        origin, destination = np.nonzero(is_reached)
        return Pairs(origin, destination, {"cost": costs[is_reached]})

    def from_end(self, end: End) -> Pairs:
        sites = Sites.of_end(end)
        rows = self._costs(self._engine.network.map.snapped(sites.stop, sites.positions))
        costs = rows[0] if len(rows) == 1 else rows.min(axis=0)
        reached = np.flatnonzero(costs <= self._limit())
        return Pairs(np.zeros(len(reached), np.int64), reached, {"cost": costs[reached]})

    def _limit(self) -> float:
        """The highest cost at which a pair counts as reached. It is finite even if the query has no limit."""
        return min(_most(self._query), np.finfo(float).max)

    def _costs(self, origins: Snapped) -> np.ndarray:
        """A table of costs with a row for each origin and a column for each far site, through the query's via nodes."""
        if not (self._query.via and len(origins.node)):
            return self._costs_by(self._query.via, origins)
        return np.vstack(
            [
                self._costs_by(_via_after(self._query, node), origins.select([row]))
                for row, node in enumerate(origins.node.tolist())
            ]
        )

    def _costs_by(self, via: tuple[int, ...], origins: Snapped) -> np.ndarray:
        """A table of costs with a row for each origin and a column for each far site, through the nodes `via`."""
        leaving = self._ends.leaving(origins)
        with self._engine.counting(self._query) as stats:
            costs = self._tables[via](self._ends.starts(origins, leaving), stats)
        if via:
            return costs
        nodes = np.flatnonzero(origins.node != NONE)
        if self._far is None or self._passing is None:
            costs[nodes, origins.node[nodes]] = 0
            return costs
        row, column = join(origins.node[nodes], self._far.node)
        costs[nodes[row], column] = 0
        one, other, cost = self._ends.along_one_arc(leaving, self._passing)
        np.minimum.at(costs, (leaving.site[one], self._passing.site[other]), cost)
        return costs


def _most(query: Query) -> float:
    """The most that a way may cost: the query's `max_duration`, or infinity."""
    return np.inf if query.max_duration is None else float(query.max_duration)


def _cheapest(ways: list[_Way | None]) -> _Way | None:
    return min((way for way in ways if way), key=lambda way: way.cost, default=None)


def _via_after(query: Query, start: int) -> tuple[int, ...]:
    """The query's via nodes that a way must still pass, once it has set out from the node `start`."""
    via = query.via
    while via and via[0] == start:
        via = via[1:]
    return via


def _by_via(query: Query, origin: Placed) -> list[tuple[tuple[int, ...], Placed]]:
    """Split an origin into its first via node, if it has that, and the rest.

    Each comes with the via nodes still to pass.
    """
    if not query.via or query.via[0] not in origin.stops:
        return [(query.via, origin)]
    first = query.via[0]
    groups = [(_via_after(query, first), Placed(np.array([first]), 0, NO_POINTS))]
    others = origin._replace(stops=origin.stops[origin.stops != first])
    if len(others.stops) or len(others.on_roads):
        groups.append((query.via, others))
    return groups
