"""Group hops into lanes, and lanes into blocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from linegraph.builders.hops import Hops
from linegraph.builders.stays import Stays
from linegraph.builders.transfer_table import Links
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
    headsign: np.ndarray
    headsigns: np.ndarray


class CallShapes:
    """All that is said of each call but its times."""

    def __init__(self, timetable: Timetable) -> None:
        calls, frequencies = timetable.calls, timetable.frequencies
        self.stop, self.trip = calls["stop"].to_numpy(), calls["trip"].to_numpy()
        self.route = timetable.trips["route"].to_numpy()
        self.first_call = offsets(self.trip, len(timetable.trips))
        self.headsign, self.headsigns = pd.factorize(calls["headsign"])
        inexact = np.isin(self.trip, frequencies["trip"][~frequencies["exact"]])
        approximate = (calls["estimated"].to_numpy() | inexact).view(np.uint8)
        self.leaving = calls["board"].to_numpy().view(np.uint8) * BOARD + approximate * APPROXIMATE_DEPARTURE
        self.arriving = calls["alight"].to_numpy().view(np.uint8) * ALIGHT + approximate * APPROXIMATE_ARRIVAL

    def first_alike(self, trips: np.ndarray, named: np.ndarray) -> np.ndarray:
        """By trip, the first of `trips` that has its pattern. Each of the trips `named` is a pattern of its own."""
        shape = np.stack([self.stop, self.leaving + self.arriving, self.headsign], axis=1, dtype=np.int32)
        alone, route = np.isin(np.arange(len(self.route)), named).tolist(), self.route.tolist()
        first_call, pattern = self.first_call.tolist(), np.zeros(len(route), np.int64)
        model: dict[tuple[int, int, bytes], int] = {}
        for each in trips.tolist():
            stops = shape[first_call[each] : first_call[each + 1]].tobytes()
            pattern[each] = model.setdefault((route[each], each if alone[each] else NONE, stops), each)
        return pattern

    def lanes(self, call: np.ndarray) -> Lanes:
        """A lane from each of some calls to the next."""
        return Lanes(
            origin=self.stop[call],
            destination=self.stop[call + 1],
            flags=self.leaving[call] + self.arriving[call + 1],
            route=self.route[self.trip[call]],
            trip=self.trip[call],
            headsign=self.headsign[call],
            headsigns=np.array(self.headsigns.tolist(), str),
        )


def lanes_of(timetable: Timetable, hops: Hops, form: Form) -> tuple[Lanes, np.ndarray]:
    """The lanes, and each hop's lane.

    The compact form lists them pattern by pattern, so that a ride only moves up the ids. The full form lists them
    stop by stop, so that the switches out of an arc lead to one range of ids.
    """
    shapes = CallShapes(timetable)
    pattern = shapes.first_alike(np.unique(hops.trip), timetable.rules[["from_trip", "to_trip"]].to_numpy())
    first_call = shapes.first_call
    call, lane = np.unique(hops.call - first_call[hops.trip] + first_call[pattern[hops.trip]], return_inverse=True)
    if form == "full":
        order = np.argsort(shapes.stop[call], kind="stable")
        call, lane = call[order], np.argsort(order)[lane]
    return shapes.lanes(call), lane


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
