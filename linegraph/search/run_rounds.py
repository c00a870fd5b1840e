"""The questions that the search in rounds answers."""

from dataclasses import replace

import numpy as np

from linegraph.search.convoys import Rounds
from linegraph.search.kernels.convoys import NEVER
from linegraph.search.kernels.round_state import (
    NEXT_DEPARTURE,
    UNREACHED,
)
from linegraph.search.query import Query
from linegraph.search.results import Reached, Route, Stats, Usable
from linegraph.search.round_search import RoundSearch

KEYS_AT_ONCE = 2**21


def reach(
    rounds: Rounds, query: Query, start: np.ndarray, wanted: np.ndarray | None, until: float, stats: Stats
) -> Reached:
    """The best cost from any of the stops `start` to every station. No journey runs past the time `until`.

    Only the costs of the `wanted` stations need be final. None wants them all.
    """
    search = RoundSearch(rounds, query, start, None, until, stats)
    ask = search.in_window() if query.moment is None else search.at([query.moment])
    if query.moment is None and query.max_duration is None and len(ask.departures) > 1:
        # Once all that can be reached has been, the other departures need not be followed so far.
        first = replace(query, moment=int(ask.departures[-1]) - rounds.shift, penalty=0.0)
        reachable = reach(rounds, first, start, None, until, stats).station
        wanted = reachable if wanted is None else np.intersect1d(reachable, wanted)
    ask = ask if wanted is None else ask._replace(wanted=wanted.astype(np.uint32))
    search.finish(ask)
    station = np.flatnonzero(ask.keys < UNREACHED)
    return Reached(station, *search.costs(ask.keys[station]))


def seconds_over(
    rounds: Rounds, query: Query, start: np.ndarray, moments: range, stations: np.ndarray, until: float, stats: Stats
) -> np.ndarray:
    """By station and moment, the seconds of the best journey, or NEVER. Each search builds on the next moment's."""
    search = RoundSearch(rounds, query, start, None, until, stats)
    seconds = np.empty((len(stations), len(moments)), np.int32)
    # A journey that is too long from an earlier moment must give way to a dearer one, which its labels have hidden.
    shared = search.query.by_time or query.max_duration is None
    at_once = max(1, KEYS_AT_ONCE // len(search.request.keys)) if shared else 1
    for first in range(0, len(moments), at_once):
        some = moments[first : first + at_once][::-1]
        ask = search.at(list(some))
        layered = len(some) > 1 and not (search.query.by_time and search.query.max_transfers is None)
        ask = ask._replace(layered=layered, history=np.empty((len(some), len(ask.keys)), np.int32))
        search.finish(ask)
        seconds[:, first : first + at_once] = ask.history[::-1].T[stations]
    return seconds


def route(
    rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray, until: float, stats: Stats
) -> Route | None:
    """The best path from any of the stops `start` to any of `goal`, in the query's direction."""
    search = RoundSearch(rounds, query, start, goal, until, stats)
    ask = search.in_window() if query.moment is None else search.at([query.moment])
    walk, best = search.walk(), None
    for labels in search.run(ask):
        if walk is None or search.costs(int(ask.keys[0]))[2] < walk.key:
            found = search.retraced(ask, labels)
            # Departures come latest first, so of two journeys that are alike, the sooner wins.
            best = found if best is None or found.rank <= best.rank else best
    return search.retracer.route(best) if best else walk


def departures(
    rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray, last: int, until: float, stats: Stats
) -> list[tuple[int, Route]]:
    """When each journey sets out, and the journey, for those from the query's moment to `last` that none beats."""
    assert query.moment is not None
    search = RoundSearch(rounds, query, start, goal, until, stats)
    ask, found, soonest = search.between(query.moment, last), [], np.inf
    for labels in search.run(ask):
        number = int(labels.counters[NEXT_DEPARTURE]) - 1
        arrival = search.costs(int(ask.keys[0]))[1]
        if number and arrival < soonest:
            journey = search.retracer.route(search.retraced(ask, labels))
            found.append((int(ask.departures[number]) - rounds.shift, journey))
        soonest = arrival
    return found[::-1]


def usable(
    rounds: Rounds, query: Query, start: np.ndarray, goal: np.ndarray, until: float, stats: Stats
) -> Usable | None:
    """For a forward query with a moment: search for the best journey, and back from its arrival."""
    assert query.moment is not None
    search = RoundSearch(rounds, query, start, goal, until, stats)
    ask = search.at([query.moment])
    [(first, ready)] = [(labels.ridden[0] >> 32, labels.ready[0].copy()) for labels in search.run(ask, at_end=True)]
    if ask.keys[0] == UNREACHED:
        return None
    transfers, seconds = search.parts(int(ask.keys[0]))
    limits = replace(query, direction="backward", penalty=0.0, max_duration=seconds, max_transfers=transfers)
    back = RoundSearch(rounds, limits, goal, None, -np.inf, stats)
    [last] = [labels.ridden[0, ::-1] >> 32 for labels in back.run(back.at([query.moment + seconds]), at_end=True)]
    lanes = np.flatnonzero(np.maximum(first, last) < NEVER)
    way, first, last = search.way, first[lanes], search.way.mirrored(lanes, last[lanes])
    lanes, first, last = lanes[first <= last], first[first <= last], last[first <= last]
    ready, key = ready[way.net.lane["gate_out"][lanes]].astype(np.int64), search.costs(int(ask.keys[0]))[2]
    times = way.departures(lanes, first), way.departures(lanes, last), ready
    return Usable(key, query.moment + seconds, lanes, *(each - rounds.shift for each in times))
