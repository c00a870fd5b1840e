"""Reads an extract's ways as flat arrays, and its relations. What they mean is for a profile to say."""

import bz2
import gzip
import os
import re
import zlib
from array import array
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from linegraph.model import limits
from linegraph.model.arrays import owners
from linegraph.model.errors import InputError
from linegraph.model.lines import PER_DEGREE
from linegraph.readers.files import BZIP2, GZIP

Tags = Any
"""Osmium's view of an object's tags, which is valid only during the call that is given it."""

UNKNOWN = 2**31 - 1
"""Osmium's coordinate for a node that the file lacks."""
SMALLER = "Cut out the area that you need, as with `osmium extract`, and save it as .pbf."


class Ways(NamedTuple):
    """The OpenStreetMap ways that a profile cares about, with all their nodes concatenated in flat arrays."""

    ids: np.ndarray
    kind: np.ndarray  # The number that the profile made of each way's tags.
    first_node: np.ndarray  # Where each way starts in `node`, and lastly the length of that.
    node: np.ndarray  # The ids of each way's nodes, in order.
    points: np.ndarray  # The position of each entry of `node`, as in `Lines`, or UNKNOWN.
    node_kinds: dict[int, int]  # The number that the profile made of a node's tags, by id, where it made one.

    def lacking_nodes(self) -> np.ndarray:
        """Which ways have a node that the file lacks."""
        return np.bincount(owners(self.first_node), self.points[:, 0] == UNKNOWN, len(self.ids)) > 0


class Member(NamedTuple):
    """A node, way or relation, and the part that it plays in a relation."""

    role: str
    type: str  # n, w or r.
    id: int


class Relation(NamedTuple):
    """An OpenStreetMap relation, such as a turn restriction."""

    id: int
    tags: dict[str, str]
    members: list[Member]

    def member_ids(self, role: str, member_type: str) -> list[int]:
        """The ids of the members of one role and type, in order and without repeats."""
        ids = [member.id for member in self.members if member.role == role and member.type == member_type]
        return list(dict.fromkeys(ids))


def read_ways(
    path: Path,
    way_keys: Collection[str],
    way_kind: Callable[[Tags], int | None],
    node_keys: Collection[str],
    node_kind: Callable[[Tags], int | None],
) -> Ways:
    """Read an extract's ways, with their nodes' positions, and classify both ways and nodes by their tags.

    `way_kind` and `node_kind` turn tags into a number, and are called only for objects that have a tag in `way_keys` or
    `node_keys`. A way that gets no number is left out. Nodes and ways may come in any order in the file.
    """
    with _as_input_error(path):
        file = _open(path)
        if osmium.FileProcessor(file).header.has_multiple_object_versions:
            raise InputError(f"{path} is a history file, with every version of the map. Give an extract of one.")
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        node_kinds = {}
        for node in _objects(file, osmium.osm.NODE, locations, osmium.filter.KeyFilter(*node_keys)):
            kind = node_kind(node.tags)
            if kind is not None:
                node_kinds[node.id] = kind

        def scan_ways(*handlers: Any) -> tuple[np.ndarray, np.ndarray]:
            """Read the file's ways through Osmium's `handlers`, into an array of ways and an array of nodes."""
            ways = _objects(file, osmium.osm.WAY, osmium.filter.KeyFilter(*way_keys), *handlers)
            return _flattened(ways, way_kind, path)

        way_rows, node_rows = scan_ways(locations)
        if (node_rows[:, 0] < 0).any():
            _place_new_nodes(file, node_rows)
        if len(node_rows) and (node_rows[:, 1] == UNKNOWN).all():  # The ways may carry their positions themselves.
            way_rows, node_rows = scan_ways()
    points = node_rows[:, 1:].astype(np.int32)
    is_off_the_earth = (np.abs(node_rows[:, 1:]) > (90 * PER_DEGREE, 180 * PER_DEGREE)).any(axis=1)
    points[is_off_the_earth] = UNKNOWN
    ids, kinds, node_ends = way_rows.T
    return Ways(ids, kinds, np.append(0, node_ends), node_rows[:, 0].copy(), points, node_kinds)


