"""Versions of trips. A version is a trip as it runs on some of its days."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.editing import days as day_sets
from linegraph.editing.days import EVERY_DAY, NO_DAYS, Days
from linegraph.model.arrays import offsets
from linegraph.model.tables import NONE
from linegraph.model.timetable import CALLS, FREQUENCIES, Timetable

CALL_COLUMNS = {name: column for name, column in CALLS.items() if name != "trip"}
"""The columns of the table of calls that a version keeps, each with its dtype and default."""
CALL = np.dtype(
    [(name, object if dtype == "str" else dtype) for name, (dtype, _) in CALL_COLUMNS.items()]
    + [("scheduled_arrival", "i4"), ("scheduled_departure", "i4")]
)
"""One call of a version: a row of the table of calls, with the times that it had before any delay."""
TIMES = ("arrival", "departure", "scheduled_arrival", "scheduled_departure")


class Frequency(NamedTuple):
    """A row of the table of frequencies: runs leave at `start`, and then every `headway` seconds before `end`."""

    start: int
    end: int
    headway: int
    exact: bool

    def starts(self) -> range:
        """When each of the runs leaves."""
        return range(self.start, self.end, self.headway)


@dataclass(frozen=True, eq=False)
class Version:
    """A trip as it runs on some of its days. Its arrays are never written to, as other versions may share them."""

    row: dict[str, Any]  # Its row of the table of trips.
    calls: np.ndarray  # Its calls in running order, each a CALL.
    days: Days
    frequencies: tuple[Frequency, ...] = ()
    original_trip: int = NONE  # The trip that it comes from, and whose shape and extra columns it has.
    ruled_as: int = NONE  # The trip whose transfer rules hold for it.
    edited: bool = False  # Whether it differs from the original trip in more than its days.
    live: bool = False  # Whether it has realtime data.
    extras: pd.DataFrame | None = field(default=None, repr=False)  # The extra columns of an added trip's calls.

    @property
    def start(self) -> int:
        """When the trip leaves its first stop, in seconds of its service day."""
        return int(self.calls["departure"][0])

    @property
    def running_time(self) -> int:
        """The seconds from the first departure to the last arrival."""
        return int(self.calls["arrival"][-1]) - self.start

    @property
    def start_delay(self) -> int:
        """How many seconds late the trip leaves its first stop."""
        return self.start - int(self.calls["scheduled_departure"][0])

    def starts(self) -> list[int]:
        """When each run of the trip leaves its first stop. Only a trip with frequencies has several runs."""
        starts = [start for frequency in self.frequencies for start in frequency.starts()]
        return starts or [self.start]

    def scheduled_starts(self) -> list[int]:
        """When each run of the trip was to leave its first stop, before any delay."""
        delay = self.start_delay
        return [start - delay for start in self.starts()]

    def run_at(self, start: int) -> "Version":
        """A single run of the trip, moved in time so that it leaves at `start`."""
        calls = self.calls.copy()
        shift = start - self.start
        for name in TIMES:
            calls[name] = np.maximum(calls[name] + shift, 0)
        if not all(frequency.exact for frequency in self.frequencies):
            calls["estimated"] = True
        return replace(self, calls=calls, frequencies=(), edited=True)

    def without_run(self, start: int) -> list["Version"]:
        """This version without its run that leaves at `start`, as a list of one version, or empty if no run is left."""
        pieces = []
        for frequency in self.frequencies:
            if start in frequency.starts():
                pieces.append(frequency._replace(end=start))
                pieces.append(frequency._replace(start=start + frequency.headway))
            else:
                pieces.append(frequency)
        frequencies = tuple(piece for piece in pieces if piece.start < piece.end)
        return [replace(self, frequencies=frequencies, edited=True)] if frequencies else []

    def without_runs(self, starts: Iterable[int]) -> list["Version"]:
        """This version without its runs that leave at `starts`, as a list of one version, or empty if none remain."""
        remaining = [self]
        for start in starts:
            if remaining:
                remaining = remaining[0].without_run(start)
        return remaining

    def closed_at(self, is_closed: np.ndarray) -> "Version":
        """The trip with no boarding or alighting at the calls that a mask picks."""
        if not is_closed.any():
            return self
        calls = self.calls.copy()
        calls["board"] &= ~is_closed
        calls["alight"] &= ~is_closed
        return replace(self, calls=calls, edited=True)

    def renamed(self, trip_id: str) -> "Version":
        """A copy of the trip under another id, which is in no block and which no transfer rule names."""
        return replace(self, row=self.row | {"trip_id": trip_id, "block_id": ""}, ruled_as=NONE, edited=True)

    def run_id(self, start: int) -> str:
        """An id for the trip's run that leaves at `start`, such as `T7@08:05`."""
        clock = f"{start // 3600:02}:{start // 60 % 60:02}"
        if start % 60:
            clock += f":{start % 60:02}"
        return f"{self.row['trip_id']}@{clock}"


def calls_from(columns: Any) -> np.ndarray:
    """Make a structured array of dtype CALL from named columns.

    A missing column takes its default. The scheduled times are set equal to the arrivals and departures.
    """
    calls = np.empty(len(columns["stop"]), CALL)
    for name, (_, default) in CALL_COLUMNS.items():
        calls[name] = np.asarray(columns[name]) if name in columns else default
    calls["scheduled_arrival"] = calls["arrival"]
    calls["scheduled_departure"] = calls["departure"]
    return calls


def days_by_service(timetable: Timetable) -> Callable[[int], Days]:
    """Make a function from the number of a timetable's service to the days on which it runs.

    The service NONE runs every day.
    """
    services = timetable.services[["start", "end", "weekdays"]].to_numpy()
    exception_service = timetable.exceptions["service"].to_numpy()
    exception_date = timetable.exceptions["date"].to_numpy()
    exception_runs = timetable.exceptions["runs"].to_numpy()
    by_service = np.argsort(exception_service, kind="stable")
    first_exception = offsets(exception_service, len(services))

    @cache
    def days_of(service: int) -> Days:
        if service == NONE:
            return EVERY_DAY
        rows = by_service[first_exception[service] : first_exception[service + 1]]
        dates = exception_date[rows]
        runs = exception_runs[rows]
        regular = day_sets.between(*services[service].tolist())
        added = day_sets.on(dates[runs].tolist())
        removed = day_sets.on(dates[~runs].tolist())
        return day_sets.union(day_sets.difference(regular, removed), added)

    return days_of


def versions_of(timetable: Timetable, days_of: Callable[[int], Days]) -> list[Version]:
    """Make one version of each trip of a timetable. A trip whose frequencies give no run has no days."""
    calls = calls_from(timetable.calls)
    first_call = offsets(timetable.calls["trip"].to_numpy(), len(timetable.trips)).tolist()
    frequencies_of = defaultdict(list)
    for trip, *values in timetable.frequencies[list(FREQUENCIES)].itertuples(index=False):
        frequencies_of[trip].append(Frequency(*values))
    columns = {name: column.tolist() for name, column in timetable.trips.items()}

    versions = []
    for trip in range(len(timetable.trips)):
        row = {name: values[trip] for name, values in columns.items()}
        listed = frequencies_of.get(trip, [])
        frequencies = tuple(frequency for frequency in listed if frequency.start < frequency.end)
        days = NO_DAYS if listed and not frequencies else days_of(row["service"])
        versions.append(Version(row, calls[first_call[trip] : first_call[trip + 1]], days, frequencies))
    return versions
