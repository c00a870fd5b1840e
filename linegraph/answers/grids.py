"""Grids of positions that cover some discs, and the outlines of the times to them."""

from typing import Any, NamedTuple

import numpy as np

from linegraph.model.earth import METRES_PER_DEGREE, in_space

POINTS = 40_000
"""The grids have about so many positions in all, unless those would lie closer than `FINEST`."""
FINEST = 20.0
MOST_CELLS = 4_000_000

Polygon = list[Any]
"""Its outer ring and its holes, as GeoJSON has them."""


class Grid(NamedTuple):
    """A grid of evenly spaced latitudes and longitudes, with a mask of the positions whose travel time is wanted."""

    lat: np.ndarray
    lon: np.ndarray
    wanted: np.ndarray  # By row and column, whether the position may be in reach.

    def positions(self) -> np.ndarray:
        """The positions that are wanted, row by row."""
        row, column = np.nonzero(self.wanted)
        return np.column_stack([self.lat[row].clip(-90, 90), self.lon[column]])

    def outlines(self, seconds: np.ndarray, limit: int, ceiling: int) -> list[Polygon]:
        """The polygons of the area within `limit` seconds, given the `seconds` to the grid's wanted positions.

        Times are capped at `ceiling`, which is also the time given to every position that is not wanted.
        """
        from contourpy import contour_generator

        surface = np.full(self.wanted.shape, ceiling, float)
        surface[self.wanted] = seconds.clip(max=ceiling)
        contours = contour_generator(self.lon, self.lat, surface, fill_type="OuterOffset")
        return [
            [ring.tolist() for ring in np.split(np.round(points, 8), np.asarray(ring_starts)[1:-1])]
            for points, ring_starts in zip(*contours.filled(-1, limit + 0.5), strict=True)
        ]


def grids_over(middles: np.ndarray, radii: np.ndarray) -> list[Grid]:
    """Grids that cover some discs, with one grid for each cluster of nearby discs. The radii are in metres."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    if not len(radii):
        return []
    boxes, box = np.unique(np.rint(in_space(middles) / radii.max()), axis=0, return_inverse=True)
    near = KDTree(boxes).query_pairs(5, output_type="ndarray").T
    neighbours = coo_array((np.ones(near.shape[1]), tuple(near)), (len(boxes), len(boxes)))
    group = csgraph.connected_components(neighbours, directed=False)[1][box.ravel()]
    groups = [(middles[group == number], radii[group == number]) for number in range(group.max() + 1)]
    rough = [_grid(*discs, radii.max() / 4) for discs in groups]
    area = sum(grid.wanted.sum() * (np.diff(grid.lat[:2]).item() * METRES_PER_DEGREE) ** 2 for grid in rough)
    return [_grid(*discs, max(FINEST, np.sqrt(area / POINTS))) for discs in groups]


def _grid(middles: np.ndarray, radii: np.ndarray, spacing: float) -> Grid:
    """A grid, about `spacing` metres apart, whose wanted positions fill the bounding square of each disc.

    It has a rim of positions that are not wanted, so that every outline closes.
    """
    lat, lon = middles.T
    unwrapped = np.column_stack([lat, lon[0] + (lon - lon[0] + 180) % 360 - 180])
    per_degree = METRES_PER_DEGREE * np.array([1, max(0.01, np.cos(np.radians(np.abs(lat).max())))])
    low = unwrapped * per_degree - radii[:, None]
    high = unwrapped * per_degree + radii[:, None]
    size = high.max(axis=0) - low.min(axis=0)
    spacing = max(min(spacing, size.max() / 12), np.sqrt(size.prod() / MOST_CELLS))
    corner = low.min(axis=0) - 1.5 * spacing
    first = ((low - corner) // spacing).astype(int)
    end = ((high - corner) // spacing).astype(int) + 2
    # Each square marks its four corners, and running sums along both axes then count the squares over each cell.
    corners = np.zeros(end.max(axis=0) + 1, np.int32)
    for rows, columns, sign in ((first, first, 1), (first, end, -1), (end, first, -1), (end, end, 1)):
        np.add.at(corners, (rows[:, 0], columns[:, 1]), sign)
    lat, lon = ((corner[axis] + spacing * np.arange(corners.shape[axis])) / per_degree[axis] for axis in (0, 1))
    return Grid(lat, lon, corners.cumsum(axis=0).cumsum(axis=1) > 0)
