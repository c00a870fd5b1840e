"""A trip as it runs on some of its days."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from linegraph.editing import days as day_sets
from linegraph.editing.days import EVERY_DAY, Days
from linegraph.model.arrays import offsets
from linegraph.model.tables import NONE
from linegraph.model.timetable import CALLS, FREQUENCIES, Timetable

CALL = np.dtype(
    [(name, object if dtype == "str" else dtype) for name, (dtype, _) in CALLS.items() if name != "trip"]
    + [("scheduled_arrival", "i4"), ("scheduled_departure", "i4")]
)
TIMES = ("arrival", "departure", "scheduled_arrival", "scheduled_departure")

Frequency = tuple[int, int, int, bool]


@dataclass(frozen=True, eq=False)
class Version:
    """Its arrays are never written to, as other versions may share them."""

    row: dict[str, Any]  # As in the table of trips.
    calls: np.ndarray
    days: Days
    frequencies: tuple[Frequency, ...] = ()
    source: int = NONE  # The original trip whose shape, and whose own columns, it has.
    ruled_as: int = NONE  # The trip whose transfer rules hold for it.
    edited: bool = False  # Otherwise it is the original, on fewer days.
    live: bool = False
    extras: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def start(self) -> int:
        return int(self.calls["departure"][0])

    def starts(self) -> list[int]:
        """When each of its runs leaves."""
        return [each for start, end, headway, _ in self.frequencies for each in range(start, end, headway)] or [
            self.start
        ]

    def with_calls(self, calls: np.ndarray) -> "Version":
        return replace(self, calls=calls, edited=True)

    def run_at(self, start: int) -> "Version":
        """A single run that leaves then."""
        calls, shift = self.calls.copy(), start - self.start
        for name in TIMES:
            calls[name] = np.maximum(calls[name] + shift, 0)
        calls["estimated"] |= any(not exact for *_, exact in self.frequencies)
        return replace(self, calls=calls, frequencies=(), edited=True)

    def without_run(self, start: int) -> list["Version"]:
        """What is left of a trip with frequencies."""
        rows: list[Frequency] = []
        for first, end, headway, exact in self.frequencies:
            spans = [(first, start), (start + headway, end)] if start in range(first, end, headway) else [(first, end)]
            rows += [(low, high, headway, exact) for low, high in spans if low < high]
        return [replace(self, frequencies=tuple(rows), edited=True)] * bool(rows)

    def renamed(self, trip_id: str) -> "Version":
        """A trip of its own, which no rule names."""
        return replace(self, row=self.row | {"trip_id": trip_id, "block_id": ""}, ruled_as=NONE, edited=True)


def calls_from(columns: Any) -> np.ndarray:
    """A column that is left out takes its default, and the times are the scheduled ones."""
    calls = np.empty(len(columns["stop"]), CALL)
    for name, (_, default) in list(CALLS.items())[1:]:
        calls[name] = np.asarray(columns[name]) if name in columns else default
    calls["scheduled_arrival"], calls["scheduled_departure"] = calls["arrival"], calls["departure"]
    return calls


def days_by_service(timetable: Timetable) -> Callable[[int], Days]:
    services, exceptions = timetable.services[["start", "end", "weekdays"]].to_numpy(), timetable.exceptions
    service, date, runs = (exceptions[name].to_numpy() for name in ("service", "date", "runs"))
    order = np.argsort(service, kind="stable")
    first = offsets(service, len(services))

    @cache
    def days_of(number: int) -> Days:
        if number == NONE:
            return EVERY_DAY
        rows = order[first[number] : first[number + 1]]
        added, removed = (day_sets.on(date[rows[runs[rows] == each]].tolist()) for each in (True, False))
        return day_sets.either(day_sets.without(day_sets.between(*services[number].tolist()), removed), added)

    return days_of


def versions_of(some: Timetable, days_of: Callable[[int], Days]) -> list[Version]:
    """One for each trip. A trip whose frequencies give no run has no days."""
    calls, first = calls_from(some.calls), offsets(some.calls["trip"].to_numpy(), len(some.trips)).tolist()
    frequencies = defaultdict(list)
    for trip, *row in some.frequencies[list(FREQUENCIES)].itertuples(index=False):
        frequencies[trip].append(tuple(row))
    columns = {name: column.tolist() for name, column in some.trips.items()}
    rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
    return [
        Version(row, calls[first[trip] : first[trip + 1]], days_of(row["service"]) if runs or not listed else (), runs)
        for trip, row in enumerate(rows)
        for listed in [frequencies.get(trip, ())]
        for runs in [tuple(each for each in listed if each[0] < each[1])]
    ]
