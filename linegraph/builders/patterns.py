"""A dated timetable's patterns, for the search in rounds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linegraph.builders.convoys import Timed, convoys_of, with_landmarks
from linegraph.builders.hops import runs_of
from linegraph.builders.lanes import CallShapes
from linegraph.builders.run_stays import RunTimes, stays_between_runs
from linegraph.builders.timings import Timings, local_timings, steady_timings
from linegraph.builders.transfer_table import Links, StopWalks, TransferTable
from linegraph.builders.transfers import TransferRules
from linegraph.model.arrays import join, owners, spread
from linegraph.model.patterns import Patterns
from linegraph.model.tables import NONE
from linegraph.model.timetable import NO_TRANSFER, Timetable
from linegraph.model.walking import Walking

TIMES_IN_PIECE = 16_384


class _Shared(NamedTuple):
    """The running times, each stored once for all the timings of a pattern that have it."""

    times: np.ndarray
    of_timing: np.ndarray
    piece: np.ndarray  # By timing.
    first_time: np.ndarray


def patterns_of(
    timetable: Timetable, rules: TransferRules, walking: Walking, days: tuple[int, int] | None = None
) -> tuple[Patterns, np.ndarray]:
    """The patterns, and their running times. A timetable with local clocks needs the first and last `days`."""
    timings = local_timings(timetable, *days) if days else steady_timings(timetable)
    shapes = CallShapes(timetable)
    runs = runs_of(timetable)
    named = timetable.rules.loc[timetable.rules["transfer_type"] <= NO_TRANSFER, ["from_trip", "to_trip"]].to_numpy()
    pattern = shapes.first_alike(np.arange(len(timetable.trips)), named)[timings.trip]
    shared, hops = _share(timings, pattern), np.diff(timings.first_call) - 1

    timing, run = join(timings.trip, runs.trip)
    timed = Timed(pattern[timing], timings.start[timing] + runs.shift[run], shared.of_timing[timing], hops[timing])
    order, numbers = convoys_of(timed, shared.times)
    timing, run, first_run = timing[order], run[order], numbers["first_run"]
    model = timing[first_run[:-1]]
    lanes = shapes.lanes(spread(shapes.first_call[pattern[model]], hops[model])[1])

    service = timetable.trips["service"].to_numpy()[timings.trip]
    periods, period = _distinct_rows(service, timings.first_day, timings.last_day)
    described = RunTimes(
        timings.trip[timing],
        runs.shift[run],
        numbers["run_start"],
        numbers["run_times"],
        numbers["first_lane"][owners(first_run)],
        timings.first_day[timing],
        timings.last_day[timing],
    )
    numbers |= {
        "pattern": pattern[model],
        "piece": shared.piece[model],
        "first_time": shared.first_time,
        "longest": np.maximum.reduceat(shared.times, shared.first_time[:-1]),
        **{name: getattr(lanes, name) for name in ("origin", "destination", "route", "headsign")},
        "run_period": period[timing],
        "run_trip": described.trip,
        **dict(zip(("period_service", "period_first", "period_last"), periods, strict=True)),
        **gates_and_transfers(rules, walking, lanes.origin, lanes.destination, lanes.route, lanes.trip),
        **stays_between_runs(timetable, described, shared.times),
        "landmarks": np.zeros(0),
    }
    arrays = {name: np.ascontiguousarray(values, np.int32) for name, values in numbers.items()}
    patterns = Patterns(**arrays, flags=lanes.flags.astype(np.uint8), headsigns=lanes.headsigns)
    return with_landmarks(patterns, shared.times, len(timetable.stops)), shared.times


def gates_and_transfers(
    rules: TransferRules,
    walking: Walking,
    origin: np.ndarray,
    destination: np.ndarray,
    route: np.ndarray,
    trip: np.ndarray,
) -> dict[str, np.ndarray]:
    """The fields of `Patterns` that tell the gates of some lanes, and the transfers and walks between those."""
    arriving, gate_in = rules.gates("from", destination, route, trip)
    leaving, gate_out = rules.gates("to", origin, route, trip)
    links = rules.between_gates(arriving, leaving).links(walking)
    return {
        "gate_out": gate_out,
        "gate_in": gate_in,
        "arriving_stop": arriving[:, 0],
        "leaving_stop": leaving[:, 0],
        **transfer_fields(links, rules.between_stops.walks(walking)),
    }


def transfer_fields(links: Links, walks: StopWalks) -> dict[str, np.ndarray]:
    """Some transfers and walks, by the names that `Patterns` has for their columns."""
    fields = {f"change_{name}": values for name, values in links._asdict().items()}
    return fields | {f"walk_{name}": values for name, values in walks._asdict().items()}


def transfer_table_of(patterns: Patterns, rules: TransferRules) -> TransferTable:
    """The table of the transfers between the gates of some patterns. Any lane of a gate stands for them all."""
    vehicles = np.column_stack([patterns.route, patterns.pattern.repeat(np.diff(patterns.first_lane))])

    def gates(stops: np.ndarray, gate_of_lane: np.ndarray) -> np.ndarray:
        rows = np.full((len(stops), 3), NONE)
        rows[:, 0] = stops
        rows[gate_of_lane, 1:] = vehicles
        return rows

    arriving = gates(patterns.arriving_stop, patterns.gate_in)
    leaving = gates(patterns.leaving_stop, patterns.gate_out)
    return rules.between_gates(arriving, leaving)


def _share(timings: Timings, pattern: np.ndarray) -> _Shared:
    flat, first = timings.times.ravel(), 2 * timings.first_call
    seen: dict[tuple[int, bytes], int] = {}
    spans = zip(pattern.tolist(), pairwise(first.tolist()), strict=True)
    same = np.array(
        [seen.setdefault((each, flat[low + 1 : end - 1].tobytes()), n) for n, (each, (low, end)) in enumerate(spans)],
        np.int64,
    )
    kept = np.unique(same)
    kept = kept[np.argsort(pattern[kept], kind="stable")]
    size = np.diff(first)[kept] - 2
    first_time = np.append(0, np.cumsum(size))
    # A piece holds whole patterns.
    opens = np.flatnonzero(np.diff(pattern[kept], prepend=-1))
    opens = opens[np.unique(first_time[opens] // TIMES_IN_PIECE, return_index=True)[1]]
    opens = np.append(opens, len(kept))
    place = np.zeros(len(same), np.int64)
    place[kept] = np.arange(len(kept))
    times = np.concatenate([flat[:0], *(flat[first[each] + 1 : first[each + 1] - 1] for each in kept.tolist())])
    return _Shared(times, first_time[place[same]], owners(opens)[place[same]], first_time[opens])


def _distinct_rows(*columns: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The distinct rows of some columns, as columns, and each row's position among them."""
    position = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        _, first, position = np.unique(position << 32 | column, return_index=True, return_inverse=True)
    return [column[first] for column in columns], position
