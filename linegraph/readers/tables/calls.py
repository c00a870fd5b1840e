"""Both shapes of table as one: calls in running order, with their times as they were written."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, STOPS, table
from linegraph.model.timetable import DAY
from linegraph.readers.cells import positions_on_earth
from linegraph.readers.tables.day_counts import days_of_calls, days_of_hops
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import EVENTS
from linegraph.readers.tables.trips import runs_of, trip_names

ARRIVAL, DEPARTURE = 0, 1


@dataclass(frozen=True, eq=False)
class Calls:
    """All but `stops` has a row for each call. Times have the columns `ARRIVAL` and `DEPARTURE`, and may be NaN."""

    rows: Rows
    names: pd.Series
    stops: pd.DataFrame
    trip: np.ndarray
    stop: np.ndarray
    clock: np.ndarray
    offset: np.ndarray
    day: np.ndarray
    """Days since the trip's first departure."""
    duration: np.ndarray
    """Seconds from the trip's first departure to this arrival."""
    days_late: np.ndarray
    """Days from the date or weekday in the row to the first departure."""

    @cached_property
    def first(self) -> np.ndarray:
        """Each trip's first call."""
        return np.flatnonzero(np.diff(self.trip, prepend=NONE))

    @cached_property
    def leaving(self) -> np.ndarray:
        """The calls at which a hop starts. It ends at the next one."""
        return np.flatnonzero(np.diff(self.trip) == 0)

    def at_ends(self, hops: np.ndarray) -> np.ndarray:
        """From a mask of hops, one of the calls at which they end."""
        found = np.zeros(len(self.trip), bool)
        found[self.leaving[hops] + 1] = True
        return found


def calls_from_hops(rows: Rows) -> Calls:
    _refuse_calls_as_hops(rows)
    names, (late, later) = trip_names(rows), days_of_hops(rows)
    trip = np.repeat(np.arange(len(rows)), 2)
    stations = pd.concat([rows.sheet[rows.name("origin")], rows.sheet[rows.name("destination")]])
    stop, ids = pd.factorize(stations.iloc[np.arange(len(stations)).reshape(2, -1).T.ravel()])

    def ends(departure: np.ndarray, arrival: np.ndarray) -> np.ndarray:
        return np.stack([departure, departure, arrival, arrival], axis=1).reshape(-1, 2)

    nothing = np.full(len(rows), np.nan)
    return Calls(
        rows.where(trip),
        names.iloc[trip],
        table(STOPS, stop_id=ids),
        trip,
        stop,
        clock=ends(rows["departure"], rows["arrival"]),
        offset=ends(rows["departure_offset"], rows["arrival_offset"]),
        day=ends(nothing, later),
        duration=ends(nothing, rows["duration"])[:, ARRIVAL],
        days_late=late[trip],
    )


def calls_from_calls(rows: Rows) -> Calls:
    names = trip_names(rows)
    trip = runs_of(rows, pd.factorize(names)[0])
    order = _running_order(rows, trip)
    alone = np.bincount(trip)[trip] == 1
    rows.note(alone, "trip with only one call", "skipped", "trip")
    order = order[~alone[order]]
    rows, names, trip = rows.where(order), names.iloc[order], pd.factorize(trip[order])[0]

    stop, ids = pd.factorize(rows.sheet[rows.name("station")])
    seen = rows.sheet.where(np.unique(stop, return_index=True)[1])
    position = positions_on_earth(seen, rows.name("lat"), rows.name("lon"))
    first, last = np.flatnonzero(np.diff(trip, prepend=NONE)), np.flatnonzero(np.diff(trip, append=NONE))

    # A blank time is the call's other one. A first arrival and a last departure mean nothing, whatever is written.
    arrival_only, departure_only = np.isnan(rows["departure"]), np.isnan(rows["arrival"])
    arrival_only[last] |= ~departure_only[last]
    departure_only[first] |= ~arrival_only[first]

    def meant(times: np.ndarray) -> np.ndarray:
        times[arrival_only, DEPARTURE] = times[arrival_only, ARRIVAL]
        times[departure_only, ARRIVAL] = times[departure_only, DEPARTURE]
        return times

    duration = rows["duration"].copy()
    duration[first] = np.nan
    return Calls(
        rows,
        names,
        table(STOPS, stop_id=ids, stop_name=seen[rows.name("name")], **position),
        trip,
        stop,
        clock=meant(np.stack([rows[key] for key in EVENTS], axis=1)),
        offset=meant(np.stack([rows[f"{key}_offset"] for key in EVENTS], axis=1)),
        day=meant(days_of_calls(rows, first, trip)),
        duration=duration,
        days_late=np.zeros(len(rows)),
    )


def _running_order(rows: Rows, trip: np.ndarray) -> np.ndarray:
    if "sequence" in rows:
        twice = pd.DataFrame({"trip": trip, "order": rows["sequence"]}).duplicated().to_numpy()
        cause = "an earlier row has the same trip and sequence, so the order of calls is unclear"
        rows.refuse(twice, cause, "trip", "sequence")
        return np.lexsort((rows["sequence"], trip))
    apart = (np.diff(trip, prepend=0) != 0) & pd.Series(trip).duplicated().to_numpy()
    rows.note(apart, "row apart from its trip's others, taken in file order for want of a sequence", "repaired", "trip")
    return np.argsort(trip, kind="stable")


def _refuse_calls_as_hops(rows: Rows) -> None:
    """A table of calls often gives the whole trip's ends, and looks like hops if its stations are not recognised."""
    if "origin" in rows.column.named or "trip" not in rows.column:
        return
    halts = ((rows["departure"] - rows["arrival"]) % DAY <= 1800) & (rows["departure"] != rows["arrival"])
    if 2 * halts.sum() > len(rows):
        ends = rows.sheet.cells[[rows.name(key) for key in ("trip", "origin", "destination")]]
        days = {key: rows[key] for key in ("date", "weekdays", "valid_from") if key in rows}
        cause = (
            "this leaves just after it arrives, as most rows do, so each row seems to be a call at one station. "
            f"Name that column with --column station=NAME, or confirm hops with --column origin={rows.name('origin')}"
        )
        rows.refuse(halts & ends.assign(**days).duplicated(keep=False).to_numpy(), cause, "trip", *EVENTS)
