"""The last walks of many searches at once. Each column is a search, so the processor takes several in one step."""

import numpy as np

from linegraph.compiled import ONE, kernel
from linegraph.search.kernels.state import Walks


@kernel
def add_last_walks(at_stop: np.ndarray, walks: Walks, rate: np.ndarray, at_point: np.ndarray) -> None:
    """Lower each point's row of costs by each of its walks, whose seconds cost `rate[0]`. No sum may overflow."""
    kind = at_stop.dtype.type
    for point in range(len(at_point)):
        best, last = at_point[point], np.uint64(walks.first[point + 1]) - ONE
        for walk in range(walks.first[point], walks.first[point + 1], 4):
            p = np.uint64(walk)
            q, r, s = min(p + ONE, last), min(p + np.uint64(2), last), min(p + np.uint64(3), last)
            at_p, at_q = at_stop[walks.stop[p]], at_stop[walks.stop[q]]
            at_r, at_s = at_stop[walks.stop[r]], at_stop[walks.stop[s]]
            by_p, by_q = kind(walks.seconds[p] * rate[0]), kind(walks.seconds[q] * rate[0])
            by_r, by_s = kind(walks.seconds[r] * rate[0]), kind(walks.seconds[s] * rate[0])
            for column in range(len(best)):
                first = min(kind(at_p[column] + by_p), kind(at_q[column] + by_q))
                second = min(kind(at_r[column] + by_r), kind(at_s[column] + by_s))
                best[column] = min(best[column], min(first, second))


@kernel
def keep_useful(walks: Walks, least: np.ndarray, most: np.ndarray, kept: Walks) -> None:
    """Leave out each walk whose stop, at its `least` seconds, is worse than another's at its `most`."""
    size = np.uint64(0)
    for point in range(len(walks.first) - 1):
        first, end, sure = np.uint64(walks.first[point]), np.uint64(walks.first[point + 1]), 2**62
        for walk in range(first, end):
            sure = min(sure, most[walks.stop[walk]] + walks.seconds[walk])
        for walk in range(first, end):
            kept.stop[size], kept.seconds[size] = walks.stop[walk], walks.seconds[walk]
            size += np.uint64(least[walks.stop[walk]] + walks.seconds[walk] <= sure)
        kept.first[point + 1] = size
