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
"""By table, the table that each of its columns of positions points into."""
IDS = {
    "stops": ("stop_id",),
    "trips": ("trip_id", "shape_id", "block_id"),
    "routes": ("route_id",),
    "agencies": ("agency_id",),
    "services": ("service_id",),
    "entrances": ("entrance_id",),
}
DAYS_COMPARED = 4000


def merged(parts: Mapping[str, Timetable], tables: Collection[str], report: Report) -> Timetable:
    """Either all are dated, or none. `tables` names those that are no GTFS feeds."""
    timezone = next(iter(parts.values())).timezone
    parts = {name: on_its_own_clock(each, timezone) for name, each in parts.items()}
    sizes = {field: [len(getattr(each, field)) for each in parts.values()] for field in POINTERS}
    joined, feeds = {}, {field: pd.Series(list(parts), dtype=TEXT).repeat(sizes[field]).array for field in POINTERS}
    for field, pointers in POINTERS.items():
        joined[field] = frame = pd.concat([getattr(each, field) for each in parts.values()], ignore_index=True)
        for column, target in pointers.items():
            first = np.repeat(np.cumsum([0, *sizes[target][:-1]]), sizes[field])
            frame[column] = np.where(frame[column] == NONE, NONE, frame[column] + first).astype(np.int32)
        if "feed" in frame:
            frame["feed"] = feeds[field]
    by_id = np.repeat([each.joins_by_id for each in parts.values()], sizes["trips"])
    joined["trips"]["whole"] = ~by_id & by_id.any()

    shared = _share_stations(joined, tables, report)
    feeds["stops"], clashes = joined["stops"]["feed"].array, 0
    for field, columns in IDS.items():
        for column in columns:
            frame, bare = joined[field], joined[field][column]
            frame[column] = _told_apart(bare, feeds[field])
            if (name := column.replace("_id", "_name")) in ("stop_name", "route_name"):
                frame[name] = frame[name].mask((frame[name] == "") & (frame[column] != bare), bare)
            if column in ("stop_id", "route_id", "trip_id"):
                renamed = frame[column][frame[column] != bare].unique()
                report.add(
                    "the sources", f"{column} in several, given its source's name", "noted", len(renamed), renamed
                )
                clashes += len(renamed)
    every, dates = list(parts.values()), {each.usual_date for each in parts.values()}
    said = f"They make one network of {len(joined['trips']):,} trips"
    said += f", in which {clashes:,} ids that clash are written as source:id" * bool(clashes)
    said += f". Stations that a table shares with another source are taken for the same: {shared:,}" * bool(shared)
    return Timetable(
        **joined,
        timezone=timezone,
        joins_by_id=bool(by_id.any()),
        extras=_extras(every),
        zoned=any(each.zoned for each in every),
        has_stairs=any(each.has_stairs for each in every),
        usual_date=dates.pop() if len(dates) == 1 else None,
        usual_days=max(each.usual_days for each in every),
        read_as=f"{said}.",
        shapes=_shapes(every),
    )


def on_its_own_clock(part: Timetable, timezone: str | None) -> Timetable:
    """As part of a timetable that is in another zone."""
    if not timezone or not part.timezone or part.timezone == timezone:
        return part
    stops = part.stops.assign(timezone=pd.array(zones_of(part.stops, part.timezone), TEXT))
    if _same_clocks(part, timezone):
        return replace(part, stops=stops)
    own = np.where(part.trips["clock"] == SERVICE_DAY, part.timezone, "")
    return replace(part, stops=stops, trips=part.trips.assign(service_timezone=pd.array(own, TEXT)), zoned=True)


def _same_clocks(part: Timetable, timezone: str) -> bool:
    """Whether two zones agree at each noon of a calendar, as those of Paris and Berlin do."""
    regular = part.services[part.services["weekdays"] != 0]
    days = np.concatenate([regular["start"], regular["end"], part.exceptions["date"]])
    if not len(days) or np.ptp(days) > DAYS_COMPARED:
        return False
    noons = range(int(days.min()) * DAY + DAY // 2, (int(days.max()) + 1) * DAY, DAY)
    return all(instant_of(noon, timezone) == instant_of(noon, str(part.timezone)) for noon in noons)


def _share_stations(joined: dict[str, pd.DataFrame], tables: Collection[str], report: Report) -> int:
    """A table's station is another source's if it is written as source:id, or has no position and another table's id.

    Returns how many are. One that tables share belongs to no one source.
    """
    stops = joined["stops"]
    same, in_table = np.arange(len(stops)), stops["feed"].isin(tables).to_numpy()
    placed, feed = stops["lat"].notna().to_numpy(), stops["feed"].copy()
    named = pd.Index(feed + ":" + stops["stop_id"]).get_indexer(stops["stop_id"])
    refers = in_table & (named != NONE)
    alike = stops[in_table & ~refers & stops["stop_id"].where(in_table).duplicated(keep=False)]
    for _, group in alike.groupby("stop_id"):
        rows = group.index.to_numpy()
        zones = set(group["timezone"]) - {""}
        if placed[rows].sum() < 2 and len(zones) < 2:
            same[rows] = rows[placed[rows].argmax()]
            feed.iloc[rows] = ""
    for _ in range(len(tables)):  # One may name a station that in turn names another.
        same[refers] = same[named[refers]]
    kept = same == np.arange(len(stops))
    kind = "station of a table that is taken for another source's"
    report.add("the sources", kind, "noted", int((~kept).sum()), map(repr, stops["stop_id"][~kept]))
    position = np.append((np.cumsum(kept) - 1)[same], NONE).astype(np.int32)
    joined["stops"] = stops.assign(feed=feed)[kept].reset_index(drop=True)
    for field, pointers in POINTERS.items():
        for column in (column for column, target in pointers.items() if target == "stops"):
            joined[field][column] = position[joined[field][column]]
    return int((~kept).sum())


def _told_apart(ids: pd.Series, feeds: pd.Series) -> pd.Series:
    """Each id that several sources have, or that looks like another's source:id, gets its source's name."""
    full = feeds + ":" + ids
    distinct = pd.DataFrame({"id": ids, "full": full}).drop_duplicates()["id"]
    clashing = (ids.isin(distinct[distinct.duplicated()]) | ids.isin(full)) & (ids != "") & (feeds != "")
    return ids.mask(clashing, full)


def _extras(parts: list[Timetable]) -> pd.DataFrame:
    """A column that some lack is blank in those."""
    names = dict.fromkeys(name for each in parts for name in each.extras)
    own = {}
    for name in names:
        columns = [each.extras.get(name, pd.Series(np.nan, range(len(each.calls)))) for each in parts]
        if any(column.dtype == TEXT for column in columns):
            columns = [column.astype(TEXT) for column in columns]
        elif len({column.dtype for column in columns}) > 1:
            columns = [column.astype("float64") for column in columns]
        own[name] = pd.concat(columns, ignore_index=True)
    return pd.DataFrame(own)


def _shapes(parts: list[Timetable]) -> Shapes | None:
    of_trip, sizes, points = [], [np.zeros(1, np.int64)], []
    for each in parts:
        if each.shapes is None:
            of_trip.append(np.full(len(each.trips), NONE))
            continue
        of_trip.append(np.where(each.shapes.of_trip == NONE, NONE, each.shapes.of_trip + sum(map(len, sizes)) - 1))
        sizes.append(np.diff(each.shapes.first_point))
        points.append(each.shapes.points)
    if not points:
        return None
    return Shapes(np.concatenate(sizes).cumsum(), np.concatenate(points), np.concatenate(of_trip).astype(np.int32))
