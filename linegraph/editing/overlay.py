"""What some changes make of a timetable: the trips that they touch, each as the versions of it that now run."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from linegraph.editing import days as day_sets
from linegraph.editing.days import EVERY_DAY, Days
from linegraph.editing.versions import Version, days_by_service, versions_of
from linegraph.model.changes import Concern
from linegraph.model.errors import InputError
from linegraph.model.names import with_feed_ids
from linegraph.model.report import Report
from linegraph.model.tables import station_of
from linegraph.model.timetable import Timetable

Edit = Callable[[Version], list[Version]]


class Index:
    """Finds rows by id, by source:id, or else by name."""

    def __init__(self, table: pd.DataFrame, noun: str) -> None:
        self._table, self._noun = table, noun

    def by_id(self, text: str) -> list[int]:
        """None of them, if it is the bare id of several sources."""
        rows = self._rows(f"{self._noun}_id", text) or self._by_feed.get(text, [])
        return rows if len(rows) < 2 or len(set(self._table["feed"].iloc[rows])) < 2 else []

    def find(self, text: str) -> list[int]:
        if rows := self.by_id(text):
            return rows
        ids = self._table[f"{self._noun}_id"]
        if rows := self._by_feed.get(text, []):
            listed = " or ".join(map(repr, ids.iloc[rows].unique()))
            raise InputError(f"Several sources have a {self._noun} with the id {text!r}. Say which: {listed}.")
        names = [name for name in (f"{self._noun}_name", "description") if name in self._table and text]
        spellings = dict.fromkeys([text, normalize("NFC", text), normalize("NFD", text)])
        found = (self._rows(name, each) for each in spellings for name in (f"{self._noun}_id", *names))
        return next(filter(None, found), [])

    def missing(self, text: str) -> InputError:
        known = (self._table[f"{self._noun}_{column}"].unique()[:20_000] for column in ("id", "name"))
        close = get_close_matches(text, set().union(*known), 3)
        return InputError(
            f"There is no {self._noun} {text!r}." + f" Did you mean {', '.join(map(repr, close))}?" * bool(close)
        )

    def _rows(self, column: str, text: str) -> list[int]:
        if column not in self._columns:
            codes, values = pd.factorize(self._table[column])
            order = np.argsort(codes, kind="stable")
            first = np.searchsorted(codes[order], np.arange(len(values) + 1))
            self._columns[column] = dict(zip(values.tolist(), range(len(values)), strict=True)), first, order
        code_of, first, order = self._columns[column]
        return [] if (code := code_of.get(text)) is None else order[first[code] : first[code + 1]].tolist()

    @cached_property
    def _columns(self) -> dict[str, tuple[dict[str, int], np.ndarray, np.ndarray]]:
        return {}

    @cached_property
    def _by_feed(self) -> dict[str, list[int]]:
        feeds = self._table["feed"]
        return with_feed_ids(self._table[f"{self._noun}_id"].tolist(), feeds.tolist()) if (feeds != "").any() else {}


@dataclass(frozen=True, eq=False)
class Original:
    """A timetable as changes need it, which is without reading every trip. Overlays may share one."""

    frame: Timetable  # It may lack its calls and frequencies, and those columns of its trips that `Names` lack.
    excerpt: Callable[[np.ndarray], Timetable]  # Has just some trips, whole, in the order given.
    trips_at: Callable[[np.ndarray], np.ndarray]  # Those that call at any of some stops.
    find: Callable[[Any], list[int]]  # A stop, or the stations of a place.

    @cached_property
    def trips(self) -> Index:
        return Index(self.frame.trips, "trip")

    @cached_property
    def stops(self) -> Index:
        return Index(self.frame.stops, "stop")

    @cached_property
    def days_of(self) -> Callable[[int], Days]:
        return days_by_service(self.frame)


class Overlay:
    """Trips that are added are numbered after the original ones."""

    def __init__(self, original: Original) -> None:
        self.original, self.frame = original, original.frame
        self.versions: dict[int, list[Version]] = {}
        self.stops, self.routes = self.frame.stops, self.frame.routes
        self.rules, self.pathways = self.frame.rules, self.frame.pathways
        self.alerts: list[Concern] = []
        self.measured: list[float] = []
        self.report = Report()
        self.touched: dict[str, dict[str, None]] = {}
        self._next = len(self.frame.trips)
        self._added: dict[str, list[int]] = defaultdict(list)

    def touch(self, noun: str, ids: Iterable[str]) -> None:
        self.touched.setdefault(noun, {}).update(dict.fromkeys(ids))

    def read(self, trips: Iterable[int]) -> None:
        """Make sure that some trips have their versions. Many at once take one round trip."""
        if wanted := sorted({trip for trip in trips if trip not in self.versions}):
            found = versions_of(self.original.excerpt(np.array(wanted)), self.original.days_of)
            for trip, version in zip(wanted, found, strict=True):
                self.versions[trip] = [replace(version, source=trip, ruled_as=trip)] * bool(version.days)

    def edit(self, trips: Iterable[int], days: Days, edit: Edit) -> bool:
        """On some days, put what `edit` makes of each version in its place. Returns whether any ran on those."""
        self.read(trips := list(trips))
        ran = False
        for trip in trips:
            versions = []
            for version in self.versions[trip]:
                within, beyond = day_sets.both(version.days, days), day_sets.without(version.days, days)
                made = edit(own := replace(version, days=within) if beyond else version) if within else None
                is_kept = made is None or made == [own]
                versions += [version] if is_kept else [replace(version, days=beyond)] * bool(beyond) + (made or [])
                ran |= bool(within)
            self.versions[trip] = versions
        return ran

    def add(self, *versions: Version) -> int:
        """A new trip."""
        self.versions[self._next], self._next = list(versions), self._next + 1
        self._added[versions[0].row["trip_id"]].append(self._next - 1)
        return self._next - 1

    @property
    def next_trip(self) -> int:
        return self._next

    def trips_by_id(self, text: str) -> list[int]:
        return self.original.trips.by_id(text) + self._added.get(text, [])

    def trips_named(self, text: str) -> list[int]:
        if not (trips := self.trips_by_id(text) or self.original.trips.find(text)):
            raise self.original.trips.missing(text)
        self.read(trips)
        self.touch("trips", (each.row["trip_id"] for trip in trips for each in self.versions[trip]))
        return trips

    def routes_named(self, text: str) -> list[int]:
        index = Index(self.routes, "route")
        if not (routes := index.find(text)):
            raise index.missing(text)
        self.touch("routes", self.routes["route_id"].iloc[routes])
        return routes

    def stops_named(self, wanted: Any) -> list[int]:
        """A station or a place with its platforms, or a platform alone."""
        new = self.stops.iloc[len(self.frame.stops) :]
        named = (new["stop_id"] == wanted) | (new["stop_name"] == wanted) if len(new) else []
        found = (len(self.frame.stops) + np.flatnonzero(named)).tolist() or self.original.find(wanted)
        self.touch("stops", self.stops["stop_id"].iloc[found])
        return self.with_platforms(found)

    def with_platforms(self, stops: list[int]) -> list[int]:
        return sorted({*stops, *np.flatnonzero(np.isin(station_of(self.stops), stops)).tolist()})

    def trips_on(self, routes: list[int]) -> list[int]:
        own = np.flatnonzero(np.isin(self.frame.trips["route"], routes)).tolist()
        added = range(len(self.frame.trips), self._next)
        return own + [trip for trip in added if any(each.row["route"] in routes for each in self.versions[trip])]

    def trips_at(self, stops: list[int]) -> list[int]:
        wanted = np.isin(np.arange(len(self.stops)), stops)
        edited = (trip for trip, each in self.versions.items() if any(wanted[one.calls["stop"]].any() for one in each))
        return sorted({*self.original.trips_at(np.array(stops)).tolist(), *edited})

    def days_in(self, terms: dict[str, Any]) -> Days:
        if terms.get("dates") is None:
            return EVERY_DAY
        if not self.frame.dated:
            raise InputError(
                "This timetable is the same every day, and has no dates. Load it with timezones for those."
            )
        days: Days = ()
        for first, last in terms["dates"]:
            days = day_sets.either(days, day_sets.between(first, last))
        return days
