"""Lower bounds on the time between any two stops, from their distances to a few far-flung ones.

If one stop is ten minutes nearer to a landmark than another is, no way between the two takes under ten minutes.
"""

import numpy as np

from linegraph.model.arrays import pair
from linegraph.model.patterns import LANDMARKS

FAR = 2**29


def landmarks_of(stops: int, *ways: tuple[np.ndarray, np.ndarray, np.ndarray]) -> np.ndarray:
    """By stop and landmark, the least seconds. `ways` are origins, destinations and seconds, and count both ways."""
    from scipy.sparse import csgraph, csr_array

    origin, destination, seconds = map(np.concatenate, zip(*ways, strict=True))
    order = np.argsort(seconds, kind="stable")
    least = order[np.unique(pair(origin, destination)[order], return_index=True)[1]]
    graph = csr_array((seconds[least].astype(float), (origin[least], destination[least])), (stops, stops))
    found = np.full((stops, LANDMARKS), FAR, np.int32)
    if len(origin):
        group = csgraph.connected_components(graph, directed=False)[1]
        nearest = csgraph.dijkstra(graph, directed=False, indices=int(np.argmax(group == np.bincount(group).argmax())))
        for landmark in range(LANDMARKS):
            distance = csgraph.dijkstra(
                graph, directed=False, indices=int(np.where(nearest < np.inf, nearest, -1).argmax())
            )
            found[:, landmark], nearest = np.minimum(distance, FAR), np.minimum(nearest, distance)
    return found
