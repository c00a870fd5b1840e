"""Lists the hops of a *slice* of time, such as an hour, in the order of their departures."""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import Record, kernel, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.search.kernels.convoys import (
    NEVER,
    RUN_MASK,
    Bans,
    Convoys,
    departure_of,
    first_vehicle,
    next_vehicle,
    run_of,
    time_of,
)

HOP = np.dtype([("lane", "u4"), ("slot", "u4"), ("departs", "i4"), ("arrives", "i4")])
"""One hop of the vehicle in a slice's `slot`. Its times count from the slice's start."""


class Slice(NamedTuple):
    """The hops that leave in a stretch of time, and the vehicles that are under way in it."""

    start: int
    end: int
    hops: np.ndarray  # Sorted by departure, and then by slot and lane.
    vehicles: np.ndarray  # By slot, its convoy << 32 | its vehicle. They are sorted.


@kernel
def list_vehicles(convoys: Convoys, no_bans: Bans, start: int, end: int, vehicles: np.ndarray) -> int:
    """Fill `vehicles` with those that make their first hop before the time `end`, and their last from `start` on.

    Returns their number.
    """
    count = 0
    for number in range(len(convoys.convoy)):
        convoy = convoys.convoy[number]
        vehicle = first_vehicle(convoys, no_bans, signed(convoy.end_lane) - 1, start, signed(NEVER), end)
        while vehicle != NEVER and departure_of(convoys, signed(convoy.first_lane), vehicle) < end:
            vehicles[count] = number << 32 | vehicle
            count += 1
            vehicle = next_vehicle(convoys, no_bans, number, vehicle)
    return count


@kernel
def place_hops(convoys: Convoys, start: int, vehicles: np.ndarray, place: np.ndarray, hops: np.ndarray) -> None:
    """Write each hop of some vehicles into `hops`, at the next `place` for its second, counted from the time `start`.

    A hop that has no such second is left out. With no room in `hops`, this only counts them in `place`.
    """
    for slot in range(len(vehicles)):
        convoy = convoys.convoy[vehicles[slot] >> 32]
        vehicle = vehicles[slot] & 0xFFFFFFFF
        run = run_of(convoys, convoy, vehicle)
        day_start = convoys.day_start[vehicle >> RUN_BITS] - start
        for position in range(signed(convoy.end_lane) - signed(convoy.first_lane)):
            departs = day_start + time_of(convoys, run, 2 * position)
            if not 0 <= departs < len(place):
                continue
            if len(hops):
                hop = hops[place[departs]]
                hop.lane = convoy.first_lane + position
                hop.slot = slot
                hop.departs = departs
                hop.arrives = day_start + time_of(convoys, run, 2 * position + 1)
            place[departs] += 1


@step
def vehicle_of(hops: Slice, hop: Record) -> int:
    """The vehicle that makes one of a slice's hops."""
    return hops.vehicles[hop.slot] & 0xFFFFFFFF


@step
def hop_after(convoys: Convoys, hops: Slice, first: int, end: int, stay: Record) -> int:
    """The position of the hop that a stay leads into, among the hops of one second from `first` until before `end`."""
    number = signed(convoys.lane[stay.target_lane].convoy)
    while end - first > 1:
        middle = (first + end) >> 1
        if hops.vehicles[hops.hops[middle - 1].slot] >> 32 < number:
            first = middle
        else:
            end = middle
    while hops.hops[first].lane != stay.target_lane or vehicle_of(hops, hops.hops[first]) & RUN_MASK != stay.target_run:
        first += 1
    return first
