"""Searches over a line graph. They know arrays and a source of neighbourhoods, and nothing of where those come from."""

import numpy as np

from linegraph.search import run_dijkstra, run_sweep
from linegraph.search.graph import SearchGraph
from linegraph.search.lazy.cache import Cache
from linegraph.search.memory import Memory
from linegraph.search.query import Query
from linegraph.search.results import Reached, Route, Stats
from linegraph.search.run_dijkstra import route

__all__ = ["Cache", "Memory", "Query", "Reached", "Route", "SearchGraph", "Stats", "reach", "route"]


def reach(graph: SearchGraph, query: Query, start: np.ndarray, stats: Stats) -> Reached:
    """The best cost from any of the stops `start` to every station, by the fastest kernel that is exact for it."""
    return (run_sweep if run_sweep.serves(graph, query) else run_dijkstra).reach(graph, query, start, stats)
