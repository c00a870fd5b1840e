"""The sweep: a one-to-all search of the compact form, with no queue.

Arcs whose label has improved are marked in a bit set and taken in the order of their ids. Waits lie before hops, and
each ride runs up the ids, so one sweep finishes a whole round of waiting and riding, and its transfers feed the next.
The order only saves work: labels are corrected until none improves, which is exact in any order.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.compiled import ONE, inline, kernel
from linegraph.model.graph import CHANGE, Arcs
from linegraph.search.kernels import DONE, NEED_ARC, UNREACHED
from linegraph.search.kernels.bits import BIT_MASK, WORD_SHIFT, new_bit_set
from linegraph.search.kernels.seeding import first_unknown, first_wait
from linegraph.search.kernels.state import Rows, Seeds, Walks

# Positions in `SweepLabels.counters`.
WORD = 0  # The word of `improved` that the round has come to.
AGAIN = 1  # Whether a transfer has improved a label, so that another round must follow.
NEXT_SEED = 2  # The next block of first hops to take up.
EXPANDED = 3  # How many arcs have been expanded.
NEEDED = 4  # The arc that the sweep lacks, when it returns NEED_ARC.
COUNTERS = 5


class SweepLabels(NamedTuple):
    """The working memory of one sweep, the one-to-all search that takes arcs in the order of their ids."""

    counters: np.ndarray
    label: np.ndarray  # By arc, the key at its start.
    improved: np.ndarray  # A bit for each arc, set while its switches are still to be followed.
    touched: np.ndarray  # By word of `improved`, whether its arcs' labels need wiping afterwards.


class SweepTask(NamedTuple):
    """What a sweep is to find: how its keys are made, how high they may go, and where journeys finish."""

    per_transfer: int
    per_second: int
    limit: int  # The highest key of an answer.
    waits: int  # How many arcs are waits. They come first.
    finish_stop: np.ndarray  # By arc: where a journey can finish after it, or -1.
    station: np.ndarray  # By stop, its station.
    walks: Walks  # The last walks.


def new_sweep_labels(arcs: int) -> SweepLabels:
    """Clean working memory for a sweep of so many arcs."""
    improved = new_bit_set(arcs)
    return SweepLabels(
        counters=np.zeros(COUNTERS, np.int64),
        label=np.full(64 * len(improved), UNREACHED),
        improved=improved,
        touched=np.zeros(len(improved), bool),
    )


@kernel
def clear(labels: SweepLabels) -> None:
    """Wipe the labels that a sweep has touched, ready for the next."""
    for word in range(len(labels.touched)):
        if labels.touched[word]:
            labels.touched[word] = False
            for arc in range(64 * word, 64 * word + 64):
                labels.label[arc] = UNREACHED
    for counter in range(len(labels.counters)):
        labels.counters[counter] = 0


@kernel
def sweep(
    arcs: Arcs,
    known: np.ndarray,
    rows: Rows,
    task: SweepTask,
    seeds: Seeds,
    labels: SweepLabels,
    at_stop: np.ndarray,
    at_station: np.ndarray,
) -> int:
    """Fill `at_station` with each station's best key, by correcting labels in the order of the arcs' ids.

    Returns DONE, or NEED_ARC if an arc must be read first. The next call then goes on from there.
    """
    counters = labels.counters
    while counters[NEXT_SEED] < len(seeds.priority) and seeds.priority[counters[NEXT_SEED]] <= task.limit:
        block = counters[NEXT_SEED]
        counters[NEEDED] = first_unknown(seeds, block, known)
        if counters[NEEDED] >= 0:
            return NEED_ARC
        for arc in range(seeds.first_arc[block], seeds.end_arc[block]):
            wait = first_wait(seeds, block, arcs, arc)
            key = (seeds.walk[block] + wait * seeds.waiting_counts) * task.per_second  # Multiplying avoids a branch.
            if wait >= 0 and _improve(labels, np.uint64(arc), key):
                labels.improved[arc >> 6] |= ONE << np.uint64(arc & 63)
        counters[NEXT_SEED] += 1

    while _round(arcs, rows, task, labels, at_stop):
        if not counters[AGAIN]:
            _add_last_walks(task, at_stop, at_station)
            return DONE
        counters[WORD] = 0
        counters[AGAIN] = 0
    return NEED_ARC


@inline
def _improve(labels: SweepLabels, arc: np.uint64, key: int) -> bool:
    """Lower an arc's label to `key`, and say whether that is an improvement. Always writing avoids a branch."""
    old = labels.label[arc]
    labels.label[arc] = min(key, old)
    return key < old


@kernel
def _round(arcs: Arcs, rows: Rows, task: SweepTask, labels: SweepLabels, at_stop: np.ndarray) -> bool:
    """Make one pass of the sweep: follow the switches of every arc whose label has improved, in the order of their ids.

    The pass resumes where `counters[WORD]` says. Returns False if it stopped at an arc that has not been read.
    """
    counters = labels.counters
    improved = labels.improved
    word = np.uint64(counters[WORD])
    words = np.uint64(len(improved))
    limit = task.limit
    again = False
    expanded = np.int64(0)
    lacking = False
    while word < words and not lacking:
        # The word in hand stays in a register, so that the next arc need not wait for this one's far-off targets.
        bits = improved[word]
        next_word = word
        if not bits:
            word += ONE
            continue
        improved[word] = 0
        labels.touched[word] = True
        while bits:
            arc = (word << WORD_SHIFT) + np.uint64(trailing_zeros(bits))
            key = labels.label[arc]
            if key <= limit and not rows.length[arc]:
                counters[NEEDED] = arc
                lacking = True
                improved[word] |= bits
                break
            bits &= bits - ONE
            if key > limit:
                continue
            if np.int64(arc) >= task.waits:
                key += arcs.seconds[arc] * task.per_second
                stop = task.finish_stop[arc]
                if stop >= 0:
                    at_stop[np.uint64(stop)] = min(key, at_stop[np.uint64(stop)])
            first = np.uint64(rows.first[arc])
            expanded += np.int64(rows.length[arc]) - 1
            for switch in range(first, first + rows.length[arc] - ONE):
                # No processor can predict `better`, so it is shifted and masked to avoid branches.
                target = np.uint64(rows.target[switch])
                flags = rows.flags[switch]
                cost = rows.seconds[switch] * task.per_second + (flags & 1) * task.per_transfer
                better = _improve(labels, target, key + cost)
                if target >> WORD_SHIFT == word:
                    bits |= np.uint64(better) << (target & BIT_MASK)
                    continue
                improved[target >> WORD_SHIFT] |= np.uint64(better) << (target & BIT_MASK)
                is_transfer = flags >= 2 * CHANGE
                again |= better & is_transfer
                if better & (target < arc) & (not is_transfer):  # The round goes back for it.
                    next_word = min(next_word, target >> WORD_SHIFT)
        word = next_word
    counters[WORD] = word
    counters[AGAIN] |= again
    counters[EXPANDED] += expanded
    return not lacking


@inline
def _add_last_walks(task: SweepTask, at_stop: np.ndarray, at_station: np.ndarray) -> None:
    """Lower each station's key to that of alighting at a stop and walking there."""
    walks = task.walks
    for stop in range(len(at_stop)):
        if at_stop[stop] < UNREACHED:
            for walk in range(walks.first[stop], walks.first[stop + 1]):
                station = task.station[walks.stop[walk]]
                at_station[station] = min(at_station[station], at_stop[stop] + walks.seconds[walk] * task.per_second)
