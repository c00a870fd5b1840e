"""Works a trip update's times, skipped calls and platforms into the calls of one run."""

from typing import Any, NamedTuple

import numpy as np
from google.transit.gtfs_realtime_pb2 import TripUpdate

from linegraph.editing.realtime.calls import match_calls
from linegraph.editing.realtime.context import FOR_EVER, Context, UnfitError
from linegraph.editing.versions import calls_from
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY

SKIPPED = TripUpdate.StopTimeUpdate.SKIPPED
NO_DATA = TripUpdate.StopTimeUpdate.NO_DATA
SIDES = ("arrival", "departure")
NOT_AVAILABLE = 1
"""The pickup_type or drop_off_type of a call at which nobody may board or alight."""
BACKWARDS = "time that runs backwards"
LONGEST_TRIP = 7 * DAY
"""How far from its first arrival a time of a trip with no schedule may lie."""


class _Timeline:
    """The expected times of one run, while a trip update is being applied to it.

    An event is an arrival or a departure. Call `c` has the events `2 * c` and `2 * c + 1`.
    """

    def __init__(self, calls: np.ndarray) -> None:
        self.scheduled = _by_event(calls["scheduled_arrival"], calls["scheduled_departure"])
        self.expected = _by_event(calls["arrival"], calls["departure"])
        self.is_stated = np.zeros(len(self.expected), bool)
        """For each event, whether the update gave its time."""
        self.latest_stated = -np.inf

    def delay_from(self, event: int, delay: int) -> None:
        """Make `event`, and every later arrival and departure, `delay` seconds later than scheduled.

        Raises `UnfitError` for a delay of 12 hours or more, early or late.
        """
        if abs(delay) >= DAY // 2:
            raise UnfitError("trip that is 12 hours or more off its schedule", f"{delay / 3600:,.0f} hours")
        self.expected[event:] = self.scheduled[event:] + delay

    def state(self, event: int, time: int, first_delayed: int) -> None:
        """Record the `time` that the update states for an arrival or departure `event`.

        The delay that this implies is applied to every event from `first_delayed` on.
        """
        self.delay_from(first_delayed, time - self.scheduled[event])
        self.is_stated[event] = True
        self.latest_stated = time

    def never_falling(self) -> np.ndarray:
        """The expected times, adjusted so that they never decrease along the run.

        Where two times conflict, an inferred time gives way to a time that the update stated.
        """
        stated = np.where(self.is_stated, self.expected, 2**40)
        next_stated = np.minimum.accumulate(stated[::-1])[::-1]
        return np.maximum.accumulate(np.minimum(self.expected, next_stated))


def _by_event(arrivals: np.ndarray, departures: np.ndarray) -> np.ndarray:
    """The times of a run in the order in which they happen: each call's arrival, and then its departure."""
    return np.column_stack([arrivals, departures]).ravel().astype(np.int64)


def expected_calls(context: Context, calls: np.ndarray, trip_update: Any, day_start: int) -> np.ndarray:
    """A run's calls as a trip update expects them. Times count from the instant `day_start`, and may be negative."""
    calls = calls.copy()
    timeline = _Timeline(calls)
    if trip_update.HasField("delay"):
        timeline.delay_from(0, trip_update.delay)

    any_fits = False
    backwards = 0
    for call, update, stop in match_calls(context, calls, trip_update):
        any_fits = True
        _set_details(calls[call], update, stop)
        if update.schedule_relationship == SKIPPED:
            continue
        arrival_event = 2 * call
        if update.schedule_relationship == NO_DATA:
            timeline.delay_from(arrival_event, 0)
            continue
        stated = _stated_times(update, arrival_event, timeline.scheduled, day_start)
        if not stated and not update.HasField("stop_time_properties"):
            timeline.delay_from(arrival_event, 0)  # Its delay is unknown.
        for event, time in stated.items():
            if time < timeline.latest_stated:
                backwards += 1
                context.note(BACKWARDS, "skipped", f"the {SIDES[event % 2]} at stop_id {update.stop_id[:80]!r}")
                continue
            first_delayed = arrival_event if len(stated) == 1 else event  # With one time, the other is as late.
            timeline.state(event, time, first_delayed)
            calls["estimated"][call] = False

    if backwards > timeline.is_stated.sum():
        raise UnfitError("trip whose times mostly run backwards")
    if len(trip_update.stop_time_update) and not any_fits:
        raise UnfitError("trip with no update that fits its calls")
    times = timeline.never_falling()
    calls["arrival"] = times[0::2]
    calls["departure"] = times[1::2]
    return calls


