"""Arithmetic on rows of keys. Each loop is so plain that the compiler has it take several columns in one step."""

import math

import numpy as np

from linegraph.compiled import prefetch_to_keep, signed, step
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.scan_state import NO_BOUND

KEYS_IN_LINE = 8
"""How many keys one line of the processor's cache holds."""


def new_rows(*shape: int) -> np.ndarray:
    """An array of rows of keys, not yet filled in. It starts where a line of the processor's cache does."""
    size = math.prod(shape)
    memory = np.empty(size + KEYS_IN_LINE, np.int64)
    first = -(memory.ctypes.data // memory.itemsize) % KEYS_IN_LINE
    return memory[first : first + size].reshape(shape)


@step
def read_ahead(keys: np.ndarray) -> None:
    """Have the processor start to load a row."""
    for column in range(0, len(keys), KEYS_IN_LINE):
        prefetch_to_keep(keys, column)


@step
def copy_plus(target: np.ndarray, source: np.ndarray, added: int) -> None:
    """Make `target` the keys of `source` with something added. One that is UNREACHED stays so."""
    for column in range(len(target)):
        target[column] = source[column] + added if source[column] < NO_BOUND else UNREACHED


@step
def lower_to(target: np.ndarray, source: np.ndarray, added: int) -> bool:
    """Lower the keys of `target` to those of `source` with something added. Returns whether any fell."""
    fallen = 0
    for column in range(len(target)):
        key = source[column] + added if source[column] < NO_BOUND else UNREACHED
        fallen |= signed(key < target[column])
        target[column] = min(target[column], key)
    return fallen != 0


@step
def add_within(keys: np.ndarray, added: int, bound: np.ndarray) -> int:
    """Add something to some keys, and make those that are then over their `bound` UNREACHED.

    Returns the bits that any of the others has, which are none if there is no other.
    """
    bits = 0
    for column in range(len(keys)):
        key = keys[column] + added
        is_within = key <= bound[column]
        keys[column] = key if is_within else UNREACHED
        bits |= key if is_within else 0
    return bits


@step
def is_any_lower(keys: np.ndarray, others: np.ndarray, added: int) -> bool:
    """Whether any key that is not UNREACHED is below the other one in its column, with something added to that."""
    lower = 0
    for column in range(len(keys)):
        lower |= signed(keys[column] < min(others[column] + added, NO_BOUND))
    return lower != 0


@step
def lowest_of(keys: np.ndarray) -> int:
    """The lowest of some keys."""
    lowest = UNREACHED
    for column in range(len(keys)):
        lowest = min(lowest, keys[column])
    return lowest
