"""Which hop of a timetable may follow which, and the best cost to every station."""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY, IN_SEAT, REBOARD, Timetable
from linegraph.reference.hops import Hop, Schedule
from linegraph.reference.transfers import TransferRules

FEWEST_TRANSFERS_FIRST = 2**40
"""A transfer penalty so large that the fewest transfers come first."""

Cost = tuple[int, int]
"""Transfers and seconds."""


class TimetableReference:
    """Works out the switches and the best costs in a timetable, hop by hop. A hop's number is its place in `hops`.

    A `span` keeps only the hops of the days given that leave from one instant until before another. `max_walk` and
    `step_free` are as in `TransferRules`. They alter the walks alone, and ban no trip or stop.
    """

    def __init__(
        self,
        timetable: Timetable,
        *,
        min_transfer: int,
        walk_radius: float,
        walk_speed: float = 1.25,
        max_walk: int | None = None,
        step_free: bool = False,
        switch_type: int = 2,
        date: date | None = None,
        days: int | None = None,
        span: tuple[int, int] | None = None,
    ) -> None:
        self.timetable = timetable
        self.switch_type = switch_type
        self.dated = timetable.dated
        self.transfers = TransferRules(timetable, min_transfer, walk_radius, walk_speed, max_walk, step_free)
        self._schedule = Schedule(timetable)
        self.zone_at = self._schedule.zone_at
        hops = self._schedule.dated(date, days, span) if date and days else self._schedule.daily()
        self.hops = sorted(hops, key=lambda hop: hop.departure)
        self._trip_ids = timetable.trips["trip_id"].tolist()
        self._joined_by_id = [timetable.joins_by_id and not whole for whole in timetable.trips["whole"].tolist()]
        self._boardings_at = defaultdict(list)
        self._by_trip_id = defaultdict(list)
        for number, hop in enumerate(self.hops):
            if hop.board:
                self._boardings_at[hop.origin].append((hop.departure, number))
            self._by_trip_id[self._trip_ids[hop.trip], hop.position].append(number)
        self._by_run = {(hop.trip, hop.run, hop.position): number for number, hop in enumerate(self.hops)}
        self._in_seat = self._in_seat_links()

    def stays(self, hop: Hop) -> Iterator[tuple[int, int]]:
        """The hops that follow one with the rider still aboard, each with the wait."""
        if self._joined_by_id[hop.trip]:
            for number in self._by_trip_id[self._trip_ids[hop.trip], 0]:
                wait = self.wait(hop.arrival, self.hops[number].departure)
                if self.hops[number].origin == hop.destination and 0 <= wait < DAY:
                    yield number, wait
            return
        onward = self._by_run.get((hop.trip, hop.run, hop.position + 1))
        if onward is not None:
            yield onward, self.hops[onward].dwell
        for trip, position in self._in_seat[hop.trip, hop.position]:
            onward = self._continuation(hop, trip, position)
            if onward is not None:
                yield onward, self.hops[onward].departure - hop.arrival

    def changes_after(self, hop: Hop, until: float = math.inf) -> list[tuple[int, int, int]]:
        """The hops that a rider can transfer to from one, each with the seconds between the two, and those on foot."""
        if not hop.alight:
            return []
        transfers = []
        for stop in self.transfers.around(hop.destination):
            depends_on_trips = self.transfers.depends_on_trips(hop.destination, stop)
            way = None if depends_on_trips else self.transfers.between(hop.destination, stop)
            if way is None and not depends_on_trips:
                continue
            for departure, number in self.boardings(stop, hop.arrival, until):
                if depends_on_trips:
                    way = self.transfers.between(hop.destination, stop, hop.trip, self.hops[number].trip)
                if way:
                    wait = self.wait(hop.arrival + way.need, departure)
                    if wait >= 0:
                        transfers.append((number, way.need + wait, way.walk))
        return transfers

    def boardings(self, stop: int, since: float = -math.inf, until: float = math.inf) -> list[tuple[int, int]]:
        """The departure and number of each hop that can be boarded at a stop, from one instant to another.

        In a daily timetable that is all of them.
        """
        boardings = self._boardings_at[stop]
        if not self.dated:
            return boardings
        return boardings[bisect_left(boardings, (since,)) : bisect_right(boardings, (until, math.inf))]

    def switches(self, number: int, until: float = math.inf) -> list[tuple[int, int, int]]:
        """Each hop that may follow one, with the transfers and seconds that the switch costs."""
        hop = self.hops[number]
        per_transfer = 1 if self.switch_type == 2 else 0
        switches = [(following, 0, wait) for following, wait in self.stays(hop)]
        switches += [(following, per_transfer, wait) for following, wait, _ in self.changes_after(hop, until)]
        if self.switch_type == 0:
            return [(following, 0, 0) for following, _, _ in switches]
        return switches

    def wait(self, ready: int, departure: int) -> int:
        """The seconds from being ready until a departure, which are negative if it is missed.

        In a daily timetable it comes round again.
        """
        return departure - ready if self.dated else (departure - ready) % DAY

    def reach(
        self,
        origin: int,
        *,
        depart: int | None = None,
        leaving: tuple[float, float] = (-math.inf, math.inf),
        prefer: str = "transfers",
        transfer_penalty: float | None = None,
        max_duration: float | None = None,
        max_transfers: int | None = None,
    ) -> dict[int, Cost]:
        """The best transfers and seconds from a stop or station to each station that it reaches.

        The first hop leaves at or after the first moment of `leaving`, and before the second.
        """
        if transfer_penalty is None:
            transfer_penalty = FEWEST_TRANSFERS_FIRST if prefer == "transfers" else 0
        longest = math.inf if max_duration is None else max_duration
        most = math.inf if max_transfers is None else max_transfers
        until = depart + longest if self.dated and depart is not None and self.switch_type else math.inf
        search = _Search(self, transfer_penalty, longest, most)

        starts = [stop for stop, station in enumerate(self.transfers.station) if origin in (stop, station)]
        for start in starts:
            for stop, walk in self.transfers.on_foot(start).items():
                for departure, number in self.boardings(stop, until=until):
                    wait = 0 if depart is None else self.wait(depart + walk, departure)
                    if wait >= 0 and leaving[0] <= departure < leaving[1]:
                        search.offer(number, 0, walk + wait if self.switch_type else walk)
        on_foot_at = [(start, 0, 0) for start in starts] + list(search.alightings(until))

        costs = defaultdict(set)
        last_walks = {stop: self.transfers.on_foot(stop) for stop in {stop for stop, _, _ in on_foot_at}}
        for last_stop, transfers, seconds in on_foot_at:
            for stop, walk in last_walks[last_stop].items():
                if seconds + walk <= longest:
                    costs[self.transfers.station[stop]].add((transfers, seconds + walk))
        return {station: min(candidates, key=search.rank) for station, candidates in costs.items()}

    def _in_seat_links(self) -> dict[tuple[int, int], set[tuple[int, int]]]:
        """By the trip and position of a hop, those of the hops into which a rule lets the rider stay seated."""
        rules = list(self.timetable.rules.itertuples())
        cancelled = {(rule.from_trip, rule.to_trip) for rule in rules if rule.transfer_type == REBOARD}
        links = defaultdict(set)
        for rule in rules:
            if rule.transfer_type != IN_SEAT or (rule.from_trip, rule.to_trip) in cancelled:
                continue
            named = [stop for stop in (rule.from_stop, rule.to_stop) if stop != NONE] or [NONE]
            arrivals_from_last = range(len(self._schedule.calls[rule.from_trip]) - 1, 0, -1)
            departures = range(len(self._schedule.calls[rule.to_trip]) - 1)
            leaves_at = self._call_at(rule.from_trip, arrivals_from_last, named[0])
            joins_at = self._call_at(rule.to_trip, departures, named[-1])
            if (rule.from_trip, leaves_at) != (rule.to_trip, joins_at):
                links[rule.from_trip, leaves_at - 1].add((rule.to_trip, joins_at))
        return links

    def _call_at(self, trip: int, positions: range, stop: int) -> int:
        """The first of some positions among a trip's calls that is at a stop, else at its station, else the first."""
        calls = self._schedule.calls[trip]
        station = [*self.transfers.station, NONE]
        at_stop = [position for position in positions if calls[position].stop == stop]
        at_station = [position for position in positions if station[calls[position].stop] == station[stop]]
        return [*at_stop, *at_station, *positions][0]

    def _continuation(self, hop: Hop, trip: int, position: int) -> int | None:
        """The hop, at a position of another trip, that a rider who stays seated after one goes on with, if it runs."""
        calls = self._schedule.calls[trip]
        last_departure = max(self._schedule.starts[trip], default=0) + calls[position].departure - calls[0].departure
        day = hop.run[0]
        if last_departure < hop.service_arrival:
            day += 1
        for number in self._by_trip_id[self._trip_ids[trip], position]:
            if self.hops[number].run[0] == day and self.hops[number].departure >= hop.arrival:
                return number
        return None


