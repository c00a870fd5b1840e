"""A customisable contraction hierarchy over a plain graph's line graph.

Its order and its edges depend only on which switches there are. Working the costs in is a second, cheaper step.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import members, offsets, owners, pair
from linegraph.model.graph import Switches
from linegraph.model.tables import NONE
from linegraph.search.kernels.between_arcs import Ends, Steps
from linegraph.search.kernels.climbing import TOO_LONG, Climb, Ranks, mark_above, meet, new_climb, sweep
from linegraph.search.kernels.contraction import NO_VERTEX, Edges, contract, customise, gather, perfect
from linegraph.search.plain import Table, WholeGraph
from linegraph.search.pool import Pool
from linegraph.search.results import Stats

# A graph that needs more than these has no small cuts, as roads have, and is better searched as it is.
EDGES_PER_ARC = 60
TRIANGLES_PER_ARC = 20_000

# The rows of a table by edge: towards its higher vertex, and away from it.
UP = 0
DOWN = 1


def ranks_of(whole: WholeGraph) -> Ranks | None:
    """Rank and contract a graph's arcs, which gives the shape of its contraction hierarchy.

    Returns None if the hierarchy would have too many edges or triangles to be worth having.
    """
    size = whole.size
    one, other = _neighbours(whole)
    order = _order(offsets(one, size), other) if len(one) else range(size)
    rank = np.array(order, np.int32)
    downward = np.sort(pair(rank[one], rank[other])[rank[one] > rank[other]])
    lower = Edges(offsets(downward >> 32, size).astype(np.uint32), downward.astype(np.uint32))

    parent = np.full(size, NO_VERTEX, np.int32)
    seen_from = np.empty(size, np.int32)
    degree = np.zeros(size, np.int64)
    most_edges = min(EDGES_PER_ARC * size, 2**31)
    edge_count = contract(lower, parent, seen_from, degree, np.zeros(0, np.uint32), most_edges)
    if edge_count > most_edges or degree @ degree > 2 * TRIANGLES_PER_ARC * size:
        return None

    first = np.append(0, degree.cumsum())
    edges = Edges(first.astype(np.uint32), np.empty(first[-1], np.uint32))
    contract(lower, parent, seen_from, first, edges.other, most_edges)
    return Ranks(rank, np.argsort(rank).astype(np.int32), parent, edges)


def _neighbours(whole: WholeGraph) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of different arcs that a switch joins, both ways round, sorted and as two columns."""
    switches = whole.graph.switches
    is_no_loop = switches.source != switches.target
    source = switches.source[is_no_loop]
    target = switches.target[is_no_loop]
    pairs = np.unique(np.append(pair(source, target), pair(target, source)))
    return pairs >> 32, pairs & 0xFFFFFFFF


def _order(first: np.ndarray, other: np.ndarray) -> Any:
    """Each vertex's rank for contraction, given the adjacency arrays `first` and `other`.

    The ranks come from METIS's nested dissection or, if pymetis is not installed, from SuperLU's minimum degree.
    """
    try:
        import pymetis
    except ImportError:
        from scipy.sparse import csc_array, eye_array, linalg

        size = len(first) - 1
        matrix = csc_array((np.ones(len(other)), other.astype(np.int32), first.astype(np.int32)), (size, size))
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        return linalg.spilu(matrix + size * eye_array(size, format="csc"), drop_tol=1, **options).perm_c
    return pymetis.nested_dissection(pymetis.CSRAdjacency(first, other))[1]


class _Space(NamedTuple):
    """The working memory of one search of a hierarchy."""

    forward: Climb
    backward: Climb
    path: np.ndarray
    pending: np.ndarray

    @classmethod
    def new(cls, vertices: int) -> "_Space":
        room = 2 * vertices + 2
        return cls(new_climb(vertices), new_climb(vertices), np.empty(room, np.int32), np.empty(room, np.int32))

    def with_more_room(self) -> "_Space":
        """This working memory, with empty `path` and `pending` arrays of twice the size."""
        room = 2 * len(self.path)
        return self._replace(path=np.empty(room, np.int32), pending=np.empty(room, np.int32))


