"""Finds the zone of each station: from the user, from offsets or zone columns, or from the evidence of airport codes.

Here `zones` is an array with the name of each stop's zone, which is "" while that is not known.
"""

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
from linegraph.readers.tables.airports import airport_zones, airports_among
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.flights import look_like_flights, weigh_evidence
from linegraph.readers.tables.offsets import fixed_zone, offsets_at, period_of
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import ARRIVAL, offset_seconds

ZONE_KEYS = ("origin_timezone", "destination_timezone", "timezone")
"""The keys of a timetable's columns of zones."""
ZONE_TABLE = {
    "station": f"{TIMETABLE['station']} iata code id name",
    "timezone": f"{TIMETABLE['timezone']} zone offset",
}
"""The usual column names in a separate table of stations and their zones."""
_EXAMPLE = "such as Europe/Paris or +05:30"
_TWO_ZONES = "an earlier row gives this station another zone"


def zones_of(calls: Calls, reading: Reading) -> tuple[Calls, np.ndarray | None]:
    """Find each stop's time zone. Returns the calls, and the zones or None if the table's times are all in one zone.

    The calls are returned because a column of zones that holds UTC offsets sets the offsets of their times.
    """
    if reading.timezones is not None:
        return calls, _zones_from_option(calls, reading)
    if np.isfinite(calls.offset).any():
        return calls, _zones_of_times_with_offsets(calls)
    if not _has_zone_columns(calls.rows):
        return calls, _zones_by_evidence(calls)

    zone_texts = _zone_texts(calls)
    calls.rows.decisions.append(f"zones from {calls.rows.joined_names(ZONE_KEYS)}")
    offset = parsed(zone_texts, offset_seconds)
    if np.isnan(offset).any() or not offset.any():
        return calls, _completed(calls, _zones_from_texts(calls, zone_texts), "the table")
    calls = replace(calls, offset=np.stack([offset, offset], axis=1))
    return calls, _zones_fitting_offsets(calls)


def zone_name(text: str) -> str | None:
    """The standard name, such as `Europe/Paris` or `+05:30`, of a zone written as a name or an offset, or else None."""
    text = tidy(text)
    offset = offset_seconds(text)
    if np.isnan(offset):
        return _zones_by_lower_case().get(text.replace(" ", "_"))
    return fixed_zone(offset)


@cache
def _zones_by_lower_case() -> dict[str, str]:
    """Map the lower-case name of each IANA time zone to its proper spelling."""
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


def _has_zone_columns(rows: Rows) -> bool:
    return any(key in rows.columns for key in ZONE_KEYS)


def _zones_from_option(calls: Calls, reading: Reading) -> np.ndarray:
    """Each stop's zone by the option `timezones`: the word `airports`, one zone for all, or a zone for each."""
    option = reading.timezones
    rows = calls.rows
    if isinstance(option, str) and option.lower() == "airports":
        airports = airports_among(calls.stops["stop_id"], insist=True)
        if airports is None:
            raise InputError(f"{rows.sheet.file}: timezones is 'airports', but no station is an airport's code.")
        rows.decisions.append("the airports' zones")
        return airport_zones(calls, airports)
    if isinstance(option, str) and (zone := zone_name(option)):
        rows.decisions.append(f"all in {zone}")
        return np.full(len(calls.stops), zone, object)

    zone_of = _zones_by_station(option, reading)
    stops = calls.stops.itertuples()
    zones = np.array([zone_of.get(stop.stop_id) or zone_of.get(stop.stop_name, "") for stop in stops], object)
    missing = zones == ""
    if missing.any() and _has_zone_columns(rows):
        needed_texts = _zone_texts(calls).mask(~missing[calls.stop], "")
        zones = np.where(missing, _zones_from_texts(calls, needed_texts), zones)
    rows.decisions.append("the zones given")
    return _completed(calls, zones, "timezones")


def _zones_by_station(option: Any, reading: Reading) -> dict[str, str]:
    """The zone of each station that the option `timezones` lists, as a mapping, a table or a file."""
    is_file_name = isinstance(option, str) and os.path.isfile(expanded(option))
    if isinstance(option, Mapping | pd.Series):
        pairs = [(str(station).strip(), str(text)) for station, text in option.items()]
    elif isinstance(option, pd.DataFrame | os.PathLike) or is_file_name:
        pairs = _read_zone_table(option, reading)
    else:
        raise InputError(
            f"timezones is 'airports', a zone {_EXAMPLE}, or a mapping, table or file of stations and their zones. "
            f"{option!r} is none of these."
        )
    zones = {}
    for station, text in pairs:
        zone = zone_name(text)
        if not zone:
            raise InputError(f"timezones gives {station!r} the zone {text!r}, which is none {_EXAMPLE}.")
        if station:
            zones[station] = zone
    return zones


