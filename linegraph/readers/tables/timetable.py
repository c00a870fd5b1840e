"""Puts a table's calls, zones and calendar together."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.tables import NONE, STOPS, table
from linegraph.model.text import TEXT
from linegraph.model.timetable import CALLS, DAY, ROUTES, SERVICE_DAY, TRIPS, Timetable
from linegraph.model.zones import UNIX_EPOCH, local_time
from linegraph.readers.cells import coded, own_columns
from linegraph.readers.layout import SCHEDULED, TIMETABLE, is_scheduled
from linegraph.readers.sheet import Reading, plain_name
from linegraph.readers.tables.calls import ARRIVAL, DEPARTURE, Calls
from linegraph.readers.tables.elapsed import Timed, timed
from linegraph.readers.tables.offsets import period_of
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.services import runs_daily, unique_ids, with_services
from linegraph.readers.tables.zones import zones_of

_CONSUMED = ("trip", "station", "origin", "destination", "sequence", "name", "route", "mode", "lat", "lon", *SCHEDULED)


def empty_timetable() -> Timetable:
    return Timetable(table(STOPS), table(TRIPS), table(CALLS))


def timetable_of(calls: Calls, reading: Reading) -> Timetable:
    _say_what_gives_the_days(calls.rows)
    calls, zones = zones_of(calls, reading)
    rows, trips = calls.rows, calls.rows.where(calls.first)
    times = timed(calls, zones)
    late = calls.days_late[calls.first] + calls.clock[calls.first, DEPARTURE] // DAY
    timezone = None if zones is None else zones[0] if len(set(zones)) == 1 else "UTC"
    if zones is not None and np.isfinite(calls.offset).any():
        if "date" in trips and runs_daily(trips):
            times, _ = _moved(calls, times, _into_the_origins_zone(calls, times, zones))
        else:
            times, days = _moved(calls, times, -calls.offset[calls.first, DEPARTURE])
            times, late, timezone = times._replace(clock=np.full(len(trips), SERVICE_DAY)), late + days, "UTC"

    names = calls.names.iloc[calls.first]
    ids = names if rows.shape == "hops" else unique_ids(names, trips)
    route, routes = _routes(trips)
    timetable = Timetable(
        calls.stops if zones is None else calls.stops.assign(timezone=pd.array(zones, TEXT)),
        table(TRIPS, trip_id=ids, trip_name=names.mask(names == ids, ""), route=route, clock=times.clock),
        table(
            CALLS,
            trip=calls.trip,
            stop=calls.stop,
            arrival=times.seconds[:, ARRIVAL],
            departure=times.seconds[:, DEPARTURE],
        ),
        routes,
        timezone=timezone,
        joins_by_id=rows.shape == "hops",
        extras=own_columns(rows.sheet, _consumed(rows)),
        zoned=zones is not None,
    )
    timetable = with_services(timetable, trips, late)
    return replace(timetable, read_as=f"Read as a table of {rows.shape}: {'; '.join(rows.decided)}.")


def _say_what_gives_the_days(rows: Rows) -> None:
    keys = ["day", "arrival_day", "arrival_date", *(["duration"] if "arrival" in rows.column else [])]
    if names := [rows.name(key) for key in keys if key in rows.column]:
        rows.decided.append(f"the day of each arrival from {' and '.join(names)}")


def _moved(calls: Calls, times: Timed, shift: np.ndarray) -> tuple[Timed, np.ndarray]:
    """Each trip by another clock, and the days by which that moves its start."""
    days = (times.seconds[calls.first, DEPARTURE] + shift) // DAY
    return times._replace(seconds=times.seconds + (shift - days * DAY).astype(np.int64)[calls.trip, None]), days


def _into_the_origins_zone(calls: Calls, times: Timed, zones: np.ndarray) -> np.ndarray:
    """How far each trip's first station is ahead of the offset that its departure was written with."""
    first = calls.first
    written = calls.offset[first, DEPARTURE]
    instants = period_of(calls)[0][first] * DAY + times.seconds[first, DEPARTURE] - written - UNIX_EPOCH
    actual = [
        local_time(int(instant), zone).utcoffset()
        for instant, zone in zip(instants, zones[calls.stop[first]], strict=True)
    ]
    return pd.to_timedelta(actual).total_seconds().to_numpy() - written


def _routes(trips: Rows) -> tuple[np.ndarray, pd.DataFrame]:
    sheet, mode = trips.sheet, trips.name("mode")
    route_id = sheet[trips.name("route")].mask(lambda text: text == "", sheet[mode])
    route, route_ids = pd.factorize(route_id.mask(route_id == ""))
    route_type = np.full(len(route_ids), NONE)
    route_type[route[route != NONE]] = coded(sheet, mode, 9999, NONE)[route != NONE]
    return route, table(ROUTES, route_id=route_ids, route_name=route_ids, route_type=route_type)


def _consumed(rows: Rows) -> set[str]:
    """The columns that cost functions do not see. They do see scheduled times, where actual ones stand beside them."""
    consumed = {name for key, name in rows.column.items() if key in _CONSUMED}
    for key in SCHEDULED.keys() - rows.column.named:
        alike = {plain_name(name) for name in rows.sheet.cells} & set(TIMETABLE[key].split())
        if is_scheduled(key, rows.name(key)) and len(alike) > 1:
            consumed.discard(rows.name(key))
    return consumed
