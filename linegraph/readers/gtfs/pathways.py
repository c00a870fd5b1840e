"""Reads pathways.txt, and boils it down to the quickest way from each platform to each other one."""

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, table
from linegraph.model.text import fitting
from linegraph.model.timetable import DAY, PATHWAYS
from linegraph.readers.cells import coded, numbers, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.gtfs.station_plan import StationPlan, pairs_within
from linegraph.readers.gtfs.stops import STATION, Locations
from linegraph.readers.sheet import Sheet

WALKWAY, STAIRS, TRAVELATOR, ESCALATOR, LIFT, FARE_GATE, EXIT_GATE = range(1, 8)
ENDS = ("from_stop_id", "to_stop_id")

# What is assumed of a pathway with no traversal_time.
USUAL_STAIRS = 15
STAIR_SECONDS = 1
LIFT_SECONDS = 60


def read_pathways(feed: Feed, locations: Locations, calls: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The quickest way between each two platforms along pathways.txt, and whether any pathway has stairs."""
    if "pathways" not in feed.members:
        return table(PATHWAYS), False
    if not feed.reading.pathways:
        feed.reading.report.add("pathways.txt", "file that is not used", "noted", 1, ["pathways=False was given"])
        return table(PATHWAYS), False
    optional = "pathway_mode is_bidirectional traversal_time length stair_count max_slope min_width"
    sheet = with_ids(feed.optional("pathways", " ".join(ENDS), optional), locations.sheet["stop_id"], *ENDS)
    unknown = np.any([sheet.positions(end, locations.sheet["stop_id"]) == NONE for end in ENDS], axis=0)
    sheet = sheet.skip(unknown, "pathway to an unknown location", *ENDS)
    if not len(sheet):
        return table(PATHWAYS), False

    plan = StationPlan(locations, calls, feed.reading.walk_speed)
    links = _links(sheet, plan)
    seconds = plan.transfer_seconds(links)
    _report_unjoined(sheet, plan, links, seconds, calls)
    if not len(seconds):
        return table(PATHWAYS), False
    mode = whole_numbers(sheet, "pathway_mode", WALKWAY, EXIT_GATE)
    stairs = np.isin(mode, (STAIRS, ESCALATOR)) | (np.abs(numbers(sheet, "stair_count")) > 0)
    _note_barriers(sheet, stairs)
    ways = np.ceil(seconds.clip(upper=DAY)).rename("seconds").sort_index().reset_index()
    return table(PATHWAYS, **{name: ways[name] for name in PATHWAYS}), bool(stairs.any())


def _links(sheet: Sheet, plan: StationPlan) -> pd.DataFrame:
    """Turn pathways into links, one for each direction in which they can be walked."""
    source, target = (sheet.positions(end, plan.locations.sheet["stop_id"]) for end in ENDS)
    at_station = (plan.locations.kind[source] == STATION) | (plan.locations.kind[target] == STATION)
    sheet.note(at_station, "pathway to a station, taken as to one point in it", "repaired", *ENDS)
    mode = coded(sheet, "pathway_mode", high=EXIT_GATE, default=WALKWAY)
    two_way = _is_two_way(sheet, mode)

    stated = _amounts(sheet, "traversal_time", 0, DAY)
    estimated = _estimated_seconds(sheet, mode, plan.metres(source, target), plan.speed)
    timed = np.isfinite(stated)
    sheet.note(~timed, "blank traversal_time, estimated", "noted", *ENDS)
    seconds = np.where(timed, stated, estimated)

    links = pd.DataFrame({"source": source, "target": target, "seconds": seconds, "timed": timed})
    back = links[two_way].rename(columns={"source": "target", "target": "source"})
    return pd.concat([links, back], ignore_index=True)


def _is_two_way(sheet: Sheet, mode: np.ndarray) -> np.ndarray:
    """Which pathways can be walked both ways. A blank means that they can, but an exit gate never can."""
    stated = whole_numbers(sheet, "is_bidirectional", 0, 1)
    is_exit = mode == EXIT_GATE
    sheet.note(np.isnan(stated) & ~is_exit, "pathway with no is_bidirectional, taken as two-way", "repaired", *ENDS)
    sheet.note(is_exit & (stated != 0), "exit gate that is not one-way, taken as one-way", "repaired", *ENDS)
    return (stated != 0) & ~is_exit


def _estimated_seconds(sheet: Sheet, mode: np.ndarray, straight_metres: np.ndarray, speed: float) -> np.ndarray:
    """Estimate how long each pathway takes from its length, its stairs and whether it is a lift."""
    length = _amounts(sheet, "length", 0, DAY * speed)
    metres = np.where(np.isnan(length), straight_metres, length)
    stair_count = np.abs(_amounts(sheet, "stair_count", -DAY, DAY))
    usual_stairs = np.where(np.isin(mode, (STAIRS, ESCALATOR)), USUAL_STAIRS, 0)
    stairs = np.where(stair_count > 0, stair_count, usual_stairs)
    return metres / speed + stairs * STAIR_SECONDS + np.where(mode == LIFT, LIFT_SECONDS, 0)


def _amounts(sheet: Sheet, column: str, low: float, high: float) -> np.ndarray:
    """Read a column of numbers from `low` to `high`. Any other value becomes NaN, and is reported unless blank."""
    values = numbers(sheet, column)
    sound = (values >= low) & (values <= high)
    sheet.note(~sound & ~sheet.blank(column), f"unreadable {column}, taken as blank", "repaired", column)
    if sheet.decimal_comma or column != "length":
        grouped = fitting(sheet[column], r"-?[1-9][0-9]{0,2}\.[0-9]{3}").to_numpy()
        sheet.note(grouped, f"{column} whose point may mark thousands, read as a decimal", "doubted", column)
    return np.where(sound, values, np.nan)


def _report_unjoined(
    sheet: Sheet, plan: StationPlan, links: pd.DataFrame, seconds: pd.Series, calls: pd.DataFrame
) -> None:
    """Report as doubted the transfers within a station for which its pathways give no way.

    Those transfers are still allowed, but may be impossible if the station's pathways are complete.
    """
    trip = calls["trip"].to_numpy()
    stop = calls["stop"].to_numpy()
    has_pathways = np.isin(plan.station, plan.stations_with(links))[stop]
    is_first = np.diff(trip, prepend=NONE) != 0
    is_last = np.diff(trip, append=NONE) != 0
    alighted_at = np.unique(stop[has_pathways & calls["alight"] & ~is_first])
    boarded_at = np.unique(stop[has_pathways & calls["board"] & ~is_last])
    transfers = pd.MultiIndex.from_arrays(pairs_within(alighted_at, boarded_at, plan.station))
    unjoined = transfers[~transfers.isin(seconds.index)]
    ids = plan.locations.stops["stop_id"]
    kind = "change within a station that its pathways do not provide, allowed as if it had none"
    examples = (f"{ids[start]!r} to {ids[end]!r}" for start, end in unjoined)
    sheet.report.add(sheet.file, kind, "doubted", len(unjoined), examples)


def _note_barriers(sheet: Sheet, stairs: np.ndarray) -> None:
    """Note the pathways that may stop a wheelchair, since routing does not avoid them."""
    sheet.note(stairs, "stairs or escalator, which wheelchair=True does not avoid", "noted", *ENDS)
    for column in ("max_slope", "min_width"):
        is_stated = np.abs(numbers(sheet, column)) > 0
        sheet.note(is_stated, f"pathway with a {column}, which wheelchair=True does not heed", "noted", *ENDS, column)
