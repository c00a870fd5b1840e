"""Reads a GTFS feed: what is sound is loaded, and the rest is reported."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, table
from linegraph.model.timetable import TRIPS, Timetable
from linegraph.readers.cells import coded, whole_numbers
from linegraph.readers.gtfs.blocks import block_rules
from linegraph.readers.gtfs.calendars import read_calendars, read_frequencies
from linegraph.readers.gtfs.feed import Feed, Files
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.gtfs.pathways import read_pathways
from linegraph.readers.gtfs.routes import read_agencies, read_routes
from linegraph.readers.gtfs.shapes import read_shapes
from linegraph.readers.gtfs.stop_times import read_stop_times
from linegraph.readers.gtfs.stops import read_stops
from linegraph.readers.gtfs.transfers import read_transfers
from linegraph.readers.gtfs.unused import note_feed_period, note_files, note_trips
from linegraph.readers.sheet import Reading, Sheet


def read_gtfs(source: str, members: Files, reading: Reading) -> Timetable:
    feed = Feed(source, members, reading)
    agencies, timezone = read_agencies(feed)
    locations = read_stops(feed, timezone)
    services, exceptions = read_calendars(feed)
    optional = "route_id trip_headsign trip_short_name wheelchair_accessible block_id bikes_allowed cars_allowed"
    sheet = feed.required("trips", "trip_id service_id", f"{optional} direction_id shape_id").unique("trip_id")
    sheet = with_ids(sheet, services["service_id"], "service_id")
    calls = read_stop_times(feed, sheet["trip_id"], locations.stops, locations.stop_of)

    undated = sheet.positions("service_id", services["service_id"]) == NONE
    sheet.note(undated, "trip whose service is in no calendar", "skipped", "trip_id", "service_id")
    short = np.bincount(calls["trip"], minlength=len(sheet)) < 2
    sheet.note(short & ~undated, "trip with fewer than two usable calls", "skipped", "trip_id")
    kept = ~(undated | short)
    sheet, calls = sheet.where(kept), calls[kept[calls["trip"]]].reset_index(drop=True)
    calls["trip"] = (np.cumsum(kept, dtype=np.int32) - 1)[calls["trip"]]

    routes, route = read_routes(feed, sheet, agencies)
    trips = table(
        TRIPS,
        trip_id=sheet["trip_id"],
        trip_name=sheet["trip_short_name"],
        route=route,
        service=sheet.positions("service_id", services["service_id"]),
        headsign=sheet["trip_headsign"],
        wheelchair=coded(sheet, "wheelchair_accessible", 2, 0),
        direction_id=_directions(sheet),
        shape_id=sheet["shape_id"],
        block_id=sheet["block_id"],
    )
    frequencies, rules = read_frequencies(feed, trips, calls), read_transfers(feed, locations, routes, trips, calls)
    pathways, has_stairs = read_pathways(feed, locations, calls)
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
        pathways=pathways,
        has_stairs=has_stairs,
        entrances=locations.entrances,
        agencies=agencies,
        shapes=read_shapes(feed, sheet),
    )
    if reading.blocks:
        timetable = replace(timetable, rules=pd.concat([rules, block_rules(sheet, timetable)], ignore_index=True))
    note_trips(sheet, reading.blocks)
    note_feed_period(feed, timetable)
    note_files(feed)
    return replace(timetable, read_as=_described(timetable, len(timetable.rules) - len(rules), reading))


def _directions(trips: Sheet) -> np.ndarray:
    """No journey depends on them, so one that cannot be read is only noted."""
    direction = whole_numbers(trips, "direction_id", 0, 1)
    unknown = np.isnan(direction) & ~trips.blank("direction_id")
    trips.note(unknown, "direction_id other than 0 or 1, left out", "noted", "trip_id", "direction_id")
    return np.nan_to_num(direction, nan=NONE)


def _described(timetable: Timetable, block_links: int, reading: Reading) -> str:
    trips = len(timetable.trips)
    parts = [f"Read as a GTFS feed of {trips:,} trip{'s' * (trips != 1)}, with times in {timetable.timezone}"]
    if reading.blocks:
        parts.append(f"{block_links:,} in-seat link{'s' * (block_links != 1)} from block_id")
    if len(timetable.pathways):
        parts.append(
            "changes along its pathways" + ", whose stairs wheelchair=True does not avoid" * timetable.has_stairs
        )
    return f"{', '.join(parts[:-1])} and {parts[-1]}." if len(parts) > 1 else f"{parts[0]}."
