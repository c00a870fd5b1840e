"""What a daily timetable, a dated one and a plain graph are each checked against."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import DAY
from linegraph.reference import PlainReference, TimetableReference
from linegraph.search import Query
from linegraph.verification.graph import GraphCheck

HOPS_IN_HORIZON = 12_000
"""A dated query is bounded to about this many hops, which the reference labels in seconds."""
TRANSFER = 2**40

Costs = dict[int, tuple[int, Any]]
"""By station, the transfers and the seconds."""


def reference_costs(reference: TimetableReference, query: Query, origin: int, window_start: int) -> Costs:
    return reference.reach(
        origin,
        depart=None if query.moment is None else query.moment + window_start,
        prefer="transfers" if query.penalty is None else "time",
        transfer_penalty=query.penalty or None,
        max_duration=query.max_duration,
    )


class Daily:
    def __init__(self, check: GraphCheck) -> None:
        self.check, self.header = check, check.header

    def hop_problems(self) -> Iterator[str]:
        return self.check.against_reference()

    def query(self, penalty: float | None, arc: int) -> Query:
        """A query whose search is likely to begin with `arc`."""
        return Query(penalty=penalty, moment=int(self.check.stored.arcs.departs[arc]) if penalty == 0 else None)

    def expected(self, query: Query, origin: int) -> Costs:
        return reference_costs(self.check.reference, query, origin, self.header.window_start)

    def parts_of(self, cost: Any) -> tuple[int, Any]:
        """The transfers and seconds in one number."""
        return divmod(cost, TRANSFER)


class Dated(Daily):
    def query(self, penalty: float | None, arc: int) -> Query:
        departs = self.check.stored.arcs.departs
        moment, hops = max(0, int(departs[arc]) - 300), departs[self.header.waits :]
        later = np.sort(hops[hops >= moment])
        horizon = int(later[HOPS_IN_HORIZON]) - moment if len(later) > HOPS_IN_HORIZON else DAY
        return Query(penalty=penalty, moment=moment, max_duration=max(horizon, 900))


class Plain(Daily):
    def hop_problems(self) -> Iterator[str]:
        names, source = self.check.network.names, self.check.source
        assert isinstance(source, PlainGraph)
        if not (names.trips.equals(source.arcs) and names.stops.equals(source.stops[names.stops.columns])):
            yield "The archive of its nodes and arcs is not what its vertices and edges say."

    def query(self, penalty: float | None, arc: int) -> Query:
        return Query()

    def expected(self, query: Query, origin: int) -> Costs:
        assert isinstance(self.check.source, PlainGraph)
        return {node: (0, cost) for node, cost in PlainReference(self.check.source).reach(origin).items()}

    def parts_of(self, cost: Any) -> tuple[int, Any]:
        return 0, cost


def kind_of(check: GraphCheck) -> Daily:
    return {"daily": Daily, "dated": Dated, "graph": Plain}[check.header.kind](check)
