"""The questions that the search in rounds answers. In each, no journey runs past the time `until`."""

from copy import copy
from dataclasses import replace

import numpy as np

from linegraph.search.convoys import Rounds
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.round_state import NEXT_DEPARTURE
from linegraph.search.query import Query
from linegraph.search.results import Reached, Route, Stats, Usable
from linegraph.search.round_search import RoundSearch

KEYS_AT_ONCE = 2**21
"""The most keys, over all its moments, that one search of a range writes down."""


def counting_transfers(rounds: Rounds) -> Rounds:
    """A copy of `rounds` that gives the costs of Type 2, whatever its network's switch costs. It shares all else."""
    counting = copy(rounds)
    counting.counts_transfers = True
    return counting


def reach(
    rounds: Rounds, query: Query, start: np.ndarray, wanted: np.ndarray | None, until: float, stats: Stats
) -> Reached:
    """The best cost from any of the stops `start` to every station.

    Only the costs of the `wanted` stations need be final. None wants them all.
    """
    search = RoundSearch(rounds, query, start, None, until, stats)
    task = search.for_query()
    if query.moment is None and query.max_duration is None and len(task.departures.time) > 1:
        # Once all that can be reached has been, the other departures need not be followed so far.
        earliest = replace(query, moment=int(task.departures.time[-1]) - rounds.shift, penalty=0.0)
        reachable = reach(rounds, earliest, start, None, until, stats).station
        wanted = reachable if wanted is None else np.intersect1d(reachable, wanted)
    if wanted is not None:
        task = task.wanting(wanted)
    search.run(task)
    keys = task.output.keys
    station = np.flatnonzero(keys < UNREACHED)
    return Reached(station, *search.costs(keys[station]))


def seconds_over(
    rounds: Rounds, query: Query, start: np.ndarray, moments: range, stations: np.ndarray, until: float, stats: Stats
) -> np.ndarray:
    """The seconds of the best journey from `start`, or NEVER, with a row for each station and a column for each moment.

    The moments are searched latest first, so that each search can reuse the labels of the one before.
    """
    search = RoundSearch(rounds, query, start, None, until, stats)
    slots = len(search.task.output.keys)
    # A journey that is too long from an earlier moment must give way to a dearer one, which its labels have hidden.
    may_share_labels = search.query.by_time or query.max_duration is None
    at_once = max(1, KEYS_AT_ONCE // slots) if may_share_labels else 1
    only_time_matters = search.query.by_time and search.query.max_transfers is None

    seconds = np.empty((len(stations), len(moments)), np.int32)
    for first in range(0, len(moments), at_once):
        latest_first = list(moments[first : first + at_once][::-1])
        by_moment = np.empty((len(latest_first), slots), np.int32)
        layered = len(latest_first) > 1 and not only_time_matters
        search.run(search.at(latest_first).for_every_departure(by_moment, layered))
        seconds[:, first : first + at_once] = by_moment[::-1].T[stations]
    return seconds


def route(
    rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray, until: float, stats: Stats
) -> Route | None:
    """The best path from any of the stops `start` to any of `goal`, in the query's direction."""
    search = RoundSearch(rounds, query, start, goal, until, stats)
    task = search.for_query()
    walk = search.walk()
    best = None
    for labels in search.improvements(task):
        if walk is None or search.costs(int(task.output.keys[0])).key < walk.key:
            journey = search.retraced(task, labels)
            # Departures come latest first, so of two journeys that are alike, the sooner wins.
            if best is None or journey.rank <= best.rank:
                best = journey
    return walk if best is None else search.retracer.route(best)


def departures(
    rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray, last: int, until: float, stats: Stats
) -> list[tuple[int, Route]]:
    """The journeys that set out from the query's moment to `last`, each with the time at which it sets out.

    A journey is left out if another beats it by leaving later or arriving sooner.
    """
    assert query.moment is not None
    search = RoundSearch(rounds, query, start, goal, until, stats)
    task = search.between(query.moment, last)
    journeys = []
    later_arrival = np.inf  # That of the best journey that sets out later.
    for labels in search.improvements(task):
        number = int(labels.counters[NEXT_DEPARTURE]) - 1
        arrival = search.costs(int(task.output.keys[0])).seconds
        if number > 0 and arrival < later_arrival:  # Number zero stands for all that set out after `last`.
            sets_out = int(task.departures.time[number]) - rounds.shift
            journeys.append((sets_out, search.retracer.route(search.retraced(task, labels))))
        later_arrival = arrival
    return journeys[::-1]


def usable(
    rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray, until: float, stats: Stats
) -> Usable | None:
    """The lanes and times that a journey as soon as the best one can use, or None if there is no journey.

    The query must be forward and have a moment. This searches for the best journey, and then back from its arrival.
    """
    assert query.moment is not None
    search = RoundSearch(rounds, query, start, goal, until, stats)
    task = search.for_query()
    with search.final_labels(task) as labels:
        first_vehicle = labels.vehicles_ridden()
        ready_at_gate = labels.ready[0].copy()
    key = int(task.output.keys[0])
    if key == UNREACHED:
        return None
    transfers, seconds = search.split_key(key)
    arrival = query.moment + seconds

    back_query = replace(query, direction="backward", penalty=0.0, max_duration=seconds, max_transfers=transfers)
    back = RoundSearch(rounds, back_query, goal, None, -np.inf, stats)
    with back.final_labels(back.at([arrival])) as labels:
        mirrored_last_vehicle = labels.vehicles_ridden()[::-1]

    # A lane is of use if the first vehicle that can be caught is no later than the last that arrives in time.
    directed = search.directed
    lanes = np.flatnonzero(np.maximum(first_vehicle, mirrored_last_vehicle) < NEVER)
    first = first_vehicle[lanes]
    last = directed.mirrored(lanes, mirrored_last_vehicle[lanes])
    in_time = first <= last
    lanes = lanes[in_time]
    ready = ready_at_gate[directed.convoys.lane["gate_out"][lanes]].astype(np.int64)
    return Usable(
        key=search.costs(key).key,
        arrival=arrival,
        lanes=lanes,
        first=directed.departures(lanes, first[in_time]) - rounds.shift,
        last=directed.departures(lanes, last[in_time]) - rounds.shift,
        ready=ready - rounds.shift,
    )
