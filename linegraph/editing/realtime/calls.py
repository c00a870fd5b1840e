"""Finds which call of a trip each stop_time_update is about, and at which stop that call now is."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from linegraph.editing.realtime.context import Context
from linegraph.model.report import Action
from linegraph.model.tables import NONE


class Match(NamedTuple):
    """A stop_time_update, with the call of its trip that it is about."""

    call: int  # The call's position in the trip.
    update: Any
    stop: int  # Where the call now is, which may be another platform than was scheduled.


def match_calls(context: Context, calls: np.ndarray, trip_update: Any, quiet: bool = False) -> Iterator[Match]:
    """Match each stop_time_update of a trip update to one of the trip's calls, in order.

    An update that fits no call is reported and skipped. Where stop_sequence and stop_id disagree, stop_id decides,
    unless both mean platforms of one station. With `quiet`, nothing is reported.
    """
    stops = calls["stop"].tolist()
    call_by_sequence = {sequence: call for call, sequence in enumerate(calls["stop_sequence"].tolist())}

    def note(update: Any, kind: str, action: Action) -> None:
        if not quiet:
            context.note(kind, action, f"stop_sequence {update.stop_sequence}, stop_id {update.stop_id[:80]!r}")

    updates = _in_order(trip_update)
    previous_call = -1
    for update, following in zip_longest(updates, updates[1:]):
        has_sequence = update.HasField("stop_sequence")
        if has_sequence and following is not None and _name_one_call(update, following):
            note(update, "update of a call that the next one repeats", "skipped")
            continue

        call = call_by_sequence.get(update.stop_sequence) if has_sequence else None
        named_stop = context.stop(update.stop_id) if update.stop_id else NONE
        if update.stop_id and (call is None or not _agrees(context, update, named_stop, stops[call])):
            call = _next_call_at(context, stops, named_stop, previous_call)
            if call is not None and has_sequence:
                note(update, "stop_sequence that is not its stop's, left aside", "repaired")
        if call is None:
            note(update, "update for a call that its trip does not make", "skipped")
            continue
        if call <= previous_call:
            note(update, "call out of order", "skipped")
            continue

        stop = _stop_now(context, update, named_stop, stops[call])
        if stop == NONE:
            note(update, "assigned_stop_id that is unknown", "skipped")
            stop = stops[call]
        previous_call = call
        yield Match(call, update, stop)


def _in_order(trip_update: Any) -> list[Any]:
    """A trip update's stop_time_updates, in the order in which to match them to calls.

    They are sorted by stop_sequence if all have one and some lack a stop_id. Otherwise they stay as listed.
    """
    updates = list(trip_update.stop_time_update)
    if all(update.HasField("stop_sequence") for update in updates) and not all(update.stop_id for update in updates):
        updates.sort(key=lambda update: update.stop_sequence)
    return updates


def _name_one_call(update: Any, other: Any) -> bool:
    """Whether two stop_time_updates have the same stop_sequence and stop_id."""
    return update.stop_sequence == other.stop_sequence and update.stop_id == other.stop_id


def _agrees(context: Context, update: Any, named_stop: int, scheduled_stop: int) -> bool:
    """Whether an update's stop_id agrees with the call that its stop_sequence names.

    It agrees if it is in the same station as the scheduled stop, or is the update's assigned_stop_id.
    """
    if update.stop_time_properties.assigned_stop_id == update.stop_id:
        return True
    return named_stop != NONE and context.station[named_stop] == context.station[scheduled_stop]


def _next_call_at(context: Context, stops: list[int], stop: int, previous_call: int) -> int | None:
    """A trip's next call at a stop or, failing that, at the stop's station. None if it makes no such call."""
    if stop == NONE:
        return None
    later_calls = range(previous_call + 1, len(stops))
    for call in later_calls:
        if stops[call] == stop:
            return call
    for call in later_calls:
        if context.station[stops[call]] == context.station[stop]:
            return call
    return None


def _stop_now(context: Context, update: Any, named_stop: int, scheduled_stop: int) -> int:
    """The stop at which an updated call is now made, or NONE if the update's assigned_stop_id is unknown."""
    if assigned_id := update.stop_time_properties.assigned_stop_id:
        return context.stop(assigned_id)
    names_no_platform = named_stop in (NONE, context.station[scheduled_stop])
    return scheduled_stop if names_no_platform else named_stop
