"""From an overlay to tables: the few that differ, and the whole timetable with those worked in.

No trip loses its number. One that no longer runs gets a frequency that gives no run, and every edited version is a
trip of its own after the original ones.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.editing.days import Days, services_of
from linegraph.editing.overlay import Overlay
from linegraph.editing.versions import CALL, TIMES, Version
from linegraph.model.arrays import offsets
from linegraph.model.changes import Notes
from linegraph.model.graph import Names
from linegraph.model.lines import Shapes
from linegraph.model.tables import NONE, table
from linegraph.model.text import TEXT
from linegraph.model.timetable import CALLS, EXCEPTIONS, FREQUENCIES, SERVICES, TRIPS, Timetable


class Edited:
    def __init__(self, overlay: Overlay) -> None:
        self.overlay, self.frame, self.originals = overlay, overlay.frame, len(overlay.frame.trips)
        self._services: dict[tuple[Days, str], list[int]] = {}
        self._calendars: list[tuple[str, int, int, int, list[tuple[int, bool]]]] = []
        self.service_of: dict[int, int] = {}
        """For each original trip that runs on fewer days, its new service. That is NONE if it never runs."""
        self.versions: list[Version] = []
        services: list[int] = []
        for trip, versions in overlay.versions.items():
            stays = NONE
            for version in filter(lambda each: each.days, versions):
                own = self._services_for(version)
                if not version.edited and stays == NONE and trip < self.originals:
                    stays, own = own[0], own[1:]
                    stays = -2 if own == [] and stays == version.row["service"] else stays
                self.versions += [version] * len(own)
                services += own
            if trip < self.originals and stays != -2:
                self.service_of[trip] = stays
        self.added = self._timetable_of(services)
        """Has only the trips after the original ones."""

    @cached_property
    def names(self) -> Names:
        trips = pd.concat([self.frame.trips, self.added.trips[self.frame.trips.columns]], ignore_index=True)
        return Names(self.added.stops, trips, self.added.routes, self.frame.entrances)

    @cached_property
    def notes(self) -> Notes:
        calls = _joined(self.versions, ("stop", *TIMES))
        by = [calls[side] - calls[f"scheduled_{side}"] for side in ("arrival", "departure")]
        rows = np.stack([calls["stop"], calls["arrival"], calls["departure"], *by])
        trip = self.added.calls["trip"].to_numpy()
        first = offsets(trip, len(self.versions)).tolist()
        late = {
            self.originals + each: rows[:, first[each] : first[each + 1]]
            for each in np.unique(trip[rows[3:].any(axis=0)]).tolist()
        }
        live = [number for number, version in enumerate(self.versions, self.originals) if version.live]
        return Notes(late, live, self.overlay.alerts, min(self.overlay.measured, default=None))

    @property
    def keeps_the_rules(self) -> bool:
        """Whether the stops and their rules are the original ones, and no rule names a trip that was touched."""
        overlay, frame = self.overlay, self.frame
        same = overlay.stops is frame.stops and overlay.rules is frame.rules and overlay.pathways is frame.pathways
        named = frame.rules[["from_trip", "to_trip"]].to_numpy()
        return (
            same
            and not np.isin(
                named, [*self.service_of, *(each.ruled_as for each in self.versions if each.ruled_as != NONE)]
            ).any()
        )

    def shapes(self, shapes: Shapes | None) -> Shapes | None:
        if shapes is None:
            return None
        own = np.append(shapes.of_trip, NONE)[[each.source for each in self.versions]]
        return replace(shapes, of_trip=np.append(shapes.of_trip, own).astype(np.int32))

    def whole(self, original: Timetable) -> Timetable:
        added, service = self.added, original.trips["service"].to_numpy(copy=True)
        never = [trip for trip, each in self.service_of.items() if each == NONE]
        moved = {trip: each for trip, each in self.service_of.items() if each != NONE}
        service[list(moved)] = list(moved.values())
        trips = pd.concat([original.trips.assign(service=service), added.trips], ignore_index=True)
        by_id = np.append(original.joined_by_id, added.joined_by_id)
        calls, frequencies = (
            each.assign(trip=each["trip"] + np.int32(self.originals)) for each in (added.calls, added.frequencies)
        )
        frequencies = [
            original.frequencies[~original.frequencies["trip"].isin(never)],
            table(FREQUENCIES, trip=never),
            frequencies,
        ]
        new_stops = added.stops.iloc[len(original.stops) :].reindex(columns=original.stops.columns, fill_value="")
        return replace(
            original,
            stops=pd.concat([original.stops, new_stops.astype(original.stops.dtypes)], ignore_index=True),
            trips=trips.assign(whole=~by_id & by_id.any()),
            calls=pd.concat([original.calls, calls], ignore_index=True),
            frequencies=pd.concat(frequencies, ignore_index=True),
            routes=added.routes,
            services=added.services,
            exceptions=added.exceptions,
            rules=self._rules(),
            pathways=self.overlay.pathways,
            joins_by_id=bool(by_id.any()),
            zoned=original.zoned or bool(added.on_other_clocks.any()),
            extras=self._extras(original),
            shapes=self.shapes(original.shapes),
            notes=self.notes,
        )

    def _services_for(self, version: Version) -> list[int]:
        if not self.frame.dated:
            return [NONE]
        own, feed = version.row["service"], version.row["feed"]
        if version.source != NONE and version.days == self.overlay.original.days_of(own):
            return [own]
        if (version.days, feed) not in self._services:
            first = len(self.frame.services) + len(self._calendars)
            self._calendars += [(feed, *service) for service in services_of(version.days)]
            self._services[version.days, feed] = list(range(first, len(self.frame.services) + len(self._calendars)))
        return self._services[version.days, feed]

    def _timetable_of(self, services: list[int]) -> Timetable:
        frame, versions, first = self.frame, self.versions, len(self.frame.services)
        columns = {name: [each.row[name] for each in versions] for name in TRIPS}
        columns["service"] = services
        columns["whole"] = [each.row["whole"] or (each.source != NONE and not frame.joins_by_id) for each in versions]
        calls = _joined(versions, list(CALLS)[1:])
        calls["trip"] = np.repeat(np.arange(len(versions)), [len(each.calls) for each in versions])
        repeats = [(trip, *row) for trip, each in enumerate(versions) for row in each.frequencies]
        calendars = [(f"changed {number + 1}", *each[:4]) for number, each in enumerate(self._calendars)]
        exceptions = [(number, *row) for number, each in enumerate(self._calendars, first) for row in each[4]]

        def rows_of(names: list[str], rows: list[tuple]) -> dict[str, tuple]:
            return dict(zip(names, zip(*rows, strict=True), strict=False))

        new_services = table(SERVICES, **rows_of(["service_id", "feed", "weekdays", "start", "end"], calendars))
        return replace(
            frame,
            stops=self.overlay.stops,
            routes=self.overlay.routes,
            trips=table(TRIPS, **columns),
            calls=table(CALLS, **calls),
            frequencies=table(FREQUENCIES, **rows_of(list(FREQUENCIES), repeats)),
            services=pd.concat([frame.services, new_services], ignore_index=True),
            exceptions=pd.concat(
                [frame.exceptions, table(EXCEPTIONS, **rows_of(list(EXCEPTIONS), exceptions))], ignore_index=True
            ),
            joins_by_id=not all(columns["whole"]),
        )

    def _rules(self) -> pd.DataFrame:
        """A rule that names a trip holds for each version of it that runs."""
        rules, copies = self.overlay.rules, defaultdict(list)
        for trip, version in enumerate(self.versions, self.originals):
            copies[version.ruled_as].append(trip)
        for column in ("from_trip", "to_trip"):
            trips = [
                [trip] * (trip < self.originals and self.service_of.get(trip) != NONE)
                + (copies[trip] if trip != NONE else [])
                for trip in rules[column].tolist()
            ]
            rules = rules.loc[rules.index.repeat(list(map(len, trips)))].reset_index(drop=True)
            rules[column] = np.array([trip for some in trips for trip in some], np.int32)
        return rules

    def _extras(self, original: Timetable) -> pd.DataFrame:
        """A version has the own columns of the trip that it comes from. Those that it lacks are blank."""
        if not len(original.extras.columns) or not self.versions:
            return original.extras
        first, parts = offsets(original.calls["trip"].to_numpy(), self.originals), [original.extras]
        for each in self.versions:
            if each.source != NONE and first[each.source + 1] - first[each.source] == len(each.calls):
                parts.append(original.extras.iloc[first[each.source] : first[each.source + 1]])
            else:
                parts.append(pd.DataFrame(index=range(len(each.calls))) if each.extras is None else each.extras)
        extras = pd.concat(parts, ignore_index=True)[original.extras.columns]
        mixed = [name for name in extras if extras[name].dtype == object]
        return extras.astype({name: "float64" if original.extras[name].dtype == bool else TEXT for name in mixed})


def _joined(versions: list[Version], names: Iterable[str]) -> dict[str, np.ndarray]:
    """Some columns of all their calls."""
    return {name: np.concatenate([np.zeros(0, CALL[name]), *(each.calls[name] for each in versions)]) for name in names}
