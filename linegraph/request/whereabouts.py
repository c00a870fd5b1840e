"""Judges whether points lie where a network can serve them, and says so where they do not."""

from collections.abc import Callable

import numpy as np

from linegraph.model.earth import written
from linegraph.model.errors import QueryError, warn
from linegraph.model.tables import NONE
from linegraph.networks import OpenNetwork
from linegraph.views.words import counted, distance
from linegraph.walking import POINT_GAP

REMOTE = 5000
"""A point that is off the streets, and more metres than this and a walk from every stop, is taken for a slip."""
SHOWN = 3

Label = Callable[[int], str]
"""Says what to call the point in a row."""


class Whereabouts:
    """Where some points lie among a network's stops and streets, for a rider who walks at most `walk` metres.

    A point is *lost* if it is far from every stop and street, or is no valid position.
    """

    def __init__(self, network: OpenNetwork, positions: np.ndarray, walk: float, step_free: bool = False) -> None:
        self._network = network
        self._positions = positions
        self._walk = walk
        self._step_free = step_free
        self.nearest, self._metres, self._on_streets = self._look_at(positions)
        self.is_lost = ~self._on_streets & ~(self._metres <= max(REMOTE, walk))
        """Which points are far from everything, or no positions at all."""

    def refuse_lost(self) -> None:
        """Raise `QueryError` for the first point that is far from every stop and street, or is no valid position."""
        if self.is_lost.any():
            row = int(self.is_lost.argmax())
            raise QueryError(f"The point {written(self._positions[row])} {self._cause(row)}.")

    def report_lost(self, side: str, label: Label, rows: np.ndarray) -> None:
        """Warn that the points in `rows` cannot be placed, and are left out of one `side` of a matrix."""
        if not len(rows):
            return
        lines = [f"Left out of the {side}: {counted(len(rows), 'point')} that cannot be placed."]
        lines += [f"{label(row)} {self._cause(row)}" for row in rows[:SHOWN].tolist()]
        if len(rows) > SHOWN:
            lines.append(f"and {len(rows) - SHOWN:,} more")
        warn("\n  ".join(lines))

    def report_doubts(self, label: Label) -> None:
        """Warn of points that can be placed, but are beyond a walk of every stop, off the streets or on steps."""
        streets = self._network.map.streets
        off_the_streets = ~self.is_lost & ~self._on_streets & (streets is not None)
        gap = distance(POINT_GAP)
        if self._network.header.plain:
            if points := _listed(off_the_streets, label):
                warn(f"No road is within {gap} of {points}. The nearest one is taken.")
            return
        if points := _listed(~self.is_lost & (self._metres > self._walk), label):
            warn(f"No stop is within max_walk, {distance(self._walk)}, of {points}. Only walks lead from or to there.")
        if points := _listed(off_the_streets, label):
            warn(f"No street is within {gap} of {points}. Walks from or to there are straight lines.")
        if self._step_free and streets and streets.has_steps and (points := _listed(self._on_steps(), label)):
            warn(f"The way that is nearest to {points} has steps or a barrier, so a wheelchair cannot leave by it.")

    def _on_steps(self) -> np.ndarray:
        """Which points meet the streets where a wheelchair cannot go."""
        where = self._network.map
        on_steps = self._on_streets.copy()
        on_steps[on_steps] = where.walker(step_free=True).is_stranded(where.spots(self._positions[on_steps]))
        return on_steps

    def _look_at(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each position: its nearest stop, the metres to that stop, and whether it is near a street.

        The metres are NaN for a position that is not on the earth.
        """
        is_possible = (np.abs(positions) <= (90, 180)).all(axis=1)
        nearest, metres = self._network.stations.nearest(np.where(is_possible[:, None], positions, 0.0))
        where = self._network.map
        # Being near to a stop that is on the streets spares most points a look of their own.
        stop_to_street = 0 if where.roads else where.stops.gap[nearest]
        on_streets = is_possible & (metres + stop_to_street < POINT_GAP)
        rows = np.flatnonzero(is_possible & ~on_streets)
        on_streets[rows] = where.spots(positions[rows]).street != NONE
        return nearest, np.where(is_possible, metres, np.nan), on_streets

    def _cause(self, row: int) -> str:
        """Why the point in a row cannot be placed, as the words that follow "The point …" in a message."""
        position = self._positions[row]
        if np.isnan(position).any():
            return "has no position"
        _, [metres], [on_streets] = self._look_at(position[None, ::-1])
        if on_streets or metres <= max(REMOTE, self._walk):
            return f"seems to have its latitude and longitude swapped. Latitude comes first: {written(position[::-1])}"
        if np.isnan(self._metres[row]):
            return "is no position on the earth. Give degrees, with the latitude first"
        stations = self._network.stations
        stop = int(self.nearest[row])
        return (
            f"is far from everything: the nearest {stations.noun}, {stations.names[stop]!r} at "
            f"{written(stations.positions[stop])}, is {distance(self._metres[row])} away"
        )


def check_points(network: OpenNetwork, positions: np.ndarray, walk: float, step_free: bool = False) -> np.ndarray:
    """Check the points of one journey, and return the stop nearest to each.

    A point that is far from everything raises `QueryError`. One that is off the streets, on steps or over `walk` metres
    from every stop gives a warning.
    """
    whereabouts = Whereabouts(network, positions, walk, step_free)
    whereabouts.refuse_lost()
    whereabouts.report_doubts(lambda row: f"the point {written(positions[row])}")
    return whereabouts.nearest


def nearest_stops(network: OpenNetwork, positions: np.ndarray) -> list[int]:
    """The stop nearest to each point, for uses that allow no walk. A point far from everything raises `QueryError`."""
    whereabouts = Whereabouts(network, positions, REMOTE)
    whereabouts.refuse_lost()
    return whereabouts.nearest.tolist()


def _listed(mask: np.ndarray, label: Label) -> str:
    """Text that names the first few points of a mask, and says how many more there are. Empty if there are none."""
    rows = np.flatnonzero(mask).tolist()
    text = ", ".join(map(label, rows[:SHOWN]))
    return f"{text} and {len(rows) - SHOWN:,} more" if len(rows) > SHOWN else text
