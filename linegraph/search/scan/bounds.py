"""Lower bounds on a scan's keys that hold at any time, for steering it to a goal and for knowing when it can end."""

from weakref import WeakKeyDictionary

import numpy as np

from linegraph.model.graph import Direction
from linegraph.search.convoys import Rounds
from linegraph.search.kernels.convoys import NEVER, Bans
from linegraph.search.kernels.heap import new_heap
from linegraph.search.kernels.least_keys import LeastKeys, least_running_times, spread_least_keys
from linegraph.search.kernels.scan_state import NO_BOUND, FirstWalks, Passing, Prices
from linegraph.search.lazy.pieces import Pieces
from linegraph.search.query import oriented

_RUNNING: WeakKeyDictionary[Pieces, np.ndarray] = WeakKeyDictionary()
"""By the running times of some patterns, each lane's least."""


def least_keys(
    rounds: Rounds, direction: Direction, bans: Bans, prices: Prices, walks: FirstWalks, passing: Passing
) -> list[np.ndarray]:
    """Lower bounds on the key of getting off by each gate, for a search in some direction that starts with `walks`.

    There is an array for each stage: the first for any journey, and the last for those past every via station.
    """
    convoys = rounds.way(direction).convoys
    running = np.ascontiguousarray(oriented(_running_times(rounds), direction))
    gates = len(convoys.first_boarding) - 1
    heap = new_heap(gates + len(convoys.lane))
    lanes = keys = np.zeros(0, np.int64)
    by_stage = []
    for stage in range(len(passing.via.stations) + 1):
        least = LeastKeys(*(np.full(size, NO_BOUND) for size in (gates, len(convoys.lane), len(convoys.gate_stop))))
        rows = walks.stage >= stage
        np.minimum.at(least.boarding, walks.gate[rows], prices.walking * walks.seconds[rows])
        spread_least_keys(convoys, bans, prices, running, lanes, keys, least, heap)
        by_stage.append(least.alighting)
        if stage < len(passing.via.stations):
            is_via = passing.via.station_of == passing.via.stations[stage]
            lanes = np.flatnonzero(is_via[passing.entry_stop] | is_via[passing.exit_stop])
            keys = least.aboard[lanes]
    return by_stage


def _running_times(rounds: Rounds) -> np.ndarray:
    """By lane, the shortest running time of any run. All the times must have been read."""
    pieces = rounds.graph.pieces
    if pieces not in _RUNNING:
        least = np.full(len(rounds.graph.patterns.origin), NEVER, np.int32)
        least_running_times(rounds.way("forward").convoys, least)
        _RUNNING[pieces] = least
    return _RUNNING[pieces]
