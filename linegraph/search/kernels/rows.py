"""Arithmetic on rows of keys. Each loop is so plain that the compiler has it take several columns in one step."""

import numpy as np

from linegraph.compiled import step
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.scan_state import NO_BOUND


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
        fallen |= np.int64(key < target[column])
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
def is_any_lower(keys: np.ndarray, others: np.ndarray) -> bool:
    """Whether any key is below the other one in its column."""
    lower = 0
    for column in range(len(keys)):
        lower |= np.int64(keys[column] < others[column])
    return lower != 0


@step
def lowest_of(keys: np.ndarray) -> int:
    """The lowest of some keys."""
    lowest = UNREACHED
    for column in range(len(keys)):
        lowest = min(lowest, keys[column])
    return lowest
