"""Runs a route at even gaps. Each new run is a copy of the old one that left nearest to it in time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from linegraph.editing import days as day_sets
from linegraph.editing.days import Days
from linegraph.editing.overlay import Overlay
from linegraph.editing.trips import doubt_unless
from linegraph.editing.versions import Version
from linegraph.model import limits
from linegraph.model.changes import Record
from linegraph.model.errors import InputError
from linegraph.model.tables import NONE, station_of


def set_headway(overlay: Overlay, record: Record) -> None:
    terms, days = record.terms, overlay.days_in(record.terms)
    overlay.read(trips := overlay.trips_on(overlay.routes_named(terms["route"])))
    versions = [each for trip in trips for each in overlay.versions[trip]]
    _refuse_through_hops(overlay, versions)
    start, end = terms.get("start"), terms.get("end")
    hours = range(0 if start is None else start, 2**31 if end is None else end)

    made: dict[tuple[Version, int], Days] = {}
    for direction in _directions(overlay, versions):
        for some_days, running in _by_days(direction, days):
            runs = sorted(((each, one) for one in running for each in one.starts()), key=lambda run: run[0])
            times = np.array([each for each, _ in runs])
            slots = np.arange(
                times[0] if start is None else start, times[-1] + 1 if end is None else end, terms["every"]
            )
            limits.enforce(len(made) + len(slots), limits.ADDED_RUNS, "The route would have over {} runs")
            for slot, nearest in zip(slots.tolist(), np.searchsorted((times[1:] + times[:-1]) / 2, slots), strict=True):
                made[runs[nearest][1], slot] = day_sets.either(made.get((runs[nearest][1], slot), ()), some_days)

    def outside_the_hours(version: Version) -> list[Version]:
        left = [version]
        for each in filter(hours.__contains__, version.starts()):
            left = left[0].without_run(each) if left else []
        return left

    doubt_unless(overlay.edit(trips, days, outside_the_hours), overlay, record)
    for (version, slot), some_days in made.items():
        overlay.add(replace(version.run_at(slot).renamed(run_id(version, slot)), days=some_days))


def run_id(version: Version, start: int) -> str:
    """Such as `T7@08:05`."""
    clock = f"{start // 3600:02}:{start // 60 % 60:02}" + f":{start % 60:02}" * bool(start % 60)
    return f"{version.row['trip_id']}@{clock}"


def _refuse_through_hops(overlay: Overlay, versions: list[Version]) -> None:
    hops = [each for each in versions if overlay.frame.joins_by_id and not each.row["whole"]]
    leaving = {(each.row["trip_id"], each.calls["stop"][0]) for each in hops}
    if any((each.row["trip_id"], each.calls["stop"][-1]) in leaving for each in hops):
        raise InputError("Its trips run on from row to row of a table of hops. Load them as a table of calls for this.")


def _directions(overlay: Overlay, versions: list[Version]) -> list[list[Version]]:
    """By route and direction_id. With none, trips go one way if half their steps between stations are alike."""
    station, groups = station_of(overlay.stops), defaultdict(list)
    unknown = {each.row["route"] for each in versions if each.row["direction_id"] == NONE}
    steps: dict[Any, set[tuple[int, int]]] = {}
    for number, version in enumerate(versions):
        route, stations = version.row["route"], station[version.calls["stop"]].tolist()
        key = route, version.row["direction_id"]
        if route in unknown:
            own = set(pairwise(stations))
            shared = {each: len(own & seen) for each, seen in steps.items() if each[0] == route}
            key = max(shared, key=shared.__getitem__, default=key)
            key = key if 2 * shared.get(key, 0) >= min(len(own), len(steps.get(key, own))) else (route, number)
            steps.setdefault(key, own)
        groups[key].append(version)
    return list(groups.values())


def _by_days(versions: list[Version], days: Days) -> Iterator[tuple[Days, list[Version]]]:
    """Each set of some days on which the same versions run, and those."""
    kinds = [days]
    for own in dict.fromkeys(each.days for each in versions):
        kinds = [part for kind in kinds for part in (day_sets.both(kind, own), day_sets.without(kind, own)) if part]
    for kind in kinds:
        if running := [each for each in versions if day_sets.both(kind, each.days)]:
            yield kind, running
