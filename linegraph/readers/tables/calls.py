"""Turns both shapes of table into one: calls in running order, with their times as they were written."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, STOPS, table
from linegraph.model.timetable import DAY
from linegraph.readers.cells import positions_on_earth
from linegraph.readers.tables.day_counts import days_of_calls, days_of_hops
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.times import ARRIVAL, DEPARTURE, EVENTS
from linegraph.readers.tables.trips import trip_names, trip_numbers

_LONGEST_HALT = 1800
"""A row that leaves within this many seconds of arriving looks like a call rather than a hop."""


@dataclass(frozen=True, eq=False)
class Calls:
    """The calls of a table's trips, trip by trip in running order. In a table of hops, each row is a two-call trip.

    Every field but `stops` has a row for each call. `clock`, `offset` and `day` have the columns `ARRIVAL` and
    `DEPARTURE`. What the table does not say is NaN.
    """

    rows: Rows
    """The row of the table that each call comes from."""
    trip_names: pd.Series
    stops: pd.DataFrame
    trip: np.ndarray
    stop: np.ndarray
    clock: np.ndarray
    """Seconds since midnight, as they were written."""
    offset: np.ndarray
    """The seconds by which the clock is ahead of UTC."""
    day: np.ndarray
    """Days since the trip's first departure."""
    duration: np.ndarray
    """Seconds from the trip's first departure to this arrival."""
    days_late: np.ndarray
    """Days from the date or weekday in the row to the first departure."""

    @cached_property
    def first(self) -> np.ndarray:
        """Each trip's first call."""
        return _first_calls(self.trip)

    @cached_property
    def hop_start(self) -> np.ndarray:
        """The call at which each hop starts."""
        return np.flatnonzero(np.diff(self.trip) == 0)

    @cached_property
    def hop_end(self) -> np.ndarray:
        """The call at which each hop ends."""
        return self.hop_start + 1

    def hop_seconds_by_clock(self) -> np.ndarray:
        """Each hop's written arrival time minus its written departure time, with no correction for zones or days."""
        return self.clock[self.hop_end, ARRIVAL] - self.clock[self.hop_start, DEPARTURE]

    def at_first_departure(self, values: np.ndarray) -> np.ndarray:
        """For each call, the entry of `values` at its trip's first departure.

        `values` has a row for each call, with a column for the arrival and a column for the departure.
        """
        return values[self.first, DEPARTURE][self.trip]

    def ends_of(self, hops: np.ndarray) -> np.ndarray:
        """Turn a mask of hops into a mask of the calls at which they end."""
        ends = np.zeros(len(self.trip), bool)
        ends[self.hop_end[hops]] = True
        return ends


def calls_from_hops(rows: Rows) -> Calls:
    """Make a trip of two calls from each row of a table of hops."""
    _refuse_calls_as_hops(rows)
    names = trip_names(rows)
    days_late, days_to_arrival = days_of_hops(rows)
    trip = np.repeat(np.arange(len(rows)), 2)
    stations = pd.concat([rows.text("origin"), rows.text("destination")])
    hop_by_hop = np.arange(len(stations)).reshape(2, -1).T.ravel()
    stop, stop_ids = pd.factorize(stations.iloc[hop_by_hop])

    def as_two_calls(at_origin: np.ndarray, at_destination: np.ndarray) -> np.ndarray:
        """Spread each hop's two values over two calls, each with the same value for arrival and departure."""
        return np.stack([at_origin, at_origin, at_destination, at_destination], axis=1).reshape(-1, 2)

    unknown = np.full(len(rows), np.nan)
    return Calls(
        rows.where(trip),
        names.iloc[trip],
        table(STOPS, stop_id=stop_ids),
        trip,
        stop,
        clock=as_two_calls(rows["departure"], rows["arrival"]),
        offset=as_two_calls(rows["departure_offset"], rows["arrival_offset"]),
        day=as_two_calls(unknown, days_to_arrival),
        duration=as_two_calls(unknown, rows["duration"])[:, ARRIVAL],
        days_late=days_late[trip],
    )


