"""A timetable, daily or dated, opened for questions."""

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from linegraph.builders import CostFunction
from linegraph.editing import Original
from linegraph.model.arrays import members, owners, pair
from linegraph.model.changes import Records
from linegraph.model.graph import Direction, Guide
from linegraph.model.kept import LEAST_SIZE, Kept
from linegraph.model.patterns import Patterns
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY
from linegraph.model.walking import Walking
from linegraph.networks.base import OpenNetwork
from linegraph.networks.contents import Contents
from linegraph.networks.dates import Dates
from linegraph.networks.day_tables import DayTables
from linegraph.networks.line_graphs import LineGraphs
from linegraph.networks.priced import PricedContents
from linegraph.networks.stations import Stations
from linegraph.networks.transfers import LongestWalks, Transfers
from linegraph.search import LaneMatch, Query, Rounds, Stats
from linegraph.search.pairs.probe import Probe, probe_of
from linegraph.views.canvas import Backdrop

FEW_TIMES = 1_000_000
"""So many running times are read sooner at once than as they are needed."""
PROBES_KEPT = 4


class TransitNetwork(OpenNetwork):
    """A timetable with its calendar, its patterns and its line graphs."""

    def __init__(self, contents: Contents, under: OpenNetwork | None, records: Records) -> None:
        super().__init__(contents, under, records)
        self.dates = Dates(contents)
        self.day_tables = DayTables(contents, self.dates)
        self.line_graphs = LineGraphs(contents, self.dates)
        self.longest_walks = LongestWalks(contents, self.day_tables)
        self._probes: Kept[tuple[Rounds, int, Direction], Probe] = Kept(PROBES_KEPT * LEAST_SIZE, lambda _: 0)
        self._lanes = _Lanes(contents, self.day_tables)
        self.stations = Stations(self.names, "station", self.header.timezone, routes_at=self._lanes.routes_at)
        self.lane_match: LaneMatch | None = None
        """How rounds can narrow what a route reads of the stored line graph, where they can."""
        if contents.has_line_graph:  # All that grows with the graph is set up here, and not in a question.
            self.line_graphs.window()
        if contents.stores_switches and contents.has_patterns and self.header.clocked:
            self.lane_match = self._match_lanes()

    def transfers(self, walking: Walking) -> Transfers:
        """The transfers that a rider with some walking rules may make, as an overlay on this network."""
        return Transfers(self.contents, self.day_tables, self.line_graphs, self.longest_walks, walking)

    def get_ready(self) -> None:
        window = self.header.window_start, self.header.window_end
        if not self.contents.has_line_graph and self.day_tables.are_exact(*window, Stats()):
            self.day_tables.transfer_table(self.day_tables.covering(*window, Stats()).graph)

    def priced_by(self, function: CostFunction | None, turn_costs: Mapping[Any, Any] | None) -> OpenNetwork:
        assert function and turn_costs is None
        network = copy(self)
        network.contents = PricedContents(self.contents, function)
        network.header = network.contents.header
        network.line_graphs = LineGraphs(network.contents, self.dates)
        network.lane_match = None
        # These are worked out once, on this network, and not for each question.
        network.backdrop = self.backdrop
        network.shows_zones = self.shows_zones
        network.has_several_sources = self.has_several_sources
        return network

    def probe(self, rounds: Rounds, query: Query, stats: Stats) -> Probe:
        """A few pairs of hops from the first days of a query, by which to tell how a cost function prices."""
        day = (query.leaving[0] if query.moment is None else query.moment) // DAY
        days = rounds, day, query.direction
        return self._probes.get(days, lambda: probe_of(rounds, self.header, day, query.direction, stats))

    @cached_property
    def shows_zones(self) -> bool:
        """Whether stops have zones of their own, which a journey should then show."""
        return any(self.names.stops["timezone"].tolist())

    @cached_property
    def backdrop(self) -> Backdrop:
        lanes = self.contents.window.guide if self.contents.has_line_graph else self._lanes.on_any_date
        return Backdrop(self.stations.positions, lanes.origin, lanes.destination, self.map.streets)

    @cached_property
    def editable(self) -> Original:
        """The timetable in the form that changes are applied to.

        If the network came with its patterns, only the trips that the changes touch are read.
        """
        return Original(self.contents.frame, self.contents.read_trips, self._lanes.trips_at, self.stations.find)

    def _match_lanes(self) -> LaneMatch | None:
        """Match the patterns' lanes to the stored line graph's, and set up the rounds.

        None if rounds cannot be used.
        """
        start = self.header.window_start
        if not self.day_tables.are_exact(start, start, Stats()):
            return None
        rounds = self.day_tables.covering(start, start, Stats())
        pieces = rounds.graph.pieces
        if len(pieces.low) <= FEW_TIMES:
            pieces.fetch(~pieces.loaded, Stats())
        rounds.way("forward")
        rounds.way("backward")
        return LaneMatch(self.header, self.contents.window.guide, rounds.graph.patterns)


class _Lanes:
    """Which routes and trips call where, on any date."""

    def __init__(self, contents: Contents, day_tables: DayTables) -> None:
        self._contents = contents
        self._day_tables = day_tables

    @cached_property
    def on_any_date(self) -> Guide | Patterns:
        """The lanes of the whole timetable."""
        contents = self._contents
        is_whole = contents.has_line_graph and not contents.header.dated
        return contents.window.guide if is_whole else self._day_tables.any_patterns()

    def routes_at(self, stations: list[int]) -> list[str]:
        """The names of the routes that call at any of some stations."""
        return sorted({name for station in stations for name in self._routes_by_station.get(station, ())})

    def trips_at(self, stops: np.ndarray) -> np.ndarray:
        """The trips that call at any of some stops."""
        if not self._contents.has_patterns:
            calls = self._contents.timetable.calls
            return np.unique(calls["trip"].to_numpy()[np.isin(calls["stop"].to_numpy(), stops)])
        patterns = self._contents.patterns[0]
        lanes = np.isin(patterns.origin, stops) | np.isin(patterns.destination, stops)
        _, runs = members(patterns.first_run, np.unique(owners(patterns.first_lane)[lanes]))
        return patterns.run_trip[runs]

    @cached_property
    def _routes_by_station(self) -> dict[int, list[str]]:
        routes = self._contents.names.routes
        if routes.empty:
            return {}
        lanes = self.on_any_date
        names = routes["route_name"].mask(routes["route_name"] == "", routes["route_id"])
        station = self._contents.station[np.append(lanes.origin, lanes.destination)]
        route = np.tile(lanes.route, 2)
        pairs = np.unique(pair(station, route)[route != NONE])
        by_station = defaultdict(list)
        for called_at, name in zip((pairs >> 32).tolist(), names.array.take(pairs & 0xFFFFFFFF), strict=True):
            by_station[called_at].append(name)
        return by_station
