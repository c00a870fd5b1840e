"""Lower bounds on keys, from a search of the convoys in which every vehicle is there at once and is the quickest."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import ONE, Record, kernel, signed, step
from linegraph.search.kernels.convoys import Bans, Convoys, among, running_time
from linegraph.search.kernels.scan_state import NO_BOUND, Prices


class LeastKeys(NamedTuple):
    """The least key from a search's start to each place in a timetable, or NO_BOUND if there is no way."""

    boarding: np.ndarray  # By gate by which hops leave. It and `alighting` have one more entry, which means nothing.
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
    convoys: Convoys, bans: Bans, prices: Prices, running: np.ndarray, least: LeastKeys, ridden: np.ndarray
) -> None:
    """Fill `least`, from the keys that its `boarding` and `aboard` start with. `running` has each lane's least seconds.

    Every convoy is ridden and every transfer made, over and over, until no key falls. That reads memory in order, and
    is quicker than Dijkstra's algorithm. `ridden` is working memory, with an entry for each gate by which hops arrive.
    """
    ridden.fill(NO_BOUND)
    has_fallen = True
    while has_fallen:
        has_fallen = False
        for number in range(len(convoys.convoy)):
            has_fallen |= _ride(convoys, bans, prices.riding[number], running, least, convoys.convoy[number])
        for gate in range(len(convoys.gate_stop)):
            key = least.alighting[gate]
            if key < ridden[gate] and not among(bans.gates_in, gate):
                ridden[gate] = key
                has_fallen = True
                for row in range(convoys.first_transfer[gate], convoys.first_transfer[gate + 1]):
                    link = prices.link[row]
                    ready = key + link.key + prices.waiting * convoys.transfer[row].need
                    if not among(bans.gates_out, link.target):
                        least.boarding[link.target] = min(least.boarding[link.target], ready)


@step
def _ride(convoys: Convoys, bans: Bans, rate: int, running: np.ndarray, least: LeastKeys, convoy: Record) -> bool:
    """Ride along all of a convoy, at a `rate` for each second. Returns whether staying aboard has lowered any key."""
    has_fallen = False
    key = signed(NO_BOUND)
    for lane in range(np.uint64(convoy.first_lane), np.uint64(convoy.end_lane)):
        gates = convoys.lane[lane]
        key = min(key, min(least.boarding[gates.gate_out], least.aboard[lane]))
        key = NO_BOUND if among(bans.lanes, lane) else key
        least.aboard[lane] = key
        key += rate * running[lane]
        least.alighting[gates.gate_in] = min(least.alighting[gates.gate_in], key)
        if len(convoys.stay):
            for stay in convoys.stay[convoys.first_stay[lane] : convoys.first_stay[lane + ONE]]:
                if key < least.aboard[stay.target_lane] and not among(bans.lanes, stay.target_lane):
                    least.aboard[stay.target_lane] = key
                    has_fallen = True
    return has_fallen
