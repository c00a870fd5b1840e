"""Some hops of a timetable, indexed so that a kernel can go through their pairs before any has been priced."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel, signed, step
from linegraph.search.kernels.convoys import Bans, Convoys, next_vehicle

NO_BOARDING = -1
NO_GATE = -1


class DirectedHops(NamedTuple):
    """Some hops, with the ways from one to another, as a search in one direction sees them.

    A backward search enters a hop where riders alight, and has its times negated.
    """

    period: int  # The seconds after which a missed hop comes round again. Zero if it never does.
    # By hop.
    leaves: np.ndarray  # When the search comes to its far end.
    seconds: np.ndarray
    exit_gate: np.ndarray  # NO_GATE where the search may not get off.
    # A *boarding* is a hop that the search may get on. They are sorted by gate, and then by time.
    first_boarding: np.ndarray  # By gate.
    boarding_hop: np.ndarray
    boarding_time: np.ndarray
    boarding_gate: np.ndarray
    # The transfers, as in `Convoys`.
    first_transfer: np.ndarray
    transfer: np.ndarray
    transfer_row: np.ndarray
    transfer_walk: np.ndarray  # By row of `Patterns`, as is the next.
    transfer_preferred: np.ndarray
    # The pairs between which a rider stays aboard.
    first_stay: np.ndarray  # By hop.
    stay_target: np.ndarray
    stay_seconds: np.ndarray


class LeastPrices(NamedTuple):
    """What a pair is taken to cost at the least, and what that adds to a key."""

    transfers: int  # What a transfer counts: 1, or 0 if the cost function may waive it.
    per_wait: int  # What a second between two hops counts: 1, or 0 if the cost function may charge less.
    # The rest are in keys.
    transfer: float
    waiting: float
    walking: float  # What a second on foot adds to `waiting`.
    riding: float


@kernel
def list_vehicles(convoys: Convoys, bans: Bans, stretches: np.ndarray, lanes: np.ndarray, vehicles: np.ndarray) -> int:
    """Write each vehicle that runs in some stretches of lanes into `lanes` and `vehicles`, and return their number.

    `stretches` has rows of a lane, its first vehicle and its last. Returns -1 if the vehicles do not fit.
    """
    count = 0
    for row in range(len(stretches)):
        lane = stretches[row, 0]
        vehicle = stretches[row, 1]
        while vehicle <= stretches[row, 2]:
            if count == len(lanes):
                return -1
            lanes[count] = lane
            vehicles[count] = vehicle
            count += 1
            vehicle = next_vehicle(convoys, bans, signed(convoys.lane[lane].convoy), vehicle)
    return count


@step
def soonest_boarding(hops: DirectedHops, gate: int, ready: int) -> int:
    """The first boarding at a gate that a rider who is ready at some time can catch, or NO_BOARDING."""
    first = hops.first_boarding[gate]
    end = hops.first_boarding[gate + 1]
    time = ready % hops.period if hops.period else ready
    low = first
    high = end
    while low < high:
        middle = (low + high) >> 1
        if hops.boarding_time[middle] < time:
            low = middle + 1
        else:
            high = middle
    if low < end:
        return low
    return first if hops.period and first < end else NO_BOARDING


@step
def next_boarding(hops: DirectedHops, gate: int, boarding: int) -> int:
    """The boarding at a gate that follows another, or NO_BOARDING. In a daily timetable, the first follows the last."""
    if boarding + 1 < hops.first_boarding[gate + 1]:
        return boarding + 1
    return hops.first_boarding[gate] if hops.period else NO_BOARDING


@step
def wait_for(hops: DirectedHops, boarding: int, ready: int) -> int:
    """The seconds from a time until a boarding. In a daily timetable, that is under a day."""
    wait = hops.boarding_time[boarding] - ready
    return wait % hops.period if hops.period else wait
