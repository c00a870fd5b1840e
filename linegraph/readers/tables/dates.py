"""Reads the dates of a table's rows: from a column, from three columns, or from the times themselves."""

import re
from datetime import date

import numpy as np
import pandas as pd

from linegraph.model.text import TEXT
from linegraph.readers.cells import dates, day_comes_first, ordinal, parsed, reads_both_ways, tidy
from linegraph.readers.tables.columns import DATE_PARTS, date_part
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import END_SERIAL, FIRST_SERIAL, NO_TIME, SERIAL_ZERO

DATE_KEYS = ("date", "arrival_date", "valid_from", "valid_to")


def with_dates(rows: Rows, day_first: bool | None) -> Rows:
    """Add to the rows, as date ordinals, each of `DATE_KEYS` that the table has.

    A date written within a time overrides a column of dates. If the whole table has a single date, and that is
    unreadable or ambiguous, the rows get the marker `unclear_date` instead.
    """
    texts = {key: _date_texts(filled_along_trips(rows, key)) for key in DATE_KEYS if key in rows.columns}
    if "year" in rows.columns:
        texts["date"] = _joined_date_parts(rows)
    stamped = _dates_within_times(rows)
    rows = rows.adding(**stamped)
    texts = {key: text for key, text in texts.items() if key not in stamped}

    if texts and day_first is None:
        day_first = day_comes_first(pd.concat(texts.values()))
    if list(texts) == ["date"] and day_first is None and _is_one_unclear_date(texts["date"]):
        rows.columns.pop("date", None)  # A table with one date runs daily, whichever date that is.
        return rows.adding(unclear_date=np.ones(len(rows)))
    for key, text in texts.items():
        rows = rows.adding(**{key: _read_dates(rows, key, text, day_first)})
    if "arrival_date" in rows and "date" not in rows:
        cause = "the arrival has a date, and the departure has none. Name that column with --column date=NAME"
        rows.refuse(np.isfinite(rows["arrival_date"]), cause, "arrival_date")
    return rows


def filled_along_trips(rows: Rows, key: str) -> pd.Series:
    """A column's text, with each blank in a table of calls filled from the other rows of its trip.

    A value for a whole trip is often written in only one of its rows. If the table has a single date, all trips get it.
    """
    text = rows.text(key)
    if rows.shape == "hops" or key == "arrival_date" or not (text == "").any():
        return text
    trip = rows.text("trip").to_numpy()
    text = text.mask(text == "").groupby(trip).ffill().groupby(trip).bfill()
    if key == "date" and text.nunique() == 1:
        return text.fillna(text.dropna().iloc[0])
    return text.fillna("")


def _dates_within_times(rows: Rows) -> dict[str, np.ndarray]:
    """The arrays `date` and `arrival_date`, from dates written within the departure and arrival times, if any.

    Where only one of a row's two times has a date, that date is used for both.
    """
    if "departure_stamp" not in rows:
        return {}
    arrival = rows["arrival_stamp"]
    departure = rows["departure_stamp"]
    stamped = {"date": np.where(np.isnan(departure), arrival, departure)}
    if np.isfinite(arrival).any():
        stamped["arrival_date"] = np.where(np.isnan(arrival), departure, arrival)
    return stamped


def _read_dates(rows: Rows, key: str, text: pd.Series, day_first: bool | None) -> np.ndarray:
    """Read `text`, the dates for `key`, as ordinals. Unreadable dates are refused, and for `date` so are blanks."""
    shown_keys = tuple(DATE_PARTS) if key == "date" and "year" in rows.columns else (key,)
    days = dates(rows.sheet, rows.name(shown_keys[0]), text, day_first)
    unreadable = np.isnan(days)
    if key != "date":
        unreadable &= (text != "").to_numpy()
    rows.refuse(unreadable, "this is no date such as 2026-03-08 or 8 Mar 2026", *shown_keys)
    if key == "valid_to":  # 31DEC99 is how two digits say that there is no end.
        endless = (days == date(1999, 12, 31).toordinal()) & ~text.str.contains("1999").to_numpy()
        days[endless] = np.nan
    return days


def _date_texts(cells: pd.Series) -> pd.Series:
    """The date in each cell of a column, as text."""
    codes, texts = pd.factorize(cells)
    return pd.Series([_date_text(tidy(text)) for text in texts.tolist()], dtype=TEXT).take(codes)


def _date_text(text: str) -> str:
    """The date in a cell, as text, or "" if the cell says that there is no date.

    A spreadsheet's serial day number is converted to an ISO date.
    """
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text) and FIRST_SERIAL <= int(text[:5]) < END_SERIAL:
        return date.fromordinal(SERIAL_ZERO + int(text[:5])).isoformat()
    if NO_TIME.fullmatch(text) or text == "00xxx00":  # Airlines write 00XXX00 for no end.
        return ""
    return date_part(text)


def _joined_date_parts(rows: Rows) -> pd.Series:
    """Each row's year, month and day as one text, such as 2026-3-8."""
    year, month, day = (filled_along_trips(rows, key).str.removesuffix(".0") for key in DATE_PARTS)
    year = year.mask(year.str.len() == 2, "20" + year)
    return year + "-" + month + "-" + day


def _is_one_unclear_date(text: pd.Series) -> bool:
    """Whether all rows have the same date, and that date is unreadable or ambiguous, as 01/02/2026 is."""
    if text.nunique() != 1:
        return False
    unreadable = np.isnan(parsed(text, ordinal)[0])
    return bool(unreadable or reads_both_ways(text).any())
