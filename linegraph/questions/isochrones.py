"""The areas within some times of an origin.

The time to each point of a grid is found exactly, as for a matrix, and the outlines run between those points.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import members
from linegraph.model.earth import METRES_PER_DEGREE, in_space
from linegraph.model.errors import QueryError
from linegraph.model.lines import PER_DEGREE
from linegraph.model.tables import NONE
from linegraph.questions.kinds import NO_WAY, kind_of
from linegraph.questions.on_arcs import OnArcs, hierarchy_for, snapped_end
from linegraph.questions.on_foot import OnFoot, at_nodes, longest_walk
from linegraph.questions.options import moment_of, query_of
from linegraph.questions.pairs import Job, PairSearch
from linegraph.questions.places import End, Sites
from linegraph.questions.ranges import Range, minutes_of
from linegraph.questions.reach import costs_from
from linegraph.questions.window import warn_unsure
from linegraph.search import Query, Stats
from linegraph.snapshots.snapshot import Snapshot

POINTS = 40_000
"""About so many points are searched to, unless they would lie closer than the next."""
FINEST = 20.0
MOST_CELLS = 4_000_000
ROADSIDE = 200.0
"""Where there are streets, an area ends so many metres from them, which leaves out water and open land."""
BEYOND = 300
"""The search goes on for so many seconds, so that each outline has times on both its sides."""


class Grid(NamedTuple):
    lat: np.ndarray
    lon: np.ndarray
    wanted: np.ndarray  # By row and column, whether the point may be in reach.

    def positions(self) -> np.ndarray:
        row, column = np.nonzero(self.wanted)
        return np.column_stack([self.lat[row].clip(-90, 90), self.lon[column]])


def isochrones(
    snapshot: Snapshot, stats: Stats, origin: End, limits: list[int], options: Mapping[str, Any], over: Range | None
) -> dict[str, Any]:
    """`options` have the longest of the `limits` as their `max_duration`."""
    if snapshot.header.plain and not snapshot.map.roads:
        raise QueryError("isochrones needs a timetable, or roads from OpenStreetMap.")
    kind_of(snapshot).check(options)
    origin = at_nodes(snapshot, origin)
    query = query_of(snapshot, options, origin.stops)
    return _outlined(
        *(_by_road if snapshot.header.plain else _by_timetable)(snapshot, stats, origin, query, options, over), limits
    )


def _by_road(
    snapshot: Snapshot, stats: Stats, origin: End, query: Query, options: Mapping[str, Any], _: Range | None
) -> tuple[list[Grid], np.ndarray]:
    """Some grids, and the seconds to each of their points. That is to the nearest place on a road."""
    roads, starts, hierarchy = snapshot.map.roads, snapped_end(snapshot, origin), hierarchy_for(snapshot, query, stats)
    assert roads and query.max_duration is not None
    to_nodes = OnArcs(snapshot, query, stats, hierarchy).table_to(None)(starts, stats).min(axis=0)
    lines = np.union1d(np.flatnonzero((to_nodes[roads.ends] < np.inf).any(axis=1)), starts.line[starts.line != NONE])
    point = members(roads.first_point, lines)[1]
    grids = list(
        _grids(roads.points[point] / PER_DEGREE, ROADSIDE + np.diff(roads.along, append=roads.along[-1])[point])
    )
    goals = snapshot.map.on_roads(np.concatenate([grid.positions() for grid in grids]), ROADSIDE)[0]
    further = OnArcs(snapshot, replace(query, max_duration=query.max_duration + BEYOND), stats, hierarchy)
    return grids, further.table_to(goals)(starts, stats).min(axis=0)


def _by_timetable(
    snapshot: Snapshot, stats: Stats, origin: End, query: Query, options: Mapping[str, Any], over: Range | None
) -> tuple[list[Grid], np.ndarray]:
    assert query.max_duration is not None
    grids = list(_grids(*_discs(snapshot, stats, origin, query, options, over)))
    positions = np.concatenate([grid.positions() for grid in grids])
    rows = np.flatnonzero(_by_the_road(snapshot, positions))
    query = replace(query, max_duration=query.max_duration + BEYOND)
    job = Job.of(query, options, over, Sites.of_points(np.zeros(len(rows)), positions[rows]), True)
    found = PairSearch(snapshot, job).from_one(*origin)
    if found.unsure:
        warn_unsure(snapshot, query)
    seconds = np.full(len(positions), np.inf)
    seconds[rows[found.far]] = found.costs["seconds"]
    return grids, seconds


def _outlined(grids: list[Grid], seconds: np.ndarray, limits: list[int]) -> dict[str, Any]:
    from contourpy import contour_generator

    areas: list[list[Any]] = [[] for _ in limits]
    for grid, some in zip(grids, np.split(seconds, np.cumsum([grid.wanted.sum() for grid in grids])), strict=False):
        surface = np.full(grid.wanted.shape, max(limits) + BEYOND, float)
        surface[grid.wanted] = some
        for area, limit in zip(areas, limits, strict=True):
            outlines = contour_generator(grid.lon, grid.lat, surface.clip(max=limit + BEYOND), fill_type="OuterOffset")
            for points, starts in zip(*outlines.filled(-1, limit + 0.5), strict=True):
                area.append([ring.tolist() for ring in np.split(np.round(points, 8), np.asarray(starts)[1:-1])])
    features = [
        {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": area}, "properties": {"seconds": limit}}
        for area, limit in zip(areas, limits, strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def _discs(
    snapshot: Snapshot, stats: Stats, origin: End, query: Query, options: Mapping[str, Any], over: Range | None
) -> tuple[np.ndarray, np.ndarray]:
    """The middles and the radii, in metres, of discs that cover all that is in reach."""
    stations, kind, foot = snapshot.stations, kind_of(snapshot), OnFoot(snapshot, longest_walk(options), query)
    query, [start] = foot.placed(query, origin)
    soonest = np.full(len(stations.ids), NO_WAY)
    if over:
        minutes = minutes_of(kind, over, start.clock, len(stations.all))
        soonest[stations.all] = kind.seconds_over(query, start.stops, minutes, stations.all, stats)[0].min(axis=1)
    else:
        reached, costs, _ = costs_from(kind, query, moment_of(options), None, start, None, stats)
        soonest[reached] = costs["seconds"]
    left = np.append(query.max_duration - soonest[stations.station], [query.max_duration] * len(origin.points))
    middles = np.vstack([stations.positions, origin.points])
    rows = (left >= 0) & np.isfinite(middles[:, 0])
    if not rows.any():
        raise QueryError("Isochrones need coordinates, and none of the stations in reach has any.")
    return middles[rows], np.minimum(left[rows] * foot.speed, foot.metres) + FINEST


def _grids(middles: np.ndarray, radii: np.ndarray) -> Iterator[Grid]:
    """One for each group of discs that lie together."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    boxes, box = np.unique(np.rint(in_space(middles) / radii.max()), axis=0, return_inverse=True)
    near = KDTree(boxes).query_pairs(5, output_type="ndarray").T
    graph = coo_array((np.ones(near.shape[1]), tuple(near)), (len(boxes), len(boxes)))
    group = csgraph.connected_components(graph, directed=False)[1][box.ravel()]
    groups = [(middles[group == each], radii[group == each]) for each in range(group.max() + 1)]
    rough = [_grid(*discs, radii.max() / 4) for discs in groups]
    area = sum(grid.wanted.sum() * (np.diff(grid.lat[:2]).item() * METRES_PER_DEGREE) ** 2 for grid in rough)
    return (_grid(*discs, max(FINEST, np.sqrt(area / POINTS))) for discs in groups)


