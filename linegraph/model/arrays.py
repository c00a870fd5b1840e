"""Small array idioms that several stages share."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

Columns = TypeVar("Columns", bound=tuple[np.ndarray, ...])


def spread(first: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List the ranges `first[i] .. first[i] + count[i]` end to end. Returns each member's `i`, and the members."""
    count = count.astype(np.int64)
    owner = np.arange(len(count)).repeat(count)
    return owner, np.arange(len(owner)) + (first - (count.cumsum() - count))[owner]


def offsets(groups: np.ndarray, size: int) -> np.ndarray:
    """Where each of `size` groups starts once the items are sorted by group, and lastly the number of items."""
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=size))])


def members(first: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List the items of some groups end to end, given the `offsets` of all groups.

    Returns each item's position in `groups`, and the items.
    """
    return spread(first[groups], first[groups + 1] - first[groups])


def owners(first: np.ndarray) -> np.ndarray:
    """The group of every item: the inverse of `offsets`."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))


def join(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of equal values in two arrays, as their positions in the left one and in the right one."""
    order = np.argsort(right, kind="stable")
    in_order = right[order]
    first = np.searchsorted(in_order, left)
    end = np.searchsorted(in_order, left, side="right")
    owner, member = spread(first, end - first)
    return owner, order[member]


def first_equal(keys: Iterable[Hashable]) -> np.ndarray:
    """For each key, the position of the first that equals it."""
    first: dict[Hashable, int] = {}
    return np.array([first.setdefault(key, position) for position, key in enumerate(keys)], np.int64)


def stacked(*tables: Columns) -> Columns:
    """The rows of several named tuples of columns, end to end in one tuple of the same type."""
    columns = [np.concatenate(parts) for parts in zip(*tables, strict=True)]
    return type(tables[0])(*columns)


def zeros(size: int, dtype: type) -> np.ndarray:
    """An array of zeros whose memory is written now. `np.zeros` leaves that to the first query that uses it."""
    return np.full(size, 0, dtype)


def pair(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """One integer that sorts as (major, minor) does. Each must lie within ±2**31."""
    return (major.astype(np.int64) << 32) + minor


def unpair(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two numbers that `pair` made each integer from. The second must not have been negative."""
    return pairs >> 32, pairs & 0xFFFFFFFF
