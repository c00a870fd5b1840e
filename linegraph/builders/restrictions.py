"""Restrictions that span several arcs, as extra copies of those arcs.

A copy stands for the longest beginning of any restriction that a path has just run along, as a state does in the
Aho-Corasick automaton. A switch then leads to the right copy and pays for each restriction that it completes.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from linegraph.model.plain import Restriction


class Automaton:
    """Tracks how far a path has run along any restriction.

    Its states are the graph's arcs, followed by copies of arcs. A copy means that the path reached that arc along the
    beginning of a restriction.
    """

    def __init__(self, restrictions: Sequence[Restriction], arcs: int) -> None:
        self._arcs = arcs
        self._cost_of: dict[tuple[int, ...], float] = defaultdict(float)
        for restriction in restrictions:
            self._cost_of[restriction.arcs] += restriction.cost
        self._beginnings = sorted({path[:length] for path in self._cost_of for length in range(2, len(path))})
        self._state_of = {path: arcs + number for number, path in enumerate(self._beginnings)}
        copied = [path[-1] for path in self._beginnings]
        self.original = np.concatenate([np.arange(arcs), copied]).astype(np.int32)
        """The arc behind each state."""

    def follow(self, source: np.ndarray, arc: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each state in `source`, the state reached by taking the matching `arc`, and the cost that this adds.

        That cost is the sum for the restrictions that the arc completes.
        """
        target = arc.copy()
        cost = np.zeros(len(arc))
        first_arcs = [path[0] for path in self._cost_of]
        is_on_restriction = (source >= self._arcs) | np.isin(source, first_arcs)
        for row in np.flatnonzero(is_on_restriction).tolist():
            path = (*self._path_of(int(source[row])), int(arc[row]))
            endings = [path[start:] for start in range(len(path) - 1)]  # The longest comes first.
            cost[row] = sum(self._cost_of.get(ending, 0.0) for ending in endings)
            states = (self._state_of[ending] for ending in endings if ending in self._state_of)
            target[row] = next(states, arc[row])
        return target, cost

    def _path_of(self, state: int) -> tuple[int, ...]:
        """The arcs that a path in some state is known to have just run along."""
        return (state,) if state < self._arcs else self._beginnings[state - self._arcs]
