"""Convoys as the search in rounds sees them, and how it finds the first vehicle that can be caught.

A *vehicle* is one run on one day, as the number `day << RUN_BITS | run`, with the run counted within its convoy. Of two
vehicles of a convoy, the lower is nowhere later. A backward search gets all of this mirrored, with time negated, so
the kernels know one direction only.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from linegraph.compiled import Record, inline, signed, step
from linegraph.model.patterns import RUN_BITS
from linegraph.model.timetable import DAY
from linegraph.search.kernels.state import Walks

NEVER = 2**31 - 1
"""No time, and no vehicle."""
RUN_MASK = 2**RUN_BITS - 1

LANE = np.dtype([("convoy", "u4"), ("gate_out", "u4"), ("gate_in", "u4"), ("usual", "i4")])
"""Where riders may not board, or alight, the gate is one past the last, whose label never changes."""
CONVOY = np.dtype(
    [(name, "u4") for name in ("first_lane", "end_lane", "first_run", "runs", "piece")]
    + [("earliest", "i4"), ("latest", "i4")]
)
RUN = np.dtype([("start", "i4"), ("times", "i4"), ("headway", "i4"), ("period", "u4"), ("trip", "u4")])
CHANGE = np.dtype([("target", "u4"), ("need", "i4")])
STAY = np.dtype([(name, "i4") for name in ("run", "target_lane", "target_run", "days", "gap", "limit")])


class Convoys(NamedTuple):
    sign: int  # -1 in the mirror, which reads the same running times from their far end.
    times: np.ndarray  # Their low 16 bits.
    long_times: np.ndarray  # The rest, if any has more.
    loaded: np.ndarray  # By piece.
    convoy: np.ndarray
    lane: np.ndarray
    run: np.ndarray
    run_start: np.ndarray  # Again, side by side.
    day_start: np.ndarray
    period_days: np.ndarray  # By period, a bit for each day.
    convoy_days: np.ndarray
    first_boarding: np.ndarray  # By gate, where its lanes are in `boarding`.
    boarding: np.ndarray
    first_change: np.ndarray  # By gate.
    change: np.ndarray
    change_row: np.ndarray  # In `Patterns`.
    first_stay: np.ndarray  # By lane, where those at its end are. They are sorted by run.
    stay: np.ndarray
    stays_ahead: np.ndarray  # By lane, whether it or a later one of its convoy has any.
    gate_stop: np.ndarray  # Of the gates that are arrived by.
    walks: Walks
    landmarks: np.ndarray


class Bans(NamedTuple):
    """Each is empty where the query bans none."""

    lanes: np.ndarray
    trips: np.ndarray
    gates_out: np.ndarray
    gates_in: np.ndarray


@step
def among(banned: np.ndarray, item: int | np.uint64) -> bool:
    return len(banned) > 0 and banned[np.uint64(item)]


@step
def run_of(net: Convoys, convoy: Record, vehicle: int) -> Record:
    return net.run[np.uint64(convoy.first_run + (vehicle & RUN_MASK))]


@inline
def running_time(net: Convoys, position: int) -> int:
    seconds = signed(net.times[np.uint64(position)])
    return seconds + (signed(net.long_times[np.uint64(position)]) << 16) if len(net.long_times) else seconds


@step
def time_of(net: Convoys, run: Record, event: int) -> int:
    """Within its service day. A convoy's hop number h has the events 2h, its departure, and 2h + 1, its arrival."""
    return run.start + net.sign * running_time(net, run.times + net.sign * event)


@step
def has_day(days: np.ndarray, row: int, day: int) -> bool:
    return days[np.uint64(row), np.uint64(day >> 6)] >> np.uint64(day & 63) & np.uint64(1) != 0


@step
def next_day(days: np.ndarray, day: int) -> int:
    """The first of some days that is `day` or later, or NEVER."""
    word, skipped = day >> 6, np.uint64(day & 63)
    while word < len(days):
        bits = days[word] >> skipped << skipped
        if bits:
            return (word << 6) + signed(trailing_zeros(bits))
        word, skipped = word + 1, np.uint64(0)
    return NEVER


