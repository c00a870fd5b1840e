"""Closes the calls, or cancels the runs, that an alert of NO_SERVICE covers."""

import math
from functools import partial

import numpy as np

from linegraph.editing import days as day_sets
from linegraph.editing.days import Days
from linegraph.editing.realtime.context import FOR_EVER, Context, local_day
from linegraph.editing.versions import Version
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY

Period = tuple[int, int]
"""The first instant of a period and the instant after its last, in Unix seconds. 0 and FOR_EVER leave an end open."""


class Closure:
    """A period with no service, either at some stops or on whole runs.

    With `stops`, the calls there that fall within the period are closed. With none, each run that touches the period is
    cancelled. `start` picks one run of a trip with frequencies.
    """

    def __init__(self, context: Context, stops: list[int] | None, start: int | None, period: Period) -> None:
        self._context = context
        self._cancels_runs = not stops
        self._is_closed = context.overlay.stop_mask(stops or [])
        self._start = start
        self._begins, self._ends = period

    def apply(self, trips: list[int], days: Days) -> None:
        """Apply the closure to `trips` on the service days `days`.

        The days well inside the closure's period are edited all at once. Days near its start or end are edited one by
        one.
        """
        overlay = self._context.overlay
        overlay.read(trips)
        arrivals = [max(version.starts()) + version.running_time for version in overlay.all_versions(trips)]
        days_under_way = math.ceil(max(arrivals, default=0) / DAY) + 1

        first_whole_day = ALWAYS_SINCE
        last_whole_day = ALWAYS_UNTIL
        edge_days: set[int] = set()
        if self._begins:
            first_day = local_day(self._begins, self._context.timezone)
            first_whole_day = first_day + 2
            edge_days.update(range(first_day - days_under_way, first_day + 2))
        if self._ends < FOR_EVER:
            last_day = local_day(self._ends, self._context.timezone)
            last_whole_day = last_day - days_under_way - 1
            edge_days.update(range(last_day - days_under_way, last_day + 2))

        whole_days = day_sets.between(first_whole_day, last_whole_day)
        overlay.edit(trips, day_sets.intersection(days, whole_days), self._on_whole_days)
        for day in sorted(edge_days):
            overlay.edit(trips, day_sets.intersection(days, day_sets.on([day])), partial(self._on_edge_day, day=day))

    def _on_whole_days(self, version: Version) -> list[Version]:
        """The versions that replace a trip version on service days that lie wholly within the closure's period."""
        if version.frequencies and self._start is not None:
            if self._start not in version.starts():
                return [version]
            return version.without_run(self._start) + self._on_whole_days(version.run_at(self._start))
        if self._cancels_runs:
            return []
        return [version.closed_at(self._is_closed[version.calls["stop"]])]

    def _on_edge_day(self, version: Version, day: int) -> list[Version]:
        """The versions that replace a trip version on one service day near the start or end of the closure.

        Each run's times are compared with the closure's period.
        """
        starts = version.starts()
        if version.frequencies and self._start is not None:
            starts = [self._start] if self._start in starts else []
        day_start = self._context.day_start(version, day)

        affected_starts = []
        closed_runs = []
        for start in starts:
            shift = day_start + start - version.start
            arrivals = version.calls["arrival"].astype(np.int64) + shift
            departures = version.calls["departure"].astype(np.int64) + shift
            if self._cancels_runs:
                if self._touches(departures[0], arrivals[-1]):
                    affected_starts.append(start)
                continue
            is_closed = (self._begins <= departures) & (arrivals < self._ends) & self._is_closed[version.calls["stop"]]
            if is_closed.any():
                affected_starts.append(start)
                run = version.run_at(start) if version.frequencies else version
                closed_runs.append(run.closed_at(is_closed))
        return version.without_runs(affected_starts) + closed_runs

    def _touches(self, departure: int, arrival: int) -> bool:
        """Whether a run is under way during the closure's period. A run of no duration counts as lasting a second."""
        if arrival == departure:
            arrival += 1
        return self._begins < arrival and departure < self._ends
