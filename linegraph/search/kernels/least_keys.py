"""Lower bounds on keys, from a search of the convoys in which every vehicle is there at once and is the quickest."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import ONE, kernel, signed, step
from linegraph.search.kernels.convoys import Bans, Convoys, among, running_time
from linegraph.search.kernels.heap import Heap, pop, push
from linegraph.search.kernels.scan_state import NO_BOUND, Prices


class LeastKeys(NamedTuple):
    """The least key from a search's start to each place in a timetable, or NO_BOUND if there is no way."""

    boarding: np.ndarray  # By gate by which hops leave.
    aboard: np.ndarray  # By lane, at its start.
    alighting: np.ndarray  # By gate by which hops arrive.


@kernel
def least_running_times(convoys: Convoys, least: np.ndarray) -> None:
    """Lower each lane's entry in `least` to the shortest running time of any run along it. The search is forward."""
    for convoy in convoys.convoy:
        by_hop = least[convoy.first_lane : convoy.end_lane]
        times = -1
        for run in convoys.run[convoy.first_run : convoy.first_run + convoy.runs]:
            if run.times != times:
                times = run.times
                for hop in range(len(by_hop)):
                    seconds = running_time(convoys, times + 2 * hop + 1) - running_time(convoys, times + 2 * hop)
                    by_hop[hop] = min(by_hop[hop], seconds)


@kernel
def spread_least_keys(
    convoys: Convoys,
    bans: Bans,
    prices: Prices,
    running: np.ndarray,
    first_lanes: np.ndarray,
    first_keys: np.ndarray,
    least: LeastKeys,
    heap: Heap,
) -> None:
    """Fill `least`, from the gates at which its `boarding` is set, and from being aboard `first_lanes` with some keys.

    `running` has each lane's least seconds. This is Dijkstra over the gates, with an item after them for each lane that
    is entered aboard. A ride is followed to its end at once.
    """
    gates = len(least.boarding)
    size = 0
    for gate in range(gates):
        if least.boarding[gate] < NO_BOUND:
            size = push(heap, size, gate, least.boarding[gate], 0.0)
    for row in range(len(first_lanes)):
        size = _enter(heap, size, least, gates + first_lanes[row], first_keys[row])
    while size:
        item = signed(heap.item[0])
        key = signed(heap.priority[0])
        size = pop(heap, size)
        if item >= gates:
            size = _ride(convoys, bans, prices, running, least, heap, size, np.uint64(item - gates), key)
        elif not among(bans.gates_out, item):
            for position in range(convoys.first_boarding[item], convoys.first_boarding[item + 1]):
                lane = np.uint64(convoys.boarding[position])
                size = _ride(convoys, bans, prices, running, least, heap, size, lane, key)


@step
def _enter(heap: Heap, size: int, least: LeastKeys, item: int, key: int) -> int:
    """Queue the item of a lane that is entered aboard, if a key betters it. Returns the heap's new size."""
    is_queued = heap.position[item] >= 0
    best = signed(heap.priority[heap.position[item]]) if is_queued else least.aboard[item - len(least.boarding)]
    return push(heap, size, item, key, 0.0) if key < best else size


@step
def _ride(
    convoys: Convoys,
    bans: Bans,
    prices: Prices,
    running: np.ndarray,
    least: LeastKeys,
    heap: Heap,
    size: int,
    lane: np.uint64,
    key: int,
) -> int:
    """Ride from the start of a lane for as long as that betters its keys. Returns the heap's new size."""
    number = convoys.lane[lane].convoy
    end = convoys.convoy[number].end_lane
    rate = prices.riding[number]
    while lane < end and key < least.aboard[lane] and not among(bans.lanes, lane):
        least.aboard[lane] = key
        key += rate * running[lane]
        gate = np.uint64(convoys.lane[lane].gate_in)
        if gate < len(convoys.gate_stop) and key < least.alighting[gate] and not among(bans.gates_in, gate):
            least.alighting[gate] = key
            for link in prices.link[convoys.first_transfer[gate] : convoys.first_transfer[gate + ONE]]:
                ready = key + link.key + prices.waiting * link.need
                if ready < least.boarding[link.target]:
                    least.boarding[link.target] = ready
                    size = push(heap, size, link.target, ready, 0.0)
        if len(convoys.stay):
            for stay in convoys.stay[convoys.first_stay[lane] : convoys.first_stay[lane + ONE]]:
                size = _enter(heap, size, least, len(least.boarding) + stay.target_lane, key)
        lane += ONE
    return size
