"""The areas within some times of an origin.

The time to each position of a grid is found exactly, as for a matrix, and the outlines run between those positions.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph.answers.grids import FINEST, Grid, grids_over
from linegraph.engines.base import NO_WAY
from linegraph.engines.choice import Task, choose
from linegraph.engines.columns import check_range
from linegraph.engines.window import warn_unsure
from linegraph.model.arrays import members
from linegraph.model.errors import QueryError
from linegraph.model.geometry import Roads
from linegraph.model.lines import PER_DEGREE
from linegraph.model.tables import NONE
from linegraph.networks import OpenNetwork
from linegraph.request.places import NO_POINTS, Sites
from linegraph.request.question import Question, walking_of
from linegraph.search import Query, Stats

ROADSIDE = 200.0
"""Where there are streets, an area ends so many metres from them, which leaves out water and open land."""
BEYOND = 300
"""The search goes on for so many seconds, so that each outline has times on both its sides."""

Discs = tuple[np.ndarray, np.ndarray]
"""The middles of some discs, and their radii in metres."""


def check_network(network: OpenNetwork) -> None:
    """Raise `QueryError` if a network can have no isochrones, because it is a plain graph with no roads."""
    if network.header.plain and not network.map.roads:
        raise QueryError("isochrones needs a timetable, or roads from OpenStreetMap.")


def isochrones(question: Question, limits: list[int], stats: Stats) -> dict[str, Any]:
    """A GeoJSON FeatureCollection of the area that is reached within each of `limits`, which are seconds.

    The longest limit must be the one that the question was parsed with. Under a `max_cost`, the limits are costs.
    """
    roads = question.network.map.roads
    grids = grids_over(*(_discs_by_road(question, roads, stats) if roads else _discs_by_timetable(question, stats)))
    seconds = _seconds_to(question, grids, stats)
    features = []
    for limit in limits:
        polygons = [
            polygon
            for grid, some in zip(grids, seconds, strict=True)
            for polygon in grid.outlines(some, limit, limit + BEYOND)
        ]
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        features.append({"type": "Feature", "geometry": geometry, "properties": {"seconds": limit}})
    return {"type": "FeatureCollection", "features": features}


def _discs_by_road(question: Question, roads: Roads, stats: Stats) -> Discs:
    """The middles and radii of discs that cover the roads in reach, and the land beside them."""
    [start] = question.ends
    nodes, _ = choose(question, Task("reach"), stats).reach(question.query, start)
    lines = np.flatnonzero(np.isin(roads.ends, nodes).any(axis=1))
    if len(start.on_roads):
        lines = np.union1d(lines, question.network.map.on_roads(start.on_roads)[0].line)
    _, points = members(roads.first_point, lines)
    to_next_point = np.diff(roads.along, append=roads.along[-1])
    return roads.points[points] / PER_DEGREE, ROADSIDE + to_next_point[points]


def _discs_by_timetable(question: Question, stats: Stats) -> Discs:
    """Discs that cover all that can be walked to, from the origin and from each stop in reach."""
    stations = question.network.stations
    query = question.query
    within = question.request.limits.within
    [start] = question.ends
    engine = choose(question, Task("reach"), stats)
    soonest = np.full(len(stations.ids), float(NO_WAY))
    if question.request.when.until is None:
        reached, costs = engine.reach(query, start)
        soonest[reached] = costs.get("cost", costs["seconds"])
    else:
        check_range(question.times.moments, len(stations.all))
        soonest[stations.all] = engine.over_range(query, start, question.times.moments, stations.all).min(axis=1)
    points = question.named[0].points
    seconds_left = np.append(within - soonest[stations.station], [within] * len(points))
    middles = np.vstack([stations.positions, points])
    in_reach = seconds_left >= 0
    rows = in_reach & np.isfinite(middles[:, 0])
    if in_reach.any() and not rows.any():
        raise QueryError("Isochrones need coordinates, and none of the stations in reach has any.")
    walking = walking_of(question.network, question.request)
    on_foot = seconds_left[rows] / query.walk_weight if query.walk_weight else np.full(rows.sum(), np.inf)
    return middles[rows], np.minimum(on_foot, question.request.on_foot.max_walk) * walking.speed + FINEST


def _seconds_to(question: Question, grids: list[Grid], stats: Stats) -> list[np.ndarray]:
    """For each grid, the seconds from the question's origin to the grid's wanted positions.

    They are infinite for a position that is away from the streets, or that cannot be reached.
    """
    if not grids:
        return []
    positions = np.concatenate([NO_POINTS, *(grid.positions() for grid in grids)])
    rows = np.flatnonzero(_are_by_the_road(question.network, positions))
    query = replace(_going_beyond(question.query), points=None)
    engine = choose(question._replace(query=query), Task("table", has_points=True), stats)
    pairs = engine.table(query, Sites.of_points(np.zeros(len(rows)), positions[rows]), True).from_end(question.named[0])
    if engine.unsure:
        warn_unsure(question)
    seconds = np.full(len(positions), np.inf)
    seconds[rows[pairs.far]] = pairs.costs["cost" if "cost" in pairs.costs else "seconds"]
    return np.split(seconds, np.cumsum([grid.wanted.sum() for grid in grids])[:-1])


def _going_beyond(query: Query) -> Query:
    """A query whose limit on seconds, or on cost, is higher by BEYOND."""
    if query.max_cost is None:
        assert query.max_duration is not None
        return replace(query, max_duration=query.max_duration + BEYOND)
    max_cost = query.max_cost + BEYOND
    longest = math.ceil(max_cost / query.least_weight) if query.least_weight else None
    return replace(query, max_cost=max_cost, max_duration=longest)


def _are_by_the_road(network: OpenNetwork, positions: np.ndarray) -> np.ndarray:
    """Whether each position is near a street, or is nearest to a stop that itself lies outside the streets."""
    where = network.map
    if where.roads:
        return np.isfinite(where.on_roads(positions, ROADSIDE)[1])
    is_outside = where.stops.street[network.stations.nearest(positions)[0]] == NONE
    return is_outside | (where.walker().spots(positions, ROADSIDE).street != NONE)
