"""A 4-ary heap with decrease-key, ordered by priority and then tie."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import ONE, inline

TWO = np.uint64(2)
OUT = -1
"""The position of an item that is not in the heap."""


class Heap(NamedTuple):
    """A priority queue of small integers, ordered by priority and then by `tie`. The caller keeps track of its size."""

    # By position.
    priority: np.ndarray
    tie: np.ndarray
    item: np.ndarray
    position: np.ndarray  # By item, its position, or OUT.


def new_heap(capacity: int) -> Heap:
    """An empty heap for the items below `capacity`."""
    return Heap(
        priority=np.empty(capacity),
        tie=np.empty(capacity),
        item=np.empty(capacity, np.int32),
        position=np.full(capacity, OUT, np.int32),
    )


@inline
def _put(heap: Heap, position: np.uint64, item: int, priority: float, tie: float) -> None:
    """Write an item at a position of the heap."""
    heap.priority[position] = priority
    heap.tie[position] = tie
    heap.item[position] = item
    heap.position[np.uint64(item)] = position


@inline
def _before(heap: Heap, priority: float, tie: float, position: np.uint64) -> bool:
    """Whether a (priority, tie) pair sorts before the heap's entry at `position`.

    Using `|` and `&` avoids an unpredictable branch.
    """
    return (priority < heap.priority[position]) | ((priority == heap.priority[position]) & (tie < heap.tie[position]))


@inline
def _first_of(heap: Heap, one: np.uint64, other: np.uint64) -> np.uint64:
    """Of two positions, the one whose item comes first. Multiplying by the comparison avoids a branch."""
    return one + (other - one) * np.uint64(_before(heap, heap.priority[other], heap.tie[other], one))


@inline
def _rise(heap: Heap, position: np.uint64, item: int, priority: float, tie: float) -> None:
    """Sift an item up from the empty slot at `position`, and write it where its priority belongs."""
    while position and _before(heap, priority, tie, (position - ONE) >> TWO):
        parent = (position - ONE) >> TWO
        _put(heap, position, heap.item[parent], heap.priority[parent], heap.tie[parent])
        position = parent
    _put(heap, position, item, priority, tie)


@inline
def push(heap: Heap, size: int, item: int, priority: float, tie: float) -> int:
    """Add an item, or move it up to a better priority. Returns the new size."""
    is_new = heap.position[item] == OUT
    _rise(heap, np.uint64(size if is_new else heap.position[item]), item, priority, tie)
    return size + is_new  # With no branch.


@inline
def pop(heap: Heap, size: int) -> int:
    """Remove the heap's first item, and return the new size.

    The emptied slot sinks to a leaf, and the heap's last item is sifted up from there.
    """
    first_item = heap.item[0]
    last = np.uint64(size - 1)
    item = heap.item[last]
    priority = heap.priority[last]
    tie = heap.tie[last]
    gap = np.uint64(0)
    child = ONE
    while child < last:
        left = _first_of(heap, child, min(child + ONE, last - ONE))
        right = _first_of(heap, min(child + TWO, last - ONE), min(child + TWO + ONE, last - ONE))
        child = _first_of(heap, left, right)
        _put(heap, gap, heap.item[child], heap.priority[child], heap.tie[child])
        gap = child
        child = (child << TWO) + ONE
    _rise(heap, gap, item, priority, tie)
    heap.position[first_item] = OUT
    return size - 1
