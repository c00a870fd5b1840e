"""The scan: it settles a timetable's hops in the order of their departures, whatever its switches cost.

No switch leads back in time. So when a vehicle leaves, every way of getting aboard is known, and the hop's label is
final. This gives E-Dijkstra's labels with no stored switch, and with a bucket for each second in place of a heap. It is
akin to Dibbelt, Pajor, Strasser and Wagner's Connection Scan, but sorts no hops beforehand: each vehicle puts its own
next departure on the agenda.
"""

import numpy as np

from linegraph.compiled import ONE, Record, kernel, part, signed, step
from linegraph.compiled.touching import touch
from linegraph.search.kernels import DONE, NEED_ROOM, UNREACHED
from linegraph.search.kernels.agenda import (
    FIRST_SECOND,
    IS_FULL,
    LATER,
    clear,
    move_on,
    release,
    schedule,
    soonest_of_the_later,
    take_into,
)
from linegraph.search.kernels.convoys import NEVER, Convoys, among, running_time
from linegraph.search.kernels.scan_ending import GO_ON, review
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
from linegraph.search.kernels.scan_switches import (
    JUST_SET_OUT,
    add_ready,
    arrive,
    board,
    has_stays,
    is_lower,
    keep_if,
    least_to_goal,
)
from linegraph.search.kernels.scan_vehicles import call_back, call_next, open_gate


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
        if _is_full(labels):
            return NEED_ROOM
        bucket = counters[NOW] - ready.counters[FIRST_SECOND]
        if bucket == LATER:
            counters[NOW] = min(soonest_of_the_later(ready), soonest_of_the_later(departures))
            move_on(ready, counters[NOW], labels.due)
            move_on(departures, counters[NOW], labels.due)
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
    labels.counters[BOUND] = task.max_key
    labels.counters[LAST_NEWS] = timing.zero if timing.has_moment else timing.last_first_hop
    walks = task.first_walks
    for row in range(len(walks.gate)):
        gate = signed(walks.gate[row])
        seconds = signed(walks.seconds[row])
        key = task.prices.walking * seconds
        if among(task.bans.gates_out, gate) or key + least_to_goal(task, walks.stage[row], gate) > task.max_key:
            continue
        layer = walks.stage[row] * task.levels
        place = layer * len(convoys.first_boarding) + gate
        if timing.has_moment:
            reduced = key - task.prices.waiting * seconds
            add_ready(labels, place, timing.zero + seconds, reduced, JUST_SET_OUT + TIE_PER_WALK * seconds, -1 - row)
            continue
        label = labels.waiting[place]
        if label.start < 0 or seconds < walks.seconds[label.start]:
            label.start = row
            open_gate(convoys, task, labels, layer, gate, key, timing.last_first_hop)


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
    for layer in range(len(labels.service)):
        for service in labels.service[layer]:
            service.until = -NEVER
            service.is_called = False
        for seat in labels.seated[layer]:
            seat.key = UNREACHED
            seat.day = -1


@step
def _get_ready(convoys: Convoys, task: ScanTask, labels: ScanLabels, bucket: int, some_have_left: bool) -> None:
    """Let each rider who is ready in this second take the place of the one who waits at the gate, if that is better."""
    agenda = labels.ready
    due = take_into(agenda, bucket, labels.due)
    for number in due:
        touch(labels.waiting, agenda.event[number].gate)
    for number in due:
        event = agenda.event[number]
        label = labels.waiting[event.gate]
        is_better = is_lower(event.key, event.tie, label.key, label.tie)
        must_open = (label.key == UNREACHED) | some_have_left | (len(task.to_goal.from_lane) > 0)
        keep_if(is_better, label, event.key, event.tie, event.trail)
        if must_open & is_better:
            layer, gate = divmod(signed(event.gate), len(convoys.first_boarding))
            key = event.key + task.prices.waiting * (event.time - task.timing.zero)
            open_gate(convoys, task, labels, layer, gate, key, signed(event.time))
            if some_have_left:
                call_back(convoys, task, labels, layer, gate)
        release(agenda, number)


