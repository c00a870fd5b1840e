"""Lists a network's stations and routes, and finds stations by part of a name or by a position."""

from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.earth import metres_between
from linegraph.model.errors import QueryError
from linegraph.model.names import folded
from linegraph.model.tables import NONE
from linegraph.model.text import TEXT
from linegraph.questions.kinds import kind_of
from linegraph.questions.lost import nearest_stops
from linegraph.questions.modes import mode_of
from linegraph.questions.places import end_of
from linegraph.snapshots.snapshot import Snapshot


def stations_of(snapshot: Snapshot, search: str | None = None, near: Any = None) -> pd.DataFrame:
    stations = snapshot.stations
    table = pd.DataFrame({stations.noun: stations.id_array, "name": stations.name_array})
    table = table.join(stations.table[["lat", "lon"]].reset_index(drop=True))
    if search is None and near is None:
        return table[stations.is_station].reset_index(drop=True)
    rows = stations.all if search is None else _matching(snapshot, search)
    if not snapshot.header.plain:
        table["routes"] = pd.Series([", ".join(snapshot.routes_at([each])) for each in rows.tolist()], rows, TEXT)
    if near is not None:
        stops, points = end_of(stations, near)
        nearest_stops(snapshot, points)
        ends = np.vstack([stations.positions[stops], points])
        if np.isnan(ends).all():
            raise QueryError(f"{near!r} has no position, so nothing is near it.")
        table["metres"] = metres = np.fmin.reduce(
            [metres_between(stations.positions, end[None]) for end in ends]
        ).round()
        rows = rows[np.argsort(metres[rows], kind="stable")][: np.isfinite(metres[rows]).sum()]
    return table.iloc[rows].reset_index(drop=True)


def routes_of(snapshot: Snapshot) -> pd.DataFrame:
    kind_of(snapshot).require_timetable("routes")
    routes, route = (
        snapshot.names.routes,
        snapshot.names.trips.drop_duplicates(["route", "trip_id"])["route"].to_numpy(),
    )
    color = routes["route_color"]
    return pd.DataFrame(
        {
            "route": routes["route_id"],
            "name": routes["route_name"].mask(routes["route_name"] == "", routes["route_id"]),
            "long_name": routes["description"],
            "mode": pd.array([mode_of(each) for each in routes["route_type"].tolist()], TEXT),
            "color": color.mask(color != "", "#" + color),
            "trips": np.bincount(route[route != NONE], minlength=len(routes)),
        }
    )


def _matching(snapshot: Snapshot, search: str) -> np.ndarray:
    """The stations whose id it is, or whose name has each of its words. The closest matches come first."""
    if not isinstance(search, str):
        raise QueryError(f"search is part of a name, not {search!r}.")
    stations, text = snapshot.stations, folded(search)
    ranked: dict[int, tuple[int, str]] = {}
    for station, stop_id, name in zip(stations.station.tolist(), stations.ids, stations.names, strict=True):
        name, is_id = folded(name), text in (folded(stop_id), folded(stop_id.partition(":")[2]))
        if is_id or all(word in name for word in text.split()):
            rank = [is_id or name == text, name.startswith(text), f" {text}" in name, True].index(True), name
            ranked[station] = min(rank, ranked.get(station, rank))
    return np.array(sorted(ranked, key=ranked.__getitem__), np.int64)
