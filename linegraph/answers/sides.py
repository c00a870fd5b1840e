"""The origins or the destinations of a matrix, as one network can place them."""

import os
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.tables import NONE
from linegraph.networks import OpenNetwork
from linegraph.readers.points import PointTable
from linegraph.request.places import Listing, Sites, listing_of, sites_of
from linegraph.request.question import walking_of
from linegraph.request.request import Request
from linegraph.request.whereabouts import REMOTE, Whereabouts


class Side(NamedTuple):
    """The origins or the destinations of a matrix: those that the caller gave, and those that the network can place."""

    name: str  # "origins" or "destinations".
    listing: Listing | None  # None is every station.
    given: Sites
    kept: np.ndarray  # The rows of those that can be placed.
    sites: Sites  # Those rows.
    whereabouts: Whereabouts | None  # Of the given points, if there are any.
    points: np.ndarray  # Their rows.

    @property
    def table(self) -> PointTable | None:
        """The table that the caller gave for this side, or None if it was a list or was left out."""
        return self.listing if isinstance(self.listing, PointTable) else None

    @property
    def lost(self) -> np.ndarray:
        """The rows of `given` that cannot be placed in the network."""
        return self.points[self.whereabouts.is_lost] if self.whereabouts else self.points

    def report(self, lost: np.ndarray) -> None:
        """Warn that the rows `lost` are left out of this side, and of any points that are kept but doubtful."""

        def label(point: int) -> str:
            return repr(self.given.ids[self.points[point]].as_py())

        if self.whereabouts:
            self.whereabouts.report_lost(self.name, label, np.searchsorted(self.points, lost))
            self.whereabouts.report_doubts(label)


def listings_of(network: OpenNetwork, origins: Any, destinations: Any) -> tuple[Listing | None, Listing | None]:
    """Read a caller's origins and destinations, each as a list or a table. None stays None.

    If both are the same object or file, it is read only once.
    """
    first = None if origins is None else listing_of(network.stations, origins, "origins")
    is_same_file = isinstance(origins, str | os.PathLike) and str(origins) == str(destinations)
    if origins is destinations or is_same_file:
        return first, first
    return first, None if destinations is None else listing_of(network.stations, destinations, "destinations")


def sides_of(
    network: OpenNetwork,
    request: Request,
    origins: Listing | None,
    destinations: Listing | None,
    other: OpenNetwork | None = None,
) -> tuple[Side, Side]:
    """Resolve the origins and the destinations of a matrix in a network, as two `Side`s.

    A station that only the `other` network has is left out, and is no error.
    """
    first = _side(network, request, "origins", origins, other)
    return first, first if origins is destinations else _side(network, request, "destinations", destinations, other)


def _side(
    network: OpenNetwork, request: Request, name: str, listing: Listing | None, other: OpenNetwork | None
) -> Side:
    """Resolve one listing in a network, leaving out the points that cannot be placed. None is every station."""
    stations = network.stations
    if listing is None:
        given = Sites.of_stops(stations, stations.all)
    else:
        given = sites_of(stations, listing, other.stations if other else None)
    points = np.flatnonzero(given.stop == NONE)
    kept = np.arange(len(given.stop))
    if not len(points):
        return Side(name, listing, given, kept, given, None, points)
    if other and np.isnan(given.positions[points]).all():  # They are all stations of the other network.
        kept = np.delete(kept, points)
        return Side(name, listing, given, kept, given.select(kept), None, points)
    walking = walking_of(network, request)
    walk = REMOTE if network.header.plain else request.on_foot.max_walk * walking.speed
    whereabouts = Whereabouts(network, given.positions[points], walk, walking.step_free)
    if network.header.plain and not network.map.roads:  # There are no walks, so a point stands for the nearest node.
        given.stop[points] = whereabouts.nearest
    kept = np.delete(kept, points[whereabouts.is_lost])
    return Side(name, listing, given, kept, given.select(kept), whereabouts, points)
