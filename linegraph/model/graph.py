"""The line graph as flat arrays.

Arcs have dense ids. They are numbered by lane and then by time, with the waits first. docs/architecture.md has a
picture of lanes, blocks and the guide.

Times are seconds from the start of the window or, in a daily timetable, from midnight.
"""

import hashlib
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.earth import WALKING_SPEED
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import Kind, table
from linegraph.model.timetable import ENTRANCES, ROUTES, Timetable
from linegraph.model.walking import Walking

Form = Literal["compact", "full"]

CUSTOM = -1
"""The switch type of a network whose costs came from the user's function."""

# The kinds of switch, of which the last two are transfers. A switch's `flags` are 2 * kind + the transfers it costs.
WAITING, ABOARD, CHANGE, PREFERRED_CHANGE = range(4)

# The bits of a lane's `flags`.
BOARD = 1
ALIGHT = 2
UNUSED = 4  # Format 1 sets it on some lanes, and it is cleared on reading.
APPROXIMATE_DEPARTURE = 8
APPROXIMATE_ARRIVAL = 16

NO_SWITCH = 2**30
"""The least cost into an arc that has no such switch."""

SWITCHES_PER_READ = 500_000
"""The most switches that one query reads, which bounds what it makes the server hold."""

TICK = 300
"""The seconds to which a block's span is rounded."""


class Arcs(NamedTuple):
    """The arcs of a line graph, as columns."""

    departs: np.ndarray
    seconds: np.ndarray  # The arc's own weight: int32, or float64 in a plain graph, as are all `seconds`.
    trip: np.ndarray  # NONE for a wait. In a plain graph, the row of the original arc.
    least_stay: np.ndarray  # The least seconds of a switch into the arc with no transfer. Zero in the compact form.
    least_change: np.ndarray  # The least seconds of a switch into the arc with one transfer. Likewise zero.


class Switches(NamedTuple):
    """The switches of a line graph, as columns, sorted by source arc and then by target arc."""

    source: np.ndarray
    target: np.ndarray
    seconds: np.ndarray
    flags: np.ndarray
    walk: np.ndarray  # How many of the seconds are spent on foot.

    def select(self, rows: np.ndarray | slice) -> "Switches":
        """The switches at some positions, or those of a mask."""
        return Switches(*(column[rows] for column in self))

    def in_order(self) -> "Switches":
        """A copy of these switches, sorted by source, target and flags."""
        key = (self.source.astype(np.int64) << 33) | (self.target.astype(np.int64) << 3) | self.flags
        return self.select(np.argsort(key, kind="stable"))

    def reversed(self) -> "Switches":
        """The switches with source and target swapped, and sorted anew, for a backward search."""
        return self._replace(source=self.target, target=self.source).in_order()


class Undercuts(NamedTuple):
    """The ways in which a cost function is known to charge some pair less than Type 2 does."""

    seconds: bool = False
    transfers: bool = False

    def after(self, usual: Switches, priced: Switches) -> "Undercuts":
        """What is known once some more switches have been `priced`. A forbidden one has NO_SWITCH seconds."""
        is_waived = (priced.flags < usual.flags) & (priced.seconds != NO_SWITCH)
        is_cheaper = priced.seconds < usual.seconds
        return Undercuts(self.seconds or bool(is_cheaper.any()), self.transfers or bool(is_waived.any()))


class Ranges(NamedTuple):
    """Sorted ranges [first, end) of the ids of arcs to read.

    `times`, if given, has an earliest and a latest time for each range. Only the arcs that depart between the two are
    read or, in a backward read, only the arcs that arrive between them.
    """

    first: np.ndarray
    end: np.ndarray
    times: np.ndarray | None = None


class Batch(NamedTuple):
    """The arcs and switches that one read of a line graph returns.

    In a backward read the switches are reversed: a switch's `source` is the arc that the switch leads into.
    """

    ids: np.ndarray
    arcs: Arcs
    switches: Switches


Direction = Literal["forward", "backward"]


@dataclass(frozen=True, eq=False)
class Guide:
    """What a search knows before it has read an arc: enough for lower bounds and key ranges, never for an answer."""

    # Lanes. The wait lanes come first, and are there in the full form too, with no arcs.
    first_arc: np.ndarray  # By lane, and lastly the number of arcs.
    origin: np.ndarray
    destination: np.ndarray
    flags: np.ndarray
    least_seconds: np.ndarray
    switches: np.ndarray  # How many switches leave the lane's arcs.
    route: np.ndarray
    headsign: np.ndarray  # A position in `headsigns`.
    headsigns: np.ndarray
    # A link is a lower bound on every way from one lane into another.
    link_source: np.ndarray
    link_target: np.ndarray
    link_transfers: np.ndarray
    link_seconds: np.ndarray
    # The walks that may start or end a journey.
    walk_origin: np.ndarray
    walk_destination: np.ndarray
    walk_seconds: np.ndarray
    # A block is a stretch of one lane, and the unit of reading. Its span is in ticks, and zero where not dated.
    block_first_arc: np.ndarray  # By block, and lastly the number of arcs.
    block_start: np.ndarray
    block_end: np.ndarray
    trip: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    """By lane of hops, one of its trips. Format 1 and plain graphs have none."""


