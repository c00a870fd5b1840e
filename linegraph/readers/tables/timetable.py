"""Puts a table's calls, zones and calendar together into a timetable."""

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
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.elapsed import trip_times
from linegraph.readers.tables.offsets import period_of
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.services import runs_daily, unique_ids, with_services
from linegraph.readers.tables.times import ARRIVAL, DEPARTURE
from linegraph.readers.tables.zones import zones_of

_CONSUMED = ("trip", "station", "origin", "destination", "sequence", "name", "route", "mode", "lat", "lon", *SCHEDULED)
"""The keys whose columns become the timetable itself, and so are not kept beside it as extras."""


def empty_timetable() -> Timetable:
    return Timetable(table(STOPS), table(TRIPS), table(CALLS))


def timetable_of(calls: Calls, reading: Reading) -> Timetable:
    """Make the timetable of a table's calls, with a sentence that says how the table was read."""
    _say_what_gives_the_days(calls.rows)
    calls, zones = zones_of(calls, reading)
    rows = calls.rows
    trips = rows.where(calls.first)
    seconds, clock = trip_times(calls, zones)
    days_late = calls.days_late[calls.first] + calls.clock[calls.first, DEPARTURE] // DAY
    timezone = _network_zone(zones)
    if zones is not None and np.isfinite(calls.offset).any():
        # Times that were written with offsets move to their first station's zone if they run daily, and else to UTC.
        if "date" in trips and runs_daily(trips):
            seconds, _ = _shifted(calls, seconds, _shift_to_origin_zone(calls, seconds, zones))
        else:
            seconds, days_moved = _shifted(calls, seconds, -calls.offset[calls.first, DEPARTURE])
            days_late = days_late + days_moved
            clock = np.full(len(trips), SERVICE_DAY)
            timezone = "UTC"

    names = calls.trip_names.iloc[calls.first]
    ids = names if rows.shape == "hops" else unique_ids(names, trips)
    route, routes = _routes_of(trips)
    timetable = Timetable(
        calls.stops if zones is None else calls.stops.assign(timezone=pd.array(zones, TEXT)),
        table(TRIPS, trip_id=ids, trip_name=names.mask(names == ids, ""), route=route, clock=clock),
        table(CALLS, trip=calls.trip, stop=calls.stop, arrival=seconds[:, ARRIVAL], departure=seconds[:, DEPARTURE]),
        routes,
        timezone=timezone,
        joins_by_id=rows.shape == "hops",
        extras=own_columns(rows.sheet, _consumed_columns(rows)),
        zoned=zones is not None,
    )
    timetable = with_services(timetable, trips, days_late)
    return replace(timetable, read_as=f"Read as a table of {rows.shape}: {'; '.join(rows.decisions)}.")


def _say_what_gives_the_days(rows: Rows) -> None:
    """Add to `rows.decisions`, the summary for the user, which columns (if any) give the day of each arrival."""
    keys = ["day", "arrival_day", "arrival_date"]
    if "arrival" in rows.columns:
        keys.append("duration")
    if names := rows.joined_names(keys):
        rows.decisions.append(f"the day of each arrival from {names}")


def _network_zone(zones: np.ndarray | None) -> str | None:
    """The zone of the whole timetable: the one that all stops share, UTC if they differ, or None if they have none."""
    if zones is None:
        return None
    return zones[0] if len(set(zones)) == 1 else "UTC"


def _shifted(calls: Calls, seconds: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Add each trip's `shift` to its times in `seconds`, less whole days so that the trip starts within day 0.

    Returns the new times, and the days by which each trip's start moved.
    """
    days_moved = (seconds[calls.first, DEPARTURE] + shift) // DAY
    shift_within_day = (shift - days_moved * DAY).astype(np.int64)
    return seconds + shift_within_day[calls.trip, None], days_moved


def _shift_to_origin_zone(calls: Calls, seconds: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """For each trip, the seconds by which its first station's zone is ahead of its departure's written UTC offset."""
    first = calls.first
    written_offsets = calls.offset[first, DEPARTURE]
    instants = period_of(calls).since[first] * DAY + seconds[first, DEPARTURE] - written_offsets - UNIX_EPOCH
    zone_offsets = [
        local_time(int(instant), zone).utcoffset()
        for instant, zone in zip(instants, zones[calls.stop[first]], strict=True)
    ]
    return pd.to_timedelta(zone_offsets).total_seconds().to_numpy() - written_offsets


def _routes_of(trips: Rows) -> tuple[np.ndarray, pd.DataFrame]:
    """Each trip's route or NONE, and the table of routes. A trip with only a mode gets a route named after the mode."""
    route_id = trips.text("route")
    route_id = route_id.mask(route_id == "", trips.text("mode"))
    route, route_ids = pd.factorize(route_id.mask(route_id == ""))
    has_route = route != NONE
    route_type = np.full(len(route_ids), NONE)
    route_type[route[has_route]] = coded(trips.sheet, trips.name("mode"), 9999, NONE)[has_route]
    return route, table(ROUTES, route_id=route_ids, route_name=route_ids, route_type=route_type)


def _consumed_columns(rows: Rows) -> set[str]:
    """The columns that become the timetable itself, and so are not kept as extra columns for cost functions.

    A guessed column of scheduled times is kept as an extra if the table has other times, such as actual times, beside
    it.
    """
    consumed = {name for key, name in rows.columns.items() if key in _CONSUMED}
    header = {plain_name(name) for name in rows.sheet.cells}
    for key in SCHEDULED.keys() - rows.columns.named:
        time_columns = header & set(TIMETABLE[key].split())
        if is_scheduled(key, rows.name(key)) and len(time_columns) > 1:
            consumed.discard(rows.name(key))
    return consumed
