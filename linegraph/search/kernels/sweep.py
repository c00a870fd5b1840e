"""One to all on the compact form, with no queue.

Arcs whose label has improved are marked in a bit set and taken in the order of their ids. Waits lie before hops, and
each ride runs up the ids, so one sweep finishes a whole round of waiting and riding, and its changes feed the next.
The order only saves work: labels are corrected until none improves, which is exact in any order.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.compiled import ONE, inline, kernel
from linegraph.model.graph import CHANGE, Arcs
from linegraph.search.kernels import DONE, NEED_ARC
from linegraph.search.kernels.seeding import first_unknown, first_wait
from linegraph.search.kernels.state import Rows, Seeds, Walks

UNREACHED = 2**62

WORD, AGAIN, NEXT_SEED, EXPANDED, NEEDED = range(5)

SIX = np.uint64(6)
LOW = np.uint64(63)


class SweepLabels(NamedTuple):
    counters: np.ndarray
    label: np.ndarray  # By arc, the key at its start.
    improved: np.ndarray  # One bit for each arc.
    touched: np.ndarray  # By word of the bit sets.


class Request(NamedTuple):
    per_transfer: int
    per_second: int
    limit: int  # The highest key of an answer.
    waits: int
    finish_stop: np.ndarray
    station: np.ndarray
    walks: Walks


def new_sweep_labels(arcs: int) -> SweepLabels:
    words = arcs // 64 + 1
    return SweepLabels(
        np.zeros(5, np.int64), np.full(64 * words, UNREACHED), np.zeros(words, np.uint64), np.zeros(words, bool)
    )


@kernel
def clear(labels: SweepLabels) -> None:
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
    request: Request,
    seeds: Seeds,
    labels: SweepLabels,
    at_stop: np.ndarray,
    at_station: np.ndarray,
) -> int:
    """Fill `at_station` with best keys. Like E-Dijkstra, it returns when it lacks an arc, and can then go on."""
    counters = labels.counters
    while counters[NEXT_SEED] < len(seeds.priority) and seeds.priority[counters[NEXT_SEED]] <= request.limit:
        seed = counters[NEXT_SEED]
        counters[NEEDED] = first_unknown(seeds, seed, known)
        if counters[NEEDED] >= 0:
            return NEED_ARC
        for arc in range(seeds.first_arc[seed], seeds.end_arc[seed]):
            wait = first_wait(seeds, seed, arcs, arc)
            key = (seeds.walk[seed] + wait * seeds.waiting_counts) * request.per_second
            if wait >= 0 and _improve(labels, np.uint64(arc), key):
                labels.improved[arc >> 6] |= ONE << np.uint64(arc & 63)
        counters[NEXT_SEED] += 1

    while _round(arcs, rows, request, labels, at_stop):
        if not counters[AGAIN]:
            _finish(request, at_stop, at_station)
            return DONE
        counters[WORD] = counters[AGAIN] = 0
    return NEED_ARC


@inline
def _improve(labels: SweepLabels, arc: np.uint64, key: int) -> bool:
    old = labels.label[arc]
    labels.label[arc] = min(key, old)
    return key < old


@kernel
def _round(arcs: Arcs, rows: Rows, request: Request, labels: SweepLabels, at_stop: np.ndarray) -> bool:
    """Sweep from the current word to the last. Returns False where it had to stop for an arc."""
    counters, improved = labels.counters, labels.improved
    word, words = np.uint64(counters[WORD]), np.uint64(len(improved))
    limit, again, expanded = request.limit, False, np.int64(0)
    lacking = False
    while word < words and not lacking:
        # The word in hand stays in a register, so that the next arc need not wait for this one's far-off targets.
        bits, resume = improved[word], word
        if not bits:
            word += ONE
            continue
        improved[word], labels.touched[word] = 0, True
        while bits:
            arc = (word << SIX) + np.uint64(trailing_zeros(bits))
            key = labels.label[arc]
            if key <= limit and not rows.length[arc]:
                counters[NEEDED], lacking = arc, True
                improved[word] |= bits
                break
            bits &= bits - ONE
            if key > limit:
                continue
            if np.int64(arc) >= request.waits:
                key += arcs.seconds[arc] * request.per_second
                stop = request.finish_stop[arc]
                if stop >= 0:
                    at_stop[np.uint64(stop)] = min(key, at_stop[np.uint64(stop)])
            first = np.uint64(rows.first[arc])
            expanded += np.int64(rows.length[arc]) - 1
            for switch in range(first, first + rows.length[arc] - ONE):
                target, flags = np.uint64(rows.target[switch]), rows.flags[switch]
                cost = rows.seconds[switch] * request.per_second + (flags & 1) * request.per_transfer
                better = _improve(labels, target, key + cost)
                if target >> SIX == word:
                    bits |= np.uint64(better) << (target & LOW)
                    continue
                improved[target >> SIX] |= np.uint64(better) << (target & LOW)
                change = flags >= 2 * CHANGE
                again |= better & change
                if better & (target < arc) & (not change):
                    resume = min(resume, target >> SIX)
        word = resume
    counters[WORD] = word
    counters[AGAIN] |= again
    counters[EXPANDED] += expanded
    return not lacking


@inline
def _finish(request: Request, at_stop: np.ndarray, at_station: np.ndarray) -> None:
    """Add the last walks."""
    walks = request.walks
    for stop in range(len(at_stop)):
        if at_stop[stop] < UNREACHED:
            for way in range(walks.first[stop], walks.first[stop + 1]):
                station = request.station[walks.stop[way]]
                at_station[station] = min(at_station[station], at_stop[stop] + walks.seconds[way] * request.per_second)
