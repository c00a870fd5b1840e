"""The weekdays and periods in which a table's rows run, and how they go together with its dates."""

import re
from functools import partial

import numpy as np
import pandas as pd

from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL
from linegraph.readers.cells import parsed
from linegraph.readers.layout import sample
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.columns import flag_of, holds_weekdays
from linegraph.readers.tables.dates import filled
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.weekdays import EVERY_DAY, read_week, single_numbers

_PERIOD = ("valid_from", "valid_to")


def with_running_days(rows: Rows) -> Rows:
    """Adds `weekdays`, `valid_from` and `valid_to` if those say when the rows run. Otherwise any `date` does.

    An arrival's weekday becomes `days_later`.
    """
    flags = [key for key in rows.column if key.startswith("on ")]
    source = "a column for each day" if flags else rows.name("weekdays")
    assumed = ""
    if flags:
        rows = rows.adding(written=_from_flags(rows, flags))
    elif "weekdays" in rows.column or _arrives_by_weekday(rows):
        rows, assumed = _from_text(rows)
    weekly = "written" in rows and not _names_the_dates(rows, bool(assumed))
    limited = any(key in rows for key in _PERIOD)
    if not (weekly or limited) or _dates_come_first(
        rows, source if weekly else rows.name("valid_from") or rows.name("valid_to")
    ):
        return rows
    days = np.full(len(rows), EVERY_DAY)
    if weekly:
        rows = _with_sound_weekdays(rows, flags)
        days = rows["written"].astype(np.int64)
        if (days == EVERY_DAY).all() and not limited:
            return rows
        rows.decided.append(f"weekdays from {source}" + (f", assuming that {assumed}" if assumed else ""))
        _doubt_numbering(rows, assumed)
    if limited:
        rows.decided.append(f"validity from {' and '.join(rows.name(key) for key in _PERIOD if key in rows)}")
    if "date" in rows and rows.name("date"):
        kind = "column of dates that gives way to the running days. Say which holds with --column date= or weekdays="
        rows.doubt_column(rows.name("date"), kind)
    start = np.clip(np.nan_to_num(rows["valid_from"], nan=ALWAYS_SINCE), ALWAYS_SINCE, ALWAYS_UNTIL)
    end = np.clip(np.nan_to_num(rows["valid_to"], nan=ALWAYS_UNTIL), ALWAYS_SINCE, ALWAYS_UNTIL)
    rows = rows.adding(weekdays=days, valid_from=start, valid_to=end)
    return rows.skip(start > end, "row whose period ends before it starts", "trip", *_PERIOD)


def rotated(weekdays: np.ndarray, days: np.ndarray | int) -> np.ndarray:
    """The weekdays that come `days` later."""
    moved = np.nan_to_num(weekdays).astype(np.int64) << np.mod(days, 7)
    return (moved | moved >> 7) & EVERY_DAY


def weekday_of(ordinals: np.ndarray) -> np.ndarray:
    return 1 << (ordinals.astype(np.int64) - 1) % 7


