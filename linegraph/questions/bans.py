"""The options that rule out stops, trips and routes, as masks."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from linegraph.model.errors import QueryError, warn
from linegraph.model.text import pandas_of
from linegraph.questions import modes
from linegraph.questions.lost import nearest_stops
from linegraph.questions.places import items_in, position_in
from linegraph.readers.gtfs.unused import STEPS as STAIRS
from linegraph.snapshots.snapshot import Snapshot

NOT_ACCESSIBLE = 2


def bans_of(snapshot: Snapshot, options: Mapping[str, Any]) -> dict[str, np.ndarray]:
    stations, trips, routes = snapshot.stations, snapshot.trips, snapshot.routes
    bans = {}
    if avoided := options.get("avoid_stations"):
        stops = np.concatenate([stations.stops_of(*each) for each in stops_in(snapshot, avoided)])
        bans["banned_stops"] = np.isin(np.arange(len(stations.ids)), stops)
    if avoided := options.get("avoid_routes"):
        bans["banned_routes"] = np.append(_named(routes, "route", avoided), False)
    if "modes" in options:
        route_types = routes["route_type"].to_numpy()
        kinds, kind = np.unique(route_types, return_inverse=True)
        allowed = np.append(np.array(modes.matching(kinds.tolist(), options["modes"]), bool)[kind], False)
        if route_types.max(initial=-1) < 0 and not modes.walks_only(options["modes"]):
            raise QueryError("This timetable does not say which mode its trips are, so modes cannot choose among them.")
        bans["banned_routes"] = ~allowed | bans.get("banned_routes", False)
    if avoided := options.get("avoid_trips"):
        bans["banned_trips"] = _named(trips, "trip", avoided)
    if options.get("wheelchair"):
        if any(finding.kind == STAIRS for finding in snapshot.findings):
            warn("wheelchair=True avoids trips and stops that are not accessible, but a change may still use stairs.")
        bans["banned_trips"] = (trips["wheelchair"].to_numpy() == NOT_ACCESSIBLE) | bans.get("banned_trips", False)
        bans["closed_stops"] = stations.table["wheelchair"].to_numpy() == NOT_ACCESSIBLE
    return bans


def _named(table: Mapping[str, Any], noun: str, wanted: list[Any]) -> np.ndarray:
    """The rows with the given ids, which may be written as source:id, or failing that, names or long names."""
    columns = [table[name] for name in (f"{noun}_id", f"{noun}_name", "description") if name in table]
    if len(table["feed"]) and table["feed"][0].as_py():
        ids, feeds = (pandas_of(table[name]) for name in (f"{noun}_id", "feed"))
        bare = ids.str.split(":", n=1).str[-1]
        if clashing := sorted(set(bare[ids == feeds + ":" + bare]) & set(map(str, wanted)) - set(ids)):
            listed = " or ".join(map(repr, ids[(bare == clashing[0])].unique()))
            raise QueryError(f"Several sources have a {noun} with the id {clashing[0]!r}. Say which: {listed}.")
        columns.insert(1, pa.array(feeds + ":" + ids))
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


def stops_in(snapshot: Snapshot, wanted: list[Any]) -> list[list[int]]:
    """Each stop or place. Here a point stands for the place that is nearest to it."""
    stations, found = snapshot.stations, []
    for each in items_in(stations, wanted) if wanted else ():
        position = position_in(stations, each)
        found.append(
            stations.find(each) if position is None else stations.place_of(*nearest_stops(snapshot, position[None]))
        )
    return found
