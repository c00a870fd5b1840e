"""Works out which rows make one trip, and what that trip is called."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.text import TEXT, fitting
from linegraph.model.timetable import DAY
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.running_days import PERIOD_KEYS
from linegraph.readers.tables.weekdays import days_after

_BARE_NUMBER = r"[0-9０-９]+(?:\.0+)?[A-Za-z]?"
_DAY_KEYS = ("date", "weekdays", *PERIOD_KEYS)
"""The keys that say on which days a row runs."""


def trip_names(rows: Rows) -> pd.Series:
    """The name of each row's trip, which is usually its id.

    Where carriers share a number, a name is the carrier and the number. A hop with no id is named by its row.
    """
    names = rows.text("trip")
    if "carrier" in rows.columns and "trip" in rows.columns:
        names = _with_carriers(rows, names)
    blank = (names == "").to_numpy()
    if not blank.any():
        return names
    if "trip" in rows.columns:
        rows.note(blank, "hop with no id, taken as a trip of its own", "repaired", "origin", "destination")
    else:
        rows.decisions.append("each row a trip of its own")
    return names.mask(blank, "row " + names.index.astype(TEXT))


def shared_by_carriers(names: pd.Series, carriers: pd.Series) -> np.ndarray:
    """A mask of the rows whose trip name goes with more than one carrier."""
    known = carriers.mask((carriers == "") | (names == ""))
    return (known.groupby(names.to_numpy()).transform("nunique") > 1).to_numpy()


def _with_carriers(rows: Rows, names: pd.Series) -> pd.Series:
    """Put the carrier before the trips' names, if the user named its column or if carriers share a bare number."""
    column = rows.name("carrier")
    carriers = rows.text("carrier")
    if rows.shape == "calls":
        carriers = carriers.mask(carriers == "").groupby(names.to_numpy()).ffill().fillna("")
    if rows.user_named("carrier"):
        pairs = zip(names, carriers, strict=True)
        lacks_carrier = np.array([bool(name) and not name.startswith(carrier) for name, carrier in pairs], bool)
    else:
        lacks_carrier = fitting(names, _BARE_NUMBER).to_numpy()
        shared = shared_by_carriers(names, carriers)
        advice = f"--column carrier={column} tells them apart, and --column carrier= says that they are one"
        kind = f"id that carriers share, taken as one trip. {advice}"
        rows.note(shared & ~lacks_carrier, kind, "doubted", "trip", "carrier")
        if not (shared & lacks_carrier).any():
            return names
    carriers = replace(rows.sheet, cells=pd.DataFrame({column: carriers})).respelled(column)[column]
    rows.decisions.append(f"trips named by {column} and {rows.name('trip')}")
    prefixes = carriers.mask(carriers.str.len() > 3, carriers + " ")
    return names.mask(lacks_carrier, prefixes + names)


def trip_numbers(rows: Rows, trip_id: np.ndarray) -> np.ndarray:
    """Number each row's trip in a table of calls, where one trip id may have runs on several dates or sets of days.

    `trip_id` has a number for each row's id. A row's date may be the date on which its trip starts, or the date of the
    call itself, which advances at midnight.
    """
    day_columns = [rows[key] for key in _DAY_KEYS if key in rows]
    if not day_columns:
        return trip_id
    id_and_days = _number_combinations(trip_id, *day_columns)
    if id_and_days.max(initial=0) == trip_id.max(initial=0):  # Each id has the same days in all its rows.
        return trip_id

    repeated_call = pd.DataFrame({"id": trip_id, "sequence": rows["sequence"]}).duplicated()
    id_repeats_calls = repeated_call.groupby(trip_id).transform("any")
    order = np.lexsort((np.where(id_repeats_calls, 0, rows["sequence"]), trip_id))
    same_days = np.diff(id_and_days[order], prepend=-1) == 0
    run_in_order = np.empty(len(rows), np.int64)
    passes_midnight = np.empty(len(rows), bool)
    run_in_order[order], passes_midnight[order] = _runs_in_order(rows.where(order), trip_id[order], same_days)

    # Each way of telling runs apart has its own range of numbers.
    run = np.where(passes_midnight, -run_in_order, id_and_days)
    if "sequence" in rows and rows.is_dated:
        run_by_date, regular = _runs_by_date_rank(rows, trip_id)
        run = np.where(regular & id_repeats_calls, len(rows) + run_by_date, run)
    return _number_combinations(trip_id, run)