def _read_zone_table(source: Any, reading: Reading) -> list[tuple[str, str]]:
    """Read a table of stations and their zones as pairs. Unknown zones and contradictions are refused."""
    sheet = read_table(source, known_names(ZONE_TABLE), reading, "the timezones")
    columns = match(sheet, ZONE_TABLE, {})
    if len(columns) < 2:
        raise InputError(f"{sheet.file} needs the columns station and timezone. It has {', '.join(sheet.cells)[:300]}.")
    sheet = sheet.where(~sheet.blank(columns["station"]) & ~sheet.blank(columns["timezone"]))
    stations = sheet[columns["station"]]
    texts = sheet[columns["timezone"]]
    unknown = parsed(texts, lambda text: not zone_name(text)) == 1
    sheet.refuse(unknown, f"this is no zone {_EXAMPLE}", *columns.values())
    first_texts = texts.groupby(stations.to_numpy()).transform("first")
    sheet.refuse((texts != first_texts).to_numpy(), _TWO_ZONES, *columns.values())
    return list(zip(stations, texts, strict=True))


def _zone_texts(calls: Calls) -> pd.Series:
    """The text that the table's columns of zones have for each call."""
    rows = calls.rows
    general = rows.text("timezone")
    if rows.shape == "calls":
        return general
    at_origin = rows.text("origin_timezone")
    at_origin = at_origin.mask(at_origin == "", general)
    at_destination = rows.text("destination_timezone")
    if general[general != ""].nunique() == 1:
        at_destination = at_destination.mask(at_destination == "", general)
    elif "timezone" in rows.columns and "origin_timezone" not in rows.columns:
        name = rows.name("timezone")
        kind = f"column of zones, taken as the origins'. Confirm it with --column origin_timezone={name}"
        rows.doubt_column(name, kind)
    is_destination = np.arange(len(rows)) % 2 == 1
    return at_origin.mask(is_destination, at_destination.to_numpy())


def _zones_from_texts(calls: Calls, zone_texts: pd.Series) -> np.ndarray:
    """Each stop's zone, from a text for each call. Unknown zones and contradictions are refused."""
    rows = calls.rows
    codes, texts = pd.factorize(zone_texts)
    call_zones = np.array([zone_name(text) if text else "" for text in texts.tolist()], object)[codes]
    shown = ("station", "origin", "destination", *ZONE_KEYS)
    rows.refuse(pd.isna(call_zones), f"this is no zone {_EXAMPLE}. Give the zones with --timezones", *shown)
    kind = "zone that has no summer time, taken as it is. If the clocks change there, name a city, as in America/Denver"
    rows.note(np.isin(call_zones, ("EST", "MST")), kind, "doubted", *shown)

    has_zone = call_zones != ""
    last_to_first = np.flatnonzero(has_zone)[::-1]  # So that each stop is left with the zone of its first call.
    zones = np.full(len(calls.stops), "", object)
    zones[calls.stop[last_to_first]] = call_zones[last_to_first]
    rows.refuse(has_zone & (call_zones != zones[calls.stop]), _TWO_ZONES, *shown)
    return zones


def _completed(calls: Calls, zones: np.ndarray, source: str) -> np.ndarray:
    """Fill in the blank entries of `zones` with the airports' zones, if the table is of flights.

    Raises `InputError` if a stop still has no zone. `source` says in that message where the zones came from.
    """
    airports = airports_among(calls.stops["stop_id"]) if (zones == "").any() else None
    if airports is not None and look_like_flights(calls, airports):
        calls.rows.decisions.append("the airports' zones for the other stations")
        zones = np.where(zones == "", airports["tz"], zones)
    lacking = calls.stops["stop_id"][zones == ""]
    if len(lacking):
        raise InputError(
            f"{calls.rows.sheet.file}: {source} gives no zone for {', '.join(map(repr, lacking[:5]))} "
            f"({len(lacking):,} in all). Give every station one, with timezones={{...}} or --timezones STATION=ZONE."
        )
    return zones


def _zones_of_times_with_offsets(calls: Calls) -> np.ndarray | None:
    """Each stop's zone in a table whose times carry UTC offsets, or None if it has nothing but UTC."""
    rows = calls.rows
    if not np.nan_to_num(calls.offset).any() and not _has_zone_columns(rows):
        rows.decisions.append("all in UTC")
        return None
    rows.decisions.append("zones from the times' offsets")
    if _has_zone_columns(rows):
        return _completed(calls, _zones_from_texts(calls, _zone_texts(calls)), "the table")
    return _zones_fitting_offsets(calls)


