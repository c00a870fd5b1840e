"""Reads a GTFS feed: what is sound is loaded, and the rest is reported."""

from dataclasses import replace

import pandas as pd

from linegraph.model.timetable import Timetable
from linegraph.readers.gtfs.blocks import block_rules
from linegraph.readers.gtfs.calendars import read_calendars, read_frequencies
from linegraph.readers.gtfs.feed import Feed, Files
from linegraph.readers.gtfs.pathways import read_pathways
from linegraph.readers.gtfs.routes import read_agencies, read_routes
from linegraph.readers.gtfs.shapes import read_shapes
from linegraph.readers.gtfs.stop_times import read_stop_times
from linegraph.readers.gtfs.stops import read_stops
from linegraph.readers.gtfs.transfers import read_transfers
from linegraph.readers.gtfs.trips import read_trip_rows, trips_table, usable_trips
from linegraph.readers.gtfs.unused import note_feed_period, note_files, note_trips
from linegraph.readers.sheet import Reading
from linegraph.readers.wording import counted


def read_gtfs(source: str, members: Files, reading: Reading) -> Timetable:
    """Read the files of a GTFS feed into a timetable. `source` is what messages call the feed."""
    feed = Feed(source, members, reading)
    agencies, timezone = read_agencies(feed)
    locations = read_stops(feed, timezone)
    services, exceptions = read_calendars(feed)
    trip_rows = read_trip_rows(feed, services)
    calls = read_stop_times(feed, trip_rows["trip_id"], locations)
    trip_rows, calls = usable_trips(trip_rows, calls, services)
    routes, route_of_trip = read_routes(feed, trip_rows, agencies)
    trips = trips_table(trip_rows, route_of_trip, services)
    frequencies = read_frequencies(feed, trips, calls)
    rules = read_transfers(feed, locations, routes, trips, calls)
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
        shapes=read_shapes(feed, trip_rows),
    )
    if reading.blocks:
        timetable = replace(timetable, rules=pd.concat([rules, block_rules(trip_rows, timetable)], ignore_index=True))
    note_trips(trip_rows, reading.blocks)
    note_feed_period(feed, timetable)
    note_files(feed)
    block_links = len(timetable.rules) - len(rules)
    return replace(timetable, read_as=_summary(timetable, block_links, reading))


def _summary(timetable: Timetable, block_links: int, reading: Reading) -> str:
    """The sentence that tells the user how the feed was read."""
    parts = [f"Read as a GTFS feed of {counted(len(timetable.trips), 'trip')}, with times in {timetable.timezone}"]
    if reading.blocks:
        parts.append(f"{counted(block_links, 'in-seat link')} from block_id")
    if len(timetable.pathways):
        caveat = ", whose stairs wheelchair=True does not avoid" if timetable.has_stairs else ""
        parts.append(f"changes along its pathways{caveat}")
    return f"{', '.join(parts[:-1])} and {parts[-1]}." if len(parts) > 1 else f"{parts[0]}."
