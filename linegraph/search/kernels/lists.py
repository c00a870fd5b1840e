"""O-E-Dijkstra's lists of the arcs that leave each vertex, and its minCost. Each search has its own.

The lists are one bit for each arc, set once it has left. The switches out of an arc lead to consecutive arcs, so one
word tells which of up to 64 are still listed.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.compiled import ONE, step
from linegraph.model.graph import NO_SWITCH
from linegraph.search.kernels.state import Search

SIX, LOW, BITS = np.uint64(6), np.uint64(63), np.uint64(64)


class Lists(NamedTuple):
    unlisted: np.ndarray
    min_cost: np.ndarray
    min_cost_stored: bool  # Only switches out have theirs stored, so a backward search takes it to be zero.
    simple: bool  # No two switches join the same pair of arcs.


def new_lists(arcs: int, min_cost_stored: bool, simple: bool) -> Lists:
    return Lists(np.zeros(arcs // 64 + 1, np.uint64), np.zeros(arcs), min_cost_stored, simple)


@step
def listed(search: Search, lists: Lists, first: np.uint64, end: np.uint64) -> tuple[np.uint64, np.uint64, np.uint64]:
    """For the switches from `first` that lead to consecutive arcs: the first arc, how many, and a bit if listed."""
    target = search.rows.target
    arc = np.uint64(target[first])
    count = min(end - first, BITS - (arc & LOW))
    if not lists.simple or target[first + count - ONE] != arc + count - ONE:
        count = ONE
    return arc, count, ~lists.unlisted[arc >> SIX] >> (arc & LOW) & ~np.uint64(0) >> (BITS - count)


@step
def first_of(bits: np.uint64) -> np.uint64:
    return np.uint64(trailing_zeros(bits))


@step
def unlist(lists: Lists, arc: np.uint64, bits: np.uint64) -> None:
    """Take some arcs off their list: a bit for each from `arc` on, within its word."""
    lists.unlisted[np.uint64(arc) >> SIX] |= bits << (np.uint64(arc) & LOW)


@step
def find_min_costs(search: Search, lists: Lists) -> None:
    """The least seconds are stored with a transfer and without, which serves every order of costs.

    An arc that has not been read has zeros, and the search comes back here after each read.
    """
    order, arcs = search.order, search.arcs
    for arc in range(len(lists.min_cost) if lists.min_cost_stored else 0):
        stay, change = arcs.least_stay[arc], arcs.least_change[arc]
        staying = np.inf if (stay == NO_SWITCH) & (order.transfer != 0) else order.riding * stay
        lists.min_cost[arc] = min(staying, order.transfer + order.riding * change)
