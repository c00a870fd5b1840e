"""The search in rounds, after Delling, Pajor and Werneck's RAPTOR. Round k finds all that k transfers can reach.

It follows the same switches as E-Dijkstra does, but derives each from the timetable: the next hop of a run, or the
first vehicle of a convoy that can be caught after a transfer. Labels sit on gates, so rules that name routes or trips
hold, and arriving is kept apart from being ready to board, so no walk follows a walk.

Throughout, `zero` is the time from which the seconds in keys count, and `limit` is the latest time that is of any use.
"""

import numpy as np

from linegraph.compiled import ONE, inline, kernel, part, signed, step
from linegraph.model.patterns import LANDMARKS, RUN_BITS
from linegraph.search.kernels import DONE, NEED_PIECES, NEED_ROOM, PAUSED, UNREACHED
from linegraph.search.kernels.bits import lowest_item, mark
from linegraph.search.kernels.convoys import NEVER, RUN_MASK, Convoys, among
from linegraph.search.kernels.riding import deadline_of, is_loaded, lower_above, ride
from linegraph.search.kernels.round_state import (
    EVERY_DEPARTURE,
    EXPANDED,
    FINISHED,
    LACKING,
    LEVELS,
    NEXT_DEPARTURE,
    NOT_RIDDEN,
    ONE_GOAL,
    SEPARATE_SEARCHES,
    Goal,
    RoundLabels,
    RoundTask,
)
from linegraph.search.kernels.staying import follow_stays, ride_on_days, wait_for_stays
from linegraph.search.query import TIE_ROOM


@kernel
def search_in_rounds(convoys: Convoys, task: RoundTask, labels: RoundLabels) -> int:
    """Search from each of a task's departures in turn, and fill the task's output. Returns a status, such as DONE.

    After PAUSED, the next call goes on with the search. After NEED_PIECES or NEED_ROOM it must be started afresh.
    """
    counters = labels.counters
    output = task.output
    if not counters[LEVELS]:
        _open_level(labels)
    while counters[NEXT_DEPARTURE] < len(task.departures.time):
        number = counters[NEXT_DEPARTURE]
        counters[NEXT_DEPARTURE] = number + 1
        counters[FINISHED] = 0
        if task.mode == SEPARATE_SEARCHES:
            output.keys.fill(UNREACHED)
            counters[LEVELS] = 0
            _open_level(labels)

        departure = task.departures.time[number]
        zero = task.scale.anchor if task.scale.anchored else departure
        transfers = signed(0)
        level = signed(0)
        limit = _set_out(convoys, task, labels, number, zero)
        while True:
            _board(convoys, task, labels, level, limit)
            follow_stays(convoys, task, labels, level, limit)
            if counters[LACKING]:
                return NEED_PIECES
            if transfers == len(labels.ready) - 1 and (task.layered or task.mode == ONE_GOAL):
                return NEED_ROOM
            _finish(convoys, task, labels, level, transfers, zero, departure)

            transfers += 1
            limit = _limit(task, departure, zero, transfers)
            if task.layered and transfers == counters[LEVELS]:
                _open_level(labels)
            next_level = transfers if task.layered else level
            transfer_limit = limit if limit >= departure else signed(-NEVER)
            if not _transfer(convoys, task, labels, level, next_level, transfer_limit):
                break
            level = next_level

        if task.mode == EVERY_DEPARTURE:
            _record_seconds(task, output.seconds_by_departure[number], departure - zero)
        elif task.mode == SEPARATE_SEARCHES:
            _copy(output.keys_by_departure[number], output.keys)
        elif task.mode == ONE_GOAL and counters[FINISHED]:
            return PAUSED
    return DONE


@step
def _limit(task: RoundTask, departure: int, zero: int, transfers: int) -> int:
    """The latest time at which a journey with so many transfers can still keep to the limits and better a wanted key.

    `zero` is the time from which the seconds in keys count.
    """
    limits = task.limits
    if transfers > limits.max_transfers:
        return departure - 1
    dearest = 0 if limits.only_wanted else UNREACHED
    for slot in limits.wanted:
        dearest = max(dearest, task.output.keys[slot])
    affordable_seconds = (dearest - transfers * task.scale.per_transfer) // task.scale.per_second
    return min(limits.last_time, departure + limits.max_seconds, zero + affordable_seconds)


