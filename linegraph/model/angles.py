"""The angle of a turn, and its kind. Angles are degrees from straight on: negative to the left, up to 180."""

import numpy as np

from linegraph.model.geometry import Courses, Geometry, Roads
from linegraph.model.lines import PER_DEGREE

KINDS = ("straight", "left", "right", "u_turn")
STRAIGHT, LEFT, RIGHT, U_TURN = range(4)
UNKNOWN = 4

WIDEST_STRAIGHT, WIDEST_TURN = 40.0, 160.0
SIGHT = 10.0
"""The direction of a course at one of its ends is taken over so many metres."""


def bearings_of(geometry: Geometry, positions: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Two rows, with the direction in which each arc starts and that in which it ends. NaN where that is unknown."""
    if geometry.courses:
        return bearings_along(geometry.courses, np.arange(len(tail)))
    places = positions if geometry.plane is None else geometry.plane
    ends = (tail, head) if geometry.plane is None else (None, None)
    return np.array([_bearing(places[tail], places[head], None if at is None else places[at, 0]) for at in ends])


def bearings_along(courses: Courses, arcs: np.ndarray) -> np.ndarray:
    line, along, points = courses.of_arc[arcs], courses.along, courses.points
    sight, found = np.minimum(courses.metres[line], SIGHT), []
    for end, inward in ((courses.first_point[line], 1), (courses.first_point[line + 1] - 1, -1)):
        wanted = along[end] + inward * sight
        after = np.clip(
            np.searchsorted(along, wanted), courses.first_point[line] + 1, courses.first_point[line + 1] - 1
        )
        share = (wanted - along[after - 1]) / np.maximum(along[after] - along[after - 1], 1e-9)
        step = _step(points[after - 1] / PER_DEGREE, points[after] / PER_DEGREE)
        here = points[end] / PER_DEGREE
        found.append(_bearing(here, points[after - 1] / PER_DEGREE + share[:, None] * step, here[:, 0]))
    leaving, arriving = np.where(courses.reverse[arcs], found[::-1], found)
    return np.array([leaving, arriving + 180])


def angles_between(arriving: np.ndarray, leaving: np.ndarray) -> np.ndarray:
    return 180 - (arriving - leaving + 180).round(6) % 360


def kinds_of(angle: np.ndarray, u_turn: np.ndarray, roads: Roads | None, incoming: np.ndarray) -> np.ndarray:
    """Positions among the KINDS, or UNKNOWN."""
    bend = np.zeros(len(angle), bool) if roads is None else ~roads.at_junction[incoming]
    size = np.abs(angle)
    tests = [u_turn, bend | (size <= WIDEST_STRAIGHT), size > WIDEST_TURN, angle < 0, angle > 0]
    return np.select(tests, [U_TURN, STRAIGHT, U_TURN, LEFT, RIGHT], UNKNOWN)


def _step(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """The short way, even across the date line."""
    step = there - here
    return step - 360 * np.round(step / 360) * (0, 1)


def _bearing(here: np.ndarray, there: np.ndarray, lat: np.ndarray | None) -> np.ndarray:
    """With no latitude, they are in a plane."""
    north, east = (there - here if lat is None else _step(here, there)).T
    east = east if lat is None else east * np.cos(np.radians(lat))
    return np.where(np.hypot(north, east) > 1e-12, np.degrees(np.arctan2(east, north)), np.nan)
