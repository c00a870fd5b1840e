"""What has a course on the map: streets, and the shapes that vehicles follow."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

PER_DEGREE = 10**7
"""Positions are kept in whole steps of about a centimetre, as OpenStreetMap keeps them."""

# The bits of a street's `flags`.
STEPS = 1  # Or anything else that stops a wheelchair.
MOTORWAY = 2  # It may be walked along, but not stepped onto from the side.


@dataclass(frozen=True, eq=False)
class Lines:
    """Polylines on the map, with the points of all the lines in one array."""

    first_point: np.ndarray  # By line, and lastly the number of points.
    points: np.ndarray  # Rows of latitude and longitude, times PER_DEGREE.

    def __len__(self) -> int:
        return len(self.first_point) - 1

    def line(self, number: int) -> np.ndarray:
        """The positions along one line, in degrees."""
        return self.points[self.first_point[number] : self.first_point[number + 1]] / PER_DEGREE


@dataclass(frozen=True, eq=False)
class Streets(Lines):
    """The ways that may be walked, in both directions. Each street runs from one junction to the next."""

    tail: np.ndarray  # The junction at its first point.
    head: np.ndarray  # The junction at its last point.
    flags: np.ndarray

    @property
    def has_steps(self) -> bool:
        """Whether any street has steps or another barrier to a wheelchair.

        This must not be a cached property, because the store writes every attribute that `vars` finds.
        """
        return bool((self.flags & STEPS).any())

    def select(self, kept: np.ndarray) -> Self:
        """The streets that a mask keeps. Junctions keep their numbers."""
        rows = np.flatnonzero(kept)
        point_counts = np.diff(self.first_point)
        return replace(
            self,
            first_point=np.append(0, point_counts[rows].cumsum()),
            points=self.points[kept.repeat(point_counts)],
            tail=self.tail[rows],
            head=self.head[rows],
            flags=self.flags[rows],
        )


@dataclass(frozen=True, eq=False)
class Shapes(Lines):
    """The lines that the vehicles of a timetable follow."""

    of_trip: np.ndarray  # By trip, its line, or NONE.
