"""Reads the option `min_transfer_at`, the time that a transfer needs at each of some stations, into rules."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from difflib import get_close_matches
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.durations import seconds_of
from linegraph.model.errors import InputError
from linegraph.model.names import did_you_mean, folded, with_feed_ids
from linegraph.model.tables import NONE, station_of, table
from linegraph.model.timetable import DAY, MINIMUM_TIME, NO_TRANSFER, RULES, Timetable
from linegraph.readers.files import read_table
from linegraph.readers.layout import known_names
from linegraph.readers.sheet import Reading, Sheet, plain_name
from linegraph.readers.typed import text_of

OPTION = "min_transfer_at"
COLUMNS = {
    "station": "stationid stopid stationcode stopcode iata code id station stop airport stationname stopname name",
    "time": (
        "mintransfer mintransfertime transfertime connectiontime minconnectiontime minimumconnectiontime mct "
        "duration time seconds minutes"
    ),
}
UNITS = {r"\b(minute[ns]?|mins)\b|\bmin$": 60, r"\b(hours?|hrs)\b": 3600, r"\b(seconds?|secs?)\b|\bs$": 1}
"""The seconds in each unit that a column's name can give. The `min` that starts `min_transfer` gives none."""


class Entry(NamedTuple):
    """One station's transfer time, as the user gave it."""

    where: str  # The option or the row that a message points at.
    station: str  # An id or a name.
    seconds: float


def with_connection_times(timetable: Timetable, source: Any, reading: Reading) -> Timetable:
    """Add the transfer times of `min_transfer_at` to a timetable's rules.

    Each time becomes a rule from its station to itself, and replaces the feed's own times inside that station.
    """
    times = _times_by_station(timetable.stops, source, reading)
    rules = timetable.rules
    station = np.append(station_of(timetable.stops), NONE)
    from_station = station[rules["from_stop"]]
    is_inside = (from_station == station[rules["to_stop"]]) & np.isin(from_station, list(times))
    replaced = _names_stops_only(rules) & (rules["transfer_type"] <= MINIMUM_TIME) & is_inside
    ids = timetable.stops["stop_id"].to_numpy()
    examples = (f"{ids[rule.from_stop]!r} to {ids[rule.to_stop]!r}" for rule in rules[replaced].itertuples())
    reading.report.add("transfers.txt", f"rule that {OPTION} replaces", "noted", replaced.sum(), examples)
    added = table(
        RULES,
        from_stop=list(times),
        to_stop=list(times),
        transfer_type=np.full(len(times), MINIMUM_TIME),
        seconds=list(times.values()),
    )
    rules = pd.concat([rules[~replaced], added, _rules_for_longer_pathways(timetable, times)], ignore_index=True)
    return replace(timetable, rules=rules)


def _times_by_station(stops: pd.DataFrame, source: Any, reading: Reading) -> dict[int, int]:
    """The whole seconds that a transfer needs at each station that the user listed."""
    finder = _StationFinder(stops)
    times: dict[int, int] = {}
    for where, name, seconds in _entries(source, reading):
        if not 0 <= seconds <= limits.TRIP_DAYS * DAY:
            raise InputError(
                f"{where}: the time at {name!r} is no duration. Give seconds, or text such as '20m' or '1h30m', "
                f"up to {limits.TRIP_DAYS} days."
            )
        whole_seconds = int(np.ceil(round(seconds, 6)))
        station = finder.station(name, where)
        if times.setdefault(station, whole_seconds) != whole_seconds:
            raise InputError(f"{where}: the station {name!r} already has another time.")
    return times


def _names_stops_only(rules: pd.DataFrame) -> pd.Series:
    """Which rules name no route and no trip."""
    return (rules[["from_route", "to_route", "from_trip", "to_trip"]] == NONE).all(axis=1)


def _rules_for_longer_pathways(timetable: Timetable, times: Mapping[int, int]) -> pd.DataFrame:
    """Make a transfer rule for each pathway between two platforms that takes longer than their station's `times`.

    A rule gives the time of the whole transfer, so the station's rule alone would hide the longer walk. No rule is made
    where transfers are banned, because it would override a ban on the whole station.
    """
    rules = timetable.rules
    station = station_of(timetable.stops).tolist()
    bans = rules[_names_stops_only(rules) & (rules["transfer_type"] == NO_TRANSFER)]
    banned = set(zip(bans["from_stop"], bans["to_stop"], strict=True))

    def needs_rule(start: int, end: int, seconds: int) -> bool:
        """Whether a pathway lies within a listed station, takes longer than its time, and is not banned."""
        if station[start] != station[end] or station[start] not in times:
            return False
        covering_pairs = product((start, station[start]), (end, station[end]))
        return seconds > times[station[start]] and banned.isdisjoint(covering_pairs)

    ways = timetable.pathways[["from_stop", "to_stop", "seconds"]].to_numpy().tolist()
    longer = np.array([needs_rule(*way) for way in ways], bool)
    return table(RULES, **timetable.pathways[longer].assign(transfer_type=MINIMUM_TIME))


