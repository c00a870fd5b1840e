"""The points that a query returns become the positions of its stations or nodes."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from linegraph.loading.own_cells import CARTESIAN, ON_EARTH
from linegraph.loading.own_table import Result
from linegraph.model.text import TEXT
from linegraph.readers.cells import positions_on_earth
from linegraph.readers.layout import Shape
from linegraph.readers.sheet import Sheet, plain_name
from linegraph.store.own import Point

_WORDS = {
    "origin": {"origin", "orig", "from", "source", "src", "start", "tail", "departure", "dep"},
    "destination": {"destination", "dest", "to", "target", "dst", "end", "head", "arrival", "arr"},
    "station": {"station", "stop"},
}
_PARTS = rf"^{ON_EARTH}\((?P<lon>\S+) (?P<lat>\S+)\)$"


def positions_in(result: Result, shape: Shape, column: Mapping[str, str], named: Collection[str]) -> pd.DataFrame:
    """`lat` and `lon`, by station. The keys `lat` and `lon` come before any point."""
    sheet, points = result.sheet, []
    if {"lat", "lon"} & {*column, *named}:
        return pd.DataFrame(columns=["lat", "lon"], dtype="float64")
    for name in result.holding(Point):
        on_earth = sheet[name].str.startswith(f"{ON_EARTH}(").to_numpy()
        flat = sheet[name].str.startswith(f"{CARTESIAN}(").to_numpy()
        advice = "If it is in degrees, return point({longitude: p.x, latitude: p.y})"
        sheet.note(flat, f"Cartesian point, which gives no position. {advice}", "doubted", name)
        sheet.note(~(on_earth | flat | sheet.blank(name)), "value that is no point, and is not used", "doubted", name)
        points += [name] if on_earth.any() else []

    seen = [pd.DataFrame({"station": [], "point": []}, dtype=TEXT)]
    for name in points:
        if (key := _place_of(result, name, shape, column, len(points))) is None:
            names = "station_position" if shape == "calls" else "origin_position or destination_position"
            kind = f"column of points that is not used, as it is unclear whose they are. Return it AS {names}"
            sheet.report.add(sheet.file, kind, "doubted", 1, [repr(result.columns[name].name)])
            continue
        pairs = pd.DataFrame({"station": sheet[column[key]], "point": sheet[name]})
        seen.append(pairs[pairs["point"].str.startswith(ON_EARTH) & (pairs["station"] != "")].drop_duplicates())
    distinct = Sheet(sheet.file, pd.concat(seen).drop_duplicates(), sheet.report)
    again = distinct["station"].duplicated().to_numpy()
    distinct.note(again, "second position for a station, which keeps its first", "doubted", "station", "point")
    first = distinct.where(~again)
    degrees = Sheet(sheet.file, first["point"].str.extract(_PARTS), sheet.report)
    return pd.DataFrame(positions_on_earth(degrees, "lat", "lon"), first["station"].to_numpy())


def placed(stops: pd.DataFrame, positions: pd.DataFrame) -> pd.DataFrame:
    if not len(positions):
        return stops
    found = positions.reindex(stops["stop_id"])
    return stops.assign(lat=found["lat"].to_numpy(np.float64), lon=found["lon"].to_numpy(np.float64))


def _place_of(result: Result, name: str, shape: Shape, column: Mapping[str, str], points: int) -> str | None:
    """The key of the stations that a column of points is about: `a.position` goes with `a.code`."""
    keys = ("station",) if shape == "calls" else ("origin", "destination")
    spelled = result.columns[name].name
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", spelled)]
    owner = spelled.rpartition(".")[0]
    for fitting in (
        [key for key in keys if column[key] == name],
        [key for key in keys if _WORDS[key] & set(words) or words[:1] == [plain_name(column[key])]],
        [key for key in keys if owner and result.columns[column[key]].name.rpartition(".")[0] == owner],
    ):
        if len(fitting) == 1:
            return fitting[0]
    of_an_end = (_WORDS["origin"] | _WORDS["destination"]) & set(words)
    return "station" if shape == "calls" and points == 1 and not of_an_end else None
