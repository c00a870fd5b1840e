"""What a generation keeps when changes are built into it: its source as it was before them, and their notes."""

import json
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.model.changes import Concern, Notes
from linegraph.model.packing import packed, unpacked
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.store import archives
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation
from linegraph.store.lines import read_streets


class BuiltIn(NamedTuple):
    """Which changes are built into a generation, and what its source was before them."""

    revision: str  # Identifies the changes.
    original: Timetable | PlainGraph


def packed_original(built_in: BuiltIn, source: Timetable | PlainGraph) -> archives.Series:
    """Pack the source as it was before its built-in changes into archives.

    The delays and alerts that the changes left in `source.notes` are packed too.
    """
    series = {"original": archives.in_pieces(packed(built_in.original))}
    if isinstance(source, Timetable) and source.notes:
        notes = json.dumps(vars(source.notes), default=np.ndarray.tolist)
        series["notes"] = archives.in_pieces(notes.encode())
    return series


def read_original(connection: Connection, generation: Generation) -> Timetable | PlainGraph:
    """Read a generation's source as it was before changes were built into it."""
    source = unpacked(archives.read_series(connection, generation, "original"))
    if isinstance(source, Timetable):
        return replace(source, streets=read_streets(connection, generation))
    return source


def read_notes(connection: Connection, generation: Generation) -> Notes | None:
    """Read the delays and alerts that built-in changes left for legs to show, if there are any."""
    data = archives.read_series(connection, generation, "notes")
    if not data:
        return None
    notes = json.loads(data)
    late = {int(trip): np.array(rows) for trip, rows in notes["late"].items()}
    alerts = [Concern(*alert) for alert in notes["alerts"]]
    return Notes(late, notes["live"], alerts, notes["measured"])
