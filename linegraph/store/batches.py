"""Cuts a source and its line graph into the statements that write them."""

import io
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import offsets, owners
from linegraph.model.graph import Arcs, Guide, LineGraph, Switches
from linegraph.model.tables import station_of
from linegraph.store.archives import SECTION_OF_SERIES, Series
from linegraph.store.cutting import batch_starts, slices
from linegraph.store.generation import Section, first_key
from linegraph.store.kinds import NetworkKind
from linegraph.store.nodes import nodes_of
from linegraph.store.relationships import Relationships

RELATIONSHIPS_AT_ONCE = 50_000
BYTES_AT_ONCE = 4 * 2**20
RELATIONSHIPS_PER_HOP = 3  # FROM, TO and OF.


class Write(NamedTuple):
    """One Cypher statement that writes a batch, with its parameters."""

    file: str
    size: int  # How many nodes and relationships it counts for in the progress that is shown.
    parameters: dict[str, Any]


def source_batches(kind: NetworkKind, relationships: Sequence[Relationships], generation: int) -> Iterator[Write]:
    """The statements that write a source's nodes, and then the relationships among them."""
    table_nodes = (nodes_of(kind.source, table, generation) for table in kind.tables)
    for label, rows in chain(*table_nodes, kind.other_nodes(generation)):
        if rows:
            yield Write("write/rows", len(rows), {"label": label, "rows": rows})
    for group in relationships:
        for batch in slices(len(group.start), RELATIONSHIPS_AT_ONCE):
            start_keys, end_keys = group.keys(generation, batch)
            sequence = [] if group.sequence is None else group.sequence[batch].tolist()
            ends = _looked_up_once({"start": start_keys, "end": end_keys})
            yield Write("write/ties", len(start_keys), {"type": group.type, "sequence": sequence} | ends)


def guide_batches(guide: Guide, generation: int) -> Iterator[Write]:
    """The statements that write a guide, as pieces of one compressed .npz file."""
    file = io.BytesIO()
    np.savez_compressed(file, **vars(guide))
    data = file.getvalue()
    for key, piece in enumerate(slices(len(data), BYTES_AT_ONCE), first_key(generation, Section.GUIDE)):
        yield Write("write/rows", 0, {"label": "Guide", "rows": [{"key": key, "npz": data[piece]}]})


def archive_batches(series: Series, generation: int) -> Iterator[Write]:
    """The statements that write archives, about `BYTES_AT_ONCE` in each."""
    rows: list[dict[str, Any]] = [
        {"key": key, "zstd": archive}
        for name, archives in series.items()
        for key, archive in enumerate(archives, first_key(generation, SECTION_OF_SERIES[name]))
    ]
    bytes_so_far = np.cumsum([len(row["zstd"]) for row in rows])
    for start, end in pairwise([*batch_starts(bytes_so_far, BYTES_AT_ONCE), len(rows)]):
        yield Write("write/rows", 0, {"label": "Archive", "rows": rows[start:end]})


def arc_batches(kind: NetworkKind, graph: LineGraph, generation: int) -> Iterator[Write]:
    """The statements that write a line graph's arcs and switches.

    Each switch is written with the later of its two arcs, because a relationship to a node is far cheaper in the
    transaction that made the node. Switches that would make that statement too large follow in statements of their own.
    """
    writes = _ArcWrites(kind, graph, generation)
    by_later_arc, first_switch = _by_later_arc(graph)
    most_with_arcs = 2 * RELATIONSHIPS_AT_ONCE
    for start, end in pairwise(_cuts(first_switch, graph.header.waits)):
        rows = by_later_arc[first_switch[start] : first_switch[end]]
        yield writes.of_arcs(slice(start, end), graph.switches.select(rows[:most_with_arcs]))
        left_over = rows[most_with_arcs:]
        for batch in slices(len(left_over), RELATIONSHIPS_AT_ONCE):
            yield writes.of_switches(graph.switches.select(left_over[batch]))


