"""What it costs to go from each arc of a plain graph on to each next."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.builders.costs import CostFunction, call_function, with_prefix
from linegraph.model.angles import KINDS, angles_between, bearings_of, kinds_of
from linegraph.model.arrays import join, pair
from linegraph.model.geometry import TAGS, Roads
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE, positions_of
from linegraph.model.text import TEXT

KIND_NAMES = (*KINDS, "")
"""The name of each kind of turn, and a blank for one that is unknown."""


class _Pairs(NamedTuple):
    """Pairs of arcs in which the second starts where the first ends."""

    incoming: np.ndarray
    outgoing: np.ndarray
    listed_row: np.ndarray  # Its row in the graph's `turns`, or NONE.
    is_u_turn: np.ndarray


class _TurnGeometry(NamedTuple):
    """How each turn lies on the map."""

    angle: np.ndarray
    kind: np.ndarray  # A position in KIND_NAMES.
    has_signals: np.ndarray


class Turns:
    """The turns that a graph's table of turns and its rule for U-turns allow, ready to be priced again and again."""

    def __init__(self, graph: PlainGraph) -> None:
        self._graph = graph
        pairs = _all_turns(graph)
        listed_cost = _listed_costs(graph, pairs)
        is_allowed = listed_cost != FORBIDDEN
        self._pairs = _Pairs(*(column[is_allowed] for column in pairs))
        self._listed_cost = listed_cost[is_allowed]
        self.incoming = self._pairs.incoming
        self.outgoing = self._pairs.outgoing

    def costs(self, turn_costs: Mapping[str, float], function: CostFunction | None, weight: np.ndarray) -> np.ndarray:
        """What each turn costs, or FORBIDDEN, with `turn_costs` in place of the graph's own.

        The user's function, if there is one, has the last word on the turns that `turn_costs` allows. It is told that
        the arcs weigh `weight`.
        """
        cost = self._listed_cost.copy()
        if turn_costs:
            cost += np.array([turn_costs.get(name, 0.0) for name in KIND_NAMES])[self._geometry.kind]
            cost[self._geometry.has_signals] += turn_costs.get("signals", 0.0)
        if function is None:
            return cost

        allowed = np.flatnonzero(cost != FORBIDDEN)
        arc_table = _arc_table(self._graph, weight, self._road_columns)

        def pairs_of(batch: slice) -> pd.DataFrame:
            return _pair_table(self._graph, arc_table, self._pairs, self._geometry, cost, allowed[batch])

        cost[allowed], _ = call_function(function, len(allowed), pairs_of, np.zeros(len(allowed)), FORBIDDEN)
        return cost

    @cached_property
    def _geometry(self) -> _TurnGeometry:
        return _geometry_of(self._graph, self._pairs)

    @cached_property
    def _road_columns(self) -> dict[str, Any]:
        roads = self._graph.geometry.roads
        return _road_columns(roads) if roads else {}


def _all_turns(graph: PlainGraph) -> _Pairs:
    """Every turn of a graph, allowed or not."""
    tail = graph.arcs["tail"].to_numpy()
    head = graph.arcs["head"].to_numpy()
    incoming, outgoing = join(head, tail)
    listed = pair(graph.turns["incoming"].to_numpy(), graph.turns["outgoing"].to_numpy())
    listed_row = pd.Index(listed).get_indexer(pair(incoming, outgoing))
    if roads := graph.geometry.roads:
        is_u_turn = (roads.of_arc[incoming] == roads.of_arc[outgoing]) & (incoming != outgoing)
    else:
        is_u_turn = (head[outgoing] == tail[incoming]) & (tail[incoming] != head[incoming])
    return _Pairs(incoming, outgoing, listed_row, is_u_turn)


