"""What Neo4j Browser shows on an arc."""

import numpy as np
import pandas as pd

from linegraph.model.graph import LineGraph, Names

_CLOCK = pd.array([f"{minute // 60:02}:{minute % 60:02}" for minute in range(1440)], dtype="str")


def captions(graph: LineGraph, names: Names, ids: slice, origin: np.ndarray, destination: np.ndarray) -> list[str]:
    """The captions of a range of waits, or of hops, whose stations are given."""
    header, stops, trips = graph.header, names.stops, names.trips
    station = stops["stop_name"].mask(stops["stop_name"] == "", stops["stop_id"]).array
    departs, trip = graph.arcs.departs[ids].astype(np.int64), graph.arcs.trip[ids]
    if header.dated:
        zones = stops["timezone"].mask(stops["timezone"] == "", header.timezone).array.take(origin)
        moments = pd.to_datetime(departs + header.window_start, unit="s", utc=True)
        for zone in zones.unique():
            departs[zones == zone] = moments[zones == zone].tz_convert(zone).tz_localize(None).as_unit("s").asi8
    clock = _CLOCK.take(departs // 60 % 1440)
    if ids.start < header.waits:
        return ("wait " + clock).tolist()
    way = " " + station.take(origin) + " → " + station.take(destination)
    if header.plain:
        return (trips["arc_id"].array.take(trip) + way).tolist()
    some = trips.iloc[trip]
    route = names.routes["route_name"].array.take(some["route"].to_numpy(), allow_fill=True, fill_value="")
    name = some["trip_name"]
    for fallback in (route, some["trip_id"].array) if header.dated else (some["trip_id"].array,):
        name = name.mask(name == "", fallback)
    return (name.array + way + " " + clock).tolist()
