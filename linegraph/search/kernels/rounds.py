"""The search in rounds, after Delling, Pajor and Werneck's RAPTOR. Round k finds all that k transfers can reach.

It follows the same switches as E-Dijkstra does, but derives each from the timetable: the next hop of a run, or the
first vehicle of a convoy that can be caught after a change. Labels sit on gates, so rules that name routes or trips
hold, and arriving is kept apart from being ready to board, so no walk follows a walk.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels.compiled import DONE, NEED_PIECES, NEED_ROOM, ONE, PAUSED, kernel, part, signed, step
from linegraph.search.kernels.convoys import NEVER, RUN_MASK, Convoys, among
from linegraph.search.kernels.riding import LOW, SIX, is_loaded, lower_above, ride
from linegraph.search.kernels.round_state import (
    ARRIVED,
    EXPANDED,
    FINISHED,
    LACKING,
    LEVELS,
    NEXT_DEPARTURE,
    READY,
    UNREACHED,
    Request,
    RoundLabels,
)
from linegraph.search.kernels.staying import be_aboard, follow_stays, wait_for_stays
from linegraph.search.query import TIE_ROOM


@kernel
def rounds(net: Convoys, ask: Request, labels: RoundLabels) -> int:
    """Fill `ask.keys`. After PAUSED it goes on at the next call. After a NEED it must be started afresh."""
    counters = labels.counters
    if not counters[LEVELS]:
        _open_level(labels)
    while counters[NEXT_DEPARTURE] < len(ask.departures):
        number = counters[NEXT_DEPARTURE]
        counters[NEXT_DEPARTURE], counters[FINISHED] = number + 1, 0
        departure, transfers, level = ask.departures[number], 0, 0
        zero = departure if ask.anchor == NEVER else ask.anchor
        limit = _set_out(net, ask, labels, number, zero)
        while True:
            _board(net, ask, labels, level, limit)
            follow_stays(net, ask, labels, level, limit)
            if counters[LACKING]:
                return NEED_PIECES
            _finish(net, ask, labels, level, transfers * ask.per_transfer - zero * ask.per_second, departure)
            transfers += 1
            limit = _limit(ask, departure, zero, transfers)
            if not counters[ARRIVED] or limit < departure:
                counters[ARRIVED] = 0
                break
            if ask.layered and transfers == counters[LEVELS]:
                if transfers == len(labels.ready):
                    return NEED_ROOM
                _open_level(labels)
            _change(net, ask, labels, level, transfers * ask.layered, limit)
            level = transfers * ask.layered
        if len(ask.history):
            _record(ask, ask.history[number], departure - zero)
        if ask.single and counters[FINISHED]:
            return PAUSED
    return DONE


@step
def _limit(ask: Request, departure: int, zero: int, transfers: int) -> int:
    """The latest time that is of any use after so many transfers."""
    if transfers > ask.max_transfers:
        return departure - 1
    limit = min(ask.last_time, departure + ask.max_seconds)
    return min(limit, zero + (ask.keys[0] - transfers * ask.per_transfer) // ask.per_second) if ask.single else limit


@part
def _set_out(net: Convoys, ask: Request, labels: RoundLabels, number: int, zero: int) -> int:
    """Returns the first round's limit."""
    departure = ask.departures[number]
    for way in range(len(ask.foot_slot)):
        key = (departure + ask.foot_walk[way] - zero) * ask.per_second
        ask.keys[ask.foot_slot[way]] = min(key, ask.keys[ask.foot_slot[way]])
    for way in range(len(ask.start_gate) if number < ask.timed else 0):
        gate, time = np.uint64(ask.start_gate[way]), departure + ask.start_walk[way]
        if time < labels.ready[0, gate]:
            lower_above(labels.ready, -1, labels.counters[LEVELS], gate, time)
            labels.newly_ready[labels.counters[READY]] = gate
            labels.counters[READY] += 1
    limit = _limit(ask, departure, zero, 0)
    for seed in range(ask.first_seed[number], ask.first_seed[number + 1]):
        lane, vehicle = ask.seeds[seed, 0], ask.seeds[seed, 1]
        for word in range(len(labels.days)):
            labels.days[word] = np.uint64(word == vehicle >> RUN_BITS + 6) << np.uint64(vehicle >> RUN_BITS & 63)
        be_aboard(net, ask, labels, signed(0), limit, lane, vehicle & RUN_MASK)
    return limit


