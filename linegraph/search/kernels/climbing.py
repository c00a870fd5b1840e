"""Searches a contraction hierarchy. Every cheapest path climbs to its highest vertex, and then descends."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel, part, step
from linegraph.search.kernels.between_arcs import Ends, Steps
from linegraph.search.kernels.contraction import NO_VERTEX, Edges


class Ranks(NamedTuple):
    """What the hierarchy is, whatever the costs."""

    of_arc: np.ndarray
    arc: np.ndarray  # By vertex.
    parent: np.ndarray  # Its lowest higher neighbour. All that it can climb to are its ancestors.
    edges: Edges


class Climb(NamedTuple):
    """The working memory of a search in one direction. Between searches, every cost is infinite."""

    cost: np.ndarray
    came_from: np.ndarray
    is_listed: np.ndarray
    listed: np.ndarray  # Filled from its end.


def new_climb(vertices: int) -> Climb:
    return Climb(
        np.full(vertices, np.inf), np.empty(vertices, np.int32), np.zeros(vertices, bool), np.empty(vertices, np.uint32)
    )


@part
def _climb(ranks: Ranks, steps: Steps, ends: Ends, site: int, climb: Climb) -> int:
    """Label the ancestors of a site's arcs. Returns where their list starts, in which each comes before its parent."""
    cost, came_from, is_listed, listed = climb
    start = len(listed)
    for end in range(ends.first[site], ends.first[site + 1]):
        vertex, size = ranks.of_arc[ends.arc[end]], 0
        cost[vertex], came_from[vertex] = min(cost[vertex], ends.cost[end]), NO_VERTEX
        while vertex != NO_VERTEX and not is_listed[vertex]:
            listed[size], is_listed[vertex], size = vertex, True, size + 1
            vertex = ranks.parent[vertex]
        for place in range(size - 1, -1, -1):
            start -= 1
            listed[start] = listed[place]
    for place in range(start, len(listed)):
        here = listed[place]
        so_far = cost[here]
        if so_far < np.inf:
            for edge in range(steps.first[here], steps.first[here + 1]):
                there, further = steps.other[edge], so_far + steps.cost[edge]
                if further < cost[there]:
                    cost[there], came_from[there] = further, here
    return start


@step
def _clear(climb: Climb, start: int) -> None:
    for place in range(start, len(climb.listed)):
        climb.cost[climb.listed[place]], climb.is_listed[climb.listed[place]] = np.inf, False


@step
def _edge(edges: Edges, low: int, high: int) -> int:
    first, end = np.int64(edges.first[low]), np.int64(edges.first[low + 1])
    while end - first > 1:
        middle = (first + end) >> 1
        first, end = (middle, end) if edges.other[middle] <= high else (first, middle)
    return int(first)


@kernel
def meet(
    ranks: Ranks,
    up: Steps,
    down: Steps,
    up_by: np.ndarray,
    down_by: np.ndarray,
    starts: Ends,
    goals: Ends,
    forward: Climb,
    backward: Climb,
    path: np.ndarray,
    pending: np.ndarray,
) -> tuple[float, int, int]:
    """Write the arcs of the cheapest path between two sites. Returns its cost, its length and the vertices visited."""
    one, other = _climb(ranks, up, starts, 0, forward), _climb(ranks, down, goals, 0, backward)
    best, top, size, waiting = np.inf, NO_VERTEX, 0, 0
    for place in range(one, len(forward.listed)):
        vertex = forward.listed[place]
        if forward.cost[vertex] + backward.cost[vertex] < best:
            best, top = forward.cost[vertex] + backward.cost[vertex], vertex
    if top != NO_VERTEX:
        # The stack gets the vertices still to come, the last at its bottom.
        vertex = backward.came_from[top]
        while vertex != NO_VERTEX:
            pending[waiting], waiting, vertex = vertex, waiting + 1, backward.came_from[vertex]
        for place in range(waiting // 2):
            pending[place], pending[waiting - 1 - place] = pending[waiting - 1 - place], pending[place]
        here = top
        while forward.came_from[here] != NO_VERTEX:
            pending[waiting], waiting, here = here, waiting + 1, forward.came_from[here]
        path[0], size = ranks.arc[here], 1
        while waiting and max(size, waiting) < len(path):
            there = pending[waiting - 1]
            by = up_by[_edge(ranks.edges, here, there)] if here < there else down_by[_edge(ranks.edges, there, here)]
            if by == NO_VERTEX:
                path[size], size, waiting, here = ranks.arc[there], size + 1, waiting - 1, there
            else:
                pending[waiting], waiting = by, waiting + 1
    _clear(forward, one)
    _clear(backward, other)
    return best, -1 if waiting else size, 2 * len(forward.listed) - one - other


@kernel
def mark_above(down: Steps, is_needed: np.ndarray) -> None:
    """Add every vertex from which a marked one is descended to."""
    for vertex in range(len(is_needed)):
        if is_needed[vertex]:
            for edge in range(down.first[vertex], down.first[vertex + 1]):
                is_needed[down.other[edge]] = True


@kernel
def sweep(
    ranks: Ranks,
    up: Steps,
    starts: Ends,
    vertices: np.ndarray,
    down: Steps,
    goals: Ends,
    climb: Climb,
    best: np.ndarray,
    table: np.ndarray,
) -> None:
    """From each site to each goal. `down` and `goals` know only some `vertices`, by their places, highest first."""
    for site in range(len(starts.first) - 1):
        start = _climb(ranks, up, starts, site, climb)
        for place in range(len(vertices)):
            least = climb.cost[vertices[place]]
            for edge in range(down.first[place], down.first[place + 1]):
                least = min(least, best[down.other[edge]] + down.cost[edge])
            best[place] = least
        _clear(climb, start)
        for goal in range(len(goals.first) - 1):
            least = np.inf
            for end in range(goals.first[goal], goals.first[goal + 1]):
                least = min(least, best[goals.arc[end]] + goals.cost[end])
            table[site, goal] = least
