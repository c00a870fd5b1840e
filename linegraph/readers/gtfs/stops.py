"""Reads stops.txt: platforms, stations, entrances and the other locations inside stations."""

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
    """All that stops.txt holds: the timetable's stops and entrances, and the rows that pathways may refer to."""

    stops: pd.DataFrame
    """The stops and stations."""
    stop_of: pd.Series
    """The position in `stops` that each id stands for. A boarding area stands for its platform."""
    entrances: pd.DataFrame
    sheet: Sheet
    """The file's rows, of every location_type."""
    kind: np.ndarray
    """The location_type of each row of `sheet`."""


def read_stops(feed: Feed, timezone: str) -> Locations:
    """Read stops.txt, for a feed whose agency is in `timezone`."""
    optional = (
        "stop_name stop_lat stop_lon location_type parent_station platform_code wheelchair_boarding "
        "stop_timezone stop_access stop_code"
    )
    sheet = feed.required("stops", "stop_id", optional).unique("stop_id")
    sheet = without_totals(feed, sheet, "stop_id", "stop_name", {"stop_times": "stop_id", "stops": "parent_station"})
    sheet = with_ids(sheet, sheet["stop_id"], "parent_station")
    kind = coded(sheet, "location_type", high=BOARDING_AREA, default=PLATFORM)
    stop_rows = sheet.where(kind <= STATION)
    stops = _stops_table(stop_rows, timezone)

    areas = sheet.where(kind == BOARDING_AREA)
    platform_of_area = areas.positions("parent_station", stop_rows["stop_id"])
    ids = pd.concat([stop_rows["stop_id"], areas["stop_id"]])
    stop_of = pd.Series(np.concatenate([np.arange(len(stops)), platform_of_area]), ids)
    return Locations(stops, stop_of, _entrances(sheet.where(kind == ENTRANCE), stops), sheet, kind)


def stops_in(sheet: Sheet, column: str, stop_of: pd.Series) -> np.ndarray:
    """The stop number that `stop_of` gives for each stop id in a column, or NONE for an unknown id."""
    return np.append(stop_of.to_numpy(), NONE)[sheet.positions(column, stop_of.index)]


def _stops_table(sheet: Sheet, timezone: str) -> pd.DataFrame:
    """Make the timetable's stops from the rows of platforms and stations."""
    parent = sheet.positions("parent_station", sheet["stop_id"])
    unsound = ~sheet.blank("parent_station") & ((parent == NONE) | (parent[parent] != NONE))
    sheet.note(unsound, "stop whose parent is no station, kept as its own", "repaired", "stop_id", "parent_station")
    parent[unsound] = NONE
    wheelchair = coded(sheet, "wheelchair_boarding", high=2, default=0)
    inherits_wheelchair = (wheelchair == 0) & (parent != NONE)
    return table(
        STOPS,
        stop_id=sheet["stop_id"],
        stop_name=sheet["stop_name"],
        parent=parent,
        platform=sheet["platform_code"],
        wheelchair=np.where(inherits_wheelchair, wheelchair[parent], wheelchair),
        timezone=_timezones(sheet, parent, timezone),
        stop_code=sheet["stop_code"],
        **positions_on_earth(sheet, "stop_lat", "stop_lon"),
    )


def _timezones(sheet: Sheet, parent: np.ndarray, feed_zone: str) -> np.ndarray:
    """Each stop's time zone, or a blank where it is the feed's zone. A platform always takes its station's zone."""
    written = sheet["stop_timezone"]
    unknown = written.isin([name for name in written.unique() if name and not _is_zone(name)]).to_numpy()
    sheet.note(unknown, "unknown stop_timezone, taken as blank", "repaired", "stop_id", "stop_timezone")
    names_a_zone = ~(unknown | sheet.blank("stop_timezone"))
    stated = np.where(names_a_zone, written.to_numpy(object), feed_zone)
    zone = np.where(parent == NONE, stated, stated[parent])
    overruled = names_a_zone & (stated != zone)
    sheet.note(overruled, "platform's zone, replaced by its station's", "noted", "stop_id", "stop_timezone")
    return np.where(zone == feed_zone, "", zone)


def _is_zone(name: str) -> bool:
    """Whether a text names a time zone."""
    try:
        zone_named(name)
    except ValueError:
        return False
    return True


def _entrances(sheet: Sheet, stops: pd.DataFrame) -> pd.DataFrame:
    """Make the timetable's entrances from their rows, skipping those that belong to no station."""
    parent = sheet.positions("parent_station", stops["stop_id"])
    sheet = sheet.skip(parent == NONE, "entrance of no known station", "stop_id", "parent_station")
    station = station_of(stops)[parent[parent != NONE]]
    return table(ENTRANCES, entrance_id=sheet["stop_id"], entrance_name=sheet["stop_name"], station=station)
