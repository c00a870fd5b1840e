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
"""Stands for no time, and for no vehicle. It sorts after all of them."""
RUN_MASK = 2**RUN_BITS - 1

LANE = np.dtype(
    [
        ("convoy", "u4"),
        # Where riders may not board, or alight, the gate is one past the last, whose label never changes.
        ("gate_out", "u4"),
        ("gate_in", "u4"),
        ("usual", "i4"),  # A guess at the seconds from a run's start to its departure along this lane.
    ]
)
CONVOY = np.dtype(
    [
        ("first_lane", "u4"),
        ("end_lane", "u4"),
        ("first_run", "u4"),
        ("runs", "u4"),
        ("piece", "u4"),  # The piece that holds its running times.
        ("earliest", "i4"),  # Its first departure and last arrival, within a service day.
        ("latest", "i4"),
    ]
)
RUN = np.dtype(
    [
        ("start", "i4"),
        ("times", "i4"),  # Where its running times are.
        ("headway", "i4"),  # The least by which it follows the run ahead.
        ("period", "u4"),
        ("trip", "u4"),
    ]
)
TRANSFER = np.dtype([("target", "u4"), ("need", "i4")])
"""The gate that a transfer leads to, and the seconds that it needs."""
STAY = np.dtype([(name, "i4") for name in ("run", "target_lane", "target_run", "days", "gap", "limit")])
"""A link by which a rider stays aboard from one run to another. `Patterns` says what its fields mean."""


class Convoys(NamedTuple):
    """A timetable on some days, as the flat arrays that the search in rounds reads in one direction."""

    sign: int  # -1 in the mirror, which reads the same running times from their far end.
    times: np.ndarray  # The low 16 bits of the running times.
    long_times: np.ndarray  # Their high bits. It is empty where no time has any.
    loaded: np.ndarray  # By piece, whether its running times have been read.
    convoy: np.ndarray
    lane: np.ndarray
    run: np.ndarray
    run_start: np.ndarray  # A copy of each run's start, packed closely for bisection.
    day_start: np.ndarray
    period_days: np.ndarray  # By period, a bit for each day on which it runs.
    convoy_days: np.ndarray  # By convoy, a bit for each day on which any of its runs does.
    first_boarding: np.ndarray  # By gate, where the lanes that leave by it are in `boarding`.
    boarding: np.ndarray
    first_transfer: np.ndarray  # By gate, where the transfers out of it are in `transfer`.
    transfer: np.ndarray
    transfer_row: np.ndarray  # By transfer, its row in `Patterns`.
    first_stay: np.ndarray  # By lane, where the stays at its end are in `stay`. They are sorted by run.
    stay: np.ndarray
    stays_ahead: np.ndarray  # By lane, whether it or a later one of its convoy has any stay.
    gate_stop: np.ndarray  # By gate that is arrived by, its stop.
    walks: Walks  # The last walks.
    landmarks: np.ndarray  # By stop, the least seconds to or from each landmark.


class Bans(NamedTuple):
    """Masks of the lanes, trips and gates that a query rules out. Each is empty where the query bans none."""

    lanes: np.ndarray
    trips: np.ndarray
    gates_out: np.ndarray
    gates_in: np.ndarray


@step
def among(banned: np.ndarray, item: int | np.uint64) -> bool:
    """Whether an item is banned by one of the masks of `Bans`, which may be empty."""
    return len(banned) > 0 and banned[np.uint64(item)]


@step
def run_of(convoys: Convoys, convoy: Record, vehicle: int) -> Record:
    """The RUN record of a vehicle (a run on one day) of a convoy.

    `vehicle` may also be just the run's position in it.
    """
    return convoys.run[np.uint64(convoy.first_run + (vehicle & RUN_MASK))]


@inline
def running_time(convoys: Convoys, position: int) -> int:
    """The seconds from a run's start to the departure or arrival at one position of the running times."""
    seconds = signed(convoys.times[np.uint64(position)])
    return seconds + (signed(convoys.long_times[np.uint64(position)]) << 16) if len(convoys.long_times) else seconds


@step
def time_of(convoys: Convoys, run: Record, event: int) -> int:
    """When an event of a run happens, within its service day. Hop h departs at event 2h, and arrives at 2h + 1."""
    return run.start + convoys.sign * running_time(convoys, run.times + convoys.sign * event)


@step
def has_day(days: np.ndarray, row: int, day: int) -> bool:
    """Whether the bit for `day` is set in one row of `days`, a table whose rows are bit sets of days."""
    word = days[np.uint64(row), np.uint64(day >> 6)]
    return (word >> np.uint64(day & 63)) & np.uint64(1) != 0


