"""The slices of time in which a scan finds its hops. Each is listed when a scan first comes to it, and then kept."""

from weakref import WeakKeyDictionary

import numpy as np

from linegraph.model.kept import Kept
from linegraph.model.patterns import RUN_BITS
from linegraph.model.timetable import DAY
from linegraph.search.convoys import NO_BANS, DirectedPatterns
from linegraph.search.kernels.slices import HOP, Slice, list_vehicles, place_hops
from linegraph.search.lazy.pieces import Pieces

HOURS = (1, 2, 4, 8, 24, 48, 96)
"""The lengths that a slice may have."""
HOPS_IN_SLICE = 200_000
HOPS_KEPT = 12_000_000

_KEPT: WeakKeyDictionary[Pieces, Kept[tuple[str, bytes, bytes], Slice]] = WeakKeyDictionary()
"""By the running times of some patterns, their slices."""


class Slices:
    """The slices of some patterns, for scans in one direction. Threads may share this.

    A slice is kept by what runs in it, and not by its date. So one serves for every day that is alike.
    """

    def __init__(self, directed: DirectedPatterns) -> None:
        self._directed = directed
        convoy = directed.convoys.convoy
        self._earliest = int(convoy["earliest"].min(initial=0))
        self._latest = int(convoy["latest"].max(initial=0))
        hops = int(convoy["runs"].astype(np.int64) @ (convoy["end_lane"] - convoy["first_lane"]))
        hours = max((hours for hours in HOURS if hops * hours <= 24 * HOPS_IN_SLICE), default=1)
        self._length = hours * DAY // 24
        self._kept = _KEPT.setdefault(directed.graph.pieces, Kept(HOPS_KEPT, lambda kept: len(kept.hops)))
        self.last_time = int(directed.convoys.day_start[-1]) + self._latest
        """No hop leaves after this."""

    def at(self, time: int) -> Slice:
        """The slice that holds a time."""
        directed = self._directed
        day_start = directed.convoys.day_start
        start = time - time % self._length
        end = start + self._length
        first_day, end_day = np.searchsorted(day_start, [start - self._latest, end - self._earliest]).tolist()
        days = slice(first_day, end_day)
        what_runs = directed.direction, (day_start[days] - start).tobytes(), directed.running[:, days].tobytes()
        kept = self._kept.get(what_runs, lambda: self._listed(start, end, days))
        return Slice(start, end, kept.hops, kept.vehicles + (first_day << RUN_BITS))

    def _listed(self, start: int, end: int, days: slice) -> Slice:
        """List a slice, in which only some `days` can have hops. Its vehicles' days count from the first of those."""
        convoys = self._directed.convoys
        vehicles = np.empty(len(convoys.run) * (days.stop - days.start), np.int64)
        vehicles = vehicles[: list_vehicles(convoys, NO_BANS, start, end, vehicles)]
        counts = np.zeros(end - start, np.int64)
        place_hops(convoys, start, vehicles, counts, np.empty(0, HOP))
        hops = np.empty(counts.sum(), HOP)
        place_hops(convoys, start, vehicles, counts.cumsum() - counts, hops)
        return Slice(start, end, hops, vehicles - (days.start << RUN_BITS))
