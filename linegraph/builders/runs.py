"""The runs that a timetable's trips make within one service day."""

from dataclasses import dataclass

import numpy as np

from linegraph.model.arrays import offsets, spread
from linegraph.model.timetable import DAY, Timetable

FAR_SHIFT = 2**50
"""More seconds than any run is shifted by."""


@dataclass(frozen=True)
class Runs:
    """The runs of all trips within one service day, as columns. A trip has one run, unless it has frequencies."""

    trip: np.ndarray
    shift: np.ndarray  # The seconds to add to the times of its trip's calls.
    first_call: np.ndarray
    hops: np.ndarray  # How many hops it makes.
    start: np.ndarray  # When its first hop leaves.
    last_departure: np.ndarray  # When its last hop leaves.

    def by_service(self, timetable: Timetable, hops: bool = False) -> np.ndarray:
        """For each service, the number of runs that it makes in one day or, with `hops`, the number of hops."""
        service = timetable.trips["service"].to_numpy()[self.trip]
        return np.bincount(service, self.hops if hops else None, len(timetable.services))


def first_calls(timetable: Timetable) -> np.ndarray:
    """The row of each trip's first call, and lastly the number of calls."""
    return offsets(timetable.calls["trip"].to_numpy(), len(timetable.trips))


def runs_of(timetable: Timetable) -> Runs:
    """The runs of a timetable's trips: first the trips that run once, and then each departure of the frequencies."""
    first_call = first_calls(timetable)
    departure = timetable.calls["departure"].to_numpy()
    single_trip = np.setdiff1d(np.arange(len(timetable.trips)), timetable.frequencies["trip"].to_numpy())
    repeated_trip, repeated_start = _runs_at_frequencies(timetable)

    trip = np.concatenate([single_trip, repeated_trip])
    start = np.concatenate([departure[first_call[single_trip]], repeated_start])
    first = first_call[trip]
    last = first_call[trip + 1] - 1
    shift = start - departure[first]
    return Runs(trip, shift, first, hops=last - first, start=start, last_departure=departure[last - 1] + shift)


def shift_bounds(timetable: Timetable, trip: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each trip, the least and the greatest `shift` of its runs. If a trip has no run, least > greatest.

    A run's shift is the seconds added to the times of its trip's calls.
    """
    least = np.full(len(timetable.trips), FAR_SHIFT)
    greatest = np.full(len(timetable.trips), -FAR_SHIFT)
    np.minimum.at(least, trip, shift)
    np.maximum.at(greatest, trip, shift)
    return least, greatest


def departure_bounds(timetable: Timetable, runs: Runs) -> tuple[int, int]:
    """Bounds on when any hop of a service day leaves, in seconds from that day's `service_day_start`."""
    margin = clock_margin(timetable)
    earliest = int(runs.start.min(initial=DAY)) - margin
    latest = int(runs.last_departure.max(initial=0)) + margin
    return earliest, latest


def clock_margin(timetable: Timetable) -> int:
    """A bound on the seconds by which time zones can move a trip's times.

    It is 0 if all trips go by the timetable's own service day, and otherwise more than any two zones differ by.
    """
    return 2 * DAY if timetable.on_other_clocks.any() else 0


def never_backward(times: np.ndarray, run: np.ndarray) -> np.ndarray:
    """Raise each time to the latest before it in its run, as time never runs backward aboard a vehicle.

    `times` has rows of two times, in running order. `run` numbers the run of each row, and never falls.
    """
    # Lifting each run above the last lets one running maximum serve them all.
    lift = run.astype(np.int64)[:, None] << 34
    return np.maximum.accumulate((times + lift).ravel()).reshape(-1, 2) - lift


def _runs_at_frequencies(timetable: Timetable) -> tuple[np.ndarray, np.ndarray]:
    """The trip and the starting time of each run that the table of frequencies stands for."""
    trip, start, end, headway = (timetable.frequencies[name].to_numpy() for name in ("trip", "start", "end", "headway"))
    count = np.maximum(0, -((start - end) // headway))  # Rounded up.
    row, number = spread(np.zeros(len(start), np.int64), count)
    return trip[row], start[row] + number * headway[row]
