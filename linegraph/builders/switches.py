"""The switches of a timetable, in either form. Here every one costs what Type 2 says."""

from dataclasses import dataclass

import numpy as np

from linegraph.builders.hops import FEWER_DAYS, Hops
from linegraph.builders.kinds import TimetableKind
from linegraph.builders.stays import Stays
from linegraph.builders.transfer_table import Links
from linegraph.model import limits
from linegraph.model.arrays import members, offsets, pair, spread, stacked
from linegraph.model.graph import ABOARD, CHANGE, NO_SWITCH, WAITING, Switches


class TooManyPairsError(Exception):
    """A line graph was not built, as its full form would have more switches than its caller cared for."""


@dataclass(frozen=True)
class Boardings:
    """The hops that can be boarded, sorted by gate and departure. In the compact form, each has one wait arc."""

    hop: np.ndarray
    gate: np.ndarray
    departs: np.ndarray
    first: np.ndarray  # By gate, its first boarding, and lastly the number of boardings.


def boardings_of(hops: Hops, gate: np.ndarray, boardable: np.ndarray, gates: int) -> Boardings:
    """Sort the hops that can be boarded by the gate that they leave by, and then by departure."""
    hop = np.flatnonzero(boardable)
    hop = hop[np.argsort(pair(gate[hop], hops.departs[hop]), kind="stable")]
    return Boardings(hop, gate[hop], hops.departs[hop], offsets(gate[hop], gates))


class Connections:
    """The departures that a rider can catch after each hop, from which compact or full switches are made.

    A connection is a hop that a rider may get off, together with one allowed transfer out of its gate. Only the
    connections that lead to a departure are kept.
    """

    def __init__(
        self,
        hops: Hops,
        gate: np.ndarray,
        leavable: np.ndarray,
        links: Links,
        boardings: Boardings,
        kind: TimetableKind,
    ) -> None:
        """Find the connections after each hop.

        For each hop, `gate` is the gate that it arrives by, and `leavable` says whether a rider may get off.
        """
        self._hops = hops
        self._links = links
        self._boardings = boardings
        self._kind = kind

        hop = np.flatnonzero(leavable)
        first_link = offsets(links.source, int(gate.max(initial=0)) + 1)
        size = np.diff(first_link)[gate[hop]].sum() + 3 * len(hops)
        limits.enforce(size, limits.SWITCHES, "The line graph would have about {} switches", FEWER_DAYS)
        owner, link = members(first_link, gate[hop])
        hop = hop[owner]
        next_gate = links.target[link]

        ready = hops.arrives[hop] + links.need[link]
        soonest = np.searchsorted(pair(boardings.gate, boardings.departs), pair(next_gate, kind.wrapped(ready)))
        end = boardings.first[next_gate + 1]
        if kind.wraps:  # Every departure can be caught, and after the last comes tomorrow's first.
            first = boardings.first[next_gate]
            soonest = np.where(soonest == end, first, soonest)
        else:
            first = soonest

        catches_any = end > first
        self._hop = hop[catches_any]
        self._link = link[catches_any]
        # The boardings that can be caught are `_count` from `_first` on, and `_soonest` is the next to leave.
        self._soonest = soonest[catches_any]
        self._first = first[catches_any]
        self._count = (end - first)[catches_any]

    def compact(self, stays: Stays) -> Switches:
        """The switches of the compact form, in which a transfer leads to the wait for the next departure.

        The waits are numbered as the boardings are, and the hops come after them.
        """
        waits = len(self._boardings.hop)
        boarding = _switches(np.arange(waits), waits + self._boardings.hop, 0, 2 * WAITING)
        staying = _switches(waits + stays.source, waits + stays.target, stays.seconds, 2 * ABOARD)
        transfers = self._transfers(waits + self._hop, self._soonest, self._hop, self._link, self._soonest)
        return stacked(boarding, self._waiting_on(), staying, transfers).in_order()

    def full(self, stays: Stays, advice: str, most_pairs: int | None = None) -> Switches:
        """The switches of the full form, in which a transfer leads to each hop that can be caught.

        Raises `LimitError`, with `advice` at the end of its message, if there would be too many switches. Raises
        `TooManyPairsError` first, if there would be over `most_pairs`.
        """
        if most_pairs is not None and self._count.sum() > most_pairs:
            raise TooManyPairsError
        limits.enforce(self._count.sum(), limits.FULL_SWITCHES, "The full form would have about {} switches", advice)
        connection, boarding = spread(self._first, self._count)
        hop = self._hop[connection]
        transfers = self._transfers(hop, self._boardings.hop[boarding], hop, self._link[connection], boarding)
        staying = _switches(stays.source, stays.target, stays.seconds, 2 * ABOARD)
        return stacked(staying, _without_needless(transfers, stays)).in_order()

    def _waiting_on(self) -> Switches:
        """The switches from each wait to the next wait at its gate.

        In a daily timetable, a gate's last wait leads to its first.
        """
        boardings = self._boardings
        wait = np.arange(len(boardings.hop))
        is_last = wait + 1 == boardings.first[boardings.gate + 1]
        following = np.where(is_last, boardings.first[boardings.gate], wait + 1)
        has_next = (following != wait) if self._kind.wraps else ~is_last
        seconds = self._kind.wrapped(boardings.departs[following] - boardings.departs)
        return _switches(wait[has_next], following[has_next], seconds[has_next], 2 * WAITING)

    def _transfers(
        self, source: np.ndarray, target: np.ndarray, hop: np.ndarray, link: np.ndarray, boarding: np.ndarray
    ) -> Switches:
        """Switches from `source` to `target` arcs, each for a transfer from a hop, along a link, to a boarding."""
        need = self._links.need[link]
        to_spare = self._boardings.departs[boarding] - self._hops.arrives[hop] - need
        flags = 2 * (CHANGE + self._links.preferred) + 1
        return _switches(source, target, need + self._kind.wrapped(to_spare), flags[link], self._links.walk[link])


def _without_needless(transfers: Switches, stays: Stays) -> Switches:
    """Drop each transfer between two hops on which a rider can stay aboard, unless the transfer is sooner."""
    stay_pairs = pair(stays.source, stays.target)
    order = np.argsort(stay_pairs)
    stay_pairs = np.append(stay_pairs[order], 2**62)
    stay_seconds = np.append(stays.seconds[order], NO_SWITCH)
    transfer_pairs = pair(transfers.source, transfers.target)
    stay = np.searchsorted(stay_pairs, transfer_pairs)
    is_needless = (stay_pairs[stay] == transfer_pairs) & (stay_seconds[stay] <= transfers.seconds)
    return transfers.select(~is_needless)


def _switches(
    source: np.ndarray,
    target: np.ndarray,
    seconds: np.ndarray | int,
    flags: np.ndarray | int,
    walk: np.ndarray | int = 0,
) -> Switches:
    """Make `Switches` with the dtypes that are stored. An argument that is one number fills its whole column."""

    def column(values: np.ndarray | int, dtype: type = np.int32) -> np.ndarray:
        return np.broadcast_to(values, len(source)).astype(dtype)

    return Switches(column(source), column(target), column(seconds), column(flags, np.uint8), column(walk))
