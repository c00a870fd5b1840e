"""Works out what each leg of a journey adds to its cost."""

from collections.abc import Iterable
from typing import NamedTuple

from linegraph.model.graph import CUSTOM
from linegraph.search import Query, Route

DECIMALS = 3
"""Costs are kept to a thousandth of a second."""


class LegCost(NamedTuple):
    """What one leg adds to its journey's cost, in seconds. `cost` is the sum of the four fields before it."""

    spare: int  # The seconds from the last leg's arrival to `arrive_by`. Any other leg has none.
    wait_cost: float  # For the wait before the leg.
    penalty: float  # For the transfer on to it, and whatever a cost function charged beyond the waits.
    travel_cost: float  # For the ride, with its time at stops, or for the walk.
    spare_cost: float
    cost: float


def total(costs: Iterable[float]) -> float:
    """The sum of some costs, each of which is first rounded to a thousandth of a second."""
    return round(sum((round(cost, DECIMALS) for cost in costs), 0.0), DECIMALS)


class LegPricer:
    """Prices the legs of one route by a query's weights and penalties. A hop is its position among the route's arcs.

    `departs` gives when each hop leaves, on one clock for the whole journey.
    """

    def __init__(self, query: Query, route: Route, hops: list[int], departs: list[int], switch_type: int) -> None:
        self._query = query
        self._route = route
        self._departs = departs
        self._running = route.arcs.seconds.tolist()
        self._hop_before = dict(zip(hops[1:], hops, strict=False))
        self._switches_are_free = switch_type == 0
        self._has_function = switch_type == CUSTOM
        self._wait_weight = 0.0 if self._switches_are_free else query.wait_weight

    def walk(self, wait: int, seconds: int, joins_rides: bool) -> LegCost:
        """The costs of a walk and of the wait before it."""
        is_free = joins_rides and self._switches_are_free
        travel_cost = 0.0 if is_free else seconds * self._query.walk_weight
        return _added_up(wait * self._wait_weight, 0.0, travel_cost)

    def ride(self, wait: int, hops: list[int], stays_aboard: bool) -> LegCost:
        """The costs of a ride over some hops, and of the wait and the transfer before it."""
        wait_cost = wait * (self._standing_weight(hops[0]) if stays_aboard else self._wait_weight)
        charged = hops if self._has_function else hops[:1]  # Only a function may charge for staying aboard.
        penalty = total(self._penalty_before(hop) for hop in charged if hop in self._hop_before)
        if self._query.ride_weights is None:
            moving: float = sum(self._running[hop] for hop in hops)
            aboard = self._departs[hops[-1]] + self._running[hops[-1]] - self._departs[hops[0]]
            return _added_up(wait_cost, penalty, moving + (aboard - moving) * self._standing_weight(hops[0]))
        moving = sum(self._running[hop] * self._ride_weight(hop) for hop in hops)
        standing = sum(self._gap_before(hop) * self._standing_weight(hop) for hop in hops[1:])
        return _added_up(wait_cost, penalty, moving + standing)

    def with_spare(self, leg: LegCost, spare: int) -> LegCost:
        """The costs of a journey's last leg, with those of the seconds to spare after it, which count as waiting."""
        return _added_up(leg.wait_cost, leg.penalty, leg.travel_cost, spare, spare * self._wait_weight)

    def _ride_weight(self, hop: int) -> float:
        """What a second on a hop counts as."""
        if self._query.ride_weights is None:
            return 1.0
        return float(self._query.ride_weights[self._route.guide.route[self._route.lanes[hop]]])

    def _standing_weight(self, hop: int) -> float:
        """What a second aboard at the stop before a hop counts as."""
        return min(self._wait_weight, self._ride_weight(hop))

    def _gap_before(self, hop: int) -> int:
        """The seconds from the arrival of the previous hop to the departure of this one."""
        before = self._hop_before[hop]
        return self._departs[hop] - self._departs[before] - self._running[before]

    def _penalty_before(self, hop: int) -> float:
        """What the switches from the previous hop to this one cost, beyond the time that they take."""
        route = self._route
        switches = slice(self._hop_before[hop], hop)
        transfers = sum(flags & 1 for flags in route.switch_flags[switches].tolist())
        penalty = transfers * (self._query.penalty or 0.0)
        if route.switch_penalty is not None:
            penalty += sum(route.switch_penalty[switches].tolist())
        if self._has_function:
            penalty += sum(route.switch_seconds[switches].tolist()) - self._gap_before(hop)
        return penalty


def _added_up(wait_cost: float, penalty: float, travel_cost: float, spare: int = 0, spare_cost: float = 0.0) -> LegCost:
    """Round the parts of a leg's cost, and make a `LegCost` of them and their sum."""
    parts = [round(float(part), DECIMALS) for part in (wait_cost, penalty, travel_cost, spare_cost)]
    return LegCost._make([spare, *parts, round(sum(parts), DECIMALS)])
