"""Turns the ways of an extract into the streets that may be walked."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import owners
from linegraph.model.earth import metres_between
from linegraph.model.errors import InputError
from linegraph.model.lines import MOTORWAY, PER_DEGREE, STEPS, Streets
from linegraph.model.report import Report
from linegraph.readers.osm import foot
from linegraph.readers.osm.extract import UNKNOWN, Ways, read_ways

ISLAND_METRES = 3000
"""Streets that are cut off from the rest are left out if they are shorter than this, and than half the longest."""


class Segments(NamedTuple):
    """The stretches of ways from one node to the next, way by way and in order."""

    way: np.ndarray
    ends: np.ndarray  # Rows of two nodes, which are numbered from zero.
    points: np.ndarray  # The positions of each segment's two nodes.
    flags: np.ndarray

    def where(self, rows: np.ndarray) -> "Segments":
        """The segments that the mask `rows` selects."""
        return Segments(self.way[rows], self.ends[rows], self.points[rows], self.flags[rows])


def read_streets(path: Path, report: Report) -> Streets:
    """Read the streets of an extract that may be walked, leaving out small islands."""
    ways = read_ways(path, foot.WAY_KEYS, foot.way_kind, foot.NODE_KEYS, foot.node_kind)
    is_open = (ways.kind & foot.CLOSED) == 0

    def note(rows: np.ndarray, kind: str) -> None:
        report.add(path.name, kind, "noted", int(rows.sum()), map("way {}".format, ways.ids[rows]))

    note(~is_open, "way that may not be walked, left out")
    note(is_open & ways.lacking_nodes(), "way with nodes that the file lacks, cut there")
    note((ways.kind & foot.ONE_WAY) != 0, "way that is one-way on foot, taken as two-way")
    note((ways.kind & foot.CONDITIONAL) != 0, "way whose access depends on the time, taken as always open")
    segments = _segments(ways, is_open)
    metres = metres_between(segments.points[:, 0] / PER_DEGREE, segments.points[:, 1] / PER_DEGREE)
    if not metres.any():
        lacks_all_nodes = len(ways.node) and (ways.points[:, 0] == UNKNOWN).all()
        cause = "ways, but none of their nodes" if lacks_all_nodes else "no way that may be walked"
        raise InputError(f"{path} has {cause}. It may be cut off, or have been filtered.")
    on_island = on_islands(segments.ends, metres)
    is_cut_off = np.isin(np.arange(len(is_open)), segments.way[on_island])
    note(is_cut_off, "way that is cut off from the other streets, left out")
    return _chained(segments.where(~on_island))


def _segments(ways: Ways, is_open: np.ndarray) -> Segments:
    """Cut the open ways into segments between consecutive known nodes, and disconnect the segments at barriers."""
    way = owners(ways.first_node)
    is_known = ways.points[:, 0] != UNKNOWN
    start = np.flatnonzero((way[:-1] == way[1:]) & is_open[way[1:]] & is_known[:-1] & is_known[1:])
    start = start[ways.node[start] != ways.node[start + 1]]
    rows = np.column_stack([start, start + 1])
    node_ids, ends = np.unique(ways.node[rows], return_inverse=True)
    flags = ways.kind[way[start]] & (STEPS | MOTORWAY)
    segments = Segments(way[start], ends.reshape(-1, 2), ways.points[rows], flags)
    return _parted_at_barriers(segments, node_ids, ways.node_kinds)


def _parted_at_barriers(segments: Segments, node_ids: np.ndarray, barrier_kinds: dict[int, int]) -> Segments:
    """Disconnect segments at barriers, by giving each segment its own copy of the barrier's node.

    Where the barrier stops only wheelchairs, the copies are joined again by segments of no length, flagged as STEPS.
    """
    is_barrier = np.isin(node_ids, list(barrier_kinds))
    segment, side = np.nonzero(is_barrier[segments.ends])
    barrier = segments.ends[segment, side]
    new_node = len(node_ids) + np.arange(len(segment))
    ends = segments.ends.copy()
    ends[segment, side] = new_node

    passable = np.array([barrier_kinds[node] == STEPS for node in node_ids[barrier].tolist()], bool)
    step_ends = np.column_stack([new_node, barrier])[passable]
    step_position = segments.points[segment, side][passable]
    return Segments(
        np.append(segments.way, segments.way[segment[passable]]),
        np.vstack([ends, step_ends]),
        np.vstack([segments.points, np.stack([step_position, step_position], axis=1)]),
        np.append(segments.flags, np.full(len(step_ends), STEPS)).astype(np.uint8),
    )


def on_islands(ends: np.ndarray, metres: np.ndarray, connection: str = "weak") -> np.ndarray:
    """Which links, given as rows of two nodes, lie in small parts of a network that are cut off from the rest.

    If `connection` is `strong`, the links are one-way, and a part is joined to the rest only if links lead there and
    back.
    """
    from scipy.sparse import coo_array, csgraph

    size = ends.max() + 1
    tail, head = ends.T
    graph = coo_array((np.ones(len(metres), bool), (tail, head)), (size, size))
    _, component_of = csgraph.connected_components(graph, connection=connection)
    component = component_of[tail]
    is_inside = component == component_of[head]
    component_metres = np.bincount(component, np.where(is_inside, metres, 0))
    return ~is_inside | (component_metres[component] < min(ISLAND_METRES, component_metres.max() / 2))


def _chained(segments: Segments) -> Streets:
    """Join consecutive segments into streets, wherever they have the same flags and no junction lies between them."""
    _, ends, points, flags = segments
    degree = np.bincount(ends.ravel())
    goes_on = (ends[1:, 0] == ends[:-1, 1]) & (degree[ends[1:, 0]] == 2) & (flags[1:] == flags[:-1])
    first = np.flatnonzero(np.append(True, ~goes_on))
    last = np.append(first[1:], len(ends)) - 1
    end_nodes = np.column_stack([ends[first, 0], ends[last, 1]])
    end_points = np.stack([points[first, 0], points[last, 1]], axis=1)
    tail, head = _numbered_by_place(end_nodes.ravel(), end_points.reshape(-1, 2)).reshape(-1, 2).T.copy()
    # A street's points are the start of each of its segments, and then the end of its last.
    first_point = np.append(first + np.arange(len(first)), len(ends) + len(first))
    street_points = np.insert(points[:, 0], last + 1, points[last, 1], axis=0)
    return Streets(first_point, street_points, tail, head, flags[first])


def _numbered_by_place(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Renumber nodes from zero by their positions, so that junctions near on the map are near in memory too."""
    _, first_seen, junction = np.unique(nodes, return_index=True, return_inverse=True)
    lat, lon = points[first_seen].T
    in_bands_of_latitude = np.lexsort((lon, lat >> 16))
    return np.argsort(in_bands_of_latitude).astype(np.int32)[junction]
