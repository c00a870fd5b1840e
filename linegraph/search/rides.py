"""Makes a `Route` of the rides and transfers that a search of the patterns has found."""

from typing import NamedTuple

import numpy as np

from linegraph.model.graph import ABOARD, CHANGE, PREFERRED_CHANGE, Arcs, Direction
from linegraph.model.patterns import RUN_BITS
from linegraph.search.convoys import DirectedPatterns, Rounds
from linegraph.search.kernels.convoys import RUN_MASK
from linegraph.search.query import oriented
from linegraph.search.results import Route, Walk, in_travel_order

Hop = tuple[int, int, int, int]
"""A hop's lane, departure, arrival and trip."""
Switch = tuple[int, int, float]
"""A switch's flags, its seconds on foot, and the penalty for its kind."""

STAYING_ABOARD: Switch = (2 * ABOARD, 0, 0.0)


class Totals(NamedTuple):
    """What a whole journey costs."""

    transfers: int
    seconds: float
    cost: float
    key: float


def hops_along(rounds: Rounds, directed: DirectedPatterns, vehicle: int, first: int, last: int) -> list[Hop]:
    """The hops of a vehicle from lane `first` to lane `last`, both included, in the order of travel.

    The vehicle and both lanes are numbered as `directed` numbers them.
    """
    convoys = directed.convoys
    sign = directed.sign
    first_lane, _, first_run, *_ = convoys.convoy[convoys.lane[first]["convoy"]].item()
    run_start, times, *_, trip = convoys.run[first_run + (vehicle & RUN_MASK)].item()
    start = sign * (int(convoys.day_start[vehicle >> RUN_BITS]) + run_start) - rounds.shift

    first_event = times + sign * 2 * (first - first_lane)
    last_event = times + sign * (2 * (last - first_lane) + 1)
    low, high = sorted((first_event, last_event))
    events = rounds.graph.pieces[low : high + 1].tolist()
    lanes = range(first, last + 1) if sign > 0 else range(len(convoys.lane) - 1 - last, len(convoys.lane) - first)
    return [(lane, start + events[2 * hop], start + events[2 * hop + 1], trip) for hop, lane in enumerate(lanes)]


def transfer_of(rounds: Rounds, row: int) -> Switch:
    """The switch for one row of the patterns' transfers."""
    graph = rounds.graph
    kind = PREFERRED_CHANGE if graph.patterns.change_preferred[row] else CHANGE
    transfers = 1 if rounds.counts_transfers else 0
    penalty = 0.0 if graph.penalty is None else float(graph.penalty[row])
    return 2 * kind + transfers, int(graph.patterns.change_walk[row]), penalty


def route_of(
    rounds: Rounds,
    direction: Direction,
    totals: Totals,
    tie: float,
    from_start: Walk,
    to_goal: Walk,
    hops: list[Hop],
    switches: list[Switch],
) -> Route:
    """Make a `Route` of walks, hops and switches that are in the order of a search in some direction."""
    first_walk, last_walk = in_travel_order(from_start, to_goal, direction)
    lanes, departs, arrives, trip = np.array(oriented(hops, direction), np.int64).reshape(-1, 4).T
    flags, walk, penalty = np.array(oriented(switches, direction), np.float64).reshape(-1, 3).T
    zeros = np.zeros(len(hops), np.int64)
    return Route(
        *totals,
        tie,
        first_walk=first_walk,
        last_walk=last_walk,
        ids=None,
        guide=rounds.graph.patterns,
        lanes=lanes,
        arcs=Arcs(departs, arrives - departs, trip, least_stay=zeros, least_change=zeros),
        switch_seconds=departs[1:] - arrives[:-1],
        switch_flags=flags.astype(np.int64),
        switch_walk=walk.astype(np.int64),
        switch_penalty=None if rounds.graph.penalty is None else penalty,
    )