@step
def next_day(days: np.ndarray, day: int) -> int:
    """The first day in the bit set `days` that is `day` or later, or NEVER."""
    word = day >> 6
    skipped = np.uint64(day & 63)
    while word < len(days):
        bits = days[word] >> skipped << skipped
        if bits:
            return (word << 6) + signed(trailing_zeros(bits))
        word += 1
        skipped = np.uint64(0)
    return NEVER


@step
def first_vehicle(convoys: Convoys, bans: Bans, lane: int, ready: int, before: int, limit: int) -> int:
    """The first vehicle (a run on one day) that leaves along a lane at or after the time `ready`.

    Returns NEVER if its number is not below that of the vehicle `before`, or if its day's runs all start after the time
    `limit`.
    """
    number = convoys.lane[np.uint64(lane)].convoy
    convoy = convoys.convoy[number]
    event = 2 * (lane - signed(convoy.first_lane))
    first_run = signed(convoy.first_run)
    runs = signed(convoy.runs)

    # Skip the days whose runs are all over by `ready`.
    day = max(0, (ready - convoy.latest - convoys.day_start[0]) // DAY - 1)
    while day < len(convoys.day_start) and convoys.day_start[np.uint64(day)] + convoy.latest < ready:
        day += 1
    while True:
        day = next_day(convoys.convoy_days[number], day)
        if day > min(before, NEVER - 1) >> RUN_BITS or convoys.day_start[np.uint64(day)] + convoy.earliest > limit:
            return NEVER
        time = ready - convoys.day_start[np.uint64(day)]

        # Running times lie far apart in memory, so guess the run from the starts alone, by bisection.
        run = 0
        size = runs
        likely_start = time - convoys.lane[np.uint64(lane)].usual
        run_to_beat = before - (day << RUN_BITS)
        if 2 <= run_to_beat < runs and convoys.run_start[np.uint64(first_run + run_to_beat - 2)] < likely_start:
            run = run_to_beat - 1
            size = 1
        while size > 1:
            half = size >> 1
            too_early = convoys.run_start[np.uint64(first_run + run + half - 1)] < likely_start
            run += half * too_early  # Multiplying avoids a branch.
            size -= half

        # Correct the guess. A headway often shows that the run ahead has left, with no look at its times.
        while run > 0:
            guess = convoys.run[np.uint64(first_run + run)]
            if time_of(convoys, guess, event) - guess.headway < time:
                break
            run -= 1
        while run < runs and time_of(convoys, convoys.run[np.uint64(first_run + run)], event) < time:
            run += 1

        while run < runs and (day << RUN_BITS | run) < before:
            if is_running(convoys, bans, convoys.run[np.uint64(first_run + run)], day):
                return day << RUN_BITS | run
            run += 1
        day += 1


@step
def headway_of(convoys: Convoys, bans: Bans, convoy: Record, vehicle: int) -> int:
    """A lower bound on the seconds by which a vehicle follows the previous one of its convoy that is running."""
    run = vehicle & RUN_MASK
    headway = signed(run_of(convoys, convoy, run).headway)
    while run > 0 and not is_running(convoys, bans, run_of(convoys, convoy, run - 1), vehicle >> RUN_BITS):
        run -= 1
        headway += run_of(convoys, convoy, run).headway
    return headway


@step
def next_vehicle(convoys: Convoys, bans: Bans, number: int, vehicle: int) -> int:
    """The vehicle of convoy `number` that runs next after a given one, or NEVER."""
    convoy = convoys.convoy[number]
    day = vehicle >> RUN_BITS
    run = (vehicle & RUN_MASK) + 1
    while day != NEVER:
        while run < convoy.runs:
            if is_running(convoys, bans, run_of(convoys, convoy, run), day):
                return day << RUN_BITS | run
            run += 1
        day = next_day(convoys.convoy_days[number], day + 1)
        run = 0
    return NEVER


@step
def is_running(convoys: Convoys, bans: Bans, run: Record, day: int) -> bool:
    """Whether a run takes place on a day, and its trip is not banned."""
    return has_day(convoys.period_days, run.period, day) and not among(bans.trips, run.trip)


@step
def departure_of(convoys: Convoys, lane: int, vehicle: int) -> int:
    """When a vehicle leaves along a lane."""
    convoy = convoys.convoy[convoys.lane[lane].convoy]
    event = 2 * (lane - signed(convoy.first_lane))
    return convoys.day_start[vehicle >> RUN_BITS] + time_of(convoys, run_of(convoys, convoy, vehicle), event)
