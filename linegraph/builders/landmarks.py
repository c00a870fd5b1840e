"""Lower bounds on the time between any two stops, from their distances to a few far-flung ones.

If one stop is ten minutes nearer to a landmark than another is, no way between the two takes under ten minutes.
"""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import pair, stacked
from linegraph.model.patterns import LANDMARKS

FAR = 2**29
"""The distance to a landmark that cannot be reached."""


class Ways(NamedTuple):
    """Direct ways from one stop to another, each with the least seconds that it takes."""

    origin: np.ndarray
    destination: np.ndarray
    seconds: np.ndarray


def landmarks_of(stops: int, *all_ways: Ways) -> np.ndarray:
    """Choose landmark stops, and return the least seconds between each stop (a row) and each landmark (a column).

    Every way counts in both directions. The landmarks lie in the largest connected group of stops, and each is as far
    as possible from the landmarks chosen before it.
    """
    from scipy.sparse import csgraph, csr_array

    origin, destination, seconds = _quickest(stacked(*all_ways))
    graph = csr_array((seconds.astype(float), (origin, destination)), (stops, stops))
    distances = np.full((stops, LANDMARKS), FAR, np.int32)
    if not len(origin):
        return distances
    _, group = csgraph.connected_components(graph, directed=False)
    in_largest_group = group == np.bincount(group).argmax()
    to_nearest = csgraph.dijkstra(graph, directed=False, indices=int(in_largest_group.argmax()))
    for landmark in range(LANDMARKS):
        farthest = int(np.where(to_nearest < np.inf, to_nearest, -1).argmax())
        to_landmark = csgraph.dijkstra(graph, directed=False, indices=farthest)
        distances[:, landmark] = np.minimum(to_landmark, FAR)
        to_nearest = np.minimum(to_nearest, to_landmark)
    return distances


def are_lower_bounds(distances: np.ndarray, ways: Ways) -> bool:
    """Whether the landmark `distances` still give true lower bounds, with none of the `ways` quicker than its bound."""
    bounds = np.abs(distances[ways.origin] - distances[ways.destination])
    return bool((bounds <= ways.seconds[:, None]).all())


def _quickest(ways: Ways) -> Ways:
    """The quickest way from each origin to each destination."""
    order = np.argsort(ways.seconds, kind="stable")
    _, first = np.unique(pair(ways.origin, ways.destination)[order], return_index=True)
    return Ways(*(column[order[first]] for column in ways))
