"""Riding: one pass along a convoy, on the first vehicle that can be caught at each stop."""

import numpy as np

from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels.compiled import ONE, signed, step
from linegraph.search.kernels.convoys import NEVER, Convoys, among, first_vehicle, run_of
from linegraph.search.kernels.round_state import ARRIVED, EXPANDED, LACKING, LEVELS, Request, RoundLabels

SIX, LOW = np.uint64(6), np.uint64(63)


@step
def ride(
    net: Convoys, ask: Request, labels: RoundLabels, level: int, limit: int, first: int, vehicle: int, boarding: bool
) -> None:
    """Ride on from the lane `first`, until an earlier pass has done as well. With `boarding`, marks are taken up."""
    convoy, sign, counters = net.convoy[net.lane[np.uint64(first)].convoy], net.sign, labels.counters
    ready, ridden, arrival = labels.ready[level], labels.ridden[level], labels.arrival[level]
    lane, end, arrived, levels = np.uint64(first), np.uint64(convoy.end_lane), counters[ARRIVED], counters[LEVELS]
    start = times = signed(0)
    placed = False
    while lane < end:
        held, bit = ridden[lane], ONE << (lane & LOW)
        if boarding and labels.marked[lane >> SIX] & bit:
            labels.marked[lane >> SIX] ^= bit
            time = ready[np.uint64(net.lane[lane].gate_out)]
            caught = first_vehicle(net, ask.bans, signed(lane), time, min(vehicle, held), limit)
            if caught != NEVER:
                vehicle, placed = caught, False
        if vehicle >= held or among(ask.bans.lanes, lane):
            break
        if not placed:
            run, placed = run_of(net, convoy, vehicle), True
            start = net.day_start[np.uint64(vehicle >> RUN_BITS)] + run.start
            times = run.times + sign * (1 - 2 * signed(convoy.first_lane))
        ridden[lane] = vehicle
        if level + 1 < levels:
            lower_above(labels.ridden, level, levels, lane, vehicle)
        time = start + sign * net.times[np.uint64(times + 2 * sign * signed(lane))]
        if time > limit:
            break
        gate = net.lane[lane].gate_in
        if gate >= 0 and time < arrival[np.uint64(gate)] and not among(ask.bans.gates_in, gate):
            arrival[np.uint64(gate)] = time
            labels.newly_arrived[np.uint64(arrived)] = gate
            arrived += not labels.is_newly_arrived[np.uint64(gate)]
            labels.is_newly_arrived[np.uint64(gate)] = True
        lane += ONE
    counters[ARRIVED] = arrived
    counters[EXPANDED] += signed(lane) - first + 1


@step
def lower_above(label: np.ndarray, level: int, levels: int, item: np.uint64, value: int) -> None:
    """What can be done with so many transfers can be done with more."""
    above = level + 1
    while above < levels and value < label[np.uint64(above), item]:
        label[np.uint64(above), item] = value
        above += 1


@step
def is_loaded(net: Convoys, labels: RoundLabels, lane: int) -> bool:
    """Whether a lane's running times have been read. If not, they are asked for."""
    piece = net.convoy[net.lane[np.uint64(lane)].convoy].piece
    if not net.loaded[piece]:
        labels.wanted[piece], labels.counters[LACKING] = True, 1
    return net.loaded[piece]
