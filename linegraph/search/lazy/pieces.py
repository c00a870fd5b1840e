"""The running times of a timetable's patterns, which are read a few pieces at a time as searches come to need them."""

import threading
from collections.abc import Callable, Iterable

import numpy as np

from linegraph.model.patterns import Patterns
from linegraph.search.results import Stats

TIMES_PER_READ = 8_000_000

Read = Callable[[list[int]], Iterable[np.ndarray]]


class Pieces:
    """Threads may share this: a piece is marked as loaded only once it is whole, and never changes after that."""

    def __init__(self, patterns: Patterns, source: np.ndarray | Read) -> None:
        self._first, self._lock = patterns.first_time, threading.Lock()
        size, are_long = self._first[-1], patterns.longest.max(initial=0) >= 2**16
        # Few trips last 18 hours, and times of half the size are searched sooner.
        self.low, self.high = np.zeros(size, np.uint16), np.zeros(size * are_long, np.uint16)
        self.loaded = np.full(len(self._first) - 1, isinstance(source, np.ndarray))
        self._read = None if isinstance(source, np.ndarray) else source
        if isinstance(source, np.ndarray):
            self._keep(slice(None), source)

    @property
    def complete(self) -> bool:
        return self._read is None

    def __getitem__(self, positions: slice | np.ndarray) -> np.ndarray:
        low = self.low[positions].astype(np.int32)
        return low + (self.high[positions].astype(np.int32) << 16) if len(self.high) else low

    def fetch(self, wanted: np.ndarray, stats: Stats) -> None:
        """`wanted` is a mask. Once most are, the rest come along, as a further round trip would cost more."""
        with self._lock:
            if self._read is None:
                return
            lacking = np.flatnonzero((wanted | (2 * (wanted | self.loaded).sum() > len(wanted))) & ~self.loaded)
            read = np.diff(self._first)[lacking].cumsum() // TIMES_PER_READ
            for some in (lacking[read == each].tolist() for each in np.unique(read)):
                stats.round_trips += 1
                for piece, times in zip(some, self._read(some), strict=True):
                    self._keep(slice(self._first[piece], self._first[piece + 1]), times)
                    self.loaded[piece] = True
            self._read = None if self.loaded.all() else self._read

    def _keep(self, positions: slice, times: np.ndarray) -> None:
        self.low[positions] = times
        if len(self.high):
            self.high[positions] = times >> 16
