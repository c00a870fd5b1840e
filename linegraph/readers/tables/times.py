"""The arrival and departure columns of a table, in whichever way they are written."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.text import TEXT, fitting
from linegraph.model.timetable import DAY
from linegraph.model.zones import UNIX_EPOCH
from linegraph.readers.cells import clock_seconds, dates, parsed, tidy
from linegraph.readers.layout import is_scheduled
from linegraph.readers.sheet import Sheet, plain_name
from linegraph.readers.tables.columns import date_part
from linegraph.readers.tables.rows import Rows

EVENTS = ("arrival", "departure")
NO_TIME = re.compile(r"[-–—:./ ]*|na|n/a|nan|nat|null|none|始发站?|起点站?|终到站?|终点站?")
SERIAL_ZERO = date(1899, 12, 30).toordinal()
"""Spreadsheets count days from here."""
SERIALS = 20_000, 80_000
"""The counts that are taken for dates: 1954 to 2119."""

_STAMP = re.compile(
    r"(?:(?P<date>.{6,40}?)(?:t|,? +))??(?P<clock>\d{1,2}[:h]\d\d[\d:.,]*(?: ?[ap]\.?m?\.?)?) ?"
    r"(?:(?P<offset>z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)|\(?(?P<back>-1)d?\)?)?"
)
_WITH_DAY = r"^([0-9]{1,2}:[0-9]{2}) [0-9]{1,2} [A-Za-z]{3}$"
_UNIX_SECONDS = 10**9, 4 * 10**9


class Times(NamedTuple):
    """NaN stands for what a time does not say."""

    clock: np.ndarray
    """Seconds. They pass a day in 25:10 and 01:10+1, and are negative in 23:00-1."""
    date: np.ndarray
    offset: np.ndarray


def with_times(rows: Rows, day_first: bool | None) -> Rows:
    """Adds `arrival` and `departure`. Any dates in them become `arrival_stamp`, and offsets `arrival_offset`, etc."""
    text = pd.concat([_arrivals(rows), rows.sheet[rows.name("departure")]])
    blank = parsed(text, lambda each: bool(NO_TIME.fullmatch(each))) == 1
    both = Sheet(rows.sheet.file, pd.DataFrame({"time": text}), rows.sheet.report)
    times = Times(*(each.reshape(2, -1) for each in _read(both, blank, day_first)))
    for number, key in enumerate(EVENTS):
        if re.search("utc|gmt|zulu", plain_name(rows.name(key))):
            times.offset[number] = np.nan_to_num(times.offset[number])
    _refuse_mixtures(rows, times)
    for suffix, values in zip(("", "_stamp", "_offset"), times, strict=True):
        if not suffix or np.isfinite(values).any():
            rows = rows.adding(**{key + suffix: each for key, each in zip(EVENTS, values, strict=True)})

    unreadable = (np.isnan(times.clock) & ~blank.reshape(2, -1)).any(axis=0)
    if 2 * unreadable.sum() > len(rows):
        rows.refuse(unreadable, "that is no time of day such as 08:30", *EVENTS)
    names = " and ".join(rows.name(key) for key in EVENTS[::-1] if key in rows.column)
    rows.decided.append(f"{'scheduled ' * is_scheduled('departure', rows.name('departure'))}times from {names}")
    return rows.skip(unreadable, "row with an unreadable time", *EVENTS)


def offset_seconds(text: str) -> float:
    """Of `Z`, `+02:00`, `-0530`, `UTC+2` or `5.5`, in lower case."""
    text = re.sub("^(?:utc|gmt) ?|^z$", "", text.replace("−", "-").replace(",", ".")) if text else "none"
    if not text or re.fullmatch(r"[+-]?\d\d?(?:\.\d+)?", text):
        seconds = float(text or 0) * 3600
    elif found := re.fullmatch(r"([+-])(\d\d?):?([0-5]\d)(?::00)?", text):
        seconds = int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3]) * 60)
    else:
        return np.nan
    return seconds if abs(seconds) <= 14 * 3600 and seconds % 900 == 0 else np.nan


def _arrivals(rows: Rows) -> pd.Series:
    """Booking sites write an arrival on another day as `01:10 22 Mar`, with no year."""
    text = rows.sheet[rows.name("arrival")]
    if rows.shape == "hops" and (dayed := text.pipe(fitting, _WITH_DAY).to_numpy()).any():
        kind = "day and month after an arrival, which are not used. A duration or an arrival_date gives the day"
        rows.note(dayed, kind, "noted" if {"duration", "arrival_date"} & rows.column.keys() else "doubted", "arrival")
        return text.str.replace(_WITH_DAY, r"\1", regex=True)
    return text


def _read(sheet: Sheet, blank: np.ndarray, day_first: bool | None) -> Times:
    times = Times(parsed(sheet["time"], clock_seconds), *np.full((2, len(sheet)), np.nan))
    rest = np.isnan(times.clock) & ~blank
    if rest.any():
        for whole, part in zip(times, _stamps(sheet.where(rest), day_first), strict=True):
            whole[rest] = part
    if np.isnan(times.clock).all() and rest.any():
        for whole, part in zip(times, _bare_numbers(sheet.where(rest)), strict=True):
            whole[rest] = part
    return times


def _stamps(sheet: Sheet, day_first: bool | None) -> Times:
    """Times with a date before them, or an offset after them."""
    codes, texts = pd.factorize(sheet["time"])
    found = [_STAMP.fullmatch(tidy(text)) for text in texts.tolist()]
    groups = [each.groups("") if each else [""] * _STAMP.groups for each in found]
    parts = pd.DataFrame(groups, columns=list(_STAMP.groupindex), dtype=TEXT).take(codes)
    day = dates(sheet, "time", parts["date"].map(date_part), day_first)
    clock = parsed(parts["clock"], clock_seconds) - DAY * (parts["back"] != "").to_numpy()
    offset = parsed(parts["offset"], offset_seconds)
    clock[(np.isnan(day) & (parts["date"] != "")) | (np.isnan(offset) & (parts["offset"] != ""))] = np.nan
    bare = day < SERIAL_ZERO + 61  # Spreadsheets and databases put bare times on or about this day.
    clock = np.where(bare, np.maximum(day - SERIAL_ZERO - 1, 0) * DAY + clock, clock)
    day = np.where(bare, np.nan, day) + clock // DAY
    return Times(np.where(np.isnan(day), clock, clock % DAY), day, offset)


def _bare_numbers(sheet: Sheet) -> Times:
    """Days, as a spreadsheet holds times, Unix seconds, or 0830 and 8.30. Only a whole column can show which."""
    text = sheet["time"].str.replace(",", ".")
    numeric = text.pipe(fitting, r"[0-9]{1,10}(\.[0-9]+)?").to_numpy()
    values = text.where(numeric, "nan").astype("float64").to_numpy()
    nothing = np.full(len(values), np.nan)
    if not numeric.any():
        return Times(values, nothing, nothing)
    least, most, fine = np.nanmin(values), np.nanmax(values), text.str.contains(r"\.[0-9]{3}").any()
    if most < 3 and fine:
        return Times(np.rint(values * DAY), nothing, nothing)
    if SERIALS[0] <= least and most < SERIALS[1] and (values % 1 > 0).any():
        day, clock = np.divmod(np.rint(values * DAY), DAY)
        return Times(clock, day + SERIAL_ZERO, nothing)
    if _UNIX_SECONDS[0] <= least and most < _UNIX_SECONDS[1]:
        sheet.note(numeric, "number read as Unix seconds", "repaired", "time")
        day, clock = np.divmod(np.rint(values) + UNIX_EPOCH, DAY)
        return Times(clock, day, clock * 0)
    dotted = text[numeric].pipe(fitting, r"[0-9]{1,2}\.[0-9]{2}").all() and most >= 3
    digits = np.rint(values * 100) if dotted else values
    unclear = (digits % 100 >= 60) | (digits > 2400) | (digits % 1 > 0) | (np.nanmax(digits) < 100)
    sheet.refuse(numeric & unclear, "a bare number is no clear time of day. Write it as 08:30", "time")
    sheet.note(numeric, "time without a colon, read as hours and minutes", "repaired", "time")
    return Times(digits // 100 * 3600 + digits % 100 * 60, nothing, nothing)


def _refuse_mixtures(rows: Rows, times: Times) -> None:
    """All times have a date, or none. Only a hop's arrival may go without, since it follows from the departure."""
    read = np.isfinite(times.clock)
    for values, what in ((times.date, "date"), (times.offset, "UTC offset")):
        has = read & np.isfinite(values)
        lacks = read & ~has
        if what == "date" and rows.shape == "hops" and not has[0].any():
            lacks[0] = False
        if has.any():
            rows.refuse(lacks.any(axis=0), f"this has no {what}, and other times in the table have one", *EVENTS)
