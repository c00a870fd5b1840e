"""Expand a timetable's trips into the hops of one window, or of one day."""

from dataclasses import dataclass, fields, replace

import numpy as np

from linegraph.builders.window import Calendar, service_day_start, service_day_starts, window_of
from linegraph.model import limits
from linegraph.model.arrays import offsets, spread
from linegraph.model.graph import Settings
from linegraph.model.timetable import DAY, LOCAL, SERVICE_DAY, Timetable, zones_of
from linegraph.model.zones import instants_of

NARROWER = "Ask for fewer --days."
FEW_HOPS = 200_000


@dataclass(frozen=True)
class Runs:
    """The times that each trip is run within one service day: once, or at its frequencies."""

    trip: np.ndarray
    shift: np.ndarray  # Added to the times of its calls.
    first_call: np.ndarray
    hops: np.ndarray
    start: np.ndarray
    last_departure: np.ndarray

    def by_service(self, timetable: Timetable, hops: bool = False) -> np.ndarray:
        """How many runs each service has on one of its days, or how many hops."""
        service = timetable.trips["service"].to_numpy()[self.trip]
        return np.bincount(service, self.hops if hops else None, len(timetable.services))


@dataclass(frozen=True)
class Hops:
    call: np.ndarray  # The call that it leaves from.
    trip: np.ndarray
    run: np.ndarray  # Tells the runs apart, and rises with their starting time.
    day: np.ndarray  # The service day.
    service_departure: np.ndarray  # From the start of the service day.
    departs: np.ndarray
    seconds: np.ndarray
    dwell: np.ndarray  # At its origin.

    def __len__(self) -> int:
        return len(self.call)

    def select(self, rows: np.ndarray) -> "Hops":
        return Hops(*(getattr(self, field.name)[rows] for field in fields(self)))

    def within(self, start: int, end: int) -> "Hops":
        return self.select((self.departs >= start) & (self.departs < end))


