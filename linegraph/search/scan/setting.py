"""What all the scans of one question share."""

from collections.abc import Callable

from linegraph.model import limits
from linegraph.model.graph import Direction
from linegraph.search.convoys import Rounds
from linegraph.search.query import Order, Query
from linegraph.search.results import Stats
from linegraph.search.scan.prices import Tariff
from linegraph.search.scan.slices import Slices

SLOW_SEARCHES = 4
"""Scanning so many times `limits.HOPS_SEARCHED` hops takes a second or two."""


class Setting:
    """The patterns that one question scans, with their slices and prices. Threads may share one.

    The question's queries must all have the same `ride_weights` and the penalties that the patterns were made for, or
    neither. `on_slow` is called once, if its scans take many hops.
    """

    def __init__(self, rounds: Rounds, stats: Stats, is_daily: bool, on_slow: Callable[[], None]) -> None:
        self.rounds = rounds
        self.stats = stats
        self.is_daily = is_daily
        self._on_slow: Callable[[], None] | None = on_slow
        self._hops = 0
        self._slices: dict[Direction, Slices] = {}
        self._tariffs: dict[tuple[Order, bool], Tariff] = {}
        pieces = rounds.graph.pieces
        if not pieces.complete:
            pieces.fetch(~pieces.loaded, stats)

    def slices(self, direction: Direction) -> Slices:
        """The slices for scans in one direction."""
        if direction not in self._slices:
            self._slices[direction] = Slices(self.rounds.way(direction))
        return self._slices[direction]

    def tariff(self, query: Query) -> Tariff:
        """The tariff for a query's costs."""
        costs = Order.of(query), query.goes_by_route
        if costs not in self._tariffs:
            self._tariffs[costs] = Tariff(self.rounds, query)
        return self._tariffs[costs]

    def count(self, hops: int) -> None:
        """Add some hops that a scan of one column has taken to the stats, and call `on_slow` if they are now many."""
        self.stats.expanded += hops
        self._hops += hops
        on_slow = self._on_slow
        if on_slow and self._hops >= SLOW_SEARCHES * limits.HOPS_SEARCHED:
            self._on_slow = None
            on_slow()