def _days_between(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """By how many days one set of weekdays follows another, or NaN if that cannot be told."""
    fits = np.array([rotated(earlier, days) == later for days in range(7)])
    return np.where(fits.sum(axis=0) == 1, fits.argmax(axis=0), np.nan)


def _arrives_by_weekday(rows: Rows) -> bool:
    name = rows.name("arrival_day")
    twins = re.fullmatch("dep(?:art|arture)?day", plain_name(rows.name("weekdays"))) and name.lower().endswith("day")
    return bool(name and (twins or re.search("week|dow", plain_name(name)) or holds_weekdays(rows.sheet, name)))


def _from_flags(rows: Rows, keys: list[str]) -> np.ndarray:
    """An x says yes, unless some other mark does."""
    names = [rows.name(key) for key in keys]
    crosses_out = any(text != "x" and flag_of(text, name) == 1 for name in names for text in sample(rows.sheet, name))
    days = np.zeros(len(rows))
    for key, name in zip(keys, names, strict=True):
        marks = rows.sheet[name]
        marks = marks.mask(marks.str.lower() == "x", "no") if crosses_out else marks
        days += int(key.removeprefix("on ")) * parsed(marks, partial(flag_of, name=name))
    if rows.shape == "calls":
        blank = np.all([rows.sheet.blank(rows.name(key)) for key in keys], axis=0)
        above = pd.Series(np.where(blank, np.nan, days)).groupby(rows.sheet[rows.name("trip")].to_numpy()).ffill()
        days = np.where(blank, above.fillna(0), days)
    return days


def _from_text(rows: Rows) -> tuple[Rows, str]:
    """The weekdays of departures and arrivals are read together, since they share their numbering."""
    arriving = rows.name("arrival_day") if _arrives_by_weekday(rows) else ""
    text = filled(rows, "weekdays")
    codes, texts = pd.factorize(pd.concat([text, rows.sheet[arriving]]))
    week = read_week(texts.tolist())
    leaves, arrives = np.array([np.nan if days is None else days for days in week.days])[codes].reshape(2, -1)
    if week.unclear and "weekdays" in rows.column.keys() - rows.column.named:
        name = rows.name("weekdays")
        rows.doubt_column(name, "column of weekdays whose short names mean other days in other usage. Write them out")
    if "weekdays" in rows.column:
        rows = rows.adding(written=leaves, unwritten=(text == "").to_numpy())
    elif "date" in rows:
        leaves = weekday_of(rows["date"])
    if arriving:
        rows = rows.adding(days_later=_days_between(leaves, arrives))
        lost = np.isnan(rows["days_later"]) & ~rows.sheet.blank(arriving) & (arrives != EVERY_DAY)
        kind = "weekday of arrival that does not go with one of departure, and is not used"
        rows.note(lost, kind, "doubted", "weekdays", "arrival_day")
    return rows, week.assumed


def _names_the_dates(rows: Rows, numbered: bool) -> bool:
    """Whether the weekdays only repeat what the dates say. Numbers may then count from Sunday, or from zero."""
    written = rows["written"]
    known = np.isfinite(written)
    if not known.any() or not np.isin(written[known], 1 << np.arange(7)).all():
        return False
    if "unclear_date" in rows:
        return len(np.unique(written[known])) == 1
    if "date" not in rows:
        if dropped := "date" in rows.column.named and "weekdays" not in rows.column.named:
            name = rows.name("weekdays")
            rows.doubt_column(name, f"column of weekdays that is left out with the dates. Use --column weekdays={name}")
        return dropped
    shifts = (0, 1, 6) if numbered else (0,)
    wrong = min((known & (rotated(weekday_of(rows["date"]), days) != written) for days in shifts), key=np.sum)
    if 5 * wrong.sum() > known.sum():
        return False
    rows.note(wrong, "weekday that is not its date's. The date is used", "doubted", "date", "weekdays")
    return True


def _dates_come_first(rows: Rows, rival: str) -> bool:
    """Several dates say more than running days do, unless the user named those."""
    chosen = {"weekdays", *_PERIOD} & rows.column.named & rows.column.keys()
    if "date" not in rows or len(np.unique(rows["date"])) < 2 or (chosen and "date" not in rows.column.named):
        return False
    others = (
        " ".join(f"--column {key}=" for key in ("weekdays", *_PERIOD) if key in rows.column) or "--column weekdays="
    )
    advice = f"Confirm that with {others}, or run by them with --column date="
    rows.doubt_column(rival, f"column of running days that gives way to the dates. {advice}")
    return True


def _with_sound_weekdays(rows: Rows, flags: list[str]) -> Rows:
    keys = flags or ["weekdays"]
    blank = rows["unwritten"] == 1
    unreadable = np.isnan(rows["written"]) & ~blank
    if 2 * unreadable.sum() > len(rows):
        rows.refuse(unreadable, "these are no running days such as Mon-Fri, 1.3.5.. or Daily", *keys)
    rows.note(blank, "row with no running days, taken to run daily", "doubted", "trip", *keys)
    rows = rows.adding(written=np.where(blank, EVERY_DAY, rows["written"]))
    rows = rows.skip(unreadable, "row whose running days are none such as Mon-Fri, 1.3.5.. or Daily", "trip", *keys)
    rows = rows.skip(rows["written"] == 0, "row that runs on no day of the week", "trip", *keys)
    texts = rows.sheet[rows.name("weekdays")].unique().tolist()
    if len(texts) == 1 and re.fullmatch("(?:[SMTWF] ){6}[SMTWF]", texts[0]) and "weekdays" not in rows.column.named:
        kind = "column with all seven days in every row, which may have lost its marking. Every trip runs daily"
        rows.doubt_column(rows.name("weekdays"), f"{kind}, as --column weekdays= would say")
    return rows


def _doubt_numbering(rows: Rows, assumed: str) -> None:
    """Lists such as 135 are the airlines', and count from Monday. Programs disagree about single numbers."""
    name = rows.name("weekdays")
    unclear = assumed.startswith("0") or single_numbers(rows.sheet[name].unique().tolist())
    if assumed and unclear and "weekdays" not in rows.column.named:
        advice = f"If so, confirm it with --column weekdays={name}. If not, write the days' names"
        rows.doubt_column(name, f"column of weekdays as numbers, assuming that {assumed}. {advice}")
