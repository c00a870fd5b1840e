"""Query options: from the user's ids and words to the search's terms."""

import math
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Literal, TypedDict

import numpy as np
import pyarrow as pa
from pyarrow import compute

from linegraph.model.errors import QueryError, warn
from linegraph.model.values import Duration, choice_in, given, number_in, seconds_in
from linegraph.questions import modes
from linegraph.questions.moments import Moment
from linegraph.search import Query
from linegraph.search.query import Algorithm
from linegraph.snapshots.snapshot import Snapshot

NOT_ACCESSIBLE = 2


class QueryOptions(TypedDict, total=False):
    """None stands for the default."""

    depart: Moment | None
    arrive_by: Moment | None
    max_duration: Duration | None
    max_transfers: int | None
    prefer: Literal["transfers", "time"] | None
    transfer_penalty: Duration | None
    algorithm: Algorithm | None
    via: Iterable[str] | None
    avoid_stations: Iterable[str] | None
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
    return found | lists


def query_of(snapshot: Snapshot, options: Mapping[str, Any], ends: Iterable[int] = ()) -> Query:
    """`options` are `checked`. `ends` are the stops that the question names. The moment is added later."""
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
    via = tuple(int(stations.station[stations.find(each)]) for each in options.get("via", ()))
    terms |= _bans(snapshot, options)
    query = Query(algorithm=algorithm, via=via, **terms)
    for stop in (*ends, *via):
        if query.banned_stops is not None and query.banned_stops[stop]:
            raise QueryError(f"{stations.names[stop]!r} is part of the question, so it cannot be avoided.")
    return query


def moment_of(options: Mapping[str, Any]) -> Moment | None:
    return options.get("depart", options.get("arrive_by"))


def _bans(snapshot: Snapshot, options: Mapping[str, Any]) -> dict[str, np.ndarray]:
    stations, trips, routes = snapshot.stations, snapshot.trips, snapshot.routes
    bans = {}
    if avoided := options.get("avoid_stations"):
        stops = np.concatenate([stations.stops_of(stations.find(each)) for each in avoided])
        bans["banned_stops"] = np.isin(np.arange(len(stations.ids)), stops)
    if avoided := options.get("avoid_routes"):
        bans["banned_routes"] = np.append(_named(routes, "route", avoided), False)
    if "modes" in options:
        route_types = routes["route_type"].to_numpy()
        kinds, kind = np.unique(route_types, return_inverse=True)
        allowed = np.append(np.array(modes.matching(kinds.tolist(), options["modes"]), bool)[kind], False)
        if route_types.max(initial=-1) < 0:
            raise QueryError("This timetable does not say which mode its trips are, so modes cannot choose among them.")
        bans["banned_routes"] = ~allowed | bans.get("banned_routes", False)
    if avoided := options.get("avoid_trips"):
        bans["banned_trips"] = _named(trips, "trip", avoided)
    if options.get("wheelchair"):
        from linegraph.readers.gtfs.unused import STEPS

        if any(finding.kind == STEPS for finding in snapshot.findings):
            warn("wheelchair=True avoids trips and stops that are not accessible, but a change may still use stairs.")
        bans["banned_trips"] = (trips["wheelchair"].to_numpy() == NOT_ACCESSIBLE) | bans.get("banned_trips", False)
        bans["closed_stops"] = stations.table["wheelchair"].to_numpy() == NOT_ACCESSIBLE
    return bans


def _named(table: Mapping[str, Any], noun: str, wanted: list[Any]) -> np.ndarray:
    """The rows with the given ids or, failing that, names or long names."""
    columns = [table[name] for name in (f"{noun}_id", f"{noun}_name", "description") if name in table]
    texts, found = {str(each) for each in wanted}, np.zeros(len(next(iter(table.values()))), bool)
    for column in columns:
        if texts - {""}:
            matches = compute.is_in(column, pa.array(texts - {""}, column.type))
            found |= matches.to_numpy(zero_copy_only=False)
            texts -= set(column.filter(matches).to_pylist())
    for text in sorted(texts):
        close = get_close_matches(text, set().union(*(column.to_pylist() for column in columns)), 3)
        raise QueryError(
            f"There is no {noun} {text!r}." + (f" Did you mean {', '.join(map(repr, close))}?" if close else "")
        )
    return found
