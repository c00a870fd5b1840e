"""What a search finds, in positions and seconds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linegraph.model.graph import Arcs, Direction, Guide
from linegraph.model.patterns import Patterns


@dataclass
class Stats:
    """How much work a question took, and what answered it."""

    expanded: int = 0
    round_trips: int = 0
    switches_fetched: int = 0
    source: str = "switches"  # Or "timetable", where they were derived from that, or built for other days.
    engine: str = ""  # What searched, and after a colon why that was chosen.


class Walk(NamedTuple):
    """A journey's first or last walk. Where the journey has no such walk, `origin` equals `destination`."""

    origin: int
    destination: int
    seconds: int

    def reversed(self) -> "Walk":
        return Walk(self.destination, self.origin, self.seconds)


def in_travel_order(from_start: Walk, to_goal: Walk, direction: Direction) -> tuple[Walk, Walk]:
    """A journey's first and last walks, given those with which a search in some direction started and finished."""
    if direction == "forward":
        return from_start, to_goal
    return to_goal.reversed(), from_start.reversed()


@dataclass(frozen=True, eq=False)
class Route:
    """A best path in the order of travel, whichever way it was searched. Switch `i` leads into arc `i + 1`."""

    transfers: int
    seconds: float
    cost: float
    key: float
    tie: float  # Lower is better, among equal keys.
    first_walk: Walk
    last_walk: Walk
    ids: np.ndarray | None  # The arcs' ids. None where the switches were derived, and no line graph was searched.
    guide: Guide | Patterns  # The table that `lanes` are positions in.
    lanes: np.ndarray
    arcs: Arcs
    switch_seconds: np.ndarray
    switch_flags: np.ndarray
    switch_walk: np.ndarray
    switch_penalty: np.ndarray | None = None  # The seconds that each costs for its kind, if the query has penalties.


class Reached(NamedTuple):
    """The best cost of each station that can be reached."""

    station: np.ndarray
    transfers: np.ndarray
    seconds: np.ndarray
    key: np.ndarray


class Usable(NamedTuple):
    """The lanes of `Patterns`, and the times on them, that a journey can ride and still arrive as soon as the best.

    Times are seconds from the window's start.
    """

    key: float  # The best journey's key.
    arrival: int  # When it arrives.
    lanes: np.ndarray
    first: np.ndarray  # By lane, the first and last useful departures.
    last: np.ndarray
    ready: np.ndarray  # When a rider can first board it.
