"""The options of a question, checked and typed. A request names no network, never changes, and can be pickled."""

from fractions import Fraction
from typing import Any, NamedTuple

from linegraph.builders import CostFunction
from linegraph.model.graph import Direction
from linegraph.model.penalties import Penalties
from linegraph.request.moments import Moment
from linegraph.search.query import Algorithm


class When(NamedTuple):
    """When journeys set out or, backward, arrive. With no moment, each takes its best time."""

    direction: Direction = "forward"
    moment: Moment | None = None
    until: Moment | None = None  # A journey sets out at each minute from the moment until before this.
    end: Moment | None = None  # The last departure that `departures` lists.
    percentiles: tuple[tuple[str, Fraction], ...] = ()  # The columns of a range beside its median, with their names.


class Limits(NamedTuple):
    """What no journey may exceed."""

    max_duration: int | None = None
    max_transfers: int | None = None
    max_cost: float | None = None  # What `within` is under weights or penalties.

    @property
    def within(self) -> float:
        """The limit of a question about what is within reach: on its cost if it has one, and else on its seconds."""
        limit = self.max_duration if self.max_cost is None else self.max_cost
        assert limit is not None
        return limit


class Costs(NamedTuple):
    """What makes one journey better than another."""

    penalty: float | None = None  # The seconds that a transfer is worth. None puts the fewest transfers first.
    wait_weight: float = 1.0
    walk_weight: float = 1.0
    ride_weights: tuple[tuple[Any, float], ...] = ()  # Each mode or route as the caller named it, with its weight.
    penalties: Penalties | None = None  # What each kind of transfer costs, on top of `penalty`.
    switch_cost: CostFunction | None = None  # It takes the place of the network's own switch costs.
    turn_costs: tuple[tuple[Any, Any], ...] | None = None  # They take the place of the network's own, by kind of turn.


class Filters(NamedTuple):
    """The stations, routes, trips and modes that a journey must not use, by the ids and names that the caller gave."""

    avoid_stations: tuple[Any, ...] = ()
    avoid_routes: tuple[Any, ...] = ()
    avoid_trips: tuple[Any, ...] = ()
    modes: tuple[Any, ...] | None = None  # The only ones that may be ridden.
    wheelchair: bool = False


class OnFoot(NamedTuple):
    """How the rider walks. None stands for what the network was loaded with."""

    max_walk: int
    speed: float | None = None
    min_transfer: int | None = None


class Request(NamedTuple):
    """All the options of a question, checked and typed. It does not include the origin or the destination."""

    when: When
    limits: Limits
    costs: Costs
    filters: Filters
    via: tuple[Any, ...]
    on_foot: OnFoot
    algorithm: Algorithm
    given: frozenset[str]  # The names of the options that were given, so that an error can name one.
