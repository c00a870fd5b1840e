"""Applies a GTFS-Realtime snapshot. What does not fit is reported by kind, and the rest applies."""

from google.transit.gtfs_realtime_pb2 import FeedMessage

from linegraph.editing.overlay import Overlay
from linegraph.editing.realtime.alerts import apply_alert
from linegraph.editing.realtime.context import Context, UnfitError
from linegraph.editing.realtime.updates import apply_update
from linegraph.model.changes import Record
from linegraph.model.errors import InputError

UNUSED = {
    "vehicle": ("position of a vehicle, which routing does not use", "noted"),
    "shape": ("new shape, which is not drawn", "noted"),
    "stop": ("new stop, which is not added", "skipped"),
    "trip_modifications": ("detour, as trip modifications are not applied", "skipped"),
}


def apply_snapshot(overlay: Overlay, record: Record) -> None:
    if not overlay.frame.dated:
        raise InputError("Realtime data needs a timetable with dates, such as a GTFS feed.")
    context = Context(overlay, record.terms["measured"], record.terms.get("feed"))
    entities = [each for each in FeedMessage.FromString(record.data).entity if not each.is_deleted]
    named = (each.trip_update.trip.trip_id for each in entities if each.HasField("trip_update"))
    overlay.read(trip for trip_id in named for trip in context.trips(trip_id))
    # Alerts come last, so that one which closes a stop also holds for the trips that are added.
    for field, applier in (("trip_update", apply_update), ("alert", apply_alert)):
        for entity in (each for each in entities if each.HasField(field)):
            context.entity = entity.id
            try:
                applier(context, getattr(entity, field))
            except UnfitError as unfit:
                context.note(unfit.kind, "skipped", unfit.detail)
    for entity in entities:
        context.entity = entity.id
        for field, _ in entity.ListFields():
            if field.name in UNUSED:
                context.note(*UNUSED[field.name])  # type: ignore[arg-type]
    for (kind, action), examples in context.found.items():
        overlay.report.add(record.caption.partition(" ")[2], kind, action, len(examples), examples)
    overlay.measured.append(context.now)
