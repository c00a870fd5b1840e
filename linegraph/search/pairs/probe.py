"""Picks a few pairs from all over a timetable, long waits too, by which to tell whether a function undercuts Type 2."""

import numpy as np

from linegraph.model.arrays import members, pair, stacked
from linegraph.model.graph import CHANGE, Direction, Header, Switches
from linegraph.model.timetable import DAY
from linegraph.search.convoys import Rounds
from linegraph.search.kernels.pair_hops import NO_GATE
from linegraph.search.pairs.corridor import corridor_along
from linegraph.search.pairs.hops import HopGraph
from linegraph.search.query import Query
from linegraph.search.results import Stats

FEW_LANES = 200
"""A timetable with no more lanes than this is probed on all of them."""
TRANSFERS_PROBED = 12
"""A larger one is probed on the lanes around so many of its transfers."""
PAIRS_PROBED = 1500
"""The most pairs of each kind, staying aboard or changing, in a probe."""
DAYS_PROBED = (2, 8, 32, 128)
FEW_HOPS = 40
"""A probe covers the first of DAYS_PROBED that holds so many hops."""

Probe = tuple[HopGraph, Switches]


def probe_of(rounds: Rounds, header: Header, day: int, direction: Direction, stats: Stats) -> Probe:
    """Some hops from a day on, in one direction, and some of their pairs at Type 2 costs.

    `day` counts from the window's first. A small timetable gives all its pairs of those days.
    """
    lanes = _lanes_probed(rounds)
    for days in DAYS_PROBED:
        first = np.full(len(lanes), DAY * (day if direction == "forward" else day + 1 - days))
        corridor = corridor_along(rounds, Query(), lanes, first, first + days * DAY, not header.dated, stats)
        if len(corridor.lane) >= FEW_HOPS or not header.dated:
            break
    graph = HopGraph(rounds, header, corridor, day * DAY if header.dated else 0)
    stays = graph.stays
    return graph, stacked(stays.select(_evenly(len(stays.source), PAIRS_PROBED)), _some_transfers(graph))


def _lanes_probed(rounds: Rounds) -> np.ndarray:
    """The lanes on both sides of a few transfers, with the lane that follows each. A small timetable gives them all."""
    patterns = rounds.graph.patterns
    size = len(patterns.origin)
    if size <= FEW_LANES:
        return np.arange(size)
    transfers = _evenly(len(patterns.change_source), TRANSFERS_PROBED)
    is_arriving = np.isin(patterns.gate_in, patterns.change_source[transfers])
    lanes = np.flatnonzero(is_arriving | np.isin(patterns.gate_out, patterns.change_target[transfers]))
    lanes = lanes[_evenly(len(lanes), FEW_LANES)]
    return np.union1d(lanes, np.minimum(lanes + 1, size - 1))


def _some_transfers(graph: HopGraph) -> Switches:
    """At most PAIRS_PROBED of the transfers between a graph's hops, spread evenly over them all."""
    hops, stays = graph.directed("forward", None)
    leavable = np.flatnonzero(hops.exit_gate != NO_GATE)
    owner, number = members(hops.first_transfer.astype(np.int64), hops.exit_gate[leavable])
    source = leavable[owner]
    gate = hops.transfer["target"][number].astype(np.int64)
    need = hops.transfer["need"][number]
    ready = hops.leaves[source] + need
    first = np.searchsorted(pair(hops.boarding_gate, hops.boarding_time), pair(gate, ready))
    if hops.period:
        first = hops.first_boarding[gate]
    ends = np.append(0, np.cumsum(hops.first_boarding[gate + 1] - first))

    chosen = _evenly(int(ends[-1]), PAIRS_PROBED)
    row = np.searchsorted(ends, chosen, side="right") - 1
    boarding = first[row] + chosen - ends[row]
    to_spare = hops.boarding_time[boarding] - ready[row]
    wait = need[row] + (to_spare % hops.period if hops.period else to_spare)
    flags = np.full(len(row), 2 * CHANGE + 1, np.uint8)
    transfers = Switches(source[row], hops.boarding_hop[boarding], wait, flags, np.zeros_like(wait))
    return transfers.select(~np.isin(pair(transfers.source, transfers.target), pair(stays.source, stays.target)))


def _evenly(size: int, most: int) -> np.ndarray:
    """At most `most` of the numbers below `size`, evenly spaced."""
    count = min(size, most)
    return np.arange(count) * size // max(count, 1)
