"""Lower bounds on a scan's keys that hold at any time, for steering it to a goal and for knowing when it can end."""

from weakref import WeakKeyDictionary

import numpy as np

from linegraph.model.graph import Direction
from linegraph.search.convoys import Rounds
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.convoys import NEVER, Bans, Convoys
from linegraph.search.kernels.least_keys import LeastKeys, Reach, least_running_times, spread_least_keys
from linegraph.search.kernels.scan_state import NO_BOUND, Passing, Prices
from linegraph.search.lazy.pieces import Pieces
from linegraph.search.query import oriented
from linegraph.search.scan.ends import JourneyEnd

HOPS_IN_STRIDE = 4
"""About how far one round of the search for bounds goes."""
NOWHERE = np.zeros(0, np.int64)

_RUNNING: WeakKeyDictionary[Pieces, np.ndarray] = WeakKeyDictionary()
"""By the running times of some patterns, each lane's least."""


def least_keys(
    rounds: Rounds, direction: Direction, bans: Bans, prices: Prices, start: JourneyEnd, ends: np.ndarray | None
) -> list[LeastKeys]:
    """Lower bounds on the keys of a search in some direction from `start`, for each stage.

    The first are for any journey, and the last for those that have passed every via station. If the gates `ends` are
    given, each stage stops soon after the next via station, or those gates. All beyond gets the key that it stopped at.
    """
    convoys = rounds.way(direction).convoys
    running = np.ascontiguousarray(oriented(_running_times(rounds), direction))
    stride = int(prices.riding.max(initial=0)) * (HOPS_IN_STRIDE * int(running.sum()) // max(len(running), 1))
    walks = start.to_gates
    is_open = ~bans.gates_out[walks.gate] if len(bans.gates_out) else True
    via_lanes = _lanes_by_via_station(start.passing)
    by_stage: list[LeastKeys] = []
    for stage in range(len(via_lanes) + 1):
        least = _nothing_reached(convoys)
        rows = (walks.stage >= stage) & is_open
        for keys in (least.boarding, least.unboarded):
            np.minimum.at(keys, walks.gate[rows], prices.walking * walks.seconds[rows])
        if stage:
            least.entering[via_lanes[stage - 1]] = by_stage[-1].aboard[via_lanes[stage - 1]]
        reach = Reach(stride, NOWHERE, NOWHERE)
        if ends is not None:
            reach = reach._replace(lanes=via_lanes[stage]) if stage < len(via_lanes) else reach._replace(gates=ends)
        room = np.empty(len(least.boarding), np.uint32)
        final = spread_least_keys(convoys, bans, prices, running, reach, least, room)
        for keys in (least.aboard, least.alighting):
            np.minimum(keys, final, out=keys)
        by_stage.append(least)
    return by_stage


def _nothing_reached(convoys: Convoys) -> LeastKeys:
    """The `LeastKeys` with which a search begins."""
    gates = len(convoys.first_boarding)
    least = LeastKeys(
        boarding=np.full(gates, NO_BOUND),
        unboarded=np.full(gates, UNREACHED),
        aboard=np.full(len(convoys.lane), NO_BOUND),
        entering=np.full(len(convoys.lane), NO_BOUND),
        alighting=np.full(len(convoys.gate_stop) + 1, NO_BOUND),
    )
    least.alighting[-1] = -1  # No arrival betters this, at the gate where riders may not alight.
    return least


def _lanes_by_via_station(passing: Passing) -> list[np.ndarray]:
    """For each via station, the lanes that begin or end there."""
    lanes = np.flatnonzero(passing.is_via)
    entries, exits = (passing.via.station_of[stops[lanes]] for stops in (passing.entry_stop, passing.exit_stop))
    return [lanes[(entries == station) | (exits == station)] for station in passing.via.stations.tolist()]


def _running_times(rounds: Rounds) -> np.ndarray:
    """By lane, the shortest running time of any run. All the times must have been read."""
    pieces = rounds.graph.pieces
    if pieces not in _RUNNING:
        least = np.full(len(rounds.graph.patterns.origin), NEVER, np.int32)
        least_running_times(rounds.way("forward").convoys, least)
        _RUNNING[pieces] = least
    return _RUNNING[pieces]
