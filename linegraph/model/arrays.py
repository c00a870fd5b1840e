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
    """The index at which each of `size` groups starts once items are sorted by group, followed by the item count.

    `groups` holds the group of each item.
    """
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=size))])


def members(first: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List the items of some groups end to end, given the `offsets` of all groups.

    Returns each item's position in `groups`, and the items.
    """
    return spread(first[groups], first[groups + 1] - first[groups])


def owners(first: np.ndarray) -> np.ndarray:
    """The group of every item, given the index at which each group starts. This is the inverse of `offsets`."""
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
    """For each key, the position at which that key first occurs in `keys`."""
    first: dict[Hashable, int] = {}
    return np.array([first.setdefault(key, position) for position, key in enumerate(keys)], np.int64)


def stacked(*tables: Columns) -> Columns:
    """The rows of several named tuples of columns, end to end in one tuple of the same type."""
    columns = [np.concatenate(parts) for parts in zip(*tables, strict=True)]
    return type(tables[0])(*columns)


def zeros(size: int, dtype: type) -> np.ndarray:
    """An array of zeros whose memory is written at once.

    `np.zeros` defers that work, which would then slow the first query that uses the array.
    """
    return np.full(size, 0, dtype)


def pair(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """Pack each (major, minor) into one int64 that sorts as the tuple would. Both must lie within ±2**31."""
    return (major.astype(np.int64) << 32) + minor


def unpair(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split integers made by `pair` back into (major, minor). The minor must not have been negative."""
    return pairs >> 32, pairs & 0xFFFFFFFF
