"""What no journey of a search can better. A scan needs that to end while some slot is unreached, or may be bettered."""

from dataclasses import replace

import numpy as np

from linegraph.model.arrays import owners
from linegraph.search import run_rounds
from linegraph.search.kernels.scan_state import NO_BOUND, Timing
from linegraph.search.query import LEVEL, TIE_ROOM
from linegraph.search.scan.bounds import least_keys
from linegraph.search.scan.search import ScanSearch

NO_JOURNEY = TIE_ROOM
"""The least transfers to a slot that cannot be reached."""


def least_transfers(search: ScanSearch, timing: Timing) -> np.ndarray:
    """By slot, NO_JOURNEY if none leads there. Where the fewest transfers come first, it is a lower bound on those."""
    transfers = _transfers_in_rounds(search, timing)
    if not search.query.via or search.goal_stops is not None:
        return transfers
    least = least_keys_by_slot(search)
    if search.tariff.puts_transfers_first:
        transfers = np.maximum(transfers, least // int(LEVEL))
    return np.where(least < NO_BOUND, transfers, NO_JOURNEY)


def least_keys_by_slot(search: ScanSearch) -> np.ndarray:
    """By slot, a lower bound on the key of a journey at any time, or NO_BOUND if there is none."""
    least = np.full(search.slots, NO_BOUND)
    least[search.foot_slot] = search.prices.walking * search.foot_seconds
    if search.goal_stops is not None:
        return np.minimum(least, search.least_key_by_vehicle())
    start = search.start
    walks = search.last_walks
    origin = owners(walks.first)
    on_foot = search.prices.walking * walks.seconds.astype(np.int64)
    by_stage = least_keys(search.setting.rounds, search.query.direction, search.bans, search.prices, start, None)
    for stage, at_stage in enumerate(by_stage):
        by_stop = np.full(len(walks.first), NO_BOUND)
        np.minimum.at(by_stop, search.directed.convoys.gate_stop, at_stage.alighting[:-1])
        is_whole = start.stage_at(np.full(len(origin), stage), walks.stop) == len(search.query.via)
        np.minimum.at(least, search.slot[walks.stop[is_whole]], (by_stop[origin] + on_foot)[is_whole])
    return least


def is_near_a_gate(search: ScanSearch) -> np.ndarray:
    """By slot, whether a last walk leads there from any stop at which a vehicle arrives."""
    walks = search.last_walks
    has_gate = np.zeros(len(walks.first) - 1, bool)
    has_gate[search.directed.convoys.gate_stop] = True
    is_near = np.zeros(len(search.slot), bool)
    is_near[walks.stop[has_gate.repeat(np.diff(walks.first))]] = True
    return np.bincount(search.slot[is_near], minlength=search.slots) > 0


def _transfers_in_rounds(search: ScanSearch, timing: Timing) -> np.ndarray:
    """By slot, the transfers of the best journey with no weights and no via, or NO_JOURNEY."""
    rounds = search.setting.rounds
    stats = search.setting.stats
    plain = replace(search.query.unweighted(), via=(), penalty=None if search.tariff.puts_transfers_first else 0.0)
    if timing.has_moment:
        plain = replace(plain, moment=search.directed.sign * timing.zero - rounds.shift)
    transfers = np.full(search.slots, NO_JOURNEY)
    if search.goal_stops is None:
        reached = run_rounds.reach(rounds, plain, search.start_stops, None, search.until, stats)
        transfers[reached.station] = reached.transfers
    elif route := run_rounds.route(rounds, plain, search.start_stops, search.goal_stops, search.until, stats):
        transfers[0] = route.transfers
    return transfers
