"""Chooses the engine for a question, from one table. `stats.engine` then has its name and the row's reason."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Literal, NamedTuple

from linegraph.engines.base import Engine
from linegraph.engines.graph import GraphEngine, suits_a_hierarchy
from linegraph.engines.horizon import Horizon
from linegraph.engines.line_graph import LineGraphEngine
from linegraph.engines.pairs import PairsEngine
from linegraph.engines.patterns import instants_searched
from linegraph.engines.rounds import RoundsEngine
from linegraph.engines.scan import ScanEngine
from linegraph.engines.stored_switches import StoredSwitchesEngine
from linegraph.engines.transit import TransitEngine
from linegraph.engines.whole_graph import HierarchyEngine, WholeGraphEngine
from linegraph.engines.window import lacks_function
from linegraph.model import limits
from linegraph.model.errors import QueryError
from linegraph.model.graph import CUSTOM
from linegraph.networks import GraphNetwork, TransitNetwork
from linegraph.request.question import Question, walking_of
from linegraph.search import Stats
from linegraph.views.console import say

SLOW_ARCS = 200_000_000
"""Searches that come to so many arcs in all take seconds."""
MANY_STARTS = 200
SEARCHES_FOR_ALL_PAIRS = 16
PAIRS_PER_SEARCH = 500_000
"""So many pairs are priced in about the time of one search that prices only those that it needs."""
SLOW_SEARCHES = 100
"""So many searches take seconds if each prices its own pairs."""


class Task(NamedTuple):
    """The kind and the size of the work that an engine is chosen for."""

    kind: Literal["route", "departures", "reach", "table"]
    starts: int = 1  # How many places its searches start from.
    has_points: bool = False  # Some side of a table has points.


class _Graph:
    """The facts by which GRAPH_ENGINES chooses an engine, for a question on a plain graph."""

    def __init__(self, network: GraphNetwork, question: Question, task: Task, stats: Stats) -> None:
        self.has_points = task.has_points or any(len(end.on_roads) for end in question.ends)
        self.suits_a_hierarchy = suits_a_hierarchy(question.query)
        self.has_hierarchy = self.suits_a_hierarchy and network.prepared.has_hierarchy(stats, task.starts)


class _Transit:
    """The facts by which TRANSIT_ENGINES chooses an engine, for a question on a timetable."""

    def __init__(self, network: TransitNetwork, question: Question, task: Task, stats: Stats) -> None:
        self.network = network
        self.header = network.header
        self.question = question
        self.query = question.query
        self.task = task
        self.stats = stats
        self.transfers = network.transfers(walking_of(network, question.request))

    @property
    def has_stored_switches(self) -> bool:
        """Whether Neo4j holds switches that suit the question's walking rules, with no rebuild."""
        return self.network.contents.stores_switches and self.transfers.fit_the_window

    @property
    def asks_for_journeys(self) -> bool:
        return self.task.kind in ("route", "departures")

    @property
    def searches(self) -> int:
        """How many searches the question takes: one from each start, for each minute of a range."""
        is_range = self.question.request.when.until is not None
        return self.task.starts * len(self.question.times.moments) if is_range else self.task.starts

    def needs_pairs_priced(self) -> bool:
        """Whether a cost function is at hand, and the question may need pairs that it has not priced.

        Many searches of a daily timetable need nearly all its pairs, so those are priced now if they are few enough.
        """
        contents = self.network.contents
        if contents.function is None:
            return False
        if not self.header.dated and self.transfers.fit_the_window:
            if self.searches >= SEARCHES_FOR_ALL_PAIRS and not contents.has_line_graph:
                contents.build_if_within(min(self.searches * PAIRS_PER_SEARCH, limits.FULL_SWITCHES))
            if contents.has_line_graph:
                return False
        return self.rounds_are_exact

    @property
    def needs_a_scan(self) -> bool:
        """Whether a later or longer way to a stop can be the better one, in a way that rounds cannot tell."""
        query = self.query
        return query.weighted or bool(query.via) or query.max_cost is not None or self.header.waits_are_free

    @property
    def suits_the_daily_line_graph(self) -> bool:
        """Whether the timetable is daily, and searching actual days would gain nothing on its one line graph.

        That is so where each start needs just one search of it, or where waits are free.
        """
        if self.header.dated:
            return False
        if self.header.waits_are_free:
            return True
        if not self.transfers.fit_the_window or self.question.request.when.until is not None:
            return False
        if self.task.kind == "table":
            return self.query.moment is None
        return self.task.kind != "departures" or self.has_stored_switches

    @cached_property
    def rounds_are_exact(self) -> bool:
        """Whether the search in rounds can cover all the days that the question may touch."""
        return self.network.day_tables.are_exact(*instants_searched(self.network, self.question), self.stats)


