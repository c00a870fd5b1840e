"""Sorts runs into convoys, in which none overtakes another."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.builders.landmarks import landmarks_of
from linegraph.compiled import kernel, step
from linegraph.model.arrays import offsets, spread
from linegraph.model.patterns import CLOCK_CHANGE, RUN_BITS, Patterns
from linegraph.model.timetable import DAY

SHORTEST_DAY = DAY - CLOCK_CHANGE


class Timed(NamedTuple):
    """Some runs."""

    pattern: np.ndarray
    start: np.ndarray
    first: np.ndarray  # Where its running times are.
    hops: np.ndarray


def convoys_of(runs: Timed, times: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The order of the runs, convoy by convoy, and the fields of `Patterns` that follow from it."""
    end = runs.start + times[runs.first + 2 * runs.hops - 1]
    order = np.lexsort((end, runs.start, runs.pattern))
    convoy, headway, *work = np.zeros((5, len(order)), np.int64)
    _group(Timed(*(column[order].astype(np.int64) for column in runs)), times, convoy, headway, *work)
    by_convoy = np.argsort(convoy, kind="stable")
    order, first_run = order[by_convoy], offsets(convoy, 0)
    hops = runs.hops[order[first_run[:-1]]]
    owner, hop = spread(np.zeros_like(hops), hops)
    usual = runs.first[order[(first_run[:-1] + first_run[1:]) // 2]][owner] + 2 * hop
    return order, {
        "first_lane": np.append(0, np.cumsum(hops)),
        "first_run": first_run,
        "last_arrival": end[order[first_run[1:] - 1]],
        "usual_departure": times[usual],
        "usual_arrival": times[usual + 1],
        "run_headway": headway[by_convoy],
        "run_start": runs.start[order],
        "run_times": runs.first[order],
    }


def with_landmarks(patterns: Patterns, times: np.ndarray, stops: int) -> Patterns:
    """Those that it has are kept if no hop is quicker than they allow."""
    least = np.full(len(patterns.origin), 2**31 - 1, np.int32)
    _least_seconds(patterns.first_lane, patterns.first_run, patterns.run_times, times, least)
    stayed = patterns.destination[patterns.stay_source_lane], patterns.origin[patterns.stay_target_lane]
    changed = patterns.arriving_stop[patterns.change_source], patterns.leaving_stop[patterns.change_target]
    ways = (
        (patterns.origin, patterns.destination, least),
        (*changed, patterns.change_need),
        (patterns.walk_origin, patterns.walk_destination, patterns.walk_seconds),
        (*stayed, np.zeros_like(stayed[0])),
    )
    known = patterns.landmarks
    if len(known) and all((np.abs(known[a] - known[b]) <= seconds[:, None]).all() for a, b, seconds in ways):
        return patterns
    return replace(patterns, landmarks=landmarks_of(stops, *ways))


@kernel
def _group(
    runs: Timed,
    times: np.ndarray,
    convoy: np.ndarray,
    headway: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    size: np.ndarray,
) -> None:
    """Each run joins its pattern's first convoy whose last run it follows, unless it passes that one's first tomorrow.

    The runs come sorted by pattern and start. The last three arrays are room for each convoy's runs.
    """
    opens = count = 0
    for run in range(len(convoy)):
        if run and runs.pattern[run] != runs.pattern[run - 1]:
            opens = count
        chosen = opens
        while chosen < count:
            headway[run], overnight = _lead(runs, times, last[chosen], run), _lead(runs, times, run, first[chosen])
            if headway[run] >= 0 and overnight + SHORTEST_DAY >= 0 and size[chosen] + 1 < 2**RUN_BITS:
                headway[first[chosen]] = overnight + SHORTEST_DAY
                break
            chosen += 1
        if chosen == count:
            first[chosen], headway[run], count = run, SHORTEST_DAY, count + 1
        convoy[run], last[chosen] = chosen, run
        size[chosen] += 1


@step
def _lead(runs: Timed, times: np.ndarray, ahead: int, behind: int) -> int:
    """The least by which one run of a pattern follows another."""
    before, after, least = np.uint64(runs.first[ahead]), np.uint64(runs.first[behind]), np.int32(2**31 - 1)
    for event in range(np.uint64(2 * runs.hops[ahead])):
        least = min(least, np.int32(times[after + event] - times[before + event]))
    return least + runs.start[behind] - runs.start[ahead]


@kernel
def _least_seconds(
    first_lane: np.ndarray, first_run: np.ndarray, run_times: np.ndarray, times: np.ndarray, least: np.ndarray
) -> None:
    for convoy in range(len(first_lane) - 1):
        lanes = least[first_lane[convoy] : first_lane[convoy + 1]]
        for run in range(first_run[convoy], first_run[convoy + 1]):
            own = times[run_times[run] :]
            for hop in range(len(lanes)):
                lanes[hop] = min(lanes[hop], own[2 * hop + 1] - own[2 * hop])
