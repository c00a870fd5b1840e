"""E-Dijkstra on a plain graph that is held whole, from some arcs to some, with a cost of its own for each of those."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel
from linegraph.model.arrays import members, offsets
from linegraph.search.kernels.heap import Heap, pop, push


class Steps(NamedTuple):
    """The edges out of each vertex. In a line graph, those are the switches out of each arc."""

    first: np.ndarray
    other: np.ndarray
    cost: np.ndarray

    @classmethod
    def of(cls, owner: np.ndarray, other: np.ndarray, cost: np.ndarray, size: int) -> "Steps":
        """`owner` is in rising order."""
        return cls(offsets(owner, size).astype(np.uint32), other.astype(np.uint32), cost.astype(np.float64))


class Ends(NamedTuple):
    """For each of some sites: the arcs that a path may start with and their labels, or end with and what that adds."""

    first: np.ndarray
    arc: np.ndarray
    cost: np.ndarray

    @classmethod
    def of(cls, site: np.ndarray, arc: np.ndarray, cost: np.ndarray, sites: int) -> "Ends":
        order = np.argsort(site, kind="stable")
        return cls(*Steps.of(site, arc[order], cost[order], sites))

    def select(self, sites: np.ndarray) -> "Ends":
        site, end = members(self.first, sites)
        return Ends(offsets(site, len(sites)).astype(np.uint32), self.arc[end], self.cost[end])

    def one(self, site: int) -> "Ends":
        return Ends(self.first[site : site + 2], self.arc, self.cost)

    def as_one(self) -> "Ends":
        """A site that is any of them."""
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
    """Label arcs until none can `finish` more cheaply, or within `most`. Returns the last arc, and the expanded."""
    size, expanded, last = 0, 0, -1
    for end in range(starts.first[0], starts.first[1]):
        arc = starts.arc[end]
        if starts.cost[end] < label[arc] and weight[arc] < np.inf:
            label[arc], parent[arc] = starts.cost[end], -1
            size = push(heap, size, arc, starts.cost[end], 0.0)
    while size and heap.priority[0] <= most:
        here, so_far = heap.item[0], heap.priority[0]
        size = pop(heap, size)
        if finish[here] < np.inf and (so_far + finish[here] < most or (last < 0 and so_far + finish[here] == most)):
            most, last = so_far + finish[here], here
        for switch in range(switches.first[here], switches.first[here + 1]):
            there, expanded = switches.other[switch], expanded + 1
            further = so_far + switches.cost[switch] + weight[there]
            if further < label[there]:
                label[there], parent[there] = further, here
                size = push(heap, size, there, further, 0.0)
    return last, expanded


@kernel
def price(switches: Steps, path: np.ndarray, costs: np.ndarray) -> None:
    """The cost of the switch between each arc of a path and the next."""
    for place in range(len(path) - 1):
        for switch in range(switches.first[path[place]], switches.first[path[place] + 1]):
            if switches.other[switch] == path[place + 1]:
                costs[place] = switches.cost[switch]
