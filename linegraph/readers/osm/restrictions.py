"""Turns OpenStreetMap's turn restrictions into the sequences of arcs that they ban."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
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
"""How many steps the search for the arcs that one restriction means may take."""
_VALUE = re.compile(rf"(?:no|only)_(?:{'|'.join(ANGLES)})|no_entry|no_exit")
_OF_SIZE = re.compile(r"weight|length|width|height|axle|hazmat")
_OLD_CONDITIONS = {"day_on", "day_off", "hour_on", "hour_off", "date_on", "date_off", "time"}


class LeftOutError(Exception):
    """Raised for a restriction that is not applied, with the kind and action of the finding to report."""

    def __init__(self, kind: str, action: Action = "skipped") -> None:
        self.kind = kind
        self.action = action


def is_restriction(tags: Any) -> bool:
    """Whether a relation's tags make it a turn restriction, for any vehicle."""
    return tags.get("type", "").partition(":")[0] == "restriction"


def _value_for(profile: Profile, tags: dict[str, str]) -> tuple[str, bool]:
    """The value of a turn restriction for a profile, such as `no_left_turn`, and whether it is conditional.

    Raises `LeftOutError` if the restriction is for other vehicles, bans no turn or is of an unknown kind.
    """
    vehicle = tags["type"].partition(":")[2]
    is_addressed = vehicle in profile.modes if vehicle else profile.name != "foot"
    excepted = re.split(r"[;,\s]+", tags.get("except", ""))
    general_key_holds = is_addressed and set(excepted).isdisjoint(profile.modes)
    keys = [f"restriction:{mode}" for mode in profile.modes]
    if general_key_holds:
        keys.append("restriction")
    for key in keys:
        rules = re.findall(r"(\w+)\s*@\s*(\([^)]*\)|[^;]*)", tags.get(f"{key}:conditional", ""))
        conditional = [value for value, condition in rules if not _OF_SIZE.search(condition)]
        binding = [value for value in (tags.get(key), *conditional) if value and value != "none"]
        value = binding[0] if binding else tags.get(key)
        if not value:
            continue
        if _VALUE.fullmatch(value):
            return value, bool(conditional or _OLD_CONDITIONS & tags.keys())
        if value == "none" or value.endswith("_on_red"):
            raise LeftOutError("restriction that bans no turn", "noted")
        raise LeftOutError("restriction of an unknown kind")
    if general_key_holds and not any(key.startswith("restriction") for key in tags):
        raise LeftOutError("restriction of an unknown kind")
    raise LeftOutError("restriction for other vehicles", "noted")


