"""One to all on the compact form, with no queue.

Arcs whose label has improved are marked in a bit set and taken in the order of their ids. Waits lie before hops, and
each ride runs up the ids, so one sweep finishes a whole round of waiting and riding, and its changes feed the next.
The order only saves work: labels are corrected until none improves, which is exact in any order.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.model.graph import CHANGE, Arcs
from linegraph.search.kernels.compiled import DONE, NEED_ARC, ONE, inline, kernel
from linegraph.search.kernels.lower_bounds import Links
from linegraph.search.kernels.seeding import first_unknown, first_wait
from linegraph.search.kernels.state import Rows, Seeds, Walks
from linegraph.search.query import TIE_ROOM

UNREACHED = 2**62
NO_ARC = 2**31 - 1

WORD, AGAIN, NEXT_SEED, HORIZON, EXPANDED, NEEDED = range(6)

SIX = np.uint64(6)
LOW = np.uint64(63)


class SweepLabels(NamedTuple):
    counters: np.ndarray
    label: np.ndarray  # By arc, the key at its start.
    improved: np.ndarray  # One bit for each arc.
    postponed: np.ndarray  # Improved, but beyond the horizon.
    touched: np.ndarray  # By word of the bit sets.
    # By lane, a hop that has been reached, and with how many transfers.
    leader: np.ndarray
    leader_transfers: np.ndarray


class Request(NamedTuple):
    per_transfer: int
    per_second: int
    transfer_shift: int  # A key's transfers are (key >> transfer_shift) % TIE_ROOM.
    limit: int  # The highest key of an answer.
    step: int  # How far the horizon moves while some of the `wanted` stations lie beyond it.
    wanted: int
    leaders: bool  # Arcs are fixed in time, so a hop behind an ORDERED lane's leader can lead nowhere sooner.
    ordered: np.ndarray  # By lane.
    # With every departure known, a chain of waits need not be walked to find the next hop of each of its lanes.
    skipping: bool
    waits: int
    links: Links
    first_arc: np.ndarray
    lane_of: np.ndarray
    finish_stop: np.ndarray
    station: np.ndarray
    walks: Walks


def new_sweep_labels(arcs: int, lanes: int) -> SweepLabels:
    words = arcs // 64 + 1
    return SweepLabels(
        np.zeros(6, np.int64),
        np.full(64 * words, UNREACHED),
        np.zeros(words, np.uint64),
        np.zeros(words, np.uint64),
        np.zeros(words, bool),
        np.full(lanes, NO_ARC, np.int32),
        np.zeros(lanes, np.int32),
    )


@kernel
def clear(labels: SweepLabels, leaders: bool) -> None:
    for word in range(len(labels.touched)):
        if labels.touched[word]:
            labels.touched[word] = False
            labels.postponed[word] = 0
            for arc in range(64 * word, 64 * word + 64):
                labels.label[arc] = UNREACHED
    if leaders:
        for lane in range(len(labels.leader)):
            labels.leader[lane] = NO_ARC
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
    while True:
        while counters[NEXT_SEED] < len(seeds.priority) and seeds.priority[counters[NEXT_SEED]] <= counters[HORIZON]:
            seed = counters[NEXT_SEED]
            counters[NEEDED] = first_unknown(seeds, seed, known)
            if counters[NEEDED] >= 0:
                return NEED_ARC
            for arc in range(seeds.first_arc[seed], seeds.end_arc[seed]):
                wait = first_wait(seeds, seed, arcs, arc)
                if wait >= 0:
                    _relax(
                        request,
                        labels,
                        np.uint64(arc),
                        (seeds.walk[seed] + wait * seeds.waiting_counts) * request.per_second,
                    )
            counters[NEXT_SEED] += 1

        while _round(arcs, rows, request, labels, at_stop):
            if not counters[AGAIN]:
                break
            counters[WORD] = counters[AGAIN] = 0
        else:
            return NEED_ARC

        if (
            _finish(request, at_stop, at_station, counters[HORIZON]) >= request.wanted
            or counters[HORIZON] >= request.limit
        ):
            return DONE
        counters[HORIZON] = min(request.limit, counters[HORIZON] + max(request.step, counters[HORIZON] // 4))
        counters[WORD] = 0
        for word in range(len(labels.improved)):
            labels.improved[word] = labels.postponed[word]
            labels.postponed[word] = 0


@inline
def _transfers(request: Request, key: int) -> int:
    return (key >> request.transfer_shift) & (TIE_ROOM - 1)


@inline
def _behind(request: Request, labels: SweepLabels, lane: np.uint64, arc: np.uint64, key: int) -> bool:
    return (np.int64(arc) > labels.leader[lane]) & (_transfers(request, key) >= labels.leader_transfers[lane])


@inline
def _improve(request: Request, labels: SweepLabels, arc: np.uint64, key: int) -> bool:
    better = True
    if request.leaders:
        lane = np.uint64(request.lane_of[arc])
        better = not _behind(request, labels, lane, arc, key)
        if better and request.ordered[lane]:
            labels.leader[lane], labels.leader_transfers[lane] = arc, _transfers(request, key)
    if better:
        old = labels.label[arc]
        better = key < old
        labels.label[arc] = min(key, old)
    return better


@inline
def _relax(request: Request, labels: SweepLabels, arc: np.uint64, key: int) -> None:
    labels.improved[arc >> SIX] |= np.uint64(_improve(request, labels, arc, key)) << (arc & LOW)


@inline
def _board(arcs: Arcs, request: Request, labels: SweepLabels, wait: np.uint64, key: int) -> None:
    """Relax the hops that a chain of waits leads to from `wait` on: in an ordered lane, only the first."""
    now, chain = arcs.departs[wait], request.lane_of[wait]
    for link in range(request.links.first[chain], request.links.first[chain + 1]):
        lane = request.links.target[link]
        hop, end = np.uint64(request.first_arc[lane]), np.uint64(request.first_arc[lane + ONE])
        size = end - hop
        while size > ONE:
            hop += (size >> ONE) * np.uint64(arcs.departs[hop + (size >> ONE) - ONE] < now)
            size -= size >> ONE
        hop += np.uint64(arcs.departs[hop] < now)
        for each in range(hop, min(hop + ONE, end) if request.ordered[lane] else end):
            _relax(request, labels, np.uint64(each), key + (arcs.departs[each] - now) * request.per_second)


@kernel
def _round(arcs: Arcs, rows: Rows, request: Request, labels: SweepLabels, at_stop: np.ndarray) -> bool:
    """Sweep from the current word to the last. Returns False where it had to stop for an arc."""
    counters, improved = labels.counters, labels.improved
    word, words = np.uint64(counters[WORD]), np.uint64(len(improved))
    horizon, again, expanded = counters[HORIZON], False, np.int64(0)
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
            if key <= horizon and not rows.length[arc]:
                counters[NEEDED], lacking = arc, True
                improved[word] |= bits
                break
            bits &= bits - ONE
            if key > horizon:
                labels.postponed[word] |= ONE << (arc & LOW)
                continue
            if request.leaders and _behind(request, labels, np.uint64(request.lane_of[arc]), arc, key):
                continue
            if np.int64(arc) >= request.waits:
                key += arcs.seconds[arc] * request.per_second
                stop = request.finish_stop[arc]
                if stop >= 0:
                    at_stop[np.uint64(stop)] = min(key, at_stop[np.uint64(stop)])
            elif request.skipping:
                _board(arcs, request, labels, arc, key)
                continue
            first = np.uint64(rows.first[arc])
            expanded += np.int64(rows.length[arc]) - 1
            for switch in range(first, first + rows.length[arc] - ONE):
                target, flags = np.uint64(rows.target[switch]), rows.flags[switch]
                cost = rows.seconds[switch] * request.per_second + (flags & 1) * request.per_transfer
                better = _improve(request, labels, target, key + cost)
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
def _finish(request: Request, at_stop: np.ndarray, at_station: np.ndarray, horizon: int) -> int:
    """Add the last walks. Returns the number of stations whose key is final."""
    walks = request.walks
    for stop in range(len(at_stop)):
        if at_stop[stop] < UNREACHED:
            for way in range(walks.first[stop], walks.first[stop + 1]):
                station = request.station[walks.stop[way]]
                at_station[station] = min(at_station[station], at_stop[stop] + walks.seconds[way] * request.per_second)
    final = 0
    for key in at_station:
        final += key <= horizon
    return final
