"""Where a rider may transfer: within a station, by a short walk, along pathways, or by a rule of the feed.

A *gate* is a stop together with as much of a hop's route and trip as the rules at that stop can tell apart. All hops
that arrive through one gate may make the same transfers, and all that leave through one share a chain of waits.
"""

from collections import defaultdict
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from linegraph.builders.transfer_table import TransferTable
from linegraph.model import limits
from linegraph.model.arrays import join, offsets, owners, pair, spread, unpair
from linegraph.model.earth import in_space, metres_between
from linegraph.model.tables import NONE, positions_of, station_of
from linegraph.model.timetable import MINIMUM_TIME, NO_TRANSFER, TIMED, Timetable
from linegraph.walking import STOP_GAP, Targets, walker_of

DETOUR = 1000
"""A walk along the streets may be so many metres longer than the radius."""

Rule = Any
"""A row of a timetable's `rules`."""


class TransferRules:
    """The pairs of stops between which a rider may transfer, with the rules, the pathways and the metres of each."""

    def __init__(self, timetable: Timetable, walk_radius: float, called: np.ndarray | None = None) -> None:
        """Find the pairs of stops in a timetable between which a rider may transfer.

        If `timetable` lacks some of its calls, `called` must list the stops that are called at.
        """
        stops = timetable.stops
        self._streets = timetable.streets
        self._radius = walk_radius
        self._station = station_of(stops)
        self._positions = positions_of(stops)
        is_platform = np.ones(len(stops), bool)
        is_platform[stops["parent"][stops["parent"] != NONE]] = False
        is_platform[timetable.calls["stop"] if called is None else called] = True
        self._platforms = np.flatnonzero(is_platform)

        within_stations = self._pairs_within_stations()
        near = self._pairs_within_radius()
        self._rules = self._rules_by_pair(timetable.rules)
        ruled = pair(*np.array(list(self._rules), np.int64).reshape(-1, 2).T)
        pathways = timetable.pathways
        pathways = pathways[is_platform[pathways["from_stop"]] & is_platform[pathways["to_stop"]]]
        along_pathways = pair(pathways["from_stop"].to_numpy(), pathways["to_stop"].to_numpy())

        self._pairs = np.unique(np.concatenate([within_stations, near, along_pathways, ruled]))
        self._origin, self._destination = unpair(self._pairs)
        self._is_ruled = np.isin(self._pairs, ruled)
        self._pathway_seconds = np.full(len(self._pairs), NONE, np.int32)
        self._pathway_seconds[np.searchsorted(self._pairs, along_pathways)] = pathways["seconds"]
        self._leaves_station = self._station[self._origin] != self._station[self._destination]
        self._straight = metres_between(self._positions[self._origin], self._positions[self._destination])
        self._by_street = self._straight if self._streets is None else self._along_streets(step_free=False)
        is_walked = np.isin(self._pairs, near) & (self._by_street < np.inf)
        self._needs_no_rule = is_walked | ~self._leaves_station | (self._pathway_seconds != NONE)

    def gates(self, side: str, stop: np.ndarray, route: np.ndarray, trip: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Find the gates by which hops arrive (`side` is "from") or leave (`side` is "to").

        Returns the gates as rows of (stop, route, trip), and the gate of each given hop.
        """
        end = 0 if side == "from" else 1
        columns = [stop]
        for field, values in (("route", route), ("trip", trip)):
            named = [
                (stops[end] << 32) + getattr(rule, f"{side}_{field}")
                for stops, rules in self._rules.items()
                for rule in rules
            ]
            columns.append(np.where(np.isin(pair(stop, values), named), values, NONE))
        return np.unique(np.column_stack(columns), axis=0, return_inverse=True)

    def between_gates(self, arriving: np.ndarray, leaving: np.ndarray) -> TransferTable:
        """The transfers from the `arriving` gates to the `leaving` gates.

        Both arguments are rows of (stop, route, trip), sorted by stop.
        """
        first_in = offsets(arriving[:, 0], len(self._station))
        first_out = offsets(leaving[:, 0], len(self._station))
        gates_out = np.diff(first_out)[self._destination]
        sizes = np.diff(first_in)[self._origin] * gates_out
        limits.enforce(int(sizes.sum()), limits.STOP_PAIRS, "The transfer rules tell {} kinds of change apart")
        stop_pair, number = spread(np.zeros_like(sizes), sizes)
        source = first_in[self._origin[stop_pair]] + number // gates_out[stop_pair]
        target = first_out[self._destination[stop_pair]] + number % gates_out[stop_pair]
        order = np.argsort(pair(source, target))
        source = source[order]
        target = target[order]
        return self._table(stop_pair[order], source, target, np.hstack([arriving[source, 1:], leaving[target, 1:]]))

    @cached_property
    def between_stops(self) -> TransferTable:
        """The walks that may start or end a journey. Only the rules that name no route and no trip hold for them."""
        stop_pair = np.flatnonzero(self._origin != self._destination)
        no_vehicles = np.full((len(stop_pair), 4), NONE)
        return self._table(stop_pair, self._origin[stop_pair], self._destination[stop_pair], no_vehicles)

    @cached_property
    def timed_walks(self) -> TransferTable:
        """A table with one transfer for each timed-transfer rule between two different stations.

        Such a transfer needs no time between the vehicles, but the rider still has a walk.
        """
        rows = [
            (here, there, rule.from_route, rule.from_trip, rule.to_route, rule.to_trip)
            for (here, there), rules in self._rules.items()
            for rule in rules
            if rule.transfer_type == TIMED and self._station[here] != self._station[there]
        ]
        timed = np.array(rows, np.int64).reshape(-1, 6)
        numbers = np.arange(len(timed))
        return self._table(np.searchsorted(self._pairs, pair(timed[:, 0], timed[:, 1])), numbers, numbers, timed[:, 2:])

    def _table(
        self, stop_pair: np.ndarray, source: np.ndarray, target: np.ndarray, vehicles: np.ndarray
    ) -> TransferTable:
        """The table of some transfers, without those that are forbidden.

        `vehicles` has a row for each: the route and trip that are left, and the route and trip that are boarded.
        """
        goes_by_default = self._needs_no_rule[stop_pair]
        ruled = np.flatnonzero(self._is_ruled[stop_pair])
        stops = zip(self._origin[stop_pair[ruled]].tolist(), self._destination[stop_pair[ruled]].tolist(), strict=True)
        by_rule = []
        for transfer, (here, there), vehicle in zip(ruled.tolist(), stops, vehicles[ruled].tolist(), strict=True):
            rules = _best_fitting(self._rules[here, there], here, there, vehicle)
            if rules:
                goes_by_default[transfer] = False
            if all(rule.transfer_type != NO_TRANSFER for rule in rules):
                by_rule += [(transfer, rule.transfer_type, rule.seconds) for rule in rules]

        by_default = np.full((goes_by_default.sum(), 3), (0, MINIMUM_TIME, NONE))
        by_default[:, 0] = np.flatnonzero(goes_by_default)
        rows = np.vstack([by_default, np.array(by_rule, np.int64).reshape(-1, 3)])
        transfers, kind, seconds = rows[np.argsort(rows[:, 0], kind="stable")].T
        stop_pair = stop_pair[transfers]
        return TransferTable(
            source=source[transfers].astype(np.int32),
            target=target[transfers].astype(np.int32),
            leaves_station=self._leaves_station[stop_pair],
            is_placed=np.isfinite(self._straight[stop_pair]),
            pathway_seconds=self._pathway_seconds[stop_pair],
            metres=self._metres[stop_pair],
            step_free_metres=self._step_free_metres[stop_pair],
            rule_seconds=np.where(kind == TIMED, NONE, seconds).astype(np.int32),
            is_timed=kind == TIMED,
            preferred=(kind < MINIMUM_TIME).astype(np.int32),
        )

    @cached_property
    def _metres(self) -> np.ndarray:
        """For each pair of stops, the metres on foot. Where no street joins the two, the straight line is used."""
        return np.nan_to_num(np.where(self._by_street < np.inf, self._by_street, self._straight))

    @cached_property
    def _step_free_metres(self) -> np.ndarray:
        """For each pair of stops, the metres on foot without steps. Infinite if the streets join them only by steps."""
        if self._streets is None or not self._streets.has_steps:
            return self._metres
        return np.where(self._by_street < np.inf, self._along_streets(step_free=True), self._metres)

    def _along_streets(self, step_free: bool) -> np.ndarray:
        """For each pair of stops, the metres along the streets, or infinity if over the walk radius plus DETOUR."""
        walker = walker_of(self._streets, step_free)
        spots = walker.spots(self._positions[self._platforms], STOP_GAP)
        longest = self._radius + DETOUR
        apart = self._straight[self._leaves_station & (self._straight <= longest)].max(initial=0)
        found = walker.walks(spots, Targets.of(spots), longest, apart)
        walked = pair(self._platforms[owners(found.first)], self._platforms[found.target])
        return np.append(found.metres, np.inf)[pd.Index(walked).get_indexer(self._pairs)]

    def _pairs_within_stations(self) -> np.ndarray:
        """Every ordered pair of platforms of one station, including a platform with itself, packed by `pair`."""
        station = self._station[self._platforms]
        sizes = np.bincount(station)
        limits.enforce(int(sizes @ sizes), limits.STOP_PAIRS, "The stations hold {} pairs of platforms")
        one, other = join(station, station)
        return pair(self._platforms[one], self._platforms[other])

    def _pairs_within_radius(self) -> np.ndarray:
        """The pairs of platforms that lie within the radius in a straight line, in both orders."""
        placed = self._platforms[np.isfinite(self._positions[self._platforms]).all(axis=1)]
        if not self._radius or not len(placed):
            return np.zeros(0, np.int64)
        from scipy.spatial import KDTree

        tree = KDTree(in_space(self._positions[placed]))
        size = tree.count_neighbors(tree, self._radius)
        limits.enforce(size, limits.STOP_PAIRS, "{} pairs of stops lie within a walk", "Lower --walk-radius.")
        # A chord is shorter than its arc, so the tree finds every pair, and the odd one too many.
        one, other = placed[tree.query_pairs(self._radius, output_type="ndarray")].T
        is_near = metres_between(self._positions[one], self._positions[other]) <= self._radius
        return np.append(pair(one, other)[is_near], pair(other, one)[is_near])

    def _rules_by_pair(self, rules: pd.DataFrame) -> dict[tuple[int, int], list[Rule]]:
        """The transfer rules for each pair of platforms. A rule that names a station applies to all its platforms."""
        rules = rules[rules["transfer_type"] <= NO_TRANSFER]
        if rules.empty:
            return {}
        platforms = defaultdict(list)
        for stop, station in zip(self._platforms.tolist(), self._station[self._platforms].tolist(), strict=True):
            for name in {stop, station}:
                platforms[name].append(stop)
        by_pair = defaultdict(list)
        for rule in rules.itertuples(index=False):
            for stops in product(platforms[rule.from_stop], platforms[rule.to_stop]):
                by_pair[stops].append(rule)
        return dict(by_pair)


def _best_fitting(rules: list[Rule], here: int, there: int, vehicles: list[int]) -> list[Rule]:
    """The most specific of the `rules` that fit a transfer from the stop `here` to the stop `there`.

    Naming trips beats naming routes, which beats naming the platforms rather than their stations. `vehicles` is the
    route and trip that are left, and then the route and trip that are boarded.
    """
    by_rank = defaultdict(list)
    for rule in rules:
        named = rule.from_route, rule.from_trip, rule.to_route, rule.to_trip
        if all(wanted in (NONE, actual) for wanted, actual in zip(named, vehicles, strict=True)):
            trips = (rule.from_trip != NONE) + (rule.to_trip != NONE)
            routes = (rule.from_route != NONE) + (rule.to_route != NONE)
            platforms = (rule.from_stop == here) + (rule.to_stop == there)
            by_rank[trips, routes, platforms].append(rule)
    return by_rank[max(by_rank)] if by_rank else []
