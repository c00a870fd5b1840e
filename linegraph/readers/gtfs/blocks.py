"""In-seat links from block_id: the trips that one vehicle runs, one after another, on a service day.

A link holds on every day on which both of its trips run. So two trips are linked only if no other trip of their block
comes between them on any such day.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.arrays import offsets
from linegraph.model.earth import metres_between
from linegraph.model.tables import NONE, station_of, table
from linegraph.model.timetable import IN_SEAT, RULES, Timetable
from linegraph.readers.gtfs.transfers import calls_there
from linegraph.readers.sheet import Sheet

NEAR_METRES = 250
"""How far from the end of one trip the next may start."""


class Duty(NamedTuple):
    """A trip of a GTFS block (one vehicle's work), with the times between which it needs the vehicle."""

    block: int
    start: int
    end: int
    trip: int
    days: int  # A bit for each day on which it runs.


def block_rules(sheet: Sheet, timetable: Timetable) -> pd.DataFrame:
    """Make the in-seat rules that link each trip to the next with its block_id. `sheet` has a row for each trip."""
    if sheet.blank("block_id").all():
        kind = "feed with no block_id, so blocks=True links no trips"
        sheet.report.add(sheet.file, kind, "noted", 1, ["no row has one"])
        return table(RULES)
    first_call = offsets(timetable.calls["trip"].to_numpy(), len(sheet))
    first_calls = timetable.calls.iloc[first_call[:-1]]
    last_calls = timetable.calls.iloc[first_call[1:] - 1]
    first_stop = first_calls["stop"].to_numpy()
    last_stop = last_calls["stop"].to_numpy()
    days = _days_of_trips(timetable)
    successions, overlapping = _scan_blocks(_duties(sheet, timetable, first_calls, last_calls, days), len(sheet))
    source, target, always_next = successions.T

    def mask_of(trips: np.ndarray | pd.Series) -> np.ndarray:
        return np.isin(np.arange(len(sheet)), trips)

    shown = ("trip_id", "block_id")
    repeating = mask_of(timetable.frequencies["trip"]) & ~sheet.blank("block_id")
    sheet.note(repeating, "block_id of a trip with frequencies, whose next run is unknown", "skipped", *shown)
    sheet.note(overlapping & ~repeating, "block_id of a trip that overlaps another in its block", "skipped", *shown)
    unfit = repeating | overlapping
    linked = ~_overridden(source, target, timetable, last_stop, first_stop, days) & ~unfit[source] & ~unfit[target]

    near = _are_near(last_stop[source], first_stop[target], timetable.stops)
    too_far = mask_of(source[linked & ~near])
    sheet.note(too_far, "trip whose block goes on from another place, not linked", "noted", *shown)
    linked &= near
    interrupted = mask_of(source[linked & (always_next == 0)])
    sheet.note(interrupted, "block link that another trip interrupts on some days", "skipped", *shown)
    linked &= always_next == 1
    return table(RULES, from_trip=source[linked], to_trip=target[linked], transfer_type=np.full(linked.sum(), IN_SEAT))


def _days_of_trips(timetable: Timetable) -> list[int]:
    """The days on which each trip runs, as the bits of an integer.

    Only a sample of dates have a bit: the week from each date on which any calendar changes. Every other date has the
    same services as one of those.
    """
    services = timetable.services
    exceptions = timetable.exceptions
    breaks = np.concatenate([services["start"], services["end"] + 1, exceptions["date"], exceptions["date"] + 1])
    day = np.unique(np.unique(breaks)[:, None] + np.arange(7))
    weekday = (day - 1) % 7
    exceptions_of = exceptions.groupby("service").indices
    day_of_exception = np.searchsorted(day, exceptions["date"])
    is_added = exceptions["runs"].to_numpy()
    days_of_service = []
    for service, (weekdays, start, end) in enumerate(services[["weekdays", "start", "end"]].to_numpy().tolist()):
        running = (start <= day) & (day <= end) & ((weekdays >> weekday) & 1 == 1)
        if service in exceptions_of:
            rows = exceptions_of[service]
            running[day_of_exception[rows]] = is_added[rows]
        days_of_service.append(int.from_bytes(np.packbits(running).tobytes()))
    return [days_of_service[service] for service in timetable.trips["service"].tolist()]


def _duties(
    sheet: Sheet, timetable: Timetable, first_calls: pd.DataFrame, last_calls: pd.DataFrame, days: list[int]
) -> list[Duty]:
    """Make a `Duty` of each trip that has a block_id, sorted by block and then by time.

    A trip with frequencies keeps its vehicle from its first run to its last.
    """
    start = first_calls["departure"].to_numpy(copy=True)
    end = last_calls["arrival"].to_numpy(copy=True)
    windows = timetable.frequencies.groupby("trip").agg({"start": "min", "end": "max"})
    start[windows.index] = windows["start"]
    end[windows.index] = windows["end"]
    block, _ = pd.factorize(sheet["block_id"])
    return sorted(
        Duty(int(block[trip]), int(start[trip]), int(end[trip]), trip, days[trip])
        for trip in np.flatnonzero(~sheet.blank("block_id")).tolist()
    )


def _scan_blocks(duties: list[Duty], trip_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Find which trips follow one another in their GTFS blocks, and which overlap in time.

    Returns two arrays. The first has rows of (trip, successor, 1 if the successor comes next on every day that both
    run). The second is a mask of the trips that overlap.
    """
    successions = []
    overlapping = np.zeros(trip_count, bool)
    for _, group in groupby(duties, lambda duty: duty.block):
        block = list(group)
        overlapping[list(_begun_too_soon(block))] = True
        for before, after, always_next in _successions(block):
            overlapping[before.trip] |= after.start < before.end
            successions.append((before.trip, after.trip, always_next))
    return np.array(successions, np.int64).reshape(-1, 3), overlapping


def _successions(block: list[Duty]) -> Iterator[tuple[Duty, Duty, bool]]:
    """Yield each trip of a GTFS block with each trip that directly follows it on some day.

    The third value says whether the later trip directly follows on every day on which both run.
    """
    for number, before in enumerate(block):
        days_without_next = before.days
        for later in range(number + 1, len(block)):
            after = block[later]
            if days_without_next & after.days:
                shared_days = before.days & after.days
                yield before, after, not shared_days & ~days_without_next
                days_without_next &= ~after.days
            if not days_without_next:
                break


def _begun_too_soon(block: list[Duty]) -> Iterator[int]:
    """The trips of a GTFS block that start while an earlier trip of that block and day is still under way."""
    busy_until: dict[int, int] = {}
    for duty in block:
        busy_until = {days: end for days, end in busy_until.items() if end > duty.start}
        if any(days & duty.days for days in busy_until):
            yield duty.trip
        busy_until[duty.days] = max(duty.end, busy_until.get(duty.days, 0))


def _are_near(here: np.ndarray, there: np.ndarray, stops: pd.DataFrame) -> np.ndarray:
    """Which pairs of stops are in one station, or within NEAR_METRES of each other."""
    station = station_of(stops)
    position = stops[["lat", "lon"]].to_numpy()
    return (station[here] == station[there]) | (metres_between(position[here], position[there]) <= NEAR_METRES)


def _overridden(
    source: np.ndarray,
    target: np.ndarray,
    timetable: Timetable,
    last_stop: np.ndarray,
    first_stop: np.ndarray,
    days: list[int],
) -> np.ndarray:
    """Which block_id links, from the `source` trips to the `target` trips, are overridden by transfers.txt.

    A link is overridden if the file has its own rule for the two trips, or links either of them in-seat to another trip
    on a day on which both run.
    """
    rules = timetable.rules[timetable.rules["transfer_type"] >= IN_SEAT]
    ruled_pairs = set(zip(rules["from_trip"].tolist(), rules["to_trip"].tolist(), strict=True))
    seats = rules[rules["transfer_type"] == IN_SEAT]
    seats = seats.assign(  # One stop stands for both.
        from_stop=seats["from_stop"].mask(seats["from_stop"] == NONE, seats["to_stop"]),
        to_stop=seats["to_stop"].mask(seats["to_stop"] == NONE, seats["from_stop"]),
    )
    days_with_next = _days_with_partner(seats, "from", last_stop, timetable, days)
    days_with_previous = _days_with_partner(seats, "to", first_stop, timetable, days)

    def gives_way(before: int, after: int) -> bool:
        """Whether transfers.txt overrides the block_id link from the trip `before` to the trip `after`."""
        taken_days = days_with_next[before] | days_with_previous[after]
        return (before, after) in ruled_pairs or bool(taken_days & days[before] & days[after])

    return np.array([gives_way(*link) for link in zip(source.tolist(), target.tolist(), strict=True)], bool)


def _days_with_partner(
    seats: pd.DataFrame, side: str, terminus: np.ndarray, timetable: Timetable, days: list[int]
) -> dict[int, int]:
    """Map each trip to the days, as bits, on which the in-seat rules `seats` link it to another trip at its terminus.

    `side` is `from` or `to`, and says which trip of each rule is meant. `terminus` holds each trip's last stop for
    `from`, and its first stop for `to`.
    """
    partnered: dict[int, int] = defaultdict(int)
    if not len(seats):
        return partnered
    station = station_of(timetable.stops)
    trips = seats[f"{side}_trip"].to_numpy()
    partners = seats["to_trip" if side == "from" else "from_trip"].to_numpy()
    stop = seats[f"{side}_stop"].to_numpy()
    midway = calls_there(seats, side, station, timetable.calls) & (station[stop] != station[terminus[trips]])
    for trip, partner in zip(trips[~midway].tolist(), partners[~midway].tolist(), strict=True):
        partnered[trip] |= days[partner]
    return partnered
