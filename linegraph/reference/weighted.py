"""The best cost to every station under weights and penalties, with via stations, bans and limits."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from linegraph.model.timetable import DAY
from linegraph.reference.hops import Hop
from linegraph.reference.timetable import TimetableReference

PER_SECOND = 1000
"""Costs are counted in thousandths of a second, so that their sums are exact."""


class Price(NamedTuple):
    """What a rider makes of one transfer, in seconds. An infinite penalty forbids it."""

    penalty: float = 0
    least_time: int = 0  # From the one hop's arrival to the other's departure. The timetable's own rules hold too.


class Rider(NamedTuple):
    """What things cost one rider, and what that rider's journeys must keep to."""

    wait_weight: float = 1
    walk_weight: float = 1
    ride_weight: Callable[[Hop], float] = lambda _: 1
    price: Callable[[Hop, Hop, int], Price] = lambda *_: Price()  # By the two hops, and the seconds on foot between.
    via: Sequence[int] = ()
    may_ride: Callable[[Hop], bool] = lambda _: True
    closed_stops: Collection[int] = ()  # The rider gets neither on nor off at these.
    max_duration: float = math.inf
    max_transfers: float = math.inf
    fewest_transfers_first: bool = False


class Cost(NamedTuple):
    """What a journey, or a part of one, comes to."""

    thousandths: int = 0  # With weights and penalties.
    transfers: int = 0
    seconds: int = 0  # On the clock.

    def plus(self, other: "Cost") -> "Cost":
        return Cost(self[0] + other[0], self[1] + other[1], self[2] + other[2])


