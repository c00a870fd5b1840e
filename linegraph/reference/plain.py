"""A plain graph. Labels sit on the last few arcs of a path: as many as a restriction could still be matching."""

import math
from collections import defaultdict
from collections.abc import Iterator

from linegraph.model.plain import PlainGraph
from linegraph.reference.labels import label_arcs
from linegraph.reference.turning import Turning

Recent = tuple[int, ...]


class PlainReference:
    def __init__(self, graph: PlainGraph) -> None:
        self.graph, self.turning = graph, Turning(graph)
        self.tail, self.head, self.weight = (graph.arcs[name].tolist() for name in ("tail", "head", "weight"))
        self.leaving = defaultdict(list)
        for arc, node in enumerate(self.tail):
            self.leaving[node].append(arc)
        self.turns = {(turn.incoming, turn.outgoing): turn.cost for turn in graph.turns.itertuples()}
        self.listed_nodes = {self.head[incoming] for incoming, _ in self.turns} if graph.listed_turns_only else set()
        self.ending_with = defaultdict(list)
        for restriction in graph.restrictions:
            self.ending_with[restriction.arcs[-1]].append(restriction)
        self.unfinished = {each.arcs[:length] for each in graph.restrictions for length in range(len(each.arcs))}

    def switch_cost(self, path: Recent, following: int) -> float:
        arc = path[-1]
        cost = self.turns.get((arc, following), math.inf if self.head[arc] in self.listed_nodes else 0.0)
        graph, roads = self.graph, self.graph.geometry.roads
        back = self.head[following] == self.tail[arc] != self.head[arc]
        if roads:
            back = roads.of_arc[arc] == roads.of_arc[following] and arc != following
        if back and not (roads and roads.turns_back[arc] and graph.u_turn_cost == math.inf):
            cost += graph.u_turn_cost
        if graph.turn_costs:
            cost += graph.turn_costs.get("u_turn" if back else self.turning.kind(arc, following), 0.0)
            cost += graph.turn_costs.get("signals", 0.0) if roads and roads.signals[arc] else 0.0
        return cost + sum(
            each.cost for each in self.ending_with[following] if (*path, following)[-len(each.arcs) :] == each.arcs
        )

    def labels(self, node: int) -> dict[Recent, float]:
        starts = {(arc,): 0.0 for arc in self.leaving[node]}
        return label_arcs(starts, self._switches, lambda recent: self.weight[recent[-1]])

    def reach(self, node: int) -> dict[int, float]:
        best = {node: 0.0}
        for recent, label in self.labels(node).items():
            best[self.head[recent[-1]]] = min(label, best.get(self.head[recent[-1]], math.inf))
        return best

    def _switches(self, recent: Recent) -> Iterator[tuple[Recent, float]]:
        for following in self.leaving[self.head[recent[-1]]]:
            cost, path = self.switch_cost(recent, following), (*recent, following)
            while len(path) > 1 and path not in self.unfinished:
                path = path[1:]
            if cost < math.inf:
                yield path, cost
