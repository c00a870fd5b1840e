"""Choosing what to do next, and taking the cheapest label off the queue."""

import numpy as np

from linegraph.compiled import ONE, prefetch, step
from linegraph.search.kernels import DONE, NEED_ARC, NEED_ROOM, NEED_TARGETS
from linegraph.search.kernels.heap import pop
from linegraph.search.kernels.seeding import first_unknown
from linegraph.search.kernels.state import HEAP_SIZE, LABELS, NEEDED, NEXT_SEED, Search

# The steps that a search can take. They differ from all that a kernel returns.
SEED = -1
SETTLE = -2


@step
def next_step(search: Search) -> int:
    """Decide a search's next step: SEED to take up more first hops or SETTLE to pop a label, whichever is cheaper.

    If it can do neither, the result is the status for the kernel to return: DONE, NEED_ARC, NEED_TARGETS or NEED_ROOM.
    """
    seeds = search.seeds
    rows = search.rows
    labels = search.labels
    counters = labels.counters
    heap = labels.heap
    block = counters[NEXT_SEED]
    seeding = block < len(seeds.priority) and (not counters[HEAP_SIZE] or seeds.priority[block] <= heap.priority[0])
    if not seeding and not counters[HEAP_SIZE]:
        return DONE
    if seeding:
        priority = seeds.priority[block]
        tie = 0.0
    else:
        priority = heap.priority[0]
        tie = heap.tie[0]
    best = search.goals.finish[0]
    if search.goals.single and (priority > best.key or (priority == best.key and tie >= best.tie)):
        return DONE

    if seeding:
        needed = first_unknown(seeds, block, search.known)
        most_new_labels = int(seeds.end_arc[block] - seeds.first_arc[block])
    else:
        arc = int(labels.label[heap.item[0]].arc)
        needed = -1 if rows.length[arc] else arc
        most_new_labels = int(rows.length[arc]) - 1
    if needed >= 0:
        counters[NEEDED] = needed
        return NEED_ARC
    if counters[LABELS] + most_new_labels >= len(labels.label):
        return NEED_ROOM
    if seeding:
        return SEED
    if search.by_val and not search.all_known:  # val(a) needs w(a), which is read with a's own row.
        first, end = switches_out(search, heap.item[0])
        for switch in range(first, end):
            if not search.known[rows.target[switch]]:
                return NEED_TARGETS
    return SETTLE


@step
def settle(search: Search) -> int:
    """Take the cheapest label off the queue, which makes it final, and return its number."""
    labels = search.labels
    rows = search.rows
    number = int(labels.heap.item[0])
    labels.counters[HEAP_SIZE] = pop(labels.heap, labels.counters[HEAP_SIZE])
    if labels.counters[HEAP_SIZE]:
        # Rows lie scattered over more memory than a processor caches, so the next one is asked for early.
        top = labels.label[labels.heap.item[0]]
        for switch in range(top.row, top.row + top.row_length, 16):
            prefetch(rows.target, switch)
            prefetch(rows.seconds, switch)
            prefetch(rows.flags, switch)
    return number


@step
def val(search: Search, number: int) -> float:
    """A label's key at the end of its arc: the paper's val(e)."""
    label = search.labels.label[number]
    return label.key + search.order.riding * search.arcs.seconds[label.arc]


@step
def switches_out(search: Search, number: int) -> tuple[np.uint64, np.uint64]:
    """The start and end, in `search.rows`, of the switches out of the arc of label `number`."""
    arc = search.labels.label[number].arc
    first = np.uint64(search.rows.first[arc])
    return first, first + search.rows.length[arc] - ONE
