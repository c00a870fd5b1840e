"""Expand a timetable's runs into the hops of one window, or of one day."""

from dataclasses import dataclass, fields, replace

import numpy as np

from linegraph.builders.calendars import Calendar
from linegraph.builders.runs import Runs, clock_margin, departure_bounds, never_backward, runs_of
from linegraph.builders.window import service_day_start, service_day_starts, window_of
from linegraph.model import limits
from linegraph.model.arrays import spread
from linegraph.model.graph import Settings
from linegraph.model.timetable import DAY, LOCAL, SERVICE_DAY, Timetable, zones_of
from linegraph.model.zones import instants_of

FEWER_DAYS = "Ask for fewer --days."
FEW_HOPS = 200_000
"""A window with fewer hops than this has them counted exactly."""


@dataclass(frozen=True)
class Hops:
    """Moves of vehicles from one call to the next, as columns."""

    call: np.ndarray  # The call that it leaves from.
    trip: np.ndarray
    run: np.ndarray  # A number that tells the runs apart, and rises with their starting time.
    day: np.ndarray  # Its service day.
    service_departure: np.ndarray  # When it leaves, from the start of the service day.
    departs: np.ndarray  # When it leaves, from the start of the window or, in a daily timetable, from midnight.
    seconds: np.ndarray  # Its running time.
    dwell: np.ndarray  # How long the vehicle has stood at its origin.

    def __len__(self) -> int:
        return len(self.call)

    @property
    def arrives(self) -> np.ndarray:
        """When each hop arrives, in seconds from the same zero as `departs`."""
        return self.departs + self.seconds

    def select(self, rows: np.ndarray) -> "Hops":
        """The hops at some positions, or those of a mask."""
        return Hops(*(getattr(self, field.name)[rows] for field in fields(self)))

    def within(self, start: int, end: int) -> "Hops":
        """The hops that leave from `start` until before `end`."""
        return self.select((self.departs >= start) & (self.departs < end))


def each_run_once(timetable: Timetable, runs: Runs) -> Hops:
    """The hops of every run, listed once whatever the run's dates, with departures as times of day."""
    run = np.argsort(runs.start, kind="stable")
    hops = _hops_of_runs(timetable, runs, run, day=np.zeros_like(run), day_start=np.zeros_like(run))
    return replace(hops, departs=hops.departs % DAY)


def dated_hops(timetable: Timetable, runs: Runs, settings: Settings) -> Hops:
    """The hops of the window, run by run and in running order."""
    assert settings.date and settings.days
    window_start, window_seconds = window_of(timetable, settings.date, settings.days)
    run, day, day_start = _runs_near_window(timetable, runs, settings)
    trip = runs.trip[run]

    # A run on local clocks has its day start wherever that makes it leave by the clock at its first stop.
    local = np.flatnonzero(timetable.trips["clock"].to_numpy()[trip] != SERVICE_DAY)
    on_the_clock = runs.start[run[local]]
    leaves = _instants_at_calls(timetable, runs.first_call[run[local]], day[local], on_the_clock)
    day_start[local] = leaves - on_the_clock - window_start
    abroad = np.flatnonzero((timetable.trips["service_timezone"] != "").to_numpy()[trip])
    day_start[abroad] = service_day_starts(timetable, trip[abroad], day[abroad]) - window_start

    order = np.argsort(day_start + runs.start[run], kind="stable")
    hops = _hops_of_runs(timetable, runs, run[order], day[order], day_start[order])
    if len(local):
        _read_local_clocks(timetable, hops, window_start)
    return hops.within(0, window_seconds)


def hops_in_window(timetable: Timetable, settings: Settings) -> int:
    """Count the hops in the window. From FEW_HOPS up, the count is an estimate: the hops of its service days."""
    runs = runs_of(timetable)
    run, day, _ = _runs_near_window(timetable, runs, settings)
    if runs.hops[run].sum() < FEW_HOPS:
        return len(dated_hops(timetable, runs, settings))
    assert settings.date and settings.days
    in_window = (day >= settings.date) & (day < settings.date + settings.days)
    return max(1, int(runs.hops[run[in_window]].sum()))


def _hops_of_runs(timetable: Timetable, runs: Runs, run: np.ndarray, day: np.ndarray, day_start: np.ndarray) -> Hops:
    """The hops of some runs, each on a service day whose times count from `day_start`."""
    owner, call = spread(runs.first_call[run], runs.hops[run])
    arrival = timetable.calls["arrival"].to_numpy()
    departure = timetable.calls["departure"].to_numpy()
    service_departure = departure[call] + runs.shift[run][owner]
    return Hops(
        call=call,
        trip=runs.trip[run][owner],
        run=owner,
        day=day[owner],
        service_departure=service_departure,
        departs=service_departure + day_start[owner],
        seconds=arrival[call + 1] - departure[call],
        dwell=departure[call] - arrival[call],
    )


def _instants_at_calls(timetable: Timetable, call: np.ndarray, day: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each call, the Unix time at which the local clock at its stop shows `seconds` into `day`."""
    zone_of_stop = np.searchsorted(timetable.zones, zones_of(timetable.stops, timetable.timezone))
    stop = timetable.calls["stop"].to_numpy()[call]
    return instants_of(day * DAY + seconds, zone_of_stop[stop], timetable.zones)


def _read_local_clocks(timetable: Timetable, hops: Hops, window_start: int) -> None:
    """Set the times of the hops of LOCAL trips by the clock at each of their stops, in place."""
    rows = np.flatnonzero(timetable.trips["clock"].to_numpy()[hops.trip] == LOCAL)
    local = hops.select(rows)
    leaves = _instants_at_calls(timetable, local.call, local.day, local.service_departure)
    arrives = _instants_at_calls(timetable, local.call + 1, local.day, local.service_departure + local.seconds)
    leaves, arrives = never_backward(np.column_stack([leaves, arrives]) - window_start, local.run).T
    hops.departs[rows] = leaves
    hops.seconds[rows] = arrives - leaves
    hops.dwell[rows[1:]] = np.where(np.diff(local.run) == 0, leaves[1:] - arrives[:-1], 0)


def _runs_near_window(
    timetable: Timetable, runs: Runs, settings: Settings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find the runs, on each service day, that may have a hop in the window.

    Returns three columns: the run, its service day, and that day's start in seconds from the window's start.
    """
    assert timetable.timezone and settings.date and settings.days
    window_start, window_seconds = window_of(timetable, settings.date, settings.days)
    calendar = Calendar.of(timetable)
    margin = clock_margin(timetable)
    service = timetable.trips["service"].to_numpy()[runs.trip]
    earliest, latest = departure_bounds(timetable, runs)
    days = np.arange(settings.date - latest // DAY - 2, settings.date + settings.days + 2 - earliest // DAY)
    day_starts = np.array([service_day_start(day, timetable.timezone) - window_start for day in days.tolist()])

    hop_count = 0
    runs_by_day = []
    for day, day_start in zip(days.tolist(), day_starts.tolist(), strict=True):
        is_near = (runs.last_departure >= -day_start - margin) & (runs.start < window_seconds - day_start + margin)
        run = np.flatnonzero(calendar.running(day)[service] & is_near)
        hop_count += int(runs.hops[run].sum())
        if hop_count <= limits.HOPS:  # Past the limit, they are only counted for the message.
            runs_by_day.append(run)
    limits.enforce(hop_count, limits.HOPS, "The window would hold {} hops", FEWER_DAYS)
    counts = [len(run) for run in runs_by_day]
    return np.concatenate(runs_by_day), np.repeat(days, counts), np.repeat(day_starts, counts)
