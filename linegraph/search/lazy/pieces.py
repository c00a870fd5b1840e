"""The running times of a timetable's patterns, which are read a few pieces at a time as searches come to need them."""

import threading
from collections.abc import Callable, Iterable

import numpy as np

from linegraph.search.results import Stats

TIMES_PER_READ = 8_000_000

Read = Callable[[list[int]], Iterable[np.ndarray]]


class Pieces:
    """Threads may share this: a piece is marked as loaded only once it is whole, and never changes after that."""

    def __init__(self, first_time: np.ndarray, source: np.ndarray | Read) -> None:
        self._first, self._source, self._lock = first_time, source, threading.Lock()
        self.times = source if isinstance(source, np.ndarray) else np.zeros(first_time[-1], np.int32)
        self.loaded = np.full(len(first_time) - 1, isinstance(source, np.ndarray))
        self.complete = bool(self.loaded.all())

    def fetch(self, wanted: np.ndarray, stats: Stats) -> None:
        """`wanted` is a mask. Once most are, the rest come along, as a further round trip would cost more."""
        if self.complete:
            return
        assert not isinstance(self._source, np.ndarray)
        with self._lock:
            lacking = np.flatnonzero((wanted | ((wanted | self.loaded).mean() > 0.5)) & ~self.loaded)
            read = np.diff(self._first)[lacking].cumsum() // TIMES_PER_READ
            for some in (lacking[read == each].tolist() for each in np.unique(read)):
                stats.round_trips += 1
                for piece, times in zip(some, self._source(some), strict=True):
                    self.times[self._first[piece] : self._first[piece + 1]] = times
                    self.loaded[piece] = True
            self.complete = bool(self.loaded.all())
