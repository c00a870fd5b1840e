"""Reads the column that says how long a trip takes."""

import re

import numpy as np

from linegraph.model.durations import seconds_of
from linegraph.model.text import fitting
from linegraph.model.timetable import DAY
from linegraph.readers.cells import clock_seconds, numbers, parsed, tidy
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import NO_TIME

SLACK = 60
"""A duration fits two times if it is off by fewer seconds than this."""

_UNIT_SECONDS = {"minutes": 60, "seconds": 1, "hours": 3600, "days": DAY}
_UNIT_IN_NAME = {
    "minutes": "min(ute)?s?$",
    "seconds": "(sec(ond)?s?|durations|traveltimes)$",
    "hours": "(h|hrs?|hours?)$",
}
_FOREIGN_UNITS = {"天": "d", "小时": "h", "时": "h", "分钟": "m", "分": "m", "std": "h"}


def with_durations(rows: Rows) -> Rows:
    """Add the table's durations to the rows as `duration`, in seconds, and skip the rows that lack needed times.

    A call needs an arrival or a departure. A hop needs a departure, and an arrival or a duration.
    """
    if "duration" in rows.columns:
        rows = rows.adding(duration=_read_durations(rows))
    no_arrival = np.isnan(rows["arrival"])
    no_departure = np.isnan(rows["departure"])
    if rows.shape == "calls":
        return rows.skip(no_arrival & no_departure, "row that lacks a time", "trip", "arrival", "departure")
    if no_arrival.all() and "duration" in rows:
        rows.decisions.append(f"arrivals from {rows.name('duration')}")
    untimed = no_departure | (no_arrival & np.isnan(rows["duration"]))
    return rows.skip(untimed, "row that lacks a time", "trip", "departure", "arrival")


def duration_seconds(text: str) -> float:
    """The seconds of a duration such as `2:30`, `2h30`, `50h 30m`, `1 day 02:30:00` or `pt2h30m`, or else NaN.

    A bare number has no unit, and so is NaN too.
    """
    for word, unit in _FOREIGN_UNITS.items():
        text = text.replace(word, unit)
    text = re.sub(r"^p(?:(\d+d))?t?", r"\1", text)
    text = re.sub(r"(?<=:\d\d) ?(?:h|hrs?|hours)\.?$", "", text)
    if re.fullmatch(r"[\d.]*", text) or len(text) > 40:
        return np.nan
    seconds = seconds_of(re.sub(r"(?<=[a-z])[.,:]", " ", text))
    return clock_seconds(text) if np.isnan(seconds) else seconds


def within_half_a_day(seconds: np.ndarray) -> np.ndarray:
    """Spans of time, each moved by whole days to lie between -12 and +12 hours."""
    return (seconds + DAY / 2) % DAY - DAY / 2


def off_whole_days(seconds: np.ndarray) -> np.ndarray:
    """How many seconds each span of time is from a whole number of days."""
    return np.abs(within_half_a_day(seconds))


def _read_durations(rows: Rows) -> np.ndarray:
    """Each row's duration in whole seconds, or NaN."""
    name = rows.name("duration")
    cells = rows.text("duration")
    seconds = parsed(cells, duration_seconds)
    bare = numbers(rows.sheet, name)
    bare[(bare < 0) | (bare >= 10**9)] = np.nan
    if np.isfinite(bare).any():
        unit = _unit_of(rows, bare)
        rows.decisions.append(f"{name} in {unit}")
        seconds = np.where(np.isnan(seconds), np.rint(bare * _UNIT_SECONDS[unit]), seconds)
    written = parsed(cells, lambda text: not NO_TIME.fullmatch(tidy(text))) == 1
    kind = "duration that is none such as 2:30 or 2h 30m, and is not used"
    rows.note(np.isnan(seconds) & written, kind, "doubted", "duration")
    return np.rint(seconds)


def _unit_of(rows: Rows, bare: np.ndarray) -> str:
    """The unit, such as `minutes`, of the durations that are written as bare numbers.

    The column's name decides. Failing that, the unit that best fits the departures and arrivals is taken. Failing that
    too, it is minutes, and numbers that are implausible as minutes are refused.
    """
    name = plain_name(rows.name("duration"))
    for unit, ending in _UNIT_IN_NAME.items():
        if re.search(ending, name):
            return unit
    if rows.shape == "hops":
        by_clock = (rows["arrival"] - rows["departure"]) % DAY
        comparable = (bare > 0) & (by_clock > 0)
        if comparable.any():
            return _best_fitting_unit(bare[comparable], by_clock[comparable])
        if np.isfinite(rows["arrival"]).all():
            return "minutes"
    _refuse_unless_like_minutes(rows, bare)
    return "minutes"


def _best_fitting_unit(bare: np.ndarray, by_clock: np.ndarray) -> str:
    """The unit in which the most `bare` durations match `by_clock`, the seconds from each departure to its arrival.

    If few match in any unit, the unit that brings them nearest is taken.
    """
    share_fitting = {
        unit: np.mean(off_whole_days(bare * seconds - by_clock) < SLACK) for unit, seconds in _UNIT_SECONDS.items()
    }
    if max(share_fitting.values()) > 0.2:
        return max(share_fitting, key=lambda unit: share_fitting[unit])
    return min(_UNIT_SECONDS, key=lambda unit: np.median(np.abs(np.log(bare * _UNIT_SECONDS[unit] / by_clock))))


def _refuse_unless_like_minutes(rows: Rows, bare: np.ndarray) -> None:
    """Refuse bare durations that have fractions, are too small or large for minutes, or are padded as 0230 is."""
    unlike_minutes = (bare % 1 > 0).any() or not 12 < np.nanmax(bare) < 5000 or np.nanmedian(bare) > 1500
    if unlike_minutes or fitting(rows.text("duration"), "0[0-9]{2,}").any():
        advice = "Write it as 2:30, or rename the column to duration_minutes, duration_hours or duration_seconds"
        rows.refuse(np.isfinite(bare), f"the unit of this duration is unclear. {advice}", "duration")
