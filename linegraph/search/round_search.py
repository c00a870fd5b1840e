"""Sets up the search in rounds for a query, and feeds it running times until it is done."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linegraph.search.convoys import Rounds
from linegraph.search.kernels import DONE, NEED_PIECES, PAUSED, UNREACHED
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.round_state import (
    EVERY_STATION,
    EXPANDED,
    NEXT_DEPARTURE,
    ONE_GOAL,
    Departures,
    Goal,
    KeyScale,
    Limits,
    Output,
    RoundLabels,
    RoundTask,
    Start,
    new_round_labels,
)
from linegraph.search.kernels.rounds import search_in_rounds
from linegraph.search.kernels.state import Walks
from linegraph.search.points import stations_with, walks_with
from linegraph.search.query import LEVEL, TIE_ROOM, Order, Query
from linegraph.search.results import Route, Stats
from linegraph.search.retrace import BestJourney, Retracer, Traced
from linegraph.search.rides import Totals

LEVEL_BITS = int(np.log2(LEVEL))

# Stand-ins, of the right types, for the arrays that a task's mode does not use.
NOTHING = np.zeros(0, np.int64)
NO_SEEDS = np.zeros((0, 2), np.int64)
NO_SECONDS = np.zeros((0, 0), np.int32)
NO_KEYS = np.zeros((0, 0), np.int64)
NO_DEPARTURES = Departures(NOTHING, 0, NOTHING, NO_SEEDS)


class Costs(NamedTuple):
    """The transfers, seconds and key of one journey, or arrays of those for many."""

    transfers: Any
    seconds: Any
    key: Any


class RoundSearch:
    """One query, set up for the search in rounds. It makes tasks for the kernel, runs them and reads their results.

    It searches to the stops `goal` or, if that is None, to every station. No journey runs past the time `until`. The
    times in its tasks are those of a `DirectedPatterns`, so a backward search's are negated.
    """

    def __init__(
        self, rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray | None, until: float, stats: Stats
    ) -> None:
        self.rounds = rounds
        self.stats = stats
        self.directed = rounds.way(query.direction)
        self.order = Order.of(query)
        if not rounds.counts_transfers:  # Where transfers cost nothing, they still break ties.
            query = replace(query, penalty=0.0, max_transfers=None)
        self.query = query
        self.bans = rounds.graph.bans(query)
        self.max_seconds = NEVER // 2 if query.max_duration is None else min(query.max_duration, NEVER // 2)
        self.near_start = self.directed.on_foot(start, query.points)
        self.convoys = self.directed.convoys

        station = stations_with(rounds.graph.station, query.points)
        if goal is None:
            slot_of = {stop: int(station[stop]) for stop in self.near_start}
            if query.points and len(start):
                walks = walks_with(self.convoys.walks, query.points, query.direction)
                self.convoys = self.convoys._replace(walks=walks)
        else:
            slot_of = dict.fromkeys(goal.tolist(), 0)
            self.retracer = Retracer(rounds, query, self.bans, self.near_start, goal)
        self._on_foot = self._finishes_on_foot(slot_of)

        has_goal = goal is not None
        self.task = RoundTask(
            mode=ONE_GOAL if has_goal else EVERY_STATION,
            layered=False,
            departures=NO_DEPARTURES,
            start=self._start(slot_of),
            scale=self._scale(),
            limits=self._limits(until, has_goal),
            bans=self.directed.bans(self.bans),
            goal=self._goal(goal),
            output=Output(station, np.empty(1 if has_goal else len(station), np.int64), NO_SECONDS, NO_KEYS),
        )
        """What all of this query's tasks share. It has no departures."""

    def _finishes_on_foot(self, slot_of: dict[int, int]) -> list[tuple[int, int]]:
        """The seconds and stop of each finish that needs no ride, nearest first."""
        if self.query.must_ride:
            return []
        return sorted(
            (walk, stop) for stop, (walk, _) in self.near_start.items() if stop in slot_of and walk <= self.max_seconds
        )

    def _start(self, slot_of: dict[int, int]) -> Start:
        """The gates, and the finishes, that the rider can walk to.

        `slot_of` gives a stop's index in the output keys.
        """
        gate, walk = self.directed.gates_of(self.near_start)
        return Start(
            gate=gate,
            walk=walk,
            first_gate=NOTHING,
            foot_slot=np.array([slot_of[stop] for _, stop in self._on_foot], np.int64),
            foot_walk=np.array([seconds for seconds, _ in self._on_foot], np.int64),
        )

    def _scale(self) -> KeyScale:
        """How the query's transfers and seconds make a key, in the kernel's integers."""
        order = Order.of(self.query)
        transfer_shift = LEVEL_BITS if self.query.penalty is None else 0
        return KeyScale(int(order.transfer), int(order.riding), transfer_shift)

    def _limits(self, until: float, has_goal: bool) -> Limits:
        """The query's limits on duration and transfers, and the last time `until`, in the kernel's terms."""
        return Limits(
            last_time=int(min(self.directed.sign * (until + self.rounds.shift), NEVER - 1)),
            max_seconds=self.max_seconds,
            max_transfers=TIE_ROOM - 1 if self.query.max_transfers is None else self.query.max_transfers,
            only_wanted=has_goal,
            wanted=np.zeros(1 if has_goal else 0, np.uint32),  # One goal has slot zero.
        )

    def _goal(self, goal: np.ndarray | None) -> Goal:
        """The gates and landmarks of the stops `goal`. With no goal, it is a stand-in of the right types."""
        landmarks = self.rounds.graph.patterns.landmarks
        if goal is None:
            return Goal(NOTHING, NOTHING, landmarks.take((0, 0), axis=0))
        if self.query.points:  # A point has no landmarks, so the stops around it stand in.
            goal = np.array([stop for stop in self.retracer.near_goal if stop < len(landmarks)], np.int64)
        at_goal = landmarks[goal] if len(goal) else landmarks[:1]
        return Goal(self.retracer.goal_gate, self.retracer.goal_walk, _least_and_most(at_goal))

    def finish_at_stops(self, slot: np.ndarray, slots: int) -> None:
        """Make later tasks end at stops, with no last walk, and keep their keys by stop and not by station.

        `slot` gives each stop's index in an output of `slots` keys.
        """
        stops = len(slot)
        first = np.arange(stops + 1, dtype=np.uint32)
        self.convoys = self.convoys._replace(walks=Walks(first, first[:-1], np.zeros(stops, np.int32)))
        self.task = self.task._replace(output=self.task.output._replace(slot=slot, keys=np.empty(slots, np.int64)))

    # Making tasks.

    def for_query(self) -> RoundTask:
        """The task of setting out when the query says: at its moment or, with none, at any time that it allows.

        With no moment, the clock starts when the rider sets out.
        """
        if self.query.moment is not None:
            return self.at([self.query.moment])
        first, last = self._leaving()
        departures = self._departures(first, last, bounds_first_hop=True)
        return self.task._replace(layered=True, departures=departures)

    def at(self, moments: list[int]) -> RoundTask:
        """The task of a rider who is ready at each of some moments, which are latest first."""
        times = self.directed.sign * (np.array(moments, np.int64) + self.rounds.shift)
        departures = Departures(times, len(times), np.zeros(len(times) + 1, np.int64), NO_SEEDS)
        return self.task._replace(departures=departures, scale=self._anchored_at(int(times[-1])))

    def between(self, first: int, last: int) -> RoundTask:
        """The task of setting out at each time from `first` to `last` at which a vehicle is just caught.

        Its departure number zero is one search that stands for all the times after `last`.
        """
        first += self.rounds.shift
        last += self.rounds.shift
        departures = self._departures(first, last, bounds_first_hop=False)._replace(free_choice=1)
        return self.task._replace(layered=True, departures=departures, scale=self._anchored_at(first))

    def _anchored_at(self, time: int) -> KeyScale:
        """This query's scale of keys, with seconds counted from one time for all departures."""
        return self.task.scale._replace(anchored=True, anchor=time)

    def _leaving(self) -> tuple[int, int]:
        """The first and last times at which the first hop of a query with no moment may leave."""
        first, end = self.query.leaving
        return first + self.rounds.shift, end + self.rounds.shift - 1

    def _departures(self, first: int, last: int, bounds_first_hop: bool) -> Departures:
        """The times to set out, latest first: the second after `last`, and then each time that just catches a vehicle.

        Each lists the vehicles that it catches, and the first lists none. If `bounds_first_hop`, `first` and `last`
        bound when the first hop leaves. Otherwise they bound when the rider starts walking to it.
        """
        start = self.task.start
        bans = self.task.bans
        lanes, gate = self.directed.lanes_from(start.gate, bans)
        self.rounds.graph.pieces.fetch(self._mask_of_pieces(self.directed.convoy_of(lanes, "piece")), self.stats)
        walk = start.walk[gate]
        delay = np.zeros_like(walk) if bounds_first_hop else walk
        owner, vehicle, leaves = self.directed.vehicles(lanes, bans, first + delay, last + delay)
        sets_out = leaves - walk[owner]
        latest_first = np.argsort(-sets_out, kind="stable")
        negated_times, first_seed = np.unique(-sets_out[latest_first], return_index=True)
        return Departures(
            time=np.append(last + 1, -negated_times),
            free_choice=0,
            first_seed=np.concatenate([[0], first_seed, [len(latest_first)]]),
            seeds=np.column_stack([lanes[owner], vehicle])[latest_first],
        )

    # Running them.

    def run(self, task: RoundTask) -> None:
        """Run a task to its end, which fills its output."""
        for _ in self._results(task):
            pass

    def improvements(self, task: RoundTask) -> Iterator[RoundLabels]:
        """Run a task for one goal, and yield the labels after each departure that matches or betters its key."""
        searched = 0
        for status, labels in self._results(task):
            # A search that had to start afresh goes through the same departures again.
            if status == PAUSED and labels.counters[NEXT_DEPARTURE] > searched:
                searched = labels.counters[NEXT_DEPARTURE]
                yield labels

    @contextmanager
    def final_labels(self, task: RoundTask) -> Iterator[RoundLabels]:
        """Run a task to its end, and lend its labels for the length of a `with` block."""
        for status, labels in self._results(task):
            if status == DONE:
                yield labels

    def _results(self, task: RoundTask) -> Iterator[tuple[int, RoundLabels]]:
        """Run a task, reading running times and growing the labels as the kernel needs them.

        Yields the status and the labels each time that the kernel returns PAUSED, and lastly for DONE.
        """
        pieces = self.rounds.graph.pieces
        labels = self.directed.labels.take()
        is_unbounded = task.mode != ONE_GOAL and self.query.max_duration is None and self.query.max_transfers is None
        if is_unbounded and not pieces.complete:
            pieces.fetch(self._allowed_pieces(), self.stats)
        task.output.keys[:] = UNREACHED
        while (status := search_in_rounds(self.convoys, task, labels)) != DONE:
            if status == PAUSED:
                yield PAUSED, labels
                continue
            levels = len(labels.ready)
            if status == NEED_PIECES:
                pieces.fetch(labels.needed_pieces, self.stats)
            else:
                levels *= 2
            labels = new_round_labels(self.directed.convoys, levels)
            task.output.keys[:] = UNREACHED
        yield DONE, labels
        self.stats.expanded += int(labels.counters[EXPANDED])
        labels.counters[:] = 0
        self.directed.labels.give_back(labels)

    def _allowed_pieces(self) -> np.ndarray:
        """A mask of the pieces (chunks of running times) that serve any lane that the query does not ban."""
        patterns = self.rounds.graph.patterns
        piece = patterns.piece.repeat(np.diff(patterns.first_lane))
        return self._mask_of_pieces(piece[~self.bans.lanes] if len(self.bans.lanes) else piece)

    def _mask_of_pieces(self, pieces: np.ndarray) -> np.ndarray:
        mask = np.zeros(len(self.convoys.loaded), bool)
        mask[pieces] = True
        return mask

    # Reading their results.

    def split_key(self, key: Any) -> tuple[Any, Any]:
        """The transfers and seconds in one of the kernel's keys, or in an array of them."""
        scale = self.task.scale
        transfers = (key >> scale.transfer_shift) & (TIE_ROOM - 1)
        return transfers, (key - transfers * scale.per_transfer) // scale.per_second

    def costs(self, key: Any) -> Costs:
        """Split the kernel's keys into transfers, seconds and the query's own key.

        Where the network's switch costs count no transfers, the transfers are given as zero.
        """
        transfers, seconds = self.split_key(key)
        if self.rounds.counts_transfers:
            return Costs(transfers, seconds, key)
        return Costs(transfers * 0, seconds, seconds * int(self.order.riding))

    def walk(self) -> Route | None:
        """The best route to the goal on foot alone, or None if there is none."""
        if not self._on_foot:
            return None
        seconds, stop = self._on_foot[0]
        return self.retracer.walk(stop, self._totals(0, seconds))

    def retraced(self, task: RoundTask, labels: RoundLabels) -> Traced:
        """Find the rides of the journey that gave the goal its present key, from the departure just searched."""
        departure = int(task.departures.time[labels.counters[NEXT_DEPARTURE] - 1])
        transfers, seconds = self.split_key(int(task.output.keys[0]))
        zero = task.scale.anchor if task.scale.anchored else departure
        arrival = zero + seconds
        leaving = self._leaving() if self.query.moment is None else None
        best = BestJourney(departure, arrival, transfers, leaving)
        totals = self._totals(transfers, arrival - departure)
        if task.layered:
            return self.retracer.trace(labels.ridden, labels.arrival, best, totals)
        return self.retracer.trace(labels.ridden[:1], labels.past_arrival, best, totals)

    def _totals(self, transfers: int, seconds: int) -> Totals:
        """What a journey of so many transfers and seconds costs, as the query counts it."""
        if not self.rounds.counts_transfers:
            transfers = 0
        key = transfers * self.order.transfer + seconds * self.order.riding
        return Totals(transfers, float(seconds), float(self.order.cost(key, transfers)), key)


def _least_and_most(rows: np.ndarray) -> np.ndarray:
    """Two rows: the least and the most of each column."""
    return np.array([rows.min(axis=0), rows.max(axis=0)])
