"""A plain graph's line graph, held whole, and E-Dijkstra between any of its arcs."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from linegraph.model.arrays import join
from linegraph.model.graph import ALIGHT, BOARD, LineGraph
from linegraph.search.kernels.between_arcs import Ends, Steps, price, settle
from linegraph.search.kernels.heap import new_heap
from linegraph.search.results import Stats

Table = Callable[[Ends, Stats], np.ndarray]
"""Gives the cost from each of some sites to each of the goals that it was made for. Threads may share one."""


class WholeGraph:
    def __init__(self, graph: LineGraph) -> None:
        self.graph, self.size, self.nodes = graph, graph.header.arcs, graph.header.wait_lanes
        guide, switches = graph.guide, graph.switches
        self.tail, self.head, flags = (each[self.nodes :] for each in (guide.origin, guide.destination, guide.flags))
        self.weight, self.original = graph.arcs.seconds, graph.arcs.trip
        self.switches = Steps.of(switches.source, switches.target, switches.seconds, self.size)
        self.boarded, alighted = (np.flatnonzero(flags & bit) for bit in (BOARD, ALIGHT))
        """The arcs that are open, and no restriction's copy."""
        self.from_nodes = Ends.of(self.tail[self.boarded], self.boarded, self.weight[self.boarded], self.nodes)
        self.to_nodes = Ends.of(self.head[alighted], alighted, np.zeros(len(alighted)), self.nodes)

    def switch_costs(self, path: np.ndarray) -> np.ndarray:
        costs = np.full(max(0, len(path) - 1), np.inf)
        price(self.switches, path, costs)
        return costs

    @cached_property
    def blind(self) -> "WholeGraph":
        """As standard Dijkstra sees it, with every switch there and free."""
        source, target = (self.boarded[each] for each in join(self.head[self.boarded], self.tail[self.boarded]))
        switches = self.graph.switches._replace(source=source, target=target, seconds=np.zeros(len(source)))
        return WholeGraph(LineGraph(self.graph.header, self.graph.guide, self.graph.arcs, switches))


class Dijkstra:
    """A path passes the nodes `via` in their order, enters none that is `banned`, and costs at most `most`."""

    def __init__(self, whole: WholeGraph, via: Sequence[int], banned: np.ndarray | None, most: float) -> None:
        self.whole, self.via, self.most = whole, via, most
        self.weight = whole.weight if banned is None else np.where(banned[whole.head], np.inf, whole.weight)

    def route(self, starts: Ends, goals: Ends, stats: Stats) -> tuple[float, np.ndarray] | None:
        """The cost and the arcs of the best path from one site to another."""
        finish, ends = np.full(self.whole.size, np.inf), slice(*goals.first.tolist())
        np.minimum.at(finish, goals.arc[ends], goals.cost[ends])
        label, parents, arc = self._labels(starts, finish, stats)
        if arc < 0:
            return None
        cost, path = float(label[arc] + finish[arc]), [arc]
        for parent in reversed(parents):
            while (before := int(parent[path[-1]])) >= 0:
                path.append(before)
        return cost, np.array(path[::-1], np.int32)

    def table_to(self, goals: Ends) -> Table:
        nowhere, filled = np.full(self.whole.size, np.inf), np.flatnonzero(np.diff(goals.first))

        def table(starts: Ends, stats: Stats) -> np.ndarray:
            costs = np.full((len(starts.first) - 1, len(goals.first) - 1), np.inf)
            for site, row in enumerate(costs if len(filled) else ()):
                label = self._labels(starts.one(site), nowhere, stats)[0]
                row[filled] = np.minimum.reduceat(label[goals.arc] + goals.cost, goals.first[filled].astype(np.int64))
            return costs

        return table

    def _labels(self, starts: Ends, finish: np.ndarray, stats: Stats) -> tuple[np.ndarray, list[np.ndarray], int]:
        """Each node to pass ends a search, and the arcs into it start the next."""
        whole, parents = self.whole, []
        for node in (*self.via, None):
            label, parent = np.full(whole.size, np.inf), np.empty(whole.size, np.int32)
            goal = finish if node is None else np.full(whole.size, np.inf)
            last, expanded = settle(
                whole.switches, self.weight, starts, goal, self.most, label, parent, new_heap(whole.size)
            )
            parents.append(parent)
            stats.expanded += expanded
            if node is not None:
                into = whole.to_nodes.select(np.array([node]))
                starts = into._replace(cost=label[into.arc])
        return label, parents, last
