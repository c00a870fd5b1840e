"""From an extract to a road network, whose arcs run from one junction to the next and weigh seconds."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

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

BARRIER, SIGNALS_FORWARD, SIGNALS_BACKWARD = 1, 2, 4
"""The bits of a node's kind."""
MOSTLY = 0.8
"""Where less of a map than this leads there and back, as in a sketch, one-way streets cut nothing off."""


def read_roads(path: Path, name: str, speeds: Mapping[str, float], report: Report) -> PlainGraph:
    profile = Profile(name, speeds)
    ways, tags, way_speeds = _ways(path, profile, report)
    relations = read_relations(path, is_restriction)
    barriers = [node for node, kind in ways.node_kinds.items() if kind & BARRIER]
    vias = [ref for each in relations for role, kind, ref in each.members if (role, kind) == ("via", "n")]
    way, first_point, rows = _chains(ways, way_speeds.max(axis=1) > 0, [*barriers, *vias])
    if not len(way):
        cause = "ways, but none of their nodes" if way_speeds.any() else f"no way that the profile {name!r} may use"
        raise InputError(f"{path} has {cause}. It may be cut off, or have been filtered.")

    node_ids, points = ways.node[rows], ways.points[rows]
    end_points = np.column_stack([first_point[:-1], first_point[1:] - 1])
    junctions, seen, ends = np.unique(node_ids[end_points], return_index=True, return_inverse=True)
    ends, (lat, lon) = ends.reshape(-1, 2).astype(np.int32), points[end_points.ravel()[seen]].T / PER_DEGREE
    line, reverse = np.nonzero(way_speeds[way])
    tail, head, is_barrier = ends[line, reverse], ends[line, 1 - reverse], np.isin(junctions, barriers)
    has_twin = np.bincount(line)[line] == 2
    used, way = np.unique(way, return_inverse=True)
    roads = Roads(
        first_point,
        points,
        of_arc=line.astype(np.int32),
        reverse=reverse.astype(bool),
        turns_back=is_barrier[head] | (np.bincount(tail, minlength=len(junctions))[head] == has_twin),
        signals=_signals(ways, node_ids, first_point)[line, reverse],
        at_junction=np.bincount(ends.ravel())[head] > 2,
        ends=ends,
        aside=np.zeros(len(way), bool),
        way=way.astype(np.int32),
        way_ids=ways.ids[used],
        tag_text=np.frombuffer(json.dumps([tags[each] for each in used.tolist()]).encode(), np.uint8),
        node_ids=node_ids,
    )
    bans = Bans(roads, junctions, tail, head, ways, profile)
    bans.add(relations, path.name, report)
    turns = {each for each in bans.paths if len(each) == 2} | _through(is_barrier, line, tail, head)
    incoming, outgoing = np.array(sorted(turns), np.int64).reshape(-1, 2).T
    aside = _aside(roads, is_barrier)
    kind = "way that is cut off from the other roads, so that points nearby are not put on it"
    report.add(
        path.name, kind, "noted", len(apart := np.unique(roads.way_ids[way[aside]])), map("way {}".format, apart)
    )

    part = np.arange(len(way)) - np.searchsorted(way, way) + 1
    ids = pd.Series(roads.way_ids[way]).astype(TEXT) + ":" + pd.Series(part).astype(TEXT)
    seconds = exactly_summable(roads.metres[line] * 3.6 / way_speeds[used[way[line]], reverse])
    return PlainGraph(
        table(STOPS, stop_id=pd.Series(junctions).astype(TEXT), lat=lat, lon=lon),
        table(ARCS, arc_id=ids.array.take(line), tail=tail, head=head, weight=seconds),
        table(TURNS, incoming=incoming, outgoing=outgoing, cost=np.full(len(turns), FORBIDDEN)),
        [Restriction(each, FORBIDDEN) for each in sorted(bans.paths) if len(each) > 2],
        u_turn_cost=0.0 if name == "foot" else FORBIDDEN,
        read_as=(
            f"Read as OpenStreetMap, for the profile {name!r}: {roads.metres.sum() / 1000:,.0f} km of roads that weigh "
            f"seconds, with {bans.applied:,} turn restriction{'s' * (bans.applied != 1)}."
        ),
        geometry=Geometry(replace(roads, aside=aside, turns_back=roads.turns_back | bans.turns_back)),
    )


