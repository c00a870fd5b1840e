"""The zones that a query's times name, as in `2027-03-02T08:00+01:00[Europe/Paris]`, become the stations'."""

import re
from collections.abc import Collection, Mapping
from datetime import datetime

import pandas as pd

from linegraph.loading.own_table import Result
from linegraph.model.text import TEXT, fitting
from linegraph.model.zones import zone_named
from linegraph.readers.layout import Shape
from linegraph.readers.sheet import Sheet
from linegraph.readers.tables.airports import airports_among
from linegraph.readers.tables.columns import flag_columns
from linegraph.readers.tables.zones import ZONE_KEYS

_OFFSET = r"Z|[+-]\d\d:\d\d"
_MOMENT = r"\d{4}-\d\d-\d\dT[\d:.]+"
_ZONED = rf"^({_MOMENT})({_OFFSET})\[([\w/+-]+)\]$"
_ENDS = {
    # The keys of a time, of its station, and of that station's zone.
    "hops": (("departure", "origin", "origin_timezone"), ("arrival", "destination", "destination_timezone")),
    "calls": (("departure", "station", "timezone"), ("arrival", "station", "timezone")),
    "arcs": (),
}


def with_zones(result: Result, shape: Shape, column: Mapping[str, str], named: Collection[str], told: bool) -> Result:
    """Adds columns of zones, unless the query has its own. `told` is whether the option `timezones` was given."""
    sheet = result.sheet
    zoned = [name for name in sheet.cells if sheet[name].pipe(fitting, _ZONED).any()]
    texts = {name: sheet[name].str.replace(_ZONED, r"\1\2", regex=True) for name in zoned}
    ends = [(column[time], column[place], key) for time, place, key in _ENDS[shape] if time in column]
    times = [time for time, _, _ in ends]
    if not set(times) & set(zoned):
        return result.having(texts)

    all_local = False
    if not any(key in named or not sheet.blank(column.get(key, "")).all() for key in ZONE_KEYS):
        places = {key: sheet[column[place]] for _, place, key in _ENDS[shape]}
        zones = _of_stations(sheet, ends, pd.concat(places.values()).drop_duplicates())
        texts |= {key: stations.map(zones).astype(TEXT) for key, stations in places.items()}
        if not told:
            local = [_is_local(sheet, time, place, texts[key]) for time, place, key in ends]
            all_local = all(local)
    if column.keys() & {"weekdays", "valid_from", "valid_to"} or len(flag_columns(sheet, column)) > 1:
        # On the other days that a trip runs, its local time holds and its offset may not.
        if all_local and not any(_is_second_reading(text) for time in times for text in sheet[time].unique()):
            texts |= {time: sheet[time].str.replace(_ZONED, r"\1", regex=True) for time in times}
        else:
            kind = "time that keeps its offset on all its running days. For a local time, return localdatetime(...)"
            sheet.note(~sheet.blank(times[0]), kind, "doubted", *times)
    return result.having(texts)


def _is_local(sheet: Sheet, time: str, place: str, zones: pd.Series) -> bool:
    """Whether each time of a column names its station's zone. One that names another is doubted."""
    written = _zone_in(sheet[time])
    kind = "time in another zone than its station's. It is kept as that moment. --timezones gives the zones"
    sheet.note(((written != "") & (written != zones)).to_numpy(), kind, "doubted", place, time)
    return bool((sheet.blank(time) | ((written != "") & (written == zones))).all())


def _is_second_reading(text: str) -> bool:
    """Whether it is in the hour that a clock shows again when it is put back. Only its offset tells."""
    found = re.fullmatch(_ZONED, text)
    try:
        return bool(found and datetime.fromisoformat(found[1] + found[2]).astimezone(zone_named(found[3])).fold)
    except ValueError:  # Text that only looks like a moment. The reader reports it.
        return False


def _zone_in(times: pd.Series) -> pd.Series:
    return times.str.replace(_ZONED, r"\3", regex=True).where(times.pipe(fitting, _ZONED), "")


def _of_stations(sheet: Sheet, ends: list[tuple[str, str, str]], stations: pd.Series) -> pd.Series:
    """Departures come first, since an arrival that is a departure plus a duration keeps the zone that it left.

    A station whose times name no zone gets their one offset, else the table's one zone. An airport keeps its own.
    """
    zones = pd.Series("", stations.to_numpy(), TEXT)
    for time, place, _ in ends:
        seen = pd.DataFrame({"station": sheet[place], "zone": _zone_in(sheet[time])})
        commonest = seen[seen["zone"] != ""].value_counts().index.to_frame(index=False).drop_duplicates("station")
        zones = zones.mask(zones == "", commonest.set_index("station")["zone"]).fillna("")
    if (zones != "").all() or airports_among(stations) is not None:
        return zones
    only = zones[zones != ""].unique()
    seen = pd.concat(
        pd.DataFrame({"station": sheet[place], "offset": sheet[time].str.extract(f"({_OFFSET})$")[0]})
        for time, place, _ in ends
    )
    offsets = seen.dropna().drop_duplicates().drop_duplicates("station", keep=False).set_index("station")["offset"]
    return zones.mask(zones == "", offsets).fillna(only[0] if len(only) == 1 else "")
