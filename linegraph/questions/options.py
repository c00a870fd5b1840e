"""Query options: from the user's ids and words to the search's terms."""

import datetime
import math
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, Literal, TypedDict

from linegraph.builders.transfers import DETOUR
from linegraph.model.errors import QueryError
from linegraph.model.lines import STEPS
from linegraph.model.timetable import DAY
from linegraph.model.values import Duration, choice_in, given, number_in, seconds_in
from linegraph.questions.bans import bans_of, stops_in
from linegraph.questions.moments import Moment, fixed, on_date
from linegraph.questions.places import End
from linegraph.search import Query
from linegraph.search.query import Algorithm
from linegraph.snapshots.snapshot import Snapshot


class QueryOptions(TypedDict, total=False):
    """None stands for the default."""

    depart: Moment | None
    arrive_by: Moment | None
    date: datetime.date | str | None
    max_duration: Duration | None
    max_transfers: int | None
    max_walk: Duration | None
    prefer: Literal["transfers", "time"] | None
    transfer_penalty: Duration | None
    algorithm: Algorithm | None
    via: Iterable[Any] | None
    avoid_stations: Iterable[Any] | None
    avoid_routes: Iterable[str] | None
    avoid_trips: Iterable[str] | None
    modes: Iterable[str | int] | None
    wheelchair: bool | None
    wait_weight: float | None
    walk_weight: float | None


def as_list(value: Any) -> list[Any]:
    """One name stands for a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def checked(options: Mapping[str, Any], without: Iterable[str] = ()) -> dict[str, Any]:
    """The options given, in a form that can be read more than once."""
    found = given(
        given(options, QueryOptions.__optional_keys__, QueryError),
        QueryOptions.__optional_keys__ - set(without),
        QueryError,
    )
    lists = {name: as_list(found[name]) for name in found if name in ("via", "modes") or name.startswith("avoid_")}
    moments = {name: fixed(found[name]) for name in ("depart", "arrive_by") if name in found}
    if (day := found.pop("date", None)) is not None:
        moments = {name: on_date(each, name, day) for name, each in (moments or {"depart": "00:00"}).items()}
    return found | lists | moments


def max_walk_in(options: Mapping[str, Any]) -> int | None:
    if "max_walk" not in options:
        return None
    seconds = math.floor(seconds_in(options["max_walk"], "max_walk", QueryError))
    if seconds > DAY:
        raise QueryError(f"max_walk is a duration of at most 24 hours, not {options['max_walk']!r}.")
    return seconds


def fitted(snapshot: Snapshot, options: Mapping[str, Any]) -> Snapshot:
    """The network whose walks between stops keep to a question's `wheelchair` and `max_walk`."""
    if snapshot.header.plain or not options.keys() & {"wheelchair", "max_walk"}:
        return snapshot
    settings, streets, max_walk = snapshot.header.settings, snapshot.map.streets, max_walk_in(options)
    has_steps = bool(options.get("wheelchair") and streets and (streets.flags & STEPS).any())
    longest = math.ceil((settings.walk_radius + DETOUR * bool(streets)) / settings.walk_speed)
    if max_walk is not None and max_walk >= min(
        longest, longest if has_steps else snapshot.lanes.walk_seconds.max(initial=0)
    ):
        max_walk = None
    if not has_steps and max_walk is None:
        return snapshot
    if not snapshot.other_days.buildable:
        raise QueryError(
            f"{'wheelchair' if has_steps else 'This max_walk'} changes the walks between stops, and pricing those "
            "needs the network's cost function, which is not stored. Ask in the process that loaded it."
        )
    return snapshot.with_walks(has_steps, max_walk)


def query_of(
    snapshot: Snapshot, options: Mapping[str, Any], named: Iterable[int] = (), ends: Iterable[End] = ()
) -> Query:
    """`options` are `checked`, and `named` has the stops that the question names. The moment is added later."""
    header, stations = snapshot.header, snapshot.stations
    for one, other in (("depart", "arrive_by"), ("prefer", "transfer_penalty")):
        if one in options and other in options:
            raise QueryError(f"Give {one} or {other}, not both.")
    terms: dict[str, Any] = {}
    for option in options.keys() & {"depart", "arrive_by"}:
        terms["direction"] = "forward" if option == "depart" else "backward"
    if "transfer_penalty" in options:
        terms["penalty"] = seconds_in(options["transfer_penalty"], "transfer_penalty", QueryError)
    elif (
        choice_in(options.get("prefer", "time" if terms else "transfers"), "prefer", QueryError, "transfers", "time")
        == "time"
    ):
        terms["penalty"] = 0.0
    if "max_duration" in options:
        terms["max_duration"] = math.floor(seconds_in(options["max_duration"], "max_duration", QueryError))
    if "max_transfers" in options:
        terms["max_transfers"] = int(
            number_in(options["max_transfers"], "max_transfers", QueryError, 0, 10**6, whole=True)
        )
    for weight in options.keys() & {"wait_weight", "walk_weight"}:
        terms[weight] = round(number_in(options[weight], weight, QueryError, 0, 1000), 3)
        if terms[weight] != 1 and not header.clocked:
            raise QueryError(f"{weight} needs switch costs of Type 1 or 2, whose seconds are those on the clock.")
    algorithm = choice_in(options.get("algorithm", "auto"), "algorithm", QueryError, "auto", "extended", "pruned")
    places = [stations.station[each].tolist() for each in stops_in(snapshot, options.get("via", []))]
    via, via_places = tuple(place[0] for place in places), tuple(place for place in places if len(place) > 1)
    _check_via(snapshot, places, ends)
    terms |= bans_of(snapshot, options)
    query = Query(algorithm=algorithm, via=via, via_places=via_places, **terms)
    for stop in (*named, *via):
        if query.banned_stops is not None and query.banned_stops[stop]:
            raise QueryError(f"{stations.names[stop]!r} is part of the question, so it cannot be avoided.")
    return query


def moment_of(options: Mapping[str, Any]) -> Moment | None:
    return options.get("depart", options.get("arrive_by"))


def _check_via(snapshot: Snapshot, places: list[list[int]], ends: Iterable[End]) -> None:
    """A search knows each stop as one stage of the way, and sets out from all of an end at the same one."""
    station = snapshot.stations.station
    for end in ends if places else ():
        own = set(station[end.stops].tolist())
        if any(own & set(place) and (len(end.points) or own - set(place)) for place in places):
            raise QueryError(
                "via names a station that is one of several at an end of the journey. Leave it out of one."
            )
    if any(set(one) & set(other) and one != other for one, other in combinations(places, 2)):
        raise QueryError("via names a place, and also one of its stations. Give one or the other.")
