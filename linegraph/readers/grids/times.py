"""Reads the times in a grid's cells, in whichever notation the page has."""

import re
from collections.abc import Callable

import numpy as np

from linegraph.model.timetable import DAY
from linegraph.readers.cells import clock_seconds, tidy
from linegraph.readers.grids.pages import map_cells

BARE_NUMBER = re.compile(r"\d+(?:\.0)?")
"""Matches a whole number, which may be a time or the number of a train or platform."""
STARTS_AS_TIME = re.compile(r"\W?\w? ?\d\d?[.,:]\d\d")
"""Matches the start of a cell that looks like a time, perhaps after a footnote's sign."""

_SEPARATED = re.compile(r"([0-2]?\d)[., ]([0-5]\d)( ?(?:[ap]\.?m?\.?|\(?\+\d\)?|h|uhr))?")
_SHORTENED = re.compile(r"([12]?\d)(?:[.,]([0-5]))?")
_FRACTION = re.compile(r"[01](?:[.,]\d+)?")
_DIGITS = re.compile(r"([0-2]?\d)([0-5]\d)(?:\.0)?")


def times_in(cells: np.ndarray) -> np.ndarray:
    """The time in each cell of a page, in seconds since midnight, or NaN.

    A bare number, such as `830` or `0.375`, counts as a time only if most of the page is written in that notation.
    """
    texts = map_cells(tidy, cells)

    def read_as(notation: Callable[[str], float]) -> np.ndarray:
        return map_cells(notation, texts).astype(float)

    def matching(pattern: str) -> np.ndarray:
        return map_cells(re.compile(pattern).fullmatch, texts).astype(bool)

    clock_times = read_as(clock_seconds)
    separated_times = read_as(_separated_seconds)
    clock_count = np.isfinite(clock_times).sum()
    fraction_count = matching(r"[01][.,]\d{3,}").sum()
    if fraction_count > max(clock_count, (separated_times >= 2 * 3600).sum()):
        return np.fmax(clock_times, read_as(_fraction_seconds))

    seconds = np.fmax(clock_times, separated_times)
    dotted_count = matching(r"[0-2]?\d[.,][0-5]\d?").sum()
    if dotted_count > clock_count:
        # A spreadsheet holds 10.40 as 10.4 and 10.00 as 10. A column that has kept a final zero has lost none.
        lost_zeros = ~matching(r"\d+[.,]\d0").any(axis=0)
        return np.fmax(seconds, np.where(lost_zeros, read_as(_shortened_seconds), np.nan))

    digit_times = read_as(_digits_seconds)
    if np.isfinite(digit_times).sum() > 2 * np.isfinite(seconds).sum() and not clock_count:
        return np.fmax(seconds, digit_times)
    return seconds


def _separated_seconds(text: str) -> float:
    """The seconds of a time with a dot, comma or space for its colon, as in `8.30` or `8 30 pm`, or NaN."""
    match = _SEPARATED.fullmatch(text)
    if not match:
        return np.nan
    hours, minutes, suffix = match.groups("")
    suffix = re.sub("uhr|h", "", suffix)
    return clock_seconds(f"{hours}:{minutes}{suffix}")


def _shortened_seconds(text: str) -> float:
    """The seconds of a time that has lost its final zeros, as in `10.4` for 10:40 and `10` for 10:00, or NaN."""
    match = _SHORTENED.fullmatch(text)
    return int(match[1]) * 3600 + int(match[2] or 0) * 600 if match else np.nan


def _fraction_seconds(text: str) -> float:
    """The seconds of a time that is a fraction of a day, as in `0.375` for 09:00, or NaN."""
    return round(float(text.replace(",", ".")) * DAY) if _FRACTION.fullmatch(text) else np.nan


def _digits_seconds(text: str) -> float:
    """The seconds of a time with nothing between its hours and minutes, as in `830`, or NaN."""
    match = _DIGITS.fullmatch(text)
    return int(match[1]) * 3600 + int(match[2]) * 60 if match else np.nan
