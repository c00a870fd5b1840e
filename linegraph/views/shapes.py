"""Cuts the stretch that a ride takes out of its trip's shape."""

import numpy as np

from linegraph.model.arrays import spread
from linegraph.model.earth import in_space, on_earth, onto_segments

STRAY = 500.0
"""The most metres by which a shape may miss a stop, and still be taken for that ride's."""
PER_METRE = 1e-3
"""What a metre of the stretch adds to its misses, so that the shorter of two that fit is taken."""
PIECE = 25.0
"""The metres of the pieces that a shape is cut into, so that stops can be matched to it in their order."""
MOST_PIECES = 20_000
"""About how many pieces a very long shape is cut into. They are then longer than PIECE."""


def stretch_of(shape: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The positions along a trip's shape from a ride's first stop to its last, or `stops` if the shape does not fit.

    A shape may pass a stop twice, so the stops are matched to it in order, with the least total distance from it.
    """
    shape_points = in_space(shape)
    stop_points = in_space(stops)
    lengths = np.linalg.norm(np.diff(shape_points, axis=0), axis=1)
    along = np.append(0, lengths.cumsum())
    cuts = _cuts(lengths, along)
    cut_points = _points_at(cuts, along, shape_points)

    pieces = _pieces_of_stops(stop_points, cuts, cut_points)
    shares, misses = onto_segments(stop_points, cut_points[pieces], cut_points[pieces + 1])
    stops_along = cuts[pieces] + shares * np.diff(cuts)[pieces]
    start = stops_along[0]
    end = stops_along[-1]
    if misses.max() > STRAY or end <= start:
        return stops
    first, last = on_earth(_points_at(np.array([start, end]), along, shape_points)).round(7)
    return np.vstack([stops[0], first, shape[(along > start) & (along < end)], last, stops[-1]])


def _cuts(lengths: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Cut a shape's segments into short pieces.

    Returns the metres along the shape at which each piece starts, followed by the shape's whole length.
    """
    longest_piece = max(PIECE, along[-1] / MOST_PIECES)
    counts = np.maximum(1, np.ceil(lengths / longest_piece)).astype(np.int64)
    segment, piece = spread(np.zeros_like(counts), counts)
    return np.append(along[segment] + lengths[segment] * piece / counts[segment], along[-1])


def _pieces_of_stops(stop_points: np.ndarray, cuts: np.ndarray, cut_points: np.ndarray) -> np.ndarray:
    """Match each stop to a piece of a shape, in order, so that the total distance from stops to pieces is least."""
    length_cost = PER_METRE * cuts[:-1]
    # For each stop and each piece, the least cost of matching all stops so far, with this stop on that piece.
    costs: list[np.ndarray] = []
    cost_before = -length_cost
    for stop in stop_points:
        _, misses = onto_segments(stop, cut_points[:-1], cut_points[1:])
        costs.append(misses + cost_before)
        cost_before = np.minimum.accumulate(costs[-1])

    piece = int((costs[-1] + length_cost).argmin())
    last_to_first = [piece]
    for cost in reversed(costs[:-1]):
        piece = int(cost[: piece + 1].argmin())
        last_to_first.append(piece)
    return np.array(last_to_first[::-1])


def _points_at(metres: np.ndarray, along: np.ndarray, shape_points: np.ndarray) -> np.ndarray:
    """The x, y and z of the points that lie `metres` along a shape.

    `along` holds the metres along the shape of each of its `shape_points`.
    """
    return np.column_stack([np.interp(metres, along, axis) for axis in shape_points.T])
