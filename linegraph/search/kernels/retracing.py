"""Which journey has the cost that the rounds found. It breaks ties as `ties` does.

Rounds keep times and no parents. So this searches back from the goal, in the mirror, a level at a time. The rounds'
labels say exactly which vehicles and changes are in time, so it sees only journeys that have the best cost.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import Record, kernel, part, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels.convoys import (
    NEVER,
    RUN_MASK,
    Bans,
    Convoys,
    among,
    departure_of,
    first_vehicle,
    is_running,
    next_vehicle,
    run_of,
    stay_holds,
    stays_of,
    time_of,
)
from linegraph.search.kernels.round_state import UNREACHED

TIE_PER_CHANGE = 2**40
"""Below it, a tie counts the seconds on foot."""
LAST_WALK, STAYED = -1, -2
"""How a ride was come to, where not by a change."""

_WAY = [("tie", "i8"), ("parent", "i4"), ("left", "i4"), ("by", "i4")]  # From the ride `parent`, after its lane `left`.
RIDE = np.dtype([*_WAY, ("lane", "i4"), ("vehicle", "i4")], align=True)
WAIT = np.dtype([*_WAY, ("gate", "i4"), ("ready", "i4"), ("next", "i4")], align=True)

RIDES, WAITS, FIRST_OF_LEVEL, TIE, SETS_OUT, BEST_RIDE, BEST_LANE = range(7)


class Retrace(NamedTuple):
    """Its times, lanes and gates are the mirror's, but for the rounds' own labels."""

    ridden: np.ndarray
    arrival: np.ndarray
    transfers: int
    bans: Bans
    start_gate: np.ndarray
    start_walk: np.ndarray
    arrives: int
    departs: int  # No journey sets out later than this.
    first_walk: np.ndarray  # By stop, or -1.
    leaving: tuple[int, int]  # The first hop leaves between these, both included.
    change_tie: np.ndarray  # By row of `Patterns`.
    rides: np.ndarray
    waits: np.ndarray
    last_wait: np.ndarray  # By gate, the head of its list of waits, or -1.
    found: np.ndarray


@kernel
def retrace(net: Convoys, trace: Retrace) -> bool:
    """Fill `trace.found`. Returns False if there was too little room."""
    found = trace.found
    found[TIE] = UNREACHED
    for way in range(len(trace.start_gate)):
        walk, nothing = trace.start_walk[way], signed(LAST_WALK)
        _wait(trace, trace.transfers, trace.start_gate[way], trace.arrives + walk, walk, nothing, nothing, nothing)
    for level in range(trace.transfers, -1, -1):
        number = found[FIRST_OF_LEVEL] = found[RIDES]
        for wait in trace.waits[: found[WAITS]]:
            trace.last_wait[wait.gate] = -1
            if wait.tie < UNREACHED:
                _board(net, trace, level, wait)
        if found[WAITS] == len(trace.waits):
            return False
        found[WAITS] = 0
        while number < found[RIDES]:
            _ride(net, trace, level, number)
            number += 1
    return found[RIDES] < len(trace.rides)


@step
def _ridden(trace: Retrace, level: int, lane: int) -> int:
    return trace.ridden[min(level, len(trace.ridden) - 1), trace.ridden.shape[1] - 1 - lane] >> 32


@step
def _in_time(net: Convoys, trace: Retrace, level: int, lane: int, vehicle: int) -> bool:
    """Whether the rounds got aboard this vehicle along a lane, or aboard one before it."""
    runs = net.convoy[net.lane[lane].convoy].runs
    own = (len(net.day_start) - 1 - (vehicle >> RUN_BITS)) << RUN_BITS | runs - 1 - (vehicle & RUN_MASK)
    return own >= _ridden(trace, level, lane) and not among(trace.bans.lanes, lane)


@part
def _wait(trace: Retrace, level: int, gate: int, ready: int, tie: int, parent: int, left: int, by: int) -> None:
    """Keep a way of being ready at a gate, unless another is as soon and as good."""
    if trace.arrival[level, gate] > -ready or trace.found[WAITS] == len(trace.waits):
        return
    other = trace.last_wait[gate]
    while other >= 0:
        wait = trace.waits[other]
        if wait.ready <= ready and wait.tie <= tie:
            return
        if ready <= wait.ready and tie <= wait.tie:
            wait.tie = UNREACHED
        other = wait.next
    new = trace.waits[trace.found[WAITS]]
    new.gate, new.ready, new.tie, new.parent, new.left, new.by = gate, ready, tie, parent, left, by
    new.next, trace.last_wait[gate] = trace.last_wait[gate], trace.found[WAITS]
    trace.found[WAITS] += 1


@part
def _board(net: Convoys, trace: Retrace, level: int, wait: Record) -> None:
    for position in range(net.first_boarding[wait.gate], net.first_boarding[wait.gate + 1]):
        lane = signed(net.boarding[position])
        if _ridden(trace, level, lane) == NEVER:
            continue
        # The first vehicle is the best, unless a later one has a link or sets out when the journey must.
        every = net.stays_ahead[lane] or (level == 0 and trace.leaving[0] > -NEVER)
        vehicle = first_vehicle(net, trace.bans, lane, signed(wait.ready), signed(NEVER), trace.departs)
        while vehicle != NEVER and _in_time(net, trace, level, lane, vehicle):
            if departure_of(net, lane, vehicle) > trace.departs:
                break
            _add_ride(trace, lane, vehicle, wait.tie, wait.parent, wait.left, wait.by)
            vehicle = next_vehicle(net, trace.bans, net.lane[lane].convoy, vehicle) if every else NEVER


@step
def _add_ride(trace: Retrace, lane: int, vehicle: int, tie: int, parent: int, left: int, by: int) -> None:
    if trace.found[RIDES] < len(trace.rides):
        new = trace.rides[trace.found[RIDES]]
        new.lane, new.vehicle, new.tie, new.parent, new.left, new.by = lane, vehicle, tie, parent, left, by
        trace.found[RIDES] += 1


@part
def _ride(net: Convoys, trace: Retrace, level: int, number: int) -> None:
    ride, found = trace.rides[number], trace.found
    lane, vehicle = signed(ride.lane), signed(ride.vehicle)
    convoy, day = net.convoy[net.lane[lane].convoy], vehicle >> RUN_BITS
    while lane < convoy.end_lane and _in_time(net, trace, level, lane, vehicle):
        time = net.day_start[day] + time_of(net, run_of(net, convoy, vehicle), 2 * (lane - convoy.first_lane) + 1)
        gate = net.lane[lane].gate_in
        if gate < len(net.gate_stop) and not among(trace.bans.gates_in, gate):
            for row in range(net.first_change[gate], net.first_change[gate + 1] if level else 0):
                change, by = net.change[row], signed(net.change_row[row])
                tie = ride.tie + trace.change_tie[by]
                _wait(trace, level - 1, signed(change.target), time + change.need, tie, number, lane, by)
            walk = trace.first_walk[net.gate_stop[gate]]
            may_start = walk >= 0 and time + walk <= trace.departs and trace.leaving[0] <= time <= trace.leaving[1]
            if level == 0 and may_start and (ride.tie + walk, time + walk) < (found[TIE], found[SETS_OUT]):
                found[TIE], found[SETS_OUT], found[BEST_RIDE], found[BEST_LANE] = (
                    ride.tie + walk,
                    time + walk,
                    number,
                    lane,
                )
        for position in range(*stays_of(net, lane, vehicle & RUN_MASK)):
            _stay(net, trace, level, number, lane, net.stay[position])
        lane += 1


@step
def _stay(net: Convoys, trace: Retrace, level: int, number: int, left: int, stay: Record) -> None:
    ride, lane = trace.rides[number], signed(stay.target_lane)
    if not stay_holds(net, stay, ride.vehicle >> RUN_BITS):
        return
    day = (ride.vehicle >> RUN_BITS) + stay.days
    run, vehicle = run_of(net, net.convoy[net.lane[lane].convoy], stay.target_run), day << RUN_BITS | stay.target_run
    if not (is_running(net, trace.bans, run, day) and _in_time(net, trace, level, lane, vehicle)):
        return
    for other in trace.rides[trace.found[FIRST_OF_LEVEL] : trace.found[RIDES]]:
        if other.lane == lane and other.vehicle == vehicle and other.tie <= ride.tie:
            return
    _add_ride(trace, lane, vehicle, ride.tie, number, left, STAYED)
