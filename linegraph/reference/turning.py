"""Which way a path turns between two arcs."""

import math
from itertools import pairwise

from linegraph.model.plain import PlainGraph

SIGHT, METRES_PER_DEGREE = 10.0, 6_371_000 * math.pi / 180

Position = list[float]


class Turning:
    def __init__(self, graph: PlainGraph) -> None:
        self.geometry, self.ends = graph.geometry, graph.arcs[["tail", "head"]].to_numpy().tolist()
        plane = graph.geometry.plane
        self.places = (graph.stops[["lat", "lon"]].to_numpy() if plane is None else plane).tolist()

    def kind(self, arc: int, following: int) -> str:
        roads = self.geometry.roads
        if roads and not roads.at_junction[arc]:
            return "straight"
        behind, ahead = self._look_along(self._course(arc)[::-1]), self._look_along(self._course(following))
        across, along = behind[1] * ahead[0] - behind[0] * ahead[1], -behind[0] * ahead[0] - behind[1] * ahead[1]
        angle = round(math.degrees(math.atan2(across, along)), 6) if across or along else math.nan
        if math.isnan(angle):
            return ""
        return "straight" if abs(angle) <= 40 else "u_turn" if abs(angle) > 160 else "left" if angle < 0 else "right"

    def _course(self, arc: int) -> list[Position]:
        courses = self.geometry.courses
        return courses.stretch(arc).tolist() if courses else [self.places[node] for node in self.ends[arc]]

    def _look_along(self, course: list[Position]) -> tuple[float, float]:
        """How far north and east it leads within its first metres."""
        if self.geometry.plane is not None:
            return course[1][0] - course[0][0], course[1][1] - course[0][1]
        north, east, left = 0.0, 0.0, SIGHT / METRES_PER_DEGREE
        for here, there in pairwise(course):
            up, aside = there[0] - here[0], ((there[1] - here[1] + 180) % 360 - 180) * math.cos(math.radians(here[0]))
            share = min(1.0, left / length) if (length := math.hypot(up, aside)) else 0.0
            north, east, left = north + share * up, east + share * aside, left - share * length
        return north, east
