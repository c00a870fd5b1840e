"""Turns the labels of a search in rounds into a `Route`."""

from typing import NamedTuple

import numpy as np

from linegraph.model.graph import ABOARD, CHANGE, Arcs
from linegraph.model.patterns import RUN_BITS
from linegraph.search.convoys import Rounds
from linegraph.search.kernels import retracing
from linegraph.search.kernels.convoys import NEVER, RUN_MASK, Bans
from linegraph.search.kernels.round_state import UNREACHED
from linegraph.search.query import Query
from linegraph.search.results import Route, Walk

Totals = tuple[int, float, float, float]
"""The transfers, seconds, cost and key."""

ROOM = 2048


class Ends(NamedTuple):
    """What is known of a best journey, in the times of its search."""

    departure: int
    arrival: int
    transfers: int
    leaving: tuple[int, int] | None  # Bounds on its first hop, in a question with no moment.


class Traced(NamedTuple):
    """A journey as the kernel leaves it."""

    totals: Totals
    tie: int
    rides: np.ndarray
    first_ride: int
    first_lane: int

    @property
    def rank(self) -> tuple[float, int]:
        return self.totals[-1], self.tie


class Retracer:
    def __init__(
        self, rounds: Rounds, query: Query, bans: Bans, near: dict[int, tuple[int, int]], goal: np.ndarray
    ) -> None:
        """`near` has the stops within a walk of the start."""
        self.rounds, self.near, self.forward = rounds, near, query.direction == "forward"
        self.back = rounds.way("backward" if self.forward else "forward")
        self.bans, self.far = self.back.bans(bans), self.back.on_foot(goal, query.points)
        self.gates = self.back.gates_of(self.far)
        self.first_walk = np.full(query.points.size if query.points else len(rounds.graph.station), -1, np.int32)
        self.first_walk[list(near)] = [walk for walk, _ in near.values()]

    def walk(self, start: int, goal: int, totals: Totals) -> Route:
        walks = [Walk(start, goal, int(totals[1])), Walk(goal, goal, 0)]
        return self._route(totals, 0.0, walks, [], [])

    def trace(self, labels: tuple[np.ndarray, np.ndarray], ends: Ends, totals: Totals) -> Traced:
        """`labels` are those of the lanes and of arrivals, by level."""
        room = ROOM
        while not retracing.retrace(self.back.net, trace := self._request(labels, ends, room)):
            room *= 4
        tie, _, number, last = trace.found[retracing.TIE :].tolist()
        assert tie < UNREACHED
        return Traced(totals, tie, trace.rides, number, last)

    def route(self, traced: Traced) -> Route:
        net, patterns, (totals, tie, rides, number, last) = self.back.net, self.rounds.graph.patterns, traced
        # The search ran from the goal, so its parents lead from the start, and each ride is read from its end.
        hops, switches, sign = [], [], self.back.sign
        while number >= 0:
            _, parent, left, by, first, vehicle = rides[number].item()
            first_lane, _, first_run, *_ = net.convoy[net.lane[first][0]].item()
            start, times, *_, trip = net.run[first_run + (vehicle & RUN_MASK)].item()
            start = sign * (int(net.day_start[vehicle >> RUN_BITS]) + start) - self.rounds.shift
            low, high = sorted((times + sign * 2 * (first - first_lane), times + sign * (2 * (last - first_lane) + 1)))
            events = self.rounds.graph.pieces[low : high + 1].tolist()
            lanes = range(first, last + 1) if sign > 0 else range(len(net.lane) - 1 - last, len(net.lane) - first)
            ride = [(lane, start + events[2 * n], start + events[2 * n + 1], trip) for n, lane in enumerate(lanes)]
            hops += ride[::-sign]
            switches += [(2 * ABOARD, 0)] * (last - first)
            if by >= 0:
                flags = 2 * (CHANGE + int(patterns.change_preferred[by])) + self.rounds.counts_transfers
                switches.append((flags, int(patterns.change_walk[by])))
            elif by == retracing.STAYED:
                switches.append((2 * ABOARD, 0))
            number, last = parent, left
        entered, left_at = (patterns.origin, patterns.destination)[::-sign]
        here, there = int(entered[hops[0][0]]), int(left_at[hops[-1][0]])
        walks = [
            Walk(self.near[here][1], here, self.near[here][0]),
            Walk(there, self.far[there][1], self.far[there][0]),
        ]
        return self._route(totals, tie, walks, hops, switches)

    def _request(self, labels: tuple[np.ndarray, np.ndarray], ends: Ends, room: int) -> retracing.Retrace:
        return retracing.Retrace(
            *labels,
            ends.transfers,
            self.bans,
            *self.gates,
            arrives=-ends.arrival,
            departs=-ends.departure,
            first_walk=self.first_walk,
            leaving=(-ends.leaving[1], -ends.leaving[0]) if ends.leaving else (-NEVER, NEVER),
            change_tie=self.rounds.graph.change_tie,
            rides=np.empty(room, retracing.RIDE),
            waits=np.empty(room, retracing.WAIT),
            last_wait=np.full(len(self.back.net.first_boarding), -1, np.int32),
            found=np.zeros(7, np.int64),
        )

    def _route(
        self,
        totals: Totals,
        tie: float,
        walks: list[Walk],
        hops: list[tuple[int, int, int, int]],
        switches: list[tuple[int, int]],
    ) -> Route:
        """The lists are in the order of the search. A hop is its lane, departure, arrival and trip."""
        if not self.forward:
            walks = [Walk(walk.destination, walk.origin, walk.seconds) for walk in reversed(walks)]
            hops, switches = hops[::-1], switches[::-1]
        lanes, departs, arrives, trip = np.array(hops, np.int64).reshape(-1, 4).T
        flags, walk = np.array(switches, np.int64).reshape(-1, 2).T
        return Route(
            *totals,
            tie,
            first_walk=walks[0],
            last_walk=walks[1],
            ids=None,
            guide=self.rounds.graph.patterns,
            lanes=lanes,
            arcs=Arcs(departs, arrives - departs, trip, trip * 0, trip * 0),
            switch_seconds=departs[1:] - arrives[:-1],
            switch_flags=flags,
            switch_walk=walk,
        )