def runs_of(timetable: Timetable) -> Runs:
    first_call = offsets(timetable.calls["trip"].to_numpy(), len(timetable.trips))
    departure = timetable.calls["departure"].to_numpy()
    repeated, start, end, headway = (timetable.frequencies[c].to_numpy() for c in ("trip", "start", "end", "headway"))
    row, number = spread(np.zeros(len(start), np.int64), np.maximum(0, -((start - end) // headway)))
    once = np.setdiff1d(np.arange(len(timetable.trips)), repeated)
    trip = np.concatenate([once, repeated[row]])
    first, end_call = first_call[trip], first_call[trip + 1]
    starts = np.concatenate([departure[first_call[once]], start[row] + number * headway[row]])
    shift = starts - departure[first]
    return Runs(trip, shift, first, end_call - first - 1, starts, departure[end_call - 2] + shift)


def each_run_once(timetable: Timetable, runs: Runs) -> Hops:
    """The hops of every run, whatever its dates, at their times of day."""
    run = np.argsort(runs.start, kind="stable")
    hops = _hops(timetable, runs, run, np.zeros_like(run), np.zeros_like(run))
    return replace(hops, departs=hops.departs % DAY)


def dated_hops(timetable: Timetable, runs: Runs, settings: Settings) -> Hops:
    """The hops of the window, run by run and in running order."""
    assert settings.date and settings.days
    start, length = window_of(timetable, settings.date, settings.days)
    run, day, zero = _dated_runs(timetable, runs, settings)
    local = np.flatnonzero(timetable.trips["clock"].to_numpy()[runs.trip[run]] != SERVICE_DAY)
    leaves = runs.start[run[local]]
    zero[local] = _instants(timetable, runs.first_call[run[local]], day[local], leaves) - leaves - start
    abroad = np.flatnonzero((timetable.trips["service_timezone"] != "").to_numpy()[runs.trip[run]])
    zero[abroad] = service_day_starts(timetable, runs.trip[run[abroad]], day[abroad]) - start
    order = np.argsort(zero + runs.start[run], kind="stable")
    hops = _hops(timetable, runs, run[order], day[order], zero[order])
    if len(local):
        _read_local_clocks(timetable, hops, start)
    return hops.within(0, length)


def hops_in_window(timetable: Timetable, settings: Settings) -> int:
    """Exactly where they are few, and otherwise those of its service days."""
    runs = runs_of(timetable)
    run, day, _ = _dated_runs(timetable, runs, settings)
    if runs.hops[run].sum() < FEW_HOPS:
        return len(dated_hops(timetable, runs, settings))
    assert settings.date and settings.days
    return max(1, int(runs.hops[run[(day >= settings.date) & (day < settings.date + settings.days)]].sum()))


def _hops(timetable: Timetable, runs: Runs, run: np.ndarray, day: np.ndarray, zero: np.ndarray) -> Hops:
    """The hops of some runs, each on a service day whose times count from `zero`."""
    owner, call = spread(runs.first_call[run], runs.hops[run])
    arrival, departure = timetable.calls["arrival"].to_numpy(), timetable.calls["departure"].to_numpy()
    leaves = departure[call] + runs.shift[run][owner]
    seconds, dwell = arrival[call + 1] - departure[call], departure[call] - arrival[call]
    return Hops(call, runs.trip[run][owner], owner, day[owner], leaves, leaves + zero[owner], seconds, dwell)


def _instants(timetable: Timetable, call: np.ndarray, day: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """When the clock at the stop of each call shows a time of a day."""
    zone = np.searchsorted(timetable.zones, zones_of(timetable.stops, timetable.timezone))
    return instants_of(day * DAY + seconds, zone[timetable.calls["stop"].to_numpy()[call]], timetable.zones)


def _read_local_clocks(timetable: Timetable, hops: Hops, start: int) -> None:
    """Put right, in place, the hops of LOCAL trips."""
    local = np.flatnonzero(timetable.trips["clock"].to_numpy()[hops.trip] == LOCAL)
    some = hops.select(local)
    leaves = _instants(timetable, some.call, some.day, some.service_departure)
    arrives = _instants(timetable, some.call + 1, some.day, some.service_departure + some.seconds)
    # Time never runs backward along a run. Lifting each run above the last lets one running maximum serve them all.
    lift = np.repeat(some.run.astype(np.int64) << 34, 2)
    times = np.maximum.accumulate(np.column_stack([leaves, arrives]).ravel() - start + lift) - lift
    leaves, arrives = times.reshape(-1, 2).T
    hops.departs[local], hops.seconds[local] = leaves, arrives - leaves
    hops.dwell[local[1:]] = np.where(np.diff(some.run) == 0, leaves[1:] - arrives[:-1], 0)


def departure_bounds(timetable: Timetable, runs: Runs) -> tuple[int, int]:
    """Bounds on when any hop of a service day leaves, in seconds from that day's `service_day_start`."""
    margin = margin_of(timetable)
    return int(runs.start.min(initial=DAY)) - margin, int(runs.last_departure.max(initial=0)) + margin


def margin_of(timetable: Timetable) -> int:
    """More than any two zones' clocks differ by, where some trip goes by local clocks."""
    return 2 * DAY * bool(timetable.on_other_clocks.any())


def _dated_runs(timetable: Timetable, runs: Runs, settings: Settings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each run that may touch the window, its service day, and that day's start within the window."""
    assert timetable.timezone and settings.date and settings.days
    start, length = window_of(timetable, settings.date, settings.days)
    calendar, margin = Calendar.of(timetable), margin_of(timetable)
    service = timetable.trips["service"].to_numpy()[runs.trip]
    earliest, latest = departure_bounds(timetable, runs)
    days = np.arange(settings.date - latest // DAY - 2, settings.date + settings.days + 2 - earliest // DAY)
    zeros = np.array([service_day_start(day, timetable.timezone) - start for day in days.tolist()])

    def touching(day: int, zero: int) -> np.ndarray:
        within = (runs.last_departure >= -zero - margin) & (runs.start < length - zero + margin)
        return calendar.running(day)[service] & within

    size, chosen = 0, []
    for each in zip(days.tolist(), zeros.tolist(), strict=True):
        run = np.flatnonzero(touching(*each))
        size += int(runs.hops[run].sum())
        chosen += [run] * (size <= limits.HOPS)
    limits.enforce(size, limits.HOPS, "The window would hold {} hops", NARROWER)
    counts = [len(each) for each in chosen]
    return np.concatenate(chosen), np.repeat(days, counts), np.repeat(zeros, counts)
