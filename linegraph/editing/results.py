"""From an overlay to tables: the few that differ, and the whole timetable with those worked in.

No trip loses its number. One that no longer runs gets a frequency that gives no run, and every edited version is a
trip of its own after the original ones.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.editing.days import Days, Service, services_of
from linegraph.editing.overlay import Overlay
from linegraph.editing.versions import CALL, CALL_COLUMNS, TIMES, Version
from linegraph.model.arrays import offsets
from linegraph.model.changes import Notes
from linegraph.model.graph import Names
from linegraph.model.lines import Shapes
from linegraph.model.tables import NONE, Schema, table
from linegraph.model.text import TEXT
from linegraph.model.timetable import CALLS, EXCEPTIONS, FREQUENCIES, SERVICES, TRIPS, Timetable


class Edited:
    """A timetable after its changes, as what differs from the original: trips that run less, and trips that are new."""

    def __init__(self, overlay: Overlay) -> None:
        self.frame = overlay.frame
        self.originals = len(overlay.frame.trips)
        """How many trips the original has, which is also the number of the first new trip."""
        self.service_of: dict[int, int] = {}
        """For each original trip that runs on fewer days, its new service. That is NONE if it never runs."""
        self._overlay = overlay
        self._services = _Services(overlay)
        self._new_trips: list[Version] = []
        self._new_trip_services: list[int] = []
        for trip, versions in overlay.versions.items():
            self._place(trip, versions)
        self.added = self._timetable_of_new_trips()
        """A timetable that has only the new trips, but all the stops, routes and services."""

    @cached_property
    def names(self) -> Names:
        """The ids and names of all stops, trips and routes, original and new."""
        trips = pd.concat([self.frame.trips, self.added.trips[self.frame.trips.columns]], ignore_index=True)
        return Names(self.added.stops, trips, self.added.routes, self.frame.entrances)

    @cached_property
    def notes(self) -> Notes:
        """The delays, realtime marks and alerts that legs of the changed timetable show."""
        calls = _call_columns(self._new_trips, ("stop", *TIMES))
        arrival_delay = calls["arrival"] - calls["scheduled_arrival"]
        departure_delay = calls["departure"] - calls["scheduled_departure"]
        rows = np.stack([calls["stop"], calls["arrival"], calls["departure"], arrival_delay, departure_delay])

        trip_of_call = self.added.calls["trip"].to_numpy()
        first_call = offsets(trip_of_call, len(self._new_trips)).tolist()
        late_trips = np.unique(trip_of_call[(arrival_delay != 0) | (departure_delay != 0)]).tolist()
        late = {self.originals + trip: rows[:, first_call[trip] : first_call[trip + 1]] for trip in late_trips}
        live = [trip for trip, version in enumerate(self._new_trips, self.originals) if version.live]
        return Notes(late, live, self._overlay.alerts, min(self._overlay.measured, default=None))

    @property
    def keeps_the_rules(self) -> bool:
        """Whether the changes leave transfers as they were.

        That is so if the stops, rules and pathways are the original ones, and no rule names an altered trip.
        """
        overlay = self._overlay
        frame = self.frame
        if not (overlay.stops is frame.stops and overlay.rules is frame.rules and overlay.pathways is frame.pathways):
            return False
        copied_trips = [version.ruled_as for version in self._new_trips if version.ruled_as != NONE]
        trips_in_rules = frame.rules[["from_trip", "to_trip"]].to_numpy()
        return not np.isin(trips_in_rules, [*self.service_of, *copied_trips]).any()

    def shapes(self, shapes: Shapes | None) -> Shapes | None:
        """The original `shapes`, extended so that each new trip has the shape of the trip that it was made from."""
        if shapes is None:
            return None
        original_trips = [version.original_trip for version in self._new_trips]
        of_new_trips = np.append(shapes.of_trip, NONE)[original_trips]
        return replace(shapes, of_trip=np.append(shapes.of_trip, of_new_trips).astype(np.int32))

    def whole(self, original: Timetable) -> Timetable:
        """The complete timetable with the changes applied. `original` must be the complete unchanged timetable."""
        added = self.added
        cancelled = [trip for trip, service in self.service_of.items() if service == NONE]
        reduced = {trip: service for trip, service in self.service_of.items() if service != NONE}

        services = original.trips["service"].to_numpy(copy=True)
        services[list(reduced)] = list(reduced.values())
        trips = pd.concat([original.trips.assign(service=services), added.trips], ignore_index=True)
        is_hop_row = np.append(original.joined_by_id, added.joined_by_id)
        has_hop_rows = bool(is_hop_row.any())

        frequencies = [
            original.frequencies[~original.frequencies["trip"].isin(cancelled)],
            table(FREQUENCIES, trip=cancelled),
            self._after_originals(added.frequencies),
        ]
        new_stops = added.stops.iloc[len(original.stops) :].reindex(columns=original.stops.columns, fill_value="")
        return replace(
            original,
            stops=pd.concat([original.stops, new_stops.astype(original.stops.dtypes)], ignore_index=True),
            trips=trips.assign(whole=~is_hop_row & has_hop_rows),
            calls=pd.concat([original.calls, self._after_originals(added.calls)], ignore_index=True),
            frequencies=pd.concat(frequencies, ignore_index=True),
            routes=added.routes,
            services=added.services,
            exceptions=added.exceptions,
            rules=self._rules(),
            pathways=self._overlay.pathways,
            joins_by_id=has_hop_rows,
            zoned=original.zoned or bool(added.on_other_clocks.any()),
            extras=self._extras(original),
            shapes=self.shapes(original.shapes),
            notes=self.notes,
        )

    def _place(self, trip: int, versions: list[Version]) -> None:
        """Turn the versions of one trip into trips of the edited timetable, one for each service that a version needs.

        An original trip keeps its number for the first service of its first unedited version. Every other service of
        every version becomes a new trip.
        """
        is_number_free = trip < self.originals
        for version in versions:
            if not version.days:
                continue
            services = self._services.of(version)
            if is_number_free and not version.edited:
                is_number_free = False
                if services != [version.row["service"]]:
                    self.service_of[trip] = services[0]
                services = services[1:]
            for service in services:
                self._new_trips.append(version)
                self._new_trip_services.append(service)
        if is_number_free:
            self.service_of[trip] = NONE

    def _timetable_of_new_trips(self) -> Timetable:
        frame = self.frame
        versions = self._new_trips
        trips = {name: [version.row[name] for version in versions] for name in TRIPS}
        trips["service"] = self._new_trip_services
        trips["whole"] = [
            version.row["whole"] or (version.original_trip != NONE and not frame.joins_by_id) for version in versions
        ]
        calls = _call_columns(versions, CALL_COLUMNS)
        calls["trip"] = np.repeat(np.arange(len(versions)), [len(version.calls) for version in versions])
        frequencies = [(trip, *row) for trip, version in enumerate(versions) for row in version.frequencies]
        services, exceptions = self._services.tables()
        return replace(
            frame,
            stops=self._overlay.stops,
            routes=self._overlay.routes,
            trips=table(TRIPS, **trips),
            calls=table(CALLS, **calls),
            frequencies=_table_of_rows(FREQUENCIES, frequencies),
            services=services,
            exceptions=exceptions,
            joins_by_id=not all(trips["whole"]),
        )

    def _after_originals(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Calls or frequencies of the new trips, with those trips numbered after the original ones."""
        return rows.assign(trip=rows["trip"] + np.int32(self.originals))

    def _rules(self) -> pd.DataFrame:
        """The transfer rules of the edited timetable. A rule that names a trip is repeated for each running version."""
        copies_of = defaultdict(list)
        for trip, version in enumerate(self._new_trips, self.originals):
            copies_of[version.ruled_as].append(trip)

        def trips_in_place_of(trip: int) -> list[int]:
            if trip == NONE:
                return [NONE]
            still_runs = trip < self.originals and self.service_of.get(trip) != NONE
            return [trip, *copies_of[trip]] if still_runs else copies_of[trip]

        rules = self._overlay.rules
        for column in ("from_trip", "to_trip"):
            trips_by_rule = [trips_in_place_of(trip) for trip in rules[column].tolist()]
            counts = [len(trips) for trips in trips_by_rule]
            rules = rules.loc[rules.index.repeat(counts)].reset_index(drop=True)
            rules[column] = np.array([trip for trips in trips_by_rule for trip in trips], np.int32)
        return rules

    def _extras(self, original: Timetable) -> pd.DataFrame:
        """The user's extra columns for all calls of the edited timetable.

        A new trip takes the values of the trip that it was made from, or else the values that it was added with, or
        else blanks.
        """
        if not len(original.extras.columns) or not self._new_trips:
            return original.extras
        first_call = offsets(original.calls["trip"].to_numpy(), self.originals)
        parts = [original.extras]
        for version in self._new_trips:
            trip = version.original_trip
            if trip != NONE and first_call[trip + 1] - first_call[trip] == len(version.calls):
                parts.append(original.extras.iloc[first_call[trip] : first_call[trip + 1]])
            elif version.extras is not None:
                parts.append(version.extras)
            else:
                parts.append(pd.DataFrame(index=range(len(version.calls))))
        extras = pd.concat(parts, ignore_index=True)[original.extras.columns]
        mixed = [name for name in extras if extras[name].dtype == object]
        return extras.astype({name: "float64" if original.extras[name].dtype == bool else TEXT for name in mixed})


