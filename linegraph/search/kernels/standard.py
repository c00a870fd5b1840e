"""Standard Dijkstra: labels on vertices, and no switch costs. It is the paper's baseline."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel
from linegraph.model.arrays import offsets
from linegraph.search.kernels.heap import Heap, new_heap, pop, push


class Tree(NamedTuple):
    """The shortest paths to every vertex, and how many arcs were expanded to find them."""

    distance: np.ndarray
    predecessor_arc: np.ndarray
    expanded: int


class StandardDijkstra:
    """A graph of weighted arcs, made ready for standard Dijkstra."""

    def __init__(self, vertices: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> None:
        self.arc = np.argsort(tail, kind="stable")
        self.first_out = offsets(tail, vertices).astype(np.uint32)
        self.head = head[self.arc].astype(np.uint32)
        self.weight = weight[self.arc].astype(np.float64)

    def search(self, sources: np.ndarray) -> Tree:
        """Find the shortest path to every vertex from the nearest of `sources`."""
        vertices = len(self.first_out) - 1
        distance = np.full(vertices, np.inf)
        predecessor = np.full(vertices, -1)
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
    """Fill in each vertex's distance and predecessor. Returns how many arcs were expanded."""
    size = 0
    expanded = 0
    for source in sources:
        tentative_distance[source] = 0.0
        size = push(heap, size, source, 0.0, 0.0)
    while size:
        vertex = heap.item[0]
        distance = heap.priority[0]
        size = pop(heap, size)
        expanded += int(first_out[vertex + 1]) - int(first_out[vertex])
        for out in range(first_out[vertex], first_out[vertex + 1]):
            if distance + weight[out] < tentative_distance[head[out]]:
                tentative_distance[head[out]] = distance + weight[out]
                predecessor_arc[head[out]] = arc[out]
                size = push(heap, size, head[out], distance + weight[out], 0.0)
    return expanded
