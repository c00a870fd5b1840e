"""Turns the labels of a search in rounds into a `Route`."""

from typing import NamedTuple

import numpy as np

from linegraph.model.graph import ABOARD, CHANGE, PREFERRED_CHANGE, Arcs
from linegraph.model.patterns import RUN_BITS
from linegraph.search.convoys import Nearby, Rounds
from linegraph.search.kernels import UNREACHED, retracing
from linegraph.search.kernels.convoys import NEVER, RUN_MASK, Bans
from linegraph.search.query import Query, opposite, oriented
from linegraph.search.results import Route, Walk, in_travel_order

ROOM = 2048
"""How many rides, and how many waits, retracing has room for at first."""

Hop = tuple[int, int, int, int]
"""A hop's lane, departure, arrival and trip."""
Switch = tuple[int, int]
"""A switch's flags, and its seconds on foot."""

STAYING_ABOARD: Switch = (2 * ABOARD, 0)


class Totals(NamedTuple):
    """What a whole journey costs."""

    transfers: int
    seconds: float
    cost: float
    key: float


class BestJourney(NamedTuple):
    """What the search in rounds knows of a best journey before its rides are found. Times are that search's own."""

    departure: int
    arrival: int
    transfers: int
    leaving: tuple[int, int] | None  # Bounds on when its first hop leaves, in a question with no moment.


class Traced(NamedTuple):
    """A journey as the retracing kernel finds it: a chain of rides, not yet made into a `Route`."""

    totals: Totals
    tie: int
    rides: np.ndarray
    first_ride: int  # The ride nearest to the search's start. Its parents lead to the goal.
    first_lane: int  # The mirror's lane at which that ride is boarded.

    @property
    def rank(self) -> tuple[float, int]:
        """The key and the tie-break score, by which journeys are compared. The lower is the better."""
        return self.totals.key, self.tie


