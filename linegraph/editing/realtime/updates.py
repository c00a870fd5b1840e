"""Trip updates: which run each is about, and what becomes of it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from google.transit.gtfs_realtime_pb2 import TripDescriptor as Trip

from linegraph.builders.window import service_day_start
from linegraph.editing import days as day_sets
from linegraph.editing.headways import run_id
from linegraph.editing.realtime import times
from linegraph.editing.realtime.context import Context, UnfitError, day_in, seconds_in
from linegraph.editing.versions import TIMES, Version
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY, SERVICE_DAY, TRIPS


def apply_update(context: Context, update: Any) -> None:
    descriptor, kind = update.trip, update.trip.schedule_relationship
    if descriptor.HasField("modified_trip"):
        raise UnfitError("update of a detour, as trip modifications are not applied")
    known = bool(context.trips(descriptor.trip_id))
    has_times = any(each.arrival.time or each.departure.time for each in update.stop_time_update)
    if kind == Trip.DUPLICATED or (kind == Trip.ADDED and known and not has_times):
        _duplicate(context, update)
    elif kind in (Trip.ADDED, Trip.NEW) or (kind == Trip.UNSCHEDULED and not known):
        _add(context, update)
    else:
        _alter(context, update)


def trips_meant(context: Context, descriptor: Any) -> list[int]:
    """By its id or, with none, by its route, direction and start."""
    overlay = context.overlay
    if descriptor.trip_id:
        trips = context.trips(descriptor.trip_id)
    else:
        route, start = context.route(descriptor.route_id), seconds_in(descriptor.start_time)
        overlay.read(trips := [] if route == NONE or start is None else overlay.trips_on([route]))
        ways = (descriptor.direction_id,) if descriptor.HasField("direction_id") else (NONE, 0, 1)
        trips = [
            trip
            for trip in trips
            if any(
                each.row["direction_id"] in ways and start in _scheduled_starts(each) for each in overlay.versions[trip]
            )
        ]
    if not trips:
        raise UnfitError("trip that the timetable does not have", f"trip_id {descriptor.trip_id[:80]!r}")
    overlay.read(trips)
    if any(each.row["clock"] != SERVICE_DAY for trip in trips for each in overlay.versions[trip]):
        raise UnfitError("trip of a table on local clocks, which has no service day")
    return trips


def _alter(context: Context, update: Any) -> None:
    overlay, kind, start = context.overlay, update.trip.schedule_relationship, seconds_in(update.trip.start_time)
    trip, version, day = _run_meant(context, update, start)
    run, rest = version, list[Version]()
    if version.frequencies and start is None and kind not in (Trip.CANCELED, Trip.DELETED):
        raise UnfitError("update with no start_time for a trip with frequencies")
    if version.frequencies and start is not None:
        run, rest = _one_of_many(version, start)
    _once(context, trip, day, start if version.frequencies else version.start, version)
    made = []
    if kind == Trip.REPLACEMENT:
        calls, first = times.listed(context, update)
        made = [_on_its_day(context, run, _moved(calls, first - context.day_start(run, day)), day)]
    elif kind not in (Trip.CANCELED, Trip.DELETED):
        made = [_on_its_day(context, run, times.expected(context, run.calls, update, context.day_start(run, day)), day)]
    today, others = day_sets.on([day]), [each for each in overlay.versions[trip] if each is not version]
    left = [replace(version, days=day_sets.without(version.days, today)), *(replace(each, days=today) for each in rest)]
    overlay.versions[trip] = others + [each for each in left if each.days] + made
    overlay.touch("trips", [version.row["trip_id"]])


def _run_meant(context: Context, update: Any, start: int | None) -> tuple[int, Version, int]:
    stated, found = day_in(update.trip.start_date), []
    for trip in trips_meant(context, update.trip):
        for version in context.overlay.versions[trip]:
            misses = 0 if start is None else min(abs(each - start) for each in _scheduled_starts(version))
            calls = version.run_at(start).calls if version.frequencies and start is not None else version.calls
            found += [
                (misses, away, trip, day, version) for day, away in _days(context, update, version, calls, stated)
            ]
    if not found:
        raise UnfitError("trip that does not run on that day", f"trip_id {update.trip.trip_id[:80]!r}")
    *_, trip, day, version = best = min(found, key=lambda each: each[:2])
    if not update.trip.trip_id and any(each[:2] == best[:2] and each[2] != trip for each in found):
        raise UnfitError("update that fits several trips")
    if stated and day != stated:
        context.note("start_date that is the calendar's and not the service day", "repaired")
    return trip, version, day


def _days(
    context: Context, update: Any, version: Version, calls: np.ndarray, stated: int | None
) -> Iterator[tuple[int, float]]:
    """The service days that an update may mean, each with how far it is from the times stated, or else the snapshot.

    For a trip that starts after 24:00, some feeds state the date that the calendar then shows.
    """
    zone, first, last = context.zone_of(version), int(calls["departure"][0]), int(calls["arrival"][-1])
    zero = None if stated and first < DAY else times.first_stated(context, calls, update)

    def away(day: int) -> int:
        since = (context.now if zero is None else zero) - service_day_start(day, zone)
        return max(first - since, since - last, 0) if zero is None else abs(since)

    if stated is None:
        around = context.day_of((context.now - last if zero is None else zero) + DAY / 2, zone)
        days = list(range(around - 1, around + 2 + (last - first) // DAY))
    else:
        days = [stated - first // DAY] * (first >= DAY)
        if day_sets.both(version.days, day_sets.on([stated])):
            yield stated, 0 if zero is None else away(stated)
    for day in days:
        if day_sets.both(version.days, day_sets.on([day])) and away(day) < DAY / 2:
            yield day, away(day) + bool(stated)


def _scheduled_starts(version: Version) -> list[int]:
    late = version.start - int(version.calls["scheduled_departure"][0])
    return [each - late for each in version.starts()]


def _one_of_many(version: Version, start: int) -> tuple[Version, list[Version]]:
    """The run that is scheduled to start then, and the others. Where times are not exact, it replaces the nearest."""
    late = version.start - int(version.calls["scheduled_departure"][0])
    nearest = min(version.starts(), key=lambda each: abs(each - late - start))
    _, _, headway, exact = next(row for row in version.frequencies if nearest in range(*row[:3]))
    if exact and nearest - late != start:
        raise UnfitError("start_time at which its trip does not run")
    is_near = 2 * abs(nearest - late - start) <= headway
    return version.run_at(start + late), version.without_run(nearest) if is_near else [version]


def _duplicate(context: Context, update: Any) -> None:
    """Some feeds give the copy's start in the descriptor, and no id of its own."""
    properties, overlay = update.trip_properties, context.overlay
    versions = [each for trip in trips_meant(context, update.trip) for each in overlay.versions[trip]]
    start = seconds_in(properties.start_time or update.trip.start_time)
    if start is None or not versions:
        raise UnfitError("duplicated trip with no start_time, or nothing to copy")
    model = min(versions, key=lambda each: (each.edited, each.live))
    day = day_in(properties.start_date or update.trip.start_date) or context.day_of(
        context.now - start + DAY / 2, context.zone_of(model)
    )
    run = model.run_at(start).renamed(str(properties.trip_id or run_id(model, start)))
    calls = times.expected(context, run.calls, update, context.day_start(run, day))
    _once(context, run.row["trip_id"], day, start, None)
    overlay.add(_on_its_day(context, _described(run, properties), calls, day))
    overlay.touch("trips", [model.row["trip_id"]])


