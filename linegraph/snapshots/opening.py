"""Opens a stored generation."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from linegraph.builders import CostFunction
from linegraph.model.patterns import Patterns
from linegraph.model.timetable import Timetable
from linegraph.search import Cache, Pieces
from linegraph.snapshots.snapshot import Snapshot, StoredGraph
from linegraph.store import archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.lines import read_geometry, read_shapes, read_streets
from linegraph.store.originals import read_notes, read_original
from linegraph.store.reading import read_guide, read_line_graph, read_neighbourhoods
from linegraph.store.source import read_frame, read_names, read_source, read_trips


def stored(connection: Connection, generation: Generation, cache_bytes: int, function: CostFunction | None) -> Snapshot:
    """That reads its names and guide, and no arc or switch."""
    header, graph = generation.header, None
    if header.materialised:
        guide = read_guide(connection, generation)
        held = Cache(header, guide, partial(read_neighbourhoods, connection, generation), cache_bytes)
        graph = StoredGraph(guide, held, partial(read_line_graph, connection, generation, guide))
    names, outline = archives.read_names(connection, generation) or (read_names(connection, generation), None)

    def patterns() -> tuple[Patterns, Pieces]:
        found = archives.read_patterns(connection, generation)
        return found, Pieces(found, partial(archives.read_times, connection, generation))

    def parts() -> tuple[Timetable, Callable[[np.ndarray], Timetable]]:
        assert outline
        frame = read_frame(connection, generation, names, outline)
        return frame, partial(read_trips, connection, generation, frame)

    shapes = cache(partial(read_shapes, connection, generation))
    if generation.layout.get("shapes") == 1:  # They are small, and the first route need not wait for them.
        shapes()
    return Snapshot(
        header,
        names,
        generation.findings,
        partial(read_source, connection, generation),
        generation,
        function,
        cache=graph,
        outline=outline,
        patterns=patterns if outline and not outline.local_clocks else None,
        streets=partial(read_streets, connection, generation),
        shapes=shapes,
        geometry=partial(read_geometry, connection, generation),
        notes=read_notes(connection, generation),
        original=partial(read_original, connection, generation),
        parts=parts,
    )
