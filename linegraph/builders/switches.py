"""The switches of a timetable, in either form. Here every one costs what Type 2 says."""

from dataclasses import dataclass

import numpy as np

from linegraph.builders.hops import NARROWER, Hops
from linegraph.builders.kinds import Daily
from linegraph.builders.stays import Stays
from linegraph.builders.transfer_table import Links
from linegraph.model import limits
from linegraph.model.arrays import members, offsets, pair, spread
from linegraph.model.graph import ABOARD, CHANGE, NO_SWITCH, WAITING, Switches


@dataclass(frozen=True)
class Boardings:
    """The hops that can be boarded, sorted by gate and departure. In the compact form each has one wait."""

    hop: np.ndarray
    gate: np.ndarray
    departs: np.ndarray
    first: np.ndarray  # Of each gate.


def boardings_of(hops: Hops, gate: np.ndarray, boardable: np.ndarray, gates: int) -> Boardings:
    hop = np.flatnonzero(boardable)
    hop = hop[np.argsort(pair(gate[hop], hops.departs[hop]), kind="stable")]
    return Boardings(hop, gate[hop], hops.departs[hop], offsets(gate[hop], gates))


class Connections:
    """For each hop that can be left, and each link out of its gate, the first departure that can be caught."""

    def __init__(
        self, hops: Hops, gate: np.ndarray, leavable: np.ndarray, links: Links, boardings: Boardings, kind: Daily
    ) -> None:
        self.hops, self.links, self.boardings, self.kind = hops, links, boardings, kind
        hop = np.flatnonzero(leavable)
        first_link = offsets(links.source, int(gate.max(initial=0)) + 1)
        size = np.diff(first_link)[gate[hop]].sum() + 3 * len(hops)
        limits.enforce(size, limits.SWITCHES, "The line graph would have about {} switches", NARROWER)
        owner, link = members(first_link, gate[hop])
        hop, target = hop[owner], links.target[link]
        ready = hops.departs[hop] + hops.seconds[hop] + links.need[link]
        caught = np.searchsorted(pair(boardings.gate, boardings.departs), pair(target, kind.wrapped(ready)))
        first, end = boardings.first[target], boardings.first[target + 1]
        if kind.wraps:  # Every departure can be caught, and after the last comes tomorrow's first.
            caught = np.where(caught == end, first, caught)
        else:
            first = caught
        some = end > first
        self.hop, self.link, self.caught = hop[some], link[some], caught[some]
        self.first, self.count = first[some], (end - first)[some]

    def compact(self, stays: Stays) -> Switches:
        boardings = self.boardings
        waits = len(boardings.hop)
        wait = np.arange(waits)
        last = wait + 1 == boardings.first[boardings.gate + 1]
        following = np.where(last, boardings.first[boardings.gate], wait + 1)
        chained = following != wait if self.kind.wraps else ~last
        gap = boardings.departs[following] - boardings.departs
        return _together(
            _switches(wait, waits + boardings.hop, 0, 2 * WAITING),
            _switches(wait[chained], following[chained], self.kind.wrapped(gap)[chained], 2 * WAITING),
            _switches(waits + stays.source, waits + stays.target, stays.seconds, 2 * ABOARD),
            self._changes(waits + self.hop, self.caught, self.hop, self.link, self.caught),
        )

    def full(self, stays: Stays, advice: str) -> Switches:
        limits.enforce(self.count.sum(), limits.FULL_SWITCHES, "The full form would have about {} switches", advice)
        owner, boarding = spread(self.first, self.count)
        hop = self.hop[owner]
        changes = self._changes(hop, self.boardings.hop[boarding], hop, self.link[owner], boarding)
        # Where a rider can stay aboard, changing between the same two hops is no further switch, unless it is sooner.
        order = np.argsort(pair(stays.source, stays.target))
        stayed, pairs = np.append(pair(stays.source, stays.target)[order], 2**62), pair(changes.source, changes.target)
        found = np.searchsorted(stayed, pairs)
        needless = (stayed[found] == pairs) & (np.append(stays.seconds[order], NO_SWITCH)[found] <= changes.seconds)
        return _together(_switches(*stays, flags=2 * ABOARD), changes.select(~needless))

    def _changes(
        self, source: np.ndarray, target: np.ndarray, hop: np.ndarray, link: np.ndarray, boarding: np.ndarray
    ) -> Switches:
        links = self.links
        wait = self.boardings.departs[boarding] - (self.hops.departs + self.hops.seconds)[hop]
        wait = links.need[link] + self.kind.wrapped(wait - links.need[link])
        return _switches(source, target, wait, (2 * (CHANGE + links.preferred) + 1)[link], links.walk[link])


def _switches(
    source: np.ndarray,
    target: np.ndarray,
    seconds: np.ndarray | int,
    flags: np.ndarray | int,
    walk: np.ndarray | int = 0,
) -> Switches:
    columns = zip(
        (source, target, seconds, flags, walk), (np.int32, np.int32, np.int32, np.uint8, np.int32), strict=True
    )
    return Switches(*(np.broadcast_to(values, len(source)).astype(dtype) for values, dtype in columns))


def _together(*parts: Switches) -> Switches:
    return Switches(*map(np.concatenate, zip(*parts, strict=True))).in_order()
