"""Puts timetables end to end. Each keeps its own ids, where they are unique, and its own clock."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.lines import Shapes
from linegraph.model.report import Report
from linegraph.model.tables import NONE
from linegraph.model.text import TEXT
from linegraph.model.timetable import DAY, SERVICE_DAY, Timetable, zones_of
from linegraph.model.zones import instant_of

POINTERS = {
    "stops": {"parent": "stops"},
    "trips": {"route": "routes", "service": "services"},
    "calls": {"trip": "trips", "stop": "stops"},
    "routes": {"agency": "agencies"},
    "agencies": {},
    "services": {},
    "exceptions": {"service": "services"},
    "frequencies": {"trip": "trips"},
    "rules": {f"{side}_{noun}": f"{noun}s" for side in ("from", "to") for noun in ("stop", "route", "trip")},
    "pathways": {"from_stop": "stops", "to_stop": "stops"},
    "entrances": {"station": "stops"},
}
"""For each table of a timetable, its columns of positions, and the table that each points into."""
IDS = {
    "stops": ("stop_id",),
    "trips": ("trip_id", "shape_id", "block_id"),
    "routes": ("route_id",),
    "agencies": ("agency_id",),
    "services": ("service_id",),
    "entrances": ("entrance_id",),
}
"""For each table of a timetable, the columns of ids that may clash between sources."""
DAYS_COMPARED = 4000
"""The longest calendar over which two zones are compared day by day."""

Frames = dict[str, pd.DataFrame]
"""The tables of a timetable, by the names of their fields."""


def merged(parts: Mapping[str, Timetable], tables: Collection[str], report: Report) -> Timetable:
    """Merge named timetables into one, whose time zone is that of the first.

    Either all of `parts` must be dated, or none. `tables` names the parts that came from a table and not a GTFS feed.
    """
    timezone = next(iter(parts.values())).timezone
    timetables = [on_its_own_clock(part, timezone) for part in parts.values()]
    sizes = {field: [len(getattr(part, field)) for part in timetables] for field in POINTERS}
    source_of_row = {field: pd.Series(list(parts), dtype=TEXT).repeat(sizes[field]).array for field in POINTERS}
    frames = _end_to_end(timetables, sizes)
    for field, frame in frames.items():
        if "feed" in frame:
            frame["feed"] = source_of_row[field]
    joins_by_id = np.repeat([part.joins_by_id for part in timetables], sizes["trips"])
    frames["trips"]["whole"] = ~joins_by_id & joins_by_id.any()

    shared_count = _share_stations(frames, tables, report)
    source_of_row["stops"] = frames["stops"]["feed"].array
    clash_count = _rename_clashing_ids(frames, source_of_row, report)
    usual_dates = {part.usual_date for part in timetables}
    return Timetable(
        **frames,
        timezone=timezone,
        joins_by_id=bool(joins_by_id.any()),
        extras=_merged_extras(timetables),
        zoned=any(part.zoned for part in timetables),
        has_stairs=any(part.has_stairs for part in timetables),
        usual_date=usual_dates.pop() if len(usual_dates) == 1 else None,
        usual_days=max(part.usual_days for part in timetables),
        read_as=_summary(len(frames["trips"]), clash_count, shared_count),
        shapes=_merged_shapes(timetables),
    )


def _end_to_end(timetables: list[Timetable], sizes: Mapping[str, list[int]]) -> Frames:
    """Concatenate the timetables' tables (stops, trips and so on), and renumber the references between the tables.

    `sizes` gives each table's number of rows in each timetable.
    """
    frames = {}
    for field, pointers in POINTERS.items():
        frame = pd.concat([getattr(part, field) for part in timetables], ignore_index=True)
        for column, target in pointers.items():
            rows_before = np.cumsum([0, *sizes[target][:-1]])
            moved = frame[column] + np.repeat(rows_before, sizes[field])
            frame[column] = np.where(frame[column] == NONE, NONE, moved).astype(np.int32)
        frames[field] = frame
    return frames


def _summary(trip_count: int, clash_count: int, shared_count: int) -> str:
    """The sentence that tells the user how the sources were merged."""
    summary = f"They make one network of {trip_count:,} trips"
    if clash_count:
        summary += f", in which {clash_count:,} ids that clash are written as source:id"
    if shared_count:
        summary += f". Stations that a table shares with another source are taken for the same: {shared_count:,}"
    return f"{summary}."


def on_its_own_clock(part: Timetable, timezone: str | None) -> Timetable:
    """Record a timetable's own zone on its stops and trips, so that its times survive a merge into `timezone`."""
    if not timezone or not part.timezone or part.timezone == timezone:
        return part
    stops = part.stops.assign(timezone=pd.array(zones_of(part.stops, part.timezone), TEXT))
    if _same_clocks(part, timezone):
        return replace(part, stops=stops)
    service_zone = np.where(part.trips["clock"] == SERVICE_DAY, part.timezone, "")
    return replace(
        part, stops=stops, trips=part.trips.assign(service_timezone=pd.array(service_zone, TEXT)), zoned=True
    )


