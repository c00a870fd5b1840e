"""A query's costs, as the integers that the scan adds up."""

import math
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from linegraph.model.graph import Direction
from linegraph.search.convoys import DirectedPatterns, Rounds
from linegraph.search.kernels.links import fill_links
from linegraph.search.kernels.scan_state import BUNDLE, LINK, NO_BOUND, Prices
from linegraph.search.query import LEVEL, TIE_ROOM, Order, Query, oriented

LEVEL_BITS = int(math.log2(LEVEL))
NO_PENALTIES = np.zeros(0, np.int64)

_LATEST: WeakKeyDictionary[DirectedPatterns, tuple[tuple[Any, ...], Prices]] = WeakKeyDictionary()
"""The latest costs that some patterns were priced by, and those prices. The next question often has the same."""


class Tariff:
    """Prices the parts of a journey on some patterns by one query's costs, and splits the keys that come of that.

    Any query with the same costs may share it, on any thread.
    """

    def __init__(self, rounds: Rounds, query: Query) -> None:
        self._rounds = rounds
        self._ride_weights = query.ride_weights
        self._penalty = None if query.penalties is None else rounds.graph.penalty
        if query.switches_are_free:  # This takes off what their walks would cost.
            self._penalty = -query.walk_weight * rounds.graph.patterns.change_walk
        self._asked = Order.of(query)
        if not rounds.counts_transfers:  # Where transfers cost nothing, they still break ties.
            query = replace(query, penalty=0.0)
        self.order = Order.of(query)
        self.puts_transfers_first = query.penalty is None
        self._transfer_shift = LEVEL_BITS if self.puts_transfers_first else 0
        self._costs = self.order, self.puts_transfers_first, query.penalties is None, query.switches_are_free
        self._prices: dict[Direction, Prices] = {}

    def prices(self, direction: Direction) -> Prices:
        """The prices for a search in one direction, which are worked out on first need."""
        if direction not in self._prices:
            self._prices[direction] = self._latest_or_new_prices(direction)
        return self._prices[direction]

    def highest_key(self, cost: float | None) -> int:
        """The highest key of a journey that has at most some cost. The fewest transfers must not come first."""
        if cost is None:
            return NO_BOUND - 1
        thousandths = math.floor(round(cost * self.order.riding / TIE_ROOM, 6))
        return min((thousandths + 1) * TIE_ROOM, NO_BOUND) - 1

    def transfers_in(self, key: Any) -> Any:
        """How many times the journey with a key goes from one vehicle to another. `key` may be an array."""
        return (key >> self._transfer_shift) & (TIE_ROOM - 1)

    def as_asked(self, key: Any) -> tuple[Any, Any]:
        """The transfers and the key that the query itself gives a journey with one of the scan's keys."""
        transfers = self.transfers_in(key)
        if self._rounds.counts_transfers:
            return transfers, key
        return transfers * 0, np.rint(self.order.cost(key, transfers) * self._asked.riding)

    def cost(self, key: int) -> float:
        """The weighted seconds in one of the scan's keys, penalties included."""
        return float(self.order.cost(key, self.transfers_in(key)))

    def _riding(self) -> np.ndarray:
        """By convoy, what a second aboard adds to a key."""
        patterns = self._rounds.graph.patterns
        route = patterns.route[patterns.first_lane[:-1]]
        weights = np.ones(len(route)) if self._ride_weights is None else self._ride_weights[route]
        return self._keys_of(weights)

    def _latest_or_new_prices(self, direction: Direction) -> Prices:
        """The prices for one direction: an earlier question's if it had the same costs, and no `ride_weights`."""
        if self._ride_weights is not None:
            return self._new_prices(direction)
        directed = self._rounds.way(direction)
        latest = _LATEST.get(directed)
        if latest is None or latest[0] != self._costs:
            latest = _LATEST[directed] = self._costs, self._new_prices(direction)
        return latest[1]

    def _new_prices(self, direction: Direction) -> Prices:
        """Work out the prices for a search in one direction."""
        patterns = self._rounds.graph.patterns
        convoys = self._rounds.way(direction).convoys
        prices = Prices(
            waiting=int(self.order.waiting),
            walking=int(self.order.walking),
            riding=oriented(self._riding(), direction).copy(),
            link=np.empty(len(convoys.transfer), LINK),
            first_bundle=np.empty_like(convoys.first_transfer),
            bundle=np.empty(len(convoys.transfer) + 1, BUNDLE),
            transfer_shift=self._transfer_shift,
        )
        penalty = NO_PENALTIES if self._penalty is None else self._keys_of(self._penalty)
        fill_links(convoys, patterns.change_walk, patterns.change_preferred, penalty, int(self.order.transfer), prices)
        return prices

    def _keys_of(self, seconds: np.ndarray) -> np.ndarray:
        """What so many seconds of plain riding add to a key."""
        room = 1 if self.puts_transfers_first else TIE_ROOM
        return np.rint(seconds * (self.order.riding / room)).astype(np.int64) * room
