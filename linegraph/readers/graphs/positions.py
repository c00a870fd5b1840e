"""Where a graph's nodes lie, and the courses of its edges, from coordinates in any system."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.geometry import Courses, Geometry
from linegraph.model.lines import PER_DEGREE
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.tables import positions_of
from linegraph.readers.cells import numbers
from linegraph.readers.sheet import Sheet, plain_name

DEGREES = ("", "4326", "epsg:4326", "wgs84", "wgs 84", "+init=epsg:4326", "none")
PLANE = "a plane"
"""What stands for the system of coordinates where they are known to be no degrees."""
_LINE = r"(?i)(?:SRID=\d+;)?(?:MULTI)?LINESTRING ?Z? ?\(+([-+\d.e ,]+)\)+"
_COLUMNS = ("geometry", "geom", "thegeom", "wkt")


class Coordinates:
    """A source's system of coordinates, which converts them to degrees where that can be done."""

    def __init__(self, crs: Any, file: str, report: Report) -> None:
        self._transformer = None
        self._may_be_degrees = str(crs).strip().lower() in DEGREES
        if not self._may_be_degrees and crs != PLANE:
            import pyproj

            try:
                self._transformer = pyproj.Transformer.from_crs(str(crs).strip(), 4326, always_xy=True)
            except pyproj.exceptions.ProjError:
                kind = "coordinate system that is unknown, so that the nodes have no latitude or longitude"
                report.add(file, kind, "noted", 1, [repr(str(crs)[:80])])

    def degrees(self, places: np.ndarray) -> np.ndarray | None:
        """Convert rows of y and x to latitude and longitude, or return None if they are not places on the earth."""
        if self._transformer:
            lon, lat = self._transformer.transform(places[:, 1], places[:, 0])
            places = np.column_stack([lat, lon])
            places[np.isinf(places)] = np.nan
        elif not self._may_be_degrees:
            return None
        return None if (np.abs(places) > (90, 180)).any() else places


def places_in(sheet: Sheet, id_column: str, x: str = "x", y: str = "y") -> pd.DataFrame:
    """Read two columns of coordinates as the columns `y` and `x`, indexed by the nodes' ids."""
    return pd.DataFrame({"y": numbers(sheet, y), "x": numbers(sheet, x)}, sheet[id_column].array)


def placed(graph: PlainGraph, places: pd.DataFrame, coordinates: Coordinates) -> PlainGraph:
    """Give a graph's nodes their positions: on the earth if they can be made degrees, and otherwise in a plane.

    `places` has the columns `y` and `x`, indexed by the ids of some nodes.
    """
    by_node = places[~places.index.duplicated()].reindex(graph.stops["stop_id"])
    points = by_node[["y", "x"]].to_numpy(float, copy=True)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    if np.isnan(points).all():
        return graph
    degrees = coordinates.degrees(points)
    if degrees is None:
        return replace(graph, geometry=Geometry(plane=points))
    return _with_positions(graph, degrees)


def _with_positions(graph: PlainGraph, degrees: np.ndarray) -> PlainGraph:
    """Give each of a graph's nodes its row of latitude and longitude."""
    return replace(graph, stops=graph.stops.assign(lat=degrees[:, 0], lon=degrees[:, 1]))


def with_courses(
    graph: PlainGraph, sheet: Sheet, row: np.ndarray, reverse: np.ndarray, coordinates: Coordinates
) -> PlainGraph:
    """Give a graph's arcs their courses, the lines along which they are drawn, if the sheet has a column of WKT.

    `row` gives the sheet's row for each arc, and `reverse` whether the arc runs against that row. A row with no line is
    drawn straight. A node with no position takes the position of a line's end.
    """
    name = next((name for name in sheet.cells if plain_name(name) in _COLUMNS), None)
    if name is None or graph.geometry.plane is not None or not len(row):
        return graph
    rows, first_arc, line_of_arc = np.unique(row, return_index=True, return_inverse=True)
    drawn = [_wkt_points(text) for text in sheet[name].iloc[rows].tolist()]
    sizes = np.array([len(line) for line in drawn])
    degrees = coordinates.degrees(np.concatenate(drawn)) if sizes.any() else None
    if degrees is None:
        return graph
    arc_ends = graph.arcs[["tail", "head"]].to_numpy()[first_arc]
    line_ends = np.where(reverse[first_arc, None], arc_ends[:, ::-1], arc_ends)
    lines, positions = _fitted_to_nodes(np.split(degrees, sizes.cumsum()[:-1]), line_ends, positions_of(graph.stops))
    graph = _with_positions(graph, positions)
    points = np.concatenate(lines)
    if np.isnan(points).any():
        return graph
    first_point = np.cumsum([0, *map(len, lines)])
    courses = Courses(first_point, np.rint(points * PER_DEGREE).astype(np.int32), line_of_arc.astype(np.int32), reverse)
    return replace(graph, geometry=Geometry(courses))


def _fitted_to_nodes(
    lines: list[np.ndarray], ends: np.ndarray, positions: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """Orient each line to run from the first to the second node in its row of `ends`, and make empty lines straight.

    Returns the lines, and the nodes' positions with unknown positions filled in from the lines' end points.
    """
    positions = positions.copy()
    turned = []
    for line, nodes in zip(lines, ends, strict=True):
        if len(line):
            gap_as_drawn = np.nansum(np.abs(positions[nodes] - line[[0, -1]]))
            gap_if_turned = np.nansum(np.abs(positions[nodes] - line[[-1, 0]]))
            if gap_if_turned < gap_as_drawn:
                line = line[::-1]
            positions[nodes] = np.where(np.isnan(positions[nodes]), line[[0, -1]], positions[nodes])
        turned.append(line)
    return [line if len(line) else positions[nodes] for line, nodes in zip(turned, ends, strict=True)], positions


def _wkt_points(text: str) -> np.ndarray:
    """The points of a WKT line, as rows of y and x. The array is empty unless the text is a single valid line."""
    no_points = np.zeros((0, 2))
    line = re.fullmatch(_LINE, text)
    if not line:
        return no_points
    try:
        points = np.array([point.split()[:2] for point in line[1].split(",")], float)
    except ValueError:
        return no_points
    is_sound = points.shape[1:] == (2,) and len(points) > 1 and np.isfinite(points).all()
    return points[:, ::-1] if is_sound else no_points
