"""The running times of a timetable's patterns, which are read a few pieces at a time as searches come to need them."""

import threading
from collections.abc import Callable, Iterable

import numpy as np

from linegraph.model.patterns import Patterns
from linegraph.search.results import Stats

TIMES_PER_READ = 8_000_000

Read = Callable[[list[int]], Iterable[np.ndarray]]
"""Reads the running times of some pieces."""


class Pieces:
    """The running times of some patterns, indexed like one array. They are given whole, or read in chunks (*pieces*).

    Threads may share one: a piece is marked as loaded only once it is whole, and never changes after that.
    """

    def __init__(self, patterns: Patterns, source: np.ndarray | Read) -> None:
        self._first = patterns.first_time
        self._lock = threading.Lock()
        size = self._first[-1]
        # Times are split into halves of 16 bits, which are searched sooner. Few trips last the 18 hours that need both.
        are_long = patterns.longest.max(initial=0) >= 2**16
        self.low = np.zeros(size, np.uint16)
        self.high = np.zeros(size if are_long else 0, np.uint16)
        self.loaded = np.full(len(self._first) - 1, isinstance(source, np.ndarray))
        self._read = None if isinstance(source, np.ndarray) else source
        if isinstance(source, np.ndarray):
            self._keep(slice(None), source)

    @property
    def complete(self) -> bool:
        """Whether nothing is left to read."""
        return self._read is None

    def __getitem__(self, positions: slice | np.ndarray) -> np.ndarray:
        low = self.low[positions].astype(np.int32)
        return low + (self.high[positions].astype(np.int32) << 16) if len(self.high) else low

    def fetch(self, wanted: np.ndarray, stats: Stats) -> None:
        """Read the pieces in the mask `wanted` that are not yet loaded."""
        with self._lock:
            if self._read is None:
                return
            # Once most pieces are wanted or loaded, the rest come along, as a further round trip would cost more.
            if 2 * (wanted | self.loaded).sum() > len(wanted):
                wanted = np.ones_like(self.loaded)
            lacking = np.flatnonzero(wanted & ~self.loaded)
            batch_of = np.diff(self._first)[lacking].cumsum() // TIMES_PER_READ
            for batch in np.unique(batch_of):
                pieces = lacking[batch_of == batch].tolist()
                stats.round_trips += 1
                for piece, times in zip(pieces, self._read(pieces), strict=True):
                    self._keep(slice(self._first[piece], self._first[piece + 1]), times)
                    self.loaded[piece] = True
            if self.loaded.all():
                self._read = None

    def _keep(self, positions: slice, times: np.ndarray) -> None:
        """Store some running times, split into their low and high 16 bits."""
        self.low[positions] = times
        if len(self.high):
            self.high[positions] = times >> 16
