"""Notes on what a feed may legally say, and routing does not use."""

from dataclasses import replace
from datetime import date

import numpy as np

from linegraph.model.errors import InputError
from linegraph.model.timetable import Timetable
from linegraph.readers.cells import dates, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.sheet import Sheet

CONTINUOUS = ("continuous_pickup", "continuous_drop_off")

_READ = {
    "agency", "stops", "routes", "trips", "stop_times", "calendar", "calendar_dates", "frequencies", "transfers",
    "pathways", "feed_info", "shapes",
}  # fmt: skip
_UNREAD = {
    "fares play no part in routing": {
        "fare_attributes", "fare_rules", "fare_media", "fare_products", "fare_leg_rules", "fare_leg_join_rules",
        "fare_transfer_rules", "timeframes", "rider_categories", "areas", "stop_areas", "networks", "route_networks",
    },
    "on-demand service is not routed": {"booking_rules", "location_groups", "location_group_stops"},
    "no journey depends on it": {"levels", "translations", "attributions"},
}  # fmt: skip


def note_files(feed: Feed) -> None:
    """Note the feed's files that are not read, with the reason for each."""
    others = {"GTFS has no file of this name": feed.members.keys() - _READ.union(*_UNREAD.values())}
    for reason, names in (_UNREAD | others).items():
        files = [f"{name}.txt" for name in sorted(feed.members.keys() & names)]
        feed.reading.report.add(", ".join(files), "file that is not used", "noted", len(files), [reason])


def note_trips(sheet: Sheet, blocks: bool) -> None:
    """Note the trips that say whether bikes or cars are allowed, or have a block_id while `blocks` is off."""
    if "block_id" in sheet and not blocks:
        kind = "trip with a block_id, which links no trips without blocks=True (--blocks)"
        sheet.note(~sheet.blank("block_id"), kind, "noted", "trip_id", "block_id")
    for column in ("bikes_allowed", "cars_allowed"):
        if column in sheet:
            marked = np.isfinite(whole_numbers(sheet, column, 1, 2))
            sheet.note(marked, f"trip with {column}, which no query asks for", "noted", "trip_id", column)


def note_arranged_calls(sheet: Sheet, pickup: np.ndarray, drop_off: np.ndarray) -> None:
    """Note the calls that a rider has to ask for, which are routed as regular ones."""
    for code, how in ((2, "booked by phone"), (3, "arranged with the driver")):
        kind = f"call that must be {how}, taken as a regular one"
        sheet.note((pickup == code) | (drop_off == code), kind, "noted", "trip_id", "stop_id")


def note_continuous_stopping(sheet: Sheet, id_column: str) -> None:
    """Note the routes or calls that let riders on or off between stops."""
    for column in CONTINUOUS:
        if column in sheet:
            anywhere = np.isin(whole_numbers(sheet, column, 0, 3), (0, 2, 3))
            sheet.note(anywhere, f"{column} between stops, where only the stops are used", "noted", id_column, column)


def note_feed_period(feed: Feed, timetable: Timetable) -> None:
    """Note calendars that go beyond the dates in feed_info.txt, which are all that the publisher vouches for."""
    if "feed_info" not in feed.members:
        return
    sheet = feed.glance("feed_info", "feed_start_date feed_end_date")
    try:
        feed_start = dates(sheet, "feed_start_date")
        feed_end = dates(sheet, "feed_end_date")
    except InputError:
        return
    regular = timetable.services.query("weekdays != 0")
    added = timetable.exceptions.query("runs")
    days = np.concatenate([regular["start"], regular["end"], added["date"]])
    if not len(days):
        return
    used = f"from {date.fromordinal(days.min())} to {date.fromordinal(days.max())}"
    kind = f"period shorter than the calendars, which are used {used}"
    is_shorter = (feed_start > days.min()) | (feed_end < days.max())
    replace(sheet, report=feed.reading.report).note(is_shorter, kind, "noted", "feed_start_date", "feed_end_date")