class Retracer:
    """Finds the rides of a journey for which the search in rounds has found only the cost.

    It searches back from the goal, on the patterns as the opposite direction sees them (the *mirror*).
    """

    def __init__(self, rounds: Rounds, query: Query, bans: Bans, near_start: Nearby, goal: np.ndarray) -> None:
        self.rounds = rounds
        self.direction = query.direction
        self.mirror = rounds.way(opposite(query.direction))
        self.bans = self.mirror.bans(bans)
        self.near_start = near_start
        self.near_goal = self.mirror.on_foot(goal, query.points)
        self.goal_gate, self.goal_walk = self.mirror.gates_of(self.near_goal)
        stops = query.points.size if query.points else len(rounds.graph.station)
        self.first_walk = np.full(stops, -1, np.int32)
        self.first_walk[list(near_start)] = [walk for walk, _ in near_start.values()]

    def walk(self, goal: int, totals: Totals) -> Route:
        """The route that only walks, to a stop of the goal that is near the start."""
        seconds, start = self.near_start[goal]
        return self._route(totals, 0.0, Walk(start, goal, seconds), Walk(goal, goal, 0), [], [])

    def trace(self, ridden: np.ndarray, arrival: np.ndarray, best: BestJourney, totals: Totals) -> Traced:
        """Find the rides of a best journey.

        `ridden` and `arrival` are the `RoundLabels` arrays of the search in rounds.
        """
        room = ROOM
        while True:
            task = self._task(ridden, arrival, best, room)
            if retracing.retrace(self.mirror.convoys, task):
                break
            room *= 4
        counters = task.counters.tolist()
        tie = counters[retracing.BEST_TIE]
        assert tie < UNREACHED
        return Traced(totals, tie, task.rides, counters[retracing.BEST_RIDE], counters[retracing.BEST_LANE])

    def route(self, traced: Traced) -> Route:
        """Turn a traced chain of rides into a `Route`, with every hop, switch and walk."""
        # Retracing ran from the goal, so its parents lead from the start, and each ride is read from its end.
        hops: list[Hop] = []
        switches: list[Switch] = []
        number = traced.first_ride
        last_lane = traced.first_lane
        while number >= 0:
            _, parent, parent_lane, link, first_lane, vehicle = traced.rides[number].item()
            hops += oriented(self._hops(vehicle, first_lane, last_lane), self.direction)
            switches += [STAYING_ABOARD] * (last_lane - first_lane)
            if link == retracing.STAYED:
                switches.append(STAYING_ABOARD)
            elif link != retracing.LAST_WALK:
                switches.append(self._transfer(link))
            number = parent
            last_lane = parent_lane

        patterns = self.rounds.graph.patterns
        entry_stop, exit_stop = oriented((patterns.origin, patterns.destination), self.direction)
        first_stop = int(entry_stop[hops[0][0]])
        last_stop = int(exit_stop[hops[-1][0]])
        seconds_from_start, start = self.near_start[first_stop]
        seconds_to_goal, goal = self.near_goal[last_stop]
        from_start = Walk(start, first_stop, seconds_from_start)
        to_goal = Walk(last_stop, goal, seconds_to_goal)
        return self._route(traced.totals, traced.tie, from_start, to_goal, hops, switches)

    def _hops(self, vehicle: int, first: int, last: int) -> list[Hop]:
        """The hops of a vehicle from lane `first` to lane `last`, both included, in the order of travel.

        The vehicle and both lanes are numbered as the retracing direction, `self.mirror`, numbers them.
        """
        convoys = self.mirror.convoys
        sign = self.mirror.sign
        first_lane, _, first_run, *_ = convoys.convoy[convoys.lane[first]["convoy"]].item()
        run_start, times, *_, trip = convoys.run[first_run + (vehicle & RUN_MASK)].item()
        start = sign * (int(convoys.day_start[vehicle >> RUN_BITS]) + run_start) - self.rounds.shift

        first_event = times + sign * 2 * (first - first_lane)
        last_event = times + sign * (2 * (last - first_lane) + 1)
        low, high = sorted((first_event, last_event))
        events = self.rounds.graph.pieces[low : high + 1].tolist()
        lanes = range(first, last + 1) if sign > 0 else range(len(convoys.lane) - 1 - last, len(convoys.lane) - first)
        return [(lane, start + events[2 * hop], start + events[2 * hop + 1], trip) for hop, lane in enumerate(lanes)]

    def _transfer(self, row: int) -> Switch:
        """The flags and the seconds on foot of the switch for one row of the patterns' transfers."""
        patterns = self.rounds.graph.patterns
        kind = PREFERRED_CHANGE if patterns.change_preferred[row] else CHANGE
        transfers = 1 if self.rounds.counts_transfers else 0
        return 2 * kind + transfers, int(patterns.change_walk[row])

    def _task(self, ridden: np.ndarray, arrival: np.ndarray, best: BestJourney, room: int) -> retracing.RetraceTask:
        """The retracing kernel's input for a best journey, with times negated and `room` for rides and waits."""
        earliest, latest = best.leaving or (-NEVER, NEVER)
        return retracing.RetraceTask(
            ridden=ridden,
            arrival=arrival,
            transfers=best.transfers,
            bans=self.bans,
            goal_gate=self.goal_gate,
            goal_walk=self.goal_walk,
            arrives=-best.arrival,
            departs=-best.departure,
            first_walk=self.first_walk,
            leaving=(-latest, -earliest),
            transfer_tie=self.rounds.graph.change_tie,
            rides=np.empty(room, retracing.RIDE),
            waits=np.empty(room, retracing.WAIT),
            last_wait=np.full(len(self.mirror.convoys.first_boarding), -1, np.int32),
            counters=np.zeros(retracing.COUNTERS, np.int64),
        )

    def _route(
        self, totals: Totals, tie: float, from_start: Walk, to_goal: Walk, hops: list[Hop], switches: list[Switch]
    ) -> Route:
        """Make a `Route` of walks, hops and switches that are in the order of the search."""
        first_walk, last_walk = in_travel_order(from_start, to_goal, self.direction)
        lanes, departs, arrives, trip = np.array(oriented(hops, self.direction), np.int64).reshape(-1, 4).T
        flags, walk = np.array(oriented(switches, self.direction), np.int64).reshape(-1, 2).T
        zeros = np.zeros(len(hops), np.int64)
        return Route(
            *totals,
            tie,
            first_walk=first_walk,
            last_walk=last_walk,
            ids=None,
            guide=self.rounds.graph.patterns,
            lanes=lanes,
            arcs=Arcs(departs, arrives - departs, trip, least_stay=zeros, least_change=zeros),
            switch_seconds=departs[1:] - arrives[:-1],
            switch_flags=flags,
            switch_walk=walk,
        )
