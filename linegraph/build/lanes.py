"""Group hops into lanes, and lanes into blocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from linegraph.build.changes import Links
from linegraph.build.hops import Hops
from linegraph.build.stays import Stays
from linegraph.model.arrays import join, offsets, owners, pair
from linegraph.model.graph import ALIGHT, APPROXIMATE_ARRIVAL, APPROXIMATE_DEPARTURE, BOARD, TICK, Arcs, Form
from linegraph.model.tables import NONE
from linegraph.model.timetable import Timetable

BLOCK_ARCS = 32
BLOCK_SECONDS = 3600


@dataclass(frozen=True)
class Lanes:
    """The lanes of hops. A lane's hops share everything here but `trip`, which is that of one of them."""

    origin: np.ndarray
    destination: np.ndarray
    flags: np.ndarray
    route: np.ndarray
    trip: np.ndarray
    pattern: np.ndarray
    headsign: np.ndarray
    headsigns: np.ndarray


def lanes_of(timetable: Timetable, hops: Hops, form: Form) -> tuple[Lanes, np.ndarray]:
    """The lanes, and each hop's lane.

    The compact form lists them pattern by pattern, so that a ride only moves up the ids. The full form lists them
    stop by stop, so that the switches out of an arc lead to one range of ids.
    """
    calls, trips, frequencies = timetable.calls, timetable.trips, timetable.frequencies
    stop, trip = calls["stop"].to_numpy(), calls["trip"].to_numpy()
    headsign, headsigns = pd.factorize(calls["headsign"])
    approximate = calls["estimated"].to_numpy() | np.isin(trip, frequencies["trip"][~frequencies["exact"]])
    leaving = calls["board"].to_numpy() * BOARD + approximate * APPROXIMATE_DEPARTURE
    arriving = calls["alight"].to_numpy() * ALIGHT + approximate * APPROXIMATE_ARRIVAL

    # A trip that a rule names is a pattern of its own.
    named = np.isin(np.arange(len(trips)), timetable.rules[["from_trip", "to_trip"]].to_numpy())
    route = trips["route"].to_numpy()
    shape = np.column_stack([stop, leaving + arriving, headsign]).astype(np.int32)
    first_call = offsets(trip, len(trips))
    model: dict[tuple[int, int, bytes], int] = {}
    pattern = np.zeros(len(trips), np.int64)
    for each in np.unique(hops.trip).tolist():
        stops = shape[first_call[each] : first_call[each + 1]].tobytes()
        pattern[each] = model.setdefault((route[each], each if named[each] else NONE, stops), each)

    call, lane = np.unique(hops.call - first_call[hops.trip] + first_call[pattern[hops.trip]], return_inverse=True)
    if form == "full":
        order = np.argsort(stop[call], kind="stable")
        call, lane = call[order], np.argsort(order)[lane]
    lanes = Lanes(
        origin=stop[call],
        destination=stop[call + 1],
        flags=leaving[call] + arriving[call + 1],
        route=route[trip[call]],
        trip=trip[call],
        pattern=pattern[trip[call]],
        headsign=headsign[call],
        headsigns=np.array(headsigns.tolist(), str),
    )
    return lanes, lane


def ordered_lanes(lanes: Lanes, lane: np.ndarray, hops: Hops, stays: Stays) -> np.ndarray:
    """Which lanes deserve the flag ORDERED. `hops` are sorted by lane and departure."""
    same_lane = lane[:-1] == lane[1:]
    overtaken = same_lane & ((np.diff(hops.departs + hops.seconds) < 0) | (np.diff(hops.run) < 0))
    leads_on = (hops.run[stays.source] != hops.run[stays.target]) | (stays.source == stays.target)
    unordered = np.concatenate([lane[:-1][overtaken], lane[stays.source[leads_on]]])
    return ~np.isin(lanes.pattern, lanes.pattern[unordered])


def lane_links(
    lanes: Lanes,
    hubs: int,
    gate_in: np.ndarray,
    gate_out: np.ndarray,
    links: Links,
    aboard: Stays,
    switch_type: int,
) -> dict[str, np.ndarray]:
    """The guide's link columns: staying aboard, changing to a wait lane, and boarding. `aboard` joins lanes."""
    least = pd.Series(aboard.seconds).groupby(pair(aboard.source, aboard.target)).min()
    stayed = least.index.to_numpy(np.int64)
    leavable, boardable = np.flatnonzero(lanes.flags & ALIGHT), np.flatnonzero(lanes.flags & BOARD)
    left, link = join(gate_in[leavable], links.source)
    counts = [len(stayed), len(link), len(boardable)]
    columns = {
        "link_source": np.concatenate([hubs + (stayed >> 32), hubs + leavable[left], gate_out[boardable]]),
        "link_target": np.concatenate([hubs + (stayed & 0xFFFFFFFF), links.target[link], hubs + boardable]),
        "link_transfers": np.repeat([0, switch_type == 2, 0], counts),
        "link_seconds": np.concatenate([least, links.need[link], np.zeros(len(boardable))]) * (switch_type > 0),
    }
    return {name: values.astype(np.int32) for name, values in columns.items()}


def blocks_of(first_arc: np.ndarray, arcs: Arcs, by_the_hour: bool) -> dict[str, np.ndarray]:
    """The guide's block columns."""
    lane = owners(first_arc)
    opens = (np.arange(len(lane)) - first_arc[lane]) % BLOCK_ARCS == 0
    if by_the_hour:
        opens[1:] |= np.diff(arcs.departs // BLOCK_SECONDS) != 0
    first = np.flatnonzero(opens)
    start = end = np.zeros(len(first), np.int32)
    if by_the_hour and len(first):
        start = arcs.departs[first] // TICK
        end = np.maximum.reduceat(arcs.departs + arcs.seconds, first) // TICK + 1
    return {"block_first_arc": np.append(first, len(lane)).astype(np.int32), "block_start": start, "block_end": end}
