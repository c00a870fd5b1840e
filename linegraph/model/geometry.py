"""Where a plain graph lies: the courses of its arcs, and what OpenStreetMap says of a road network."""

import json
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from linegraph.model.earth import metres_between
from linegraph.model.lines import PER_DEGREE, Lines, Streets

TAGS = ("highway", "name", "ref", "junction", "maxspeed", "lanes", "surface", "access", "service", "toll")
"""A cost function gets a column for each of these."""


def exactly_summable(seconds: np.ndarray) -> np.ndarray:
    """Rounded to about a ten-millionth, in binary, so that their sum is the same in any order."""
    return np.rint(seconds * 2**24) / 2**24


@dataclass(frozen=True, eq=False)
class Courses(Lines):
    """A line for each edge, which its one or two arcs share."""

    of_arc: np.ndarray
    reverse: np.ndarray  # By arc, whether it runs against its line.

    @cached_property
    def along(self) -> np.ndarray:
        """By point, the metres along all the lines end to end, with one between each and the next."""
        steps = np.append(0, metres_between(self.points[:-1] / PER_DEGREE, self.points[1:] / PER_DEGREE))
        steps[self.first_point[:-1]] = 1
        return steps.cumsum()

    @cached_property
    def metres(self) -> np.ndarray:
        """By line."""
        return self.along[self.first_point[1:] - 1] - self.along[self.first_point[:-1]]

    def stretch(self, arc: int, start: float = 0.0, end: float = 1.0) -> np.ndarray:
        """The positions along an arc, from one share of its length to another."""
        number = self.of_arc[arc]
        line, along = self.line(number), self.along[self.first_point[number] : self.first_point[number + 1]]
        if self.reverse[arc]:
            line, along = line[::-1], -along[::-1]
        if (start, end) == (0, 1):
            return line
        low, high = along[0] + np.array([start, end]) * self.metres[number]
        ends = np.column_stack([np.interp([low, high], along, axis) for axis in line.T]).round(7)
        return np.vstack([ends[0], line[(along > low) & (along < high)], ends[1]])

    def of_arcs(self, kept: np.ndarray) -> Self:
        """For a graph that has only the arcs of a mask."""
        return replace(self, **{name: getattr(self, name)[kept] for name in _BY_ARC if hasattr(self, name)})


@dataclass(frozen=True, eq=False)
class Roads(Courses):
    """Its arcs weigh seconds. A U-turn is a switch between the two arcs of one line."""

    turns_back: np.ndarray  # By arc, whether a U-turn at its end is allowed even where others are not.
    signals: np.ndarray  # Whether traffic signals stand on it or at its end.
    at_junction: np.ndarray  # Whether another road meets it at its end. If not, a bend there is no turn.
    ends: np.ndarray  # By line, a row of its first node and its last.
    aside: np.ndarray  # Whether it is cut off from the rest, so that a point is on it only if it lies right there.
    way: np.ndarray  # Its position among the next two.
    way_ids: np.ndarray
    tag_text: np.ndarray  # The bytes of a JSON list, with each way's tags.
    node_ids: np.ndarray  # By point.

    @cached_property
    def tags(self) -> list[dict[str, str]]:
        return json.loads(self.tag_text.tobytes())

    @cached_property
    def streets(self) -> Streets:
        return Streets(self.first_point, self.points, self.ends[:, 0], self.ends[:, 1], np.zeros(len(self), np.uint8))

    def position_of(self, node_id: int) -> np.ndarray | None:
        """Of any node of its ways, whether that is a junction or not."""
        found = np.flatnonzero(self.node_ids == node_id)
        return self.points[found[0]] / PER_DEGREE if len(found) else None


_BY_ARC = ("of_arc", "reverse", "turns_back", "signals", "at_junction")


class Geometry(NamedTuple):
    courses: Courses | None = None
    plane: np.ndarray | None = None
    """By node, its y and x, where those are known and are no degrees."""

    @property
    def roads(self) -> Roads | None:
        return self.courses if isinstance(self.courses, Roads) else None

    def arrays(self) -> dict[str, np.ndarray]:
        courses = self.courses
        found = {each.name: getattr(courses, each.name) for each in fields(courses)} if courses else {}
        return found | ({} if self.plane is None else {"plane": self.plane})

    @classmethod
    def of_arrays(cls, arrays: dict[str, Any]) -> "Geometry":
        plane = arrays.pop("plane", None)
        return cls((Roads if "way" in arrays else Courses)(**arrays) if arrays else None, plane)
