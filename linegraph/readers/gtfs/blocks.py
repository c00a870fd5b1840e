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
from linegraph.model.report import Action
from linegraph.model.tables import NONE, station_of, table
from linegraph.model.timetable import IN_SEAT, RULES, Timetable
from linegraph.readers.gtfs.transfers import calls_there
from linegraph.readers.sheet import Sheet

NEAR_METRES = 250
"""How far from the end of one trip the next may start."""


class Duty(NamedTuple):
    """A trip in a block."""

    block: int
    start: int
    end: int
    trip: int
    days: int  # A bit for each day on which it runs.


def block_rules(sheet: Sheet, timetable: Timetable) -> pd.DataFrame:
    """Type 4 rules to add to the timetable's own. `sheet` has a row for each of its trips."""
    if sheet.blank("block_id").all():
        sheet.report.add(
            sheet.file, "feed with no block_id, so blocks=True links no trips", "noted", 1, ["no row has one"]
        )
        return table(RULES)
    first_call = offsets(timetable.calls["trip"].to_numpy(), len(sheet))
    first, last = timetable.calls.iloc[first_call[:-1]], timetable.calls.iloc[first_call[1:] - 1]
    days = _days_of_trips(timetable)
    pairs, overlapping = [], np.zeros(len(sheet), bool)
    for _, group in groupby(_duties(sheet, timetable, first, last, days), lambda duty: duty.block):
        block = list(group)
        overlapping[list(_begun_too_soon(block))] = True
        for before, after, always in _successions(block):
            overlapping[before.trip] |= after.start < before.end
            pairs.append((before.trip, after.trip, always))
    source, target, always_next = np.array(pairs, np.int64).reshape(-1, 3).T
    ends, starts = last["stop"].to_numpy(), first["stop"].to_numpy()
    linked = ~_overridden(source, target, timetable, ends, starts, days)

    def report(trips: np.ndarray, kind: str, action: Action) -> None:
        sheet.note(np.isin(np.arange(len(sheet)), trips), kind, action, "trip_id", "block_id")

    repeated = np.isin(np.arange(len(sheet)), timetable.frequencies["trip"]) & ~sheet.blank("block_id")
    report(np.flatnonzero(repeated), "block_id of a trip with frequencies, whose next run is unknown", "skipped")
    report(np.flatnonzero(overlapping & ~repeated), "block_id of a trip that overlaps another in its block", "skipped")
    unfit = repeated | overlapping
    linked &= ~unfit[source] & ~unfit[target]
    near = _near(ends[source], starts[target], timetable.stops)
    report(source[linked & ~near], "trip whose block goes on from another place, not linked", "noted")
    linked &= near
    report(source[linked & (always_next == 0)], "block link that another trip interrupts on some days", "skipped")
    linked &= always_next == 1
    return table(RULES, from_trip=source[linked], to_trip=target[linked], transfer_type=np.full(linked.sum(), IN_SEAT))


def _days_of_trips(timetable: Timetable) -> list[int]:
    """A bit for each day that can differ from the others: a week's worth after each change in any calendar."""
    services, exceptions = timetable.services, timetable.exceptions
    changes = np.concatenate([services["start"], services["end"] + 1, exceptions["date"], exceptions["date"] + 1])
    day = np.unique(np.unique(changes)[:, None] + np.arange(7))
    rows_of = exceptions.groupby("service").indices
    place, runs = np.searchsorted(day, exceptions["date"]), exceptions["runs"].to_numpy()
    bits = []
    for service, (weekdays, start, end) in enumerate(services[["weekdays", "start", "end"]].to_numpy().tolist()):
        running = (start <= day) & (day <= end) & (weekdays >> (day - 1) % 7 & 1 == 1)
        if service in rows_of:
            running[place[rows_of[service]]] = runs[rows_of[service]]
        bits.append(int.from_bytes(np.packbits(running).tobytes()))
    return [bits[service] for service in timetable.trips["service"].tolist()]


def _duties(sheet: Sheet, timetable: Timetable, first: pd.DataFrame, last: pd.DataFrame, days: list[int]) -> list[Duty]:
    """By block, and then by time. A trip with frequencies keeps its vehicle from its first run to its last."""
    start, end = first["departure"].to_numpy(copy=True), last["arrival"].to_numpy(copy=True)
    windows = timetable.frequencies.groupby("trip").agg({"start": "min", "end": "max"})
    start[windows.index], end[windows.index] = windows["start"], windows["end"]
    block = pd.factorize(sheet["block_id"])[0]
    return sorted(
        Duty(int(block[trip]), int(start[trip]), int(end[trip]), trip, days[trip])
        for trip in np.flatnonzero(~sheet.blank("block_id")).tolist()
    )


def _successions(block: list[Duty]) -> Iterator[tuple[Duty, Duty, bool]]:
    """Each trip with one that is the next on some day, and whether that is so on all the days that they share."""
    for number, before in enumerate(block):
        open_days = before.days
        for later in range(number + 1, len(block)):
            after = block[later]
            if open_days & after.days:
                yield before, after, not before.days & after.days & ~open_days
                open_days &= ~after.days
            if not open_days:
                break


def _begun_too_soon(block: list[Duty]) -> Iterator[int]:
    """The trips that start while an earlier one of the same day is under way."""
    busy_until: dict[int, int] = {}
    for duty in block:
        busy_until = {days: end for days, end in busy_until.items() if end > duty.start}
        if any(days & duty.days for days in busy_until):
            yield duty.trip
        busy_until[duty.days] = max(duty.end, busy_until.get(duty.days, 0))


def _near(here: np.ndarray, there: np.ndarray, stops: pd.DataFrame) -> np.ndarray:
    station, position = station_of(stops), stops[["lat", "lon"]].to_numpy()
    return (station[here] == station[there]) | (metres_between(position[here], position[there]) <= NEAR_METRES)


def _overridden(
    source: np.ndarray, target: np.ndarray, timetable: Timetable, ends: np.ndarray, starts: np.ndarray, days: list[int]
) -> np.ndarray:
    """Whether transfers.txt has its own word on two trips, or gives either another partner on a day that they share."""
    rules, station = timetable.rules[timetable.rules["transfer_type"] >= IN_SEAT], station_of(timetable.stops)
    ruled = set(zip(rules["from_trip"].tolist(), rules["to_trip"].tolist(), strict=True))
    seats = rules[rules["transfer_type"] == IN_SEAT]
    seats = seats.assign(  # One stop stands for both.
        from_stop=seats["from_stop"].mask(seats["from_stop"] == NONE, seats["to_stop"]),
        to_stop=seats["to_stop"].mask(seats["to_stop"] == NONE, seats["from_stop"]),
    )
    taken: dict[tuple[str, int], int] = defaultdict(int)
    for side, other, terminus in (("from", "to", ends), ("to", "from", starts)) if len(seats) else ():
        trip, stop = seats[f"{side}_trip"].to_numpy(), seats[f"{side}_stop"].to_numpy()
        midway = calls_there(seats, side, station, timetable.calls) & (station[stop] != station[terminus[trip]])
        for own, partner in zip(trip[~midway].tolist(), seats[f"{other}_trip"][~midway].tolist(), strict=True):
            taken[side, own] |= days[partner]
    return np.array(
        [
            (a, b) in ruled or bool((taken["from", a] | taken["to", b]) & days[a] & days[b])
            for a, b in zip(source.tolist(), target.tolist(), strict=True)
        ],
        bool,
    )
