"""Checks the option `turn_costs`, and gives its costs to a plain graph."""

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


def with_turn_costs(graph: Any, turn_costs: Any) -> PlainGraph:
    """A copy of a plain graph in which the option `turn_costs` replaces all its earlier costs by kind of turn."""
    if not isinstance(graph, PlainGraph):
        raise InputError("turn_costs is for roads and plain graphs, and this is a timetable.")
    costs = _checked(turn_costs)
    if "signals" in costs and not graph.geometry.roads:
        raise InputError("turn_costs has signals, which only a map from OpenStreetMap tells.")
    if costs.keys() - {"u_turn"}:
        _check_positions(graph)
    if dropped := sorted(graph.turn_costs.keys() - costs.keys()):
        say(f"These turn costs replace all the earlier ones, so there is now none for {' or '.join(dropped)}.")
    return replace(graph, turn_costs=costs)


def _checked(turn_costs: Any) -> dict[str, float]:
    """The option `turn_costs` as a number for each kind of turn, with the kinds spelled as in `KEYS`."""
    if not isinstance(turn_costs, Mapping):
        raise InputError(f"turn_costs maps kinds of turn to costs, as in {{'left': 10}}, and cannot be {turn_costs!r}.")
    costs = {}
    for key, cost in turn_costs.items():
        kind = str(key).lower().replace("-", "_").replace("uturn", "u_turn")
        if kind not in KEYS:
            raise InputError(f"There is no turn cost for {key!r}. The kinds are {', '.join(KEYS)}.")
        is_ban = isinstance(cost, str | float) and cost in ("forbidden", FORBIDDEN)
        costs[kind] = FORBIDDEN if is_ban else number_in(cost, f"The cost of {kind}", InputError, 0, 10**15)
    return costs


def _check_positions(graph: PlainGraph) -> None:
    """Check that a graph's nodes have the positions that are needed to measure the angles of turns.

    Raises `InputError` if no node on an arc has a position, and warns if only some do.
    """
    plane = graph.geometry.plane
    first_coordinate = graph.stops["lat"].to_numpy() if plane is None else plane[:, 0]
    arc_ends = graph.arcs[["tail", "head"]].to_numpy()
    unplaced = np.intersect1d(np.flatnonzero(np.isnan(first_coordinate)), arc_ends)
    if not len(unplaced):
        return
    if len(unplaced) == len(np.unique(arc_ends)):
        raise InputError("turn_costs needs the positions of the nodes, to tell left from right. This graph has none.")
    example = graph.stops["stop_id"].iloc[unplaced[0]]
    warn(f"{len(unplaced):,} of the nodes, such as {example!r}, have no position. Turns at or beside them are free.")
