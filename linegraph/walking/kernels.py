"""Dijkstra over the streets, from one spot to all those within a walk."""

import math
from typing import NamedTuple

import numpy as np

from linegraph.compiled import ONE, kernel, signed, step
from linegraph.model.earth import EARTH_RADIUS
from linegraph.model.tables import NONE
from linegraph.walking.snapping import Spots

ARC = np.dtype([("metres", "f8"), ("junction", "u4"), ("street", "i4")])
STREET = np.dtype([("metres", "f8"), ("tail", "u4"), ("head", "u4"), ("is_closed", "?")], align=True)
ENTRY = np.dtype([("junction", "u4"), ("next", "i4")])
BUCKETS = 8192
BUCKET_METRES = 12.0
AT_JUNCTION = 0.05
"""A spot within so many metres of a street's end is at its junction, and need not go along the street."""

Counts = tuple[np.uint64, int, int]
"""The junctions reached, the entries ever used, and the first entry that is free again."""


class Graph(NamedTuple):
    """Junctions, and the streets between them as arcs."""

    first_arc: np.ndarray  # By junction.
    arc: np.ndarray
    street: np.ndarray


class Labels(NamedTuple):
    """The working memory of a search over the streets. One thread reuses it for search after search."""

    metres: np.ndarray  # By junction.
    came_by: np.ndarray  # The street before it, or NONE at the start.
    waits_in: np.ndarray  # The bucket that it is to be looked at from, or NONE.
    reached: np.ndarray  # The number of junctions that the last search reached, and then each of them.
    bucket: np.ndarray  # The first entry of each, or NONE.
    entry: np.ndarray


def new_labels(graph: Graph) -> Labels:
    """Empty labels for a graph. A junction waits in at most two buckets for each street that leads to it."""
    junctions = len(graph.first_arc) - 1
    return Labels(
        np.full(junctions, np.inf),
        np.empty(junctions, np.int32),
        np.full(junctions, NONE, np.int32),
        np.zeros(junctions + 2, np.uint32),
        np.full(BUCKETS + 1, NONE, np.int32),
        np.empty(2 * len(graph.arc) + 4, ENTRY),
    )


class Found(NamedTuple):
    """The walks found from some sources: the target and the metres of each, grouped by source."""

    first: np.ndarray  # By source, where its walks start.
    target: np.ndarray
    metres: np.ndarray


@kernel
def walks(
    graph: Graph, labels: Labels, sources: Spots, start: int, targets: Spots, apart: float, longest: float, found: Found
) -> int:
    """Fill `found` with the walks of at most `longest` metres from each source to the targets.

    Only targets within `apart` metres in a straight line count, and `targets` must be sorted by z. The work begins at
    source number `start`. Returns the first source for which `found` had no room, or the number of sources when done.
    """
    chord = 2 * EARTH_RADIUS * math.sin(min(apart / (2 * EARTH_RADIUS), math.pi / 2))
    for source in range(start, len(sources.gap)):
        x = sources.space[source, 0]
        y = sources.space[source, 1]
        z = sources.space[source, 2]
        low = _first_above(targets, z - chord)
        high = _first_above(targets, z + chord)
        size = found.first[source]
        if size + high - low > len(found.target):
            return source
        own = sources.street[source]
        along = sources.along[source]
        gap = sources.gap[source]
        searched = False
        for target in range(np.uint64(low), np.uint64(high)):
            space = targets.space[target]
            squared = (space[0] - x) ** 2 + (space[1] - y) ** 2 + (space[2] - z) ** 2
            if squared > chord * chord:
                continue
            metres = math.sqrt(squared)
            gaps = gap + targets.gap[target]
            if metres <= gaps:  # They are nearer to one another than to the streets.
                metres = 2 * EARTH_RADIUS * math.asin(min(metres / (2 * EARTH_RADIUS), 1.0))
            else:
                if not searched:
                    _search(graph, labels, own, along, longest - gap)
                    searched = True
                street = graph.street[np.uint64(targets.street[target])]
                there = targets.along[target]
                metres = gaps + min(
                    labels.metres[street.tail] + passable(street.is_closed, there),
                    labels.metres[street.head] + passable(street.is_closed, street.metres - there),
                    passable(street.is_closed, abs(there - along)) if targets.street[target] == own else math.inf,
                )
            found.target[size] = target
            found.metres[size] = metres
            size += metres <= longest  # A walk that is too long is written over, which spares a branch.
        found.first[source + 1] = size
    return len(sources.gap)


@step
def passable(is_closed: bool, metres: float) -> float:
    """The `metres` of a stretch of street, or infinity if the street is closed and they exceed AT_JUNCTION."""
    return math.inf if is_closed and metres > AT_JUNCTION else metres


@step
def _first_above(targets: Spots, z: float) -> int:
    """The index of the first target whose z coordinate is above `z`. The targets must be sorted by z."""
    low = 0
    high = len(targets.gap)
    while low < high:
        middle = (low + high) >> 1
        if targets.space[middle, 2] <= z:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _search(graph: Graph, labels: Labels, own: int, along: float, longest: float) -> None:
    """Label each junction within `longest` metres of the point that lies `along` metres along the street `own`.

    Junctions wait in buckets of a few metres, which are far quicker than a heap. Within one they come in any order, so
    a junction whose label improves is looked at again.
    """
    for number in range(labels.reached[0]):
        labels.metres[labels.reached[number + 1]] = math.inf
    street = graph.street[own]
    per_metre = min(1 / BUCKET_METRES, BUCKETS / max(longest, 1.0))
    counts = (np.uint64(0), signed(0), signed(NONE))
    for junction, first in ((street.tail, along), (street.head, street.metres - along)):
        if first < labels.metres[junction] and passable(street.is_closed, first) <= longest:
            counts = _improve(labels, counts, junction, first, signed(NONE), per_metre)
    for number in range(int(longest * per_metre) + 1):
        while labels.bucket[number] != NONE:
            taken = signed(labels.bucket[number])
            entry = labels.entry[np.uint64(taken)]
            here = entry.junction
            labels.bucket[number] = entry.next
            entry.next = counts[2]  # The entry is free again.
            counts = (counts[0], counts[1], taken)
            if labels.waits_in[here] != number:
                continue
            metres = labels.metres[here]
            labels.waits_in[here] = NONE
            for position in range(graph.first_arc[here], graph.first_arc[here + ONE]):
                arc = graph.arc[position]
                further = metres + arc.metres
                if (further < labels.metres[arc.junction]) & (further <= longest):
                    counts = _improve(labels, counts, arc.junction, further, signed(arc.street), per_metre)
    labels.reached[0] = counts[0]


@step
def _improve(labels: Labels, counts: Counts, junction: int, metres: float, street: int, per_metre: float) -> Counts:
    """Record a shorter distance to a junction, and queue it in that distance's bucket. Returns the new counts."""
    reached, used, free = counts
    labels.reached[reached + ONE] = junction
    reached += np.uint64(labels.metres[junction] == math.inf)
    labels.metres[junction] = metres
    labels.came_by[junction] = street
    number = int(metres * per_metre)
    if labels.waits_in[junction] == number:
        return reached, used, free
    new = used if free == NONE else free
    entry = labels.entry[np.uint64(new)]
    used += free == NONE
    free = signed(NONE if free == NONE else entry.next)
    entry.junction = junction
    entry.next = labels.bucket[np.uint64(number)]
    labels.bucket[np.uint64(number)] = new
    labels.waits_in[junction] = number
    return reached, used, free
