"""Extended Dijkstra: the paper's E and O-E forms, and the steered form that `auto` uses.

The kernel runs until it is done or lacks something, and can be called again to go on from there.
"""

from typing import NamedTuple

import numpy as np

from linegraph.model.graph import CHANGE, NEVER, Arcs
from linegraph.search.cache import Rows
from linegraph.search.compiled import DONE, NEED_ARC, NEED_ROOM, NEED_TARGETS, ONE, inline, kernel
from linegraph.search.course import Walks
from linegraph.search.expansion import TIE_PER_WALK, Rules, key_of, look_ahead, scan, scan_live, tie_of
from linegraph.search.heap import pop
from linegraph.search.labels import EXPANDED, HEAP_SIZE, LABELS, NEEDED, NEXT_SEED, Dominance, Labels, offer
from linegraph.search.query import Order
from linegraph.search.seeds import Seeds, first_unknown, first_wait

FINISH = np.dtype(
    [
        ("key", "f8"),
        ("tie", "f8"),
        ("seconds", "f8"),
        ("transfers", "i4"),
        ("label", "i4"),
        ("stop", "i4"),
        ("walk", "i4"),
    ],
    align=True,
)


class Ground(NamedTuple):
    """What the guide and the query say about lanes and stops."""

    lane_of: np.ndarray
    wait_lanes: int
    entry_stop: np.ndarray
    exit_stop: np.ndarray
    finish_stop: np.ndarray  # By arc.
    enterable: np.ndarray
    leavable: np.ndarray
    ahead: np.ndarray  # A lower bound on the key from the start of a lane's arc to the goal. Infinite if banned.
    station: np.ndarray
    via: np.ndarray
    banned_trips: np.ndarray  # May be empty.


class Goals(NamedTuple):
    walks: Walks
    slot: np.ndarray  # By stop, a position in `finish`, or -1.
    finish: np.ndarray
    useful: np.ndarray  # By stop, the highest key with which arriving there can still improve a finish.
    single: bool  # Stop once slot zero is final.


