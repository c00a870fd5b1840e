"""What changes add to an answer: the scheduled times, the alerts, and the age of the realtime data."""

import time
from typing import Any

from linegraph.model.changes import Notes
from linegraph.model.tables import NONE
from linegraph.snapshots.snapshot import Snapshot

QUARTER_HOUR = 900
"""Every service day starts on one."""


def realtime_age(snapshot: Snapshot) -> int | None:
    """The seconds since its oldest realtime snapshot was taken."""
    measured = snapshot.notes and snapshot.notes.measured
    return max(0, round(time.time() - measured)) if measured else None


def lateness(notes: Notes, trip: int, origin: int, destination: int, departure: int, seconds: int) -> tuple[int, int]:
    """How late one hop of a trip leaves and arrives. A trip may make it twice, and then its times tell which."""
    stops, arrivals, departures, late_arriving, late_leaving = (
        notes.late[trip].tolist() if trip in notes.late else [[]] * 5
    )
    calls = [call for call in range(len(stops) - 1) if (stops[call], stops[call + 1]) == (origin, destination)]
    if not calls:
        return 0, 0
    call = min(
        calls,
        key=lambda at: (arrivals[at + 1] - departures[at] != seconds, (departure - departures[at]) % QUARTER_HOUR > 0),
    )
    return late_leaving[call], late_arriving[call + 1]


def alerts_on(snapshot: Snapshot, notes: Notes, trip: int, ends: list[int], leg: dict[str, Any]) -> str:
    """One on each line. An alert for a stop concerns a leg that starts or ends there, and no rider passing through."""
    route = NONE if trip == NONE else snapshot.trips["route"][trip].as_py()
    texts = (
        each.text
        for each in notes.alerts
        if (each.routes is None or route in each.routes)
        and (each.trips is None or leg.get("trip") in each.trips)
        and (each.stops is None or not set(ends).isdisjoint(each.stops))
        and any(first <= leg["arrival"] and leg["departure"] < end for first, end in each.periods)
    )
    return "\n".join(dict.fromkeys(texts))
