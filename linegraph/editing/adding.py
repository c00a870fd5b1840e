"""Adds the trips of a table or a feed to a timetable."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.editing import days as day_sets
from linegraph.editing.days import Days
from linegraph.editing.index import Index
from linegraph.editing.overlay import Overlay
from linegraph.editing.versions import days_by_service, versions_of
from linegraph.model.arrays import offsets
from linegraph.model.changes import Record
from linegraph.model.earth import metres_between
from linegraph.model.errors import InputError
from linegraph.model.packing import unpacked
from linegraph.model.tables import NONE, positions_of
from linegraph.model.timetable import Timetable

SAME_PLACE = 500
"""The most metres by which an added station may lie from the network's one of its id or name, and still be that one."""

Numbering = dict[str, np.ndarray]
"""Under "stop", "route" and "trip": the number that each added one has in the network.

Each array ends with an extra NONE, so that looking up NONE gives NONE.
"""


def add(overlay: Overlay, record: Record) -> None:
    """Apply an `Add`: bring the trips of another timetable into the network, with their stops, routes and rules."""
    added = unpacked(record.data)
    assert isinstance(added, Timetable)
    days = overlay.days_of_change(record)
    if overlay.frame.dated and not added.dated and record.terms.get("dates") is None:
        days = _whole_calendar(overlay.frame)
    for trip_id in added.trips["trip_id"].unique():
        if overlay.trips_by_id(trip_id):
            raise InputError(f"There is already a trip {trip_id!r}. Give the new ones ids of their own.")

    numbering = {
        "stop": _add_stops(overlay, added, record),
        "route": _add_routes(overlay, added),
        "trip": np.append(overlay.next_trip + np.arange(len(added.trips)), NONE),
    }
    if not _add_trips(overlay, added, days, numbering):
        overlay.report_no_effect(record)
    if len(added.rules):
        rules = pd.concat([overlay.rules, _renumbered(added.rules, numbering)], ignore_index=True)
        overlay.rules = rules.drop_duplicates(ignore_index=True)
    if len(added.pathways):
        pathways = pd.concat([overlay.pathways, _renumbered(added.pathways, numbering)], ignore_index=True)
        overlay.pathways = pathways.drop_duplicates(["from_stop", "to_stop"], ignore_index=True)


def _add_trips(overlay: Overlay, added: Timetable, days: Days, numbering: Numbering) -> bool:
    """Add each trip of `added`, to run on its own days that are also in `days`. Returns whether any of them runs."""
    first_call = offsets(added.calls["trip"].to_numpy(), len(added.trips))
    any_runs = False
    for trip, version in enumerate(versions_of(added, days_by_service(added))):
        calls = version.calls.copy()
        calls["stop"] = numbering["stop"][calls["stop"]]
        route = int(numbering["route"][version.row["route"]])
        row = version.row | {"route": route, "whole": not added.joins_by_id, "feed": ""}
        extras = added.extras.iloc[first_call[trip] : first_call[trip + 1]] if len(added.extras.columns) else None
        trip_days = day_sets.intersection(version.days, days)
        number = overlay.next_trip
        overlay.add(replace(version, row=row, calls=calls, days=trip_days, ruled_as=number, edited=True, extras=extras))
        if trip_days:
            any_runs = True
    return any_runs


def _add_stops(overlay: Overlay, added: Timetable, record: Record) -> np.ndarray:
    """Add the stops of `added` that the network lacks.

    Returns the network's number for each stop of `added`, followed by one extra NONE.
    """
    existing = _existing_stops(overlay, added)
    is_new = existing == NONE
    overlay.touch("stops", overlay.stops["stop_id"].iloc[existing[~is_new]])
    numbers = _numbers(existing, len(overlay.stops))
    new = added.stops[is_new]
    if not len(new):
        return numbers

    # A new station with no position may be a slip in the name of an old one.
    unplaced = new["stop_id"][np.isnan(positions_of(added.stops)[is_new, 0])]
    overlay.report.add(record.caption, "new station with no position", "doubted", len(unplaced), map(repr, unplaced))

    ids = _free_ids(new["stop_id"], set(overlay.stops["stop_id"]))
    new = new.assign(stop_id=ids, parent=numbers[new["parent"]].astype(np.int32), feed="")
    stops = pd.concat([overlay.stops, new[overlay.stops.columns]], ignore_index=True)
    # An added station may be one of the network's platforms. Its own platforms then belong to that one's station.
    grandparent = np.append(stops["parent"], NONE)[stops["parent"]]
    overlay.stops = stops.assign(parent=np.where(grandparent == NONE, stops["parent"], grandparent).astype(np.int32))
    return numbers


