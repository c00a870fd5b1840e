"""Numbers, dates and times of day in text. Each distinct text is parsed once. What cannot be read is NaN."""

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
_CLOCK = re.compile(
    r"(?:(\d{1,3}) days?,? )?(\d{1,5})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:([ap])\.?m?\.?)? ?(?:\(?\+(\d)d?\)?)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d{4})(\d\d)(\d\d)(?:\.0)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY_NUMBER, _MONTH_NAME = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,})"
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
    """Lower case, with plain digits and spaces, and without the marks that keep a spreadsheet from converting it."""
    return unicodedata.normalize("NFKC", text).lower().removeprefix("=").strip("'\" ")


def parsed(column: pd.Series, parse: Callable[[str], float]) -> np.ndarray:
    codes, texts = pd.factorize(column)
    return np.array([parse(tidy(text)) for text in texts.tolist()], np.float64)[codes]


def numbers(sheet: Sheet, column: str) -> np.ndarray:
    """With a decimal comma where the file's separator allows one, or where it cannot be a thousands mark."""
    text = sheet[column]
    if not compute.all(compute.string_is_ascii(pa.array(text.array)), min_count=0).as_py():
        text = text.str.normalize("NFKC").str.replace("−", "-")
    if (grouped := text.pipe(fitting, _GROUPED)).any():
        text = text.mask(grouped, text[grouped].map(partial(re.sub, r" |[.,](?=.*[.,])", "")))
    commas = text.pipe(fitting, r"[+-]?[0-9]+,[0-9]+")
    if commas.any() and not text.str.contains(".", regex=False).any():
        thousands = text[commas].pipe(fitting, r"[+-]?[1-9][0-9]{0,2},[0-9]{3}").all()
        if sheet.decimal_comma or not thousands:
            text = text.str.replace(",", ".")
    return text.where(text.pipe(fitting, _NUMBER), "nan").astype("float64").to_numpy(copy=True)


def whole_numbers(sheet: Sheet, column: str, low: int, high: int) -> np.ndarray:
    codes, texts = pd.factorize(sheet[column])
    values = numbers(Sheet(sheet.file, pd.DataFrame({column: texts}), sheet.report), column)
    return np.where((values >= low) & (values <= high) & (values == np.floor(values)), values, np.nan)[codes]


def coded(sheet: Sheet, column: str, high: int, default: int) -> np.ndarray:
    """A column of small codes, where a blank means `default`, as an unknown code is taken to."""
    if column not in sheet:
        return np.full(len(sheet), default, np.int32)
    values = whole_numbers(sheet, column, 0, high)
    sheet.note(np.isnan(values) & ~sheet.blank(column), f"unknown {column}, taken as blank", "repaired", column)
    return np.nan_to_num(values, nan=default).astype(np.int32)


def positions_on_earth(sheet: Sheet, lat: str, lon: str) -> dict[str, np.ndarray]:
    """0, 0 is how many exports say that they do not know."""
    north, east = numbers(sheet, lat), numbers(sheet, lon)
    sound = (np.abs(north) <= 90) & (np.abs(east) <= 180) & ((north != 0) | (east != 0))
    sheet.note(
        ~sound & ~(sheet.blank(lat) & sheet.blank(lon)), "impossible position, taken as unknown", "repaired", lat, lon
    )
    return {"lat": np.where(sound, north, np.nan), "lon": np.where(sound, east, np.nan)}


def clock_seconds(text: str) -> float:
    found = _CLOCK.fullmatch(text)
    if not found:
        return np.nan
    days, hours, minutes, seconds, half, later = found.groups()
    if half and int(hours) > 12:
        return np.nan
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    whole = round(float((seconds or "0").replace(",", ".")))
    return (int(days or 0) + int(later or 0)) * DAY + hour * 3600 + int(minutes) * 60 + whole


def dates(sheet: Sheet, column: str, text: pd.Series | None = None, day_first: bool | None = None) -> np.ndarray:
    """Ordinals. A date with the year last is read only if `day_first` or its column shows which part comes first."""
    text = (sheet[column] if text is None else text).str.replace(r"[ T]00:00(:00)?$", "", regex=True)
    day_first = day_comes_first(text) if day_first is None else day_first
    if day_first is None:
        advice = "Say which comes first with day_first=True or False (--day-first, --month-first)"
        sheet.refuse(reads_both_ways(text), f"day and month cannot be told apart. {advice}", column)
    return parsed(text, lambda each: ordinal(each, day_first is not False))


def day_comes_first(text: pd.Series) -> bool | None:
    """Whichever reading makes more of the texts dates. Dots mean that the day does, where nothing else tells."""
    texts = [tidy(each) for each in text.unique().tolist()]
    lead = sum(int(ordinal(each, True) > 0) - int(ordinal(each, False) > 0) for each in texts)
    marks = {found[2] for each in texts if (found := _YEAR_LAST.fullmatch(each))}
    return lead > 0 if lead else True if marks == {"."} else None


def reads_both_ways(text: pd.Series) -> np.ndarray:
    return np.abs(parsed(text, lambda each: ordinal(each, True) - ordinal(each, False))) > 0


def ordinal(text: str, day_first: bool = True) -> float:
    if re.fullmatch(r"\d\.\d{7}e\+?0?7", text):
        text = str(round(float(text)))
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in found.groups() if part)
    elif found := _YEAR_LAST.fullmatch(text):
        if found[2] == "-" and len(found[4]) == 2:
            return np.nan  # 26-03-08 may as well start with its year.
        day, month, year = (found[1], found[3], found[4]) if day_first else (found[3], found[1], found[4])
    elif found := next(filter(None, (form.fullmatch(text) for form in _MONTH_IN_WORDS)), None):
        day, month, year = found["day"], str(_month_number(found["month"])), found["year"]
    else:
        return np.nan
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    try:
        return date(century + int(year), int(month), int(day)).toordinal() if century + int(year) > 1800 else np.nan
    except ValueError:
        return np.nan


def _month_number(word: str) -> int:
    """Of a name or its beginning, or 0."""
    fitting = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return fitting[0] if len(fitting) == 1 else 0


def own_columns(sheet: Sheet, used: set[str]) -> pd.DataFrame:
    """The columns that mean nothing to linegraph. They stay text unless reading them as numbers loses nothing."""
    own = {}
    for name, text in sheet.cells.items():
        if name not in used:
            blank = text == ""
            if len(text) and text.isin(["True", "False"]).all():
                text = text == "True"
            elif not blank.all() and (blank | text.pipe(fitting, _PLAIN_NUMBER)).all():
                whole = not (blank.any() or text.str.contains("[.e]").any())
                text = text.mask(blank, "nan").astype("int64" if whole else "float64")
            own[name] = text.array
    return pd.DataFrame(own)
