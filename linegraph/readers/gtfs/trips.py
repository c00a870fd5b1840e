"""Reads trips.txt, keeping the trips that can be run."""

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, table
from linegraph.model.timetable import TRIPS
from linegraph.readers.cells import coded, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.sheet import Sheet


def read_trip_rows(feed: Feed, services: pd.DataFrame) -> Sheet:
    """Read trips.txt as a sheet with one row for each trip_id."""
    optional = (
        "route_id trip_headsign trip_short_name wheelchair_accessible block_id bikes_allowed cars_allowed "
        "direction_id shape_id"
    )
    sheet = feed.required("trips", "trip_id service_id", optional).unique("trip_id")
    return with_ids(sheet, services["service_id"], "service_id")


def usable_trips(sheet: Sheet, calls: pd.DataFrame, services: pd.DataFrame) -> tuple[Sheet, pd.DataFrame]:
    """Skip the trips that have no calendar or fewer than two calls.

    Returns the rows of the remaining trips, and their calls with the trips renumbered.
    """
    undated = sheet.positions("service_id", services["service_id"]) == NONE
    sheet.note(undated, "trip whose service is in no calendar", "skipped", "trip_id", "service_id")
    short = np.bincount(calls["trip"], minlength=len(sheet)) < 2
    sheet.note(short & ~undated, "trip with fewer than two usable calls", "skipped", "trip_id")
    kept = ~(undated | short)
    new_position = np.cumsum(kept, dtype=np.int32) - 1
    calls = calls[kept[calls["trip"]]].reset_index(drop=True)
    calls["trip"] = new_position[calls["trip"]]
    return sheet.where(kept), calls


def trips_table(sheet: Sheet, route: np.ndarray, services: pd.DataFrame) -> pd.DataFrame:
    """Make the timetable's trips from the rows of trips.txt and the route of each."""
    return table(
        TRIPS,
        trip_id=sheet["trip_id"],
        trip_name=sheet["trip_short_name"],
        route=route,
        service=sheet.positions("service_id", services["service_id"]),
        headsign=sheet["trip_headsign"],
        wheelchair=coded(sheet, "wheelchair_accessible", high=2, default=0),
        direction_id=_directions(sheet),
        shape_id=sheet["shape_id"],
        block_id=sheet["block_id"],
    )


def _directions(sheet: Sheet) -> np.ndarray:
    """Each trip's direction_id, or NONE. No journey depends on it, so an unreadable value is only noted."""
    direction = whole_numbers(sheet, "direction_id", 0, 1)
    unknown = np.isnan(direction) & ~sheet.blank("direction_id")
    sheet.note(unknown, "direction_id other than 0 or 1, left out", "noted", "trip_id", "direction_id")
    return np.nan_to_num(direction, nan=NONE)
