"""Reads the arrival and departure columns of a table, in whichever way they are written."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.report import Action
from linegraph.model.text import TEXT, fitting
from linegraph.model.timetable import DAY
from linegraph.model.zones import UNIX_EPOCH
from linegraph.readers.cells import clock_seconds, dates, parsed, tidy
from linegraph.readers.layout import is_scheduled
from linegraph.readers.sheet import Sheet, plain_name
from linegraph.readers.tables.columns import date_part
from linegraph.readers.tables.rows import Rows

EVENTS = ("arrival", "departure")
ARRIVAL, DEPARTURE = range(2)
"""The place of each of `EVENTS` in an array that holds both."""
NO_TIME = re.compile(r"[-–—:./ ]*|na|n/a|nan|nat|null|none|始发站?|起点站?|终到站?|终点站?")
"""Matches what people write in a cell that has no time."""
SERIAL_ZERO = date(1899, 12, 30).toordinal()
"""The date from which spreadsheets count their serial days."""
FIRST_SERIAL = 20_000
END_SERIAL = 80_000
"""Numbers from `FIRST_SERIAL` up to this are taken for a spreadsheet's dates: 1954 to 2119."""

_STAMP = re.compile(
    r"(?:(?P<date>.{6,40}?)(?:t|,? +))??(?P<clock>\d{1,2}[:h]\d\d[\d:.,]*(?: ?[ap]\.?m?\.?)?) ?"
    r"(?:(?P<offset>z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)|\(?(?P<back>-1)d?\)?)?"
)
_WITH_DAY_AND_MONTH = r"^([0-9]{1,2}:[0-9]{2}) [0-9]{1,2} [A-Za-z]{3}$"
_FIRST_UNIX_SECOND = 10**9
_END_UNIX_SECOND = 4 * 10**9


class Times(NamedTuple):
    """Arrival or departure times, split into time of day, date and UTC offset. A part that is not written is NaN."""

    clock: np.ndarray
    """Seconds since midnight. They pass a day in 25:10 and 01:10+1, and are negative in 23:00-1."""
    date: np.ndarray
    """The date, as an ordinal."""
    offset: np.ndarray
    """The seconds by which the clock is ahead of UTC."""


def with_times(rows: Rows, day_first: bool | None) -> Rows:
    """Add the arrays `arrival` and `departure` to the rows, in seconds, and skip the rows with an unreadable time.

    Dates within the times become `arrival_stamp` and `departure_stamp`. UTC offsets become `arrival_offset` and
    `departure_offset`.
    """
    # Both columns are read as one, since they share their notation. The arrays then get a row for each event.
    text = pd.concat([_arrival_texts(rows), rows.text("departure")])
    blank = says_no_time(text)
    both_columns = Sheet(rows.sheet.file, pd.DataFrame({"time": text}), rows.sheet.report)
    times = Times(*(part.reshape(2, -1) for part in _read_times(both_columns, blank, day_first)))
    for event, key in enumerate(EVENTS):
        if re.search("utc|gmt|zulu", plain_name(rows.name(key))):
            times.offset[event] = np.nan_to_num(times.offset[event])
    _refuse_mixtures(rows, times)

    rows = rows.adding(arrival=times.clock[ARRIVAL], departure=times.clock[DEPARTURE])
    if np.isfinite(times.date).any():
        rows = rows.adding(arrival_stamp=times.date[ARRIVAL], departure_stamp=times.date[DEPARTURE])
    if np.isfinite(times.offset).any():
        rows = rows.adding(arrival_offset=times.offset[ARRIVAL], departure_offset=times.offset[DEPARTURE])

    unreadable = (np.isnan(times.clock) & ~blank.reshape(2, -1)).any(axis=0)
    if 2 * unreadable.sum() > len(rows):
        rows.refuse(unreadable, "that is no time of day such as 08:30", *EVENTS)
    which_times = "scheduled times" if is_scheduled("departure", rows.name("departure")) else "times"
    rows.decisions.append(f"{which_times} from {rows.joined_names(['departure', 'arrival'])}")
    return rows.skip(unreadable, "row with an unreadable time", *EVENTS)


def says_no_time(cells: pd.Series) -> np.ndarray:
    """A mask of the cells that are blank, or that hold a dash, n/a or the like."""
    return parsed(cells, lambda text: bool(NO_TIME.fullmatch(text))) == 1


def offset_seconds(text: str) -> float:
    """The seconds of a UTC offset in lower case, such as `z`, `+02:00`, `-0530`, `utc+2` or `5.5`, or else NaN."""
    if not text:
        return np.nan
    text = text.replace("−", "-").replace(",", ".")
    text = re.sub("^(?:utc|gmt) ?|^z$", "", text)
    if not text:
        return 0.0
    if re.fullmatch(r"[+-]?\d\d?(?:\.\d+)?", text):
        seconds = float(text) * 3600
    elif match := re.fullmatch(r"([+-])(\d\d?):?([0-5]\d)(?::00)?", text):
        sign = -1 if match[1] == "-" else 1
        seconds = sign * (int(match[2]) * 3600 + int(match[3]) * 60)
    else:
        return np.nan
    return seconds if abs(seconds) <= 14 * 3600 and seconds % 900 == 0 else np.nan


