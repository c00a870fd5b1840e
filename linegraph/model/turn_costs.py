"""The option `turn_costs`, which a load and a question check alike."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from linegraph.model.angles import KINDS
from linegraph.model.errors import LinegraphError, warn
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.values import number_in

KEYS = (*KINDS, "signals")


def turn_costs_in(turn_costs: Any, error: type[LinegraphError]) -> dict[str, float]:
    """The option `turn_costs` as a number for each kind of turn, spelled as in `KEYS`. A bad one raises `error`."""
    if not isinstance(turn_costs, Mapping):
        raise error(f"turn_costs maps kinds of turn to costs, as in {{'left': 10}}, and cannot be {turn_costs!r}.")
    costs = {}
    for key, cost in turn_costs.items():
        kind = str(key).lower().replace("-", "_").replace("uturn", "u_turn")
        if kind not in KEYS:
            raise error(f"There is no turn cost for {key!r}. The kinds are {', '.join(KEYS)}.")
        is_ban = isinstance(cost, str | float) and cost in ("forbidden", FORBIDDEN)
        costs[kind] = FORBIDDEN if is_ban else number_in(cost, f"The cost of {kind}", error, 0, 10**15)
    return costs


class TurnCostCheck:
    """Checks new turn costs against one plain graph."""

    def __init__(self, graph: PlainGraph) -> None:
        self._graph = graph

    def require_fit(self, costs: Mapping[str, float], error: type[LinegraphError]) -> None:
        """Raise `error` if the graph lacks the signals or the positions that some costs need.

        It warns if only some of the nodes have no position.
        """
        if "signals" in costs and not self._graph.geometry.roads:
            raise error("turn_costs has signals, which only a map from OpenStreetMap tells.")
        if costs.keys() <= {"u_turn"} or not len(self._unplaced):
            return
        if len(self._unplaced) == len(self._nodes_on_arcs):
            raise error("turn_costs needs the positions of the nodes, to tell left from right. This graph has none.")
        example = self._graph.stops["stop_id"].iloc[self._unplaced[0]]
        warn(
            f"{len(self._unplaced):,} of the nodes, such as {example!r}, have no position. "
            "Turns at or beside them are free."
        )

    def notice(self, costs: Mapping[str, float]) -> str:
        """A sentence that names the graph's own turn costs that `costs` leaves out. It is empty if there are none."""
        dropped = sorted(self._graph.turn_costs.keys() - costs.keys())
        if not dropped:
            return ""
        return f"These turn costs replace all the earlier ones, so there is now none for {' or '.join(dropped)}."

    @cached_property
    def _nodes_on_arcs(self) -> np.ndarray:
        return np.flatnonzero(np.bincount(self._graph.arcs[["tail", "head"]].to_numpy().ravel()))

    @cached_property
    def _unplaced(self) -> np.ndarray:
        """The nodes on arcs that have no position."""
        plane = self._graph.geometry.plane
        first_coordinate = self._graph.stops["lat"].to_numpy() if plane is None else plane[:, 0]
        return self._nodes_on_arcs[np.isnan(first_coordinate[self._nodes_on_arcs])]
