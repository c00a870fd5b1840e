"""How journeys end in a scan, and when the scan itself can."""

from linegraph.compiled import ONE, Record, part, signed, step
from linegraph.search.kernels import DONE, PAUSED, UNREACHED
from linegraph.search.kernels.agenda import USED
from linegraph.search.kernels.scan_state import (
    BOUND,
    HOPS,
    LAST_NEWS,
    LEAST_OPEN,
    NEXT_REVIEW,
    NO_BOUND,
    NOW,
    TIE_PER_WALK,
    ScanLabels,
    ScanTask,
)
from linegraph.search.kernels.via import stage_at

GO_ON = -1
"""What a review says if the scan is neither DONE nor PAUSED."""


@step
def finish(task: ScanTask, ride: Record, stage: int, stop: int, key: int, time: int) -> None:
    """Try ending the journey after the departure `ride`, which reaches a stop with a key at a time."""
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
        tie = ride.tie + TIE_PER_WALK * seconds
        if not task.prices.waiting:  # A later day is then no dearer, so the sooner end must outweigh the later start.
            tie += 2 * (time + seconds - task.timing.zero)
        best = ends.finish[slot]
        if (total < ends.keys[slot] or tie < best.tie) and stage_at(via, stage, end) == len(via.stations):
            ends.keys[slot] = total
            best.tie = tie
            best.trail = ride.trail
            best.time = time + seconds
            best.lane = ride.lane
            best.end = end


@part
def review(task: ScanTask, labels: ScanLabels) -> int:
    """Lower the scan's bound to the dearest wanted key, and say whether the scan is DONE, PAUSED or to GO_ON.

    It is done once no label that it holds can better a wanted key.
    """
    counters = labels.counters
    ends = task.ends
    counters[NEXT_REVIEW] = counters[HOPS] + len(labels.waiting) // 2 + len(ends.wanted) // 2 + 1
    dearest = signed(0)
    most_open = signed(-1)
    most_open_of_reached = signed(-1)
    for position in range(len(ends.wanted)):
        key = ends.keys[ends.wanted[position]]
        dearest = max(dearest, key)
        most_open = max(most_open, min(key, task.max_key) - ends.floor[position])
        most_open_of_reached = max(most_open_of_reached, key - ends.floor[position] if key < UNREACHED else -1)
    counters[BOUND] = min(dearest, task.max_key)

    least = _least_held(task, labels)
    counters[LEAST_OPEN] = least
    if most_open < least or least >= NO_BOUND or counters[NOW] - counters[LAST_NEWS] > task.timing.quiet_for:
        return DONE
    if counters[HOPS] >= task.max_hops or (task.pauses and counters[HOPS] and most_open_of_reached < least):
        return PAUSED
    return GO_ON


@step
def _least_held(task: ScanTask, labels: ScanLabels) -> int:
    """The least key of any label within the scan's bound, or NO_BOUND if there is no such label.

    Where the fewest transfers come first, the transfers are left out of those keys, as the floors count them.
    """
    timing = task.timing
    now = labels.counters[NOW]
    if not timing.has_moment and now <= timing.last_first_hop:
        return 0
    bound = labels.counters[BOUND]
    shift = task.prices.transfer_shift
    mask = (1 << shift) - 1 if shift else signed(-1)
    waiting = task.prices.waiting
    waited = waiting * (now - timing.zero)
    least = signed(NO_BOUND)
    for label in labels.waiting:
        key = label.key + waited
        least = min(least, key & mask if key <= bound else NO_BOUND)
    for event in labels.ready.event[1 : labels.ready.counters[USED] + 1]:
        key = event.key + waiting * (event.time - timing.zero)
        least = min(least, key & mask if key <= bound else NO_BOUND)
    for ride in labels.departures.event[1 : labels.departures.counters[USED] + 1]:
        least = min(least, ride.key & mask if ride.key <= bound else NO_BOUND)
    return least