def _ways(path: Path, profile: Profile, report: Report) -> tuple[Ways, list[dict[str, str]], np.ndarray]:
    """Those that the profile may not use too, as a restriction may name them. Each has its tags and its two speeds."""
    kinds: dict[tuple[tuple[str, str], ...], int] = {}

    def way_kind(tags: Any) -> int:
        return kinds.setdefault(tuple((tag.k, tag.v) for tag in tags), len(kinds))

    def node_kind(found: Any) -> int | None:
        forward, backward = has_signals(tags := dict(found))
        return BARRIER * profile.blocks(tags) | SIGNALS_FORWARD * forward | SIGNALS_BACKWARD * backward or None

    ways = read_ways(path, profile.way_keys, way_kind, profile.node_keys, node_kind)
    tags = [dict(each) for each in kinds]
    roads, remarks = [profile.road(each) for each in tags], defaultdict(list)
    speeds = np.array([each.speeds for each in roads], float).reshape(-1, 2)[ways.kind]
    for way_id, kind in zip(ways.ids.tolist(), ways.kind.tolist(), strict=True):
        for remark in roads[kind].remarks:
            remarks[remark].append(way_id)
    is_open = speeds.any(axis=1)
    is_cut = np.bincount(owners(ways.first_node), ways.points[:, 0] == UNKNOWN, len(is_open)) > 0
    remarks["way that the profile may not use, left out"] = ways.ids[~is_open].tolist()
    remarks["way with nodes that the file lacks, cut there"] = ways.ids[is_open & is_cut].tolist()
    for remark, ids in remarks.items():
        report.add(path.name, remark, "noted", len(ids), map("way {}".format, ids))
    speeds[pd.Index(ways.ids).duplicated()] = 0  # Extracts that were joined repeat the ways on their borders.
    return ways, [tags[each] for each in ways.kind.tolist()], speeds


def _chains(ways: Ways, is_open: np.ndarray, stops: list[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The stretches of ways between junctions and `stops`: each one's way and first point, and the points' rows."""
    way, known = owners(ways.first_node), ways.points[:, 0] != UNKNOWN
    repeats = np.append(False, (way[1:] == way[:-1]) & (ways.node[1:] == ways.node[:-1]))
    rows = np.flatnonzero(is_open[way] & ~repeats[: len(way)])
    way, known, node = way[rows], known[rows], ways.node[rows]
    start = np.flatnonzero((way[1:] == way[:-1]) & known[1:] & known[:-1])
    if not len(start):
        return start, start, start
    _, number, meeting = np.unique(node[np.append(start, start + 1)], return_inverse=True, return_counts=True)
    goes_on = (np.diff(start, prepend=-2) == 1) & (meeting[number[: len(start)]] == 2) & ~np.isin(node[start], stops)
    first = np.flatnonzero(~goes_on)
    sizes = np.diff(first, append=len(start)) + 1
    return way[start[first]], np.append(0, sizes.cumsum()), rows[spread(start[first], sizes)[1]]


def _signals(ways: Ways, node_ids: np.ndarray, first_point: np.ndarray) -> np.ndarray:
    """By line and direction. Those at the node where it starts belong to the arc before."""
    found = []
    for bit, start in ((SIGNALS_FORWARD, first_point[:-1]), (SIGNALS_BACKWARD, first_point[1:] - 1)):
        at = np.isin(node_ids, [node for node, kind in ways.node_kinds.items() if kind & bit])
        at[start] = False
        found.append(np.logical_or.reduceat(at, first_point[:-1]))
    return np.column_stack(found)


def _through(is_barrier: np.ndarray, line: np.ndarray, tail: np.ndarray, head: np.ndarray) -> set[tuple[int, ...]]:
    """The turns that pass a barrier."""
    into, out_of = np.flatnonzero(is_barrier[head]), np.flatnonzero(is_barrier[tail])
    before, after = join(head[into], tail[out_of])
    pairs = zip(into[before].tolist(), out_of[after].tolist(), strict=True)
    return {(one, other) for one, other in pairs if line[one] != line[other] or one == other}


def _aside(roads: Roads, is_barrier: np.ndarray) -> np.ndarray:
    ends = np.where(is_barrier[roads.ends], len(is_barrier) + np.arange(roads.ends.size).reshape(-1, 2), roads.ends)
    arcs = np.where(roads.reverse[:, None], ends[roads.of_arc, ::-1], ends[roads.of_arc])
    aside = np.zeros(len(roads), bool)
    aside[roads.of_arc] = on_islands(arcs, roads.metres[roads.of_arc], "strong")
    return aside if roads.metres[~aside].sum() > MOSTLY * roads.metres.sum() else on_islands(ends, roads.metres)