class WeightedReference:
    """Works out one rider's best costs in a timetable of Type 1 or 2, by a Dijkstra over its hops.

    It always searches forward. A *stage* is how many of the rider's via stations lie behind.
    """

    def __init__(self, reference: TimetableReference, rider: Rider) -> None:
        self.reference = reference
        self.rider = rider
        self.station = reference.transfers.station
        self._switches: dict[int, list[tuple[int, Cost]]] = {}

    def on_foot(self, stop: int) -> dict[int, int]:
        """The seconds to each stop where a journey's first or last walk from one can end, itself included."""
        return self.reference.transfers.on_foot(stop)

    def reach(
        self,
        origin: int,
        *,
        depart: int | None = None,
        arrive_by: int | None = None,
        leaving: tuple[float, float] = (-math.inf, math.inf),
    ) -> dict[int, Cost]:
        """The best cost from a stop or station to each station that it reaches.

        The time from `depart`, or to `arrive_by`, counts as waiting. The first hop leaves at or after the first moment
        of `leaving`, and before the second.
        """
        starts = [stop for stop, station in enumerate(self.station) if origin in (stop, station)]
        ends = [end for start in starts for end in self._last_walks(start, self._stage_at(0, start), Cost())]
        first_hops = [first for start in starts for first in self._first_hops(start, depart, leaving)]
        for hop, stage, cost in self._labels(first_hops):
            if not hop.alight or hop.destination in self.rider.closed_stops:
                continue
            for station, in_all in self._last_walks(hop.destination, stage, cost):
                arrival = hop.arrival + in_all.seconds - cost.seconds
                spare = 0 if arrive_by is None else self.reference.wait(arrival, arrive_by)
                if spare >= 0:
                    ends.append((station, in_all.plus(_spent(spare, self.rider.wait_weight))))

        by_station = defaultdict(list)
        for station, cost in ends:
            if self._is_within_limits(cost):
                by_station[station].append(cost)
        return {station: min(costs, key=self._rank) for station, costs in by_station.items()}

    def _first_hops(
        self, start: int, depart: int | None, leaving: tuple[float, float]
    ) -> Iterator[tuple[int, int, Cost]]:
        """Each hop with which a journey from a stop can begin, with the stage and the cost before it."""
        for stop, walk in self.on_foot(start).items():
            for departure, number in self.reference.boardings(stop):
                wait = 0 if depart is None else self.reference.wait(depart + walk, departure)
                if wait >= 0 and leaving[0] <= departure < leaving[1] and stop not in self.rider.closed_stops:
                    cost = _spent(walk, self.rider.walk_weight).plus(_spent(wait, self.rider.wait_weight))
                    yield number, self._stage_at(0, start), cost

    def _last_walks(self, stop: int, stage: int, cost: Cost) -> Iterator[tuple[int, Cost]]:
        """Each station at which a journey that has come to a stop can end, with its cost on getting there."""
        for goal, walk in self.on_foot(stop).items():
            if self._stage_at(stage, goal) == len(self.rider.via):
                yield self.station[goal], cost.plus(_spent(walk, self.rider.walk_weight))

    def _labels(self, first_hops: list[tuple[int, int, Cost]]) -> Iterator[tuple[Hop, int, Cost]]:
        """Each hop that can be ridden, with every stage and cost at its end that no better one makes needless."""
        kept: dict[tuple[int, int], list[Cost]] = defaultdict(list)
        queue: list[tuple[tuple[int, ...], int, int, Cost]] = []

        def offer(number: int, stage: int, cost: Cost) -> None:
            hop = self.reference.hops[number]
            stage = self._stage_at(self._stage_at(stage, hop.origin), hop.destination)
            cost = cost.plus(_spent(hop.arrival - hop.departure, self.rider.ride_weight(hop)))
            is_needless = any(self._is_as_good(label, cost) for label in kept[number, stage])
            if self.rider.may_ride(hop) and self._is_within_limits(cost) and not is_needless:
                kept[number, stage] = [label for label in kept[number, stage] if not self._is_as_good(cost, label)]
                kept[number, stage].append(cost)
                heapq.heappush(queue, (self._rank(cost), number, stage, cost))

        for first in first_hops:
            offer(*first)
        while queue:
            _, number, stage, cost = heapq.heappop(queue)
            if cost not in kept[number, stage]:
                continue
            hop = self.reference.hops[number]
            yield hop, stage, cost
            if number not in self._switches:
                self._switches[number] = [*self._stays(hop), *self._transfers(hop)]
            for following, switch in self._switches[number]:
                offer(following, stage, cost.plus(switch))

    def _stays(self, hop: Hop) -> Iterator[tuple[int, Cost]]:
        """Each hop that follows one with the rider still aboard, with the cost of the time between the two."""
        for number, wait in self.reference.stays(hop):
            weight = min(self.rider.wait_weight, self.rider.ride_weight(self.reference.hops[number]))
            yield number, _spent(wait, weight)

    def _transfers(self, hop: Hop) -> Iterator[tuple[int, Cost]]:
        """Each hop that the rider can transfer to from one, with the cost of that transfer."""
        rider = self.rider
        counted = 1 if self.reference.switch_type == 2 else 0
        for number, seconds, walk in self.reference.changes_after(hop):
            following = self.reference.hops[number]
            if hop.destination in rider.closed_stops or following.origin in rider.closed_stops:
                continue
            penalty, least_time = rider.price(hop, following, walk)
            while seconds < least_time and not self.reference.dated:
                seconds += DAY
            if seconds >= least_time and penalty < math.inf:
                time = _spent(walk, rider.walk_weight).plus(_spent(seconds - walk, rider.wait_weight))
                yield number, time.plus(Cost(round(penalty * PER_SECOND), counted))

    def _stage_at(self, stage: int, stop: int) -> int:
        """The stage of a journey once it is at a stop."""
        via = self.rider.via
        while stage < len(via) and via[stage] == self.station[stop]:
            stage += 1
        return stage

    def _rank(self, cost: Cost) -> tuple[int, ...]:
        """What costs are sorted by, the best first."""
        if self.rider.fewest_transfers_first:
            return cost.transfers, cost.thousandths
        return cost.thousandths, cost.transfers

    def _is_within_limits(self, cost: Cost) -> bool:
        return cost.seconds <= self.rider.max_duration and cost.transfers <= self.rider.max_transfers

    def _is_as_good(self, label: Cost, other: Cost) -> bool:
        """Whether a label ranks no worse than another, and leaves as much room under each limit."""
        if self.rider.max_transfers < math.inf and label.transfers > other.transfers:
            return False
        if self.rider.max_duration < math.inf and label.seconds > other.seconds:
            return False
        return self._rank(label) <= self._rank(other)


def _spent(seconds: int, weight: float) -> Cost:
    """The cost of some seconds, each of which counts as `weight`."""
    return Cost(seconds * round(weight * PER_SECOND), 0, seconds)