def _stated_times(update: Any, arrival_event: int, scheduled: np.ndarray, day_start: int) -> dict[int, int]:
    """The arrival and departure times that a stop_time_update gives, keyed by event number.

    The arrival is `arrival_event`, and the departure is the next number. An absolute time takes precedence over a
    delay.
    """
    times = {}
    for event, side in enumerate(SIDES, arrival_event):
        prediction = getattr(update, side)
        if prediction.time:
            times[event] = prediction.time - day_start
        elif prediction.HasField("delay"):
            times[event] = int(scheduled[event]) + prediction.delay
    return times


class _ListedCall(NamedTuple):
    """A call of a trip that has no schedule, as its stop_time_update gives it. The times are Unix seconds."""

    update: Any
    stop: int
    arrival: int
    departure: int


def listed_calls(context: Context, trip_update: Any) -> tuple[np.ndarray, int]:
    """Make the calls of a trip that has no schedule from its update alone.

    Returns the calls, whose times count from the first arrival, and the instant of that arrival.
    """
    listed = _usable_calls(context, trip_update)
    if len(listed) < 2:
        raise UnfitError("added trip with fewer than two usable calls")
    first_arrival = listed[0].arrival
    calls = calls_from(
        {
            "stop": [call.stop for call in listed],
            "arrival": [call.arrival - first_arrival for call in listed],
            "departure": [call.departure - first_arrival for call in listed],
        }
    )
    for call, listed_call in zip(calls, listed, strict=True):
        _set_details(call, listed_call.update, listed_call.stop)
        for side in SIDES:
            scheduled = getattr(listed_call.update, side).scheduled_time
            if scheduled > 0 and abs(scheduled - first_arrival) < LONGEST_TRIP:
                call[f"scheduled_{side}"] = scheduled - first_arrival
    return calls, first_arrival


def _usable_calls(context: Context, trip_update: Any) -> list[_ListedCall]:
    """The calls that an update lists with a known stop and times that go forward. The others are noted and skipped."""
    usable: list[_ListedCall] = []
    for update in trip_update.stop_time_update:
        if update.schedule_relationship == SKIPPED:
            continue
        stop = context.stop(update.stop_time_properties.assigned_stop_id or update.stop_id)
        arrival = update.arrival.time or update.arrival.scheduled_time
        departure = update.departure.time or update.departure.scheduled_time
        arrival = arrival or departure
        departure = departure or arrival
        first_arrival = usable[0].arrival if usable else arrival
        detail = f"stop_id {update.stop_id[:80]!r}"
        if stop == NONE or not 0 < arrival < FOR_EVER or abs(departure - first_arrival) > LONGEST_TRIP:
            context.note("call of an added trip with no known stop or time", "skipped", detail)
        elif departure < arrival or (usable and arrival < usable[-1].departure):
            context.note(BACKWARDS, "skipped", detail)
        else:
            usable.append(_ListedCall(update, stop, arrival, departure))
    return usable


def implied_day_start(context: Context, calls: np.ndarray, trip_update: Any) -> int | None:
    """The instant at which a run's service day would start, if the first time in its update were on schedule.

    Returns None if the update gives no absolute time.
    """
    for call, update, _ in match_calls(context, calls, trip_update, quiet=True):
        for side in SIDES:
            instant = getattr(update, side).time
            if 0 < instant < FOR_EVER:
                return int(instant) - int(calls[f"scheduled_{side}"][call])
    return None


def _set_details(call: Any, update: Any, stop: int) -> None:
    """Set a call's stop, boarding and alighting flags, and headsign from its stop_time_update. Times are not set."""
    properties = update.stop_time_properties
    call["stop"] = stop
    if properties.HasField("pickup_type"):
        call["board"] = properties.pickup_type != NOT_AVAILABLE
    if properties.HasField("drop_off_type"):
        call["alight"] = properties.drop_off_type != NOT_AVAILABLE
    if update.schedule_relationship == SKIPPED:
        call["board"] = call["alight"] = False
    if properties.stop_headsign and isinstance(properties.stop_headsign, str):
        call["headsign"] = properties.stop_headsign
