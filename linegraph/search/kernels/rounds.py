"""The search in rounds, after Delling, Pajor and Werneck's RAPTOR. Round k finds all that k transfers can reach.

It follows the same switches as E-Dijkstra does, but derives each from the timetable: the next hop of a run, or the
first vehicle of a convoy that can be caught after a change. Labels sit on gates, so rules that name routes or trips
hold, and arriving is kept apart from being ready to board, so no walk follows a walk.
"""

import numpy as np

from linegraph.compiled import ONE, inline, kernel, part, signed, step
from linegraph.model.patterns import LANDMARKS, RUN_BITS
from linegraph.search.kernels import DONE, NEED_PIECES, NEED_ROOM, PAUSED
from linegraph.search.kernels.convoys import NEVER, RUN_MASK, Convoys, among
from linegraph.search.kernels.riding import deadline_of, is_loaded, lower_above, lowest, mark, ride
from linegraph.search.kernels.round_state import (
    EXPANDED,
    FINISHED,
    LACKING,
    LEVELS,
    NEXT_DEPARTURE,
    NOT_RIDDEN,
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
        if len(ask.own_keys):
            ask.keys.fill(UNREACHED)
            counters[LEVELS] = 0
            _open_level(labels)
        departure, transfers, level = ask.departures[number], signed(0), signed(0)
        zero = departure if ask.anchor == NEVER else ask.anchor
        limit = _set_out(net, ask, labels, number, zero)
        while True:
            _board(net, ask, labels, level, limit)
            follow_stays(net, ask, labels, level, limit)
            if counters[LACKING]:
                return NEED_PIECES
            if transfers == len(labels.ready) - 1 and (ask.layered or ask.single):
                return NEED_ROOM
            _finish(net, ask, labels, level, transfers, zero, departure)
            transfers += 1
            limit = _limit(ask, departure, zero, transfers)
            if ask.layered and transfers == counters[LEVELS]:
                _open_level(labels)
            if not _change(net, ask, labels, level, transfers * ask.layered, limit if limit >= departure else -NEVER):
                break
            level = transfers * ask.layered
        if len(ask.history):
            _record(ask, ask.history[number], departure - zero)
        if len(ask.own_keys):
            _copy(ask.own_keys[number], ask.keys)
        if ask.single and counters[FINISHED]:
            return PAUSED
    return DONE


@step
def _limit(ask: Request, departure: int, zero: int, transfers: int) -> int:
    """The latest time that is of any use after so many transfers."""
    if transfers > ask.max_transfers:
        return departure - 1
    dearest = 0 if len(ask.wanted) else UNREACHED
    for slot in ask.wanted:
        dearest = max(dearest, ask.keys[slot])
    return min(
        ask.last_time, departure + ask.max_seconds, zero + (dearest - transfers * ask.per_transfer) // ask.per_second
    )


@part
def _set_out(net: Convoys, ask: Request, labels: RoundLabels, number: int, zero: int) -> int:
    """Returns the first round's limit."""
    departure = ask.departures[number]
    for way in range(len(ask.foot_slot)):
        key = (departure + ask.foot_walk[way] - zero) * ask.per_second
        ask.keys[ask.foot_slot[way]] = min(key, ask.keys[ask.foot_slot[way]])
    first, end = 0, len(ask.start_gate) if number < ask.timed else 0
    if len(ask.own_keys):
        first, end = ask.first_start[number], ask.first_start[number + 1]
    for way in range(first, end):
        gate, time = np.uint64(ask.start_gate[way]), departure + ask.start_walk[way]
        if time < labels.ready[0, gate]:
            labels.ready[0, gate] = time
            mark(labels.newly_ready, gate, True)
    limit = _limit(ask, departure, zero, signed(0))
    for seed in range(ask.first_seed[number], ask.first_seed[number + 1]):
        lane, vehicle = ask.seeds[seed, 0], ask.seeds[seed, 1]
        for word in range(len(labels.days)):
            labels.days[word] = np.uint64(word == vehicle >> RUN_BITS + 6) << np.uint64(vehicle >> RUN_BITS & 63)
        be_aboard(net, ask, labels, signed(0), limit, lane, vehicle & RUN_MASK)
    return limit


@part
def _board(net: Convoys, ask: Request, labels: RoundLabels, level: int, limit: int) -> None:
    """Mark the lanes that leave by the gates just reached, and ride from them in the order of their ids."""
    marked, ready, ridden, has_stays = labels.marked, labels.ready[level], labels.ridden[level], len(net.stay) > 0
    for word in range(len(labels.newly_ready)):
        bits, labels.newly_ready[word] = labels.newly_ready[word], 0
        while bits:
            gate, bits = lowest(word, bits), bits & bits - ONE
            lower_above(labels.ready, level, labels.counters[LEVELS], gate, ready[gate])
            if among(ask.bans.gates_out, gate):
                continue
            for position in range(net.first_boarding[gate], net.first_boarding[gate + ONE]):
                lane = np.uint64(net.boarding[position])
                mark(marked, lane, (ready[gate] < deadline_of(ridden[lane])) & (not among(ask.bans.lanes, lane)))
                if has_stays and net.stays_ahead[lane]:
                    wait_for_stays(net, ask, labels, level, limit, signed(lane))
    passed = signed(-1)
    for word in range(len(marked)):
        bits, marked[word] = marked[word], 0
        while bits:
            first = signed(lowest(word, bits))
            if first > passed and is_loaded(net, labels, first):
                passed = ride(net, ask, labels, level, limit, first, signed(NEVER))
            bits &= (bits - ONE) & ~np.uint64(0) << np.uint64(min(max(passed - (word << 6), 0), 63))


@part
def _finish(
    net: Convoys, ask: Request, labels: RoundLabels, level: int, transfers: int, zero: int, departure: int
) -> None:
    """Try ending the journey at each gate just arrived by, with a last walk where there is one."""
    walks, keys, arrival, arrived = net.walks, ask.keys, labels.arrival[level], labels.newly_arrived
    base, last = transfers * ask.per_transfer - zero * ask.per_second, departure + ask.max_seconds
    for way in range(len(ask.goal_gate)):
        goal = ask.goal_gate[way]
        end, is_new = arrival[goal] + ask.goal_walk[way], arrived[goal >> 6] >> np.uint64(goal & 63) & ONE
        if is_new and end <= last and base + end * ask.per_second <= keys[0]:
            keys[0], labels.counters[FINISHED] = base + end * ask.per_second, 1
    for word in range(0 if ask.single else len(arrived)):
        bits = arrived[word]
        while bits:
            gate, bits = lowest(word, bits), bits & bits - ONE
            time, stop = arrival[gate], net.gate_stop[gate]
            for way in range(walks.first[stop], walks.first[stop + ONE]):
                station, end = ask.station[walks.stop[way]], time + walks.seconds[way]
                keys[station] = min(keys[station], base + end * ask.per_second if end <= last else UNREACHED)
    if ask.single and not ask.layered:
        _copy(labels.past_arrival[transfers], arrival)


@part
def _change(net: Convoys, ask: Request, labels: RoundLabels, level: int, onward: int, limit: int) -> bool:
    """Make each change out of the gates just arrived by. Returns whether the rider is ready anywhere sooner."""
    arrival, ready, expanded, any_sooner = labels.arrival[level], labels.ready[onward], 0, False
    steered = ask.single and (ask.keys[0] < UNREACHED or ask.max_seconds < NEVER // 2)
    for word in range(len(labels.newly_arrived)):
        bits, labels.newly_arrived[word] = labels.newly_arrived[word], 0
        while bits:
            gate, bits = lowest(word, bits), bits & bits - ONE
            arrives = arrival[gate]
            lower_above(labels.arrival, level, labels.counters[LEVELS], gate, arrives)
            if steered and arrives + _least_left(net, ask, net.gate_stop[gate]) > limit:
                continue
            for number in range(net.first_change[gate], net.first_change[gate + ONE]):
                target, time = net.change[number].target, arrives + net.change[number].need
                sooner = (time < ready[target]) & (time <= limit)
                ready[target] = time if sooner else ready[target]
                mark(labels.newly_ready, target, sooner)
                any_sooner, expanded = any_sooner | sooner, expanded + 1
    labels.counters[EXPANDED] += expanded
    return any_sooner


@inline
def _least_left(net: Convoys, ask: Request, stop: int) -> int:
    """A lower bound on the seconds from a stop to the goal."""
    least = np.int32(0)
    for landmark in range(LANDMARKS):
        here = net.landmarks[stop, landmark]
        least = max(least, here - ask.goal_landmarks[1, landmark], ask.goal_landmarks[0, landmark] - here)
    return signed(least)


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
    if level:
        _copy(labels.ready[level], labels.ready[level - 1])
        _copy(labels.ridden[level], labels.ridden[level - 1])
        _copy(labels.arrival[level], labels.arrival[level - 1])
    else:
        labels.ready[0].fill(NEVER)
        labels.ridden[0].fill(NOT_RIDDEN)
        labels.arrival[0].fill(NEVER)
        labels.arrival[0, -1] = -NEVER
    for stay in range(labels.aboard.shape[1]):
        for word in range(labels.aboard.shape[2]):
            labels.aboard[level, stay, word] = labels.aboard[level - 1, stay, word] if level else np.uint64(0)
    labels.counters[LEVELS] += 1


@inline
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    for item in range(len(target)):
        target[item] = source[item]
