"""The arcs by which a search over a whole graph leaves and reaches nodes, and points in the midst of a road."""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import join, members
from linegraph.model.geometry import Roads, exactly_summable
from linegraph.model.tables import NONE
from linegraph.networks.map import Snapped
from linegraph.search.kernels.between_arcs import Ends
from linegraph.search.plain import WholeGraph


class Along(NamedTuple):
    """Where some places lie on the arcs that pass them. A place has a row for each such arc."""

    site: np.ndarray
    arc: np.ndarray
    share: np.ndarray  # Of the arc's length.


class ArcEnds:
    """Turns nodes and points on roads into the first and last arcs of a search."""

    def __init__(self, whole: WholeGraph, roads: Roads | None) -> None:
        self._whole = whole
        self._roads = roads

    def passing(self, sites: Snapped) -> Along:
        """The open arcs on which the points among some places lie."""
        whole = self._whole
        roads = self._roads
        points = np.flatnonzero(sites.line != NONE)
        if not (len(points) and roads):
            return Along(points, points, np.zeros(0))
        junctions = roads.ends[sites.line[points]]
        owner, end = members(whole.from_nodes.first, np.append(junctions[:, 0], junctions[:, 1]))
        site, arc = np.unique(np.stack([points[owner % len(points)], whole.from_nodes.arc[end]]), axis=1)
        original = whole.original[arc]
        is_on_it = roads.of_arc[original] == sites.line[site]
        share = np.where(roads.reverse[original], 1 - sites.share[site], sites.share[site])
        return Along(site[is_on_it], arc[is_on_it], share[is_on_it])

    def leaving(self, sites: Snapped) -> Along:
        """The arcs by which some places can be left: those out of the nodes, and those that pass the points."""
        from_nodes = self._whole.from_nodes
        nodes = np.flatnonzero(sites.node != NONE)
        owner, end = members(from_nodes.first, sites.node[nodes])
        out_of_nodes = Along(nodes[owner], from_nodes.arc[end].astype(np.int64), np.zeros(len(end)))
        if len(nodes) == len(sites.node):
            return out_of_nodes
        return Along(*map(np.append, out_of_nodes, self.passing(sites)))

    def starts(self, sites: Snapped, leaving: Along) -> Ends:
        """The first arcs from some places, each with the cost of the rest of it."""
        rest = self._whole.weight[leaving.arc] - self._weight_before(leaving)
        return Ends.of(leaving.site, leaving.arc, rest, len(sites.node))

    def goals(self, sites: Snapped, passing: Along) -> Ends:
        """The last whole arcs to some places. A point is reached from any that leads into an arc that passes it."""
        to_nodes = self._whole.to_nodes
        nodes = np.flatnonzero(sites.node != NONE)
        owner, end = members(to_nodes.first, sites.node[nodes])
        row, before, _, switch_cost = self._switches_into(passing)
        site = np.append(nodes[owner], passing.site[row])
        arc = np.append(to_nodes.arc[end], before)
        cost = np.append(np.zeros(len(end)), switch_cost + self._weight_before(passing)[row])
        return Ends.of(site, arc, cost, len(sites.node))

    def along_one_arc(self, leaving: Along, passing: Along) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows of `leaving` and `passing` that lie in that order on one arc, and the cost between them."""
        one, other = join(leaving.arc, passing.arc)
        is_ahead = leaving.share[one] <= passing.share[other]
        cost = self._weight_before(passing)[other] - self._weight_before(leaving)[one]
        return one[is_ahead], other[is_ahead], cost[is_ahead]

    def completed(
        self, arcs: np.ndarray, leaving: Along, goals: Snapped, passing: Along
    ) -> tuple[np.ndarray, float, float]:
        """The arcs that a search found, with the one that its goal lies on, and the shares of its two ends."""
        start = float(leaving.share[leaving.arc == arcs[0]].max())
        if self._whole.head[arcs[-1]] in goals.node:
            return arcs, start, 1.0
        row, before, target, switch_cost = self._switches_into(passing)
        best = np.where(before == arcs[-1], switch_cost + self._weight_before(passing)[row], np.inf).argmin()
        return np.append(arcs, target[best]).astype(np.int32), start, float(passing.share[row[best]])

    def _switches_into(self, passing: Along) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each switch into an arc of `passing` or into a copy of it: that row, and its source, target and cost."""
        whole = self._whole
        row, end = members(whole.to_nodes.first, whole.tail[passing.arc])
        before = whole.to_nodes.arc[end]
        owner, switch = members(whole.switches.first, before)
        target = whole.switches.other[switch]
        fits = whole.original[target] == whole.original[passing.arc[row[owner]]]
        return row[owner][fits], before[owner][fits], target[fits], whole.switches.cost[switch][fits]

    def _weight_before(self, along: Along) -> np.ndarray:
        return weight_before(self._whole.weight[along.arc], along.share)


def weight_before(weight: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The weight of each of some arcs up to a share of its length."""
    return np.minimum(exactly_summable(weight * share), weight)
