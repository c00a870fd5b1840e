"""How far it is on foot between some places, by the streets where both are on them."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any

from linegraph.model.lines import MOTORWAY, PER_DEGREE, Streets

METRES_PER_RADIAN = 6_371_000
STOP_TO_STREET, POINT_TO_STREET = 150, 500
BOX = 250
"""Segments are looked up by the boxes in space, so many metres wide, that they pass through."""

Space = tuple[float, ...]


def in_space(lat: float, lon: float) -> Space:
    lat, lon = math.radians(lat), math.radians(lon)
    direction = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    return tuple(METRES_PER_RADIAN * each for each in direction)


def straight(a: Space, b: Space) -> float:
    return 2 * METRES_PER_RADIAN * math.asin(min(math.dist(a, b) / 2 / METRES_PER_RADIAN, 1))


class StreetMap:
    """A node for each junction and bend, and one for where each place meets its street."""

    def __init__(self, streets: Streets | None, places: Sequence[tuple[float, float, float]]) -> None:
        """A place is a latitude, a longitude, and the most metres from it to a street that it can be on."""
        self.space = [in_space(lat, lon) for lat, lon, _ in places]
        self.gap = [math.inf] * len(places)
        self.next_to: dict[Any, list[tuple[Any, float]]] = defaultdict(list)
        segments = list(_segments(streets)) if streets else []
        boxes = defaultdict(set)
        for number, (_, _, a, b, open_sides) in enumerate(segments):
            steps = int(math.dist(a, b) / (BOX / 5)) + 1
            for step in range(steps + 1) if open_sides else ():
                boxes[_box(_between(a, b, step / steps))].add(number)
        feet = defaultdict(list)
        for place, (here, (*_, farthest)) in enumerate(zip(self.space, places, strict=True)):
            if not math.isnan(here[0]):
                rim = math.ceil(farthest / BOX + 0.1)
                around = product(*(range(each - rim, each + rim + 1) for each in _box(here)))
                near = sorted(set().union(*(boxes.get(box, ()) for box in around)))
                found = [(*_nearest(here, *segments[number][2:4]), number) for number in near]
                least = min((gap for gap, _, _ in found), default=math.inf)
                if least <= farthest:
                    self.gap[place], share, number = next(each for each in found if each[0] <= least + 1e-6)
                    feet[number].append((share, ("foot", place)))
        for number, (start, end, a, b, _) in enumerate(segments):
            for (before, one), (after, other) in pairwise([(0.0, start), *sorted(feet[number]), (1.0, end)]):
                self.next_to[one].append((other, (after - before) * math.dist(a, b)))
                self.next_to[other].append((one, (after - before) * math.dist(a, b)))

    def goes_straight(self, place: int, other: int) -> bool:
        return math.dist(self.space[place], self.space[other]) <= self.gap[place] + self.gap[other]

    def along_streets(self, place: int, longest: float) -> dict[int, float]:
        """The metres to each place within `longest`, by way of the streets."""
        queue, seen, found = [(self.gap[place], ("foot", place))], set(), {}
        while queue and queue[0][0] <= longest:
            metres, node = heapq.heappop(queue)
            if node not in seen:
                seen.add(node)
                if node[0] == "foot" and metres + self.gap[node[1]] <= longest:
                    found[node[1]] = metres + self.gap[node[1]]
                for following, more in self.next_to[node]:
                    heapq.heappush(queue, (metres + more, following))
        return found


def _segments(streets: Streets) -> Iterator[tuple[Any, Any, Space, Space, bool]]:
    """Each one's nodes, their positions, and whether a place may meet it."""
    points = [in_space(lat / PER_DEGREE, lon / PER_DEGREE) for lat, lon in streets.points.tolist()]
    ends = streets.tail.tolist(), streets.head.tolist(), streets.flags.tolist()
    for (first, end), tail, head, flags in zip(pairwise(streets.first_point.tolist()), *ends, strict=True):
        nodes = [("junction", tail), *(("bend", point) for point in range(first + 1, end - 1)), ("junction", head)]
        for (start, a), (stop, b) in pairwise(zip(nodes, points[first:end], strict=True)):
            yield start, stop, a, b, a != b and not flags & MOTORWAY


def _nearest(here: Space, a: Space, b: Space) -> tuple[float, float]:
    """The metres to a segment, and the share of it that lies before that point."""
    share = sum((p - s) * (e - s) for p, s, e in zip(here, a, b, strict=True)) / math.dist(a, b) ** 2
    share = min(max(share, 0.0), 1.0)
    return math.dist(here, _between(a, b, share)), share


def _between(a: Space, b: Space, share: float) -> Space:
    return tuple(start + share * (end - start) for start, end in zip(a, b, strict=True))


def _box(here: Space) -> tuple[int, ...]:
    return tuple(int(each // BOX) for each in here)
