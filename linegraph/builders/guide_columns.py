"""The columns of a guide: its lanes, the links between them, and their blocks. Each set is keyed by field name."""

import numpy as np
import pandas as pd

from linegraph.builders.gates import Gates
from linegraph.builders.lanes import Lanes
from linegraph.builders.stays import Stays
from linegraph.model.arrays import join, owners, pair, unpair
from linegraph.model.graph import ALIGHT, BOARD, TICK, Arcs, Switches
from linegraph.model.tables import NONE

BLOCK_ARCS = 32
BLOCK_SECONDS = 3600


def after_waits(waits: int, value: float, of_hops: np.ndarray) -> np.ndarray:
    """Make a column of arcs or lanes: `value` repeated for each of the `waits`, followed by the values `of_hops`."""
    return np.concatenate([np.full(waits, value), of_hops])


def lane_columns(lanes: Lanes, gates: Gates) -> dict[str, np.ndarray]:
    """The stops, flags and route of every lane of a guide, with the wait lanes first."""
    return {
        "origin": np.concatenate([gates.leaving_stop, lanes.origin]),
        "destination": np.concatenate([gates.leaving_stop, lanes.destination]),
        "flags": after_waits(gates.wait_lanes, BOARD | ALIGHT, lanes.flags),
        "route": after_waits(gates.wait_lanes, NONE, lanes.route),
    }


def link_columns(lanes: Lanes, gates: Gates, stays: Stays, switch_type: int) -> dict[str, np.ndarray]:
    """The guide's columns for the links between lanes, each with a lower bound on its transfers and seconds.

    The links for staying aboard come first, then those for transferring to a wait lane, then those for boarding.
    `stays` holds pairs of lanes, not of hops.
    """
    stay_seconds = pd.Series(stays.seconds).groupby(pair(stays.source, stays.target)).min()
    stay_source, stay_target = unpair(stay_seconds.index.to_numpy(np.int64))
    leavable = np.flatnonzero(lanes.flags & ALIGHT)
    left, link = join(gates.gate_in[leavable], gates.links.source)
    boardable = np.flatnonzero(lanes.flags & BOARD)

    waits = gates.wait_lanes
    source = np.concatenate([waits + stay_source, waits + leavable[left], gates.gate_out[boardable]])
    target = np.concatenate([waits + stay_target, gates.links.target[link], waits + boardable])
    transfers = np.repeat([0, 1, 0], [len(stay_source), len(link), len(boardable)])
    seconds = np.concatenate([stay_seconds, gates.links.need[link], np.zeros(len(boardable))])
    columns = {
        "link_source": source,
        "link_target": target,
        "link_transfers": transfers if switch_type == 2 else np.zeros_like(transfers),
        "link_seconds": seconds if switch_type > 0 else np.zeros_like(seconds),
    }
    return {name: values.astype(np.int32) for name, values in columns.items()}


def block_columns(first_arc: np.ndarray, arcs: Arcs, by_the_hour: bool) -> dict[str, np.ndarray]:
    """The guide's columns for its blocks, which each hold at most BLOCK_ARCS arcs of one lane.

    With `by_the_hour`, a new block also starts at each hour, and each block gets the span of time that it covers.
    """
    lane = owners(first_arc)
    starts_block = (np.arange(len(lane)) - first_arc[lane]) % BLOCK_ARCS == 0
    if by_the_hour:
        starts_block[1:] |= np.diff(arcs.departs // BLOCK_SECONDS) != 0
    first = np.flatnonzero(starts_block)
    start = end = np.zeros(len(first), np.int32)
    if by_the_hour and len(first):
        start = arcs.departs[first] // TICK
        end = np.maximum.reduceat(arcs.departs + arcs.seconds, first) // TICK + 1
    return {"block_first_arc": np.append(first, len(lane)).astype(np.int32), "block_start": start, "block_end": end}


def switches_by_lane(switches: Switches, first_arc: np.ndarray) -> np.ndarray:
    """How many switches leave the arcs of each lane."""
    return np.diff(np.searchsorted(switches.source, first_arc)).astype(np.int32)
