"""One query from one start, set up for the scan."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.arrays import offsets, owners
from linegraph.model.graph import Direction
from linegraph.model.timetable import DAY
from linegraph.search import run_rounds
from linegraph.search.convoys import Rounds
from linegraph.search.kernels import DONE, NEED_ROOM, UNREACHED
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.scan_state import (
    FINISH,
    HOPS,
    LEAST_HELD,
    NO_BOUND,
    NOW,
    Ends,
    ScanLabels,
    ScanTask,
    Timing,
    ToGoal,
    new_scan_labels,
)
from linegraph.search.kernels.state import Walks
from linegraph.search.points import stations_with, walks_with
from linegraph.search.query import LEVEL, TIE_ROOM, Query, opposite
from linegraph.search.results import Stats
from linegraph.search.scan.bounds import least_keys
from linegraph.search.scan.ends import JourneyEnd
from linegraph.search.scan.prices import Tariff
from linegraph.search.scan.running import RunningScan
from linegraph.search.scan.slices import Slices

ON_FOOT = -1
"""The `lane` of a finish that has no ride. Its `trail` is the row of its walk."""
FEW_LEVELS = 5
"""A higher limit on transfers is seldom met, so a scan first goes without it."""
NOT_STEERED = ToGoal(*np.zeros((2, 0, 0), np.int64))


class Setting(NamedTuple):
    """What all the scans of one question share."""

    rounds: Rounds
    stats: Stats
    slices: Callable[[Direction], Slices]
    is_daily: bool
    on_long_scan: Callable[[], None]  # It is called when a search has taken many hops, and is not done.


class Outcome(NamedTuple):
    """What one scan found, by slot."""

    keys: np.ndarray
    finish: np.ndarray
    seconds: np.ndarray  # Not for a journey by vehicle that has no moment and whose steps were kept.
    steps: np.ndarray


class ScanSearch:
    """One query from the stops `start`, set up for the scan. It makes tasks for the kernel, and runs them.

    It searches to the stops `goal`, which share slot zero, and then keeps the steps of its journeys. With no goal, each
    station is a slot. No vehicle is ridden past the time `until`. The times in its tasks are those of a
    `DirectedPatterns`, so a backward search's are negated.
    """

    def __init__(
        self, setting: Setting, tariff: Tariff, query: Query, start: np.ndarray, goal: np.ndarray | None, until: float
    ) -> None:
        rounds = setting.rounds
        self.setting = setting
        self.tariff = tariff
        self.query = query if rounds.counts_transfers else replace(query, max_transfers=None)
        self.directed = rounds.way(query.direction)
        self._ends = start, goal
        self._until = until
        self._forward_bans = rounds.graph.bans(query)
        self.bans = self.directed.bans(self._forward_bans)
        self.start = JourneyEnd(self.directed, query, start)
        self._to_goal = NOT_STEERED
        self.slot = stations_with(rounds.graph.station, query.points)
        self.slots = len(self.slot)
        if goal is None:
            self.last_walks = walks_with(self.directed.convoys.walks, query.points, query.direction)
        else:
            self._aim_at(goal)
        self._walks_alone = self._whole_walks()
        self.journeys_on_foot = (
            self.slot[self.start.walks.stop[self._walks_alone]],
            self.start.walks.walk[self._walks_alone].astype(np.int64),
        )
        """The slot and the seconds of each journey that has no ride, with the worst first."""
        self._labels: dict[int, ScanLabels] = {}
        self._hops = 0
        self.want(np.zeros(self.slots if goal is not None else 0, np.int64))

    def want(self, slots: np.ndarray) -> None:
        """Say which slots' keys must be final, and forget what is known of them."""
        self.wanted = slots.astype(np.int64)
        self.floor = np.zeros(len(slots), np.int64)
        self.knows_floors = False
        self.unsure = self.wanted[:0]
        """The wanted slots for which the last scan stopped before it was sure."""

    def _aim_at(self, goal: np.ndarray) -> None:
        """Make the stops `goal` the only slot, and find lower bounds on the keys from each gate to them."""
        rounds = self.setting.rounds
        mirror = rounds.way(opposite(self.query.direction))
        self.goal = JourneyEnd(mirror, self.query, goal)
        self.slot = np.zeros_like(self.slot)
        self.slots = 1
        walks = self.goal.walks
        stops = len(rounds.graph.station)
        rows = np.flatnonzero(walks.stop < stops)
        rows = rows[np.argsort(walks.stop[rows], kind="stable")]
        first = offsets(walks.stop[rows], stops).astype(np.uint32)
        self.last_walks = Walks(first, walks.source[rows].astype(np.uint32), walks.walk[rows].astype(np.int32))
        prices = self.tariff.prices(mirror.direction)
        bans = mirror.bans(self._forward_bans)
        by_stage = least_keys(rounds, mirror.direction, bans, prices, self.goal, self.start.to_gates.gate)
        self._to_goal = ToGoal(
            from_gate=np.array([least.alighting for least in by_stage[::-1]]),
            from_lane=np.array([least.aboard[::-1] for least in by_stage[::-1]]),
        )

    def _whole_walks(self) -> np.ndarray:
        """The rows of the start's walks that are journeys by themselves, with the worst first."""
        query = self.query
        walks = self.start.walks
        _, goal = self._ends
        rows = self.start.whole_walks()
        is_allowed = np.full(len(rows), not query.must_ride)
        if goal is not None:
            is_allowed &= np.isin(walks.stop[rows], goal)
        if query.max_duration is not None:
            is_allowed &= walks.walk[rows] <= query.max_duration
        if query.max_cost is not None:
            is_allowed &= self._walking_keys(rows) <= self.tariff.highest_key(query.max_cost)
        return rows[is_allowed]

    def _walking_keys(self, rows: np.ndarray) -> np.ndarray:
        return int(self.tariff.order.walking) * self.start.walks.walk[rows].astype(np.int64)

    @property
    def has_own_deadline(self) -> bool:
        """Whether the query has a `max_duration` that does not follow from `highest_key`."""
        query = self.query
        if query.max_duration is None or query.by_time:
            return False
        return query.max_cost is None or query.least_weight * (query.max_duration + 1) <= query.max_cost

    @property
    def highest_key(self) -> int:
        """The highest key that the query's limits allow."""
        query = self.query
        costs = [query.max_cost, query.max_duration if query.by_time else None]
        return self.tariff.highest_key(min((cost for cost in costs if cost is not None), default=None))

    def least_key_by_vehicle(self) -> int:
        """A lower bound on the key of riding to the goal. It is at least NO_BOUND if no day has such a journey."""
        gate, seconds, stage, _ = self.start.to_gates
        keys = int(self.tariff.order.walking) * seconds + self._to_goal.from_gate[stage, gate]
        return int(keys.min(initial=NO_BOUND))

    # When the rider sets out.

    def at(self, moment: int) -> Timing:
        """The timing of a rider who is ready at a moment."""
        zero = self.directed.sign * (moment + self.setting.rounds.shift)
        return self._timing(zero, has_moment=True, last_first_hop=NEVER, sets_out=(zero, NEVER))

    def leaving(self, sets_out: tuple[int, int] | None = None) -> Timing:
        """The timing of a rider with no moment, whose first hop leaves when the query allows.

        If `sets_out` is given, the walk to that hop starts between those times, and `max_duration` counts from the
        later. Otherwise there is no deadline.
        """
        first, end = (time + self.setting.rounds.shift for time in self.query.leaving)
        if sets_out is None:
            timing = self._timing(first, has_moment=False, last_first_hop=end - 1, sets_out=(-NEVER, NEVER))
            return timing._replace(deadline=NEVER, last_departure=self._last_departure())
        longest_walk = int(self.start.to_gates.seconds.max(initial=0))
        last_first_hop = min(end - 1, sets_out[1] + longest_walk)
        return self._timing(max(first, sets_out[0]), False, last_first_hop, sets_out)

    def times_of_setting_out(self) -> list[int]:
        """The times, in order, at which a rider with no moment just catches a first vehicle."""
        timing = self.leaving()
        gates = self.start.to_gates
        lanes, row = self.directed.lanes_from(gates.gate, self.bans)
        first, last = (np.full(len(lanes), time) for time in (timing.zero, timing.last_first_hop))
        owner, _, leaves = self.directed.vehicles(lanes, self.bans, first, last)
        return np.unique(leaves - gates.seconds[row[owner]]).tolist()

    def _timing(self, zero: int, has_moment: bool, last_first_hop: int, sets_out: tuple[int, int]) -> Timing:
        """A timing whose deadline is `max_duration` after the moment or, with none, the later time of `sets_out`."""
        longest = self.query.max_duration
        deadline = NEVER if longest is None else min((zero if has_moment else sets_out[1]) + longest, NEVER)
        quiet_for = NEVER
        if self.setting.is_daily and not self.tariff.order.waiting:  # Each day then only repeats the one before.
            convoy = self.directed.convoys.convoy
            longest_transfer = int(self.directed.convoys.transfer["need"].max(initial=0))
            quiet_for = 2 * DAY + int((convoy["latest"] - convoy["earliest"]).max(initial=0)) + longest_transfer
        last_departure = min(self._last_departure(), deadline)
        return Timing(zero, has_moment, last_first_hop, sets_out, last_departure, deadline, quiet_for)

    def _last_departure(self) -> int:
        return int(min(self.directed.sign * (self._until + self.setting.rounds.shift), NEVER - 1))

    # Running the kernel.

    def run(self, timing: Timing, max_key: int, may_ask_rounds: bool = True) -> Outcome:
        """Scan for the best journeys whose keys are at most `max_key`. One on foot alone may have a higher key.

        With `may_ask_rounds`, the scan calls `find_floors` as soon as it is held up by slots that it has not reached.
        """
        most = self.query.max_transfers
        if most is None or self.tariff.puts_transfers_first:  # A label with a lower key then has no more transfers.
            return self._run(timing, max_key, may_ask_rounds, 1, most)
        if most >= FEW_LEVELS:
            outcome = self._run(timing, max_key, may_ask_rounds, 1, None)
            if self.tariff.transfers_in(outcome.keys[self.wanted]).max(initial=0) <= most:
                return outcome
        return self._run(timing, max_key, may_ask_rounds, most + 1, most)

    def _run(self, timing: Timing, max_key: int, may_ask_rounds: bool, levels: int, most: int | None) -> Outcome:
        """Run the kernel to its end, with layers for so many `levels` of transfers, and `most` as their limit."""
        task = ScanTask(
            prices=self.tariff.prices(self.query.direction),
            bans=self.bans,
            first_walks=self.start.to_gates,
            timing=timing,
            passing=self.start.passing,
            ends=self._ends_on_foot(timing),
            levels=levels,
            max_transfers=TIE_ROOM - 1 if most is None else min(most, TIE_ROOM - 1),
            max_key=max_key,
            to_goal=self._to_goal,
            first_will_do=self.query.ride_weights is None and self.query.wait_weight == 1,
            pauses=may_ask_rounds and not self.knows_floors,
            max_hops=limits.HOPS_SEARCHED,
        )
        slices = self.setting.slices(self.query.direction)
        labels = self._labels_for(levels)
        running = RunningScan(self.directed.convoys, slices, task, labels)
        while (status := running.go_on()) != DONE:
            task = running.task
            if status == NEED_ROOM:
                labels = self._labels_for(levels, room=4 * len(labels.transfers.event))
                running = RunningScan(
                    self.directed.convoys, slices, task._replace(ends=self._ends_on_foot(timing)), labels
                )
            elif not self.knows_floors:
                self.find_floors(timing)
                running.task = task._replace(
                    ends=task.ends._replace(wanted=self.wanted, floor=self.floor), pauses=False
                )
            elif self._must_give_up(timing, labels):
                keys = np.minimum(task.ends.keys[self.wanted], max_key)
                self.unsure = self.wanted[keys - self.floor >= labels.counters[LEAST_HELD]]
                break
            else:
                running.task = task._replace(max_hops=task.max_hops + limits.HOPS_SEARCHED)
                self._count(0, int(labels.counters[HOPS]))
        self._count(int(labels.counters[HOPS]))
        ends = running.task.ends
        return Outcome(ends.keys, ends.finish, self._seconds(timing, ends.finish), labels.steps)

    def _must_give_up(self, timing: Timing, labels: ScanLabels) -> bool:
        """Whether a scan has taken all the hops that it may. Where waiting is free, no number may be enough."""
        last_start = timing.zero if timing.has_moment else timing.last_first_hop
        most = limits.HOPS_SCANNED if self.tariff.order.waiting else limits.HOPS_SEARCHED
        return labels.counters[HOPS] >= most and labels.counters[NOW] - last_start >= 2 * DAY

    def _count(self, hops: int, under_way: int = 0) -> None:
        """Add a finished scan's hops to the stats, and tell the setting if those and the ones `under_way` are many."""
        self._hops += hops
        self.setting.stats.expanded += hops
        if self._hops + under_way >= 4 * limits.HOPS_SEARCHED:
            self.setting.on_long_scan()

    def _labels_for(self, levels: int, room: int = 0) -> ScanLabels:
        """Working memory for a new scan. It is that of the last one, unless more `room` is asked for."""
        if room or levels not in self._labels:
            convoys = self.directed.convoys
            layers = levels * (len(self.query.via) + 1)
            room = room or layers * (256 + len(convoys.lane))
            self._labels[levels] = new_scan_labels(convoys, layers, room, keeps_steps=self._ends[1] is not None)
        return self._labels[levels]

    def _ends_on_foot(self, timing: Timing) -> Ends:
        """The ends of a scan that has not begun: each slot has its best journey on foot alone, if there is one."""
        rows = self._walks_alone
        slots, seconds = self.journeys_on_foot
        keys = np.full(self.slots, UNREACHED)
        finish = np.empty(self.slots, FINISH)
        keys[slots] = self._walking_keys(rows)  # The best is written last, and so is kept.
        finish["tie"][slots] = -UNREACHED
        finish["lane"][slots] = ON_FOOT
        finish["trail"][slots] = rows
        finish["time"][slots] = timing.zero + seconds
        return Ends(self.last_walks, self.slot, keys, finish, self.wanted, self.floor)

    @staticmethod
    def _seconds(timing: Timing, finish: np.ndarray) -> np.ndarray:
        """How long each finish's journey takes."""
        if timing.has_moment:
            return finish["time"] - timing.zero
        return finish["time"] - np.where(finish["lane"] == ON_FOOT, timing.zero, finish["trail"])

    # What no journey can better.

    def find_floors(self, timing: Timing) -> None:
        """Stop wanting the slots that cannot be reached, and raise the others' floors to their least transfers."""
        transfers = self.least_transfers(timing)[self.wanted]
        is_reachable = transfers < TIE_ROOM
        self.wanted = self.wanted[is_reachable]
        self.floor = self.floor[is_reachable]
        if self.tariff.puts_transfers_first:
            self.floor = np.maximum(self.floor, transfers[is_reachable] * int(LEVEL))
        self.knows_floors = True

    def least_transfers(self, timing: Timing) -> np.ndarray:
        """By slot, TIE_ROOM if no journey leads there. Where the fewest transfers come first, no journey has fewer."""
        transfers = self._least_transfers_in_rounds(timing)
        if not self.query.via or self._ends[1] is not None:
            return transfers
        least = self._least_keys_past_via()
        if self.tariff.puts_transfers_first:
            transfers = np.maximum(transfers, least // int(LEVEL))
        return np.where(least < NO_BOUND, transfers, TIE_ROOM)

    def is_near_a_gate(self) -> np.ndarray:
        """By slot, whether a last walk leads there from any stop at which a vehicle arrives."""
        walks = self.last_walks
        has_gate = np.zeros(len(walks.first) - 1, bool)
        has_gate[self.directed.convoys.gate_stop] = True
        is_near = np.zeros(len(self.slot), bool)
        is_near[walks.stop[has_gate.repeat(np.diff(walks.first))]] = True
        return np.bincount(self.slot[is_near], minlength=self.slots) > 0

    def _least_transfers_in_rounds(self, timing: Timing) -> np.ndarray:
        """By slot, the transfers of the best journey with no weights and no via, or TIE_ROOM if there is none."""
        rounds, stats, *_ = self.setting
        start, goal = self._ends
        plain = replace(self.query.unweighted(), via=(), penalty=None if self.tariff.puts_transfers_first else 0.0)
        if timing.has_moment:
            plain = replace(plain, moment=self.directed.sign * timing.zero - rounds.shift)
        transfers = np.full(self.slots, TIE_ROOM)
        if goal is None:
            reached = run_rounds.reach(rounds, plain, start, None, self._until, stats)
            transfers[reached.station] = reached.transfers
        elif route := run_rounds.route(rounds, plain, start, goal, self._until, stats):
            transfers[0] = route.transfers
        return transfers

    def _least_keys_past_via(self) -> np.ndarray:
        """By slot, a lower bound on the key of a journey that passes every via station."""
        start = self.start
        direction = self.query.direction
        prices = self.tariff.prices(direction)
        walks = self.last_walks
        origin = owners(walks.first)
        least = np.full(self.slots, NO_BOUND)
        least[self.journeys_on_foot[0]] = 0
        by_stage = least_keys(self.setting.rounds, direction, self.bans, prices, start, None)
        for stage, at_stage in enumerate(by_stage):
            by_stop = np.full(len(walks.first), NO_BOUND)
            np.minimum.at(by_stop, self.directed.convoys.gate_stop, at_stage.alighting[:-1])
            is_whole = start.stage_at(np.full(len(origin), stage), walks.stop) == len(by_stage) - 1
            np.minimum.at(least, self.slot[walks.stop[is_whole]], by_stop[origin[is_whole]])
        return least
