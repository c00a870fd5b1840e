"""The last walks of many searches at once. Each column is a search, so the processor takes several in one step."""

import numpy as np

from linegraph.compiled import ONE, kernel
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.state import Walks


@kernel
def add_last_walks(at_stop: np.ndarray, walks: Walks, rate: np.ndarray, at_point: np.ndarray) -> None:
    """Lower each point's costs in `at_point` to those of walking there from a stop, whose costs are in `at_stop`.

    Both tables have a column for each search, and a second on foot costs `rate[0]`. No sum may overflow. Walks are
    taken four at a time, and a point's last walk is repeated to make up the four.
    """
    as_cost = at_stop.dtype.type  # Narrow sums let the processor take more columns in a step.
    for point in range(len(at_point)):
        best = at_point[point]
        last = np.uint64(walks.first[point + 1]) - ONE
        for walk in range(walks.first[point], walks.first[point + 1], 4):
            a = np.uint64(walk)
            b = min(a + ONE, last)
            c = min(a + np.uint64(2), last)
            d = min(a + np.uint64(3), last)
            at_a = at_stop[walks.stop[a]]
            at_b = at_stop[walks.stop[b]]
            at_c = at_stop[walks.stop[c]]
            at_d = at_stop[walks.stop[d]]
            walk_a = as_cost(walks.seconds[a] * rate[0])
            walk_b = as_cost(walks.seconds[b] * rate[0])
            walk_c = as_cost(walks.seconds[c] * rate[0])
            walk_d = as_cost(walks.seconds[d] * rate[0])
            for column in range(len(best)):
                by_a_or_b = min(as_cost(at_a[column] + walk_a), as_cost(at_b[column] + walk_b))
                by_c_or_d = min(as_cost(at_c[column] + walk_c), as_cost(at_d[column] + walk_d))
                best[column] = min(best[column], min(by_a_or_b, by_c_or_d))


@kernel
def keep_useful(walks: Walks, least: np.ndarray, most: np.ndarray, kept: Walks) -> None:
    """Copy into `kept` the walks from stops that could be the quickest way to their point.

    `least` and `most` bound the seconds to each stop, over all the searches.
    """
    size = np.uint64(0)
    for point in range(len(walks.first) - 1):
        first = np.uint64(walks.first[point])
        end = np.uint64(walks.first[point + 1])
        at_worst = UNREACHED
        for walk in range(first, end):
            at_worst = min(at_worst, most[walks.stop[walk]] + walks.seconds[walk])
        for walk in range(first, end):
            # Always writing, and only sometimes counting, avoids a branch.
            stop = walks.stop[walk]
            seconds = walks.seconds[walk]
            kept.stop[size] = stop
            kept.seconds[size] = seconds
            size += np.uint64(least[stop] + seconds <= at_worst)
        kept.first[point + 1] = size
