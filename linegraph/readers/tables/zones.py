"""The zone of each station: from the user, from offsets or zone columns, or from the evidence of airport codes."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.folders import expanded
from linegraph.model.timetable import DAY
from linegraph.readers.cells import parsed, tidy
from linegraph.readers.files import read_table
from linegraph.readers.layout import TIMETABLE, known_names, match
from linegraph.readers.sheet import Reading
from linegraph.readers.tables.airports import airports_among, look_like_flights, weigh_evidence, with_unlisted
from linegraph.readers.tables.calls import ARRIVAL, Calls
from linegraph.readers.tables.offsets import fixed_zone, offsets_at, period_of
from linegraph.readers.tables.times import offset_seconds

ZONE_KEYS = ("origin_timezone", "destination_timezone", "timezone")
ZONE_TABLE = {
    "station": f"{TIMETABLE['station']} iata code id name",
    "timezone": f"{TIMETABLE['timezone']} zone offset",
}
_EXAMPLE = "such as Europe/Paris or +05:30"


def zones_of(calls: Calls, reading: Reading) -> tuple[Calls, np.ndarray | None]:
    """Each stop's zone, or None if the table has one clock. Zone columns that hold offsets become the times' own."""
    rows = calls.rows
    if reading.timezones is not None:
        return calls, _as_told(calls, reading)
    if np.isnan(calls.offset).all() and any(key in rows.column for key in ZONE_KEYS):
        written = _written(calls)
        offset = parsed(written, offset_seconds)
        rows.decided.append(f"zones from {' and '.join(rows.name(key) for key in ZONE_KEYS if key in rows.column)}")
        if np.isnan(offset).any() or not offset.any():
            return calls, _completed(calls, _from_columns(calls, written), "the table")
        calls = replace(calls, offset=np.stack([offset, offset], axis=1))
        return calls, _fitting_offsets(calls)
    if np.isfinite(calls.offset).any():
        if not np.nan_to_num(calls.offset).any() and not any(key in rows.column for key in ZONE_KEYS):
            rows.decided.append("all in UTC")
            return calls, None
        rows.decided.append("zones from the times' offsets")
        if any(key in rows.column for key in ZONE_KEYS):
            return calls, _completed(calls, _from_columns(calls, _written(calls)), "the table")
        return calls, _fitting_offsets(calls)
    return calls, _by_evidence(calls)


def zone_name(text: str) -> str | None:
    """As the model spells it."""
    offset = offset_seconds(tidy(text))
    return _names().get(tidy(text).replace(" ", "_")) if np.isnan(offset) else fixed_zone(offset)


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


def _as_told(calls: Calls, reading: Reading) -> np.ndarray:
    told, ids, decided = reading.timezones, calls.stops["stop_id"], calls.rows.decided
    if isinstance(told, str) and told.lower() == "airports":
        if (airports := airports_among(ids, insist=True)) is None:
            raise InputError(f"{calls.rows.sheet.file}: timezones is 'airports', but no station is an airport's code.")
        decided.append("the airports' zones")
        return with_unlisted(calls, airports["tz"].to_numpy())
    if isinstance(told, str) and (zone := zone_name(told)):
        decided.append(f"all in {zone}")
        return np.full(len(ids), zone, object)
    given = _mapping(told, reading)
    zones = np.array(
        [given.get(stop.stop_id) or given.get(stop.stop_name, "") for stop in calls.stops.itertuples()], object
    )
    if (zones == "").any() and any(key in calls.rows.column for key in ZONE_KEYS):
        zones = np.where(zones == "", _from_columns(calls, _written(calls).mask(zones[calls.stop] != "", "")), zones)
    decided.append("the zones given")
    return _completed(calls, zones, "timezones")


def _mapping(told: Any, reading: Reading) -> dict[str, str]:
    if isinstance(told, Mapping | pd.Series):
        pairs = [(str(station).strip(), str(zone)) for station, zone in told.items()]
    elif isinstance(told, pd.DataFrame | os.PathLike) or (isinstance(told, str) and os.path.isfile(expanded(told))):
        sheet = read_table(told, known_names(ZONE_TABLE), reading, "the timezones")
        column = match(sheet, ZONE_TABLE, {})
        if len(column) < 2:
            raise InputError(
                f"{sheet.file} needs the columns station and timezone. It has {', '.join(sheet.cells)[:300]}."
            )
        sheet = sheet.where(~sheet.blank(column["station"]) & ~sheet.blank(column["timezone"]))
        station, zone = sheet[column["station"]], sheet[column["timezone"]]
        sheet.refuse(
            parsed(zone, lambda text: not zone_name(text)) == 1, f"this is no zone {_EXAMPLE}", *column.values()
        )
        other = (zone != zone.groupby(station.to_numpy()).transform("first")).to_numpy()
        sheet.refuse(other, "an earlier row gives this station another zone", *column.values())
        pairs = list(zip(station, zone, strict=True))
    else:
        raise InputError(
            f"timezones is 'airports', a zone {_EXAMPLE}, or a mapping, table or file of stations and their zones. "
            f"{told!r} is none of these."
        )
    for station, zone in pairs:
        if not zone_name(zone):
            raise InputError(f"timezones gives {station!r} the zone {zone!r}, which is none {_EXAMPLE}.")
    return {station: zone_name(zone) or "" for station, zone in pairs if station}


def _written(calls: Calls) -> pd.Series:
    """The zone that each call's row gives it."""
    rows = calls.rows
    either = rows.sheet[rows.name("timezone")]
    if rows.shape == "calls":
        return either
    start, end = rows.sheet[rows.name("origin_timezone")], rows.sheet[rows.name("destination_timezone")]
    start = start.mask(start == "", either)
    if either[either != ""].nunique() == 1:
        end = end.mask(end == "", either)
    elif "timezone" in rows.column and "origin_timezone" not in rows.column:
        name = rows.name("timezone")
        rows.doubt_column(
            name, f"column of zones, taken as the origins'. Confirm it with --column origin_timezone={name}"
        )
    return start.mask(np.arange(len(rows)) % 2 == 1, end.to_numpy())