@part
def _board(net: Convoys, ask: Request, labels: RoundLabels, level: int, limit: int) -> None:
    """Mark the lanes that leave by the gates just reached, and ride from them in the order of their ids."""
    marked, has_stays = labels.marked, len(net.stay) > 0
    for gate in labels.newly_ready[: labels.counters[READY]]:
        labels.is_newly_ready[gate] = False
        if among(ask.bans.gates_out, gate):
            continue
        for position in range(net.first_boarding[gate], net.first_boarding[gate + ONE]):
            lane = np.uint64(net.boarding[position])
            if not among(ask.bans.lanes, lane):
                marked[lane >> SIX] |= ONE << (lane & LOW)
                if has_stays and net.stays_ahead[lane]:
                    wait_for_stays(net, ask, labels, level, limit, signed(lane))
    for word in range(len(marked) if labels.counters[READY] else 0):
        while marked[word]:
            first = (word << 6) + signed(trailing_zeros(marked[word]))
            if is_loaded(net, labels, first):
                ride(net, ask, labels, level, limit, first, NEVER, True)
            else:
                marked[word] &= marked[word] - ONE
    labels.counters[READY] = 0


@part
def _finish(net: Convoys, ask: Request, labels: RoundLabels, level: int, base: int, departure: int) -> None:
    """Try ending the journey at each gate just arrived by, with a last walk where there is one."""
    walks, keys, last = net.walks, ask.keys, departure + ask.max_seconds
    arrival, levels, finished = labels.arrival[level], labels.counters[LEVELS], False
    for gate in labels.newly_arrived[: labels.counters[ARRIVED]]:
        labels.is_newly_arrived[gate] = False
        time, stop = arrival[gate], net.gate_stop[gate]
        lower_above(labels.arrival, level, levels, np.uint64(gate), time)
        for way in range(walks.first[stop], walks.first[stop + ONE]):
            slot, end = ask.slot[walks.stop[way]], time + walks.seconds[way]
            if slot >= 0 and end <= last:
                key = base + end * ask.per_second
                finished |= key <= keys[np.uint64(slot)]
                keys[np.uint64(slot)] = min(key, keys[np.uint64(slot)])
    labels.counters[FINISHED] |= finished


@part
def _change(net: Convoys, ask: Request, labels: RoundLabels, level: int, onward: int, limit: int) -> None:
    """Make each change out of the gates just arrived by."""
    arrival, ready, counters = labels.arrival[level], labels.ready[onward], labels.counters
    count, expanded, levels = np.uint64(0), 0, counters[LEVELS]
    for gate in labels.newly_arrived[: counters[ARRIVED]]:
        for number in range(net.first_change[gate], net.first_change[gate + ONE]):
            target, time = net.change[number].target, arrival[gate] + net.change[number].need
            better = (time < ready[target]) & (time <= limit)
            ready[target] = time if better else ready[target]
            labels.newly_ready[count] = target
            count += np.uint64(better & ~labels.is_newly_ready[target])
            labels.is_newly_ready[target] |= better
            expanded += 1
    for gate in labels.newly_ready[: count if onward + 1 < levels else np.uint64(0)]:
        lower_above(labels.ready, onward, levels, np.uint64(gate), ready[gate])
    counters[READY], counters[ARRIVED] = count, 0
    counters[EXPANDED] += expanded


@part
def _record(ask: Request, row: np.ndarray, late: int) -> None:
    """Write down the seconds in each key, for a departure so long after the anchor."""
    per_key = 1.0 / ask.per_second
    for slot in range(len(row)):
        key = ask.keys[slot]
        seconds = signed((key - (key >> ask.transfer_shift & TIE_ROOM - 1) * ask.per_transfer) * per_key + 0.5) - late
        row[slot] = seconds if key < UNREACHED and seconds <= ask.max_seconds else NEVER


@part
def _open_level(labels: RoundLabels) -> None:
    """It starts as the level below it, and the first with nothing reached."""
    level = labels.counters[LEVELS]
    for label in (labels.ready, labels.ridden, labels.arrival):
        row, below = label[level], label[level - 1]
        for item in range(len(row) if level else 0):
            row[item] = below[item]
        for item in range(0 if level else len(row)):
            row[item] = NEVER
    for stay in range(labels.aboard.shape[1]):
        for word in range(labels.aboard.shape[2]):
            labels.aboard[level, stay, word] = labels.aboard[level - 1, stay, word] if level else np.uint64(0)
    labels.counters[LEVELS] += 1
