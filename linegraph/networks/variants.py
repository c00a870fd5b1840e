"""The variants of a plain graph: the same arcs, with the switch costs that some question gave."""

import hashlib
import threading
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from linegraph.builders import CostFunction
from linegraph.builders.plain import with_switches
from linegraph.model.errors import InputError, QueryError
from linegraph.model.geometry import Geometry
from linegraph.model.graph import CUSTOM, LineGraph, Switches
from linegraph.model.kept import Kept
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.turn_costs import turn_costs_in
from linegraph.networks.contents import Contents
from linegraph.networks.possible_switches import PossibleSwitches
from linegraph.networks.prepared import Prepared, ranking_pays
from linegraph.search import SearchGraph, Stats
from linegraph.search.hierarchy import Hierarchy
from linegraph.search.plain import WholeGraph
from linegraph.views.console import say

SWITCHES_KEPT = 2_000_000
"""The variants that one network keeps have so many switches in all. With its hierarchy, each takes about 140 bytes."""
MANY_SWITCHES = 100_000
"""Reading so many from Neo4j, or pricing them by a function, is slow enough to tell the user of."""
MOST_ASKED_ONCE = 3
"""After so many variants in a row that were each searched only once, the next is not expected to be asked again."""


class Variant(Prepared):
    """Holds a variant's whole line graph, and customises a hierarchy for it as soon as that needs no ranking.

    While each question brings new costs, as from a slider, one search is quicker than customising. The hierarchy is
    then left for a variant's second search, and first searches do not count towards ranking.
    """

    def __init__(
        self, contents: Contents, like: WholeGraph, possible: PossibleSwitches, is_allowed: np.ndarray, has_room: bool
    ) -> None:
        """Start with no hierarchy.

        `like` has the same arcs, and the mask `is_allowed` picks this variant's switches from the `possible` ones.
        """
        super().__init__(contents, None)
        self.contents = contents
        self.size = len(is_allowed)
        """How many switches it counts as. Those that it forbids take room in its hierarchy too."""
        self._is_wanted &= has_room
        self._whole = like.with_switches_of(contents.line_graph())
        self._possible = possible
        self._is_allowed = is_allowed
        self._searches = 0

    def has_hierarchy(self, stats: Stats, searches: int = 1) -> bool:
        self._searches += searches
        self._possible.asked_once = self._possible.asked_once + 1 if self._searches == 1 else 0
        return super().has_hierarchy(stats, searches)

    def spend(self, expanded: int) -> None:
        if self._searches > 1:
            self._possible.expanded += expanded

    def _is_due(self, searches: int) -> bool:
        possible = self._possible
        if possible.asked_once > MOST_ASKED_ONCE and self._searches == 1:
            return False
        if ranking_pays(searches, possible.expanded, self.contents.header.switches):
            return True
        return possible.order_for(self._is_allowed) is not None

    def _new_hierarchy(self, stats: Stats) -> Hierarchy | None:
        """Build a hierarchy, on an order that fits already or else on one that fits every variant.

        Returns None if the graph suits no hierarchy.
        """
        order = self._possible.order_for(self._is_allowed)
        if order is None:
            self._possible.rank()
            order = self._possible.order_for(self._is_allowed)
        return order and Hierarchy(self.whole(stats), *order)


