"""What some changes make of a timetable: the trips that they touch, each as the versions of it that now run."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from linegraph.editing import days as day_sets
from linegraph.editing.days import EVERY_DAY, NO_DAYS, Days
from linegraph.editing.index import Index
from linegraph.editing.versions import Version, days_by_service, versions_of
from linegraph.model.changes import Concern, Record
from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.model.tables import station_of
from linegraph.model.timetable import Timetable

Edit = Callable[[Version], list[Version]]
"""A function that gives the versions to run in place of one. An empty list cancels it."""


@dataclass(frozen=True, eq=False)
class Original:
    """A timetable before any change, whose trips are read only as changes need them. Overlays may share one."""

    frame: Timetable
    """The timetable, which may lack its calls and frequencies, and those columns of its trips that `Names` lack."""
    excerpt: Callable[[np.ndarray], Timetable]
    """Reads a timetable that has just some trips, whole, in the order given."""
    trips_at: Callable[[np.ndarray], np.ndarray]
    """Finds the trips that call at any of some stops."""
    find: Callable[[Any], list[int]]
    """Finds the stop, or the stations of the place, that a user names."""

    @cached_property
    def trips(self) -> Index:
        """An index of the timetable's trips by id and name."""
        return Index(self.frame.trips, "trip")

    @cached_property
    def stops(self) -> Index:
        """An index of the timetable's stops by id and name."""
        return Index(self.frame.stops, "stop")

    @cached_property
    def days_of(self) -> Callable[[int], Days]:
        """A function that gives the days on which a service runs."""
        return days_by_service(self.frame)


