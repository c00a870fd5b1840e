"""How far it is on foot between some places, by the streets where both are on them."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from linegraph.model.lines import MOTORWAY, PER_DEGREE, STEPS, Streets

METRES_PER_RADIAN = 6_371_000
STOP_TO_STREET = 150
"""The most metres from a stop to a street that it is on."""
POINT_TO_STREET = 500
"""The most metres from a point to a street that it is on."""
AT_JUNCTION = 0.05
"""A place that meets a street within so many metres of a junction is at that junction, and not on the steps."""
ROUNDING = 1e-6
"""Lengths that differ by so few metres are equal."""
BOX = 250
"""Segments are looked up by the boxes in space, so many metres wide, that they pass through."""

Space = tuple[float, ...]
"""A position as three coordinates, in metres from the middle of the earth."""
Node = tuple[str, int]
"""A "junction", a "bend" or the "foot" of a place, which is where it meets its street, with its number."""


class Street(NamedTuple):
    """A way from one junction to the next."""

    tail: Node
    head: Node
    metres: float
    flags: int


class Segment(NamedTuple):
    """A straight piece of a street."""

    street: Street
    metres_before: float  # From the street's tail.
    first_node: Node
    last_node: Node
    start: Space
    end: Space


def in_space(lat: float, lon: float) -> Space:
    """The three coordinates of a latitude and longitude."""
    lat = math.radians(lat)
    lon = math.radians(lon)
    direction = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    return tuple(METRES_PER_RADIAN * coordinate for coordinate in direction)


def straight(a: Space, b: Space) -> float:
    """The metres between two positions, over the surface of the earth."""
    return 2 * METRES_PER_RADIAN * math.asin(min(math.dist(a, b) / 2 / METRES_PER_RADIAN, 1))


class StreetMap:
    """Streets as a graph to walk on, with a node for each junction and bend, and for where each place meets them.

    A place is a latitude, a longitude, and the most metres from it to a street that it can be on. On a `step_free` map
    the places meet the same streets, but those with steps cannot be walked along.
    """

    def __init__(
        self, streets: Streets | None, places: Sequence[tuple[float, float, float]], step_free: bool = False
    ) -> None:
        self.space = [in_space(lat, lon) for lat, lon, _ in places]
        self.gap = [math.inf] * len(places)
        """By place, the metres to its street. That is infinite off the streets."""
        self.next_to: dict[Node, list[tuple[Node, float]]] = defaultdict(list)
        """By node, its neighbours and the metres to each."""
        segments = list(_segments(streets)) if streets else []
        feet = self._meet_streets(segments, [farthest for _, _, farthest in places])
        for number, segment in enumerate(segments):
            if step_free and segment.street.flags & STEPS:
                self._join_at_junctions_only(segment, feet[number])
            else:
                self._join_along(segment, feet[number])

    def goes_straight(self, place: int, other: int) -> bool:
        """Whether the straight line between two places is no longer than their two ways to the streets."""
        return math.dist(self.space[place], self.space[other]) <= self.gap[place] + self.gap[other]

    def along_streets(self, place: int, longest: float) -> dict[int, float]:
        """The metres from one place to each that is within `longest`, by way of the streets."""
        queue = [(self.gap[place], ("foot", place))]
        settled = set()
        metres_to = {}
        while queue and queue[0][0] <= longest:
            metres, node = heapq.heappop(queue)
            if node in settled:
                continue
            settled.add(node)
            kind, number = node
            if kind == "foot" and metres + self.gap[number] <= longest:
                metres_to[number] = metres + self.gap[number]
            for following, more in self.next_to[node]:
                heapq.heappush(queue, (metres + more, following))
        return metres_to

    def _meet_streets(self, segments: list[Segment], farthest: list[float]) -> dict[int, list[tuple[float, Node]]]:
        """Set each place's gap. Returns, by segment, the feet on it, each with the share that lies before it."""
        in_box = _segments_by_box(segments)
        feet = defaultdict(list)
        for place, position in enumerate(self.space):
            if math.isnan(position[0]):
                continue
            near = {number for box in _boxes_around(position, farthest[place]) for number in in_box.get(box, ())}
            candidates = [(*_nearest(position, segments[number]), number) for number in sorted(near)]
            least = min((gap for gap, _, _ in candidates), default=math.inf)
            if least <= farthest[place]:
                gap, share, number = next(candidate for candidate in candidates if candidate[0] <= least + ROUNDING)
                self.gap[place] = gap
                feet[number].append((share, ("foot", place)))
        return feet

    def _join_along(self, segment: Segment, feet: list[tuple[float, Node]]) -> None:
        """Join a segment's two ends, by way of the feet on it."""
        length = math.dist(segment.start, segment.end)
        in_order = [(0.0, segment.first_node), *sorted(feet), (1.0, segment.last_node)]
        for (share, node), (next_share, next_node) in pairwise(in_order):
            self._join(node, next_node, (next_share - share) * length)

    def _join_at_junctions_only(self, segment: Segment, feet: list[tuple[float, Node]]) -> None:
        """Join those feet on a segment that are at an end of its street to the junction there."""
        street = segment.street
        for share, foot in feet:
            from_tail = segment.metres_before + share * math.dist(segment.start, segment.end)
            for junction, metres in ((street.tail, from_tail), (street.head, street.metres - from_tail)):
                if metres <= AT_JUNCTION:
                    self._join(foot, junction, metres)

    def _join(self, node: Node, other: Node, metres: float) -> None:
        self.next_to[node].append((other, metres))
        self.next_to[other].append((node, metres))


