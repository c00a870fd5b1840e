"""A hash table of the prices of pairs, with open addressing.

A row of the table holds a pair's two numbers, and then its price. A free row starts with FREE.
"""

import numpy as np

from linegraph.compiled import ONE, kernel, step

FREE = -1
UNKNOWN = -1
"""The price of a pair that the table lacks."""
MIXER = np.uint64(0x9E3779B97F4A7C15)


@kernel
def look_up(table: np.ndarray, hops: np.ndarray, ways: np.ndarray, prices: np.ndarray) -> None:
    """Fill `prices` with that of each pair, or UNKNOWN. A pair is told by its entries in `hops` and `ways`."""
    for number in range(len(prices)):
        row = _row_of(table, hops[number], ways[number])
        prices[number] = UNKNOWN if table[row, 0] == FREE else table[row, 2]


@kernel
def enter(table: np.ndarray, hops: np.ndarray, ways: np.ndarray, prices: np.ndarray) -> None:
    """Write the prices of some pairs into a table, which must have free rows to spare."""
    for number in range(len(prices)):
        row = _row_of(table, hops[number], ways[number])
        table[row, 0] = hops[number]
        table[row, 1] = ways[number]
        table[row, 2] = prices[number]


@step
def _row_of(table: np.ndarray, hops: int, way: int) -> np.uint64:
    """The row that holds a pair, or else the free one where it belongs. The table's length is a power of two."""
    mask = np.uint64(len(table) - 1)
    mixed = (np.uint64(hops) + np.uint64(way) * MIXER) * MIXER
    mixed = (mixed ^ (mixed >> np.uint64(32))) * MIXER
    row = (mixed >> np.uint64(32)) & mask
    while table[row, 0] != FREE and (table[row, 0] != hops or table[row, 1] != way):
        row = (row + ONE) & mask
    return row
