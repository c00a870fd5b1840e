"""From OpenStreetMap's turn restrictions to the sequences of arcs that they ban."""

import re
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np

from linegraph.model.angles import angles_between, bearings_along
from linegraph.model.arrays import offsets
from linegraph.model.geometry import Roads
from linegraph.model.report import Action, Report
from linegraph.model.tables import NONE
from linegraph.readers.osm.extract import UNKNOWN, Relation, Ways
from linegraph.readers.osm.profiles import Profile

Arcs = tuple[int, ...]

ANGLES = {"left_turn": -90, "right_turn": 90, "straight_on": 0, "u_turn": 180}
MOST_STEPS = 10_000
"""In the search for the arcs that one restriction means."""
_VALUE = re.compile(rf"(?:no|only)_(?:{'|'.join(ANGLES)})|no_entry|no_exit")
_OF_SIZE = re.compile(r"weight|length|width|height|axle|hazmat")
_OLD_CONDITIONS = {"day_on", "day_off", "hour_on", "hour_off", "date_on", "date_off", "time"}


class LeftOutError(Exception):
    def __init__(self, kind: str, action: Action = "skipped") -> None:
        self.kind, self.action = kind, action


def is_restriction(tags: Any) -> bool:
    return tags.get("type", "").partition(":")[0] == "restriction"


