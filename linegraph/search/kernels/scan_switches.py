"""The switches of a scan: getting aboard, and all that a rider can do at the end of a hop."""

import numpy as np

from linegraph.compiled import ONE, Record, signed, step
from linegraph.compiled.touching import touch
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.agenda import new_event, schedule
from linegraph.search.kernels.convoys import NEVER, Convoys, among
from linegraph.search.kernels.scan_ending import finish
from linegraph.search.kernels.scan_state import BOUND, LAST_NEWS, NO_BOUND, TIE_PER_WALK, ScanLabels, ScanTask
from linegraph.search.kernels.scan_vehicles import change_layer, stay_seated, with_step
from linegraph.search.kernels.via import stage_at
from linegraph.search.query import TIE_ROOM

JUST_SET_OUT = -(2**62)
"""Added to the tie of a rider who has not boarded yet, as the time of setting out is still open."""


@step
def is_lower(key: int, tie: int, other_key: int, other_tie: int) -> bool:
    """Whether one label is better than another. Using `&` and `|` avoids branches."""
    return (key < other_key) | ((key == other_key) & (tie < other_tie))


@step
def keep_if(is_better: bool, label: Record, key: int, tie: int, trail: int) -> None:
    """Put a new label in the place of `label`, if it `is_better`. A mask, unlike an `if`, makes no branch."""
    mask = -signed(is_better)
    label.key ^= (label.key ^ key) & mask
    label.tie ^= (label.tie ^ tie) & mask
    label.trail ^= (label.trail ^ trail) & mask


@step
def has_stays(convoys: Convoys, lane: int) -> bool:
    """Whether a rider can stay aboard into another run at the end of a lane, on any of its runs."""
    return len(convoys.stay) > 0 and convoys.first_stay[lane] != convoys.first_stay[lane + ONE]


@step
def least_to_goal(task: ScanTask, stage: int, gate: int) -> int:
    """A lower bound on the key from boarding at a gate to the goal. It is zero where there is no one goal."""
    return task.to_goal.from_gate[stage, gate] if len(task.to_goal.from_gate) else 0


@step
def add_ready(labels: ScanLabels, place: int, time: int, reduced: int, tie: int, trail: int) -> None:
    """Put on the agenda that a rider is ready at a time. `place` is a position in `labels.waiting`."""
    number = new_event(labels.ready)
    event = labels.ready.event[number]
    event.key = reduced
    event.tie = tie
    event.trail = trail
    event.gate = place
    schedule(labels.ready, number, time)
    is_news = reduced < labels.waiting[np.uint64(place)].key
    labels.counters[LAST_NEWS] = max(labels.counters[LAST_NEWS], time if is_news else -NEVER)


