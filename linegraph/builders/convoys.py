"""Sorts runs into convoys, in which none overtakes another."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.builders.landmarks import Ways, are_lower_bounds, landmarks_of
from linegraph.compiled import kernel, step
from linegraph.model.arrays import offsets, spread
from linegraph.model.patterns import CLOCK_CHANGE, RUN_BITS, Patterns
from linegraph.model.timetable import DAY

SHORTEST_DAY = DAY - CLOCK_CHANGE
MOST_INT32 = 2**31 - 1


class TimedRuns(NamedTuple):
    """Runs that are to be sorted into convoys, each with its pattern and its times."""

    pattern: np.ndarray
    start: np.ndarray
    first_time: np.ndarray  # Where its running times start in the array of them all.
    hops: np.ndarray  # How many hops it makes.


def convoys_of(runs: TimedRuns, times: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Group runs into convoys.

    Returns the order that lists the runs convoy by convoy, and the fields of `Patterns` that describe the convoys.
    """
    last_arrival = runs.start + times[runs.first_time + 2 * runs.hops - 1]
    by_start = np.lexsort((last_arrival, runs.start, runs.pattern))
    sorted_runs = TimedRuns(*(column[by_start].astype(np.int64) for column in runs))
    convoy, headway, *room = np.zeros((5, len(by_start)), np.int64)
    _group(sorted_runs, times, convoy, headway, *room)

    by_convoy = np.argsort(convoy, kind="stable")
    order = by_start[by_convoy]
    first_run = offsets(convoy, 0)
    hops = runs.hops[order[first_run[:-1]]]
    middle_run = order[(first_run[:-1] + first_run[1:]) // 2]
    last_run = order[first_run[1:] - 1]
    convoy_of_lane, hop = spread(np.zeros_like(hops), hops)
    usual_times = runs.first_time[middle_run][convoy_of_lane] + 2 * hop
    return order, {
        "first_lane": np.append(0, np.cumsum(hops)),
        "first_run": first_run,
        "last_arrival": last_arrival[last_run],
        "usual_departure": times[usual_times],
        "usual_arrival": times[usual_times + 1],
        "run_headway": headway[by_convoy],
        "run_start": runs.start[order],
        "run_times": runs.first_time[order],
    }


def with_landmarks(patterns: Patterns, times: np.ndarray, stops: int) -> Patterns:
    """Return `patterns` with landmark distances that give true lower bounds on the time between stops.

    Existing distances are kept, unless some hop, transfer, walk or stay aboard is quicker than they allow.
    """
    ways = _ways_of(patterns, times)
    if len(patterns.landmarks) and all(are_lower_bounds(patterns.landmarks, part) for part in ways):
        return patterns
    return replace(patterns, landmarks=landmarks_of(stops, *ways))


def _ways_of(patterns: Patterns, times: np.ndarray) -> list[Ways]:
    """The direct ways between stops: by a hop, by a transfer, by a walk, and by staying aboard."""
    hop_seconds = np.full(len(patterns.origin), MOST_INT32, np.int32)
    _least_seconds(patterns.first_lane, patterns.first_run, patterns.run_times, times, hop_seconds)
    transfer_from = patterns.arriving_stop[patterns.change_source]
    transfer_to = patterns.leaving_stop[patterns.change_target]
    stay_from = patterns.destination[patterns.stay_source_lane]
    stay_to = patterns.origin[patterns.stay_target_lane]
    return [
        Ways(patterns.origin, patterns.destination, hop_seconds),
        Ways(transfer_from, transfer_to, patterns.change_need),
        Ways(patterns.walk_origin, patterns.walk_destination, patterns.walk_seconds),
        Ways(stay_from, stay_to, np.zeros_like(stay_from)),
    ]


@kernel
def _group(
    runs: TimedRuns,
    times: np.ndarray,
    convoy: np.ndarray,
    headway: np.ndarray,
    first_run: np.ndarray,
    last_run: np.ndarray,
    size: np.ndarray,
) -> None:
    """Assign each run to a convoy, filling in the arrays `convoy` and `headway`.

    The runs must be sorted by pattern and start. A run joins the first convoy of its pattern whose last run it stays
    behind, unless that convoy's first run would overtake it on the next day. `first_run`, `last_run` and `size` are
    scratch arrays, indexed by convoy.
    """
    convoys = 0
    first_of_pattern = 0
    for run in range(len(convoy)):
        if run and runs.pattern[run] != runs.pattern[run - 1]:
            first_of_pattern = convoys
        chosen = first_of_pattern
        while chosen < convoys:
            behind_last = _headway(runs, times, last_run[chosen], run)
            overnight = _headway(runs, times, run, first_run[chosen]) + SHORTEST_DAY
            if behind_last >= 0 and overnight >= 0 and size[chosen] + 1 < 2**RUN_BITS:
                headway[run] = behind_last
                headway[first_run[chosen]] = overnight
                break
            chosen += 1
        if chosen == convoys:
            first_run[chosen] = run
            headway[run] = SHORTEST_DAY
            convoys += 1
        convoy[run] = chosen
        last_run[chosen] = run
        size[chosen] += 1


@step
def _headway(runs: TimedRuns, times: np.ndarray, ahead: int, behind: int) -> int:
    """The least seconds by which the run `behind` follows the run `ahead`, over all the calls of their pattern.

    The result is negative if `behind` is ever in front.
    """
    times_ahead = np.uint64(runs.first_time[ahead])
    times_behind = np.uint64(runs.first_time[behind])
    least = np.int32(MOST_INT32)
    for event in range(np.uint64(2 * runs.hops[ahead])):
        least = min(least, np.int32(times[times_behind + event] - times[times_ahead + event]))
    return least + runs.start[behind] - runs.start[ahead]


@kernel
def _least_seconds(
    first_lane: np.ndarray, first_run: np.ndarray, run_times: np.ndarray, times: np.ndarray, least: np.ndarray
) -> None:
    """Lower each lane's entry in `least` to the shortest running time of any run along it."""
    for convoy in range(len(first_lane) - 1):
        by_hop = least[first_lane[convoy] : first_lane[convoy + 1]]
        for run in range(first_run[convoy], first_run[convoy + 1]):
            events = times[run_times[run] :]
            for hop in range(len(by_hop)):
                by_hop[hop] = min(by_hop[hop], events[2 * hop + 1] - events[2 * hop])
