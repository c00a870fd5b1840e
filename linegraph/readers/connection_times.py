"""`min_transfer_at`: the time that a change needs at each of some stations."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from difflib import get_close_matches
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.durations import seconds_of
from linegraph.model.errors import InputError
from linegraph.model.names import folded, with_feed_ids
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
"""How a column's name gives its unit. The `min` that starts `min_transfer` does not."""

Entry = tuple[str, str, float]
"""Where the user wrote it, the station's id or name, and the seconds."""


def with_connection_times(timetable: Timetable, source: Any, reading: Reading) -> Timetable:
    """Each time becomes a rule from its station to itself, in place of the times that the feed gives inside it."""
    finder = _Finder(timetable.stops)
    times: dict[int, int] = {}
    for where, name, seconds in _entries(source, reading):
        if not 0 <= seconds <= limits.TRIP_DAYS * DAY:
            raise InputError(
                f"{where}: the time at {name!r} is no duration. Give seconds, or text such as '20m' or '1h30m', "
                f"up to {limits.TRIP_DAYS} days."
            )
        whole = int(np.ceil(round(seconds, 6)))
        if times.setdefault(finder.station(name, where), whole) != whole:
            raise InputError(f"{where}: the station {name!r} already has another time.")

    rules, ids = timetable.rules, timetable.stops["stop_id"].to_numpy()
    station = np.append(station_of(timetable.stops), NONE)
    start, end = station[rules["from_stop"]], station[rules["to_stop"]]
    replaced = (
        _stops_only(rules) & (rules["transfer_type"] <= MINIMUM_TIME) & (start == end) & np.isin(start, list(times))
    )
    examples = (f"{ids[rule.from_stop]!r} to {ids[rule.to_stop]!r}" for rule in rules[replaced].itertuples())
    reading.report.add("transfers.txt", f"rule that {OPTION} replaces", "noted", replaced.sum(), examples)
    added = table(
        RULES,
        from_stop=list(times),
        to_stop=list(times),
        transfer_type=[MINIMUM_TIME] * len(times),
        seconds=list(times.values()),
    )
    return replace(
        timetable, rules=pd.concat([rules[~replaced], added, _longer_pathways(timetable, times)], ignore_index=True)
    )


def _stops_only(rules: pd.DataFrame) -> pd.Series:
    return (rules[["from_route", "to_route", "from_trip", "to_trip"]] == NONE).all(axis=1)


def _longer_pathways(timetable: Timetable, times: Mapping[int, int]) -> pd.DataFrame:
    """A rule's time is the whole change, so a longer way between two platforms needs a rule of its own.

    That rule would beat a ban on the whole station, so none is made where a ban holds.
    """
    rules, station = timetable.rules, station_of(timetable.stops).tolist()
    bans = rules[_stops_only(rules) & (rules["transfer_type"] == NO_TRANSFER)]
    banned = set(zip(bans["from_stop"], bans["to_stop"], strict=True))
    longer = [
        station[start] == station[end]
        and seconds > times.get(station[start], seconds)
        and banned.isdisjoint(product((start, station[start]), (end, station[end])))
        for start, end, seconds in timetable.pathways[["from_stop", "to_stop", "seconds"]].to_numpy().tolist()
    ]
    return table(RULES, **timetable.pathways[np.array(longer, bool)].assign(transfer_type=MINIMUM_TIME))


def _entries(source: Any, reading: Reading) -> list[Entry]:
    if isinstance(source, Mapping | pd.Series):
        return [(OPTION, text_of(name), _seconds(value)) for name, value in source.items()]
    if not isinstance(source, str | os.PathLike | pd.DataFrame) or (
        isinstance(source, str) and seconds_of(source) >= 0
    ):
        raise InputError(
            f"{OPTION} maps stations to durations, as in {{'CDG': '90m'}}, or is a table of them, and cannot be "
            f"{source!r}. One time for every station is min_transfer."
        )
    sheet = read_table(source, known_names(COLUMNS), reading, OPTION)
    station, time = _columns(sheet)
    unit = _unit(time)
    texts = sheet[time].str.replace(",", ".") if sheet.decimal_comma else sheet[time]
    bare = np.array([text.replace(".", "").isdecimal() for text in texts], bool)  # In the digits of any script.
    seconds = np.array([_seconds(text) for text in texts]) * np.where(bare, unit or 1, 1)
    small = bare & (seconds > 0) & (seconds < 60) & (unit is None)
    sheet.note(small, "small number, read as seconds; write its unit, as in 45m or 45s", "doubted", station, time)
    return [
        (f"{sheet.file}: row {row}", name, each)
        for row, name, each in zip(sheet.cells.index, sheet[station], seconds.tolist(), strict=True)
    ]


def _columns(sheet: Sheet) -> tuple[str, str]:
    """The stations' column and the times'. In a table of two columns, one known name is enough."""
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
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", column)).lower()
    return next((seconds for pattern, seconds in UNITS.items() if re.search(pattern, words)), None)


def _seconds(value: Any) -> float:
    """NaN for what is no duration. That includes 1:30, which could be minutes or hours."""
    if isinstance(value, timedelta | np.timedelta64):
        return pd.Timedelta(value).total_seconds()
    if found := re.fullmatch(r"(\d{1,4}):([0-5]\d):([0-5]\d)", text := text_of(value)):
        return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3])
    return seconds_of(text)


class _Finder:
    """As in a query: an id first, then a name to the letter, then either without regard to case or accents."""

    def __init__(self, stops: pd.DataFrame) -> None:
        self.ids, self.station_of = stops["stop_id"].tolist(), station_of(stops).tolist()
        self.names = [name or stop_id for name, stop_id in zip(stops["stop_name"], self.ids, strict=True)]
        self.by_id = {stop_id: [stop] for stop, stop_id in enumerate(self.ids)}
        self.by_id = with_feed_ids(self.ids, stops["feed"].tolist()) | self.by_id
        self.by_name: dict[str, list[int]] = defaultdict(list)
        self.by_folded: dict[str, list[int]] = defaultdict(list)
        for stop, name in enumerate(self.names):
            self.by_name[name].append(stop)
            for text in {folded(name), folded(self.ids[stop])}:
                self.by_folded[text].append(stop)

    def station(self, name: str, where: str) -> int:
        found = self.by_id.get(name) or self.by_name.get(name) or self.by_folded.get(folded(name))
        if not found:
            raise InputError(f"{where}: there is no station {name!r}.{self._suggestions(folded(name))}")
        stations = [stop for stop in found if self.station_of[stop] == stop]
        if not stations:
            whole = self.ids[self.station_of[found[0]]]
            raise InputError(f"{where}: {name!r} is a platform, and a time is for a whole station. Name {whole!r}.")
        if len(stations) > 1:
            listed = ", ".join(repr(self.ids[stop]) for stop in stations[:12])
            raise InputError(f"{where}: {len(stations)} stations are named {name!r}. Give each by its id: {listed}.")
        return stations[0]

    def _suggestions(self, text: str) -> str:
        containing = sorted((each for each in self.by_folded if text and text in each), key=len)[:5]
        close = [*containing, *get_close_matches(text, self.by_folded, 5, 0.5)]
        names = list(dict.fromkeys(self.names[self.station_of[self.by_folded[each][0]]] for each in close))
        return f" Did you mean {', '.join(map(repr, names[:5]))}?" if names else ""
