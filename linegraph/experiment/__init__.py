"""The paper's Table 1, for any timetable: how many arcs each algorithm expands."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph import search
from linegraph.builders import affordable_span, build_timetable
from linegraph.model.errors import QueryError
from linegraph.model.graph import CUSTOM, LineGraph
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.model.values import number_in
from linegraph.networks import OpenNetwork, in_memory
from linegraph.search import Query, Stats
from linegraph.search.kernels.standard import StandardDijkstra
from linegraph.search.query import Algorithm
from linegraph.views.console import progress_bar, say

ALGORITHMS: dict[str, Algorithm] = {"E-Dijkstra": "extended", "O-E-Dijkstra": "pruned"}
SWITCH_TYPES = (0, 1, 2)
MOST_PAIRS = 6_000_000
"""The most pairs of hops to build a full form for. That of a larger timetable is built for a part of the day only."""


class _Row(NamedTuple):
    """One algorithm's mean work in a search from one station to all."""

    algorithm: str
    switch_type: int | None
    expanded: float
    milliseconds: float


def experiment(network: OpenNetwork, sources: int, seed: int) -> pd.DataFrame:
    """Tabulate the mean arcs expanded and time taken by each algorithm and switch type, from random stations."""
    number_in(sources, "sources", QueryError, 1, 10**9, whole=True)
    number_in(seed, "seed", QueryError, 0, 2**63, whole=True)
    source = network.contents.read_source()
    most_rows = 1 + len(ALGORITHMS) * _most_line_graphs(network, source)
    rows: list[_Row] = []
    with progress_bar("Experiment") as progress:
        for switch_type, graph in _line_graphs(network, source):
            trial = _Trial(source, graph, sources, seed)
            if not rows:  # Standard Dijkstra ignores switches, so it is measured once.
                rows.append(_Row("Dijkstra", None, *trial.measure_standard()))
            for name, algorithm in ALGORITHMS.items():
                rows.append(_Row(name, switch_type, *trial.measure_extended(algorithm)))
                progress(len(rows), most_rows)
    table = pd.DataFrame(rows, columns=list(_Row._fields))
    table = table.astype({"switch_type": "Int64"}).sort_values("algorithm", kind="stable", ignore_index=True)
    table.attrs = trial.sizes()
    return table


class _Trial:
    """Measures searches of one line graph in memory, each from the same random stations."""

    def __init__(self, source: Timetable | PlainGraph, graph: LineGraph, sources: int, seed: int) -> None:
        self._network = in_memory(source, graph.header, graph)
        self._weights = graph.arcs.seconds
        station = self._network.stations.station
        lanes = self._network.contents.window.lane_of
        self._tails = station[graph.guide.origin[lanes]]
        self._heads = station[graph.guide.destination[lanes]]
        served = np.unique(self._tails)
        if not len(served):
            raise QueryError("The line graph has no arcs to search.")
        self._origins: list[int] = np.random.default_rng(seed).permutation(served)[:sources].tolist()

    def sizes(self) -> dict[str, int]:
        """How many stations and arcs the line graph has, and how many stations are searched from."""
        stations = np.union1d(self._tails, self._heads)
        return {"stations": len(stations), "arcs": len(self._tails), "sources": len(self._origins)}

    def measure_standard(self) -> tuple[float, float]:
        """The mean arcs expanded and the mean milliseconds of standard Dijkstra."""
        dijkstra = StandardDijkstra(len(self._network.stations.station), self._tails, self._heads, self._weights)
        return self._measure(lambda origin: dijkstra.search(np.array([origin])).expanded)

    def measure_extended(self, algorithm: Algorithm) -> tuple[float, float]:
        """The mean arcs expanded and the mean milliseconds of E-Dijkstra or O-E-Dijkstra."""
        network = self._network

        def expanded_from(origin: int) -> int:
            stats = Stats()
            search.reach(network.contents.window, Query(algorithm=algorithm), network.stations.stops_of(origin), stats)
            return stats.expanded

        return self._measure(expanded_from)

    def _measure(self, expanded_from: Callable[[int], int]) -> tuple[float, float]:
        """Run a search from every origin, and return the mean arcs expanded and the mean milliseconds."""
        expanded_from(self._origins[0])  # This loads the kernel, which is not to be timed.
        began = time.perf_counter()
        expanded = [expanded_from(origin) for origin in self._origins]
        seconds = time.perf_counter() - began
        return float(np.mean(expanded)), 1000 * seconds / len(self._origins)


def _line_graphs(network: OpenNetwork, source: Timetable | PlainGraph) -> Iterator[tuple[int | None, LineGraph]]:
    """Yield the line graphs to measure, each after its switch type.

    A timetable gives its full form for each switch type, and for its cost function if it has one. A plain graph gives
    its one line graph, with the type None.
    """
    contents = network.contents
    if not isinstance(source, Timetable):
        yield None, contents.line_graph()
        return
    settings = replace(network.header.settings, form="full")
    span = affordable_span(source, settings, MOST_PAIRS)
    if span:
        start, end = (f"{second // 3600:02}:{second // 60 % 60:02}" for second in span)
        say(f"The full form is too large, so this takes the hops that leave from {start} to {end} on the first day.")
    for switch_type in SWITCH_TYPES:
        yield switch_type, build_timetable(source, replace(settings, switch_type=switch_type), None, span)
    if settings.switch_type != CUSTOM:
        return
    if not span and contents.has_line_graph:
        yield CUSTOM, contents.line_graph()
    elif contents.function:
        yield CUSTOM, build_timetable(source, settings, contents.function, span)
    else:
        say("The cost function is left out, as it is not stored and would have to price that part anew.")


def _most_line_graphs(network: OpenNetwork, source: Timetable | PlainGraph) -> int:
    """How many line graphs there can be to measure, which the progress bar must know before any is built."""
    if not isinstance(source, Timetable):
        return 1
    if network.header.settings.switch_type == CUSTOM:
        return len(SWITCH_TYPES) + 1
    return len(SWITCH_TYPES)
