"""Searches over a line graph, or over patterns. They know arrays, and nothing of where those come from."""

import numpy as np

from linegraph.search import run_dijkstra, run_points, run_rounds, run_sweep
from linegraph.search.convoys import PatternGraph, Rounds
from linegraph.search.graph import SearchGraph
from linegraph.search.lazy.cache import Cache
from linegraph.search.lazy.corridor import LaneMatch
from linegraph.search.lazy.pieces import Pieces
from linegraph.search.memory import Memory
from linegraph.search.query import Query
from linegraph.search.results import Reached, Route, Stats
from linegraph.search.run_dijkstra import route

__all__ = [
    "Cache",
    "LaneMatch",
    "Memory",
    "PatternGraph",
    "Pieces",
    "Query",
    "Reached",
    "Rounds",
    "Route",
    "SearchGraph",
    "Stats",
    "reach",
    "route",
    "run_points",
    "run_rounds",
]


def reach(graph: SearchGraph, query: Query, start: np.ndarray, stats: Stats) -> Reached:
    """The best cost from any of the stops `start` to every station, by the fastest kernel that is exact for it."""
    if run_sweep.serves(graph, query):
        return run_sweep.reach(graph, query, start, stats)
    return run_dijkstra.reach(graph, query, start, stats)