class _Services:
    """The services of a changed timetable: the original ones, and then new ones for the days that versions run on."""

    def __init__(self, overlay: Overlay) -> None:
        self._frame = overlay.frame
        self._original = overlay.original
        self._new: list[tuple[str, Service]] = []  # Each new service, after the name of its feed.
        self._numbers: dict[tuple[Days, str], list[int]] = {}  # The new services for a set of days and a feed.

    def of(self, version: Version) -> list[int]:
        """The numbers of the services that together run on exactly a trip version's days, creating them if need be."""
        if not self._frame.dated:
            return [NONE]
        service = version.row["service"]
        if version.original_trip != NONE and version.days == self._original.days_of(service):
            return [service]
        feed = version.row["feed"]
        if (version.days, feed) not in self._numbers:
            first = len(self._frame.services) + len(self._new)
            services = services_of(version.days)
            self._new += [(feed, new_service) for new_service in services]
            self._numbers[version.days, feed] = list(range(first, first + len(services)))
        return self._numbers[version.days, feed]

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The table of all services, and the table of all their exceptions."""
        services = []
        exceptions = []
        for position, (feed, service) in enumerate(self._new):
            number = len(self._frame.services) + position
            services.append((f"changed {position + 1}", service.weekdays, service.start, service.end, feed))
            exceptions += [(number, day, runs) for day, runs in service.exceptions]
        return (
            pd.concat([self._frame.services, _table_of_rows(SERVICES, services)], ignore_index=True),
            pd.concat([self._frame.exceptions, _table_of_rows(EXCEPTIONS, exceptions)], ignore_index=True),
        )


def _table_of_rows(schema: Schema, rows: Sequence[tuple]) -> pd.DataFrame:
    """Make a table from rows whose values are in the order of a schema's columns."""
    columns = {name: [row[position] for row in rows] for position, name in enumerate(schema)}
    return table(schema, **columns)


def _call_columns(versions: list[Version], names: Iterable[str]) -> dict[str, np.ndarray]:
    """Some columns of the calls of many versions, end to end."""
    columns = {}
    for name in names:
        no_calls = np.zeros(0, CALL[name])  # It gives the dtype where there are no versions.
        columns[name] = np.concatenate([no_calls, *(version.calls[name] for version in versions)])
    return columns
