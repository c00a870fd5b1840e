"""The guide as a search that runs one way sees it: where it can start and finish, and lower bounds."""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import members
from linegraph.model.graph import ALIGHT, BOARD, Direction, Guide, Header, TimetableGuide
from linegraph.model.patterns import Patterns
from linegraph.search.kernels.lower_bounds import Links, grouped, spread_bounds
from linegraph.search.kernels.state import Walks
from linegraph.search.points import PointWalks, Starts, starts_of
from linegraph.search.query import Order, oriented


class LaneEnds(NamedTuple):
    """By lane, the stops where a search enters and leaves it, and whether it may do so there.

    A backward search enters a lane where riders alight.
    """

    entry_stop: np.ndarray
    exit_stop: np.ndarray
    enterable: np.ndarray
    leavable: np.ndarray

    @classmethod
    def of(cls, guide: Guide | TimetableGuide, direction: Direction) -> "LaneEnds":
        entry_stop, exit_stop = oriented((guide.origin, guide.destination), direction)
        enterable, leavable = oriented((guide.flags & BOARD != 0, guide.flags & ALIGHT != 0), direction)
        return cls(entry_stop, exit_stop, enterable, leavable)


def walks_of(guide: Guide | TimetableGuide | Patterns, stops: int, direction: Direction) -> Walks:
    """The walks that may start or end a journey, grouped by the stop that a search in one direction takes them from."""
    source, target = oriented((guide.walk_origin, guide.walk_destination), direction)
    itself = np.arange(stops, dtype=np.int32)
    first, order = grouped(np.append(itself, source), stops)
    stop = np.append(itself, target)
    seconds = np.append(np.zeros(stops, np.int64), guide.walk_seconds)
    return Walks(first, stop[order], seconds[order])


class DirectedGuide:
    """A line graph's lanes, links and walks, arranged for searches in one direction."""

    def __init__(self, header: Header, guide: Guide, stops: int, direction: Direction) -> None:
        self.guide = guide
        self.stops = stops
        self.wait_lanes = header.wait_lanes
        self.direction = direction
        self.entry_stop, self.exit_stop, self.enterable, self.leavable = LaneEnds.of(guide, direction)
        self.walks = walks_of(guide, stops, direction)

        hop_lanes = self.wait_lanes + np.flatnonzero(self.enterable[self.wait_lanes :])
        self._first_lane, order = grouped(self.entry_stop[hop_lanes], stops + 1)
        self._lanes = hop_lanes[order]

        finish_by_lane = np.where(self.leavable, self.exit_stop, -1).astype(np.int32)
        finish_by_lane[: self.wait_lanes] = -1
        self.finish_stop = np.repeat(finish_by_lane, np.diff(guide.first_arc))
        """By arc, the stop where a journey can finish after it, or -1."""

        source, target = oriented((guide.link_source, guide.link_target), direction)
        first, order = grouped(source, len(guide.origin))
        self.links = Links(
            first=first.astype(np.uint32),
            target=target[order].view(np.uint32),
            transfers=guide.link_transfers[order],
            seconds=guide.link_seconds[order],
        )

    def starts(self, stops: np.ndarray, points: PointWalks | None = None) -> Starts:
        """Every stop and point within a first walk of some stops and points."""
        return starts_of(self.walks, points, self.direction, stops)

    def first_lanes(self, starts: Starts) -> tuple[np.ndarray, np.ndarray]:
        """The hop lanes that can be entered from `starts`, and for each lane the row of `starts` that leads to it."""
        start, position = members(self._first_lane, np.minimum(starts.stop, self.stops))  # No lane leaves a point.
        return self._lanes[position], start

    def lower_bounds(self, starts: Starts, order: Order, banned: np.ndarray) -> np.ndarray:
        """By lane, a lower bound on the key of getting from `starts` to the end of any of its arcs."""
        lanes, start = self.first_lanes(starts)
        running = self.guide.least_seconds * order.riding + banned
        bound = np.full(len(running), np.inf)
        np.minimum.at(bound, lanes, starts.walk[start] * order.walking + running[lanes])
        spread_bounds(self.links, running, order.transfer, order.standing, bound, self.wait_lanes, np.unique(lanes))
        return bound