def _existing_stops(overlay: Overlay, added: Timetable) -> np.ndarray:
    """For each stop of `added`, the network's stop with that id or name in the same place, or NONE if it is new."""
    index = Index(overlay.stops, "stop")
    added_positions = positions_of(added.stops)
    network_positions = positions_of(overlay.stops)
    existing = np.full(len(added.stops), NONE)
    for stop, stop_id in enumerate(added.stops["stop_id"].tolist()):
        namesakes = index.find(stop_id)
        matches = []
        for namesake in namesakes:
            if overlay.stops["parent"].iloc[namesake] in namesakes:
                continue  # Its station stands for it.
            is_elsewhere = metres_between(added_positions[[stop]], network_positions[[namesake]])[0] > SAME_PLACE
            if not is_elsewhere:  # That holds too where either position is unknown.
                matches.append(namesake)
        if len(matches) > 1:
            listed = ", ".join(map(repr, overlay.stops["stop_id"].iloc[matches[:12]]))
            raise InputError(f"{len(matches)} stations are named {stop_id!r}. Give one of their ids: {listed}.")
        if matches:
            existing[stop] = matches[0]
    return existing


def _free_ids(ids: pd.Series, taken: set[str]) -> pd.Series:
    """The ids to give new stops: each stop's own id, prefixed with "added:" if that id is already `taken`."""
    free_ids = ids.mask(ids.isin(taken), "added:" + ids)
    still_taken = free_ids.isin(taken)
    if still_taken.any():
        raise InputError(f"The stop {ids[still_taken].iloc[0]!r} is elsewhere than the network's of that id.")
    return free_ids


def _add_routes(overlay: Overlay, added: Timetable) -> np.ndarray:
    """Add the routes of `added` that match none of the network's by id or by name.

    Returns the network's number for each route of `added`, followed by one extra NONE.
    """
    index = Index(overlay.routes, "route")
    existing = np.full(len(added.routes), NONE, np.int64)
    for route, route_id in enumerate(added.routes["route_id"].tolist()):
        if matches := index.find(route_id):
            existing[route] = matches[0]
    is_new = existing == NONE
    overlay.touch("routes", overlay.routes["route_id"].iloc[existing[~is_new]])
    numbers = _numbers(existing, len(overlay.routes))
    new = added.routes[is_new].assign(agency=np.int32(NONE), feed="")
    if len(new):
        overlay.routes = pd.concat([overlay.routes, new[overlay.routes.columns]], ignore_index=True)
    return numbers


def _numbers(existing: np.ndarray, first_new: int) -> np.ndarray:
    """The network's number for each added row, followed by one extra NONE.

    A row keeps its number in `existing`. Rows that have NONE there are new, and are numbered from `first_new`.
    """
    is_new = existing == NONE
    new_numbers = first_new + np.cumsum(is_new) - 1
    return np.append(np.where(is_new, new_numbers, existing), NONE)


def _renumbered(rows: pd.DataFrame, numbering: Numbering) -> pd.DataFrame:
    """Added rules or pathways, with the network's numbers in columns such as `from_stop` and `to_trip`."""
    columns = {}
    for name in rows:
        side, _, noun = name.partition("_")
        if side in ("from", "to"):
            columns[name] = numbering[noun][rows[name]]
    return rows.assign(**columns).astype(rows.dtypes)


def _whole_calendar(timetable: Timetable) -> Days:
    """Every day from a timetable's first date to its last."""
    regular = timetable.services[timetable.services["weekdays"] != 0]
    extra_dates = timetable.exceptions["date"][timetable.exceptions["runs"]]
    dates = np.concatenate([regular["start"], regular["end"], extra_dates])
    if not len(dates):
        return day_sets.EVERY_DAY
    return day_sets.between(int(dates.min()), int(dates.max()))
