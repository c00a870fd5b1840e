"""The column that says how long a trip takes."""

import re

import numpy as np

from linegraph.model.durations import seconds_of
from linegraph.model.text import fitting
from linegraph.model.timetable import DAY
from linegraph.readers.cells import clock_seconds, numbers, parsed, tidy
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import EVENTS, NO_TIME

SLACK = 60
"""A duration fits two times if it is off by less."""

_UNITS = {"minutes": 60, "seconds": 1, "hours": 3600, "days": DAY}
_UNIT_IN_NAME = {
    "minutes": "min(ute)?s?$",
    "seconds": "(sec(ond)?s?|durations|traveltimes)$",
    "hours": "(h|hrs?|hours?)$",
}
_OTHER_UNITS = {"天": "d", "小时": "h", "时": "h", "分钟": "m", "分": "m", "std": "h"}


def with_durations(rows: Rows) -> Rows:
    """Adds `duration`, and leaves out the rows that have too few times even with it."""
    if "duration" in rows.column:
        rows = rows.adding(duration=_read(rows))
    no_arrival, no_departure = np.isnan(rows["arrival"]), np.isnan(rows["departure"])
    if rows.shape == "calls":
        return rows.skip(no_arrival & no_departure, "row that lacks a time", "trip", *EVENTS)
    if no_arrival.all() and "duration" in rows:
        rows.decided.append(f"arrivals from {rows.name('duration')}")
    untimed = no_departure | (no_arrival & np.isnan(rows["duration"]))
    return rows.skip(untimed, "row that lacks a time", "trip", *EVENTS[::-1])


def duration_seconds(text: str) -> float:
    """Of `2:30`, `2h30`, `50h 30m`, `1 day 02:30:00` or `PT2H30M`. A bare number has no unit, and so is NaN."""
    for word, unit in _OTHER_UNITS.items():
        text = text.replace(word, unit)
    text = re.sub(r"^p(?:(\d+d))?t?", r"\1", text)
    text = re.sub(r"(?<=:\d\d) ?(?:h|hrs?|hours)\.?$", "", text)
    if re.fullmatch(r"[\d.]*", text) or len(text) > 40:
        return np.nan
    seconds = seconds_of(re.sub(r"(?<=[a-z])[.,:]", " ", text))
    return clock_seconds(text) if np.isnan(seconds) else seconds


def off_by(seconds: np.ndarray) -> np.ndarray:
    """How far each is from a whole number of days."""
    return np.abs((seconds + DAY / 2) % DAY - DAY / 2)


def _read(rows: Rows) -> np.ndarray:
    name = rows.name("duration")
    seconds, bare = parsed(rows.sheet[name], duration_seconds), numbers(rows.sheet, name)
    bare[~((bare >= 0) & (bare < 10**9))] = np.nan
    if np.isfinite(bare).any():
        unit = _unit(rows, bare)
        rows.decided.append(f"{name} in {unit}")
        seconds = np.where(np.isnan(seconds), np.rint(bare * _UNITS[unit]), seconds)
    unreadable = np.isnan(seconds) & (parsed(rows.sheet[name], lambda text: not NO_TIME.fullmatch(tidy(text))) == 1)
    rows.note(unreadable, "duration that is none such as 2:30 or 2h 30m, and is not used", "doubted", "duration")
    return np.rint(seconds)


def _unit(rows: Rows, bare: np.ndarray) -> str:
    """The one in the column's name, else the one that fits the clocks best, else minutes if that is believable."""
    name = plain_name(rows.name("duration"))
    if named := [unit for unit, ending in _UNIT_IN_NAME.items() if re.search(ending, name)]:
        return named[0]
    clocks = (rows["arrival"] - rows["departure"]) % DAY
    known = (bare > 0) & (clocks > 0) & (rows.shape == "hops")
    if not known.any() and rows.shape == "hops" and np.isfinite(rows["arrival"]).all():
        return "minutes"
    if not known.any():
        advice = "Write it as 2:30, or rename the column to duration_minutes, duration_hours or duration_seconds"
        unlike_minutes = (bare % 1 > 0).any() or not 12 < np.nanmax(bare) < 5000 or np.nanmedian(bare) > 1500
        if unlike_minutes or rows.sheet[rows.name("duration")].pipe(fitting, "0[0-9]{2,}").any():
            rows.refuse(np.isfinite(bare), f"the unit of this duration is unclear. {advice}", "duration")
        return "minutes"
    bare, clocks = bare[known], clocks[known]
    fits = {unit: np.mean(off_by(bare * size - clocks) < SLACK) for unit, size in _UNITS.items()}
    if max(fits.values()) > 0.2:
        return max(fits, key=fits.__getitem__)
    return min(_UNITS, key=lambda unit: np.median(np.abs(np.log(bare * _UNITS[unit] / clocks))))
