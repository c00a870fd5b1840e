"""What the days that a search has not seen could still give it: lower bounds from a timetable's guide."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import owners
from linegraph.model.graph import ALIGHT, BOARD, Direction, TimetableGuide
from linegraph.search.directed import walks_of
from linegraph.search.kernels.lower_bounds import Links, grouped, lower
from linegraph.search.points import starts_of, stations_with, walks_with
from linegraph.search.query import Order, Query


class LaneDates(NamedTuple):
    """By lane, when its hops leave: the first and last instants, and whether any does within the window."""

    first: np.ndarray
    last: np.ndarray
    in_window: np.ndarray


class LowerBounds:
    def __init__(self, guide: TimetableGuide, station: np.ndarray) -> None:
        self.guide, self.station = guide, station
        self._links: dict[Direction, tuple[np.ndarray, np.ndarray]] = {
            "forward": grouped(guide.link_source, len(guide.origin)),
            "backward": grouped(guide.link_target, len(guide.origin)),
        }

    def least_keys(self, query: Query, order: Order, start: np.ndarray, since: int, edge: int) -> np.ndarray:
        """By station, a lower bound on the key of a journey that runs past the instant `edge`, not counting waits.

        It is infinite where there can be no such journey. None leaves before `since`. A backward search looks into
        the past, so for it these are the other way round.
        """
        guide, waits, forward = self.guide, self.guide.wait_lanes, query.direction == "forward"
        way = slice(None, None, 1 if forward else -1)
        entry_stop, exit_stop = (guide.origin, guide.destination)[way]
        enterable, leavable = (guide.flags & BOARD != 0, guide.flags & ALIGHT != 0)[way]
        own, points = walks_of(guide, len(self.station), way), query.points
        starts, walks = starts_of(own, points, query.direction, start), walks_with(own, points, query.direction)
        station = stations_with(self.station, points)
        dates = self._every_trip if query.banned_trips is None else self._dates(~query.banned_trips)
        ahead, beyond = (
            (dates.last >= since, dates.last >= edge) if forward else (dates.first <= since, dates.first < edge)
        )
        ahead[:waits] = True
        running = np.where(ahead & ~query.banned_lanes(guide, waits), guide.least_seconds * order.riding, np.inf)
        closed = np.zeros(len(self.station), bool) if query.closed_stops is None else query.closed_stops

        on_foot = np.full(len(station), np.inf)
        np.minimum.at(on_foot, starts.stop, starts.walk * order.walking)
        first = enterable & ~closed[entry_stop] & (dates.in_window if query.moment is None else ahead)
        first[:waits] = False
        bound = np.where(first, on_foot[entry_stop] + running, np.inf)

        def finishes() -> np.ndarray:
            last = np.flatnonzero(leavable & beyond & ~closed[exit_stop])
            at_stop, at_station = np.full((2, len(station)), np.inf)
            np.minimum.at(at_stop, exit_stop[last], bound[last])
            np.minimum.at(at_station, station[walks.stop], at_stop[owners(walks.first)] + walks.seconds * order.walking)
            return at_station

        links = self._open_links(query.direction, closed)
        lower(links, running, order.transfer, 1.0, bound, waits)
        least = finishes()
        place = query.via_stations(station)
        if via := [each for each in query.via[way] if each != place[start[0]]]:
            for each in via:
                bound[(place[entry_stop] != each) & (place[exit_stop] != each)] = np.inf
                lower(links, running, order.transfer, 1.0, bound, waits)
            # A last walk may be what reaches a via station.
            least = np.where(np.isin(place, via), least, finishes())
        return least

    @cached_property
    def _every_trip(self) -> LaneDates:
        return self._dates(np.ones(self.guide.hop_trip.max(initial=0) + 1, bool))

    def _dates(self, allowed: np.ndarray) -> LaneDates:
        guide, size = self.guide, len(self.guide.origin)
        hops = np.flatnonzero(allowed[guide.hop_trip] & (guide.hop_first <= guide.hop_last))
        lane, dates = (
            guide.hop_lane[hops],
            LaneDates(np.full(size, 2**62), np.full(size, -(2**62)), np.zeros(size, bool)),
        )
        np.minimum.at(dates.first, lane, guide.hop_first[hops])
        np.maximum.at(dates.last, lane, guide.hop_last[hops])
        dates.in_window[lane[guide.hop_in_window[hops]]] = True
        return dates

    def _open_links(self, direction: Direction, closed: np.ndarray) -> Links:
        """The links, with no seconds; but infinite ones for getting off at a closed stop."""
        guide, (first, order) = self.guide, self._links[direction]
        shut = (guide.link_target < guide.wait_lanes) & closed[guide.destination[guide.link_source]]
        target = guide.link_target if direction == "forward" else guide.link_source
        costs = guide.link_transfers[order], np.where(shut, np.inf, 0.0)[order]
        return Links(first.astype(np.uint32), target[order].view(np.uint32), *costs)
