"""Standard Dijkstra: labels on vertices, and no switch costs. It is the paper's baseline."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel
from linegraph.model.arrays import offsets
from linegraph.search.kernels.heap import Heap, new_heap, pop, push


class Tree(NamedTuple):
    distance: np.ndarray
    predecessor_arc: np.ndarray
    expanded: int


class StandardDijkstra:
    def __init__(self, vertices: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> None:
        self.arc = np.argsort(tail, kind="stable")
        self.first_out = offsets(tail, vertices).astype(np.uint32)
        self.head, self.weight = head[self.arc].astype(np.uint32), weight[self.arc].astype(np.float64)

    def search(self, sources: np.ndarray) -> Tree:
        vertices = len(self.first_out) - 1
        distance, predecessor = np.full(vertices, np.inf), np.full(vertices, -1)
        heap = new_heap(vertices)
        expanded = _search(self.first_out, self.head, self.weight, self.arc, sources, distance, predecessor, heap)
        return Tree(distance, predecessor, expanded)


@kernel
def _search(
    first_out: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray,
    arc: np.ndarray,
    sources: np.ndarray,
    tentative_distance: np.ndarray,
    predecessor_arc: np.ndarray,
    heap: Heap,
) -> int:
    size = expanded = 0
    for source in sources:
        tentative_distance[source] = 0.0
        size = push(heap, size, source, 0.0, 0.0)
    while size:
        vertex, distance = heap.item[0], heap.priority[0]
        size = pop(heap, size)
        expanded += int(first_out[vertex + 1]) - int(first_out[vertex])
        for out in range(first_out[vertex], first_out[vertex + 1]):
            if distance + weight[out] < tentative_distance[head[out]]:
                tentative_distance[head[out]] = distance + weight[out]
                predecessor_arc[head[out]] = arc[out]
                size = push(heap, size, head[out], distance + weight[out], 0.0)
    return expanded
