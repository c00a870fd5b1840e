"""Runs the scan's kernel, and feeds it one slice after another."""

from bisect import bisect_left

import numpy as np

from linegraph.search.kernels import DONE, NEED_PIECES, UNREACHED
from linegraph.search.kernels.convoys import RUN_MASK, Convoys
from linegraph.search.kernels.scan import scan, set_out
from linegraph.search.kernels.scan_state import ABOARD, BANNED, NEXT_HOP, Riders, ScanLabels, ScanTask
from linegraph.search.kernels.slices import Slice
from linegraph.search.scan.slices import Slices


class RunningScan:
    """A scan that has set out, with the slice that it has come to."""

    def __init__(self, convoys: Convoys, slices: Slices, task: ScanTask, labels: ScanLabels) -> None:
        self._convoys = convoys
        self._slices = slices
        self.task = task
        self.labels = labels
        set_out(convoys, task, labels)
        zero = task.timing.zero
        self._slice = slices.at(zero)
        self._riders = self._nobody_aboard(self._slice)
        labels.counters[NEXT_HOP] = bisect_left(self._slice.hops["departs"], zero - self._slice.start)

    def go_on(self) -> int:
        """Scan until the kernel is DONE, is PAUSED or has NEED_ROOM, and return which."""
        while (status := scan(self._convoys, self.task, self.labels, self._slice, self._riders)) == NEED_PIECES:
            if self._slice.end > min(self.task.timing.last_departure, self._slices.last_time):
                return DONE
            self._enter(self._slices.at(self._slice.end))
        return status

    def _enter(self, following: Slice) -> None:
        """Move on to the next slice, with the riders who are still aboard."""
        riders = self._nobody_aboard(following)
        ridden = np.flatnonzero(self._riders.is_ridden)
        slots = np.searchsorted(following.vehicles, self._slice.vehicles[ridden])
        riders.aboard[:, slots] = self._riders.aboard[:, ridden]
        riders.is_ridden[slots] = True
        self._slice = following
        self._riders = riders
        self.labels.counters[NEXT_HOP] = 0

    def _nobody_aboard(self, hops: Slice) -> Riders:
        """The vehicles of a slice, with no riders."""
        convoys = self._convoys
        number = hops.vehicles >> 32
        rate = self.task.prices.riding[number]
        if len(self.task.bans.trips):
            run = convoys.convoy["first_run"][number] + (hops.vehicles & RUN_MASK)
            rate[self.task.bans.trips[convoys.run["trip"][run]]] = BANNED
        aboard = np.empty((len(self.labels.waiting), len(number)), ABOARD)
        aboard["key"] = UNREACHED
        aboard["last_lane"] = (convoys.convoy["end_lane"] - 1)[number]
        aboard["rate"] = rate
        return Riders(aboard, np.zeros(len(number), bool))
