"""Finds the hops that can be in time for a journey, by a search in rounds from each end."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import pair, unpair
from linegraph.model.graph import Direction
from linegraph.model.patterns import RUN_BITS
from linegraph.search.convoys import Rounds
from linegraph.search.kernels.convoys import NEVER, RUN_MASK
from linegraph.search.kernels.pair_hops import list_vehicles
from linegraph.search.kernels.round_state import LEVELS
from linegraph.search.pairs.bounds import least_after_a_walk
from linegraph.search.points import starts_of, walks_with
from linegraph.search.query import Query
from linegraph.search.results import Stats
from linegraph.search.round_search import NOTHING, RoundSearch

NO_STRETCHES = np.zeros((0, 3), np.int64)


class Corridor(NamedTuple):
    """Some hops in order, each a lane of `Patterns` and a vehicle along it, as a forward search numbers them."""

    lane: np.ndarray
    vehicle: np.ndarray


class Deadlines(NamedTuple):
    """By stop, the earliest that a journey may first board there, and the latest that it may last alight there.

    Times are seconds from the window's start, and are infinite where it may not.
    """

    ready: np.ndarray
    due: np.ndarray


def deadlines_of(rounds: Rounds, query: Query, start: np.ndarray, depths: np.ndarray) -> Deadlines:
    """The deadlines of a query's journeys from the stops `start`, with their first and last walks allowed for.

    `depths` has, by stop or point, the most seconds after which a journey may end there. They count from the query's
    moment or, with none, from the last time at which it may set out.
    """
    walks = rounds.way(query.direction).convoys.walks
    starts = starts_of(walks, query.points, query.direction, start)
    from_start = np.full(len(depths), np.inf)
    np.minimum.at(from_start, starts.stop, starts.walk)
    from_start = from_start[: len(rounds.graph.station)]
    to_spare = -least_after_a_walk(walks_with(walks, query.points, query.direction), -depths, 1.0)
    if query.moment is None:
        first, end = query.leaving
        return Deadlines(np.where(from_start < np.inf, first, np.inf), end + to_spare)
    if query.direction == "forward":
        return Deadlines(query.moment + from_start, query.moment + to_spare)
    return Deadlines(query.moment - to_spare, query.moment - from_start)


def stretches_in_time(rounds: Rounds, query: Query, deadlines: Deadlines, stats: Stats) -> np.ndarray:
    """The stretches of lanes that a journey can ride within some deadlines, and within a query's bans and transfers.

    Returns rows of a lane, its first vehicle and its last.
    """
    first = deadlines.ready.min(initial=np.inf)
    last = deadlines.due.max(initial=-np.inf)
    if first > last:
        return NO_STRETCHES
    query = replace(query.unweighted(), penalty=0.0, max_duration=int(last - first), points=None)
    earliest = _vehicles_ridden(rounds, query, "forward", int(first), deadlines.ready - first, stats)
    latest = _vehicles_ridden(rounds, query, "backward", int(last), last - deadlines.due, stats)[:, ::-1]
    lanes = np.flatnonzero(np.maximum(earliest[-1], latest[-1]) < NEVER)

    # A journey that has made some transfers before a lane has only the rest to make after it.
    forward = rounds.way("forward")
    first_vehicle = np.full(len(lanes), NEVER)
    last_vehicle = np.full(len(lanes), -1)
    for made, ridden in enumerate(earliest):
        left = 0 if query.max_transfers is None else query.max_transfers - made
        if left < 0:
            break
        mirrored = latest[min(left, len(latest) - 1), lanes]
        since = ridden[lanes]
        until = forward.mirrored(lanes, mirrored)
        in_time = (mirrored < NEVER) & (since <= until)
        np.minimum(first_vehicle, since, out=first_vehicle, where=in_time)
        np.maximum(last_vehicle, until, out=last_vehicle, where=in_time)
    return np.column_stack([lanes, first_vehicle, last_vehicle])[last_vehicle >= 0]


def corridor_of(rounds: Rounds, query: Query, stretches: np.ndarray, is_daily: bool, most: int) -> Corridor | None:
    """The hops in some stretches of lanes that a query allows, or None if they are more than `most`.

    A daily timetable's are folded onto its first day.
    """
    forward = rounds.way("forward")
    lanes, first, last = stretches.T
    if is_daily:
        last = np.minimum(last, first + RUN_MASK)  # That is the vehicle before the first one's run on the next day.
    days = (last >> RUN_BITS) - (first >> RUN_BITS)
    size = (days * forward.convoy_of(lanes, "runs") + (last & RUN_MASK) - (first & RUN_MASK) + 1).sum()
    lane, vehicle = np.empty((2, min(size, most)), np.int64)
    bans = rounds.graph.bans(query)
    count = list_vehicles(forward.convoys, bans, np.column_stack([lanes, first, last]), lane, vehicle)
    if count < 0:
        return None
    if is_daily:
        return _sorted(lane[:count], vehicle[:count] & RUN_MASK)
    return Corridor(lane[:count], vehicle[:count])


def corridor_along(
    rounds: Rounds, query: Query, lanes: np.ndarray, first: np.ndarray, last: np.ndarray, is_daily: bool, stats: Stats
) -> Corridor:
    """The hops that a query allows along some lanes, each from its time in `first` to its time in `last`.

    A daily timetable's are folded onto its first day.
    """
    forward = rounds.way("forward")
    pieces = np.zeros(len(forward.convoys.loaded), bool)
    pieces[forward.convoy_of(lanes, "piece")] = True
    rounds.graph.pieces.fetch(pieces, stats)
    row, vehicle, _ = forward.vehicles(lanes, rounds.graph.bans(query), first + rounds.shift, last + rounds.shift)
    return _sorted(lanes[row], vehicle & RUN_MASK if is_daily else vehicle)


def leaving_by(rounds: Rounds, corridor: Corridor, until: float, direction: Direction) -> Corridor:
    """A corridor without the hops that leave past a time: after it going forward, or before it going backward."""
    if abs(until) == np.inf:
        return corridor
    departs = rounds.way("forward").departures(*corridor) - rounds.shift
    is_kept = departs <= until if direction == "forward" else departs >= until
    return Corridor(corridor.lane[is_kept], corridor.vehicle[is_kept])


def _sorted(lane: np.ndarray, vehicle: np.ndarray) -> Corridor:
    """Make a `Corridor` of some hops that are in any order, and may come more than once."""
    return Corridor(*unpair(np.unique(pair(lane, vehicle))))


def _vehicles_ridden(
    rounds: Rounds, query: Query, direction: Direction, moment: int, delay: np.ndarray, stats: Stats
) -> np.ndarray:
    """By lane, the first vehicle that a search in one direction can ride, as that direction numbers both.

    The search starts at each stop `delay` seconds past the moment. Under `max_transfers` there is a row for each
    number of transfers, of which the last holds for more too. Otherwise there is one row.
    """
    until = np.inf if direction == "forward" else -np.inf
    search = RoundSearch(rounds, replace(query, direction=direction), NOTHING, None, until, stats)
    stops = np.flatnonzero(delay < np.inf)
    row, gates = search.directed.gates_at(stops)
    task = search.at([moment]).starting_at(gates, delay[stops[row]].astype(np.int64))
    with search.final_labels(task._replace(layered=query.max_transfers is not None)) as labels:
        return labels.ridden[: labels.counters[LEVELS]] >> 32
