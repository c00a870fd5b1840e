"""Turns the points that a query returns into the positions of its stations or nodes."""

import re

import numpy as np
import pandas as pd

from linegraph.loading.query_cells import CARTESIAN, ON_EARTH
from linegraph.loading.query_table import Layout, Result
from linegraph.model.text import TEXT
from linegraph.readers.cells import positions_on_earth
from linegraph.readers.sheet import Sheet, plain_name
from linegraph.store.own import Point

_WORDS_FOR_KEY = {
    "origin": {"origin", "orig", "from", "source", "src", "start", "tail", "departure", "dep"},
    "destination": {"destination", "dest", "to", "target", "dst", "end", "head", "arrival", "arr"},
    "station": {"station", "stop"},
}
"""The words by which the name of a column of points may say whose they are."""
_WORD = r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])"  # In snake_case or camelCase.
_COORDINATES = rf"^{ON_EARTH}\((?P<lon>\S+) (?P<lat>\S+)\)$"


def positions_in(result: Result, layout: Layout) -> pd.DataFrame:
    """The `lat` and `lon` that the points in a query's result give each station, indexed by the station's id.

    The table is empty if the query has a `lat` or `lon` column, as such columns take precedence over points.
    """
    if layout.is_settled("lat") or layout.is_settled("lon"):
        return pd.DataFrame(columns=["lat", "lon"], dtype="float64")
    sheet = result.sheet
    pairs = Sheet(sheet.file, _stations_and_points(result, layout), sheet.report)
    is_repeat = pairs["station"].duplicated().to_numpy()
    pairs.note(is_repeat, "second position for a station, which keeps its first", "doubted", "station", "point")
    firsts = pairs.where(~is_repeat)
    degrees = Sheet(sheet.file, firsts["point"].str.extract(_COORDINATES), sheet.report)
    return pd.DataFrame(positions_on_earth(degrees, "lat", "lon"), firsts["station"].to_numpy())


def with_positions(stops: pd.DataFrame, positions: pd.DataFrame) -> pd.DataFrame:
    """The table of stops with `lat` and `lon` taken from `positions`. If `positions` is empty, nothing changes."""
    if not len(positions):
        return stops
    by_stop = positions.reindex(stops["stop_id"])
    return stops.assign(lat=by_stop["lat"].to_numpy(np.float64), lon=by_stop["lon"].to_numpy(np.float64))


def _stations_and_points(result: Result, layout: Layout) -> pd.DataFrame:
    """The distinct pairs of a station and a geographic point in a query's result, as columns `station` and `point`."""
    sheet = result.sheet
    point_columns = _columns_on_earth(result)
    pieces = [pd.DataFrame({"station": [], "point": []}, dtype=TEXT)]
    for name in point_columns:
        key = _station_key_of(result, layout, name, is_only=len(point_columns) == 1)
        if key is None:
            names = "station_position" if layout.shape == "calls" else "origin_position or destination_position"
            kind = f"column of points that is not used, as it is unclear whose they are. Return it AS {names}"
            result.doubt(kind, [repr(result.columns[name].name)])
            continue
        pairs = pd.DataFrame({"station": sheet[layout.column[key]], "point": sheet[name]})
        is_usable = pairs["point"].str.startswith(ON_EARTH) & (pairs["station"] != "")
        pieces.append(pairs[is_usable].drop_duplicates())
    return pd.concat(pieces).drop_duplicates()


def _columns_on_earth(result: Result) -> list[str]:
    """The names of a result's columns that hold a point with a longitude and latitude.

    Any other value in a column of points is reported as doubtful.
    """
    sheet = result.sheet
    names = []
    for name in result.columns_holding(Point):
        is_on_earth = sheet[name].str.startswith(f"{ON_EARTH}(").to_numpy()
        is_cartesian = sheet[name].str.startswith(f"{CARTESIAN}(").to_numpy()
        advice = "If it is in degrees, return point({longitude: p.x, latitude: p.y})"
        sheet.note(is_cartesian, f"Cartesian point, which gives no position. {advice}", "doubted", name)
        is_no_point = ~(is_on_earth | is_cartesian | sheet.blank(name))
        sheet.note(is_no_point, "value that is no point, and is not used", "doubted", name)
        if is_on_earth.any():
            names.append(name)
    return names


def _station_key_of(result: Result, layout: Layout, name: str, is_only: bool) -> str | None:
    """Work out which stations a column of points locates: "origin", "destination" or "station", or None if unclear.

    `is_only` says that the query has no other column of points.
    """
    column = layout.column
    keys = ("station",) if layout.shape == "calls" else ("origin", "destination")
    words = [word.lower() for word in re.findall(_WORD, result.columns[name].name)]
    variable = _variable_of(result, name)

    by_identity = [key for key in keys if column[key] == name]
    by_words = [key for key in keys if _WORDS_FOR_KEY[key] & set(words) or words[:1] == [plain_name(column[key])]]
    by_variable = [key for key in keys if variable and _variable_of(result, column[key]) == variable]
    for candidates in (by_identity, by_words, by_variable):
        if len(candidates) == 1:
            return candidates[0]
    names_an_end = (_WORDS_FOR_KEY["origin"] | _WORDS_FOR_KEY["destination"]) & set(words)
    return "station" if layout.shape == "calls" and is_only and not names_an_end else None


def _variable_of(result: Result, name: str) -> str:
    """The Cypher variable of which a column is a property, such as `a` for `a.position`. Empty if there is no dot."""
    return result.columns[name].name.rpartition(".")[0]
