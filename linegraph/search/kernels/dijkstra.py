"""E-Dijkstra and O-E-Dijkstra, from Ma and Zhou's "An Extended Shortest Path Problem with Switch Cost Between Arcs".

Labels sit on arcs. val(e) is the least cost of a path that ends with the arc e, w(a) is the weight of an arc, and
s(e, a) is the cost of switching from e to a. Settling e relaxes each arc a that leaves e's head with

    val(e) + s(e, a) + w(a)

Each such look at a pair is one *expanded arc*. w(a) is the same whichever way a is reached, so the loops compare what
comes before it: `val_before[a]` is val(a) - w(a). They first note the switches that improve on that, and then relax
them, which keeps the inner loop free of branches.

Either loop returns when it is done, or when it lacks a row of switches, and goes on from there at the next call. What
the paper does not have is a step of its own: see `seeding`, `finishing`, `filters`, `via` and `ties`.
"""

import numpy as np

from linegraph.compiled import ONE, kernel
from linegraph.search.kernels.filters import is_banned
from linegraph.search.kernels.finishing import finish
from linegraph.search.kernels.lists import Lists, find_min_costs, listed, lowest_bit, unlist
from linegraph.search.kernels.relaxing import note, relax, switch_cost
from linegraph.search.kernels.seeding import seed
from linegraph.search.kernels.settling import SEED, SETTLE, next_step, settle, switches_out, val
from linegraph.search.kernels.state import EXPANDED, Search
from linegraph.search.kernels.ties import loses_a_tie


@kernel
def e_dijkstra(search: Search) -> int:
    """Dijkstra over arcs, from a virtual arc into the source."""
    target = search.rows.target
    val_before = search.labels.val_before
    counters = search.labels.counters
    while True:
        step = next_step(search)
        if step == SEED:
            seed(search)
            continue
        if step != SETTLE:
            return step
        e = settle(search)
        if is_banned(search, e):
            continue
        val_e = val(search, e)
        finish(search, e, val_e)

        first, end = switches_out(search, e)
        improved = np.uint64(0)
        for switch in range(first, end):
            a = target[switch]
            improved = note(search, improved, switch, val_e + switch_cost(search, switch) < val_before[a])
        counters[EXPANDED] += np.int64(end - first)
        relax(search, e, val_e, improved)


@kernel
def o_e_dijkstra(search: Search, lists: Lists) -> int:
    """E-Dijkstra, pruned so that it stops expanding an arc that can no longer be improved.

    minCost(a) is the least switch cost into a, and zero for an arc that leaves the source. Once a has been relaxed at
    minCost(a), nothing settled later can improve it. So it leaves its vertex's list for the rest of this search.
    """
    val_before = search.labels.val_before
    min_cost = lists.min_cost
    counters = search.labels.counters
    find_min_costs(search, lists)
    while True:
        step = next_step(search)
        if step == SEED:
            free_arcs = seed(search)
            for a in search.labels.noted[:free_arcs]:
                unlist(lists, a, ONE)
            continue
        if step != SETTLE:
            return step
        e = settle(search)
        if is_banned(search, e):
            continue
        val_e = val(search, e)
        finish(search, e, val_e)

        first, end = switches_out(search, e)
        improved = np.uint64(0)
        expanded = 0
        while first < end:
            first_arc, count, on_list = listed(search, lists, first, end)  # Up to 64 at a time, as bits.
            leaving = np.uint64(0)
            while on_list:
                place = lowest_bit(on_list)
                on_list &= on_list - ONE
                switch = first + place
                a = first_arc + place
                s = switch_cost(search, switch, False)
                improved = note(search, improved, switch, val_e + s < val_before[a])
                is_final = (s <= min_cost[a]) & (not loses_a_tie(search, switch))
                leaving |= np.uint64(is_final) << place  # With no branch.
                expanded += 1
            unlist(lists, first_arc, leaving)
            first += count
        counters[EXPANDED] += expanded
        relax(search, e, val_e, improved)