class Hierarchy:
    """A contraction hierarchy with one graph's costs worked in, which finds routes and tables. Threads may share it."""

    def __init__(self, whole: WholeGraph, ranks: Ranks, slots: np.ndarray) -> None:
        """Customise `ranks` with a graph's costs. `slots` are those of its switches, and none of them is NONE."""
        self.whole = whole
        self.ranks = ranks
        edges = ranks.edges
        costs = _switch_costs_by_edge(whole, slots, len(edges.other))
        self._middle = np.full(costs.shape, NO_VERTEX, np.int32)
        """By edge, the vertex that it is a shortcut through, or NO_VERTEX if it is a switch."""
        customise(edges, costs[UP], costs[DOWN], self._middle[UP], self._middle[DOWN])

        least = costs.copy()
        perfect(edges, least[UP], least[DOWN])
        self._up = _needed_steps(edges, costs[UP], least[UP])
        self._down = _needed_steps(edges, costs[DOWN], least[DOWN])
        self._spaces = Pool(lambda: _Space.new(whole.size))

    def route(self, starts: Ends, goals: Ends, stats: Stats) -> tuple[float, np.ndarray] | None:
        """The cost and the arcs of the best path from `starts` to `goals`, or None. Each holds one site's arcs."""
        space = self._spaces.take()
        while True:
            cost, length, visited = meet(
                self.ranks, self._up, self._down, self._middle[UP], self._middle[DOWN], starts, goals, *space
            )
            if length != TOO_LONG:
                break
            space = space.with_more_room()  # The path runs round cycles that cost nothing.
        path = space.path[:length].copy()
        self._spaces.give_back(space)
        stats.expanded += visited
        return (cost, path) if length else None

    def table_to(self, goals: Ends) -> Table:
        """Make a function that takes start sites (nodes or places on arcs), and gives the cost from each to each goal.

        It sweeps only the part of the hierarchy that leads down to the goals.
        """
        is_needed = np.zeros(self.whole.size, bool)
        is_needed[self.ranks.of_arc[goals.arc]] = True
        mark_above(self._down, is_needed)
        vertices = np.flatnonzero(is_needed)[::-1].astype(np.uint32)
        place = np.empty(len(is_needed), np.uint32)
        place[vertices] = np.arange(len(vertices))
        owner, edge = members(self._down.first, vertices)
        down = Steps.of(owner, place[self._down.other[edge]], self._down.cost[edge], len(vertices))
        goals = goals._replace(arc=place[self.ranks.of_arc[goals.arc]])
        # The table must not refer to this hierarchy, which may keep it: that would put off freeing both.
        ranks = self.ranks
        up = self._up
        spaces = self._spaces

        def table(starts: Ends, stats: Stats) -> np.ndarray:
            costs = np.empty((len(starts.first) - 1, len(goals.first) - 1))
            space = spaces.take()
            sweep(ranks, up, starts, vertices, down, goals, space.forward, np.empty(len(vertices)), costs)
            spaces.give_back(space)
            stats.expanded += len(costs) * len(edge)
            return costs

        return table

    @cached_property
    def table_to_nodes(self) -> Table:
        """A function that takes start sites (nodes or places on arcs), and gives the cost from each to every node."""
        return self.table_to(self.whole.to_nodes)


def slots_of(switches: Switches, ranks: Ranks) -> np.ndarray:
    """Where each switch's cost goes in a hierarchy's table by edge, with the rows UP and DOWN laid end to end.

    A switch from an arc into itself is of no use, and gets the slot past the table's end. The slot is NONE for a switch
    that has no edge, which can happen if the ranks were made for a graph without that switch.
    """
    edges = ranks.edges
    source = ranks.of_arc[switches.source]
    target = ranks.of_arc[switches.target]
    edge_pairs = np.append(pair(owners(edges.first), edges.other), 2**62)  # No search runs past the last.
    switch_pairs = pair(np.minimum(source, target), np.maximum(source, target))
    edge = np.searchsorted(edge_pairs, switch_pairs)
    slots = np.where(source > target, DOWN, UP) * len(edges.other) + edge
    slots[edge_pairs[edge] != switch_pairs] = NONE
    slots[source == target] = 2 * len(edges.other)
    return slots


def _switch_costs_by_edge(whole: WholeGraph, slots: np.ndarray, edges: int) -> np.ndarray:
    """The first cost of each of a hierarchy's `edges`, in the two rows UP and DOWN.

    A cost is that of the switch along the edge plus the weight of the arc that it leads into, or infinity where there
    is no switch.
    """
    switches = whole.graph.switches
    costs = np.full(2 * edges + 1, np.inf)
    costs[slots] = switches.seconds + whole.weight[switches.target]
    return costs[:-1].reshape(2, edges)


def _needed_steps(edges: Edges, cost: np.ndarray, least: np.ndarray) -> Steps:
    """The edges that a search needs in one direction: those whose `cost` is finite, and is the `least` possible."""
    is_needed = (cost == least) & (cost < np.inf)
    room = np.count_nonzero(is_needed) + 1
    steps = Steps(np.empty_like(edges.first), np.empty(room, np.uint32), np.empty(room))
    gather(edges, cost, is_needed, steps)
    return Steps(steps.first, steps.other[:-1], steps.cost[:-1])
