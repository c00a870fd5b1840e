"""Finds what a snapshot names in the timetable, and collects what does not fit."""

import re
from collections import defaultdict
from datetime import date
from functools import cached_property
from typing import Any

from linegraph.builders.window import service_day_start
from linegraph.editing.overlay import Index, Overlay
from linegraph.editing.versions import Version
from linegraph.model.errors import InputError
from linegraph.model.report import Action
from linegraph.model.tables import NONE, station_of
from linegraph.model.zones import local_time


class UnfitError(Exception):
    """An entity cannot be applied."""

    def __init__(self, kind: str, detail: str = "") -> None:
        self.kind, self.detail = kind, detail


class Context:
    def __init__(self, overlay: Overlay, now: int, feed: str | None) -> None:
        self.overlay, self.now, self.entity = overlay, now, ""
        self.found: dict[tuple[str, Action], list[str]] = defaultdict(list)
        self.updated: set[tuple[Any, ...]] = set()
        """The runs that have had their update."""
        self.feed, self.timezone = feed or "", str(overlay.frame.timezone)
        if feed:
            own = overlay.frame.trips["feed"].to_numpy() == feed
            if not own.any():
                names = (
                    ", ".join(map(repr, filter(None, overlay.frame.trips["feed"].unique()))) or "only one, with no name"
                )
                raise InputError(f"There is no source {feed!r}. The network has {names}.")
            overlay.read([first := int(own.argmax())])
            self.timezone = next(map(self.zone_of, overlay.versions[first]), self.timezone)
        self._routes = Index(overlay.routes, "route")
        self._stops = overlay.original.stops if overlay.stops is overlay.frame.stops else Index(overlay.stops, "stop")

    @cached_property
    def station(self) -> list[int]:
        return station_of(self.overlay.stops).tolist()

    def note(self, kind: str, action: Action, detail: str = "") -> None:
        self.found[kind, action].append(f"entity {self.entity[:80]!r}" + f": {detail}" * bool(detail))

    def full(self, own_id: Any) -> str:
        """An id that is not UTF-8 comes as bytes."""
        own_id = own_id if isinstance(own_id, str) else own_id.decode(errors="replace")
        return f"{self.feed}:{own_id}" if self.feed else own_id

    def trips(self, trip_id: str) -> list[int]:
        return self.overlay.trips_by_id(self.full(trip_id))

    def route(self, route_id: str) -> int:
        return (self._routes.by_id(self.full(route_id)) or [NONE])[0]

    def stop(self, stop_id: str) -> int:
        return (self._stops.by_id(self.full(stop_id)) or [NONE])[0]

    def zone_of(self, version: Version) -> str:
        return version.row["service_timezone"] or str(self.overlay.frame.timezone)

    def day_start(self, version: Version, day: int) -> int:
        return service_day_start(day, self.zone_of(version))

    def day_of(self, instant: float, zone: str) -> int:
        return local_time(int(instant), zone).toordinal()


def day_in(text: Any) -> int | None:
    if not text:
        return None
    try:
        if 1800 < (day := date.fromisoformat(text)).year < 9000:
            return day.toordinal()
    except (ValueError, TypeError):
        pass
    raise UnfitError("entity with an unreadable start_date", repr(text[:20]))


def seconds_in(text: Any) -> int | None:
    if not text:
        return None
    if not (found := re.fullmatch(r"([0-9]{1,3}):([0-5][0-9]):([0-5][0-9])", str(text))):
        raise UnfitError("entity with an unreadable start_time", repr(text[:20]))
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3])
