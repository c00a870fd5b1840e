"""pathways.txt, boiled down to the quickest way from each platform to each other one."""

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, table
from linegraph.model.text import fitting
from linegraph.model.timetable import DAY, PATHWAYS
from linegraph.readers.cells import coded, numbers, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.gtfs.station_plan import PAIR, StationPlan, pairs_within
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
    inside = plan.with_stated_times(links)
    # Platforms of one station that no pathways join may still have entrances of their own.
    streets = plan.streets(links)
    outside = plan.quickest(pd.concat([links, streets])) if len(streets) else inside
    here, there = (plan.station[outside.index.get_level_values(side)] for side in PAIR)
    seconds = inside.combine_first(outside[here == there])
    _report_unjoined(sheet, plan, links, seconds, calls)
    if not len(seconds):
        return table(PATHWAYS), False
    mode = whole_numbers(sheet, "pathway_mode", WALKWAY, EXIT_GATE)
    stairs = np.isin(mode, (STAIRS, ESCALATOR)) | (np.abs(numbers(sheet, "stair_count")) > 0)
    _note_barriers(sheet, stairs)
    ways = np.ceil(seconds.clip(upper=DAY)).rename("seconds").sort_index().reset_index()
    return table(PATHWAYS, **{name: ways[name] for name in PATHWAYS}), bool(stairs.any())


def _links(sheet: Sheet, plan: StationPlan) -> pd.DataFrame:
    source, target = (sheet.positions(end, plan.locations.sheet["stop_id"]) for end in ENDS)
    at_station = (plan.locations.kind[source] == STATION) | (plan.locations.kind[target] == STATION)
    sheet.note(at_station, "pathway to a station, taken as to one point in it", "repaired", *ENDS)
    mode = coded(sheet, "pathway_mode", EXIT_GATE, WALKWAY)
    both_ways = whole_numbers(sheet, "is_bidirectional", 0, 1)
    unsaid, gate = np.isnan(both_ways), mode == EXIT_GATE
    sheet.note(unsaid & ~gate, "pathway with no is_bidirectional, taken as two-way", "repaired", *ENDS)
    sheet.note(gate & (both_ways != 0), "exit gate that is not one-way, taken as one-way", "repaired", *ENDS)

    seconds, metres = _amounts(sheet, "traversal_time", 0, DAY), _amounts(sheet, "length", 0, DAY * plan.speed)
    stairs = np.abs(_amounts(sheet, "stair_count", -DAY, DAY))
    metres = np.where(np.isnan(metres), plan.metres(source, target), metres)
    stairs = np.where(stairs > 0, stairs, USUAL_STAIRS * np.isin(mode, (STAIRS, ESCALATOR)))
    estimate = metres / plan.speed + stairs * STAIR_SECONDS + (mode == LIFT) * LIFT_SECONDS
    timed = np.isfinite(seconds)
    sheet.note(~timed, "blank traversal_time, estimated", "noted", *ENDS)

    links = pd.DataFrame(
        {"source": source, "target": target, "seconds": np.where(timed, seconds, estimate), "timed": timed}
    )
    back = links[(both_ways != 0) & ~gate].rename(columns={"source": "target", "target": "source"})
    return pd.concat([links, back], ignore_index=True)


def _amounts(sheet: Sheet, column: str, low: float, high: float) -> np.ndarray:
    values = numbers(sheet, column)
    sound = (values >= low) & (values <= high)
    sheet.note(~sound & ~sheet.blank(column), f"unreadable {column}, taken as blank", "repaired", column)
    if sheet.decimal_comma or column != "length":
        grouped = sheet[column].pipe(fitting, r"-?[1-9][0-9]{0,2}\.[0-9]{3}").to_numpy()
        sheet.note(grouped, f"{column} whose point may mark thousands, read as a decimal", "doubted", column)
    return np.where(sound, values, np.nan)


def _report_unjoined(
    sheet: Sheet, plan: StationPlan, links: pd.DataFrame, seconds: pd.Series, calls: pd.DataFrame
) -> None:
    """A station's pathways should be complete, so a change that they leave out may be impossible."""
    trip, stop = calls["trip"].to_numpy(), calls["stop"].to_numpy()
    mapped = np.isin(plan.station, plan.mapped(links))[stop]
    left = np.unique(stop[mapped & calls["alight"] & (np.diff(trip, prepend=NONE) == 0)])
    boarded = np.unique(stop[mapped & calls["board"] & (np.diff(trip, append=NONE) == 0)])
    pairs = pd.MultiIndex.from_arrays(pairs_within(left, plan.station[left], boarded, plan.station[boarded]))
    unjoined, ids = pairs[~pairs.isin(seconds.index)], plan.locations.stops["stop_id"]
    kind = "change within a station that its pathways do not provide, allowed as if it had none"
    sheet.report.add(sheet.file, kind, "doubted", len(unjoined), (f"{ids[p]!r} to {ids[q]!r}" for p, q in unjoined))


def _note_barriers(sheet: Sheet, stairs: np.ndarray) -> None:
    sheet.note(stairs, "stairs or escalator, which wheelchair=True does not avoid", "noted", *ENDS)
    for column in ("max_slope", "min_width"):
        given = np.abs(numbers(sheet, column)) > 0
        sheet.note(given, f"pathway with a {column}, which wheelchair=True does not heed", "noted", *ENDS, column)
