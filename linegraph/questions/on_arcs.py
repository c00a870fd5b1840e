"""The questions about a plain graph that need all of it at hand: those about points, and those that are repeated."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import join, members
from linegraph.model.geometry import exactly_summable
from linegraph.model.tables import NONE
from linegraph.questions.places import End
from linegraph.search import Query, Stats
from linegraph.search.hierarchy import Hierarchy
from linegraph.search.kernels.between_arcs import Ends
from linegraph.search.plain import Dijkstra, Table, WholeGraph
from linegraph.snapshots.on_the_map import Snapped
from linegraph.snapshots.snapshot import Snapshot


class Way(NamedTuple):
    """A path, which may start and end within an arc."""

    origin: int  # NONE for a point.
    arcs: np.ndarray
    start: float = 0.0  # The shares of its first arc and of its last.
    end: float = 1.0


class _Along(NamedTuple):
    """Some sites' places on the arcs that pass them."""

    site: np.ndarray
    arc: np.ndarray
    share: np.ndarray


def snapped(snapshot: Snapshot, stops: np.ndarray, positions: np.ndarray) -> Snapped:
    """Some nodes, and where a stop is NONE the point at that position."""
    found = Snapped.of_nodes(stops.astype(np.int64))
    if len(rows := np.flatnonzero(stops == NONE)):
        for column, values in zip(found, snapshot.map.on_roads(positions[rows])[0], strict=True):
            column[rows] = values
    return found


def snapped_end(snapshot: Snapshot, end: End) -> Snapped:
    stops = np.array(end.stops + [NONE] * len(end.points))
    return snapped(snapshot, stops, np.vstack([np.zeros((len(end.stops), 2)), end.points]))


def hierarchy_for(snapshot: Snapshot, query: Query, stats: Stats, searches: int = 1) -> Hierarchy | None:
    return snapshot.prepared.hierarchy(stats, searches) if _suits_a_hierarchy(query) else None


@contextmanager
def spending(snapshot: Snapshot, query: Query, stats: Stats) -> Iterator[None]:
    """Count some searches towards a hierarchy, if that would have served for them."""
    before = stats.expanded
    yield
    snapshot.prepared.spend((stats.expanded - before) * _suits_a_hierarchy(query))


def _suits_a_hierarchy(query: Query) -> bool:
    return query.algorithm == "auto" and not query.restricted


