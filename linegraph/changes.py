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
    """A change that cancels one trip, or every trip of a route."""

    trip: str | None = None
    _: KW_ONLY
    route: str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Delay:
    """A change that makes a trip run late: all the way, or from its arrival at `station` on."""

    trip: str
    by: _Duration
    _: KW_ONLY
    station: str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Close:
    """A change that closes a station or, in a plain graph, a node or an arc.

    Nobody boards or alights at a closed station, though vehicles pass through it.
    """

    station: str | None = None
    _: KW_ONLY
    arc: str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Headway:
    """A change that makes a route run at even gaps, in each direction.

    `every` is the gap between runs. The new runs cover the time from the route's first run to its last, or from `start`
    until `end`.
    """

    route: str
    every: _Duration
    _: KW_ONLY
    start: time | str | None = None
    end: time | str | None = None
    dates: _Dates = None


@dataclass(frozen=True)
class Add:
    """A change that adds the trips of a table or a feed to a timetable.

    An added station with the same id or name as a station of the network is taken to be that station, unless their
    positions are over 500 metres apart.
    """

    source: Any
    _: KW_ONLY
    dates: _Dates = None
    columns: Mapping[str, str] | None = None
    encoding: str | None = None
    timezones: Any = None
    day_first: bool | None = None


@dataclass(frozen=True)
class Reweigh:
    """A change that gives new weights to arcs of a plain graph.

    `arcs` is a mapping from arcs to weights, or a table of `arc` and `weight`. Alternatively, `arcs` is an arc or a
    list of arcs, which all get `weight` or have their weights multiplied by `factor`.
    """

    arcs: Any
    weight: float | None = None
    _: KW_ONLY
    factor: float | None = None


@dataclass(frozen=True)
class Realtime:
    """A change that applies a GTFS-Realtime snapshot to a timetable.

    `source` is protobuf or JSON: a file, its bytes, or a FeedMessage. The snapshot replaces any earlier snapshot with
    the same `name`, which by default is the file's path. Where a network has several sources, `feed` names the source
    whose ids the snapshot uses. With `stale_after`, the snapshot lapses that long after it was applied.
    """

    source: str | os.PathLike[str] | bytes | Any = field(repr=False)
    _: KW_ONLY
    name: str | None = None
    feed: str | None = None
    stale_after: _Duration | None = None
