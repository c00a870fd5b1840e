"""Reads a stored line graph: its guide, and neighbourhoods by ranges of keys."""

import io
import zlib
from collections.abc import Sequence
from typing import Any
from zipfile import BadZipFile

import numpy as np

from linegraph.model.graph import SWITCHES_PER_READ, UNUSED, Arcs, Batch, Direction, Guide, LineGraph, Ranges, Switches
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, Section, first_key

PAIR_BITS = 30
"""The Cypher packs a switch's two ids into one integer, this far apart."""


def read_guide(connection: Connection, generation: Generation) -> Guide:
    first = first_key(generation.number, Section.GUIDE)
    [pieces] = generation.read(
        connection, "read/columns", first=first, end=first_key(generation.number + 1), properties=["npz"]
    )["columns"]
    try:
        with np.load(io.BytesIO(b"".join(pieces)), allow_pickle=False) as arrays:
            return Guide(**dict(arrays, flags=arrays["flags"] & ~np.uint8(UNUSED)))
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError, zlib.error) as error:
        raise generation.damaged("its guide cannot be read") from error


def read_neighbourhoods(
    connection: Connection, generation: Generation, ranges: Ranges, direction: Direction | None
) -> Batch:
    """The arcs of some ranges, with their switches in one direction or none.

    The kernels trust their arrays, so everything that they index or add with is checked here.
    """
    header, base = generation.header, first_key(generation.number)
    least, (first, end, times) = header.settings.form == "full", ranges
    early, late = ([], []) if times is None else times.T.tolist()
    record = generation.read(
        connection,
        f"read/neighbourhoods_{direction or 'forward'}",
        first=(base + first.astype(np.int64)).tolist(),
        end=(base + end.astype(np.int64)).tolist(),
        early=early,
        late=late,
        base=base,
        switches=direction is not None,
        walks=header.has_walks,
        least=least,
    )

    def column(
        name: str, size: int, dtype: type, low: float = 0, high: float = np.inf, stored: bool = True
    ) -> np.ndarray:
        if not stored:
            return np.zeros(size, dtype)
        values = _numbers(record[name], dtype)
        if values is None or len(values) != size or not (size == 0 or low <= values.min() <= values.max() <= high):
            raise generation.damaged(
                f"an arc or a switch is missing, or has an impossible value of `{name.removeprefix('switch_')}`"
            )
        return values

    size, real = int((end - first).sum()) if times is None else len(record["ids"]), header.seconds_dtype
    ids = column("ids", size, np.int64, high=header.arcs - 1)
    order = np.argsort(ids, kind="stable")
    ids = ids[order]
    trips = generation.layout["rows"]["arcs" if header.plain else "trips"]
    arcs = Arcs(
        column("departs", size, np.int32)[order],
        column("seconds", size, real)[order],
        column("trip", size, np.int32, -1, trips - 1)[order],
        column("least_stay", size, real, stored=least)[order],
        column("least_change", size, real, stored=least)[order],
    )
    count = len(record["pairs"])
    pairs = column("pairs", count, np.int64)
    source, target = pairs >> PAIR_BITS, pairs & (2**PAIR_BITS - 1)
    if count and (target.max() >= header.arcs or not np.isin(source, ids, kind="table").all()):
        raise generation.damaged("a switch leads out of the network")
    switches = Switches(
        source.astype(np.int32),
        target.astype(np.int32),
        column("switch_seconds", count, real),
        column("flags", count, np.uint8, high=7),
        column("walk", count, np.int32, stored=header.has_walks),
    )
    return Batch(ids, arcs, switches.in_order())


def read_line_graph(connection: Connection, generation: Generation, guide: Guide) -> LineGraph:
    """All of a line graph."""
    share = np.concatenate([[0], np.cumsum(guide.switches + np.diff(guide.first_arc))]) // SWITCHES_PER_READ
    cuts = np.append(guide.first_arc[np.unique(share, return_index=True)[1]], generation.header.arcs)
    batches = [
        read_neighbourhoods(connection, generation, Ranges(cuts[i : i + 1], cuts[i + 1 : i + 2]), "forward")
        for i in range(len(cuts) - 1)
    ]
    arcs = Arcs(*map(np.concatenate, zip(*(batch.arcs for batch in batches), strict=True)))
    switches = Switches(*map(np.concatenate, zip(*(batch.switches for batch in batches), strict=True)))
    return LineGraph(generation.header, guide, arcs, switches)


def _numbers(values: Sequence[Any], dtype: type) -> np.ndarray | None:
    """The values as `dtype`, if that loses nothing."""
    try:
        found = np.array(values)
    except ValueError:
        return None
    if found.ndim != 1 or found.dtype.kind not in "if":
        return None
    with np.errstate(invalid="ignore"):
        converted: np.ndarray = found.astype(dtype, copy=False)
    return converted if (converted == found).all() else None
