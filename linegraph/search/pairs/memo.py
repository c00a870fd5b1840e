"""Remembers the prices of pairs, so that the searches of one question can share them."""

import numpy as np

from linegraph.search.kernels.pair_memo import FREE, UNKNOWN, enter, look_up

__all__ = ["UNKNOWN", "Memo"]

FIRST_ROWS = 2**12
MOST_ROWS = 2**24
"""A table of so many rows takes 400 MB."""


class Memo:
    """A map from pairs, each told by two numbers, to their prices. No number may be negative.

    Once it is full it takes no more.
    """

    def __init__(self) -> None:
        self._table = _new_table(FIRST_ROWS)
        self._size = 0

    def prices(self, hops: np.ndarray, ways: np.ndarray) -> np.ndarray:
        """The price of each of some pairs, or UNKNOWN."""
        prices = np.empty(len(hops), np.int64)
        look_up(self._table, hops, ways, prices)
        return prices

    def add(self, hops: np.ndarray, ways: np.ndarray, prices: np.ndarray) -> None:
        """Remember the prices of as many of some pairs as there is room for."""
        count = min(len(prices), MOST_ROWS // 2 - self._size)
        self._size += count
        if 2 * self._size > len(self._table):
            held = self._table[self._table[:, 0] != FREE]
            self._table = _new_table(min(MOST_ROWS, 4 << self._size.bit_length()))
            enter(self._table, *np.ascontiguousarray(held.T))
        enter(self._table, hops[:count], ways[:count], prices[:count])


def _new_table(rows: int) -> np.ndarray:
    return np.full((rows, 3), FREE, np.int64)
