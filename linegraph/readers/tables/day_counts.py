"""Reads what a table says about the day of each time: dates, day counts and weekdays of arrival."""

import re

import numpy as np
import pandas as pd

from linegraph.model.timetable import DAY
from linegraph.readers.cells import numbers, parsed
from linegraph.readers.layout import is_scheduled
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import says_no_time
from linegraph.readers.tables.weekdays import EVERY_DAY

_WORDS = {"p": -1, "same day": 0, "next day": 1, "当日": 0, "当天": 0, "次日": 1, "第二天": 1, "第三天": 2, "第三日": 2}
"""The day counts that words stand for."""


def days_of_hops(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays of days for each hop: from its row's date or weekday to its departure, and from then to its arrival.

    The second is NaN where the table does not give the day of arrival.
    """
    departure_day = _day_counts(rows, "day")
    arrival_day = _day_counts(rows, "arrival_day")
    return _days_to_departure(rows, departure_day), _days_to_arrival(rows, departure_day, arrival_day)


def days_of_calls(rows: Rows, first: np.ndarray, trip: np.ndarray) -> np.ndarray:
    """For each call's arrival and departure, the days since its trip's first departure, or NaN.

    `first` has each trip's first row, and `trip` each row's trip.
    """
    trip_start = first[trip]
    if "arrival_date" in rows:
        return np.stack([rows["arrival_date"], rows["date"]], axis=1) - rows["date"][trip_start, None]
    is_first = trip_start == np.arange(len(rows))
    if "day" in rows.columns or "arrival_day" in rows.columns:
        arrival_day, departure_day = _counts_since_trip_start(rows, trip_start, is_first)
    elif "date" in rows:
        arrival_day = np.full(len(rows), np.nan)
        departure_day = rows["date"] - rows["date"][trip_start]
        one_date = np.bincount(trip, departure_day != 0)[trip] == 0
        departure_day[one_date] = np.nan  # A date that stays the same along a trip is the whole trip's.
    else:
        return np.full((len(rows), 2), np.nan)
    # Where midnight passes during a halt, a row's one day may be the arrival's or the departure's.
    halts_over_midnight = rows["departure"] % DAY < rows["arrival"] % DAY
    unclear = halts_over_midnight & np.isnan(arrival_day) & ~is_first
    departure_day = np.where(unclear, np.nan, departure_day)
    arrival_day = np.where(np.isnan(arrival_day), departure_day, arrival_day)
    return np.stack([arrival_day, departure_day], axis=1)


def _counts_since_trip_start(rows: Rows, trip_start: np.ndarray, is_first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The days from each trip's start to its calls' arrivals and to their departures, by the columns of day counts.

    `trip_start` has the first row of each row's trip, and `is_first` marks those first rows.
    """
    departure_day = _day_counts(rows, "day")
    arrival_day = _day_counts(rows, "arrival_day")
    only_later_days = np.isnan(departure_day[is_first]).all() and np.isnan(arrival_day).all()
    base = 0 if only_later_days else np.nanmin([departure_day, arrival_day], initial=1)
    call_day = np.where(np.isnan(departure_day), np.nan_to_num(arrival_day, nan=base), departure_day)
    start_day = call_day[trip_start]
    if not rows.user_named("day"):
        advice = f"If {rows.name('day') or 'it'} holds weekdays, name it with --column weekdays=NAME"
        kind = f"trip whose days do not count from {base:g}. {advice}"
        rows.note((start_day != base) & is_first, kind, "doubted", "trip", "day")
    return arrival_day - start_day, departure_day - start_day


def _days_to_departure(rows: Rows, departure_day: np.ndarray) -> np.ndarray:
    """For each hop, the days from the date or weekday in its row to its departure."""
    base = np.nanmin(departure_day, initial=1)
    days = np.nan_to_num(departure_day - base)
    if days.any() and not rows.user_named("day"):
        name = rows.name("day")
        advice = f"If so, confirm it with --column day={name}. If it holds weekdays, say --column weekdays={name}"
        rows.doubt_column(name, f"column taken as the day of the trip on which each hop leaves. {advice}")
    if "departure_stamp" in rows:
        return np.zeros(len(rows))
    if "weekdays" in rows and "day" not in rows.columns and not rows.user_named("day"):
        _doubt_hops_after_midnight(rows)
    elif "date" in rows:
        return days + _days_of_delay(rows)
    return days


def _days_to_arrival(rows: Rows, departure_day: np.ndarray, arrival_day: np.ndarray) -> np.ndarray:
    """For each hop, the days from its departure to its arrival, or NaN where the table does not say."""
    if "arrival_date" in rows:
        return rows["arrival_date"] - rows["date"]
    if "days_later" in rows:
        return rows["days_later"]
    if np.isnan(arrival_day).all():
        return arrival_day
    if "day" in rows.columns:
        return arrival_day - departure_day
    return arrival_day - _count_of_departure_day(rows, arrival_day)


def _days_of_delay(rows: Rows) -> np.ndarray:
    """For each hop, the days by which its delay moved its departure away from the date in its row.

    An actual departure is listed under its scheduled date, even where its delay took it past midnight.
    """
    delay_columns = [name for name in rows.sheet.cells if plain_name(name) in ("depdelay", "departuredelay")]
    if not delay_columns or is_scheduled("departure", rows.name("departure")):
        return np.zeros(len(rows))
    name = delay_columns[0]
    minutes = np.clip(np.nan_to_num(numbers(rows.sheet, name)), -1440, 14_400)
    scheduled = rows["departure"] - 60 * minutes
    days = np.where((minutes != 0) & (rows["departure"] <= DAY), -(scheduled // DAY), 0)
    kind = f"departure that the minutes in {name} put on another day than its date"
    rows.note(days != 0, kind, "repaired", "trip", "date", "departure")
    return days


def _doubt_hops_after_midnight(rows: Rows) -> None:
    """Doubt each hop that leaves after midnight with the same weekdays as its trip's hop before.

    Some tables repeat a trip's running days in each of its hops, though the later ones leave a day after.
    """
    hop_keys = ["trip", "origin", "destination"]
    hops = pd.DataFrame({key: rows.text(key).to_numpy() for key in hop_keys})
    # One hop may have a row for each weekday, so its days are those of all its rows.
    runs_on = pd.DataFrame((rows["weekdays"][:, None] >> np.arange(7)) & 1)
    runs_on = runs_on.groupby([hops[key] for key in hop_keys]).transform("max")
    days = runs_on @ (1 << np.arange(7))
    hops = hops.assign(leaves=rows["departure"], arrives=rows["arrival"], row=np.arange(len(rows)), days=days)
    hops = hops[(days != EVERY_DAY) & (hops["trip"] != "")].drop_duplicates(hop_keys)

    pairs = hops.merge(
        hops, left_on=["trip", "destination", "days"], right_on=["trip", "origin", "days"], suffixes=("_before", "")
    )
    goes_onward = pairs["destination"] != pairs["origin_before"]
    leaves_soon = (pairs["leaves"] - pairs["arrives_before"]) % DAY <= 3 * 3600
    after_midnight = pairs["leaves"] < pairs["leaves_before"]
    doubtful = np.isin(np.arange(len(rows)), pairs["row"][goes_onward & leaves_soon & after_midnight])
    kind = (
        "hop that leaves after midnight with the weekdays of its trip's hop before. They are taken as its own. "
        "If they are the trip's, add a column of days and name it with --column day=NAME"
    )
    rows.note(doubtful, kind, "doubted", "trip", "origin", "departure", "weekdays")


def _day_counts(rows: Rows, key: str) -> np.ndarray:
    """Read the column of `key`, which is `day` or `arrival_day`, as day counts such as `2` or `+1`, or else NaN."""
    read_as_weekdays = key == "arrival_day" and "days_later" in rows
    if key not in rows.columns or read_as_weekdays:
        return np.full(len(rows), np.nan)
    cells = rows.text(key)
    counts = parsed(cells, _day_count)
    unreadable = np.isnan(counts) & ~says_no_time(cells)
    rows.note(unreadable, "day count that is none such as 2 or +1, and is not used", "doubted", "trip", key)
    return counts


def _day_count(text: str) -> float:
    """The number in a day count such as `2`, `+1`, `day 2` or `next day`, or else NaN."""
    match = re.fullmatch(r"(?:day|d|第)? ?([+-]?[0-9]{1,2})(?:\.0)? ?(?:d|days?|天|日)?", text)
    return float(match[1]) if match else _WORDS.get(text, np.nan)


def _count_of_departure_day(rows: Rows, arrival_day: np.ndarray) -> int:
    """The value, 0 or 1, that means 'on the day of departure' in the table's column of arrival days."""
    name = rows.name("arrival_day")
    written_as_added = any("+" in text or text.lower() in _WORDS for text in rows.sheet[name].unique())
    only_later_days = rows.sheet.blank(name).any()
    named_as_added = re.search("offset|plus|later|change|days$", plain_name(name))
    overnight = rows["arrival"] % DAY < rows["departure"] % DAY
    too_low_for_one = (arrival_day < np.where(overnight, 2, 1)).any()
    if written_as_added or only_later_days or named_as_added or too_low_for_one:
        return 0
    rows.decisions.append(f"{name} 1 as the day of departure")
    if not (arrival_day == 1).any():
        kind = "day of arrival, assuming that 1 is the day of departure. If 0 is, write the counts as +1"
        rows.note(np.isfinite(arrival_day), kind, "doubted", "trip", "arrival_day")
    return 1
