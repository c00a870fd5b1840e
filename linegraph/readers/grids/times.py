"""The times in a grid's cells."""

import re
from functools import cache

import numpy as np

from linegraph.model.timetable import DAY
from linegraph.readers.cells import clock_seconds, tidy

_SPACED = re.compile(r"([0-2]?\d)[., ]([0-5]\d)( ?(?:[ap]\.?m?\.?|\(?\+\d\)?|h|uhr))?")
_SHORTENED = re.compile(r"([12]?\d)(?:[.,]([0-5]))?")
_FRACTION = re.compile(r"[01](?:[.,]\d+)?")
_DIGITS = re.compile(r"([0-2]?\d)([0-5]\d)(?:\.0)?")


def times_in(cells: np.ndarray) -> np.ndarray:
    """Seconds, or NaN. A bare number is a time only in the notation that most of the page has."""
    texts = np.frompyfunc(cache(tidy), 1, 1)(cells)

    def matching(pattern: str) -> np.ndarray:
        return np.frompyfunc(cache(re.compile(pattern).fullmatch), 1, 1)(texts).astype(bool)

    read = {
        way: np.frompyfunc(cache(way), 1, 1)(texts).astype(float)
        for way in (clock_seconds, _spaced, _shortened, _fraction, _digits)
    }
    clocks, dotted = np.isfinite(read[clock_seconds]).sum(), matching(r"[0-2]?\d[.,][0-5]\d?").sum()
    if matching(r"[01][.,]\d{3,}").sum() > max(clocks, (read[_spaced] >= 2 * 3600).sum()):
        return np.fmax(read[clock_seconds], read[_fraction])
    seconds = np.fmax(read[clock_seconds], read[_spaced])
    if dotted > clocks:
        # A spreadsheet holds 10.40 as 10.4 and 10.00 as 10. A column that has kept a final zero has lost none.
        lost_zeros = ~matching(r"\d+[.,]\d0").any(axis=0)
        return np.fmax(seconds, np.where(lost_zeros, read[_shortened], np.nan))
    if np.isfinite(read[_digits]).sum() > 2 * np.isfinite(seconds).sum() and not clocks:
        return np.fmax(seconds, read[_digits])
    return seconds


def _spaced(text: str) -> float:
    found = _SPACED.fullmatch(text)
    return clock_seconds(f"{found[1]}:{found[2]}{re.sub('uhr|h', '', found[3] or '')}") if found else np.nan


def _shortened(text: str) -> float:
    found = _SHORTENED.fullmatch(text)
    return int(found[1]) * 3600 + int(found[2] or 0) * 600 if found else np.nan


def _fraction(text: str) -> float:
    return round(float(text.replace(",", ".")) * DAY) if _FRACTION.fullmatch(text) else np.nan


def _digits(text: str) -> float:
    found = _DIGITS.fullmatch(text)
    return int(found[1]) * 3600 + int(found[2]) * 60 if found else np.nan