def _same_clocks(part: Timetable, timezone: str) -> bool:
    """Whether a timetable's zone agrees with `timezone` at each noon of its calendar, as Paris does with Berlin."""
    regular = part.services[part.services["weekdays"] != 0]
    days = np.concatenate([regular["start"], regular["end"], part.exceptions["date"]])
    if not len(days) or np.ptp(days) > DAYS_COMPARED:
        return False
    noons = (day * DAY + DAY // 2 for day in range(int(days.min()), int(days.max()) + 1))
    return all(instant_of(noon, timezone) == instant_of(noon, str(part.timezone)) for noon in noons)


def _share_stations(frames: Frames, tables: Collection[str], report: Report) -> int:
    """Merge the stations that the sources named in `tables` share with other sources. Returns how many were dropped.

    Each duplicate is dropped from `frames`, in place, and references to it are pointed at the station that is kept.
    """
    stops = frames["stops"]
    same_as, source = _same_stations(stops, tables)
    kept = same_as == np.arange(len(stops))
    dropped_count = int((~kept).sum())
    kind = "station of a table that is taken for another source's"
    report.add("the sources", kind, "noted", dropped_count, map(repr, stops["stop_id"][~kept]))
    frames["stops"] = stops.assign(feed=source)[kept].reset_index(drop=True)
    position_among_kept = np.cumsum(kept) - 1
    new_position = np.append(position_among_kept[same_as], NONE).astype(np.int32)
    for field, pointers in POINTERS.items():
        for column, target in pointers.items():
            if target == "stops":
                frames[field][column] = new_position[frames[field][column]]
    return dropped_count


def _same_stations(stops: pd.DataFrame, tables: Collection[str]) -> tuple[np.ndarray, pd.Series]:
    """For each stop, the stop that it is to be merged into (usually itself), and the name of its source.

    Only stations of the sources named in `tables` are merged. Such a station is another source's if its id is written
    as source:id, or if it has no position and another table has the same id. A station that tables share by id gets a
    blank source.
    """
    same_as = np.arange(len(stops))
    source = stops["feed"].copy()
    in_table = source.isin(tables).to_numpy()
    has_position = stops["lat"].notna().to_numpy()
    referred_to = pd.Index(source + ":" + stops["stop_id"]).get_indexer(stops["stop_id"])
    refers = in_table & (referred_to != NONE)
    has_namesake = stops["stop_id"].where(in_table).duplicated(keep=False)
    for _, namesakes in stops[in_table & ~refers & has_namesake].groupby("stop_id"):
        rows = namesakes.index.to_numpy()
        zones = set(namesakes["timezone"]) - {""}
        if has_position[rows].sum() < 2 and len(zones) < 2:
            same_as[rows] = rows[has_position[rows].argmax()]
            source.iloc[rows] = ""
    for _ in range(len(tables)):  # One may name a station that in turn names another.
        same_as[refers] = same_as[referred_to[refers]]
    return same_as, source


def _rename_clashing_ids(frames: Frames, source_of_row: Mapping[str, pd.Series], report: Report) -> int:
    """Rewrite the ids in `frames` that clash as source:id. Returns how many stops, routes and trips were renamed."""
    clash_count = 0
    for field, columns in IDS.items():
        frame = frames[field]
        for column in columns:
            bare = frame[column]
            frame[column] = _told_apart(bare, source_of_row[field])
            is_renamed = frame[column] != bare
            if column in ("stop_id", "route_id"):  # One with no name is still shown by its bare id.
                name = column.replace("_id", "_name")
                frame[name] = frame[name].mask((frame[name] == "") & is_renamed, bare)
            if column in ("stop_id", "route_id", "trip_id"):
                renamed = frame[column][is_renamed].unique()
                kind = f"{column} in several, given its source's name"
                report.add("the sources", kind, "noted", len(renamed), renamed)
                clash_count += len(renamed)
    return clash_count


def _told_apart(ids: pd.Series, sources: pd.Series) -> pd.Series:
    """Rewrite as source:id each id that several sources have, or that looks like the source:id of another row."""
    full = sources + ":" + ids
    once_per_source = pd.DataFrame({"id": ids, "full": full}).drop_duplicates()["id"]
    in_several = ids.isin(once_per_source[once_per_source.duplicated()])
    clashing = (in_several | ids.isin(full)) & (ids != "") & (sources != "")
    return ids.mask(clashing, full)


def _merged_extras(parts: list[Timetable]) -> pd.DataFrame:
    """Concatenate the user's extra columns of some timetables, with blanks where a timetable lacks a column."""
    extras = {}
    for name in dict.fromkeys(name for part in parts for name in part.extras):
        columns = [part.extras.get(name, pd.Series(np.nan, range(len(part.calls)))) for part in parts]
        if any(column.dtype == TEXT for column in columns):
            columns = [column.astype(TEXT) for column in columns]
        elif len({column.dtype for column in columns}) > 1:
            columns = [column.astype("float64") for column in columns]
        extras[name] = pd.concat(columns, ignore_index=True)
    return pd.DataFrame(extras)


def _merged_shapes(parts: list[Timetable]) -> Shapes | None:
    """Concatenate the shapes of some timetables, or return None if none has any."""
    of_trip = []
    sizes = []
    points = []
    shapes_before = 0
    for part in parts:
        if part.shapes is None:
            of_trip.append(np.full(len(part.trips), NONE))
            continue
        of_trip.append(np.where(part.shapes.of_trip == NONE, NONE, part.shapes.of_trip + shapes_before))
        sizes.append(np.diff(part.shapes.first_point))
        points.append(part.shapes.points)
        shapes_before += len(sizes[-1])
    if not points:
        return None
    first_point = np.concatenate([np.zeros(1, np.int64), *sizes]).cumsum()
    return Shapes(first_point, np.concatenate(points), np.concatenate(of_trip).astype(np.int32))
