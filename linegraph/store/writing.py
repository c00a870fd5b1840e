"""Writes a source and its line graph as a new generation, and publishes it."""

import io
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.arrays import owners
from linegraph.model.errors import StoreError, warn
from linegraph.model.graph import LineGraph, Names
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import station_of
from linegraph.model.timetable import Timetable
from linegraph.store import catalogue
from linegraph.store.captions import captions
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, Section, first_key
from linegraph.store.source import layout_of, node_batches

ARCS_AT_ONCE = 20_000
SWITCHES_AT_ONCE = 50_000
GUIDE_BYTES_AT_ONCE = 4 * 2**20

Progress = Callable[[int, int], None]
"""Told how many nodes and relationships are written, and of how many."""


class Write(NamedTuple):
    file: str
    size: int
    parameters: dict[str, Any]


def store(
    connection: Connection,
    name: str,
    source: Timetable | PlainGraph,
    graph: LineGraph,
    check: catalogue.Check,
    progress: Progress,
) -> str:
    """Returns the new generation's token."""
    header, layout = graph.header, layout_of(source)
    rows = sum(size for field, size in layout["rows"].items() if field not in ("calls", "frequencies", "exceptions"))
    done, total = 0, rows + header.waits + 3 * (header.arcs - header.waits) + header.switches
    try:
        with catalogue.new_generation(connection, name) as (number, lease), ThreadPoolExecutor(1) as writer:
            # The next batch is prepared while the server writes this one.
            running: Future[Any] | None = None
            for write in _writes(source, graph, number):
                lease.run("catalogue/hold", generation=number)  # Keeps the lease from idling, and fails if it is lost.
                if running:
                    running.result()
                progress(done, total)
                running = writer.submit(connection.run, write.file, **write.parameters)
                done += write.size
            if running:
                running.result()
            generation = Generation(name, number, uuid.uuid4().hex, header, layout, source.findings, graph.digest())
            catalogue.publish(lease, generation, check)
    except Exception:
        with suppress(StoreError):
            catalogue.clear_leftovers(connection)
        raise
    progress(total, total)
    try:
        catalogue.delete_retired(connection)
    except StoreError as error:
        warn(f"{name!r} is stored; the next write clears what it replaced. {error}")
    return generation.token


def _writes(source: Timetable | PlainGraph, graph: LineGraph, generation: int) -> Iterator[Write]:
    for label, rows in node_batches(source, generation):
        if rows:
            yield Write("write/rows", len(rows), {"label": label, "rows": rows})
    packed = io.BytesIO()
    np.savez_compressed(packed, **vars(graph.guide))
    packed.seek(0)
    for key, piece in enumerate(
        iter(lambda: packed.read(GUIDE_BYTES_AT_ONCE), b""), first_key(generation, Section.GUIDE)
    ):
        yield Write("write/rows", 0, {"label": "Guide", "rows": [{"key": key, "npz": piece}]})
    yield from _arcs(Names.of(source), graph, generation)
    yield from _switches(graph, generation)


def _arcs(names: Names, graph: LineGraph, generation: int) -> Iterator[Write]:
    header, guide = graph.header, graph.guide
    station, lane_of = station_of(names.stops), owners(guide.first_arc)
    unused = () if header.settings.form == "full" else ("least_stay", "least_change")
    for first, end in ((0, header.waits), (header.waits, header.arcs)):
        for start in range(first, end, ARCS_AT_ONCE):
            ids = slice(start, min(end, start + ARCS_AT_ONCE))
            ends = station[np.stack([guide.origin[lane_of[ids]], guide.destination[lane_of[ids]]])]
            columns = {"first": first_key(generation) + start, "caption": captions(graph, names, ids, *ends)}
            if start < header.waits:
                yield Write("write/waits", ids.stop - start, columns | {"departs": graph.arcs.departs[ids].tolist()})
                continue
            columns |= {
                name: [] if name in unused else values[ids].tolist() for name, values in graph.arcs._asdict().items()
            }
            columns["stations"], columns["origin"], columns["destination"] = _looked_up_once(
                ends, first_key(generation, Section.STOPS)
            )
            yield Write("write/hops", 3 * (ids.stop - start), columns)


def _switches(graph: LineGraph, generation: int) -> Iterator[Write]:
    for start in range(0, graph.header.switches, SWITCHES_AT_ONCE):
        some = graph.switches.select(slice(start, start + SWITCHES_AT_ONCE))
        columns = {
            "seconds": some.seconds.tolist(),
            "flags": some.flags.tolist(),
            "walk": [seconds or None for seconds in some.walk.tolist()] if some.walk.any() else [],
        }
        columns["arcs"], columns["source"], columns["target"] = _looked_up_once(
            np.stack(some[:2]), first_key(generation)
        )
        yield Write("write/switches", len(some.source), columns)


def _looked_up_once(ends: np.ndarray, first: int) -> tuple[list[int], list[int], list[int]]:
    """The distinct keys of two rows of ids, and both rows as positions among those."""
    ids, positions = np.unique(ends, return_inverse=True)
    return (first + ids.astype(np.int64)).tolist(), *positions.reshape(2, -1).tolist()
