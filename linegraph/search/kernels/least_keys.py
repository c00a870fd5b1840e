"""Lower bounds on keys, from a search of the convoys in which every vehicle is there at once and is the quickest."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import ONE, kernel, signed, step
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.convoys import Bans, Convoys, among, running_time
from linegraph.search.kernels.scan_state import NO_BOUND, Prices


class LeastKeys(NamedTuple):
    """The least key from a search's start to each place in a timetable, or NO_BOUND if there is no way."""

    boarding: np.ndarray  # By gate by which hops leave. It and `alighting` have one more entry, which means nothing.
    unboarded: np.ndarray  # The same keys, until the gate has been boarded at with them.
    aboard: np.ndarray  # By lane, at its start.
    entering: np.ndarray  # Likewise, but only for those who stay aboard from elsewhere.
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


class Reach(NamedTuple):
    """How a search for lower bounds goes outward, and where it may stop."""

    stride: int  # How far above the lowest open key one round goes.
    lanes: np.ndarray  # It stops a stride after reaching any of these lanes.
    gates: np.ndarray  # Or any of these gates by which hops arrive.


@kernel
def spread_least_keys(
    convoys: Convoys, bans: Bans, prices: Prices, running: np.ndarray, reach: Reach, least: LeastKeys, gates: np.ndarray
) -> int:
    """Fill `least`, from the keys that its gates and `entering` start with. `running` is by lane, in seconds.

    Each round boards at the gates whose keys have fallen, and lie within a stride of the lowest of those. That is
    nearly Dijkstra's order, with no heap. `gates` is room for them. Returns the key up to which `least` is final.
    """
    has_stayed = True
    while True:
        while has_stayed:
            has_stayed = False
            for lane in range(len(least.entering)):
                if least.entering[lane] < least.aboard[lane]:
                    has_stayed |= _ride(convoys, bans, prices, running, least, np.uint64(lane), least.entering[lane])
        lowest = signed(NO_BOUND)
        for key in least.unboarded:
            lowest = min(lowest, key)
        if lowest >= NO_BOUND or lowest > _least_at_ends(reach, least) + reach.stride:
            return lowest
        count = 0
        for gate in range(len(least.unboarded)):
            gates[np.uint64(count)] = gate
            count += least.unboarded[gate] <= lowest + reach.stride  # Adding avoids a branch.
        for gate in gates[:count]:
            key = least.unboarded[gate]
            least.unboarded[gate] = UNREACHED
            for position in range(convoys.first_boarding[gate], convoys.first_boarding[gate + ONE]):
                has_stayed |= _ride(convoys, bans, prices, running, least, np.uint64(convoys.boarding[position]), key)


@step
def _least_at_ends(reach: Reach, least: LeastKeys) -> int:
    """The least key so far of the lanes and gates at which a search may stop."""
    key = signed(NO_BOUND)
    for lane in reach.lanes:
        key = min(key, least.aboard[lane])
    for gate in reach.gates:
        key = min(key, least.alighting[gate])
    return key


@step
def _ride(
    convoys: Convoys, bans: Bans, prices: Prices, running: np.ndarray, least: LeastKeys, lane: np.uint64, key: int
) -> bool:
    """Ride from the start of a lane for as long as that lowers its keys, and make the transfers on the way.

    Returns whether staying aboard into another run has lowered any key.
    """
    number = convoys.lane[lane].convoy
    end = convoys.convoy[number].end_lane
    rate = prices.riding[number]
    has_stayed = False
    while lane < end and key < least.aboard[lane] and not among(bans.lanes, lane):
        gates = convoys.lane[lane]
        if least.boarding[gates.gate_out] < key:  # One who boards here will do better.
            break
        least.aboard[lane] = key
        key += rate * running[lane]
        if key < least.alighting[gates.gate_in] and not among(bans.gates_in, gates.gate_in):
            least.alighting[gates.gate_in] = key
            for row in range(convoys.first_transfer[gates.gate_in], convoys.first_transfer[gates.gate_in + ONE]):
                link = prices.link[row]
                ready = key + link.key + prices.waiting * convoys.transfer[row].need
                if ready < least.boarding[link.target] and not among(bans.gates_out, link.target):
                    least.boarding[link.target] = ready
                    least.unboarded[link.target] = ready
        if len(convoys.stay):
            for stay in convoys.stay[convoys.first_stay[lane] : convoys.first_stay[lane + ONE]]:
                has_stayed |= key < least.entering[stay.target_lane]
                least.entering[stay.target_lane] = min(least.entering[stay.target_lane], key)
        lane += ONE
    return has_stayed