def _runs_in_order(rows: Rows, trip_id: np.ndarray, same_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split the calls of each trip id into runs by going down the rows.

    Returns each row's run number, and a mask of the rows of every id whose date or weekdays advance at midnight. The
    rows of each id must be together and in order. `same_days` marks the rows with the same days as the row before.
    """
    starts, back_at_start = _trip_starts(rows, trip_id, same_days)
    other_days = ~starts & ~same_days
    overnight = other_days & _is_a_later_day(rows, trip_id)
    other_trip = other_days & ~overnight
    if "weekdays" in rows:
        kind = "call with other running days than the one before it, taken as the start of another trip"
        rows.note(other_trip, kind, "doubted", "trip", "station", *_DAY_KEYS)
    passes_midnight = np.isin(trip_id, trip_id[overnight])
    kind = "return to the first station half a day later or more, taken as part of one trip. Give each run its own id"
    rows.note(back_at_start & passes_midnight & ~starts, kind, "doubted", "trip", "station", "date", "departure")
    return np.cumsum(starts | other_trip), passes_midnight


def _number_combinations(*columns: np.ndarray) -> np.ndarray:
    """Give each distinct combination of values in some columns a number, in the order in which they first come."""
    return pd.Series(columns[0]).groupby(list(columns), sort=False, dropna=False).ngroup().to_numpy()


def _runs_by_date_rank(rows: Rows, trip_id: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number each row's run by the rank of its date among the rows with the same trip id and sequence.

    Also returns a mask of the rows for which that numbering is sound: all calls of their id occur equally often, on
    distinct dates. The id's second run is then the second date of each call, whatever the file's order.
    """
    dates_by_call = pd.Series(rows["date"]).groupby([trip_id, rows["sequence"]])
    count = dates_by_call.transform("size")
    equally_often = count.groupby(trip_id).transform("min") == count.groupby(trip_id).transform("max")
    distinct_dates = dates_by_call.transform("nunique") == count
    regular = (equally_often & distinct_dates).groupby(trip_id).transform("all")
    return dates_by_call.rank(method="first").to_numpy(np.int64), regular.to_numpy()


def _previous(values: np.ndarray) -> np.ndarray:
    """Shift an array down by one, so that each row has the previous row's value. The first row gets the last value."""
    return np.roll(values, 1)


def _trip_starts(rows: Rows, trip_id: np.ndarray, same_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two masks: the rows that start a trip, and the rows that may, as they leave their id's first station afresh.

    The rows of each trip id must be together and in order. `same_days` marks the rows with the same days as the row
    before.
    """
    no_arrival = np.isnan(rows["arrival"])
    no_departure = np.isnan(rows["departure"])
    station = pd.Series(pd.factorize(rows.text("station"))[0])
    at_first_station = (station == station.groupby(trip_id).transform("first")).to_numpy()
    id_goes_on = np.diff(trip_id, append=-1) == 0
    back_at_start = at_first_station & ~no_departure & id_goes_on
    if "date" in rows:  # A trip may pass its first station again, but hardly half a day later.
        moment = pd.Series(np.where(at_first_station, rows["date"] * DAY + _departure_or_arrival(rows), np.nan))
        since_last_there = moment - moment.groupby(trip_id).ffill().shift()
        back_at_start &= ~since_last_there.between(0, DAY / 2, "neither").to_numpy()

    new_id = np.diff(trip_id, prepend=-1) != 0
    follows_an_end = _previous(no_departure & ~new_id)
    runs_on = same_days & ~back_at_start & (station != station.shift()).to_numpy()
    starts = new_id | (follows_an_end & no_arrival & ~runs_on)
    if "sequence" in rows:
        return starts | (rows["sequence"] <= _previous(rows["sequence"])), back_at_start

    halts = ~no_arrival & ~no_departure & (rows["arrival"] != rows["departure"])
    among_halts = halts & _previous(halts)
    next_station = station.shift(-1)
    second_station = next_station.groupby(trip_id).transform("first")
    sets_out_the_same_way = ((next_station == second_station) & (next_station != station)).to_numpy()
    starts_again = back_at_start & (follows_an_end | (sets_out_the_same_way & ~among_halts))
    return starts | starts_again, back_at_start


def _is_a_later_day(rows: Rows, trip_id: np.ndarray) -> np.ndarray:
    """Whether each row could continue the previous row's trip on a later day, judging by its date or weekdays."""
    past_midnight = _departure_or_arrival(rows) < _previous(np.fmax(rows["arrival"], rows["departure"]))
    if "weekdays" in rows:
        same_period = np.all([np.isin(rows[key] - _previous(rows[key]), (0, 1)) for key in PERIOD_KEYS], axis=0)
        next_weekdays = days_after(_previous(rows["weekdays"]), 1) == rows["weekdays"]
        return next_weekdays & same_period & past_midnight
    days = rows["date"] - _previous(rows["date"])
    # Where a sequence or blank times would show a trip's end, a hop may take longer than a day.
    if "sequence" in rows or "departure_stamp" in rows:
        return days > 0
    ends_show = np.isin(trip_id, trip_id[np.isnan(rows["departure"])])
    return ((days > 0) & ends_show) | ((days == 1) & past_midnight)


def _departure_or_arrival(rows: Rows) -> np.ndarray:
    """Each row's departure, or its arrival where it has none."""
    return np.where(np.isnan(rows["departure"]), rows["arrival"], rows["departure"])
