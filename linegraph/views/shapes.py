"""Cuts the stretch that a ride takes out of its trip's shape."""

import numpy as np

from linegraph.model.arrays import spread
from linegraph.model.earth import in_space, on_earth, onto_segments

STRAY = 500.0
"""A shape that misses a stop by more metres than this is not that ride's."""
PER_METRE = 1e-3
"""What a metre of the stretch adds to its misses, so that the shorter of two that fit is taken."""
PIECE = 25.0
MOST_PIECES = 20_000


def stretch_of(shape: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The positions from the first stop to the last. Where the shape does not fit, they are just the stops.

    A shape may pass a stop twice, so the stops are matched to it in their order, with the least sum of misses.
    """
    space, at = in_space(shape), in_space(stops)
    metres = np.linalg.norm(np.diff(space, axis=0), axis=1)
    along = np.append(0, metres.cumsum())
    pieces = np.maximum(1, np.ceil(metres / max(PIECE, along[-1] / MOST_PIECES))).astype(np.int64)
    segment, piece = spread(np.zeros_like(pieces), pieces)
    cuts = np.append(along[segment] + metres[segment] * piece / pieces[segment], along[-1])
    points = _at(cuts, along, space)

    costs: list[np.ndarray] = []
    total = -PER_METRE * cuts[:-1]
    for stop in at:
        total = onto_segments(stop, points[:-1], points[1:])[1] + (np.minimum.accumulate(total) if costs else total)
        costs.append(total)
    chosen = [int((total + PER_METRE * cuts[:-1]).argmin())]
    for cost in costs[-2::-1]:
        chosen.append(int(cost[: chosen[-1] + 1].argmin()))
    rows = np.array(chosen[::-1])
    share, miss = onto_segments(at, points[rows], points[rows + 1])
    start, end = (cuts[rows] + share * np.diff(cuts)[rows])[[0, -1]]
    if miss.max() > STRAY or end <= start:
        return stops
    first, last = on_earth(_at(np.array([start, end]), along, space)).round(7)
    return np.vstack([stops[0], first, shape[(along > start) & (along < end)], last, stops[-1]])


def _at(metres: np.ndarray, along: np.ndarray, space: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(metres, along, axis) for axis in space.T])
