"""Seeding: the paper's virtual arc into the source, whose switches lead to the first hops.

A busy station has thousands of those, so they are taken up a block at a time, as the search comes to need them.
"""

import numpy as np

from linegraph.compiled import step
from linegraph.model.graph import Arcs
from linegraph.search.kernels.filters import may_board
from linegraph.search.kernels.relaxing import enqueue
from linegraph.search.kernels.state import EXPANDED, NEXT_SEED, Search, Seeds
from linegraph.search.kernels.ties import TIE_PER_WALK, first_tie


@step
def seed(search: Search) -> int:
    """Offer a label to each arc in the next block of a journey's possible first hops.

    Returns how many of those arcs were reached at no cost at all, and lists them in `labels.noted`.
    """
    seeds = search.seeds
    order = search.order
    labels = search.labels
    block = labels.counters[NEXT_SEED]
    new = labels.label[0]
    free_arcs = 0
    walk = int(seeds.walk[block])
    for arc in range(seeds.first_arc[block], seeds.end_arc[block]):
        wait = first_wait(seeds, block, search.arcs, arc)
        if wait < 0 or not may_board(search, arc):
            continue
        new.arc = arc
        new.parent = -1 - seeds.start[block]
        new.stage = 0
        new.transfers = 0
        seconds = walk + wait * seeds.waiting_counts  # Multiplying avoids a branch.
        new.seconds = seconds
        new.switch_seconds = seconds
        new.switch_flags = 0
        new.switch_walk = walk
        new.key = order.walking * walk + order.waiting * (new.seconds - walk)
        new.tie = first_tie(search, arc, walk, wait)
        if enqueue(search) and new.key == 0 and new.tie <= TIE_PER_WALK:
            labels.noted[free_arcs] = arc
            free_arcs += 1
    labels.counters[EXPANDED] += seeds.end_arc[block] - seeds.first_arc[block]
    labels.counters[NEXT_SEED] += 1
    return free_arcs


@step
def first_unknown(seeds: Seeds, block: int, known: np.ndarray) -> int:
    """The first arc of a block of first hops that has not been read, or -1 if all have."""
    unknown = -1
    for arc in range(seeds.end_arc[block] - 1, seeds.first_arc[block] - 1, -1):
        unknown = unknown if known[arc] else arc
    return unknown


@step
def first_wait(seeds: Seeds, block: int, arcs: Arcs, arc: int) -> int:
    """The wait between the query's moment and a first hop, less the walk to it. Negative if the hop is missed."""
    if not seeds.timed:
        return 0 if seeds.leaving[0] <= arcs.departs[arc] < seeds.leaving[1] else -1
    if seeds.backward:
        wait = seeds.moment - arcs.departs[arc] - int(arcs.seconds[arc]) - seeds.walk[block]
    else:
        wait = arcs.departs[arc] - seeds.moment - seeds.walk[block]
    return wait % seeds.period if seeds.period else wait
