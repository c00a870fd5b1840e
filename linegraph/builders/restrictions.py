"""Restrictions that span several arcs, as extra copies of those arcs.

A copy stands for the longest beginning of any restriction that a path has just run along, as a state does in the
Aho-Corasick automaton. A switch then leads to the right copy and pays for each restriction that it completes.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from linegraph.model.plain import Restriction


class Automaton:
    def __init__(self, restrictions: Sequence[Restriction], arcs: int) -> None:
        self.arcs = arcs
        self.cost: dict[tuple[int, ...], float] = defaultdict(float)
        for restriction in restrictions:
            self.cost[restriction.arcs] += restriction.cost
        self.beginnings = sorted({path[:length] for path in self.cost for length in range(2, len(path))})
        self.state = {path: arcs + number for number, path in enumerate(self.beginnings)}
        self.original = np.concatenate([np.arange(arcs), [path[-1] for path in self.beginnings]]).astype(np.int32)
        """The arc behind each state. The first states are the arcs themselves."""

    def follow(self, source: np.ndarray, arc: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The state reached by taking each `arc` from each state in `source`, and what that adds to the cost."""
        target, added = arc.copy(), np.zeros(len(arc))
        for row in np.flatnonzero((source >= self.arcs) | np.isin(source, [path[0] for path in self.cost])).tolist():
            state = int(source[row])
            path = (*(self.beginnings[state - self.arcs] if state >= self.arcs else (state,)), int(arc[row]))
            endings = [path[start:] for start in range(len(path) - 1)]
            added[row] = sum(self.cost.get(ending, 0.0) for ending in endings)
            target[row] = next((self.state[ending] for ending in endings if ending in self.state), arc[row])
        return target, added
