"""Dijkstra over lanes, whose links are lower bounds on the switches between them."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel
from linegraph.model.arrays import offsets
from linegraph.search.kernels.heap import Heap, new_heap, pop, push


class Links(NamedTuple):
    """By lane, the lanes that it leads into, with the least transfers and seconds of a switch into each."""

    first: np.ndarray
    target: np.ndarray
    transfers: np.ndarray
    seconds: np.ndarray


def spread_bounds(
    links: Links,
    running: np.ndarray,
    per_transfer: float,
    per_second: float,
    bound: np.ndarray,
    wait_lanes: int,
    first_lanes: np.ndarray | None = None,
) -> None:
    """Lower each lane's `bound`, in place, to the least key with which the links lead to its end.

    `running` is the least key of riding each lane. `first_lanes` lists those whose bounds are finite, if that is known.
    """
    if first_lanes is None:
        first_lanes = np.flatnonzero(bound < np.inf)
    stack = np.empty(len(bound), np.uint32)
    stacked = np.zeros(len(bound), bool)
    _spread_bounds(links, running, per_transfer, per_second, first_lanes, bound, new_heap(wait_lanes), stack, stacked)


def grouped(groups: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Sort items by group: returns where each of `size` groups starts, and the items in their stable order.

    It counts, which is several times quicker than comparing.
    """
    first = offsets(groups, size)
    order = np.empty(len(groups), np.int64)
    _count_into(groups, first.copy(), order)
    return first, order


@kernel
def _count_into(groups: np.ndarray, free: np.ndarray, order: np.ndarray) -> None:
    """Place the items of a counting sort: write each into `order`, at the next `free` position of its group."""
    for item in range(len(groups)):
        order[free[groups[item]]] = item
        free[groups[item]] += 1


@kernel
def _spread_bounds(
    links: Links,
    running: np.ndarray,
    per_transfer: float,
    per_second: float,
    first_lanes: np.ndarray,
    bound: np.ndarray,
    heap: Heap,
    stack: np.ndarray,
    stacked: np.ndarray,
) -> None:
    """Lower each lane's `bound` along the links, from `first_lanes` on. This is the compiled loop of `spread_bounds`.

    It is Dijkstra over the wait lanes. Hop lanes are followed at once, from a stack, which spares the heap most work.
    """
    size = 0
    depth = 0
    for lane in first_lanes:
        stack[depth] = lane
        stacked[lane] = True
        depth += 1
    while depth or size:
        if depth:
            depth -= 1
            current = int(stack[depth])
            stacked[current] = False
        else:
            current = int(heap.item[0])
            size = pop(heap, size)
        for link in range(links.first[current], links.first[current + 1]):
            target = links.target[link]
            key = bound[current] + per_transfer * links.transfers[link] + per_second * links.seconds[link]
            key += running[target]
            if key < bound[target]:
                bound[target] = key
                if target < len(heap.item):  # It is a wait lane.
                    size = push(heap, size, target, key, 0.0)
                elif not stacked[target]:
                    stack[depth] = target
                    stacked[target] = True
                    depth += 1
