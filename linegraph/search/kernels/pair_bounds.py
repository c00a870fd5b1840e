"""Lower bounds on what the rest of a journey costs from each hop, if every pair is at its least price."""

import numpy as np

from linegraph.compiled import kernel, signed, step
from linegraph.search.kernels.heap import Heap, pop, push
from linegraph.search.kernels.pair_hops import (
    NO_BOARDING,
    NO_GATE,
    DirectedHops,
    LeastPrices,
    next_boarding,
    soonest_boarding,
    wait_for,
)


@kernel
def spread_keys(hops: DirectedHops, least: LeastPrices, keys: np.ndarray, heap: Heap) -> None:
    """Lower each of `keys` to the least with which the pairs lead from any finite one, by Dijkstra.

    `keys` has the key at the far end of each hop, and then the key of waiting for each boarding. The waits form chains,
    as in the compact form, so no pair is looked at.
    """
    waits = len(hops.seconds)
    size = 0
    for hop in range(waits):
        if keys[hop] < np.inf:
            size = push(heap, size, hop, keys[hop], 0.0)
    while size:
        item = signed(heap.item[0])
        size = pop(heap, size)
        key = keys[item]
        if item >= waits:
            boarding = item - waits
            hop = hops.boarding_hop[boarding]
            size = _lower(keys, heap, size, hop, key + least.riding * hops.seconds[hop])
            following = next_boarding(hops, hops.boarding_gate[boarding], boarding)
            if following != NO_BOARDING:
                wait = wait_for(hops, following, hops.boarding_time[boarding])
                size = _lower(keys, heap, size, waits + following, key + least.waiting * wait)
            continue

        for stay in range(hops.first_stay[item], hops.first_stay[item + 1]):
            hop = hops.stay_target[stay]
            aboard = least.waiting * hops.stay_seconds[stay] + least.riding * hops.seconds[hop]
            size = _lower(keys, heap, size, hop, key + aboard)
        gate = hops.exit_gate[item]
        if gate == NO_GATE:
            continue
        for number in range(hops.first_transfer[gate], hops.first_transfer[gate + 1]):
            need = hops.transfer[number].need
            ready = hops.leaves[item] + need
            boarding = soonest_boarding(hops, signed(hops.transfer[number].target), ready)
            if boarding != NO_BOARDING:
                on_foot = least.walking * hops.transfer_walk[hops.transfer_row[number]]
                waiting = least.waiting * (need + wait_for(hops, boarding, ready))
                size = _lower(keys, heap, size, waits + boarding, key + least.transfer + on_foot + waiting)


@kernel
def bound_boardings(hops: DirectedHops, least: LeastPrices, by_hop: np.ndarray, by_boarding: np.ndarray) -> None:
    """Fill `by_boarding` with the least of `by_hop`, plus the wait, over each boarding and later ones at its gate."""
    for boarding in range(len(by_boarding)):
        by_boarding[boarding] = by_hop[hops.boarding_hop[boarding]]
    for _ in range(2 if hops.period else 1):  # The second pass carries tomorrow's first boardings back.
        for boarding in range(len(by_boarding) - 1, -1, -1):
            following = next_boarding(hops, hops.boarding_gate[boarding], boarding)
            if following != NO_BOARDING:
                wait = wait_for(hops, following, hops.boarding_time[boarding])
                by_boarding[boarding] = min(by_boarding[boarding], by_boarding[following] + least.waiting * wait)


@step
def _lower(keys: np.ndarray, heap: Heap, size: int, item: int, key: float) -> int:
    """Lower an item's key and queue the item, unless its key is as low already. Returns the heap's new size."""
    if key >= keys[item]:
        return size
    keys[item] = key
    return push(heap, size, item, key, 0.0)
