"""Where a rider stays aboard from one run to another, said once for all their days. `stays.py` says it hop by hop."""

from typing import NamedTuple

import numpy as np

from linegraph.builders.calendars import Calendar
from linegraph.builders.runs import first_calls
from linegraph.builders.stay_rules import all_have_left, in_seat_links, meeting_places, rows_that_meet
from linegraph.model import limits
from linegraph.model.arrays import join, pair, stacked
from linegraph.model.graph import NO_SWITCH
from linegraph.model.patterns import CLOCK_CHANGE
from linegraph.model.timetable import DAY, Timetable


class ConvoyRuns(NamedTuple):
    """The runs of all convoys, in the order that `Patterns` has them."""

    trip: np.ndarray
    shift: np.ndarray  # The seconds to add to the times of its trip's calls, for a run at a frequency.
    start: np.ndarray
    first_time: np.ndarray  # Where its running times start in the array of them all.
    first_lane: np.ndarray  # The first lane of its convoy.
    first_day: np.ndarray  # The first and last service days on which it has these times.
    last_day: np.ndarray


class _Candidates(NamedTuple):
    """Pairs of runs between which a rider stays aboard on the days when the wait is at least zero and below a limit."""

    source: np.ndarray
    source_hop: np.ndarray  # The last hop on the source, counted along its trip.
    target: np.ndarray
    target_hop: np.ndarray  # The first hop on the target.
    days: np.ndarray  # How many service days after the source the target runs.
    limit: np.ndarray


def stays_between_runs(timetable: Timetable, runs: ConvoyRuns, times: np.ndarray) -> dict[str, np.ndarray]:
    """The fields of `Patterns` that tell where a rider stays aboard from one run to another."""
    stays = _by_in_seat_links(timetable, runs)
    if timetable.joins_by_id:
        rows = np.flatnonzero(timetable.joined_by_id[runs.trip])
        by_id = _by_same_id(timetable, ConvoyRuns(*(column[rows] for column in runs)), times)
        stays = stacked(stays, by_id._replace(source=rows[by_id.source], target=rows[by_id.target]))

    arrives = runs.start[stays.source] + times[runs.first_time[stays.source] + 2 * stays.source_hop + 1]
    departs = runs.start[stays.target] + times[runs.first_time[stays.target] + 2 * stays.target_hop]
    gap = departs - arrives
    wait = gap + stays.days * DAY
    margin = np.where(stays.days == 0, 0, CLOCK_CHANGE)  # The clocks may change between two service days.
    is_possible = (wait + margin >= 0) & (wait - margin < stays.limit)
    is_possible &= runs.first_day[stays.source] + stays.days <= runs.last_day[stays.target]
    is_possible &= runs.last_day[stays.source] + stays.days >= runs.first_day[stays.target]
    fields = {
        "stay_source_lane": runs.first_lane[stays.source] + stays.source_hop,
        "stay_source_run": stays.source,
        "stay_target_lane": runs.first_lane[stays.target] + stays.target_hop,
        "stay_target_run": stays.target,
        "stay_days": stays.days,
        "stay_gap": gap,
        "stay_limit": stays.limit,
    }
    return {name: values[is_possible] for name, values in fields.items()}


def _by_in_seat_links(timetable: Timetable, runs: ConvoyRuns) -> _Candidates:
    """The pairs of runs that in-seat links (GTFS `transfer_type` 4) join.

    A link leads to the first run of the target trip that has not yet left that day or, if all have left, on the next
    day. So the wait for a target run is limited to the time since the previous run of its trip.
    """
    last_call, next_call = in_seat_links(timetable)
    trip = timetable.calls["trip"].to_numpy()
    runs_by_trip = np.bincount(runs.trip, minlength=len(timetable.trips))
    size = int(runs_by_trip[trip[last_call]] @ runs_by_trip[trip[next_call]])
    limits.enforce(size, limits.FULL_SWITCHES, "The in-seat links join {} pairs of runs")
    link, source = join(trip[last_call], runs.trip)
    row, target = join(trip[next_call[link]], runs.trip)
    source = source[row]
    last_call = last_call[link[row]]
    next_call = next_call[link[row]]

    arrives = timetable.calls["arrival"].to_numpy()[last_call + 1] + runs.shift[source]
    is_too_late = all_have_left(timetable, next_call, arrives, runs.trip, runs.shift)
    first_call = first_calls(timetable)
    return _Candidates(
        source=source,
        source_hop=last_call - first_call[trip[last_call]],
        target=target,
        target_hop=next_call - first_call[trip[next_call]],
        days=is_too_late.astype(np.int64),
        limit=_since_run_before(runs, target),
    )


def _since_run_before(runs: ConvoyRuns, run: np.ndarray) -> np.ndarray:
    """For each given run, the seconds since the previous run of the same trip, or NO_SWITCH for a trip's first run."""
    all_keys = np.unique(pair(runs.trip, runs.shift))
    key = pair(runs.trip[run], runs.shift[run])
    key_before = np.append(all_keys, -(2**62))[np.searchsorted(all_keys, key) - 1]
    return np.minimum(key - key_before, NO_SWITCH)  # The keys of two trips lie further apart than that.


def _by_same_id(timetable: Timetable, runs: ConvoyRuns, times: np.ndarray) -> _Candidates:
    """The pairs of runs between which a rider may stay aboard in a table of hops, where each row is a trip.

    The second row of a pair has the same trip id as the first, and leaves from the stop where the first arrives.
    """
    arriving, leaving = meeting_places(timetable, first_calls(timetable)[runs.trip])
    calendar = Calendar.of(timetable)
    service = timetable.trips["service"].to_numpy()[runs.trip]
    first_day = np.maximum(runs.first_day, calendar.opens[service])
    last_day = np.minimum(runs.last_day, calendar.closes[service])
    arrives = runs.start + times[runs.first_time + 1]

    # Only rows whose dates lie near each other are paired, as a table may have one for each day of a year.
    first_leaves = pair(leaving, first_day + runs.start // DAY)
    last_leaves = pair(leaving, last_day + runs.start // DAY)
    order = np.argsort(first_leaves, kind="stable")
    since = pair(arriving, first_day + arrives // DAY - 1)
    until = pair(arriving, last_day + arrives // DAY + 3)
    first = np.searchsorted(np.maximum.accumulate(last_leaves[order]), since)
    end = np.searchsorted(first_leaves[order], until)
    source, target = rows_that_meet(order, first, np.maximum(end - first, 0))

    # A change of the clocks may put the next departure on the service day before the usual one, or the day after.
    usual_days = -((runs.start[target] - arrives[source]) // DAY)
    days = np.add.outer(usual_days, [-1, 0, 1]).ravel()
    only_hop = np.zeros(len(days), np.int64)
    return _Candidates(source.repeat(3), only_hop, target.repeat(3), only_hop, days, np.full(len(days), DAY))