@step
def _depart(convoys: Convoys, task: ScanTask, labels: ScanLabels, bucket: int) -> None:
    """Settle the hop of each vehicle that leaves in this second, and put its next departure on the agenda.

    Each step is taken for all the vehicles before the next. The processor can then wait for much memory at once.
    """
    agenda = labels.departures
    due = take_into(agenda, bucket, labels.due)
    labels.counters[HOPS] += len(due)
    _read_ahead(convoys, labels, due)
    for number in due:
        ride = agenda.event[number]
        if ride.calls_next:
            ride.calls_next = False
            call_next(convoys, task, labels, signed(ride.layer), signed(ride.lane), signed(ride.vehicle))
        board(task, labels, ride)

    count = 0
    for number in due:
        labels.arriving[np.uint64(count)] = number
        count += _ride(convoys, task, labels, agenda.event[number])  # Adding avoids a branch.
    arrive(convoys, task, labels, labels.arriving[:count])

    for number in due:
        ride = agenda.event[number]
        if ride.lane + ONE < ride.end_lane and _goes_on(convoys, task, labels, ride):
            ride.lane += 1
            leaves = _time_of(convoys, ride, 0)
            ride.key += min(ride.rate, task.prices.waiting) * (leaves - ride.time)
            schedule(agenda, number, leaves)
        else:
            release(agenda, number)


@step
def _read_ahead(convoys: Convoys, labels: ScanLabels, due: np.ndarray) -> None:
    """Look up the gates of the departures `due`, and have the processor load the labels there."""
    events = labels.departures.event
    for number in due:
        touch(events, number)
    for number in due:
        ride = events[number]
        touch(convoys.lane, ride.lane)
        touch(convoys.times, ride.times + convoys.sign * (2 * signed(ride.lane) + 1))
    for number in due:
        ride = events[number]
        lane = convoys.lane[ride.lane]
        ride.gate_out = ride.layer * len(convoys.first_boarding) + lane.gate_out
        ride.gate_in = ride.layer * (len(convoys.gate_stop) + 1) + lane.gate_in
        touch(labels.waiting, ride.gate_out)
        touch(labels.arrived, ride.gate_in)


@step
def _time_of(convoys: Convoys, ride: Record, end: int) -> int:
    """When the hop of a departure leaves, if `end` is 0, or arrives, if it is 1."""
    return ride.start + convoys.sign * running_time(convoys, ride.times + convoys.sign * (2 * signed(ride.lane) + end))


@step
def _ride(convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record) -> bool:
    """Move a departure's key and time on to the end of its hop. Returns whether its rider may gain by a switch there.

    A rider who cannot keep within the bound is dropped. Using `&` and `|` avoids branches.
    """
    time = _time_of(convoys, ride, 1)
    key = ride.key + ride.rate * (time - ride.time)
    from_lane = task.to_goal.from_lane
    to_goal = from_lane[ride.layer // task.levels, ride.lane] if len(from_lane) else 0
    is_aboard = (key <= labels.counters[BOUND] - to_goal) & (not among(task.bans.lanes, ride.lane))
    ride.key = key if is_aboard else UNREACHED
    ride.time = time

    best = labels.arrived[ride.gate_in]
    reduced = key - task.prices.waiting * (time - task.timing.zero)
    is_unbeaten = is_lower(reduced, ride.tie, best.reduced, best.tie) | (time < best.reduced_at)
    return is_aboard & (is_unbeaten | among(task.passing.is_via, ride.lane) | has_stays(convoys, ride.lane))


@step
def _goes_on(convoys: Convoys, task: ScanTask, labels: ScanLabels, ride: Record) -> bool:
    """Whether the vehicle of a departure has a rider, or one may be waiting for it."""
    if ride.is_extra:
        return ride.key < NO_BOUND
    if not len(task.to_goal.from_lane):
        return True
    return ride.key < NO_BOUND or ride.time <= labels.service[ride.layer, convoys.lane[ride.lane].convoy].until
