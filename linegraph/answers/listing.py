"""Lists a network's stations and routes, and finds stations by part of a name or by a position."""

from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.earth import metres_between
from linegraph.model.errors import QueryError
from linegraph.model.modes import mode_of
from linegraph.model.names import folded
from linegraph.model.tables import NONE
from linegraph.model.text import TEXT
from linegraph.networks import OpenNetwork
from linegraph.request.places import end_of
from linegraph.request.whereabouts import nearest_stops


def stations_of(network: OpenNetwork, search: str | None = None, near: Any = None) -> pd.DataFrame:
    """A table of every station, or of those that a `search` finds. With `near`, the nearest come first."""
    stations = network.stations
    table = pd.DataFrame({stations.noun: stations.id_array, "name": stations.name_array})
    table = table.join(stations.table[["lat", "lon"]].reset_index(drop=True))
    if search is None and near is None:
        return table[stations.is_station].reset_index(drop=True)
    rows = stations.all if search is None else _matching(network, search)
    if not network.header.plain:
        table["routes"] = pd.Series([", ".join(stations.routes_at([row])) for row in rows.tolist()], rows, TEXT)
    if near is not None:
        metres = _metres_from(network, near)
        table["metres"] = metres
        rows = rows[np.isfinite(metres[rows])]
        rows = rows[np.argsort(metres[rows], kind="stable")]
    return table.iloc[rows].reset_index(drop=True)


def routes_of(network: OpenNetwork) -> pd.DataFrame:
    """A table of every route, with its names, mode, colour and number of trips."""
    if network.header.plain:
        raise QueryError("routes needs a timetable.")
    routes = network.names.routes
    route = network.names.trips.drop_duplicates(["route", "trip_id"])["route"].to_numpy()
    color = routes["route_color"]
    return pd.DataFrame(
        {
            "route": routes["route_id"],
            "name": routes["route_name"].mask(routes["route_name"] == "", routes["route_id"]),
            "long_name": routes["description"],
            "mode": pd.array([mode_of(route_type) for route_type in routes["route_type"].tolist()], TEXT),
            "color": color.mask(color != "", "#" + color),
            "trips": np.bincount(route[route != NONE], minlength=len(routes)),
        }
    )


def _metres_from(network: OpenNetwork, place: Any) -> np.ndarray:
    """The whole metres from a place to each stop in a straight line, or NaN where the stop has no position."""
    stations = network.stations
    stops, points = end_of(stations, place)
    nearest_stops(network, points)  # It refuses a point that is far from everything.
    positions = np.vstack([stations.positions[stops], points])
    if np.isnan(positions).all():
        raise QueryError(f"{place!r} has no position, so nothing is near it.")
    return np.fmin.reduce([metres_between(stations.positions, position[None]) for position in positions]).round()


def _matching(network: OpenNetwork, search: str) -> np.ndarray:
    """The stations whose id is a search text, or whose name has each of its words, closest match first."""
    if not isinstance(search, str):
        raise QueryError(f"search is part of a name, not {search!r}.")
    stations = network.stations
    text = folded(search)
    ranked: dict[int, tuple[int, str]] = {}
    for station, stop_id, name in zip(stations.station.tolist(), stations.ids, stations.names, strict=True):
        name = folded(name)
        is_id = text in (folded(stop_id), folded(stop_id.partition(":")[2]))
        if is_id or all(word in name for word in text.split()):
            from_best_to_worst = [is_id or name == text, name.startswith(text), f" {text}" in name, True]
            rank = from_best_to_worst.index(True), name
            ranked[station] = min(rank, ranked.get(station, rank))
    return np.array(sorted(ranked, key=ranked.__getitem__), np.int64)
