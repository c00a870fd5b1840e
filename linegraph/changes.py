"""Changes to a network, for `Network.changed` and `Database.update`. They apply in the order given.

`dates` limits a change to some service dates: one, a list, or a range written as "2026-06-01..2026-06-07".
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date, time, timedelta
from typing import Any

__all__ = ["Add", "Cancel", "Close", "Delay", "Headway", "Realtime", "Reweigh"]

_Dates = date | str | Iterable[date | str] | None
_Duration = float | timedelta | str


@dataclass(frozen=True)
class Cancel:
    """A trip does not run, or none of a route's does."""

    trip: str | None = None
    _: KW_ONLY
    route: str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Delay:
    """A trip runs late: all the way, or from its arrival at `station` on."""

    trip: str
    by: _Duration
    _: KW_ONLY
    station: str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Close:
    """Nobody boards or alights at a station, though vehicles pass through. In a graph, a node or an arc is shut."""

    station: str | None = None
    _: KW_ONLY
    arc: str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Headway:
    """A route runs `every` so long in each direction, from its first run to its last, or from `start` until `end`."""

    route: str
    every: _Duration
    _: KW_ONLY
    start: time | str | None = None
    end: time | str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Add:
    """The trips of a table or a feed run as well. Its stations are the network's, where it has those ids or names."""

    source: Any
    _: KW_ONLY
    dates: _Dates = None
    columns: Mapping[str, str] | None = None
    encoding: str | None = None
    timezones: Any = None
    day_first: bool | None = None


@dataclass(frozen=True)
class Reweigh:
    """Arcs of a plain graph get new weights: from a mapping or a table of `arc` and `weight`, or as given here."""

    arcs: Any
    weight: float | None = None
    _: KW_ONLY
    factor: float | None = None


@dataclass(frozen=True)
class Realtime:
    """A GTFS-Realtime snapshot, as protobuf or JSON: a file, its bytes, or a FeedMessage.

    It replaces the last one of its `name`, which by default is the file's path. Where a network has several sources,
    `feed` says whose ids it uses. It lapses `stale_after` it was applied, if that is given.
    """

    source: str | os.PathLike[str] | bytes | Any = field(repr=False)
    _: KW_ONLY
    name: str | None = None
    feed: str | None = None
    stale_after: _Duration | None = None
