"""Applies alerts: finds which routes, trips and stops each concerns, and when."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from google.transit.gtfs_realtime_pb2 import Alert

from linegraph.editing import days as day_sets
from linegraph.editing.overlay import Overlay
from linegraph.editing.realtime.closures import Closure, Period
from linegraph.editing.realtime.context import (
    FOR_EVER,
    Context,
    UnfitError,
    decoded,
    parse_start_date,
    parse_start_time,
)
from linegraph.editing.realtime.runs import trips_meant
from linegraph.editing.versions import Version
from linegraph.model.changes import Concern
from linegraph.model.tables import NONE


class Selection(NamedTuple):
    """The routes, trips, stops and run that one EntitySelector of an alert names.

    A leg must match every field at once. A field that is None matches anything.
    """

    routes: list[int] | None
    trips: list[int] | None
    stops: list[int] | None
    day: int | None  # The service day of the trips.
    start: int | None  # When the one run that is meant leaves, for a trip with frequencies.


def apply_alert(context: Context, alert: Any) -> None:
    """Apply one Alert, so that its text shows on the legs that match any of its selectors.

    A NO_SERVICE alert also closes the calls, or cancels the runs, that it selects.
    """
    overlay = context.overlay
    periods = _periods(alert)
    text = _text(alert.header_text) or _text(alert.description_text) or Alert.Effect.Name(alert.effect)
    if not alert.informed_entity:
        raise UnfitError("alert that names nothing")
    for selector in alert.informed_entity:
        try:
            selection = _selection(context, selector)
        except UnfitError as unfit:
            context.note(f"alert for a {unfit.kind}", "skipped", unfit.detail)
            continue
        overlay.alerts.append(_concern(context, selection, periods, text))
        if alert.effect == Alert.NO_SERVICE:
            days = day_sets.EVERY_DAY if selection.day is None else day_sets.on([selection.day])
            for period in periods:
                closure = Closure(context, selection.stops, selection.start, period)
                closure.apply(_affected_trips(overlay, selection), days)


def _periods(alert: Any) -> list[Period]:
    """The periods in which an alert holds. An alert that states no period holds for ever."""
    stated = getattr(alert, "impact_period", ()) or alert.active_period
    if not stated:
        return [(0, FOR_EVER)]
    return [(min(period.start, FOR_EVER), min(period.end or FOR_EVER, FOR_EVER)) for period in stated]


def _text(translated: Any) -> str:
    """The text of a TranslatedString on one line: the translation with no language tag, or else the first."""
    if not translated.translation:
        return ""
    chosen = min(translated.translation, key=lambda translation: bool(translation.language))
    return " ".join(decoded(chosen.text).split())


def _selection(context: Context, selector: Any) -> Selection:
    """Look up what an EntitySelector names, and note it as touched."""
    overlay = context.overlay
    routes = _selected_routes(context, selector)
    trips = _selected_trips(context, selector, routes)
    stops = _selected_stops(context, selector)
    if routes is None and trips is None and stops is None:
        raise UnfitError("selector that names nothing")
    overlay.touch("routes", overlay.routes["route_id"].iloc[routes or []])
    day = parse_start_date(selector.trip.start_date)
    start = parse_start_time(selector.trip.start_time)
    return Selection(routes, trips, stops, day, start)


def _selected_routes(context: Context, selector: Any) -> list[int] | None:
    """The routes that fit a selector's agency, route type and route, or None if it gives none of those."""
    route_id = selector.route_id or selector.trip.route_id
    if not (selector.agency_id or route_id or selector.HasField("route_type")):
        return None
    routes = context.overlay.routes
    fits = np.ones(len(routes), bool)
    if selector.agency_id:
        ids = context.overlay.frame.agencies["agency_id"]
        agencies = np.flatnonzero(ids.isin([selector.agency_id, context.qualified(selector.agency_id)]) | (ids == ""))
        fits &= routes["agency"].isin(agencies).to_numpy()
    if selector.HasField("route_type"):
        fits &= routes["route_type"].to_numpy() == selector.route_type
    if route_id:
        fits &= np.arange(len(routes)) == context.route(route_id)
    if context.feed:
        fits &= (routes["feed"] == context.feed).to_numpy()
    if not fits.any():
        raise UnfitError("route or agency that the timetable does not have", repr(route_id or selector.agency_id)[:80])
    return np.flatnonzero(fits).tolist()


def _selected_trips(context: Context, selector: Any, routes: list[int] | None) -> list[int] | None:
    """The trips that a selector names, or those of its routes that go in its direction. None if it gives neither."""
    overlay = context.overlay
    if selector.trip.trip_id or selector.trip.start_time:
        trips = trips_meant(context, selector.trip)
        overlay.touch_trips(trips)
        return trips
    directions = [part.direction_id for part in (selector, selector.trip) if part.HasField("direction_id")]
    if not routes or not directions:
        return None
    direction = directions[0]
    trips = overlay.trips_on(routes)
    overlay.read(trips)
    return [
        trip for trip in trips if any(version.row["direction_id"] == direction for version in overlay.versions[trip])
    ]


def _selected_stops(context: Context, selector: Any) -> list[int] | None:
    """The stop that a selector names, with its platforms. None if it names no stop."""
    if not selector.stop_id:
        return None
    overlay = context.overlay
    stop = context.stop(selector.stop_id)
    if stop == NONE:
        raise UnfitError("stop that the timetable does not have", repr(selector.stop_id[:80]))
    overlay.touch("stops", [overlay.stops["stop_id"].iloc[stop]])
    return overlay.with_platforms([stop])


def _concern(context: Context, selection: Selection, periods: list[Period], text: str) -> Concern:
    """Describe the legs on which an alert's text is shown, for one of its selectors."""
    versions = context.overlay.all_versions(selection.trips or [])
    if selection.day is not None:
        periods = list(_while_running(context, versions, selection.day, selection.start, periods))
    trip_ids = None if selection.trips is None else sorted({version.row["trip_id"] for version in versions})
    return Concern(selection.routes, trip_ids, selection.stops, list(periods), text)


def _while_running(
    context: Context, versions: list[Version], day: int, start: int | None, periods: list[Period]
) -> Iterator[Period]:
    """Clip `periods` to the time during which each trip version is under way on the service day `day`."""
    for version in versions:
        if not day_sets.includes(version.days, day):
            continue
        starts = [start] if version.frequencies and start is not None else version.starts()
        day_start = context.day_start(version, day)
        first_departure = day_start + min(starts)
        last_arrival = day_start + max(starts) + version.running_time
        for begins, ends in periods:
            yield max(begins, first_departure), min(ends, last_arrival + 1)


def _affected_trips(overlay: Overlay, selection: Selection) -> list[int]:
    """The trips that fit all of a selection: they are among its trips, are on its routes, and call at its stops."""
    fitting = []
    if selection.trips is not None:
        fitting.append(set(selection.trips))
    if selection.routes is not None:
        fitting.append(set(overlay.trips_on(selection.routes)))
    if selection.stops is not None:
        fitting.append(set(overlay.trips_at(selection.stops)))
    return sorted(set.intersection(*fitting))
