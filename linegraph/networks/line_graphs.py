"""The line graphs of a transit network: the window's own, and those built in memory for other days or other walks."""

import math
from dataclasses import replace
from typing import NamedTuple

from linegraph.builders import build_timetable, timetable_guide_of, window_of
from linegraph.model.graph import CUSTOM, Form
from linegraph.model.kept import Kept
from linegraph.model.timetable import DAY
from linegraph.model.walking import Walking
from linegraph.networks.contents import Contents
from linegraph.networks.dates import Dates
from linegraph.search import Memory, SearchGraph
from linegraph.search.bounds import LowerBounds
from linegraph.views.console import say

ROWS_KEPT = 45_000_000
"""The arcs and switches of the line graphs that are kept beside the window's. Six million hops have about so many."""
PAIRS_SEARCHED = 10_000_000
"""About the most pairs of hops that a cost function is asked to price in whole days. They grow as the hops squared."""
SLOW_HOPS = 500_000
"""So many hops take seconds to build."""


class Span(NamedTuple):
    """A run of consecutive days: the ordinal of the first, and their number. Both are None for a daily timetable."""

    first: int | None
    days: int | None


class LineGraphs:
    """Builds a timetable's line graphs on first need, for any days and walking rules, and caches them.

    Threads may share this.
    """

    def __init__(self, contents: Contents, dates: Dates) -> None:
        self._contents = contents
        self._dates = dates
        settings = contents.header.settings
        self.window_span = Span(settings.date, settings.days)
        self._graphs: Kept[tuple[Walking, Span | None], SearchGraph] = Kept(ROWS_KEPT, _rows_in_graph)
        self._bounds: Kept[Walking, LowerBounds] = Kept(ROWS_KEPT // 4, lambda bounds: len(bounds.guide.hop_lane))

    @property
    def can_build(self) -> bool:
        """Whether this process can build more line graphs of the network.

        It cannot if the switch costs came from a cost function that it lacks: Neo4j stores the costs, and not the
        function.
        """
        return self._contents.header.settings.switch_type != CUSTOM or self._contents.function is not None

    def window(self, max_walk: int | None = None) -> SearchGraph:
        """The window's own line graph, without any walk between stations that takes over `max_walk`."""
        contents = self._contents
        if not contents.has_line_graph:
            self._announce(self.window_span)
        if max_walk is None:
            return contents.window
        walking = contents.header.settings.walking._replace(max_walk=max_walk)
        return self._graphs.get((walking, None), lambda: contents.search_graph(max_walk))

    def built(self, walking: Walking, span: Span) -> SearchGraph:
        """The line graph of exactly the days in `span`, for some walking rules. It is built if it is not cached."""
        return self._graphs.get((walking, span), lambda: self._build(walking, span))

    def kept(self, walking: Walking, start: int, end: int) -> list[Span]:
        """The days of the graphs already built that hold every hop from one instant until another, shortest first."""
        holding = [
            (graph.header.window_seconds, span)
            for (its_walking, span), graph in self._graphs.items()
            if span and its_walking == walking and graph.header.window_start <= start and end <= graph.header.window_end
        ]
        return [span for _, span in sorted(holding)]

    def covering(self, walking: Walking, start: int, end: int) -> SearchGraph:
        """A line graph that holds every hop from one instant until before another. It is built if none is kept."""
        kept = self.kept(walking, start, end)
        return self.built(walking, kept[0] if kept else self.span_around(start, end))

    def span_around(self, start: int, end: int) -> Span:
        """The fewest consecutive days whose line graph covers the time from the instant `start` until `end`."""
        timetable = self._contents.timetable
        first = self._dates.day_of(start)
        last = self._dates.day_of(end - 1)
        if window_of(timetable, first, 1)[0] > start:
            first -= 1
        if sum(window_of(timetable, last, 1)) < end:
            last += 1
        return Span(first, last - first + 1)

    def affordable(self, hops: float) -> float:
        """So many hops or, under a cost function, as many of them as have few enough pairs to price them all."""
        contents = self._contents
        if contents.function is None:
            return hops
        header = contents.built.header if contents.built else contents.header
        return min(hops, max(1000, header.arcs * math.sqrt(PAIRS_SEARCHED / (header.switches + 1))))

    def seconds_holding(self, hops: float, instant: int, forward: bool, most: int) -> int:
        """The length in seconds of the whole days, from `instant` forward or backward, that hold about `hops` hops.

        The result is at least two days, but never over `most` seconds.
        """
        first = self._dates.day_of(instant)
        days = 0
        while days * DAY < most:
            hops -= self._dates.hops_on(first + days if forward else first - days)
            if hops < 0:
                break
            days += 1
        return min(most, max(2, days) * DAY)

    def hops_in(self, span: Span) -> int:
        """About how many hops the line graph of some days has."""
        if span.first is None or span.days is None:
            return len(self._contents.timetable.calls)
        return sum(self._dates.hops_on(day) for day in range(span.first, span.first + span.days))

    def lower_bounds(self, walking: Walking) -> LowerBounds:
        """Lower bounds on the costs of journeys on any date."""
        contents = self._contents

        def make() -> LowerBounds:
            guide = timetable_guide_of(contents.timetable, contents.header.settings, walking)
            return LowerBounds(guide, contents.station)

        return self._bounds.get(walking, make)

    def _build(self, walking: Walking, span: Span) -> SearchGraph:
        contents = self._contents
        settings = replace(contents.header.settings, date=span.first, days=span.days)
        if span != self.window_span:
            form: Form = "compact" if contents.function is None else "full"
            settings = replace(settings, form=form)
        self._announce(span)
        graph = build_timetable(contents.timetable, settings, contents.function, walking=walking)
        return SearchGraph(graph.header, graph.guide, contents.station, Memory(graph))

    def _announce(self, span: Span) -> None:
        """Say that a line graph is about to be built, if that will be slow."""
        hops = self.hops_in(span)
        if hops >= SLOW_HOPS:
            say(f"This needs a line graph of about {hops:,} hops, which is built in memory first.")


def _rows_in_graph(graph: SearchGraph) -> int:
    return graph.header.arcs + graph.header.switches
