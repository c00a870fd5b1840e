"""The wide scan: the steps of `scan.py`, taken for a row of keys at once. `wide_state.py` says what its words mean."""

import numpy as np

from linegraph.compiled import ONE, Record, kernel, part, prefetch_to_keep, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels import DONE, NEED_PIECES, NEED_ROOM, UNREACHED
from linegraph.search.kernels.agenda import BUCKETS, IS_FULL, PENDING, add, clear, put_back, release, take
from linegraph.search.kernels.convoys import NEVER, RUN_MASK, Convoys, among, departure_of
from linegraph.search.kernels.rows import add_within, copy_plus, lower_to, read_ahead
from linegraph.search.kernels.scan_ending import GO_ON
from linegraph.search.kernels.scan_state import BANNED, HOPS, NEXT_HOP, NEXT_REVIEW, NOW
from linegraph.search.kernels.scan_switches import dwelling_on, layer_after, onward_vehicle
from linegraph.search.kernels.slices import Slice, hop_after, vehicle_of
from linegraph.search.kernels.staying import stays_of
from linegraph.search.kernels.wide_ending import get_off, review_columns
from linegraph.search.kernels.wide_state import (
    IS_SPOILT,
    MOST_TRANSFERS,
    NEXT_START,
    TRANSFER_SHIFT,
    WideLabels,
    WideRiders,
    WideTask,
)

HOPS_AHEAD = 3


@kernel
def set_out_wide(convoys: Convoys, task: WideTask, labels: WideLabels) -> None:
    """Begin a wide scan, by wiping its working memory."""
    labels.counters.fill(0)
    labels.counters[NOW] = task.zero - 1
    clear(labels.transfers)
    clear(labels.stays)
    labels.is_awaited.fill(False)
    labels.arrived_by.fill(NEVER)
    labels.is_unfinished.fill(False)
    labels.seated_day.fill(-1)
    labels.bound.fill(task.max_key)
    labels.least.fill(0)


@kernel
def wide_scan(convoys: Convoys, task: WideTask, labels: WideLabels, hops: Slice, riders: WideRiders) -> int:
    """Scan the hops of a slice from NEXT_HOP on, as `scan` does. `review_at_last` then makes the task's ends final."""
    counters = labels.counters
    while True:
        if labels.transfers.counters[IS_FULL] or labels.stays.counters[IS_FULL]:
            return NEED_ROOM
        if counters[HOPS] >= counters[NEXT_REVIEW]:
            status = review_columns(convoys, task, labels, riders)
            if status != GO_ON:
                return status
        first = counters[NEXT_HOP]
        if first == len(hops.hops):
            return NEED_PIECES
        departs = hops.hops[first].departs
        now = hops.start + departs
        if now > task.last_departure or counters[IS_SPOILT]:
            return DONE

        _end_first_walks(task, labels, now)
        for second in range(max(counters[NOW] + 1, now - BUCKETS + 1), now + 1):
            if not labels.transfers.counters[PENDING]:
                break
            _get_ready(task, labels, second, now)
        counters[NOW] = now

        end = first
        while end < len(hops.hops) and hops.hops[end].departs == departs:
            _read_ahead(convoys, task, labels, hops, riders, end)
            _settle(convoys, task, labels, hops, riders, hops.hops[end])
            end += 1
        counters[NEXT_HOP] = end
        counters[HOPS] += end - first

        bucket = now & (BUCKETS - 1)
        if labels.transfers.first[bucket] or labels.stays.first[bucket]:
            _take_late_riders(convoys, task, labels, hops, riders, first, end)


@step
def _await(labels: WideLabels, layer: int, gate: int) -> None:
    """Mark a gate as awaited, and wipe its label if it was not."""
    if not labels.is_awaited[layer, gate]:
        labels.is_awaited[layer, gate] = True
        labels.waiting[layer, gate].fill(UNREACHED)


@step
def _end_first_walks(task: WideTask, labels: WideLabels, now: int) -> None:
    """Let the riders whose first walks are over by a time wait at their gates."""
    while labels.counters[NEXT_START] < len(task.starts) and task.starts[labels.counters[NEXT_START]].time <= now:
        start = task.starts[labels.counters[NEXT_START]]
        _await(labels, signed(start.layer), signed(start.gate))
        waiting = labels.waiting[start.layer, start.gate]
        waiting[start.column] = min(waiting[start.column], start.key)
        labels.counters[NEXT_START] += 1


@step
def _get_ready(task: WideTask, labels: WideLabels, second: int, now: int) -> bool:
    """End the transfers in the bucket of a second that are due by `now`. Returns whether any bettered a label."""
    agenda = labels.transfers
    prices = task.prices
    is_any_better = False
    number = take(agenda, second)
    _read_links_ahead(task, labels, number)
    while number:
        following = np.uint64(agenda.following[number])
        event = agenda.event[number]
        if event.time > now:
            put_back(agenda, number)
        else:
            for link in prices.link[prices.bundle[event.row].first : prices.bundle[event.row + ONE].first]:
                if not among(task.bans.gates_out, link.target):
                    _await(labels, signed(event.layer), signed(link.target))
                    waiting = labels.waiting[event.layer, link.target]
                    is_any_better |= lower_to(waiting, labels.in_transfer[event.trail], link.key)
            release(agenda, number)
        number = following
    return is_any_better


