"""stop_times.txt: each trip's calls in order, with times that are all there and never fall."""

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.tables import NONE, table
from linegraph.model.timetable import CALLS, DAY
from linegraph.readers.cells import clock_seconds, coded, numbers, parsed, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.gtfs.stops import stops_in
from linegraph.readers.gtfs.unused import CONTINUOUS, note_arranged_calls, note_continuous_stopping
from linegraph.readers.sheet import Sheet

TIMES = ("arrival_time", "departure_time")
ON_DEMAND = ("start_pickup_drop_off_window", "end_pickup_drop_off_window", "location_id", "location_group_id")
NOT_AVAILABLE = 1


def read_stop_times(feed: Feed, trip_ids: pd.Series, stops: pd.DataFrame, stop_of: pd.Series) -> pd.DataFrame:
    optional = (
        f"pickup_type drop_off_type stop_headsign shape_dist_traveled timepoint {' '.join(ON_DEMAND + CONTINUOUS)}"
    )
    sheet = feed.required("stop_times", "trip_id stop_sequence", f"stop_id {' '.join(TIMES)} {optional}")
    sheet = sheet.skip(_on_demand(sheet), "on-demand row, which has no fixed time", "trip_id")
    sheet = with_ids(with_ids(sheet, trip_ids, "trip_id"), stop_of.index, "stop_id")
    sheet = sheet.skip(sheet.positions("trip_id", trip_ids) == NONE, "call of an unknown trip", "trip_id")
    sheet = sheet.skip(stops_in(sheet, "stop_id", stop_of) == NONE, "call at an unknown stop", "trip_id", "stop_id")
    unplaced = np.isnan(whole_numbers(sheet, "stop_sequence", 0, 2**53))
    sheet = sheet.skip(unplaced, "call with an unreadable stop_sequence", "trip_id", "stop_sequence")

    trip, sequence = sheet.positions("trip_id", trip_ids), whole_numbers(sheet, "stop_sequence", 0, 2**53)
    order = np.lexsort((sequence, trip))
    sheet, trip = sheet.where(order), trip[order]
    twice = (np.diff(trip, prepend=NONE) == 0) & (np.diff(sequence[order], prepend=NONE) == 0)
    sheet.note(twice, "repeated stop_sequence, taken in file order", "repaired", "trip_id", "stop_sequence")

    arrival, departure = _times(sheet, trip)
    latest = pd.Series(departure).groupby(trip).cummax().groupby(trip).ffill().groupby(trip).shift().to_numpy()
    backward = arrival < latest
    sheet.note(backward, "call earlier than one before it", "skipped", "trip_id", *TIMES)
    timed = pd.Series(np.where(np.isnan(arrival) | backward, np.nan, 1))
    loose = (timed.groupby(trip).ffill() + timed.groupby(trip).bfill()).isna().to_numpy() & ~backward
    sheet.note(loose, "call with no time at the start or end of its trip", "skipped", "trip_id", "stop_sequence")
    kept = ~(backward | loose)
    sheet, trip, arrival, departure = sheet.where(kept), trip[kept], arrival[kept], departure[kept]

    stop, estimated = stops_in(sheet, "stop_id", stop_of), np.isnan(arrival)
    if estimated.any():
        sheet.note(estimated, "blank time, interpolated", "noted", "trip_id", "stop_sequence")
        arrival[estimated] = departure[estimated] = _interpolated(sheet, stops.iloc[stop], arrival, departure)
    if "timepoint" in sheet:
        estimated |= coded(sheet, "timepoint", 1, 1) == 0
    pickup, drop_off = (coded(sheet, column, 3, 0) for column in ("pickup_type", "drop_off_type"))
    note_arranged_calls(sheet, pickup, drop_off)
    note_continuous_stopping(sheet, "trip_id")
    return table(
        CALLS,
        trip=trip,
        stop=stop,
        arrival=arrival,
        departure=departure,
        board=pickup != NOT_AVAILABLE,
        alight=drop_off != NOT_AVAILABLE,
        estimated=estimated,
        headsign=sheet["stop_headsign"],
        stop_sequence=sequence[order][kept],
    )


def _on_demand(sheet: Sheet) -> np.ndarray:
    """The rows with a window of time, and those with an area in place of a stop."""
    found = np.zeros(len(sheet), bool)
    for column in ON_DEMAND:
        if column in sheet:
            found |= ~sheet.blank(column) & (column.endswith("window") | sheet.blank("stop_id"))
    return found


def _times(sheet: Sheet, trip: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A call with one time has it for both. Clock times that start again at midnight are carried past 24:00."""
    times = np.column_stack([parsed(sheet[column], clock_seconds) for column in TIMES])
    times[times > limits.TRIP_DAYS * DAY] = np.nan
    unreadable = (np.isnan(times) & ~np.column_stack([sheet.blank(column) for column in TIMES])).any(axis=1)
    if 2 * unreadable.sum() > len(sheet):
        sheet.refuse(unreadable, "that is no time such as 08:30:00", *TIMES)
    sheet.note(unreadable, "unreadable time, taken as blank", "repaired", "trip_id", *TIMES)
    times = np.where(np.isnan(times), times[:, ::-1], times)

    timed = np.flatnonzero(np.isfinite(times[:, 0]))
    owner, flat = np.repeat(trip[timed], 2), times[timed].ravel()
    step = np.diff(flat, prepend=0)
    within = np.diff(owner, prepend=NONE) == 0
    wraps = within & (step < -DAY / 2) & (step >= -DAY) & (flat < DAY)
    if wraps.any():
        # A trip may also go back to counting past 24:00, which is no further day.
        resumes = within & (step >= DAY) & (pd.Series(wraps).groupby(owner).cumsum().to_numpy() > 0)
        days = pd.Series(wraps.astype(int) - resumes).groupby(owner).cumsum().clip(0, limits.TRIP_DAYS).to_numpy()
        times[timed] += DAY * days.reshape(-1, 2)
        moved = wraps.reshape(-1, 2).any(axis=1)
        sheet.where(timed).note(
            moved, "time that starts again at midnight, moved past 24:00", "repaired", "trip_id", *TIMES
        )
    sheet.note(
        times[:, 1] < times[:, 0], "departure before its arrival, taken as the arrival", "repaired", "trip_id", *TIMES
    )
    return times[:, 0], np.maximum(*times.T)


def _interpolated(sheet: Sheet, stops: pd.DataFrame, arrival: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """Times for the blank calls: by shape_dist_traveled, else by straight lines, else evenly."""
    timed, blank = np.flatnonzero(np.isfinite(arrival)), np.flatnonzero(np.isnan(arrival))
    following = np.searchsorted(timed, blank)
    before, after = timed[following - 1], timed[following]
    lat, lon = np.radians(stops[["lat", "lon"]].to_numpy().T)
    straight = np.hypot(np.diff(lat), np.diff(lon) * np.cos(lat[1:]))
    share = (blank - before) / (after - before)
    for steps in (straight, np.diff(np.clip(numbers(sheet, "shape_dist_traveled"), -1e12, 1e12))):
        unknown = np.concatenate([[0], np.cumsum(~(steps >= 0))])
        along = np.concatenate([[0], np.cumsum(np.where(steps >= 0, steps, 0))])
        usable = (unknown[after] == unknown[before]) & (along[after] > along[before])
        share[usable] = (along[blank] - along[before])[usable] / (along[after] - along[before])[usable]
    return np.rint(departure[before] + share * (arrival[after] - departure[before]))
