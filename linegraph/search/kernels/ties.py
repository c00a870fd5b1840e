"""Ties: which of two journeys with equal keys is given.

The lower `tie` wins. It prefers fewer changes that nobody recommended, then less walking, then leaving later or, in a
dated timetable with no moment given, sooner.
"""

import numpy as np

from linegraph.compiled import step
from linegraph.model.graph import CHANGE
from linegraph.search.kernels.state import Search

TIE_PER_CHANGE = 2.0**44
TIE_PER_WALK = 2.0**26


@step
def first_tie(search: Search, arc: int, walk: int, wait: int) -> float:
    if not search.ties.broken:
        return 0.0
    seeds = search.seeds
    tie = TIE_PER_WALK * (walk + 1) + (-wait if search.order.waiting and seeds.waiting_counts else wait)
    return tie if seeds.timed or seeds.period else tie + search.arcs.departs[arc] - seeds.leaving[0]


@step
def tie_after(search: Search, tie: float, switch: np.uint64) -> float:
    """Where waiting costs nothing, less of it wins."""
    if not search.ties.broken:
        return 0.0
    return tie + _added(search, switch) + (0.0 if search.order.waiting else search.rows.seconds[switch])


@step
def loses_a_tie(search: Search, switch: np.uint64) -> bool:
    """Whether another switch of the same cost could be preferred to this one."""
    return search.ties.broken and _added(search, switch) > 0


@step
def _added(search: Search, switch: np.uint64) -> float:
    unrecommended = search.rows.flags[switch] >> 1 == CHANGE
    return TIE_PER_WALK * search.rows.walk[switch] + (search.ties.per_change if unrecommended else 0.0)
