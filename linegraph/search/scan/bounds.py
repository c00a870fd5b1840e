"""Lower bounds on a scan's keys that hold at any time, for steering it to a goal and for knowing when it can end."""

from weakref import WeakKeyDictionary

import numpy as np

from linegraph.model.graph import Direction
from linegraph.search.convoys import Rounds
from linegraph.search.kernels.convoys import NEVER, Bans
from linegraph.search.kernels.least_keys import LeastKeys, least_running_times, spread_least_keys
from linegraph.search.kernels.scan_state import NO_BOUND, FirstWalks, Passing, Prices
from linegraph.search.lazy.pieces import Pieces
from linegraph.search.query import oriented

_RUNNING: WeakKeyDictionary[Pieces, np.ndarray] = WeakKeyDictionary()
"""By the running times of some patterns, each lane's least."""


def least_keys(
    rounds: Rounds, direction: Direction, bans: Bans, prices: Prices, walks: FirstWalks, passing: Passing
) -> list[LeastKeys]:
    """Lower bounds on the keys of a search in some direction that starts with `walks`, for each stage.

    The first are for any journey, and the last for those that have passed every via station.
    """
    convoys = rounds.way(direction).convoys
    running = np.ascontiguousarray(oriented(_running_times(rounds), direction))
    sizes = len(convoys.first_boarding), len(convoys.lane), len(convoys.gate_stop) + 1
    is_open = ~bans.gates_out[walks.gate] if len(bans.gates_out) else True
    by_stage: list[LeastKeys] = []
    for stage in range(len(passing.via.stations) + 1):
        least = LeastKeys(*(np.full(size, NO_BOUND) for size in sizes))
        rows = (walks.stage >= stage) & is_open
        np.minimum.at(least.boarding, walks.gate[rows], prices.walking * walks.seconds[rows])
        if by_stage:
            is_last_passed = passing.via.station_of == passing.via.stations[stage - 1]
            lanes = np.flatnonzero(passing.is_via)
            lanes = lanes[is_last_passed[passing.entry_stop[lanes]] | is_last_passed[passing.exit_stop[lanes]]]
            least.aboard[lanes] = by_stage[-1].aboard[lanes]
        spread_least_keys(convoys, bans, prices, running, least, np.empty_like(least.alighting))
        by_stage.append(least)
    return by_stage


def _running_times(rounds: Rounds) -> np.ndarray:
    """By lane, the shortest running time of any run. All the times must have been read."""
    pieces = rounds.graph.pieces
    if pieces not in _RUNNING:
        least = np.full(len(rounds.graph.patterns.origin), NEVER, np.int32)
        least_running_times(rounds.way("forward").convoys, least)
        _RUNNING[pieces] = least
    return _RUNNING[pieces]