class OnArcs:
    """Threads may share one."""

    def __init__(
        self, snapshot: Snapshot, query: Query, stats: Stats, hierarchy: Hierarchy | None, blind: bool = False
    ) -> None:
        """A `blind` one is standard Dijkstra."""
        self.snapshot, self.query, self.hierarchy = snapshot, query, hierarchy
        self.whole: WholeGraph = hierarchy.whole if hierarchy else snapshot.prepared.whole(stats)
        self.whole = self.whole.blind if blind else self.whole
        self.most = np.inf if query.max_duration is None or blind else float(query.max_duration)

    def way(self, origin: End, destination: End, stats: Stats) -> Way | None:
        whole, via = self.whole, self._via(origin.stops[0] if origin.stops else NONE)
        if not via and (same := set(origin.stops) & set(destination.stops)):
            return Way(min(same), np.zeros(0, np.int32))
        if len(origin.stops) == len(destination.stops) == 1 and not (len(origin.points) or len(destination.points)):
            ends = whole.from_nodes.one(origin.stops[0]), whole.to_nodes.one(destination.stops[0])
            found = self._search(via).route(*ends, stats)
            return Way(origin.stops[0], found[1]) if found and found[0] <= self.most else None

        sites = snapped_end(self.snapshot, origin), snapped_end(self.snapshot, destination)
        leaving, passing = self._leaving(sites[0]), self._passing(sites[1])
        ways = []
        if found := self._search(via).route(
            self._starts(sites[0], leaving).as_one(), self._goals(sites[1], passing).as_one(), stats
        ):
            ways.append((found[0], self._completed(found[1], leaving, sites[1], passing)))
        for one, other, cost in zip(*self._direct(leaving, passing), strict=True) if not via else ():
            ways.append(
                (cost, Way(NONE, leaving.arc[[one]].astype(np.int32), leaving.share[one], passing.share[other]))
            )
        cost, way = min(ways, key=lambda each: each[0], default=(np.inf, None))
        if way is None or cost > self.most:
            return None
        return way._replace(origin=NONE if way.start else int(whole.tail[way.arcs[0]]))

    def table_to(self, goals: Snapped | None) -> Callable[[Snapped, Stats], np.ndarray]:
        """It gives the cost from each of some sites to each of the goals, which if None are all the nodes."""
        passing = None if goals is None else self._passing(goals)
        ends = self.whole.to_nodes if goals is None or passing is None else self._goals(goals, passing)
        tables: dict[int, Table] = {}
        if self.hierarchy:
            tables[0] = self.hierarchy.table_to_nodes if goals is None else self.hierarchy.table_to(ends)

        def some(origins: Snapped, via: tuple[int, ...], stats: Stats) -> np.ndarray:
            leaving = self._leaving(origins)
            table = tables[len(via)] = tables.get(len(via)) or self._search(via).table_to(ends)
            with spending(self.snapshot, self.query, stats):
                costs = table(self._starts(origins, leaving), stats)
            if not via:
                at = np.flatnonzero(origins.node != NONE)
                row, column = (at, origins.node[at]) if goals is None else join(origins.node[at], goals.node)
                costs[row if goals is None else at[row], column] = 0
            if not via and passing is not None:
                one, other, cost = self._direct(leaving, passing)
                np.minimum.at(costs, (leaving.site[one], passing.site[other]), cost)
            return costs

        def table(origins: Snapped, stats: Stats) -> np.ndarray:
            if self.query.via and len(origins.node):
                rows = (Snapped(*(column[[row]] for column in origins)) for row in range(len(origins.node)))
                costs = np.vstack([some(each, self._via(each.node[0]), stats) for each in rows])
            else:
                costs = some(origins, (), stats)
            return costs if self.most == np.inf else np.where(costs <= self.most, costs, np.inf)

        return table

    def _search(self, via: tuple[int, ...]) -> Hierarchy | Dijkstra:
        return self.hierarchy or Dijkstra(self.whole, via, self.query.banned_stops, self.most)

    def _via(self, origin: int) -> tuple[int, ...]:
        via = self.query.via
        while via and via[0] == origin:
            via = via[1:]
        return via

    def _passing(self, sites: Snapped) -> _Along:
        """The open arcs on which its points lie."""
        points, roads = np.flatnonzero(sites.line != NONE), self.snapshot.map.roads
        if not (len(points) and roads):
            return _Along(points, points, np.zeros(0))
        ends = roads.ends[sites.line[points]]
        owner, end = members(self.whole.from_nodes.first, np.append(ends[:, 0], ends[:, 1]))
        site, arc = np.unique(np.stack([points[owner % len(points)], self.whole.from_nodes.arc[end]]), axis=1)
        original = self.whole.original[arc]
        on, share = roads.of_arc[original] == sites.line[site], sites.share[site]
        return _Along(site[on], arc[on], np.where(roads.reverse[original], 1 - share, share)[on])

    def _leaving(self, sites: Snapped) -> _Along:
        """Those arcs, and the ones out of its nodes."""
        nodes = np.flatnonzero(sites.node != NONE)
        owner, end = members(self.whole.from_nodes.first, sites.node[nodes])
        own = _Along(nodes[owner], self.whole.from_nodes.arc[end].astype(np.int64), np.zeros(len(end)))
        return _Along(*map(np.append, own, self._passing(sites))) if len(nodes) < len(sites.node) else own

    def _starts(self, sites: Snapped, leaving: _Along) -> Ends:
        labels = self.whole.weight[leaving.arc] - self._before(leaving)
        return Ends.of(leaving.site, leaving.arc, labels, len(sites.node))

    def _goals(self, sites: Snapped, passing: _Along) -> Ends:
        """A point is reached from each arc that has a switch into one that passes it."""
        nodes = np.flatnonzero(sites.node != NONE)
        owner, end = members(self.whole.to_nodes.first, sites.node[nodes])
        place, before, _, switch = self._into(passing)
        site, arc = np.append(nodes[owner], passing.site[place]), np.append(self.whole.to_nodes.arc[end], before)
        return Ends.of(site, arc, np.append(np.zeros(len(end)), switch + self._before(passing)[place]), len(sites.node))

    def _into(self, passing: _Along) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each switch into one of some arcs, or into a copy of it: which that is, and its source, target and cost."""
        whole = self.whole
        place, end = members(whole.to_nodes.first, whole.tail[passing.arc])
        row, switch = members(whole.switches.first, before := whole.to_nodes.arc[end])
        target = whole.switches.other[switch]
        fits = whole.original[target] == whole.original[passing.arc[place[row]]]
        return place[row][fits], before[row][fits], target[fits], whole.switches.cost[switch][fits]

    def _direct(self, leaving: _Along, passing: _Along) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that lie in that order on one arc, and the cost between them."""
        one, other = join(leaving.arc, passing.arc)
        ahead = leaving.share[one] <= passing.share[other]
        return one[ahead], other[ahead], (self._before(passing)[other] - self._before(leaving)[one])[ahead]

    def _before(self, along: _Along) -> np.ndarray:
        return weight_before(self.whole.weight[along.arc], along.share)

    def _completed(self, path: np.ndarray, leaving: _Along, goals: Snapped, passing: _Along) -> Way:
        """With the parts of arcs that the best ends add to a path."""
        start = float(leaving.share[leaving.arc == path[0]].max())
        if self.whole.head[path[-1]] in goals.node:
            return Way(NONE, path, start)
        place, before, target, switch = self._into(passing)
        best = np.where(before == path[-1], switch + self._before(passing)[place], np.inf).argmin()
        return Way(NONE, np.append(path, target[best]).astype(np.int32), start, float(passing.share[place[best]]))


def weight_before(weight: np.ndarray, share: np.ndarray) -> np.ndarray:
    """That of an arc up to a share of its length."""
    return np.minimum(exactly_summable(weight * share), weight)
