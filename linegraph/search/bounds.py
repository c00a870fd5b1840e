"""What the days that a search has not seen could still give it: lower bounds from a timetable's guide."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import owners
from linegraph.model.graph import Direction, TimetableGuide
from linegraph.search.directed import LaneEnds, walks_of
from linegraph.search.kernels.lower_bounds import Links, grouped, spread_bounds
from linegraph.search.points import starts_of, stations_with, walks_with
from linegraph.search.query import Order, Query, oriented


class LaneDates(NamedTuple):
    """By lane, when its hops leave: the first and last instants, and whether any does within the window."""

    first: np.ndarray
    last: np.ndarray
    in_window: np.ndarray


class LowerBounds:
    """Works out lower bounds on the keys of journeys, over all the dates of a timetable."""

    def __init__(self, guide: TimetableGuide, station: np.ndarray) -> None:
        self.guide = guide
        self.station = station
        self._links: dict[Direction, tuple[np.ndarray, np.ndarray]] = {
            "forward": grouped(guide.link_source, len(guide.origin)),
            "backward": grouped(guide.link_target, len(guide.origin)),
        }

    def least_keys(self, query: Query, order: Order, start: np.ndarray, since: int, edge: int) -> np.ndarray:
        """By station, a lower bound on the key of a journey that runs past the instant `edge`, not counting waits.

        The bound is infinite where there can be no such journey. No journey leaves before the instant `since`. A
        backward search looks into the past, so its journeys run before `edge`, and not after `since`.
        """
        guide = self.guide
        wait_lanes = guide.wait_lanes
        lanes = LaneEnds.of(guide, query.direction)
        network_walks = walks_of(guide, len(self.station), query.direction)
        starts = starts_of(network_walks, query.points, query.direction, start)
        last_walks = walks_with(network_walks, query.points, query.direction)
        station = stations_with(self.station, query.points)
        closed = np.zeros(len(self.station), bool) if query.closed_stops is None else query.closed_stops

        # Find the lanes that a journey may ride at all, start with and end with.
        dates = self._dates_of_all_trips if query.banned_trips is None else self._dates(~query.banned_trips)
        if query.direction == "forward":
            still_runs = dates.last >= since
            runs_past_edge = dates.last >= edge
        else:
            still_runs = dates.first <= since
            runs_past_edge = dates.first < edge
        still_runs[:wait_lanes] = True
        may_ride = still_runs & ~query.banned_lanes(guide, wait_lanes)
        starts_in_time = dates.in_window if query.moment is None else still_runs
        may_start = lanes.enterable & ~closed[lanes.entry_stop] & starts_in_time
        may_start[:wait_lanes] = False
        last_lanes = np.flatnonzero(lanes.leavable & runs_past_edge & ~closed[lanes.exit_stop])

        running = np.where(may_ride, guide.least_seconds * order.riding, np.inf)
        on_foot = np.full(len(station), np.inf)
        np.minimum.at(on_foot, starts.stop, starts.walk * order.walking)
        bound = np.where(may_start, on_foot[lanes.entry_stop] + running, np.inf)

        def by_station() -> np.ndarray:
            """The lanes' present bounds, carried to each station by alighting and a last walk."""
            at_stop = np.full(len(station), np.inf)
            np.minimum.at(at_stop, lanes.exit_stop[last_lanes], bound[last_lanes])
            after_walk = at_stop[owners(last_walks.first)] + last_walks.seconds * order.walking
            at_station = np.full(len(station), np.inf)
            np.minimum.at(at_station, station[last_walks.stop], after_walk)
            return at_station

        links = self._open_links(query.direction, closed)
        spread_bounds(links, running, order.transfer, 1.0, bound, wait_lanes)
        direct = by_station()

        place = query.via_stations(station)
        via = [via_place for via_place in oriented(query.via, query.direction) if via_place != place[start[0]]]
        if not via:
            return direct
        for via_place in via:
            bound[(place[lanes.entry_stop] != via_place) & (place[lanes.exit_stop] != via_place)] = np.inf
            spread_bounds(links, running, order.transfer, 1.0, bound, wait_lanes)
        return np.where(np.isin(place, via), direct, by_station())  # A last walk may be what reaches a via station.

    @cached_property
    def _dates_of_all_trips(self) -> LaneDates:
        return self._dates(np.ones(self.guide.hop_trip.max(initial=0) + 1, bool))

    def _dates(self, allowed_trips: np.ndarray) -> LaneDates:
        """When each lane's hops leave, counting only those of the trips in a mask."""
        guide = self.guide
        size = len(guide.origin)
        hops = np.flatnonzero(allowed_trips[guide.hop_trip] & (guide.hop_first <= guide.hop_last))
        lane = guide.hop_lane[hops]
        dates = LaneDates(np.full(size, 2**62), np.full(size, -(2**62)), np.zeros(size, bool))
        np.minimum.at(dates.first, lane, guide.hop_first[hops])
        np.maximum.at(dates.last, lane, guide.hop_last[hops])
        dates.in_window[lane[guide.hop_in_window[hops]]] = True
        return dates

    def _open_links(self, direction: Direction, closed: np.ndarray) -> Links:
        """The links between lanes, for a search in one direction.

        A link costs zero seconds, or infinitely many if it means getting off at a `closed` stop.
        """
        guide = self.guide
        first, order = self._links[direction]
        is_shut = (guide.link_target < guide.wait_lanes) & closed[guide.destination[guide.link_source]]
        target = guide.link_target if direction == "forward" else guide.link_source
        return Links(
            first=first.astype(np.uint32),
            target=target[order].view(np.uint32),
            transfers=guide.link_transfers[order],
            seconds=np.where(is_shut, np.inf, 0.0)[order],
        )
