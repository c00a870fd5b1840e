"""Which rows make one trip, and what it is called."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.text import TEXT, fitting
from linegraph.model.timetable import DAY
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.running_days import rotated

_BARE_NUMBER = r"[0-9０-９]+(?:\.0+)?[A-Za-z]?"
_RUNNING = ("date", "weekdays", "valid_from", "valid_to")


def trip_names(rows: Rows) -> pd.Series:
    """Where carriers share a number, each trip is its carrier and its number. A hop with no id is named by its row."""
    names = rows.sheet[rows.name("trip")]
    if "carrier" in rows.column and "trip" in rows.column:
        names = _with_carriers(rows, names)
    if (blank := (names == "").to_numpy()).any():
        if "trip" in rows.column:
            rows.note(blank, "hop with no id, taken as a trip of its own", "repaired", "origin", "destination")
        else:
            rows.decided.append("each row a trip of its own")
        names = names.mask(blank, "row " + names.index.astype(TEXT))
    return names


def shared_among(names: pd.Series, owners: pd.Series) -> np.ndarray:
    """The rows whose name goes with several owners."""
    known = owners.mask((owners == "") | (names == ""))
    return (known.groupby(names.to_numpy()).transform("nunique") > 1).to_numpy()


def _with_carriers(rows: Rows, names: pd.Series) -> pd.Series:
    column = rows.name("carrier")
    carrier = rows.sheet[column]
    if rows.shape == "calls":
        carrier = carrier.mask(carrier == "").groupby(names.to_numpy()).ffill().fillna("")
    shared, bare = shared_among(names, carrier), names.pipe(fitting, _BARE_NUMBER).to_numpy()
    if "carrier" in rows.column.named:
        bare = np.array(
            [bool(name) and not name.startswith(code) for name, code in zip(names, carrier, strict=True)], bool
        )
    else:
        advice = f"--column carrier={column} tells them apart, and --column carrier= says that they are one"
        rows.note(shared & ~bare, f"id that carriers share, taken as one trip. {advice}", "doubted", "trip", "carrier")
        if not (shared & bare).any():
            return names
    carrier = replace(rows.sheet, cells=pd.DataFrame({column: carrier})).respelled(column)[column]
    rows.decided.append(f"trips named by {column} and {rows.name('trip')}")
    return names.mask(bare, carrier.mask(carrier.str.len() > 3, carrier + " ") + names)


def runs_of(rows: Rows, name: np.ndarray) -> np.ndarray:
    """Numbers the trips of a table of calls, in which one id may run on several dates or by several sets of days.

    A row's date is either its trip's or its own, which moves on at midnight. `name` numbers the ids.
    """
    if not (running := [rows[key] for key in _RUNNING if key in rows]):
        return name
    label = _numbered(name, *running)
    if label.max(initial=0) == name.max(initial=0):
        return name
    repeats = pd.DataFrame({"name": name, "sequence": rows["sequence"]}).duplicated().groupby(name).transform("any")
    order = np.lexsort((np.where(repeats, 0, rows["sequence"]), name))
    ordered, same = rows.where(order), np.diff(label[order], prepend=-1) == 0
    starts, may_start = _starts(ordered, name[order], same)
    overnight = ~starts & ~same & _is_a_later_day(ordered, name[order])
    if "weekdays" in rows:
        kind = "call with other running days than the one before it, taken as the start of another trip"
        ordered.note(~starts & ~same & ~overnight, kind, "doubted", "trip", "station", *_RUNNING)
    moves_on = np.isin(name, name[order][overnight])
    kind = "return to the first station half a day later or more, taken as part of one trip. Give each run its own id"
    ordered.note(may_start & moves_on[order] & ~starts, kind, "doubted", "trip", "station", "date", "departure")

    in_file_order = np.empty(len(rows), np.int64)
    in_file_order[order] = np.cumsum(starts | ~(overnight | same))
    run = np.where(moves_on, -in_file_order, label)
    if "sequence" in rows and "date" in rows and "weekdays" not in rows:
        turn, regular = _turns(rows, name)
        run = np.where(regular & repeats, len(rows) + turn, run)
    return _numbered(name, run)


def _numbered(*columns: np.ndarray) -> np.ndarray:
    """One number for each combination, in the order in which they first come."""
    return pd.Series(columns[0]).groupby(list(columns), sort=False, dropna=False).ngroup().to_numpy()


def _turns(rows: Rows, name: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where all calls of an id come equally often, its second run is the second of each, whatever the file's order."""
    dates = pd.Series(rows["date"]).groupby([name, rows["sequence"]])
    count = dates.transform("size")
    fewest, most = (count.groupby(name).transform(how) for how in ("min", "max"))
    regular = ((fewest == most) & (dates.transform("nunique") == count)).groupby(name).transform("all")
    return dates.rank(method="first").to_numpy(np.int64), regular.to_numpy()


def _before(values: np.ndarray) -> np.ndarray:
    return np.roll(values, 1)


def _starts(rows: Rows, name: np.ndarray, same: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each row is a trip's first, and whether it may be.

    The rows of each id are together and in order. `same` marks those with the days of the row before.
    """
    no_arrival, no_departure = np.isnan(rows["arrival"]), np.isnan(rows["departure"])
    station = pd.Series(pd.factorize(rows.sheet[rows.name("station")])[0])
    at_start = (station == station.groupby(name).transform("first")).to_numpy()
    back = at_start & ~no_departure & (np.diff(name, append=-1) == 0)
    if "date" in rows:  # A trip may pass its first station again, but hardly half a day later.
        moment = pd.Series(np.where(at_start, rows["date"] * DAY + _clock(rows), np.nan))
        back &= ~(moment - moment.groupby(name).ffill().shift()).between(0, DAY / 2, "neither").to_numpy()
    new_id = np.diff(name, prepend=-1) != 0
    ended = _before(no_departure & ~new_id)
    elsewhere = same & ~back & (station != station.shift()).to_numpy()
    starts = new_id | (ended & no_arrival & ~elsewhere)
    if "sequence" in rows:
        return starts | (rows["sequence"] <= _before(rows["sequence"])), back
    halts = ~no_arrival & ~no_departure & (rows["arrival"] != rows["departure"])
    onward = station.shift(-1)
    same_way = ((onward == onward.groupby(name).transform("first")) & (onward != station)).to_numpy()
    return starts | (back & (ended | (same_way & ~(halts & _before(halts))))), back


def _is_a_later_day(rows: Rows, name: np.ndarray) -> np.ndarray:
    """Whether each row's date or weekdays could be those of the row before it, after a night or more on the way."""
    past_midnight = _clock(rows) < _before(np.fmax(rows["arrival"], rows["departure"]))
    if "weekdays" in rows:
        same_period = np.all([np.isin(rows[key] - _before(rows[key]), (0, 1)) for key in _RUNNING[2:]], axis=0)
        return (rotated(_before(rows["weekdays"]), 1) == rows["weekdays"]) & same_period & past_midnight
    days = rows["date"] - _before(rows["date"])
    # Where a sequence or blank times would show a trip's end, a hop may take longer than a day.
    ends_show = "sequence" in rows or "departure_stamp" in rows or np.isin(name, name[np.isnan(rows["departure"])])
    return ((days > 0) & ends_show) | ((days == 1) & past_midnight)


def _clock(rows: Rows) -> np.ndarray:
    return np.where(np.isnan(rows["departure"]), rows["arrival"], rows["departure"])
