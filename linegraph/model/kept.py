"""A cache that is bounded by the size of what it holds, and not by a count."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

LEAST_SIZE = 100_000
"""Even the smallest value counts as so many rows, which bounds their number."""


class Kept(Generic[Key, Value]):
    """A least-recently-used cache, bounded by the total size of its values as `rows_of` measures them.

    The newest value is always kept. Threads may share this.
    """

    def __init__(self, most_rows: int, rows_of: Callable[[Value], int]) -> None:
        self._most_rows = most_rows
        self._rows_of = rows_of
        self._values: OrderedDict[Key, tuple[Value, int]] = OrderedDict()
        self._making = threading.RLock()
        self._ordering = threading.Lock()

    def items(self) -> list[tuple[Key, Value]]:
        """The cached keys and values, the most recently used first."""
        with self._ordering:
            return [(key, value) for key, (value, _) in reversed(self._values.items())]

    def get(self, key: Key, make: Callable[[], Value]) -> Value:
        """The value for a key, which `make` makes if it is not cached.

        A cache hit never waits for another thread's `make`.
        """
        entry = self._used(key)
        if entry is None:
            with self._making:
                entry = self._used(key) or self._added(key, make())
        return entry[0]

    def _used(self, key: Key) -> tuple[Value, int] | None:
        """A key's value and size, or None if it is not cached. The key is marked as the most recently used."""
        with self._ordering:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def _added(self, key: Key, value: Value) -> tuple[Value, int]:
        """Cache a value, evict the least recently used while over the limit, and return the value and its size."""
        entry = value, max(LEAST_SIZE, self._rows_of(value))
        with self._ordering:
            self._values[key] = entry
            while len(self._values) > 1 and sum(rows for _, rows in self._values.values()) > self._most_rows:
                self._values.popitem(last=False)
        return entry
