"""Patterns made ready for the search in rounds, in either direction. Any number of threads may share them."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property, partial
from itertools import repeat
from typing import Any

import numpy as np

from linegraph.model.arrays import members, owners, spread
from linegraph.model.graph import ALIGHT, BOARD, Direction
from linegraph.model.patterns import RUN_BITS, Days, Patterns
from linegraph.search.directed import walks_of
from linegraph.search.kernels import convoys as kernel
from linegraph.search.kernels.convoys import RUN_MASK, Bans, Convoys
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.retracing import TIE_PER_CHANGE
from linegraph.search.kernels.round_state import RoundLabels, new_round_labels
from linegraph.search.kernels.state import Walks
from linegraph.search.lazy.pieces import Pieces
from linegraph.search.points import PointWalks, starts_of
from linegraph.search.pool import Pool
from linegraph.search.query import Query
from linegraph.search.results import Stats

LEVELS = 16
NO_BANS = Bans(*[np.zeros(0, bool)] * 4)


class PatternGraph:
    """All that is the same on every day."""

    def __init__(self, patterns: Patterns, pieces: Pieces, station: np.ndarray) -> None:
        self.patterns, self.pieces, self.station = patterns, pieces, station.view(np.uint32)
        self._rides: dict[Direction, dict[str, Any]] = {}
        self._transfers: dict[Direction, dict[str, Any]] = {}

    def with_transfers(self, patterns: Patterns) -> "PatternGraph":
        """The same rides, with the transfers, walks and landmarks of some patterns that differ in nothing else."""
        graph = PatternGraph(patterns, self.pieces, self.station)
        graph._rides = self._rides
        return graph

    @cached_property
    def change_tie(self) -> np.ndarray:
        return (self.patterns.change_preferred == 0) * TIE_PER_CHANGE + self.patterns.change_walk

    @cached_property
    def times(self) -> np.ndarray:
        """All the running times, which are read now if need be."""
        self.pieces.fetch(~self.pieces.loaded, Stats())
        return self.pieces[:]

    def directed(self, direction: Direction) -> dict[str, Any]:
        """Those fields of `Convoys` that no day enters into."""
        if direction not in self._rides:
            self._rides[direction] = self._arrange(direction == "forward")
        return self._rides[direction] | self.transfers(direction)

    def transfers(self, direction: Direction) -> dict[str, Any]:
        """Those fields of `Convoys` that walking rules enter into."""
        if direction not in self._transfers:
            self._transfers[direction] = self._arrange_transfers(direction == "forward")
        return self._transfers[direction]

    def bans(self, query: Query) -> Bans:
        """As a forward search sees them."""
        if not query.restricted:
            return NO_BANS
        patterns, bans = self.patterns, NO_BANS._replace(lanes=query.banned_lanes(self.patterns, 0))
        if query.banned_trips is not None and query.banned_trips.any() and len(patterns.run_trip):
            wholly = np.logical_and.reduceat(query.banned_trips[patterns.run_trip], patterns.first_run[:-1])
            lanes = bans.lanes | wholly.repeat(np.diff(patterns.first_lane))
            bans = bans._replace(lanes=lanes, trips=query.banned_trips.copy())
        if (closed := query.closed_stops) is not None:
            gates = (np.append(closed[stops], True) for stops in (patterns.leaving_stop, patterns.arriving_stop))
            bans = Bans(bans.lanes, bans.trips, *gates)
        return bans

    def _arrange(self, forward: bool) -> dict[str, Any]:
        patterns, sign = self.patterns, 1 if forward else -1
        way = slice(None, None, sign)
        hops, runs = np.diff(patterns.first_lane)[way], np.diff(patterns.first_run)[way]
        first_lane, first_run = np.append(0, hops.cumsum()), np.append(0, runs.cumsum())
        span = np.stack([patterns.run_start[patterns.first_run[:-1]], patterns.last_arrival])
        convoy = _records(
            kernel.CONVOY,
            first_lane[:-1],
            first_lane[1:],
            first_run[:-1],
            runs,
            patterns.piece[way],
            *sign * span[way, way],
        )
        times, headway = patterns.run_times[way], patterns.run_headway[way]
        if not forward:  # Times are read from their far end, and a run follows the one that came after it.
            times, headway = times + (2 * hops - 1).repeat(runs), np.roll(headway, 1)
            headway[first_run[:-1]] = patterns.run_headway[patterns.first_run[:-1]][way]
        run = _records(
            kernel.RUN, sign * patterns.run_start[way], times, headway, patterns.run_period[way], patterns.run_trip[way]
        )
        usual = patterns.usual_departure if forward else -patterns.usual_arrival[way]
        boards = np.where(patterns.flags & BOARD, patterns.gate_out, len(patterns.leaving_stop))[way]
        alights = np.where(patterns.flags & ALIGHT, patterns.gate_in, len(patterns.arriving_stop))[way]
        (gate_out, gate_in), convoy_of = (boards, alights)[way], owners(first_lane)
        leaving_stop, arriving_stop = (patterns.leaving_stop, patterns.arriving_stop)[way]

        boardable = np.flatnonzero(gate_out < len(leaving_stop))
        first_boarding, order = grouped(gate_out[boardable], len(leaving_stop))
        return {
            "sign": sign,
            "times": self.pieces.low,
            "long_times": self.pieces.high,
            "loaded": self.pieces.loaded,
            "convoy": convoy,
            "lane": _records(kernel.LANE, convoy_of, gate_out, gate_in, usual),
            "run": run,
            "run_start": run["start"].copy(),
            "first_boarding": first_boarding.astype(np.uint32),
            "boarding": boardable[order].astype(np.uint32),
            **self._stays(way, convoy, convoy_of),
            "gate_stop": arriving_stop.astype(np.uint32),
        }

    def _arrange_transfers(self, forward: bool) -> dict[str, Any]:
        patterns = self.patterns
        way = slice(None, None, 1 if forward else -1)
        source, target = (patterns.change_source, patterns.change_target)[way]
        first_change, change_row = grouped(source, len(patterns.arriving_stop if forward else patterns.leaving_stop))
        walks = walks_of(patterns, len(self.station), way)
        return {
            "first_change": first_change.astype(np.uint32),
            "change": _records(kernel.CHANGE, target[change_row], patterns.change_need[change_row]),
            "change_row": change_row,
            "landmarks": patterns.landmarks,
            "walks": Walks(walks.first.astype(np.uint32), walks.stop.astype(np.uint32), walks.seconds.astype(np.int32)),
        }

    def _stays(self, way: slice, convoy: np.ndarray, convoy_of: np.ndarray) -> dict[str, np.ndarray]:
        patterns = self.patterns
        lanes = np.stack([patterns.stay_source_lane, patterns.stay_target_lane])[way]
        runs = np.stack([patterns.stay_source_run, patterns.stay_target_run])[way]
        if way.step < 0:
            lanes, runs = len(convoy_of) - 1 - lanes, len(patterns.run_start) - 1 - runs
        runs = runs - convoy["first_run"][convoy_of[lanes]]
        order = np.lexsort((runs[0], lanes[0]))
        first = np.searchsorted(lanes[0][order], np.arange(len(convoy_of) + 1)).astype(np.uint32)
        columns = runs[0], lanes[1], runs[1], patterns.stay_days, patterns.stay_gap, patterns.stay_limit
        return {
            "first_stay": first,
            "stay": _records(kernel.STAY, *columns)[order],
            "stays_ahead": first[:-1] < first[convoy["end_lane"][convoy_of]],
        }


class Way:
    """Patterns on some days, as a search that runs one way sees them. Its times count from the first day's start."""

    def __init__(self, graph: PatternGraph, days: Days, direction: Direction) -> None:
        patterns, self.graph, self.forward = graph.patterns, graph, direction == "forward"
        self.direction, self.sign, self.zero = direction, 1 if self.forward else -1, int(days.start[0])
        way = slice(None, None, self.sign)
        self._running = days.running[:, way]
        bits = np.zeros((len(days.running), -(-len(days.start) // 64) * 8), np.uint8)
        bits[:, : -(-len(days.start) // 8)] = np.packbits(self._running, axis=1, bitorder="little")
        period_days = bits.view("<u8")
        self.net = Convoys(
            **graph.directed(direction),
            day_start=self.sign * (days.start - self.zero)[way],
            period_days=period_days,
            convoy_days=np.ascontiguousarray(_days_of_convoys(patterns, period_days)[way]),
        )
        leaving_stop = (patterns.leaving_stop, patterns.arriving_stop)[way][0]
        self._first_gate = np.searchsorted(leaving_stop, np.arange(len(graph.station) + 2))
        self.labels: Pool[RoundLabels] = Pool(partial(new_round_labels, self.net, LEVELS))

    def with_transfers(self, graph: PatternGraph) -> "Way":
        """The same days and labels, for a graph that `PatternGraph.with_transfers` has made."""
        way = copy(self)
        way.graph = graph
        way.net = self.net._replace(**graph.transfers(self.direction))
        return way

    def bans(self, forward_bans: Bans) -> Bans:
        lanes, trips, gates_out, gates_in = forward_bans
        return forward_bans if self.forward else Bans(lanes[::-1].copy(), trips, gates_in, gates_out)

    def on_foot(self, stops: np.ndarray, points: PointWalks | None) -> dict[int, tuple[int, int]]:
        """Each stop within a walk of `stops`, themselves too, with the seconds and the one of them that is nearest."""
        found = {source: (0, source) for source in stops.tolist() if source < len(self.graph.station)}
        for there, walk, source in self._walks_from(stops, points):
            if there not in found or walk < found[there][0]:
                found[there] = walk, source
        return found

    def _walks_from(self, stops: np.ndarray, points: PointWalks | None) -> Iterator[tuple[int, int, int]]:
        if points:
            starts = starts_of(self.net.walks, points, self.direction, stops)
            yield from zip(*(column.tolist() for column in starts), strict=True)
            return
        first, stop, seconds = self.net.walks
        for source in stops.tolist():  # They are so few that arrays would take longer.
            ways = slice(first[source], first[source + 1])
            yield from zip(stop[ways].tolist(), seconds[ways].tolist(), repeat(source))

    def gates_of(self, on_foot: dict[int, tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
        """The gates that can be left by there, and the walk to each."""
        first, stops = self._first_gate, len(self.graph.station)
        rows = [
            (gate, walk)
            for stop, (walk, _) in on_foot.items()
            if stop < stops
            for gate in range(first[stop], first[stop + 1])
        ]
        return np.array([gate for gate, _ in rows], np.int64), np.array([walk for _, walk in rows], np.int64)

    def gates_at(self, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for many stops and points: the position among those that each gate is at, and the gates."""
        return members(self._first_gate, np.minimum(stops, len(self.graph.station)))

    def lanes_from(self, gates: np.ndarray, bans: Bans) -> tuple[np.ndarray, np.ndarray]:
        """The lanes that may be boarded at some gates, each with its position among those."""
        owner, position = members(self.net.first_boarding.astype(np.int64), gates)
        lanes = self.net.boarding[position]
        allowed = ~bans.lanes[lanes] if len(bans.lanes) else np.ones(len(lanes), bool)
        allowed &= ~bans.gates_out[gates[owner]] if len(bans.gates_out) else True
        return lanes[allowed].astype(np.int64), owner[allowed]

    def departures(self, lanes: np.ndarray, vehicles: np.ndarray) -> np.ndarray:
        return self.net.day_start[vehicles >> RUN_BITS] + self._within_day(lanes, vehicles & RUN_MASK)[1]

    def mirrored(self, lanes: np.ndarray, vehicles: np.ndarray) -> np.ndarray:
        """The other direction's vehicles along some lanes, as this one numbers them."""
        runs = self.net.convoy["runs"][self.net.lane["convoy"][lanes]].astype(np.int64)
        return (len(self.net.day_start) - 1 - (vehicles >> RUN_BITS)) << RUN_BITS | runs - 1 - (vehicles & RUN_MASK)

    def _within_day(self, lanes: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Some runs of the convoys of some lanes, and when they leave along those."""
        convoy = self.net.convoy[self.net.lane["convoy"][lanes]]
        run = self.net.run[convoy["first_run"] + positions]
        return run, run["start"] + self.sign * self.graph.pieces[
            run["times"] + self.sign * 2 * (lanes - convoy["first_lane"])
        ]

    def vehicles(self, lanes: np.ndarray, bans: Bans, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, ...]:
        """Those that leave along each lane from its `first` time to its `last`: the lane's position, each, and when."""
        net = self.net
        owner, position = spread(np.zeros_like(lanes), net.convoy["runs"][net.lane["convoy"][lanes]])
        run, leaves = self._within_day(lanes[owner], position)
        days = (
            np.searchsorted(net.day_start, first[owner] - leaves),
            np.searchsorted(net.day_start, last[owner] - leaves, side="right"),
        )
        row, day = spread(days[0], np.maximum(days[1] - days[0], 0))
        runs = self._running[run["period"][row], day] & (~bans.trips[run["trip"][row]] if len(bans.trips) else True)
        row, day = row[runs], day[runs]
        return owner[row], day << RUN_BITS | position[row], net.day_start[day] + leaves[row]


class Rounds:
    """Patterns on some days. Each direction is set up on first need."""

    def __init__(self, graph: PatternGraph, days: Days, window_start: int, counts_transfers: bool) -> None:
        self.graph, self.days, self.counts_transfers = graph, days, counts_transfers
        self.shift = window_start - int(days.start[0])
        """Turns a query's times into those of a `Way`."""
        self._ways: dict[Direction, Way] = {}
        self._under: Rounds | None = None

    def with_transfers(self, graph: PatternGraph) -> "Rounds":
        """The same days, for a graph that `PatternGraph.with_transfers` has made. It shares all else with this one."""
        rounds = copy(self)
        rounds.graph = graph
        rounds._ways = {}
        rounds._under = self
        return rounds

    def way(self, direction: Direction) -> Way:
        if direction not in self._ways and self._under:
            self._ways[direction] = self._under.way(direction).with_transfers(self.graph)
        elif direction not in self._ways:
            self._ways[direction] = Way(self.graph, self.days, direction)
        return self._ways[direction]


def _days_of_convoys(patterns: Patterns, period_days: np.ndarray) -> np.ndarray:
    opens = np.diff(patterns.run_period, prepend=-1) != 0
    opens[patterns.first_run[:-1]] = True
    runs = np.flatnonzero(opens)
    days = period_days[patterns.run_period[runs]]
    return np.bitwise_or.reduceat(days, np.searchsorted(runs, patterns.first_run[:-1])) if len(runs) else days


def _records(dtype: np.dtype, *columns: np.ndarray) -> np.ndarray:
    records = np.empty(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        records[name] = column
    return records
