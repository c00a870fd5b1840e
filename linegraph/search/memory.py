"""A line graph that is held whole."""

import numpy as np

from linegraph.model.arrays import offsets
from linegraph.model.graph import Direction, LineGraph, Switches
from linegraph.search.kernels.state import Rows


class Memory:
    """The arcs and switches of a line graph that is held whole, offered to searches as a `Cache` offers them."""

    def __init__(self, graph: LineGraph) -> None:
        self.arcs = graph.arcs
        self.known = np.ones(graph.header.arcs, bool)
        self._switches = graph.switches
        self._rows: dict[Direction, Rows] = {}

    def rows(self, direction: Direction) -> Rows:
        """The switches of every arc, as a search in one direction follows them. They are arranged on first need."""
        if direction not in self._rows:
            switches = self._switches if direction == "forward" else self._switches.reversed()
            self._rows[direction] = rows_of(switches, len(self.known))
        return self._rows[direction]

    def complete(self, direction: Direction) -> bool:
        """Whether every arc's switches are held, which in memory they always are."""
        return True


def rows_of(switches: Switches, arcs: int) -> Rows:
    """Some switches among so many arcs, as a row for each arc. They must be sorted by source."""
    first = offsets(switches.source, arcs).astype(np.uint32)
    return Rows(
        first=first[:-1],
        length=np.diff(first) + np.uint32(1),
        target=switches.target.view(np.uint32),
        seconds=switches.seconds,
        flags=switches.flags,
        walk=switches.walk,
    )
