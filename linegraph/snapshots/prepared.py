"""When a plain graph gets its contraction hierarchy: once the searches without one have cost about as much."""

import threading
from collections.abc import Callable
from contextlib import suppress

from linegraph.model.graph import Header, LineGraph
from linegraph.search import Stats
from linegraph.search.hierarchy import Hierarchy, UnfitError, ranks_of
from linegraph.search.kernels.climbing import Ranks
from linegraph.search.plain import WholeGraph

FEWEST_ARCS = 2000
"""A smaller graph is searched in a fraction of a millisecond as it is."""
SEARCHES_BEFORE = 12
"""So many searches of the whole graph, or as much work in smaller ones, show that questions are being repeated."""
SEARCHES_IN_ONE = 64
"""One question that needs so many is answered sooner with a hierarchy."""


class Prepared:
    """Threads may share one. While one of them prepares, the others search as before."""

    def __init__(self, header: Header, read: Callable[[], LineGraph], is_stored: bool, has_room: bool) -> None:
        self._header, self._read, self._is_stored = header, read, is_stored
        self._is_wanted, self._spent = has_room and header.arcs >= FEWEST_ARCS, 0
        self._reading, self._preparing, self._ranking = threading.Lock(), threading.Lock(), threading.Lock()
        self._whole: WholeGraph | None = None
        self._ranks: list[Ranks | None] = []
        self._hierarchy: Hierarchy | None = None
        self.before: Prepared | None = None
        """That of the same arcs before some were reweighed or closed. Its ranks serve for this too."""

    def whole(self, stats: Stats) -> WholeGraph:
        with self._reading:
            if self._whole is None:
                self._whole = WholeGraph(self._read())
                stats.round_trips += self._is_stored
                stats.switches_fetched += self._is_stored * self._header.switches
            return self._whole

    def hierarchy(self, stats: Stats, searches: int = 1) -> Hierarchy | None:
        """For a question that would otherwise need so many searches."""
        is_due = searches >= SEARCHES_IN_ONE or self._spent >= SEARCHES_BEFORE * self._header.switches
        if self._is_wanted and is_due and self._preparing.acquire(blocking=searches >= SEARCHES_IN_ONE):
            try:
                if self._is_wanted:
                    self._hierarchy, self._is_wanted = self._made(stats), False
            finally:
                self._preparing.release()
        return self._hierarchy

    def spend(self, expanded: int) -> None:
        """On a search that a hierarchy would have spared."""
        self._spent += expanded

    def ranks(self, stats: Stats) -> Ranks | None:
        with self._ranking:
            self._ranks = self._ranks or [ranks_of(self.whole(stats))]
            return self._ranks[0]

    def _made(self, stats: Stats) -> Hierarchy | None:
        for owner in filter(None, (self.before, self)):
            if (ranks := owner.ranks(stats)) is None:
                break
            with suppress(UnfitError):  # A cost function has allowed a switch that it forbade before.
                return Hierarchy(self.whole(stats), ranks)
        return None
