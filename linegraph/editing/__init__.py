"""Applies changes to a timetable or a plain graph. The source is left as it is."""

from collections.abc import Callable, Collection
from dataclasses import replace

from linegraph.editing import adding, headways, trips
from linegraph.editing.graphs import GraphEdits
from linegraph.editing.overlay import Original, Overlay
from linegraph.model.changes import Record, Records
from linegraph.model.errors import InputError, LimitError, QueryError
from linegraph.model.report import Report

__all__ = ["GraphEdits", "Original", "Overlay", "apply"]


def apply(edits: Overlay | GraphEdits, records: Records, new: Collection[str] = ()) -> Records:
    """Apply changes to `edits` in order, and return their records with `touched` and `findings` filled in.

    `new` has the tokens of the changes that are being made now. If such a change does not fit the network, it raises
    `InputError`. An older change that no longer fits is skipped and reported, since it may name something that an
    earlier realtime snapshot added.
    """
    if isinstance(edits, Overlay):
        trips.read_ahead(edits, records)
    applied = []
    for record in records:
        edits.report = Report()
        edits.touched = {}
        try:
            _apply_one(edits, record)
        except (InputError, QueryError) as error:
            if record.token in new:
                error_type = LimitError if isinstance(error, LimitError) else InputError
                raise error_type(f"{record.where or record.caption}: {error}") from None
            edits.report.add(record.caption, "change that no longer fits", "skipped", 1, [str(error)])
        touched = {noun: list(ids) for noun, ids in edits.touched.items()}
        applied.append(replace(record, touched=touched, findings=edits.report.findings))
    return tuple(applied)


def _apply_one(edits: Overlay | GraphEdits, record: Record) -> None:
    """Apply one change. Raises `InputError` if that kind of change is not for this kind of network."""
    if isinstance(edits, GraphEdits):
        if record.kind not in _GRAPH_APPLIERS:
            raise InputError("It is for timetables, and this is a plain graph.")
        _GRAPH_APPLIERS[record.kind](edits, record)
    else:
        if record.kind not in _TIMETABLE_APPLIERS:
            raise InputError("It is for plain graphs, and this is a timetable.")
        _TIMETABLE_APPLIERS[record.kind](edits, record)


def _apply_realtime(overlay: Overlay, record: Record) -> None:
    from linegraph.editing.realtime import apply_snapshot  # Only this needs protobuf.

    apply_snapshot(overlay, record)


_TIMETABLE_APPLIERS: dict[str, Callable[[Overlay, Record], None]] = {
    "cancel": trips.cancel,
    "delay": trips.delay,
    "close": trips.close,
    "headway": headways.set_headway,
    "add": adding.add,
    "realtime": _apply_realtime,
}
_GRAPH_APPLIERS: dict[str, Callable[[GraphEdits, Record], None]] = {
    "close": GraphEdits.close,
    "reweigh": GraphEdits.reweigh,
}
