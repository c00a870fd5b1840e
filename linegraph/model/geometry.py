"""Where a plain graph lies: the courses of its arcs, and what OpenStreetMap says of a road network."""

import json
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from linegraph.model.earth import metres_between
from linegraph.model.lines import PER_DEGREE, Lines, Streets

TAGS = ("highway", "name", "ref", "junction", "maxspeed", "lanes", "surface", "access", "service", "toll")
"""The tags of OpenStreetMap for which a cost function gets a column each."""


def exactly_summable(seconds: np.ndarray) -> np.ndarray:
    """Round seconds to multiples of 2**-24, so that their floating-point sum is the same in any order."""
    return np.rint(seconds * 2**24) / 2**24


@dataclass(frozen=True, eq=False)
class Courses(Lines):
    """The courses that a plain graph's arcs take on the map: a line for each edge, which its one or two arcs share."""

    of_arc: np.ndarray  # By arc, its line.
    reverse: np.ndarray  # By arc, whether it runs against its line.

    @cached_property
    def along(self) -> np.ndarray:
        """For each point, its distance in metres from the very first point, with all the lines laid end to end.

        The gap from one line to the next counts as one metre.
        """
        steps = np.append(0, metres_between(self.points[:-1] / PER_DEGREE, self.points[1:] / PER_DEGREE))
        steps[self.first_point[:-1]] = 1
        return steps.cumsum()

    @cached_property
    def metres(self) -> np.ndarray:
        """The length of each line."""
        return self.along[self.first_point[1:] - 1] - self.along[self.first_point[:-1]]

    def stretch(self, arc: int, start: float = 0.0, end: float = 1.0) -> np.ndarray:
        """The positions along a part of an arc. `start` and `end` are fractions of the arc's length."""
        number = self.of_arc[arc]
        line = self.line(number)
        along = self.along[self.first_point[number] : self.first_point[number + 1]]
        if self.reverse[arc]:
            line = line[::-1]
            along = -along[::-1]
        if (start, end) == (0, 1):
            return line
        low, high = along[0] + np.array([start, end]) * self.metres[number]
        first, last = np.column_stack([np.interp([low, high], along, axis) for axis in line.T]).round(7)
        return np.vstack([first, line[(along > low) & (along < high)], last])

    def of_arcs(self, kept: np.ndarray) -> Self:
        """A copy of these courses for only the arcs that the mask `kept` selects."""
        return replace(self, **{name: getattr(self, name)[kept] for name in _BY_ARC if hasattr(self, name)})


@dataclass(frozen=True, eq=False)
class Roads(Courses):
    """The courses of a road network, with what OpenStreetMap says of them.

    Its arcs weigh seconds. A U-turn is a switch between the two arcs of one line.
    """

    turns_back: np.ndarray  # By arc, whether a U-turn at its end is allowed even where others are not.
    signals: np.ndarray  # By arc, whether traffic signals stand on it or at its end.
    at_junction: np.ndarray  # By arc, whether another road meets it at its end. If not, a bend there is no turn.
    ends: np.ndarray  # By line, a row of its first node and its last.
    aside: np.ndarray  # By line, whether it is cut off from the rest. A point must then lie right on it.
    way: np.ndarray  # By line, its way: a position in `way_ids` and in `tags`.
    way_ids: np.ndarray  # By way, its id in OpenStreetMap.
    tag_text: np.ndarray  # The bytes of a JSON list, with each way's tags.
    node_ids: np.ndarray  # By point, its id in OpenStreetMap.

    @cached_property
    def tags(self) -> list[dict[str, str]]:
        """The tags of each way."""
        return json.loads(self.tag_text.tobytes())

    @cached_property
    def streets(self) -> Streets:
        """The roads as streets with no steps, so that positions can be tied to them."""
        return Streets(self.first_point, self.points, self.ends[:, 0], self.ends[:, 1], np.zeros(len(self), np.uint8))

    def position_of(self, node_id: int) -> np.ndarray | None:
        """The position of a node of OpenStreetMap, junction or not. It is None if none of these ways has the node."""
        points = np.flatnonzero(self.node_ids == node_id)
        return self.points[points[0]] / PER_DEGREE if len(points) else None


_BY_ARC = ("of_arc", "reverse", "turns_back", "signals", "at_junction")


class Geometry(NamedTuple):
    """What is known of where a plain graph lies, beyond the latitudes and longitudes of its nodes."""

    courses: Courses | None = None
    plane: np.ndarray | None = None
    """By node, its y and x, where those are known and are no degrees."""

    @property
    def roads(self) -> Roads | None:
        """The courses if they are those of a road network, and else None."""
        return self.courses if isinstance(self.courses, Roads) else None

    def arrays(self) -> dict[str, np.ndarray]:
        """All the arrays of this geometry by name, as they are stored."""
        arrays = {}
        if self.courses:
            arrays = {field.name: getattr(self.courses, field.name) for field in fields(self.courses)}
        if self.plane is not None:
            arrays["plane"] = self.plane
        return arrays

    @classmethod
    def of_arrays(cls, arrays: dict[str, Any]) -> "Geometry":
        """The geometry that some stored arrays stand for: the inverse of `arrays`."""
        plane = arrays.pop("plane", None)
        if not arrays:
            return cls(None, plane)
        courses = Roads(**arrays) if "way" in arrays else Courses(**arrays)
        return cls(courses, plane)
