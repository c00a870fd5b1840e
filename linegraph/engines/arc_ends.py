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
        """For the `sites` that lie between two nodes: the open arcs that pass them, and where on each arc they lie."""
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
        """The arcs by which each site can be left: those out of a node, or those that pass a point on a road."""
        from_nodes = self._whole.from_nodes
        nodes = np.flatnonzero(sites.node != NONE)
        owner, end = members(from_nodes.first, sites.node[nodes])
        out_of_nodes = Along(nodes[owner], from_nodes.arc[end].astype(np.int64), np.zeros(len(end)))
        if len(nodes) == len(sites.node):
            return out_of_nodes
        return Along(*map(np.append, out_of_nodes, self.passing(sites)))

    def starts(self, sites: Snapped, leaving: Along) -> Ends:
        """The first arcs of a search from some sites, each with the cost from the site to the arc's end."""
        rest = self._whole.weight[leaving.arc] - self._weight_before(leaving)
        return Ends.of(leaving.site, leaving.arc, rest, len(sites.node))

    def goals(self, sites: Snapped, passing: Along) -> Ends:
        """The last whole arcs of a search to some sites, each with the cost that remains after it.

        A node is reached by any arc into it. A point on a road is reached from any arc that leads into an arc that
        passes it.
        """
        to_nodes = self._whole.to_nodes
        nodes = np.flatnonzero(sites.node != NONE)
        owner, end = members(to_nodes.first, sites.node[nodes])
        row, before, _, switch_cost = self._switches_into(passing)
        site = np.append(nodes[owner], passing.site[row])
        arc = np.append(to_nodes.arc[end], before)
        cost = np.append(np.zeros(len(end)), switch_cost + self._weight_before(passing)[row])
        return Ends.of(site, arc, cost, len(sites.node))

    def along_one_arc(self, leaving: Along, passing: Along) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Find the starts that have a goal further along the same arc, and so need no search.

        Returns three columns: the row of `leaving`, the row of `passing`, and the cost between the two.
        """
        one, other = join(leaving.arc, passing.arc)
        is_ahead = leaving.share[one] <= passing.share[other]
        cost = self._weight_before(passing)[other] - self._weight_before(leaving)[one]
        return one[is_ahead], other[is_ahead], cost[is_ahead]

    def completed(
        self, arcs: np.ndarray, leaving: Along, goals: Snapped, passing: Along
    ) -> tuple[np.ndarray, float, float]:
        """Complete the arcs that a search found, by adding the arc that its goal lies on if the goal is no node.

        Returns the arcs, the share of the first at which the path starts, and the share of the last at which it ends.
        """
        start = float(leaving.share[leaving.arc == arcs[0]].max())
        if self._whole.head[arcs[-1]] in goals.node:
            return arcs, start, 1.0
        row, before, target, switch_cost = self._switches_into(passing)
        best = np.where(before == arcs[-1], switch_cost + self._weight_before(passing)[row], np.inf).argmin()
        return np.append(arcs, target[best]).astype(np.int32), start, float(passing.share[row[best]])

    def _switches_into(self, passing: Along) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Every switch into an arc of `passing`, or into a turn restriction's copy of that arc.

        Returns four columns: the row of `passing`, and the switch's source arc, target arc and cost.
        """
        whole = self._whole
        row, end = members(whole.to_nodes.first, whole.tail[passing.arc])
        before = whole.to_nodes.arc[end]
        owner, switch = members(whole.switches.first, before)
        target = whole.switches.other[switch]
        fits = whole.original[target] == whole.original[passing.arc[row[owner]]]
        return row[owner][fits], before[owner][fits], target[fits], whole.switches.cost[switch][fits]

    def _weight_before(self, along: Along) -> np.ndarray:
        """The weight of each arc in `along`, from its start up to the place on it."""
        return weight_before(self._whole.weight[along.arc], along.share)


def weight_before(weight: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The weight of each of some arcs up to a share of its length."""
    return np.minimum(exactly_summable(weight * share), weight)