class Bans:
    def __init__(
        self, roads: Roads, junctions: np.ndarray, tail: np.ndarray, head: np.ndarray, ways: Ways, profile: Profile
    ) -> None:
        self.roads, self.ways, self.profile, self.junctions, self.head = roads, ways, profile, junctions, head
        self.paths: set[Arcs] = set()
        self.turns_back = np.zeros(len(tail), bool)
        """By arc, whether a restriction demands a U-turn at its end."""
        self.applied = 0
        self._way = roads.way_ids[roads.way[roads.of_arc]]
        self._by_way = np.argsort(self._way, kind="stable")
        self._by_tail, self._first_out = np.argsort(tail, kind="stable"), offsets(tail, len(junctions))
        self._sorted_ways, self._row = self._way[self._by_way], {way: row for row, way in enumerate(ways.ids.tolist())}

    def add(self, relations: list[Relation], file: str, report: Report) -> None:
        """Each holds as it is written, even where that leaves a road no way on."""
        found: dict[tuple[str, Action], list[int]] = defaultdict(list)
        for relation in relations:
            try:
                value, is_conditional = self._value(relation.tags)
                paths, several = self._paths(relation, value)
            except LeftOutError as error:
                found[error.kind, error.action].append(relation.id)
                continue
            self.applied += 1
            self.paths |= set(paths) if value.startswith("no_") else self._all_but(paths)
            is_stuck = value.startswith("only_") and any(self._is_stuck(path[0]) for path in paths)
            remarks: list[tuple[bool, str, Action]] = [
                (several, "restriction with several ways from or to, applied where they meet", "repaired"),
                (is_conditional, "conditional restriction, applied at all times", "repaired"),
                (is_stuck, "restriction that leaves its road no way on, applied all the same", "doubted"),
            ]
            for _, kind, action in filter(itemgetter(0), remarks):
                found[kind, action].append(relation.id)
        for (kind, action), ids in found.items():
            report.add(file, kind, action, len(ids), map("relation {}".format, ids))

    def _all_but(self, paths: list[Arcs]) -> set[Arcs]:
        """Every way of leaving some paths, once they are begun."""
        allowed: dict[Arcs, set[int]] = defaultdict(set)
        for path in paths:
            for length in range(1, len(path)):
                allowed[path[:length]].add(path[length])
            self.turns_back[path[-2]] |= path[-1] != NONE and self._is_back(*path[-2:])
        return {(*path, arc) for path, arcs in allowed.items() for arc in self._onward(path) if arc not in arcs}

    def _is_stuck(self, arc: int) -> bool:
        return all((arc, each) in self.paths for each in self._onward((arc,)))

    def _value(self, tags: dict[str, str]) -> tuple[str, bool]:
        """What it says to the profile, and whether that depends on a condition."""
        modes, typed = self.profile.modes, tags["type"].partition(":")[2]
        general = typed in modes if typed else self.profile.name != "foot"
        general &= not set(re.split(r"[;,\s]+", tags.get("except", ""))) & set(modes)
        for key in [*(f"restriction:{mode}" for mode in modes), *["restriction"] * general]:
            rules = re.findall(r"(\w+)\s*@\s*(\([^)]*\)|[^;]*)", tags.get(f"{key}:conditional", ""))
            timed = [value for value, condition in rules if not _OF_SIZE.search(condition)]
            value = next((each for each in (tags.get(key), *timed) if each and each != "none"), tags.get(key))
            if value and _VALUE.fullmatch(value):
                return value, bool(timed or _OLD_CONDITIONS & tags.keys())
            if value == "none" or (value and value.endswith("_on_red")):
                raise LeftOutError("restriction that bans no turn", "noted")
            if value:
                raise LeftOutError("restriction of an unknown kind")
        if general and not any(key.startswith("restriction") for key in tags):
            raise LeftOutError("restriction of an unknown kind")
        raise LeftOutError("restriction for other vehicles", "noted")

    def _paths(self, relation: Relation, value: str) -> tuple[list[Arcs], bool]:
        """Also whether it has members too many, as when a way was split. Those that meet are then taken."""
        before, nodes, between, after = (
            list(dict.fromkeys(ref for *its, ref in relation.members if its == [role, kind]))
            for role, kind in (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
        )
        if not (before and after) or len(nodes) + bool(between) != 1:
            raise LeftOutError("broken restriction, without a from, one via and a to")
        if not self._row.keys() >= {*before, *between, *after}:
            raise LeftOutError("restriction that is cut off, as the file lacks one of its ways")
        paths = [path for start in before for end in after for path in self._along(start, nodes, between, end)]
        several = (len(before) > 1 and value != "no_entry") or (len(after) > 1 and value != "no_exit")
        if paths:
            return self._meant(paths, value), several
        self._refuse_if_broken([before[0], *between, after[0]], nodes)
        if value.startswith("only_") and len(into := self._arcs_of(before[0], nodes)) == 1 and nodes:
            return [(into[0], NONE)], several
        raise LeftOutError("restriction of a turn that the profile cannot make anyway", "noted")

    def _arcs_of(self, way: int, ends: list[int]) -> list[int]:
        """Those that end at one of some nodes, if any are given."""
        low, high = np.searchsorted(self._sorted_ways, [way, way + 1])
        return [arc for arc in self._by_way[low:high].tolist() if not ends or self.junctions[self.head[arc]] in ends]

    def _along(self, start: int, nodes: list[int], between: list[int], end: int) -> Iterator[Arcs]:
        """Each way from one road into another, at a node or along all of some ways, in whatever order those came."""
        pending: list[Arcs] = [(arc,) for arc in self._arcs_of(start, nodes)]
        for _ in range(MOST_STEPS):
            if not pending:
                return
            path = pending.pop()
            for arc in self._onward(path):
                if self._way[arc] == end and set(self._way[list(path[1:])].tolist()) == set(between):
                    yield (*path, arc)
                if self._way[arc] in between and arc not in path and not self._is_back(path[-1], arc):
                    pending.append((*path, arc))

    def _meant(self, paths: list[Arcs], value: str) -> list[Arcs]:
        """A way that is not split at the junction offers several. The kind of turn then tells which is meant."""
        most = max(map(len, paths), default=0)
        paths = [path for path in paths if len(path) == most]
        if len(paths) < 2 or (wanted := ANGLES.get(value.partition("_")[2])) is None:
            return paths
        arriving = bearings_along(self.roads, np.array([path[0] for path in paths]))[1]
        leaving = bearings_along(self.roads, np.array([path[-1] for path in paths]))[0]
        off = np.abs((angles_between(arriving, leaving) - wanted + 180) % 360 - 180)
        if not (fitting := [path for path, each in zip(paths, off.tolist(), strict=True) if each < 70]):
            raise LeftOutError("broken restriction, whose ways meet in several turns and in none of its kind")
        return fitting

    def _refuse_if_broken(self, members: list[int], nodes: list[int]) -> None:
        ways = self.ways
        spans = [slice(ways.first_node[self._row[each]], ways.first_node[self._row[each] + 1]) for each in members]
        held = [set(ways.node[span].tolist()) for span in spans]
        others = [set(nodes) or set().union(*held[:number], *held[number + 1 :]) for number in range(len(held))]
        if not all(own & rest for own, rest in zip(held, others, strict=True)):
            raise LeftOutError("broken restriction, whose ways do not meet")
        if any((ways.points[span, 0] == UNKNOWN).any() for span in spans):
            raise LeftOutError("restriction that is cut off, as the file lacks some of its nodes")

    def _onward(self, path: Arcs) -> list[int]:
        node = self.head[path[-1]]
        return self._by_tail[self._first_out[node] : self._first_out[node + 1]].tolist()

    def _is_back(self, arc: int, following: int) -> bool:
        return arc != following and self.roads.of_arc[arc] == self.roads.of_arc[following]
