"""Where a rider may change and how long it takes: defaults, generated walks, pathways and transfer rules.

A *gate* is a stop together with as much of a hop's route and trip as the rules at that stop can tell apart. All hops
that arrive through one gate may make the same changes, and all that leave through one share a chain of waits.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.arrays import owners, pair
from linegraph.model.earth import EARTH_RADIUS, in_space
from linegraph.model.graph import Settings
from linegraph.model.tables import NONE, station_of
from linegraph.model.timetable import MINIMUM_TIME, NO_TRANSFER, TIMED, Timetable
from linegraph.walking import STOP_GAP, Targets, walker_of

DETOUR = 1000
"""A walk along the streets may be so many metres longer than the radius."""


class Change(NamedTuple):
    need: int  # Between two rides.
    preferred: bool
    walk: int  # The part of `need` that is a walk from one station to another.
    alone: int  # As the first or last walk of a journey.


class Links(NamedTuple):
    """The allowed changes from an arriving gate to a leaving one, sorted by the former."""

    source: np.ndarray
    target: np.ndarray
    need: np.ndarray
    preferred: np.ndarray
    walk: np.ndarray


class TransferRules:
    def __init__(self, timetable: Timetable, settings: Settings, called: np.ndarray | None = None) -> None:
        """`called` has the stops that are called at, where the timetable lacks some of its calls."""
        stops = timetable.stops
        self.settings = settings
        self.station = station_of(stops).tolist()
        self.position = np.radians(stops[["lat", "lon"]].to_numpy())
        usable = np.ones(len(stops), bool)
        usable[stops["parent"][stops["parent"] != NONE]] = False
        usable[timetable.calls["stop"] if called is None else called] = True
        platforms = defaultdict(list)
        for stop in np.flatnonzero(usable).tolist():
            for name in {stop, self.station[stop]}:
                platforms[name].append(stop)

        sizes = np.bincount(station_of(stops)[usable])
        limits.enforce(int(sizes @ sizes), limits.STOP_PAIRS, "The stations hold {} pairs of platforms")
        self._walked: dict[tuple[int, int], float] = {}
        near = self._near(usable)
        if timetable.streets is not None:
            self._walked = self._along_streets(timetable, usable)
            near &= self._walked.keys()
        if settings.max_walk is not None:
            near = {(p, q) for p, q in near if self._on_foot(p, q) <= settings.max_walk}
        self.near = near | {(p, q) for each in platforms.values() for p in each for q in each}
        self.pathways = {
            (p, q): seconds
            for p, q, seconds in timetable.pathways[["from_stop", "to_stop", "seconds"]].to_numpy().tolist()
            if usable[p] and usable[q]
        }
        self.near.update(self.pathways)
        self.rules: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for rule in timetable.rules[timetable.rules["transfer_type"] <= NO_TRANSFER].itertuples(index=False):
            for p in platforms.get(rule.from_stop, ()):
                for q in platforms.get(rule.to_stop, ()):
                    self.rules[p, q].append(rule)
        self.pairs = sorted(self.near | self.rules.keys())

    def gates(self, side: str, stop: np.ndarray, route: np.ndarray, trip: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gates on the `from` or `to` side, as rows of (stop, route, trip), and the gate of each given hop."""
        columns = [stop]
        for field, values in (("route", route), ("trip", trip)):
            named = [
                (stops[side == "to"] << 32) + getattr(rule, f"{side}_{field}")
                for stops, rules in self.rules.items()
                for rule in rules
            ]
            columns.append(np.where(np.isin(pair(stop, values), named), values, NONE))
        return np.unique(np.column_stack(columns), axis=0, return_inverse=True)

    def links(self, arriving: np.ndarray, leaving: np.ndarray) -> Links:
        into, out_of = _by_stop(arriving), _by_stop(leaving)
        size = sum(len(into[p]) * len(out_of[q]) for p, q in self.pairs)
        limits.enforce(size, limits.STOP_PAIRS, "The transfer rules tell {} kinds of change apart")
        rows = sorted(
            (source, target, change.need, change.preferred, change.walk)
            for p, q in self.pairs
            for source, from_route, from_trip in into[p]
            for target, to_route, to_trip in out_of[q]
            if (change := self._resolve(p, q, from_route, to_route, from_trip, to_trip))
        )
        return Links(*np.array(rows, np.int32).reshape(-1, 5).T)

    def walks(self) -> np.ndarray:
        """The walks that may start or end a journey, as rows of (origin, destination, seconds)."""
        rows = [
            (p, q, change.alone)
            for p, q in self.pairs
            if p != q and (change := self._resolve(p, q, NONE, NONE, NONE, NONE))
        ]
        return np.array(rows, np.int32).reshape(-1, 3)

    def _resolve(self, p: int, q: int, from_route: int, to_route: int, from_trip: int, to_trip: int) -> Change | None:
        within = self.station[p] == self.station[q]
        default = self._default(p, q)
        ranked = []
        for rule in self.rules.get((p, q), ()):
            named = (rule.from_route, rule.to_route, rule.from_trip, rule.to_trip)
            if all(a in (NONE, b) for a, b in zip(named, (from_route, to_route, from_trip, to_trip), strict=True)):
                if rule.transfer_type == TIMED:
                    # The next vehicle waits for the rider, which does not make the way any shorter.
                    measured = (p, q) in self.pathways or np.isfinite(self.position[[p, q]]).all()
                    change = Change(0, False, 0, default.alone if measured else self.settings.min_transfer)
                elif rule.seconds == NONE:
                    change = default
                else:
                    change = Change(rule.seconds, False, 0 if within else rule.seconds, rule.seconds)
                ranked.append(
                    (
                        (rule.from_trip != NONE) + (rule.to_trip != NONE),
                        (rule.from_route != NONE) + (rule.to_route != NONE),
                        (rule.from_stop == p) + (rule.to_stop == q),
                        rule.transfer_type == NO_TRANSFER,
                        change._replace(preferred=rule.transfer_type < MINIMUM_TIME),
                    )
                )
        if not ranked:
            return default if (p, q) in self.near else None
        *_, forbidden, change = max(ranked)
        return None if forbidden else change

    def _default(self, p: int, q: int) -> Change:
        """The change where no rule gives a time."""
        within, least = self.station[p] == self.station[q], self.settings.min_transfer
        foot = self.pathways.get((p, q))
        if foot is None:
            foot = least if within else self._on_foot(p, q)
        return Change(max(least, foot), False, 0 if within else foot, foot)

    def _on_foot(self, p: int, q: int) -> int:
        metres = self._walked.get((p, q))
        return math.ceil((self._metres(p, q) if metres is None else metres) / self.settings.walk_speed)

    def _along_streets(self, timetable: Timetable, usable: np.ndarray) -> dict[tuple[int, int], float]:
        """The metres on foot between stops that are near, where there is a way."""
        stops, walker, radius = np.flatnonzero(usable), walker_of(timetable.streets), self.settings.walk_radius
        spots = walker.spots(np.degrees(self.position[stops]), STOP_GAP)
        # A rule may join two stops that lie outside the radius, and leave the time to the walk.
        untimed = ((timetable.rules["seconds"] == NONE) | (timetable.rules["transfer_type"] == TIMED)).any()
        found = walker.walks(spots, Targets.of(spots), radius + DETOUR, radius + DETOUR * bool(untimed))
        pairs = zip(stops[owners(found.first)].tolist(), stops[found.target].tolist(), strict=True)
        return dict(zip(pairs, found.metres.tolist(), strict=True))

    def _metres(self, p: int, q: int) -> float:
        (lat_p, lon_p), (lat_q, lon_q) = self.position[p].tolist(), self.position[q].tolist()
        half = (
            math.sin((lat_q - lat_p) / 2) ** 2 + math.cos(lat_p) * math.cos(lat_q) * math.sin((lon_q - lon_p) / 2) ** 2
        )
        return 0.0 if math.isnan(half) else 2 * EARTH_RADIUS * math.asin(math.sqrt(min(half, 1.0)))

    def _near(self, usable: np.ndarray) -> set[tuple[int, int]]:
        radius = self.settings.walk_radius
        placed = np.flatnonzero(usable & np.isfinite(self.position).all(axis=1))
        if not radius or not len(placed):
            return set()
        from scipy.spatial import KDTree

        tree = KDTree(in_space(np.degrees(self.position[placed])))
        size = tree.count_neighbors(tree, radius)
        limits.enforce(size, limits.STOP_PAIRS, "{} pairs of stops lie within a walk", "Lower --walk-radius.")
        # A chord is shorter than its arc, so the tree finds every pair, and the odd one too many.
        close = [(p, q) for p, q in placed[tree.query_pairs(radius, output_type="ndarray")].tolist()]
        return {way for p, q in close if self._metres(p, q) <= radius for way in ((p, q), (q, p))}


def _by_stop(gates: np.ndarray) -> dict[int, list[tuple[int, int, int]]]:
    by_stop = defaultdict(list)
    for gate, (stop, route, trip) in enumerate(gates.tolist()):
        by_stop[stop].append((gate, route, trip))
    return by_stop
