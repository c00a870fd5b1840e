"""Whether a rider may get from one stop to another, and how long that takes."""

import math
from collections import defaultdict
from functools import cache, lru_cache
from typing import Any, NamedTuple

from linegraph.model.tables import NONE
from linegraph.model.timetable import NO_TRANSFER, RECOMMENDED, TIMED, Timetable
from linegraph.reference.streets import METRES_PER_RADIAN, ROUNDING, STOP_TO_STREET, StreetMap, straight

LONGEST_DETOUR = 1000
"""The streets are followed for so many metres more than the walk radius."""


class Way(NamedTuple):
    """The seconds that it takes to get from one stop to another."""

    need: int  # Between two rides, from the arrival to the first departure that can be caught.
    walk: int  # The part of `need` that is shown as a walk.
    alone: int  # As a journey's first or last walk. This is what `max_walk` judges.


class Footpath(NamedTuple):
    """The walk from one stop to another, whatever transfers.txt says."""

    seconds: int | None  # None if a stop has no position.
    needs_no_rule: bool
    is_detour: bool = False  # It is longer than the usual way, so as to keep off steps.


class TransferRules:
    """Works out the transfers of a timetable for one rider, a pair of stops at a time.

    No walk between two stations takes over `max_walk` seconds, and a `step_free` rider keeps off streets with steps.
    """

    def __init__(
        self,
        timetable: Timetable,
        min_transfer: int,
        walk_radius: float,
        walk_speed: float = 1.25,
        max_walk: int | None = None,
        step_free: bool = False,
    ) -> None:
        self.min_transfer = min_transfer
        self.walk_radius = walk_radius
        self.walk_speed = walk_speed
        self.max_walk = math.inf if max_walk is None else max_walk
        self.step_free = step_free
        self._stops = list(timetable.stops.itertuples())
        self.station = [number if stop.parent == NONE else stop.parent for number, stop in enumerate(self._stops)]
        self._route = [*timetable.trips["route"].tolist(), NONE]
        self._only_parents = {stop.parent for stop in self._stops} - set(timetable.calls["stop"].tolist())
        self._walkable = [stop for stop in range(len(self._stops)) if stop not in self._only_parents]
        self._pathways = {(way.from_stop, way.to_stop): way.seconds for way in timetable.pathways.itertuples()}
        self._rules = defaultdict(list)
        self._ruled_from = defaultdict(set)
        for rule in timetable.rules.itertuples():
            if rule.transfer_type <= NO_TRANSFER:
                self._rules[rule.from_stop, rule.to_stop].append(rule)
                self._ruled_from[rule.from_stop].add(rule.to_stop)

        places = [(stop.lat, stop.lon, STOP_TO_STREET) for stop in self._stops]
        self._map = StreetMap(timetable.streets, places)
        riders_map = StreetMap(timetable.streets, places, step_free=True) if step_free else self._map
        self._usual_metres = cache(lambda here: self._map.along_streets(here, walk_radius + LONGEST_DETOUR))
        self._step_free_metres = cache(lambda here: riders_map.along_streets(here, walk_radius + LONGEST_DETOUR))

        self.around = cache(self._around)
        self.between = lru_cache(100_000)(self._between)
        self._between_any_trips = cache(self._between)
        self._rules_for = cache(self._find_rules)
        self._footpath = cache(self._find_footpath)

    def depends_on_trips(self, here: int, there: int) -> bool:
        """Whether some rule for two stops names a route or a trip."""
        return any(
            max(rule.from_route, rule.to_route, rule.from_trip, rule.to_trip) != NONE
            for rule in self._rules_for(here, there)
        )

    def on_foot(self, here: int) -> dict[int, int]:
        """The seconds to each stop where a journey's first or last walk from `here` can end, itself included."""
        ways = {there: self._between_any_trips(here, there) for there in self.around(here)}
        return {there: way.alone for there, way in ways.items() if way} | {here: 0}

    def _around(self, here: int) -> list[int]:
        """The stops to which there may be a way from one, for some trips at least."""
        if here in self._only_parents:
            return []
        ruled = self._ruled_from[here] | self._ruled_from[self.station[here]]
        latitude = self._stops[here].lat
        radius_in_degrees = math.degrees(self.walk_radius / METRES_PER_RADIAN) * 1.01
        return [
            there
            for there in self._walkable
            if self.station[there] == self.station[here]
            or (here, there) in self._pathways
            or there in ruled
            or self.station[there] in ruled
            or (abs(self._stops[there].lat - latitude) <= radius_in_degrees and self._is_near(here, there))
        ]

    def _is_near(self, here: int, there: int) -> bool:
        """Whether a rider may walk from one stop to another with no rule that says so."""
        footpath = self._footpath(here, there)
        return footpath is not None and footpath.needs_no_rule

    def _between(self, here: int, there: int, from_trip: int = NONE, to_trip: int = NONE) -> Way | None:
        """The way from one trip at a stop to another at one of the stops `around` it, or None if there is none."""
        footpath = self._footpath(here, there)
        rules = self._most_specific_rules(here, there, from_trip, to_trip)
        if footpath is None or any(rule.transfer_type == NO_TRANSFER for rule in rules):
            return None
        if not rules and not footpath.needs_no_rule:
            return None
        same_station = self.station[here] == self.station[there]
        # Each way is listed after what makes it the strictest. Of two that need as long, the recommended one counts.
        ranked = []
        for rule in rules:
            way = self._under_rule(rule, footpath, same_station)
            ranked.append((way.need, rule.transfer_type in (RECOMMENDED, TIMED), way))
        if not rules:
            way = self._with_no_time_given(footpath, same_station)
            ranked.append((way.need, False, way))
        if not same_station and any(way.alone > self.max_walk for _, _, way in ranked):
            return None
        return max(ranked)[-1]

    def _under_rule(self, rule: Any, footpath: Footpath, same_station: bool) -> Way:
        """The way that one rule gives, where it does not forbid the transfer."""
        if rule.transfer_type == TIMED:
            return Way(0, 0, self.min_transfer if footpath.seconds is None else footpath.seconds)
        if rule.seconds == NONE:
            return self._with_no_time_given(footpath, same_station)
        seconds = rule.seconds
        if footpath.is_detour:
            seconds = max(seconds, footpath.seconds or 0)
        return Way(seconds, 0 if same_station else seconds, seconds)

    def _with_no_time_given(self, footpath: Footpath, same_station: bool) -> Way:
        """The way along a footpath, where no rule gives its time."""
        seconds = footpath.seconds or 0
        return Way(max(seconds, self.min_transfer), 0 if same_station else seconds, seconds)

    def _most_specific_rules(self, here: int, there: int, from_trip: int, to_trip: int) -> list[Any]:
        """Of the rules that fit a transfer, those that no other is more specific than."""
        by_specificity = defaultdict(list)
        for rule in self._rules_for(here, there):
            fits_arrival = self._fits(rule.from_trip, rule.from_route, from_trip)
            if fits_arrival and self._fits(rule.to_trip, rule.to_route, to_trip):
                vehicles = _specificity(rule.from_trip, rule.from_route) + _specificity(rule.to_trip, rule.to_route)
                stops_named = [rule.from_stop == here, rule.to_stop == there].count(True)
                by_specificity[vehicles, stops_named].append(rule)
        return by_specificity[max(by_specificity)] if by_specificity else []

    def _fits(self, named_trip: int, named_route: int, trip: int) -> bool:
        """Whether one side of a rule, which may name a trip or a route, covers a trip."""
        return named_trip in (NONE, trip) and named_route in (NONE, self._route[trip])

    def _find_rules(self, here: int, there: int) -> list[Any]:
        """The rules from one stop, or its station, to another, or its station."""
        return [
            rule
            for start in {here, self.station[here]}
            for end in {there, self.station[there]}
            for rule in self._rules.get((start, end), ())
        ]

    def _find_footpath(self, here: int, there: int) -> Footpath | None:
        """The walk from one stop to another. None if the streets have a way, but none that this rider can take."""
        if (here, there) in self._pathways:
            return Footpath(self._pathways[here, there], True)
        if self.station[here] == self.station[there]:
            return Footpath(self.min_transfer, True)
        apart = straight(self._map.space[here], self._map.space[there])
        if math.isnan(apart):
            return Footpath(None, False)
        in_radius = self.walk_radius > 0 and apart <= self.walk_radius
        if self._map.goes_straight(here, there):
            return Footpath(self._seconds(apart), in_radius)
        usual = self._usual_metres(here).get(there)
        if usual is None:
            return Footpath(self._seconds(apart), False)
        metres = self._step_free_metres(here).get(there) if self.step_free else usual
        if metres is None:
            return None
        return Footpath(self._seconds(metres), in_radius, is_detour=metres > usual + ROUNDING)

    def _seconds(self, metres: float) -> int:
        return math.ceil(metres / self.walk_speed)


def _specificity(named_trip: int, named_route: int) -> int:
    """How specific one side of a rule is. One trip counts for more than the routes of both sides."""
    if named_trip != NONE:
        return 3
    return 0 if named_route == NONE else 1
