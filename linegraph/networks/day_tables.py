"""A timetable's patterns, with tables of the days on which they run: all that the search in rounds needs."""

import threading
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from linegraph.builders import days_of, patterns_of
from linegraph.builders.patterns import transfer_fields, transfer_table_of
from linegraph.builders.transfer_table import TransferTable
from linegraph.model.kept import Kept
from linegraph.model.patterns import MOST_DAYS, Patterns
from linegraph.model.penalties import Penalties
from linegraph.model.timetable import DAY
from linegraph.model.walking import Walking
from linegraph.model.zones import UNIX_EPOCH
from linegraph.networks.contents import Contents
from linegraph.networks.dates import Dates
from linegraph.networks.penalties import PenaltyOverlays
from linegraph.search import PatternGraph, Pieces, Rounds, Stats

SHORT_CALENDAR = 800
"""One table serves all of a calendar that has at most so many days."""
DAYS_IN_STEP = 64
MOST_CELLS = 500_000_000
"""The most pairs of a period and a day in one table."""
ROWS_KEPT = 20_000_000

DayRange = tuple[int, int]
"""A first day and a last."""


class DayTables:
    """Makes and caches what rounds search: a network's patterns, with tables of the days on which they run.

    Tables are made for the days that questions touch. Threads may share this.
    """

    def __init__(self, contents: Contents, dates: Dates) -> None:
        self._contents = contents
        self._dates = dates
        self._steady: PatternGraph | None = None
        self._lock = threading.RLock()
        self._tables: Kept[DayRange, Rounds | None] = Kept(ROWS_KEPT, _rows_in_table)
        self._overlays: Kept[tuple[Rounds, Walking], Rounds] = Kept(ROWS_KEPT, _rows_in_overlay)
        self._penalty_overlays = PenaltyOverlays(contents)
        self._transfer_tables: WeakKeyDictionary[PatternGraph, TransferTable] = WeakKeyDictionary()

    def are_exact(self, start: int, end: int, stats: Stats) -> bool:
        """Whether the search in rounds can cover the time between two instants.

        It cannot if the clocks jump by a day in that time, or if the days are too many for one table.
        """
        return self._table(start, end, stats) is not None

    def covering(self, start: int, end: int, stats: Stats) -> Rounds:
        """The patterns on all the days that have hops between two instants.

        `are_exact` must be true for those instants.
        """
        rounds = self._table(start, end, stats)
        assert rounds is not None
        return rounds

    def with_walking(self, rounds: Rounds, walking: Walking) -> Rounds:
        """A cached copy of `rounds` with the same rides and days, and the transfers and walks that `walking` allows."""
        return self._overlays.get((rounds, walking), lambda: self._overlay(rounds, walking))

    def with_penalties(self, rounds: Rounds, penalties: Penalties) -> Rounds:
        """A copy of `rounds` with the same rides and days, whose gates and transfers carry some penalties."""
        return self._penalty_overlays.of(rounds, penalties)

    def transfer_table(self, graph: PatternGraph) -> TransferTable:
        """The table of the transfers between the gates of a graph's patterns, which is made on first need."""
        with self._lock:
            if graph not in self._transfer_tables:
                self._transfer_tables[graph] = transfer_table_of(graph.patterns, self._contents.transfer_rules)
            return self._transfer_tables[graph]

    def steady(self, stats: Stats) -> PatternGraph:
        """The patterns that serve for every day. A timetable whose trips run by local clocks has none such."""
        with self._lock:
            if self._steady is None and self._contents.has_patterns:
                stats.round_trips += self._contents.generation is not None
                self._steady = PatternGraph(*self._contents.patterns, self._contents.station)
            elif self._steady is None:
                self._steady = self._new_graph(None)
            return self._steady

    def any_patterns(self) -> Patterns:
        """The network's patterns, for uses that need only lanes, transfers and walks, which no date alters."""
        if self._contents.has_patterns:
            return self._contents.patterns[0]
        if not self._dates.outline.local_clocks:
            return self.steady(Stats()).patterns
        start = self._contents.header.window_start
        rounds = self._table(start, start, Stats())
        return (rounds.graph if rounds else self._new_graph(self._days_touched(start, start))).patterns

    def _table(self, start: int, end: int, stats: Stats) -> Rounds | None:
        """The patterns on days that cover two instants, from the cache or made now.

        None if rounds cannot cover them.
        """
        first, last = self._days_touched(start, end)
        holding = (days for days, rounds in self._tables.items() if rounds and days[0] <= first and last <= days[1])
        days = next(holding, None) or self._widened(first, last)
        return self._tables.get(days, lambda: self._new_table(*days, stats))

    def _days_touched(self, start: int, end: int) -> DayRange:
        """The service days that may have a hop from one instant to another."""
        outline = self._dates.outline
        first = (start - outline.latest + UNIX_EPOCH) // DAY - 1
        last = (end - outline.earliest + UNIX_EPOCH) // DAY + 1
        return first, last

    def _widened(self, first: int, last: int) -> DayRange:
        """Widen a range of days, so that later questions are likely to find their days in the same table."""
        calendar = self._dates.calendar
        if 0 <= calendar.last - calendar.first < SHORT_CALENDAR:
            overhang = (self._dates.outline.latest - self._dates.outline.earliest) // DAY + 4
            first = min(first, calendar.first - overhang)
            last = max(last, calendar.last + overhang)
        return first // DAYS_IN_STEP * DAYS_IN_STEP, last // DAYS_IN_STEP * DAYS_IN_STEP + DAYS_IN_STEP - 1

    def _new_table(self, first: int, last: int, stats: Stats) -> Rounds | None:
        """Make the patterns' table for the days from `first` to `last`.

        None if they are too many, or the clocks jump.
        """
        if last - first >= MOST_DAYS:
            return None
        has_local_clocks = self._dates.outline.local_clocks
        graph = self._new_graph((first, last)) if has_local_clocks else self.steady(stats)
        if len(graph.patterns.period_service) * (last - first) > MOST_CELLS:
            return None
        zone = "UTC" if has_local_clocks else self._dates.timezone
        days = days_of(graph.patterns, self._dates.calendar, zone, first, last)
        if days is None:
            return None
        header = self._contents.header
        return Rounds(graph, days, header.window_start, header.settings.switch_type == 2)

    def _new_graph(self, days: DayRange | None) -> PatternGraph:
        """Build the patterns from the timetable.

        `days` matters only with local clocks, whose patterns differ by date.
        """
        contents = self._contents
        walking = contents.header.settings.walking
        patterns, times = patterns_of(contents.dated_timetable, contents.transfer_rules, walking, days)
        return PatternGraph(patterns, Pieces(patterns, times), contents.station)

    def _overlay(self, rounds: Rounds, walking: Walking) -> Rounds:
        """Make a copy of `rounds` with the transfers and walks that `walking` allows."""
        built_for = self._contents.header.settings.walking
        links = self.transfer_table(rounds.graph).links(walking)
        walks = self._contents.transfer_rules.between_stops.walks(walking)
        patterns = replace(rounds.graph.patterns, **transfer_fields(links, walks))
        if walking.speed > built_for.speed or walking.min_transfer < built_for.min_transfer:
            # The landmarks would no longer give lower bounds.
            patterns = replace(patterns, landmarks=np.zeros_like(patterns.landmarks))
        return rounds.with_transfers(rounds.graph.with_transfers(patterns))


def _rows_in_table(rounds: Rounds | None) -> int:
    """The rough size of a table of days with its labels, in the array rows by which the cache is bounded."""
    return 0 if rounds is None else rounds.days.running.size // 16 + 8 * len(rounds.graph.patterns.origin)


def _rows_in_overlay(rounds: Rounds) -> int:
    """The rough size of the transfers and walks in `rounds`, for both directions, in array rows for the cache."""
    patterns = rounds.graph.patterns
    return 3 * (len(patterns.change_source) + len(patterns.walk_origin))
