"""Ties positions to the nearest segment of a street."""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import owners, spread
from linegraph.model.earth import in_space, onto_segments
from linegraph.model.lines import MOTORWAY, PER_DEGREE, Streets
from linegraph.model.tables import NONE

PIECE = 40.0
"""Segments are found by the middles of their pieces, which are no longer than this."""
SAME = 1e-6
"""Of segments whose distances differ by less, the first is taken."""
PAIRS_AT_ONCE = 200_000


class Spots(NamedTuple):
    """Positions, each with where it meets the streets."""

    space: np.ndarray  # It is NaN where the position is unknown.
    street: np.ndarray  # NONE off the streets.
    along: np.ndarray  # Metres from the street's tail.
    gap: np.ndarray  # Metres from the position to the street. Infinite off the streets.

    def select(self, rows: np.ndarray | slice) -> "Spots":
        return Spots(*(column[rows] for column in self))

    @classmethod
    def off_the_streets(cls, positions: np.ndarray) -> "Spots":
        """Spots for some positions, with none of them tied to a street."""
        space = in_space(positions)
        return cls(space, np.full(len(space), NONE), np.zeros(len(space)), np.full(len(space), np.inf))

    @classmethod
    def joined(cls, *parts: "Spots") -> "Spots":
        """Concatenate several sets of spots."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Segments:
    """The straight segments of some streets, with a spatial index to find the one nearest to a position.

    A segment has the number of its first point.
    """

    def __init__(self, streets: Streets) -> None:
        from scipy.spatial import KDTree

        self.first_point = streets.first_point
        self.street = owners(streets.first_point)
        self.space = in_space(streets.points / PER_DEGREE)
        self.metres = np.append(np.linalg.norm(np.diff(self.space, axis=0), axis=1), 0)[: len(self.space)]
        self.metres[self.first_point[1:] - 1] = 0
        before = self.metres.cumsum() - self.metres
        self.along = before - before[self.first_point[self.street]]
        """By point, the metres from its street's tail."""
        pieces = np.ceil(self.metres / PIECE).astype(np.int64)
        pieces[streets.flags[self.street] & MOTORWAY != 0] = 0
        self._segment, piece = spread(np.zeros_like(pieces), pieces)
        middles = self._at(self._segment, (piece + 0.5) / pieces[self._segment])
        self._tree = KDTree(middles, balanced_tree=False, compact_nodes=False)

    def spots(self, positions: np.ndarray, farthest: float) -> Spots:
        """Where each position meets the nearest segment, unless that is over `farthest` metres away."""
        spots = Spots.off_the_streets(positions)
        pending = np.flatnonzero(np.isfinite(spots.space[:, 0]) & (len(self._segment) > 0))
        tried = 8
        while len(pending):
            parts = np.array_split(pending, len(pending) * tried // PAIRS_AT_ONCE + 1)
            pending = np.concatenate([self._try(spots, rows, tried, farthest) for rows in parts])
            tried *= 4
        return spots

    def course(self, street: int, start: float, end: float) -> np.ndarray:
        """The 3D points of a street's stretch between `start` and `end`, which are metres from its tail.

        The points run from `start` to `end`, whichever is the greater.
        """
        points = slice(self.first_point[street], self.first_point[street + 1])
        along = self.along[points]
        space = self.space[points]
        ends = np.column_stack([np.interp([start, end], along, axis) for axis in space.T])
        between = space[(along > min(start, end)) & (along < max(start, end))]
        return np.vstack([ends[0], between if start <= end else between[::-1], ends[1]])

    def _try(self, spots: Spots, rows: np.ndarray, tried: int, farthest: float) -> np.ndarray:
        """Tie some `rows` of `spots` to their nearest segment, in place, looking only at the `tried` nearest pieces.

        A piece is a short part of a segment, as the index holds it. Returns the rows that are still undecided, because
        a segment that was not looked at could be nearer.
        """
        to_middle, piece = self._tree.query(spots.space[rows], tried, distance_upper_bound=farthest + PIECE)
        segment = np.sort(self._segment[np.where(to_middle < np.inf, piece, 0)], axis=1)
        share, gap = onto_segments(spots.space[rows, None], self.space[segment], self.space[segment + 1])
        best = np.arange(len(rows)), (gap <= gap.min(axis=1, keepdims=True) + SAME).argmax(axis=1)
        segment = segment[best]
        share = share[best]
        gap = gap[best]
        sure = to_middle[:, -1] > gap + PIECE / 2 + 2 * SAME
        on = sure & (gap <= farthest)
        spots.street[rows[on]] = self.street[segment[on]]
        spots.gap[rows[on]] = gap[on]
        spots.along[rows[on]] = (self.along[segment] + share * self.metres[segment])[on]
        return rows[~sure]

    def _at(self, segment: np.ndarray, share: np.ndarray) -> np.ndarray:
        """The 3D point that lies a `share` of the way along each segment."""
        return self.space[segment] + share[:, None] * (self.space[segment + 1] - self.space[segment])
