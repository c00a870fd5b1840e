"""Turns the filters of a request into masks over one network's stops, routes and trips."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from linegraph.model.errors import QueryError, warn
from linegraph.model.modes import of_modes
from linegraph.model.tables import NONE
from linegraph.networks import OpenNetwork
from linegraph.networks.lookup import Lookup
from linegraph.request.modes import walks_only
from linegraph.request.places import items_in, position_in
from linegraph.request.request import Filters
from linegraph.request.whereabouts import nearest_stops
from linegraph.views.words import counted

NOT_ACCESSIBLE = 2


def masks_of(network: OpenNetwork, filters: Filters) -> dict[str, Any]:
    """The masks of stops, routes and trips that some filters rule out, as keyword arguments for `Query`.

    A mask is left out if no filter that sets it was given.
    """
    stations = network.stations
    masks = {}
    if filters.avoid_stations:
        stops = np.concatenate([stations.stops_of(*place) for place in places_in(network, filters.avoid_stations)])
        masks["banned_stops"] = np.isin(np.arange(len(stations.ids)), stops)
    if filters.avoid_routes:
        masks["banned_routes"] = np.append(Lookup(network.routes, "route").mask(filters.avoid_routes), False)
    if filters.modes is not None:
        masks["banned_routes"] = _routes_of_other_modes(network, filters.modes) | masks.get("banned_routes", False)
    if filters.avoid_trips:
        masks["banned_trips"] = Lookup(network.trips, "trip").mask(filters.avoid_trips)
    if filters.wheelchair:
        if network.contents.has_stairs:
            warn("wheelchair=True avoids trips and stops that are not accessible, but a change may still use stairs.")
        not_accessible = network.trips["wheelchair"].to_numpy() == NOT_ACCESSIBLE
        masks["banned_trips"] = not_accessible | masks.get("banned_trips", False)
        masks["closed_stops"] = stations.table["wheelchair"].to_numpy() == NOT_ACCESSIBLE
    return masks


def places_in(network: OpenNetwork, names: Sequence[Any]) -> list[list[int]]:
    """For each name, the stop that it stands for, or the stations of the place (nearby stations that share a name).

    A point stands for the place that is nearest to it.
    """
    stations = network.stations
    places = []
    for item in items_in(stations, list(names)) if names else ():
        position = position_in(stations, item)
        if position is None:
            places.append(stations.find(item))
        else:
            places.append(stations.place_of(*nearest_stops(network, position[None])))
    return places


def _routes_of_other_modes(network: OpenNetwork, wanted: Sequence[Any]) -> np.ndarray:
    """A mask of the routes whose mode is not among the `wanted`, with a last entry for trips that have no route."""
    route_types = np.append(network.routes["route_type"].to_numpy(), NONE)
    is_wanted = of_modes(route_types, wanted)
    if not walks_only(wanted):
        if route_types.max() == NONE:
            raise QueryError("This timetable does not say which mode its trips are, so modes cannot choose among them.")
        route = network.trips["route"].to_numpy()
        if route.min(initial=0) == NONE or (route_types[:-1] == NONE).any():
            _warn_of_trips_with_no_mode(network, np.flatnonzero(route_types[route] == NONE))
    return ~is_wanted


def _warn_of_trips_with_no_mode(network: OpenNetwork, trips: np.ndarray) -> None:
    ids = network.trips["trip_id"].take(trips).unique()
    if len(ids):
        warn(
            f"modes leaves out {counted(len(ids), 'trip')} with no mode, such as {ids[0].as_py()!r}. "
            "Give their table a route_type column."
        )