@step
def board(task: ScanTask, labels: ScanLabels, ride: Record) -> None:
    """Let the rider who waits at a departure's gate take the place of the one aboard, if that is better."""
    timing = task.timing
    label = labels.waiting[ride.gate_out]
    now = signed(ride.time)
    key = label.key + task.prices.waiting * (now - timing.zero)
    if (label.tie < JUST_SET_OUT // 2) & (key < NO_BOUND):
        row = -1 - signed(label.trail)
        sets_out = now - task.first_walks.seconds[row]
        _board_first(labels, ride, key, label.tie - JUST_SET_OUT - (sets_out - timing.zero), row, sets_out)
    else:
        is_better = is_lower(key, label.tie, ride.key, ride.tie) & (key < NO_BOUND)
        trail = signed(label.trail)
        if len(labels.steps) and is_better:
            trail = with_step(labels, trail, ride.lane, ride.vehicle)
        keep_if(is_better, ride, key, label.tie, trail)
    if label.start >= 0 and now <= timing.last_first_hop:
        walk = signed(task.first_walks.seconds[label.start])
        if timing.sets_out[0] <= now - walk <= timing.sets_out[1]:
            tie = TIE_PER_WALK * walk + now - timing.zero
            _board_first(labels, ride, task.prices.walking * walk, tie, signed(label.start), now - walk)


@step
def _board_first(labels: ScanLabels, ride: Record, key: int, tie: int, row: int, sets_out: int) -> None:
    """Let a rider who comes by one `row` of the first walks take the place of the one aboard, if that is better."""
    if is_lower(key, tie, ride.key, ride.tie):
        ride.key = key
        ride.tie = tie
        ride.trail = with_step(labels, -1 - row, ride.lane, ride.vehicle) if len(labels.steps) else sets_out


@step
def arrive(convoys: Convoys, task: ScanTask, labels: ScanLabels, arriving: np.ndarray) -> None:
    """Try all that the riders of some departures can do, now that those have their keys and times of arrival."""
    events = labels.departures.event
    _read_ahead(convoys, task, labels, arriving)
    for number in arriving:
        ride = events[number]
        lane = np.uint64(ride.lane)
        layer = signed(ride.layer)
        stage = signed(0)
        passing = task.passing
        if len(passing.via.stations):
            stage, level = divmod(layer, task.levels)
            if passing.is_via[lane]:
                stage = stage_at(passing.via, stage, passing.entry_stop[lane])
                stage = stage_at(passing.via, stage, passing.exit_stop[lane])
                layer = stage * task.levels + level
        if has_stays(convoys, lane):
            stay_seated(convoys, task, labels, ride, layer)
        gate = np.uint64(convoys.lane[lane].gate_in)
        if signed(gate) < len(convoys.gate_stop) and not among(task.bans.gates_in, gate):
            _alight(convoys, task, labels, ride, layer, stage, gate)
        if layer != ride.layer:
            change_layer(convoys, task, labels, ride, layer)
            ride.key = UNREACHED


@step
def _read_ahead(convoys: Convoys, task: ScanTask, labels: ScanLabels, arriving: np.ndarray) -> None:
    """Have the processor load the first and last transfer after some departures, and the labels that those lead to."""
    links = task.prices.link
    last_gate = np.uint64(len(convoys.gate_stop) - 1)
    last_link = np.uint64(len(links) - 1)
    for number in arriving[: len(arriving) if len(links) else 0]:
        gate = min(np.uint64(convoys.lane[labels.departures.event[number].lane].gate_in), last_gate)
        first = min(np.uint64(convoys.first_transfer[gate]), last_link)
        last = min(convoys.first_transfer[gate + ONE] - ONE, last_link)
        touch(labels.waiting, links[first].target)
        touch(labels.waiting, links[last].target)


@step
def _alight(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, layer: int, stage: int, gate: np.uint64
) -> None:
    """Get off by a gate, to end the journey or to make a transfer."""
    time = signed(ride.time)
    best = labels.arrived[np.uint64(layer * (len(convoys.gate_stop) + 1)) + gate]
    if ride.key <= best.key or (time < best.key_at and task.timing.deadline < NEVER):
        finish(task, ride, stage, convoys.gate_stop[gate])
        if ride.key < best.key:
            best.key = ride.key
            best.key_at = time
    reduced = ride.key - task.prices.waiting * (time - task.timing.zero)
    if is_lower(reduced, ride.tie, best.reduced, best.tie):
        best.reduced = reduced
        best.tie = ride.tie
        best.reduced_at = time

    transfers = (ride.key >> task.prices.transfer_shift) & (TIE_ROOM - 1)
    if transfers < task.max_transfers:
        level = transfers + 1 if task.levels > 1 else 0
        for position in range(convoys.first_transfer[gate], convoys.first_transfer[gate + ONE]):
            _transfer(convoys, task, labels, ride, stage, level, reduced, position)


@step
def _transfer(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, stage: int, level: int, reduced: int, row: int
) -> None:
    """Make the transfer in one `row` of the links into a stage and level, unless the rider is beaten at its end."""
    link = task.prices.link[row]
    gates = len(convoys.first_boarding)
    place = (stage * task.levels + level) * gates + link.target
    label = labels.waiting[np.uint64(place)]
    reduced += link.key
    tie = ride.tie + link.tie
    ready = ride.key + link.key + task.prices.waiting * link.need
    is_within_bound = ready + least_to_goal(task, stage, link.target) <= labels.counters[BOUND]
    is_of_use = is_lower(reduced, tie, label.key, label.tie) & is_within_bound
    for fewer in range(1, level + 1):
        is_of_use &= reduced <= labels.waiting[np.uint64(place - fewer * gates)].key
    if is_of_use and not among(task.bans.gates_out, link.target):
        add_ready(labels, place, ride.time + link.need, reduced, tie, with_step(labels, ride.trail, ride.lane, row))
