"""Staying aboard from one run to another, as on an in-seat link.

A later vehicle may have a link that the first one lacks, so here the first is not enough. Each stay keeps the set of
days on which the rider can be aboard at its start, and those sets are passed along the links until none grows.
"""

import numpy as np

from linegraph.compiled import ONE, part, signed, step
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
    stay_holds,
    stays_of,
)
from linegraph.search.kernels.riding import is_loaded, ride
from linegraph.search.kernels.round_state import LEVELS, PENDING, Request, RoundLabels


@part
def wait_for_stays(net: Convoys, ask: Request, labels: RoundLabels, level: int, limit: int, lane: int) -> None:
    """A rider who can board a lane can be aboard every later vehicle, all along its convoy."""
    if not is_loaded(net, labels, lane):
        return
    vehicle = first_vehicle(
        net, ask.bans, lane, signed(labels.ready[level, net.lane[lane].gate_out]), signed(NEVER), limit
    )
    convoy = net.convoy[net.lane[lane].convoy]
    while vehicle != NEVER and lane < convoy.end_lane and not among(ask.bans.lanes, lane):
        for number in range(net.first_stay[lane], net.first_stay[lane + 1]):
            position = net.stay[number].run
            run = run_of(net, convoy, position)
            if not among(ask.bans.trips, run.trip):
                since = (vehicle >> RUN_BITS) + (position < vehicle & RUN_MASK)
                _be_aboard(labels, level, number, net.period_days[run.period], since)
        lane += 1


@part
def be_aboard(
    net: Convoys, ask: Request, labels: RoundLabels, level: int, limit: int, lane: int, position: int
) -> None:
    """Put the rider aboard one run of a convoy at the start of a lane, on each of `labels.days`."""
    day = next_day(labels.days, signed(0))
    if day == NEVER or not is_loaded(net, labels, lane) or departure_of(net, lane, day << RUN_BITS | position) > limit:
        return
    ride(net, ask, labels, level, limit, lane, day << RUN_BITS | position)
    end = net.convoy[net.lane[lane].convoy].end_lane
    while lane < end and net.stays_ahead[lane] and not among(ask.bans.lanes, lane):
        for number in range(*stays_of(net, lane, position)):
            _be_aboard(labels, level, number, labels.days, day)
        lane += 1


@part
def follow_stays(net: Convoys, ask: Request, labels: RoundLabels, level: int, limit: int) -> None:
    days = labels.days
    while labels.counters[PENDING]:
        labels.counters[PENDING] -= 1
        number = labels.pending[labels.counters[PENDING]]
        labels.is_pending[number] = False
        stay = net.stay[number]
        run = run_of(net, net.convoy[net.lane[stay.target_lane].convoy], stay.target_run)
        if among(ask.bans.trips, run.trip):
            continue
        for word in range(len(days)):
            moved = _days_from(labels.aboard[level, number], 64 * word - stay.days)
            days[word] = moved & net.period_days[run.period, word]
        doubt, wait = CLOCK_CHANGE * (stay.days != 0), stay.days * DAY + stay.gap
        day = NEVER if doubt <= wait < stay.limit - doubt else next_day(days, signed(0))
        while day != NEVER:
            if not stay_holds(net, stay, day - stay.days):
                days[day >> 6] ^= ONE << np.uint64(day & 63)
            day = next_day(days, day + 1)
        be_aboard(net, ask, labels, level, limit, signed(stay.target_lane), signed(stay.target_run))


@step
def _be_aboard(labels: RoundLabels, level: int, number: int, days: np.ndarray, since: int) -> None:
    """Add those of `days` from `since` on to a stay, which is then to be followed if any is new."""
    gained, skipped = False, np.uint64(since & 63)
    for word in range(since >> 6, len(days)):
        new, skipped = (days[word] >> skipped << skipped) & ~labels.aboard[level, number, word], np.uint64(0)
        for above in range(level, labels.counters[LEVELS] if new else 0):
            labels.aboard[above, number, word] |= new
            gained = True
    if gained and not labels.is_pending[number]:
        labels.is_pending[number], labels.pending[labels.counters[PENDING]] = True, number
        labels.counters[PENDING] += 1


@step
def _days_from(days: np.ndarray, day: int) -> np.uint64:
    """The bits of 64 days, which may lie outside the row."""
    word, skipped = day >> 6, np.uint64(day & 63)
    bits = days[word] >> skipped if 0 <= word < len(days) else np.uint64(0)
    if skipped and 0 <= word + 1 < len(days):
        bits |= days[word + 1] << (np.uint64(64) - skipped)
    return bits
