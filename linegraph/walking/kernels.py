"""Dijkstra over the streets, from one spot to all those within a walk."""

import math
from typing import NamedTuple

import numpy as np

from linegraph.compiled import kernel, step
from linegraph.compiled.heap import Heap, new_heap, pop, push
from linegraph.model.earth import EARTH_RADIUS
from linegraph.model.tables import NONE
from linegraph.walking.snapping import Spots

ARC = np.dtype([("metres", "f8"), ("junction", "u4"), ("street", "i4")])
STREET = np.dtype([("metres", "f8"), ("tail", "u4"), ("head", "u4")])


class Graph(NamedTuple):
    first_arc: np.ndarray  # By junction.
    arc: np.ndarray
    street: np.ndarray


class Labels(NamedTuple):
    metres: np.ndarray  # By junction.
    came_by: np.ndarray  # The street before it, or NONE at the start.
    settled: np.ndarray  # The number of junctions that the last search reached, and then each of them.
    heap: Heap


def new_labels(junctions: int) -> Labels:
    return Labels(
        np.full(junctions, np.inf),
        np.empty(junctions, np.int32),
        np.zeros(junctions + 1, np.uint32),
        new_heap(junctions),
    )


class Found(NamedTuple):
    first: np.ndarray  # By source, where its walks start.
    target: np.ndarray
    metres: np.ndarray


@kernel
def walks(
    graph: Graph, labels: Labels, sources: Spots, start: int, targets: Spots, apart: float, longest: float, found: Found
) -> int:
    """Find the walks from each source to the targets that are at most `apart` in a straight line.

    The targets are sorted by z. It goes on from the source `start`, and returns the first for which it had no room.
    """
    chord = 2 * EARTH_RADIUS * math.sin(min(apart / (2 * EARTH_RADIUS), math.pi / 2))
    for source in range(start, len(sources.gap)):
        x, y, z = sources.space[source, 0], sources.space[source, 1], sources.space[source, 2]
        low, high, size = _first_above(targets, z - chord), _first_above(targets, z + chord), found.first[source]
        if size + high - low > len(found.target):
            return source
        own, along, gap, searched = sources.street[source], sources.along[source], sources.gap[source], False
        for target in range(np.uint64(low), np.uint64(high)):
            space = targets.space[target]
            squared = (space[0] - x) ** 2 + (space[1] - y) ** 2 + (space[2] - z) ** 2
            if squared > chord * chord:
                continue
            metres, gaps = math.sqrt(squared), gap + targets.gap[target]
            if metres <= gaps:  # They are nearer to one another than to the streets.
                metres = 2 * EARTH_RADIUS * math.asin(min(metres / (2 * EARTH_RADIUS), 1.0))
            else:
                if not searched:
                    _search(graph, labels, own, along, longest - gap)
                    searched = True
                street, there = graph.street[np.uint64(targets.street[target])], targets.along[target]
                metres = gaps + min(
                    labels.metres[street.tail] + there,
                    labels.metres[street.head] + (street.metres - there),
                    abs(there - along) if targets.street[target] == own else math.inf,
                )
            found.target[size], found.metres[size] = target, metres
            size += metres <= longest
        found.first[source + 1] = size
    return len(sources.gap)


@step
def _first_above(targets: Spots, z: float) -> int:
    low, high = 0, len(targets.gap)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if targets.space[middle, 2] <= z else (low, middle)
    return low


@step
def _search(graph: Graph, labels: Labels, own: int, along: float, longest: float) -> None:
    """Label each junction that is within `longest` of a point so far `along` the street `own`."""
    metres, heap, settled, size = labels.metres, labels.heap, labels.settled, 0
    for number in range(settled[0]):
        metres[settled[number + 1]] = math.inf
    street, count = graph.street[own], 0
    for junction, first in ((street.tail, along), (street.head, street.metres - along)):
        if first < metres[junction] and first <= longest:
            metres[junction], labels.came_by[junction] = first, NONE
            size = push(heap, size, junction, first, 0.0)
    while size:
        here, count = np.uint64(heap.item[0]), count + 1
        size, settled[count] = pop(heap, size), here
        for position in range(graph.first_arc[here], graph.first_arc[here + np.uint64(1)]):
            arc = graph.arc[position]
            further = metres[here] + arc.metres
            if further < metres[arc.junction] and further <= longest:
                metres[arc.junction], labels.came_by[arc.junction] = further, arc.street
                size = push(heap, size, arc.junction, further, 0.0)
    settled[0] = count