def _listed_costs(graph: PlainGraph, turns: _Pairs) -> np.ndarray:
    """What each turn costs by the graph's table of turns and its cost for U-turns."""
    roads = graph.geometry.roads
    pays_u_turn = turns.is_u_turn
    if roads and graph.u_turn_cost == FORBIDDEN:
        pays_u_turn = pays_u_turn & ~roads.turns_back[turns.incoming]
    listed_cost = np.append(graph.turns["cost"].to_numpy(), 0.0)[turns.listed_row]
    cost = listed_cost + np.where(pays_u_turn, graph.u_turn_cost, 0.0)
    if graph.listed_turns_only:
        head = graph.arcs["head"].to_numpy()
        node_has_list = np.isin(head[turns.incoming], head[graph.turns["incoming"].to_numpy()])
        cost[node_has_list & (turns.listed_row == NONE)] = FORBIDDEN
    return cost


def _geometry_of(graph: PlainGraph, turns: _Pairs) -> _TurnGeometry:
    """The angle and the kind of each turn, and whether it is made at traffic signals."""
    roads = graph.geometry.roads
    tail = graph.arcs["tail"].to_numpy()
    head = graph.arcs["head"].to_numpy()
    leaving, arriving = bearings_of(graph.geometry, positions_of(graph.stops), tail, head)
    angle = angles_between(arriving[turns.incoming], leaving[turns.outgoing])
    kind = kinds_of(angle, turns.is_u_turn, roads, turns.incoming)
    has_signals = roads.signals[turns.incoming] if roads else np.zeros(len(angle), bool)
    return _TurnGeometry(angle, kind, has_signals)


def _arc_table(graph: PlainGraph, weight: np.ndarray, road_columns: dict[str, Any]) -> pd.DataFrame:
    """The columns that describe each arc to the user's cost function, including the user's extra columns."""
    node_ids = graph.stops["stop_id"].array
    columns = {
        "origin": node_ids.take(graph.arcs["tail"].to_numpy()),
        "destination": node_ids.take(graph.arcs["head"].to_numpy()),
        "weight": weight,
    }
    extras = {name: graph.extras[name].array for name in graph.extras}
    table = pd.DataFrame(columns).assign(**extras, **road_columns)
    roads = graph.geometry.roads
    return table.assign(tags=_all_tags(roads)) if roads else table


def _road_columns(roads: Roads) -> dict[str, Any]:
    """The cost function's columns for roads: each arc's OpenStreetMap way, length and common tags."""
    way = roads.way[roads.of_arc]
    common_tags = {name: pd.array([tags.get(name, "") for tags in roads.tags], TEXT).take(way) for name in TAGS}
    return {"way": roads.way_ids[way], "metres": roads.metres[roads.of_arc], **common_tags}


def _all_tags(roads: Roads) -> np.ndarray:
    """Each arc's tags, in a dict that the arcs of one way share. The dicts are new, as a function may alter them."""
    return np.array([dict(tags) for tags in roads.tags], object)[roads.way[roads.of_arc]]


def _pair_table(
    graph: PlainGraph,
    arc_table: pd.DataFrame,
    turns: _Pairs,
    geometry: _TurnGeometry,
    cost: np.ndarray,
    rows: np.ndarray,
) -> pd.DataFrame:
    """The frame that the user's function is given for some of the turns."""
    incoming = turns.incoming[rows]
    outgoing = turns.outgoing[rows]
    arc_ids = graph.arcs["arc_id"].array
    turn_extras = {
        f"turn_{name}": column.array.take(turns.listed_row[rows], allow_fill=True)
        for name, column in graph.turn_extras.items()
    }
    return pd.DataFrame(
        {
            "node": graph.stops["stop_id"].array.take(graph.arcs["head"].to_numpy()[incoming]),
            "in_arc": arc_ids.take(incoming),
            "out_arc": arc_ids.take(outgoing),
            "cost": cost[rows],
            "u_turn": turns.is_u_turn[rows],
            **with_prefix("in", arc_table, incoming),
            **with_prefix("out", arc_table, outgoing),
            **turn_extras,
            "angle": geometry.angle[rows],
            "turn": pd.array(list(KIND_NAMES), TEXT).take(geometry.kind[rows]),
            "signals": geometry.has_signals[rows],
        }
    )
