"""Which way a path turns between two arcs."""

import math
from itertools import pairwise

from linegraph.model.plain import PlainGraph

SIGHT = 10.0
"""An arc's direction at a node is that of so many metres of it."""
METRES_PER_DEGREE = 6_371_000 * math.pi / 180
WIDEST_STRAIGHT = 40
"""The most degrees by which a path can bend and still go straight."""
WIDEST_TURN = 160
"""The most degrees of a left or right turn. More is a U-turn."""

Position = list[float]
"""How far north and east something is: in degrees, or in the units of a graph that lies on a plane."""


class Turning:
    """Tells left turns from right ones in a plain graph, by the shapes of its arcs."""

    def __init__(self, graph: PlainGraph) -> None:
        self._geometry = graph.geometry
        self._ends = graph.arcs[["tail", "head"]].to_numpy().tolist()
        plane = graph.geometry.plane
        positions = graph.stops[["lat", "lon"]].to_numpy() if plane is None else plane
        self._positions = positions.tolist()

    def kind(self, arc: int, following: int) -> str:
        """The turn from one arc into the next: "straight", "left", "right" or "u_turn". It is "" if not known."""
        roads = self._geometry.roads
        if roads and not roads.at_junction[arc]:
            return "straight"
        angle = self._angle(arc, following)
        if math.isnan(angle):
            return ""
        if abs(angle) <= WIDEST_STRAIGHT:
            return "straight"
        if abs(angle) > WIDEST_TURN:
            return "u_turn"
        return "left" if angle < 0 else "right"

    def _angle(self, arc: int, following: int) -> float:
        """The degrees by which a path turns to the right between two arcs. It is NaN if one has no direction."""
        north_behind, east_behind = self._direction(self._course(arc)[::-1])
        north_ahead, east_ahead = self._direction(self._course(following))
        across = east_behind * north_ahead - north_behind * east_ahead
        along = -north_behind * north_ahead - east_behind * east_ahead
        if not (across or along):
            return math.nan
        return round(math.degrees(math.atan2(across, along)), 6)

    def _course(self, arc: int) -> list[Position]:
        """The positions that an arc passes, from its tail to its head."""
        courses = self._geometry.courses
        if courses:
            return courses.stretch(arc).tolist()
        return [self._positions[node] for node in self._ends[arc]]

    def _direction(self, course: list[Position]) -> tuple[float, float]:
        """How far north and east a course leads within its first metres."""
        if self._geometry.plane is not None:
            return course[1][0] - course[0][0], course[1][1] - course[0][1]
        north = east = 0.0
        remaining = SIGHT / METRES_PER_DEGREE
        for (lat, lon), (next_lat, next_lon) in pairwise(course):
            step_north = next_lat - lat
            step_east = ((next_lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
            length = math.hypot(step_north, step_east)
            share = min(1.0, remaining / length) if length else 0.0
            north += share * step_north
            east += share * step_east
            remaining -= share * length
        return north, east
