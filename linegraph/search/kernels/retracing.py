"""Retracing: finds a journey that has the cost that the rounds found. It breaks ties as `ties` does.

Rounds keep times and no parents. So this searches back from the goal, in the mirror, a level at a time. The rounds'
labels say exactly which vehicles and transfers are in time, so it sees only journeys that have the best cost.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import Record, kernel, part, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels import UNREACHED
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
    time_of,
)
from linegraph.search.kernels.riding import vehicle_of
from linegraph.search.kernels.staying import stay_holds, stays_of, target_run_of

TIE_PER_TRANSFER = 2**40
"""What a transfer that nobody recommended adds to a tie. Below it, a tie counts the seconds on foot."""

# The links that are not transfers.
LAST_WALK = -1
STAYED = -2

_HOW_REACHED = [
    ("tie", "i8"),
    ("parent", "i4"),  # The ride before, or a negative number.
    ("parent_lane", "i4"),  # The lane after which that ride was left.
    ("link", "i4"),  # What led on from there: a transfer's row in `Patterns`, or else LAST_WALK or STAYED.
]
RIDE = np.dtype([*_HOW_REACHED, ("lane", "i4"), ("vehicle", "i4")], align=True)
"""One way of being aboard a vehicle at the start of a lane."""
WAIT = np.dtype([*_HOW_REACHED, ("gate", "i4"), ("ready", "i4"), ("next", "i4")], align=True)
"""One way of being ready at a gate. `next` is another at the same gate, or -1."""

# Positions in `RetraceTask.counters`.
RIDES = 0  # How many rides there are.
WAITS = 1  # How many waits there are.
FIRST_OF_LEVEL = 2  # The first ride of the present level.
BEST_TIE = 3  # The tie of the best journey so far.
BEST_SETS_OUT = 4  # When that journey sets out.
BEST_RIDE = 5  # Its ride that is nearest to the start.
BEST_LANE = 6  # The lane after which that ride is left.
COUNTERS = 7


class RetraceTask(NamedTuple):
    """The input and working memory for finding the rides of a journey whose cost the search in rounds has found.

    Retracing searches the opposite way, so times, lanes and gates are numbered for that direction (the mirror). Only
    `ridden` and `arrival` keep the numbering of the original search.
    """

    # The rounds' own labels, by level.
    ridden: np.ndarray
    arrival: np.ndarray
    # What is known of the journey.
    transfers: int
    bans: Bans
    goal_gate: np.ndarray  # The gates within a walk of the goal, where retracing starts.
    goal_walk: np.ndarray
    arrives: int
    departs: int  # No journey sets out later than this.
    first_walk: np.ndarray  # By stop, the seconds on foot from the journey's start, or -1.
    leaving: tuple[int, int]  # The first hop leaves between these, both included.
    transfer_tie: np.ndarray  # By row of `Patterns`, what a transfer adds to a tie.
    # Working memory.
    rides: np.ndarray
    waits: np.ndarray
    last_wait: np.ndarray  # By gate, the head of its list of waits, or -1.
    counters: np.ndarray


@kernel
def retrace(convoys: Convoys, task: RetraceTask) -> bool:
    """Find the rides of the best journey by searching back from its goal, and leave them in `task.rides`.

    `task.counters` then says which ride is nearest to the start. Returns False if the task ran out of room.
    """
    counters = task.counters
    counters[BEST_TIE] = UNREACHED
    none = signed(-1)
    for position in range(len(task.goal_gate)):
        walk = task.goal_walk[position]
        gate = task.goal_gate[position]
        _add_wait(task, task.transfers, gate, task.arrives + walk, walk, none, none, signed(LAST_WALK))
    for level in range(task.transfers, -1, -1):
        number = counters[RIDES]
        counters[FIRST_OF_LEVEL] = number
        for wait in task.waits[: counters[WAITS]]:
            task.last_wait[wait.gate] = -1
            if wait.tie < UNREACHED:
                _board(convoys, task, level, wait)
        if counters[WAITS] == len(task.waits):
            return False
        counters[WAITS] = 0
        while number < counters[RIDES]:
            _ride(convoys, task, level, number)
            number += 1
    return counters[RIDES] < len(task.rides)


@step
def _first_ridden(task: RetraceTask, level: int, lane: int) -> int:
    """The first vehicle that the original search could be aboard along a lane with `level` transfers, or NEVER.

    `lane` is numbered for the retracing direction, and the vehicle returned for the original search's.
    """
    return vehicle_of(task.ridden[min(level, len(task.ridden) - 1), task.ridden.shape[1] - 1 - lane])


@step
def _in_time(convoys: Convoys, task: RetraceTask, level: int, lane: int, vehicle: int) -> bool:
    """Whether a rider from the start can be aboard a vehicle along a lane, with at most `level` transfers.

    That holds if the original search was aboard this vehicle or an earlier one, and the lane is not banned.
    """
    runs = convoys.convoy[convoys.lane[lane].convoy].runs
    unmirrored_day = len(convoys.day_start) - 1 - (vehicle >> RUN_BITS)
    unmirrored_run = runs - 1 - (vehicle & RUN_MASK)
    unmirrored = unmirrored_day << RUN_BITS | unmirrored_run
    return unmirrored >= _first_ridden(task, level, lane) and not among(task.bans.lanes, lane)


@part
def _add_wait(
    task: RetraceTask, level: int, gate: int, ready: int, tie: int, parent: int, parent_lane: int, link: int
) -> None:
    """Record in `task.waits` that retracing can board at a gate from the time `ready`.

    Nothing is recorded if the original search did not get there in time, if there is no room, or if another wait at the
    gate is as soon and has as low a `tie`.
    """
    if task.arrival[level, gate] > -ready or task.counters[WAITS] == len(task.waits):
        return
    other = task.last_wait[gate]
    while other >= 0:
        wait = task.waits[other]
        if wait.ready <= ready and wait.tie <= tie:
            return
        if ready <= wait.ready and tie <= wait.tie:
            wait.tie = UNREACHED
        other = wait.next
    new = task.waits[task.counters[WAITS]]
    new.gate = gate
    new.ready = ready
    new.tie = tie
    new.parent = parent
    new.parent_lane = parent_lane
    new.link = link
    new.next = task.last_wait[gate]
    task.last_wait[gate] = task.counters[WAITS]
    task.counters[WAITS] += 1


@part
def _board(convoys: Convoys, task: RetraceTask, level: int, wait: Record) -> None:
    """Add to `task.rides` each useful vehicle that retracing can catch at a wait's gate."""
    for position in range(convoys.first_boarding[wait.gate], convoys.first_boarding[wait.gate + 1]):
        lane = signed(convoys.boarding[position])
        if _first_ridden(task, level, lane) == NEVER:
            continue
        # The first vehicle is the best, unless a later one has a stay or sets out when the journey must.
        try_later = convoys.stays_ahead[lane] or (level == 0 and task.leaving[0] > -NEVER)
        vehicle = first_vehicle(convoys, task.bans, lane, signed(wait.ready), signed(NEVER), task.departs)
        while vehicle != NEVER and _in_time(convoys, task, level, lane, vehicle):
            if departure_of(convoys, lane, vehicle) > task.departs:
                break
            _add_ride(task, lane, vehicle, wait.tie, wait.parent, wait.parent_lane, wait.link)
            vehicle = next_vehicle(convoys, task.bans, convoys.lane[lane].convoy, vehicle) if try_later else NEVER


