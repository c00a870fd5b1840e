"""What it costs to go from each arc of a plain graph on to each next."""

from typing import Any

import numpy as np
import pandas as pd

from linegraph.builders.costs import CostFunction, call_function, with_prefix
from linegraph.model.angles import KINDS, angles_between, bearings_of, kinds_of
from linegraph.model.arrays import join, pair
from linegraph.model.geometry import TAGS, Roads
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE, positions_of
from linegraph.model.text import TEXT


def turns_of(graph: PlainGraph, function: CostFunction | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every allowed pair of arcs, with its cost."""
    tail, head, roads = graph.arcs["tail"].to_numpy(), graph.arcs["head"].to_numpy(), graph.geometry.roads
    incoming, outgoing = join(head, tail)
    listed_in, listed_out, listed_cost = (graph.turns[c].to_numpy() for c in ("incoming", "outgoing", "cost"))
    row = pd.Index(pair(listed_in, listed_out)).get_indexer(pair(incoming, outgoing))
    if roads:
        u_turn = (roads.of_arc[incoming] == roads.of_arc[outgoing]) & (incoming != outgoing)
        charged = u_turn & ~(roads.turns_back[incoming] & (graph.u_turn_cost == FORBIDDEN))
    else:
        u_turn = charged = (head[outgoing] == tail[incoming]) & (tail[incoming] != head[incoming])
    cost = np.append(listed_cost, 0.0)[row] + np.where(charged, graph.u_turn_cost, 0.0)
    if graph.listed_turns_only:
        cost[(row == NONE) & np.isin(head[incoming], head[listed_in])] = FORBIDDEN
    if graph.turn_costs or function:
        leaving, arriving = bearings_of(graph.geometry, positions_of(graph.stops), tail, head)
        angle = angles_between(arriving[incoming], leaving[outgoing])
        kind = kinds_of(angle, u_turn, roads, incoming)
        signals = roads.signals[incoming] if roads else np.zeros(len(cost), bool)
        cost += np.array([graph.turn_costs.get(each, 0.0) for each in (*KINDS, "")])[kind]
        cost += np.where(signals, graph.turn_costs.get("signals", 0.0), 0.0)
    allowed = np.flatnonzero(cost != FORBIDDEN)
    if function is None:
        return incoming[allowed], outgoing[allowed], cost[allowed]

    node, arc = graph.stops["stop_id"].array, graph.arcs["arc_id"].array
    described = pd.DataFrame(
        {"origin": node.take(tail), "destination": node.take(head), "weight": graph.arcs["weight"].to_numpy()}
    ).assign(**{name: graph.extras[name].array for name in graph.extras}, **(_tags_of(roads) if roads else {}))

    def pairs_of(some: slice) -> pd.DataFrame:
        rows = allowed[some]
        before, after = incoming[rows], outgoing[rows]
        return pd.DataFrame(
            {
                "node": node.take(head[before]),
                "in_arc": arc.take(before),
                "out_arc": arc.take(after),
                "cost": cost[rows],
                "u_turn": u_turn[rows],
            }
            | with_prefix("in", described, before)
            | with_prefix("out", described, after)
            | {
                f"turn_{name}": column.array.take(row[rows], allow_fill=True)
                for name, column in graph.turn_extras.items()
            }
            | {"angle": angle[rows], "turn": pd.array([*KINDS, ""], TEXT).take(kind[rows]), "signals": signals[rows]}
        )

    priced = call_function(function, len(allowed), pairs_of, np.zeros(len(allowed)), FORBIDDEN)[0]
    return incoming[allowed], outgoing[allowed], priced


def _tags_of(roads: Roads) -> dict[str, Any]:
    """By arc. The arcs of a way share its dict of `tags`."""
    way = roads.way[roads.of_arc]
    columns = {name: pd.array([tags.get(name, "") for tags in roads.tags], TEXT).take(way) for name in TAGS}
    every = np.array([dict(tags) for tags in roads.tags], object)[way]
    return {"way": roads.way_ids[way], "metres": roads.metres[roads.of_arc], **columns, "tags": every}
