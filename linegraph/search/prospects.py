"""What the days that a search has not seen could still give it: lower bounds from a timetable's outline."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.model.graph import ALIGHT, BOARD, Direction, Outline
from linegraph.search.course import Links, grouped, lower
from linegraph.search.query import Order, Query


class Seasons(NamedTuple):
    """By lane, when its hops leave: the first and last instants, and whether any does within the window."""

    first: np.ndarray
    last: np.ndarray
    in_window: np.ndarray


class Prospects:
    def __init__(self, outline: Outline, station: np.ndarray) -> None:
        self.outline, self.station = outline, station
        self._links: dict[Direction, tuple[np.ndarray, np.ndarray]] = {
            "forward": grouped(outline.link_source, len(outline.origin)),
            "backward": grouped(outline.link_target, len(outline.origin)),
        }

    def least_keys(self, query: Query, order: Order, start: np.ndarray, since: int, edge: int) -> np.ndarray:
        """By station, a lower bound on the key of a journey that runs past the instant `edge`, not counting waits.

        It is infinite where there can be no such journey. None leaves before `since`. A backward search looks into
        the past, so for it these are the other way round.
        """
        outline, waits, forward = self.outline, self.outline.wait_lanes, query.direction == "forward"
        way = slice(None, None, 1 if forward else -1)
        entry_stop, exit_stop = (outline.origin, outline.destination)[way]
        enterable, leavable = (outline.flags & BOARD != 0, outline.flags & ALIGHT != 0)[way]
        walk_from, walk_to = (outline.walk_origin, outline.walk_destination)[way]
        seasons = self._every_trip if query.banned_trips is None else self._seasons(~query.banned_trips)
        ahead, beyond = (
            (seasons.last >= since, seasons.last >= edge) if forward else (seasons.first <= since, seasons.first < edge)
        )
        ahead[:waits] = True
        running = np.where(ahead & ~query.banned_lanes(outline, waits), outline.least_seconds * order.riding, np.inf)
        closed = np.zeros(len(self.station), bool) if query.closed_stops is None else query.closed_stops

        on_foot = np.full(len(self.station), np.inf)
        on_foot[start] = 0
        np.minimum.at(on_foot, walk_to, on_foot[walk_from] + outline.walk_seconds * order.walking)
        first = enterable & ~closed[entry_stop] & (seasons.in_window if query.moment is None else ahead)
        first[:waits] = False
        bound = np.where(first, on_foot[entry_stop] + running, np.inf)

        def finishes() -> np.ndarray:
            last = np.flatnonzero(leavable & beyond & ~closed[exit_stop])
            at_stop, at_station = np.full((2, len(self.station)), np.inf)
            np.minimum.at(at_stop, exit_stop[last], bound[last])
            np.minimum.at(at_stop, walk_to, at_stop[walk_from] + outline.walk_seconds * order.walking)
            np.minimum.at(at_station, self.station, at_stop)
            return at_station

        links = self._open_links(query.direction, closed)
        lower(links, running, order.transfer, 1.0, bound, waits)
        least = finishes()
        if via := [station for station in query.via[way] if station != self.station[start[0]]]:
            for station in via:
                bound[(self.station[entry_stop] != station) & (self.station[exit_stop] != station)] = np.inf
                lower(links, running, order.transfer, 1.0, bound, waits)
            # A last walk may be what reaches a via station.
            least = np.where(np.isin(np.arange(len(least)), via), least, finishes())
        return least

    @cached_property
    def _every_trip(self) -> Seasons:
        return self._seasons(np.ones(self.outline.hop_trip.max(initial=0) + 1, bool))

    def _seasons(self, allowed: np.ndarray) -> Seasons:
        outline, size = self.outline, len(self.outline.origin)
        hops = np.flatnonzero(allowed[outline.hop_trip] & (outline.hop_first <= outline.hop_last))
        lane, seasons = (
            outline.hop_lane[hops],
            Seasons(np.full(size, 2**62), np.full(size, -(2**62)), np.zeros(size, bool)),
        )
        np.minimum.at(seasons.first, lane, outline.hop_first[hops])
        np.maximum.at(seasons.last, lane, outline.hop_last[hops])
        seasons.in_window[lane[outline.hop_in_window[hops]]] = True
        return seasons

    def _open_links(self, direction: Direction, closed: np.ndarray) -> Links:
        """The links, with no seconds; but infinite ones for getting off at a closed stop."""
        outline, (first, order) = self.outline, self._links[direction]
        shut = (outline.link_target < outline.wait_lanes) & closed[outline.destination[outline.link_source]]
        target = outline.link_target if direction == "forward" else outline.link_source
        costs = outline.link_transfers[order], np.where(shut, np.inf, 0.0)[order]
        return Links(first.astype(np.uint32), target[order].view(np.uint32), *costs)