@step
def _add_ride(task: RetraceTask, lane: int, vehicle: int, tie: int, parent: int, parent_lane: int, link: int) -> None:
    """Record in `task.rides` that retracing is aboard a vehicle at the start of a lane, if there is room."""
    if task.counters[RIDES] < len(task.rides):
        new = task.rides[task.counters[RIDES]]
        new.lane = lane
        new.vehicle = vehicle
        new.tie = tie
        new.parent = parent
        new.parent_lane = parent_lane
        new.link = link
        task.counters[RIDES] += 1


@part
def _ride(convoys: Convoys, task: RetraceTask, level: int, number: int) -> None:
    """Follow ride `number` of `task.rides` lane by lane, as far as the original search could be aboard its vehicle.

    After each lane it tries every way of leaving the ride: a transfer, the walk to the journey's start, or staying
    aboard into another run.
    """
    ride = task.rides[number]
    lane = signed(ride.lane)
    vehicle = signed(ride.vehicle)
    convoy = convoys.convoy[convoys.lane[lane].convoy]
    day = vehicle >> RUN_BITS
    while lane < convoy.end_lane and _in_time(convoys, task, level, lane, vehicle):
        arrival_event = 2 * (lane - convoy.first_lane) + 1
        time = convoys.day_start[day] + time_of(convoys, run_of(convoys, convoy, vehicle), arrival_event)
        gate = convoys.lane[lane].gate_in
        if gate < len(convoys.gate_stop) and not among(task.bans.gates_in, gate):
            if level == 0:
                _try_start(task, number, lane, convoys.gate_stop[gate], time)
            else:
                for position in range(signed(convoys.first_transfer[gate]), signed(convoys.first_transfer[gate + 1])):
                    transfer = convoys.transfer[position]
                    row = signed(convoys.transfer_row[position])
                    tie = ride.tie + task.transfer_tie[row]
                    _add_wait(task, level - 1, signed(transfer.target), time + transfer.need, tie, number, lane, row)
        first, end = stays_of(convoys, lane, vehicle & RUN_MASK)
        for position in range(first, end):
            _stay_aboard(convoys, task, level, number, lane, convoys.stay[position])
        lane += 1


@step
def _try_start(task: RetraceTask, number: int, lane: int, stop: int, time: int) -> None:
    """Keep the journey that starts with a walk to ride `number` at a stop, if it is allowed and the best so far."""
    counters = task.counters
    walk = task.first_walk[stop]
    sets_out = time + walk
    if walk >= 0 and sets_out <= task.departs and task.leaving[0] <= time <= task.leaving[1]:
        tie = task.rides[number].tie + walk
        if (tie, sets_out) < (counters[BEST_TIE], counters[BEST_SETS_OUT]):
            counters[BEST_TIE] = tie
            counters[BEST_SETS_OUT] = sets_out
            counters[BEST_RIDE] = number
            counters[BEST_LANE] = lane


@step
def _stay_aboard(convoys: Convoys, task: RetraceTask, level: int, number: int, last_lane: int, stay: Record) -> None:
    """Add the ride that follows ride `number` by staying aboard into another run, over the link `stay`.

    It is left out if it cannot be taken, or if this level (number of transfers) already has one as good.
    """
    ride = task.rides[number]
    lane = signed(stay.target_lane)
    if not stay_holds(convoys, stay, ride.vehicle >> RUN_BITS):
        return
    day = (ride.vehicle >> RUN_BITS) + stay.days
    run = target_run_of(convoys, stay)
    vehicle = day << RUN_BITS | stay.target_run
    if not (is_running(convoys, task.bans, run, day) and _in_time(convoys, task, level, lane, vehicle)):
        return
    for other in task.rides[task.counters[FIRST_OF_LEVEL] : task.counters[RIDES]]:
        if other.lane == lane and other.vehicle == vehicle and other.tie <= ride.tie:
            return
    _add_ride(task, lane, vehicle, ride.tie, number, last_lane, STAYED)
