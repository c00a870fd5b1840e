"""Turns an extract into a road network, whose arcs run from one junction to the next and weigh seconds.

A *line* is the stretch of a way between two junctions. It has an arc for each direction in which it is open.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.arrays import join, owners, spread
from linegraph.model.errors import InputError
from linegraph.model.geometry import Geometry, Roads, exactly_summable
from linegraph.model.lines import PER_DEGREE
from linegraph.model.plain import ARCS, FORBIDDEN, TURNS, PlainGraph, Restriction
from linegraph.model.report import Report
from linegraph.model.tables import STOPS, table
from linegraph.model.text import TEXT
from linegraph.readers.osm.extract import UNKNOWN, Ways, read_relations, read_ways
from linegraph.readers.osm.profiles import Profile, has_signals
from linegraph.readers.osm.restrictions import Bans, is_restriction
from linegraph.readers.osm.streets import on_islands
from linegraph.readers.wording import counted

# The bits of a node's kind.
BARRIER = 1
SIGNALS_FORWARD = 2
SIGNALS_BACKWARD = 4

MOSTLY = 0.8
"""The share of a map that must lead there and back for one-way streets to cut anything off. A sketch has less."""


class _Lines(NamedTuple):
    """The lines of a map, each the stretch of a way between two junctions, with their points in one flat array."""

    way: np.ndarray  # Each line's position in `Ways`.
    first_point: np.ndarray  # Where each line starts in `rows`, and lastly the length of that.
    rows: np.ndarray  # Each point's position in `Ways.node`.


class _Junctions(NamedTuple):
    """The OpenStreetMap nodes at which stretches of road end, which become the graph's nodes."""

    ids: np.ndarray
    degrees: np.ndarray  # Rows of latitude and longitude.
    is_barrier: np.ndarray
    of_line: np.ndarray  # For each line, a row of its first junction and its last.


class _Arcs(NamedTuple):
    """The arcs of a road network: one for each open direction of each line, or stretch of way between junctions."""

    line: np.ndarray
    reverse: np.ndarray  # 1 for an arc that runs against its line, and otherwise 0.
    tail: np.ndarray
    head: np.ndarray


def read_roads(path: Path, profile_name: str, speeds: Mapping[str, float], report: Report) -> PlainGraph:
    """Read the roads that a profile may use into a plain graph, with its turn restrictions and barriers as bans."""
    profile = Profile(profile_name, speeds)
    ways, way_tags, way_speeds = _read_ways(path, profile, report)
    relations = read_relations(path, is_restriction)
    barriers = _nodes_with(ways, BARRIER)
    via_nodes = [node for relation in relations for node in relation.member_ids("via", "n")]
    lines = _lines(ways, way_speeds.max(axis=1) > 0, split_at=[*barriers, *via_nodes])
    if not len(lines.way):
        no_way = f"no way that the profile {profile_name!r} may use"
        cause = "ways, but none of their nodes" if way_speeds.any() else no_way
        raise InputError(f"{path} has {cause}. It may be cut off, or have been filtered.")

    junctions = _junctions(ways, lines, barriers)
    line_speeds = way_speeds[lines.way]
    line, reverse = np.nonzero(line_speeds)
    arcs = _Arcs(line, reverse, tail=junctions.of_line[line, reverse], head=junctions.of_line[line, 1 - reverse])
    roads = _roads(ways, way_tags, lines, junctions, arcs)
    bans = Bans(roads, junctions.ids, arcs.tail, arcs.head, ways, profile)
    bans.add(relations, path.name, report)
    banned_turns = {turn for turn in bans.paths if len(turn) == 2} | _turns_past_barriers(arcs, junctions.is_barrier)
    incoming, outgoing = np.array(sorted(banned_turns), np.int64).reshape(-1, 2).T

    aside = _cut_off_lines(roads, junctions.is_barrier)
    cut_off_ways = np.unique(roads.way_ids[roads.way[aside]])
    kind = "way that is cut off from the other roads, so that points nearby are not put on it"
    report.add(path.name, kind, "noted", len(cut_off_ways), map("way {}".format, cut_off_ways))

    lat, lon = junctions.degrees.T
    seconds = exactly_summable(roads.metres[line] * 3.6 / line_speeds[line, reverse])
    return PlainGraph(
        table(STOPS, stop_id=pd.Series(junctions.ids).astype(TEXT), lat=lat, lon=lon),
        table(ARCS, arc_id=_line_ids(roads).array.take(line), tail=arcs.tail, head=arcs.head, weight=seconds),
        table(TURNS, incoming=incoming, outgoing=outgoing, cost=np.full(len(banned_turns), FORBIDDEN)),
        [Restriction(sequence, FORBIDDEN) for sequence in sorted(bans.paths) if len(sequence) > 2],
        u_turn_cost=0.0 if profile_name == "foot" else FORBIDDEN,
        read_as=(
            f"Read as OpenStreetMap, for the profile {profile_name!r}: {roads.metres.sum() / 1000:,.0f} km of roads "
            f"that weigh seconds, with {counted(bans.applied, 'turn restriction')}."
        ),
        geometry=Geometry(replace(roads, aside=aside, turns_back=roads.turns_back | bans.turns_back)),
    )


