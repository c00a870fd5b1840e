"""How journeys end in a scan, and when the scan itself can."""

from linegraph.compiled import ONE, Record, part, signed, step
from linegraph.search.kernels import DONE, PAUSED, UNREACHED
from linegraph.search.kernels.agenda import USED
from linegraph.search.kernels.scan_state import (
    BOUND,
    HOPS,
    LAST_NEWS,
    LEAST_HELD,
    NEXT_REVIEW,
    NO_BOUND,
    NOW,
    TIE_PER_WALK,
    Label,
    Riders,
    ScanLabels,
    ScanTask,
)
from linegraph.search.kernels.via import stage_at

GO_ON = -1
"""What a review says if the scan is neither DONE nor PAUSED."""


@step
def finish(task: ScanTask, label: Label, lane: int, stage: int, stop: int, time: int) -> None:
    """Try ending the journey of a rider who gets off a lane at a stop, with a label at a time."""
    key, tie_so_far, trail = label
    ends = task.ends
    walks = ends.walks
    via = task.passing.via
    for walk in range(walks.first[stop], walks.first[stop + ONE]):
        end = walks.stop[walk]
        slot = ends.slot[end]
        seconds = walks.seconds[walk]
        total = key + task.prices.walking * seconds
        if total > ends.keys[slot] or total > task.max_key or time + seconds > task.timing.deadline:
            continue
        tie = tie_so_far + TIE_PER_WALK * seconds
        best = ends.finish[slot]
        is_better = total < ends.keys[slot] or _rank(tie, time + seconds) < _rank(best.tie, signed(best.time))
        if is_better and stage_at(via, stage, end) == len(via.stations):
            ends.keys[slot] = total
            best.tie = tie
            best.trail = trail
            best.time = time + seconds
            best.lane = lane
            best.end = end


@step
def _rank(tie: int, time: int) -> tuple[int, int, int]:
    """What sorts journeys with equal keys that end at a time: their transfers and walks, that time, and their start."""
    return (tie + TIE_PER_WALK // 2) // TIE_PER_WALK, time, tie


@part
def review(task: ScanTask, labels: ScanLabels, riders: Riders) -> int:
    """Lower the scan's bound to the dearest wanted key, and say whether the scan is DONE, PAUSED or to GO_ON.

    It is done once no label that it holds can better a wanted key.
    """
    counters = labels.counters
    ends = task.ends
    counters[NEXT_REVIEW] = counters[HOPS] + labels.waiting.size + riders.aboard.size + len(ends.wanted)
    dearest = signed(0)
    most_open = signed(-1)
    most_open_of_reached = signed(-1)
    for position in range(len(ends.wanted)):
        key = ends.keys[ends.wanted[position]]
        dearest = max(dearest, key)
        most_open = max(most_open, min(key, task.max_key) - ends.floor[position])
        most_open_of_reached = max(most_open_of_reached, key - ends.floor[position] if key < UNREACHED else -1)
    counters[BOUND] = min(dearest, task.max_key)

    least = _least_held(task, labels, riders)
    counters[LEAST_HELD] = least
    if most_open < least or least >= NO_BOUND or counters[NOW] - counters[LAST_NEWS] > task.timing.quiet_for:
        return DONE
    if counters[HOPS] >= task.max_hops or (task.pauses and counters[HOPS] and most_open_of_reached < least):
        return PAUSED
    return GO_ON


@step
def _least_held(task: ScanTask, labels: ScanLabels, riders: Riders) -> int:
    """The least key of any label within the scan's bound, or NO_BOUND if there is no such label.

    Where the fewest transfers come first, the transfers are left out of those keys, as the floors count them.
    """
    timing = task.timing
    prices = task.prices
    now = labels.counters[NOW]
    elapsed = max(now - timing.zero, 0)
    least = signed(NO_BOUND)
    for walk in task.first_walks.seconds[: len(task.first_walks.gate) if now < timing.last_first_hop else 0]:
        waited = max(elapsed - walk, 0) if timing.has_moment else 0
        least = _lowered(task, labels, least, prices.walking * walk + prices.waiting * waited)
    for layer in range(len(labels.waiting)):
        for label in labels.waiting[layer]:
            least = _lowered(task, labels, least, label.key + prices.waiting * elapsed)
        for rider in riders.aboard[layer]:
            least = _lowered(task, labels, least, key_aboard(task, rider, elapsed))
    for event in labels.transfers.event[1 : labels.transfers.counters[USED] + 1]:
        arrived = event.time - prices.bundle[event.row].need
        least = _lowered(task, labels, least, event.key + prices.waiting * (arrived - timing.zero))
    for event in labels.stays.event[1 : labels.stays.counters[USED] + 1]:
        least = _lowered(task, labels, least, event.key)
    return least


@step
def key_aboard(task: ScanTask, rider: Record, elapsed: int) -> int:
    """The key of an ABOARD record as its vehicle leaves, so many seconds into the scan. Before then, it is a bound."""
    return rider.key + min(rider.rate, task.prices.waiting) * elapsed


@step
def _lowered(task: ScanTask, labels: ScanLabels, least: int, key: int) -> int:
    """The lower of `least` and a key without its floor. A key that is over the scan's bound does not count."""
    shift = task.prices.transfer_shift
    mask = (1 << shift) - 1 if shift else signed(-1)
    return min(least, max(key, 0) & mask if key <= labels.counters[BOUND] else NO_BOUND)
