"""What every engine can do, and the forms of what it finds."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from linegraph.model.errors import QueryError
from linegraph.request.on_foot import Mapper
from linegraph.request.places import End, Sites
from linegraph.request.question import Placed, Question
from linegraph.search import Query, Route, Stats

NO_WAY = 2**31 - 1
"""The seconds to a place that cannot be reached."""

Columns = dict[str, np.ndarray]
"""Costs, by the names of their columns in a table."""


class GraphPath(NamedTuple):
    """A way through a plain graph, which may start and end within an arc."""

    origin: int  # Its first node, or NONE for a point.
    arcs: np.ndarray  # Their ids in the line graph.
    originals: np.ndarray  # Their rows among the arcs that were given.
    weights: np.ndarray  # Of the whole arcs.
    switch_costs: np.ndarray  # Into each arc but the first.
    start: float = 0.0  # The share of its first arc at which it starts.
    end: float = 1.0  # The share of its last arc at which it ends.


Found = Route | GraphPath


class Pairs(NamedTuple):
    """The reachable pairs in one batch of a matrix, with their costs.

    `near` is the side where searches start, and `far` the side where they end.
    """

    near: np.ndarray  # A row of the batch.
    far: np.ndarray  # A row of the far side or, where that is every station, a stop.
    costs: Columns

    def select(self, rows: np.ndarray) -> "Pairs":
        return Pairs(self.near[rows], self.far[rows], {name: column[rows] for name, column in self.costs.items()})


class Table(ABC):
    """Finds a matrix's costs from any starts to a fixed set of sites, its *far* side. Threads may share one."""

    @abstractmethod
    def from_sites(self, near: Sites) -> Pairs:
        """The costs to the far side from each of the start sites `near`."""

    @abstractmethod
    def from_end(self, end: End) -> Pairs:
        """The costs to the far side from one end, taking for each far site the best of the end's stops and points."""


class Engine(ABC):
    """One way to search, set up for one question. Where several can answer a question, they give the same costs.

    Its methods take the question's query, or one made from it with other limits or a later moment.
    """

    name: ClassVar[str]

    def __init__(self, question: Question, stats: Stats, reason: str) -> None:
        self.question = question
        self.stats = stats
        self.label = f"{self.name}: {reason}"
        self.unsure: set[int] = set()
        """The stations to which a better journey may lie past the last day that could be searched."""

    @abstractmethod
    def route(self, query: Query, origin: Placed, destination: Placed) -> Found | None:
        """The best way from one end to the other, or None if there is none."""

    @abstractmethod
    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> Found | None:
        """The way that standard Dijkstra takes by ignoring switch costs, priced with those costs included.

        `best` is what `route` found for the same query.
        """

    @abstractmethod
    def reach(self, query: Query, start: Placed) -> tuple[np.ndarray, Columns]:
        """The stations that can be reached from one end, and their costs."""

    @abstractmethod
    def table(self, query: Query, far: Sites | None, has_near_points: bool, mapper: Mapper = map) -> Table:
        """Make a `Table` of the costs to the sites `far` or, if that is None, to every station.

        `has_near_points` says whether any search will start at a point. `mapper` may spread the set-up over threads.
        """

    def read_ahead(self, query: Query) -> None:  # noqa: B027
        """Read at once what many searches will need, so that they do not wait for one another. Few engines need to."""

    def over_range(self, query: Query, start: Placed, moments: range, stations: np.ndarray) -> np.ndarray:
        """The seconds of the best journey from one end, or NO_WAY, by station and moment.

        Under a `max_cost` they are its cost, rounded up.
        """
        raise QueryError("until needs a timetable.")

    def departures(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        """The journeys that set out from the query's moment to `last`, each with the time at which it sets out.

        A journey is left out if another beats it by leaving later or arriving sooner.
        """
        raise QueryError("departures needs a timetable.")


def joined(far: list[np.ndarray], costs: list[Columns], empty: Columns) -> Pairs:
    """Join the results of a batch's searches into `Pairs`. `far` and `costs` have an entry for each search.

    `empty` has the cost columns with no rows, which gives their names and types.
    """
    near = np.repeat(np.arange(len(far)), [len(reached) for reached in far])
    columns = {name: np.concatenate([no_rows, *(each[name] for each in costs)]) for name, no_rows in empty.items()}
    return Pairs(near, np.concatenate([np.zeros(0, np.int64), *far]), columns)
