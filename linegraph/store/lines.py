"""Streets, shapes and a plain graph's geometry, each packed into a run of archives."""

from typing import TypeVar

import numpy as np

from linegraph.model.geometry import Geometry
from linegraph.model.lines import Lines, Shapes, Streets
from linegraph.model.timetable import Timetable
from linegraph.store import archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation

Kept = TypeVar("Kept", bound=Lines)


def packed_lines(timetable: Timetable) -> dict[str, list[bytes]]:
    """A point is kept as its step from the one before, which packs far smaller."""
    runs = {}
    for field, lines in (("streets", timetable.streets), ("shapes", timetable.shapes)):
        if lines is not None:
            steps = np.diff(lines.points, axis=0, prepend=np.int32(0)).T
            runs[field] = archives.in_pieces(archives.as_bytes(vars(lines) | {"points": steps}))
    return runs


def packed_geometry(geometry: Geometry) -> dict[str, list[bytes]]:
    return {"geometry": archives.in_pieces(archives.as_bytes(arrays))} if (arrays := geometry.arrays()) else {}


def read_geometry(connection: Connection, generation: Generation) -> Geometry:
    data = archives.read_run(connection, generation, "geometry")
    return Geometry.of_arrays(archives.from_bytes(data) if data else {})


def read_streets(connection: Connection, generation: Generation) -> Streets | None:
    return _read(connection, generation, "streets", Streets)


def read_shapes(connection: Connection, generation: Generation) -> Shapes | None:
    return _read(connection, generation, "shapes", Shapes)


def _read(connection: Connection, generation: Generation, field: str, kind: type[Kept]) -> Kept | None:
    if not (data := archives.read_run(connection, generation, field)):
        return None
    arrays = archives.from_bytes(data)
    return kind(**arrays | {"points": np.ascontiguousarray(arrays["points"].T.cumsum(axis=0, dtype=np.int32))})
