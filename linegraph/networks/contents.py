"""What a network is made of, apart from where that comes from."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from linegraph.builders import CostFunction, TransferRules, build, outline_of, priced_if_within
from linegraph.builders.days import with_a_calendar
from linegraph.model.arrays import members, offsets
from linegraph.model.changes import Notes
from linegraph.model.geometry import Geometry
from linegraph.model.graph import Guide, Header, LineGraph, Names
from linegraph.model.lines import Shapes, Streets
from linegraph.model.patterns import Outline, Patterns
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Finding
from linegraph.model.tables import station_of
from linegraph.model.timetable import Timetable
from linegraph.search import Memory, Pieces, SearchGraph
from linegraph.store.generation import Generation


class Contents(ABC):
    """The parts of a network. Each is read or worked out on first need, and then kept. Threads may share this."""

    generation: Generation | None = None
    """Where it is stored, if it is."""
    notes: Notes | None = None
    has_pathways = False
    has_stairs = False
    may_have_timed_rules = True
    """False if the network is known to have no timed transfer, which spares reading its rules."""
    has_patterns = False
    """Whether `patterns` gives them without reading every trip."""
    stores_switches = False
    """Whether the window's line graph is in Neo4j."""

    def __init__(
        self,
        header: Header,
        names: Names,
        findings: list[Finding],
        function: CostFunction | None = None,
        built: LineGraph | None = None,
    ) -> None:
        """Keep the parts that are at hand.

        `built` is the window's line graph: without it, the header lacks its sizes.
        """
        self.header = header
        self.names = names
        self.findings = findings
        self.function = function
        self.built = built
        self.station = station_of(names.stops)
        self._source: Timetable | PlainGraph | None = None
        self._window: SearchGraph | None = None
        self._lock = threading.RLock()

    @abstractmethod
    def read_source(self) -> Timetable | PlainGraph:
        """Read or make the whole timetable or plain graph, without caching it."""

    @property
    def source(self) -> Timetable | PlainGraph:
        """The whole timetable or plain graph."""
        with self._lock:
            if self._source is None:
                self._source = self.read_source()
            return self._source

    @property
    def timetable(self) -> Timetable:
        """The whole timetable. Only a transit network has one."""
        source = self.source
        assert isinstance(source, Timetable)
        return source

    @cached_property
    def dated_timetable(self) -> Timetable:
        """The timetable with a calendar. A daily one gets a calendar on which every day runs."""
        return self.timetable if self.header.dated else with_a_calendar(self.timetable)

    @cached_property
    def frame(self) -> Timetable:
        """The timetable for uses that need no calls.

        A stored network may leave those out, and give only its trips' names.
        """
        return self.timetable

    @cached_property
    def read_trips(self) -> Callable[[np.ndarray], Timetable]:
        """A function that gives a timetable of only some trips, with their calls. Trip numbers must be rising."""
        whole = self.timetable
        return partial(_with_trips, whole, offsets(whole.calls["trip"].to_numpy(), len(whole.trips)))

    @cached_property
    def extras(self) -> pd.DataFrame:
        """The user's own columns of a timetable, by call. If there are none, no trip is read."""
        return self.timetable.extras

    @cached_property
    def rules(self) -> pd.DataFrame:
        """The rows of transfers.txt."""
        return self.frame.rules

    @cached_property
    def transfer_rules(self) -> TransferRules:
        """Where riders may transfer, whatever their walking rules."""
        radius = self.header.settings.walk_radius
        if not self.has_patterns:
            return TransferRules(self.timetable, radius)
        patterns = self.patterns[0]
        called = np.append(patterns.origin, patterns.destination)
        return TransferRules(replace(self.frame, streets=self.streets), radius, called)

    @cached_property
    def outline(self) -> Outline:
        """A summary of when the timetable runs: its services, and its earliest and latest times."""
        return outline_of(self.dated_timetable)

    @cached_property
    def patterns(self) -> tuple[Patterns, Pieces]:
        """The ready-made patterns and their running times. They exist only if `has_patterns` is true."""
        raise NotImplementedError

    @cached_property
    def streets(self) -> Streets | None:
        return getattr(self.source, "streets", None)

    @cached_property
    def shapes(self) -> Shapes | None:
        return getattr(self.source, "shapes", None)

    @cached_property
    def geometry(self) -> Geometry:
        """Where the arcs of a plain graph run."""
        return self.source.geometry if self.header.plain and isinstance(self.source, PlainGraph) else Geometry()

    @property
    def has_line_graph(self) -> bool:
        """Whether the window's line graph can be searched with nothing built first."""
        return self.stores_switches or self.built is not None

    def line_graph(self) -> LineGraph:
        """All of the window's line graph, which is built now if it has not been."""
        with self._lock:
            if self.built is None:
                self.built = build(self.source, self.header.settings, self.function)
            return self.built

    def build_if_within(self, most_pairs: int) -> None:
        """Build a timetable's line graph under its cost function, unless it would have over `most_pairs` switches."""
        with self._lock:
            self.built = self.built or priced_if_within(self.timetable, self.header.settings, self.function, most_pairs)

    @property
    def window(self) -> SearchGraph:
        """The window's line graph, made ready for searching."""
        if self._window is None:
            with self._lock:
                self._window = self._window or self.search_graph()
        return self._window

    def search_graph(self, max_walk: int | None = None) -> SearchGraph:
        """Make the window's line graph ready for searching, without any walk between stations over `max_walk`."""
        graph = self.line_graph()
        if max_walk is not None:
            graph = replace(graph, switches=graph.switches.select(graph.switches.walk <= max_walk))
        return SearchGraph(graph.header, self._guide_within(graph.guide, max_walk), self.station, Memory(graph))

    def _guide_within(self, guide: Guide, max_walk: int | None) -> Guide:
        """A guide without its first and last walks between stations that take over `max_walk`."""
        if max_walk is None:
            return guide
        origin, destination, seconds = guide.walk_origin, guide.walk_destination, guide.walk_seconds
        kept = (seconds <= max_walk) | (self.station[origin] == self.station[destination])
        return replace(guide, walk_origin=origin[kept], walk_destination=destination[kept], walk_seconds=seconds[kept])

    @property
    def built_in(self) -> str:
        """The revision of the changes that are built into the stored line graph. Empty if there are none."""
        return ""

    @cached_property
    def original(self) -> "Contents":
        """The contents as they were before any changes were built in."""
        raise NotImplementedError


class MemoryContents(Contents):
    """The parts of a network whose source is in memory."""

    def __init__(
        self, source: Timetable | PlainGraph, header: Header, built: LineGraph | None, function: CostFunction | None
    ) -> None:
        super().__init__(header, Names.of(source), source.findings, function, built)
        self._source = source
        if isinstance(source, Timetable):
            self.notes = source.notes
            self.has_pathways = len(source.pathways) > 0
            self.has_stairs = source.has_stairs

    def read_source(self) -> Timetable | PlainGraph:
        return self.source


def _with_trips(whole: Timetable, first_call: np.ndarray, trips: np.ndarray) -> Timetable:
    """A copy of a timetable with only the `trips`, which are in rising order.

    `first_call` is each trip's first call.
    """
    trip, call = members(first_call, trips)
    repeated = whole.frequencies[whole.frequencies["trip"].isin(trips)]
    return replace(
        whole,
        trips=whole.trips.iloc[trips],
        calls=whole.calls.iloc[call].assign(trip=trip),
        frequencies=repeated.assign(trip=np.searchsorted(trips, repeated["trip"])),
    )