def _flattened(
    ways: Iterator[Any], way_kind: Callable[[Tags], int | None], path: Path
) -> tuple[np.ndarray, np.ndarray]:
    """Copy the ways to which `way_kind` gives a number out of Osmium, into an array of ways and an array of nodes.

    A way's row is (id, kind, count of nodes up to its end). A node's row is (id, y, x).
    """
    way_rows = array("q")
    node_rows = array("q")
    for way in ways:
        kind = way_kind(way.tags)
        if kind is None:
            continue
        for node in way.nodes:
            location = node.location
            node_rows.extend((node.ref, location.y, location.x))
        node_count = len(node_rows) // 3
        way_rows.extend((way.id, kind, node_count))
        if node_count > limits.OSM_NODES:
            limits.enforce(node_count, limits.OSM_NODES, f"{path} has over {{}} nodes in use", SMALLER)
    return np.array(way_rows, np.int64).reshape(-1, 3), np.array(node_rows, np.int64).reshape(-1, 3)


def read_relations(path: Path, wanted: Callable[[Tags], bool]) -> list[Relation]:
    """Read the relations of an extract that have a `type`, and whose tags are `wanted`."""
    relations = []
    with _as_input_error(path):
        for relation in _objects(_open(path), osmium.osm.RELATION, osmium.filter.KeyFilter("type")):
            if wanted(relation.tags):
                members = [Member(member.role, member.type, member.ref) for member in relation.members]
                relations.append(Relation(relation.id, dict(relation.tags), members))
    return relations


def _open(path: Path) -> Any:
    """Hand an extract to Osmium, in the format that its content shows."""
    return osmium.io.File(str(path.resolve()), _format_of(path))


def _objects(file: Any, kind: Any, *handlers: Any) -> Iterator[Any]:
    """Iterate over a file's objects of one `kind` (node, way or relation) that pass `handlers` and are not deleted."""
    processor = osmium.FileProcessor(file, kind)
    for handler in handlers:
        processor.with_filter(handler)
    return (item for item in processor if not item.deleted)


def _place_new_nodes(file: Any, node_rows: np.ndarray) -> None:
    """Fill in the positions in `node_rows` of nodes with negative ids.

    Map editors give such ids to new nodes, and Osmium's index of locations leaves them out.
    """
    new = {node.id: (node.location.y, node.location.x) for node in _objects(file, osmium.osm.NODE) if node.id < 0}
    rows = np.flatnonzero(node_rows[:, 0] < 0)
    node_rows[rows, 1:] = [new.get(node, (UNKNOWN, UNKNOWN)) for node in node_rows[rows, 0].tolist()]


def _format_of(path: Path) -> str:
    """Osmium's name for a file's format, told by its content. A file that is no extract, or too large, is refused."""
    size = path.stat().st_size
    limits.enforce(size, limits.OSM_BYTES, f"{path} is {{}} bytes", SMALLER)
    with path.open("rb") as file:
        start = file.read(4096)
    if b"OSMHeader" in start[:32]:
        _refuse_a_cut_block(path, size)
        return "pbf"
    file_format = "osm"
    if start.startswith((GZIP, BZIP2)):
        is_gzip = start.startswith(GZIP)
        file_format = "osm.gz" if is_gzip else "osm.bz2"
        with gzip.open(path) if is_gzip else bz2.open(path) as stream:
            start = stream.read(4096)
    if not start.strip():
        raise InputError(f"{path} is empty.")
    if not re.search(rb"<osm[\s>]", start.replace(b"\0", b"")):
        advice = "Unpack it first." if b"OSMHeader" in start[:32] or start.startswith(b"PK") else "Give .pbf or .osm."
        raise InputError(f"{path} is no OpenStreetMap extract that can be read. {advice}")
    return file_format


def _refuse_a_cut_block(path: Path, size: int) -> None:
    """Refuse a PBF file that ends within a block.

    The file is a sequence of blocks, each preceded by a length field. If the file is cut within such a field, Osmium
    takes that for a normal end.
    """
    with path.open("rb") as file:
        while len(length := file.read(4)) == 4:
            header = file.read(min(int.from_bytes(length), 2**16))
            usual = re.fullmatch(rb"\n(?:\tOSMHeader|\x07OSMData)\x18([\x80-\xff]*.)", header, re.DOTALL)
            if not usual:
                return  # It has more in it than is usual, or is damaged, and Osmium will say which.
            block_end = file.seek(_varint(usual[1]), os.SEEK_CUR)
            if block_end > size:
                break
        if length:
            raise InputError(f"{path} is cut off: it ends within a block. Download it again.")


def _varint(data: bytes) -> int:
    """Decode a protobuf integer, which has seven bits to a byte, lowest first."""
    return sum((byte & 127) << (7 * place) for place, byte in enumerate(data))


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    """Turn a failure to read an extract into an InputError that names it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except (RuntimeError, ValueError, IndexError, EOFError, zlib.error, osmium.InvalidLocationError) as error:
        raise InputError(f"{path} is damaged or cut off: {error}. Download it again.") from None
