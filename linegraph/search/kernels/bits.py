"""Sets of small integers, kept as one bit for each in an array of 64-bit words."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.compiled import inline, signed

WORD_BITS = np.uint64(64)
WORD_SHIFT = np.uint64(6)
"""An item's word is `item >> WORD_SHIFT`."""
BIT_MASK = np.uint64(63)
"""An item's place in its word is `item & BIT_MASK`."""


def new_bit_set(size: int) -> np.ndarray:
    """An empty set with room for the items below `size`."""
    return np.zeros(size // 64 + 1, np.uint64)


@inline
def mark(bit_set: np.ndarray, item: int | np.uint64, condition: bool) -> None:
    """Add an item to a set if a condition holds. Shifting the condition into place avoids a branch."""
    bit_set[np.uint64(item) >> WORD_SHIFT] |= np.uint64(condition) << (np.uint64(item) & BIT_MASK)


@inline
def lowest_item(word: int, bits: np.uint64) -> np.uint64:
    """The smallest item in one word of a bit set, given the word's index `word` and its nonzero contents `bits`."""
    return np.uint64((word << 6) + signed(trailing_zeros(bits)))