@kernel
def settle(
    arcs: Arcs,
    known: np.ndarray,
    rows: Rows,
    ground: Ground,
    order: Order,
    switch_rates: np.ndarray,
    rules: Rules,
    dominance: Dominance,
    seeds: Seeds,
    goals: Goals,
    labels: Labels,
) -> int:
    counters, heap, label = labels.counters, labels.heap, labels.label
    while True:
        seed = counters[NEXT_SEED]
        seeding = seed < len(seeds.priority) and (not counters[HEAP_SIZE] or seeds.priority[seed] <= heap.priority[0])
        if not seeding and not counters[HEAP_SIZE]:
            return DONE
        priority, tie = (seeds.priority[seed], 0.0) if seeding else (heap.priority[0], heap.tie[0])
        best = goals.finish[0]
        if goals.single and (priority > best.key or (priority == best.key and tie >= best.tie)):
            return DONE

        parent = 0 if seeding else int(heap.item[0])
        arc = int(seeds.first_arc[seed] if seeding else label[parent].arc)
        needed = first_unknown(seeds, seed, known) if seeding else -1 if rows.length[arc] else arc
        if needed >= 0:
            counters[NEEDED] = needed
            return NEED_ARC
        count = int(seeds.end_arc[seed]) - arc if seeding else int(rows.length[arc]) - 1
        if counters[LABELS] + count >= len(label):
            return NEED_ROOM
        exit_key = exit_seconds = 0.0

        if seeding:
            counters[NEXT_SEED] += 1
            counters[EXPANDED] += count
        else:
            first = int(rows.first[arc])
            if rules.by_exit and not rules.all_known:
                for switch in range(first, first + count):
                    if not known[rows.target[switch]]:
                        return NEED_TARGETS
            counters[HEAP_SIZE] = pop(heap, counters[HEAP_SIZE])
            look_ahead(rows, labels)
            if len(ground.banned_trips) and arcs.trip[arc] >= 0 and ground.banned_trips[arcs.trip[arc]]:
                continue
            exit_key = label[parent].key + order.riding * arcs.seconds[arc]
            exit_seconds = label[parent].seconds + arcs.seconds[arc]
            _finish(ground, order, rules, goals, label, parent, exit_key, exit_seconds)
            if rules.pruning:
                count = int(scan_live(rows, switch_rates, rules, dominance, labels, first, count, exit_key))
            else:
                count = int(scan(rows, order, switch_rates, labels, first, count, exit_key))

        for candidate in range(count):
            new = label[0]
            if seeding:
                target = arc + candidate
                wait = first_wait(seeds, seed, arcs, target)
                if wait < 0:
                    continue
                flags, walk = 0, int(seeds.walk[seed])
                seconds = float(walk + wait * seeds.waiting_counts)
                cost = order.walking * walk + order.waiting * (seconds - walk)
                new.tie = TIE_PER_WALK * (walk + 1) + (-wait if order.waiting and seeds.waiting_counts else wait)
                if not (seeds.timed or seeds.daily):
                    new.tie += arcs.departs[target] - seeds.leaving[0]
                new.transfers, new.stage, new.parent = 0, 0, -1 - seeds.start[seed]
            else:
                switch = labels.promising[candidate]
                target = int(rows.target[switch])
                flags, walk, seconds = (
                    int(rows.flags[switch]),
                    int(rows.walk[switch]) if rules.walks else 0,
                    float(rows.seconds[switch]),
                )
                cost = key_of(rows, order, switch_rates, switch)
                if dominance.ties:
                    new.tie = tie + tie_of(rows, rules, switch) + (0.0 if order.waiting else seconds)
                new.transfers, new.stage, new.parent = (
                    label[parent].transfers + (flags & 1),
                    label[parent].stage,
                    parent,
                )
            lane = ground.lane_of[target]
            new.key, new.seconds, new.arc = exit_key + cost, exit_seconds + seconds, target
            new.row, new.row_length, new.finish_stop = (
                rows.first[target],
                min(rows.length[target], 255),
                ground.finish_stop[target],
            )
            new.switch_flags, new.switch_walk, new.switch_seconds = flags, walk, seconds
            if ground.ahead[lane] == np.inf or new.seconds > rules.max_seconds or new.transfers > rules.max_transfers:
                continue
            if rules.guarded and (
                (seeding and not ground.enterable[lane])
                or (flags >> 1 >= CHANGE and not (ground.leavable[ground.lane_of[arc]] and ground.enterable[lane]))
            ):
                continue
            if not dominance.ties:
                new.tie = 0.0
            if len(ground.via) and lane >= ground.wait_lanes:
                new.stage = _passed(ground, _passed(ground, new.stage, ground.entry_stop[lane]), ground.exit_stop[lane])
            if rules.pruning and not labels.first_label[target]:
                labels.least[target] = 0.0
                if rules.least_known:
                    stay, change = float(arcs.least_stay[target]), float(arcs.least_change[target])
                    stay = np.inf if stay == NEVER and order.transfer else stay
                    labels.least[target] = min(order.riding * stay, order.transfer + order.riding * change)
                if seeding:
                    at_least = cost == 0 and new.tie <= TIE_PER_WALK
                else:
                    at_least = cost <= labels.least[target] and new.tie == tie
                if at_least:
                    labels.retired[target >> 6] |= ONE << np.uint64(target & 63)
            offer(
                labels,
                dominance,
                new.key + (order.riding * arcs.seconds[target] if rules.by_exit else ground.ahead[lane]),
            )


@inline
def _passed(ground: Ground, stage: int, stop: int) -> int:
    while stage < len(ground.via) and ground.via[stage] == ground.station[stop]:
        stage += 1
    return stage


@inline
def _finish(
    ground: Ground, order: Order, rules: Rules, goals: Goals, label: np.ndarray, number: int, key: float, seconds: float
) -> None:
    """Try ending the journey after a settled label's arc, with or without a walk."""
    last = label[number]
    walks, stop = goals.walks, last.finish_stop
    if stop >= 0 and key <= goals.useful[stop] and (not rules.guarded or ground.leavable[ground.lane_of[last.arc]]):
        if rules.first_finish_wins:
            goals.useful[stop] = key
        for way in range(walks.first[stop], walks.first[stop + 1]):
            end, walk = walks.stop[way], walks.seconds[way]
            if goals.slot[end] >= 0 and seconds + walk <= rules.max_seconds:
                best = goals.finish[goals.slot[end]]
                total, tie = key + order.walking * walk, last.tie + TIE_PER_WALK * walk
                better = total < best.key or (total == best.key and tie < best.tie)
                if better and _passed(ground, last.stage, end) == len(ground.via):
                    best.key, best.tie, best.seconds, best.transfers = total, tie, seconds + walk, last.transfers
                    best.label, best.stop, best.walk = number, end, walk
