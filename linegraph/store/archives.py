"""A dated timetable packed for reading: its names and calendar, its patterns, and each piece of their running times.

These repeat what the timetable's nodes say, in a form that crosses Bolt far sooner. An archive is its size and CRC-32,
and then its bytes under Zstandard. The kernels trust their arrays, so nothing is used whose checksum differs.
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
from linegraph.model.tables import table
from linegraph.model.timetable import EXCEPTIONS, SERVICES
from linegraph.store import parts
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, Section, first_key

NAMES, PATTERNS, FIRST_PIECE = range(3)
RUNS = {
    "archives": Section.ARCHIVES,
    "streets": Section.STREETS,
    "shapes": Section.SHAPES,
    "names": Section.NAMES,
    "geometry": Section.GEOMETRY,
    "original": Section.ORIGINAL,
    "notes": Section.NOTES,
}
"""Where each run of archives lies. A generation's layout says how many it has of each."""
BYTES_IN_PIECE, PIECES_AT_ONCE = 8 * 2**20, 8
_HEAD = struct.Struct("<QI")
_TABLES = {
    **{
        part.field: {name: column for name, column in part.schema.items() if name not in parts.NOT_IN_NAMES}
        for part in (parts.STOPS, parts.TRIPS, parts.ROUTES, parts.ENTRANCES)
    },
    "services": SERVICES,
    "exceptions": EXCEPTIONS,
}
_GRAPH_TABLES = {"stops": _TABLES["stops"], "trips": parts.EDGES.schema}
MANY_ARCS = 2000


def archives_of(names: Names, packed: Packed) -> Iterator[bytes]:
    """In the order of their keys."""
    outline, patterns, times = packed
    frames = vars(names) | vars(outline)
    tables = {field: _as_arrow(frames[field][list(schema)]) for field, schema in _TABLES.items()}
    yield compressed(as_bytes(vars(outline) | tables))
    if patterns:
        yield compressed(as_bytes(vars(patterns)))
        for low, end in pairwise(patterns.first_time.tolist()):
            yield compressed(np.diff(times[low:end], prepend=0).astype("<i4").tobytes())


def read_names(connection: Connection, generation: Generation) -> tuple[Names, Outline] | None:
    """None if the generation has no archives."""
    if not generation.layout.get("archives"):
        return None
    arrays = from_bytes(*read(connection, generation, [NAMES]))
    tables = {field: _from_arrow(arrays.pop(field), schema) for field, schema in _TABLES.items()}
    calendar = {field: tables.pop(field) for field in ("services", "exceptions")}
    facts = {name: values if values.ndim else values.item() for name, values in arrays.items()}
    return Names(**tables), Outline(**calendar, **facts)


def packed_graph_names(names: Names) -> dict[str, list[bytes]]:
    """A large plain graph's nodes and arcs. A small one's are read as soon from themselves."""
    tables = {field: _as_arrow(getattr(names, field)[list(schema)]) for field, schema in _GRAPH_TABLES.items()}
    return {"names": in_pieces(as_bytes(tables))} if len(names.trips) >= MANY_ARCS else {}


def read_graph_names(connection: Connection, generation: Generation) -> list[pd.DataFrame]:
    """There are none if they were not packed."""
    data = read_run(connection, generation, "names")
    return [_from_arrow(each, _GRAPH_TABLES[field]) for field, each in from_bytes(data).items()] if data else []


def read_patterns(connection: Connection, generation: Generation) -> Patterns:
    return Patterns(**from_bytes(*read(connection, generation, [PATTERNS])))


def read_times(connection: Connection, generation: Generation, pieces: list[int]) -> Iterator[np.ndarray]:
    for data in read(connection, generation, [FIRST_PIECE + piece for piece in pieces]):
        yield np.frombuffer(data, "<i4").cumsum(dtype=np.int32)


def in_pieces(data: bytes) -> list[bytes]:
    """The archives of one of the `RUNS`."""
    return [compressed(data[start : start + BYTES_IN_PIECE]) for start in range(0, len(data), BYTES_IN_PIECE)]


def read_run(connection: Connection, generation: Generation, name: str) -> bytes:
    """It is empty if the generation has none of that name."""
    numbers = list(range(generation.layout.get(name, 0)))
    reads = (numbers[start : start + PIECES_AT_ONCE] for start in range(0, len(numbers), PIECES_AT_ONCE))
    return b"".join(piece for some in reads for piece in read(connection, generation, some, RUNS[name]))


def compressed(data: bytes) -> bytes:
    body = pa.Codec("zstd", 3).compress(data, asbytes=True)
    return _HEAD.pack(len(data), zlib.crc32(body, len(data) & 0xFFFFFFFF)) + body


def read(
    connection: Connection, generation: Generation, numbers: list[int], section: Section = Section.ARCHIVES
) -> Iterator[Any]:
    keys = [first_key(generation.number, section) + number for number in numbers]
    found = generation.read(connection, "read/archives", keys=keys)["archives"]
    if len(found) != len(keys) or not all(
        isinstance(each, bytes | bytearray) and len(each) > _HEAD.size for each in found
    ):
        raise generation.damaged("an archive of its timetable is missing")
    for archive in found:
        (size, checksum), body = _HEAD.unpack_from(archive), memoryview(archive)[_HEAD.size :]
        if checksum != zlib.crc32(body, size & 0xFFFFFFFF):
            raise generation.damaged("an archive of its timetable fails its checksum")
        yield pa.decompress(body, size, "zstd")


def as_bytes(arrays: dict[str, Any]) -> bytes:
    data = io.BytesIO()
    np.savez(data, **arrays)
    return data.getvalue()


def from_bytes(data: Any) -> dict[str, Any]:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return dict(arrays)


def _as_arrow(frame: pd.DataFrame) -> np.ndarray:
    data = pa.BufferOutputStream()
    columns = pa.table({name: pa.array(column, from_pandas=False) for name, column in frame.items()})
    with pa.ipc.new_stream(data, columns.schema) as stream:
        stream.write_table(columns)
    return np.frombuffer(data.getvalue(), np.uint8)


def _from_arrow(data: np.ndarray, schema: Any) -> pd.DataFrame:
    columns = pa.ipc.open_stream(pa.py_buffer(data)).read_all()
    return table(schema, **{name: columns[name] for name in schema if name in columns.column_names})
