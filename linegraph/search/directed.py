"""The guide as a search that runs one way sees it: where it can start and finish, and lower bounds."""

import numpy as np

from linegraph.model.arrays import members
from linegraph.model.graph import ALIGHT, BOARD, Direction, Guide, Header, TimetableGuide
from linegraph.model.patterns import Patterns
from linegraph.search.kernels.lower_bounds import Links, grouped, lower
from linegraph.search.kernels.state import Walks
from linegraph.search.points import PointWalks, Starts, starts_of
from linegraph.search.query import Order


def walks_of(guide: Guide | TimetableGuide | Patterns, stops: int, way: slice) -> Walks:
    ends = (guide.walk_origin, guide.walk_destination)[way]
    source, target = (np.append(np.arange(stops, dtype=np.int32), each) for each in ends)
    first, order = grouped(source, stops)
    return Walks(first, target[order], np.append(np.zeros(stops, np.int64), guide.walk_seconds)[order])


class DirectedGuide:
    """A backward search enters a hop where riders leave it."""

    def __init__(self, header: Header, guide: Guide, stops: int, direction: Direction) -> None:
        self.guide, self.stops, self.wait_lanes = guide, stops, header.wait_lanes
        self.direction, self.way = direction, slice(None, None, 1 if direction == "forward" else -1)
        self.entry_stop, self.exit_stop = (guide.origin, guide.destination)[self.way]
        self.enterable, self.leavable = (guide.flags & BOARD != 0, guide.flags & ALIGHT != 0)[self.way]
        hop_lanes = self.wait_lanes + np.flatnonzero(self.enterable[self.wait_lanes :])
        self._first_lane, order = grouped(self.entry_stop[hop_lanes], stops + 1)
        self._lanes = hop_lanes[order]
        self.walks = walks_of(guide, stops, self.way)

        stop = np.where(self.leavable, self.exit_stop, -1).astype(np.int32)
        stop[: self.wait_lanes] = -1
        self.finish_stop = np.repeat(stop, np.diff(guide.first_arc))
        """By arc, the stop where a journey can finish after it, or -1."""

        source, target = (guide.link_source, guide.link_target)[self.way]
        first, order = grouped(source, len(guide.origin))
        costs = guide.link_transfers[order], guide.link_seconds[order]
        self.links = Links(first.astype(np.uint32), target[order].view(np.uint32), *costs)

    def starts(self, stops: np.ndarray, points: PointWalks | None = None) -> Starts:
        return starts_of(self.walks, points, self.direction, stops)

    def first_lanes(self, starts: Starts) -> tuple[np.ndarray, np.ndarray]:
        """The lanes that can be entered from `starts`, each with the start that leads to it."""
        start, position = members(self._first_lane, np.minimum(starts.stop, self.stops))  # None leaves a point.
        return self._lanes[position], start

    def lower_bounds(self, starts: Starts, order: Order, banned: np.ndarray) -> np.ndarray:
        """By lane, a lower bound on the key of getting from `starts` to the end of any of its arcs."""
        lanes, start = self.first_lanes(starts)
        running = self.guide.least_seconds * order.riding + banned
        bound = np.full(len(running), np.inf)
        np.minimum.at(bound, lanes, starts.walk[start] * order.walking + running[lanes])
        lower(self.links, running, order.transfer, order.standing, bound, self.wait_lanes, np.unique(lanes))
        return bound
