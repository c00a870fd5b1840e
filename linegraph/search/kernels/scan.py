"""The scan: it settles a timetable's hops in the order of their departures, whatever its switches cost.

No switch leads back in time. So when a vehicle leaves, every way of getting aboard is known, and the hop's label is
final. This gives E-Dijkstra's labels with no heap and no stored switch. It is Dibbelt, Pajor, Strasser and Wagner's
Connection Scan, with a cost in place of the time of arrival.

Only what takes no time breaks that order. A rider who comes to a hop after it has been scanned is *late*, and is taken
along it afterwards.
"""

import numpy as np

from linegraph.compiled import ONE, Record, kernel, part, prefetch_to_keep, signed, step
from linegraph.search.kernels import DONE, NEED_PIECES, NEED_ROOM, UNREACHED
from linegraph.search.kernels.agenda import BUCKETS, IS_FULL, PENDING, clear, put_back, release, take
from linegraph.search.kernels.convoys import NEVER, Convoys, among
from linegraph.search.kernels.scan_ending import GO_ON, key_aboard, review
from linegraph.search.kernels.scan_state import (
    BANNED,
    BOUND,
    HOPS,
    LAST_NEWS,
    NEXT_HOP,
    NEXT_REVIEW,
    NO_BOUND,
    NOW,
    STEPS,
    Label,
    Riders,
    ScanLabels,
    ScanTask,
)
from linegraph.search.kernels.scan_switches import (
    arrive,
    await_lanes,
    board,
    end_transfers,
    is_lower,
    least_from_gate,
    least_from_lane,
)
from linegraph.search.kernels.slices import Slice, hop_after

HOPS_AHEAD = 8


@kernel
def set_out(convoys: Convoys, task: ScanTask, labels: ScanLabels) -> None:
    """Begin a scan: wipe its working memory, and note the gates that its first walks lead to."""
    timing = task.timing
    labels.counters.fill(0)
    labels.counters[NOW] = timing.zero - 1
    labels.counters[BOUND] = task.max_key
    labels.counters[LAST_NEWS] = timing.zero if timing.has_moment else timing.last_first_hop
    clear(labels.transfers)
    clear(labels.stays)
    labels.is_awaited.fill(False)
    for layer in range(len(labels.waiting)):
        for waiting in labels.waiting[layer]:
            waiting.key = UNREACHED
            waiting.start = -1
        for arrived in labels.arrived[layer]:
            arrived.reduced = UNREACHED
            arrived.reduced_at = NEVER
            arrived.key = UNREACHED
        closed = labels.arrived[layer, -1]  # No arrival betters this, at the gate where riders may not alight.
        closed.reduced = -UNREACHED
        closed.reduced_at = -NEVER
        for seated in labels.seated[layer]:
            seated.key = UNREACHED
            seated.day = -1

    walks = task.first_walks
    for row in range(len(walks.gate)):
        gate = np.uint64(walks.gate[row])
        if not among(task.bans.gates_out, gate):
            waiting = labels.waiting[walks.stage[row] * task.levels, gate]
            walks.other[row] = waiting.start
            waiting.start = row
            await_lanes(convoys, task, labels, gate)


@kernel
def scan(convoys: Convoys, task: ScanTask, labels: ScanLabels, hops: Slice, riders: Riders) -> int:
    """Scan the hops of a slice from NEXT_HOP on, and lower the keys of the task's ends. Returns a status, such as DONE.

    After PAUSED, the next call goes on with this slice, and after NEED_PIECES with the next. After NEED_ROOM the scan
    must be started afresh.
    """
    counters = labels.counters
    counters[NEXT_REVIEW] = 0
    while True:
        if labels.transfers.counters[IS_FULL] or labels.stays.counters[IS_FULL] or counters[STEPS] > len(labels.steps):
            return NEED_ROOM
        if counters[HOPS] >= counters[NEXT_REVIEW]:
            status = review(task, labels, riders)
            if status != GO_ON:
                return status
        first = counters[NEXT_HOP]
        if first == len(hops.hops):
            return NEED_PIECES
        departs = hops.hops[first].departs
        now = hops.start + departs
        if now > task.timing.last_departure:
            return DONE

        for second in range(max(counters[NOW] + 1, now - BUCKETS + 1), now + 1):
            if not labels.transfers.counters[PENDING]:
                break
            _get_ready(convoys, task, labels, second, now)
        counters[NOW] = now

        end = first
        while end < len(hops.hops) and hops.hops[np.uint64(end)].departs == departs:
            hop = hops.hops[np.uint64(end)]
            if riders.is_ridden[hop.slot] | labels.is_awaited[hop.lane]:
                if not len(task.to_goal.from_gate):  # A scan to one goal passes over most hops.
                    _read_ahead(convoys, labels, hops, riders, end)
                _settle(convoys, task, labels, hops, riders, hop)
            end += 1
        counters[NEXT_HOP] = end
        counters[HOPS] += end - first

        bucket = np.uint64(now & (BUCKETS - 1))
        if labels.transfers.first[bucket] or labels.stays.first[bucket]:
            _take_late_riders(convoys, task, labels, hops, riders, first, end)


