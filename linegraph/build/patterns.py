"""Puts a dated timetable's runs into convoys, for the search in rounds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linegraph.build.changes import Changes
from linegraph.build.hops import runs_of
from linegraph.build.landmarks import landmarks_of
from linegraph.build.lanes import CallShapes
from linegraph.build.run_stays import RunTimes, stays_between_runs
from linegraph.build.timings import Timings, local_timings, steady_timings
from linegraph.model.arrays import join, offsets, owners, spread
from linegraph.model.graph import Settings
from linegraph.model.patterns import CLOCK_CHANGE, RUN_BITS, Patterns
from linegraph.model.timetable import DAY, NO_TRANSFER, Timetable

TIMES_IN_PIECE = 16_384
SHORTEST_DAY = DAY - CLOCK_CHANGE


class _Shared(NamedTuple):
    """The running times, each stored once for all the timings of a pattern that have it."""

    times: np.ndarray
    of_timing: np.ndarray
    piece: np.ndarray  # By timing.
    first_time: np.ndarray


def patterns_of(
    timetable: Timetable, settings: Settings, days: tuple[int, int] | None = None
) -> tuple[Patterns, np.ndarray]:
    """The patterns, and their running times. A timetable with local clocks needs the first and last `days`."""
    timings = local_timings(timetable, *days) if days else steady_timings(timetable)
    shapes, runs, rules = CallShapes(timetable), runs_of(timetable), timetable.rules
    named = rules.loc[rules["transfer_type"] <= NO_TRANSFER, ["from_trip", "to_trip"]].to_numpy()
    pattern = shapes.first_alike(np.arange(len(timetable.trips)), named)[timings.trip]
    shared, hops = _share(timings, pattern), np.diff(timings.first_call) - 1

    timing, run = join(timings.trip, runs.trip)
    start = timings.start[timing] + runs.shift[run]
    end = start + shared.times[shared.of_timing + 2 * hops - 1][timing]
    order = np.lexsort((end, start, pattern[timing]))
    timing, run, start, end = timing[order], run[order], start[order], end[order]
    convoy, headway = _convoys(pattern[timing], start, shared.of_timing[timing], hops[timing], shared.times)
    order = np.argsort(convoy, kind="stable")
    timing, run, start, end, convoy, headway = (each[order] for each in (timing, run, start, end, convoy, headway))
    first_run = offsets(convoy, 0)

    model = timing[first_run[:-1]]
    first_lane = np.append(0, np.cumsum(hops[model]))
    lanes = shapes.lanes(spread(shapes.first_call[pattern[model]], hops[model])[1])
    changes = Changes(timetable, settings)
    arriving, gate_in = changes.gates("from", lanes.destination, lanes.route, lanes.trip)
    leaving, gate_out = changes.gates("to", lanes.origin, lanes.route, lanes.trip)
    links, walks = changes.links(arriving, leaving), changes.walks()

    service = timetable.trips["service"].to_numpy()[timings.trip]
    periods, period = _distinct_rows(service, timings.first_day, timings.last_day)
    trip, times = timings.trip[timing], shared.of_timing[timing]
    described = RunTimes(
        trip, runs.shift[run], start, times, first_lane[convoy], timings.first_day[timing], timings.last_day[timing]
    )
    owner, hop = spread(np.zeros_like(model), hops[model])
    usual = times[(first_run[:-1] + first_run[1:]) // 2][owner] + 2 * hop
    numbers = {
        "first_lane": first_lane,
        "first_run": first_run,
        "last_arrival": end[first_run[1:] - 1],
        "pattern": pattern[model],
        "piece": shared.piece[model],
        "first_time": shared.first_time,
        "longest": np.maximum.reduceat(shared.times, shared.first_time[:-1]),
        **{name: getattr(lanes, name) for name in ("origin", "destination", "route", "headsign")},
        "gate_out": gate_out,
        "gate_in": gate_in,
        "usual_departure": shared.times[usual],
        "usual_arrival": shared.times[usual + 1],
        "run_headway": headway,
        "run_start": start,
        "run_times": times,
        "run_period": period[timing],
        "run_trip": trip,
        **dict(zip(("period_service", "period_first", "period_last"), periods, strict=True)),
        "arriving_stop": arriving[:, 0],
        "leaving_stop": leaving[:, 0],
        **{f"change_{name}": values for name, values in links._asdict().items()},
        **dict(zip(("walk_origin", "walk_destination", "walk_seconds"), walks.T, strict=True)),
        **stays_between_runs(timetable, described, shared.times),
    }
    stayed = lanes.destination[numbers["stay_source_lane"]], lanes.origin[numbers["stay_target_lane"]]
    numbers["landmarks"] = landmarks_of(
        len(timetable.stops),
        (lanes.origin, lanes.destination, _least_seconds(shared, pattern, hops, model)),
        (arriving[links.source, 0], leaving[links.target, 0], links.need),
        (walks[:, 0], walks[:, 1], walks[:, 2]),
        (*stayed, np.zeros_like(stayed[0])),
    )
    arrays = {name: np.ascontiguousarray(values, np.int32) for name, values in numbers.items()}
    return Patterns(**arrays, flags=lanes.flags.astype(np.uint8), headsigns=lanes.headsigns), shared.times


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


def _least_seconds(shared: _Shared, pattern: np.ndarray, hops: np.ndarray, model: np.ndarray) -> np.ndarray:
    """By lane, the least that any trip of its pattern takes. `model` has a timing of each convoy."""
    first, end = np.full(pattern.max(initial=0) + 1, len(shared.times)), np.zeros(pattern.max(initial=0) + 1, np.int64)
    np.minimum.at(first, pattern, shared.of_timing)
    np.maximum.at(end, pattern, shared.of_timing + 2 * hops)
    running = shared.times[1::2] - shared.times[::2]
    spans = zip(first[pattern[model]] // 2, end[pattern[model]] // 2, hops[model], strict=True)
    return np.concatenate(
        [running[:0], *(running[low:high].reshape(-1, size).min(axis=0) for low, high, size in spans)]
    )


def _convoys(
    pattern: np.ndarray, start: np.ndarray, first: np.ndarray, hops: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The convoy of each run, and its headway there. They come sorted by pattern and start."""
    convoy, headway, count = np.zeros(len(pattern), np.int64), np.full(len(pattern), SHORTEST_DAY), 0
    for low, end in pairwise([*np.flatnonzero(np.diff(pattern, prepend=-1)).tolist(), len(pattern)]):
        if end - low > 1:
            rows = times[first[low:end, None] + np.arange(2 * hops[low])] + start[low:end, None]
            headway[low:end] = _headways(rows)
            if headway[low:end].min() < 0 or end - low >= 2**RUN_BITS:
                convoy[low:end] = group = _without_overtaking(rows)
                for each in range(group.max() + 1):
                    headway[low:end][group == each] = _headways(rows[group == each])
        convoy[low:end] += count
        count = int(convoy[low:end].max()) + 1
    return convoy, headway


def _headways(rows: np.ndarray) -> np.ndarray:
    """By row of times, the least by which it follows the one before. A negative one overtakes."""
    return np.diff(rows, axis=0, prepend=rows[-1:] - SHORTEST_DAY).min(axis=1)


def _without_overtaking(rows: np.ndarray) -> np.ndarray:
    """Each row of times joins the first group whose last it follows, unless it passes that group's first tomorrow."""
    group, size = np.zeros((2, len(rows)), np.int64)
    last, tomorrow, count = np.empty_like(rows), np.empty_like(rows), 0
    for number, row in enumerate(rows):
        fits = ((last[:count] <= row) & (row <= tomorrow[:count])).all(axis=1) & (size[:count] + 1 < 2**RUN_BITS)
        chosen = int(fits.argmax()) if fits.any() else count
        if chosen == count:
            tomorrow[chosen], count = row + SHORTEST_DAY, count + 1
        group[number], last[chosen] = chosen, row
        size[chosen] += 1
    return group


def _distinct_rows(*columns: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The distinct rows of some columns, as columns, and each row's position among them."""
    position = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        _, first, position = np.unique(position << 32 | column, return_index=True, return_inverse=True)
    return [column[first] for column in columns], position