@step
def _read_links_ahead(task: WideTask, labels: WideLabels, first: np.uint64) -> None:
    """Have the processor load what the transfers on a list of the agenda will read. Each pass leads to the next."""
    agenda = labels.transfers
    prices = task.prices
    number = first
    while number:
        event = agenda.event[number]
        prefetch_to_keep(prices.link, prices.bundle[event.row].first)
        read_ahead(labels.in_transfer[event.trail])
        number = np.uint64(agenda.following[number])
    number = first
    while number:
        event = agenda.event[number]
        for link in prices.link[prices.bundle[event.row].first : prices.bundle[event.row + ONE].first]:
            read_ahead(labels.waiting[event.layer, link.target])
        number = np.uint64(agenda.following[number])


@step
def _read_ahead(
    convoys: Convoys, task: WideTask, labels: WideLabels, hops: Slice, riders: WideRiders, position: int
) -> None:
    """Have the processor load what some hops after a position will read in the first layer."""
    if position + 2 * HOPS_AHEAD < len(hops.hops):
        prefetch_to_keep(convoys.lane, hops.hops[position + 2 * HOPS_AHEAD].lane)
        hop = hops.hops[position + HOPS_AHEAD]
        lane = convoys.lane[hop.lane]
        if labels.is_awaited[0, lane.gate_out] and lane.gate_in < len(convoys.gate_stop):
            prefetch_to_keep(task.prices.bundle, task.prices.first_bundle[lane.gate_in])
            read_ahead(riders.aboard[0, hop.slot])
            read_ahead(labels.waiting[0, lane.gate_out])
            read_ahead(labels.arrived[0, lane.gate_in])
            read_ahead(labels.best[0, lane.gate_in])


@step
def _settle(convoys: Convoys, task: WideTask, labels: WideLabels, hops: Slice, riders: WideRiders, hop: Record) -> None:
    """Give a hop its label in each layer, and try all that its riders can do at its end."""
    elapsed = hops.start + hop.departs - task.zero
    gate = convoys.lane[hop.lane].gate_out
    was_ridden = riders.is_ridden[hop.slot]
    riders.is_ridden[hop.slot] = 0
    for layer in range(
        len(labels.waiting) - 1, -1, -1
    ):  # The highest first, as passing a via station takes a rider up.
        if was_ridden >> layer & 1:
            dwelling = min(riders.rate[hop.slot], task.prices.waiting)
            copy_plus(labels.keys, riders.aboard[layer, hop.slot], dwelling * elapsed)
        elif labels.is_awaited[layer, gate]:
            labels.keys.fill(UNREACHED)
        else:
            continue
        if labels.is_awaited[layer, gate]:
            lower_to(labels.keys, labels.waiting[layer, gate], task.prices.waiting * elapsed)
        _seat(task, labels, hops, riders, hop, _ride(convoys, task, labels, hops, hop, riders.rate[hop.slot], layer))


@step
def _ride(convoys: Convoys, task: WideTask, labels: WideLabels, hops: Slice, hop: Record, rate: int, layer: int) -> int:
    """Take the label in `labels.keys` along a hop, at a `rate` for each second, and try all that it can do at its end.

    Returns the layer that it is in there, or -1 if the hop is banned, or is of no use.
    """
    lane = signed(hop.lane)
    time = hops.start + hop.arrives
    if rate == BANNED or among(task.bans.lanes, lane) or not _fits(task, labels, time):
        return -1
    bits = add_within(labels.keys, rate * (hop.arrives - hop.departs), labels.bound)
    if not bits:
        return -1
    labels.counters[IS_SPOILT] |= bits & (MOST_TRANSFERS + 1) << TRANSFER_SHIFT
    layer = layer_after(task.passing, task.levels, layer, lane)
    if len(convoys.stay) and convoys.first_stay[lane] != convoys.first_stay[lane + 1]:
        _stay_aboard(convoys, task, labels, lane, vehicle_of(hops, hop), time, layer)

    gate = signed(convoys.lane[lane].gate_in)
    if gate == len(convoys.gate_stop) or among(task.bans.gates_in, gate):
        return layer
    arrived_by = labels.arrived_by[layer, gate]
    if arrived_by == NEVER:
        arrived_by = -NEVER
        labels.arrived[layer, gate].fill(UNREACHED)
        labels.best[layer, gate].fill(UNREACHED)
        labels.best_time[layer, gate].fill(-NEVER)
    waited = task.prices.waiting * (time - task.zero)
    if lower_to(labels.arrived[layer, gate], labels.keys, -waited) or time < arrived_by:
        labels.arrived_by[layer, gate] = max(time, arrived_by)
        get_off(convoys, task, labels, layer, gate, time)
        _set_off_on_transfers(task, labels, gate, time, layer)
    return layer


