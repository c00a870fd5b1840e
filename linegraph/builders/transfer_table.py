"""How long each transfer takes for a rider. This is the one place where walking rules become seconds."""

from typing import NamedTuple

import numpy as np

from linegraph.model.tables import NONE
from linegraph.model.walking import Walking

SAME_METRES = 0.01
"""A step-free way that is longer by less than this is the same way."""


class Links(NamedTuple):
    """The allowed transfers from an arriving gate to a leaving gate, as columns sorted by the arriving gate."""

    source: np.ndarray
    target: np.ndarray
    need: np.ndarray  # The least seconds between the two vehicles.
    preferred: np.ndarray
    walk: np.ndarray  # The part of `need` that is a walk from one station to another.


class StopWalks(NamedTuple):
    """The walks between two stops that may start or end a journey."""

    origin: np.ndarray
    destination: np.ndarray
    seconds: np.ndarray


class TransferTable(NamedTuple):
    """The facts about transfers that hold for every rider, such as metres and rules, sorted by source and target.

    A transfer has one row, unless several rules fit it equally well. It then has a row for each rule, and the slowest
    row applies.
    """

    source: np.ndarray  # A gate or, for the walks that start or end a journey, a stop.
    target: np.ndarray
    leaves_station: np.ndarray
    is_placed: np.ndarray  # Both stops have a position.
    pathway_seconds: np.ndarray  # Or NONE.
    metres: np.ndarray  # On foot. Zero where a stop has no position.
    step_free_metres: np.ndarray  # Infinite where only steps lead there.
    rule_seconds: np.ndarray  # Or NONE.
    is_timed: np.ndarray  # The next vehicle waits for the rider.
    preferred: np.ndarray

    def links(self, walking: Walking) -> Links:
        """The transfers that a rider may make, and how long each takes."""
        rows, need, walk, _ = self._timed(walking)
        return Links(self.source[rows], self.target[rows], need[rows], self.preferred[rows], walk[rows])

    def walks(self, walking: Walking) -> StopWalks:
        """The walks that a rider may take to start or end a journey. The table's sources and targets must be stops."""
        rows, _, _, on_foot = self._timed(walking)
        return StopWalks(self.source[rows], self.target[rows], on_foot[rows])

    def longest_walk(self, walking: Walking) -> int:
        """The most seconds on foot in any row. `max_walk` judges even a row whose transfer has a slower one."""
        seconds, has_way = self._on_foot(walking)
        return int(seconds[has_way].max(initial=0))

    def _timed(self, walking: Walking) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Time every row for a rider's walking rules, and choose the rows that apply.

        Returns the chosen rows, and then three columns over all rows: the least seconds between the two vehicles, the
        part of those spent walking between stations, and the seconds on foot.
        """
        on_foot, allowed = self._on_foot(walking)
        if walking.max_walk is not None:
            allowed &= (on_foot <= walking.max_walk) | ~self.leaves_station
        need = np.where(self.rule_seconds == NONE, np.maximum(on_foot, walking.min_transfer), on_foot)
        need[self.is_timed] = 0
        walk = np.where(self.leaves_station & ~self.is_timed, on_foot, 0)
        return self._slowest_rows(allowed, need, walk, on_foot), need, walk, on_foot

    def _on_foot(self, walking: Walking) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the seconds that the transfer takes on foot, and whether this rider has a way to make it.

        A rule's time is used if there is one, else the time along the pathways, and else the length of the walk.
        """
        has_pathway = self.pathway_seconds != NONE
        by_length = self.leaves_station & ~has_pathway
        metres = self.step_free_metres if walking.step_free else self.metres
        has_way = metres < np.inf
        walked = np.ceil(np.where(has_way, metres, 0) / walking.speed).astype(np.int32)

        # The wait of a timed transfer does not make its way any shorter, so an unknown one counts as a transfer does.
        is_measured = self.leaves_station & (self.is_placed | ~self.is_timed)
        seconds = np.where(is_measured, walked, np.int32(walking.min_transfer))
        np.copyto(seconds, self.pathway_seconds, where=has_pathway)
        np.copyto(seconds, self.rule_seconds, where=self.rule_seconds != NONE)
        if walking.step_free:  # A rule's time is for the usual way, and a longer one takes at least its own.
            np.maximum(seconds, walked, out=seconds, where=by_length & (metres > self.metres + SAME_METRES))
        return seconds, has_way | ~by_length

    def _slowest_rows(self, allowed: np.ndarray, need: np.ndarray, walk: np.ndarray, on_foot: np.ndarray) -> np.ndarray:
        """The slowest row of each transfer. A transfer is left out if any of its rows is not `allowed`."""
        is_first = np.ones(len(self.source), bool)
        is_first[1:] = (self.source[1:] != self.source[:-1]) | (self.target[1:] != self.target[:-1])
        if is_first.all():
            return np.flatnonzero(allowed)
        first = np.flatnonzero(is_first)
        last = np.append(first[1:], len(is_first)) - 1
        order = np.lexsort((on_foot, walk, self.preferred, need, is_first.cumsum()))
        return order[last][np.logical_and.reduceat(allowed, first)]
