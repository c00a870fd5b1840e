"""Staying aboard from one run to another, as on an in-seat link. Such a link is a *stay*.

`stays_of`, `target_run_of` and `stay_holds` say where a rider may stay aboard, for the rounds and for retracing alike.

In the rounds, a later vehicle may have a link that the first one lacks, so the first is not enough. Each stay keeps the
set of days on which the rider can be aboard at its start, and those sets are passed along the links until none grows.
"""

import numpy as np

from linegraph.compiled import ONE, Record, part, signed, step
from linegraph.model.patterns import CLOCK_CHANGE, RUN_BITS
from linegraph.model.timetable import DAY
from linegraph.search.kernels.convoys import (
    NEVER,
    RUN_MASK,
    Convoys,
    among,
    departure_of,
    first_vehicle,
    next_day,
    run_of,
)
from linegraph.search.kernels.riding import is_loaded, ride
from linegraph.search.kernels.round_state import LEVELS, PENDING, RoundLabels, RoundTask


@step
def stays_of(convoys: Convoys, lane: int, run: int) -> tuple[int, int]:
    """The start and end, in `convoys.stay`, of the links for staying aboard after one run ends a lane."""
    first = signed(convoys.first_stay[lane])
    end = signed(convoys.first_stay[lane + 1])
    size = end - first
    while size:
        half = size >> 1
        if convoys.stay[first + half].run < run:
            first += half + 1
            size -= half + 1
        else:
            size = half
    last = first
    while last < end and convoys.stay[last].run == run:
        last += 1
    return first, last


@step
def target_run_of(convoys: Convoys, stay: Record) -> Record:
    """The run that a rider continues on by staying aboard over the link `stay`."""
    convoy = convoys.convoy[convoys.lane[stay.target_lane].convoy]
    return run_of(convoys, convoy, stay.target_run)


@step
def stay_holds(convoys: Convoys, stay: Record, day: int) -> bool:
    """Whether a rider on the vehicle of `day` may stay aboard over the link `stay`.

    The wait between the two runs must be within the link's limit, which a change of the clocks can decide.
    """
    if not 0 <= day + stay.days < len(convoys.day_start):
        return False
    wait = convoys.day_start[day + stay.days] - convoys.day_start[day] + stay.gap
    return 0 <= wait < stay.limit


@step
def _always_holds(stay: Record) -> bool:
    """Whether the wait on a link for staying aboard is within its limit on every day, even if the clocks change."""
    margin = CLOCK_CHANGE if stay.days != 0 else 0
    usual_wait = stay.days * DAY + stay.gap
    return margin <= usual_wait < stay.limit - margin


@part
def wait_for_stays(convoys: Convoys, task: RoundTask, labels: RoundLabels, level: int, limit: int, lane: int) -> None:
    """Record the days on which a rider who boards a lane can reach each stay-aboard link further along its convoy.

    The rider may take the first vehicle that can be caught there, or any later one.
    """
    if not is_loaded(convoys, labels, lane):
        return
    ready = signed(labels.ready[level, convoys.lane[lane].gate_out])
    vehicle = first_vehicle(convoys, task.bans, lane, ready, signed(NEVER), limit)
    convoy = convoys.convoy[convoys.lane[lane].convoy]
    while vehicle != NEVER and lane < convoy.end_lane and not among(task.bans.lanes, lane):
        for number in range(convoys.first_stay[lane], convoys.first_stay[lane + 1]):
            position = convoys.stay[number].run
            run = run_of(convoys, convoy, position)
            if not among(task.bans.trips, run.trip):
                has_left = position < (vehicle & RUN_MASK)
                first_day = (vehicle >> RUN_BITS) + has_left  # Adding avoids a branch.
                _reach_stay(labels, level, number, convoys.period_days[run.period], first_day)
        lane += 1


@part
def ride_on_days(
    convoys: Convoys, task: RoundTask, labels: RoundLabels, level: int, limit: int, lane: int, position: int
) -> None:
    """Ride the run at `position` of a convoy from the start of a lane, on the first of the days in `labels.days`.

    The run's stay-aboard links from there on are recorded as reached on each of those days.
    """
    day = next_day(labels.days, signed(0))
    if day == NEVER or not is_loaded(convoys, labels, lane):
        return
    vehicle = day << RUN_BITS | position
    if departure_of(convoys, lane, vehicle) > limit:
        return
    ride(convoys, task, labels, level, limit, lane, vehicle)
    end_lane = convoys.convoy[convoys.lane[lane].convoy].end_lane
    while lane < end_lane and convoys.stays_ahead[lane] and not among(task.bans.lanes, lane):
        first, end = stays_of(convoys, lane, position)
        for number in range(first, end):
            _reach_stay(labels, level, number, labels.days, day)
        lane += 1


@part
def follow_stays(convoys: Convoys, task: RoundTask, labels: RoundLabels, level: int, limit: int) -> None:
    """Follow each stay-aboard link that has been reached on new days, and ride the run that it leads into.

    This repeats until no link is reached on any new day.
    """
    days = labels.days
    while labels.counters[PENDING]:
        labels.counters[PENDING] -= 1
        number = labels.pending[labels.counters[PENDING]]
        labels.is_pending[number] = False
        stay = convoys.stay[number]
        run = target_run_of(convoys, stay)
        if among(task.bans.trips, run.trip):
            continue
        # Find the days of the target run on which the rider can be aboard it.
        for word in range(len(days)):
            shifted = _days_from(labels.aboard[level, number], 64 * word - stay.days)
            days[word] = shifted & convoys.period_days[run.period, word]
        if not _always_holds(stay):
            day = next_day(days, signed(0))
            while day != NEVER:
                if not stay_holds(convoys, stay, day - stay.days):
                    days[day >> 6] ^= ONE << np.uint64(day & 63)
                day = next_day(days, day + 1)
        ride_on_days(convoys, task, labels, level, limit, signed(stay.target_lane), signed(stay.target_run))


@step
def _reach_stay(labels: RoundLabels, level: int, number: int, days: np.ndarray, first_day: int) -> None:
    """Record that stay-aboard link `number` is reached on the days in the bit set `days`, from `first_day` on.

    If any of those days is new, the link is queued for `follow_stays`.
    """
    gained = False
    skipped = np.uint64(first_day & 63)
    for word in range(first_day >> 6, len(days)):
        new_days = (days[word] >> skipped << skipped) & ~labels.aboard[level, number, word]
        skipped = np.uint64(0)
        if new_days:
            for above in range(level, labels.counters[LEVELS]):
                labels.aboard[above, number, word] |= new_days
                gained = True
    if gained and not labels.is_pending[number]:
        labels.is_pending[number] = True
        labels.pending[labels.counters[PENDING]] = number
        labels.counters[PENDING] += 1


@step
def _days_from(days: np.ndarray, day: int) -> np.uint64:
    """The 64 bits of the bit set `days` that start at `day`, as one word. Days outside the set's range give zeros."""
    word = day >> 6
    skipped = np.uint64(day & 63)
    bits = days[word] >> skipped if 0 <= word < len(days) else np.uint64(0)
    if skipped and 0 <= word + 1 < len(days):
        bits |= days[word + 1] << (np.uint64(64) - skipped)
    return bits
