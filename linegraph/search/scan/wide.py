"""Sets up the wide scan, which answers many starts or many moments side by side."""

from typing import Any, NamedTuple

import numpy as np

from linegraph.model.graph import Direction
from linegraph.model.timetable import DAY
from linegraph.search.kernels import DONE, NEED_ROOM, UNREACHED
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.scan_state import HOPS, NEXT_REVIEW, NO_BOUND, Prices
from linegraph.search.kernels.state import Walks
from linegraph.search.kernels.wide_state import (
    COST_SHIFT,
    IS_SPOILT,
    MOST_TRANSFERS,
    START,
    TRANSFER_SHIFT,
    WideEnds,
    WideLabels,
    WideTask,
    new_wide_labels,
)
from linegraph.search.query import TIE_ROOM
from linegraph.search.scan import floors
from linegraph.search.scan.prices import Tariff
from linegraph.search.scan.running import RunningWideScan, room_for
from linegraph.search.scan.search import ScanSearch

FEWEST_COLUMNS = 4
"""Fewer scans are made sooner one by one."""
MOST_COLUMNS = 32
COLUMNS_IN_STEP = 16
"""How many columns the processor takes in one step. Rows are padded to a multiple of this."""
MOST_LAYERS = 12
LONGEST = 2 * DAY
"""With a last walk of a day, so many seconds on foot fit a wide key."""
MOST_COST = NO_BOUND >> COST_SHIFT


class Column(NamedTuple):
    """One of the scans that are made side by side."""

    search: ScanSearch
    moment: int | None


class Found(NamedTuple):
    """The best journeys of some columns, with a row for each and a column for each wanted slot."""

    keys: np.ndarray  # As a scan of one column has them, or UNREACHED.
    seconds: np.ndarray
    is_open: np.ndarray  # By row, whether it is not final, and needs a scan of its own.


