"""Reads the weekdays and periods in which a table's rows run, and settles how they go together with its dates.

On the way, `written_days` holds each row's weekdays as the table gives them, and `days_blank` whether it gives none.
"""

import re
from functools import partial

import numpy as np
import pandas as pd

from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL
from linegraph.readers.cells import parsed
from linegraph.readers.layout import sample
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.columns import FLAG_PREFIX, flag_of, holds_weekdays
from linegraph.readers.tables.dates import filled_along_trips
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.weekdays import EVERY_DAY, days_after, read_week, single_numbers

PERIOD_KEYS = ("valid_from", "valid_to")
_RUNNING_KEYS = ("weekdays", *PERIOD_KEYS)


def with_running_days(rows: Rows) -> Rows:
    """Add the arrays `weekdays`, `valid_from` and `valid_to` to the rows, if the table runs by weekdays or periods.

    Otherwise they are not added, and the rows run by their `date`, if any. A weekday of arrival becomes `days_later`,
    the days from departure to arrival.
    """
    flag_keys = [key for key in rows.columns if key.startswith(FLAG_PREFIX)]
    weekdays_source = "a column for each day" if flag_keys else rows.name("weekdays")
    assumed = ""
    if flag_keys:
        rows = rows.adding(written_days=_days_from_flags(rows, flag_keys))
    elif "weekdays" in rows.columns or _arrives_by_weekday(rows):
        rows, assumed = _with_days_from_text(rows)

    weekly = "written_days" in rows and not _weekdays_repeat_dates(rows, numbered=bool(assumed))
    period_keys = [key for key in PERIOD_KEYS if key in rows]
    if not weekly and not period_keys:
        return rows
    if _dates_win(rows):
        _doubt_overruled_days(rows, weekdays_source if weekly else rows.name(period_keys[0]))
        return rows

    weekdays = np.full(len(rows), EVERY_DAY)
    if weekly:
        rows = _without_unusable_days(rows, flag_keys or ["weekdays"])
        _doubt_lost_marking(rows)
        weekdays = rows["written_days"].astype(np.int64)
        if (weekdays == EVERY_DAY).all() and not period_keys:
            return rows
        assuming = f", assuming that {assumed}" if assumed else ""
        rows.decisions.append(f"weekdays from {weekdays_source}{assuming}")
        _doubt_numbering(rows, assumed)
    if period_keys:
        rows.decisions.append(f"validity from {rows.joined_names(period_keys)}")
    if "date" in rows and rows.name("date"):
        kind = "column of dates that gives way to the running days. Say which holds with --column date= or weekdays="
        rows.doubt_column(rows.name("date"), kind)
    return _with_full_periods(rows.adding(weekdays=weekdays))


def _with_full_periods(rows: Rows) -> Rows:
    """Fill in each missing `valid_from` or `valid_to` as open-ended, and skip rows that end before they start."""
    start = np.clip(np.nan_to_num(rows["valid_from"], nan=ALWAYS_SINCE), ALWAYS_SINCE, ALWAYS_UNTIL)
    end = np.clip(np.nan_to_num(rows["valid_to"], nan=ALWAYS_UNTIL), ALWAYS_SINCE, ALWAYS_UNTIL)
    rows = rows.adding(valid_from=start, valid_to=end)
    return rows.skip(start > end, "row whose period ends before it starts", "trip", *PERIOD_KEYS)


def _weekday_of(ordinals: np.ndarray) -> np.ndarray:
    """Each date's weekday, as a bit mask in which bit 0 is Monday."""
    return 1 << ((ordinals.astype(np.int64) - 1) % 7)


