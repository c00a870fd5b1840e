"""Searches a line graph from several stops at once, some of which may be the first that a journey must pass."""

import numpy as np

from linegraph.search import Query, Reached, Route
from linegraph.search.points import stations_with


def start_groups(station: np.ndarray, query: Query, start: np.ndarray) -> list[np.ndarray]:
    """Split a search's start stops into those at its first `via` station, and the rest.

    Each group needs a search of its own, as the first has passed that station already.
    """
    if not query.via:
        return [start]
    first = query.via[0] if query.direction == "forward" else query.via[-1]
    is_via = query.via_stations(stations_with(station, query.points))[start] == first
    return [stops for stops in (start[is_via], start[~is_via]) if len(stops)]


def best_route(routes: list[Route | None]) -> Route | None:
    """The best of what several searches found for one query."""
    return min((route for route in routes if route), key=lambda route: (route.key, route.tie), default=None)


def best_reached(results: list[Reached]) -> Reached:
    """For each station, the best of what several searches found for one query."""
    if len(results) == 1:
        return results[0]
    every = Reached(*(np.concatenate(column) for column in zip(*results, strict=True)))
    order = np.lexsort((every.key, every.station))
    best = order[np.unique(every.station[order], return_index=True)[1]]
    return Reached(*(column[best] for column in every))