def _zones_fitting_offsets(calls: Calls) -> np.ndarray:
    """Choose a time zone for each stop from the UTC offsets written in its times.

    The first choice is the stop's airport's zone, if that fits all the offsets. Next is a fixed offset, if the stop has
    only one, and then any zone that fits them all. If no zone fits, the commonest offset is used and reported.
    """
    has_dates = calls.rows.is_dated or "valid_from" in calls.rows.columns
    airports = airports_among(calls.stops["stop_id"]) if has_dates else None
    all_zones = [name for name in _zones_by_lower_case().values() if "/" in name and not name.startswith("Etc")]
    zones = np.full(len(calls.stops), "", object)
    fits_no_zone = np.zeros(len(zones), bool)
    fitted_before: list[str] = []
    for stop, times in _readings_and_offsets(calls).groupby("stop"):
        readings = times["reading"].to_numpy()
        offsets = times["offset"].to_numpy()
        likely = [] if airports is None else [airports["tz"].iloc[stop]]
        if len(set(offsets)) == 1:
            likely.append(fixed_zone(offsets[0]))
        preferred = likely + fitted_before
        zone = next((name for name in preferred + all_zones if name and _has_offsets(name, readings, offsets)), None)
        if zone is None:
            zone = fixed_zone(times["offset"].mode()[0])
            fits_no_zone[stop] = True
        elif zone not in preferred:
            fitted_before.append(zone)
        zones[stop] = zone
    if fits_no_zone.any():
        _doubt_odd_offsets(calls, zones, fits_no_zone)
    return _completed(calls, zones, "the table")


def _readings_and_offsets(calls: Calls) -> pd.DataFrame:
    """A row for each arrival, with its `stop`, its local date and time as `reading`, and its UTC `offset`.

    A reading is `ordinal * DAY + seconds`. An arrival with no offset takes the first offset written at its stop.
    """
    day = period_of(calls).since + np.nan_to_num(calls.day[:, ARRIVAL])
    times = pd.DataFrame(
        {"stop": calls.stop, "reading": day * DAY + calls.clock[:, ARRIVAL], "offset": calls.offset[:, ARRIVAL]}
    )
    first_offset = times.groupby("stop")["offset"].transform("first")
    return times.assign(offset=times["offset"].fillna(first_offset)).dropna()


def _has_offsets(zone: str, readings: np.ndarray, offsets: np.ndarray) -> bool:
    """Whether a zone has each of the UTC `offsets` at the matching local time in `readings`.

    The zone's offset a day earlier or later is accepted too, since a reading may be near a change to or from summer
    time, or its day may not be known yet.
    """
    for tried in (slice(1), slice(None)):  # The first reading alone rules out most zones.
        around = readings[tried] + np.array([[-DAY], [0], [DAY]])
        zone_offsets = offsets_at(around.ravel(), np.full(around.size, zone, object)).reshape(around.shape)
        if not (zone_offsets == offsets[tried]).any(axis=0).all():
            return False
    return True


def _doubt_odd_offsets(calls: Calls, zones: np.ndarray, fits_no_zone: np.ndarray) -> None:
    """At the stops in `fits_no_zone`, report as doubted each time whose UTC offset is not the stop's chosen offset."""
    written = np.array([fixed_zone(offset) for offset in np.nan_to_num(calls.offset[:, ARRIVAL])])
    odd = fits_no_zone[calls.stop] & (written != zones[calls.stop])
    kind = "time at a station whose offsets fit no zone. It is kept, and shown in the commonest. --timezones names one"
    calls.rows.note(odd, kind, "doubted", "station", "origin", "destination", "departure", "arrival")


def _zones_by_evidence(calls: Calls) -> np.ndarray | None:
    """The airports' zones, if the stops are airports and the times prove to be local to them, or else None."""
    rows = calls.rows
    airports = airports_among(calls.stops["stop_id"])
    if airports is None:
        rows.decisions.append("one clock")
        return None
    verdict = weigh_evidence(calls, airports)
    if verdict.times == "local":
        rows.decisions.append(f"local times at the airports, since {verdict.reason}")
        return airport_zones(calls, airports)
    rows.decisions.append(f"one clock, since {verdict.reason}" if verdict.reason else "one clock")
    if verdict.times == "unclear":
        kind = (
            "table of airports in several zones, read with one clock. If its times are local, "
            "say --timezones airports. If not, name their zone, as in --timezones UTC"
        )
        rows.doubt_column(rows.name("departure"), kind)
    return None
