"""Works some changed trips into a timetable's patterns, without reading the other trips.

That takes a fraction of a second in a large city. It needs the stops and their rules to stay as they are, and no rule
to name a changed trip.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.builders.convoys import TimedRuns, convoys_of, with_landmarks
from linegraph.builders.gates import gates_of
from linegraph.builders.lanes import UntimedCalls
from linegraph.builders.patterns import as_int32, gate_fields
from linegraph.builders.runs import departure_bounds, runs_of
from linegraph.builders.transfers import TransferRules
from linegraph.model.arrays import first_equal, members, owners, pair
from linegraph.model.patterns import Outline, Patterns
from linegraph.model.tables import NONE
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, NO_TRANSFER, Timetable
from linegraph.model.walking import Walking

LANE_FIELDS = ("origin", "destination", "flags", "route", "headsign")
UNCHANGED = -2
"""Stands for the service of a trip that keeps the one it has."""


class _AllLanes(NamedTuple):
    """The lanes that patching works with: the lanes of the existing convoys, then a lane for each added hop.

    Each lane has an *owner*, which is an existing convoy or an added trip. Owners are numbered in that order.
    """

    columns: dict[str, np.ndarray]  # By the names in LANE_FIELDS.
    headsigns: np.ndarray
    first_lane: np.ndarray  # By owner, and lastly the number of lanes.


def patched(
    old: Patterns,
    times: np.ndarray,
    added: Timetable,
    originals: int,
    service_of: Mapping[int, int],
    transfer_rules: Callable[[np.ndarray], TransferRules],
    walking: Walking,
) -> tuple[Patterns, np.ndarray]:
    """Update patterns for changed trips, and return the new patterns and their running times.

    `originals` is the number of original trips, and the trips of `added` are numbered after them. `service_of` maps an
    original trip to its new service, or to NONE if it no longer runs.

    `transfer_rules` makes the rules for the stops that are called at. It is called only if an added trip needs a gate
    that the old patterns lack.
    """
    lanes, added_times = _lanes_with_added(old, added)
    rules = added.rules[added.rules["transfer_type"] <= NO_TRANSFER]
    is_named = np.isin(old.pattern, rules[["from_trip", "to_trip"]])

    # The runs are the old ones that still have a service, and then those of the added trips.
    service = _services_of_old_runs(old, originals, service_of)
    kept = np.flatnonzero(service != NONE)
    added_runs = runs_of(added)
    added_owner = len(old.pattern) + added_runs.trip
    added_first_time = len(times) + 2 * (lanes.first_lane[added_owner] - len(old.origin))
    owner = np.append(owners(old.first_run)[kept], added_owner)
    runs = TimedRuns(
        pattern=_first_with_pattern(old, lanes, is_named)[owner],
        start=np.append(old.run_start[kept], added_runs.start),
        first_time=np.append(old.run_times[kept], added_first_time),
        hops=np.diff(lanes.first_lane)[owner],
    )
    run_trip = np.append(old.run_trip[kept], originals + added_runs.trip)
    run_service = np.append(service[kept], added.trips["service"].to_numpy()[added_runs.trip])
    services, period = np.unique(run_service, return_inverse=True)

    times = np.concatenate([times, added_times])
    order, fields = convoys_of(runs, times)
    owner_of_convoy = runs.pattern[order[fields["first_run"][:-1]]]
    trip_of_owner = np.append(old.pattern, originals + np.arange(len(added.trips)))
    convoy, lane = members(lanes.first_lane, owner_of_convoy)
    fields |= {name: values[lane] for name, values in lanes.columns.items()}
    fields |= {
        "pattern": trip_of_owner[owner_of_convoy],
        "piece": np.zeros(len(owner_of_convoy)),
        "first_time": np.array([0, len(times)]),
        "longest": np.array([max(old.longest.max(initial=0), added_times.max(initial=0))]),
        "run_period": period[order],
        "run_trip": run_trip[order],
        "period_service": services,
        "period_first": np.full(len(services), ALWAYS_SINCE),
        "period_last": np.full(len(services), ALWAYS_UNTIL),
    }
    fields |= _renumbered_stays(old, kept, order, fields)

    rules_name_routes = bool((rules[["from_route", "to_route"]] != NONE).any(axis=None))
    gate_out = _old_gates(old, old.gate_out, lanes, "origin", is_named, rules_name_routes)[lane]
    gate_in = _old_gates(old, old.gate_in, lanes, "destination", is_named, rules_name_routes)[lane]
    if (gate_out == NONE).any() or (gate_in == NONE).any():
        origin = fields["origin"]
        destination = fields["destination"]
        new_rules = transfer_rules(np.concatenate([origin, destination, old.origin, old.destination]))
        gates = gates_of(new_rules, walking, origin, destination, fields["route"], fields["pattern"][convoy])
        fields |= gate_fields(gates)
    else:
        fields |= {"gate_out": gate_out, "gate_in": gate_in}

    flags = fields.pop("flags").astype(np.uint8)
    patterns = replace(old, **as_int32(fields), flags=flags, headsigns=lanes.headsigns)
    return with_landmarks(patterns, times, len(added.stops)), times


def patched_outline(old: Outline, patterns: Patterns, added: Timetable) -> Outline:
    """The outline of a timetable whose `patterns` have been patched with some `added` trips."""
    hops_of_run = np.diff(patterns.first_lane).repeat(np.diff(patterns.first_run))
    hops = np.bincount(patterns.period_service[patterns.run_period], hops_of_run, len(added.services))
    was_used = np.append(old.used, np.zeros(len(hops) - len(old.used), bool))
    earliest, latest = departure_bounds(added, runs_of(added))
    return Outline(
        services=added.services,
        exceptions=added.exceptions,
        used=(hops > 0) | was_used,
        hops=hops,
        earliest=min(earliest, old.earliest),
        latest=max(latest, old.latest),
        local_clocks=False,
    )


def _lanes_with_added(old: Patterns, added: Timetable) -> tuple[_AllLanes, np.ndarray]:
    """The old lanes followed by one for each added hop, and the running times of the added hops."""
    calls = UntimedCalls(added)
    last_call = calls.first_call[1:] - 1
    call = np.setdiff1d(np.arange(len(added.calls)), last_call, assume_unique=True)
    new = calls.lanes(call)
    headsigns = pd.Index(old.headsigns).append(pd.Index(new.headsigns)).unique()
    new = replace(new, headsign=headsigns.get_indexer(new.headsigns)[new.headsign])
    added_hops = np.diff(calls.first_call) - 1
    lanes = _AllLanes(
        columns={name: np.append(getattr(old, name), getattr(new, name)).astype(np.int32) for name in LANE_FIELDS},
        headsigns=np.array(headsigns.tolist(), str),
        first_lane=np.append(old.first_lane, len(old.origin) + np.cumsum(added_hops)),
    )

    arrival = added.calls["arrival"].to_numpy()
    departure = added.calls["departure"].to_numpy()
    trip_start = departure[calls.first_call[new.trip]]
    times = np.column_stack([departure[call], arrival[call + 1]]) - trip_start[:, None]
    return lanes, times.ravel().astype(np.int32)


def _services_of_old_runs(old: Patterns, originals: int, service_of: Mapping[int, int]) -> np.ndarray:
    """The service that each old run now has, or NONE if it no longer runs."""
    by_trip = np.full(originals, UNCHANGED)
    by_trip[list(service_of)] = list(service_of.values())
    by_run = by_trip[old.run_trip]
    return np.where(by_run == UNCHANGED, old.period_service[old.run_period], by_run)


def _first_with_pattern(old: Patterns, lanes: _AllLanes, is_named: np.ndarray) -> np.ndarray:
    """For each old convoy and then each added trip, the position in that list of the first with the same pattern.

    `is_named` marks the old convoys whose trip a transfer rule names. Such a trip is a pattern of its own.
    """
    rows = np.column_stack(list(lanes.columns.values()))
    named_trip = np.full(len(lanes.first_lane) - 1, NONE)
    named_trip[: len(old.pattern)] = np.where(is_named, old.pattern, NONE)
    spans = zip(named_trip.tolist(), pairwise(lanes.first_lane.tolist()), strict=True)
    return first_equal((trip, rows[first:end].tobytes()) for trip, (first, end) in spans)


def _old_gates(
    old: Patterns, old_gate: np.ndarray, lanes: _AllLanes, end: str, is_named: np.ndarray, rules_name_routes: bool
) -> np.ndarray:
    """The gate at the `end` ("origin" or "destination") of each old and added lane, using only existing gates.

    An added lane takes the gate of an old lane that the transfer rules treat alike. If there is no such lane, it gets
    NONE.
    """
    stop = lanes.columns[end]
    route = lanes.columns["route"] if rules_name_routes else np.zeros_like(stop)
    key = pair(stop, route)
    unnamed = np.flatnonzero(~is_named.repeat(np.diff(old.first_lane)))
    known_keys, first = np.unique(key[unnamed], return_index=True)
    gate_of_key = np.append(old_gate[unnamed[first]], NONE)
    added_keys = key[len(old_gate) :]
    return np.append(old_gate, gate_of_key[pd.Index(known_keys).get_indexer(added_keys)])


def _renumbered_stays(
    old: Patterns, kept: np.ndarray, order: np.ndarray, fields: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """The `stay_…` fields of `Patterns` that hold runs and lanes, renumbered for the patched patterns.

    Staying aboard joins only runs that rules name, and patching never removes such a run.
    """
    new_run = np.zeros(len(old.run_start), np.int64)
    new_run[kept] = np.argsort(order)[: len(kept)]
    old_first_lane = old.first_lane[owners(old.first_run)]
    new_first_lane = fields["first_lane"][owners(fields["first_run"])]

    def new_lane(lane: np.ndarray, run: np.ndarray) -> np.ndarray:
        return lane - old_first_lane[run] + new_first_lane[new_run[run]]

    return {
        "stay_source_run": new_run[old.stay_source_run],
        "stay_source_lane": new_lane(old.stay_source_lane, old.stay_source_run),
        "stay_target_run": new_run[old.stay_target_run],
        "stay_target_lane": new_lane(old.stay_target_lane, old.stay_target_run),
    }