@step
def _read_ahead(convoys: Convoys, labels: ScanLabels, hops: Slice, riders: Riders, position: int) -> None:
    """Have the processor load what some hops after a position will read. Waiting for that is half of a scan."""
    if position + 2 * HOPS_AHEAD < len(hops.hops):
        prefetch_to_keep(convoys.lane, hops.hops[np.uint64(position + 2 * HOPS_AHEAD)].lane)
        hop = hops.hops[np.uint64(position + HOPS_AHEAD)]
        lane = convoys.lane[hop.lane]
        prefetch_to_keep(riders.aboard, hop.slot)
        prefetch_to_keep(labels.waiting, lane.gate_out)
        prefetch_to_keep(labels.arrived, lane.gate_in)


@step
def _get_ready(convoys: Convoys, task: ScanTask, labels: ScanLabels, second: int, now: int) -> bool:
    """End the transfers in the bucket of a second that are due by `now`. Returns whether any bettered a label."""
    agenda = labels.transfers
    is_any_better = False
    first = take(agenda, second)
    _read_links_ahead(task, labels, first)
    number = first
    while number:
        following = np.uint64(agenda.following[number])
        if agenda.event[number].time > now:
            put_back(agenda, number)
        else:
            is_any_better |= end_transfers(convoys, task, labels, agenda.event[number])
            release(agenda, number)
        number = following
    return is_any_better


@step
def _read_links_ahead(task: ScanTask, labels: ScanLabels, first: np.uint64) -> None:
    """Have the processor load the links of the transfers on a list of the agenda, and then the labels at their ends."""
    agenda = labels.transfers
    prices = task.prices
    number = first
    while number:
        prefetch_to_keep(prices.link, prices.bundle[agenda.event[number].row].first)
        number = np.uint64(agenda.following[number])
    number = first
    while number:
        row = agenda.event[number].row
        prefetch_to_keep(labels.waiting, prices.link[prices.bundle[row].first].target)
        prefetch_to_keep(labels.waiting, prices.link[prices.bundle[row + ONE].first - ONE].target)
        number = np.uint64(agenda.following[number])


@step
def _settle(convoys: Convoys, task: ScanTask, labels: ScanLabels, hops: Slice, riders: Riders, hop: Record) -> None:
    """Give a hop its label in each layer, and try all that its riders can do at its end."""
    elapsed = hops.start + hop.departs - task.timing.zero
    gate = convoys.lane[hop.lane].gate_out
    riders.is_ridden[hop.slot] = False
    for below in range(len(labels.waiting)):
        layer = len(labels.waiting) - 1 - below  # The highest first, as passing a via station takes a rider up.
        rider = riders.aboard[np.uint64(layer), hop.slot]
        waiting = labels.waiting[np.uint64(layer), gate]
        if (rider.key == UNREACHED) & (waiting.key == UNREACHED) & (waiting.start < 0):
            continue
        label = board(
            task, labels, hops, hop, waiting, (key_aboard(task, rider, elapsed), rider.tie, signed(rider.trail))
        )
        rider.key = UNREACHED
        onward, label = _ride(convoys, task, labels, hops, hop, rider.rate, layer, label)
        _seat(task, hops, riders, hop, onward, label)
    if task.first_will_do and riders.aboard[0, hop.slot].rate != BANNED and not convoys.stays_ahead[hop.lane]:
        labels.is_awaited[hop.lane] = _is_start(labels, gate) and not among(task.bans.lanes, hop.lane)
    elif len(task.to_goal.from_gate):
        labels.is_awaited[hop.lane] = _is_still_awaited(task, labels, gate, elapsed)


