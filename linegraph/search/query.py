"""A query in the search's own terms, and the cost order that it implies."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

import numpy as np

from linegraph.model.graph import Direction, Guide, TimetableGuide
from linegraph.model.patterns import Patterns
from linegraph.model.penalties import Penalties

if TYPE_CHECKING:
    from linegraph.search.points import PointWalks

Algorithm = Literal["auto", "extended", "pruned"]
Sliceable = TypeVar("Sliceable", tuple, list, np.ndarray)

LEVEL = 2.0**40
"""What one transfer adds to a key when the fewest transfers come first."""

TIE_ROOM = 4096
"""The room for counting transfers in a key's low bits, so that they break ties when time comes first."""


def opposite(direction: Direction) -> Direction:
    return "backward" if direction == "forward" else "forward"


def oriented(items: Sliceable, direction: Direction) -> Sliceable:
    """Turn items from the order of travel into the order of a search, or back: a backward search reverses them."""
    return items if direction == "forward" else items[::-1]


@dataclass(frozen=True, eq=False)
class Query:
    """The rules of one search: its direction, its moment, what things cost and what is ruled out.

    Stops, trips and routes are positions. A backward search starts at the journey's destination.
    """

    direction: Direction = "forward"
    moment: int | None = None  # Seconds into the window, or into the day.
    leaving: tuple[int, int] = (0, 2**31)  # With no moment, the first hop leaves from the one until before the other.
    penalty: float | None = None  # The seconds that a transfer is worth. None puts the fewest transfers first.
    max_duration: int | None = None
    max_transfers: int | None = None
    max_cost: float | None = None
    algorithm: Algorithm = "auto"
    wait_weight: float = 1.0
    walk_weight: float = 1.0
    ride_weights: np.ndarray | None = None  # By route, with a last entry for trips that have no route.
    penalties: Penalties | None = None  # What each kind of transfer costs, on top of `penalty`.
    switches_are_free: bool = False  # Whether a walk between two rides costs nothing, as under Type 0.
    via: tuple[int, ...] = ()  # Stations, in the order of travel.
    banned_stops: np.ndarray | None = None  # This and the next three are masks.
    banned_routes: np.ndarray | None = None  # With a last entry for trips that have no route.
    banned_trips: np.ndarray | None = None
    closed_stops: np.ndarray | None = None  # Riders may only pass through these.
    must_ride: bool = False  # Whether a journey on foot alone is ruled out.
    via_places: tuple[list[int], ...] = ()  # Where one of `via` is the first station of a place, any of those will do.
    points: "PointWalks | None" = None  # The positions, other than stops, at which journeys may start or end.

    @property
    def weighted(self) -> bool:
        """Whether some seconds cost more than others, or some transfers do."""
        return self.wait_weight != 1 or self.walk_weight != 1 or self.goes_by_route

    @property
    def goes_by_route(self) -> bool:
        """Whether a cost may depend on which route is ridden."""
        return self.ride_weights is not None or self.penalties is not None

    @property
    def least_weight(self) -> float:
        """The least that any second counts as."""
        riding = 1.0 if self.ride_weights is None else float(self.ride_weights.min())
        return min(riding, self.wait_weight, self.walk_weight)

    def unweighted(self) -> "Query":
        """This query with every second counting as one, no penalty by kind of transfer, and no limit on cost."""
        return replace(self, wait_weight=1.0, walk_weight=1.0, ride_weights=None, penalties=None, max_cost=None)

    @property
    def by_time(self) -> bool:
        """Whether keys rise with the journey's seconds."""
        return self.penalty == 0 and not self.weighted

    @property
    def restricted(self) -> bool:
        """Whether the query has via stations, or bans or closes anything."""
        masks = (self.banned_stops, self.banned_routes, self.banned_trips, self.closed_stops)
        return bool(self.via) or any(mask is not None for mask in masks)

    def via_stations(self, station: np.ndarray) -> np.ndarray:
        """A copy of `station`, which gives each stop's station, with the stations of each via place merged into one.

        A via place is a group of stations of which any will do. Its first station stands for them all.
        """
        for place in self.via_places:
            station = np.where(np.isin(station, place), station.dtype.type(place[0]), station)
        return station

    def banned_lanes(self, lanes: Guide | TimetableGuide | Patterns, wait_lanes: int) -> np.ndarray:
        """A mask of the lanes that the query's banned stops, banned routes and closed stops rule out."""
        banned = np.zeros(len(lanes.origin), bool)
        if self.banned_stops is not None:
            banned |= self.banned_stops[lanes.origin] | self.banned_stops[lanes.destination]
        if self.banned_routes is not None:
            banned[wait_lanes:] |= self.banned_routes[lanes.route[wait_lanes:]]
        if self.closed_stops is not None:
            banned[:wait_lanes] |= self.closed_stops[lanes.origin[:wait_lanes]]
        return banned


class Order(NamedTuple):
    """What a transfer, and a second of each kind, adds to a *key*: one number that sorts costs as the query wants.

    In a timetable every key is a whole number below 2**53, so float arithmetic on keys is exact.
    """

    transfer: float
    riding: float
    dwelling: float  # A second aboard at a stop. It never costs more than getting off and waiting would.
    waiting: float
    walking: float

    @classmethod
    def of(cls, query: Query) -> "Order":
        """The order that a query's penalty and weights imply. Fractions in those are kept to a thousandth."""
        factors = (query.penalty or 0, query.wait_weight, query.walk_weight)
        are_whole = all(factor == int(factor) for factor in factors) and not query.goes_by_route
        scale = 1 if are_whole else 1000
        room = 1.0 if query.penalty is None else float(TIE_ROOM)
        penalty, waiting, walking = (round(factor * scale) * room for factor in factors)
        transfer = LEVEL if query.penalty is None else penalty + 1
        riding = scale * room
        dwelling = min(riding, waiting)
        return cls(transfer, riding, dwelling, waiting, walking)

    @property
    def standing(self) -> float:
        """The least that one second spent in a switch adds to a key, whether it is spent aboard, waiting or walking."""
        return min(self.dwelling, self.walking)

    def cost(self, key: Any, transfers: Any) -> Any:
        """The weighted seconds in a key, penalties included."""
        per_transfer = LEVEL if self.transfer == LEVEL else 1  # What only counts transfers, and is no penalty.
        return (key - transfers * per_transfer) / self.riding
