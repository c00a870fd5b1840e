"""The pieces of the captions that Neo4j Browser shows on nodes. Each function returns an array of text."""

from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.graph import Names
from linegraph.model.text import TEXT
from linegraph.model.zones import zone_named

_MINUTES_A_DAY = 1440
_CLOCK_AT_MINUTE = pd.array([f"{minute // 60:02}:{minute % 60:02}" for minute in range(_MINUTES_A_DAY)], dtype=TEXT)


def clocks(seconds: np.ndarray) -> Any:
    """Seconds since a midnight as times of day, such as `08:05`."""
    return _CLOCK_AT_MINUTE.take(seconds // 60 % _MINUTES_A_DAY)


def local_clocks(instants: np.ndarray, zones: np.ndarray, zone_names: list[str]) -> Any:
    """Unix seconds as local times of day, each in a zone of its own. `zones` are positions in `zone_names`."""
    moments = pd.to_datetime(instants, unit="s", utc=True)
    local_seconds = np.zeros_like(instants)
    for zone in np.unique(zones).tolist():
        in_zone = zones == zone
        local = moments[in_zone].tz_convert(zone_named(zone_names[zone]))
        local_seconds[in_zone] = local.tz_localize(None).as_unit("s").asi8
    return clocks(local_seconds)


def from_to(stops: pd.DataFrame, origin: np.ndarray, destination: np.ndarray) -> Any:
    """Pairs of stops by their names, or else their ids, such as `Alder Bay → Glenport`."""
    name = stops["stop_name"].mask(stops["stop_name"] == "", stops["stop_id"]).array
    return name.take(origin) + " → " + name.take(destination)


def trip_names(names: Names, by_route: bool) -> Any:
    """What to call each trip: its own name, else its route's if `by_route`, else its id."""
    name = names.trips["trip_name"]
    if by_route:
        routes = names.trips["route"].to_numpy()
        route_name = names.routes["route_name"].array.take(routes, allow_fill=True, fill_value="")
        name = name.mask(name == "", route_name)
    return name.mask(name == "", names.trips["trip_id"]).array
