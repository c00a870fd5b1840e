"""The option `turn_costs`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph.model.angles import KINDS
from linegraph.model.errors import InputError, warn
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.values import number_in
from linegraph.views.console import say

KEYS = (*KINDS, "signals")


def with_turn_costs(graph: Any, given: Any) -> PlainGraph:
    if not isinstance(graph, PlainGraph):
        raise InputError("turn_costs is for roads and plain graphs, and this is a timetable.")
    if not isinstance(given, Mapping):
        raise InputError(f"turn_costs maps kinds of turn to costs, as in {{'left': 10}}, and cannot be {given!r}.")
    costs = {}
    for key, cost in given.items():
        if (kind := str(key).lower().replace("-", "_").replace("uturn", "u_turn")) not in KEYS:
            raise InputError(f"There is no turn cost for {key!r}. The kinds are {', '.join(KEYS)}.")
        is_ban = isinstance(cost, str | float) and cost in ("forbidden", FORBIDDEN)
        costs[kind] = FORBIDDEN if is_ban else number_in(cost, f"The cost of {kind}", InputError, 0, 10**15)
    if "signals" in costs and not graph.geometry.roads:
        raise InputError("turn_costs has signals, which only a map from OpenStreetMap tells.")
    plane = graph.geometry.plane
    unplaced = np.isnan(graph.stops["lat"].to_numpy() if plane is None else plane[:, 0])
    unplaced = np.intersect1d(np.flatnonzero(unplaced), used := graph.arcs[["tail", "head"]].to_numpy())
    if costs.keys() - {"u_turn"} and len(unplaced):
        if len(unplaced) == len(np.unique(used)):
            raise InputError(
                "turn_costs needs the positions of the nodes, to tell left from right. This graph has none."
            )
        example = graph.stops["stop_id"].iloc[unplaced[0]]
        warn(
            f"{len(unplaced):,} of the nodes, such as {example!r}, have no position. Turns at or beside them are free."
        )
    if dropped := sorted(graph.turn_costs.keys() - costs.keys()):
        say(f"These turn costs replace all the earlier ones, so there is now none for {' or '.join(dropped)}.")
    return replace(graph, turn_costs=costs)
