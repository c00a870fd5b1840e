"""Riding: one pass along a convoy, on the first vehicle that can be caught at each stop."""

import numpy as np

from linegraph.compiled import ONE, inline, prefetch, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels.bits import mark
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
from linegraph.search.kernels.round_state import EXPANDED, LACKING, LEVELS, RoundLabels, RoundTask


@step
def ride(
    convoys: Convoys, task: RoundTask, labels: RoundLabels, level: int, limit: int, first: int, vehicle: int
) -> int:
    """Ride a convoy from the lane `first` on, improving the labels of its lanes and the arrivals at its gates.

    The rider is aboard `vehicle` or, if that is NEVER, waiting. At each stop a rider who was ready in time moves to an
    earlier vehicle, which comes to the same as having boarded there. The ride stops where an earlier pass has done as
    well, or past the time `limit`. Returns the last lane looked at.
    """
    convoy = convoys.convoy[convoys.lane[np.uint64(first)].convoy]
    sign = convoys.sign
    bans = task.bans
    counters = labels.counters
    ready = labels.ready[level]
    ridden = labels.ridden[level]
    arrival = labels.arrival[level]
    lane = np.uint64(first)
    end = np.uint64(convoy.end_lane)
    levels = counters[LEVELS]
    catching = vehicle == NEVER  # Whether to look for an earlier vehicle at the start of `lane`.
    while True:
        if catching:
            gate = convoys.lane[lane].gate_out
            if not among(bans.gates_out, gate):
                before = min(vehicle, vehicle_of(ridden[lane]))
                vehicle = min(vehicle, first_vehicle(convoys, bans, signed(lane), signed(ready[gate]), before, limit))
            if vehicle == NEVER:
                break
        run = run_of(convoys, convoy, vehicle)
        headway = headway_of(convoys, bans, convoy, vehicle)
        start = convoys.day_start[np.uint64(vehicle >> RUN_BITS)] + run.start
        times = run.times - 2 * sign * signed(convoy.first_lane)  # Shifted, so that a lane's id finds its times.

        # Waiting for running times is most of a search. Those of the run ahead are likely to be wanted next.
        run_ahead = run_of(convoys, convoy, max(vehicle & RUN_MASK, 1) - 1)
        times_ahead = run_ahead.times - 2 * sign * signed(convoy.first_lane)
        prefetch(convoys.times, times + sign * (2 * signed(lane) + 32))
        prefetch(convoys.times, times_ahead + sign * (2 * signed(lane) + 4))
        prefetch(convoys.times, times_ahead + sign * (2 * signed(lane) + 36))

        caught_at = lane if catching else end
        catching = False
        while lane < end:
            event = times + 2 * sign * signed(lane)
            old_label = ridden[lane]
            label = label_of(vehicle, start + sign * running_time(convoys, event) - headway)
            deadline = min(deadline_of(label), deadline_of(old_label))
            if ready[convoys.lane[lane].gate_out] < deadline and lane != caught_at:
                catching = True
                break
            if vehicle >= vehicle_of(old_label) or among(bans.lanes, lane):
                break
            ridden[lane] = label
            if level + 1 < levels:
                lower_above(labels.ridden, level, levels, lane, label)
            time = start + sign * running_time(convoys, event + sign)
            if time > limit:
                break
            gate = convoys.lane[lane].gate_in
            # Using `&`, and always writing, avoids branches.
            sooner = (time < arrival[gate]) & (not among(bans.gates_in, gate))
            arrival[gate] = time if sooner else arrival[gate]
            mark(labels.newly_arrived, gate, sooner)
            lane += ONE
        if not catching:
            break
    counters[EXPANDED] += signed(lane) - first + 1
    return signed(min(lane, end - ONE))


@inline
def label_of(vehicle: int, ahead_leaves: int) -> int:
    """Pack a lane's label into one integer: the vehicle ridden in the high 32 bits, and a deadline in the low 32.

    Labels thus sort by vehicle. The deadline is the second after `ahead_leaves`, the latest that an earlier vehicle can
    leave.
    """
    return (vehicle << 32) | ((ahead_leaves + 1) & 0xFFFFFFFF)


@inline
def vehicle_of(label: int) -> int:
    """The vehicle in a lane's label, as `label_of` packed it."""
    return label >> 32


@inline
def deadline_of(label: int) -> int:
    """The deadline in a lane's label: a rider who is ready then or later can catch no vehicle before the label's."""
    return label << 32 >> 32


@step
def lower_above(label: np.ndarray, level: int, levels: int, item: np.uint64, value: int) -> None:
    """Lower an item's label to `value` in each row of `label` above `level`, of the `levels` rows in use.

    Row k holds the best with at most k transfers, so what one row achieves holds for those above it too.
    """
    above = level + 1
    while above < levels and value < label[np.uint64(above), item]:
        label[np.uint64(above), item] = value
        above += 1


@step
def is_loaded(convoys: Convoys, labels: RoundLabels, lane: int) -> bool:
    """Whether a lane's running times have been read. If not, this marks them as needed in `labels`."""
    piece = convoys.convoy[convoys.lane[np.uint64(lane)].convoy].piece
    if not convoys.loaded[piece]:
        labels.needed_pieces[piece] = True
        labels.counters[LACKING] = 1
    return convoys.loaded[piece]