@step
def _fits(task: WideTask, labels: WideLabels, time: int) -> bool:
    """Whether a label may be taken on to a time. If that is of use but does not fit a wide key, the scan is spoilt."""
    if time > task.last_fitting and time <= task.deadline[-1]:
        labels.counters[IS_SPOILT] = 1
    return time <= task.last_fitting


@step
def _set_off_on_transfers(task: WideTask, labels: WideLabels, gate: int, time: int, layer: int) -> None:
    """Put on the agenda the transfers of the label in `labels.keys`, which gets off by a gate at a time.

    They share one copy of the label, which belongs to the event that is due last.
    """
    prices = task.prices
    first = signed(prices.first_bundle[gate])
    end = signed(prices.first_bundle[gate + 1])
    if task.levels > 1:
        layer += 1
    if first == end or not task.may_transfer or (task.levels > 1 and layer % task.levels == 0):
        return
    last = first
    for row in range(first, end):
        last = row if prices.bundle[row].need > prices.bundle[last].need else last
    owner = add(labels.transfers, time + prices.bundle[last].need)
    copy_plus(labels.in_transfer[owner], labels.keys, -prices.waiting * (time - task.zero))
    for row in range(first, end):
        event = labels.transfers.event[owner if row == last else add(labels.transfers, time + prices.bundle[row].need)]
        event.key = 0
        event.trail = owner
        event.row = row
        event.layer = layer


@part
def _stay_aboard(
    convoys: Convoys, task: WideTask, labels: WideLabels, lane: int, vehicle: int, time: int, layer: int
) -> None:
    """Put on the agenda each run into which the label in `labels.keys` can stay aboard, after a vehicle's lane."""
    day = vehicle >> RUN_BITS
    first, end = stays_of(convoys, lane, vehicle & RUN_MASK)
    for row in range(first, end):
        stay = convoys.stay[row]
        onward = onward_vehicle(convoys, task.bans, stay, day)
        if onward == NEVER:
            continue
        if labels.seated_day[layer, row] != day:
            labels.seated_day[layer, row] = day
            labels.seated[layer, row].fill(UNREACHED)
        leaves = departure_of(convoys, signed(stay.target_lane), onward)
        if _fits(task, labels, leaves) and lower_to(labels.seated[layer, row], labels.keys, 0):
            number = add(labels.stays, leaves)
            copy_plus(
                labels.in_stay[number], labels.keys, dwelling_on(convoys, task.prices, lane, stay) * (leaves - time)
            )
            event = labels.stays.event[number]
            event.key = 0
            event.row = row
            event.layer = layer


@step
def _seat(task: WideTask, labels: WideLabels, hops: Slice, riders: WideRiders, hop: Record, layer: int) -> None:
    """Keep aboard the label in `labels.keys`, which has ended a hop in a layer, unless that is -1."""
    if layer < 0 or hop.lane == riders.last_lane[hop.slot]:
        return
    sat = min(riders.rate[hop.slot], task.prices.waiting) * (hops.start + hop.arrives - task.zero)
    if riders.is_ridden[hop.slot] >> layer & 1:
        lower_to(riders.aboard[layer, hop.slot], labels.keys, -sat)
    else:
        copy_plus(riders.aboard[layer, hop.slot], labels.keys, -sat)
        riders.is_ridden[hop.slot] |= 1 << layer


@part
def _take_late_riders(
    convoys: Convoys, task: WideTask, labels: WideLabels, hops: Slice, riders: WideRiders, first: int, end: int
) -> None:
    """Take along the hops of this second, from `first` until before `end`, the riders who have come to them late."""
    now = labels.counters[NOW]
    stays = labels.stays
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
                copy_plus(labels.keys, labels.in_stay[number], 0)
                position = hop_after(convoys, hops, first, end, convoys.stay[event.row])
                _ride_late(convoys, task, labels, hops, riders, position, end, signed(event.layer))
                release(stays, number)
                may_be_more = True
            number = following

        if _get_ready(task, labels, now, now):
            may_be_more = True
            for position in range(first, end):
                gate = convoys.lane[hops.hops[position].lane].gate_out
                for layer in range(len(labels.waiting)):
                    if labels.is_awaited[layer, gate]:
                        copy_plus(labels.keys, labels.waiting[layer, gate], task.prices.waiting * (now - task.zero))
                        _ride_late(convoys, task, labels, hops, riders, position, end, layer)


@part
def _ride_late(
    convoys: Convoys,
    task: WideTask,
    labels: WideLabels,
    hops: Slice,
    riders: WideRiders,
    position: int,
    end: int,
    layer: int,
) -> None:
    """Take the label in `labels.keys` along the hop at a position, and its vehicle's next ones before `end`."""
    slot = hops.hops[position].slot
    while position < end and hops.hops[position].slot == slot and layer >= 0:
        layer = _ride(convoys, task, labels, hops, hops.hops[position], riders.rate[slot], layer)
        position += 1
    _seat(task, labels, hops, riders, hops.hops[position - 1], layer)
