"""The least costs in a plain graph, with its turns and restrictions."""

import math
from collections import defaultdict
from collections.abc import Iterator

from linegraph.model.plain import PlainGraph
from linegraph.reference.labels import label_arcs
from linegraph.reference.turning import Turning

Recent = tuple[int, ...]
"""The last few arcs of a path: as many as a restriction could still be matching. Labels sit on these."""


class PlainReference:
    """Works out the costs of switches and paths in a plain graph, straight from its tables."""

    def __init__(self, graph: PlainGraph) -> None:
        self.graph = graph
        self.tail = graph.arcs["tail"].tolist()
        self.head = graph.arcs["head"].tolist()
        self.weight = graph.arcs["weight"].tolist()
        self.leaving = defaultdict(list)
        """By node, the arcs that start there."""
        for arc, node in enumerate(self.tail):
            self.leaving[node].append(arc)
        self._roads = graph.geometry.roads
        self._turning = Turning(graph)
        self._listed_turns = {(turn.incoming, turn.outgoing): turn.cost for turn in graph.turns.itertuples()}
        self._nodes_with_listed_turns_only = set()
        if graph.listed_turns_only:
            self._nodes_with_listed_turns_only = {self.head[incoming] for incoming, _ in self._listed_turns}
        self._restrictions_ending_with = defaultdict(list)
        self._starts_of_restrictions: set[Recent] = set()
        for restriction in graph.restrictions:
            self._restrictions_ending_with[restriction.arcs[-1]].append(restriction)
            self._starts_of_restrictions.update(restriction.arcs[:length] for length in range(len(restriction.arcs)))

    def switch_cost(self, path: Recent, following: int) -> float:
        """What it costs to go on from a path into another arc. It is infinite where that is banned."""
        longer = (*path, following)
        by_restrictions = sum(
            restriction.cost
            for restriction in self._restrictions_ending_with[following]
            if longer[-len(restriction.arcs) :] == restriction.arcs
        )
        return self._turn_cost(path[-1], following) + by_restrictions

    def labels(self, node: int) -> dict[Recent, float]:
        """The least cost from a node, for each way that a path can end."""
        starts = {(arc,): 0.0 for arc in self.leaving[node]}
        return label_arcs(starts, self._switches, lambda recent: self.weight[recent[-1]])

    def reach(self, node: int) -> dict[int, float]:
        """The least cost from a node to each node that it reaches."""
        best = {node: 0.0}
        for recent, label in self.labels(node).items():
            end = self.head[recent[-1]]
            best[end] = min(label, best.get(end, math.inf))
        return best

    def _turn_cost(self, arc: int, following: int) -> float:
        """The cost of one turn, whatever came before it."""
        graph = self.graph
        roads = self._roads
        if_unlisted = math.inf if self.head[arc] in self._nodes_with_listed_turns_only else 0.0
        cost = self._listed_turns.get((arc, following), if_unlisted)
        is_u_turn = self._is_u_turn(arc, following)
        if is_u_turn:
            is_spared_the_ban = roads and roads.turns_back[arc] and graph.u_turn_cost == math.inf
            if not is_spared_the_ban:
                cost += graph.u_turn_cost
        if graph.turn_costs:
            kind = "u_turn" if is_u_turn else self._turning.kind(arc, following)
            cost += graph.turn_costs.get(kind, 0.0)
            if roads and roads.signals[arc]:
                cost += graph.turn_costs.get("signals", 0.0)
        return cost

    def _is_u_turn(self, arc: int, following: int) -> bool:
        """Whether one arc leads back the way that another came."""
        if self._roads:
            return bool(self._roads.of_arc[arc] == self._roads.of_arc[following] and arc != following)
        return bool(self.head[following] == self.tail[arc] != self.head[arc])

    def _switches(self, recent: Recent) -> Iterator[tuple[Recent, float]]:
        """Each allowed way to go on from a path by one arc, with its switch cost."""
        for following in self.leaving[self.head[recent[-1]]]:
            cost = self.switch_cost(recent, following)
            path = (*recent, following)
            while len(path) > 1 and path not in self._starts_of_restrictions:
                path = path[1:]
            if cost < math.inf:
                yield path, cost