@part
def _set_out(convoys: Convoys, task: RoundTask, labels: RoundLabels, number: int, zero: int) -> int:
    """Begin the search from departure `number`: walk from the start, and ride the vehicles listed as its seeds.

    `zero` is the time from which the seconds in keys count. Returns the latest time that is of use in the first round.
    """
    departures = task.departures
    start = task.start
    keys = task.output.keys
    departure = departures.time[number]
    for position in range(len(start.foot_slot)):
        key = (departure + start.foot_walk[position] - zero) * task.scale.per_second
        slot = start.foot_slot[position]
        keys[slot] = min(key, keys[slot])

    if task.mode == SEPARATE_SEARCHES:
        first = start.first_gate[number]
        end = start.first_gate[number + 1]
    else:
        first = 0
        end = len(start.gate) if number < departures.free_choice else 0
    for position in range(first, end):
        gate = np.uint64(start.gate[position])
        time = departure + start.walk[position]
        if time < labels.ready[0, gate]:
            labels.ready[0, gate] = time
            mark(labels.newly_ready, gate, True)

    limit = _limit(task, departure, zero, signed(0))
    for seed in range(departures.first_seed[number], departures.first_seed[number + 1]):
        lane = departures.seeds[seed, 0]
        vehicle = departures.seeds[seed, 1]
        labels.days.fill(0)
        mark(labels.days, vehicle >> RUN_BITS, True)
        ride_on_days(convoys, task, labels, signed(0), limit, lane, vehicle & RUN_MASK)
    return limit


@part
def _board(convoys: Convoys, task: RoundTask, labels: RoundLabels, level: int, limit: int) -> None:
    """Mark the lanes that leave by the gates just reached, and ride from them in the order of their ids."""
    marked = labels.marked
    ready = labels.ready[level]
    ridden = labels.ridden[level]
    has_stays = len(convoys.stay) > 0
    for word in range(len(labels.newly_ready)):
        bits = labels.newly_ready[word]
        labels.newly_ready[word] = 0
        while bits:
            gate = lowest_item(word, bits)
            bits &= bits - ONE
            lower_above(labels.ready, level, labels.counters[LEVELS], gate, ready[gate])
            if among(task.bans.gates_out, gate):
                continue
            for position in range(convoys.first_boarding[gate], convoys.first_boarding[gate + ONE]):
                lane = np.uint64(convoys.boarding[position])
                in_time = ready[gate] < deadline_of(ridden[lane])
                mark(marked, lane, in_time & (not among(task.bans.lanes, lane)))  # `&` avoids a branch.
                if has_stays and convoys.stays_ahead[lane]:
                    wait_for_stays(convoys, task, labels, level, limit, signed(lane))

    last_ridden = signed(-1)
    for word in range(len(marked)):
        bits = marked[word]
        marked[word] = 0
        while bits:
            first = signed(lowest_item(word, bits))
            if first > last_ridden and is_loaded(convoys, labels, first):
                last_ridden = ride(convoys, task, labels, level, limit, first, signed(NEVER))
            # Drop this lane's mark, and those of the lanes that the ride has passed.
            passed = np.uint64(min(max(last_ridden - (word << 6), 0), 63))
            bits &= (bits - ONE) & (~np.uint64(0) << passed)


@part
def _finish(
    convoys: Convoys, task: RoundTask, labels: RoundLabels, level: int, transfers: int, zero: int, departure: int
) -> None:
    """Try ending the journey at each gate just arrived by, with a last walk where there is one."""
    arrival = labels.arrival[level]
    base_key = transfers * task.scale.per_transfer - zero * task.scale.per_second
    latest = departure + task.limits.max_seconds
    if task.mode == ONE_GOAL:
        _finish_at_goal(task, labels, arrival, base_key, latest)
        if not task.layered:
            _copy(labels.past_arrival[transfers], arrival)
    else:
        _finish_at_stations(convoys, task, labels.newly_arrived, arrival, base_key, latest)


@step
def _finish_at_goal(task: RoundTask, labels: RoundLabels, arrival: np.ndarray, base_key: int, latest: int) -> None:
    """Lower the goal's key by the new arrivals at its gates. `base_key` is the key of finishing at time 0."""
    goal = task.goal
    keys = task.output.keys
    for position in range(len(goal.gate)):
        gate = goal.gate[position]
        end = arrival[gate] + goal.walk[position]
        is_new = (labels.newly_arrived[gate >> 6] >> np.uint64(gate & 63)) & ONE
        key = base_key + end * task.scale.per_second
        if is_new and end <= latest and key <= keys[0]:
            keys[0] = key
            labels.counters[FINISHED] = 1


