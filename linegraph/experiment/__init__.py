"""The paper's Table 1, for any timetable: how many arcs each algorithm expands."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from linegraph import search
from linegraph.builders import affordable_span, build_timetable
from linegraph.model.errors import QueryError
from linegraph.model.graph import CUSTOM, LineGraph
from linegraph.model.timetable import Timetable
from linegraph.model.values import number_in
from linegraph.networks import OpenNetwork, in_memory
from linegraph.search import Query, Stats
from linegraph.search.kernels.standard import StandardDijkstra
from linegraph.search.query import Algorithm
from linegraph.views.console import progress_bar, say

ALGORITHMS: dict[str, Algorithm] = {"E-Dijkstra": "extended", "O-E-Dijkstra": "pruned"}
PAIRS = 6_000_000
"""The full form of a larger timetable is built for a part of the day only."""


def experiment(network: OpenNetwork, sources: int, seed: int) -> pd.DataFrame:
    number_in(sources, "sources", QueryError, 1, 10**9, whole=True)
    number_in(seed, "seed", QueryError, 0, 2**63, whole=True)
    source = network.contents.read_source()
    rows: list[tuple[str, int | None, float, float]] = []
    with progress_bar("Experiment") as progress:
        for switch_type, graph in _graphs(network, source):
            memory = in_memory(source, graph.header, graph)
            station, lanes = memory.stations.station, memory.contents.window.lane_of
            tail, head = station[graph.guide.origin[lanes]], station[graph.guide.destination[lanes]]
            served = np.unique(tail)
            if not len(served):
                raise QueryError("The line graph has no arcs to search.")
            chosen = np.random.default_rng(seed).permutation(served)[:sources].tolist()
            if not rows:
                standard = StandardDijkstra(len(station), tail, head, graph.arcs.seconds)
                rows.append(("Dijkstra", None, *_measure(chosen, _standard(standard))))
            for name, algorithm in ALGORITHMS.items():
                rows.append((name, switch_type, *_measure(chosen, _expanding(memory, algorithm))))
                progress(
                    len(rows),
                    7 + 2 * (network.header.settings.switch_type == CUSTOM) if isinstance(source, Timetable) else 3,
                )
    table = pd.DataFrame(rows, columns=["algorithm", "switch_type", "expanded", "milliseconds"])
    table = table.astype({"switch_type": "Int64"}).sort_values("algorithm", kind="stable", ignore_index=True)
    table.attrs = {"stations": len(np.union1d(tail, head)), "arcs": len(tail), "sources": len(chosen)}
    return table


def _graphs(network: OpenNetwork, source: Any) -> Iterator[tuple[int | None, LineGraph]]:
    if not isinstance(source, Timetable):
        yield None, network.contents.line_graph()
        return
    settings = replace(network.header.settings, form="full")
    span = affordable_span(source, settings, PAIRS)
    if span:
        start, end = (f"{second // 3600:02}:{second // 60 % 60:02}" for second in span)
        say(f"The full form is too large, so this takes the hops that leave from {start} to {end} on the first day.")
    for switch_type in (0, 1, 2):
        yield switch_type, build_timetable(source, replace(settings, switch_type=switch_type), None, span)
    if settings.switch_type == CUSTOM and not span:
        yield CUSTOM, network.contents.line_graph()
    elif settings.switch_type == CUSTOM and network.contents.function:
        yield CUSTOM, build_timetable(source, settings, network.contents.function, span)
    elif settings.switch_type == CUSTOM:
        say("The cost function is left out, as it is not stored and would have to price that part anew.")


def _standard(dijkstra: StandardDijkstra) -> Callable[[int], int]:
    return lambda stop: dijkstra.search(np.array([stop])).expanded


def _expanding(network: OpenNetwork, algorithm: Algorithm) -> Callable[[int], int]:
    def run(stop: int) -> int:
        stats = Stats()
        search.reach(network.contents.window, Query(algorithm=algorithm), network.stations.stops_of(stop), stats)
        return stats.expanded

    return run


def _measure(stops: list[int], run: Callable[[int], int]) -> tuple[float, float]:
    """The mean arcs expanded, and the mean milliseconds, once the kernel is loaded."""
    run(stops[0])
    began = time.perf_counter()
    expanded = [run(stop) for stop in stops]
    return float(np.mean(expanded)), 1000 * (time.perf_counter() - began) / len(stops)
