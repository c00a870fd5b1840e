"""The walks at one end of a journey, and the via stations, as a scan in one direction has them."""

import numpy as np

from linegraph.search.convoys import NO_MASK, DirectedPatterns
from linegraph.search.kernels.scan_state import FirstWalks, Passing
from linegraph.search.kernels.state import Via
from linegraph.search.points import starts_of, stations_with
from linegraph.search.query import Query, oriented

NO_STOPS = np.zeros(0, np.int32)


class JourneyEnd:
    """Where a rider can walk to from some stops and points, going in the direction of `directed`."""

    def __init__(self, directed: DirectedPatterns, query: Query, stops: np.ndarray) -> None:
        self.passing = _passing(directed, query)
        self.walks = starts_of(directed.convoys.walks, query.points, directed.direction, stops)
        self.stage = self.stage_at(np.zeros(len(self.walks.source), np.int64), self.walks.source)
        """For each walk, how many via stations lie behind as it starts."""
        self.walk_of_gate, gate = directed.gates_at(self.walks.stop)
        """For each of `to_gates`, its row in `walks`."""
        seconds = self.walks.walk[self.walk_of_gate].astype(np.int64)
        self.to_gates = FirstWalks(
            gate.astype(np.int64), seconds, self.stage[self.walk_of_gate], np.empty_like(seconds)
        )

    def stage_at(self, stage: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """How many via stations lie behind at each of some stops, given how many did before."""
        via = self.passing.via
        for number, station in enumerate(via.stations.tolist()):
            stage = stage + ((stage == number) & (via.station_of[stops] == station))
        return stage

    def whole_walks(self) -> np.ndarray:
        """The rows of the walks that pass every via station, and so are journeys. The worst comes first.

        Of equally short ones, the best is one that stays where it started.
        """
        walks = self.walks
        rows = np.flatnonzero(self.stage_at(self.stage, walks.stop) == len(self.passing.via.stations))
        return rows[np.lexsort((walks.stop[rows] == walks.source[rows], -walks.walk[rows]))]


def _passing(directed: DirectedPatterns, query: Query) -> Passing:
    """A query's via stations, and the stops of the lanes, in one direction. With no via, all are empty."""
    if not query.via:
        return Passing(Via(NO_STOPS, NO_STOPS), NO_STOPS, NO_STOPS, NO_MASK)
    graph = directed.graph
    direction = directed.direction
    station = query.via_stations(stations_with(graph.station, query.points)).astype(np.int32)
    stops = oriented((graph.patterns.origin, graph.patterns.destination), direction)
    entry_stop, exit_stop = (oriented(each, direction).copy() for each in stops)
    via = Via(np.array(oriented(query.via, direction), np.int32), station)
    is_via = np.logical_or.reduce([station == each for each in query.via])
    return Passing(via, entry_stop, exit_stop, is_via.take(entry_stop) | is_via.take(exit_stop))
