"""Reads stop_times.txt into each trip's calls in order, with times that are all there and never fall."""

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.tables import NONE, table
from linegraph.model.timetable import CALLS, DAY
from linegraph.readers.cells import clock_seconds, coded, numbers, parsed, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.gtfs.stops import Locations, stops_in
from linegraph.readers.gtfs.unused import CONTINUOUS, note_arranged_calls, note_continuous_stopping
from linegraph.readers.sheet import Sheet

TIMES = ("arrival_time", "departure_time")
ON_DEMAND = ("start_pickup_drop_off_window", "end_pickup_drop_off_window", "location_id", "location_group_id")
NOT_AVAILABLE = 1
"""The pickup_type or drop_off_type of a call at which nobody may board or alight."""


def read_stop_times(feed: Feed, trip_ids: pd.Series, locations: Locations) -> pd.DataFrame:
    """Read the timetable's calls, sorted by trip and sequence, with blank times interpolated."""
    sheet = _usable_rows(feed, trip_ids, locations.stop_of)
    sheet, trip, sequence = _in_running_order(sheet, trip_ids)
    arrival, departure = _times(sheet, trip)
    kept = _fits_its_trip(sheet, trip, arrival, departure)
    sheet = sheet.where(kept)
    arrival = arrival[kept]
    departure = departure[kept]

    stop = stops_in(sheet, "stop_id", locations.stop_of)
    estimated = np.isnan(arrival)
    if estimated.any():
        sheet.note(estimated, "blank time, interpolated", "noted", "trip_id", "stop_sequence")
        arrival[estimated] = departure[estimated] = _interpolated(sheet, locations.stops.iloc[stop], arrival, departure)
    if "timepoint" in sheet:
        estimated |= coded(sheet, "timepoint", high=1, default=1) == 0
    pickup = coded(sheet, "pickup_type", high=3, default=0)
    drop_off = coded(sheet, "drop_off_type", high=3, default=0)
    note_arranged_calls(sheet, pickup, drop_off)
    note_continuous_stopping(sheet, "trip_id")
    return table(
        CALLS,
        trip=trip[kept],
        stop=stop,
        arrival=arrival,
        departure=departure,
        board=pickup != NOT_AVAILABLE,
        alight=drop_off != NOT_AVAILABLE,
        estimated=estimated,
        headsign=sheet["stop_headsign"],
        stop_sequence=sequence[kept],
    )


def _usable_rows(feed: Feed, trip_ids: pd.Series, stop_of: pd.Series) -> Sheet:
    """Read the rows of stop_times.txt that are fixed calls of a known trip at a known stop, and have a sequence."""
    optional = ("stop_id", *TIMES, "pickup_type", "drop_off_type", "stop_headsign", "shape_dist_traveled", "timepoint")
    sheet = feed.required("stop_times", "trip_id stop_sequence", " ".join(optional + ON_DEMAND + CONTINUOUS))
    sheet = sheet.skip(_is_on_demand(sheet), "on-demand row, which has no fixed time", "trip_id")
    sheet = with_ids(sheet, trip_ids, "trip_id")
    sheet = with_ids(sheet, stop_of.index, "stop_id")
    sheet = sheet.skip(sheet.positions("trip_id", trip_ids) == NONE, "call of an unknown trip", "trip_id")
    sheet = sheet.skip(stops_in(sheet, "stop_id", stop_of) == NONE, "call at an unknown stop", "trip_id", "stop_id")
    unreadable = np.isnan(whole_numbers(sheet, "stop_sequence", 0, 2**53))
    return sheet.skip(unreadable, "call with an unreadable stop_sequence", "trip_id", "stop_sequence")


def _is_on_demand(sheet: Sheet) -> np.ndarray:
    """Which rows have a window of time, or an area in place of a stop."""
    on_demand = np.zeros(len(sheet), bool)
    for column in ON_DEMAND:
        if column in sheet:
            filled = ~sheet.blank(column)
            on_demand |= filled if column.endswith("window") else filled & sheet.blank("stop_id")
    return on_demand


def _in_running_order(sheet: Sheet, trip_ids: pd.Series) -> tuple[Sheet, np.ndarray, np.ndarray]:
    """Sort calls by trip and stop_sequence. Returns the sorted sheet, and the trip and sequence of each row."""
    trip = sheet.positions("trip_id", trip_ids)
    sequence = whole_numbers(sheet, "stop_sequence", 0, 2**53)
    order = np.lexsort((sequence, trip))
    sheet = sheet.where(order)
    trip = trip[order]
    sequence = sequence[order]
    repeated = (np.diff(trip, prepend=NONE) == 0) & (np.diff(sequence, prepend=NONE) == 0)
    sheet.note(repeated, "repeated stop_sequence, taken in file order", "repaired", "trip_id", "stop_sequence")
    return sheet, trip, sequence


