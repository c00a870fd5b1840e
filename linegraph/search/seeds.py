"""The paper's virtual arc into the source: the first hops of a search, taken up block by block as it needs them."""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import members
from linegraph.model.graph import TICK, Arcs, Header
from linegraph.model.timetable import DAY
from linegraph.search.compiled import inline
from linegraph.search.course import Course, Starts
from linegraph.search.query import Order, Query


class Seeds(NamedTuple):
    """Blocks of first hops, sorted by `priority`, a lower bound on that of their labels."""

    priority: np.ndarray
    first_arc: np.ndarray
    end_arc: np.ndarray
    start: np.ndarray  # A position in the search's `Starts`.
    walk: np.ndarray
    timed: bool
    moment: int
    leaving: tuple[int, int]
    backward: bool
    daily: bool
    waiting_counts: bool


def elapsed_span(course: Course, blocks: np.ndarray, query: Query) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on the time between a dated query's moment and the entry into any arc of each block."""
    assert query.moment is not None
    start, end = course.guide.block_start[blocks] * TICK, course.guide.block_end[blocks] * TICK
    if query.direction == "forward":
        return start - query.moment, end - query.moment
    return query.moment - end, query.moment - start


def seeds_of(
    header: Header,
    course: Course,
    first_block: np.ndarray,
    starts: Starts,
    query: Query,
    order: Order,
    ahead: np.ndarray,
) -> Seeds:
    lanes, start = course.first_lanes(starts)
    owner, blocks = members(first_block, lanes)
    start = start[owner]
    walk = starts.walk[start]
    priority = walk * order.walking + ahead[lanes[owner]]
    waiting_counts = header.settings.switch_type != 0
    if header.dated and query.moment is not None:
        least, most = elapsed_span(course, blocks, query)
        priority[most < walk] = np.inf
        if waiting_counts:
            priority += np.maximum(least - walk, 0) * order.waiting
            if query.max_duration is not None:
                priority[least > query.max_duration] = np.inf
    elif header.dated:
        start_tick, end_tick = course.guide.block_start[blocks], course.guide.block_end[blocks]
        priority[(start_tick > query.leaving[1] // TICK) | (end_tick < query.leaving[0] // TICK)] = np.inf
    rows = np.flatnonzero(priority < np.inf)
    rows = rows[np.argsort(priority[rows], kind="stable")]
    first_arc = course.guide.block_first_arc
    return Seeds(
        priority[rows],
        first_arc[blocks[rows]],
        first_arc[blocks[rows] + 1],
        start[rows],
        walk[rows],
        timed=query.moment is not None,
        moment=query.moment or 0,
        leaving=query.leaving,
        backward=query.direction == "backward",
        daily=not header.dated,
        waiting_counts=waiting_counts,
    )


@inline
def first_unknown(seeds: Seeds, seed: int, known: np.ndarray) -> int:
    """An arc of a block that has not been read, or -1."""
    unknown = -1
    for arc in range(seeds.end_arc[seed] - 1, seeds.first_arc[seed] - 1, -1):
        unknown = unknown if known[arc] else arc
    return unknown


@inline
def first_wait(seeds: Seeds, seed: int, arcs: Arcs, arc: int) -> int:
    """The wait between the query's moment and a first hop, less the walk to it. Negative if the hop is missed."""
    wait = 0
    if seeds.timed:
        if seeds.backward:
            wait = seeds.moment - arcs.departs[arc] - int(arcs.seconds[arc]) - seeds.walk[seed]
        else:
            wait = arcs.departs[arc] - seeds.moment - seeds.walk[seed]
        if seeds.daily:
            wait %= DAY
    elif not seeds.leaving[0] <= arcs.departs[arc] < seeds.leaving[1]:
        wait = -1
    return wait
