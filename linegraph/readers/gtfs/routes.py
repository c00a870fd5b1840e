"""agency.txt and routes.txt."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.tables import NONE, table
from linegraph.model.text import fitting
from linegraph.model.timetable import AGENCIES, ROUTES
from linegraph.readers.cells import coded
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids, without_totals
from linegraph.readers.gtfs.unused import CONTINUOUS, note_continuous_stopping
from linegraph.readers.sheet import Sheet

COLOURS = ("route_color", "route_text_color")


def read_agencies(feed: Feed) -> tuple[pd.DataFrame, str]:
    """The agencies, and the feed's time zone."""
    sheet = feed.optional("agency", "", f"agency_timezone {' '.join(AGENCIES)}")
    named = sheet.where(~(sheet.blank("agency_id") & sheet.blank("agency_name")))
    agencies = table(AGENCIES, **{name: named[name] for name in AGENCIES}).drop_duplicates(ignore_index=True)
    return agencies, _timezone(feed, sheet)


def read_routes(feed: Feed, trips: Sheet, agencies: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The routes, and the route of each trip."""
    optional = f"route_short_name route_long_name route_type agency_id {' '.join(COLOURS + CONTINUOUS)}"
    sheet = feed.optional("routes", "route_id", optional).unique("route_id")
    sheet = without_totals(feed, sheet, "route_id", "route_long_name", {"trips": "route_id"})
    note_continuous_stopping(sheet, "route_id")
    trips = with_ids(trips, sheet["route_id"], "route_id")
    names = sheet["route_short_name"].mask(sheet.blank("route_short_name"), sheet["route_long_name"])
    listed = table(
        ROUTES,
        route_id=sheet["route_id"],
        route_name=names,
        description=sheet["route_long_name"],
        route_type=coded(sheet, "route_type", 9999, NONE),
        agency=_agency_of(sheet, agencies["agency_id"]),
        **{column: _colours(sheet, column) for column in COLOURS},
    )
    unlisted = (trips.positions("route_id", sheet["route_id"]) == NONE) & ~trips.blank("route_id")
    trips.note(unlisted, "trip whose route is not in routes.txt, kept with no mode", "repaired", "trip_id", "route_id")
    routes = pd.concat([listed, table(ROUTES, route_id=trips["route_id"][unlisted].unique())], ignore_index=True)
    return routes, trips.positions("route_id", routes["route_id"])


def _timezone(feed: Feed, sheet: Sheet) -> str:
    sheet = sheet.where(~sheet.blank("agency_timezone"))
    if not len(sheet):
        feed.reading.report.add(
            "agency.txt", "missing agency_timezone, taken as UTC", "repaired", 1, ["no row has one"]
        )
        return "UTC"
    zones = sheet["agency_timezone"]
    try:
        ZoneInfo(zones.iloc[0])
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"agency.txt: row {zones.index[0]}: {zones.iloc[0]!r} is no time zone such as Europe/Paris."
        ) from None
    sheet.note(
        (zones != zones.iloc[0]).to_numpy(), "second time zone, taken as the first", "repaired", "agency_timezone"
    )
    return zones.iloc[0]


def _agency_of(routes: Sheet, ids: pd.Series) -> np.ndarray:
    """A feed with one agency need not name it. No journey depends on an agency, so an unknown one is only noted."""
    distinct = ids.drop_duplicates(keep=False)
    agency = np.append(distinct.index, NONE)[routes.positions("agency_id", distinct)]
    if len(ids) == 1:
        agency[routes.blank("agency_id") | (ids[0] == "")] = 0
    unknown = (agency == NONE) & ~routes.blank("agency_id")
    routes.note(unknown, "route whose agency is unknown or ambiguous, kept with none", "noted", "route_id", "agency_id")
    return agency


def _colours(routes: Sheet, column: str) -> pd.Series:
    written = routes[column].str.removeprefix("#").str.upper()
    sound = written.pipe(fitting, "[0-9A-F]{6}").to_numpy(bool)
    unreadable = ~sound & ~routes.blank(column)
    routes.note(unreadable, f"{column} that is not six hexadecimal digits, left out", "noted", "route_id", column)
    return written.where(sound, "")
