"""Patterns made ready for the search in rounds, in either direction. Any number of threads may share them."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property, partial
from itertools import repeat
from typing import Any

import numpy as np

from linegraph.model.arrays import members, offsets, owners, spread
from linegraph.model.graph import ALIGHT, BOARD, Direction
from linegraph.model.patterns import RUN_BITS, Days, Patterns
from linegraph.search.directed import walks_of
from linegraph.search.kernels.convoys import CONVOY, LANE, RUN, RUN_MASK, STAY, TRANSFER, Bans, Convoys
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.retracing import TIE_PER_TRANSFER
from linegraph.search.kernels.round_state import RoundLabels, new_round_labels
from linegraph.search.kernels.state import Walks
from linegraph.search.lazy.pieces import Pieces
from linegraph.search.points import PointWalks, starts_of
from linegraph.search.pool import Pool
from linegraph.search.query import Query, oriented
from linegraph.search.results import Stats

FIRST_LEVELS = 16
"""How many levels of labels a search has room for at first."""

GATE_COLUMNS = ("gate_in", "gate_out", "arriving_stop", "leaving_stop")
"""The columns of `Patterns` that say what its gates are."""

NO_MASK = np.zeros(0, bool)
NO_BANS = Bans(NO_MASK, NO_MASK, NO_MASK, NO_MASK)

Nearby = dict[int, tuple[int, int]]
"""By stop within a walk of some others: the seconds of the shortest walk, and which of those it is from."""


class PatternGraph:
    """A timetable's patterns and running times, with the arrays for the search in rounds that depend on no date."""

    def __init__(self, patterns: Patterns, pieces: Pieces, station: np.ndarray) -> None:
        self.patterns = patterns
        self.pieces = pieces
        self.station = station.view(np.uint32)
        self.penalty: np.ndarray | None = None
        """By transfer, the seconds that it costs for its kind. None unless the graph was made for some penalties."""
        self._rides: dict[Direction, dict[str, Any]] = {}
        self._gates: dict[Direction, dict[str, Any]] = {}
        self._transfers: dict[Direction, dict[str, Any]] = {}
        self._walks: dict[Direction, dict[str, Any]] = {}

    def with_transfers(self, patterns: Patterns) -> "PatternGraph":
        """A graph that shares this one's rides, and takes its transfers, walks and landmarks from `patterns`.

        `patterns` must differ from this graph's own in nothing else.
        """
        graph = PatternGraph(patterns, self.pieces, self.station)
        graph._rides = self._rides
        graph._gates = self._gates
        return graph

    def with_penalties(self, patterns: Patterns, penalty: np.ndarray) -> "PatternGraph":
        """A graph that shares this one's rides and walks, and takes its gates and transfers from `patterns`.

        `patterns` must differ from this graph's own in nothing else. `penalty` is by transfer.
        """
        graph = PatternGraph(patterns, self.pieces, self.station)
        graph.penalty = penalty
        graph._rides = self._rides
        graph._walks = self._walks
        if all(np.array_equal(getattr(patterns, name), getattr(self.patterns, name)) for name in GATE_COLUMNS):
            graph._gates = self._gates
        return graph

    def shares_gates_with(self, other: "PatternGraph") -> bool:
        """Whether one of two graphs was made from the other, and left its gates as they were."""
        return self._gates is other._gates

    @cached_property
    def change_tie(self) -> np.ndarray:
        """By transfer, what it adds to a journey's tie-break score.

        That is its seconds on foot, plus TIE_PER_TRANSFER unless the timetable marks it as preferred.
        """
        return np.where(self.patterns.change_preferred == 0, TIE_PER_TRANSFER, 0) + self.patterns.change_walk

    @cached_property
    def times(self) -> np.ndarray:
        """All the running times, which are read now if need be."""
        self.pieces.fetch(~self.pieces.loaded, Stats())
        return self.pieces[:]

    def directed(self, direction: Direction) -> dict[str, Any]:
        """The fields of one direction's `Convoys` that are the same on every day."""
        if direction not in self._rides:
            self._rides[direction] = _ride_fields(self.patterns, self.pieces, direction)
        if direction not in self._gates:
            self._gates[direction] = _gate_fields(self.patterns, direction)
        if direction not in self._transfers:
            self._transfers[direction] = _transfer_fields(self.patterns, direction)
        if direction not in self._walks:
            self._walks[direction] = _walk_fields(self.patterns, len(self.station), direction)
        return self._rides[direction] | self._gates[direction] | self._transfers[direction] | self._walks[direction]

    def bans(self, query: Query) -> Bans:
        """The lanes, trips and gates that a query rules out, as a forward search numbers them."""
        if not query.restricted:
            return NO_BANS
        patterns = self.patterns
        bans = NO_BANS._replace(lanes=query.banned_lanes(patterns, 0))
        if query.banned_trips is not None and query.banned_trips.any() and len(patterns.run_trip):
            whole_convoys = np.logical_and.reduceat(query.banned_trips[patterns.run_trip], patterns.first_run[:-1])
            lanes = bans.lanes | whole_convoys.repeat(np.diff(patterns.first_lane))
            bans = bans._replace(lanes=lanes, trips=query.banned_trips.copy())
        if query.closed_stops is not None:
            bans = bans._replace(
                gates_out=np.append(query.closed_stops[patterns.leaving_stop], True),
                gates_in=np.append(query.closed_stops[patterns.arriving_stop], True),
            )
        return bans


