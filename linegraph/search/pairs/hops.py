"""The line graph of a corridor, made straight from the patterns. It has its arcs, and as yet no switch."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from linegraph.model.arrays import join, offsets, pair, stacked
from linegraph.model.graph import ABOARD, ALIGHT, BOARD, TICK, Arcs, Direction, Guide, Header, LineGraph, Switches
from linegraph.model.patterns import RUN_BITS
from linegraph.model.timetable import DAY
from linegraph.search.convoys import Rounds
from linegraph.search.graph import SearchGraph
from linegraph.search.kernels.convoys import RUN_MASK
from linegraph.search.kernels.lower_bounds import grouped
from linegraph.search.kernels.pair_hops import NO_GATE, DirectedHops
from linegraph.search.memory import Memory
from linegraph.search.pairs.corridor import Corridor
from linegraph.search.query import oriented

NO_ROWS = np.zeros(0, np.int32)
NO_SWITCHES = Switches(NO_ROWS, NO_ROWS, NO_ROWS, np.zeros(0, np.uint8), NO_ROWS)


class HopGraph:
    """The hops of a corridor as the arcs of a line graph, with all that it takes to list their pairs.

    Its times count from `zero`, which is in seconds from the window's start. A daily timetable's count from midnight.
    """

    def __init__(self, rounds: Rounds, header: Header, corridor: Corridor, zero: int) -> None:
        self.rounds = rounds
        self.patterns = patterns = rounds.graph.patterns
        self.zero = zero
        self.period = 0 if header.dated else DAY
        self._header = header
        self._convoys = convoys = rounds.way("forward").convoys
        # The rest are by hop.
        self.lane = corridor.lane
        self._vehicle = corridor.vehicle
        self._convoy = convoys.lane["convoy"][self.lane].astype(np.int64)
        self.run = patterns.first_run[self._convoy] + (self._vehicle & RUN_MASK)
        self.position = self.lane - patterns.first_lane[self._convoy]
        """How many hops its run has made before it."""
        event = patterns.run_times[self.run] + 2 * self.position
        after_start = rounds.graph.pieces[event]
        self.seconds = rounds.graph.pieces[event + 1] - after_start
        day_start = convoys.day_start[self._vehicle >> RUN_BITS] - rounds.shift - zero
        self._unfolded = day_start + patterns.run_start[self.run] + after_start
        self.departs = self._folded(self._unfolded)
        self.trip = patterns.run_trip[self.run]

    def __len__(self) -> int:
        return len(self.lane)

    @cached_property
    def stays(self) -> Switches:
        """The switches by which a rider stays aboard, at their Type 2 costs. Those along a run come first."""
        names = pair(self.lane, self._vehicle)

        def staying(source: np.ndarray, lane: np.ndarray, vehicle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """The rows of `source` whose next hop, given by its lane and vehicle, is in the corridor, and that hop."""
            wanted = pair(lane, vehicle)
            target = np.minimum(np.searchsorted(names, wanted), len(names) - 1)
            rows = np.flatnonzero(names[target] == wanted)
            return rows, target[rows]

        source = np.flatnonzero(self.lane + 1 < self.patterns.first_lane[self._convoy + 1])
        rows, target = staying(source, self.lane[source] + 1, self._vehicle[source])
        source = source[rows]
        along_runs = _stays(source, target, self._unfolded[target] - self._unfolded[source] - self.seconds[source])
        if not len(self._convoys.stay):
            return along_runs
        source, lane, vehicle, wait = self._links()
        rows, target = staying(source, lane, vehicle)
        return stacked(along_runs, _stays(source[rows], target, wait[rows]))

    @cached_property
    def searched(self) -> SearchGraph:
        """The graph as E-Dijkstra takes it, with one block for each lane."""
        patterns = self.patterns
        zeros = np.zeros(len(self), np.int32)
        arcs = Arcs(self.departs.astype(np.int32), self.seconds, self.trip, zeros, zeros)
        header = replace(
            self._header,
            arcs=len(self),
            waits=0,
            wait_lanes=0,
            has_walks=bool(patterns.change_walk.any()),
            has_preferred=bool(patterns.change_preferred.any()),
        )
        guide = self._guide()
        station = self.rounds.graph.station.view(np.int32)
        return SearchGraph(header, guide, station, Memory(LineGraph(header, guide, arcs, NO_SWITCHES)))

    def directed(self, direction: Direction, closed_stops: np.ndarray | None) -> tuple[DirectedHops, Switches]:
        """The hops as a search in one direction sees them, and the stays in their order there, turned that way."""
        patterns = self.patterns
        convoys = self.rounds.way(direction).convoys
        flags = patterns.flags[self.lane]
        may_board = flags & BOARD != 0
        may_alight = flags & ALIGHT != 0
        if closed_stops is not None:
            may_board &= ~closed_stops[patterns.origin[self.lane]]
            may_alight &= ~closed_stops[patterns.destination[self.lane]]
        gate_out = np.where(may_board, patterns.gate_out[self.lane], NO_GATE).astype(np.int64)
        gate_in = np.where(may_alight, patterns.gate_in[self.lane], NO_GATE).astype(np.int64)
        entry_gate, exit_gate = oriented((gate_out, gate_in), direction)
        enters = self.departs if direction == "forward" else self._folded(-self.departs - self.seconds)

        boarding = np.flatnonzero(entry_gate != NO_GATE)
        boarding = boarding[np.argsort(pair(entry_gate[boarding], enters[boarding]))]
        stays = turned(self.stays, direction)
        first_stay, order = grouped(stays.source, len(self))
        stays = stays.select(order)
        hops = DirectedHops(
            period=self.period,
            leaves=enters + self.seconds,
            seconds=self.seconds,
            exit_gate=exit_gate,
            first_boarding=offsets(entry_gate[boarding], len(convoys.first_boarding) - 1),
            boarding_hop=boarding,
            boarding_time=enters[boarding],
            boarding_gate=entry_gate[boarding],
            first_transfer=convoys.first_transfer,
            transfer=convoys.transfer,
            transfer_row=convoys.transfer_row,
            transfer_walk=np.require(patterns.change_walk, np.int32, "W"),
            transfer_preferred=np.require(patterns.change_preferred, np.int32, "W"),
            first_stay=first_stay,
            stay_target=stays.target.astype(np.int64),
            stay_seconds=stays.seconds,
        )
        return hops, stays

    def _folded(self, times: np.ndarray) -> np.ndarray:
        """Some times as the graph counts them, which in a daily timetable is as times of day."""
        return times % self.period if self.period else times

    def _links(self) -> tuple[np.ndarray, ...]:
        """The links by which a rider stays aboard into another run, as four columns.

        They are the hop before the link, the lane and the vehicle after it, and the wait between the two.
        """
        convoys = self._convoys
        patterns = self.patterns
        ending = np.flatnonzero(convoys.first_stay[self.lane] < convoys.first_stay[self.lane + 1])
        sources = pair(patterns.stay_source_lane, patterns.stay_source_run)
        link, row = join(sources, pair(self.lane[ending], self.run[ending]))
        source = ending[row]
        lane = patterns.stay_target_lane[link]
        run = patterns.stay_target_run[link] - patterns.first_run[convoys.lane["convoy"][lane]]
        days = patterns.stay_days[link].astype(np.int64)
        if self.period:
            vehicle = run
            wait = days * DAY + patterns.stay_gap[link]
        else:
            day = self._vehicle[source] >> RUN_BITS
            vehicle = (day + days) << RUN_BITS | run  # No hop has that number if the day is outside the table.
            wait = convoys.day_start.take(day + days, mode="clip") - convoys.day_start[day] + patterns.stay_gap[link]
        holds = (wait >= 0) & (wait < patterns.stay_limit[link])
        return source[holds], lane[holds], vehicle[holds], wait[holds]

    def _guide(self) -> Guide:
        """The guide to the graph. It has no links between lanes, as no search of it is steered by them."""
        patterns = self.patterns
        first = np.flatnonzero(np.diff(self.lane, prepend=-1))
        lanes = self.lane[first]
        first_arc = np.append(first, len(self)).astype(np.int32)
        zeros = np.zeros(len(lanes), np.int32)
        return Guide(
            first_arc=first_arc,
            origin=patterns.origin[lanes],
            destination=patterns.destination[lanes],
            flags=patterns.flags[lanes],
            least_seconds=zeros,
            switches=zeros,
            route=patterns.route[lanes],
            headsign=patterns.headsign[lanes],
            headsigns=patterns.headsigns,
            link_source=NO_ROWS,
            link_target=NO_ROWS,
            link_transfers=NO_ROWS,
            link_seconds=NO_ROWS,
            walk_origin=patterns.walk_origin,
            walk_destination=patterns.walk_destination,
            walk_seconds=patterns.walk_seconds,
            block_first_arc=first_arc,
            block_start=self.departs[first] // TICK,
            block_end=(self.departs + self.seconds)[first_arc[1:] - 1] // TICK + 1,
        )


def turned(switches: Switches, direction: Direction) -> Switches:
    """Turn switches from the order of travel into the order of a search, or back. They are not sorted anew."""
    source, target = oriented((switches.source, switches.target), direction)
    return switches._replace(source=source, target=target)


def _stays(source: np.ndarray, target: np.ndarray, wait: np.ndarray) -> Switches:
    """Make the switches by which a rider stays aboard from some hops to others."""
    return Switches(
        source=source.astype(np.int32),
        target=target.astype(np.int32),
        seconds=wait.astype(np.int32),
        flags=np.full(len(source), 2 * ABOARD, np.uint8),
        walk=np.zeros(len(source), np.int32),
    )
