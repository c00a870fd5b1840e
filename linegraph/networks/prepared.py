"""When a plain graph gets its contraction hierarchy: once the searches without one have cost about as much."""

import threading
from collections.abc import Callable

from linegraph.model.tables import NONE
from linegraph.networks.contents import Contents
from linegraph.search import Cache, Stats
from linegraph.search.hierarchy import Hierarchy, ranks_of, slots_of
from linegraph.search.kernels.climbing import Ranks
from linegraph.search.plain import WholeGraph

FEWEST_ARCS = 2000
"""A smaller graph is searched in a fraction of a millisecond as it is."""
SEARCHES_BEFORE = 12
"""So many searches of the whole graph, or as much work in smaller ones, show that questions are being repeated."""
SEARCHES_IN_ONE = 64
"""One question that needs so many is answered sooner with a hierarchy."""


def ranking_pays(searches: int, expanded: int, switches: int) -> bool:
    """Whether a question's `searches`, or the arcs `expanded` before it, pay for ranking a graph of some `switches`."""
    return searches >= SEARCHES_IN_ONE or expanded >= SEARCHES_BEFORE * switches


class Ranking:
    """The order in which the arcs of one line graph are contracted, which is worked out at most once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._is_done = False
        self.ranks: Ranks | None = None
        """None until they are worked out, and for good if the graph has no small cuts, and so suits no hierarchy."""

    def work_out(self, whole: Callable[[], WholeGraph]) -> Ranks | None:
        """Rank the arcs of the graph that `whole` gives, unless that has been done, and return `ranks`."""
        with self._lock:
            if not self._is_done:
                self.ranks = ranks_of(whole())
                self._is_done = True
            return self.ranks


class Prepared:
    """Holds a plain graph's whole line graph, and builds its contraction hierarchy once that would pay.

    While one thread builds the hierarchy, the others search without it.
    """

    def __init__(self, contents: Contents, before: "Prepared | None") -> None:
        """Start with nothing prepared.

        `before` is for the same arcs with other weights. Its contraction order is reused here if it fits.
        """
        self._contents = contents
        self._before = before
        held = contents.window.held if contents.has_line_graph else None
        self.has_room = not isinstance(held, Cache) or held.roomy
        """False for a stored line graph that does not fit in its cache."""
        self._is_wanted = self.has_room and contents.header.arcs >= FEWEST_ARCS
        self._expanded = 0
        self._reading = threading.Lock()
        self._preparing = threading.Lock()
        self._whole: WholeGraph | None = None
        self.ranking = Ranking()
        self.hierarchy: Hierarchy | None = None

    def whole(self, stats: Stats) -> WholeGraph:
        """All the arcs and switches, which are read now if need be."""
        with self._reading:
            if self._whole is None:
                self._whole = WholeGraph(self._contents.line_graph())
                if self._contents.stores_switches:
                    stats.round_trips += 1
                    stats.switches_fetched += self._contents.header.switches
            return self._whole

    def has_hierarchy(self, stats: Stats, searches: int = 1) -> bool:
        """Whether there is a hierarchy for a question that needs so many `searches`.

        One is built now if this question, or the work of those before it, is enough to pay for it.
        """
        is_due = self._is_wanted and self._is_due(searches)
        if is_due and self._preparing.acquire(blocking=searches >= SEARCHES_IN_ONE):
            try:
                if self._is_wanted:
                    self.hierarchy = self._new_hierarchy(stats)
                    self._is_wanted = False
            finally:
                self._preparing.release()
        return self.hierarchy is not None

    def spend(self, expanded: int) -> None:
        """Count the arcs that a search without a hierarchy expanded, towards the total at which one is built."""
        self._expanded += expanded

    def ranks(self, stats: Stats) -> Ranks | None:
        """The order in which the arcs are contracted.

        None if the graph has no small cuts, and so suits no hierarchy.
        """
        return self.ranking.work_out(lambda: self.whole(stats))

    def _is_due(self, searches: int) -> bool:
        """Whether to build the hierarchy now, for a question that needs so many `searches`."""
        return ranking_pays(searches, self._expanded, self._contents.header.switches)

    def _new_hierarchy(self, stats: Stats) -> Hierarchy | None:
        """Build a hierarchy, on the unchanged graph's contraction order if that fits, and otherwise on a new order.

        Returns None if the graph suits no hierarchy.
        """
        for prepared in (self._before, self) if self._before else (self,):
            ranks = prepared.ranks(stats)
            if ranks is None:
                break
            whole = self.whole(stats)
            slots = slots_of(whole.graph.switches, ranks)
            if NONE not in slots:  # Or else a cost function has allowed a switch that it forbade before.
                return Hierarchy(whole, ranks, slots)
        return None