def _add(context: Context, update: Any) -> None:
    descriptor, overlay = update.trip, context.overlay
    calls, first = times.listed(context, update)
    route = context.route(descriptor.route_id)
    if route == NONE and descriptor.route_id:
        context.note(
            "added trip of an unknown route, kept with none", "repaired", f"route_id {descriptor.route_id[:80]!r}"
        )
    own_zone = "" if context.timezone == overlay.frame.timezone else context.timezone
    row = {name: default for name, (_, default) in TRIPS.items()} | {
        "trip_id": str(descriptor.trip_id or context.entity)
    }
    row |= {"route": route, "whole": True, "feed": context.feed, "service_timezone": own_zone}
    run, day = Version(row, calls, ()), context.day_of(first, context.timezone)
    _once(context, row["trip_id"], day, first, None)
    calls = _moved(calls, first - context.day_start(run, day))
    overlay.add(_on_its_day(context, _described(run, update.trip_properties), calls, day))
    overlay.touch("routes", overlay.routes["route_id"].iloc[[route] * (route != NONE)])


def _once(context: Context, trip: Any, day: int, start: int | None, version: Version | None) -> None:
    """A version that this snapshot has made is not updated by it again."""
    if (trip, day, start) in context.updated or (version,) in context.updated:
        raise UnfitError("second update of one run")
    context.updated.add((trip, day, start))


def _described(run: Version, properties: Any) -> Version:
    named = {"headsign": properties.trip_headsign, "trip_name": properties.trip_short_name}
    return replace(run, row=run.row | {name: str(value) for name, value in named.items() if value})


def _moved(calls: np.ndarray, seconds: int) -> np.ndarray:
    if abs(seconds) > 60 * DAY:
        raise UnfitError("trip whose times are far from its start_date")
    for name in TIMES:
        calls[name] += seconds
    return calls


def _on_its_day(context: Context, run: Version, calls: np.ndarray, day: int) -> Version:
    """One that now leaves before its service day starts belongs to the day before."""
    while calls["arrival"][0] < 0:
        calls, day = _moved(calls, context.day_start(run, day) - context.day_start(run, day - 1)), day - 1
    made = replace(run, calls=calls, days=day_sets.on([day]), frequencies=(), edited=True, live=True)
    context.updated.add((made,))
    return made