@step
def first_vehicle(net: Convoys, bans: Bans, lane: int, ready: int, before: int, limit: int) -> int:
    """The first that leaves along a lane at or after `ready`. If that is not below `before`, or is too late, NEVER."""
    number = net.lane[np.uint64(lane)].convoy
    convoy = net.convoy[number]
    event, first, runs = 2 * (lane - signed(convoy.first_lane)), signed(convoy.first_run), signed(convoy.runs)
    day = max(0, (ready - convoy.latest - net.day_start[0]) // DAY - 1)
    while day < len(net.day_start) and net.day_start[np.uint64(day)] + convoy.latest < ready:
        day += 1
    while True:
        day = next_day(net.convoy_days[number], day)
        if day > min(before, NEVER - 1) >> RUN_BITS or net.day_start[np.uint64(day)] + convoy.earliest > limit:
            return NEVER
        time = ready - net.day_start[np.uint64(day)]
        # Running times lie far apart in memory. A search among the starts, and the headways, spare most looks at them.
        run, size, start = 0, runs, time - net.lane[np.uint64(lane)].usual
        known = before - (day << RUN_BITS)
        if 2 <= known < runs and net.run_start[np.uint64(first + known - 2)] < start:
            run, size = known - 1, 1
        while size > 1:
            run += (size >> 1) * (net.run_start[np.uint64(first + run + (size >> 1) - 1)] < start)
            size -= size >> 1
        while run > 0:
            guess = net.run[np.uint64(first + run)]
            if time_of(net, guess, event) - guess.headway < time:
                break
            run -= 1
        while run < runs and time_of(net, net.run[np.uint64(first + run)], event) < time:
            run += 1
        while run < runs and day << RUN_BITS | run < before:
            if is_running(net, bans, net.run[np.uint64(first + run)], day):
                return day << RUN_BITS | run
            run += 1
        day += 1


@step
def headway_of(net: Convoys, bans: Bans, convoy: Record, vehicle: int) -> int:
    """The least by which a vehicle follows any that runs before it."""
    run = vehicle & RUN_MASK
    headway = signed(run_of(net, convoy, run).headway)
    while run > 0 and not is_running(net, bans, run_of(net, convoy, run - 1), vehicle >> RUN_BITS):
        run -= 1
        headway += run_of(net, convoy, run).headway
    return headway


@step
def next_vehicle(net: Convoys, bans: Bans, number: int, vehicle: int) -> int:
    """The one of a convoy after another, or NEVER."""
    convoy, day, run = net.convoy[number], vehicle >> RUN_BITS, (vehicle & RUN_MASK) + 1
    while day != NEVER:
        while run < convoy.runs:
            if is_running(net, bans, run_of(net, convoy, run), day):
                return day << RUN_BITS | run
            run += 1
        day, run = next_day(net.convoy_days[number], day + 1), 0
    return NEVER


@step
def is_running(net: Convoys, bans: Bans, run: Record, day: int) -> bool:
    return has_day(net.period_days, run.period, day) and not among(bans.trips, run.trip)


@step
def departure_of(net: Convoys, lane: int, vehicle: int) -> int:
    convoy = net.convoy[net.lane[lane].convoy]
    event = 2 * (lane - signed(convoy.first_lane))
    return net.day_start[vehicle >> RUN_BITS] + time_of(net, run_of(net, convoy, vehicle), event)


@step
def stays_of(net: Convoys, lane: int, run: int) -> tuple[int, int]:
    """The range of the stays out of one run at the end of a lane."""
    first, end = signed(net.first_stay[lane]), signed(net.first_stay[lane + 1])
    size = end - first
    while size:
        if net.stay[first + (size >> 1)].run < run:
            first, size = first + (size >> 1) + 1, size - (size >> 1) - 1
        else:
            size >>= 1
    last = first
    while last < end and net.stay[last].run == run:
        last += 1
    return first, last


@step
def stay_holds(net: Convoys, stay: Record, day: int) -> bool:
    """Whether the wait is allowed for a rider on that day's vehicle. A change of the clocks can decide it."""
    if not 0 <= day + stay.days < len(net.day_start):
        return False
    return 0 <= net.day_start[day + stay.days] - net.day_start[day] + stay.gap < stay.limit
