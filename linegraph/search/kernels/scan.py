"""The scan: it settles a timetable's hops in the order of their departures, whatever its switches cost.

No switch leads back in time. So when a vehicle leaves, every way of getting aboard is known, and the hop's label is
final. This gives E-Dijkstra's labels with no stored switch, and with a bucket for each second in place of a heap. It is
akin to Dibbelt, Pajor, Strasser and Wagner's Connection Scan, but sorts no hops beforehand: each vehicle puts its own
next departure on the agenda.
"""

import numpy as np

from linegraph.compiled import ONE, Record, kernel, part, prefetch, signed, step
from linegraph.search.kernels import DONE, NEED_ROOM, UNREACHED
from linegraph.search.kernels.agenda import (
    FIRST_SECOND,
    IS_FULL,
    LATER,
    clear,
    move_on,
    new_event,
    release,
    schedule,
    soonest_of_the_later,
    take,
)
from linegraph.search.kernels.convoys import NEVER, Convoys, among, running_time
from linegraph.search.kernels.scan_ending import GO_ON, finish, review
from linegraph.search.kernels.scan_state import (
    BOUND,
    HAS_SET_OUT,
    HOPS,
    LAST_NEWS,
    NEXT_REVIEW,
    NO_BOUND,
    NOW,
    STEPS,
    TIE_PER_WALK,
    ScanLabels,
    ScanTask,
)
from linegraph.search.kernels.scan_vehicles import call_back, call_next, change_layer, open_gate, stay_seated, with_step
from linegraph.search.kernels.via import stage_at
from linegraph.search.query import TIE_ROOM

JUST_SET_OUT = -(2**62)
"""Added to the tie of a rider who has not boarded yet, as the time of setting out is still open."""


@kernel
def scan(convoys: Convoys, task: ScanTask, labels: ScanLabels) -> int:
    """Scan the hops from a task's first second on, and fill its ends. Returns a status, such as DONE.

    After PAUSED, the next call goes on with the scan. After NEED_ROOM it must be started afresh.
    """
    counters = labels.counters
    ready = labels.ready
    departures = labels.departures
    if not counters[HAS_SET_OUT]:
        _set_out(convoys, task, labels)
    counters[NEXT_REVIEW] = 0
    while counters[NOW] <= task.timing.last_departure:
        if counters[HOPS] >= counters[NEXT_REVIEW]:
            status = review(task, labels)
            if status != GO_ON:
                return status
        bucket = counters[NOW] - ready.counters[FIRST_SECOND]
        if bucket == LATER:
            counters[NOW] = min(soonest_of_the_later(ready), soonest_of_the_later(departures))
            move_on(ready, counters[NOW])
            move_on(departures, counters[NOW])
            continue

        some_have_left = False
        while ready.first[bucket] or departures.first[bucket]:  # What takes no time falls in the same second.
            _get_ready(convoys, task, labels, bucket, some_have_left)
            _depart(convoys, task, labels, bucket)
            some_have_left = True
            if _is_full(labels):
                return NEED_ROOM
        counters[NOW] += 1
    return NEED_ROOM if _is_full(labels) else DONE


@step
def _is_full(labels: ScanLabels) -> bool:
    """Whether an event or a step has been lost for want of room."""
    has_lost_events = labels.ready.counters[IS_FULL] or labels.departures.counters[IS_FULL]
    return has_lost_events or labels.counters[STEPS] > len(labels.steps)


@part
def _set_out(convoys: Convoys, task: ScanTask, labels: ScanLabels) -> None:
    """Clear the labels, and take the first walks."""
    timing = task.timing
    _clear(convoys, task, labels)
    labels.counters[HAS_SET_OUT] = 1
    labels.counters[NOW] = timing.zero
    labels.counters[LAST_NEWS] = timing.zero if timing.has_moment else timing.last_first_hop
    walks = task.first_walks
    for row in range(len(walks.gate)):
        gate = signed(walks.gate[row])
        seconds = signed(walks.seconds[row])
        key = task.prices.walking * seconds
        if among(task.bans.gates_out, gate) or key + _least_to_goal(task, walks.stage[row], gate) > task.max_key:
            continue
        layer = walks.stage[row] * task.levels
        place = layer * len(convoys.first_boarding) + gate
        if timing.has_moment:
            reduced = key - task.prices.waiting * seconds
            _add_ready(labels, place, timing.zero + seconds, reduced, JUST_SET_OUT + TIE_PER_WALK * seconds, -1 - row)
            continue
        label = labels.waiting[place]
        if label.start < 0 or seconds < walks.seconds[label.start]:
            label.start = row
            open_gate(convoys, task, labels, layer, gate)


