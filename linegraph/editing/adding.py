"""Adds the trips of a table or a feed to a timetable."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.editing import days as day_sets
from linegraph.editing.overlay import Index, Overlay
from linegraph.editing.trips import doubt_unless
from linegraph.editing.versions import days_by_service, versions_of
from linegraph.model.arrays import offsets
from linegraph.model.changes import Record
from linegraph.model.earth import metres_between
from linegraph.model.errors import InputError
from linegraph.model.packing import unpacked
from linegraph.model.tables import NONE, positions_of
from linegraph.model.timetable import Timetable

SAME_PLACE = 500
"""A station is not the network's one of its id or name, if they are more metres apart than this."""


def add(overlay: Overlay, record: Record) -> None:
    part, frame = unpacked(record.data), overlay.frame
    assert isinstance(part, Timetable)
    days = overlay.days_in(record.terms)
    if frame.dated and not part.dated and record.terms.get("dates") is None:
        days = _whole_calendar(overlay)
    if taken := [each for each in part.trips["trip_id"].unique() if overlay.trips_by_id(each)]:
        raise InputError(f"There is already a trip {taken[0]!r}. Give the new ones ids of their own.")
    stop, route, first = _stops(overlay, part, record), _routes(overlay, part), overlay.next_trip

    first_call, versions = (
        offsets(part.calls["trip"].to_numpy(), len(part.trips)),
        versions_of(part, days_by_service(part)),
    )
    for trip, version in enumerate(versions):
        calls = version.calls.copy()
        calls["stop"] = stop[calls["stop"]]
        row = version.row | {"route": int(route[version.row["route"]]), "whole": not part.joins_by_id, "feed": ""}
        extras = part.extras.iloc[first_call[trip] : first_call[trip + 1]] if len(part.extras.columns) else None
        own = day_sets.both(version.days, days)
        overlay.add(replace(version, row=row, calls=calls, days=own, ruled_as=first + trip, edited=True, extras=extras))
    doubt_unless(any(day_sets.both(each.days, days) for each in versions), overlay, record)

    numbers = {"stop": stop, "route": route, "trip": np.append(first + np.arange(len(part.trips)), NONE)}
    for field in ("rules", "pathways"):
        if len(rows := getattr(part, field)):
            moved = {
                name: numbers[name.partition("_")[2]][rows[name]] for name in rows if name.startswith(("from_", "to_"))
            }
            joined = pd.concat([getattr(overlay, field), rows.assign(**moved).astype(rows.dtypes)], ignore_index=True)
            setattr(
                overlay, field, joined.drop_duplicates(list(moved) if field == "pathways" else None, ignore_index=True)
            )


def same_stops(overlay: Overlay, part: Timetable) -> np.ndarray:
    """By stop of what is added, the network's that it is, or NONE."""
    ids, own, theirs = Index(overlay.stops, "stop"), positions_of(part.stops), positions_of(overlay.stops)
    same = np.full(len(part.stops), NONE)
    for stop, stop_id in enumerate(part.stops["stop_id"].tolist()):
        found = ids.find(stop_id)
        found = [each for each in found if overlay.stops["parent"].iloc[each] not in found]
        found = [each for each in found if not metres_between(own[[stop]], theirs[[each]])[0] > SAME_PLACE]
        if len(found) > 1:
            listed = ", ".join(map(repr, overlay.stops["stop_id"].iloc[found[:12]]))
            raise InputError(f"{len(found)} stations are named {stop_id!r}. Give one of their ids: {listed}.")
        same[stop] = found[0] if found else NONE
    return same


def _stops(overlay: Overlay, part: Timetable, record: Record) -> np.ndarray:
    """The number that each of its stops gets, and lastly NONE. One that is new and has no position may be a slip."""
    same, known = same_stops(overlay, part), set(overlay.stops["stop_id"])
    overlay.touch("stops", overlay.stops["stop_id"].iloc[same[same != NONE]])
    new = part.stops[same == NONE]
    number = np.append(np.where(same == NONE, len(overlay.stops) + np.cumsum(same == NONE) - 1, same), NONE)
    if not len(new):
        return number
    unplaced = new["stop_id"][np.isnan(positions_of(part.stops)[same == NONE, 0])]
    overlay.report.add(record.caption, "new station with no position", "doubted", len(unplaced), map(repr, unplaced))
    ids = new["stop_id"].mask(new["stop_id"].isin(known), "added:" + new["stop_id"])
    if ids.isin(known).any():
        raise InputError(
            f"The stop {new['stop_id'][ids.isin(known)].iloc[0]!r} is elsewhere than the network's of that id."
        )
    new = new.assign(stop_id=ids, parent=number[new["parent"]].astype(np.int32), feed="")
    stops = pd.concat([overlay.stops, new[overlay.stops.columns]], ignore_index=True)
    grandparent = np.append(stops["parent"], NONE)[stops["parent"]]
    overlay.stops = stops.assign(parent=np.where(grandparent == NONE, stops["parent"], grandparent).astype(np.int32))
    return number


def _routes(overlay: Overlay, part: Timetable) -> np.ndarray:
    """Likewise. One with an id or a name of the network's is that route."""
    index = Index(overlay.routes, "route")
    same = np.array([(index.find(each) or [NONE])[0] for each in part.routes["route_id"].tolist()], np.int64)
    overlay.touch("routes", overlay.routes["route_id"].iloc[same[same != NONE]])
    number = np.append(np.where(same == NONE, len(overlay.routes) + np.cumsum(same == NONE) - 1, same), NONE)
    if len(new := part.routes[same == NONE].assign(agency=np.int32(NONE), feed="")):
        overlay.routes = pd.concat([overlay.routes, new[overlay.routes.columns]], ignore_index=True)
    return number


def _whole_calendar(overlay: Overlay) -> day_sets.Days:
    """From the timetable's first date to its last."""
    services, exceptions = overlay.frame.services, overlay.frame.exceptions
    regular = services[services["weekdays"] != 0]
    days = np.concatenate([regular["start"], regular["end"], exceptions["date"][exceptions["runs"]]])
    return day_sets.between(int(days.min()), int(days.max())) if len(days) else day_sets.EVERY_DAY
