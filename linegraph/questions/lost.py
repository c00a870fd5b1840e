"""What a user is told of points that the network does not reach."""

from collections.abc import Callable

import numpy as np

from linegraph.model.earth import written
from linegraph.model.errors import QueryError, warn
from linegraph.model.tables import NONE
from linegraph.snapshots.snapshot import Snapshot
from linegraph.views.words import counted, distance
from linegraph.walking import POINT_GAP

REMOTE = 5000
"""A point that is off the streets, and more metres than this and a walk from every stop, is taken for a slip."""
SHOWN = 3


class Whereabouts:
    """Of some points, where a walk is at most so many metres."""

    def __init__(self, snapshot: Snapshot, positions: np.ndarray, walk: float) -> None:
        self.snapshot, self.positions, self.walk = snapshot, positions, walk
        self.nearest, self.metres, self.on_streets = self._look_at(positions)
        self.lost = ~self.on_streets & ~(self.metres <= max(REMOTE, walk))

    def refuse_lost(self) -> None:
        for row in np.flatnonzero(self.lost)[:1].tolist():
            raise QueryError(f"The point {written(self.positions[row])} {self._cause(row)}.")

    def report_lost(self, called: str, label: Callable[[int], str]) -> None:
        if len(rows := np.flatnonzero(self.lost).tolist()):
            causes = [f"{label(row)} {self._cause(row)}" for row in rows[:SHOWN]]
            more = [f"and {len(rows) - SHOWN:,} more"] * (len(rows) > SHOWN)
            head = f"Left out of the {called}: {counted(len(rows), 'point')} that cannot be placed."
            warn("\n  ".join([head, *causes, *more]))

    def report_doubts(self, label: Callable[[int], str]) -> None:
        """Of the points that are not lost."""
        stranded = ~self.lost & (self.metres > self.walk)
        astray = ~self.lost & ~self.on_streets & (self.snapshot.map.streets is not None)
        doubts = [
            (
                stranded,
                f"No stop is within max_walk, {distance(self.walk)}, of {{}}. Only walks lead from or to there.",
            ),
            (astray, f"No street is within {distance(POINT_GAP)} of {{}}. Walks from or to there are straight lines."),
        ]
        if self.snapshot.header.plain:
            doubts = [(astray, f"No road is within {distance(POINT_GAP)} of {{}}. The nearest one is taken.")]
        for rows, said in doubts:
            if len(listed := np.flatnonzero(rows).tolist()):
                more = f" and {len(listed) - SHOWN:,} more" * (len(listed) > SHOWN)
                warn(said.replace("{}", ", ".join(map(label, listed[:SHOWN])) + more))

    def _look_at(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nearest stop, the metres to it, and whether each is on the streets. Impossible ones get NaN metres."""
        possible = (np.abs(positions) <= (90, 180)).all(axis=1)
        nearest, metres = self.snapshot.stations.nearest(np.where(possible[:, None], positions, 0.0))
        where = self.snapshot.map
        # Being near to a stop that is on them spares most a look of their own.
        on_streets = possible & (metres + (0 if where.roads else where.stops.gap[nearest]) < POINT_GAP)
        rows = np.flatnonzero(possible & ~on_streets)
        on_streets[rows] = where.spots(positions[rows]).street != NONE
        return nearest, np.where(possible, metres, np.nan), on_streets

    def _cause(self, row: int) -> str:
        position, stations = self.positions[row], self.snapshot.stations
        if np.isnan(position).any():
            return "has no position"
        _, [metres], [on_streets] = self._look_at(position[None, ::-1])
        if on_streets or metres <= max(REMOTE, self.walk):
            return f"seems to have its latitude and longitude swapped. Latitude comes first: {written(position[::-1])}"
        if np.isnan(self.metres[row]):
            return "is no position on the earth. Give degrees, with the latitude first"
        stop = int(self.nearest[row])
        return (
            f"is far from everything: the nearest {stations.noun}, {stations.names[stop]!r} at "
            f"{written(stations.positions[stop])}, is {distance(self.metres[row])} away"
        )


def check_points(snapshot: Snapshot, positions: np.ndarray, walk: float) -> np.ndarray:
    """For the points of one journey. Returns the stop that is nearest to each."""
    found = Whereabouts(snapshot, positions, walk)
    found.refuse_lost()
    found.report_doubts(lambda row: f"the point {written(positions[row])}")
    return found.nearest


def nearest_stops(snapshot: Snapshot, positions: np.ndarray) -> list[int]:
    """For where no walk can be taken, so that a point stands for what is nearest."""
    found = Whereabouts(snapshot, positions, REMOTE)
    found.refuse_lost()
    return found.nearest.tolist()
