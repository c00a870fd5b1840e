"""Cancelling and delaying trips, and closing stations."""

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
    """The trips that changes name by their ids, all at once."""
    named = (record.terms["trip"] for record in records if record.terms.get("trip") is not None)
    overlay.read(trip for text in named for trip in overlay.original.trips.by_id(text))


def cancel(overlay: Overlay, record: Record) -> None:
    trip, route = record.terms.get("trip"), record.terms.get("route")
    trips = overlay.trips_on(overlay.routes_named(route)) if trip is None and route else overlay.trips_named(str(trip))
    doubt_unless(overlay.edit(trips, overlay.days_in(record.terms), lambda _: []), overlay, record)


def delay(overlay: Overlay, record: Record) -> None:
    trips, seconds, station = overlay.trips_named(record.terms["trip"]), record.terms["by"], record.terms.get("station")
    versions = {trip: overlay.versions[trip] for trip in trips if overlay.versions[trip]}
    first_late = dict.fromkeys(versions, 0)
    if station is not None:
        first_late = _first_late(overlay, versions, overlay.stops_named(station))
        if versions and not first_late:
            raise InputError(f"The trip does not call at {station!r}.")
    latest = max((int(each.calls["departure"][-1]) for some in versions.values() for each in some), default=0)
    limits.enforce(latest + seconds, limits.TRIP_DAYS * DAY, "The trip would end {} seconds into its service day")
    days = overlay.days_in(record.terms)
    ran = [overlay.edit([trip], days, partial(_delayed, seconds, call)) for trip, call in first_late.items()]
    doubt_unless(any(ran), overlay, record)


def close(overlay: Overlay, record: Record) -> None:
    if record.terms.get("station") is None:
        raise InputError("A timetable has no arcs to close. Close a station, or cancel a trip or a route.")
    stops = overlay.stops_named(record.terms["station"])
    is_shut, days = np.isin(np.arange(len(overlay.stops)), stops), overlay.days_in(record.terms)
    ran = overlay.edit(overlay.trips_at(stops), days, lambda version: closed(version, is_shut[version.calls["stop"]]))
    doubt_unless(ran, overlay, record)


def closed(version: Version, calls: np.ndarray) -> list[Version]:
    """With no boarding or alighting at the calls of a mask."""
    if not calls.any():
        return [version]
    made = version.calls.copy()
    made["board"] &= ~calls
    made["alight"] &= ~calls
    return [version.with_calls(made)]


def doubt_unless(ran: bool, overlay: Overlay, record: Record) -> None:
    if not ran:
        overlay.report.add(
            record.caption, "change that alters nothing", "doubted", 1, ["nothing that it names runs then"]
        )


def _delayed(seconds: int, first: int, version: Version) -> list[Version]:
    calls = version.calls.copy()
    calls["arrival"][first:] += seconds
    calls["departure"][first:] += seconds
    shift = seconds * (first == 0)
    rows = tuple((start + shift, end + shift, *rest) for start, end, *rest in version.frequencies)
    return [replace(version, calls=calls, frequencies=rows, edited=True)]  # type: ignore[arg-type]


def _first_late(overlay: Overlay, versions: dict[int, list[Version]], stops: list[int]) -> dict[int, int]:
    """By trip, its first call at some stops. In a table of hops, the rows that go on from a late one are late too."""
    found = {}
    for trip, (version, *_) in versions.items():
        if len(at := np.flatnonzero(np.isin(version.calls["stop"], stops))):
            found[trip] = int(at[0])
    rows = {
        trip: some[0].calls for trip, some in versions.items() if overlay.frame.joins_by_id and not some[0].row["whole"]
    }
    late = [trip for trip in found if trip in rows]
    while late:
        arrival = rows[late.pop()][-1]
        for trip, calls in rows.items():
            follows = (
                calls["stop"][0] == arrival["stop"] and (calls["departure"][0] - arrival["arrival"]) % DAY < DAY / 2
            )
            if follows and trip not in found:
                found[trip] = 0
                late.append(trip)
    return found
