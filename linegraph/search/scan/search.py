"""One query from one start, set up for the scan: its walks, its bans, its limits and its timing."""

from dataclasses import replace

import numpy as np

from linegraph.model.arrays import offsets
from linegraph.model.timetable import DAY
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.scan_state import NO_BOUND, Timing, ToGoal
from linegraph.search.kernels.state import Walks
from linegraph.search.points import stations_with, walks_with
from linegraph.search.query import Query, opposite
from linegraph.search.scan.bounds import least_keys
from linegraph.search.scan.ends import JourneyEnd
from linegraph.search.scan.setting import Setting

NOT_STEERED = ToGoal(*np.zeros((2, 0, 0), np.int64))


class ScanSearch:
    """One query from the stops `start`, with all that its scans have in common.

    It searches to the stops `goal`, which share slot zero. With no goal, each station is a slot. No vehicle is ridden
    past the time `until`. Its timings are in the times of a `DirectedPatterns`, so a backward search's are negated.
    """

    def __init__(
        self, setting: Setting, query: Query, start: np.ndarray, goal: np.ndarray | None, until: float
    ) -> None:
        rounds = setting.rounds
        self.setting = setting
        self.tariff = setting.tariff(query)
        self.query = query if rounds.counts_transfers else replace(query, max_transfers=None)
        self.start_stops = start
        self.goal_stops = goal
        self.until = until
        self.directed = rounds.way(query.direction)
        self.prices = self.tariff.prices(query.direction)
        self._forward_bans = rounds.graph.bans(query)
        self.bans = self.directed.bans(self._forward_bans)
        self.start = JourneyEnd(self.directed, query, start)
        self.slot = stations_with(rounds.graph.station, query.points)
        """By stop or point, the slot of a journey that ends there."""
        if goal is None:
            self.slots = len(self.slot)
            self.last_walks = walks_with(self.directed.convoys.walks, query.points, query.direction)
            self.to_goal = NOT_STEERED
        else:
            self.slot = np.zeros_like(self.slot)
            self.slots = 1
            self.last_walks, self.to_goal = self._walks_and_bounds_to(goal)
        self.on_foot = self._journeys_on_foot()
        """The rows of the start's walks that are journeys by themselves, with the worst first."""
        self.foot_slot = self.slot[self.start.walks.stop[self.on_foot]]
        self.foot_seconds = self.start.walks.walk[self.on_foot].astype(np.int64)

    def _walks_and_bounds_to(self, goal: np.ndarray) -> tuple[Walks, ToGoal]:
        """The last walks to the stops `goal`, and lower bounds on the keys from each gate and lane to them."""
        rounds = self.setting.rounds
        mirror = rounds.way(opposite(self.query.direction))
        end = JourneyEnd(mirror, self.query, goal)
        stop, seconds, goal_stop = end.walks
        stops = len(rounds.graph.station)
        rows = np.flatnonzero(stop < stops)
        rows = rows[np.argsort(stop[rows], kind="stable")]
        first = offsets(stop[rows], stops).astype(np.uint32)
        walks = Walks(first, goal_stop[rows].astype(np.uint32), seconds[rows].astype(np.int32))

        prices = self.tariff.prices(mirror.direction)
        bans = mirror.bans(self._forward_bans)
        by_stage = least_keys(rounds, mirror.direction, bans, prices, end, self.start.to_gates.gate)[::-1]
        from_gate = np.array([least.alighting for least in by_stage])
        return walks, ToGoal(from_gate, np.array([least.aboard[::-1] for least in by_stage]))

    def _journeys_on_foot(self) -> np.ndarray:
        """The rows of the start's walks that keep to the query, and need no ride. The worst comes first."""
        query = self.query
        rows = self.start.whole_walks()
        seconds = self.start.walks.walk[rows].astype(np.int64)
        is_allowed = (self.prices.walking * seconds <= self.highest_key) & (not query.must_ride)
        if self.goal_stops is not None:
            is_allowed &= np.isin(self.start.walks.stop[rows], self.goal_stops)
        if query.max_duration is not None:
            is_allowed &= seconds <= query.max_duration
        return rows[is_allowed]

    @property
    def stages(self) -> int:
        """How many counts of the via stations passed there are."""
        return len(self.query.via) + 1

    @property
    def highest_key(self) -> int:
        """The highest key that the query's limits allow."""
        query = self.query
        costs = [query.max_cost, query.max_duration if query.by_time else None]
        return self.tariff.highest_key(min((cost for cost in costs if cost is not None), default=None))

    @property
    def has_own_deadline(self) -> bool:
        """Whether the query has a `max_duration` that does not follow from `highest_key`."""
        query = self.query
        if query.max_duration is None or query.by_time:
            return False
        return query.max_cost is None or query.least_weight * (query.max_duration + 1) <= query.max_cost

    def least_key_by_vehicle(self) -> int:
        """A lower bound on the key of riding to the goal. It is at least NO_BOUND if no day has such a journey."""
        gate, seconds, stage, _ = self.start.to_gates
        keys = self.prices.walking * seconds + self.to_goal.from_gate[stage, gate]
        return int(keys.min(initial=NO_BOUND))

    def timing(self, moment: int | None) -> Timing:
        """The timing of a rider who is ready at a moment.

        With none, the first hop leaves when the query allows, and there is no deadline.
        """
        shift = self.setting.rounds.shift
        if moment is None:
            first, end = self.query.leaving
            return self._timing(first + shift, False, end + shift - 1, (-NEVER, NEVER), NEVER)
        zero = self.directed.sign * (moment + shift)
        return self._timing(zero, True, NEVER, (zero, NEVER), zero)

    def timing_between(self, first: int, last: int) -> Timing:
        """The timing of a rider with no moment who sets out from one time to another, with the deadline of the later."""
        whole = self.timing(None)
        longest_walk = int(self.start.to_gates.seconds.max(initial=0))
        last_first_hop = min(whole.last_first_hop, last + longest_walk)
        return self._timing(max(whole.zero, first), False, last_first_hop, (first, last), last)

    def _timing(
        self, zero: int, has_moment: bool, last_first_hop: int, sets_out: tuple[int, int], since: int
    ) -> Timing:
        """A timing whose deadline is `max_duration` after the time `since`."""
        longest = self.query.max_duration
        deadline = NEVER if longest is None else min(since + longest, NEVER)
        until = self.directed.sign * (self.until + self.setting.rounds.shift)
        last_departure = int(min(until, deadline, NEVER - 1))
        return Timing(zero, has_moment, last_first_hop, sets_out, last_departure, deadline, self._quiet_for())

    def _quiet_for(self) -> int:
        """The seconds after which a scan that has bettered no key never will, or NEVER if that is not known.

        It is known where waiting is free and every day is the same.
        """
        if self.prices.waiting or not self.setting.is_daily:
            return NEVER
        convoys = self.directed.convoys
        longest_run = (convoys.convoy["latest"] - convoys.convoy["earliest"]).max(initial=0)
        return 2 * DAY + int(longest_run) + int(convoys.transfer["need"].max(initial=0))
