"""Reads numbers, dates and times of day from text. Each distinct text is parsed once. What cannot be read is NaN."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from linegraph.model.text import fitting
from linegraph.model.timetable import DAY
from linegraph.readers.sheet import Sheet

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
_PLAIN_NUMBER = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:e-[0-9]{1,3})?"
_GROUPED = r"[0-9]{1,3}(?:[ ,][0-9]{3})+\.[0-9]+|[0-9]{1,3}(?:[ .][0-9]{3})+,[0-9]+|[0-9]{1,3}(?: [0-9]{3})+"
_GROUP_MARK = r" |[.,](?=.*[.,])"
_CLOCK = re.compile(
    r"(?:(\d{1,3}) days?,? )?(\d{1,5})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:([ap])\.?m?\.?)? ?(?:\(?\+(\d)d?\)?)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d{4})(\d\d)(\d\d)(?:\.0)?")
_YEAR_LAST = re.compile(r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)")
_DAY_NUMBER = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH_NAME = r"(?P<month>[^\W\d]{3,})"
_MONTH_IN_WORDS = [
    re.compile(rf"{_DAY_NUMBER}(?: de |[-/. ]*){_MONTH_NAME}(?: del? |[-/., ]*)(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_MONTH_NAME}[-/. ]*{_DAY_NUMBER}[-/., ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]*{_MONTH_NAME}[-/. ]*{_DAY_NUMBER}"),
]
_MONTHS = [
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
]


def tidy(text: str) -> str:
    """A cell's text in lower case, with plain digits and spaces, and without a spreadsheet's guarding `=` or quotes."""
    return unicodedata.normalize("NFKC", text).lower().removeprefix("=").strip("'\" ")


def parsed(column: pd.Series, parse: Callable[[str], float]) -> np.ndarray:
    """Parse each cell of a column into a float. `parse` is called once for each distinct text, after `tidy`."""
    codes, texts = pd.factorize(column)
    return np.array([parse(tidy(text)) for text in texts.tolist()], np.float64)[codes]


def numbers(sheet: Sheet, column: str) -> np.ndarray:
    """Read a column as floats, with NaN for what is no number.

    A comma is a decimal mark where the file's separator allows one, or where it cannot be a thousands mark.
    """
    return _numbers_in(sheet[column], sheet.decimal_comma)


def _numbers_in(text: pd.Series, decimal_comma: bool) -> np.ndarray:
    """Read some texts as floats, with NaN for what is no number."""
    cells = pa.array(text.array)
    if compute.all(compute.ascii_is_decimal(cells), min_count=0, skip_nulls=False).as_py():  # Most hold digits alone.
        return np.array(cells.cast(pa.float64()))
    is_ascii = compute.all(compute.string_is_ascii(cells), min_count=0).as_py()
    if not is_ascii:
        text = text.str.normalize("NFKC").str.replace("−", "-")
    grouped = fitting(text, _GROUPED)
    if grouped.any():
        text = text.mask(grouped, text[grouped].map(partial(re.sub, _GROUP_MARK, "")))
    has_comma = fitting(text, r"[+-]?[0-9]+,[0-9]+")
    if has_comma.any() and not text.str.contains(".", regex=False).any():
        may_mark_thousands = fitting(text[has_comma], r"[+-]?[1-9][0-9]{0,2},[0-9]{3}").all()
        if decimal_comma or not may_mark_thousands:
            text = text.str.replace(",", ".")
    return text.where(fitting(text, _NUMBER), "nan").astype("float64").to_numpy(copy=True)


def whole_numbers(sheet: Sheet, column: str, low: int, high: int) -> np.ndarray:
    """Read a column of whole numbers from `low` to `high` as floats, with NaN for anything else."""
    codes, texts = pd.factorize(sheet[column])
    values = _numbers_in(pd.Series(texts), decimal_comma=False)
    sound = (values >= low) & (values <= high) & (values == np.floor(values))
    return np.where(sound, values, np.nan)[codes]


def coded(sheet: Sheet, column: str, high: int, default: int) -> np.ndarray:
    """Read a column of codes from 0 to `high`. A blank means `default`, as does an unknown code, which is reported."""
    if column not in sheet:
        return np.full(len(sheet), default, np.int32)
    values = whole_numbers(sheet, column, 0, high)
    sheet.note(np.isnan(values) & ~sheet.blank(column), f"unknown {column}, taken as blank", "repaired", column)
    return np.nan_to_num(values, nan=default).astype(np.int32)


def positions_on_earth(sheet: Sheet, lat: str, lon: str) -> dict[str, np.ndarray]:
    """Read two columns of degrees as `lat` and `lon`. An impossible position is reported, and becomes NaN.

    So does 0, 0, which is how many exports say that they do not know.
    """
    north = numbers(sheet, lat)
    east = numbers(sheet, lon)
    sound = (np.abs(north) <= 90) & (np.abs(east) <= 180) & ((north != 0) | (east != 0))
    blank = sheet.blank(lat) & sheet.blank(lon)
    sheet.note(~sound & ~blank, "impossible position, taken as unknown", "repaired", lat, lon)
    return {"lat": np.where(sound, north, np.nan), "lon": np.where(sound, east, np.nan)}


def clock_seconds(text: str) -> float:
    """The seconds since midnight of a time such as `08:30`, `8:30 pm` or `01:10+1`, or NaN.

    The text must have been through `tidy`.
    """
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return np.nan
    days, hours, minutes, seconds, am_or_pm, days_later = clock.groups()
    hour = int(hours)
    if am_or_pm:
        if hour > 12:
            return np.nan
        hour %= 12
        if am_or_pm == "p":
            hour += 12
    day = int(days or 0) + int(days_later or 0)
    second = round(float((seconds or "0").replace(",", ".")))
    return day * DAY + hour * 3600 + int(minutes) * 60 + second


def dates(sheet: Sheet, column: str, text: pd.Series | None = None, day_first: bool | None = None) -> np.ndarray:
    """Read a column of dates as `date.toordinal` numbers, with NaN for a cell that is no date.

    If `text` is given, it is read instead of the column's cells. A date such as 01/02/2026 is refused unless
    `day_first` or the other dates show which part comes first.
    """
    if text is None:
        text = sheet[column]
    text = text.str.replace(r"[ T]00:00(:00)?$", "", regex=True)
    if day_first is None:
        day_first = day_comes_first(text)
    if day_first is None:
        advice = "Say which comes first with day_first=True or False (--day-first, --month-first)"
        sheet.refuse(reads_both_ways(text), f"day and month cannot be told apart. {advice}", column)
    return parsed(text, partial(ordinal, day_first=day_first is not False))


def day_comes_first(text: pd.Series) -> bool | None:
    """Whether a column's dates put the day before the month, or None if they do not show it.

    The order under which more of the texts are valid dates wins. In a tie, dates written with dots have the day first.
    """
    cells = [tidy(cell) for cell in text.unique().tolist()]
    dates_if_day_first = sum(ordinal(cell, day_first=True) > 0 for cell in cells)
    dates_if_month_first = sum(ordinal(cell, day_first=False) > 0 for cell in cells)
    if dates_if_day_first != dates_if_month_first:
        return dates_if_day_first > dates_if_month_first
    marks = {parts["mark"] for parts in map(_YEAR_LAST.fullmatch, cells) if parts}
    return True if marks == {"."} else None


def reads_both_ways(text: pd.Series) -> np.ndarray:
    """Which cells are ambiguous dates, such as 01/02/2026: valid but different with the day or the month first."""
    days_apart = parsed(text, lambda cell: ordinal(cell, day_first=True) - ordinal(cell, day_first=False))
    return np.abs(days_apart) > 0


def ordinal(text: str, day_first: bool = True) -> float:
    """The `date.toordinal` number of a date in any usual spelling, or NaN if the text is no date after 1800.

    The text must have been through `tidy`.
    """
    parts = _year_month_day(text, day_first)
    if parts is None:
        return np.nan
    year_text, month, day = parts
    year = int(year_text)
    if len(year_text) != 4:
        year += 1900 if year >= 70 else 2000
    try:
        return date(year, int(month), int(day)).toordinal() if year > 1800 else np.nan
    except ValueError:
        return np.nan


def _year_month_day(text: str, day_first: bool) -> tuple[str, str, str] | None:
    """Split a date into the digits of its year, month and day, or return None if it has no known form."""
    if re.fullmatch(r"\d\.\d{7}e\+?0?7", text):  # 20260308, as a spreadsheet may write that number.
        text = str(round(float(text)))
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in parts.groups() if part)
        return year, month, day
    if parts := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = parts.groups()
        if mark == "-" and len(year) == 2:
            return None  # 26-03-08 may as well start with its year.
        return (year, second, first) if day_first else (year, first, second)
    for form in _MONTH_IN_WORDS:
        if parts := form.fullmatch(text):
            return parts["year"], str(_month_number(parts["month"])), parts["day"]
    return None


def _month_number(word: str) -> int:
    """The number, 1 to 12, of the month whose name starts with `word`, or 0 if no month or several months do."""
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else 0


def own_columns(sheet: Sheet, used: set[str]) -> pd.DataFrame:
    """The user's extra columns: all that are not in `used`, as booleans or numbers where that loses nothing."""
    return pd.DataFrame({name: _typed(text).array for name, text in sheet.cells.items() if name not in used})


def _typed(text: pd.Series) -> pd.Series:
    """A column as booleans, integers or floats if that loses nothing, and otherwise as the text that it is."""
    if len(text) and text.isin(["True", "False"]).all():
        return text == "True"
    blank = text == ""
    if blank.all() or not (blank | fitting(text, _PLAIN_NUMBER)).all():
        return text
    needs_floats = blank.any() or text.str.contains("[.e]").any()
    return text.mask(blank, "nan").astype("float64" if needs_floats else "int64")
