"""Sets up the search in rounds for a query, and feeds it running times until it is done."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph.search.convoys import Rounds
from linegraph.search.kernels import DONE, NEED_PIECES, PAUSED
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.round_state import (
    EXPANDED,
    NEXT_DEPARTURE,
    UNREACHED,
    Request,
    RoundLabels,
    new_round_labels,
)
from linegraph.search.kernels.rounds import rounds as search_in_rounds
from linegraph.search.points import stations_with, walks_with
from linegraph.search.query import LEVEL, TIE_ROOM, Order, Query
from linegraph.search.results import Route, Stats
from linegraph.search.retrace import Ends, Retracer, Traced

NOTHING = np.zeros(0, np.int64)
NO_HISTORY, NO_KEYS = np.zeros((0, 0), np.int32), np.zeros((0, 0), np.int64)


class RoundSearch:
    """One query in the kernel's terms. Its times are those of a `Way`, so a backward search's are negated."""

    def __init__(
        self, rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray | None, until: float, stats: Stats
    ) -> None:
        self.rounds, self.way, self.stats, self.order = rounds, rounds.way(query.direction), stats, Order.of(query)
        # Where changes cost nothing, they still break ties.
        self.query = query = query if rounds.counts_transfers else replace(query, penalty=0.0, max_transfers=None)
        self.kernel_order, self.bans = Order.of(query), rounds.graph.bans(query)
        self.near, self.net = self.way.on_foot(start, query.points), self.way.net
        if query.points and goal is None and len(start):
            self.net = self.net._replace(walks=walks_with(self.net.walks, query.points, query.direction))
        self.longest = NEVER // 2 if query.max_duration is None else min(query.max_duration, NEVER // 2)
        station, goal_gates = stations_with(rounds.graph.station, query.points), (NOTHING, NOTHING)
        slot = {stop: int(station[stop]) for stop in self.near} if goal is None else dict.fromkeys(goal.tolist(), 0)
        if goal is not None:
            self.retracer = Retracer(rounds, query, self.bans, self.near, goal)
            goal_gates = self.retracer.gates
        self.walks = sorted(
            (walk, stop)
            for stop, (walk, _) in self.near.items()
            if stop in slot and walk <= self.longest and not query.must_ride
        )
        gates, walks = self.way.gates_of(self.near)
        landmarks = rounds.graph.patterns.landmarks
        if goal is not None and query.points:  # A point has no landmarks, so the stops around it stand in.
            goal = np.array([stop for stop in self.retracer.far if stop < len(landmarks)], np.int64)
        landmarks = landmarks[goal] if goal is not None and len(goal) else landmarks[:1]
        self.request = Request(
            departures=NOTHING,
            timed=0,
            start_gate=gates,
            start_walk=walks,
            first_seed=NOTHING,
            seeds=NOTHING.reshape(0, 2),
            foot_slot=np.array([slot[stop] for _, stop in self.walks], np.int64),
            foot_walk=np.array([walk for walk, _ in self.walks], np.int64),
            anchor=NEVER,
            per_transfer=int(self.kernel_order.transfer),
            per_second=int(self.kernel_order.riding),
            transfer_shift=int(np.log2(LEVEL)) if query.penalty is None else 0,
            last_time=int(min(self.way.sign * (until + rounds.shift), NEVER - 1)),
            max_seconds=self.longest,
            max_transfers=TIE_ROOM - 1 if query.max_transfers is None else query.max_transfers,
            station=station,
            goal_gate=goal_gates[0],
            goal_walk=goal_gates[1],
            goal_landmarks=np.array([landmarks.min(axis=0), landmarks.max(axis=0)]),
            single=goal is not None,
            layered=False,
            bans=self.way.bans(self.bans),
            keys=np.empty(len(station) if goal is None else 1, np.int64),
            wanted=np.zeros(int(goal is not None), np.uint32),
            history=NO_HISTORY,
            own_keys=NO_KEYS,
            first_start=NOTHING,
        )

    def at(self, moments: list[int]) -> Request:
        """For a rider who is ready at each of some moments, latest first."""
        times = self.way.sign * (np.array(moments, np.int64) + self.rounds.shift)
        first_seed = np.zeros(len(times) + 1, np.int64)
        return self.request._replace(departures=times, timed=len(times), first_seed=first_seed, anchor=int(times[-1]))

    def in_window(self) -> Request:
        """For a question with no moment, whose clock starts when the rider sets out."""
        first, end = (each + self.rounds.shift for each in self.query.leaving)
        return self._setting_out(first, end - 1, walk_counts=False)

    def between(self, first: int, last: int) -> Request:
        """For each departure from `first` to `last`, after one search for all that are later."""
        first, last = first + self.rounds.shift, last + self.rounds.shift
        return self._setting_out(first, last, walk_counts=True)._replace(timed=1, anchor=first)

    def _setting_out(self, first: int, last: int, walk_counts: bool) -> Request:
        """A departure just after `last`, with no seeds; and then one for each time at which some vehicle is caught."""
        ask, net = self.request, self.way.net
        lanes, gate = self.way.lanes_from(ask.start_gate, ask.bans)
        needed = net.convoy["piece"][net.lane["convoy"][lanes]]
        self.rounds.graph.pieces.fetch(np.isin(np.arange(len(net.loaded)), needed), self.stats)
        walk = ask.start_walk[gate]
        owner, vehicle, leaves = self.way.vehicles(
            lanes, ask.bans, first + walk * walk_counts, last + walk * walk_counts
        )
        sets_out = leaves - walk[owner]
        order = np.argsort(-sets_out, kind="stable")
        times, first_seed = np.unique(-sets_out[order], return_index=True)
        return ask._replace(
            layered=True,
            departures=np.append(last + 1, -times),
            first_seed=np.concatenate([[0], first_seed, [len(order)]]),
            seeds=np.column_stack([lanes[owner], vehicle])[order],
        )

    def run(self, ask: Request, at_end: bool = False) -> Iterator[RoundLabels]:
        """Call the kernel until it is done. Yields its labels then, or whenever it matches or betters one goal."""
        pieces, labels, seen = self.rounds.graph.pieces, self.way.labels.take(), 0
        unbounded = not ask.single and self.query.max_duration is None and self.query.max_transfers is None
        if unbounded and not pieces.complete:
            pieces.fetch(self._allowed_pieces(), self.stats)
        ask.keys[:] = UNREACHED
        while (status := search_in_rounds(self.net, ask, labels)) != DONE:
            if status == PAUSED:
                if labels.counters[NEXT_DEPARTURE] > seen and not at_end:
                    seen = labels.counters[NEXT_DEPARTURE]
                    yield labels
                continue
            if status == NEED_PIECES:
                pieces.fetch(labels.wanted, self.stats)
            labels = new_round_labels(self.way.net, len(labels.ready) * (1 if status == NEED_PIECES else 2))
            ask.keys[:] = UNREACHED
        if at_end:
            yield labels
        self.stats.expanded += int(labels.counters[EXPANDED])
        labels.counters[:] = 0
        self.way.labels.give_back(labels)

    def finish(self, ask: Request) -> None:
        """The same where only the request's own arrays matter."""
        for _ in self.run(ask):
            pass

    def costs(self, key: Any) -> tuple[Any, Any, Any]:
        """The transfers and seconds in the kernel's keys, and the keys as the query's own order has them."""
        transfers, seconds = self.parts(key)
        if self.rounds.counts_transfers:
            return transfers, seconds, key
        return transfers * 0, seconds, seconds * int(self.order.riding)

    def walk(self) -> Route | None:
        """The way to a single goal that needs no ride."""
        if not self.walks:
            return None
        seconds, stop = self.walks[0]
        return self.retracer.walk(self.near[stop][1], stop, self._totals(0, seconds))

    def retraced(self, ask: Request, labels: RoundLabels) -> Traced:
        """The journey that has the goal's present key, from the departure just searched."""
        departure = int(ask.departures[labels.counters[NEXT_DEPARTURE] - 1])
        transfers, seconds = self.parts(int(ask.keys[0]))
        arrival = seconds + (departure if ask.anchor == NEVER else ask.anchor)
        leaving = None
        if self.query.moment is None:
            leaving = self.query.leaving[0] + self.rounds.shift, self.query.leaving[1] + self.rounds.shift - 1
        ends = Ends(departure, arrival, transfers, leaving)
        kept = (labels.ridden, labels.arrival) if ask.layered else (labels.ridden[:1], labels.past_arrival)
        return self.retracer.trace(kept, ends, self._totals(transfers, arrival - departure))

    def parts(self, key: Any) -> tuple[Any, Any]:
        transfers = key >> self.request.transfer_shift & TIE_ROOM - 1
        return transfers, (key - transfers * self.request.per_transfer) // self.request.per_second

    def _totals(self, transfers: int, seconds: int) -> tuple[int, float, float, float]:
        """The first fields of a `Route`."""
        transfers *= self.rounds.counts_transfers
        key = transfers * self.order.transfer + seconds * self.order.riding
        return transfers, float(seconds), float(self.order.cost(key, transfers)), key

    def _allowed_pieces(self) -> np.ndarray:
        patterns, allowed = self.rounds.graph.patterns, np.zeros(len(self.way.net.loaded), bool)
        piece = patterns.piece.repeat(np.diff(patterns.first_lane))
        allowed[piece[~self.bans.lanes] if len(self.bans.lanes) else piece] = True
        return allowed
