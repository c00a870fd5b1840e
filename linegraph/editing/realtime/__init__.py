"""Applies a GTFS-Realtime snapshot. What does not fit is reported by kind, and the rest applies."""

from collections.abc import Callable
from typing import Any

from google.transit.gtfs_realtime_pb2 import FeedMessage

from linegraph.editing.overlay import Overlay
from linegraph.editing.realtime.alerts import apply_alert
from linegraph.editing.realtime.context import Context, UnfitError
from linegraph.editing.realtime.updates import apply_update
from linegraph.model.changes import Record
from linegraph.model.errors import InputError
from linegraph.model.report import Action

UNUSED: dict[str, tuple[str, Action]] = {
    "vehicle": ("position of a vehicle, which routing does not use", "noted"),
    "shape": ("new shape, which is not drawn", "noted"),
    "stop": ("new stop, which is not added", "skipped"),
    "trip_modifications": ("detour, as trip modifications are not applied", "skipped"),
}
"""The fields of an entity that are not applied, each with how it is reported."""


def apply_snapshot(overlay: Overlay, record: Record) -> None:
    """Apply a `Realtime` change: the trip updates and the alerts of one snapshot."""
    if not overlay.frame.dated:
        raise InputError("Realtime data needs a timetable with dates, such as a GTFS feed.")
    context = Context(overlay, record.terms["measured"], record.terms.get("feed"))
    entities = [entity for entity in FeedMessage.FromString(record.data).entity if not entity.is_deleted]
    trip_ids = [entity.trip_update.trip.trip_id for entity in entities if entity.HasField("trip_update")]
    overlay.read(trip for trip_id in trip_ids for trip in context.trips(trip_id))

    _apply_field(context, entities, "trip_update", apply_update)
    # Alerts come last, so that one which closes a stop also holds for the trips that are added.
    _apply_field(context, entities, "alert", apply_alert)
    _note_unused(context, entities)

    snapshot_name = record.caption.partition(" ")[2]
    for (kind, action), examples in context.findings.items():
        overlay.report.add(snapshot_name, kind, action, len(examples), examples)
    overlay.measured.append(context.now)


def _apply_field(context: Context, entities: list[Any], field: str, apply: Callable[[Context, Any], None]) -> None:
    """Call `apply` on one field, such as "alert", of every feed entity that has that field.

    An entity that does not fit the timetable is reported and skipped.
    """
    for entity in entities:
        if entity.HasField(field):
            context.entity_id = entity.id
            try:
                apply(context, getattr(entity, field))
            except UnfitError as unfit:
                context.note(unfit.kind, "skipped", unfit.detail)


def _note_unused(context: Context, entities: list[Any]) -> None:
    """Note each field of an entity that is not applied, such as a vehicle's position."""
    for entity in entities:
        context.entity_id = entity.id
        for field, _ in entity.ListFields():
            if field.name in UNUSED:
                kind, action = UNUSED[field.name]
                context.note(kind, action)
