"""Works some changed trips into a timetable's patterns, without reading the other trips.

That takes a fraction of a second in a large city. It needs the stops and their rules to stay as they are, and no rule
to name a changed trip.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from linegraph.builders.convoys import Timed, convoys_of, with_landmarks
from linegraph.builders.hops import departure_bounds, runs_of
from linegraph.builders.lanes import CallShapes
from linegraph.builders.patterns import gates_and_transfers
from linegraph.builders.transfers import TransferRules
from linegraph.model.arrays import members, owners, pair
from linegraph.model.patterns import Outline, Patterns
from linegraph.model.tables import NONE
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, NO_TRANSFER, Timetable
from linegraph.model.walking import Walking

LANE_FIELDS = ("origin", "destination", "flags", "route", "headsign")


def patched(
    old: Patterns,
    times: np.ndarray,
    added: Timetable,
    originals: int,
    service_of: Mapping[int, int],
    transfer_rules: Callable[[np.ndarray], TransferRules],
    walking: Walking,
) -> tuple[Patterns, np.ndarray]:
    """`added` has the trips that follow the `originals`, and `service_of` new services for some of those, or NONE.

    `transfer_rules` is given the stops that are called at. It is asked only if a vehicle now calls where none did.
    """
    lanes, headsigns, first_lane, new_times = _lanes(old, added)
    rules = added.rules[added.rules["transfer_type"] <= NO_TRANSFER]
    is_named = np.isin(old.pattern, rules[["from_trip", "to_trip"]])
    model = _models(old, lanes, first_lane, is_named)

    service = np.full(originals, -2)
    service[list(service_of)] = list(service_of.values())
    service = np.where(service[old.run_trip] == -2, old.period_service[old.run_period], service[old.run_trip])
    kept, new = np.flatnonzero(service != NONE), runs_of(added)
    source = np.append(owners(old.first_run)[kept], len(old.pattern) + new.trip)  # An old convoy, or an added trip.
    first_time = len(times) + 2 * (first_lane[len(old.pattern) + new.trip] - len(old.origin))
    runs = Timed(
        model[source],
        np.append(old.run_start[kept], new.start),
        np.append(old.run_times[kept], first_time),
        np.diff(first_lane)[source],
    )
    times = np.concatenate([times, new_times])
    order, numbers = convoys_of(runs, times)
    services, period = np.unique(
        np.append(service[kept], added.trips["service"].to_numpy()[new.trip]), return_inverse=True
    )
    pattern = runs.pattern[order[numbers["first_run"][:-1]]]
    convoy, lane = members(first_lane, pattern)
    numbers |= {name: lanes[name][lane] for name in LANE_FIELDS} | {
        "pattern": np.append(old.pattern, originals + np.arange(len(added.trips)))[pattern],
        "piece": np.zeros(len(pattern)),
        "first_time": np.array([0, len(times)]),
        "longest": np.array([max(old.longest.max(initial=0), new_times.max(initial=0))]),
        "run_period": period[order],
        "run_trip": np.append(old.run_trip[kept], originals + new.trip)[order],
        "period_service": services,
        "period_first": np.full(len(services), ALWAYS_SINCE),
        "period_last": np.full(len(services), ALWAYS_UNTIL),
    }
    by_route = bool((rules[["from_route", "to_route"]] != NONE).any(axis=None))
    gates = {name: each[lane] for name, each in _gates(old, lanes, is_named, by_route).items()}
    if any((each == NONE).any() for each in gates.values()):
        ends = numbers["origin"], numbers["destination"]
        transfers = transfer_rules(np.concatenate([*ends, old.origin, old.destination]))
        gates = gates_and_transfers(transfers, walking, *ends, numbers["route"], numbers["pattern"][convoy])
    numbers |= gates | _stays(old, kept, order, numbers)
    arrays = {name: np.ascontiguousarray(values, np.int32) for name, values in numbers.items()}
    patterns = replace(old, **arrays | {"flags": numbers["flags"].astype(np.uint8), "headsigns": headsigns})
    return with_landmarks(patterns, times, len(added.stops)), times


def patched_outline(old: Outline, patterns: Patterns, added: Timetable) -> Outline:
    hops = np.diff(patterns.first_lane).repeat(np.diff(patterns.first_run))
    hops = np.bincount(patterns.period_service[patterns.run_period], hops, len(added.services))
    used = (hops > 0) | np.append(old.used, np.zeros(len(hops) - len(old.used), bool))
    earliest, latest = departure_bounds(added, runs_of(added))
    return Outline(
        added.services, added.exceptions, used, hops, min(earliest, old.earliest), max(latest, old.latest), False
    )


def _lanes(old: Patterns, added: Timetable) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray, np.ndarray]:
    """The old lanes, then one for each added hop; their headsigns; each convoy's and trip's first; and the times."""
    shapes = CallShapes(added)
    call = np.setdiff1d(np.arange(len(added.calls)), shapes.first_call[1:] - 1, assume_unique=True)
    new = shapes.lanes(call)
    headsigns = pd.Index(old.headsigns).append(pd.Index(new.headsigns)).unique()
    new = replace(new, headsign=headsigns.get_indexer(new.headsigns)[new.headsign])
    lanes = {name: np.append(getattr(old, name), getattr(new, name)).astype(np.int32) for name in LANE_FIELDS}
    first_lane = np.append(old.first_lane, len(old.origin) + shapes.first_call[1:] - np.arange(1, len(added.trips) + 1))
    arrival, departure = (added.calls[side].to_numpy() for side in ("arrival", "departure"))
    times = np.column_stack([departure[call], arrival[call + 1]]) - departure[shapes.first_call[new.trip], None]
    return lanes, np.array(headsigns.tolist(), str), first_lane, times.ravel().astype(np.int32)


def _models(old: Patterns, lanes: dict[str, np.ndarray], first_lane: np.ndarray, is_named: np.ndarray) -> np.ndarray:
    """For each old convoy and added trip, the first that has its pattern."""
    rows, seen = np.column_stack(list(lanes.values())), dict[tuple[int, bytes], int]()
    own = np.append(
        np.where(is_named, old.pattern, NONE), np.full(len(first_lane) - len(old.first_lane), NONE)
    ).tolist()
    spans = enumerate(pairwise(first_lane.tolist()))
    return np.array(
        [seen.setdefault((own[each], rows[low:end].tobytes()), each) for each, (low, end) in spans], np.int64
    )


def _gates(old: Patterns, lanes: dict[str, np.ndarray], is_named: np.ndarray, by_route: bool) -> dict[str, np.ndarray]:
    """By lane. An added one has the gates of an old one that no rule tells from it, or else NONE."""
    plain, gates = np.flatnonzero(~is_named.repeat(np.diff(old.first_lane))), {}
    for name, end in (("gate_out", "origin"), ("gate_in", "destination")):
        key, own = pair(lanes[end], lanes["route"] * by_route), getattr(old, name)
        known, first = np.unique(key[plain], return_index=True)
        gates[name] = np.append(own, np.append(own[plain[first]], NONE)[pd.Index(known).get_indexer(key[len(own) :])])
    return gates


def _stays(old: Patterns, kept: np.ndarray, order: np.ndarray, numbers: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """They join runs that rules name, which are all still there, under other numbers."""
    run, moved = np.zeros(len(old.run_start), np.int64), {}
    run[kept] = np.argsort(order)[: len(kept)]
    shift = numbers["first_lane"][owners(numbers["first_run"])]
    for side in ("source", "target"):
        before, lane = getattr(old, f"stay_{side}_run"), getattr(old, f"stay_{side}_lane")
        moved[f"stay_{side}_run"] = run[before]
        moved[f"stay_{side}_lane"] = lane - old.first_lane[owners(old.first_run)[before]] + shift[run[before]]
    return moved
