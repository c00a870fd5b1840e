"""The angle of a turn, and its kind. Angles are degrees from straight on: negative to the left, up to 180."""

import numpy as np

from linegraph.model.geometry import Courses, Geometry, Roads
from linegraph.model.lines import PER_DEGREE

KINDS = ("straight", "left", "right", "u_turn")
STRAIGHT, LEFT, RIGHT, U_TURN = range(4)
UNKNOWN = 4

WIDEST_STRAIGHT = 40.0
"""A turn of at most so many degrees is straight on."""
WIDEST_TURN = 160.0
"""A turn of more degrees than this is a U-turn."""
SIGHT = 10.0
"""The direction of a course at one of its ends is taken over so many metres."""


def bearings_of(geometry: Geometry, positions: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The bearings of a graph's arcs: a row for where each starts, and a row for where each ends.

    Bearings are degrees clockwise from north, and NaN where unknown.
    """
    if geometry.courses:
        return bearings_along(geometry.courses, np.arange(len(tail)))
    if geometry.plane is not None:
        north, east = (geometry.plane[head] - geometry.plane[tail]).T
        bearing = _bearing(north, east)
        return np.array([bearing, bearing])
    step = _step(positions[tail], positions[head])
    return np.array([_bearing_on_earth(step, positions[tail, 0]), _bearing_on_earth(step, positions[head, 0])])


def bearings_along(courses: Courses, arcs: np.ndarray) -> np.ndarray:
    """The bearings of the given arcs along their courses: a row for their starts, and a row for their ends."""
    line = courses.of_arc[arcs]
    sight = np.minimum(courses.metres[line], SIGHT)
    from_first_point = _bearing_into_line(courses, line, courses.first_point[line], sight)
    from_last_point = _bearing_into_line(courses, line, courses.first_point[line + 1] - 1, -sight)
    is_reversed = courses.reverse[arcs]
    leaving = np.where(is_reversed, from_last_point, from_first_point)
    looking_back = np.where(is_reversed, from_first_point, from_last_point)
    return np.array([leaving, looking_back + 180])


def angles_between(arriving: np.ndarray, leaving: np.ndarray) -> np.ndarray:
    """The angle of each turn, from the bearing on which it arrives to that on which it leaves."""
    return 180 - (arriving - leaving + 180).round(6) % 360


def kinds_of(angle: np.ndarray, u_turn: np.ndarray, roads: Roads | None, incoming: np.ndarray) -> np.ndarray:
    """Classify each turn as straight, left, right or U-turn: a position in KINDS, or else UNKNOWN.

    A bend in a road between junctions counts as straight on.
    """
    is_bend = np.zeros(len(angle), bool) if roads is None else ~roads.at_junction[incoming]
    size = np.abs(angle)
    tests = [u_turn, is_bend | (size <= WIDEST_STRAIGHT), size > WIDEST_TURN, angle < 0, angle > 0]
    return np.select(tests, [U_TURN, STRAIGHT, U_TURN, LEFT, RIGHT], UNKNOWN)


def _bearing_into_line(courses: Courses, line: np.ndarray, end: np.ndarray, metres: np.ndarray) -> np.ndarray:
    """The bearing from each line's point `end` to the place `metres` along that line. Negative `metres` go backward."""
    along = courses.along
    wanted = along[end] + metres
    after = np.clip(np.searchsorted(along, wanted), courses.first_point[line] + 1, courses.first_point[line + 1] - 1)
    before = after - 1
    share = (wanted - along[before]) / np.maximum(along[after] - along[before], 1e-9)
    segment_start = courses.points[before] / PER_DEGREE
    segment = _step(segment_start, courses.points[after] / PER_DEGREE)
    here = courses.points[end] / PER_DEGREE
    there = segment_start + share[:, None] * segment
    return _bearing_on_earth(_step(here, there), here[:, 0])


def _step(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """The degrees north and east from each position in `here` to its match in `there`.

    The step goes the short way round the earth, even across the date line.
    """
    step = there - here
    return step - 360 * np.round(step / 360) * (0, 1)


def _bearing_on_earth(step: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The bearing of each step, which is a row of degrees north and east, taken at the latitude `lat`."""
    north, east = step.T
    return _bearing(north, east * np.cos(np.radians(lat)))


def _bearing(north: np.ndarray, east: np.ndarray) -> np.ndarray:
    """The direction of each step in a plane, in degrees clockwise from north. It is NaN for a step of no length."""
    return np.where(np.hypot(north, east) > 1e-12, np.degrees(np.arctan2(east, north)), np.nan)
