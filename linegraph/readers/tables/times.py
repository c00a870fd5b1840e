"""The arrival and departure columns of a table, in whichever way they are written."""

import re
from datetime import date

import numpy as np
import pandas as pd

from linegraph.model.timetable import DAY
from linegraph.readers.cells import clock_seconds, dates, parsed
from linegraph.readers.sheet import Sheet

NO_TIME = re.compile(r"[-–—:./ ]*|na|n/a|nan|nat|null|none|始发站?|起点站?|终到站?|终点站?")
_DATED = r"^([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4})[ T]+(.+?) ?(Z|[+-][0-9]{2}:?[0-9]{2})?$"

ABSOLUTE = date(1800, 1, 1).toordinal() * DAY
"""A time that carries its date is ordinal * DAY + seconds, in UTC if it has an offset, and so lies above this."""
UNREADABLE = -1.0


def read_times(sheet: Sheet, columns: list[str]) -> np.ndarray:
    """Seconds, as one row for each column. A blank is NaN."""
    both = Sheet(sheet.file, pd.DataFrame({"time": pd.concat([sheet[column] for column in columns])}), sheet.report)
    text = both["time"]
    blank = parsed(text, lambda each: bool(NO_TIME.fullmatch(each))) == 1
    seconds = parsed(text, clock_seconds)
    rest = np.isnan(seconds) & ~blank
    if rest.any():
        seconds[rest] = _with_dates(both.where(rest))
    if np.isnan(seconds).all() and rest.any():
        seconds[rest] = _bare_numbers(both.where(rest))
    absolute = seconds > ABSOLUTE
    if absolute.any():
        both.refuse((seconds >= 0) & ~absolute, "this has no date, and other times in the table have one", "time")
    return np.where(blank, np.nan, np.nan_to_num(seconds, nan=UNREADABLE)).reshape(len(columns), -1)


def _with_dates(sheet: Sheet) -> np.ndarray:
    parts = sheet["time"].str.extract(_DATED).fillna("")
    day, seconds = dates(sheet, "time", parts[0]), parsed(parts[1], clock_seconds)
    zoned = (parts[2] != "").to_numpy()
    if zoned.any():
        sheet.refuse(~zoned & np.isfinite(day), "this has no UTC offset, and other times in the table have one", "time")
    offset = parsed(parts[2], lambda text: int(text[:3]) * 3600 + int(text[0] + text[-2:]) * 60 if text[1:] else 0)
    zero = date(1899, 12, 31).toordinal()  # Spreadsheets and databases put bare times on or about this day.
    return np.where(day < zero + 60, np.maximum(day - zero, 0), day) * DAY + seconds - offset


def _bare_numbers(sheet: Sheet) -> np.ndarray:
    """Fractions of a day, as a spreadsheet holds times, or 0830 and 8.30. Only a whole column can show which."""
    text = sheet["time"].str.replace(",", ".")
    numeric = text.str.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?").to_numpy()
    values = text.where(numeric, "nan").astype("float64").to_numpy()
    if not numeric.any():
        return values
    if np.nanmax(values) < 3 and text.str.contains(r"\.[0-9]{3}").any():
        return np.rint(values * DAY)
    dotted = text[numeric].str.fullmatch(r"[0-9]{1,2}\.[0-9]{2}").all() and np.nanmax(values) >= 3
    digits = np.rint(values * 100) if dotted else values
    unclear = (digits % 100 >= 60) | (digits > 2400) | (digits % 1 > 0) | (np.nanmax(digits) < 100)
    sheet.refuse(numeric & unclear, "a bare number is no clear time of day. Write it as 08:30", "time")
    sheet.note(numeric, "time without a colon, read as hours and minutes", "repaired", "time")
    return digits // 100 * 3600 + digits % 100 * 60