class Variants:
    """Makes the variants of one version of a plain graph, and keeps the latest. Threads may share this."""

    def __init__(self, contents: Contents, prepared: Prepared, unchanged: "Variants | None") -> None:
        """Start with none. `unchanged` is for the same graph before any changes that are laid over it."""
        self._contents = contents
        self._prepared = prepared
        self._unchanged = unchanged
        self._kept: Kept[Hashable, Variant] = Kept(SWITCHES_KEPT, lambda variant: variant.size)
        self._possible: PossibleSwitches | None = None
        self._reading = threading.Lock()
        self._notices: set[str] = set()

    def priced_by(self, function: CostFunction | None, turn_costs: Mapping[Any, Any] | None) -> Variant | None:
        """The variant with a question's cost function and turn costs, where None keeps the network's.

        Returns None if they are the network's own costs. A function is called every time, as it may give other results
        than it did, and its variant is known by those results.
        """
        costs = None if turn_costs is None else turn_costs_in(turn_costs, QueryError)
        if function is None:
            function = self._own_function()
        possible = self._possible_switches()
        if costs is None:
            costs = possible.source.turn_costs
        else:
            possible.check.require_fit(costs, QueryError)
            self._say_once(possible.check.notice(costs))

        if function is not None:
            switches = self._priced_by_function(function, costs)
            results = hashlib.sha256(switches.seconds.data).digest()
            return self._kept.get(results, lambda: self._variant(switches, costs))
        if _key_of(costs) == _key_of(possible.source.turn_costs):
            return None
        return self._kept.get(_key_of(costs), lambda: self._variant(possible.builder.priced(costs, None), costs))

    def _own_function(self) -> CostFunction | None:
        """The function that the network was loaded with, if any. Raises `QueryError` if that is not at hand."""
        contents = self._contents
        if contents.header.settings.switch_type == CUSTOM and contents.function is None:
            raise QueryError(
                "This network's cost function has the last word on turn_costs, and is not stored. Give it as "
                "switch_cost too. To go by turn_costs alone, give a switch_cost that returns the column `cost`."
            )
        return contents.function

    def _possible_switches(self) -> PossibleSwitches:
        """The switches that some costs could allow. They are worked out once, for a network and all its changes."""
        if self._unchanged:
            return self._unchanged._possible_switches()
        with self._reading:
            if self._possible is None:
                if self._contents.stores_switches and self._contents.header.switches >= MANY_SWITCHES:
                    say("A question's own costs need the whole graph, which is now read from Neo4j, once.")
                self._possible = PossibleSwitches(self._contents, self._prepared.ranking)
            return self._possible

    def _priced_by_function(self, function: CostFunction, costs: Mapping[str, float]) -> Switches:
        """The possible switches, with what a function makes each cost. Its faults raise `QueryError`."""
        possible = self._possible_switches()
        if self._contents.header.switches >= MANY_SWITCHES:
            self._say_once(
                "With costs in a question, a cost function prices every turn again each time. "
                "To ask many questions at the same costs, load the network with them."
            )
        weight = np.empty(len(possible.source.arcs))
        weight[self._like.original] = self._like.weight
        try:
            return possible.builder.priced(costs, function, weight)
        except InputError as error:
            raise QueryError(str(error)) from error.__cause__

    def _variant(self, switches: Switches, costs: dict[str, float]) -> Variant:
        """Make the variant in which the possible switches cost what they do in `switches`."""
        is_allowed = (switches.seconds != FORBIDDEN) & self._is_open
        graph = with_switches(self._like.graph, switches if is_allowed.all() else switches.select(is_allowed))
        contents = _VariantContents(self._contents, graph, costs)
        return Variant(contents, self._like, self._possible_switches(), is_allowed, self._prepared.has_room)

    @cached_property
    def _like(self) -> WholeGraph:
        """A line graph with this version's arcs and weights, for which no stored switch is read."""
        return self._possible_switches().whole if self._contents.stores_switches else self._prepared.whole(Stats())

    @cached_property
    def _is_open(self) -> np.ndarray:
        """By possible switch, whether no change has closed either of its arcs."""
        switches = self._possible_switches().whole.graph.switches
        arc_is_open = self._like.graph.guide.flags[self._like.nodes :] != 0
        return arc_is_open[switches.source] & arc_is_open[switches.target]

    def _say_once(self, notice: str) -> None:
        """Tell the user something, unless it is empty or this network has said it before."""
        if notice and notice not in self._notices:
            self._notices.add(notice)
            say(notice)


class _VariantContents(Contents):
    """The contents of a variant, which are those of another network but for the line graph's switches."""

    def __init__(self, base: Contents, graph: LineGraph, turn_costs: dict[str, float]) -> None:
        super().__init__(graph.header, base.names, base.findings, None, graph)
        self._base = base
        self._turn_costs = turn_costs

    def read_source(self) -> PlainGraph:
        source = self._base.source
        assert isinstance(source, PlainGraph)
        return replace(source, turn_costs=self._turn_costs)

    @cached_property
    def geometry(self) -> Geometry:
        return self._base.geometry

    def search_graph(self, max_walk: int | None = None) -> SearchGraph:
        return self._base.window.with_switches_of(self.line_graph())


def _key_of(turn_costs: Mapping[str, float]) -> Hashable:
    """A value that is equal for two sets of turn costs if they price every kind of turn alike."""
    return frozenset((kind, cost) for kind, cost in turn_costs.items() if cost)
