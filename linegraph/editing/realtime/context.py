"""Finds what a snapshot names in the timetable, and collects what does not fit."""

import re
from collections import defaultdict
from datetime import date
from functools import cached_property
from typing import Any

from linegraph.builders.window import service_day_start
from linegraph.editing.index import Index
from linegraph.editing.overlay import Overlay
from linegraph.editing.versions import Version
from linegraph.model.errors import InputError
from linegraph.model.report import Action
from linegraph.model.tables import NONE, station_of
from linegraph.model.zones import local_time

FOR_EVER = 2**33
"""An instant, in Unix seconds, that is later than any that a snapshot can mean."""


class UnfitError(Exception):
    """An entity of a snapshot cannot be applied. The report counts such entities by `kind`, and shows the `detail`."""

    def __init__(self, kind: str, detail: str = "") -> None:
        self.kind = kind
        self.detail = detail


class Context:
    """What is known while one realtime snapshot is applied: how to look up its ids, and what it has done so far."""

    def __init__(self, overlay: Overlay, now: int, feed: str | None) -> None:
        self.overlay = overlay
        self.now = now
        """When the snapshot was taken, in Unix seconds."""
        self.feed = feed or ""
        """The name of the source whose ids the snapshot uses, or blank."""
        self.timezone = self._zone_of_feed(feed) if feed else str(overlay.frame.timezone)
        """The time zone of that source's service days."""
        self.entity_id = ""
        """The id of the entity that is being applied."""
        self.findings: dict[tuple[str, Action], list[str]] = defaultdict(list)
        """For each kind of finding and what was done about it, the entities in which it was found."""
        self.updated_runs: set[tuple[int | str, int, int | None]] = set()
        """The runs that have had their update, each as its trip (or a new trip's id), service day and start."""
        self.live_versions: set[Version] = set()
        """The versions that this snapshot has made."""
        self._routes = Index(overlay.routes, "route")
        self._stops = overlay.original.stops if overlay.stops is overlay.frame.stops else Index(overlay.stops, "stop")

    @cached_property
    def station(self) -> list[int]:
        """The station of each stop."""
        return station_of(self.overlay.stops).tolist()

    def note(self, kind: str, action: Action, detail: str = "") -> None:
        """Note a finding about the entity that is being applied, for the report."""
        example = f"entity {self.entity_id[:80]!r}"
        if detail:
            example += f": {detail}"
        self.findings[kind, action].append(example)

    def qualified(self, snapshot_id: str | bytes) -> str:
        """An id from the snapshot in the network's form: source:id if the snapshot is for a named source."""
        text = decoded(snapshot_id)
        return f"{self.feed}:{text}" if self.feed else text

    def trips(self, trip_id: str) -> list[int]:
        """The trips that an id in the snapshot names."""
        return self.overlay.trips_by_id(self.qualified(trip_id))

    def route(self, route_id: str) -> int:
        """The route that an id in the snapshot names, or NONE."""
        routes = self._routes.by_id(self.qualified(route_id))
        return routes[0] if routes else NONE

    def stop(self, stop_id: str) -> int:
        """The stop that an id in the snapshot names, or NONE."""
        stops = self._stops.by_id(self.qualified(stop_id))
        return stops[0] if stops else NONE

    def zone_of(self, version: Version) -> str:
        """The time zone of a trip's service days."""
        return version.row["service_timezone"] or str(self.overlay.frame.timezone)

    def day_start(self, version: Version, day: int) -> int:
        """The instant from which a trip's times count on a service day, in Unix seconds."""
        return service_day_start(day, self.zone_of(version))

    def _zone_of_feed(self, feed: str) -> str:
        """The time zone of one source's service days, as its first trip has it. An unknown source is refused."""
        frame = self.overlay.frame
        is_in_feed = frame.trips["feed"].to_numpy() == feed
        if not is_in_feed.any():
            names = ", ".join(repr(name) for name in frame.trips["feed"].unique() if name)
            raise InputError(f"There is no source {feed!r}. The network has {names or 'only one, with no name'}.")
        first_trip = int(is_in_feed.argmax())
        self.overlay.read([first_trip])
        versions = self.overlay.versions[first_trip]
        return self.zone_of(versions[0]) if versions else str(frame.timezone)


def decoded(text: str | bytes) -> str:
    """A string field of a snapshot as `str`. Protobuf returns bytes for a field that is not valid UTF-8."""
    return text if isinstance(text, str) else text.decode(errors="replace")


def local_day(instant: float, zone: str) -> int:
    """The local date in a time zone at a Unix time, as an ordinal."""
    return local_time(int(instant), zone).toordinal()


def parse_start_date(text: Any) -> int | None:
    """The day that a `start_date` gives, or None if it is blank."""
    if not text:
        return None
    try:
        day = date.fromisoformat(text)
        if 1800 < day.year < 9000:
            return day.toordinal()
    except (ValueError, TypeError):
        pass
    raise UnfitError("entity with an unreadable start_date", repr(text[:20]))


def parse_start_time(text: Any) -> int | None:
    """The seconds into the service day that a `start_time` gives, or None if it is blank."""
    if not text:
        return None
    match = re.fullmatch(r"([0-9]{1,3}):([0-5][0-9]):([0-5][0-9])", str(text))
    if not match:
        raise UnfitError("entity with an unreadable start_time", repr(text[:20]))
    hours, minutes, seconds = map(int, match.groups())
    return hours * 3600 + minutes * 60 + seconds
