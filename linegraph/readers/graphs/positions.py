"""Where a graph's nodes lie, and the courses of its edges, from coordinates in any system."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.arrays import offsets
from linegraph.model.geometry import Courses, Geometry
from linegraph.model.lines import PER_DEGREE
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.tables import positions_of
from linegraph.readers.sheet import Sheet, plain_name

DEGREES = ("", "4326", "epsg:4326", "wgs84", "wgs 84", "+init=epsg:4326", "none")
PLANE = "a plane"
"""The system of coordinates that are known to be no degrees."""
_LINE = r"(?i)(?:SRID=\d+;)?(?:MULTI)?LINESTRING ?Z? ?\(+([-+\d.e ,]+)\)+"
_COLUMNS = ("geometry", "geom", "thegeom", "wkt")


class Coordinates:
    """Turns rows of y and x into degrees, if that can be done."""

    def __init__(self, crs: Any, file: str, report: Report) -> None:
        self._transformer, self._is_named = None, str(crs).strip().lower() not in DEGREES
        if self._is_named and crs != PLANE:
            import pyproj

            try:
                self._transformer = pyproj.Transformer.from_crs(str(crs).strip(), 4326, always_xy=True)
            except pyproj.exceptions.ProjError:
                kind = "coordinate system that is unknown, so that the nodes have no latitude or longitude"
                report.add(file, kind, "noted", 1, [repr(str(crs)[:80])])

    def degrees(self, places: np.ndarray) -> np.ndarray | None:
        if self._transformer:
            places = np.column_stack(self._transformer.transform(places[:, 1], places[:, 0])[::-1])
            places[np.isinf(places)] = np.nan
        elif self._is_named:
            return None
        return None if (np.abs(places) > (90, 180)).any() else places


def placed(graph: PlainGraph, places: pd.DataFrame, coordinates: Coordinates) -> PlainGraph:
    """`places` has `y` and `x` by the ids of some nodes. Where those are no degrees, they lie in a plane."""
    found = places[~places.index.duplicated()].reindex(graph.stops["stop_id"])[["y", "x"]].to_numpy(float, copy=True)
    found[~np.isfinite(found).all(axis=1)] = np.nan
    if np.isnan(found).all():
        return graph
    if (degrees := coordinates.degrees(found)) is None:
        return replace(graph, geometry=Geometry(plane=found))
    return replace(graph, stops=graph.stops.assign(lat=degrees[:, 0], lon=degrees[:, 1]))


def with_courses(
    graph: PlainGraph, sheet: Sheet, row: np.ndarray, reverse: np.ndarray, coordinates: Coordinates
) -> PlainGraph:
    """From a column of WKT lines, given each arc's row. A row with no line is straight. Lines place their own ends."""
    name = next((name for name in sheet.cells if plain_name(name) in _COLUMNS), None)
    if name is None or graph.geometry.plane is not None or not len(row):
        return graph
    rows, first, line = np.unique(row, return_index=True, return_inverse=True)
    drawn = [_points(text) for text in sheet[name].iloc[rows].tolist()]
    sizes = np.array([len(each) for each in drawn])
    if not sizes.any() or (degrees := coordinates.degrees(np.concatenate(drawn))) is None:
        return graph
    ends = graph.arcs[["tail", "head"]].to_numpy()[first]
    ends, places = np.where(reverse[first, None], ends[:, ::-1], ends), positions_of(graph.stops)
    lines = np.split(degrees, sizes.cumsum()[:-1])
    for number, (each, nodes) in enumerate(zip(lines, ends, strict=True)):
        if len(each):
            gaps = [np.nansum(np.abs(places[nodes] - each[order])) for order in ([0, -1], [-1, 0])]
            lines[number] = each = each[::-1] if gaps[1] < gaps[0] else each
            places[nodes] = np.where(np.isnan(places[nodes]), each[[0, -1]], places[nodes])
    lines = [each if len(each) else places[nodes] for each, nodes in zip(lines, ends, strict=True)]
    graph, points = replace(graph, stops=graph.stops.assign(lat=places[:, 0], lon=places[:, 1])), np.concatenate(lines)
    if np.isnan(points).any():
        return graph
    first_point = offsets(np.repeat(np.arange(len(lines)), [len(each) for each in lines]), 0)
    courses = Courses(first_point, np.rint(points * PER_DEGREE).astype(np.int32), line.astype(np.int32), reverse)
    return replace(graph, geometry=Geometry(courses))


def _points(text: str) -> np.ndarray:
    """Rows of y and x. There are none unless it is one line."""
    try:
        found = re.fullmatch(_LINE, text)
        points = np.array([each.split()[1::-1] for each in found[1].split(",")] if found else [], float)
    except ValueError:
        return np.zeros((0, 2))
    return points if points.shape[1:] == (2,) and len(points) > 1 and np.isfinite(points).all() else np.zeros((0, 2))
