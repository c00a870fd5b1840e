"""Works out how much the rest of a journey must cost from each hop of a corridor, before its pairs are priced."""

import numpy as np

from linegraph.model.graph import Undercuts
from linegraph.search.kernels.heap import new_heap
from linegraph.search.kernels.pair_bounds import bound_boardings, spread_keys
from linegraph.search.kernels.pair_hops import NO_GATE, DirectedHops, LeastPrices
from linegraph.search.kernels.pair_needs import Ahead
from linegraph.search.kernels.state import Search, Walks
from linegraph.search.query import Order


def least_prices(order: Order, undercuts: Undercuts) -> LeastPrices:
    """The least prices of pairs in some order of costs: those of Type 2, or nothing where a function undercuts them."""
    transfers = 0 if undercuts.transfers else 1
    per_wait = 0 if undercuts.seconds else 1
    return LeastPrices(
        transfers=transfers,
        per_wait=per_wait,
        transfer=transfers * order.transfer,
        waiting=per_wait * order.waiting,
        walking=order.walking - order.waiting,
        riding=order.riding,
    )


def least_after_a_walk(walks: Walks, at_end: np.ndarray, per_second: float) -> np.ndarray:
    """By stop, the least over the walks from it of the walk's cost plus `at_end`, which is by stop or point."""
    return np.minimum.reduceat(at_end[walks.stop] + per_second * walks.seconds, walks.first[:-1].astype(np.int64))


def bounds_ahead(
    search: Search, hops: DirectedHops, mirror: DirectedHops, least: LeastPrices, at_end: np.ndarray
) -> Ahead:
    """Lower bounds on the rest of a search's journeys, counting `at_end` for the stop or point at which each ends.

    `mirror` is `hops` as the opposite direction sees them.
    """
    size = len(hops.seconds)
    lanes = search.lanes
    entry_station = search.via.station_of[lanes.entry_stop][lanes.lane_of]
    exit_stop = lanes.exit_stop[lanes.lane_of]
    exit_station = search.via.station_of[exit_stop]
    via = search.via.stations[::-1]
    by_hop = np.empty((len(via) + 1, size))
    by_boarding = np.empty((len(via) + 1, len(hops.boarding_hop)))
    heap = new_heap(size + len(mirror.boarding_hop))
    for left in range(len(via) + 1):
        if left:  # A last walk may end at the via stations that are left.
            at_end = np.where(search.via.station_of == via[left - 1], at_end, np.inf)
        finishing = least_after_a_walk(search.goals.walks, at_end, search.order.walking)[exit_stop]
        keys = np.full(len(heap.item), np.inf)
        keys[:size] = np.where(hops.exit_gate == NO_GATE, np.inf, finishing + least.riding * hops.seconds)
        if left:
            passing = np.flatnonzero((entry_station == via[left - 1]) | (exit_station == via[left - 1]))
            keys[passing] = by_hop[left - 1, passing]
        spread_keys(mirror, least, keys, heap)
        by_hop[left] = keys[:size]
        bound_boardings(hops, least, by_hop[left], by_boarding[left])
    return Ahead(by_hop, by_boarding, 0.0)