GraphRow = tuple[Callable[[_Graph], bool], type[GraphEngine], str]
TransitRow = tuple[Callable[[_Transit], bool], type[TransitEngine], str]
"""When a row fits, its engine, and the reason."""

GRAPH_ENGINES: list[GraphRow] = [
    (lambda q: q.has_hierarchy, HierarchyEngine, "the network has been asked often enough to prepare one"),
    (lambda q: q.has_points, WholeGraphEngine, "an end lies between two nodes"),
    (lambda q: not q.suits_a_hierarchy, GraphEngine, "a hierarchy knows no via, avoid_stations or algorithm"),
    (lambda q: True, GraphEngine, "no hierarchy has been prepared"),
]
"""The first row that fits a question gives its engine."""

TRANSIT_ENGINES: list[TransitRow] = [
    (lambda q: q.query.algorithm != "auto", LineGraphEngine, "algorithm names one of the paper's searches"),
    (lambda q: q.needs_pairs_priced(), PairsEngine, "a function gives the switch costs"),
    (lambda q: q.header.settings.switch_type == CUSTOM, LineGraphEngine, "a function has priced its switches"),
    (lambda q: q.query.goes_by_route, ScanEngine, "costs depend on the routes ridden"),
    (lambda q: q.suits_the_daily_line_graph, LineGraphEngine, "a daily timetable has one for all days"),
    (lambda q: q.has_stored_switches and q.asks_for_journeys, StoredSwitchesEngine, "Neo4j can then draw the journey"),
    (
        lambda q: not q.rounds_are_exact,
        LineGraphEngine,
        "the clocks jump too far, or the days are too many, for rounds",
    ),
    (lambda q: q.needs_a_scan, ScanEngine, "rounds know no weights, via or limit on cost"),
    (lambda q: True, RoundsEngine, "the costs follow from times and transfers"),
]
"""The first row that fits a question gives its engine. Stored switches leave what is past the window to the next."""


def choose(question: Question, task: Task, stats: Stats) -> Engine:
    """The engine that answers a question."""
    network = question.network
    engine: Engine
    if isinstance(network, TransitNetwork):
        if not (network.line_graphs.can_build or network.contents.has_line_graph):
            raise lacks_function(network)
        facts = _Transit(network, question, task, stats)
        if network.header.dated:
            Horizon(network, facts.transfers, question.query).starts_in_window()  # It refuses a far-off moment.
        if question.query.goes_by_route and not facts.rounds_are_exact:
            raise QueryError(
                "ride_weights, and transfer_penalty as a function or a table, cannot be used near a date on which the "
                "clocks move by over two hours, or over so many years. Give max_duration, or the costs as switch_cost."
            )
        engine = _first_fitting(facts, TRANSIT_ENGINES)
        _say_if_slow(facts, engine)
    else:
        assert isinstance(network, GraphNetwork)
        graph = _Graph(network, question, task, stats)
        engine = next(kind(question, stats, reason) for fits, kind, reason in GRAPH_ENGINES if fits(graph))
    stats.engine = engine.label
    return engine


def _first_fitting(facts: _Transit, rows: list[TransitRow]) -> TransitEngine:
    """Make the engine of the first of `rows` whose condition holds for the question's `facts`."""
    number = next(number for number, (fits, _, _) in enumerate(rows) if fits(facts))
    _, kind, reason = rows[number]
    arguments = facts.question, facts.stats, reason, facts.transfers
    if kind is StoredSwitchesEngine:
        return StoredSwitchesEngine(*arguments, partial(_first_fitting, facts, rows[number + 1 :]))
    return kind(*arguments)


def _say_if_slow(facts: _Transit, engine: TransitEngine) -> None:
    """Tell the user beforehand if a matrix or a range will be far slower than it would with simpler options."""
    starts = facts.task.starts
    when = facts.question.request.when
    if facts.header.dated and when.moment is None and starts >= MANY_STARTS:
        say(f"With no moment, every departure is tried from {starts:,} places. With depart it is far quicker.")
    searches = facts.searches
    if isinstance(engine, PairsEngine) and searches >= SLOW_SEARCHES and not facts.network.contents.has_line_graph:
        say(f"This takes {searches:,} searches, each of which has the cost function price the pairs that it needs.")
    if isinstance(engine, LineGraphEngine) and searches > 1 and (facts.header.dated or when.until is not None):
        arcs = facts.header.arcs or 2 * facts.network.line_graphs.hops_in(facts.network.line_graphs.window_span)
        if searches * arcs >= SLOW_ARCS:
            say(f"This takes {searches:,} searches of a {engine.label.replace(':', ', as', 1)}.")