def calls_from_calls(rows: Rows) -> Calls:
    """Sort the rows of a table of calls into trips, and skip the trips that have only one call."""
    names = trip_names(rows)
    trip = trip_numbers(rows, pd.factorize(names)[0])
    order = _running_order(rows, trip)
    alone = np.bincount(trip)[trip] == 1
    rows.note(alone, "trip with only one call", "skipped", "trip")
    order = order[~alone[order]]
    rows = rows.where(order)
    names = names.iloc[order]
    trip = pd.factorize(trip[order])[0]

    stop, stops = _stops_of(rows)
    first = _first_calls(trip)
    last = np.flatnonzero(np.diff(trip, append=NONE))

    # A blank time is the call's other one. A first arrival and a last departure mean nothing, whatever is written.
    arrival_only = np.isnan(rows["departure"])
    departure_only = np.isnan(rows["arrival"])
    arrival_only[last] |= ~departure_only[last]
    departure_only[first] |= ~arrival_only[first]

    def with_both_events(values: np.ndarray) -> np.ndarray:
        """Copy, in place, the arrival's value to the departure or the reverse, for calls that have only one time."""
        values[arrival_only, DEPARTURE] = values[arrival_only, ARRIVAL]
        values[departure_only, ARRIVAL] = values[departure_only, DEPARTURE]
        return values

    duration = rows["duration"].copy()
    duration[first] = np.nan
    return Calls(
        rows,
        names,
        stops,
        trip,
        stop,
        clock=with_both_events(np.stack([rows["arrival"], rows["departure"]], axis=1)),
        offset=with_both_events(np.stack([rows["arrival_offset"], rows["departure_offset"]], axis=1)),
        day=with_both_events(days_of_calls(rows, first, trip)),
        duration=duration,
        days_late=np.zeros(len(rows)),
    )


def _first_calls(trip: np.ndarray) -> np.ndarray:
    """The position of each trip's first call, among calls that are sorted by trip."""
    return np.flatnonzero(np.diff(trip, prepend=NONE))


def _stops_of(rows: Rows) -> tuple[np.ndarray, pd.DataFrame]:
    """Each call's stop, and the table of stops. A stop has the name and position of its first call."""
    stop, stop_ids = pd.factorize(rows.text("station"))
    first_rows = rows.sheet.where(np.unique(stop, return_index=True)[1])
    position = positions_on_earth(first_rows, rows.name("lat"), rows.name("lon"))
    return stop, table(STOPS, stop_id=stop_ids, stop_name=first_rows[rows.name("name")], **position)


def _running_order(rows: Rows, trip: np.ndarray) -> np.ndarray:
    """The positions of the rows, sorted by trip and then by sequence, or else as the file has them."""
    if "sequence" in rows:
        repeated = pd.DataFrame({"trip": trip, "order": rows["sequence"]}).duplicated().to_numpy()
        cause = "an earlier row has the same trip and sequence, so the order of calls is unclear"
        rows.refuse(repeated, cause, "trip", "sequence")
        return np.lexsort((rows["sequence"], trip))
    apart = (np.diff(trip, prepend=0) != 0) & pd.Series(trip).duplicated().to_numpy()
    rows.note(apart, "row apart from its trip's others, taken in file order for want of a sequence", "repaired", "trip")
    return np.argsort(trip, kind="stable")


def _refuse_calls_as_hops(rows: Rows) -> None:
    """Refuse a table that was taken for hops, but whose rows look like calls.

    A table of calls often has columns for the whole trip's origin and destination, and so looks like a table of hops if
    its column of stations is not recognised.
    """
    if rows.user_named("origin") or "trip" not in rows.columns:
        return
    halt_seconds = (rows["departure"] - rows["arrival"]) % DAY
    halts = (halt_seconds <= _LONGEST_HALT) & (rows["departure"] != rows["arrival"])
    if 2 * halts.sum() <= len(rows):
        return
    trip_and_ends = rows.sheet.cells[[rows.name(key) for key in ("trip", "origin", "destination")]]
    days = {key: rows[key] for key in ("date", "weekdays", "valid_from") if key in rows}
    repeated = trip_and_ends.assign(**days).duplicated(keep=False).to_numpy()
    cause = (
        "this leaves just after it arrives, as most rows do, so each row seems to be a call at one station. "
        f"Name that column with --column station=NAME, or confirm hops with --column origin={rows.name('origin')}"
    )
    rows.refuse(halts & repeated, cause, "trip", *EVENTS)
