"""The ways of an extract as flat arrays, and its relations. What they mean is for a profile to say."""

import bz2
import gzip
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
from linegraph.model.errors import InputError
from linegraph.model.lines import PER_DEGREE
from linegraph.readers.files import GZIP

Tags = Any
"""They are valid only during the call that is given them."""

UNKNOWN = 2**31 - 1
"""Osmium's coordinate for a node that the file lacks."""
SMALLER = "Cut out the area that you need, as with `osmium extract`, and save it as .pbf."


class Ways(NamedTuple):
    ids: np.ndarray
    kind: np.ndarray  # What the profile made of its tags.
    first_node: np.ndarray
    node: np.ndarray  # The ids of each way's nodes, in order.
    points: np.ndarray  # Their positions, as in `Lines`, or UNKNOWN.
    node_kinds: dict[int, int]  # By id, for those that the profile made something of.


class Relation(NamedTuple):
    id: int
    tags: dict[str, str]
    members: list[tuple[str, str, int]]  # Each one's role, its type as n, w or r, and its id.


def read_ways(
    path: Path,
    way_keys: Collection[str],
    way_kind: Callable[[Tags], int | None],
    node_keys: Collection[str],
    node_kind: Callable[[Tags], int | None],
) -> Ways:
    """Only what has one of the keys is shown to the profile. Nodes and ways may come in any order."""
    with _explained(path):
        file = osmium.io.File(str(path.resolve()), _format_of(path))
        if osmium.FileProcessor(file).header.has_multiple_object_versions:
            raise InputError(f"{path} is a history file, with every version of the map. Give an extract of one.")
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        nodes = _objects(file, osmium.osm.NODE, locations, osmium.filter.KeyFilter(*node_keys))
        node_kinds = {node.id: kind for node in nodes if (kind := node_kind(node.tags)) is not None}

        def ways_with(*handlers: Any) -> tuple[np.ndarray, np.ndarray]:
            ways, nodes = array("q"), array("q")
            for way in _objects(file, osmium.osm.WAY, osmium.filter.KeyFilter(*way_keys), *handlers):
                if (kind := way_kind(way.tags)) is not None:
                    for node in way.nodes:
                        location = node.location
                        nodes.extend((node.ref, location.y, location.x))
                    ways.extend((way.id, kind, len(nodes) // 3))
                    if len(nodes) > 3 * limits.OSM_NODES:
                        limits.enforce(len(nodes) // 3, limits.OSM_NODES, f"{path} has over {{}} nodes in use", SMALLER)
            return np.array(ways, np.int64).reshape(-1, 3), np.array(nodes, np.int64).reshape(-1, 3)

        ways, rows = ways_with(locations)
        if (rows[:, 0] < 0).any():
            _place_new_nodes(file, rows)
        if len(rows) and (rows[:, 1] == UNKNOWN).all():  # The ways may carry their positions themselves.
            ways, rows = ways_with()
    points = rows[:, 1:].astype(np.int32)
    points[(np.abs(rows[:, 1:]) > (90 * PER_DEGREE, 180 * PER_DEGREE)).any(axis=1)] = UNKNOWN
    return Ways(ways[:, 0], ways[:, 1], np.append(0, ways[:, 2]), rows[:, 0].copy(), points, node_kinds)


def read_relations(path: Path, wanted: Callable[[Tags], bool]) -> list[Relation]:
    with _explained(path):
        file = osmium.io.File(str(path.resolve()), _format_of(path))
        return [
            Relation(each.id, dict(each.tags), [(member.role, member.type, member.ref) for member in each.members])
            for each in _objects(file, osmium.osm.RELATION, osmium.filter.KeyFilter("type"))
            if wanted(each.tags)
        ]


def _objects(file: Any, kind: Any, *handlers: Any) -> Iterator[Any]:
    processor = osmium.FileProcessor(file, kind)
    for handler in handlers:
        processor.with_filter(handler)
    return (each for each in processor if not each.deleted)


def _place_new_nodes(file: Any, rows: np.ndarray) -> None:
    """An editor gives the nodes that it adds negative ids, which Osmium's index leaves out."""
    new = {node.id: (node.location.y, node.location.x) for node in _objects(file, osmium.osm.NODE) if node.id < 0}
    wanted = np.flatnonzero(rows[:, 0] < 0)
    rows[wanted, 1:] = [new.get(node, (UNKNOWN, UNKNOWN)) for node in rows[wanted, 0].tolist()]


def _format_of(path: Path) -> str:
    """By its content, whatever it is called."""
    size = path.stat().st_size
    limits.enforce(size, limits.OSM_BYTES, f"{path} is {{}} bytes", SMALLER)
    with path.open("rb") as file:
        start = file.read(4096)
    if b"OSMHeader" in start[:32]:
        _refuse_a_cut_block(path, size)
        return "pbf"
    packing = ".gz" if start.startswith(GZIP) else ".bz2" if start.startswith(b"BZh") else ""
    if packing:
        with (gzip.open if packing == ".gz" else bz2.open)(path) as stream:
            start = stream.read(4096)
    if not start.strip():
        raise InputError(f"{path} is empty.")
    if not re.search(rb"<osm[\s>]", start.replace(b"\0", b"")):
        advice = "Unpack it first." if b"OSMHeader" in start[:32] or start.startswith(b"PK") else "Give .pbf or .osm."
        raise InputError(f"{path} is no OpenStreetMap extract that can be read. {advice}")
    return f"osm{packing}"


def _refuse_a_cut_block(path: Path, size: int) -> None:
    """A PBF file is a row of blocks, each after its length. Osmium takes a cut within such a length for the end."""
    with path.open("rb") as file:
        while len(length := file.read(4)) == 4:
            header = file.read(min(int.from_bytes(length), 2**16))
            if not (found := re.fullmatch(rb"\n(?:\tOSMHeader|\x07OSMData)\x18([\x80-\xff]*.)", header, re.DOTALL)):
                return  # It has more in it than is usual, or is damaged, and Osmium will say which.
            if file.seek(sum((byte & 127) << 7 * place for place, byte in enumerate(found[1])), 1) > size:
                break
        if length:
            raise InputError(f"{path} is cut off: it ends within a block. Download it again.")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except (RuntimeError, ValueError, IndexError, EOFError, zlib.error, osmium.InvalidLocationError) as error:
        raise InputError(f"{path} is damaged or cut off: {error}. Download it again.") from None