class _ArcWrites:
    """Makes the statement for each batch of one line graph's arcs or switches."""

    def __init__(self, kind: NetworkKind, graph: LineGraph, generation: int) -> None:
        self._kind = kind
        self._graph = graph
        self._generation = generation
        self._first_key = first_key(generation)
        self._station_of_stop = station_of(kind.source.stops)
        self._lane_of_arc = owners(graph.guide.first_arc)

    def of_arcs(self, ids: slice, switches: Switches) -> Write:
        """The statement that writes a range of arcs, which are all waits or all hops, and some switches with them."""
        arcs = Arcs(*(column[ids] for column in self._graph.arcs))
        ends = self._end_stations(ids)
        new_keys = range(self._first_key + ids.start, self._first_key + ids.stop)
        node_keys = self._end_keys(switches)
        columns = _switch_columns(switches) | {"first": new_keys.start, "departs": arcs.departs.tolist()}
        size = len(new_keys) + len(switches.source)
        if ids.start < self._graph.header.waits:
            columns["caption"] = self._kind.wait_captions(arcs, ends)
            return Write("write/waits", size, columns | _looked_up_once(node_keys, new_keys))

        station_keys = first_key(self._generation, Section.STOPS) + ends.astype(np.int64)
        node_keys["origin"], node_keys["destination"] = station_keys
        node_keys["of"] = first_key(self._generation, Section.TRIPS) + arcs.trip.astype(np.int64)
        columns |= self._hop_columns(arcs)
        columns |= self._kind.hop_times(arcs, ends)
        columns["caption"] = self._kind.hop_captions(arcs, ends)
        size += RELATIONSHIPS_PER_HOP * len(new_keys)
        return Write("write/hops", size, columns | _looked_up_once(node_keys, new_keys))

    def of_switches(self, switches: Switches) -> Write:
        """The statement that writes some switches between arcs that are already stored."""
        parameters = _switch_columns(switches) | _looked_up_once(self._end_keys(switches))
        return Write("write/switches", len(switches.source), parameters)

    def _end_stations(self, ids: slice) -> np.ndarray:
        """The stations at the ends of some arcs: a row of origins, and a row of destinations."""
        guide = self._graph.guide
        lanes = self._lane_of_arc[ids]
        return self._station_of_stop[np.stack([guide.origin[lanes], guide.destination[lanes]])]

    def _end_keys(self, switches: Switches) -> dict[str, np.ndarray]:
        """The keys of the arcs that some switches join."""
        return {
            "source": self._first_key + switches.source.astype(np.int64),
            "target": self._first_key + switches.target.astype(np.int64),
        }

    def _hop_columns(self, hops: Arcs) -> dict[str, list[Any]]:
        """The properties that are stored for hops but not for waits, as a statement's parameters.

        `least_stay` and `least_change` are empty unless the line graph has the full form.
        """
        is_full = self._graph.header.settings.form == "full"
        return {
            "seconds": hops.seconds.tolist(),
            "trip": hops.trip.tolist(),
            "least_stay": hops.least_stay.tolist() if is_full else [],
            "least_change": hops.least_change.tolist() if is_full else [],
        }


def _by_later_arc(graph: LineGraph) -> tuple[np.ndarray, np.ndarray]:
    """Sort switches by the higher id of their two arcs. Returns that order, and where each arc's switches start."""
    later_arc = np.maximum(graph.switches.source, graph.switches.target)
    first_switch = offsets(later_arc, graph.header.arcs)
    return np.argsort(later_arc, kind="stable"), first_switch


def _cuts(first_switch: np.ndarray, waits: int) -> list[int]:
    """The arc ids at which to cut a line graph into batches that write about equally many relationships.

    No batch has both waits and hops.
    """
    arcs = len(first_switch) - 1
    relationships_before = first_switch[:-1] + RELATIONSHIPS_PER_HOP * np.arange(arcs)
    return sorted({*batch_starts(relationships_before, RELATIONSHIPS_AT_ONCE), waits, arcs})


def _switch_columns(switches: Switches) -> dict[str, Any]:
    """The properties of some switches, as a statement's parameters. A walk of no seconds is not stored."""
    walk = [seconds or None for seconds in switches.walk.tolist()] if switches.walk.any() else []
    return {"cost": switches.seconds.tolist(), "flags": switches.flags.tolist(), "walk": walk}


def _looked_up_once(columns: dict[str, np.ndarray], new_keys: range = range(0)) -> dict[str, list[int]]:
    """Turn columns of node keys into parameters with which a statement looks each node up only once.

    The parameter `keys` lists the distinct stored nodes to look up. Each column becomes positions in a list of those
    stored nodes followed by the nodes with `new_keys`, which the statement itself creates.
    """
    keys = np.concatenate(list(columns.values()))
    is_stored = (keys < new_keys.start) | (keys >= new_keys.stop)
    stored_keys, stored_positions = np.unique(keys[is_stored], return_inverse=True)
    positions = len(stored_keys) + keys - new_keys.start
    positions[is_stored] = stored_positions
    column_ends = np.cumsum([len(column) for column in columns.values()])
    by_column = zip(columns, np.split(positions, column_ends[:-1]), strict=True)
    return {"keys": stored_keys.tolist()} | {name: column.tolist() for name, column in by_column}
