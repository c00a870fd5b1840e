"""Timetables from one table: a row for each call, or a row for each hop."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.tables import NONE, STOPS, table
from linegraph.model.timetable import CALLS, DAY, EXCEPTIONS, ROUTES, SERVICES, TRIPS, Timetable
from linegraph.readers.cells import coded, dates, numbers, own_columns, positions_on_earth
from linegraph.readers.sheet import Sheet
from linegraph.readers.tables.times import ABSOLUTE, UNREADABLE, read_times

SUSPECT_SECONDS = 23 * 3600


def read_hops(sheet: Sheet, column: dict[str, str]) -> Timetable:
    sheet = sheet.skip(sheet.cells.duplicated().to_numpy(), "repeat of an earlier row", column["trip"])
    sheet, times = _sound_rows(sheet, column, ("trip", "origin", "destination"), ("departure", "arrival"), np.any)
    times = times.astype(np.int64)
    if "date" in column and sheet[column["date"]].nunique() > 1 and times.max(initial=0) < ABSOLUTE:
        day = dates(sheet, column["date"])
        advice = "this is no date such as 2026-03-08. If every row runs daily, say so with --column date="
        sheet.refuse(np.isnan(day), advice, column["date"])
        times[1] = np.where(times[1] < times[0], times[0] + (times[1] - times[0]) % DAY, times[1])
        times += day.astype(np.int64) * DAY
    calls = sheet.where(np.repeat(np.arange(len(sheet)), 2))
    stations = pd.concat([sheet[column["origin"]], sheet[column["destination"]]]).sort_index(kind="stable")
    stop, ids = pd.factorize(stations)
    trip = np.repeat(np.arange(len(sheet)), 2)
    timetable = _timetable(calls, column, table(STOPS, stop_id=ids), trip, stop, np.repeat(times.T.ravel(), 2))
    return replace(timetable, joins_by_id=True)


def read_calls(sheet: Sheet, column: dict[str, str]) -> Timetable:
    name, order = column["trip"], column.get("sequence")
    if "date" in column:
        day = sheet[column["date"]].mask(sheet.blank(column["date"])).ffill().bfill()
        advice = (
            "the table has several dates. Write them into its times or, if it runs daily, say so with --column date="
        )
        sheet.refuse((day.notna() & (day != day.min())).to_numpy(), advice, column["date"])
    if order:
        sheet = sheet.skip(sheet.cells.duplicated().to_numpy(), "repeat of an earlier row", name, order)
        sheet = sheet.skip(np.isnan(numbers(sheet, order)), f"row whose {order} is no number", name, order)
    sheet, times = _sound_rows(sheet, column, ("trip", "station"), ("arrival", "departure"), np.all)
    times = np.where(np.isnan(times), times[::-1], times).astype(np.int64)

    trip = pd.factorize(sheet[name])[0]
    if order:
        twice = pd.DataFrame({"trip": trip, "order": numbers(sheet, order)}).duplicated().to_numpy()
        sheet.refuse(
            twice, "an earlier row has the same trip and sequence, so the order of calls is unclear", name, order
        )
        rows = np.lexsort((numbers(sheet, order), trip))
    else:
        apart = (np.diff(trip, prepend=0) != 0) & sheet[name].duplicated().to_numpy()
        sheet.note(
            apart, "row apart from its trip's others, taken in file order for want of a sequence", "repaired", name
        )
        rows = np.argsort(trip, kind="stable")
    alone = np.bincount(trip)[trip] == 1
    sheet.note(alone, "trip with only one call", "skipped", name)
    rows = rows[~alone[rows]]
    sheet, times = sheet.where(rows), times[:, rows]

    stop, ids = pd.factorize(sheet[column["station"]])
    first = sheet.where(np.unique(stop, return_index=True)[1])
    position = positions_on_earth(first, column.get("lat", ""), column.get("lon", ""))
    stops = table(STOPS, stop_id=ids, stop_name=first[column.get("name", "")], **position)
    return _timetable(sheet, column, stops, pd.factorize(trip[rows])[0], stop, times.T.ravel())


def _sound_rows(
    sheet: Sheet, column: dict[str, str], ids: tuple[str, ...], times: tuple[str, str], lacking: Callable[..., Any]
) -> tuple[Sheet, np.ndarray]:
    for key in ids:
        sheet = sheet.skip(sheet.blank(column[key]), f"row with no {key}", *(column[each] for each in ids))
    sheet = sheet.respelled(column["trip"]).respelled(*(column[key] for key in ids[1:]))
    shown = [column.get(key, "") for key in times]
    seconds = read_times(sheet, shown)
    unreadable = (seconds == UNREADABLE).any(axis=0)
    if 2 * unreadable.sum() > len(sheet):
        sheet.refuse(unreadable, "that is no time of day such as 08:30", *shown)
    sheet, seconds = sheet.skip(unreadable, "row with an unreadable time", *shown), seconds[:, ~unreadable]
    untimed = lacking(np.isnan(seconds), axis=0)
    return sheet.skip(untimed, "row that lacks a time", column["trip"], *shown), seconds[:, ~untimed]


def _timetable(
    sheet: Sheet, column: dict[str, str], stops: pd.DataFrame, trip: np.ndarray, stop: np.ndarray, times: np.ndarray
) -> Timetable:
    """`sheet` has a row for each call, in order, and `times` has each call's arrival and then its departure."""
    first_call = np.flatnonzero(np.diff(trip, prepend=NONE))
    last_call = np.flatnonzero(np.diff(trip, append=NONE))
    shown = [column["trip"], column.get("arrival", ""), column["departure"]]
    # A first arrival and a last departure mean nothing, whatever is written there.
    times[2 * first_call], times[2 * last_call + 1] = times[2 * first_call + 1], times[2 * last_call]
    steps = np.diff(times, prepend=0)
    steps[2 * first_call] = 0
    absolute = times.max(initial=0) > ABSOLUTE
    if absolute:
        sheet.refuse(np.logical_or(*(steps < 0).reshape(-1, 2).T), "this is before the time that it follows", *shown)
    wrapped = steps < 0
    steps[wrapped] %= DAY
    suspect = np.logical_or(*(wrapped & (steps >= SUSPECT_SECONDS)).reshape(-1, 2).T)
    sheet.note(suspect, "time just before the one that it follows, taken as the next day's", "doubted", *shown)
    day, start = np.divmod(times[2 * first_call], DAY)
    elapsed = np.cumsum(steps)
    seconds = (elapsed + np.repeat((start - elapsed[2 * first_call])[trip], 2)).reshape(-1, 2)
    sheet.refuse(
        seconds[:, 1] > limits.TRIP_DAYS * DAY, f"the trip has by now run for over {limits.TRIP_DAYS} days", *shown
    )

    trips = sheet.where(first_call)
    route_id = trips[column.get("route", "")].mask(lambda text: text == "", trips[column.get("mode", "")])
    route, route_ids = pd.factorize(route_id.mask(route_id == ""))
    route_type = np.full(len(route_ids), NONE)
    route_type[route[route != NONE]] = coded(trips, column.get("mode", ""), 9999, NONE)[route != NONE]
    used = {name for key, name in column.items() if key != "date"}
    timetable = Timetable(
        stops,
        table(TRIPS, trip_id=trips[column["trip"]], route=route),
        table(CALLS, trip=trip, stop=stop, arrival=seconds[:, 0], departure=seconds[:, 1]),
        table(ROUTES, route_id=route_ids, route_name=route_ids, route_type=route_type),
        extras=own_columns(sheet, used),
    )
    days, service = np.unique(day, return_inverse=True)
    if not absolute or len(days) < 2:
        return timetable
    return replace(
        timetable,
        trips=timetable.trips.assign(service=service.astype(np.int32)),
        services=table(SERVICES, service_id=[str(number) for number in range(len(days))]),
        exceptions=table(EXCEPTIONS, service=np.arange(len(days)), date=days),
        timezone="UTC",
    )
