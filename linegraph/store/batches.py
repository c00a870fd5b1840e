"""Cuts a source and its line graph into the statements that write them."""

import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import offsets, owners
from linegraph.model.graph import Arcs, Guide, LineGraph, Switches
from linegraph.model.tables import station_of
from linegraph.store.generation import Section, first_key
from linegraph.store.kinds import Daily, Plain
from linegraph.store.nodes import nodes_of
from linegraph.store.ties import Ties

RELATIONSHIPS_AT_ONCE = 50_000
BYTES_AT_ONCE = 4 * 2**20
TIES_PER_HOP = 3  # FROM, TO and OF.


class Write(NamedTuple):
    file: str
    size: int  # Its nodes and relationships.
    parameters: dict[str, Any]


def source_batches(kind: Daily | Plain, ties: Sequence[Ties], generation: int) -> Iterator[Write]:
    tables = (nodes_of(kind.source, part, generation) for part in kind.parts)
    for label, rows in chain(*tables, kind.other_nodes(generation)):
        if rows:
            yield Write("write/rows", len(rows), {"label": label, "rows": rows})
    for each in ties:
        for start in range(0, len(each.start), RELATIONSHIPS_AT_ONCE):
            some = slice(start, start + RELATIONSHIPS_AT_ONCE)
            first, second = each.keys(generation, some)
            sequence = [] if each.sequence is None else each.sequence[some].tolist()
            ends = _looked_up_once({"start": first, "end": second})
            yield Write("write/ties", len(first), {"type": each.type, "sequence": sequence} | ends)


def guide_batches(guide: Guide, generation: int) -> Iterator[Write]:
    packed = io.BytesIO()
    np.savez_compressed(packed, **vars(guide))
    packed.seek(0)
    pieces = iter(lambda: packed.read(BYTES_AT_ONCE), b"")
    for key, piece in enumerate(pieces, first_key(generation, Section.GUIDE)):
        yield Write("write/rows", 0, {"label": "Guide", "rows": [{"key": key, "npz": piece}]})


def archive_batches(archives: Mapping[Section, Sequence[bytes]], generation: int) -> Iterator[Write]:
    rows: list[dict[str, Any]] = [
        {"key": key, "zstd": data}
        for section, some in archives.items()
        for key, data in enumerate(some, first_key(generation, section))
    ]
    batch = np.cumsum([len(row["zstd"]) for row in rows]) // BYTES_AT_ONCE
    for start, end in pairwise([*np.unique(batch, return_index=True)[1].tolist(), len(rows)]):
        yield Write("write/rows", 0, {"label": "Archive", "rows": rows[start:end]})


def arc_batches(kind: Daily | Plain, graph: LineGraph, generation: int) -> Iterator[Write]:
    """Each switch goes with the later of its two arcs: a node is far cheaper to tie in the transaction that made it."""
    header, guide, base, arcs = graph.header, graph.guide, first_key(generation), graph.arcs
    station, lane_of = station_of(kind.source.stops), owners(guide.first_arc)
    by_later_arc, first_switch = _by_later_arc(graph)
    for start, end in pairwise(_cuts(first_switch, header.waits)):
        ids, made = slice(start, end), range(base + start, base + end)
        ends = station[np.stack([guide.origin[lane_of[ids]], guide.destination[lane_of[ids]]])]
        some = Arcs(*(column[ids] for column in arcs))
        rows = by_later_arc[first_switch[start] : first_switch[end]]
        nodes, columns = _switches(graph.switches.select(rows[: 2 * RELATIONSHIPS_AT_ONCE]), base)
        columns |= {"first": made.start, "departs": some.departs.tolist()}
        size = len(made) + len(nodes["source"])
        if start < header.waits:
            columns["caption"] = kind.wait_captions(some, ends)
            yield Write("write/waits", size, columns | _looked_up_once(nodes, made))
        else:
            nodes["origin"], nodes["destination"] = first_key(generation, Section.STOPS) + ends.astype(np.int64)
            nodes["of"] = first_key(generation, Section.TRIPS) + some.trip.astype(np.int64)
            columns |= _hops(graph, ids) | kind.hop_times(some, ends) | {"caption": kind.hop_captions(some, ends)}
            yield Write("write/hops", size + TIES_PER_HOP * len(made), columns | _looked_up_once(nodes, made))
        for first in range(2 * RELATIONSHIPS_AT_ONCE, len(rows), RELATIONSHIPS_AT_ONCE):
            nodes, columns = _switches(graph.switches.select(rows[first : first + RELATIONSHIPS_AT_ONCE]), base)
            yield Write("write/switches", len(nodes["source"]), columns | _looked_up_once(nodes))


def _by_later_arc(graph: LineGraph) -> tuple[np.ndarray, np.ndarray]:
    """The switches in the order of their later arcs, and where each arc's start."""
    later = np.maximum(graph.switches.source, graph.switches.target)
    first = offsets(later, graph.header.arcs)
    return np.argsort(later, kind="stable"), first


def _cuts(first_switch: np.ndarray, waits: int) -> list[int]:
    """Where to cut the arcs, so that batches are about equally heavy, and none has both waits and hops."""
    arcs = len(first_switch) - 1
    weight = first_switch[:-1] + TIES_PER_HOP * np.arange(arcs)
    return sorted({*np.unique(weight // RELATIONSHIPS_AT_ONCE, return_index=True)[1].tolist(), waits, arcs})


def _hops(graph: LineGraph, ids: slice) -> dict[str, list[Any]]:
    unused = () if graph.header.settings.form == "full" else ("least_stay", "least_change")
    columns = ("seconds", "trip", "least_stay", "least_change")
    return {name: [] if name in unused else getattr(graph.arcs, name)[ids].tolist() for name in columns}


def _switches(some: Switches, base: int) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The keys of their ends, and their other columns."""
    ends = {"source": base + some.source.astype(np.int64), "target": base + some.target.astype(np.int64)}
    walk = [seconds or None for seconds in some.walk.tolist()] if some.walk.any() else []
    return ends, {"cost": some.seconds.tolist(), "flags": some.flags.tolist(), "walk": walk}


def _looked_up_once(columns: dict[str, np.ndarray], made: range = range(0)) -> dict[str, list[int]]:
    """The distinct `keys` to look up, and each column of keys as positions among those and then the ones `made`."""
    keys = np.concatenate(list(columns.values()))
    old = (keys < made.start) | (keys >= made.stop)
    distinct, among_old = np.unique(keys[old], return_inverse=True)
    positions = len(distinct) + keys - made.start
    positions[old] = among_old
    pieces = np.split(positions, np.cumsum([len(column) for column in columns.values()])[:-1])
    return {"keys": distinct.tolist()} | {name: piece.tolist() for name, piece in zip(columns, pieces, strict=True)}
