"""Packs streets, shapes and a plain graph's geometry into archives, and reads them back."""

from dataclasses import fields
from typing import TypeVar

import numpy as np

from linegraph.model.geometry import Geometry
from linegraph.model.lines import Lines, Shapes, Streets
from linegraph.model.timetable import Timetable
from linegraph.store import archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation

AnyLines = TypeVar("AnyLines", bound=Lines)


def packed_lines(timetable: Timetable) -> archives.Series:
    """The archives of a timetable's streets and shapes, where it has them.

    A point is stored as its step from the one before, which compresses far better.
    """
    series = {}
    for name, lines in (("streets", timetable.streets), ("shapes", timetable.shapes)):
        if lines is not None:
            steps = np.diff(lines.points, axis=0, prepend=np.int32(0)).T
            arrays = {field.name: getattr(lines, field.name) for field in fields(lines)} | {"points": steps}
            series[name] = archives.in_pieces(archives.as_bytes(arrays))
    return series


def packed_geometry(geometry: Geometry) -> archives.Series:
    """The archives of a plain graph's geometry, if it has any."""
    arrays = geometry.arrays()
    if not arrays:
        return {}
    return {"geometry": archives.in_pieces(archives.as_bytes(arrays))}


def read_geometry(connection: Connection, generation: Generation) -> Geometry:
    """Read a plain graph's geometry, which is empty if none was stored."""
    data = archives.read_series(connection, generation, "geometry")
    return Geometry.of_arrays(archives.from_bytes(data) if data else {})


def read_streets(connection: Connection, generation: Generation) -> Streets | None:
    """Read the streets that a timetable's walks follow, if it has any."""
    return _read_lines(connection, generation, "streets", Streets)


def read_shapes(connection: Connection, generation: Generation) -> Shapes | None:
    """Read the shapes that a timetable's trips follow, if it has any."""
    return _read_lines(connection, generation, "shapes", Shapes)


def _read_lines(connection: Connection, generation: Generation, name: str, holder: type[AnyLines]) -> AnyLines | None:
    """Read the streets or shapes that `packed_lines` stored under `name`, or return None if there are none.

    Points are stored as differences, which are summed here into positions again.
    """
    data = archives.read_series(connection, generation, name)
    if not data:
        return None
    arrays = archives.from_bytes(data)
    steps = arrays["points"].T
    arrays["points"] = np.ascontiguousarray(steps.cumsum(axis=0, dtype=np.int32))
    return holder(**arrays)
