"""The working memory of extended Dijkstra: labels on arcs, and which of them are worth keeping."""

import numpy as np

from linegraph.compiled import kernel, step
from linegraph.model.arrays import zeros
from linegraph.search.kernels.heap import OUT, Heap, new_heap, push
from linegraph.search.kernels.state import COUNTERS, HEAP_SIZE, LABELS, Dominance, Labels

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
        ("switch_seconds", "f8"),  # The `switch_` fields describe the switch from the parent.
        ("switch_walk", "i4"),
        ("stage", "i2"),  # How many via stations lie behind, once the arc is done.
        ("row_length", "u1"),
        ("switch_flags", "u1"),
    ],
    align=True,
)
"""One way of getting to an arc. Labels are numbered from one: number zero holds the one that is being offered."""

FIRST_CAPACITY = 4096


def new_labels(arcs: int) -> Labels:
    """Clean working memory for a line graph of so many arcs."""
    return Labels(
        counters=np.zeros(COUNTERS, np.int64),
        label=np.zeros(FIRST_CAPACITY, LABEL),
        heap=new_heap(FIRST_CAPACITY),
        noted=np.empty(FIRST_CAPACITY, np.uint32),
        first_label=zeros(arcs, np.int32),
        val_before=np.full(arcs, np.inf),
    )


def with_more_room(labels: Labels) -> Labels:
    """A copy of a search's working memory that keeps its labels, and has room for twice as many."""
    capacity = len(labels.label)
    heap_columns = [np.concatenate([old, added]) for old, added in zip(labels.heap, new_heap(capacity), strict=True)]
    return labels._replace(
        label=np.concatenate([labels.label, np.zeros(capacity, LABEL)], dtype=LABEL),
        heap=Heap(*heap_columns),
        noted=np.empty(2 * capacity, np.uint32),
    )


@kernel
def clear(labels: Labels) -> None:
    """Wipe a search's labels, at a cost that depends on that search and not on the size of the graph."""
    for number in range(1, labels.counters[LABELS] + 1):
        arc = labels.label[number].arc
        labels.heap.position[number] = OUT
        labels.first_label[arc] = 0
        labels.val_before[arc] = np.inf
    for counter in range(len(labels.counters)):
        labels.counters[counter] = 0


@step
def _dominates(label: np.ndarray, one: int, other: int, dominance: Dominance) -> bool:
    """Whether label `one` is at least as good as label `other` in all that matters to the query."""
    a = label[one]
    b = label[other]
    return (
        (a.key < b.key or (a.key == b.key and a.tie <= b.tie))
        and a.stage >= b.stage
        and (a.transfers <= b.transfers or not dominance.transfers)
        and (a.seconds <= b.seconds or not dominance.seconds)
    )


@step
def offer(labels: Labels, dominance: Dominance, breaks_ties: bool, priority: float) -> None:
    """Store and queue the candidate label, held in slot 0, unless a label already on its arc is as good.

    The candidate takes the place of a worse label on that arc that is not yet settled, if there is one.
    """
    label = labels.label
    arc = label[0].arc
    number = 0  # Where the label is to be kept, once that is known.
    rival = int(labels.first_label[arc])
    beaten = False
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
            # Where ties are broken, keys are whole. The half lets an equal key through, to be judged by its tie.
            labels.val_before[arc] = label[0].key + (0.5 if breaks_ties else 0.0)
        labels.counters[HEAP_SIZE] = push(labels.heap, labels.counters[HEAP_SIZE], number, priority, label[0].tie)
