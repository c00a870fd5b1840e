"""Runs a route at even gaps. Each new run is a copy of the old one that left nearest to it in time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from linegraph.editing import days as day_sets
from linegraph.editing.days import NO_DAYS, Days
from linegraph.editing.overlay import Overlay
from linegraph.editing.versions import Version
from linegraph.model import limits
from linegraph.model.changes import Record
from linegraph.model.errors import InputError
from linegraph.model.tables import NONE, station_of

Direction = tuple[int, int]
"""A route, and a number that tells one of its directions from the others."""
Steps = set[tuple[int, int]]
"""The pairs of stations that a trip calls at one after the other."""


def set_headway(overlay: Overlay, record: Record) -> None:
    """Apply a `Headway`: replace a route's runs, within some hours, by runs at even gaps."""
    days = overlay.days_of_change(record)
    trips = overlay.trips_on(overlay.routes_named(record.terms["route"]))
    overlay.read(trips)
    versions = overlay.all_versions(trips)
    _refuse_joined_hops(overlay, versions)
    new_runs = _new_runs(_by_direction(overlay, versions), days, record.terms)
    hours = range(record.terms.get("start", 0), record.terms.get("end", 2**31))

    def cancel_within_hours(version: Version) -> list[Version]:
        return version.without_runs(start for start in version.starts() if start in hours)

    if not overlay.edit(trips, days, cancel_within_hours):
        overlay.report_no_effect(record)
    for (model, start), run_days in new_runs.items():
        run = model.run_at(start).renamed(model.run_id(start))
        overlay.add(replace(run, days=run_days))


def _new_runs(directions: list[list[Version]], days: Days, terms: dict[str, Any]) -> dict[tuple[Version, int], Days]:
    """Plan the evenly spaced runs of a `Headway` change, each as a copy of the old run nearest to it in time.

    Returns a map from (the trip version to copy, the new start time) to the days on which that run is made.
    """
    new_runs: dict[tuple[Version, int], Days] = {}
    for versions in directions:
        for alike_days, running in _by_days(versions, days):
            old_runs = [(start, version) for version in running for start in version.starts()]
            old_runs.sort(key=lambda run: run[0])
            old_starts = np.array([start for start, _ in old_runs])

            first = terms.get("start", old_starts[0])
            end = terms.get("end", old_starts[-1] + 1)
            new_starts = np.arange(first, end, terms["every"])
            limits.enforce(len(new_runs) + len(new_starts), limits.ADDED_RUNS, "The route would have over {} runs")

            midpoints = (old_starts[1:] + old_starts[:-1]) / 2
            for start, nearest in zip(new_starts.tolist(), np.searchsorted(midpoints, new_starts), strict=True):
                _, model = old_runs[nearest]
                days_so_far = new_runs.get((model, start), NO_DAYS)
                new_runs[model, start] = day_sets.union(days_so_far, alike_days)
    return new_runs


def _refuse_joined_hops(overlay: Overlay, versions: list[Version]) -> None:
    """Raise `InputError` if any of these trips continues from one row of a table of hops to another.

    A `Headway` change copies whole runs, and such a row is only a part of a run.
    """
    hops = [version for version in versions if overlay.is_hop_row(version)]
    origins = {(hop.row["trip_id"], hop.calls["stop"][0]) for hop in hops}
    if any((hop.row["trip_id"], hop.calls["stop"][-1]) in origins for hop in hops):
        raise InputError("Its trips run on from row to row of a table of hops. Load them as a table of calls for this.")


def _by_direction(overlay: Overlay, versions: list[Version]) -> list[list[Version]]:
    """Group trip versions by route and direction.

    If any version on a route lacks a `direction_id`, that route's directions are inferred from the order of stations.
    """
    station = station_of(overlay.stops)
    routes_to_guess = {version.row["route"] for version in versions if version.row["direction_id"] == NONE}
    groups = defaultdict(list)
    steps_of: dict[Direction, Steps] = {}
    for number, version in enumerate(versions):
        route = version.row["route"]
        direction = (route, version.row["direction_id"])
        if route in routes_to_guess:
            steps = set(pairwise(station[version.calls["stop"]].tolist()))
            direction = _direction_like(steps, route, steps_of) or (route, number)
            steps_of.setdefault(direction, steps)
        groups[direction].append(version)
    return list(groups.values())


def _direction_like(steps: Steps, route: int, steps_of: dict[Direction, Steps]) -> Direction | None:
    """The known direction of `route` that shares the most steps with a trip, or None if no direction is close.

    A step is a pair of consecutive stations. The shared steps must be at least half of the smaller of the two sets.
    """
    shared = {direction: len(steps & known) for direction, known in steps_of.items() if direction[0] == route}
    if not shared:
        return None
    best = max(shared, key=lambda direction: shared[direction])
    fewer_steps = min(len(steps), len(steps_of[best]))
    return best if 2 * shared[best] >= fewer_steps else None


def _by_days(versions: list[Version], days: Days) -> Iterator[tuple[Days, list[Version]]]:
    """Split `days` into sets within which the same trip versions run, and yield each set with its versions."""
    parts = [days]
    for version_days in dict.fromkeys(version.days for version in versions):
        halves = []
        for part in parts:
            halves.append(day_sets.intersection(part, version_days))
            halves.append(day_sets.difference(part, version_days))
        parts = [half for half in halves if half]
    for part in parts:
        running = [version for version in versions if day_sets.intersection(part, version.days)]
        if running:
            yield part, running