def _from_columns(calls: Calls, written: pd.Series) -> np.ndarray:
    codes, texts = pd.factorize(written)
    names = np.array([zone_name(text) if text else "" for text in texts.tolist()], object)[codes]
    places = ("station", "origin", "destination", *ZONE_KEYS)
    calls.rows.refuse(pd.isna(names), f"this is no zone {_EXAMPLE}. Give the zones with --timezones", *places)
    kind = "zone that has no summer time, taken as it is. If the clocks change there, name a city, as in America/Denver"
    calls.rows.note(np.isin(names, ("EST", "MST")), kind, "doubted", *places)
    known = np.flatnonzero(names != "")[::-1]
    zones = np.full(len(calls.stops), "", object)
    zones[calls.stop[known]] = names[known]
    other = (names != "") & (names != zones[calls.stop])
    calls.rows.refuse(other, "an earlier row gives this station another zone", *places)
    return zones


def _completed(calls: Calls, zones: np.ndarray, source: str) -> np.ndarray:
    """Among flights, a station that was given no zone takes its airport's."""
    airports = airports_among(calls.stops["stop_id"]) if (zones == "").any() else None
    if airports is not None and look_like_flights(calls, airports):
        calls.rows.decided.append("the airports' zones for the other stations")
        zones = np.where(zones == "", airports["tz"], zones)
    if len(lacking := calls.stops["stop_id"][zones == ""]):
        raise InputError(
            f"{calls.rows.sheet.file}: {source} gives no zone for {', '.join(map(repr, lacking[:5]))} "
            f"({len(lacking):,} in all). Give every station one, with timezones={{...}} or --timezones STATION=ZONE."
        )
    return zones


def _fitting_offsets(calls: Calls) -> np.ndarray:
    """For each stop, its airport's zone if that has all its offsets, else its one offset, else any zone that has."""
    dated = "date" in calls.rows and "weekdays" not in calls.rows
    day = period_of(calls)[0] + np.nan_to_num(calls.day[:, ARRIVAL])
    seen = pd.DataFrame(
        {"stop": calls.stop, "reading": day * DAY + calls.clock[:, ARRIVAL], "offset": calls.offset[:, ARRIVAL]}
    )
    seen = seen.assign(offset=seen["offset"].fillna(seen.groupby("stop")["offset"].transform("first"))).dropna()
    airports = airports_among(calls.stops["stop_id"]) if dated or "valid_from" in calls.rows.column else None
    zones = np.full(len(calls.stops), "", object)
    found: list[str] = []
    misfits = np.zeros(len(zones), bool)
    for stop, own in seen.groupby("stop"):
        readings, offsets = own["reading"].to_numpy(), own["offset"].to_numpy()
        likely = [airports["tz"].iloc[stop]] if airports is not None else []
        if len(set(offsets)) == 1:
            likely.append(fixed_zone(offsets[0]))
        candidates = [
            *likely,
            *found,
            *(name for name in _names().values() if "/" in name and not name.startswith("Etc")),
        ]
        zones[stop] = next((zone for zone in candidates if zone and _has(zone, readings, offsets)), "")
        if not zones[stop]:
            zones[stop], misfits[stop] = fixed_zone(own["offset"].mode()[0]), True
        elif zones[stop] not in (*likely, *found):
            found.append(zones[stop])
    kind = "time at a station whose offsets fit no zone. It is kept, and shown in the commonest. --timezones names one"
    odd = (
        misfits[calls.stop]
        & (np.array([*map(fixed_zone, np.nan_to_num(calls.offset[:, ARRIVAL]))]) != zones[calls.stop])
        if misfits.any()
        else misfits[calls.stop]
    )
    calls.rows.note(odd, kind, "doubted", "station", "origin", "destination", "departure", "arrival")
    return _completed(calls, zones, "the table")


def _has(zone: str, readings: np.ndarray, offsets: np.ndarray) -> bool:
    """A reading near a change of the clocks, or whose day is not known yet, may have the offset of a day beside it."""
    for some in (slice(1), slice(None)):
        around = readings[some] + np.array([[-DAY], [0], [DAY]])
        actual = offsets_at(around.ravel(), np.full(around.size, zone, object)).reshape(around.shape)
        if not (actual == offsets[some]).any(axis=0).all():
            return False
    return True


def _by_evidence(calls: Calls) -> np.ndarray | None:
    rows = calls.rows
    airports = airports_among(calls.stops["stop_id"])
    verdict = None if airports is None else weigh_evidence(calls, airports)
    if airports is not None and verdict and verdict.times == "local":
        rows.decided.append(f"local times at the airports, since {verdict.reason}")
        return with_unlisted(calls, airports["tz"].to_numpy())
    rows.decided.append("one clock" + (f", since {verdict.reason}" if verdict and verdict.reason else ""))
    if verdict and verdict.times == "unclear":
        kind = (
            "table of airports in several zones, read with one clock. If its times are local, "
            "say --timezones airports. If not, name their zone, as in --timezones UTC"
        )
        rows.doubt_column(rows.name("departure"), kind)
    return None