def _read_ways(path: Path, profile: Profile, report: Report) -> tuple[Ways, list[dict[str, str]], np.ndarray]:
    """Read an extract's ways, with the tags of each and its km/h forward and backward.

    Ways that the profile may not use are included with a speed of zero, because a turn restriction may name them.
    """
    kind_of_tags: dict[tuple[tuple[str, str], ...], int] = {}

    def way_kind(tags: Any) -> int:
        """Number each distinct set of tags, so that the profile judges it only once."""
        return kind_of_tags.setdefault(tuple((tag.k, tag.v) for tag in tags), len(kind_of_tags))

    ways = read_ways(path, profile.way_keys, way_kind, profile.node_keys, lambda tags: _node_kind(profile, dict(tags)))
    tags_of_kind = [dict(pairs) for pairs in kind_of_tags]
    road_of_kind = [profile.road(tags) for tags in tags_of_kind]
    speeds = np.array([road.speeds for road in road_of_kind], float).reshape(-1, 2)[ways.kind]

    ids_by_remark = defaultdict(list)
    for way_id, kind in zip(ways.ids.tolist(), ways.kind.tolist(), strict=True):
        for remark in road_of_kind[kind].remarks:
            ids_by_remark[remark].append(way_id)
    is_open = speeds.any(axis=1)
    ids_by_remark["way that the profile may not use, left out"] = ways.ids[~is_open].tolist()
    ids_by_remark["way with nodes that the file lacks, cut there"] = ways.ids[is_open & ways.lacking_nodes()].tolist()
    for remark, ids in ids_by_remark.items():
        report.add(path.name, remark, "noted", len(ids), map("way {}".format, ids))

    speeds[pd.Index(ways.ids).duplicated()] = 0  # Extracts that were joined repeat the ways on their borders.
    return ways, [tags_of_kind[kind] for kind in ways.kind.tolist()], speeds


def _node_kind(profile: Profile, tags: dict[str, str]) -> int | None:
    """The bits that say whether a node is a barrier or has traffic signals, or None if it is an ordinary node."""
    signals_forward, signals_backward = has_signals(tags)
    kind = BARRIER if profile.blocks(tags) else 0
    if signals_forward:
        kind |= SIGNALS_FORWARD
    if signals_backward:
        kind |= SIGNALS_BACKWARD
    return kind or None


def _nodes_with(ways: Ways, bit: int) -> list[int]:
    """The ids of the nodes whose kind has `bit` set, such as BARRIER or SIGNALS_FORWARD."""
    return [node for node, kind in ways.node_kinds.items() if kind & bit]


def _lines(ways: Ways, is_open: np.ndarray, split_at: list[int]) -> _Lines:
    """Cut the open ways into lines, which are stretches between junctions.

    Ways are cut where they meet, where the file lacks a node, and at the nodes `split_at`.
    """
    way = owners(ways.first_node)
    repeats_last = np.zeros(len(way), bool)
    repeats_last[1:] = (way[1:] == way[:-1]) & (ways.node[1:] == ways.node[:-1])
    rows = np.flatnonzero(is_open[way] & ~repeats_last)
    way = way[rows]
    node = ways.node[rows]
    is_known = ways.points[rows, 0] != UNKNOWN

    # A segment runs from the row at `start` to the next.
    start = np.flatnonzero((way[1:] == way[:-1]) & is_known[1:] & is_known[:-1])
    if not len(start):
        return _Lines(start, start, start)
    _, node_number, degree = np.unique(node[np.append(start, start + 1)], return_inverse=True, return_counts=True)
    follows_last = np.diff(start, prepend=-2) == 1
    starts_at_junction = (degree[node_number[: len(start)]] != 2) | np.isin(node[start], split_at)
    first_segment = np.flatnonzero(~follows_last | starts_at_junction)
    point_count = np.diff(first_segment, append=len(start)) + 1
    _, points = spread(start[first_segment], point_count)
    return _Lines(way[start[first_segment]], np.append(0, point_count.cumsum()), rows[points])


