"""Decides what answers a question on a dated network: stored switches, or those derived from the timetable.

Both give the same costs. A route within a stored window reads `:SWITCH` relationships, so that it can be drawn. All
else is searched in rounds, unless they cannot be exact for it: then `Horizon` searches line graphs of enough days.
"""

from dataclasses import replace

import numpy as np

from linegraph import search
from linegraph.questions.horizon import Found, Horizon, in_times_of
from linegraph.search import Query, Reached, Rounds, Route, Stats, run_points, run_rounds
from linegraph.search.points import stations_with
from linegraph.search.run_points import ToPoints
from linegraph.snapshots.snapshot import Snapshot


def route(snapshot: Snapshot, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
    horizon, stored = Horizon(snapshot, query), None
    if snapshot.cache and _derivable(snapshot, query) and horizon.starts_in_window():
        if narrowed := _within_corridor(snapshot, query, start, goal, stats):
            return narrowed
        stored = Found(snapshot, query, search.route(snapshot.graph, query, start, goal, stats))
        if horizon.plainly_final(snapshot.header, np.array([stored.result.key if stored.result else np.inf])):
            return stored
    if not (derived := _rounds(snapshot, query, stats)):
        return _route_on_line_graphs(snapshot, query, start, goal, stats)
    found = run_rounds.route(derived[0], query, start, goal, derived[1], stats)
    if stored and _as_good(snapshot, stored.result, found):
        return stored
    stats.source = "timetable"
    return Found(snapshot, query, found)


def walk(snapshot: Snapshot, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Found[Route | None]:
    """The same for a query that bans every ride."""
    if _derivable(snapshot, query):
        return route(snapshot, query, start, goal, stats)
    days = Horizon(snapshot, query).first_graph()
    moved = in_times_of(days, snapshot, query)
    return Found(days, moved, search.route(days.graph, moved, start, goal, stats))


def reach(
    snapshot: Snapshot, query: Query, start: np.ndarray, wanted: np.ndarray | None, stats: Stats
) -> Found[Reached]:
    if derived := _rounds(snapshot, query, stats):
        stats.source = "timetable"
        return Found(snapshot, query, run_rounds.reach(derived[0], query, start, wanted, derived[1], stats))
    stations = snapshot.stations.all if wanted is None else wanted
    size = query.points.size if query.points else len(snapshot.stations.ids)

    def run(days: Snapshot, moved: Query) -> tuple[Reached, np.ndarray]:
        reached, keys = search.reach(days.graph, moved, start, stats), np.full(size, np.inf)
        keys[reached.station] = reached.key
        return reached, keys[stations]

    found = Horizon(snapshot, query).search(start, stations, run)
    _credit(snapshot, found.snapshot, stats)
    return found


def seconds_over(
    snapshot: Snapshot, query: Query, start: np.ndarray, moments: range, stations: np.ndarray, stats: Stats
) -> np.ndarray | None:
    """By station and moment. None if each moment must be searched on its own."""
    if not (derived := _rounds(snapshot, query, stats, moments[-1])):
        return None
    stats.source = "timetable"
    return run_rounds.seconds_over(derived[0], query, start, moments, stations, derived[1], stats)


def to_points(snapshot: Snapshot, query: Query, origins: list[np.ndarray], last: int | None) -> ToPoints | None:
    """For a query whose moment may run on to `last`. None if each origin must be searched on its own."""
    derived = snapshot.header.dated and run_points.serves(query) and _rounds(snapshot, query, Stats(), last)
    return ToPoints(derived[0], query, origins, derived[1], Stats()) if derived else None


def departures(
    snapshot: Snapshot, query: Query, start: np.ndarray, goal: np.ndarray, last: int, stats: Stats
) -> list[Found[Route | None]] | None:
    """The journeys from the query's moment to `last` that none beats. None if each must be searched on its own."""
    if not (derived := _rounds(snapshot, query, stats, last + 1)):
        return None
    stats.source = "timetable"
    journeys: list[Found[Route | None]] = []
    for moment, found in run_rounds.departures(derived[0], query, start, goal, last, derived[1], stats):
        leaving = replace(query, moment=moment, max_duration=int(found.seconds))
        drawable = snapshot.cache and moment >= 0 and moment + found.seconds < snapshot.header.window_seconds
        stored = route(snapshot, leaving, start, goal, stats).result if drawable else None
        journeys.append(Found(snapshot, leaving, stored if stored and stored.key == found.key else found))
    return journeys


def needs_line_graph(snapshot: Snapshot, query: Query) -> bool:
    """For a question from one station to all."""
    return not _derivable(snapshot, query)


def _derivable(snapshot: Snapshot, query: Query) -> bool:
    """Rounds need a journey's cost to follow from its times and transfers, whichever way it goes."""
    return snapshot.header.clocked and query.algorithm == "auto" and not (query.weighted or query.via)


def _rounds(snapshot: Snapshot, query: Query, stats: Stats, last: int | None = None) -> tuple[Rounds, float] | None:
    """Rounds for a query whose moment may run on to `last`, and the time at which they are to stop looking."""
    if not _derivable(snapshot, query):
        return None
    horizon, dates, zero = Horizon(snapshot, query), snapshot.dates, snapshot.header.window_start
    horizon.starts_in_window()
    anchor, sign = horizon.anchor if last is None else zero + last, 1 if horizon.forward else -1
    far = dates.last_worth_searching(anchor, horizon.forward)
    until = sign * np.inf if not dates.extent[0] < far <= dates.extent[1] else far - zero
    depth = max(0, min(sign * (far - anchor), np.inf if query.max_duration is None else query.max_duration))
    span = sorted((horizon.near, anchor + sign * int(depth)))
    rounds = snapshot.derived.covering(span[0], span[1], stats)
    return (rounds, until) if rounds else None


def _within_corridor(
    snapshot: Snapshot, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats
) -> Found[Route | None] | None:
    """A route from a moment, reading only the stored switches that can be in time. None where that is not known."""
    match, forward = snapshot.lane_match, query.direction == "forward"
    if not (match and forward and query.moment is not None and (derived := _rounds(snapshot, query, stats))):
        return None
    if not (usable := run_rounds.usable(derived[0], query, start, goal, derived[1], stats)):
        stats.source = "timetable"
        return Found(snapshot, query, None)
    found = search.route(snapshot.graph, query, start, goal, stats, match.corridor(usable))
    if usable.arrival < snapshot.header.window_seconds:
        return Found(snapshot, query, found) if found and found.key == usable.key else None
    best = run_rounds.route(derived[0], query, start, goal, derived[1], stats)
    if _as_good(snapshot, found, best):
        return Found(snapshot, query, found)
    stats.source = "timetable"
    return Found(snapshot, query, best)


def _as_good(snapshot: Snapshot, stored: Route | None, best: Route | None) -> bool:
    """Whether the window's best journey is as good as the best of all. One that leaves the window may win a tie."""
    if not (stored and best):
        return not (stored or best)
    departs, header = best.arcs.departs, snapshot.header
    return stored.key == best.key and (
        not header.dated or bool(((departs >= 0) & (departs < header.window_seconds)).all())
    )


def _route_on_line_graphs(
    snapshot: Snapshot, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats
) -> Found[Route | None]:
    tried: list[Found[Route | None]] = []
    stations = np.unique(stations_with(snapshot.stations.station, query.points)[goal])

    def run(days: Snapshot, moved: Query) -> tuple[Route | None, np.ndarray]:
        best = search.route(days.graph, moved, start, goal, stats)
        tried.append(Found(days, moved, best))
        return best, np.full(len(stations), best.key if best else np.inf)

    found = Horizon(snapshot, query).search(start, stations, run)
    first, last = tried[0].result, found.result
    if first and last and (first.key, first.tie) == (last.key, last.tie):  # Stored arcs can be drawn in Neo4j.
        found = tried[0]._replace(unsure=found.unsure)
    _credit(snapshot, found.snapshot, stats)
    return found


def _credit(own: Snapshot, searched: Snapshot, stats: Stats) -> None:
    if searched is not own or not own.header.materialised:
        stats.source = "timetable"
