"""Calendars: which trips run on which day, and when a day starts."""

from datetime import date, datetime
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.model.arrays import pair
from linegraph.model.tables import NONE
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY, Timetable
from linegraph.model.zones import instant_of, instants_of, zone_named

DAYS_SEARCHED = 3 * 366
"""How far into a feed the busiest date is looked for."""


def service_day_start(day: int, timezone: str) -> int:
    """Noon minus twelve hours, from which GTFS times count. It is not midnight when the clocks change."""
    return instant_of(day * DAY + DAY // 2, timezone) - DAY // 2


def service_day_starts(timetable: Timetable, trips: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The same for each of some trips, on a day of its own and in its own feed's zone."""
    zone, names = timetable.trips["service_timezone"].factorize()
    zones = [name or str(timetable.timezone) for name in names]
    return instants_of(days * DAY + DAY // 2, zone[trips], zones) - DAY // 2


def window_of(timetable: Timetable, first: int, days: int) -> tuple[int, int]:
    """The start of some days in Unix seconds, and their length. In a table with zones, they are whole in every zone."""
    zones = timetable.zones if timetable.zoned else [str(timetable.timezone)]
    start = min(instant_of(first * DAY, zone) for zone in zones)
    return start, max(instant_of((first + days) * DAY, zone) for zone in zones) - start


def services_used(timetable: Timetable) -> np.ndarray:
    return np.bincount(timetable.trips["service"], minlength=len(timetable.services)) > 0


class Calendar:
    def __init__(self, services: pd.DataFrame, exceptions: pd.DataFrame, used: np.ndarray) -> None:
        """`used` says which services have a trip."""
        self.weekdays, self.start, self.end = (services[c].to_numpy() for c in ("weekdays", "start", "end"))
        exceptions, self._feed = exceptions.sort_values("date"), services["feed"]
        self.service, self.date, self.runs = (exceptions[c].to_numpy() for c in ("service", "date", "runs"))
        regular, added = (self.weekdays != 0) & used, self.runs & used[self.service]
        self.opens, self.closes = np.where(regular, self.start, date.max.toordinal()), np.where(regular, self.end, 1)
        """By service, bounds on its first and last dates."""
        np.minimum.at(self.opens, self.service[added], self.date[added])
        np.maximum.at(self.closes, self.service[added], self.date[added])
        self.first, self.last = int(self.opens.min(initial=date.max.toordinal())), int(self.closes.max(initial=1))
        self.openings = np.unique(np.concatenate([self.start[regular], self.date[added]]))
        self.closings = np.unique(np.concatenate([self.end[regular], self.date[added]]))

    @classmethod
    def of(cls, timetable: Timetable) -> "Calendar":
        return cls(timetable.services, timetable.exceptions, services_used(timetable))

    def running(self, day: int) -> np.ndarray:
        """Whether each service runs on a day."""
        running = (self.start <= day) & (day <= self.end) & (self.weekdays >> (day - 1) % 7 & 1 == 1)
        rows = slice(*np.searchsorted(self.date, [day, day + 1]))
        running[self.service[rows]] = self.runs[rows]
        return running

    def running_on(self, first: int, last: int) -> np.ndarray:
        """The same by service and day, from one day to another."""
        days = np.arange(first, last + 1)
        running = (self.weekdays[:, None] >> np.arange(7) & 1 == 1)[:, (days - 1) % 7]
        running &= (self.start[:, None] <= days) & (days <= self.end[:, None])
        rows = slice(*np.searchsorted(self.date, [first, last + 1]))
        running[self.service[rows], self.date[rows] - first] = self.runs[rows]
        return running

    def first_and_last_runs(self) -> tuple[np.ndarray, np.ndarray]:
        """By service, the first and last dates on which it runs. One that never does has them reversed."""
        added, removed = (pd.Index(pair(self.service[rows], self.date[rows])) for rows in (self.runs, ~self.runs))
        opens, closes = self.opens.copy(), self.closes.copy()
        for days, step in ((opens, 1), (closes, -1)):
            pending = np.flatnonzero(opens <= closes)
            while len(pending):
                day, key = days[pending], pair(pending, days[pending])
                usual = (self.start[pending] <= day) & (day <= self.end[pending])
                usual &= (self.weekdays[pending] >> (day - 1) % 7 & 1 == 1) & (removed.get_indexer(key) == NONE)
                pending = pending[~usual & (added.get_indexer(key) == NONE)]
                days[pending] += step
                pending = pending[opens[pending] <= closes[pending]]
        return np.minimum(opens, date.max.toordinal()), np.maximum(closes, 1)

    @cached_property
    def feeds(self) -> dict[str, tuple[int, int]]:
        """The first and last dates of each of several sources."""
        rows = {name: (self._feed == name).to_numpy() for name in self._feed.unique() if name}
        spans = {name: (int(self.opens[own].min()), int(self.closes[own].max())) for name, own in rows.items()}
        return spans if len(spans) > 1 else {}

    def absent_feeds(self, day: int) -> list[str]:
        """Those of several sources whose calendars do not reach a day."""
        return [name for name, (first, last) in self.feeds.items() if not first <= day <= last]

    def span(self) -> tuple[str | None, str | None]:
        """Its first and last dates, where it has them."""
        if not len(self.openings):
            return None, None
        first, last = (date.fromordinal(day).isoformat() for day in (self.first, self.last))
        return None if self.first == ALWAYS_SINCE else first, None if self.last == ALWAYS_UNTIL else last


def default_days(timetable: Timetable) -> int:
    """Trips that outlast the usual window are those of a weekly timetable, which a week shows whole."""
    times = timetable.calls.groupby("trip")["departure"]
    long_distance = (times.last() - times.first()).max() > timetable.usual_days * DAY
    return 7 if long_distance and (timetable.services["weekdays"] != 0b1111111).any() else timetable.usual_days


def default_date(timetable: Timetable, runs: np.ndarray) -> tuple[int, str]:
    """Today where the timetable covers it, else its busiest date; and which that was. `runs` counts by service."""
    assert timetable.timezone is not None
    if timetable.usual_date:
        return timetable.usual_date, "the table's date"
    calendar = Calendar.of(timetable)

    def runs_on(day: int) -> int:
        return int(runs[calendar.running(day)].sum())

    today = datetime.now(zone_named(timetable.timezone)).toordinal()
    covered = calendar.first <= today and not calendar.absent_feeds(today)
    if not len(calendar.openings) or (covered and any(map(runs_on, range(today, today + 7)))):
        return today, "today"
    # Traffic only rises within a week of a service's start, on a date added, or a week after one removed.
    openings = np.where(calendar.openings == ALWAYS_SINCE, calendar.closings[0] - 6, calendar.openings)
    days = np.unique(np.concatenate([np.add.outer(openings, np.arange(7)).ravel(), calendar.date + 7]))
    days = days[days <= calendar.last][-DAYS_SEARCHED:]
    busiest = max(days.tolist(), key=lambda day: (-len(calendar.absent_feeds(day)), runs_on(day)))
    if calendar.feeds:
        return busiest, "the sources' busiest date, as they do not all cover today"
    return busiest, "the feed's busiest date, as it does not cover today"
