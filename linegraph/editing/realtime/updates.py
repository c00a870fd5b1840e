"""Applies trip updates, which alter, cancel, copy or add one run of a trip."""

from dataclasses import replace
from typing import Any

import numpy as np
from google.transit.gtfs_realtime_pb2 import TripDescriptor as Trip

from linegraph.editing import days as day_sets
from linegraph.editing.days import NO_DAYS
from linegraph.editing.realtime.context import Context, UnfitError, local_day, parse_start_date, parse_start_time
from linegraph.editing.realtime.runs import run_meant, trips_meant
from linegraph.editing.realtime.times import expected_calls, listed_calls
from linegraph.editing.versions import TIMES, Version
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY, TRIPS

SECOND_UPDATE = "second update of one run"


def apply_update(context: Context, update: Any) -> None:
    """Apply one TripUpdate, as its schedule_relationship says."""
    descriptor = update.trip
    if descriptor.HasField("modified_trip"):
        raise UnfitError("update of a detour, as trip modifications are not applied")
    relationship = descriptor.schedule_relationship
    is_known = bool(context.trips(descriptor.trip_id))
    has_times = any(call.arrival.time or call.departure.time for call in update.stop_time_update)
    if relationship == Trip.DUPLICATED or (relationship == Trip.ADDED and is_known and not has_times):
        _duplicate(context, update)
    elif relationship in (Trip.ADDED, Trip.NEW) or (relationship == Trip.UNSCHEDULED and not is_known):
        _add(context, update)
    else:
        _alter(context, update)


def _alter(context: Context, update: Any) -> None:
    """Cancel, replace or retime one run of a scheduled trip. Its other runs and its other days stay as they are."""
    overlay = context.overlay
    relationship = update.trip.schedule_relationship
    is_cancelled = relationship in (Trip.CANCELED, Trip.DELETED)
    start = parse_start_time(update.trip.start_time)
    trip, version, day, _ = run_meant(context, update, start)

    run = version
    other_runs: list[Version] = []
    if not version.frequencies:
        start = version.start
    elif start is not None:
        run, other_runs = _split_off_run(version, start)
    elif not is_cancelled:
        raise UnfitError("update with no start_time for a trip with frequencies")
    if version in context.live_versions:
        raise UnfitError(SECOND_UPDATE)
    _claim_run(context, trip, day, start)

    if is_cancelled:
        live_runs = []
    elif relationship == Trip.REPLACEMENT:
        calls, first_arrival = listed_calls(context, update)
        _shift(calls, first_arrival - context.day_start(run, day))
        live_runs = [_live_run(context, run, calls, day)]
    else:
        calls = expected_calls(context, run.calls, update, context.day_start(run, day))
        live_runs = [_live_run(context, run, calls, day)]

    that_day = day_sets.on([day])
    versions = [other for other in overlay.versions[trip] if other is not version]
    if other_days := day_sets.difference(version.days, that_day):
        versions.append(replace(version, days=other_days))
    versions += [replace(other, days=that_day) for other in other_runs]
    overlay.versions[trip] = versions + live_runs
    overlay.touch("trips", [version.row["trip_id"]])


def _split_off_run(version: Version, start: int) -> tuple[Version, list[Version]]:
    """Split a trip with frequencies into the run scheduled to leave at `start`, and versions for its other runs.

    If the trip's times are not exact, the run replaces the nearest scheduled run, provided that is within half a
    headway.
    """
    delayed_start = start + version.start_delay
    nearest = min(version.starts(), key=lambda other_start: abs(other_start - delayed_start))
    frequency = next(frequency for frequency in version.frequencies if nearest in frequency.starts())
    if frequency.exact and nearest != delayed_start:
        raise UnfitError("start_time at which its trip does not run")
    is_near = 2 * abs(nearest - delayed_start) <= frequency.headway
    other_runs = version.without_run(nearest) if is_near else [version]
    return version.run_at(delayed_start), other_runs


def _duplicate(context: Context, update: Any) -> None:
    """Add a copy of a scheduled trip that leaves at another time, as a DUPLICATED trip update asks.

    Some feeds give the copy's start in the TripDescriptor rather than in trip_properties, and give the copy no id.
    """
    overlay = context.overlay
    properties = update.trip_properties
    versions = overlay.all_versions(trips_meant(context, update.trip))
    start = parse_start_time(properties.start_time or update.trip.start_time)
    if start is None or not versions:
        raise UnfitError("duplicated trip with no start_time, or nothing to copy")
    model = min(versions, key=lambda version: (version.edited, version.live))
    day = parse_start_date(properties.start_date or update.trip.start_date)
    if day is None:
        day = local_day(context.now - start + DAY / 2, context.zone_of(model))

    run = model.run_at(start).renamed(str(properties.trip_id or model.run_id(start)))
    calls = expected_calls(context, run.calls, update, context.day_start(run, day))
    _claim_run(context, run.row["trip_id"], day, start)
    overlay.add(_live_run(context, _with_names(run, properties), calls, day))
    overlay.touch("trips", [model.row["trip_id"]])


def _add(context: Context, update: Any) -> None:
    """Add a trip that has no schedule, with the calls that its update lists."""
    overlay = context.overlay
    descriptor = update.trip
    calls, first_arrival = listed_calls(context, update)
    route = context.route(descriptor.route_id)
    if route == NONE and descriptor.route_id:
        detail = f"route_id {descriptor.route_id[:80]!r}"
        context.note("added trip of an unknown route, kept with none", "repaired", detail)

    row = {name: default for name, (_, default) in TRIPS.items()}
    row |= {
        "trip_id": str(descriptor.trip_id or context.entity_id),
        "route": route,
        "whole": True,
        "feed": context.feed,
        "service_timezone": "" if context.timezone == overlay.frame.timezone else context.timezone,
    }
    run = Version(row, calls, NO_DAYS)
    day = local_day(first_arrival, context.timezone)
    _claim_run(context, row["trip_id"], day, first_arrival)
    _shift(calls, first_arrival - context.day_start(run, day))
    overlay.add(_live_run(context, _with_names(run, update.trip_properties), calls, day))
    overlay.touch("routes", [] if route == NONE else [overlay.routes["route_id"].iloc[route]])


def _claim_run(context: Context, trip: int | str, day: int, start: int | None) -> None:
    """Record that this snapshot has updated a run. Raises `UnfitError` if it had already updated that run."""
    if (trip, day, start) in context.updated_runs:
        raise UnfitError(SECOND_UPDATE)
    context.updated_runs.add((trip, day, start))


def _with_names(run: Version, properties: Any) -> Version:
    """A run with the headsign and the short name that its update's trip_properties give, if any."""
    names = {"headsign": properties.trip_headsign, "trip_name": properties.trip_short_name}
    return replace(run, row=run.row | {column: str(name) for column, name in names.items() if name})


def _shift(calls: np.ndarray, seconds: int) -> None:
    """Move all the times of some calls, in place."""
    if abs(seconds) > 60 * DAY:
        raise UnfitError("trip whose times are far from its start_date")
    for name in TIMES:
        calls[name] += seconds


def _live_run(context: Context, run: Version, calls: np.ndarray, day: int) -> Version:
    """Make a version of `run` that has the realtime `calls` and runs only on the service day `day`.

    If the run now starts before that service day does, it is moved to the previous service day.
    """
    while calls["arrival"][0] < 0:
        _shift(calls, context.day_start(run, day) - context.day_start(run, day - 1))
        day -= 1
    live_run = replace(run, calls=calls, days=day_sets.on([day]), frequencies=(), edited=True, live=True)
    context.live_versions.add(live_run)
    return live_run
