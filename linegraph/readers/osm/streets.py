"""From the ways of an extract to the streets that may be walked."""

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
    """The stretches from one node to the next, way by way and in order."""

    way: np.ndarray
    ends: np.ndarray  # Rows of two nodes, which are numbered from zero.
    points: np.ndarray  # The positions of those two.
    flags: np.ndarray


def read_streets(path: Path, report: Report) -> Streets:
    ways = read_ways(path, foot.WAY_KEYS, foot.way_kind, foot.NODE_KEYS, foot.node_kind)
    way, known = owners(ways.first_node), ways.points[:, 0] != UNKNOWN
    is_open = ways.kind & foot.CLOSED == 0

    def note(rows: np.ndarray, kind: str) -> None:
        report.add(path.name, kind, "noted", int(rows.sum()), (f"way {each}" for each in ways.ids[rows]))

    note(~is_open, "way that may not be walked, left out")
    note(is_open & (np.bincount(way, ~known, len(is_open)) > 0), "way with nodes that the file lacks, cut there")
    note(ways.kind & foot.ONE_WAY != 0, "way that is one-way on foot, taken as two-way")
    note(ways.kind & foot.CONDITIONAL != 0, "way whose access depends on the time, taken as always open")
    start = np.flatnonzero((way[:-1] == way[1:]) & is_open[way[1:]] & known[:-1] & known[1:])
    start = start[(ways.node[start] != ways.node[start + 1])]
    segments = _segments(ways, way[start], np.column_stack([start, start + 1]))
    metres = metres_between(*(segments.points[:, end] / PER_DEGREE for end in (0, 1)))
    if not metres.any():
        cause = "no way that may be walked" if known.any() or not len(way) else "ways, but none of their nodes"
        raise InputError(f"{path} has {cause}. It may be cut off, or have been filtered.")
    island = on_islands(segments.ends, metres)
    note(np.isin(np.arange(len(is_open)), segments.way[island]), "way that is cut off from the other streets, left out")
    return _chained(Segments(*(column[~island] for column in segments)))


def _segments(ways: Ways, way: np.ndarray, rows: np.ndarray) -> Segments:
    """Each segment at a barrier gets a node of its own there. Where walkers can pass, a step joins those nodes."""
    ids, ends = np.unique(ways.node[rows], return_inverse=True)
    ends, points = ends.reshape(-1, 2), ways.points[rows]
    segment, side = np.nonzero(np.isin(ids, list(ways.node_kinds))[ends])
    barrier, own = ends[segment, side], len(ids) + np.arange(len(segment))
    ends[segment, side] = own
    passable = np.array([ways.node_kinds[each] == STEPS for each in ids[barrier].tolist()], bool)
    segment, side = segment[passable], side[passable]
    return Segments(
        np.append(way, way[segment]),
        np.vstack([ends, np.column_stack([own, barrier])[passable]]),
        np.vstack([points, points[segment, side][:, None].repeat(2, axis=1)]),
        np.append(ways.kind[way] & (STEPS | MOTORWAY), np.full(len(segment), STEPS)).astype(np.uint8),
    )


def on_islands(ends: np.ndarray, metres: np.ndarray, connection: str = "weak") -> np.ndarray:
    """For links between two nodes each. With a `strong` connection they are one-way, and must lead there and back."""
    from scipy.sparse import coo_array, csgraph

    size = ends.max() + 1
    graph = coo_array((np.ones(len(metres), bool), tuple(ends.T)), (size, size))
    part, other = csgraph.connected_components(graph, connection=connection)[1][ends.T]
    lengths = np.bincount(part, metres * (part == other))
    return (part != other) | (lengths[part] < min(ISLAND_METRES, lengths.max() / 2))


def _chained(segments: Segments) -> Streets:
    """Segments that follow one another, with no turning off between them, are one street."""
    _, ends, points, flags = segments
    goes_on = (ends[1:, 0] == ends[:-1, 1]) & (np.bincount(ends.ravel())[ends[1:, 0]] == 2) & (flags[1:] == flags[:-1])
    first = np.flatnonzero(np.append(True, ~goes_on))
    end = np.append(first[1:], len(ends))
    junctions = np.column_stack([ends[first, 0], ends[end - 1, 1]])
    # Junctions are numbered by where they lie, so that a search finds its next ones near in memory.
    _, seen, junction = np.unique(junctions, return_index=True, return_inverse=True)
    lat, lon = np.stack([points[first, 0], points[end - 1, 1]], axis=1).reshape(-1, 2)[seen].T
    tail, head = np.argsort(np.lexsort((lon, lat >> 16))).astype(np.int32)[junction.reshape(-1, 2).T]
    return Streets(
        np.append(first + np.arange(len(first)), len(ends) + len(first)),
        np.insert(points[:, 0], end, points[end - 1, 1], axis=0),
        tail,
        head,
        flags[first],
    )
