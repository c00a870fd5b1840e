"""Puts vehicles on a scan's agenda. A convoy's are there only while a rider may want to board one."""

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
from linegraph.search.kernels.scan_state import BOUND, LAST_NEWS, NOW, STAYED, STEPS, ScanLabels, ScanTask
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
    """Put on the agenda the vehicle that follows one that is leaving its first stop along `lane`, if it is wanted."""
    number = convoys.lane[lane].convoy
    service = labels.service[layer, number]
    following = next_vehicle(convoys, task.bans, number, vehicle)
    service.is_called = labels.counters[NOW] <= service.until
    if following != NEVER and service.is_called:
        labels.departures.event[add_vehicle(convoys, task, labels, layer, lane, following)].calls_next = True


@step
def open_gate(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, layer: int, gate: int, key: int, since: int
) -> None:
    """Keep the convoys that leave by a gate running for a rider who has a key, and starts to wait at the time `since`.

    They run for as long as that rider can wait and still reach the goal within the bound.
    """
    from_lane = task.to_goal.from_lane
    for position in range(convoys.first_boarding[gate], convoys.first_boarding[gate + 1]):
        lane = np.uint64(convoys.boarding[position])
        until = signed(NEVER)
        if len(from_lane):
            to_spare = labels.counters[BOUND] - key - from_lane[layer // task.levels, lane]
            if to_spare < 0:
                continue
            if task.prices.waiting:
                until = min(until, since + to_spare // task.prices.waiting)
        service = labels.service[layer, convoys.lane[lane].convoy]
        if until > service.until and not among(task.bans.lanes, lane):
            if service.until < labels.counters[NOW]:
                _start_convoy(convoys, task, labels, layer, signed(convoys.lane[lane].convoy))
            service.until = until


@part
def _start_convoy(convoys: Convoys, task: ScanTask, labels: ScanLabels, layer: int, number: int) -> None:
    """Put on the agenda the vehicles of a convoy that are under way, and the next to start."""
    now = labels.counters[NOW]
    service = labels.service[layer, number]
    first_lane = signed(convoys.convoy[number].first_lane)
    lane = signed(convoys.convoy[number].end_lane) - 1
    vehicle = _first_from(convoys, task.bans, lane, now)
    while vehicle != NEVER:  # Each is no further along than the one before it.
        while lane > first_lane and departure_of(convoys, lane - 1, vehicle) >= now:
            lane -= 1
        if lane == first_lane:
            break
        add_vehicle(convoys, task, labels, layer, lane, vehicle)
        vehicle = next_vehicle(convoys, task.bans, convoys.lane[lane].convoy, vehicle)
    if vehicle != NEVER and not service.is_called:
        service.is_called = True
        labels.departures.event[add_vehicle(convoys, task, labels, layer, lane, vehicle)].calls_next = True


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
def stay_seated(convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, layer: int) -> None:
    """Take the rider of the departure `ride` on into each run that it is linked to, once it has arrived."""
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
        if best.day == day and (best.key, best.tie) <= (ride.key, ride.tie):
            continue
        target = signed(stay.target_lane)
        vehicle = (day + stay.days) << RUN_BITS | stay.target_run
        event = labels.departures.event[add_vehicle(convoys, task, labels, layer, target, vehicle)]
        rate = event.rate if convoys.sign > 0 else ride.rate  # That of the hop that comes second in travel.
        event.key = ride.key + min(rate, task.prices.waiting) * (event.time - ride.time)
        event.tie = ride.tie
        event.trail = with_step(labels, with_step(labels, ride.trail, lane, signed(STAYED)), target, vehicle)
        event.is_extra = True
        if ride.key < best.key:
            labels.counters[LAST_NEWS] = max(labels.counters[LAST_NEWS], event.time)
        best.key = ride.key
        best.tie = ride.tie
        best.day = day


@part
def change_layer(convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, layer: int) -> None:
    """Take the rider of the departure `ride` on along its next lane in another layer, once it has arrived."""
    lane = np.uint64(ride.lane) + ONE
    if lane < ride.end_lane:
        event = labels.departures.event[add_vehicle(convoys, task, labels, layer, signed(lane), signed(ride.vehicle))]
        event.key = ride.key + min(ride.rate, task.prices.waiting) * (event.time - ride.time)
        event.tie = ride.tie
        event.trail = ride.trail
        event.is_extra = True


@part
def _first_from(convoys: Convoys, bans: Bans, lane: int, time: int) -> int:
    """The first vehicle that leaves along a lane at or after a time, or NEVER."""
    return first_vehicle(convoys, bans, lane, time, signed(NEVER), signed(NEVER))
