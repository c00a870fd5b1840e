"""The pieces of what Neo4j Browser shows on a node."""

from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.graph import Names
from linegraph.model.text import TEXT
from linegraph.model.zones import zone_named

_CLOCK = pd.array([f"{minute // 60:02}:{minute % 60:02}" for minute in range(1440)], dtype=TEXT)


def clocks(seconds: np.ndarray) -> Any:
    """Such as `08:05`."""
    return _CLOCK.take(seconds // 60 % 1440)


def local_clocks(instants: np.ndarray, zone: np.ndarray, names: list[str]) -> Any:
    """What the clock shows at each instant, in the zone `names[zone]`."""
    moments, shown = pd.to_datetime(instants, unit="s", utc=True), np.zeros_like(instants)
    for each in np.unique(zone).tolist():
        shown[zone == each] = (
            moments[zone == each].tz_convert(zone_named(names[each])).tz_localize(None).as_unit("s").asi8
        )
    return clocks(shown)


def ways(stops: pd.DataFrame, origin: np.ndarray, destination: np.ndarray) -> Any:
    """Such as `Alder Bay → Glenport`."""
    name = stops["stop_name"].mask(stops["stop_name"] == "", stops["stop_id"]).array
    return name.take(origin) + " → " + name.take(destination)


def trip_names(names: Names, by_route: bool) -> Any:
    """Each trip's own name, else its route's if `by_route`, else its id."""
    name = names.trips["trip_name"]
    if by_route:
        routes = names.routes["route_name"].array
        name = name.mask(name == "", routes.take(names.trips["route"].to_numpy(), allow_fill=True, fill_value=""))
    return name.mask(name == "", names.trips["trip_id"]).array