def _junctions(ways: Ways, lines: _Lines, barriers: list[int]) -> _Junctions:
    """Number the junctions, which are the nodes at which `lines` end, in the order of their OpenStreetMap ids."""
    end_rows = lines.rows[np.column_stack([lines.first_point[:-1], lines.first_point[1:] - 1])].ravel()
    ids, first_seen, junction = np.unique(ways.node[end_rows], return_index=True, return_inverse=True)
    degrees = ways.points[end_rows[first_seen]] / PER_DEGREE
    return _Junctions(ids, degrees, np.isin(ids, barriers), junction.reshape(-1, 2).astype(np.int32))


def _roads(ways: Ways, way_tags: list[dict[str, str]], lines: _Lines, junctions: _Junctions, arcs: _Arcs) -> Roads:
    """Gather the geometry and tags of a road network, before restrictions are applied and cut-off lines are found."""
    node_ids = ways.node[lines.rows]
    used_ways, way_of_line = np.unique(lines.way, return_inverse=True)
    is_two_way = np.bincount(arcs.line)[arcs.line] == 2
    exit_count = np.bincount(arcs.tail, minlength=len(junctions.ids))[arcs.head]
    is_dead_end = exit_count == np.where(is_two_way, 1, 0)
    tag_text = json.dumps([way_tags[way] for way in used_ways.tolist()])
    return Roads(
        lines.first_point,
        ways.points[lines.rows],
        of_arc=arcs.line.astype(np.int32),
        reverse=arcs.reverse.astype(bool),
        turns_back=junctions.is_barrier[arcs.head] | is_dead_end,
        signals=_signals(ways, node_ids, lines.first_point)[arcs.line, arcs.reverse],
        at_junction=np.bincount(junctions.of_line.ravel())[arcs.head] > 2,
        ends=junctions.of_line,
        aside=np.zeros(len(lines.way), bool),
        way=way_of_line.astype(np.int32),
        way_ids=ways.ids[used_ways],
        tag_text=np.frombuffer(tag_text.encode(), np.uint8),
        node_ids=node_ids,
    )


def _line_ids(roads: Roads) -> pd.Series:
    """The id of each stretch of road between junctions, such as `123:2` for the second stretch of way 123."""
    number_in_way = np.arange(len(roads.way)) - np.searchsorted(roads.way, roads.way) + 1
    return pd.Series(roads.way_ids[roads.way]).astype(TEXT) + ":" + pd.Series(number_in_way).astype(TEXT)


def _signals(ways: Ways, node_ids: np.ndarray, first_point: np.ndarray) -> np.ndarray:
    """Whether each stretch of road has traffic signals, as a column for forward and a column for backward.

    Signals at the point where travel starts do not count, since they belong to the arc before.
    """
    by_direction = []
    for bit, start in ((SIGNALS_FORWARD, first_point[:-1]), (SIGNALS_BACKWARD, first_point[1:] - 1)):
        at_point = np.isin(node_ids, _nodes_with(ways, bit))
        at_point[start] = False
        by_direction.append(np.logical_or.reduceat(at_point, first_point[:-1]))
    return np.column_stack(by_direction)


def _turns_past_barriers(arcs: _Arcs, is_barrier: np.ndarray) -> set[tuple[int, ...]]:
    """The (incoming, outgoing) pairs of arcs that pass through a barrier: every turn at a barrier but the U-turns."""
    into = np.flatnonzero(is_barrier[arcs.head])
    out_of = np.flatnonzero(is_barrier[arcs.tail])
    before, after = join(arcs.head[into], arcs.tail[out_of])
    incoming = into[before]
    outgoing = out_of[after]
    is_u_turn = (arcs.line[incoming] == arcs.line[outgoing]) & (incoming != outgoing)
    return set(zip(incoming[~is_u_turn].tolist(), outgoing[~is_u_turn].tolist(), strict=True))


def _cut_off_lines(roads: Roads, is_barrier: np.ndarray) -> np.ndarray:
    """Which stretches of road are cut off: they lie in a small part that does not lead to the main network and back.

    If no more than the share `MOSTLY` of the map would remain, one-way rules are ignored, and only parts that are not
    joined to the main network at all are cut off.
    """
    # Each end at a barrier gets a node of its own, so that nothing is joined through it.
    spare_nodes = len(is_barrier) + np.arange(roads.ends.size).reshape(-1, 2)
    line_ends = np.where(is_barrier[roads.ends], spare_nodes, roads.ends)
    arc_ends = np.where(roads.reverse[:, None], line_ends[roads.of_arc, ::-1], line_ends[roads.of_arc])
    cut_off = np.zeros(len(roads), bool)
    cut_off[roads.of_arc] = on_islands(arc_ends, roads.metres[roads.of_arc], "strong")
    if roads.metres[~cut_off].sum() > MOSTLY * roads.metres.sum():
        return cut_off
    return on_islands(line_ends, roads.metres)
