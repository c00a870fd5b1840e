"""Puts a request to one network: names become positions, points get their walks, and moments become seconds."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.errors import QueryError, warn
from linegraph.model.tables import NONE
from linegraph.model.walking import Walking
from linegraph.networks import OpenNetwork, TransitNetwork
from linegraph.request.clocks import Times, clock_at
from linegraph.request.filters import masks_of, places_in
from linegraph.request.moments import moment_in
from linegraph.request.on_foot import WalkFinder
from linegraph.request.places import NO_POINTS, End, end_of
from linegraph.request.request import Request
from linegraph.request.ride_weights import weights_by_route
from linegraph.request.whereabouts import REMOTE, check_points, nearest_stops
from linegraph.search import Query
from linegraph.views.words import duration

FOR_GRAPHS = frozenset({"algorithm", "via", "avoid_stations", "switch_cost", "turn_costs"})
"""The options that a plain graph takes."""
NO_TIMES = Times(range(0))


class Placed(NamedTuple):
    """One end of a journey, resolved to the stop and point numbers that a search uses."""

    stops: np.ndarray  # In a timetable, platforms too, and points by the numbers that the query's `points` give them.
    clock: int = 0  # The stop by whose zone its moments are read.
    on_roads: np.ndarray = NO_POINTS  # In a road network, the positions of the points that lie between two nodes.


class Question(NamedTuple):
    """A request resolved against one network, with its search `Query`, times and ends. An engine is chosen for this."""

    network: OpenNetwork
    request: Request
    query: Query
    """It has the first moment, and the walks of the ends' points."""
    times: Times
    named: list[End]
    """The places that were asked about: an origin and a destination, one start, or none for a matrix."""
    ends: list[Placed]
    """The same places, in the search's terms."""


def pose(network: OpenNetwork, request: Request, *places: Any) -> Question:
    """Resolve a request against a network, as a `Question`.

    `places` is an origin and a destination, or the one start of a search to all stations.
    """
    network = priced(network, request)
    named = [end_of(network.stations, place) for place in places]
    if not isinstance(network, TransitNetwork):
        named = [_at_nodes(network, end) for end in named]
        query = query_of(network, request, [stop for end in named for stop in end.stops])
        ends = [Placed(np.array(end.stops, np.int64), 0, end.points) for end in named]
        return Question(network, request, query, NO_TIMES, named, ends)
    query = query_of(network, request, [stop for end in named for stop in end.stops])
    query, ends = _with_points(network, request, query, named)
    start = ends[0] if query.direction == "forward" else ends[-1]
    times = clock_at(network, start.clock).times(request.when)
    return Question(network, request, times.of(query), times, named, ends)


def pose_many(network: OpenNetwork, request: Request, named: Iterable[int], clock: int) -> Question:
    """Resolve a matrix's request against a network, as a `Question` with no ends.

    `named` has the stops that the matrix's sides name. Moments are read by the local time at the stop `clock`.
    """
    network = priced(network, request)
    query = query_of(network, request, named)
    times = clock_at(network, clock).times(request.when) if isinstance(network, TransitNetwork) else NO_TIMES
    return Question(network, request, times.of(query), times, [], [])


def priced(network: OpenNetwork, request: Request) -> OpenNetwork:
    """The network with a request's own `switch_cost` and `turn_costs`, or the network itself if it has neither."""
    costs = request.costs
    if costs.switch_cost is None and costs.turn_costs is None:
        return network
    check_fit(network, request)
    return network.priced_by(costs.switch_cost, None if costs.turn_costs is None else dict(costs.turn_costs))


def walking_of(network: OpenNetwork, request: Request) -> Walking:
    """The walking rules of a request, with the network's own for any that it leaves open."""
    own = network.header.settings
    max_walk, speed, min_transfer = request.on_foot
    return Walking(
        own.walk_speed if speed is None else speed,
        own.min_transfer if min_transfer is None else min_transfer,
        max_walk,
        request.filters.wheelchair,
    )


def query_of(network: OpenNetwork, request: Request, named: Iterable[int]) -> Query:
    """Turn a request into a search `Query`, which still lacks its moments and points.

    Raises `QueryError` if the request avoids a via station, or one of the stops `named` in the question.
    """
    check_fit(network, request)
    via = _via_places(network, request)
    query = Query(
        direction=request.when.direction,
        penalty=request.costs.penalty,
        max_duration=request.limits.max_duration,
        max_transfers=request.limits.max_transfers,
        max_cost=request.limits.max_cost,
        algorithm=request.algorithm,
        wait_weight=request.costs.wait_weight,
        walk_weight=request.costs.walk_weight,
        ride_weights=weights_by_route(network, request.costs.ride_weights),
        penalties=request.costs.penalties,
        via=tuple(place[0] for place in via),
        via_places=tuple(place for place in via if len(place) > 1),
        **masks_of(network, request.filters),
    )
    if query.banned_stops is not None:
        for stop in (*named, *query.via):
            if query.banned_stops[stop]:
                raise QueryError(f"{network.stations.names[stop]!r} is part of the question, so it cannot be avoided.")
    if isinstance(network, TransitNetwork):
        _warn_of_doubts(network, request)
    return query


