"""Riding: one pass along a convoy, on the first vehicle that can be caught at each stop."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.compiled import ONE, inline, prefetch, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels.convoys import (
    NEVER,
    RUN_MASK,
    Convoys,
    among,
    first_vehicle,
    headway_of,
    run_of,
    running_time,
)
from linegraph.search.kernels.round_state import EXPANDED, LACKING, LEVELS, Request, RoundLabels


@step
def ride(net: Convoys, ask: Request, labels: RoundLabels, level: int, limit: int, first: int, vehicle: int) -> int:
    """Ride on from the lane `first`, until an earlier pass has done as well. Returns the last lane looked at.

    The rider is aboard `vehicle` or, if that is NEVER, waiting. At each stop a rider who was ready in time moves to
    an earlier vehicle, which comes to the same as having boarded there.
    """
    convoy, sign, counters = net.convoy[net.lane[np.uint64(first)].convoy], net.sign, labels.counters
    ready, ridden, arrival = labels.ready[level], labels.ridden[level], labels.arrival[level]
    lane, end, levels = np.uint64(first), np.uint64(convoy.end_lane), counters[LEVELS]
    catching = vehicle == NEVER
    while True:
        if catching:
            gate = net.lane[lane].gate_out
            if not among(ask.bans.gates_out, gate):
                before = min(vehicle, ridden[lane] >> 32)
                vehicle = min(vehicle, first_vehicle(net, ask.bans, signed(lane), signed(ready[gate]), before, limit))
            if vehicle == NEVER:
                break
        run, headway = run_of(net, convoy, vehicle), headway_of(net, ask.bans, convoy, vehicle)
        start = net.day_start[np.uint64(vehicle >> RUN_BITS)] + run.start
        times = run.times - 2 * sign * signed(convoy.first_lane)
        # Waiting for running times is most of a search. Those of the run ahead are likely to be wanted next.
        ahead = run_of(net, convoy, max(vehicle & RUN_MASK, 1) - 1).times - 2 * sign * signed(convoy.first_lane)
        prefetch(net.times, times + sign * (2 * signed(lane) + 32))
        prefetch(net.times, ahead + sign * (2 * signed(lane) + 4))
        prefetch(net.times, ahead + sign * (2 * signed(lane) + 36))
        checked, catching = lane if catching else end, False
        while lane < end:
            event = times + 2 * sign * signed(lane)
            held, label = ridden[lane], label_of(vehicle, start + sign * running_time(net, event) - headway)
            if ready[net.lane[lane].gate_out] < min(deadline_of(label), deadline_of(held)) and lane != checked:
                catching = True
                break
            if vehicle >= held >> 32 or among(ask.bans.lanes, lane):
                break
            ridden[lane] = label
            if level + 1 < levels:
                lower_above(labels.ridden, level, levels, lane, label)
            time = start + sign * running_time(net, event + sign)
            if time > limit:
                break
            gate = net.lane[lane].gate_in
            sooner = (time < arrival[gate]) & (not among(ask.bans.gates_in, gate))
            arrival[gate] = time if sooner else arrival[gate]
            mark(labels.newly_arrived, gate, sooner)
            lane += ONE
        if not catching:
            break
    counters[EXPANDED] += signed(lane) - first + 1
    return signed(min(lane, end - ONE))


@inline
def mark(bits: np.ndarray, item: int | np.uint64, wanted: bool) -> None:
    bits[np.uint64(item) >> np.uint64(6)] |= np.uint64(wanted) << (np.uint64(item) & np.uint64(63))


@inline
def lowest(word: int, bits: np.uint64) -> np.uint64:
    """The first item among the `bits` of a word."""
    return np.uint64((word << 6) + signed(trailing_zeros(bits)))


@inline
def label_of(vehicle: int, ahead_leaves: int) -> int:
    """A lane's label sorts by its vehicle. It also has a deadline, from which on a rider is too late for any ahead."""
    return vehicle << 32 | (ahead_leaves + 1) & 0xFFFFFFFF


@inline
def deadline_of(label: int) -> int:
    return label << 32 >> 32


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
