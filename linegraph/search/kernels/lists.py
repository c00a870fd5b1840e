"""O-E-Dijkstra's lists of the arcs that leave each vertex, and its minCost. Each search has its own.

The lists are one bit for each arc, set once it has left. The switches out of an arc lead to consecutive arcs, so one
word tells which of up to 64 are still listed.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.compiled import ONE, step
from linegraph.model.graph import NO_SWITCH
from linegraph.search.kernels.bits import BIT_MASK, WORD_BITS, WORD_SHIFT, new_bit_set
from linegraph.search.kernels.state import Search


class Lists(NamedTuple):
    """Which arcs O-E-Dijkstra still expands, and the switch cost at which each leaves its list."""

    unlisted: np.ndarray  # A bit for each arc.
    min_cost: np.ndarray  # By arc, the least cost of a switch into it.
    min_cost_stored: bool  # Only switches out have theirs stored, so a backward search takes it to be zero.
    simple: bool  # No two switches join the same pair of arcs.


def new_lists(arcs: int, min_cost_stored: bool, simple: bool) -> Lists:
    """O-E-Dijkstra's lists of arcs still to expand, as at the start of a search: with every arc on them."""
    return Lists(new_bit_set(arcs), np.zeros(arcs), min_cost_stored, simple)


@step
def listed(search: Search, lists: Lists, first: np.uint64, end: np.uint64) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Find which of the next few switches, from `first` on, lead to arcs that O-E-Dijkstra still has to expand.

    It takes as many switches as lead to consecutive arcs within one 64-bit word. Returns the first of those arcs, their
    number, and a bit for each that is set if the arc is still listed.
    """
    target = search.rows.target
    arc = np.uint64(target[first])
    count = min(end - first, WORD_BITS - (arc & BIT_MASK))
    if not lists.simple or target[first + count - ONE] != arc + count - ONE:
        count = ONE
    on_list = ~lists.unlisted[arc >> WORD_SHIFT] >> (arc & BIT_MASK)
    first_few = ~np.uint64(0) >> (WORD_BITS - count)
    return arc, count, on_list & first_few


@step
def lowest_bit(bits: np.uint64) -> np.uint64:
    """The place of the lowest bit that is set."""
    return np.uint64(trailing_zeros(bits))


@step
def unlist(lists: Lists, arc: np.uint64, bits: np.uint64) -> None:
    """Take arcs off O-E-Dijkstra's lists, so that they are not expanded again.

    Bit i of `bits` stands for arc `arc + i`. All those arcs must lie in one 64-bit word.
    """
    lists.unlisted[np.uint64(arc) >> WORD_SHIFT] |= bits << (np.uint64(arc) & BIT_MASK)


@step
def find_min_costs(search: Search, lists: Lists) -> None:
    """Fill `lists.min_cost` with each arc's minCost: the least that any switch into the arc adds to a key.

    Each arc stores the least seconds of a switch into it with a transfer and without, which serves every order of
    costs. An arc that has not been read has zeros, so the search calls this again after each read.
    """
    if not lists.min_cost_stored:
        return
    order = search.order
    arcs = search.arcs
    for arc in range(len(lists.min_cost)):
        stay = arcs.least_stay[arc]
        transfer = arcs.least_change[arc]
        staying = np.inf if (stay == NO_SWITCH) & (order.transfer != 0) else order.riding * stay
        lists.min_cost[arc] = min(staying, order.transfer + order.riding * transfer)