class WidePrices(NamedTuple):
    """A query's prices in wide keys, and for how many seconds a journey is sure to fit one."""

    prices: Prices
    longest: int

    @classmethod
    def of(cls, prices: Prices) -> "WidePrices | None":
        """Widen the prices of a scan.

        Returns None if they are too high, or if time alone cannot end a scan: where waiting is free, or the fewest
        transfers come first.
        """
        link_cost = prices.link["key"] // TIE_ROOM
        highest_rate = max(prices.waiting, prices.walking, int(prices.riding.max(initial=0))) // TIE_ROOM
        for_time = MOST_COST - (MOST_TRANSFERS + 2) * int(np.abs(link_cost).max(initial=0))
        longest = min(LONGEST, for_time // max(highest_rate, 1) - DAY)
        if longest < DAY // 8 or not prices.waiting or prices.transfer_shift:
            return None
        link = prices.link.copy()
        link["key"] = (link_cost << COST_SHIFT) + (1 << TRANSFER_SHIFT) + link["tie"]
        waiting, walking, riding = (_widened(price) for price in (prices.waiting, prices.walking, prices.riding))
        return cls(prices._replace(waiting=waiting, walking=walking, riding=riding, link=link), longest)


def _widened(key: Any) -> Any:
    """The cost in a scan's key, as a wide key has it. `key` may be an array."""
    return key // TIE_ROOM << COST_SHIFT


def _levels_of(search: ScanSearch) -> int:
    """How many counts of transfers need a layer of their own in a wide scan."""
    most = search.query.max_transfers
    return 1 if most is None or most >= MOST_TRANSFERS else most + 1


class Widener:
    """Sets up the wide scans of one question, and keeps what they have in common. Threads may share one."""

    def __init__(self) -> None:
        self._prices: dict[tuple[Tariff, Direction], WidePrices | None] = {}
        self._near: tuple[Walks, np.ndarray] | None = None

    def search(self, columns: list[Column], wanted: np.ndarray) -> "WideSearch | None":
        """The wide scan of some columns of one query, to the `wanted` slots. None if they must be scanned alone."""
        search, moment = columns[0]
        if moment is None or len(columns) < FEWEST_COLUMNS or _levels_of(search) * search.stages > MOST_LAYERS:
            return None
        key = search.tariff, search.query.direction
        if key not in self._prices:
            self._prices[key] = WidePrices.of(search.prices)
        prices = self._prices[key]
        if prices is None:
            return None
        near = self._near
        if near is None or near[0] is not search.last_walks:
            near = self._near = search.last_walks, floors.is_near_a_gate(search)
        return WideSearch(prices, columns, wanted, near[1][wanted])


class WideSearch:
    """Some columns of one query, set up for the wide scan. It finds their best journeys to the `wanted` slots.

    `is_near_a_gate` says of each of those whether any journey by vehicle can end there.
    """

    def __init__(self, wide: WidePrices, columns: list[Column], wanted: np.ndarray, is_near_a_gate: np.ndarray) -> None:
        self._wide = wide
        self._columns = columns
        self._wanted = wanted
        self._is_near_a_gate = is_near_a_gate
        self._search = search = columns[0].search
        self._slices = search.setting.slices(search.query.direction)
        self._timings = [column.search.timing(column.moment) for column in columns]
        self._zeros = np.array([timing.zero for timing in self._timings])
        self._last_departure = min(max(timing.last_departure for timing in self._timings), self._slices.last_time)
        self._width = -(-len(columns) // COLUMNS_IN_STEP) * COLUMNS_IN_STEP
        self._slot = np.full(search.slots, -1, np.int32)
        self._slot[wanted] = np.arange(len(wanted))
        self._max_key = min(_widened(search.highest_key) + (1 << COST_SHIFT), NO_BOUND) - 1

    def run(self) -> Found:
        """Run the kernel to its end."""
        search = self._search
        convoys = search.directed.convoys
        layers = _levels_of(search) * search.stages
        room = room_for(convoys, layers)
        while True:
            labels = new_wide_labels(convoys, layers, self._width, room)
            running = RunningWideScan(convoys, self._slices, self._task(), labels)
            while (status := running.go_on()) not in (DONE, NEED_ROOM):
                self._drop_the_unreachable(running.task.ends)
                running.task = running.task._replace(pauses=False)
                labels.counters[NEXT_REVIEW] = 0
            if status == DONE:
                break
            room *= 4
        running.close()
        search.setting.stats.expanded += int(labels.counters[HOPS]) * len(self._columns)
        return self._found(running.task, labels)

    def _task(self) -> WideTask:
        """The kernel's input, with ends that only the journeys on foot alone have reached."""
        search = self._search
        zero = int(self._zeros.min())
        last_fitting = zero + self._wide.longest
        deadlines = [timing.deadline for timing in self._timings]
        if not search.has_own_deadline:
            deadlines = [NEVER] * len(deadlines)
        padding = [max(deadlines)] * (self._width + 1 - len(deadlines))
        longest_walk = int(search.last_walks.seconds.max(initial=0))
        return WideTask(
            prices=self._wide.prices,
            bans=search.bans,
            starts=self._starts(zero),
            passing=search.start.passing,
            ends=self._ends_on_foot(),
            levels=_levels_of(search),
            may_transfer=search.query.max_transfers != 0,
            max_key=self._max_key,
            zero=zero,
            last_departure=min(self._last_departure, last_fitting),
            last_fitting=last_fitting,
            deadline=np.array(deadlines + padding, np.int64),
            is_early_until=min(deadlines) - longest_walk,
            pauses=self._last_departure > zero + DAY // 6,
        )

    def _starts(self, zero: int) -> np.ndarray:
        """The START record of each first walk of each column."""
        search = self._search
        prices = self._wide.prices
        walks = [column.search.start.to_gates for column in self._columns]
        column = np.repeat(np.arange(len(walks)), [len(each.gate) for each in walks])
        gate, seconds, stage, _ = (np.concatenate(field) for field in zip(*walks, strict=True))
        time = self._zeros[column] + seconds
        is_allowed = ~search.bans.gates_out[gate] if len(search.bans.gates_out) else np.ones(len(gate), bool)
        rows = np.flatnonzero(is_allowed)
        rows = rows[np.argsort(time[rows])]
        starts = np.empty(len(rows), START)
        # The 1 lets a journey on foot alone win a tie.
        starts["key"] = ((prices.walking + 1) * seconds - prices.waiting * (time - zero) + 1)[rows]
        starts["time"] = time[rows]
        starts["column"] = column[rows]
        starts["layer"] = stage[rows] * _levels_of(search)
        starts["gate"] = gate[rows]
        return starts

    def _ends_on_foot(self) -> WideEnds:
        """The ends of a scan that has not begun: each has its best journey on foot alone, if there is one."""
        search = self._search
        keys = np.full((len(self._wanted), self._width), -1)
        keys[self._is_near_a_gate, : len(self._columns)] = self._max_key + 1
        time = np.full(keys.shape, -NEVER)
        for number, (column, zero) in enumerate(zip(self._columns, self._zeros.tolist(), strict=True)):
            slots = self._slot[column.search.foot_slot]
            seconds = column.search.foot_seconds[slots >= 0]
            slots = slots[slots >= 0]
            keys[slots, number] = self._wide.prices.walking * seconds  # The best is written last, and so is kept.
            time[slots, number] = zero + seconds
        dearest = np.full(len(keys), self._max_key + 1)
        return WideEnds(search.last_walks, self._slot[search.slot], keys, time, dearest)

    def _drop_the_unreachable(self, ends: WideEnds) -> None:
        """Stop wanting the slots that a column has not reached, and never will."""
        search = self._search
        is_unreached = ends.keys > self._max_key
        may_reach = self._is_near_a_gate
        for number, (column, timing) in enumerate(zip(self._columns, self._timings, strict=True)):
            is_reachable = may_reach
            if (is_unreached[:, number] & may_reach).any():
                is_reachable = floors.least_transfers(column.search, timing)[self._wanted] < floors.NO_JOURNEY
                if self._columns[-1].search is column.search and search.query.max_duration is None:
                    may_reach = is_reachable  # The columns after it only set out later.
            ends.keys[is_unreached[:, number] & ~is_reachable, number] = -1

    def _found(self, task: WideTask, labels: WideLabels) -> Found:
        """Read the ends of a scan that is done."""
        columns = len(self._columns)
        wide = task.ends.keys[:, :columns].T
        transfers = (wide >> TRANSFER_SHIFT) & MOST_TRANSFERS
        is_reached = (wide >= 0) & (wide <= self._max_key)
        keys = np.where(is_reached, (wide >> COST_SHIFT) * TIE_ROOM + transfers, UNREACHED)
        is_open = np.full(columns, labels.counters[IS_SPOILT] != 0)
        if task.last_departure < self._last_departure:
            is_open |= np.minimum(wide.max(axis=1, initial=-1), self._max_key) >= labels.least[:columns]
        return Found(keys, task.ends.time[:, :columns].T - self._zeros[:, None], is_open)
