"""What a table says about the day of each time: dates, day counts and weekdays of arrival."""

import re

import numpy as np
import pandas as pd

from linegraph.model.timetable import DAY
from linegraph.readers.cells import numbers, parsed
from linegraph.readers.layout import is_scheduled
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import NO_TIME
from linegraph.readers.tables.weekdays import EVERY_DAY

_WORDS = {"p": -1, "same day": 0, "next day": 1, "当日": 0, "当天": 0, "次日": 1, "第二天": 1, "第三天": 2, "第三日": 2}


def days_of_hops(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """For each hop, the days from its trip's start to its departure, and from there to its arrival or else NaN."""
    leaves, arrives = _counts(rows, "day"), _counts(rows, "arrival_day")
    start = np.nan_to_num(leaves - min(np.nanmin(leaves, initial=1), 1))
    if start.any() and "day" not in rows.column.named:
        name = rows.name("day")
        advice = f"If so, confirm it with --column day={name}. If it holds weekdays, say --column weekdays={name}"
        rows.doubt_column(name, f"column taken as the day of the trip on which each hop leaves. {advice}")
    if "departure_stamp" in rows:
        start = np.zeros(len(rows))
    elif "weekdays" in rows and not {"day"} & {*rows.column, *rows.column.named}:
        _doubt_legs_after_midnight(rows)
    elif "date" in rows:
        start = start + _days_of_delay(rows)
    if "arrival_date" in rows:
        return start, rows["arrival_date"] - rows["date"]
    if "days_later" in rows:
        return start, rows["days_later"]
    if np.isnan(arrives).all():
        return start, arrives
    return start, arrives - (leaves if "day" in rows.column else _first_day(rows, arrives))


def days_of_calls(rows: Rows, first: np.ndarray, trip: np.ndarray) -> np.ndarray:
    """For each call's arrival and departure, the days since its trip's first departure, or NaN."""
    start = first[trip]
    if "arrival_date" in rows:
        return np.stack([rows["arrival_date"], rows["date"]], axis=1) - rows["date"][start, None]
    if not {"day", "arrival_day"} & rows.column.keys() and "date" not in rows:
        return np.full((len(rows), 2), np.nan)
    leaves, arrives = _counts(rows, "day"), _counts(rows, "arrival_day")
    if {"day", "arrival_day"} & rows.column.keys():
        only_later_days = np.isnan(leaves[first]).all() and np.isnan(arrives).all()
        base = 0 if only_later_days else np.nanmin([leaves, arrives], initial=1)
        begins = np.where(np.isnan(leaves), np.nan_to_num(arrives, nan=base), leaves)[start]
        if "day" not in rows.column.named and (begins != base).any():
            advice = f"If {rows.name('day') or 'it'} holds weekdays, name it with --column weekdays=NAME"
            late = (begins != base) & (start == np.arange(len(rows)))
            rows.note(late, f"trip whose days do not count from {base:g}. {advice}", "doubted", "trip", "day")
        leaves, arrives = leaves - begins, arrives - begins
    else:  # A date that never changes along a trip is the whole trip's.
        leaves = rows["date"] - rows["date"][start]
        leaves[np.bincount(trip, leaves != 0)[trip] == 0] = np.nan
    # Where midnight passes during a halt, a row's one day may be the arrival's or the departure's.
    unclear = (rows["departure"] % DAY < rows["arrival"] % DAY) & np.isnan(arrives) & (start != np.arange(len(rows)))
    leaves = np.where(unclear, np.nan, leaves)
    return np.stack([np.where(np.isnan(arrives), leaves, arrives), leaves], axis=1)


def _days_of_delay(rows: Rows) -> np.ndarray:
    """An actual departure is listed under its scheduled date, even where its delay took it past midnight."""
    delays = [name for name in rows.sheet.cells if plain_name(name) in ("depdelay", "departuredelay")]
    if not delays or is_scheduled("departure", rows.name("departure")):
        return np.zeros(len(rows))
    minutes = np.clip(np.nan_to_num(numbers(rows.sheet, delays[0])), -1440, 14_400)
    days = -((rows["departure"] - 60 * minutes) // DAY) * (minutes != 0) * (rows["departure"] <= DAY)
    kind = f"departure that the minutes in {delays[0]} put on another day than its date"
    rows.note(days != 0, kind, "repaired", "trip", "date", "departure")
    return days


def _doubt_legs_after_midnight(rows: Rows) -> None:
    """Some tables repeat a trip's running days in each of its hops, though the later ones leave a day after."""
    legs = pd.DataFrame({key: rows.sheet[rows.name(key)].to_numpy() for key in ("trip", "origin", "destination")})
    legs = legs.assign(leaves=rows["departure"], arrives=rows["arrival"], row=np.arange(len(rows)))
    bits = pd.DataFrame(rows["weekdays"][:, None] >> np.arange(7) & 1)
    days = bits.groupby([legs[key] for key in ("trip", "origin", "destination")]).transform("max") @ (1 << np.arange(7))
    legs = legs.assign(days=days)[(days != EVERY_DAY) & (legs["trip"] != "")].drop_duplicates(
        ["trip", "origin", "destination"]
    )
    pairs = legs.merge(
        legs, left_on=["trip", "destination", "days"], right_on=["trip", "origin", "days"], suffixes=("_in", "")
    )
    onward = (pairs["destination"] != pairs["origin_in"]) & ((pairs["leaves"] - pairs["arrives_in"]) % DAY <= DAY / 8)
    doubtful = np.isin(np.arange(len(rows)), pairs["row"][onward & (pairs["leaves"] < pairs["leaves_in"])])
    kind = (
        "hop that leaves after midnight with the weekdays of its trip's hop before. They are taken as its own. "
        "If they are the trip's, add a column of days and name it with --column day=NAME"
    )
    rows.note(doubtful, kind, "doubted", "trip", "origin", "departure", "weekdays")


def _counts(rows: Rows, key: str) -> np.ndarray:
    if key not in rows.column or (key == "arrival_day" and "days_later" in rows):
        return np.full(len(rows), np.nan)
    text = rows.sheet[rows.name(key)]
    counts = parsed(text, _count)
    unreadable = np.isnan(counts) & (parsed(text, lambda each: not NO_TIME.fullmatch(each)) == 1)
    rows.note(unreadable, "day count that is none such as 2 or +1, and is not used", "doubted", "trip", key)
    return counts


def _count(text: str) -> float:
    found = re.fullmatch(r"(?:day|d|第)? ?([+-]?[0-9]{1,2})(?:\.0)? ?(?:d|days?|天|日)?", text)
    return float(found[1]) if found else _WORDS.get(text, np.nan)


def _first_day(rows: Rows, arrives: np.ndarray) -> int:
    """Whether a column of arrival days counts the day of departure as 0 or as 1."""
    name = rows.name("arrival_day")
    overnight = rows["arrival"] % DAY < rows["departure"] % DAY
    added = any("+" in text or text.lower() in _WORDS for text in rows.sheet[name].unique())
    added |= bool(rows.sheet.blank(name).any())  # Only later days are written.
    if added or re.search("offset|plus|later|change|days$", plain_name(name)) or (arrives - overnight < 1).any():
        return 0
    rows.decided.append(f"{name} 1 as the day of departure")
    if not (arrives == 1).any():
        kind = "day of arrival, assuming that 1 is the day of departure. If 0 is, write the counts as +1"
        rows.note(np.isfinite(arrives), kind, "doubted", "trip", "arrival_day")
    return 1