@dataclass(frozen=True, eq=False)
class TimetableGuide:
    """The lanes of a dated timetable on all its dates, where a `Guide` has only those of the window."""

    wait_lanes: int
    origin: np.ndarray
    destination: np.ndarray
    flags: np.ndarray
    least_seconds: np.ndarray
    route: np.ndarray
    link_source: np.ndarray
    link_target: np.ndarray
    link_transfers: np.ndarray
    walk_origin: np.ndarray
    walk_destination: np.ndarray
    walk_seconds: np.ndarray
    # Each trip's hops, once for all their dates.
    hop_lane: np.ndarray
    hop_trip: np.ndarray
    hop_first: np.ndarray  # With `hop_last`, bounds on the instants at which the hop leaves.
    hop_last: np.ndarray
    hop_in_window: np.ndarray


@dataclass(frozen=True)
class Settings:
    """The options that shape a line graph."""

    form: Form
    switch_type: int
    min_transfer: int = 0
    walk_radius: float = 0.0
    date: int | None = None  # The window's first day, as an ordinal.
    days: int | None = None
    walk_speed: float = WALKING_SPEED

    @property
    def walking(self) -> Walking:
        """The walking rules that the line graph is built for."""
        return Walking(self.walk_speed, self.min_transfer)


@dataclass(frozen=True)
class Header:
    """What kind of line graph this is, and how large."""

    settings: Settings
    plain: bool
    arcs: int
    waits: int
    wait_lanes: int
    switches: int
    has_walks: bool  # Some switch includes a walk.
    has_preferred: bool  # Some switch is a transfer that the feed recommends or times.
    has_parallels: bool  # Two switches join one pair of arcs: a stay of over a day, and a sooner transfer.
    timezone: str | None = None
    window_start: int = 0  # Unix seconds.
    window_seconds: int = 0
    runs_before: bool = False  # The timetable has hops before the window.
    runs_after: bool = False  # The timetable has hops after the window.
    service_start: str | None = None  # The calendar's first and last dates, in ISO form, where it has them.
    service_end: str | None = None
    has_rules: bool = False  # The timetable has transfer rules.
    zoned: bool = False  # A moment with no offset is local to where it is asked at, as in `Timetable`.
    undercuts: bool = False  # The user's function made some switch cost less than Type 2 does.
    keeps_waits: bool = False  # The user's function is known to have charged each switch at least its wait.
    materialised: bool = True  # The line graph is stored. If not, the window is the one that it would have.

    @property
    def dated(self) -> bool:
        """Whether the line graph is of a timetable with a calendar."""
        return self.timezone is not None

    @property
    def kind(self) -> Kind:
        """The kind of network: "graph" for a plain graph, and "dated" or "daily" for a timetable."""
        if self.plain:
            return "graph"
        return "dated" if self.dated else "daily"

    @property
    def window_end(self) -> int:
        """The instant at which the window ends, in Unix seconds."""
        return self.window_start + self.window_seconds

    @property
    def dates(self) -> str:
        """A phrase that tells the calendar's first and last dates, to follow "The timetable"."""
        if not self.service_start and not self.service_end:
            return "has no first or last date"
        since = f" from {self.service_start}" if self.service_start else ""
        until = f" to {self.service_end}" if self.service_end else ""
        return f"runs{since}{until}"

    @property
    def waits_are_free(self) -> bool:
        """Whether a journey's cost in seconds may be less than the time that passes on the clock."""
        return self.settings.switch_type == 0 or self.undercuts

    @property
    def has_function_costs(self) -> bool:
        """Whether the network keeps a line graph that the user's function has priced."""
        return self.settings.switch_type == CUSTOM and self.materialised

    @property
    def clocked(self) -> bool:
        """Whether a journey's cost in seconds is the time that passes on the clock."""
        return not self.plain and self.settings.switch_type in (1, 2)

    @property
    def seconds_dtype(self) -> type:
        """The type of the seconds of arcs and switches."""
        return np.float64 if self.plain else np.int32


@dataclass(frozen=True, eq=False)
class Names:
    """The tables that turn the row numbers of stops, trips, routes and entrances into the user's ids and names."""

    stops: pd.DataFrame
    trips: pd.DataFrame  # The arcs of a plain graph.
    routes: pd.DataFrame
    entrances: pd.DataFrame

    @classmethod
    def of(cls, source: Timetable | PlainGraph) -> "Names":
        """The tables of names of a timetable or a plain graph."""
        if isinstance(source, PlainGraph):
            return cls(source.stops, source.arcs, table(ROUTES), table(ENTRANCES))
        return cls(source.stops, source.trips, source.routes, source.entrances)


@dataclass(frozen=True, eq=False)
class LineGraph:
    """A whole line graph in memory."""

    header: Header
    guide: Guide
    arcs: Arcs
    switches: Switches

    def digest(self) -> str:
        """A SHA-256 of every arc and switch."""
        digest = hashlib.sha256()
        for column in (*self.arcs, *self.switches):
            digest.update(np.ascontiguousarray(column, column.dtype.newbyteorder("<")).data)
        return digest.hexdigest()
