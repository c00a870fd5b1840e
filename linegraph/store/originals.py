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
    revision: str  # Of the changes.
    original: Timetable | PlainGraph


def packed_original(built_in: BuiltIn, source: Timetable | PlainGraph) -> dict[str, list[bytes]]:
    runs = {"original": archives.in_pieces(packed(built_in.original))}
    if isinstance(source, Timetable) and source.notes:
        runs["notes"] = archives.in_pieces(json.dumps(vars(source.notes), default=np.ndarray.tolist).encode())
    return runs


def read_original(connection: Connection, generation: Generation) -> Timetable | PlainGraph:
    source = unpacked(archives.read_run(connection, generation, "original"))
    return replace(source, streets=read_streets(connection, generation)) if isinstance(source, Timetable) else source


def read_notes(connection: Connection, generation: Generation) -> Notes | None:
    if not (data := archives.read_run(connection, generation, "notes")):
        return None
    found = json.loads(data)
    late = {int(trip): np.array(rows) for trip, rows in found["late"].items()}
    return Notes(late, found["live"], [Concern(*each) for each in found["alerts"]], found["measured"])
