"""Cancels and delays trips, and closes stations."""

from dataclasses import replace
from functools import partial

import numpy as np

from linegraph.editing.overlay import Overlay
from linegraph.editing.versions import Version
from linegraph.model import limits
from linegraph.model.changes import Record, Records
from linegraph.model.errors import InputError
from linegraph.model.timetable import DAY


def read_ahead(overlay: Overlay, records: Records) -> None:
    """Read, in one round trip, all the trips that some changes name by their ids."""
    ids = [record.terms["trip"] for record in records if record.terms.get("trip") is not None]
    overlay.read(trip for trip_id in ids for trip in overlay.original.trips.by_id(trip_id))


def cancel(overlay: Overlay, record: Record) -> None:
    """Apply a `Cancel`: remove one trip, or every trip of a route, on the change's dates."""
    if "route" in record.terms:
        trips = overlay.trips_on(overlay.routes_named(record.terms["route"]))
    else:
        trips = overlay.trips_named(record.terms["trip"])
    if not overlay.edit(trips, overlay.days_of_change(record), lambda version: []):
        overlay.report_no_effect(record)


def delay(overlay: Overlay, record: Record) -> None:
    """Apply a `Delay`: a trip runs late, all the way or from a station on."""
    seconds = record.terms["by"]
    station = record.terms.get("station")
    trips = [trip for trip in overlay.trips_named(record.terms["trip"]) if overlay.versions[trip]]
    if station is None:
        first_late_call = dict.fromkeys(trips, 0)
    else:
        first_late_call = _first_late_calls(overlay, trips, overlay.stops_named(station))
        if trips and not first_late_call:
            raise InputError(f"The trip does not call at {station!r}.")

    latest = max((int(version.calls["departure"][-1]) for version in overlay.all_versions(trips)), default=0)
    limits.enforce(latest + seconds, limits.TRIP_DAYS * DAY, "The trip would end {} seconds into its service day")

    days = overlay.days_of_change(record)
    any_ran = False
    for trip, call in first_late_call.items():
        any_ran |= overlay.edit([trip], days, partial(_delayed, seconds=seconds, first_call=call))
    if not any_ran:
        overlay.report_no_effect(record)


def close(overlay: Overlay, record: Record) -> None:
    """Apply a `Close` to a timetable: nobody boards or alights at a station."""
    if record.terms.get("station") is None:
        raise InputError("A timetable has no arcs to close. Close a station, or cancel a trip or a route.")
    stops = overlay.stops_named(record.terms["station"])
    is_closed = overlay.stop_mask(stops)
    days = overlay.days_of_change(record)

    def close_calls(version: Version) -> list[Version]:
        return [version.closed_at(is_closed[version.calls["stop"]])]

    if not overlay.edit(overlay.trips_at(stops), days, close_calls):
        overlay.report_no_effect(record)


def _delayed(version: Version, seconds: int, first_call: int) -> list[Version]:
    """Delay a trip version by `seconds`, from the call `first_call` on. Returns a list of the one new version."""
    calls = version.calls.copy()
    calls["arrival"][first_call:] += seconds
    calls["departure"][first_call:] += seconds
    frequencies = version.frequencies
    if first_call == 0:
        frequencies = tuple(row._replace(start=row.start + seconds, end=row.end + seconds) for row in frequencies)
    return [replace(version, calls=calls, frequencies=frequencies, edited=True)]


def _first_late_calls(overlay: Overlay, trips: list[int], stops: list[int]) -> dict[int, int]:
    """For each of `trips` that a delay at `stops` affects, the position of its first delayed call.

    In a table of hops, each row that continues a delayed row is delayed too.
    """
    first_late_call = {}
    hop_rows = {}
    for trip in trips:
        version = overlay.versions[trip][0]
        calls_there = np.flatnonzero(np.isin(version.calls["stop"], stops))
        if len(calls_there):
            first_late_call[trip] = int(calls_there[0])
        if overlay.is_hop_row(version):
            hop_rows[trip] = version

    to_follow = [trip for trip in first_late_call if trip in hop_rows]
    while to_follow:
        late_row = hop_rows[to_follow.pop()]
        for trip, row in hop_rows.items():
            if trip not in first_late_call and _goes_on_from(row, late_row):
                first_late_call[trip] = 0
                to_follow.append(trip)
    return first_late_call


def _goes_on_from(row: Version, earlier_row: Version) -> bool:
    """Whether a row of a table of hops leaves from where another arrives, less than half a day later."""
    first_call = row.calls[0]
    last_call = earlier_row.calls[-1]
    wait = (first_call["departure"] - last_call["arrival"]) % DAY
    return first_call["stop"] == last_call["stop"] and wait < DAY / 2
