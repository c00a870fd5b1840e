"""Finds which trip a snapshot means, and on which service day."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from linegraph.editing import days as day_sets
from linegraph.editing.realtime.context import Context, UnfitError, local_day, parse_start_date, parse_start_time
from linegraph.editing.realtime.times import implied_day_start
from linegraph.editing.versions import Version
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY, SERVICE_DAY


class Candidate(NamedTuple):
    """A trip on one service day that an update may be about."""

    trip: int
    version: Version
    day: int
    misfit: tuple[int, int]  # The seconds by which it misses the update's start_time, and then its day. Least is best.


def trips_meant(context: Context, descriptor: Any) -> list[int]:
    """Find and read the trips that a TripDescriptor means: by its id or else by its route, direction and start."""
    overlay = context.overlay
    trips = context.trips(descriptor.trip_id) if descriptor.trip_id else _trips_by_start(context, descriptor)
    if not trips:
        raise UnfitError("trip that the timetable does not have", f"trip_id {descriptor.trip_id[:80]!r}")
    overlay.read(trips)
    if any(version.row["clock"] != SERVICE_DAY for version in overlay.all_versions(trips)):
        raise UnfitError("trip of a table on local clocks, which has no service day")
    return trips


def _trips_by_start(context: Context, descriptor: Any) -> list[int]:
    """The trips of a descriptor's route and direction that are scheduled to leave at its start_time."""
    overlay = context.overlay
    route = context.route(descriptor.route_id)
    start = parse_start_time(descriptor.start_time)
    if route == NONE or start is None:
        return []
    directions = (descriptor.direction_id,) if descriptor.HasField("direction_id") else (NONE, 0, 1)

    def fits(version: Version) -> bool:
        return version.row["direction_id"] in directions and start in version.scheduled_starts()

    trips = overlay.trips_on([route])
    overlay.read(trips)
    return [trip for trip in trips if any(fits(version) for version in overlay.versions[trip])]


def run_meant(context: Context, update: Any, start: int | None) -> Candidate:
    """Find the trip, trip version and service day that best fit a trip update.

    `start` is the update's start_time in seconds, or None if it has none.
    """
    stated_day = parse_start_date(update.trip.start_date)
    candidates = []
    for trip in trips_meant(context, update.trip):
        for version in context.overlay.versions[trip]:
            run = version
            start_misfit = 0
            if start is not None:
                start_misfit = min(abs(scheduled - start) for scheduled in version.scheduled_starts())
                if version.frequencies:
                    run = version.run_at(start)
            for day, day_misfit in _possible_days(context, update, run, stated_day):
                candidates.append(Candidate(trip, version, day, (start_misfit, day_misfit)))
    if not candidates:
        raise UnfitError("trip that does not run on that day", f"trip_id {update.trip.trip_id[:80]!r}")

    best = min(candidates, key=lambda candidate: candidate.misfit)
    if not update.trip.trip_id and any(other.misfit == best.misfit and other.trip != best.trip for other in candidates):
        raise UnfitError("update that fits several trips")
    if stated_day is not None and best.day != stated_day:
        context.note("start_date that is the calendar's and not the service day", "repaired")
    return best


def _possible_days(context: Context, update: Any, run: Version, stated_day: int | None) -> Iterator[tuple[int, int]]:
    """Yield each service day of a run that a trip update may mean, with how badly that day fits, in seconds.

    The fit compares the run's schedule with the times in the update or, if it has none, with the snapshot's time.
    """
    departure = run.start
    arrival = departure + run.running_time
    if stated_day is not None and departure < DAY:
        if day_sets.includes(run.days, stated_day):
            yield stated_day, 0
        return
    implied_start = implied_day_start(context, run.calls, update)

    def misfit(day: int) -> int:
        day_start = context.day_start(run, day)
        if implied_start is not None:
            return abs(implied_start - day_start)
        now = context.now - day_start
        return max(departure - now, now - arrival, 0)

    def is_plausible(day: int) -> bool:
        return day_sets.includes(run.days, day) and misfit(day) < DAY / 2

    if stated_day is None:
        likely_start = context.now - arrival if implied_start is None else implied_start
        likely_day = local_day(likely_start + DAY / 2, context.zone_of(run))
        for day in range(likely_day - 1, likely_day + 2 + run.running_time // DAY):
            if is_plausible(day):
                yield day, misfit(day)
        return

    if day_sets.includes(run.days, stated_day):
        yield stated_day, 0 if implied_start is None else misfit(stated_day)
    # For a trip that starts after 24:00, some feeds state the date that the calendar then shows.
    service_day = stated_day - departure // DAY
    if is_plausible(service_day):
        yield service_day, misfit(service_day) + 1  # The stated day wins a tie.