class Bans:
    """Collects the sequences of arcs that a map's turn restrictions forbid to one profile."""

    def __init__(
        self, roads: Roads, junctions: np.ndarray, tail: np.ndarray, head: np.ndarray, ways: Ways, profile: Profile
    ) -> None:
        self.paths: set[Arcs] = set()
        """The sequences of arcs that are banned."""
        self.turns_back = np.zeros(len(tail), bool)
        """Whether a restriction demands a U-turn at the end of each arc."""
        self.applied = 0
        """How many restrictions have been applied."""
        self._roads = roads
        self._ways = ways
        self._profile = profile
        self._junctions = junctions
        self._head = head
        self._way_of_arc = roads.way_ids[roads.way[roads.of_arc]]
        self._arcs_by_way = np.argsort(self._way_of_arc, kind="stable")
        self._sorted_ways = self._way_of_arc[self._arcs_by_way]
        self._arcs_by_tail = np.argsort(tail, kind="stable")
        self._first_out = offsets(tail, len(junctions))
        self._row_of_way = {way: row for row, way in enumerate(ways.ids.tolist())}

    def add(self, relations: list[Relation], file: str, report: Report) -> None:
        """Add the bans of some turn restrictions, and report any that were left out, repaired or doubted."""
        ids_by_finding: dict[tuple[str, Action], list[int]] = defaultdict(list)
        for relation in relations:
            try:
                findings = self._apply(relation)
            except LeftOutError as error:
                findings = [(error.kind, error.action)]
            for finding in findings:
                ids_by_finding[finding].append(relation.id)
        for (kind, action), ids in ids_by_finding.items():
            report.add(file, kind, action, len(ids), map("relation {}".format, ids))

    def _apply(self, relation: Relation) -> list[tuple[str, Action]]:
        """Add the bans of one turn restriction, even if they leave a road with no exit. Returns findings to report."""
        value, is_conditional = _value_for(self._profile, relation.tags)
        paths, has_extra_ways = self._paths_of(relation, value)
        is_ban = value.startswith("no_")
        self.applied += 1
        if is_ban:
            self.paths.update(paths)
        else:
            self._allow_only(paths)
        findings: list[tuple[str, Action]] = []
        if has_extra_ways:
            findings.append(("restriction with several ways from or to, applied where they meet", "repaired"))
        if is_conditional:
            findings.append(("conditional restriction, applied at all times", "repaired"))
        if not is_ban and any(self._has_no_way_on(path[0]) for path in paths):
            findings.append(("restriction that leaves its road no way on, applied all the same", "doubted"))
        return findings

    def _allow_only(self, paths: list[Arcs]) -> None:
        """Apply an `only_` restriction: ban every turn that leaves `paths` after their first arc.

        If a path ends in a U-turn, that U-turn is allowed.
        """
        allowed_after: dict[Arcs, set[int]] = defaultdict(set)
        for path in paths:
            for length in range(1, len(path)):
                allowed_after[path[:length]].add(path[length])
            if path[-1] != NONE and self._is_u_turn(path[-2], path[-1]):
                self.turns_back[path[-2]] = True
        for begun, allowed in allowed_after.items():
            self.paths.update((*begun, arc) for arc in self._arcs_after(begun[-1]) if arc not in allowed)

    def _has_no_way_on(self, arc: int) -> bool:
        """Whether every turn at the end of an arc is banned."""
        return all((arc, following) in self.paths for following in self._arcs_after(arc))

    def _paths_of(self, relation: Relation, value: str) -> tuple[list[Arcs], bool]:
        """The sequences of arcs that a restriction names, and whether it has more `from` or `to` ways than it should.

        Extra ways appear when a mapper has split a way. The ways that meet are then used. Raises `LeftOutError` if the
        restriction cannot be applied.
        """
        from_ways = relation.member_ids("from", "w")
        via_nodes = relation.member_ids("via", "n")
        via_ways = relation.member_ids("via", "w")
        to_ways = relation.member_ids("to", "w")
        has_one_via = not via_nodes if via_ways else len(via_nodes) == 1
        if not (from_ways and to_ways and has_one_via):
            raise LeftOutError("broken restriction, without a from, one via and a to")
        if any(way not in self._row_of_way for way in (*from_ways, *via_ways, *to_ways)):
            raise LeftOutError("restriction that is cut off, as the file lacks one of its ways")
        has_extra_ways = (len(from_ways) > 1 and value != "no_entry") or (len(to_ways) > 1 and value != "no_exit")
        paths: list[Arcs] = []
        for from_way, to_way in product(from_ways, to_ways):
            paths += self._paths_between(from_way, via_nodes, via_ways, to_way)
        if paths:
            return self._paths_meant(paths, value), has_extra_ways
        self._leave_out_if_broken([from_ways[0], *via_ways, to_ways[0]], via_nodes)
        if value.startswith("only_") and via_nodes:
            # The only turn that is allowed is one that the profile cannot make, so all others are banned.
            arriving = self._arcs_of(from_ways[0], via_nodes)
            if len(arriving) == 1:
                return [(arriving[0], NONE)], has_extra_ways
        raise LeftOutError("restriction of a turn that the profile cannot make anyway", "noted")

    def _arcs_of(self, way: int, end_nodes: list[int]) -> list[int]:
        """The arcs along a way. If any `end_nodes` are given, only the arcs that end at one of them."""
        low, high = np.searchsorted(self._sorted_ways, [way, way + 1])
        arcs = self._arcs_by_way[low:high].tolist()
        return [arc for arc in arcs if not end_nodes or self._junctions[self._head[arc]] in end_nodes]

    def _paths_between(self, from_way: int, via_nodes: list[int], via_ways: list[int], to_way: int) -> Iterator[Arcs]:
        """Every path from one way into another, through a via node or along all the via ways, in any order."""
        pending: list[Arcs] = [(arc,) for arc in self._arcs_of(from_way, via_nodes)]
        for _ in range(MOST_STEPS):
            if not pending:
                return
            path = pending.pop()
            has_passed_vias = set(self._way_of_arc[list(path[1:])].tolist()) == set(via_ways)
            for arc in self._arcs_after(path[-1]):
                way = self._way_of_arc[arc]
                if way == to_way and has_passed_vias:
                    yield (*path, arc)
                if way in via_ways and arc not in path and not self._is_u_turn(path[-1], arc):
                    pending.append((*path, arc))

    def _paths_meant(self, paths: list[Arcs], value: str) -> list[Arcs]:
        """Pick the paths that a restriction means: the longest, and of those the paths that turn as `value` says.

        Several paths can fit a restriction where a way is not split at the junction.
        """
        longest = max(map(len, paths))
        paths = [path for path in paths if len(path) == longest]
        wanted_angle = ANGLES.get(value.partition("_")[2])
        if len(paths) < 2 or wanted_angle is None:
            return paths
        _, arriving = bearings_along(self._roads, np.array([path[0] for path in paths]))
        leaving, _ = bearings_along(self._roads, np.array([path[-1] for path in paths]))
        degrees_off = np.abs((angles_between(arriving, leaving) - wanted_angle + 180) % 360 - 180)
        meant = [path for path, off in zip(paths, degrees_off.tolist(), strict=True) if off < 70]
        if not meant:
            raise LeftOutError("broken restriction, whose ways meet in several turns and in none of its kind")
        return meant

    def _leave_out_if_broken(self, way_ids: list[int], via_nodes: list[int]) -> None:
        """Raise LeftOutError if a restriction's ways do not meet, or have nodes that the file lacks."""
        ways = self._ways
        rows = [self._row_of_way[way] for way in way_ids]
        spans = [slice(ways.first_node[row], ways.first_node[row + 1]) for row in rows]
        nodes_of_way = [set(ways.node[span].tolist()) for span in spans]
        for number, nodes in enumerate(nodes_of_way):
            other_ways = nodes_of_way[:number] + nodes_of_way[number + 1 :]
            to_meet = set(via_nodes) if via_nodes else set().union(*other_ways)
            if nodes.isdisjoint(to_meet):
                raise LeftOutError("broken restriction, whose ways do not meet")
        if any((ways.points[span, 0] == UNKNOWN).any() for span in spans):
            raise LeftOutError("restriction that is cut off, as the file lacks some of its nodes")

    def _arcs_after(self, arc: int) -> list[int]:
        """The arcs that leave the junction at which an arc ends."""
        node = self._head[arc]
        return self._arcs_by_tail[self._first_out[node] : self._first_out[node + 1]].tolist()

    def _is_u_turn(self, arc: int, following: int) -> bool:
        """Whether two arcs are the two directions of one stretch of road."""
        return arc != following and self._roads.of_arc[arc] == self._roads.of_arc[following]
