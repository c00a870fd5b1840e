"""Dijkstra over lanes, whose links are lower bounds on the switches between them."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel
from linegraph.model.arrays import offsets
from linegraph.search.kernels.heap import Heap, new_heap, pop, push


class Links(NamedTuple):
    first: np.ndarray
    target: np.ndarray
    transfers: np.ndarray
    seconds: np.ndarray


def lower(
    links: Links,
    running: np.ndarray,
    per_transfer: float,
    per_second: float,
    bound: np.ndarray,
    wait_lanes: int,
    first_lanes: np.ndarray | None = None,
) -> None:
    """Spread the finite bounds along the links, in place. `first_lanes` lists them, where that is known."""
    first_lanes = np.flatnonzero(bound < np.inf) if first_lanes is None else first_lanes
    stack, stacked = np.empty(len(bound), np.uint32), np.zeros(len(bound), bool)
    _lower(links, running, per_transfer, per_second, first_lanes, bound, new_heap(wait_lanes), stack, stacked)


def grouped(groups: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The `offsets` of some groups, and their stable order. Counting is several times quicker than sorting."""
    first, order = offsets(groups, size), np.empty(len(groups), np.int64)
    _count_into(groups, first.copy(), order)
    return first, order


@kernel
def _count_into(groups: np.ndarray, free: np.ndarray, order: np.ndarray) -> None:
    for item in range(len(groups)):
        order[free[groups[item]]] = item
        free[groups[item]] += 1


@kernel
def _lower(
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
    """Dijkstra over the wait lanes. Hop lanes are followed at once, from a stack, which spares the heap most work."""
    size = depth = 0
    for lane in first_lanes:
        stack[depth], stacked[lane] = lane, True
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
                if target < len(heap.item):
                    size = push(heap, size, target, key, 0.0)
                elif not stacked[target]:
                    stack[depth], stacked[target] = target, True
                    depth += 1