class _Search:
    """One Dijkstra over a timetable's hops. Under a limit, a hop keeps every label that the limit may need."""

    def __init__(self, reference: TimetableReference, penalty: float, longest: float, most_transfers: float) -> None:
        self._reference = reference
        self._penalty = penalty
        self._longest = longest
        self._most_transfers = most_transfers
        self._is_limited = min(most_transfers, longest) < math.inf
        self._labels: dict[int, list[Cost]] = defaultdict(list)
        self._cheapest_start = [math.inf] * len(reference.hops)
        self._queue: list[tuple[tuple[float, int], int, int, int]] = []

    def rank(self, cost: Cost) -> tuple[float, int]:
        """What costs are sorted by, the best first."""
        transfers, seconds = cost
        return seconds + transfers * self._penalty, transfers

    def offer(self, number: int, transfers: int, seconds: int) -> None:
        """Label a hop that can be started at some cost, unless that is over a limit or it has as good a label."""
        self._cheapest_start[number] = min(self._cheapest_start[number], seconds + transfers * self._penalty)
        hop = self._reference.hops[number]
        seconds += hop.arrival - hop.departure
        if seconds > self._longest or transfers > self._most_transfers:
            return
        cost = transfers, seconds
        for label in self._labels[number]:
            if self._is_as_good(label, cost):
                return
        if not self._is_limited:
            self._labels[number].clear()
        self._labels[number].insert(0, cost)
        heapq.heappush(self._queue, (self.rank(cost), transfers, seconds, number))

    def alightings(self, until: float) -> Iterator[tuple[int, int, int]]:
        """Run the search, and give each stop at which the rider can get off, with the transfers and seconds so far."""
        cheapest_start = self._cheapest_start
        while self._queue:
            _, transfers, seconds, number = heapq.heappop(self._queue)
            if (transfers, seconds) not in self._labels[number]:
                continue
            hop = self._reference.hops[number]
            if hop.alight:
                yield hop.destination, transfers, seconds
            for following, more, wait in self._reference.switches(number, until):
                if self._is_limited or seconds + wait + (transfers + more) * self._penalty <= cheapest_start[following]:
                    self.offer(following, transfers + more, seconds + wait)

    def _is_as_good(self, label: Cost, other: Cost) -> bool:
        """Whether a label ranks no worse than another, and leaves as much room under each limit."""
        if self._most_transfers < math.inf and label[0] > other[0]:
            return False
        if self._longest < math.inf and label[1] > other[1]:
            return False
        return self.rank(label) <= self.rank(other)
