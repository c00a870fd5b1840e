"""Archives: compressed bytes that are stored on nodes, and cross Bolt far sooner than properties do.

An archive is its size and CRC-32, and then its bytes under Zstandard. The kernels trust their arrays, so nothing is
used whose checksum differs. A *series* is the archives that one section of a generation's keys holds.

A dated timetable's series repeats what its nodes say: first its names and calendar, then its patterns, and then each
piece of their running times. Every other series is one string of bytes, cut into pieces.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from linegraph.model.graph import Names
from linegraph.model.patterns import Outline, Packed, Patterns
from linegraph.model.tables import Schema, table
from linegraph.model.timetable import EXCEPTIONS, SERVICES
from linegraph.store import node_tables
from linegraph.store.connection import Connection
from linegraph.store.cutting import slices
from linegraph.store.generation import Generation, Section, first_key

SECTION_OF_SERIES = {
    "archives": Section.ARCHIVES,
    "streets": Section.STREETS,
    "shapes": Section.SHAPES,
    "names": Section.NAMES,
    "geometry": Section.GEOMETRY,
    "original": Section.ORIGINAL,
    "notes": Section.NOTES,
}
"""Where each series lies. Under the same names, a generation's layout says how many archives each has."""

NAMES, PATTERNS, FIRST_PIECE = range(3)
"""The positions of the archives in a dated timetable's series."""

BYTES_IN_PIECE = 8 * 2**20
PIECES_AT_ONCE = 8
MANY_ARCS = 2000
"""A plain graph with this many arcs has its names archived. A smaller one's are read as soon from its nodes."""

Series = dict[str, list[bytes]]
"""Archives to be stored, by the name of their series."""

_HEAD = struct.Struct("<QI")  # The size when decompressed, and the checksum.
_TIMETABLE_SCHEMAS = {
    **{named.field: named.names_schema for named in node_tables.NAMED},
    "services": SERVICES,
    "exceptions": EXCEPTIONS,
}
_GRAPH_SCHEMAS = {"stops": _TIMETABLE_SCHEMAS["stops"], "trips": node_tables.EDGES.schema}


def timetable_archives(names: Names, packed: Packed) -> Iterator[bytes]:
    """Yield a dated timetable's compressed archives, in the order of their keys.

    The names and calendar come first, then the patterns, and then each piece of the running times.
    """
    outline, patterns, times = packed
    tables = _as_arrow_tables(vars(names) | vars(outline), _TIMETABLE_SCHEMAS)
    yield _archive_of(as_bytes(vars(outline) | tables))
    if patterns:
        yield _archive_of(as_bytes(vars(patterns)))
        for start, end in pairwise(patterns.first_time.tolist()):
            steps = np.diff(times[start:end], prepend=0)
            yield _archive_of(steps.astype("<i4").tobytes())


def read_names(connection: Connection, generation: Generation) -> tuple[Names, Outline] | None:
    """Read a dated timetable's names and calendar from their archive. Returns None if the generation has none."""
    if not generation.layout.get("archives"):
        return None
    [data] = _read(connection, generation, Section.ARCHIVES, [NAMES])
    arrays = from_bytes(data)
    tables = {field: _from_arrow(arrays.pop(field), schema) for field, schema in _TIMETABLE_SCHEMAS.items()}
    calendar = {field: tables.pop(field) for field in ("services", "exceptions")}
    facts = {name: values if values.ndim else values.item() for name, values in arrays.items()}
    return Names(**tables), Outline(**calendar, **facts)


def read_patterns(connection: Connection, generation: Generation) -> Patterns:
    """Read a dated timetable's patterns, without their running times."""
    [data] = _read(connection, generation, Section.ARCHIVES, [PATTERNS])
    return Patterns(**from_bytes(data))


def read_times(connection: Connection, generation: Generation, pieces: list[int]) -> Iterator[np.ndarray]:
    """Read some pieces of a dated timetable's running times."""
    positions = [FIRST_PIECE + piece for piece in pieces]
    for data in _read(connection, generation, Section.ARCHIVES, positions):
        yield np.frombuffer(data, "<i4").cumsum(dtype=np.int32)


