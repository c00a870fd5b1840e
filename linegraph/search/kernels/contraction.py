"""Prepares a customisable contraction hierarchy, whose vertices are the arcs of a plain graph, numbered by rank.

Each edge joins a vertex to a higher one, and a vertex's edges are sorted. `up` is its cost towards the higher.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import ONE, kernel

NO_VERTEX = -1


class Edges(NamedTuple):
    first: np.ndarray  # By vertex, and lastly their number.
    other: np.ndarray


@kernel
def fill(
    lower: Edges, parent: np.ndarray, seen_from: np.ndarray, count: np.ndarray, upper: np.ndarray, most: int
) -> int:
    """Contract each vertex in turn, which joins its higher neighbours. Returns how many edges that gives, up to `most`.

    It adds each vertex's edges to its `count`. If `upper` has room, that says where they are written.
    """
    total = 0
    for vertex in range(len(parent)):
        seen_from[vertex] = vertex
        for edge in range(lower.first[vertex], lower.first[vertex + 1]):
            below = lower.other[edge]
            while seen_from[below] != vertex:
                if parent[below] == NO_VERTEX:
                    parent[below] = vertex
                if len(upper):
                    upper[count[below]] = vertex
                count[below] += 1
                seen_from[below], below, total = vertex, parent[below], total + 1
        if total > most:
            break
    return total


@kernel
def customise(edges: Edges, up: np.ndarray, down: np.ndarray, up_by: np.ndarray, down_by: np.ndarray) -> None:
    """Give each edge its cheapest way through lower vertices, and note the highest of those."""
    first, other = edges
    for vertex in range(len(first) - 1):
        end = np.uint64(first[vertex + 1])
        for near in range(np.uint64(first[vertex]), end):
            across, there, back = np.uint64(first[other[near]]), up[near], down[near]
            if there == np.inf and back == np.inf:
                continue
            for far in range(near + ONE, end):
                while other[across] != other[far]:
                    across += ONE
                if back + up[far] < up[across]:
                    up[across], up_by[across] = back + up[far], vertex
                if down[far] + there < down[across]:
                    down[across], down_by[across] = down[far] + there, vertex


@kernel
def perfect(edges: Edges, up: np.ndarray, down: np.ndarray) -> None:
    """Give each edge its cheapest way of all. No search needs an edge that this makes cheaper."""
    first, other = edges
    for vertex in range(len(first) - 2, -1, -1):
        end = np.uint64(first[vertex + 1])
        for near in range(np.uint64(first[vertex]), end):
            across, there, back = np.uint64(first[other[near]]), up[near], down[near]
            for far in range(near + ONE, end):
                while other[across] != other[far]:
                    across += ONE
                there, back = min(there, up[far] + down[across]), min(back, up[across] + down[far])
                up[far], down[far] = min(up[far], there + up[across]), min(down[far], down[across] + back)
            up[near], down[near] = there, back
