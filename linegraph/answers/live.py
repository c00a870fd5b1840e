"""What changes add to an answer: the scheduled times, the alerts, and the age of the realtime data."""

import time
from typing import NamedTuple

from linegraph.model.changes import Notes
from linegraph.networks import OpenNetwork

QUARTER_HOUR = 900
"""Every service day starts on a whole multiple of so many seconds."""


class Lateness(NamedTuple):
    """By how many seconds a ride leaves and arrives after its scheduled times."""

    leaving: int = 0
    arriving: int = 0


def realtime_age(network: OpenNetwork) -> int | None:
    """The seconds since a network's oldest realtime snapshot was taken, or None if it has none."""
    notes = network.contents.notes
    return max(0, round(time.time() - notes.measured)) if notes and notes.measured else None


def lateness(notes: Notes, trip: int, origin: int, destination: int, departure: int, seconds: int) -> Lateness:
    """How late a trip's hop from `origin` to `destination` leaves and arrives.

    If the trip makes that hop twice, its `departure` and its running `seconds` tell which is meant.
    """
    if trip not in notes.late:
        return Lateness()
    stops, arrivals, departures, late_arriving, late_leaving = notes.late[trip].tolist()
    calls = [call for call in range(len(stops) - 1) if (stops[call], stops[call + 1]) == (origin, destination)]
    if not calls:
        return Lateness()

    def misfit(call: int) -> tuple[bool, bool]:
        """Whether the hop from a call differs from the wanted hop in its running time, and in its departure."""
        return arrivals[call + 1] - departures[call] != seconds, (departure - departures[call]) % QUARTER_HOUR > 0

    call = min(calls, key=misfit)
    return Lateness(late_leaving[call], late_arriving[call + 1])


def alerts_on(notes: Notes, route: int, trip_id: str, ends: list[int], departure: int, arrival: int) -> str:
    """The texts of the alerts that concern one leg, a line each.

    An alert for a stop concerns only a leg that starts or ends at that stop.
    """
    texts = (
        alert.text
        for alert in notes.alerts
        if (alert.routes is None or route in alert.routes)
        and (alert.trips is None or trip_id in alert.trips)
        and (alert.stops is None or not set(ends).isdisjoint(alert.stops))
        and any(first <= arrival and departure < end for first, end in alert.periods)
    )
    return "\n".join(dict.fromkeys(texts))
