"""The working memory of extended Dijkstra: labels on arcs, and which of them are worth keeping."""

import numpy as np

from linegraph.compiled import kernel, step
from linegraph.model.arrays import zeros
from linegraph.search.kernels.heap import OUT, Heap, new_heap, push
from linegraph.search.kernels.state import HEAP_SIZE, LABELS, Dominance, Labels

LABEL = np.dtype(
    [
        # The cost of getting to the start of `arc`.
        ("key", "f8"),
        ("tie", "f8"),
        ("seconds", "f8"),
        ("transfers", "i4"),
        ("arc", "i4"),
        ("parent", "i4"),  # The label before, or minus the number of the start.
        ("sibling", "i4"),  # Another label on the same arc.
        # Copies of facts about the arc, which spare reading them from afar. The row is only a hint: it may have moved.
        ("finish_stop", "i4"),
        ("row", "u4"),
        ("switch_seconds", "f8"),  # Of the switch from the parent, as are the other two.
        ("switch_walk", "i4"),
        ("stage", "i2"),  # How many via stations lie behind, once the arc is done.
        ("row_length", "u1"),
        ("switch_flags", "u1"),
    ],
    align=True,
)
"""Labels are numbered from one. Number zero holds the label that is being offered."""

FIRST_CAPACITY = 4096


def new_labels(arcs: int) -> Labels:
    return Labels(
        np.zeros(5, np.int64),
        np.zeros(FIRST_CAPACITY, LABEL),
        new_heap(FIRST_CAPACITY),
        np.empty(FIRST_CAPACITY, np.uint32),
        zeros(arcs, np.int32),
        np.full(arcs, np.inf),
    )


def with_more_room(labels: Labels) -> Labels:
    more = len(labels.label)
    return labels._replace(
        label=np.concatenate([labels.label, np.zeros(more, LABEL)], dtype=LABEL),
        heap=Heap(*map(np.concatenate, zip(labels.heap, new_heap(more), strict=True))),
        noted=np.empty(2 * more, np.uint32),
    )


@kernel
def clear(labels: Labels) -> None:
    """Undo one search, at a cost that depends on that search alone."""
    for number in range(1, labels.counters[LABELS] + 1):
        arc = labels.label[number].arc
        labels.heap.position[number] = OUT
        labels.first_label[arc] = 0
        labels.val_before[arc] = np.inf
    for counter in range(len(labels.counters)):
        labels.counters[counter] = 0


@step
def _dominates(label: np.ndarray, one: int, other: int, dominance: Dominance) -> bool:
    a, b = label[one], label[other]
    return (
        (a.key < b.key or (a.key == b.key and a.tie <= b.tie))
        and a.stage >= b.stage
        and (a.transfers <= b.transfers or not dominance.transfers)
        and (a.seconds <= b.seconds or not dominance.seconds)
    )


@step
def offer(labels: Labels, dominance: Dominance, ties: bool, priority: float) -> None:
    """Keep label zero unless one on its arc is as good. It takes the place of a worse one that is not yet settled."""
    label = labels.label
    arc = label[0].arc
    number, rival, beaten = 0, int(labels.first_label[arc]), False
    while rival and not beaten:
        settled = labels.heap.position[rival] == OUT
        beaten = _dominates(label, rival, 0, dominance) or (settled and not dominance.several)
        if not settled and _dominates(label, 0, rival, dominance):
            number = rival
        rival = int(label[rival].sibling)
    if not beaten:
        if number:
            label[0].sibling = label[number].sibling
        else:
            labels.counters[LABELS] += 1
            number = labels.counters[LABELS]
            label[0].sibling = labels.first_label[arc]
            labels.first_label[arc] = number
        label[number] = label[0]
        if not dominance.several:
            labels.val_before[arc] = label[0].key + (0.5 if ties else 0.0)
        labels.counters[HEAP_SIZE] = push(labels.heap, labels.counters[HEAP_SIZE], number, priority, label[0].tie)
