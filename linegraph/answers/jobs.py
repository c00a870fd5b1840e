"""What all the batches of one matrix share. It names no network, so it can be sent to another process."""

from typing import NamedTuple

from linegraph.engines.base import Engine, Table
from linegraph.engines.choice import Task, choose
from linegraph.model.penalties import PenaltyTable
from linegraph.model.tables import NONE
from linegraph.networks import OpenNetwork
from linegraph.request.clocks import Times
from linegraph.request.on_foot import Mapper
from linegraph.request.places import Sites
from linegraph.request.question import Question, priced
from linegraph.request.request import Request
from linegraph.search import Query, Stats

MANY_STARTS = 16
"""More searches than this are sooner done with all that they need read at once."""


class Job(NamedTuple):
    """What all the batches of one matrix share: its question, and `far`, the sites at which its searches end.

    It holds no network, so it can be sent to another process.
    """

    request: Request
    query: Query
    times: Times
    far: Sites | None  # None is every station.
    starts: int
    has_near_points: bool

    @classmethod
    def of(cls, question: Question, far: Sites | None, near: Sites) -> "Job":
        """The job of searching from each site of `near` to those of `far`."""
        far = None if far is None else far._replace(ids=None)
        has_near_points = bool((near.stop == NONE).any())
        return cls(question.request, question.query, question.times, far, len(near.stop), has_near_points)

    def question(self, network: OpenNetwork) -> Question:
        """The matrix's question, on this process's own copy of its network."""
        return Question(priced(network, self.request), self.request, self.query, self.times, [], [])

    def check_table(self, network: OpenNetwork) -> None:
        """Match any table of penalties to the network in this process, as the user sees no Dask worker's warnings."""
        if isinstance(self.query.penalties, PenaltyTable):
            choose(self.question(network), Task("table", self.starts), Stats())

    def set_up(self, network: OpenNetwork, stats: Stats, mapper: Mapper = map) -> tuple[Engine, Table]:
        """Choose the matrix's engine, and return it with the `Table` that finds the costs from any batch of starts."""
        has_far_points = self.far is not None and bool((self.far.stop == NONE).any())
        engine = choose(
            self.question(network), Task("table", self.starts, self.has_near_points or has_far_points), stats
        )
        if self.starts > MANY_STARTS:
            engine.read_ahead(self.query)
        return engine, engine.table(self.query, self.far, self.has_near_points, mapper)