def packed_graph_names(names: Names) -> Series:
    """Pack a plain graph's tables of vertices and edges into archives. A graph under `MANY_ARCS` arcs gets none."""
    if len(names.trips) < MANY_ARCS:
        return {}
    tables = _as_arrow_tables(vars(names), _GRAPH_SCHEMAS)
    return {"names": in_pieces(as_bytes(tables))}


def read_graph_names(connection: Connection, generation: Generation) -> list[pd.DataFrame]:
    """Read a plain graph's tables of vertices and edges from their archives. The list is empty if it has none."""
    data = read_series(connection, generation, "names")
    if not data:
        return []
    return [_from_arrow(stream, _GRAPH_SCHEMAS[field]) for field, stream in from_bytes(data).items()]


def in_pieces(data: bytes) -> list[bytes]:
    """Cut bytes into pieces of `BYTES_IN_PIECE`, and compress each piece into an archive with a checksum."""
    return [_archive_of(data[piece]) for piece in slices(len(data), BYTES_IN_PIECE)]


def read_series(connection: Connection, generation: Generation, name: str) -> bytes:
    """Read a generation's series of archives called `name`, and join them into the bytes that `in_pieces` cut up.

    The result is empty if the generation has no such series.
    """
    positions = list(range(generation.layout.get(name, 0)))
    pieces: list[pa.Buffer] = []
    for batch in slices(len(positions), PIECES_AT_ONCE):
        pieces += _read(connection, generation, SECTION_OF_SERIES[name], positions[batch])
    return b"".join(pieces)


def as_bytes(arrays: dict[str, Any]) -> bytes:
    """Named arrays as the bytes of an uncompressed .npz file."""
    data = io.BytesIO()
    np.savez(data, **arrays)
    return data.getvalue()


def from_bytes(data: Any) -> dict[str, Any]:
    """The named arrays in the bytes of an .npz file."""
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return dict(arrays)


def _archive_of(data: bytes) -> bytes:
    """Compress some bytes, and put their size and checksum in front."""
    body = pa.Codec("zstd", 3).compress(data, asbytes=True)
    return _HEAD.pack(len(data), _checksum(body, len(data))) + body


def _checksum(body: bytes | memoryview, size: int) -> int:
    """The CRC-32 of an archive's compressed bytes, seeded with the uncompressed `size` so that it covers both."""
    return zlib.crc32(body, size & 0xFFFFFFFF)


def _read(
    connection: Connection, generation: Generation, section: Section, positions: list[int]
) -> Iterator[pa.Buffer]:
    """Read, check and decompress the archives at some positions in a section."""
    keys = [first_key(generation.number, section) + position for position in positions]
    archives = generation.read(connection, "read/archives", keys=keys)["archives"]
    have_bodies = all(isinstance(archive, bytes | bytearray) and len(archive) > _HEAD.size for archive in archives)
    if len(archives) != len(keys) or not have_bodies:
        raise generation.damaged("an archive of its timetable is missing")
    for archive in archives:
        size, checksum = _HEAD.unpack_from(archive)
        body = memoryview(archive)[_HEAD.size :]
        if checksum != _checksum(body, size):
            raise generation.damaged("an archive of its timetable fails its checksum")
        yield pa.decompress(body, size, "zstd")


def _as_arrow_tables(frames: dict[str, Any], schemas: dict[str, Schema]) -> dict[str, np.ndarray]:
    """Serialise each table named in `schemas` as an Arrow stream, keeping only the columns of its schema."""
    return {field: _as_arrow(frames[field][list(schema)]) for field, schema in schemas.items()}


def _as_arrow(frame: pd.DataFrame) -> np.ndarray:
    """A table as the bytes of an Arrow stream."""
    data = pa.BufferOutputStream()
    columns = pa.table({name: pa.array(column, from_pandas=False) for name, column in frame.items()})
    with pa.ipc.new_stream(data, columns.schema) as stream:
        stream.write_table(columns)
    return np.frombuffer(data.getvalue(), np.uint8)


def _from_arrow(data: np.ndarray, schema: Schema) -> pd.DataFrame:
    """The table in the bytes of an Arrow stream. A column of the schema that is not there takes its default."""
    columns = pa.ipc.open_stream(pa.py_buffer(data)).read_all()
    return table(schema, **{name: columns[name] for name in schema if name in columns.column_names})
