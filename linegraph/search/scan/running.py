"""Runs a scan's kernel, and feeds it one slice after another."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from typing import Generic, TypeVar

import numpy as np

from linegraph.search.kernels import DONE, NEED_PIECES, UNREACHED
from linegraph.search.kernels.convoys import RUN_MASK, Bans, Convoys
from linegraph.search.kernels.rows import new_rows
from linegraph.search.kernels.scan import scan, set_out
from linegraph.search.kernels.scan_state import ABOARD, BANNED, NEXT_HOP, Prices, Riders, ScanLabels, ScanTask
from linegraph.search.kernels.slices import Slice
from linegraph.search.kernels.wide_ending import review_at_last
from linegraph.search.kernels.wide_scan import set_out_wide, wide_scan
from linegraph.search.kernels.wide_state import WideLabels, WideRiders, WideTask
from linegraph.search.scan.slices import Slices

AnyRiders = TypeVar("AnyRiders", Riders, WideRiders)


def room_for(convoys: Convoys, layers: int) -> int:
    """How many events of each kind a scan has room for at first."""
    return layers * (256 + len(convoys.lane))


class _Running(ABC, Generic[AnyRiders]):
    """A scan that has set out at the time `zero`, with the slice that it has come to."""

    def __init__(self, convoys: Convoys, slices: Slices, counters: np.ndarray, zero: int, last_departure: int) -> None:
        self._convoys = convoys
        self._slices = slices
        self._counters = counters
        self._last_departure = min(last_departure, slices.last_time)
        self._slice = slices.at(zero)
        self._riders: AnyRiders = self._nobody_aboard(self._slice)
        counters[NEXT_HOP] = bisect_left(self._slice.hops["departs"], zero - self._slice.start)

    @abstractmethod
    def _scan(self) -> int:
        """Call the kernel on the present slice, and return its status."""

    @abstractmethod
    def _nobody_aboard(self, hops: Slice) -> AnyRiders:
        """The vehicles of a slice, with no riders."""

    def go_on(self) -> int:
        """Scan until the kernel is DONE, is PAUSED or has NEED_ROOM, and return which."""
        while (status := self._scan()) == NEED_PIECES:
            if self._slice.end > self._last_departure:
                return DONE
            self._enter(self._slices.at(self._slice.end))
        return status

    def _enter(self, following: Slice) -> None:
        """Move on to the next slice, with the riders who are still aboard."""
        riders = self._nobody_aboard(following)
        ridden = np.flatnonzero(self._riders.is_ridden)
        slots = np.searchsorted(following.vehicles, self._slice.vehicles[ridden])
        riders.aboard[:, slots] = self._riders.aboard[:, ridden]
        riders.is_ridden[slots] = self._riders.is_ridden[ridden]
        self._slice = following
        self._riders = riders
        self._counters[NEXT_HOP] = 0

    def _rates_and_last_lanes(self, hops: Slice, prices: Prices, bans: Bans) -> tuple[np.ndarray, np.ndarray]:
        """For each vehicle of a slice, what a second aboard adds to a key, or BANNED, and its last lane."""
        convoys = self._convoys
        number = hops.vehicles >> 32
        rate = prices.riding.take(number)
        if len(bans.trips):
            run = convoys.convoy["first_run"][number] + (hops.vehicles & RUN_MASK)
            rate[bans.trips[convoys.run["trip"][run]]] = BANNED
        return rate, (convoys.convoy["end_lane"] - 1).take(number)


class RunningScan(_Running[Riders]):
    """A scan that is under way. Its `task` may be given other wanted slots, or other pauses."""

    def __init__(self, convoys: Convoys, slices: Slices, task: ScanTask, labels: ScanLabels) -> None:
        self.task = task
        self.labels = labels
        set_out(convoys, task, labels)
        super().__init__(convoys, slices, labels.counters, task.timing.zero, task.timing.last_departure)

    def _scan(self) -> int:
        return scan(self._convoys, self.task, self.labels, self._slice, self._riders)

    def _nobody_aboard(self, hops: Slice) -> Riders:
        aboard = np.empty((len(self.labels.waiting), len(hops.vehicles)), ABOARD)
        aboard["key"] = UNREACHED
        aboard["rate"], aboard["last_lane"] = self._rates_and_last_lanes(hops, self.task.prices, self.task.bans)
        return Riders(aboard, np.zeros(len(hops.vehicles), bool))


class RunningWideScan(_Running[WideRiders]):
    """A wide scan that is under way. Its `task` may be told to pause no more."""

    def __init__(self, convoys: Convoys, slices: Slices, task: WideTask, labels: WideLabels) -> None:
        self.task = task
        self.labels = labels
        set_out_wide(convoys, task, labels)
        super().__init__(convoys, slices, labels.counters, task.zero, task.last_departure)

    def close(self) -> None:
        """Make the ends of a scan that is DONE final."""
        review_at_last(self._convoys, self.task, self.labels, self._riders)

    def _scan(self) -> int:
        return wide_scan(self._convoys, self.task, self.labels, self._slice, self._riders)

    def _nobody_aboard(self, hops: Slice) -> WideRiders:
        layers, _, columns = self.labels.waiting.shape
        aboard = new_rows(layers, len(hops.vehicles), columns)
        is_ridden = np.zeros(len(hops.vehicles), np.int64)
        return WideRiders(aboard, is_ridden, *self._rates_and_last_lanes(hops, self.task.prices, self.task.bans))
