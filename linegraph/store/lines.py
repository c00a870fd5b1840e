"""Streets and shapes, each packed into a run of archives."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from linegraph.model.lines import Lines, Shapes, Streets
from linegraph.model.timetable import Timetable
from linegraph.store import archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, Section

Kept = TypeVar("Kept", bound=Lines)

SECTIONS = {"streets": Section.STREETS, "shapes": Section.SHAPES}
BYTES_IN_PIECE = 8 * 2**20
PIECES_AT_ONCE = 8


def packed_lines(timetable: Timetable) -> Iterator[tuple[str, list[bytes]]]:
    """A point is kept as its step from the one before, which packs far smaller."""
    for field in SECTIONS:
        if (lines := getattr(timetable, field)) is not None:
            data = archives.as_bytes(vars(lines) | {"points": np.diff(lines.points, axis=0, prepend=np.int32(0)).T})
            pieces = (data[start : start + BYTES_IN_PIECE] for start in range(0, len(data), BYTES_IN_PIECE))
            yield field, list(map(archives.compressed, pieces))


def read_streets(connection: Connection, generation: Generation) -> Streets | None:
    return _read(connection, generation, "streets", Streets)


def read_shapes(connection: Connection, generation: Generation) -> Shapes | None:
    return _read(connection, generation, "shapes", Shapes)


def _read(connection: Connection, generation: Generation, field: str, kind: type[Kept]) -> Kept | None:
    numbers = list(range(generation.layout.get(field, 0)))
    if not numbers:
        return None
    reads = (numbers[start : start + PIECES_AT_ONCE] for start in range(0, len(numbers), PIECES_AT_ONCE))
    data = b"".join(piece for some in reads for piece in archives.read(connection, generation, some, SECTIONS[field]))
    arrays = archives.from_bytes(data)
    return kind(**arrays | {"points": np.ascontiguousarray(arrays["points"].T.cumsum(axis=0, dtype=np.int32))})