@step
def _is_start(labels: ScanLabels, gate: int) -> bool:
    """Whether any first walk leads to a gate."""
    is_start = False
    for layer in range(len(labels.waiting)):
        is_start |= labels.waiting[np.uint64(layer), gate].start >= 0
    return is_start


@step
def _is_still_awaited(task: ScanTask, labels: ScanLabels, gate: int, elapsed: int) -> bool:
    """Whether any rider may board at a gate, so many seconds into the scan. Any who is past the bound is dropped."""
    is_awaited = False
    for layer in range(len(labels.waiting)):
        waiting = labels.waiting[np.uint64(layer), gate]
        if waiting.key != UNREACHED:
            key = waiting.key + task.prices.waiting * elapsed + least_from_gate(task, layer, gate)
            waiting.key = waiting.key if key <= labels.counters[BOUND] else UNREACHED
        is_awaited |= waiting.key != UNREACHED
    return is_awaited or _is_start(labels, gate)


@step
def _ride(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, hops: Slice, hop: Record, rate: int, layer: int, label: Label
) -> tuple[int, Label]:
    """Take a rider along a hop, at a `rate` for each second, and try all that can be done at its end.

    Returns the layer and the label there. Its key is UNREACHED if the hop is banned, or is of no use.
    """
    key, tie, trail = label
    key += rate * (hop.arrives - hop.departs)
    most = labels.counters[BOUND]
    if key > most or key > most - least_from_lane(task, layer, hop.lane) or rate == BANNED:
        return layer, (signed(UNREACHED), tie, trail)
    if among(task.bans.lanes, hop.lane):
        return layer, (signed(UNREACHED), tie, trail)
    return arrive(convoys, task, labels, hops, hop, layer, (key, tie, trail)), (key, tie, trail)


@step
def _seat(task: ScanTask, hops: Slice, riders: Riders, hop: Record, layer: int, label: Label) -> None:
    """Keep a rider aboard who has a label at the end of a hop, unless the vehicle ends there or has a better one."""
    key, tie, trail = label
    rider = riders.aboard[np.uint64(layer), hop.slot]
    reduced = key - min(rider.rate, task.prices.waiting) * (hops.start + hop.arrives - task.timing.zero)
    if key < NO_BOUND and hop.lane != rider.last_lane and is_lower(reduced, tie, rider.key, rider.tie):
        rider.key = reduced
        rider.tie = tie
        rider.trail = trail
        riders.is_ridden[hop.slot] = True


@part
def _take_late_riders(
    convoys: Convoys, task: ScanTask, labels: ScanLabels, hops: Slice, riders: Riders, first: int, end: int
) -> None:
    """Take along the hops of this second, from `first` until before `end`, the riders who have come to them late.

    They have stayed aboard from another run, or come by a hop and a transfer that took no time.
    """
    now = labels.counters[NOW]
    stays = labels.stays
    nobody = signed(UNREACHED), signed(0), signed(0)
    may_be_more = True
    while may_be_more:
        may_be_more = False
        number = take(stays, now)
        while number:
            following = np.uint64(stays.following[number])
            event = stays.event[number]
            if event.time > now:
                put_back(stays, number)
            else:
                position = hop_after(convoys, hops, first, end, convoys.stay[event.row])
                label = event.key, event.tie, signed(event.trail)
                _ride_late(convoys, task, labels, hops, riders, position, end, signed(event.layer), label)
                release(stays, number)
                may_be_more = True
            number = following

        if _get_ready(convoys, task, labels, now, now):
            may_be_more = True
            for position in range(first, end):
                hop = hops.hops[position]
                for layer in range(len(labels.waiting) if labels.is_awaited[hop.lane] else 0):
                    label = board(
                        task, labels, hops, hop, labels.waiting[layer, convoys.lane[hop.lane].gate_out], nobody
                    )
                    _ride_late(convoys, task, labels, hops, riders, position, end, layer, label)


@part
def _ride_late(
    convoys: Convoys,
    task: ScanTask,
    labels: ScanLabels,
    hops: Slice,
    riders: Riders,
    position: int,
    end: int,
    layer: int,
    label: Label,
) -> None:
    """Take a late rider along the hop at a position, and along those before `end` that its vehicle makes next."""
    slot = hops.hops[position].slot
    while position < end and hops.hops[position].slot == slot:
        hop = hops.hops[position]
        layer, label = _ride(convoys, task, labels, hops, hop, riders.aboard[0, slot].rate, layer, label)
        position += 1
    _seat(task, hops, riders, hops.hops[position - 1], layer, label)
