"""A customisable contraction hierarchy over a plain graph's line graph.

Its order and its edges depend only on which switches there are. Working the costs in is a second, cheaper step.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import members, offsets, owners, pair
from linegraph.search.kernels.between_arcs import Ends, Steps
from linegraph.search.kernels.climbing import Climb, Ranks, mark_above, meet, new_climb, sweep
from linegraph.search.kernels.contraction import NO_VERTEX, Edges, customise, fill, perfect
from linegraph.search.plain import Table, WholeGraph
from linegraph.search.pool import Pool
from linegraph.search.results import Stats

EDGES_PER_ARC, TRIANGLES_PER_ARC = 60, 20_000
"""A graph that needs more has no small cuts, as roads have, and is better searched as it is."""


def ranks_of(whole: WholeGraph) -> Ranks | None:
    """None if no hierarchy is worth having."""
    size, switches = whole.size, whole.graph.switches
    source, target = (each[switches.source != switches.target] for each in (switches.source, switches.target))
    pairs = np.unique(np.append(pair(source, target), pair(target, source)))
    one, other = pairs >> 32, pairs & 0xFFFFFFFF
    rank = np.array(_order(offsets(one, size), other) if len(pairs) else range(size), np.int32)
    pairs = np.sort(pair(rank[one], rank[other])[rank[one] > rank[other]])
    lower = Edges(offsets(pairs >> 32, size).astype(np.uint32), pairs.astype(np.uint32))
    parent, seen, count = np.full(size, NO_VERTEX, np.int32), np.empty(size, np.int32), np.zeros(size, np.int64)
    most = min(EDGES_PER_ARC * size, 2**31)
    if (
        fill(lower, parent, seen, count, np.zeros(0, np.uint32), most) > most
        or count @ count > 2 * TRIANGLES_PER_ARC * size
    ):
        return None
    first = np.append(0, count.cumsum())
    edges = Edges(first.astype(np.uint32), np.empty(first[-1], np.uint32))
    fill(lower, parent, seen, first, edges.other, most)
    return Ranks(rank, np.argsort(rank).astype(np.int32), parent, edges)


def _order(first: np.ndarray, other: np.ndarray) -> Any:
    """Each vertex's rank, by METIS's nested dissection. Where that has no wheel, it is by SuperLU's minimum degree."""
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
    forward: Climb
    backward: Climb
    path: np.ndarray
    pending: np.ndarray


class UnfitError(Exception):
    """The ranks were made for a graph that lacks some of these switches."""


class Hierarchy:
    """Threads may share one."""

    def __init__(self, whole: WholeGraph, ranks: Ranks) -> None:
        size, edges, switches = whole.size, ranks.edges, whole.graph.switches
        self.whole, self.ranks, owner = whole, ranks, owners(edges.first)
        switches = switches.select(switches.source != switches.target)
        source, target = ranks.of_arc[switches.source], ranks.of_arc[switches.target]
        known, wanted = (
            np.append(pair(owner, edges.other), 2**62),
            pair(np.minimum(source, target), np.maximum(source, target)),
        )
        edge = np.searchsorted(known, wanted)
        if (known[edge] != wanted).any():
            raise UnfitError
        costs, self._by = np.full((2, len(owner)), np.inf), np.full((2, len(owner)), NO_VERTEX, np.int32)
        costs[(source > target).astype(np.int8), edge] = switches.seconds + whole.weight[switches.target]
        customise(edges, *costs, *self._by)
        least = costs.copy()
        perfect(edges, *least)
        self._up, self._down = (
            Steps.of(owner[kept], edges.other[kept], each[kept], size)
            for each, kept in zip(costs, (costs == least) & (costs < np.inf), strict=True)
        )
        self._spaces = Pool(lambda: _Space(new_climb(size), new_climb(size), *np.empty((2, 2 * size + 2), np.int32)))

    def route(self, starts: Ends, goals: Ends, stats: Stats) -> tuple[float, np.ndarray] | None:
        """The cost and the arcs of the best path from one site to another."""
        space = self._spaces.take()
        while (found := meet(self.ranks, self._up, self._down, self._by[0], self._by[1], starts, goals, *space))[1] < 0:
            room = np.empty((2, 2 * len(space.path)), np.int32)  # The path runs round cycles that cost nothing.
            space = space._replace(path=room[0], pending=room[1])
        path = space.path[: found[1]].copy()
        self._spaces.give_back(space)
        stats.expanded += found[2]
        return (found[0], path) if len(path) else None

    def table_to(self, goals: Ends) -> Table:
        """It sweeps only the part of the hierarchy that leads down to the goals."""
        is_needed = np.zeros(self.whole.size, bool)
        is_needed[self.ranks.of_arc[goals.arc]] = True
        mark_above(self._down, is_needed)
        vertices, place = np.flatnonzero(is_needed)[::-1].astype(np.uint32), np.empty(len(is_needed), np.uint32)
        place[vertices] = np.arange(len(vertices))
        owner, edge = members(self._down.first, vertices)
        down = Steps.of(owner, place[self._down.other[edge]], self._down.cost[edge], len(vertices))
        goals = goals._replace(arc=place[self.ranks.of_arc[goals.arc]])

        def table(starts: Ends, stats: Stats) -> np.ndarray:
            costs, space = np.empty((len(starts.first) - 1, len(goals.first) - 1)), self._spaces.take()
            sweep(self.ranks, self._up, starts, vertices, down, goals, space.forward, np.empty(len(vertices)), costs)
            self._spaces.give_back(space)
            stats.expanded += len(costs) * len(edge)
            return costs

        return table

    @cached_property
    def table_to_nodes(self) -> Table:
        return self.table_to(self.whole.to_nodes)
