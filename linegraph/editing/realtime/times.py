"""Works a trip update's times, skipped calls and platforms into the calls of one run."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
from google.transit.gtfs_realtime_pb2 import TripUpdate

from linegraph.editing.realtime.context import Context, UnfitError
from linegraph.editing.versions import calls_from
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY

SKIPPED, NO_DATA = TripUpdate.StopTimeUpdate.SKIPPED, TripUpdate.StopTimeUpdate.NO_DATA
SIDES = ("arrival", "departure")
NOT_AVAILABLE = 1
BACKWARDS = "time that runs backwards"


def matched(context: Context, calls: np.ndarray, update: Any, quiet: bool = False) -> Iterator[tuple[int, Any, int]]:
    """Each stop_time_update that fits, in order, with its call and the stop that it is now at.

    Where its stop_sequence and its stop_id disagree, the stop decides, unless they are platforms of one station.
    """
    stops, numbers, station, last = calls["stop"].tolist(), calls["stop_sequence"].tolist(), context.station, -1
    by_number = {number: call for call, number in enumerate(numbers)}

    def note(kind: str, action: Any) -> None:
        if not quiet:
            context.note(kind, action, f"stop_sequence {each.stop_sequence}, stop_id {each.stop_id[:80]!r}")

    updates = list(update.stop_time_update)
    if all(each.HasField("stop_sequence") for each in updates) and any(not each.stop_id for each in updates):
        updates.sort(key=lambda each: each.stop_sequence)
    for each, following in zip_longest(updates, updates[1:]):
        if following and each.HasField("stop_sequence") and _call_of(each) == _call_of(following):
            note("update of a call that the next one repeats", "skipped")
            continue
        call = by_number.get(each.stop_sequence) if each.HasField("stop_sequence") else None
        stop, assigned = (
            context.stop(each.stop_id) if each.stop_id else NONE,
            each.stop_time_properties.assigned_stop_id,
        )
        is_assigned = assigned and call is not None and assigned == each.stop_id
        if each.stop_id and not is_assigned and (call is None or stop == NONE or station[stop] != station[stops[call]]):
            later = range(last + 1, len(stops) if stop != NONE else 0)
            found = [at for at in later if stops[at] == stop] or [
                at for at in later if station[stops[at]] == station[stop]
            ]
            call = found[0] if found else None
            if found and each.HasField("stop_sequence"):
                note("stop_sequence that is not its stop's, left aside", "repaired")
        if call is None or call <= last:
            note("update for a call that its trip does not make" if call is None else "call out of order", "skipped")
            continue
        now_at = context.stop(assigned) if assigned else stops[call] if stop in (NONE, station[stops[call]]) else stop
        if now_at == NONE:
            note("assigned_stop_id that is unknown", "skipped")
        last = call
        yield call, each, stops[call] if now_at == NONE else now_at


def expected(context: Context, calls: np.ndarray, update: Any, zero: int) -> np.ndarray:
    """The calls as they are now expected, on a service day that starts at the instant `zero`. Times may be negative."""
    calls, events = calls.copy(), 2 * len(calls)
    scheduled = np.column_stack([calls[f"scheduled_{side}"] for side in SIDES]).ravel().astype(np.int64)
    times = np.column_stack([calls[side] for side in SIDES]).ravel().astype(np.int64)
    given, latest, dropped, fitting = np.zeros(events, bool), -np.inf, 0, 0
    if update.HasField("delay"):
        times = scheduled + _plausible(update.delay)
    for call, each, stop in matched(context, calls, update):
        fitting += 1
        _describe(calls[call], each, stop)
        if each.schedule_relationship == NO_DATA:
            times[2 * call :] = scheduled[2 * call :]
        if each.schedule_relationship in (SKIPPED, NO_DATA):
            continue
        own = {event: _time(getattr(each, side), scheduled[event], zero) for event, side in enumerate(SIDES, 2 * call)}
        stated = {event: time for event, time in own.items() if time is not None}
        if not stated and not each.HasField("stop_time_properties") and stop == calls["stop"][call]:
            times[2 * call :] = scheduled[2 * call :]  # Its delay is unknown.
        for number, (event, time) in enumerate(stated.items()):
            if time < latest:
                dropped += 1
                context.note(BACKWARDS, "skipped", f"the {SIDES[event % 2]} at stop_id {each.stop_id[:80]!r}")
                continue
            since = 2 * call if number == 0 else event  # A call with one time is as late for the other.
            times[since:] = scheduled[since:] + _plausible(time - scheduled[event])
            given[event], latest, calls["estimated"][call] = True, time, False
    if dropped > given.sum():
        raise UnfitError("trip whose times mostly run backwards")
    if len(update.stop_time_update) and not fitting:
        raise UnfitError("trip with no update that fits its calls")
    # A time that was only carried on, or scheduled, gives way to those that are stated.
    times = np.maximum.accumulate(np.minimum(times, np.minimum.accumulate(np.where(given, times, 2**40)[::-1])[::-1]))
    calls["arrival"], calls["departure"] = times.reshape(-1, 2).T
    return calls


def listed(context: Context, update: Any) -> tuple[np.ndarray, int]:
    """The calls of a trip that has no schedule, with times from the first; and the instant of that."""
    rows: list[tuple[Any, int, int, int]] = []
    for each in update.stop_time_update:
        stop = context.stop(each.stop_time_properties.assigned_stop_id or each.stop_id)
        times = [event.time or event.scheduled_time for event in (each.arrival, each.departure)]
        arrival, departure, detail = times[0] or times[1], times[1] or times[0], f"stop_id {each.stop_id[:80]!r}"
        if each.schedule_relationship == SKIPPED:
            continue
        if stop == NONE or not 0 < arrival < 2**33 or abs(departure - (rows[0][2] if rows else arrival)) > 7 * DAY:
            context.note("call of an added trip with no known stop or time", "skipped", detail)
        elif departure < arrival or (rows and arrival < rows[-1][3]):
            context.note(BACKWARDS, "skipped", detail)
        else:
            rows.append((each, stop, arrival, departure))
    if len(rows) < 2:
        raise UnfitError("added trip with fewer than two usable calls")
    updates, stops, *instants = zip(*rows, strict=True)
    arrivals, departures = np.array(instants) - rows[0][2]
    calls = calls_from({"stop": stops, "arrival": arrivals, "departure": departures})
    for call, each in zip(calls, updates, strict=True):
        _describe(call, each, call["stop"])
        for side in SIDES:
            if (planned := getattr(each, side).scheduled_time) > 0 and abs(planned - rows[0][2]) < 7 * DAY:
                call[f"scheduled_{side}"] = planned - rows[0][2]
    return calls, rows[0][2]


def first_stated(context: Context, calls: np.ndarray, update: Any) -> int | None:
    """When its service day would have to start for the first time that it states to be the scheduled one."""
    for call, each, _ in matched(context, calls, update, quiet=True):
        for side in SIDES:
            if 0 < getattr(each, side).time < 2**33:
                return int(getattr(each, side).time) - int(calls[f"scheduled_{side}"][call])
    return None


def _call_of(update: Any) -> tuple[int, str]:
    return update.stop_sequence, update.stop_id


def _describe(call: Any, update: Any, stop: int) -> None:
    properties, call["stop"] = update.stop_time_properties, stop
    for field, column in (("pickup_type", "board"), ("drop_off_type", "alight")):
        if properties.HasField(field):
            call[column] = getattr(properties, field) != NOT_AVAILABLE
    if update.schedule_relationship == SKIPPED:
        call["board"] = call["alight"] = False
    if properties.stop_headsign and isinstance(properties.stop_headsign, str):
        call["headsign"] = properties.stop_headsign


def _time(event: Any, scheduled: int, zero: int) -> int | None:
    """A time comes before a delay."""
    return event.time - zero if event.time else int(scheduled) + event.delay if event.HasField("delay") else None


def _plausible(delay: int) -> int:
    if abs(delay) >= DAY // 2:
        raise UnfitError("trip that is 12 hours or more off its schedule", f"{delay / 3600:,.0f} hours")
    return delay
