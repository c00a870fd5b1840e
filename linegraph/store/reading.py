"""Reads a stored line graph: its guide, and neighbourhoods by ranges of keys.

The kernels trust their arrays, so everything that they index or add with is checked here.
"""

import io
import zlib
from collections.abc import Sequence
from itertools import pairwise
from typing import Any
from zipfile import BadZipFile

import neo4j
import numpy as np

from linegraph.model.graph import SWITCHES_PER_READ, UNUSED, Arcs, Batch, Direction, Guide, LineGraph, Ranges, Switches
from linegraph.store.connection import Connection
from linegraph.store.cutting import batch_starts
from linegraph.store.generation import Generation, Section, first_key

PAIR_BITS = 30
"""The bits of the second id, where the Cypher packs a switch's two arc ids into one integer."""


def read_guide(connection: Connection, generation: Generation) -> Guide:
    """Read what a search knows of a stored line graph's lanes before it has read an arc."""
    first = first_key(generation.number, Section.GUIDE)
    end = first_key(generation.number + 1)
    [pieces] = generation.read(connection, "read/columns", first=first, end=end, properties=["npz"])["columns"]
    try:
        with np.load(io.BytesIO(b"".join(pieces)), allow_pickle=False) as file:
            arrays = dict(file)
        arrays["flags"] = arrays["flags"] & ~np.uint8(UNUSED)
        return Guide(**arrays)
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError, zlib.error) as error:
        raise generation.damaged("its guide cannot be read") from error


def read_neighbourhoods(
    connection: Connection, generation: Generation, ranges: Ranges, direction: Direction | None
) -> Batch:
    """Read the arcs of some ranges, with their switches in one direction. With no direction, no switch is read."""
    header = generation.header
    base = first_key(generation.number)
    early, late = ([], []) if ranges.times is None else ranges.times.T.tolist()
    record = generation.read(
        connection,
        f"read/neighbourhoods_{direction or 'forward'}",
        first=(base + ranges.first.astype(np.int64)).tolist(),
        end=(base + ranges.end.astype(np.int64)).tolist(),
        early=early,
        late=late,
        base=base,
        switches=direction is not None,
        walks=header.has_walks,
        least=header.settings.form == "full",
    )
    # Unless times narrow the ranges, every arc in them has to be there.
    size = int((ranges.end - ranges.first).sum()) if ranges.times is None else len(record["ids"])
    ids, arcs = _arcs_in(record, generation, size)
    return Batch(ids, arcs, _switches_in(record, generation, ids))


def read_line_graph(connection: Connection, generation: Generation, guide: Guide) -> LineGraph:
    """Read every arc and switch of a stored line graph, some whole lanes at a time."""
    lane_weights = guide.switches + np.diff(guide.first_arc)
    weight_before = np.concatenate([[0], np.cumsum(lane_weights)])
    first_lanes = batch_starts(weight_before, SWITCHES_PER_READ)
    cuts = [*guide.first_arc[first_lanes].tolist(), generation.header.arcs]
    batches = [
        read_neighbourhoods(connection, generation, Ranges(np.array([first]), np.array([end])), "forward")
        for first, end in pairwise(cuts)
    ]
    arcs = Arcs(*_joined([batch.arcs for batch in batches]))
    switches = Switches(*_joined([batch.switches for batch in batches]))
    return LineGraph(generation.header, guide, arcs, switches)


def _joined(tables: Sequence[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    """The columns of several tables of arrays, each joined end to end."""
    return [np.concatenate(pieces) for pieces in zip(*tables, strict=True)]


class _Columns:
    """Extracts columns of `size` numbers from a Neo4j record, raising `DamagedError` for missing or invalid values."""

    def __init__(self, record: neo4j.Record, generation: Generation, size: int) -> None:
        self._record = record
        self._generation = generation
        self._size = size

    def checked(self, name: str, dtype: type, low: float = 0, high: float = np.inf) -> np.ndarray:
        """A column as an array of `dtype`, whose values must all be there, and lie from `low` to `high`."""
        values = _numbers(self._record[name], dtype)
        if values is None or len(values) != self._size or not _all_within(values, low, high):
            raise self._generation.damaged(
                f"an arc or a switch is missing, or has an impossible value of `{name.removeprefix('switch_')}`"
            )
        return values

    def optional(self, name: str, dtype: type, is_stored: bool) -> np.ndarray:
        """A column that only some networks store: checked as usual if `is_stored`, and otherwise all zeros."""
        return self.checked(name, dtype) if is_stored else np.zeros(self._size, dtype)


def _arcs_in(record: neo4j.Record, generation: Generation, size: int) -> tuple[np.ndarray, Arcs]:
    """The ids and the columns of the `size` arcs in a record, checked, and sorted by id."""
    header = generation.header
    columns = _Columns(record, generation, size)
    ids = columns.checked("ids", np.int64, high=header.arcs - 1)
    order = np.argsort(ids, kind="stable")
    trips = generation.layout["rows"]["arcs" if header.plain else "trips"]
    is_full = header.settings.form == "full"
    arcs = Arcs(
        columns.checked("departs", np.int32)[order],
        columns.checked("seconds", header.seconds_dtype)[order],
        columns.checked("trip", np.int32, low=-1, high=trips - 1)[order],
        columns.optional("least_stay", header.seconds_dtype, is_full)[order],
        columns.optional("least_change", header.seconds_dtype, is_full)[order],
    )
    return ids[order], arcs


def _switches_in(record: neo4j.Record, generation: Generation, arc_ids: np.ndarray) -> Switches:
    """The switches in a record, checked and sorted. Each must belong to one of the arcs that were read."""
    header = generation.header
    columns = _Columns(record, generation, len(record["pairs"]))
    pairs = columns.checked("pairs", np.int64)
    source = pairs >> PAIR_BITS
    target = pairs & (2**PAIR_BITS - 1)
    if len(pairs) and (target.max() >= header.arcs or not np.isin(source, arc_ids, kind="table").all()):
        raise generation.damaged("a switch leads out of the network")
    switches = Switches(
        source.astype(np.int32),
        target.astype(np.int32),
        columns.checked("switch_seconds", header.seconds_dtype),
        columns.checked("flags", np.uint8, high=7),
        columns.optional("walk", np.int32, header.has_walks),
    )
    return switches.in_order()


def _all_within(values: np.ndarray, low: float, high: float) -> bool:
    return len(values) == 0 or bool(low <= values.min() <= values.max() <= high)


def _numbers(values: Sequence[Any], dtype: type) -> np.ndarray | None:
    """A list as an array of `dtype`, or None if it holds anything but numbers that `dtype` keeps exactly."""
    try:
        array = np.array(values)
    except ValueError:
        return None
    if array.ndim != 1 or array.dtype.kind not in "if":
        return None
    with np.errstate(invalid="ignore"):
        converted: np.ndarray = array.astype(dtype, copy=False)
    return converted if (converted == array).all() else None
