"""Small array idioms that several stages share."""

import numpy as np


def spread(first: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List the ranges `first[i] .. first[i] + count[i]` end to end. Returns each member's `i`, and the members."""
    count = count.astype(np.int64)
    owner = np.arange(len(count)).repeat(count)
    return owner, np.arange(len(owner)) + (first - (count.cumsum() - count))[owner]


def offsets(groups: np.ndarray, size: int) -> np.ndarray:
    """Where each of `size` groups starts once the items are sorted by group, and lastly the number of items."""
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=size))])


def members(first: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spread the given `groups` of an `offsets` array."""
    return spread(first[groups], first[groups + 1] - first[groups])


def owners(first: np.ndarray) -> np.ndarray:
    """The group of every item: the inverse of `offsets`."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))


def join(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions of every pair of equal values."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(right[order], left)
    owner, member = spread(first, np.searchsorted(right[order], left, side="right") - first)
    return owner, order[member]


def zeros(size: int, dtype: type) -> np.ndarray:
    """Zeros that are written now. `np.zeros` leaves its pages to be faulted in by the first query that uses them."""
    return np.full(size, 0, dtype)


def pair(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """One integer that sorts as (major, minor) does. Each must lie within ±2**31."""
    return (major.astype(np.int64) << 32) + minor