def _arrival_texts(rows: Rows) -> pd.Series:
    """The column of arrivals, without the day and month that booking sites add, as in `01:10 22 Mar`."""
    text = rows.text("arrival")
    if rows.shape != "hops":
        return text
    has_day = fitting(text, _WITH_DAY_AND_MONTH).to_numpy()
    if not has_day.any():
        return text
    action: Action = "noted" if "duration" in rows.columns or "arrival_date" in rows.columns else "doubted"
    kind = "day and month after an arrival, which are not used. A duration or an arrival_date gives the day"
    rows.note(has_day, kind, action, "arrival")
    return text.str.replace(_WITH_DAY_AND_MONTH, r"\1", regex=True)


def _read_times(sheet: Sheet, blank: np.ndarray, day_first: bool | None) -> Times:
    """Read a sheet's column `time`, apart from the `blank` cells.

    Each cell is tried as a time of day, and then as a timestamp. Only if no cell is either are the cells read as bare
    numbers.
    """
    times = _clock_only(parsed(sheet["time"], clock_seconds))
    unread = np.isnan(times.clock) & ~blank
    if not unread.any():
        return times

    def fill_unread(readings: Times) -> None:
        """Store `readings` as the times of the cells that are neither blank nor a plain time of day."""
        for part, values in zip(times, readings, strict=True):
            part[unread] = values

    fill_unread(_read_stamps(sheet.where(unread), day_first))
    if np.isnan(times.clock).all():
        fill_unread(_read_bare_numbers(sheet.where(unread)))
    return times


def _clock_only(clock: np.ndarray) -> Times:
    """Wrap seconds since midnight as `Times` with no dates and no UTC offsets."""
    return Times(clock, np.full(len(clock), np.nan), np.full(len(clock), np.nan))


def _read_stamps(sheet: Sheet, day_first: bool | None) -> Times:
    """Read times that have a date before them, or an offset after them."""
    codes, texts = pd.factorize(sheet["time"])
    matches = [_STAMP.fullmatch(tidy(text)) for text in texts.tolist()]
    groups = [match.groups("") if match else [""] * _STAMP.groups for match in matches]
    parts = pd.DataFrame(groups, columns=list(_STAMP.groupindex), dtype=TEXT).take(codes)

    day = dates(sheet, "time", parts["date"].map(date_part), day_first)
    clock = parsed(parts["clock"], clock_seconds)
    clock[(parts["back"] != "").to_numpy()] -= DAY
    offset = parsed(parts["offset"], offset_seconds)
    bad_date = np.isnan(day) & (parts["date"] != "")
    bad_offset = np.isnan(offset) & (parts["offset"] != "")
    clock[bad_date | bad_offset] = np.nan

    undated = day < SERIAL_ZERO + 61  # Spreadsheets and databases put bare times on or about their day zero.
    whole_days = np.maximum(day - SERIAL_ZERO - 1, 0)
    clock = np.where(undated, whole_days * DAY + clock, clock)
    day = np.where(undated, np.nan, day) + clock // DAY
    return Times(np.where(np.isnan(day), clock, clock % DAY), day, offset)


def _read_bare_numbers(sheet: Sheet) -> Times:
    """Read a column `time` of bare numbers as a spreadsheet's days, as Unix seconds, or as times like 0830 and 8.30.

    One notation is chosen for the whole column, from its values.
    """
    text = sheet["time"].str.replace(",", ".")
    numeric = fitting(text, r"[0-9]{1,10}(\.[0-9]+)?").to_numpy()
    values = text.where(numeric, "nan").astype("float64").to_numpy()
    if not numeric.any():
        return _clock_only(values)
    least = np.nanmin(values)
    most = np.nanmax(values)
    if most < 3 and text.str.contains(r"\.[0-9]{3}").any():
        return _clock_only(np.rint(values * DAY))
    if least >= FIRST_SERIAL and most < END_SERIAL and (values % 1 > 0).any():
        serial, clock = np.divmod(np.rint(values * DAY), DAY)
        return _clock_only(clock)._replace(date=serial + SERIAL_ZERO)
    if least >= _FIRST_UNIX_SECOND and most < _END_UNIX_SECOND:
        sheet.note(numeric, "number read as Unix seconds", "repaired", "time")
        day, clock = np.divmod(np.rint(values) + UNIX_EPOCH, DAY)
        return Times(clock, day, offset=np.where(numeric, 0.0, np.nan))

    dotted = fitting(text[numeric], r"[0-9]{1,2}\.[0-9]{2}").all() and most >= 3
    hhmm = np.rint(values * 100) if dotted else values
    unclear = (hhmm % 100 >= 60) | (hhmm > 2400) | (hhmm % 1 > 0) | (np.nanmax(hhmm) < 100)
    sheet.refuse(numeric & unclear, "a bare number is no clear time of day. Write it as 08:30", "time")
    sheet.note(numeric, "time without a colon, read as hours and minutes", "repaired", "time")
    return _clock_only(hhmm // 100 * 3600 + hhmm % 100 * 60)


def _refuse_mixtures(rows: Rows, times: Times) -> None:
    """Refuse a table in which some times have a date and others do not, or likewise a UTC offset.

    In a table of hops, the arrivals may all lack a date, since it follows from the departure.
    """
    readable = np.isfinite(times.clock)
    for values, part in ((times.date, "date"), (times.offset, "UTC offset")):
        has_part = readable & np.isfinite(values)
        lacks_part = readable & ~has_part
        if part == "date" and rows.shape == "hops" and not has_part[ARRIVAL].any():
            lacks_part[ARRIVAL] = False
        if has_part.any():
            rows.refuse(lacks_part.any(axis=0), f"this has no {part}, and other times in the table have one", *EVENTS)
