"""Turns the labels of a search in rounds into a `Route`."""

from typing import NamedTuple

import numpy as np

from linegraph.search.convoys import Nearby, Rounds
from linegraph.search.kernels import UNREACHED, retracing
from linegraph.search.kernels.convoys import NEVER, Bans
from linegraph.search.query import Query, opposite, oriented
from linegraph.search.results import Route, Walk
from linegraph.search.rides import STAYING_ABOARD, Hop, Switch, Totals, hops_along, route_of, transfer_of

ROOM = 2048
"""How many rides, and how many waits, retracing has room for at first."""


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
        walk = Walk(start, goal, seconds)
        return route_of(self.rounds, self.direction, totals, 0.0, walk, Walk(goal, goal, 0), [], [])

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
            hops += oriented(hops_along(self.rounds, self.mirror, vehicle, first_lane, last_lane), self.direction)
            switches += [STAYING_ABOARD] * (last_lane - first_lane)
            if link == retracing.STAYED:
                switches.append(STAYING_ABOARD)
            elif link != retracing.LAST_WALK:
                switches.append(transfer_of(self.rounds, link))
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
        return route_of(self.rounds, self.direction, traced.totals, traced.tie, from_start, to_goal, hops, switches)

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