@step
def _clear(convoys: Convoys, task: ScanTask, labels: ScanLabels) -> None:
    """Wipe a scan's working memory."""
    labels.counters.fill(0)
    clear(labels.ready, task.timing.zero)
    clear(labels.departures, task.timing.zero)
    for label in labels.waiting:
        label.key = UNREACHED
        label.start = -1
    for arrival in labels.arrived:
        arrival.reduced = UNREACHED
        arrival.reduced_at = NEVER
        arrival.key = UNREACHED
    for layer in range(len(labels.is_running)):
        labels.is_running[layer].fill(False)
        for seat in labels.seated[layer]:
            seat.key = UNREACHED
            seat.day = -1


@step
def _least_to_goal(task: ScanTask, stage: int, gate: int) -> int:
    """A lower bound on the key from boarding at a gate to the goal. It is zero where there is no one goal."""
    return task.to_goal[stage, gate] if len(task.to_goal) else 0


@step
def _add_ready(labels: ScanLabels, place: int, time: int, reduced: int, tie: int, trail: int) -> None:
    """Put on the agenda that a rider is ready at a time. `place` is a position in `labels.waiting`."""
    number = new_event(labels.ready)
    event = labels.ready.event[number]
    event.key = reduced
    event.tie = tie
    event.trail = trail
    event.gate = place
    schedule(labels.ready, number, time)
    if reduced < labels.waiting[np.uint64(place)].key:
        labels.counters[LAST_NEWS] = max(labels.counters[LAST_NEWS], time)


@step
def _get_ready(convoys: Convoys, task: ScanTask, labels: ScanLabels, bucket: int, some_have_left: bool) -> None:
    """Let each rider who is ready in this second take the place of the one who waits at the gate, if that is better."""
    agenda = labels.ready
    number = take(agenda, bucket)
    while number:
        event = agenda.event[number]
        following = np.uint64(event.next)
        label = labels.waiting[event.gate]
        if event.key < label.key or (event.key == label.key and event.tie < label.tie):
            is_first = label.key == UNREACHED
            label.key = event.key
            label.tie = event.tie
            label.trail = event.trail
            if is_first or some_have_left:
                layer, gate = divmod(signed(event.gate), len(convoys.first_boarding))
                open_gate(convoys, task, labels, layer, gate)
                if some_have_left:
                    call_back(convoys, task, labels, layer, gate)
        release(agenda, number)
        number = following


@step
def _depart(convoys: Convoys, task: ScanTask, labels: ScanLabels, bucket: int) -> None:
    """Settle the hop of each vehicle that leaves in this second, and put its next departure on the agenda."""
    agenda = labels.departures
    sign = convoys.sign
    now = labels.counters[NOW]
    bound = labels.counters[BOUND]
    hops = 0
    number = take(agenda, bucket)
    while number:
        ride = agenda.event[number]
        following = np.uint64(ride.next)
        prefetch(agenda.event, following)
        lane = np.uint64(ride.lane)
        if ride.calls_next:
            ride.calls_next = False
            call_next(convoys, task, labels, signed(ride.layer), signed(lane), signed(ride.vehicle))
        _board(convoys, task, labels, ride, now)

        event = ride.times + 2 * sign * signed(lane)
        arrives = ride.start + sign * running_time(convoys, event + sign)
        key = ride.key + ride.rate * (arrives - now)
        if key > bound or among(task.bans.lanes, lane) or not _arrive(convoys, task, labels, ride, key, arrives):
            key = UNREACHED
        if lane + ONE == ride.end_lane or (ride.is_extra and key == UNREACHED):
            release(agenda, number)
        else:
            leaves = ride.start + sign * running_time(convoys, event + 2 * sign)
            ride.key = key + min(ride.rate, task.prices.waiting) * (leaves - arrives)
            ride.lane = lane + ONE
            schedule(agenda, number, leaves)
        hops += 1
        number = following
    labels.counters[HOPS] += hops


@step
def _board(convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, now: int) -> None:
    """Let the rider who waits at a departure's gate take the place of the one aboard, if that is better."""
    timing = task.timing
    label = labels.waiting[np.uint64(ride.layer * len(convoys.first_boarding) + convoys.lane[ride.lane].gate_out)]
    key = label.key + task.prices.waiting * (now - timing.zero)
    if key <= ride.key and key < NO_BOUND:
        if label.tie < JUST_SET_OUT // 2:
            row = -1 - signed(label.trail)
            sets_out = now - task.first_walks.seconds[row]
            _board_first(labels, ride, key, label.tie - JUST_SET_OUT - (sets_out - timing.zero), row, sets_out)
        elif key < ride.key or label.tie < ride.tie:
            ride.key = key
            ride.tie = label.tie
            ride.trail = with_step(labels, label.trail, ride.lane, ride.vehicle)
    if label.start >= 0 and now <= timing.last_first_hop:
        walk = signed(task.first_walks.seconds[label.start])
        if timing.sets_out[0] <= now - walk <= timing.sets_out[1]:
            tie = TIE_PER_WALK * walk + now - timing.zero
            _board_first(labels, ride, task.prices.walking * walk, tie, signed(label.start), now - walk)


