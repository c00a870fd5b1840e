"""Runs the scan of one column: from one start, at one moment or with none."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.timetable import DAY
from linegraph.search.kernels import DONE, NEED_ROOM, UNREACHED
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.scan_state import (
    FINISH,
    HOPS,
    LEAST_HELD,
    NOW,
    Ends,
    ScanLabels,
    ScanTask,
    Timing,
    new_scan_labels,
)
from linegraph.search.query import LEVEL, TIE_ROOM
from linegraph.search.scan import floors
from linegraph.search.scan.running import RunningScan, room_for
from linegraph.search.scan.search import ScanSearch

ON_FOOT = -1
"""The `lane` of a finish that has no ride. Its `trail` is the row of its walk."""
FEW_TRANSFERS = 5
"""So high a limit on transfers is seldom met, so a scan first goes without it."""
PAUSES = 32
"""How often, within `limits.HOPS_SEARCHED` hops, a scan in which waiting is free sees whether it can end."""


class Outcome(NamedTuple):
    """What one scan found, by slot."""

    keys: np.ndarray
    finish: np.ndarray
    seconds: np.ndarray  # Not for a journey by vehicle that has no moment and whose steps were kept.
    steps: np.ndarray  # They are kept in a search to one goal, and only until its next scan.


class SingleScan:
    """Scans for one search, until the keys of the `wanted` slots are final. It keeps what it learns of those."""

    def __init__(self, search: ScanSearch, wanted: np.ndarray) -> None:
        self.search = search
        self.wanted = wanted.astype(np.int64)
        """It loses the slots that turn out to have no journey."""
        self.floor = np.zeros(len(wanted), np.int64)
        self.unsure: set[int] = set()
        """The wanted slots for which a scan stopped before it was sure."""
        self._knows_floors = False
        self._labels: dict[int, ScanLabels] = {}

    def find_floors(self, timing: Timing) -> None:
        """Stop wanting the slots that cannot be reached, and raise the others' floors to their least transfers."""
        transfers = floors.least_transfers(self.search, timing)[self.wanted]
        is_reachable = transfers < floors.NO_JOURNEY
        self.wanted = self.wanted[is_reachable]
        self.floor = self.floor[is_reachable]
        if self.search.tariff.puts_transfers_first:
            self.floor = np.maximum(self.floor, transfers[is_reachable] * int(LEVEL))
        self._knows_floors = True

    def run(self, timing: Timing, max_key: int) -> Outcome:
        """Scan for the best journeys whose keys are at most `max_key`. One on foot alone may have a higher key."""
        tariff = self.search.tariff
        most = self.search.query.max_transfers
        if most is None or tariff.puts_transfers_first:  # A label with a lower key then has no more transfers.
            return self._run(self._task(timing, max_key, 1, most))
        if most >= FEW_TRANSFERS:
            outcome = self._run(self._task(timing, max_key, 1, None))
            if tariff.transfers_in(outcome.keys[self.wanted]).max(initial=0) <= most:
                return outcome
        return self._run(self._task(timing, max_key, most + 1, most))

    def _task(self, timing: Timing, max_key: int, levels: int, most: int | None) -> ScanTask:
        """The kernel's input, with layers for so many `levels` of transfers, and `most` as their limit."""
        search = self.search
        return ScanTask(
            prices=search.prices,
            bans=search.bans,
            first_walks=search.start.to_gates,
            timing=timing,
            passing=search.start.passing,
            ends=self._ends_on_foot(timing),
            levels=levels,
            max_transfers=TIE_ROOM - 1 if most is None else min(most, TIE_ROOM - 1),
            max_key=max_key,
            to_goal=search.to_goal,
            first_will_do=search.query.ride_weights is None and search.query.wait_weight == 1,
            pauses=search.goal_stops is None and not self._knows_floors,
            max_hops=limits.HOPS_SEARCHED if search.prices.waiting else limits.HOPS_SEARCHED // PAUSES + 1,
        )

    def _ends_on_foot(self, timing: Timing) -> Ends:
        """The ends of a scan that has not begun: each slot has its best journey on foot alone, if there is one."""
        search = self.search
        slots = search.foot_slot
        keys = np.full(search.slots, UNREACHED)
        finish = np.empty(search.slots, FINISH)
        keys[slots] = search.prices.walking * search.foot_seconds  # The best is written last, and so is kept.
        finish["tie"][slots] = -UNREACHED
        finish["lane"][slots] = ON_FOOT
        finish["trail"][slots] = search.on_foot
        finish["time"][slots] = timing.zero + search.foot_seconds
        return Ends(search.last_walks, search.slot, keys, finish, self.wanted, self.floor)

    def _run(self, task: ScanTask) -> Outcome:
        """Run a task to its end, with more room each time that it needs some."""
        search = self.search
        convoys = search.directed.convoys
        layers = task.levels * search.stages
        room = room_for(convoys, layers)
        while True:
            if layers not in self._labels:
                self._labels[layers] = new_scan_labels(convoys, layers, room, search.goal_stops is not None)
            labels = self._labels[layers]
            if self._go_on(RunningScan(convoys, search.setting.slices(search.query.direction), task, labels)):
                break
            room = 4 * len(self._labels.pop(layers).transfers.event)
            task = task._replace(ends=self._ends_on_foot(task.timing))

        finish = task.ends.finish
        counts_from_zero = task.timing.has_moment | (finish["lane"] == ON_FOOT)
        seconds = finish["time"] - np.where(counts_from_zero, task.timing.zero, finish["trail"])
        return Outcome(task.ends.keys, finish, seconds, labels.steps)

    def _go_on(self, running: RunningScan) -> bool:
        """Take a scan to its end, telling it at each pause which slots are still open. Returns whether it had room."""
        counters = running.labels.counters
        hops_between_pauses = running.task.max_hops
        counted = 0
        while True:
            status = running.go_on()
            self.search.setting.count(int(counters[HOPS]) - counted)
            counted = int(counters[HOPS])
            if status in (DONE, NEED_ROOM):
                return status == DONE
            task = running.task
            ends = self._open_ends(task)
            if self._must_give_up(task.timing, ends, counters):
                is_open = np.minimum(ends.keys[ends.wanted], task.max_key) - ends.floor > counters[LEAST_HELD]
                self.unsure.update(ends.wanted[is_open].tolist())
                return True
            running.task = task._replace(ends=ends, pauses=False, max_hops=counted + hops_between_pauses)

    def _open_ends(self, task: ScanTask) -> Ends:
        """A paused task's ends, without wanting the slots that cannot be reached or bettered."""
        if not self._knows_floors:
            self.find_floors(task.timing)
        is_open = np.ones(len(self.wanted), bool)
        if not self.search.prices.waiting:  # The time that has passed then says nothing.
            is_open = np.minimum(task.ends.keys[self.wanted], task.max_key + 1) > self._least_keys[self.wanted]
        return task.ends._replace(wanted=self.wanted[is_open], floor=self.floor[is_open])

    @cached_property
    def _least_keys(self) -> np.ndarray:
        return floors.least_keys_by_slot(self.search)

    def _must_give_up(self, timing: Timing, ends: Ends, counters: np.ndarray) -> bool:
        """Whether a scan has taken all the hops that it may.

        Where waiting is free, any later day might have a cheaper journey. Such a scan goes far only for want of any
        journey, or if its end is in sight.
        """
        last_start = timing.zero if timing.has_moment else timing.last_first_hop
        most = limits.HOPS_SCANNED
        is_end_in_sight = timing.last_departure <= last_start + 7 * DAY or timing.quiet_for < NEVER
        if not (self.search.prices.waiting or is_end_in_sight):
            is_any_unreached = UNREACHED in ends.keys[ends.wanted]
            most = limits.HOPS_SEARCHED if is_any_unreached else limits.HOPS_SEARCHED // PAUSES
        return counters[HOPS] >= most and counters[NOW] - last_start >= 2 * DAY