def _days_between(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """For each pair of weekday bit masks, the days (0 to 6) by which `later` is `earlier` shifted forward.

    The result is NaN if no shift fits, or several do.
    """
    fits = np.array([days_after(earlier, days) == later for days in range(7)])
    return np.where(fits.sum(axis=0) == 1, fits.argmax(axis=0), np.nan)


def _arrives_by_weekday(rows: Rows) -> bool:
    """Whether the table has a column `arrival_day` that holds weekdays rather than counts of days."""
    name = rows.name("arrival_day")
    if not name:
        return False
    beside_departure_day = re.fullmatch("dep(?:art|arture)?day", plain_name(rows.name("weekdays")))
    if beside_departure_day and name.lower().endswith("day"):
        return True
    return bool(re.search("week|dow", plain_name(name))) or holds_weekdays(rows.sheet, name)


def _days_from_flags(rows: Rows, flag_keys: list[str]) -> np.ndarray:
    """Each row's weekdays as a bit mask, from the yes/no columns `flag_keys`, or NaN if a cell is unreadable.

    An `x` means yes, unless the table uses some other mark for yes.
    """
    names = [rows.name(key) for key in flag_keys]
    x_means_no = any(text != "x" and flag_of(text, name) == 1 for name in names for text in sample(rows.sheet, name))
    days = np.zeros(len(rows))
    for key, name in zip(flag_keys, names, strict=True):
        marks = rows.sheet[name]
        if x_means_no:
            marks = marks.mask(marks.str.lower() == "x", "no")
        column_days = int(key.removeprefix(FLAG_PREFIX))
        days += column_days * parsed(marks, partial(flag_of, name=name))  # An unreadable mark makes the sum NaN.
    if rows.shape == "calls":
        blank = np.all([rows.blank(key) for key in flag_keys], axis=0)
        days_above = pd.Series(np.where(blank, np.nan, days)).groupby(rows.text("trip").to_numpy()).ffill()
        days = np.where(blank, days_above.fillna(0), days)
    return days


def _with_days_from_text(rows: Rows) -> tuple[Rows, str]:
    """Read the columns of departure and arrival weekdays into the rows, as `written_days` and `days_later`.

    Returns the rows, and a phrase such as `1 is Monday` if a numbering had to be assumed. The two columns are read
    together, since they share their numbering.
    """
    arrival_column = rows.name("arrival_day") if _arrives_by_weekday(rows) else ""
    departure_text = filled_along_trips(rows, "weekdays")
    codes, texts = pd.factorize(pd.concat([departure_text, rows.sheet[arrival_column]]))
    week = read_week(texts.tolist())
    days_of_text = np.array([np.nan if days is None else days for days in week.days])
    departure_days, arrival_days = days_of_text[codes].reshape(2, -1)
    if week.unclear and rows.is_guessed("weekdays"):
        kind = "column of weekdays whose short names mean other days in other usage. Write them out"
        rows.doubt_column(rows.name("weekdays"), kind)
    if "weekdays" in rows.columns:
        rows = rows.adding(written_days=departure_days, days_blank=(departure_text == "").to_numpy())
    elif "date" in rows:
        departure_days = _weekday_of(rows["date"])
    if arrival_column:
        rows = rows.adding(days_later=_days_between(departure_days, arrival_days))
        unused = np.isnan(rows["days_later"]) & ~rows.sheet.blank(arrival_column) & (arrival_days != EVERY_DAY)
        kind = "weekday of arrival that does not go with one of departure, and is not used"
        rows.note(unused, kind, "doubted", "weekdays", "arrival_day")
    return rows, week.assumed


def _weekdays_repeat_dates(rows: Rows, numbered: bool) -> bool:
    """Whether a table's column of weekdays only gives the weekday of each row's date.

    If so, the few rows in which the two disagree are reported as doubted. If the weekdays are `numbered`, they may
    count from Sunday, or from zero.
    """
    written = rows["written_days"]
    known = np.isfinite(written)
    single_days = 1 << np.arange(7)
    if not known.any() or not np.isin(written[known], single_days).all():
        return False
    if "unclear_date" in rows:
        return len(np.unique(written[known])) == 1
    if "date" not in rows:
        dropped_with_dates = rows.user_named("date") and not rows.user_named("weekdays")
        if dropped_with_dates:
            name = rows.name("weekdays")
            rows.doubt_column(name, f"column of weekdays that is left out with the dates. Use --column weekdays={name}")
        return dropped_with_dates
    shifts = (0, 1, 6) if numbered else (0,)
    mismatches = [known & (days_after(_weekday_of(rows["date"]), shift) != written) for shift in shifts]
    wrong = min(mismatches, key=np.sum)
    if 5 * wrong.sum() > known.sum():
        return False
    rows.note(wrong, "weekday that is not its date's. The date is used", "doubted", "date", "weekdays")
    return True


def _dates_win(rows: Rows) -> bool:
    """Whether a table's rows should run on their dates, rather than by their weekdays and periods of validity.

    Dates win if there are at least two different dates, unless the user named a column of running days and not the
    column of dates.
    """
    if "date" not in rows or len(np.unique(rows["date"])) < 2:
        return False
    user_chose_days = any(key in rows.columns and rows.user_named(key) for key in _RUNNING_KEYS)
    return rows.user_named("date") or not user_chose_days


def _doubt_overruled_days(rows: Rows, name: str) -> None:
    """Doubt a column of running days that is not used, because the dates are."""
    keys = [key for key in _RUNNING_KEYS if key in rows.columns] or ["weekdays"]
    options = " ".join(f"--column {key}=" for key in keys)
    advice = f"Confirm that with {options}, or run by them with --column date="
    rows.doubt_column(name, f"column of running days that gives way to the dates. {advice}")


def _without_unusable_days(rows: Rows, shown_keys: list[str]) -> Rows:
    """Skip the rows whose weekdays are unreadable or name no day. Rows whose weekdays are blank run daily."""
    blank = rows["days_blank"] == 1
    unreadable = np.isnan(rows["written_days"]) & ~blank
    if 2 * unreadable.sum() > len(rows):
        rows.refuse(unreadable, "these are no running days such as Mon-Fri, 1.3.5.. or Daily", *shown_keys)
    rows.note(blank, "row with no running days, taken to run daily", "doubted", "trip", *shown_keys)
    rows = rows.adding(written_days=np.where(blank, EVERY_DAY, rows["written_days"]))
    kind = "row whose running days are none such as Mon-Fri, 1.3.5.. or Daily"
    rows = rows.skip(unreadable, kind, "trip", *shown_keys)
    return rows.skip(rows["written_days"] == 0, "row that runs on no day of the week", "trip", *shown_keys)


def _doubt_lost_marking(rows: Rows) -> None:
    """Doubt a column that has `M T W T F S S` in every row, as when colour or bold type once marked the days."""
    texts = rows.text("weekdays").unique().tolist()
    if len(texts) == 1 and re.fullmatch("(?:[SMTWF] ){6}[SMTWF]", texts[0]) and not rows.user_named("weekdays"):
        kind = "column with all seven days in every row, which may have lost its marking. Every trip runs daily"
        rows.doubt_column(rows.name("weekdays"), f"{kind}, as --column weekdays= would say")


def _doubt_numbering(rows: Rows, assumed: str) -> None:
    """Report as doubted a guessed column of numbered weekdays that may count from another day than was `assumed`.

    Lists such as 135 follow the airlines' convention, in which 1 is Monday. For single numbers, programs disagree.
    """
    if not assumed or rows.user_named("weekdays"):
        return
    if assumed.startswith("0") or single_numbers(rows.text("weekdays").unique().tolist()):
        name = rows.name("weekdays")
        advice = f"If so, confirm it with --column weekdays={name}. If not, write the days' names"
        rows.doubt_column(name, f"column of weekdays as numbers, assuming that {assumed}. {advice}")
