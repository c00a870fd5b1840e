"""How journeys end in a wide scan, and when the scan itself can."""

import numpy as np

from linegraph.compiled import kernel, part, signed, step
from linegraph.search.kernels import DONE, PAUSED, UNREACHED
from linegraph.search.kernels.agenda import USED
from linegraph.search.kernels.convoys import Convoys
from linegraph.search.kernels.rows import is_any_lower, lower_to, lowest_of
from linegraph.search.kernels.scan_ending import GO_ON
from linegraph.search.kernels.scan_state import HOPS, NEXT_REVIEW, NOW
from linegraph.search.kernels.via import stage_at
from linegraph.search.kernels.wide_state import BETTERED, NEXT_START, WideLabels, WideRiders, WideTask


@step
def get_off(convoys: Convoys, task: WideTask, labels: WideLabels, layer: int, gate: int, time: int) -> None:
    """Note that the label in `labels.keys` gets off by a gate at a time, so that its journeys may end near there.

    An early arrival only waits to be taken along the last walks, as a better one may follow. Of those near a deadline,
    each may be the only one in time for some walk, so each is taken at once.
    """
    keys = labels.keys
    best = labels.best[layer, gate]
    if time > task.is_early_until:
        if is_any_lower(keys, best, 0):
            labels.spare.fill(time)
            _finish(task, keys, labels.spare, layer // task.levels, convoys.gate_stop[gate])
        return
    if not is_any_lower(keys, best, 1):
        return
    best_time = labels.best_time[layer, gate]
    bettered = 0
    for column in range(len(keys)):
        key = keys[column]
        is_better = (key < best[column]) | ((key == best[column]) & (time < best_time[column]))
        best[column] = key if is_better else best[column]
        best_time[column] = time if is_better else best_time[column]
        bettered |= signed(is_better)
    labels.is_unfinished[layer, gate] |= bettered != 0
    labels.counters[BETTERED] += bettered


@step
def _finish(task: WideTask, keys: np.ndarray, times: np.ndarray, stage: int, stop: int) -> None:
    """Try ending the journeys that get off at a stop, with some keys at some times, by each last walk from there."""
    ends = task.ends
    walks = ends.walks
    via = task.passing.via
    deadline = task.deadline
    lowest = lowest_of(keys)
    for walk in range(walks.first[stop], walks.first[stop + 1]):
        slot = ends.slot[walks.stop[walk]]
        seconds = signed(walks.seconds[walk])
        added = (task.prices.walking + 1) * seconds
        if (
            slot < 0
            or lowest + added > ends.dearest[slot]
            or stage_at(via, stage, walks.stop[walk]) < len(via.stations)
        ):
            continue
        best = ends.keys[slot]
        best_time = ends.time[slot]
        dearest = -1
        for column in range(len(keys)):
            key = keys[column] + added
            time = times[column] + seconds
            old_key = best[column]
            old_time = best_time[column]
            is_better = ((key < old_key) | ((key == old_key) & (time < old_time))) & (time <= deadline[column])
            key = key if is_better else old_key
            best[column] = key
            best_time[column] = time if is_better else old_time
            dearest = max(dearest, key)
        ends.dearest[slot] = dearest


@step
def _finish_all(convoys: Convoys, task: WideTask, labels: WideLabels) -> None:
    """Take the best early arrivals by every gate along the last walks, unless they have been."""
    for layer in range(len(labels.best)):
        for gate in range(len(convoys.gate_stop)):
            if labels.is_unfinished[layer, gate]:
                labels.is_unfinished[layer, gate] = False
                stop = convoys.gate_stop[gate]
                _finish(task, labels.best[layer, gate], labels.best_time[layer, gate], layer // task.levels, stop)


@part
def review_columns(convoys: Convoys, task: WideTask, labels: WideLabels, riders: WideRiders) -> int:
    """Lower each column's bound to its dearest wanted key, and say whether the scan is DONE, PAUSED or to GO_ON.

    It is done once no label that it holds can better a wanted key.
    """
    counters = labels.counters
    ends = task.ends
    gates = labels.is_unfinished.size
    counters[NEXT_REVIEW] = counters[HOPS] + gates + len(riders.rate) + len(ends.keys)
    is_quiet = counters[BETTERED] <= gates // 16
    counters[BETTERED] = 0
    if not is_quiet:  # The last walks would soon have to be taken again.
        return GO_ON
    _finish_all(convoys, task, labels)

    bound = labels.bound
    dearest_reached = labels.spare
    bound.fill(-1)
    dearest_reached.fill(-1)
    for keys in ends.keys:
        for column in range(len(keys)):
            key = keys[column]
            bound[column] = max(bound[column], min(key, task.max_key))
            dearest_reached[column] = max(dearest_reached[column], key if key <= task.max_key else -1)
    _find_least_held(task, labels, riders)
    is_open = False
    is_any_reached_open = False
    for column in range(len(bound)):
        is_open |= bound[column] >= labels.least[column]
        is_any_reached_open |= dearest_reached[column] >= labels.least[column]
    if not is_open:
        return DONE
    return PAUSED if task.pauses and counters[HOPS] and not is_any_reached_open else GO_ON


@kernel
def review_at_last(convoys: Convoys, task: WideTask, labels: WideLabels, riders: WideRiders) -> None:
    """Take all that is unfinished along the last walks, and find the least keys held after the last departure."""
    labels.counters[BETTERED] = 0
    labels.counters[NOW] = task.last_departure
    review_columns(convoys, task, labels, riders)


@step
def _find_least_held(task: WideTask, labels: WideLabels, riders: WideRiders) -> None:
    """Fill `labels.least` with the least key that any label has in each column."""
    prices = task.prices
    least = labels.least
    least.fill(UNREACHED)
    elapsed = max(labels.counters[NOW] - task.zero, 0)
    for start in task.starts[labels.counters[NEXT_START] :]:
        least[start.column] = min(least[start.column], start.key + prices.waiting * (start.time - task.zero))
    for layer in range(len(labels.waiting)):
        for gate in range(labels.waiting.shape[1]):
            if labels.is_awaited[layer, gate]:
                lower_to(least, labels.waiting[layer, gate], prices.waiting * elapsed)
        for slot in range(len(riders.rate)):
            if riders.is_ridden[slot] >> layer & 1:
                lower_to(least, riders.aboard[layer, slot], min(riders.rate[slot], prices.waiting) * elapsed)
    for number in range(1, labels.transfers.counters[USED] + 1):
        event = labels.transfers.event[number]
        if event.key != UNREACHED and event.trail == number:
            arrived = event.time - prices.bundle[event.row].need
            lower_to(least, labels.in_transfer[number], prices.waiting * (arrived - task.zero))
    for number in range(1, labels.stays.counters[USED] + 1):
        if labels.stays.event[number].key != UNREACHED:
            lower_to(least, labels.in_stay[number], 0)
