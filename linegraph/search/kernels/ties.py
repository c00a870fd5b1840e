"""Ties: which of two journeys with equal keys is given.

The lower `tie` wins. It prefers fewer transfers that nobody recommended, then less walking, then leaving later or, in a
dated timetable with no moment given, sooner.
"""

import numpy as np

from linegraph.compiled import step
from linegraph.model.graph import CHANGE
from linegraph.search.kernels.state import Search

TIE_PER_TRANSFER = 2.0**44
TIE_PER_WALK = 2.0**26


@step
def first_tie(search: Search, arc: int, walk: int, wait: int) -> float:
    """The tie-break score of a journey that walks `walk` seconds and waits `wait` for its first hop, `arc`.

    Of two journeys with equal keys, the one with the lower score wins.
    """
    if not search.ties.broken:
        return 0.0
    seeds = search.seeds
    for_waiting = -wait if search.order.waiting and seeds.waiting_counts else wait
    tie = TIE_PER_WALK * (walk + 1) + for_waiting
    if seeds.timed or seeds.period:
        return tie
    return tie + search.arcs.departs[arc] - seeds.leaving[0]


@step
def tie_after(search: Search, tie: float, switch: np.uint64) -> float:
    """A journey's tie-break score after one more switch. Where waiting costs nothing, less waiting scores better."""
    if not search.ties.broken:
        return 0.0
    return tie + _tie_of(search, switch) + (0.0 if search.order.waiting else search.rows.seconds[switch])


@step
def loses_a_tie(search: Search, switch: np.uint64) -> bool:
    """Whether another switch of the same cost could be preferred to this one."""
    return search.ties.broken and _tie_of(search, switch) > 0


@step
def _tie_of(search: Search, switch: np.uint64) -> float:
    """What a switch adds to a journey's tie-break score, for its walk and for a transfer that is not preferred."""
    unrecommended = search.rows.flags[switch] >> 1 == CHANGE
    return TIE_PER_WALK * search.rows.walk[switch] + (search.ties.per_transfer if unrecommended else 0.0)
