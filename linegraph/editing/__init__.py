"""Applies changes to a timetable or a plain graph. The source is left as it is."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

from linegraph.editing import adding, headways, trips
from linegraph.editing.graphs import GraphEdits
from linegraph.editing.overlay import Original, Overlay
from linegraph.model.changes import Record, Records
from linegraph.model.errors import InputError, LimitError, QueryError
from linegraph.model.report import Report

__all__ = ["GraphEdits", "Original", "Overlay", "apply"]

Edits = TypeVar("Edits", Overlay, GraphEdits)


def _realtime(overlay: Overlay, record: Record) -> None:
    from linegraph.editing.realtime import apply_snapshot  # Only this needs protobuf.

    apply_snapshot(overlay, record)


_TO_TIMETABLES: dict[str, Callable[[Any, Record], None]] = {
    "cancel": trips.cancel,
    "delay": trips.delay,
    "close": trips.close,
    "headway": headways.set_headway,
    "add": adding.add,
    "realtime": _realtime,
}
_TO_GRAPHS: dict[str, Callable[[Any, Record], None]] = {"close": GraphEdits.close, "reweigh": GraphEdits.reweigh}


def apply(edits: Edits, records: Records, new: Collection[str] = ()) -> Records:
    """Returns the records, each with what it touched and found.

    One whose token is `new` is refused if it does not fit. An older one may have named what a snapshot once added, and
    is then passed over.
    """
    appliers, applied = _TO_GRAPHS if isinstance(edits, GraphEdits) else _TO_TIMETABLES, []
    if isinstance(edits, Overlay):
        trips.read_ahead(edits, records)
    for record in records:
        edits.report, edits.touched = Report(), {}
        try:
            if record.kind not in appliers:
                meant, this = (
                    ("timetables", "a plain graph") if appliers is _TO_GRAPHS else ("plain graphs", "a timetable")
                )
                raise InputError(f"It is for {meant}, and this is {this}.")
            appliers[record.kind](edits, record)
        except (InputError, QueryError) as error:
            if record.token in new:
                raise (LimitError if isinstance(error, LimitError) else InputError)(
                    f"{record.where or record.caption}: {error}"
                ) from None
            edits.report.add(record.caption, "change that no longer fits", "skipped", 1, [str(error)])
        touched = {noun: list(ids) for noun, ids in edits.touched.items()}
        applied.append(replace(record, touched=touched, findings=edits.report.findings))
    return tuple(applied)
