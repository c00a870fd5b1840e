"""Reads a GTFS feed: what is sound is loaded, and the rest is reported."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.tables import NONE, table
from linegraph.model.timetable import ROUTES, TRIPS, Timetable
from linegraph.readers.cells import coded
from linegraph.readers.gtfs.blocks import block_rules
from linegraph.readers.gtfs.calendars import read_calendars, read_frequencies
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids, without_totals
from linegraph.readers.gtfs.pathways import read_pathways
from linegraph.readers.gtfs.stop_times import read_stop_times
from linegraph.readers.gtfs.stops import read_stops
from linegraph.readers.gtfs.transfers import read_transfers
from linegraph.readers.gtfs.unused import (
    CONTINUOUS,
    STEPS,
    note_continuous_stopping,
    note_feed_period,
    note_files,
    note_trips,
)
from linegraph.readers.sheet import Reading, Sheet


def read_gtfs(source: str, members: Mapping[str, Callable[[], bytes]], reading: Reading) -> Timetable:
    feed = Feed(source, members, reading)
    timezone = _timezone(feed)
    locations = read_stops(feed, timezone)
    services, exceptions = read_calendars(feed)
    optional = "route_id trip_headsign trip_short_name wheelchair_accessible block_id bikes_allowed cars_allowed"
    sheet = feed.required("trips", "trip_id service_id", optional).unique("trip_id")
    sheet = with_ids(sheet, services["service_id"], "service_id")
    calls = read_stop_times(feed, sheet["trip_id"], locations.stops, locations.stop_of)

    undated = sheet.positions("service_id", services["service_id"]) == NONE
    sheet.note(undated, "trip whose service is in no calendar", "skipped", "trip_id", "service_id")
    short = np.bincount(calls["trip"], minlength=len(sheet)) < 2
    sheet.note(short & ~undated, "trip with fewer than two usable calls", "skipped", "trip_id")
    kept = ~(undated | short)
    sheet, calls = sheet.where(kept), calls[kept[calls["trip"]]].reset_index(drop=True)
    calls["trip"] = (np.cumsum(kept, dtype=np.int32) - 1)[calls["trip"]]

    routes, route = _routes(feed, sheet)
    trips = table(
        TRIPS,
        trip_id=sheet["trip_id"],
        trip_name=sheet["trip_short_name"],
        route=route,
        service=sheet.positions("service_id", services["service_id"]),
        headsign=sheet["trip_headsign"],
        wheelchair=coded(sheet, "wheelchair_accessible", 2, 0),
    )
    frequencies, rules = read_frequencies(feed, trips, calls), read_transfers(feed, locations, routes, trips, calls)
    timetable = Timetable(
        locations.stops,
        trips,
        calls,
        routes,
        services,
        exceptions,
        frequencies,
        rules,
        timezone,
        pathways=read_pathways(feed, locations, calls),
        entrances=locations.entrances,
    )
    if reading.blocks:
        timetable = replace(timetable, rules=pd.concat([rules, block_rules(sheet, timetable)], ignore_index=True))
    note_trips(sheet, reading.blocks)
    note_feed_period(feed, timetable)
    note_files(feed)
    return replace(timetable, read_as=_described(timetable, len(timetable.rules) - len(rules), reading))


def _described(timetable: Timetable, block_links: int, reading: Reading) -> str:
    trips = len(timetable.trips)
    parts = [f"Read as a GTFS feed of {trips:,} trip{'s' * (trips != 1)}, with times in {timetable.timezone}"]
    if reading.blocks:
        parts.append(f"{block_links:,} in-seat link{'s' * (block_links != 1)} from block_id")
    if len(timetable.pathways):
        steps = any(finding.kind == STEPS for finding in reading.report.findings)
        parts.append("changes along its pathways" + ", whose stairs wheelchair=True does not avoid" * steps)
    return f"{', '.join(parts[:-1])} and {parts[-1]}." if len(parts) > 1 else f"{parts[0]}."


def _timezone(feed: Feed) -> str:
    sheet = feed.optional("agency", "", "agency_timezone")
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


def _routes(feed: Feed, trips: Sheet) -> tuple[pd.DataFrame, np.ndarray]:
    """The routes, and the route of each trip."""
    optional = f"route_short_name route_long_name route_type {' '.join(CONTINUOUS)}"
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
    )
    unlisted = (trips.positions("route_id", sheet["route_id"]) == NONE) & ~trips.blank("route_id")
    trips.note(unlisted, "trip whose route is not in routes.txt, kept with no mode", "repaired", "trip_id", "route_id")
    routes = pd.concat([listed, table(ROUTES, route_id=trips["route_id"][unlisted].unique())], ignore_index=True)
    return routes, trips.positions("route_id", routes["route_id"])
