"""What a daily timetable, a dated one and a plain graph are each checked against."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import DAY, Timetable
from linegraph.reference import PlainReference, TimetableReference
from linegraph.search import Query
from linegraph.verification.graph import GraphCheck
from linegraph.verification.hops import hop_problems
from linegraph.verification.references import HEAD_START, HOPS_IN_HORIZON, Costs, reference_costs, reference_of

TRANSFER = 2**40
"""What a transfer counts for when transfers and seconds are folded into one number."""
SHORTEST_HORIZON = 900
"""The fewest seconds that a query on a dated line graph is bounded to."""


class Kind(ABC):
    """The steps of checking a line graph that depend on the kind of network."""

    def __init__(self, graph: GraphCheck) -> None:
        self.graph = graph

    @abstractmethod
    def arc_problems(self, random: np.random.Generator) -> Iterator[str]:
        """Report what is wrong with the arcs, by a check that does not rely on the builders."""

    @abstractmethod
    def query(self, penalty: float | None, arc: int) -> Query:
        """A query to check, whose search is likely to begin with `arc`."""

    @abstractmethod
    def expected(self, query: Query, origin: int) -> Costs:
        """The reference's costs from one station to all."""

    @abstractmethod
    def unfolded(self, cost: Any) -> tuple[int, Any]:
        """Split a cost that is one number into its transfers and its seconds."""


class Transit(Kind):
    """Checks a timetable, daily or dated, against the reference for the days of its window."""

    @cached_property
    def _reference(self) -> TimetableReference:
        graph = self.graph
        assert isinstance(graph.source, Timetable)
        settings = graph.header.settings
        first = date.fromordinal(settings.date) if settings.date else None
        return reference_of(graph.source, graph.header, first, settings.days)

    def arc_problems(self, random: np.random.Generator) -> Iterator[str]:
        return hop_problems(self.graph, self._reference, random)

    def expected(self, query: Query, origin: int) -> Costs:
        return reference_costs(self._reference, query, origin, self.graph.header.window_start)

    def unfolded(self, cost: Any) -> tuple[int, Any]:
        return divmod(cost, TRANSFER)


class Daily(Transit):
    """Checks a daily timetable. Only the queries that minimise time are given a departure time."""

    def query(self, penalty: float | None, arc: int) -> Query:
        moment = int(self.graph.stored.arcs.departs[arc]) if penalty == 0 else None
        return Query(penalty=penalty, moment=moment)


class Dated(Transit):
    """Checks a dated timetable, with queries that are short enough for the reference to answer."""

    def query(self, penalty: float | None, arc: int) -> Query:
        departs = self.graph.stored.arcs.departs
        moment = max(0, int(departs[arc]) - HEAD_START)
        hop_departs = departs[self.graph.header.waits :]
        later = np.sort(hop_departs[hop_departs >= moment])
        horizon = int(later[HOPS_IN_HORIZON]) - moment if len(later) > HOPS_IN_HORIZON else DAY
        return Query(penalty=penalty, moment=moment, max_duration=max(horizon, SHORTEST_HORIZON))


class Plain(Kind):
    """Checks a plain graph, which has no times and no transfers."""

    @property
    def _source(self) -> PlainGraph:
        assert isinstance(self.graph.source, PlainGraph)
        return self.graph.source

    def arc_problems(self, random: np.random.Generator) -> Iterator[str]:
        names = self.graph.network.names
        source = self._source
        if not (names.trips.equals(source.arcs) and names.stops.equals(source.stops[names.stops.columns])):
            yield "The archive of its nodes and arcs is not what its vertices and edges say."

    def query(self, penalty: float | None, arc: int) -> Query:
        return Query()

    def expected(self, query: Query, origin: int) -> Costs:
        return {node: (0, cost) for node, cost in PlainReference(self._source).reach(origin).items()}

    def unfolded(self, cost: Any) -> tuple[int, Any]:
        return 0, cost


KINDS: dict[str, type[Kind]] = {"daily": Daily, "dated": Dated, "graph": Plain}


def kind_of(graph: GraphCheck) -> Kind:
    """The checking steps that suit a line graph's kind of network."""
    return KINDS[graph.header.kind](graph)
