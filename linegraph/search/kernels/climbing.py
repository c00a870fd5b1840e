"""Searches a contraction hierarchy. Every cheapest path climbs to its highest vertex, and then descends."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel, part, signed, step
from linegraph.search.kernels.between_arcs import Ends, Steps
from linegraph.search.kernels.contraction import NO_VERTEX, Edges

TOO_LONG = -1
"""The length given for a path that does not fit in the room for it."""


class Ranks(NamedTuple):
    """The shape of a contraction hierarchy: the order of its vertices and its edges, which no cost enters into."""

    of_arc: np.ndarray  # By arc, its vertex.
    arc: np.ndarray  # By vertex, its arc.
    parent: np.ndarray  # By vertex, its lowest higher neighbour. All that it can climb to are its ancestors.
    edges: Edges


class Climb(NamedTuple):
    """The working memory of a search up a hierarchy. Between searches, every cost is infinite."""

    cost: np.ndarray
    came_from: np.ndarray
    is_listed: np.ndarray
    listed: np.ndarray  # The vertices visited. It is filled from its end.


def new_climb(vertices: int) -> Climb:
    """Clean working memory for a hierarchy of so many vertices."""
    return Climb(
        cost=np.full(vertices, np.inf),
        came_from=np.empty(vertices, np.int32),
        is_listed=np.zeros(vertices, bool),
        listed=np.empty(vertices, np.uint32),
    )


@part
def _climb(ranks: Ranks, steps: Steps, ends: Ends, site: int, climb: Climb) -> int:
    """Search up the hierarchy from one site's arcs, and write the cost of each of their ancestors into `climb`.

    Returns the index in `climb.listed` from which the visited vertices are listed, each before its parent.
    """
    cost, came_from, is_listed, listed = climb
    start = len(listed)
    for end in range(ends.first[site], ends.first[site + 1]):
        vertex = ranks.of_arc[ends.arc[end]]
        cost[vertex] = min(cost[vertex], ends.cost[end])
        came_from[vertex] = NO_VERTEX
        # New ancestors are gathered at the front of the array, and then moved to the front of the list.
        size = 0
        while vertex != NO_VERTEX and not is_listed[vertex]:
            listed[size] = vertex
            is_listed[vertex] = True
            size += 1
            vertex = ranks.parent[vertex]
        for place in range(size - 1, -1, -1):
            start -= 1
            listed[start] = listed[place]
    for place in range(start, len(listed)):
        here = listed[place]
        so_far = cost[here]
        if so_far < np.inf:
            for edge in range(steps.first[here], steps.first[here + 1]):
                there = steps.other[edge]
                further = so_far + steps.cost[edge]
                if further < cost[there]:
                    cost[there] = further
                    came_from[there] = here
    return start


@step
def _clear(climb: Climb, start: int) -> None:
    """Reset a climb's working memory, for the vertices in `climb.listed` from index `start` on."""
    for place in range(start, len(climb.listed)):
        climb.cost[climb.listed[place]] = np.inf
        climb.is_listed[climb.listed[place]] = False


@step
def _edge_between(edges: Edges, low: int, high: int) -> int:
    """The edge that joins a vertex to a higher one, found by bisection."""
    first = np.int64(edges.first[low])
    end = np.int64(edges.first[low + 1])
    while end - first > 1:
        middle = (first + end) >> 1
        if edges.other[middle] <= high:
            first = middle
        else:
            end = middle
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
    """Find the cheapest path between two sites by searching up the hierarchy from both, and write its arcs into `path`.

    Returns its cost, its length and how many vertices were visited. The length is zero if there is no path, and
    TOO_LONG if the path does not fit in `path`.
    """
    forward_start = _climb(ranks, up, starts, 0, forward)
    backward_start = _climb(ranks, down, goals, 0, backward)
    best = np.inf
    top = NO_VERTEX
    for place in range(forward_start, len(forward.listed)):
        vertex = forward.listed[place]
        through = forward.cost[vertex] + backward.cost[vertex]
        if through < best:
            best = through
            top = vertex
    length = 0
    if top != NO_VERTEX:
        length = _write_path(ranks, up_by, down_by, forward, backward, signed(top), path, pending)
    _clear(forward, forward_start)
    _clear(backward, backward_start)
    return best, length, 2 * len(forward.listed) - forward_start - backward_start


@step
def _write_path(
    ranks: Ranks,
    up_by: np.ndarray,
    down_by: np.ndarray,
    forward: Climb,
    backward: Climb,
    top: int,
    path: np.ndarray,
    pending: np.ndarray,
) -> int:
    """Write into `path` the arcs of the path on which two upward searches meet at `top`, unpacking its shortcuts.

    Returns the path's length, or TOO_LONG if it does not fit.
    """
    # `pending` is a stack of the vertices still to come, the last at its bottom.
    depth = 0
    vertex = backward.came_from[top]
    while vertex != NO_VERTEX:
        pending[depth] = vertex
        depth += 1
        vertex = backward.came_from[vertex]
    for place in range(depth // 2):
        pending[place], pending[depth - 1 - place] = pending[depth - 1 - place], pending[place]
    here = top
    while forward.came_from[here] != NO_VERTEX:
        pending[depth] = here
        depth += 1
        here = forward.came_from[here]

    # An edge to the next vertex is a switch, or else a shortcut through a vertex that must come first.
    path[0] = ranks.arc[here]
    length = 1
    while depth and max(length, depth) < len(path):
        there = pending[depth - 1]
        if here < there:
            middle = up_by[_edge_between(ranks.edges, here, there)]
        else:
            middle = down_by[_edge_between(ranks.edges, there, here)]
        if middle == NO_VERTEX:
            path[length] = ranks.arc[there]
            length += 1
            depth -= 1
            here = there
        else:
            pending[depth] = middle
            depth += 1
    return TOO_LONG if depth else length


@kernel
def mark_above(down: Steps, is_needed: np.ndarray) -> None:
    """Mark as needed every vertex from which a path descends to one that is needed."""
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
    """Fill `table` with the cost from each site to each goal, by climbing from the site and then sweeping down.

    The sweep covers only `vertices`, which are highest first. `down` and `goals` name them by their places there.
    """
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
