"""A dated timetable's patterns, for the search in rounds."""

from typing import NamedTuple

import numpy as np

from linegraph.builders.convoys import TimedRuns, convoys_of, with_landmarks
from linegraph.builders.gates import Gates, gates_of
from linegraph.builders.lanes import UntimedCalls
from linegraph.builders.run_stays import ConvoyRuns, stays_between_runs
from linegraph.builders.runs import runs_of
from linegraph.builders.timings import Timings, local_timings, steady_timings
from linegraph.builders.transfer_table import Links, StopWalks, TransferTable
from linegraph.builders.transfers import TransferRules
from linegraph.model.arrays import first_equal, join, owners, spread
from linegraph.model.patterns import Patterns
from linegraph.model.tables import NONE
from linegraph.model.timetable import NO_TRANSFER, Timetable
from linegraph.model.walking import Walking

TIMES_IN_PIECE = 16_384
"""About how many running times are stored, and read, together."""


class _RunningTimes(NamedTuple):
    """The running times of all patterns in one array, with where each timing and each stored piece starts.

    A timing is a trip's times over a range of days. Timings of one pattern that have equal running times share one
    copy.
    """

    times: np.ndarray
    first_of_timing: np.ndarray  # By timing, where its times start.
    piece_of_timing: np.ndarray
    first_of_piece: np.ndarray  # By piece, where its times start, and lastly the number of times.


def patterns_of(
    timetable: Timetable, rules: TransferRules, walking: Walking, days: tuple[int, int] | None = None
) -> tuple[Patterns, np.ndarray]:
    """Build a timetable's patterns for the search in rounds, and return them with their running times.

    A timetable whose trips go by local clocks needs `days`: the first and last service days to cover.
    """
    timings = local_timings(timetable, *days) if days else steady_timings(timetable)
    calls = UntimedCalls(timetable)
    runs = runs_of(timetable)
    named = timetable.rules.loc[timetable.rules["transfer_type"] <= NO_TRANSFER, ["from_trip", "to_trip"]].to_numpy()
    # These are by timing.
    pattern = calls.pattern_of_trips(np.arange(len(timetable.trips)), named)[timings.trip]
    hops = np.diff(timings.first_call) - 1
    service = timetable.trips["service"].to_numpy()[timings.trip]
    periods, period = _distinct_rows(service, timings.first_day, timings.last_day)
    running = _running_times(timings, pattern)

    # Convoys hold each run once for each timing of its trip.
    timing, run = join(timings.trip, runs.trip)
    start = timings.start[timing] + runs.shift[run]
    timed_runs = TimedRuns(pattern[timing], start, running.first_of_timing[timing], hops[timing])
    order, fields = convoys_of(timed_runs, running.times)
    timing = timing[order]
    convoy_runs = ConvoyRuns(
        trip=timings.trip[timing],
        shift=runs.shift[run[order]],
        start=fields["run_start"],
        first_time=fields["run_times"],
        first_lane=fields["first_lane"][owners(fields["first_run"])],
        first_day=timings.first_day[timing],
        last_day=timings.last_day[timing],
    )

    timing_of_convoy = timing[fields["first_run"][:-1]]
    _, call = spread(calls.first_call[pattern[timing_of_convoy]], hops[timing_of_convoy])
    lanes = calls.lanes(call)
    period_service, period_first, period_last = periods
    fields |= {
        "pattern": pattern[timing_of_convoy],
        "piece": running.piece_of_timing[timing_of_convoy],
        "first_time": running.first_of_piece,
        "longest": np.maximum.reduceat(running.times, running.first_of_piece[:-1]),
        "origin": lanes.origin,
        "destination": lanes.destination,
        "route": lanes.route,
        "headsign": lanes.headsign,
        "run_period": period[timing],
        "run_trip": convoy_runs.trip,
        "period_service": period_service,
        "period_first": period_first,
        "period_last": period_last,
        "landmarks": np.zeros(0),
    }
    fields |= gate_fields(gates_of(rules, walking, lanes.origin, lanes.destination, lanes.route, lanes.trip))
    fields |= stays_between_runs(timetable, convoy_runs, running.times)
    patterns = Patterns(**as_int32(fields), flags=lanes.flags.astype(np.uint8), headsigns=lanes.headsigns)
    return with_landmarks(patterns, running.times, len(timetable.stops)), running.times


