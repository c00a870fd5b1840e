"""A plain graph's line graph, held whole, and E-Dijkstra between any of its arcs."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property

import numpy as np

from linegraph.model.arrays import join
from linegraph.model.graph import ALIGHT, BOARD, LineGraph
from linegraph.search.kernels.between_arcs import Ends, Steps, price, settle
from linegraph.search.kernels.heap import new_heap
from linegraph.search.results import Stats

Table = Callable[[Ends, Stats], np.ndarray]
"""A function that gives the cost from each of some sites to each goal that it was made for. Threads may share one."""


class WholeGraph:
    """A plain graph's whole line graph, arranged for searches that start and end on arcs."""

    def __init__(self, graph: LineGraph) -> None:
        self.graph = graph
        self.size = graph.header.arcs
        self.nodes = graph.header.wait_lanes
        # Each arc is a lane, and those come after one empty wait lane for each node.
        self.tail = graph.guide.origin[self.nodes :]
        self.head = graph.guide.destination[self.nodes :]
        flags = graph.guide.flags[self.nodes :]
        self.weight = graph.arcs.seconds
        self.original = graph.arcs.trip
        """By arc, the row of the source's arc that it is, or is a copy of."""
        self.switches = _switches_by_arc(graph)
        self.boarded = np.flatnonzero(flags & BOARD)
        """The arcs that a path may start with: those that are open, and no restriction's copy."""
        alighted = np.flatnonzero(flags & ALIGHT)
        self.from_nodes = Ends.of(self.tail[self.boarded], self.boarded, self.weight[self.boarded], self.nodes)
        self.to_nodes = Ends.of(self.head[alighted], alighted, np.zeros(len(alighted)), self.nodes)

    def with_switches_of(self, graph: LineGraph) -> "WholeGraph":
        """Arrange a line graph that differs from this one only in its switches. The two share all the rest."""
        whole = copy(self)
        whole.graph = graph
        whole.switches = _switches_by_arc(graph)
        return whole

    def switch_costs(self, path: np.ndarray) -> np.ndarray:
        """The cost of the switch between each arc of a path and the next, which is infinite where there is none."""
        costs = np.full(max(0, len(path) - 1), np.inf)
        price(self.switches, path, costs)
        return costs

    @cached_property
    def blind(self) -> "WholeGraph":
        """A copy of this graph as standard Dijkstra sees it, with every switch allowed and free."""
        arriving, leaving = join(self.head[self.boarded], self.tail[self.boarded])
        switches = self.graph.switches._replace(
            source=self.boarded[arriving], target=self.boarded[leaving], seconds=np.zeros(len(arriving))
        )
        return self.with_switches_of(LineGraph(self.graph.header, self.graph.guide, self.graph.arcs, switches))


def _switches_by_arc(graph: LineGraph) -> Steps:
    """The switches out of each arc of a line graph."""
    switches = graph.switches
    return Steps.of(switches.source, switches.target, switches.seconds, graph.header.arcs)


class Dijkstra:
    """Searches a whole plain graph by E-Dijkstra.

    A path passes the nodes `via` in their order, enters none that is `banned`, and costs at most `most`.
    """

    def __init__(self, whole: WholeGraph, via: Sequence[int], banned: np.ndarray | None, most: float) -> None:
        self.whole = whole
        self.via = via
        self.most = most
        self.weight = whole.weight if banned is None else np.where(banned[whole.head], np.inf, whole.weight)

    def route(self, starts: Ends, goals: Ends, stats: Stats) -> tuple[float, np.ndarray] | None:
        """The cost and the arcs of the best path from `starts` to `goals`, or None. Each holds one site's arcs."""
        first, end = goals.first.tolist()
        finish = np.full(self.whole.size, np.inf)
        np.minimum.at(finish, goals.arc[first:end], goals.cost[first:end])
        label, parents, last_arc = self._search(starts, finish, stats)
        if last_arc < 0:
            return None
        path = [last_arc]
        for parent in reversed(parents):
            while (before := int(parent[path[-1]])) >= 0:
                path.append(before)
        return float(label[last_arc] + finish[last_arc]), np.array(path[::-1], np.int32)

    def table_to(self, goals: Ends) -> Table:
        """Make a function that takes start sites (nodes or places on arcs), and gives the cost from each to each goal.

        It runs one search for each start site.
        """
        no_finish = np.full(self.whole.size, np.inf)
        with_arcs = np.flatnonzero(np.diff(goals.first))
        first_arc = goals.first[with_arcs].astype(np.int64)

        def table(starts: Ends, stats: Stats) -> np.ndarray:
            costs = np.full((len(starts.first) - 1, len(goals.first) - 1), np.inf)
            if not len(with_arcs):
                return costs
            for site, row in enumerate(costs):
                label, _, _ = self._search(starts.one(site), no_finish, stats)
                row[with_arcs] = np.minimum.reduceat(label[goals.arc] + goals.cost, first_arc)
            return costs

        return table

    def _search(self, starts: Ends, finish: np.ndarray, stats: Stats) -> tuple[np.ndarray, list[np.ndarray], int]:
        """Search to each via node in turn, and on to the finish. The arcs into a via node start the next search.

        Returns the last search's labels, the parents of every search, and the best path's last arc or -1.
        """
        parents = []
        for node in self.via:
            label, parent, _ = self._settle(starts, np.full(self.whole.size, np.inf), stats)
            parents.append(parent)
            into_node = self.whole.to_nodes.select(np.array([node]))
            starts = into_node._replace(cost=label[into_node.arc])
        label, parent, last_arc = self._settle(starts, finish, stats)
        return label, [*parents, parent], last_arc

    def _settle(self, starts: Ends, finish: np.ndarray, stats: Stats) -> tuple[np.ndarray, np.ndarray, int]:
        """Run E-Dijkstra once from `starts`. Returns each arc's cost and parent, and the best path's last arc or -1."""
        size = self.whole.size
        label = np.full(size, np.inf)
        parent = np.empty(size, np.int32)
        heap = new_heap(size)
        last_arc, expanded = settle(self.whole.switches, self.weight, starts, finish, self.most, label, parent, heap)
        stats.expanded += expanded
        return label, parent, last_arc
