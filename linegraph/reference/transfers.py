"""Whether a rider may get from one stop to another, and how long that takes."""

import math
from collections import defaultdict
from functools import cache, lru_cache
from typing import Any, NamedTuple

from linegraph.model.tables import NONE
from linegraph.model.timetable import NO_TRANSFER, RECOMMENDED, TIMED, Timetable
from linegraph.reference.streets import METRES_PER_RADIAN, STOP_TO_STREET, StreetMap, straight

LONGEST_DETOUR = 1000


class Way(NamedTuple):
    need: int
    walk: int


class TransferRules:
    def __init__(self, timetable: Timetable, min_transfer: int, walk_radius: float, walk_speed: float = 1.25) -> None:
        self.min_transfer, self.walk_radius, self.walk_speed = min_transfer, walk_radius, walk_speed
        self.stops = list(timetable.stops.itertuples())
        self.map = StreetMap(timetable.streets, [(stop.lat, stop.lon, STOP_TO_STREET) for stop in self.stops])
        self._along_streets = cache(lambda here: self.map.along_streets(here, walk_radius + LONGEST_DETOUR))
        self.station = [number if stop.parent == NONE else stop.parent for number, stop in enumerate(self.stops)]
        self.route = [*timetable.trips["route"].tolist(), NONE]
        only_parents = {stop.parent for stop in self.stops} - set(timetable.calls["stop"].tolist())
        self.places = [number for number in range(len(self.stops)) if number not in only_parents]
        self._only_parents = only_parents
        self.rules = defaultdict(list)
        for rule in timetable.rules.itertuples():
            if rule.transfer_type <= NO_TRANSFER:
                self.rules[rule.from_stop, rule.to_stop].append(rule)
        self._along = {(way.from_stop, way.to_stop): way.seconds for way in timetable.pathways.itertuples()}
        self._ruled = defaultdict(set)
        for here, there in self.rules:
            self._ruled[here].add(there)
        self.around, self.matching = cache(self._around), cache(self._matching)
        self.between, self._default = lru_cache(100_000)(self._between), cache(self._by_default)
        self._trip_free = cache(self._ways)

    def depends_on_trips(self, here: int, there: int) -> bool:
        return any(max(r.from_route, r.to_route, r.from_trip, r.to_trip) != NONE for r in self.matching(here, there))

    def _between(self, here: int, there: int, from_trip: int = NONE, to_trip: int = NONE) -> Way | None:
        """`there` is one of the stops `around(here)`."""
        return self._ways(here, there, from_trip, to_trip)[0]

    def _ways(self, here: int, there: int, from_trip: int, to_trip: int) -> tuple[Way | None, int]:
        """The way between two rides, and the seconds that it takes at the start or end of a journey."""
        default, near = self._default(here, there)
        best: tuple[Any, ...] = ()
        for rule in self.matching(here, there):
            sides = ((rule.from_trip, rule.from_route, from_trip), (rule.to_trip, rule.to_route, to_trip))
            if all(trip in (NONE, actual) and route in (NONE, self.route[actual]) for trip, route, actual in sides):
                rank = sum(3 if trip != NONE else 1 if route != NONE else 0 for trip, route, _ in sides)
                way, given = default, 0 if rule.transfer_type == TIMED else rule.seconds
                if given != NONE:
                    way = Way(given, 0 if self.station[here] == self.station[there] else given)
                alone = given
                if given == NONE or rule.transfer_type == TIMED:
                    alone = self._walking(here, there, timed=rule.transfer_type == TIMED)
                need = math.inf if rule.transfer_type == NO_TRANSFER else way.need
                exact = (rule.from_stop == here) + (rule.to_stop == there)
                best = max(best, (rank, exact, need, rule.transfer_type in (RECOMMENDED, TIMED), way, alone))
        if best:
            return None if best[2] == math.inf else best[-2], best[-1]
        return default if near else None, self._walking(here, there, timed=False)

    def _walking(self, here: int, there: int, timed: bool) -> int:
        """A first or last walk that no rule gives a time for."""
        if (here, there) in self._along:
            return self._along[here, there]
        unplaced = any(math.isnan(self.stops[each].lat + self.stops[each].lon) for each in (here, there))
        if self.station[here] == self.station[there] or (timed and unplaced):
            return self.min_transfer
        return self._default(here, there)[0].walk

    def on_foot(self, here: int) -> dict[int, int]:
        """The stops where a journey's first or last walk from `here` can end, itself included."""
        ways = {there: self._trip_free(here, there, NONE, NONE) for there in self.around(here)}
        return {there: seconds for there, (way, seconds) in ways.items() if way} | {here: 0}

    def _around(self, here: int) -> list[int]:
        if here in self._only_parents:
            return []
        ruled = self._ruled[here] | self._ruled[self.station[here]]
        latitude, reach = self.stops[here].lat, math.degrees(self.walk_radius / METRES_PER_RADIAN) * 1.01
        return [
            there
            for there in self.places
            if self.station[there] == self.station[here]
            or (here, there) in self._along
            or there in ruled
            or self.station[there] in ruled
            or (abs(self.stops[there].lat - latitude) <= reach and self._default(here, there)[1])
        ]

    def _matching(self, here: int, there: int) -> list[Any]:
        return [
            rule
            for a in {here, self.station[here]}
            for b in {there, self.station[there]}
            for rule in self.rules.get((a, b), ())
        ]

    def _by_default(self, here: int, there: int) -> tuple[Way, bool]:
        """The way where no rule gives a time, and whether it is open with no rule at all."""
        along = self._along.get((here, there))
        if self.station[here] == self.station[there]:
            return Way(max(along or 0, self.min_transfer), 0), True
        if along is not None:
            return Way(max(along, self.min_transfer), along), True
        apart = straight(self.map.space[here], self.map.space[there])
        if math.isnan(apart):
            return Way(self.min_transfer, 0), False
        metres = apart if self.map.goes_straight(here, there) else self._along_streets(here).get(there)
        walk = math.ceil((apart if metres is None else metres) / self.walk_speed)
        near = self.walk_radius > 0 and apart <= self.walk_radius and metres is not None
        return Way(max(walk, self.min_transfer), walk), near
