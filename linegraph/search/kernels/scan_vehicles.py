"""Puts vehicles on a scan's agenda. A convoy's are there from the time that a rider first reaches one of its stops."""

import numpy as np

from linegraph.compiled import ONE, Record, part, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.agenda import new_event, schedule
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
)
from linegraph.search.kernels.scan_state import LAST_NEWS, NOW, STAYED, STEPS, ScanLabels, ScanTask
from linegraph.search.kernels.staying import stay_holds, stays_of, target_run_of


@step
def with_step(labels: ScanLabels, trail: int, lane: int, choice: int) -> int:
    """A trail that is longer by one STEP. In a scan that keeps no steps, it is the trail as it was."""
    if not len(labels.steps):
        return signed(trail)
    number = min(labels.counters[STEPS], len(labels.steps) - 1)
    labels.counters[STEPS] += 1
    new = labels.steps[number]
    new.before = trail
    new.lane = lane
    new.choice = choice
    return number


@part
def add_vehicle(convoys: Convoys, task: ScanTask, labels: ScanLabels, layer: int, lane: int, vehicle: int) -> int:
    """Put a vehicle's departure along a lane on the agenda, with nobody aboard. Returns the event's number."""
    number = new_event(labels.departures)
    convoy_number = convoys.lane[lane].convoy
    convoy = convoys.convoy[convoy_number]
    run = run_of(convoys, convoy, vehicle)
    event = labels.departures.event[number]
    event.key = UNREACHED
    event.lane = lane
    event.rate = task.prices.riding[convoy_number]
    event.vehicle = vehicle
    event.start = convoys.day_start[vehicle >> RUN_BITS] + run.start
    event.times = run.times - 2 * convoys.sign * signed(convoy.first_lane)
    event.end_lane = convoy.end_lane
    event.layer = layer
    event.is_extra = False
    event.calls_next = False
    schedule(labels.departures, number, departure_of(convoys, lane, vehicle))
    return signed(number)


@part
def call_next(convoys: Convoys, task: ScanTask, labels: ScanLabels, layer: int, lane: int, vehicle: int) -> None:
    """Put on the agenda the vehicle that follows one that is leaving its first stop, along `lane`."""
    following = next_vehicle(convoys, task.bans, convoys.lane[lane].convoy, vehicle)
    if following != NEVER:
        labels.departures.event[add_vehicle(convoys, task, labels, layer, lane, following)].calls_next = True


@part
def open_gate(convoys: Convoys, task: ScanTask, labels: ScanLabels, layer: int, gate: int) -> None:
    """Put on the agenda the vehicles of each convoy that leaves by a gate, unless they are there already."""
    for position in range(convoys.first_boarding[gate], convoys.first_boarding[gate + 1]):
        lane = signed(convoys.boarding[position])
        number = convoys.lane[lane].convoy
        if labels.is_running[layer, number] or among(task.bans.lanes, lane):
            continue
        labels.is_running[layer, number] = True
        now = labels.counters[NOW]
        first_lane = signed(convoys.convoy[number].first_lane)
        lane = signed(convoys.convoy[number].end_lane) - 1
        vehicle = _first_from(convoys, task.bans, lane, now)
        while vehicle != NEVER:  # Each of those under way is no further along than the one before it.
            while lane > first_lane and departure_of(convoys, lane - 1, vehicle) >= now:
                lane -= 1
            event = labels.departures.event[add_vehicle(convoys, task, labels, layer, lane, vehicle)]
            if lane == first_lane:
                event.calls_next = True
                break
            vehicle = next_vehicle(convoys, task.bans, number, vehicle)


@part
def call_back(convoys: Convoys, task: ScanTask, labels: ScanLabels, layer: int, gate: int) -> None:
    """Have the vehicles that have left by a gate in this very second leave again, for a rider who came after them.

    Only a hop and a transfer that both take no time can bring such a rider.
    """
    now = labels.counters[NOW]
    for position in range(convoys.first_boarding[gate], convoys.first_boarding[gate + 1]):
        lane = signed(convoys.boarding[position])
        vehicle = _first_from(convoys, task.bans, lane, now)
        while vehicle != NEVER and departure_of(convoys, lane, vehicle) == now:
            labels.departures.event[add_vehicle(convoys, task, labels, layer, lane, vehicle)].is_extra = True
            vehicle = next_vehicle(convoys, task.bans, convoys.lane[lane].convoy, vehicle)


@part
def stay_seated(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, layer: int, key: int, arrives: int
) -> None:
    """Take the rider of the departure `ride` on into each run that it is linked to, after it arrives with a key."""
    lane = signed(ride.lane)
    day = signed(ride.vehicle >> RUN_BITS)
    first, end = stays_of(convoys, lane, ride.vehicle & RUN_MASK)
    for number in range(first, end):
        stay = convoys.stay[number]
        if not stay_holds(convoys, stay, day):
            continue
        if not is_running(convoys, task.bans, target_run_of(convoys, stay), day + stay.days):
            continue
        best = labels.seated[layer, number]
        if best.day == day and (best.key, best.tie) <= (key, ride.tie):
            continue
        target = signed(stay.target_lane)
        vehicle = (day + stay.days) << RUN_BITS | stay.target_run
        event = labels.departures.event[add_vehicle(convoys, task, labels, layer, target, vehicle)]
        rate = event.rate if convoys.sign > 0 else ride.rate  # That of the hop that comes second in travel.
        event.key = key + min(rate, task.prices.waiting) * (event.time - arrives)
        event.tie = ride.tie
        event.trail = with_step(labels, with_step(labels, ride.trail, lane, signed(STAYED)), target, vehicle)
        event.is_extra = True
        if key < best.key:
            labels.counters[LAST_NEWS] = max(labels.counters[LAST_NEWS], event.time)
        best.key = key
        best.tie = ride.tie
        best.day = day


@part
def change_layer(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, layer: int, key: int, arrives: int
) -> None:
    """Take the rider of the departure `ride` on along its next lane in another layer, after it arrives with a key."""
    lane = np.uint64(ride.lane) + ONE
    if lane < ride.end_lane:
        event = labels.departures.event[add_vehicle(convoys, task, labels, layer, signed(lane), signed(ride.vehicle))]
        event.key = key + min(ride.rate, task.prices.waiting) * (event.time - arrives)
        event.tie = ride.tie
        event.trail = ride.trail
        event.is_extra = True


@part
def _first_from(convoys: Convoys, bans: Bans, lane: int, time: int) -> int:
    """The first vehicle that leaves along a lane at or after a time, or NEVER."""
    return first_vehicle(convoys, bans, lane, time, signed(NEVER), signed(NEVER))