def check_fit(network: OpenNetwork, request: Request) -> None:
    """Raise `QueryError` if a request has an option that means nothing for this kind of network."""
    if not network.header.plain:
        _check_costs(network, request)
        return
    unfit = request.given - FOR_GRAPHS
    if unfit and network.map.roads:  # Their costs are seconds.
        unfit -= {"max_duration", "prefer"} if request.costs.penalty == 0 else {"max_duration"}
    if unfit:
        raise QueryError(f"{min(unfit)} is for timetables, and this is a plain graph.")


def _check_costs(network: OpenNetwork, request: Request) -> None:
    """Raise `QueryError` if a request has costs that do not go with a timetable's own, or with its `algorithm`."""
    costs = request.costs
    if costs.turn_costs is not None:
        raise QueryError("turn_costs is for roads and plain graphs, and this is a timetable.")
    by_route = {
        "ride_weights": bool(costs.ride_weights),
        "transfer_penalty as a function or a table": costs.penalties is not None,
    }
    weights = {"wait_weight": costs.wait_weight != 1, "walk_weight": costs.walk_weight != 1}
    for option, is_given in (weights | by_route).items():
        if is_given and costs.switch_cost is not None:
            raise QueryError(f"switch_cost gives each switch its whole cost, so it does not go with {option}.")
        if is_given and not network.header.clocked:
            raise QueryError(f"{option} needs switch costs of Type 1 or 2, whose seconds are those on the clock.")
        if is_given and option in by_route and request.algorithm != "auto":
            raise QueryError(
                f"The paper's searches price a switch by its two hops, and do not take {option}. "
                "Leave out algorithm, or give the costs as switch_cost."
            )


def _via_places(network: OpenNetwork, request: Request) -> list[list[int]]:
    """The stations of each `via` place that a journey must pass.

    Raises `QueryError` if two different places share a station, as a search gives each station one position in the
    order.
    """
    places = [network.stations.station[place].tolist() for place in places_in(network, request.via)]
    if any(set(one) & set(other) and one != other for one, other in combinations(places, 2)):
        raise QueryError("via names a place, and also one of its stations. Give one or the other.")
    return places


def _warn_of_doubts(network: TransitNetwork, request: Request) -> None:
    """Warn where an answer may not be what the request means.

    The cases are a `walk_speed` that pathways ignore, walks that the default `max_walk` leaves out, and sources that do
    not run on the day.
    """
    speed = request.on_foot.speed
    if speed is not None and speed != network.header.settings.walk_speed and network.contents.has_pathways:
        warn("walk_speed does not alter the times along pathways, which were worked out when the feed was loaded.")
    if "max_walk" not in request.given and network.longest_walks.is_first_over(request.on_foot.max_walk):
        warn(
            f"Some walks between stations take over {duration(request.on_foot.max_walk)}, and are left out. "
            "Give a longer max_walk to allow them."
        )
    if network.header.dated and network.has_several_sources:
        assert network.header.settings.date
        day = network.header.settings.date
        if request.when.moment is not None:
            option = "depart" if request.when.direction == "forward" else "arrive_by"
            day = moment_in(request.when.moment, option, datetime.fromordinal(day)).toordinal()
        _warn_of_absent_sources(network, day)


def _warn_of_absent_sources(network: TransitNetwork, day: int) -> None:
    calendar = network.dates.calendar
    causes = []
    for name in calendar.absent_feeds(day):
        first, last = map(date.fromordinal, calendar.feeds[name])
        causes.append(f"{name!r} starts on {first}" if day < first.toordinal() else f"{name!r} ended on {last}")
    if causes:
        warn(f"Not every source runs on {date.fromordinal(day)}: {', and '.join(causes)}.")


def _with_points(
    network: TransitNetwork, request: Request, query: Query, named: list[End]
) -> tuple[Query, list[Placed]]:
    """Add to a query the walks to and from any points among the ends `named`.

    Returns that query, and the ends as the stop and point numbers that it uses.
    """
    stations = network.stations
    if not any(len(end.points) for end in named):
        return query, [Placed(stations.stops_of(*end.stops), end.stops[0]) for end in named]
    positions, numbers = np.unique(np.concatenate([end.points for end in named]), axis=0, return_inverse=True)
    walking = walking_of(network, request)
    nearest = check_points(network, positions, request.on_foot.max_walk * walking.speed, walking.step_free)
    finder = WalkFinder(network, walking, query.max_duration)
    finishes = finder.finishes(positions if len(named) > 1 else NO_POINTS)
    first_point = len(stations.ids)
    points = finder.starts(finishes, positions)._replace(first=first_point)
    ends = []
    cuts = np.cumsum([len(end.points) for end in named])[:-1]
    for end, rows in zip(named, np.split(numbers.ravel(), cuts), strict=True):
        clock = end.stops[0] if end.stops else int(nearest[rows[0]])
        ends.append(Placed(np.append(stations.stops_of(*end.stops), first_point + rows), clock))
    return replace(query, points=points), ends


def _at_nodes(network: OpenNetwork, end: End) -> End:
    """Snap the points of a journey's end onto a plain graph.

    A point becomes the nearest node. On roads, it stays a point if the nearest place on a road lies between two nodes.
    """
    if not len(end.points):
        return end
    if not network.map.roads:
        return End(list(dict.fromkeys([*end.stops, *nearest_stops(network, end.points)])))
    check_points(network, end.points, REMOTE)
    node = network.map.on_roads(end.points)[0].node
    return End(list(dict.fromkeys([*end.stops, *node[node != NONE].tolist()])), end.points[node == NONE])
