"""Turns a request's moments into the seconds that a search counts."""

from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from linegraph.model.errors import QueryError, warn
from linegraph.model.timetable import DAY
from linegraph.model.zones import instant_of, zone_named
from linegraph.networks import TransitNetwork
from linegraph.request.moments import SOME_DAY, Moment, Now, has_date, moment_in, whole_seconds
from linegraph.request.request import When
from linegraph.search import Query


class Times(NamedTuple):
    """When a search sets out, in a network's own seconds."""

    moments: range  # One moment, the minutes of a range, or the seconds of `departures`. It is empty with no moment.
    leaving: tuple[int, int] | None = None  # With no moment, the first hop leaves from the one until before the other.

    def of(self, query: Query) -> Query:
        """A copy of `query` that sets out at the first of these moments or, if there are none, within `leaving`."""
        if self.moments:
            return replace(query, moment=self.moments[0])
        return replace(query, leaving=self.leaving) if self.leaving else query


class Clock(ABC):
    """Converts a request's moments into a network's seconds, by the local time at one stop."""

    def times(self, when: When) -> Times:
        """The seconds that a request's moments stand for."""
        if when.moment is None:
            return Times(range(0), self._window())
        if when.until is not None:
            first, end = self._until(when.moment, when.until)
            if end <= first:
                raise QueryError(
                    f"until={when.until} is not after depart={when.moment}. Write 01:00 next day as 25:00."
                )
            return Times(range(first, end, 60))
        if when.end is not None:
            first, last = self._from_start_to_end(when.moment, when.end)
        else:
            first = last = self._seconds(when.moment, "depart" if when.direction == "forward" else "arrive_by")
        return Times(range(first, last + 1))

    @abstractmethod
    def _seconds(self, moment: Moment, option: str) -> int:
        """Convert one moment into the network's seconds. `option` is the option's name, for error messages."""

    @abstractmethod
    def _until(self, depart: Moment, until: Moment) -> tuple[int, int]:
        """The start and the exclusive end of the range from `depart` to `until`, in the network's seconds."""

    @abstractmethod
    def _from_start_to_end(self, start: Moment, end: Moment) -> tuple[int, int]:
        """The first and last times at which `departures` may set out, both included, in the network's seconds."""

    @abstractmethod
    def _window(self) -> tuple[int, int] | None:
        """The start and the exclusive end of the seconds in which a journey with no moment may set out.

        None is any time.
        """


class DailyClock(Clock):
    """The clock of a timetable that is the same every day. It counts seconds from midnight."""

    def _seconds(self, moment: Moment, option: str) -> int:
        at = moment_in(moment, option)
        if at.utcoffset() and not isinstance(moment, Now):
            warn(f"The offset in {option} is left out, as this timetable has no zone. Give it one with --timezones.")
        return whole_seconds(at.hour * 3600 + at.minute * 60 + at.second + at.microsecond / 1e6, option) % DAY

    def _until(self, depart: Moment, until: Moment) -> tuple[int, int]:
        first = self._seconds(depart, "depart")
        end = self._seconds(until, "until")
        if moment_in(depart, "depart") == moment_in(until, "until"):
            return first, end
        return first, first + (end - first - 1) % DAY + 1

    def _from_start_to_end(self, start: Moment, end: Moment) -> tuple[int, int]:
        first = self._seconds(start, "start")
        last = self._seconds(end, "end")
        ends_tomorrow = last < first or moment_in(end, "end") == SOME_DAY + timedelta(days=1)
        return first, last + DAY if ends_tomorrow else last

    def _window(self) -> None:
        return None


class DatedClock(Clock):
    """The clock of a timetable with a calendar. It counts seconds from the window's start, on any date."""

    def __init__(self, network: TransitNetwork, stop: int) -> None:
        self._header = header = network.header
        assert header.settings.date and header.settings.days
        self._first_day = header.settings.date
        self._days = header.settings.days
        self.zone = network.stations.zones[stop] if header.zoned else str(header.timezone)
        """The zone of a moment that has no offset: the stop's own in a table with zones, and the feed's in GTFS."""

    def _seconds(self, moment: Moment, option: str) -> int:
        zone = zone_named(self.zone)
        at = moment_in(moment, option, datetime.fromordinal(self._first_day), zone)
        if at.tzinfo is None:
            at = at.replace(tzinfo=zone)
        return whole_seconds(at.timestamp(), option) - self._header.window_start

    def _until(self, depart: Moment, until: Moment) -> tuple[int, int]:
        first = self._seconds(depart, "depart")
        return first, self._seconds(self._on_the_day_of(depart, until, "until"), "until")

    def _from_start_to_end(self, start: Moment, end: Moment) -> tuple[int, int]:
        first = self._seconds(start, "start")
        last = self._seconds(self._on_the_day_of(start, end, "end"), "end")
        if last < first:
            raise QueryError(f"The range ends at {end}, before it starts at {start}. Write 01:00 next day as 25:00.")
        return first, last

    def _window(self) -> tuple[int, int]:
        first = instant_of(self._first_day * DAY, self.zone)
        end = instant_of((self._first_day + self._days) * DAY, self.zone)
        return first - self._header.window_start, end - self._header.window_start

    def _on_the_day_of(self, start: Moment, end: Moment, option: str) -> Moment:
        """The moment `end`, put on the date of `start` if `end` is only a time of day and `start` has a date."""
        if not has_date(start, option):
            return end
        zone = zone_named(self.zone)
        at = moment_in(start, option, zone=zone)
        if isinstance(start, Now):
            at = at.astimezone(zone)
        return moment_in(end, option, at.replace(hour=0, minute=0, second=0, microsecond=0), zone)


def clock_at(network: TransitNetwork, stop: int) -> Clock:
    """The clock by which a network's moments are read at a stop."""
    return DatedClock(network, stop) if network.header.dated else DailyClock()
