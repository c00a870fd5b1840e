"""Reads agency.txt and routes.txt."""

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
    """Read agency.txt. Returns the agencies, and the feed's time zone."""
    sheet = feed.optional("agency", "", f"agency_timezone {' '.join(AGENCIES)}")
    named = sheet.where(~(sheet.blank("agency_id") & sheet.blank("agency_name")))
    agencies = table(AGENCIES, **{name: named[name] for name in AGENCIES}).drop_duplicates(ignore_index=True)
    return agencies, _timezone(feed, sheet)


def read_routes(feed: Feed, trips: Sheet, agencies: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """Read routes.txt, adding any route that only trips.txt names. Returns the routes, and the route of each trip."""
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
        route_type=coded(sheet, "route_type", high=9999, default=NONE),
        agency=_agency_of(sheet, agencies["agency_id"]),
        **{column: _colours(sheet, column) for column in COLOURS},
    )
    unlisted = (trips.positions("route_id", sheet["route_id"]) == NONE) & ~trips.blank("route_id")
    trips.note(unlisted, "trip whose route is not in routes.txt, kept with no mode", "repaired", "trip_id", "route_id")
    routes = pd.concat([listed, table(ROUTES, route_id=trips["route_id"][unlisted].unique())], ignore_index=True)
    return routes, trips.positions("route_id", routes["route_id"])


def _timezone(feed: Feed, agencies: Sheet) -> str:
    """The feed's time zone: the first that agency.txt names, or UTC if it names none."""
    agencies = agencies.where(~agencies.blank("agency_timezone"))
    if not len(agencies):
        kind = "missing agency_timezone, taken as UTC"
        feed.reading.report.add("agency.txt", kind, "repaired", 1, ["no row has one"])
        return "UTC"
    zones = agencies["agency_timezone"]
    first = zones.iloc[0]
    try:
        ZoneInfo(first)
    except (KeyError, ValueError, OSError):
        raise InputError(f"agency.txt: row {zones.index[0]}: {first!r} is no time zone such as Europe/Paris.") from None
    agencies.note((zones != first).to_numpy(), "second time zone, taken as the first", "repaired", "agency_timezone")
    return first


def _agency_of(routes: Sheet, agency_ids: pd.Series) -> np.ndarray:
    """The agency of each route, or NONE.

    A feed with one agency need not name it in its routes. No journey depends on agencies, so an unknown agency_id is
    only noted.
    """
    unambiguous = agency_ids.drop_duplicates(keep=False)
    agency = np.append(unambiguous.index, NONE)[routes.positions("agency_id", unambiguous)]
    if len(agency_ids) == 1:
        agency[routes.blank("agency_id") | (agency_ids[0] == "")] = 0
    unknown = (agency == NONE) & ~routes.blank("agency_id")
    routes.note(unknown, "route whose agency is unknown or ambiguous, kept with none", "noted", "route_id", "agency_id")
    return agency


def _colours(routes: Sheet, column: str) -> pd.Series:
    """Read a column of colours as six upper-case hexadecimal digits. Anything else is noted, and left blank."""
    written = routes[column].str.removeprefix("#").str.upper()
    sound = fitting(written, "[0-9A-F]{6}").to_numpy(bool)
    unreadable = ~sound & ~routes.blank(column)
    routes.note(unreadable, f"{column} that is not six hexadecimal digits, left out", "noted", "route_id", column)
    return written.where(sound, "")