def _times(sheet: Sheet, trip: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each call's arrival and departure in seconds, or NaN. If only one of the two is given, it is used for both."""
    times = np.column_stack([parsed(sheet[column], clock_seconds) for column in TIMES])
    times[times > limits.TRIP_DAYS * DAY] = np.nan
    blank = np.column_stack([sheet.blank(column) for column in TIMES])
    unreadable = (np.isnan(times) & ~blank).any(axis=1)
    if 2 * unreadable.sum() > len(sheet):
        sheet.refuse(unreadable, "that is no time such as 08:30:00", *TIMES)
    sheet.note(unreadable, "unreadable time, taken as blank", "repaired", "trip_id", *TIMES)
    times = np.where(np.isnan(times), times[:, ::-1], times)
    arrival, departure = _past_midnight(sheet, trip, times).T
    kind = "departure before its arrival, taken as the arrival"
    sheet.note(departure < arrival, kind, "repaired", "trip_id", *TIMES)
    return arrival, np.maximum(arrival, departure)


def _past_midnight(sheet: Sheet, trip: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Add a day to the times that restart at midnight within a trip, so that 00:10 after 23:50 becomes 24:10.

    `times` has a row of arrival and departure for each call.
    """
    timed = np.flatnonzero(np.isfinite(times[:, 0]))
    clock = times[timed].ravel()
    trip_of_time = np.repeat(trip[timed], 2)
    step = np.diff(clock, prepend=0)
    same_trip = np.diff(trip_of_time, prepend=NONE) == 0
    wraps = same_trip & (step < -DAY / 2) & (step >= -DAY) & (clock < DAY)
    if not wraps.any():
        return times
    # A trip may also go back to counting past 24:00, which is no further day.
    has_wrapped = pd.Series(wraps).groupby(trip_of_time).cumsum().to_numpy() > 0
    resumes = same_trip & (step >= DAY) & has_wrapped
    days = pd.Series(wraps.astype(int) - resumes).groupby(trip_of_time).cumsum().clip(0, limits.TRIP_DAYS).to_numpy()
    kind = "time that starts again at midnight, moved past 24:00"
    sheet.where(timed).note(wraps.reshape(-1, 2).any(axis=1), kind, "repaired", "trip_id", *TIMES)
    carried = times.copy()
    carried[timed] += DAY * days.reshape(-1, 2)
    return carried


def _fits_its_trip(sheet: Sheet, trip: np.ndarray, arrival: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """A mask of the calls to keep: those that do not go back in time, and untimed calls between two timed calls.

    The other calls are reported as skipped.
    """
    latest_so_far = pd.Series(departure).groupby(trip).cummax().groupby(trip).ffill()
    backward = arrival < latest_so_far.groupby(trip).shift().to_numpy()
    sheet.note(backward, "call earlier than one before it", "skipped", "trip_id", *TIMES)
    sound_times = pd.Series(np.where(backward, np.nan, arrival)).groupby(trip)
    at_an_end = (sound_times.ffill().isna() | sound_times.bfill().isna()).to_numpy() & ~backward
    sheet.note(at_an_end, "call with no time at the start or end of its trip", "skipped", "trip_id", "stop_sequence")
    return ~(backward | at_an_end)


def _interpolated(sheet: Sheet, stops: pd.DataFrame, arrival: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """Estimate the times of the blank calls: by shape_dist_traveled, else by straight lines, else evenly.

    `stops` has a row for each call.
    """
    timed = np.flatnonzero(np.isfinite(arrival))
    blank = np.flatnonzero(np.isnan(arrival))
    following = np.searchsorted(timed, blank)
    before = timed[following - 1]
    after = timed[following]

    lat, lon = np.radians(stops[["lat", "lon"]].to_numpy().T)
    straight_steps = np.hypot(np.diff(lat), np.diff(lon) * np.cos(lat[1:]))  # Only their ratios matter.
    shape_steps = np.diff(np.clip(numbers(sheet, "shape_dist_traveled"), -1e12, 1e12))
    share = (blank - before) / (after - before)
    for steps in (straight_steps, shape_steps):  # Each measure replaces the last, wherever it is known.
        is_known = steps >= 0
        unknown_so_far = np.concatenate([[0], np.cumsum(~is_known)])
        distance = np.concatenate([[0], np.cumsum(np.where(is_known, steps, 0))])
        usable = (unknown_so_far[after] == unknown_so_far[before]) & (distance[after] > distance[before])
        share[usable] = (distance[blank] - distance[before])[usable] / (distance[after] - distance[before])[usable]
    return np.rint(departure[before] + share * (arrival[after] - departure[before]))