@step
def _finish_at_stations(
    convoys: Convoys, task: RoundTask, newly_arrived: np.ndarray, arrival: np.ndarray, base_key: int, latest: int
) -> None:
    """Lower the key of each station within a walk of a new arrival. `base_key` is the key of finishing at time 0."""
    walks = convoys.walks
    keys = task.output.keys
    for word in range(len(newly_arrived)):
        bits = newly_arrived[word]
        while bits:
            gate = lowest_item(word, bits)
            bits &= bits - ONE
            time = arrival[gate]
            stop = convoys.gate_stop[gate]
            for walk in range(walks.first[stop], walks.first[stop + ONE]):
                slot = task.output.slot[walks.stop[walk]]
                end = time + walks.seconds[walk]
                keys[slot] = min(keys[slot], base_key + end * task.scale.per_second if end <= latest else UNREACHED)


@part
def _transfer(convoys: Convoys, task: RoundTask, labels: RoundLabels, level: int, next_level: int, limit: int) -> bool:
    """Make each transfer out of the gates just arrived by. Returns whether the rider is ready anywhere sooner."""
    arrival = labels.arrival[level]
    ready = labels.ready[next_level]
    expanded = 0
    any_sooner = False
    steered = task.mode == ONE_GOAL and (task.output.keys[0] < UNREACHED or task.limits.max_seconds < NEVER // 2)
    for word in range(len(labels.newly_arrived)):
        bits = labels.newly_arrived[word]
        labels.newly_arrived[word] = 0
        while bits:
            gate = lowest_item(word, bits)
            bits &= bits - ONE
            arrives = arrival[gate]
            lower_above(labels.arrival, level, labels.counters[LEVELS], gate, arrives)
            if steered and arrives + _least_to_goal(convoys, task.goal, convoys.gate_stop[gate]) > limit:
                continue
            for number in range(convoys.first_transfer[gate], convoys.first_transfer[gate + ONE]):
                target = convoys.transfer[number].target
                time = arrives + convoys.transfer[number].need
                # Using `&` and `|`, and always writing, avoids branches.
                sooner = (time < ready[target]) & (time <= limit)
                ready[target] = time if sooner else ready[target]
                mark(labels.newly_ready, target, sooner)
                any_sooner |= sooner
                expanded += 1
    labels.counters[EXPANDED] += expanded
    return any_sooner


@inline
def _least_to_goal(convoys: Convoys, goal: Goal, stop: int) -> int:
    """A lower bound on the seconds from a stop to the goal, by the landmarks."""
    least = np.int32(0)
    for landmark in range(LANDMARKS):
        here = convoys.landmarks[stop, landmark]
        least = max(least, here - goal.landmarks[1, landmark], goal.landmarks[0, landmark] - here)
    return signed(least)


@part
def _record_seconds(task: RoundTask, row: np.ndarray, after_anchor: int) -> None:
    """Fill `row` with the journey seconds in each of the task's keys, or NEVER where there is no journey in time.

    Keys count from `task.scale.anchor`, so `after_anchor`, the seconds from then to this departure, is taken off.
    """
    scale = task.scale
    seconds_per_key = 1.0 / scale.per_second  # Multiplying is quicker than dividing.
    for slot in range(len(row)):
        key = task.output.keys[slot]
        transfers = (key >> scale.transfer_shift) & (TIE_ROOM - 1)
        seconds = signed((key - transfers * scale.per_transfer) * seconds_per_key + 0.5) - after_anchor
        row[slot] = seconds if key < UNREACHED and seconds <= task.limits.max_seconds else NEVER


@part
def _open_level(labels: RoundLabels) -> None:
    """Bring into use the row of labels for one more transfer, as a copy of the row below.

    The first row starts with nothing reached.
    """
    level = labels.counters[LEVELS]
    if level:
        _copy(labels.ready[level], labels.ready[level - 1])
        _copy(labels.ridden[level], labels.ridden[level - 1])
        _copy(labels.arrival[level], labels.arrival[level - 1])
    else:
        labels.ready[0].fill(NEVER)
        labels.ridden[0].fill(NOT_RIDDEN)
        labels.arrival[0].fill(NEVER)
        labels.arrival[0, -1] = -NEVER  # No arrival betters this, at the gate where riders may not alight.
    for stay in range(labels.aboard.shape[1]):
        for word in range(labels.aboard.shape[2]):
            labels.aboard[level, stay, word] = labels.aboard[level - 1, stay, word] if level else np.uint64(0)
    labels.counters[LEVELS] += 1


@inline
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    """Copy one array into another. Assigning to a slice may allocate, which a kernel cannot do."""
    for item in range(len(target)):
        target[item] = source[item]