def as_int32(fields: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Some fields of `Patterns` as the contiguous int32 arrays that kernels take."""
    return {name: np.ascontiguousarray(values, np.int32) for name, values in fields.items()}


def gate_fields(gates: Gates) -> dict[str, np.ndarray]:
    """The fields of `Patterns` for each lane's gates, the transfers between gates, and the walks between stops."""
    return {
        "gate_out": gates.gate_out,
        "gate_in": gates.gate_in,
        "arriving_stop": gates.arriving_stop,
        "leaving_stop": gates.leaving_stop,
        **transfer_fields(gates.links, gates.walks),
    }


def transfer_fields(links: Links, walks: StopWalks) -> dict[str, np.ndarray]:
    """Some transfers and walks, by the names that `Patterns` has for their columns."""
    fields = {f"change_{name}": values for name, values in links._asdict().items()}
    return fields | {f"walk_{name}": values for name, values in walks._asdict().items()}


def transfer_table_of(patterns: Patterns, rules: TransferRules) -> TransferTable:
    """The table of the transfers between the gates of `patterns`.

    A gate's route and trip are taken from any one of its lanes, as the rules treat all its lanes alike.
    """
    vehicles = np.column_stack([patterns.route, patterns.pattern.repeat(np.diff(patterns.first_lane))])

    def gates(stops: np.ndarray, gate_of_lane: np.ndarray) -> np.ndarray:
        rows = np.full((len(stops), 3), NONE)
        rows[:, 0] = stops
        rows[gate_of_lane, 1:] = vehicles
        return rows

    arriving = gates(patterns.arriving_stop, patterns.gate_in)
    leaving = gates(patterns.leaving_stop, patterns.gate_out)
    return rules.between_gates(arriving, leaving)


def _running_times(timings: Timings, pattern: np.ndarray) -> _RunningTimes:
    """Lay out the distinct running times of each pattern, pattern by pattern, and cut them into pieces."""
    all_times = timings.times.ravel()
    # The arrival at the first stop and the departure from the last belong to no hop.
    start = 2 * timings.first_call[:-1] + 1
    end = 2 * timings.first_call[1:] - 1
    spans = zip(pattern.tolist(), start.tolist(), end.tolist(), strict=True)
    stored_as = first_equal((number, all_times[low:high].tobytes()) for number, low, high in spans)

    stored = np.unique(stored_as)
    stored = stored[np.argsort(pattern[stored], kind="stable")]
    parts = [all_times[start[timing] : end[timing]] for timing in stored.tolist()]
    times = np.concatenate([all_times[:0], *parts])
    first_time = np.append(0, np.cumsum((end - start)[stored]))

    # A piece holds whole patterns.
    starts_pattern = np.flatnonzero(np.diff(pattern[stored], prepend=-1))
    _, first_pattern = np.unique(first_time[starts_pattern] // TIMES_IN_PIECE, return_index=True)
    starts_piece = np.append(starts_pattern[first_pattern], len(stored))

    position = np.zeros(len(stored_as), np.int64)
    position[stored] = np.arange(len(stored))
    position = position[stored_as]
    return _RunningTimes(times, first_time[position], owners(starts_piece)[position], first_time[starts_piece])


def _distinct_rows(*columns: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The distinct rows of some columns, as columns, and each row's position among them."""
    position = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        _, first, position = np.unique((position << 32) | column, return_index=True, return_inverse=True)
    return [column[first] for column in columns], position