@step
def _board_first(labels: ScanLabels, ride: Record, key: int, tie: int, row: int, sets_out: int) -> None:
    """Let a rider who comes by one `row` of the first walks take the place of the one aboard, if that is better."""
    if key < ride.key or (key == ride.key and tie < ride.tie):
        ride.key = key
        ride.tie = tie
        ride.trail = with_step(labels, -1 - row, ride.lane, ride.vehicle) if len(labels.steps) else sets_out


@step
def _arrive(convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record, key: int, time: int) -> bool:
    """Try all that a rider can do at the end of a departure's hop, which is reached with a key at a time.

    Returns whether the rider is still in the departure's layer.
    """
    lane = np.uint64(ride.lane)
    layer = signed(ride.layer)
    stage = signed(0)
    passing = task.passing
    if len(passing.via.stations):
        before, level = divmod(layer, task.levels)
        stage = stage_at(passing.via, stage_at(passing.via, before, passing.entry_stop[lane]), passing.exit_stop[lane])
        layer = stage * task.levels + level
        if stage != before:
            change_layer(convoys, task, labels, ride, layer, key, time)
    if len(convoys.stay) and convoys.first_stay[lane] != convoys.first_stay[lane + ONE]:
        stay_seated(convoys, task, labels, ride, layer, key, time)

    gate = np.uint64(convoys.lane[lane].gate_in)
    if gate < len(convoys.gate_stop) and not among(task.bans.gates_in, gate):
        best = labels.arrived[np.uint64(layer * (len(convoys.gate_stop) + 1)) + gate]
        if key <= best.key or (time < best.key_at and task.timing.deadline < NEVER):
            finish(task, ride, stage, convoys.gate_stop[gate], key, time)
            if key < best.key:
                best.key = key
                best.key_at = time
        reduced = key - task.prices.waiting * (time - task.timing.zero)
        is_better = reduced < best.reduced or (reduced == best.reduced and ride.tie < best.tie)
        if is_better:
            best.reduced = reduced
            best.tie = ride.tie
            best.reduced_at = time
        if is_better or time < best.reduced_at:
            _transfer(convoys, task, labels, ride, layer, stage, gate, key, time)
    return layer == ride.layer


@step
def _transfer(
    convoys: Convoys,
    task: ScanTask,
    labels: ScanLabels,
    ride: Record,
    layer: int,
    stage: int,
    gate: np.uint64,
    key: int,
    time: int,
) -> None:
    """Make each transfer out of a gate that may better the label at its end."""
    prices = task.prices
    transfers = (key >> prices.transfer_shift) & (TIE_ROOM - 1)
    if transfers >= task.max_transfers:
        return
    gates = len(convoys.first_boarding)
    level = transfers + 1 if task.levels > 1 else 0
    first_place = (stage * task.levels + level) * gates
    waited = prices.waiting * (time - task.timing.zero)
    bound = labels.counters[BOUND]
    for position in range(convoys.first_transfer[gate], convoys.first_transfer[gate + ONE]):
        link = prices.link[position]
        place = first_place + signed(link.target)
        label = labels.waiting[np.uint64(place)]
        reduced = key - waited + link.key
        tie = ride.tie + link.tie
        if reduced > label.key or (reduced == label.key and tie >= label.tie):
            continue
        ready = key + link.key + prices.waiting * link.need
        if ready + _least_to_goal(task, stage, link.target) > bound or among(task.bans.gates_out, link.target):
            continue
        if level and _is_beaten_below(labels, place, gates, level, reduced):
            continue
        _add_ready(labels, place, time + link.need, reduced, tie, with_step(labels, ride.trail, ride.lane, position))


@step
def _is_beaten_below(labels: ScanLabels, place: int, gates: int, level: int, reduced: int) -> bool:
    """Whether a rider with fewer transfers than `level` waits at the same gate, with a key below `reduced`."""
    is_beaten = False
    for fewer in range(1, level + 1):
        is_beaten |= labels.waiting[np.uint64(place - fewer * gates)].key < reduced
    return is_beaten
