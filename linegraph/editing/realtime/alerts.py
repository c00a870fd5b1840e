"""Alerts: which legs each concerns, and what one of NO_SERVICE closes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from google.transit.gtfs_realtime_pb2 import Alert

from linegraph.editing import days as day_sets
from linegraph.editing.overlay import Overlay
from linegraph.editing.realtime.context import Context, UnfitError, day_in, seconds_in
from linegraph.editing.realtime.updates import trips_meant
from linegraph.editing.trips import closed
from linegraph.editing.versions import Version
from linegraph.model.changes import Concern
from linegraph.model.tables import NONE
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY

FOR_EVER = 2**33
Period = tuple[int, int]


def apply_alert(context: Context, alert: Any) -> None:
    """What its selectors say of one thing must all hold, and any one selector is enough."""
    stated = getattr(alert, "impact_period", ()) or alert.active_period
    periods = [(min(each.start, FOR_EVER), min(each.end or FOR_EVER, FOR_EVER)) for each in stated] or [(0, FOR_EVER)]
    text = _text(alert.header_text) or _text(alert.description_text) or Alert.Effect.Name(alert.effect)
    if not alert.informed_entity:
        raise UnfitError("alert that names nothing")
    for selector in alert.informed_entity:
        try:
            routes, trips, stops = _selected(context, selector)
            day, start = day_in(selector.trip.start_date), seconds_in(selector.trip.start_time)
        except UnfitError as unfit:
            context.note(f"alert for a {unfit.kind}", "skipped", unfit.detail)
            continue
        versions = [each for trip in trips or () for each in context.overlay.versions[trip]]
        shown = periods if day is None else list(_within_runs(context, versions, day, start, periods))
        ids = None if trips is None else sorted({each.row["trip_id"] for each in versions})
        context.overlay.alerts.append(Concern(routes, ids, stops, list(shown), text))
        if alert.effect == Alert.NO_SERVICE:
            days = day_sets.EVERY_DAY if day is None else day_sets.on([day])
            for period in periods:
                _close(context, _trips(context.overlay, routes, trips, stops), stops, days, start, period)


def _text(translated: Any) -> str:
    """In the feed's own language, which has no tag or comes first."""
    texts = sorted(translated.translation, key=lambda each: bool(each.language))
    text = texts[0].text if texts else ""
    return " ".join((text if isinstance(text, str) else text.decode(errors="replace")).split())


def _selected(context: Context, selector: Any) -> tuple[list[int] | None, list[int] | None, list[int] | None]:
    """The routes, trips and stops that it names. None stands for any."""
    overlay, routes, trips, stops = context.overlay, context.overlay.routes, None, None
    fits = np.ones(len(routes), bool)
    route_id = selector.route_id or selector.trip.route_id
    if selector.agency_id:
        ids = overlay.frame.agencies["agency_id"]
        named = np.flatnonzero(ids.isin([selector.agency_id, context.full(selector.agency_id)]) | (ids == ""))
        fits &= routes["agency"].isin(named).to_numpy()
    if selector.HasField("route_type"):
        fits &= routes["route_type"].to_numpy() == selector.route_type
    if route_id:
        fits &= np.arange(len(routes)) == context.route(route_id)
    fits &= (routes["feed"] == context.feed).to_numpy() | (not context.feed)
    by_route = bool(selector.agency_id or route_id or selector.HasField("route_type"))
    chosen = np.flatnonzero(fits).tolist() if by_route else None
    if chosen == []:
        raise UnfitError("route or agency that the timetable does not have", repr(route_id or selector.agency_id)[:80])
    if selector.trip.trip_id or selector.trip.start_time:
        trips = trips_meant(context, selector.trip)
        overlay.touch("trips", (each.row["trip_id"] for trip in trips for each in overlay.versions[trip]))
    elif chosen and (way := next((each for each in (selector, selector.trip) if each.HasField("direction_id")), None)):
        overlay.read(trips := overlay.trips_on(chosen))
        trips = [
            trip
            for trip in trips
            if any(each.row["direction_id"] == way.direction_id for each in overlay.versions[trip])
        ]
    if selector.stop_id:
        if (stop := context.stop(selector.stop_id)) == NONE:
            raise UnfitError("stop that the timetable does not have", repr(selector.stop_id[:80]))
        stops = overlay.with_platforms([stop])
        overlay.touch("stops", [overlay.stops["stop_id"].iloc[stop]])
    if chosen is None and trips is None and stops is None:
        raise UnfitError("selector that names nothing")
    overlay.touch("routes", routes["route_id"].iloc[chosen or []])
    return chosen, trips, stops


def _within_runs(
    context: Context, versions: list[Version], day: int, start: int | None, periods: list[Period]
) -> Iterator[Period]:
    """Those parts of some periods in which a trip runs on one service day."""
    for version in versions:
        if day_sets.both(version.days, day_sets.on([day])):
            starts = [start] if version.frequencies and start is not None else version.starts()
            zero, length = context.day_start(version, day), int(version.calls["arrival"][-1]) - version.start
            for first, end in periods:
                yield max(first, zero + min(starts)), min(end, zero + max(starts) + length + 1)


def _trips(overlay: Overlay, routes: list[int] | None, trips: list[int] | None, stops: list[int] | None) -> list[int]:
    some = [trips, routes and overlay.trips_on(routes), stops and overlay.trips_at(stops)]
    return sorted(set.intersection(*(set(each) for each in some if each is not None)))


def _close(
    context: Context, trips: list[int], stops: list[int] | None, days: day_sets.Days, start: int | None, period: Period
) -> None:
    """At some stops, the calls within a period are closed. With none, each run that touches it is cancelled."""
    overlay, (first, end) = context.overlay, period
    is_shut = np.isin(np.arange(len(overlay.stops)), stops or [])

    def throughout(version: Version) -> list[Version]:
        if version.frequencies and start is not None:
            named = start in version.starts()
            return version.without_run(start) + throughout(version.run_at(start)) if named else [version]
        return closed(version, is_shut[version.calls["stop"]]) if stops else []

    def partly(version: Version, day: int) -> list[Version]:
        zero, left, made = context.day_start(version, day), [version], list[Version]()
        for each in version.starts() if start is None or not version.frequencies else {start} & set(version.starts()):
            arrival, departure = (
                version.calls[side].astype(np.int64) + zero + each - version.start for side in ("arrival", "departure")
            )
            within = (first <= departure) & (arrival < end) & is_shut[version.calls["stop"]]
            if within.any() if stops else first < arrival[-1] + (departure[0] == arrival[-1]) and departure[0] < end:
                made += closed(version.run_at(each) if version.frequencies else version, within) if stops else []
                left = left[0].without_run(each) if left else []
        return left + made

    overlay.read(trips)
    ends = (
        max(each.starts()) + int(each.calls["arrival"][-1]) - each.start
        for trip in trips
        for each in overlay.versions[trip]
    )
    span = math.ceil(max(ends, default=0) / DAY) + 1
    opens, closes = (context.day_of(instant, context.timezone) for instant in period)
    since, until = opens + 2 if first else ALWAYS_SINCE, closes - span - 1 if end < FOR_EVER else ALWAYS_UNTIL
    overlay.edit(trips, day_sets.both(days, day_sets.between(since, until)), throughout)
    edges = [
        *range(opens - span, opens + 2 if first else 0),
        *range(closes - span, closes + 2 if end < FOR_EVER else 0),
    ]
    for day in sorted({day for day in edges if not since <= day <= until}):
        overlay.edit(trips, day_sets.both(days, day_sets.on([day])), lambda version, day=day: partly(version, day))  # type: ignore[misc]
