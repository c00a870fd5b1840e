"""Changes to a network as they are kept, and what a journey is told of them."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.report import Finding

Touched = dict[str, list[str]]
"""The ids of the `trips`, `routes`, `stops` and `arcs` that a change names."""


@dataclass(frozen=True, eq=False)
class Record:
    """One change to a network in its stored form, including any data that the change read from files.

    Applying a record needs nothing else but the network.
    """

    token: str
    kind: str
    terms: dict[str, Any]  # Plain JSON values.
    caption: str
    data: bytes = field(default=b"", repr=False)
    source: str | None = None  # Where it came from. It replaces an earlier change from the same source.
    expires: float | None = None  # In Unix seconds.
    touched: Touched = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    where: str = ""  # The file and line that it was read from, which are not stored.


Records = tuple[Record, ...]


def revision_of(records: Iterable[Record]) -> str:
    """A hash that tells one list of changes from any other. It is empty for no changes."""
    tokens = " ".join(record.token for record in records)
    if not tokens:
        return ""
    return hashlib.sha256(tokens.encode()).hexdigest()[:32]


def followed_by(records: Records, more: Sequence[Record]) -> Records:
    """The changes in `records`, followed by those in `more`.

    A change that has the same `source` as an earlier change replaces it, and takes its place in the order.
    """
    merged = {record.source or record.token: record for record in (*records, *more)}
    return tuple(merged.values())


def in_force(records: Records, now: float) -> Records:
    """The changes that have not expired by an instant."""
    return tuple(record for record in records if record.expires is None or now < record.expires)


class Concern(NamedTuple):
    """An alert's text, and the legs that it is about. A leg must fit each field that is not None."""

    routes: list[int] | None
    trips: list[str] | None  # Their ids.
    stops: list[int] | None
    periods: list[tuple[float, float]]  # Starts and ends in Unix seconds. A leg must touch one period.
    text: str


@dataclass(frozen=True, eq=False)
class Notes:
    """The delays, realtime marks and alerts that changes leave on a timetable, for a journey's legs to show."""

    late: dict[int, np.ndarray] = field(default_factory=dict)
    """By trip, five rows: its calls' stops, arrivals and departures, and how late each arrival and departure is."""
    live: list[int] = field(default_factory=list)
    """The trips that have realtime data."""
    alerts: list[Concern] = field(default_factory=list)
    measured: float | None = None
    """When the oldest realtime snapshot was taken, in Unix seconds."""
