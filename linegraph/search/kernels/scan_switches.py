"""The switches of a scan: getting aboard, and all that a rider can do at the end of a hop."""

import numpy as np

from linegraph.compiled import ONE, Record, part, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.agenda import add
from linegraph.search.kernels.convoys import NEVER, RUN_MASK, Bans, Convoys, among, departure_of, is_running
from linegraph.search.kernels.scan_ending import finish
from linegraph.search.kernels.scan_state import (
    BOUND,
    LAST_NEWS,
    NO_BOUND,
    STAYED,
    STEPS,
    TIE_PER_WALK,
    Label,
    Passing,
    Prices,
    ScanLabels,
    ScanTask,
)
from linegraph.search.kernels.slices import Slice, vehicle_of
from linegraph.search.kernels.staying import stay_holds, stays_of, target_run_of
from linegraph.search.kernels.via import stage_at
from linegraph.search.query import TIE_ROOM


@step
def is_lower(key: int, tie: int, other_key: int, other_tie: int) -> bool:
    """Whether one label is better than another. Using `&` and `|` avoids branches."""
    return (key < other_key) | ((key == other_key) & (tie < other_tie))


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


@step
def least_from_gate(task: ScanTask, layer: int, gate: int) -> int:
    """A lower bound on the key from boarding at a gate to the goal. It is zero where there is no one goal."""
    from_gate = task.to_goal.from_gate
    return from_gate[np.uint64(layer // task.levels), np.uint64(gate)] if len(from_gate) else 0


@step
def least_from_lane(task: ScanTask, layer: int, lane: int) -> int:
    """A lower bound on the key from the end of a lane to the goal. It is zero where there is no one goal."""
    from_lane = task.to_goal.from_lane
    return from_lane[np.uint64(layer // task.levels), np.uint64(lane)] if len(from_lane) else 0


@step
def layer_after(passing: Passing, levels: int, layer: int, lane: int) -> int:
    """The layer that a rider is in after a lane, which is another if the lane passes the next via station."""
    if not among(passing.is_via, lane):
        return layer
    stage = stage_at(passing.via, layer // levels, passing.entry_stop[lane])
    return stage_at(passing.via, stage, passing.exit_stop[lane]) * levels + layer % levels


@step
def onward_vehicle(convoys: Convoys, bans: Bans, stay: Record, day: int) -> int:
    """The vehicle into which the rider of one day's vehicle can stay aboard over a link, or NEVER."""
    if stay_holds(convoys, stay, day) and is_running(convoys, bans, target_run_of(convoys, stay), day + stay.days):
        return (day + stay.days) << RUN_BITS | stay.target_run
    return signed(NEVER)


@step
def dwelling_on(convoys: Convoys, prices: Prices, lane: int, stay: Record) -> int:
    """What a second adds to a key while staying aboard after a lane. The run that is ridden second has the say."""
    second_lane = signed(stay.target_lane) if convoys.sign > 0 else lane
    return min(prices.riding[convoys.lane[second_lane].convoy], prices.waiting)


@step
def await_lanes(convoys: Convoys, task: ScanTask, labels: ScanLabels, gate: np.uint64) -> None:
    """Mark the lanes that leave by a gate, and are not banned, as awaited."""
    for position in range(convoys.first_boarding[gate], convoys.first_boarding[gate + ONE]):
        lane = convoys.boarding[position]
        labels.is_awaited[lane] = not among(task.bans.lanes, lane)


@step
def board(task: ScanTask, labels: ScanLabels, hops: Slice, hop: Record, waiting: Record, aboard: Label) -> Label:
    """The best label as a hop leaves: that of the rider `aboard`, of the one `waiting`, or of one who starts there."""
    timing = task.timing
    prices = task.prices
    now = hops.start + hop.departs
    key, tie, trail = aboard
    boarding = waiting.key + prices.waiting * (now - timing.zero)
    if is_lower(boarding, waiting.tie, key, tie) & (boarding < NO_BOUND):
        key = boarding
        tie = waiting.tie
        trail = (
            with_step(labels, waiting.trail, hop.lane, vehicle_of(hops, hop)) if len(labels.steps) else waiting.trail
        )

    row = signed(waiting.start)
    while row >= 0 and now <= timing.last_first_hop:
        walk = task.first_walks.seconds[row]
        sets_out = now - walk
        if timing.has_moment:  # The later the rider sets out the better, and with no moment the sooner.
            first_key = prices.walking * walk + prices.waiting * (sets_out - timing.zero)
            first_tie = TIE_PER_WALK * walk - (sets_out - timing.zero)
        else:
            first_key = prices.walking * walk
            first_tie = TIE_PER_WALK * walk + (now - timing.zero)
        if timing.sets_out[0] <= sets_out <= timing.sets_out[1] and is_lower(first_key, first_tie, key, tie):
            key = first_key
            tie = first_tie
            trail = with_step(labels, -1 - row, hop.lane, vehicle_of(hops, hop)) if len(labels.steps) else sets_out
        row = task.first_walks.other[row]
    return key, tie, signed(trail)


@step
def arrive(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, hops: Slice, hop: Record, layer: int, label: Label
) -> int:
    """Try all that a rider can do who has a label at the end of a hop. Returns the layer that the hop leads into."""
    lane = np.uint64(hop.lane)
    layer = layer_after(task.passing, task.levels, layer, signed(lane))
    time = hops.start + hop.arrives
    if len(convoys.stay) and convoys.first_stay[lane] != convoys.first_stay[lane + ONE]:
        _stay_aboard(convoys, task, labels, signed(lane), vehicle_of(hops, hop), time, layer, label)

    key, tie, _ = label
    gate = convoys.lane[lane].gate_in
    best = labels.arrived[np.uint64(layer), gate]
    reduced = key - task.prices.waiting * (time - task.timing.zero)
    is_best = is_lower(reduced, tie, best.reduced, best.tie)
    if (is_best | (time < best.reduced_at)) and not among(task.bans.gates_in, gate):
        if is_best:
            best.reduced = reduced
            best.tie = tie
            best.reduced_at = time
        if key <= best.key or (time < best.key_at and task.timing.deadline < NEVER):
            finish(task, label, signed(lane), layer // task.levels, convoys.gate_stop[gate], time)
            if key < best.key:
                best.key = key
                best.key_at = time
        _set_off_on_transfers(convoys, task, labels, signed(lane), time, layer, label)
    return layer


@step
def _set_off_on_transfers(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, lane: int, time: int, layer: int, label: Label
) -> None:
    """Put on the agenda the transfers of a rider who gets off a lane, with a label at a time."""
    key, tie, trail = label
    prices = task.prices
    if (key >> prices.transfer_shift) & (TIE_ROOM - 1) >= task.max_transfers:
        return
    trail = with_step(labels, trail, lane, 0)
    gate = convoys.lane[np.uint64(lane)].gate_in
    for row in range(prices.first_bundle[gate], prices.first_bundle[gate + ONE]):
        event = labels.transfers.event[add(labels.transfers, time + prices.bundle[row].need)]
        event.key = key - prices.waiting * (time - task.timing.zero)
        event.tie = tie
        event.trail = trail
        event.row = row
        event.layer = layer + (task.levels > 1)  # Adding avoids a branch.


@step
def end_transfers(convoys: Convoys, task: ScanTask, labels: ScanLabels, event: Record) -> bool:
    """Let the rider of an event take the place of those who wait at the ends of its transfers, where that is better.

    Returns whether any was.
    """
    prices = task.prices
    layer = signed(event.layer)
    waited = prices.waiting * (event.time - task.timing.zero)
    is_any_better = False
    for row in range(prices.bundle[event.row].first, prices.bundle[event.row + ONE].first):
        link = prices.link[row]
        waiting = labels.waiting[event.layer, link.target]
        key = event.key + link.key
        tie = event.tie + TIE_PER_WALK * link.tie
        if not is_lower(key, tie, waiting.key, waiting.tie) or among(task.bans.gates_out, link.target):
            continue
        if key + waited + least_from_gate(task, layer, link.target) > labels.counters[BOUND]:
            continue
        if task.levels > 1 and _is_beaten_with_fewer_transfers(task, labels, layer, link.target, key):
            continue
        if waiting.key == UNREACHED or task.first_will_do:
            await_lanes(convoys, task, labels, np.uint64(link.target))
        if key < waiting.key:
            labels.counters[LAST_NEWS] = max(labels.counters[LAST_NEWS], event.time)
        waiting.key = key
        waiting.tie = tie
        waiting.trail = event.trail
        if len(labels.steps):
            getting_off = labels.steps[event.trail]
            waiting.trail = with_step(labels, getting_off.before, getting_off.lane, row)
        is_any_better = True
    return is_any_better


@step
def _is_beaten_with_fewer_transfers(task: ScanTask, labels: ScanLabels, layer: int, gate: int, key: int) -> bool:
    """Whether a rider with fewer transfers than those of a layer waits at a gate, with a reduced key below `key`."""
    is_beaten = False
    for lower in range(layer - layer % task.levels, layer):
        is_beaten |= labels.waiting[lower, gate].key < key
    return is_beaten


@part
def _stay_aboard(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, lane: int, vehicle: int, time: int, layer: int, label: Label
) -> None:
    """Put on the agenda each run into which a rider can stay aboard, after a vehicle's lane and with a label."""
    key, tie, trail = label
    day = vehicle >> RUN_BITS
    first, end = stays_of(convoys, lane, vehicle & RUN_MASK)
    for row in range(first, end):
        stay = convoys.stay[row]
        best = labels.seated[layer, row]
        onward = onward_vehicle(convoys, task.bans, stay, day)
        if onward == NEVER or (best.day == day and not is_lower(key, tie, best.key, best.tie)):
            continue
        target = signed(stay.target_lane)
        leaves = departure_of(convoys, target, onward)
        event = labels.stays.event[add(labels.stays, leaves)]
        event.key = key + dwelling_on(convoys, task.prices, lane, stay) * (leaves - time)
        event.tie = tie
        event.trail = with_step(labels, with_step(labels, trail, lane, signed(STAYED)), target, onward)
        event.row = row
        event.layer = layer
        if key < best.key:
            labels.counters[LAST_NEWS] = max(labels.counters[LAST_NEWS], leaves)
        best.key = key
        best.tie = tie
        best.day = day
