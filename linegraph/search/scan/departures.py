"""Covers a query that has a `max_duration` and no moment, where a cheaper journey may be one that takes too long."""

from collections.abc import Iterator

import numpy as np

from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.scan_state import TIE_PER_WALK, Timing
from linegraph.search.scan.search import ScanSearch
from linegraph.search.scan.single import Outcome, SingleScan

NO_RIDE = -1
"""A `max_key` that leaves only the journeys on foot alone."""


def must_try_each(search: ScanSearch) -> bool:
    """Whether a query has a deadline, and no moment for it to count from."""
    return search.query.moment is None and search.has_own_deadline


class Departures:
    """The timings that together cover all the times at which a rider can set out, the earliest first.

    One scan covers a range of those times, with the deadline of the last. If it finds a journey that takes too long,
    `split` has each half of the range scanned again.
    """

    def __init__(self, search: ScanSearch) -> None:
        self._search = search
        self._times = _times_of_setting_out(search)
        self._pending = [self._times] if self._times else []

    def __iter__(self) -> Iterator[Timing]:
        while self._pending:
            self._times = self._pending.pop()
            yield self._search.timing_between(self._times[0], self._times[-1])

    def split(self) -> None:
        """Queue the two halves of the range that was just scanned."""
        half = len(self._times) // 2
        self._pending += [self._times[half:], self._times[:half]]


def best_of_all(scan: SingleScan) -> tuple[np.ndarray, np.ndarray]:
    """By slot, the key and the seconds of the best journey within `max_duration`, whenever it sets out."""
    search = scan.search
    wanted = scan.wanted
    best = scan.run(search.timing(None), NO_RIDE)
    ties = ties_in(best)[wanted]
    departures = Departures(search)
    for timing in departures:
        keys = best.keys[wanted]
        outcome = scan.run(timing, min(search.highest_key, int(keys.max(initial=0))))
        new_keys = outcome.keys[wanted]
        new_ties = ties_in(outcome)[wanted]
        is_better = (new_keys < keys) | ((new_keys == keys) & (new_keys < UNREACHED) & (new_ties < ties))
        is_in_time = outcome.seconds[wanted] <= search.query.max_duration
        if (is_better & ~is_in_time).any():
            departures.split()
        is_kept = is_better & is_in_time
        best.keys[wanted[is_kept]] = new_keys[is_kept]
        best.seconds[wanted[is_kept]] = outcome.seconds[wanted[is_kept]]
        ties[is_kept] = new_ties[is_kept]
    return best.keys, best.seconds


def ties_in(outcome: Outcome) -> np.ndarray:
    """By slot, the tie of a scan's journey without its time of setting out, which each scan counts in its own way."""
    return outcome.finish["tie"] // TIE_PER_WALK


def _times_of_setting_out(search: ScanSearch) -> list[int]:
    """The times, in order, at which a rider with no moment just catches a first vehicle."""
    timing = search.timing(None)
    gates = search.start.to_gates
    lanes, row = search.directed.lanes_from(gates.gate, search.bans)
    first, last = (np.full(len(lanes), time) for time in (timing.zero, timing.last_first_hop))
    owner, _, leaves = search.directed.vehicles(lanes, search.bans, first, last)
    return np.unique(leaves - gates.seconds[row[owner]]).tolist()