class Overlay:
    """The edits that changes have made to a timetable so far, kept apart from the original.

    Trips, stops and routes that are added are numbered after the original ones.
    """

    def __init__(self, original: Original) -> None:
        self.original = original
        self.frame = original.frame
        self.versions: dict[int, list[Version]] = {}
        """For each trip that has been read or added, the versions of it that run."""

        # Each of these four tables is the original's own until a change adds to it.
        self.stops = self.frame.stops
        self.routes = self.frame.routes
        self.rules = self.frame.rules
        self.pathways = self.frame.pathways

        self.alerts: list[Concern] = []
        self.measured: list[float] = []
        """When each realtime snapshot was taken, in Unix seconds."""
        self.report = Report()
        """What the change that is being applied has skipped, repaired or doubted."""
        self.touched: dict[str, dict[str, None]] = {}
        """The ids that the change being applied has named, in order, under "trips", "routes" and "stops"."""
        self.next_trip = len(self.frame.trips)
        """The number that the next added trip will get."""
        self._added_by_id: dict[str, list[int]] = defaultdict(list)

    def read(self, trips: Iterable[int]) -> None:
        """Read the given trips from the original into `versions`, in one round trip, skipping any already there."""
        unread = sorted({trip for trip in trips if trip not in self.versions})
        if not unread:
            return
        versions = versions_of(self.original.excerpt(np.array(unread)), self.original.days_of)
        for trip, version in zip(unread, versions, strict=True):
            self.versions[trip] = [replace(version, original_trip=trip, ruled_as=trip)] if version.days else []

    def all_versions(self, trips: Iterable[int]) -> list[Version]:
        """Every version of the given trips, which `read` must already have loaded."""
        return [version for trip in trips for version in self.versions[trip]]

    def edit(self, trips: list[int], days: Days, edit: Edit) -> bool:
        """On the given `days`, replace each version of `trips` by the versions that the function `edit` returns.

        Returns whether any of the trips ran on those days.
        """
        self.read(trips)
        any_ran = False
        for trip in trips:
            versions = []
            for version in self.versions[trip]:
                if day_sets.intersection(version.days, days):
                    versions += _edited_on(version, days, edit)
                    any_ran = True
                else:
                    versions.append(version)
            self.versions[trip] = versions
        return any_ran

    def add(self, version: Version) -> None:
        """Add a new trip that has one version."""
        self.versions[self.next_trip] = [version]
        self._added_by_id[version.row["trip_id"]].append(self.next_trip)
        self.next_trip += 1

    def touch(self, noun: str, ids: Iterable[str]) -> None:
        """Record that the change being applied names these ids. `noun` is "trips", "routes" or "stops"."""
        self.touched.setdefault(noun, {}).update(dict.fromkeys(ids))

    def touch_trips(self, trips: Iterable[int]) -> None:
        """Record that the change being applied names these trips, which `read` must already have loaded."""
        self.touch("trips", (version.row["trip_id"] for version in self.all_versions(trips)))

    def report_no_effect(self, record: Record) -> None:
        """Report that a change alters nothing, because nothing that it names runs on its dates."""
        self.report.add(record.caption, "change that alters nothing", "doubted", 1, ["nothing that it names runs then"])

    def trips_by_id(self, text: str) -> list[int]:
        """The trips that have an id, original or added."""
        return self.original.trips.by_id(text) + self._added_by_id.get(text, [])

    def trips_named(self, text: str) -> list[int]:
        """Find and read the trips that a change names, and note them as touched. An unknown name is refused."""
        trips = self.trips_by_id(text) or self.original.trips.find(text)
        if not trips:
            raise self.original.trips.not_found(text)
        self.read(trips)
        self.touch_trips(trips)
        return trips

    def routes_named(self, text: str) -> list[int]:
        """Find the routes that a change names, and note them as touched. An unknown name is refused."""
        index = Index(self.routes, "route")
        routes = index.find(text)
        if not routes:
            raise index.not_found(text)
        self.touch("routes", self.routes["route_id"].iloc[routes])
        return routes

    def stops_named(self, name: Any) -> list[int]:
        """Find the stops that a change names, and record them as touched by that change.

        The name of a station or a place gives its platforms too. The name of a platform gives only that platform.
        """
        stops = self._added_stops_named(name) or self.original.find(name)
        self.touch("stops", self.stops["stop_id"].iloc[stops])
        return self.with_platforms(stops)

    def _added_stops_named(self, name: Any) -> list[int]:
        first_added = len(self.frame.stops)
        added = self.stops.iloc[first_added:]
        if not len(added):
            return []
        is_named = (added["stop_id"] == name) | (added["stop_name"] == name)
        return (first_added + np.flatnonzero(is_named)).tolist()

    def with_platforms(self, stops: list[int]) -> list[int]:
        """The given stops, plus the platforms of any station among them."""
        platforms = np.flatnonzero(np.isin(station_of(self.stops), stops)).tolist()
        return sorted({*stops, *platforms})

    def stop_mask(self, stops: list[int]) -> np.ndarray:
        """A mask over all stops that is true for the given `stops`."""
        return np.isin(np.arange(len(self.stops)), stops)

    def trips_on(self, routes: list[int]) -> list[int]:
        """The trips of some routes, original or added."""
        trips = np.flatnonzero(np.isin(self.frame.trips["route"], routes)).tolist()
        for trip in range(len(self.frame.trips), self.next_trip):
            if any(version.row["route"] in routes for version in self.versions[trip]):
                trips.append(trip)
        return trips

    def trips_at(self, stops: list[int]) -> list[int]:
        """The trips that call at any of some stops, in the original or as they now run."""
        is_wanted = self.stop_mask(stops)
        trips = set(self.original.trips_at(np.array(stops)).tolist())
        for trip, versions in self.versions.items():
            if any(is_wanted[version.calls["stop"]].any() for version in versions):
                trips.add(trip)
        return sorted(trips)

    def is_hop_row(self, version: Version) -> bool:
        """Whether a trip version is one row of a table of hops, which other rows with its trip id may continue."""
        return self.frame.joins_by_id and not version.row["whole"]

    def days_of_change(self, record: Record) -> Days:
        """The service days on which a change applies: its `dates`, or every day if it has none."""
        ranges = record.terms.get("dates")
        if ranges is None:
            return EVERY_DAY
        if not self.frame.dated:
            raise InputError(
                "This timetable is the same every day, and has no dates. Load it with timezones for those."
            )
        days = NO_DAYS
        for first, last in ranges:
            days = day_sets.union(days, day_sets.between(first, last))
        return days


def _edited_on(version: Version, days: Days, edit: Edit) -> list[Version]:
    """Apply `edit` to a trip version on `days` only, and return the versions that replace it.

    The version's other days are split off unedited. If the edit changes nothing, the version stays whole.
    """
    other_days = day_sets.difference(version.days, days)
    if not other_days:
        return edit(version)
    affected = replace(version, days=day_sets.intersection(version.days, days))
    edited = edit(affected)
    if edited == [affected]:
        return [version]
    return [replace(version, days=other_days), *edited]
