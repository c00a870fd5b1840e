"""stops.txt."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, STOPS, station_of, table
from linegraph.model.timetable import ENTRANCES
from linegraph.model.zones import zone_named
from linegraph.readers.cells import coded, positions_on_earth
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids, without_totals
from linegraph.readers.sheet import Sheet

PLATFORM, STATION, ENTRANCE, NODE, BOARDING_AREA = range(5)


class Locations(NamedTuple):
    stops: pd.DataFrame
    """The stops and stations."""
    stop_of: pd.Series
    """The position in `stops` that each id stands for. A boarding area stands for its platform."""
    entrances: pd.DataFrame
    sheet: Sheet
    """The rows of every location_type."""
    kind: np.ndarray
    """The location_type of each of those."""


def read_stops(feed: Feed, timezone: str) -> Locations:
    optional = "stop_name stop_lat stop_lon location_type parent_station platform_code wheelchair_boarding"
    every = feed.required("stops", "stop_id", f"{optional} stop_timezone stop_access stop_code").unique("stop_id")
    every = without_totals(feed, every, "stop_id", "stop_name", {"stop_times": "stop_id", "stops": "parent_station"})
    every = with_ids(every, every["stop_id"], "parent_station")
    kind = coded(every, "location_type", BOARDING_AREA, PLATFORM)
    areas = every.where(kind == BOARDING_AREA)
    sheet = every.where(kind <= STATION)

    parent = sheet.positions("parent_station", sheet["stop_id"])
    unsound = ~sheet.blank("parent_station") & ((parent == NONE) | (parent[parent] != NONE))
    sheet.note(unsound, "stop whose parent is no station, kept as its own", "repaired", "stop_id", "parent_station")
    parent[unsound] = NONE
    wheelchair = coded(sheet, "wheelchair_boarding", 2, 0)
    stops = table(
        STOPS,
        stop_id=sheet["stop_id"],
        stop_name=sheet["stop_name"],
        parent=parent,
        platform=sheet["platform_code"],
        wheelchair=np.where((wheelchair == 0) & (parent != NONE), wheelchair[parent], wheelchair),
        timezone=_timezones(sheet, parent, timezone),
        stop_code=sheet["stop_code"],
        **positions_on_earth(sheet, "stop_lat", "stop_lon"),
    )
    position = np.concatenate([np.arange(len(stops)), areas.positions("parent_station", sheet["stop_id"])])
    stop_of = pd.Series(position, pd.concat([sheet["stop_id"], areas["stop_id"]]))
    return Locations(stops, stop_of, _entrances(every.where(kind == ENTRANCE), stops), every, kind)


def stops_in(sheet: Sheet, column: str, stop_of: pd.Series) -> np.ndarray:
    return np.append(stop_of.to_numpy(), NONE)[sheet.positions(column, stop_of.index)]


def _timezones(sheet: Sheet, parent: np.ndarray, timezone: str) -> np.ndarray:
    """Blank for the feed's zone. A platform has its station's, whatever it says itself."""
    written = sheet["stop_timezone"]
    unknown = written.isin([name for name in written.unique() if name and not _is_zone(name)]).to_numpy()
    sheet.note(unknown, "unknown stop_timezone, taken as blank", "repaired", "stop_id", "stop_timezone")
    given = ~(unknown | sheet.blank("stop_timezone"))
    own = np.where(given, written.to_numpy(object), timezone)
    zone = np.where(parent == NONE, own, own[parent])
    sheet.note(given & (own != zone), "platform's zone, replaced by its station's", "noted", "stop_id", "stop_timezone")
    return np.where(zone == timezone, "", zone)


def _is_zone(name: str) -> bool:
    try:
        zone_named(name)
    except ValueError:
        return False
    return True


def _entrances(sheet: Sheet, stops: pd.DataFrame) -> pd.DataFrame:
    parent = sheet.positions("parent_station", stops["stop_id"])
    sheet = sheet.skip(parent == NONE, "entrance of no known station", "stop_id", "parent_station")
    station = station_of(stops)[parent[parent != NONE]]
    return table(ENTRANCES, entrance_id=sheet["stop_id"], entrance_name=sheet["stop_name"], station=station)