class DirectedPatterns:
    """Patterns on some days, as a search in one direction sees them.

    Its times count from the first day's start, and are negated for a backward search.
    """

    def __init__(self, graph: PatternGraph, days: Days, direction: Direction) -> None:
        patterns = graph.patterns
        self.graph = graph
        self.direction = direction
        self.sign = _sign_of(direction)
        self.running = days.running[:, :: self.sign]
        period_days = _as_bit_sets(self.running)
        self.convoys = Convoys(
            **graph.directed(direction),
            day_start=self.sign * oriented(days.start - int(days.start[0]), direction),
            period_days=period_days,
            convoy_days=np.ascontiguousarray(oriented(_days_of_convoys(patterns, period_days), direction)),
        )
        self._set_up_gates()

    def with_transfers(self, graph: PatternGraph) -> "DirectedPatterns":
        """A copy that shares these days, for a graph that was made from this one's with other transfers.

        It shares the labels too, unless the graph has other gates.
        """
        directed = copy(self)
        directed.graph = graph
        directed.convoys = self.convoys._replace(**graph.directed(self.direction))
        if not graph.shares_gates_with(self.graph):
            directed._set_up_gates()
        return directed

    def _set_up_gates(self) -> None:
        """Find each stop's gates, and start a pool of labels, whose sizes depend on the gates."""
        patterns = self.graph.patterns
        leaving_stop, _ = oriented((patterns.leaving_stop, patterns.arriving_stop), self.direction)
        self._first_gate = offsets(leaving_stop, len(self.graph.station) + 1)
        self.labels: Pool[RoundLabels] = Pool(partial(new_round_labels, self.convoys, FIRST_LEVELS))

    def bans(self, forward_bans: Bans) -> Bans:
        """Turn a forward search's bans into this direction's."""
        if self.direction == "forward":
            return forward_bans
        lanes, trips, gates_out, gates_in = forward_bans
        return Bans(lanes[::-1].copy(), trips, gates_in, gates_out)

    def on_foot(self, stops: np.ndarray, points: PointWalks | None) -> Nearby:
        """Map each stop within a walk of `stops` to the seconds of the shortest walk, and the stop that it starts at.

        Each of `stops` is included, at zero seconds.
        """
        nearby = {source: (0, source) for source in stops.tolist() if source < len(self.graph.station)}
        for stop, walk, source in self._walks_from(stops, points):
            if stop not in nearby or walk < nearby[stop][0]:
                nearby[stop] = (walk, source)
        return nearby

    def _walks_from(self, stops: np.ndarray, points: PointWalks | None) -> Iterator[tuple[int, int, int]]:
        """The end, seconds and source of each walk out of some stops and points."""
        walks = self.convoys.walks
        if points:
            starts = starts_of(walks, points, self.direction, stops)
            yield from zip(starts.stop.tolist(), starts.walk.tolist(), starts.source.tolist(), strict=True)
            return
        for source in stops.tolist():  # They are so few that arrays would take longer.
            rows = slice(walks.first[source], walks.first[source + 1])
            yield from zip(walks.stop[rows].tolist(), walks.seconds[rows].tolist(), repeat(source))

    def gates_of(self, nearby: Nearby) -> tuple[np.ndarray, np.ndarray]:
        """The gates for boarding at the `nearby` stops, and the seconds of the walk to each gate."""
        first_gate = self._first_gate
        stops = len(self.graph.station)
        gates = []
        walks = []
        for stop, (walk, _) in nearby.items():
            if stop < stops:  # A point has no gates.
                for gate in range(first_gate[stop], first_gate[stop + 1]):
                    gates.append(gate)
                    walks.append(walk)
        return np.array(gates, np.int64), np.array(walks, np.int64)

    def gates_at(self, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gates for boarding at some stops, as two columns: the stop's index in `stops`, and the gate.

        `stops` may include points, which have no gates.
        """
        return members(self._first_gate, np.minimum(stops, len(self.graph.station)))

    def lanes_from(self, gates: np.ndarray, bans: Bans) -> tuple[np.ndarray, np.ndarray]:
        """The lanes that `bans` allows boarding at some gates, and for each lane the index of its gate in `gates`."""
        owner, position = members(self.convoys.first_boarding.astype(np.int64), gates)
        lanes = self.convoys.boarding[position]
        allowed = np.ones(len(lanes), bool)
        if len(bans.lanes):
            allowed &= ~bans.lanes[lanes]
        if len(bans.gates_out):
            allowed &= ~bans.gates_out[gates[owner]]
        return lanes[allowed].astype(np.int64), owner[allowed]

    def convoy_of(self, lanes: np.ndarray, field: str) -> np.ndarray:
        """One field of the convoy of each of some lanes."""
        return self.convoys.convoy[field][self.convoys.lane["convoy"][lanes]]

    def departures(self, lanes: np.ndarray, vehicles: np.ndarray) -> np.ndarray:
        """When each of some vehicles leaves along its lane."""
        _, within_day = self._runs_along(lanes, vehicles & RUN_MASK)
        return self.convoys.day_start[vehicles >> RUN_BITS] + within_day

    def mirrored(self, lanes: np.ndarray, vehicles: np.ndarray) -> np.ndarray:
        """Convert vehicle numbers from the opposite search direction's numbering to this one's.

        `lanes` has each one's lane.
        """
        day = len(self.convoys.day_start) - 1 - (vehicles >> RUN_BITS)
        run = self.convoy_of(lanes, "runs").astype(np.int64) - 1 - (vehicles & RUN_MASK)
        return day << RUN_BITS | run

    def _runs_along(self, lanes: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each lane, the run at a given position in its convoy, and that run's time of day at the lane's start."""
        convoy = self.convoys.convoy[self.convoys.lane["convoy"][lanes]]
        run = self.convoys.run[convoy["first_run"] + positions]
        event = run["times"] + self.sign * 2 * (lanes - convoy["first_lane"])
        return run, run["start"] + self.sign * self.graph.pieces[event]

    def vehicles(self, lanes: np.ndarray, bans: Bans, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, ...]:
        """The vehicles that leave along each lane from its `first` time to its `last`.

        Returns three columns: the lane's position among `lanes`, the vehicle, and when it leaves.
        """
        day_start = self.convoys.day_start
        owner, position = spread(np.zeros_like(lanes), self.convoy_of(lanes, "runs"))
        run, leaves = self._runs_along(lanes[owner], position)
        first_day = np.searchsorted(day_start, first[owner] - leaves)
        end_day = np.searchsorted(day_start, last[owner] - leaves, side="right")
        row, day = spread(first_day, np.maximum(end_day - first_day, 0))
        is_running = self.running[run["period"][row], day]
        if len(bans.trips):
            is_running = is_running & ~bans.trips[run["trip"][row]]
        row = row[is_running]
        day = day[is_running]
        return owner[row], day << RUN_BITS | position[row], day_start[day] + leaves[row]


class Rounds:
    """A timetable's patterns on some days, ready for the search in rounds. Each direction is set up on first need."""

    def __init__(self, graph: PatternGraph, days: Days, window_start: int, counts_transfers: bool) -> None:
        self.graph = graph
        self.days = days
        self.counts_transfers = counts_transfers
        self.shift = window_start - int(days.start[0])
        """What to add to a query's times, so that they count from the first day's start."""
        self._directed: dict[Direction, DirectedPatterns] = {}
        self._original: Rounds | None = None

    def with_transfers(self, graph: PatternGraph) -> "Rounds":
        """A copy that shares all but its gates and transfers, for a graph that was made from this one's."""
        rounds = copy(self)
        rounds.graph = graph
        rounds._directed = {}
        rounds._original = self
        return rounds

    def way(self, direction: Direction) -> DirectedPatterns:
        """The patterns as a search in one direction sees them. They are set up on first need."""
        if direction not in self._directed:
            if self._original:
                self._directed[direction] = self._original.way(direction).with_transfers(self.graph)
            else:
                self._directed[direction] = DirectedPatterns(self.graph, self.days, direction)
        return self._directed[direction]


def _sign_of(direction: Direction) -> int:
    """The factor by which a search multiplies times: 1 forward, and -1 backward."""
    return 1 if direction == "forward" else -1


def _ride_fields(patterns: Patterns, pieces: Pieces, direction: Direction) -> dict[str, Any]:
    """The fields of one direction's `Convoys` that depend on neither the days nor the gates."""
    hops = oriented(np.diff(patterns.first_lane), direction)
    runs = oriented(np.diff(patterns.first_run), direction)
    first_lane = np.append(0, hops.cumsum())
    first_run = np.append(0, runs.cumsum())
    convoy = _convoy_records(patterns, direction, first_lane, first_run)
    run = _run_records(patterns, direction, hops, first_run)
    return {
        "sign": _sign_of(direction),
        "times": pieces.low,
        "long_times": pieces.high,
        "loaded": pieces.loaded,
        "convoy": convoy,
        "run": run,
        "run_start": run["start"].copy(),
        **_stay_fields(patterns, direction, convoy, owners(first_lane)),
    }


def _gate_fields(patterns: Patterns, direction: Direction) -> dict[str, Any]:
    """The fields of one direction's `Convoys` that say by which gates each lane is boarded and left."""
    boards = np.where(patterns.flags & BOARD, patterns.gate_out, len(patterns.leaving_stop))
    alights = np.where(patterns.flags & ALIGHT, patterns.gate_in, len(patterns.arriving_stop))
    if direction == "forward":
        gate_out = boards
        gate_in = alights
        usual = patterns.usual_departure
    else:
        gate_out = alights[::-1]
        gate_in = boards[::-1]
        usual = -patterns.usual_arrival[::-1]
    hops = oriented(np.diff(patterns.first_lane), direction)
    convoy_of = owners(np.append(0, hops.cumsum()))

    leaving_stop, arriving_stop = oriented((patterns.leaving_stop, patterns.arriving_stop), direction)
    boardable = np.flatnonzero(gate_out < len(leaving_stop))
    first_boarding, order = grouped(gate_out[boardable], len(leaving_stop))
    return {
        "lane": _records(LANE, convoy=convoy_of, gate_out=gate_out, gate_in=gate_in, usual=usual),
        "first_boarding": first_boarding.astype(np.uint32),
        "boarding": boardable[order].astype(np.uint32),
        "gate_stop": arriving_stop.astype(np.uint32),
    }


def _convoy_records(
    patterns: Patterns, direction: Direction, first_lane: np.ndarray, first_run: np.ndarray
) -> np.ndarray:
    """The CONVOY records of one direction, given where each convoy's lanes and runs start in it."""
    first_departure = patterns.run_start[patterns.first_run[:-1]]
    earliest, latest = oriented((first_departure, patterns.last_arrival), direction)
    sign = _sign_of(direction)
    return _records(
        CONVOY,
        first_lane=first_lane[:-1],
        end_lane=first_lane[1:],
        first_run=first_run[:-1],
        runs=np.diff(first_run),
        piece=oriented(patterns.piece, direction),
        earliest=sign * oriented(earliest, direction),
        latest=sign * oriented(latest, direction),
    )


def _run_records(patterns: Patterns, direction: Direction, hops: np.ndarray, first_run: np.ndarray) -> np.ndarray:
    """The RUN records of one direction, given how many hops each convoy has and where its runs start in it."""
    times = oriented(patterns.run_times, direction)
    headway = oriented(patterns.run_headway, direction)
    if direction == "backward":  # Times are read from their far end, and a run follows the one that came after it.
        times = times + (2 * hops - 1).repeat(np.diff(first_run))
        headway = np.roll(headway, 1)
        headway[first_run[:-1]] = patterns.run_headway[patterns.first_run[:-1]][::-1]
    return _records(
        RUN,
        start=_sign_of(direction) * oriented(patterns.run_start, direction),
        times=times,
        headway=headway,
        period=oriented(patterns.run_period, direction),
        trip=oriented(patterns.run_trip, direction),
    )


def _stay_fields(
    patterns: Patterns, direction: Direction, convoy: np.ndarray, convoy_of: np.ndarray
) -> dict[str, np.ndarray]:
    """The fields of one direction's `Convoys` that say where a rider can stay aboard. `convoy_of` is by lane."""
    lanes = np.stack([patterns.stay_source_lane, patterns.stay_target_lane])
    runs = np.stack([patterns.stay_source_run, patterns.stay_target_run])
    if direction == "backward":  # Source and target change places, and all is numbered from the other end.
        lanes = len(convoy_of) - 1 - lanes[::-1]
        runs = len(patterns.run_start) - 1 - runs[::-1]
    source_lane, target_lane = lanes
    source_run, target_run = runs - convoy["first_run"][convoy_of[lanes]]
    stay = _records(
        STAY,
        run=source_run,
        target_lane=target_lane,
        target_run=target_run,
        days=patterns.stay_days,
        gap=patterns.stay_gap,
        limit=patterns.stay_limit,
    )
    order = np.lexsort((source_run, source_lane))
    first_stay = np.searchsorted(source_lane[order], np.arange(len(convoy_of) + 1)).astype(np.uint32)
    return {
        "first_stay": first_stay,
        "stay": stay[order],
        "stays_ahead": first_stay[:-1] < first_stay[convoy["end_lane"][convoy_of]],
    }


def _transfer_fields(patterns: Patterns, direction: Direction) -> dict[str, Any]:
    """The fields of one direction's `Convoys` that hold its transfers."""
    source, target = oriented((patterns.change_source, patterns.change_target), direction)
    _, arriving_stop = oriented((patterns.leaving_stop, patterns.arriving_stop), direction)
    first_transfer, row = grouped(source, len(arriving_stop))
    return {
        "first_transfer": first_transfer.astype(np.uint32),
        "transfer": _records(TRANSFER, target=target[row], need=patterns.change_need[row]),
        "transfer_row": row,
    }


def _walk_fields(patterns: Patterns, stops: int, direction: Direction) -> dict[str, Any]:
    """The fields of one direction's `Convoys` that hold its last walks and its landmarks."""
    walks = walks_of(patterns, stops, direction)
    return {
        "landmarks": patterns.landmarks,
        "walks": Walks(walks.first.astype(np.uint32), walks.stop.astype(np.uint32), walks.seconds.astype(np.int32)),
    }


def _as_bit_sets(masks: np.ndarray) -> np.ndarray:
    """Pack each row of a table of booleans into 64-bit words."""
    rows, columns = masks.shape
    words = (columns + 63) // 64
    packed = np.packbits(masks, axis=1, bitorder="little")
    padded = np.zeros((rows, 8 * words), np.uint8)
    padded[:, : packed.shape[1]] = packed
    return padded.view("<u8")


def _days_of_convoys(patterns: Patterns, period_days: np.ndarray) -> np.ndarray:
    """By convoy, the set of days on which any of its runs takes place."""
    # Neighbouring runs mostly share a period, so only the first of each such stretch is looked up.
    opens_stretch = np.diff(patterns.run_period, prepend=-1) != 0
    opens_stretch[patterns.first_run[:-1]] = True
    runs = np.flatnonzero(opens_stretch)
    days = period_days[patterns.run_period[runs]]
    if not len(runs):
        return days
    return np.bitwise_or.reduceat(days, np.searchsorted(runs, patterns.first_run[:-1]))


def _records(dtype: np.dtype, **columns: np.ndarray) -> np.ndarray:
    """A structured array, made from a column for each of its fields."""
    names = dtype.names or ()
    records = np.empty(len(columns[names[0]]), dtype)
    for name in names:
        records[name] = columns[name]
    return records
