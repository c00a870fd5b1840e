"""Writes a source and its line graph as a new generation, and publishes it."""

import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from typing import Any, cast

from linegraph.model.errors import StoreError, warn
from linegraph.model.graph import Header, LineGraph, Names
from linegraph.model.patterns import Packed
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.store import catalogue
from linegraph.store.archives import RUNS, archives_of, packed_graph_names
from linegraph.store.batches import TIES_PER_HOP, arc_batches, archive_batches, guide_batches, source_batches
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.kinds import kind_of
from linegraph.store.lines import packed_geometry, packed_lines
from linegraph.store.originals import BuiltIn, packed_original

Progress = Callable[[int, int], None]
"""Told how many nodes and relationships are written, and of how many."""


def store(
    connection: Connection,
    name: str,
    source: Timetable | PlainGraph,
    header: Header,
    graph: LineGraph | None,
    packed: Packed | None,
    check: catalogue.Check,
    progress: Progress,
    built_in: BuiltIn | None = None,
    hand_over: catalogue.Handover | None = None,
) -> str:
    """Returns the new generation's token."""
    kind = kind_of(header)(connection, cast(Any, source), header)
    runs = {"archives": list(archives_of(Names.of(source), packed)) if packed else []}
    if isinstance(source, Timetable):
        runs |= packed_lines(source)
    else:
        runs |= packed_geometry(source.geometry) | packed_graph_names(Names.of(source))
    runs |= packed_original(built_in, source) if built_in else {}
    archives, ties = {RUNS[name]: pieces for name, pieces in runs.items()}, list(kind.ties())
    layout: dict[str, Any] = kind.layout() | {name: len(pieces) for name, pieces in runs.items()}
    layout |= {"built_in": built_in.revision} if built_in else {}
    nested = {each.field for part in kind.parts for each in part.nested}
    nodes = sum(size for field, size in layout["rows"].items() if field not in nested) + header.arcs
    relationships = sum(len(each.start) for each in ties) + TIES_PER_HOP * (header.arcs - header.waits)
    done, total = 0, nodes + relationships + header.switches
    try:
        with catalogue.new_generation(connection, name) as (number, lease), ThreadPoolExecutor(1) as writer:
            # The next batch is prepared while the server writes this one.
            running: Future[Any] | None = None
            line_graph = (guide_batches(graph.guide, number), arc_batches(kind, graph, number)) if graph else ()
            for write in chain(source_batches(kind, ties, number), archive_batches(archives, number), *line_graph):
                catalogue.hold(lease, number)  # Keeps the lease from idling, and fails if it is lost.
                if running:
                    running.result()
                progress(done, total)
                running = writer.submit(connection.run, write.file, **write.parameters)
                done += write.size
            if running:
                running.result()
            digest = graph.digest() if graph else ""
            generation = Generation(name, number, uuid.uuid4().hex, header, layout, source.findings, digest)
            catalogue.publish(lease, generation, check, hand_over)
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
