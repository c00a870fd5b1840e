"""A line graph that is held whole."""

import numpy as np

from linegraph.model.arrays import offsets
from linegraph.model.graph import Direction, LineGraph
from linegraph.search.kernels.state import Rows


class Memory:
    def __init__(self, graph: LineGraph) -> None:
        self.arcs = graph.arcs
        self.known = np.ones(graph.header.arcs, bool)
        self._switches = graph.switches
        self._rows: dict[Direction, Rows] = {}

    def rows(self, direction: Direction) -> Rows:
        if direction not in self._rows:
            switches = self._switches if direction == "forward" else self._switches.reversed()
            first = offsets(switches.source, len(self.known)).astype(np.uint32)
            target = switches.target.view(np.uint32)
            self._rows[direction] = Rows(first[:-1], np.diff(first) + np.uint32(1), target, *switches[2:])
        return self._rows[direction]

    def complete(self, direction: Direction) -> bool:
        return True
