"""Where a rider stays aboard from one run to another, said once for all their days. `stays` says it hop by hop."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.builders.stays import id_and_stop, in_seat_links
from linegraph.builders.window import Calendar
from linegraph.model import limits
from linegraph.model.arrays import join, offsets, pair, spread
from linegraph.model.graph import NO_SWITCH
from linegraph.model.patterns import CLOCK_CHANGE
from linegraph.model.timetable import DAY, Timetable


class RunTimes(NamedTuple):
    trip: np.ndarray
    shift: np.ndarray  # From the times of its trip's calls, for a run at a frequency.
    start: np.ndarray
    times: np.ndarray  # Where its running times are.
    first_lane: np.ndarray
    first_day: np.ndarray
    last_day: np.ndarray


class _Pairs(NamedTuple):
    source: np.ndarray  # A run.
    source_hop: np.ndarray  # Counted along its trip.
    target: np.ndarray
    target_hop: np.ndarray
    days: np.ndarray
    limit: np.ndarray


def stays_between_runs(timetable: Timetable, runs: RunTimes, times: np.ndarray) -> dict[str, np.ndarray]:
    """The stay columns of `Patterns`."""
    pairs = _in_seat(timetable, runs)
    if timetable.joins_by_id:
        rows = np.flatnonzero(timetable.joined_by_id[runs.trip])
        by_id = _same_id(timetable, RunTimes(*(column[rows] for column in runs)), times)
        by_id = by_id._replace(source=rows[by_id.source], target=rows[by_id.target])
        pairs = _Pairs(*map(np.concatenate, zip(pairs, by_id, strict=True)))
    arrives = runs.start[pairs.source] + times[runs.times[pairs.source] + 2 * pairs.source_hop + 1]
    gap = runs.start[pairs.target] + times[runs.times[pairs.target] + 2 * pairs.target_hop] - arrives
    wait, doubt = gap + pairs.days * DAY, CLOCK_CHANGE * (pairs.days != 0)
    possible = (wait + doubt >= 0) & (wait - doubt < pairs.limit)
    possible &= runs.first_day[pairs.source] + pairs.days <= runs.last_day[pairs.target]
    possible &= runs.last_day[pairs.source] + pairs.days >= runs.first_day[pairs.target]
    columns = {
        "source_lane": runs.first_lane[pairs.source] + pairs.source_hop,
        "source_run": pairs.source,
        "target_lane": runs.first_lane[pairs.target] + pairs.target_hop,
        "target_run": pairs.target,
        "days": pairs.days,
        "gap": gap,
        "limit": pairs.limit,
    }
    return {f"stay_{name}": values[possible] for name, values in columns.items()}


def _in_seat(timetable: Timetable, runs: RunTimes) -> _Pairs:
    """A link leads to the first run that has not left, that day or, if all have, the next."""
    calls, (last_call, next_call) = timetable.calls, in_seat_links(timetable)
    trip = calls["trip"].to_numpy()
    first_call, sizes = offsets(trip, len(timetable.trips)), np.bincount(runs.trip, minlength=len(timetable.trips))
    size = int(sizes[trip[last_call]] @ sizes[trip[next_call]])
    limits.enforce(size, limits.FULL_SWITCHES, "The in-seat links join {} pairs of runs")
    link, source = join(trip[last_call], runs.trip)
    row, target = join(trip[next_call[link]], runs.trip)
    last_call, next_call, source = last_call[link[row]], next_call[link[row]], source[row]

    starts = np.unique(pair(runs.trip, runs.shift))
    own = pair(runs.trip[target], runs.shift[target])
    before = np.append(starts, -(2**62))[np.searchsorted(starts, own) - 1]
    last_shift = starts[np.searchsorted(starts, own + NO_SWITCH) - 1] - own + runs.shift[target]
    latest = calls["departure"].to_numpy()[next_call] + last_shift
    days = latest < calls["arrival"].to_numpy()[last_call + 1] + runs.shift[source]
    hops = last_call - first_call[trip[last_call]], next_call - first_call[trip[next_call]]
    return _Pairs(source, hops[0], target, hops[1], days.astype(np.int64), np.minimum(own - before, NO_SWITCH))


def _same_id(timetable: Timetable, runs: RunTimes, times: np.ndarray) -> _Pairs:
    """A row leads on to each of the same id that leaves its destination within a day."""
    call = offsets(timetable.calls["trip"].to_numpy(), len(timetable.trips))[runs.trip]
    place = pd.factorize(id_and_stop(timetable, np.concatenate([call + 1, call])))[0]
    arriving, leaving = place.reshape(2, -1)
    calendar, service = Calendar.of(timetable), timetable.trips["service"].to_numpy()[runs.trip]
    first_day = np.maximum(runs.first_day, calendar.opens[service])
    last_day = np.minimum(runs.last_day, calendar.closes[service])
    arrives = runs.start + times[runs.times + 1]

    # Only rows whose dates lie near each other are paired, as a table may have one for each day of a year.
    order = np.argsort(pair(leaving, first_day + runs.start // DAY), kind="stable")
    opens, closes = (pair(leaving, day + runs.start // DAY)[order] for day in (first_day, last_day))
    first = np.searchsorted(np.maximum.accumulate(closes), pair(arriving, first_day + arrives // DAY - 1))
    count = np.maximum(np.searchsorted(opens, pair(arriving, last_day + arrives // DAY + 3)) - first, 0)
    advice = "Check the trip column."
    limits.enforce(count.sum(), limits.FULL_SWITCHES, "{} pairs of rows share an id and a station", advice)
    source, position = spread(first, count)
    target = order[position]
    days = -((runs.start[target] - arrives[source]) // DAY)
    hop, limit = np.zeros(3 * len(source), np.int64), np.full(3 * len(source), DAY)
    return _Pairs(source.repeat(3), hop, target.repeat(3), hop, np.add.outer(days, [-1, 0, 1]).ravel(), limit)
