"""What the checks of answers share: which queries to try, and how to compare their costs with the reference's."""

import math
from collections.abc import Iterator

import numpy as np

from linegraph.networks import OpenNetwork
from linegraph.search import Reached, Route
from linegraph.verification.references import Costs

ROUTES_PER_SOURCE = 4
STATIONS_SHOWN = 3
"""The most wrong costs that are reported of one search."""
PENALTIES = (None, 0.0, 1800.0)
"""The transfer penalties that the sources take in turn. None puts the fewest transfers first, and 0 the least time."""
UNREACHED = (-1, -1.0)
"""Stands for the cost of a station that a search did not reach."""


def penalty_for(source_number: int) -> float | None:
    """The transfer penalty to test from the origin numbered `source_number`. Origins take PENALTIES in turn."""
    return PENALTIES[source_number % len(PENALTIES)]


class Comparer:
    """Compares a network's answers with the reference's, and counts the costs that it has compared."""

    def __init__(self, network: OpenNetwork, random: np.random.Generator) -> None:
        self.network = network
        self.random = random
        self.compared = 0

    def random_goals(self, expected: Costs) -> list[int]:
        """Choose a few random destinations from the stations that the reference reaches."""
        return self.random.permutation(sorted(expected))[:ROUTES_PER_SOURCE].tolist()

    def compare_route(self, search: str, origin: int, goal: int, expected: Costs, route: Route | None) -> Iterator[str]:
        """Report a route whose cost differs from the reference's. `search` names the search in the report."""
        actual = {goal: (route.transfers, route.seconds)} if route else {}
        return self._compare(search, origin, {goal: expected[goal]}, actual)

    def compare_all(self, search: str, origin: int, expected: Costs, reached: Reached) -> Iterator[str]:
        """Report the stations at which the costs of a one-to-all search are not the reference's."""
        costs = zip(reached.transfers.tolist(), reached.seconds.tolist(), strict=True)
        actual = dict(zip(reached.station.tolist(), costs, strict=True))
        return self._compare(search, origin, expected, actual)

    def _compare(self, search: str, origin: int, expected: Costs, actual: Costs) -> Iterator[str]:
        """Report the first few stations at which two sets of costs differ, or that only one of them has."""
        ids = self.network.stations.ids
        stations = sorted(expected.keys() | actual.keys())
        self.compared += len(stations)
        wrong = [station for station in stations if not _agree_at(station, expected, actual)]
        for station in wrong[:STATIONS_SHOWN]:
            yield (
                f"From {ids[origin]!r} to {ids[station]!r}, {search} gives (transfers, seconds) = "
                f"{actual.get(station)}, and the reference {expected.get(station)}."
            )


def _agree_at(station: int, expected: Costs, actual: Costs) -> bool:
    """Whether two sets of costs give a station the same transfers and seconds, but for rounding."""
    expected_transfers, expected_seconds = expected.get(station, UNREACHED)
    transfers, seconds = actual.get(station, UNREACHED)
    return math.isclose(expected_transfers, transfers) and math.isclose(expected_seconds, seconds)