def _segments(streets: Streets) -> Iterator[Segment]:
    """The straight pieces of all streets, in order."""
    points = [in_space(lat / PER_DEGREE, lon / PER_DEGREE) for lat, lon in streets.points.tolist()]
    columns = streets.tail.tolist(), streets.head.tolist(), streets.flags.tolist()
    for (first, end), tail, head, flags in zip(pairwise(streets.first_point.tolist()), *columns, strict=True):
        course = points[first:end]
        lengths = [math.dist(a, b) for a, b in pairwise(course)]
        street = Street(("junction", tail), ("junction", head), sum(lengths), flags)
        nodes = [street.tail, *(("bend", point) for point in range(first + 1, end - 1)), street.head]
        metres_before = 0.0
        for piece, length in enumerate(lengths):
            yield Segment(street, metres_before, nodes[piece], nodes[piece + 1], course[piece], course[piece + 1])
            metres_before += length


def _segments_by_box(segments: list[Segment]) -> dict[tuple[int, ...], set[int]]:
    """By box, the numbers of the segments in it that a place may meet."""
    in_box = defaultdict(set)
    for number, segment in enumerate(segments):
        if segment.start == segment.end or segment.street.flags & MOTORWAY:
            continue
        pieces = int(math.dist(segment.start, segment.end) / (BOX / 5)) + 1
        for piece in range(pieces + 1):
            in_box[_box(_point_on(segment, piece / pieces))].add(number)
    return in_box


def _boxes_around(position: Space, metres: float) -> Iterator[tuple[int, ...]]:
    """The boxes that hold every segment within so many metres of a position."""
    rim = math.ceil(metres / BOX + 0.1)
    return product(*(range(middle - rim, middle + rim + 1) for middle in _box(position)))


def _nearest(position: Space, segment: Segment) -> tuple[float, float]:
    """The metres from a position to the nearest point of a segment, and the share of it that lies before that point."""
    axes = zip(position, segment.start, segment.end, strict=True)
    projection = sum((here - start) * (end - start) for here, start, end in axes)
    share = projection / math.dist(segment.start, segment.end) ** 2
    share = min(max(share, 0.0), 1.0)
    return math.dist(position, _point_on(segment, share)), share


def _point_on(segment: Segment, share: float) -> Space:
    return tuple(start + share * (end - start) for start, end in zip(segment.start, segment.end, strict=True))


def _box(position: Space) -> tuple[int, ...]:
    return tuple(int(coordinate // BOX) for coordinate in position)