def _grid(middles: np.ndarray, radii: np.ndarray, spacing: float) -> Grid:
    """Over the squares around some discs, with a rim that is out of reach."""
    lat, lon = middles.T
    middles = np.column_stack([lat, lon[0] + (lon - lon[0] + 180) % 360 - 180])
    per_degree = METRES_PER_DEGREE * np.array([1, max(0.01, np.cos(np.radians(np.abs(lat).max())))])
    low, high = middles * per_degree - radii[:, None], middles * per_degree + radii[:, None]
    size = high.max(axis=0) - low.min(axis=0)
    spacing = max(min(spacing, size.max() / 12), np.sqrt(size.prod() / MOST_CELLS))
    corner = low.min(axis=0) - 1.5 * spacing
    first, end = ((low - corner) // spacing).astype(int), ((high - corner) // spacing).astype(int) + 2
    covered = np.zeros(end.max(axis=0) + 1, np.int32)
    for rows, columns, sign in ((first, first, 1), (first, end, -1), (end, first, -1), (end, end, 1)):
        np.add.at(covered, (rows[:, 0], columns[:, 1]), sign)
    lat, lon = ((corner[axis] + spacing * np.arange(covered.shape[axis])) / per_degree[axis] for axis in (0, 1))
    return Grid(lat, lon, covered.cumsum(axis=0).cumsum(axis=1) > 0)


def _by_the_road(snapshot: Snapshot, positions: np.ndarray) -> np.ndarray:
    """Or else nearest to a stop that is itself outside the streets."""
    where = snapshot.map
    outside = where.stops.street[snapshot.stations.nearest(positions)[0]] == NONE
    return outside | (where.walker.spots(positions, ROADSIDE).street != NONE)
