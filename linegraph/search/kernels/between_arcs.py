"""E-Dijkstra on a plain graph that is held whole, from some arcs to some, with a cost of its own for each of those."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel
from linegraph.model.arrays import members, offsets
from linegraph.search.kernels.heap import Heap, pop, push


class Steps(NamedTuple):
    """The edges out of each vertex, with their costs. In a line graph, those are the switches out of each arc."""

    first: np.ndarray  # By vertex, where its edges start.
    other: np.ndarray  # By edge, the vertex that it leads to.
    cost: np.ndarray

    @classmethod
    def of(cls, owner: np.ndarray, other: np.ndarray, cost: np.ndarray, size: int) -> "Steps":
        """Index some edges by `owner`, the vertex that each leaves, which must be in rising order."""
        return cls(offsets(owner, size).astype(np.uint32), other.astype(np.uint32), cost.astype(np.float64))


class Ends(NamedTuple):
    """The arcs by which a path may start, or may end, at each of some sites. A site is a node or a place on an arc."""

    first: np.ndarray  # By site, where its arcs start.
    arc: np.ndarray
    cost: np.ndarray  # For a start, the cost up to the arc's end. For an end, what finishing after the arc adds.

    @classmethod
    def of(cls, site: np.ndarray, arc: np.ndarray, cost: np.ndarray, sites: int) -> "Ends":
        """Group some arcs and their costs by site."""
        order = np.argsort(site, kind="stable")
        return cls(*Steps.of(site, arc[order], cost[order], sites))

    def select(self, sites: np.ndarray) -> "Ends":
        """The `Ends` of only the given sites, which are numbered anew in the order given."""
        site, end = members(self.first, sites)
        return Ends(offsets(site, len(sites)).astype(np.uint32), self.arc[end], self.cost[end])

    def one(self, site: int) -> "Ends":
        """The `Ends` of a single site. The result shares this one's arrays, so its `first` need not start at zero."""
        return Ends(self.first[site : site + 2], self.arc, self.cost)

    def as_one(self) -> "Ends":
        """These `Ends` with all their sites merged into one, so that a path may use the arcs of any."""
        return Ends(self.first[[0, -1]], self.arc, self.cost)


@kernel
def settle(
    switches: Steps,
    weight: np.ndarray,
    starts: Ends,
    finish: np.ndarray,
    most: float,
    label: np.ndarray,
    parent: np.ndarray,
    heap: Heap,
) -> tuple[int, int]:
    """Run E-Dijkstra from the first site of `starts`, until no path can finish more cheaply or within `most`.

    `finish` is what ending after each arc adds. Returns the best path's last arc, or -1, and the arcs expanded.

    Each arc's cost and predecessor are written into `label` and `parent`.
    """
    size = 0
    expanded = 0
    last_arc = -1
    for end in range(starts.first[0], starts.first[1]):
        arc = starts.arc[end]
        if starts.cost[end] < label[arc] and weight[arc] < np.inf:
            label[arc] = starts.cost[end]
            parent[arc] = -1
            size = push(heap, size, arc, starts.cost[end], 0.0)
    while size and heap.priority[0] <= most:
        here = heap.item[0]
        so_far = heap.priority[0]
        size = pop(heap, size)
        if finish[here] < np.inf:
            total = so_far + finish[here]
            if total < most or (last_arc < 0 and total == most):
                most = total
                last_arc = here
        for switch in range(switches.first[here], switches.first[here + 1]):
            there = switches.other[switch]
            expanded += 1
            further = so_far + switches.cost[switch] + weight[there]
            if further < label[there]:
                label[there] = further
                parent[there] = here
                size = push(heap, size, there, further, 0.0)
    return last_arc, expanded


@kernel
def price(switches: Steps, path: np.ndarray, costs: np.ndarray) -> None:
    """Fill `costs` with the cost of the switch between each arc of a path and the next."""
    for place in range(len(path) - 1):
        for switch in range(switches.first[path[place]], switches.first[path[place] + 1]):
            if switches.other[switch] == path[place + 1]:
                costs[place] = switches.cost[switch]
