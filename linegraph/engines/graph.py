"""The engine that searches a plain graph from node to node, reading only what it needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from linegraph import search
from linegraph.engines.base import Columns, Engine, Found, GraphPath, Pairs, Table, joined
from linegraph.engines.via import best_reached, best_route, start_groups
from linegraph.model.graph import BOARD
from linegraph.model.plain import FORBIDDEN
from linegraph.model.tables import NONE
from linegraph.networks import GraphNetwork
from linegraph.request.on_foot import Mapper
from linegraph.request.places import End, Sites
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Stats
from linegraph.search.kernels.standard import StandardDijkstra


class GraphEngine(Engine):
    """E-Dijkstra or its pruned form on a plain graph's line graph. A stored one is read lazily over Bolt."""

    name = "line graph"

    def __init__(self, question: Question, stats: Stats, reason: str) -> None:
        super().__init__(question, stats, reason)
        assert isinstance(question.network, GraphNetwork)
        self.network = question.network
        self._graph = self.network.contents.window

    def route(self, query: Query, origin: Placed, destination: Placed) -> GraphPath | None:
        with self.counting(query) as stats:
            groups = start_groups(self._graph.station, query, origin.stops)
            route = best_route([search.route(self._graph, query, nodes, destination.stops, stats) for nodes in groups])
        if route is None:
            return None
        assert route.ids is not None
        return GraphPath(route.first_walk.origin, route.ids, route.arcs.trip, route.arcs.seconds, route.switch_seconds)

    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> GraphPath | None:
        """The shortest way by the arcs' weights alone. A plain graph's guide holds those exactly."""
        guide = self._graph.guide
        nodes = self.network.header.wait_lanes
        is_open = (guide.flags[nodes:] & BOARD != 0) & (self._graph.bans(query)[nodes:] == 0)
        lanes = nodes + np.flatnonzero(is_open)
        tail = guide.origin[lanes]
        dijkstra = StandardDijkstra(nodes, tail, guide.destination[lanes], guide.least_seconds[lanes])
        stages = [origin.stops, *np.array(query.via)[:, None], destination.stops]
        arcs: list[int] = []
        node = NONE
        for starts, goals in reversed(list(pairwise(stages))):
            tree = dijkstra.search(starts)
            node = goals[tree.distance[goals].argmin()]
            if tree.distance[node] == np.inf:
                return None
            while node not in starts:
                arcs.insert(0, int(lanes[tree.predecessor_arc[node]]) - nodes)
                node = tail[tree.predecessor_arc[node]]
        return self.priced(int(node), arcs)

    def reach(self, query: Query, start: Placed) -> tuple[np.ndarray, Columns]:
        with self.counting(query) as stats:
            groups = start_groups(self._graph.station, query, start.stops)
            reached = best_reached([search.reach(self._graph, query, nodes, stats) for nodes in groups])
        return reached.station, {"cost": reached.seconds}

    def table(self, query: Query, far: Sites | None, has_near_points: bool, mapper: Mapper = map) -> Table:
        return _TableOfNodes(self, query, far)

    def read_ahead(self, query: Query) -> None:
        if query.max_duration is None:
            self._graph.preload(query.direction, self.stats)

    def priced(self, origin: int, arcs: list[int]) -> GraphPath:
        """Make a `GraphPath` of arcs that were found with no regard to switches, by looking up each switch's cost.

        A banned turn costs infinity.
        """
        known = self._graph.held.arcs

        def switches_from(arc: int) -> dict[int, float]:
            """The costs of the switches out of an arc, by target. Reading them also makes the arc known."""
            return self._graph.switches_from(arc, self.stats)

        costs = []
        for position in range(len(arcs)):
            onward = switches_from(arcs[position])
            if position + 1 < len(arcs):
                following = arcs[position + 1]
                for arc in (*onward, following):
                    switches_from(arc)
                # A switch may lead to a restriction's copy of the next arc.
                arcs[position + 1] = next(
                    (arc for arc in onward if known.trip[arc] == known.trip[following]), following
                )
                costs.append(onward.get(arcs[position + 1], FORBIDDEN))
        ids = np.array(arcs, np.int32)
        return GraphPath(origin, ids, known.trip[ids], known.seconds[ids], np.array(costs))

    @contextmanager
    def counting(self, query: Query) -> Iterator[Stats]:
        """Lend new `Stats` for the searches in a `with` block, and add them to the engine's afterwards.

        If a hierarchy could have answered the query, their work also counts towards building one.
        """
        stats = Stats()
        try:
            yield stats
        finally:
            self.stats.expanded += stats.expanded
            self.stats.round_trips += stats.round_trips
            self.stats.switches_fetched += stats.switches_fetched
        if suits_a_hierarchy(query):
            self.network.prepared.spend(stats.expanded)


class _TableOfNodes(Table):
    """The costs to some nodes, or to all, by one search from each start."""

    def __init__(self, engine: GraphEngine, query: Query, far: Sites | None) -> None:
        self._engine = engine
        self._query = query
        self._far = far

    def from_sites(self, near: Sites) -> Pairs:
        return self._from([near.stop[row : row + 1] for row in range(len(near.stop))])

    def from_end(self, end: End) -> Pairs:
        return self._from([np.array(end.stops, np.int64)])

    def _from(self, starts: list[np.ndarray]) -> Pairs:
        """Search once from each array of nodes in `starts`, and join the costs into `Pairs`."""
        far = []
        costs = []
        for nodes in starts:
            reached, columns = self._engine.reach(self._query, Placed(nodes))
            if self._far is not None:
                rows = np.flatnonzero(np.isin(self._far.stop, reached))
                columns = {"cost": columns["cost"][np.searchsorted(reached, self._far.stop[rows])]}
                reached = rows
            far.append(reached)
            costs.append(columns)
        return joined(far, costs, {"cost": np.zeros(0)})


def suits_a_hierarchy(query: Query) -> bool:
    """Whether a contraction hierarchy can answer a query: one with no `via`, no bans and no named algorithm."""
    return query.algorithm == "auto" and not query.restricted
