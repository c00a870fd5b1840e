"""Prepares a customisable contraction hierarchy, whose vertices are the arcs of a plain graph, numbered by rank.

Each edge joins a vertex to a higher one, and a vertex's edges are sorted. `up` is its cost towards the higher.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import ONE, kernel
from linegraph.search.kernels.between_arcs import Steps

NO_VERTEX = -1


class Edges(NamedTuple):
    """The edges of each vertex, without costs."""

    first: np.ndarray  # By vertex, where its edges start, and lastly their number.
    other: np.ndarray  # By edge, the vertex at its far end.


@kernel
def contract(
    lower: Edges, parent: np.ndarray, seen_from: np.ndarray, count: np.ndarray, upper: np.ndarray, most: int
) -> int:
    """Contract each vertex in turn, which joins its higher neighbours. Returns how many edges that gives.

    It gives up once there are more than `most`. Each edge adds one to its lower vertex's `count`. A first call, with
    an empty `upper`, only counts. A second, with `count` set to where each vertex's edges start, writes them there.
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
                next_below = parent[below]
                seen_from[below] = vertex
                below = next_below
                total += 1
        if total > most:
            break
    return total


@kernel
def customise(edges: Edges, up: np.ndarray, down: np.ndarray, up_by: np.ndarray, down_by: np.ndarray) -> None:
    """Give each edge the cost of its cheapest path through lower vertices, and note the highest vertex on that path.

    Two edges of a vertex, `near` and `far`, make a triangle with the edge `across` that joins their far ends.
    """
    first, other = edges
    for vertex in range(len(first) - 1):
        end = np.uint64(first[vertex + 1])
        for near in range(np.uint64(first[vertex]), end):
            across = np.uint64(first[other[near]])
            near_up = up[near]
            near_down = down[near]
            if near_up == np.inf and near_down == np.inf:
                continue
            for far in range(near + ONE, end):
                while other[across] != other[far]:
                    across += ONE
                if near_down + up[far] < up[across]:
                    up[across] = near_down + up[far]
                    up_by[across] = vertex
                if down[far] + near_up < down[across]:
                    down[across] = down[far] + near_up
                    down_by[across] = vertex


@kernel
def perfect(edges: Edges, up: np.ndarray, down: np.ndarray) -> None:
    """Lower each edge's `up` and `down` costs to those of the cheapest path between its ends, through any vertices.

    This is perfect customisation. No search needs an edge that it makes cheaper.
    """
    first, other = edges
    for vertex in range(len(first) - 2, -1, -1):
        end = np.uint64(first[vertex + 1])
        for near in range(np.uint64(first[vertex]), end):
            across = np.uint64(first[other[near]])
            near_up = up[near]
            near_down = down[near]
            for far in range(near + ONE, end):
                while other[across] != other[far]:
                    across += ONE
                near_up = min(near_up, up[far] + down[across])
                near_down = min(near_down, up[across] + down[far])
                far_up = min(up[far], near_up + up[across])
                far_down = min(down[far], down[across] + near_down)
                up[far] = far_up
                down[far] = far_down
            up[near] = near_up
            down[near] = near_down


@kernel
def gather(edges: Edges, cost: np.ndarray, is_needed: np.ndarray, steps: Steps) -> None:
    """Copy the edges that are needed, with their costs, into `steps`, which must have room for one more.

    Every edge is written, and the next one overwrites it if it is not needed. That is quicker than a branch.
    """
    count = np.uint64(0)
    steps.first[0] = 0
    for vertex in range(len(edges.first) - 1):
        for edge in range(edges.first[vertex], edges.first[vertex + 1]):
            steps.other[count] = edges.other[edge]
            steps.cost[count] = cost[edge]
            count += np.uint64(is_needed[edge])
        steps.first[vertex + 1] = count
