"""Writes a source and its line graph as a new generation, and publishes it."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from linegraph.model.errors import StoreError, warn
from linegraph.model.graph import Header, LineGraph, Names
from linegraph.model.patterns import Packed
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.store import batches, catalogue
from linegraph.store.archives import Series, timetable_archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.kinds import NetworkKind, kind_of
from linegraph.store.originals import BuiltIn, packed_original

Progress = Callable[[int, int], None]
"""A function that is told how many nodes and relationships are written, and how many there are in all."""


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
    """Write a network as a new generation, point `name` at it, and delete the previous generation.

    Returns the new generation's token. If the write fails or `check` raises, the name still points where it did.
    """
    kind = kind_of(header)(connection, source, header)
    contents = _Contents(kind, header, graph, packed, built_in)
    total = contents.size()
    try:
        with catalogue.new_generation(connection, name) as (number, lease):

            def keep_lease() -> None:
                catalogue.hold(lease, number)  # Keeps the lease from idling, and fails if it is lost.

            _write_all(connection, contents.writes(number), keep_lease, lambda done: progress(done, total))
            digest = graph.digest() if graph else ""
            generation = Generation(name, number, uuid.uuid4().hex, header, contents.layout, source.findings, digest)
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


class _Contents:
    """Everything to be written for one generation, prepared before the generation is given its number."""

    def __init__(
        self,
        kind: NetworkKind,
        header: Header,
        graph: LineGraph | None,
        packed: Packed | None,
        built_in: BuiltIn | None,
    ) -> None:
        self._kind = kind
        self._header = header
        self._graph = graph
        self._series = _series_of(kind, packed, built_in)
        self._relationships = list(kind.relationships())
        self.layout: dict[str, Any] = kind.layout() | {name: len(archives) for name, archives in self._series.items()}
        if built_in:
            self.layout["built_in"] = built_in.revision

    def size(self) -> int:
        """How many nodes and relationships there are to write, leaving out archives and the guide."""
        header = self._header
        nested_fields = {nested.field for table in self._kind.tables for nested in table.nested}
        source_nodes = sum(rows for field, rows in self.layout["rows"].items() if field not in nested_fields)
        source_relationships = sum(len(group.start) for group in self._relationships)
        hop_relationships = batches.RELATIONSHIPS_PER_HOP * (header.arcs - header.waits)
        return source_nodes + source_relationships + header.arcs + hop_relationships + header.switches

    def writes(self, generation: int) -> Iterator[batches.Write]:
        """The statements that write the whole generation, in the order in which they must run."""
        yield from batches.source_batches(self._kind, self._relationships, generation)
        yield from batches.archive_batches(self._series, generation)
        if self._graph:
            yield from batches.guide_batches(self._graph.guide, generation)
            yield from batches.arc_batches(self._kind, self._graph, generation)


def _series_of(kind: NetworkKind, packed: Packed | None, built_in: BuiltIn | None) -> Series:
    """All the archives of a generation, by the name of their series."""
    series = {"archives": list(timetable_archives(Names.of(kind.source), packed)) if packed else []}
    series |= kind.packed_series()
    if built_in:
        series |= packed_original(built_in, kind.source)
    return series


def _write_all(
    connection: Connection,
    writes: Iterable[batches.Write],
    keep_lease: Callable[[], None],
    show_progress: Callable[[int], None],
) -> None:
    """Run statements one after another, preparing each while the server is still running the previous statement."""
    done = 0
    running: Future[Any] | None = None
    with ThreadPoolExecutor(1) as writer:
        for write in writes:
            keep_lease()
            if running:
                running.result()
            show_progress(done)
            running = writer.submit(connection.run, write.file, **write.parameters)
            done += write.size
        if running:
            running.result()
