"""The definition: an arc's label is the least cost of a path that ends with it."""

import heapq
from collections.abc import Callable, Iterable, Mapping
from typing import Any


def label_arcs(
    starts: Mapping[Any, float], switches: Callable[[Any], Iterable[tuple[Any, float]]], weight: Callable[[Any], float]
) -> dict[Any, float]:
    """For each arc that can be reached, the least cost of a path that ends with it.

    `starts` gives the cost of entering each first arc, and `switches` each next arc with its switch cost.
    """
    labels = {arc: cost + weight(arc) for arc, cost in starts.items()}
    queue = sorted((label, arc) for arc, label in labels.items())
    while queue:
        label, arc = heapq.heappop(queue)
        if label != labels[arc]:
            continue
        for following, cost in switches(arc):
            total = label + cost + weight(following)
            if following not in labels or total < labels[following]:
                labels[following] = total
                heapq.heappush(queue, (total, following))
    return labels
