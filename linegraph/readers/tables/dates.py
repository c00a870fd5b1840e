"""The dates of a table's rows: in a column, in three columns, or in the times themselves."""

import re
from datetime import date

import numpy as np
import pandas as pd

from linegraph.model.text import TEXT
from linegraph.readers.cells import dates, day_comes_first, ordinal, parsed, reads_both_ways, tidy
from linegraph.readers.tables.columns import DATE_PARTS, date_part
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import NO_TIME, SERIAL_ZERO, SERIALS

DATE_KEYS = ("date", "arrival_date", "valid_from", "valid_to")


def with_dates(rows: Rows, day_first: bool | None) -> Rows:
    """Adds those of `DATE_KEYS` that the table has, as ordinals. The dates in the times come before the columns'."""
    texts = {key: _dates_only(filled(rows, key)) for key in DATE_KEYS if key in rows.column}
    if "year" in rows.column:
        texts["date"] = _joined(rows)
    if "departure_stamp" in rows:
        arrival, departure = rows["arrival_stamp"], rows["departure_stamp"]
        rows = rows.adding(date=np.where(np.isnan(departure), arrival, departure))
        texts.pop("date", None)
        if np.isfinite(arrival).any():
            rows = rows.adding(arrival_date=np.where(np.isnan(arrival), departure, arrival))
            texts.pop("arrival_date", None)
    if texts and day_first is None:
        day_first = day_comes_first(pd.concat(texts.values()))
    if list(texts) == ["date"] and _one_unclear_date(texts["date"], day_first):
        rows.column.pop("date", None)  # A table with one date runs daily, whichever date that is.
        return rows.adding(unclear_date=np.ones(len(rows)))
    for key, text in texts.items():
        keys = tuple(DATE_PARTS) if key == "date" and "year" in rows.column else (key,)
        day = dates(rows.sheet, rows.name(keys[0]), text, day_first)
        unreadable = np.isnan(day) & ((text != "").to_numpy() | (key == "date"))
        rows.refuse(unreadable, "this is no date such as 2026-03-08 or 8 Mar 2026", *keys)
        if key == "valid_to":  # 31DEC99 is how two digits say that there is no end.
            day[(day == date(1999, 12, 31).toordinal()) & ~text.str.contains("1999").to_numpy()] = np.nan
        rows = rows.adding(**{key: day})
    if "arrival_date" in rows and "date" not in rows:
        advice = "Name that column with --column date=NAME"
        rows.refuse(
            np.isfinite(rows["arrival_date"]),
            f"the arrival has a date, and the departure has none. {advice}",
            "arrival_date",
        )
    return rows


def filled(rows: Rows, key: str) -> pd.Series:
    """A column's text. In a table of calls, what holds for a whole trip is often written in only one of its rows."""
    text = rows.sheet[rows.name(key)]
    if rows.shape == "hops" or key == "arrival_date" or not (text == "").any():
        return text
    trip = rows.sheet[rows.name("trip")].to_numpy()
    text = text.mask(text == "").groupby(trip).ffill().groupby(trip).bfill()
    return text.fillna(text.dropna().iloc[0] if key == "date" and text.nunique() == 1 else "")


def _dates_only(text: pd.Series) -> pd.Series:
    codes, texts = pd.factorize(text)
    return pd.Series([_date_only(tidy(each)) for each in texts.tolist()], dtype=TEXT).take(codes)


def _date_only(text: str) -> str:
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text) and SERIALS[0] <= int(text[:5]) < SERIALS[1]:
        return pd.Timestamp.fromordinal(SERIAL_ZERO + int(text[:5])).strftime("%Y-%m-%d")
    return "" if NO_TIME.fullmatch(text) or text == "00xxx00" else date_part(text)  # Airlines write 00XXX00 for no end.


def _joined(rows: Rows) -> pd.Series:
    year, month, day = (filled(rows, key).str.removesuffix(".0") for key in DATE_PARTS)
    return year.mask(year.str.len() == 2, "20" + year) + "-" + month + "-" + day


def _one_unclear_date(text: pd.Series, day_first: bool | None) -> bool:
    if text.nunique() != 1:
        return False
    unreadable = np.isnan(parsed(text, lambda each: ordinal(each, day_first is not False))[0])
    return bool(unreadable and day_first is None) or (day_first is None and bool(reads_both_ways(text).any()))
