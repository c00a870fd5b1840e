"""What the costs of Type 2 tell of a search under a cost function, before any pair is priced."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from linegraph.model.graph import Undercuts
from linegraph.networks import TransitNetwork
from linegraph.networks.pair_prices import PairPrices
from linegraph.search import Query, Reached, Rounds, Route, Stats, run_rounds
from linegraph.search.query import LEVEL, Order
from linegraph.search.scan import Scanner
from linegraph.views.console import say


class Setting:
    """What all the searches of one question under a cost function share. Threads may share it too."""

    def __init__(self, network: TransitNetwork, rounds: Rounds, max_walk: int, stats: Stats, unsure: set[int]) -> None:
        self.network = network
        self.rounds = run_rounds.counting_transfers(rounds)
        self.prices = PairPrices(network.contents, rounds.graph.patterns)
        self.longest_walk = max(max_walk, int(rounds.graph.patterns.walk_seconds.max(initial=0)))
        """The most seconds that a first or last walk takes. `max_walk` does not bound one within a station."""
        self.stats = stats
        self.announce = _Announcer()
        self._unsure = unsure

    @cached_property
    def scanner(self) -> Scanner:
        """A scanner at Type 2 costs. The stations that it is unsure of are added to the question's."""
        is_daily = not self.network.header.dated
        on_long_scan = partial(self.announce, "This goes through many days' hops. With depart it is far quicker.")
        scanner = Scanner(self.rounds, self.stats, is_daily, on_long_scan)
        scanner.unsure = self._unsure
        return scanner


class _Announcer:
    """Tells the user why a question is slow, the first time that it is called."""

    _has_spoken = False

    def __call__(self, message: str) -> None:
        if not self._has_spoken:
            self._has_spoken = True
            say(message)


class Errand(NamedTuple):
    """One search from the stops `start`: to the stops `goal` or, if that is None, to the stations `wanted`.

    A route has one *goal*. Otherwise each station is one, and a `wanted` of None is them all.
    """

    query: Query
    start: np.ndarray
    goal: np.ndarray | None
    wanted: np.ndarray | None
    until: float  # No hop leaves past this time.


class Floors(NamedTuple):
    """The goals that some journey reaches at Type 2 costs, and what no journey to each can cost less than."""

    station: np.ndarray  # A route's goal has zero.
    transfers: np.ndarray  # It is a floor only where the fewest transfers come first.
    key: np.ndarray
    usual_seconds: np.ndarray  # Those of the best journey at Type 2 costs.
    usual_route: Route | None  # That journey, if the search is for a route.


def floors_of(setting: Setting, errand: Errand, undercuts: Undercuts) -> Floors:
    """Search at Type 2 costs, and work out what that says of a function that has some `undercuts`."""
    order = Order.of(errand.query)
    query = relaxed(errand.query, undercuts)
    route = None
    if errand.goal is None:
        usual = _usual_costs(setting, errand._replace(query=query))
    else:
        route = _usual_route(setting, errand._replace(query=query))
        rows = [(0, route.transfers, route.seconds, route.key)] if route else []
        usual = Reached(*np.array(rows, np.int64).reshape(-1, 4).T)

    transfers = np.zeros_like(usual.transfers) if undercuts.transfers else usual.transfers
    if undercuts.seconds:
        key = transfers * (LEVEL if order.transfer == LEVEL else 0.0)
    elif undercuts.transfers:
        key = Order.of(query).cost(usual.key, usual.transfers) * order.riding
    else:
        key = usual.key.astype(float)
    return Floors(usual.station, transfers, key, usual.seconds, route)


def relaxed(query: Query, undercuts: Undercuts) -> Query:
    """A query that allows, at Type 2 costs, every journey that `query` allows under a function with some undercuts."""
    query = replace(query, max_cost=None)
    if undercuts.transfers:
        query = replace(query, penalty=0.0, max_transfers=None)
    if undercuts.seconds:
        query = replace(query, max_duration=None)
    return query


def _usual_route(setting: Setting, errand: Errand) -> Route | None:
    """The best route at Type 2 costs."""
    query, start, goal, _, until = errand
    assert goal is not None
    if query.via or query.weighted:
        return setting.scanner.route(query, start, goal, until)
    return run_rounds.route(setting.rounds, query, start, goal, until, setting.stats)


def _usual_costs(setting: Setting, errand: Errand) -> Reached:
    """The best costs of the wanted stations under Type 2."""
    query, start, _, wanted, until = errand
    if query.via:
        stations = setting.network.stations.all if wanted is None else np.unique(wanted)
        [reached] = setting.scanner.reach(query, [start], [query.moment], stations, until)
        return reached
    reached = run_rounds.reach(setting.rounds, query, start, wanted, until, setting.stats)
    if wanted is None:
        return reached
    is_wanted = np.isin(reached.station, wanted)
    return Reached(*(column[is_wanted] for column in reached))
