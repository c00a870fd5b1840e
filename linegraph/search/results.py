"""What a search finds, in positions and seconds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linegraph.model.graph import Arcs, Guide
from linegraph.model.patterns import Patterns


@dataclass
class Stats:
    """What one search did."""

    expanded: int = 0
    round_trips: int = 0
    switches_fetched: int = 0
    source: str = "switches"  # Or "timetable", where they were derived from that, or built for other days.
    engine: str = ""  # What searched, and after a colon why that was chosen.


class Walk(NamedTuple):
    """A first or last walk. Its stops are the same where there is none."""

    origin: int
    destination: int
    seconds: int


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
    ids: np.ndarray | None  # None where the switches were derived, and no line graph was searched.
    guide: Guide | Patterns  # Whose lanes these are.
    lanes: np.ndarray
    arcs: Arcs
    switch_seconds: np.ndarray
    switch_flags: np.ndarray
    switch_walk: np.ndarray


class Reached(NamedTuple):
    """The best cost of each station that can be reached."""

    station: np.ndarray
    transfers: np.ndarray
    seconds: np.ndarray
    key: np.ndarray


class Usable(NamedTuple):
    """The lanes of `Patterns` that some journey as soon as the best one rides, in the window's times."""

    key: float
    arrival: int
    lanes: np.ndarray
    first: np.ndarray  # By lane, the first and last useful departures.
    last: np.ndarray
    ready: np.ndarray  # When a rider can first board it.
