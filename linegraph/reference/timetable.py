"""A timetable: which hop may follow which, and the best cost to every station."""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY, IN_SEAT, REBOARD, Timetable
from linegraph.reference.hops import Hop, Schedule
from linegraph.reference.transfers import TransferRules

FIRST = 2**40
"""A transfer penalty so large that the fewest transfers come first."""


class TimetableReference:
    def __init__(
        self,
        timetable: Timetable,
        *,
        min_transfer: int,
        walk_radius: float,
        walk_speed: float = 1.25,
        switch_type: int = 2,
        date: date | None = None,
        days: int | None = None,
        span: tuple[int, int] | None = None,
    ) -> None:
        """A `span` keeps only the hops of those days that leave from one instant until before another."""
        self.timetable, self.switch_type, self.dated = timetable, switch_type, timetable.dated
        self.transfers, self._schedule = (
            TransferRules(timetable, min_transfer, walk_radius, walk_speed),
            Schedule(timetable),
        )
        self.zone_at = self._schedule.zone_at
        hops = self._schedule.dated(date, days, span) if date and days else self._schedule.daily()
        self.hops = sorted(hops, key=lambda hop: hop.departure)
        self._ids = timetable.trips["trip_id"].tolist()
        self._by_id = [timetable.joins_by_id and not whole for whole in timetable.trips["whole"].tolist()]
        self._leaving, self._of_trip = defaultdict(list), defaultdict(list)
        for number, hop in enumerate(self.hops):
            if hop.board:
                self._leaving[hop.origin].append((hop.departure, number))
            self._of_trip[self._ids[hop.trip], hop.position].append(number)
        self._in_run = {(hop.trip, hop.run, hop.position): number for number, hop in enumerate(self.hops)}
        rules = list(timetable.rules.itertuples())
        cancelled = {(rule.from_trip, rule.to_trip) for rule in rules if rule.transfer_type == REBOARD}
        self._in_seat = defaultdict(set)
        for rule in rules:
            if rule.transfer_type == IN_SEAT and (rule.from_trip, rule.to_trip) not in cancelled:
                named = [stop for stop in (rule.from_stop, rule.to_stop) if stop != NONE] or [NONE]
                arrivals, departures = (self._schedule.calls[trip] for trip in (rule.from_trip, rule.to_trip))
                off = self._position(arrivals, range(len(arrivals) - 1, 0, -1), named[0])
                on = self._position(departures, range(len(departures) - 1), named[-1])
                if (rule.from_trip, off) != (rule.to_trip, on):
                    self._in_seat[rule.from_trip, off - 1].add((rule.to_trip, on))

    def _position(self, calls: list[Any], positions: range, stop: int) -> int:
        """The first of `positions` that is at a stop, else at its station, else the first of all."""
        station = [*self.transfers.station, NONE]
        at_stop = [each for each in positions if calls[each].stop == stop]
        return (at_stop or [each for each in positions if station[calls[each].stop] == station[stop]] or positions)[0]

    def stays(self, hop: Hop) -> Iterator[tuple[int, int]]:
        """The hops that follow with the rider still aboard, each with the wait."""
        if self._by_id[hop.trip]:
            for number in self._of_trip[self._ids[hop.trip], 0]:
                wait = self._wait(hop.arrival, self.hops[number].departure)
                if self.hops[number].origin == hop.destination and 0 <= wait < DAY:
                    yield number, wait
            return
        if (onward := self._in_run.get((hop.trip, hop.run, hop.position + 1))) is not None:
            yield onward, self.hops[onward].dwell
        for trip, position in self._in_seat[hop.trip, hop.position]:
            calls = self._schedule.calls[trip]
            last = max(self._schedule.starts[trip], default=0) + calls[position].departure - calls[0].departure
            day = hop.run[0] + (last < hop.service_arrival)
            for number in self._of_trip[self._ids[trip], position]:
                if self.hops[number].run[0] == day and self.hops[number].departure >= hop.arrival:
                    yield number, self.hops[number].departure - hop.arrival
                    break

    def changes_after(self, hop: Hop, until: float = math.inf) -> list[tuple[int, int, int]]:
        """The hops that the rider can change to, each with the seconds between the two, and those on foot."""
        found = []
        for stop in self.transfers.around(hop.destination) if hop.alight else ():
            if self.transfers.depends_on_trips(hop.destination, stop):
                for departure, number in self.boardings(stop, hop.arrival, until):
                    way = self.transfers.between(hop.destination, stop, hop.trip, self.hops[number].trip)
                    if way and (wait := self._wait(hop.arrival + way.need, departure)) >= 0:
                        found.append((number, way.need + wait, way.walk))
            elif way := self.transfers.between(hop.destination, stop):
                need, walk, ready = *way, hop.arrival + way.need
                wrap = math.inf if self.dated else DAY
                found += [
                    (n, need + int((leaves - ready) % wrap), walk) for leaves, n in self.boardings(stop, ready, until)
                ]
        return found

    def boardings(self, stop: int, since: float = -math.inf, until: float = math.inf) -> list[tuple[int, int]]:
        """The departure and number of the hops that can be boarded at a stop. Daily, that is all of them."""
        leaving = self._leaving[stop]
        return (
            leaving[bisect_left(leaving, (since,)) : bisect_right(leaving, (until, math.inf))]
            if self.dated
            else leaving
        )

    def switches(self, number: int, until: float = math.inf) -> list[tuple[int, int, int]]:
        """Each hop that may follow, with the transfers and seconds that the switch costs."""
        hop, timed, counted = self.hops[number], int(self.switch_type > 0), int(self.switch_type == 2)
        staying = [(following, 0, wait * timed) for following, wait in self.stays(hop)]
        return staying + [(following, counted, wait * timed) for following, wait, _ in self.changes_after(hop, until)]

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
    ) -> dict[int, tuple[int, int]]:
        """The (transfers, seconds) to each station. Under a limit, a hop keeps every label that the limit may need.

        The first hop leaves at or after the first moment of `leaving`, and before the second.
        """
        longest = math.inf if max_duration is None else max_duration
        most = math.inf if max_transfers is None else max_transfers
        until = depart + longest if self.dated and depart is not None and self.switch_type else math.inf

        penalty = transfer_penalty if transfer_penalty is not None else FIRST if prefer == "transfers" else 0
        limited = min(most, longest) < math.inf

        def rank(transfers: int, seconds: int) -> tuple[float, int]:
            return seconds + transfers * penalty, transfers

        labels: dict[int, list[tuple[int, int]]] = defaultdict(list)
        cheapest = [math.inf] * len(self.hops)  # To the start of each hop.
        queue: list[Any] = []

        def offer(number: int, transfers: int, seconds: int) -> None:
            cheapest[number] = min(cheapest[number], seconds + transfers * penalty)
            seconds += self.hops[number].arrival - self.hops[number].departure
            for other in labels[number]:
                as_safe = (other[0] <= transfers or most == math.inf) and (other[1] <= seconds or longest == math.inf)
                if as_safe and rank(*other) <= rank(transfers, seconds):
                    return
            if seconds <= longest and transfers <= most:
                labels[number] = [(transfers, seconds), *(labels[number] if limited else ())]
                heapq.heappush(queue, (rank(transfers, seconds), transfers, seconds, number))

        ends = [(stop, 0, 0) for stop, station in enumerate(self.transfers.station) if origin in (stop, station)]
        for start, _, _ in ends:
            for stop, walk in self.transfers.on_foot(start).items():
                for departure, number in self.boardings(stop, until=until):
                    wait = 0 if depart is None else self._wait(depart + walk, departure)
                    if wait >= 0 and leaving[0] <= departure < leaving[1]:
                        offer(number, 0, walk + wait * (self.switch_type > 0))
        while queue:
            _, transfers, seconds, number = heapq.heappop(queue)
            if (transfers, seconds) in labels[number]:
                if self.hops[number].alight:
                    ends.append((self.hops[number].destination, transfers, seconds))
                for following, more, wait in self.switches(number, until):
                    if limited or seconds + wait + (transfers + more) * penalty <= cheapest[following]:
                        offer(following, transfers + more, seconds + wait)

        costs = defaultdict(set)
        walks = {stop: self.transfers.on_foot(stop) for stop in {stop for stop, _, _ in ends}}
        for last, transfers, seconds in ends:
            for stop, walk in walks[last].items():
                if seconds + walk <= longest:
                    costs[self.transfers.station[stop]].add((transfers, seconds + walk))
        return {station: min(found, key=lambda cost: rank(*cost)) for station, found in costs.items()}

    def _wait(self, ready: int, departure: int) -> int:
        """Negative if the departure is missed. In a daily timetable it comes round again."""
        return departure - ready if self.dated else (departure - ready) % DAY
