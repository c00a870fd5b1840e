"""Gives stations the zones that a query's times name, as in `2027-03-02T08:00+01:00[Europe/Paris]`."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import pandas as pd

from linegraph.loading.query_table import Layout, Result
from linegraph.model.text import TEXT, fitting
from linegraph.model.zones import zone_named
from linegraph.readers.sheet import Sheet
from linegraph.readers.tables.airports import airports_among
from linegraph.readers.tables.columns import flag_columns
from linegraph.readers.tables.zones import ZONE_KEYS

_OFFSET = r"Z|[+-]\d\d:\d\d"
_MOMENT = r"\d{4}-\d\d-\d\dT[\d:.]+"
_ZONED = rf"^({_MOMENT})({_OFFSET})\[([\w/+-]+)\]$"
"""Matches a time that names its zone. The groups are the local time, the offset and the zone."""
_KEYS_OF_ENDS = {
    "hops": (("departure", "origin", "origin_timezone"), ("arrival", "destination", "destination_timezone")),
    "calls": (("departure", "station", "timezone"), ("arrival", "station", "timezone")),
    "arcs": (),
}
"""For each shape of table, the keys of each time, of its station, and of that station's zone."""


class _End(NamedTuple):
    """The columns that say when and where a query's vehicles depart, or arrive."""

    time: str
    station: str
    zone_key: str  # The name of the column that is added for the stations' zones.


def with_zones(result: Result, layout: Layout, has_zone_option: bool) -> Result:
    """Strip zone names such as `[Europe/Paris]` from a query's times, and add columns for the stations' zones.

    No column is added if the query already has zone columns. `has_zone_option` says that `timezones` was given.
    """
    sheet = result.sheet
    column = layout.column
    zoned_columns = [name for name in sheet.cells if fitting(sheet[name], _ZONED).any()]
    texts = {name: sheet[name].str.replace(_ZONED, r"\1\2", regex=True) for name in zoned_columns}
    ends = [
        _End(column[time], column[station], zone_key)
        for time, station, zone_key in _KEYS_OF_ENDS[layout.shape]
        if time in column
    ]
    times = [end.time for end in ends]
    if not set(times) & set(zoned_columns):
        return result.with_columns(texts)

    all_local = False
    if not _has_zone_columns(sheet, layout):
        texts |= _zone_columns(sheet, layout, ends)
        if not has_zone_option:
            are_local = [_check_local(sheet, end, texts[end.zone_key]) for end in ends]  # Each reports its own.
            all_local = all(are_local)
    if _has_running_days(sheet, column):
        # On the other days that a trip runs, its local time holds and its offset may not.
        if all_local and not any(_is_in_repeated_hour(text) for time in times for text in sheet[time].unique()):
            texts |= {time: sheet[time].str.replace(_ZONED, r"\1", regex=True) for time in times}
        else:
            kind = "time that keeps its offset on all its running days. For a local time, return localdatetime(...)"
            sheet.note(~sheet.blank(times[0]), kind, "doubted", *times)
    return result.with_columns(texts)


def _has_zone_columns(sheet: Sheet, layout: Layout) -> bool:
    """Whether a query returns time zones in a column of their own, or the option `columns` has a key for zones."""
    return any(key in layout.chosen_keys or not sheet.blank(layout.column.get(key, "")).all() for key in ZONE_KEYS)


def _has_running_days(sheet: Sheet, column: Mapping[str, str]) -> bool:
    """Whether a table says on which days its trips run, so that one time stands for several days."""
    return bool(column.keys() & {"weekdays", "valid_from", "valid_to"}) or len(flag_columns(sheet, column)) > 1


def _zone_columns(sheet: Sheet, layout: Layout, ends: list[_End]) -> dict[str, pd.Series]:
    """The columns to add to a table, which give the zone of each row's stations."""
    stations = {zone_key: sheet[layout.column[station]] for _, station, zone_key in _KEYS_OF_ENDS[layout.shape]}
    zones = _zones_of_stations(sheet, ends, pd.concat(stations.values()).drop_duplicates())
    return {zone_key: ids.map(zones).astype(TEXT) for zone_key, ids in stations.items()}


def _check_local(sheet: Sheet, end: _End, station_zones: pd.Series) -> bool:
    """Report each time whose zone differs from its station's, and return whether all name their station's zone."""
    time_zones = _zone_in(sheet[end.time])
    names_a_zone = time_zones != ""
    is_foreign = names_a_zone & (time_zones != station_zones)
    kind = "time in another zone than its station's. It is kept as that moment. --timezones gives the zones"
    sheet.note(is_foreign.to_numpy(), kind, "doubted", end.station, end.time)
    is_local = names_a_zone & (time_zones == station_zones)
    return bool((sheet.blank(end.time) | is_local).all())


def _is_in_repeated_hour(text: str) -> bool:
    """Whether a time with a zone falls in the second pass through the hour that repeats when clocks go back.

    Only the time's UTC offset tells the two passes apart.
    """
    match = re.fullmatch(_ZONED, text)
    if not match:
        return False
    local_time, offset, zone = match.groups()
    try:
        return bool(datetime.fromisoformat(local_time + offset).astimezone(zone_named(zone)).fold)
    except ValueError:  # Text that only looks like a moment. The reader reports it.
        return False


def _zone_in(times: pd.Series) -> pd.Series:
    """The zone that each time names. It is empty for a time that names none."""
    return times.str.replace(_ZONED, r"\3", regex=True).where(fitting(times, _ZONED), "")


def _zones_of_stations(sheet: Sheet, ends: list[_End], stations: pd.Series) -> pd.Series:
    """The time zone of each station, indexed by id: the zone that the station's times name most often.

    Departures take precedence, since an arrival computed as a departure plus a duration keeps the origin's zone.

    If a station's times name no zone, it gets their UTC offset if they share one, or else the table's zone if there is
    only one. Airports are left blank instead, so that they keep their known zones.
    """
    zones = pd.Series("", stations.to_numpy(), TEXT)
    for end in ends:
        zones = zones.mask(zones == "", _commonest_zones(sheet, end)).fillna("")
    if (zones != "").all() or airports_among(stations) is not None:
        return zones
    named_zones = zones[zones != ""].unique()
    fallback = named_zones[0] if len(named_zones) == 1 else ""
    return zones.mask(zones == "", _sole_offsets(sheet, ends)).fillna(fallback)


def _commonest_zones(sheet: Sheet, end: _End) -> pd.Series:
    """For each station, the zone that one column of times names most often there. Stations with none are left out."""
    pairs = pd.DataFrame({"station": sheet[end.station], "zone": _zone_in(sheet[end.time])})
    commonest_first = pairs[pairs["zone"] != ""].value_counts().index.to_frame(index=False)
    return commonest_first.drop_duplicates("station").set_index("station")["zone"]


def _sole_offsets(sheet: Sheet, ends: list[_End]) -> pd.Series:
    """The UTC offset of each station whose times all have the same offset. Times with no offset are ignored."""
    pairs = pd.concat(
        pd.DataFrame({"station": sheet[end.station], "offset": sheet[end.time].str.extract(f"({_OFFSET})$")[0]})
        for end in ends
    )
    distinct = pairs.dropna().drop_duplicates()
    return distinct.drop_duplicates("station", keep=False).set_index("station")["offset"]