def _entries(source: Any, reading: Reading) -> list[Entry]:
    """Read the option `min_transfer_at`, a mapping or a table, as a list of stations with their transfer times."""
    if isinstance(source, Mapping | pd.Series):
        return [Entry(OPTION, text_of(name), _seconds(value)) for name, value in source.items()]
    is_one_duration = isinstance(source, str) and seconds_of(source) >= 0
    if is_one_duration or not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(
            f"{OPTION} maps stations to durations, as in {{'CDG': '90m'}}, or is a table of them, and cannot be "
            f"{source!r}. One time for every station is min_transfer."
        )
    return _table_entries(read_table(source, known_names(COLUMNS), reading, OPTION))


def _table_entries(sheet: Sheet) -> list[Entry]:
    """Read a table of stations and their transfer times.

    A bare number is in the unit that its column's name gives, or else in seconds.
    """
    station, time = _station_and_time_columns(sheet)
    unit = _unit(time)
    texts = sheet[time].str.replace(",", ".") if sheet.decimal_comma else sheet[time]
    is_bare = np.array([text.replace(".", "").isdecimal() for text in texts], bool)  # In the digits of any script.
    seconds = np.array([_seconds(text) for text in texts], float)
    if unit is None:
        small = is_bare & (seconds > 0) & (seconds < 60)
        sheet.note(small, "small number, read as seconds; write its unit, as in 45m or 45s", "doubted", station, time)
    else:
        seconds[is_bare] *= unit
    return [
        Entry(f"{sheet.file}: row {row}", name, duration)
        for row, name, duration in zip(sheet.cells.index, sheet[station], seconds.tolist(), strict=True)
    ]


def _station_and_time_columns(sheet: Sheet) -> tuple[str, str]:
    """Find the column of stations and the column of times. In a table of two columns, one known name is enough."""
    present = {plain_name(name): name for name in sheet.cells}
    station = next((present[name] for name in COLUMNS["station"].split() if name in present), None)
    others = [name for name in sheet.cells if name != station]
    times = [name for name in others if plain_name(name) in COLUMNS["time"].split() or _unit(name)]
    if len(sheet.cells.columns) == 2 and (station or len(times) == 1):
        station = station or next(name for name in others if name not in times)
        times = [name for name in others if name != station]
    if station is None or len(times) != 1 or _seconds(times[0]) >= 0:
        raise InputError(
            f"{sheet.file}: a table for {OPTION} has a header, a column named station, and one column named seconds, "
            f"minutes or duration. The columns found are {', '.join(map(repr, sheet.cells))[:300] or 'none'}."
        )
    return station, times[0]


def _unit(column: str) -> int | None:
    """The seconds in the unit that a column's name gives, as `transferMinutes` does, or None."""
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", column)).lower()
    return next((seconds for pattern, seconds in UNITS.items() if re.search(pattern, words)), None)


def _seconds(value: Any) -> float:
    """The seconds in a duration, or NaN if the value is no duration.

    `1:30` is NaN too, since it could be minutes and seconds or hours and minutes.
    """
    if isinstance(value, timedelta | np.timedelta64):
        return pd.Timedelta(value).total_seconds()
    text = text_of(value)
    if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d):([0-5]\d)", text):
        hours, minutes, seconds = map(int, clock.groups())
        return hours * 3600 + minutes * 60 + seconds
    return seconds_of(text)


class _StationFinder:
    """Finds stations as a query does: by id, then by exact name, then by either without regard to case or accents."""

    def __init__(self, stops: pd.DataFrame) -> None:
        self.ids = stops["stop_id"].tolist()
        self.station_of = station_of(stops).tolist()
        self.names = [name or stop_id for name, stop_id in zip(stops["stop_name"], self.ids, strict=True)]
        exact_ids = {stop_id: [stop] for stop, stop_id in enumerate(self.ids)}
        self.by_id = with_feed_ids(self.ids, stops["feed"].tolist()) | exact_ids
        self.by_name: dict[str, list[int]] = defaultdict(list)
        self.by_folded: dict[str, list[int]] = defaultdict(list)
        for stop, name in enumerate(self.names):
            self.by_name[name].append(stop)
            for text in {folded(name), folded(self.ids[stop])}:
                self.by_folded[text].append(stop)

    def station(self, name: str, where: str) -> int:
        """The one station that an id or name means. Errors start with `where`."""
        stops = self.by_id.get(name) or self.by_name.get(name) or self.by_folded.get(folded(name))
        if not stops:
            raise InputError(f"{where}: there is no station {name!r}.{did_you_mean(self._names_like(folded(name)))}")
        stations = [stop for stop in stops if self.station_of[stop] == stop]
        if not stations:
            parent = self.ids[self.station_of[stops[0]]]
            raise InputError(f"{where}: {name!r} is a platform, and a time is for a whole station. Name {parent!r}.")
        if len(stations) > 1:
            listed = ", ".join(repr(self.ids[stop]) for stop in stations[:12])
            raise InputError(f"{where}: {len(stations)} stations are named {name!r}. Give each by its id: {listed}.")
        return stations[0]

    def _names_like(self, text: str) -> list[str]:
        """Suggest up to five station names that contain `text` or loosely resemble it.

        `text` must already be folded, that is, without case or accents.
        """
        containing = sorted((known for known in self.by_folded if text and text in known), key=len)[:5]
        resembling = get_close_matches(text, self.by_folded, n=5, cutoff=0.5)
        stops = [self.by_folded[known][0] for known in containing + resembling]
        return list(dict.fromkeys(self.names[self.station_of[stop]] for stop in stops))[:5]
