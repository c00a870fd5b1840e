"""Put together the line graph of a plain graph. Each node has an empty wait lane, and each arc a lane of its own."""

import numpy as np
import pandas as pd

from linegraph.build.costs import CostFunction, call_function, least_costs, with_prefix
from linegraph.build.lanes import blocks_of
from linegraph.build.restrictions import Automaton
from linegraph.model import limits
from linegraph.model.arrays import join, pair
from linegraph.model.graph import ALIGHT, BOARD, CHANGE, Arcs, Guide, Header, LineGraph, Settings, Switches
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE


def build_plain(graph: PlainGraph, settings: Settings, function: CostFunction | None) -> LineGraph:
    nodes = len(graph.stops)
    tail, head, weight = (graph.arcs[column].to_numpy() for column in ("tail", "head", "weight"))
    automaton = Automaton(graph.restrictions, len(tail))
    size = np.bincount(tail, minlength=nodes)[head[automaton.original]].sum()
    limits.enforce(size, limits.FULL_SWITCHES, "The line graph would have {} switches")

    incoming, outgoing, cost = _turns(graph, function)
    source, turn = join(automaton.original, incoming)
    target, added = automaton.follow(source, outgoing[turn])
    order = np.argsort(tail[automaton.original], kind="stable")
    rank, original = np.argsort(order).astype(np.int32), automaton.original[order]
    switches = Switches(
        rank[source],
        rank[target],
        cost[turn] + added,
        np.full(len(turn), 2 * CHANGE, np.uint8),
        np.zeros_like(turn, np.int32),
    )
    switches = switches.select(switches.seconds != FORBIDDEN).in_order()

    count = len(original)
    arcs = Arcs(np.zeros(count, np.int32), weight[original], original, *least_costs(switches, count))
    node, lane = np.arange(nodes, dtype=np.int32), np.arange(nodes, nodes + count, dtype=np.int32)
    first_arc = np.concatenate([np.zeros(nodes), np.arange(count + 1)]).astype(np.int32)
    flags = np.where(order < len(tail), BOARD | ALIGHT, ALIGHT)  # No path starts on a restriction's copy of an arc.
    nothing, free = np.zeros(0, np.int32), np.zeros(2 * count, np.int32)
    guide = Guide(
        first_arc=first_arc,
        origin=np.concatenate([node, tail[original]]),
        destination=np.concatenate([node, head[original]]),
        flags=np.concatenate([np.full(nodes, BOARD | ALIGHT), flags]).astype(np.uint8),
        least_seconds=np.concatenate([np.zeros(nodes), arcs.seconds]),
        switches=np.diff(np.searchsorted(switches.source, first_arc)).astype(np.int32),
        route=np.full(nodes + count, NONE, np.int32),
        headsign=np.full(nodes + count, NONE, np.int32),
        headsigns=np.array([], str),
        link_source=np.concatenate([lane, tail[original]]),
        link_target=np.concatenate([head[original], lane]),
        link_transfers=free,
        link_seconds=free,
        walk_origin=nothing,
        walk_destination=nothing,
        walk_seconds=nothing,
        **blocks_of(first_arc, arcs, by_the_hour=False),
    )
    header = Header(
        settings,
        plain=True,
        arcs=count,
        waits=0,
        wait_lanes=nodes,
        switches=len(switches.source),
        has_walks=False,
        has_preferred=False,
        has_parallels=False,
    )
    return LineGraph(header, guide, arcs, switches)


def _turns(graph: PlainGraph, function: CostFunction | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every allowed pair of arcs, with its cost."""
    tail, head = graph.arcs["tail"].to_numpy(), graph.arcs["head"].to_numpy()
    incoming, outgoing = join(head, tail)
    listed_in, listed_out, listed_cost = (graph.turns[c].to_numpy() for c in ("incoming", "outgoing", "cost"))
    row = pd.Index(pair(listed_in, listed_out)).get_indexer(pair(incoming, outgoing))
    u_turn = (head[outgoing] == tail[incoming]) & (tail[incoming] != head[incoming])
    cost = np.append(listed_cost, 0.0)[row] + np.where(u_turn, graph.u_turn_cost, 0.0)
    if graph.listed_turns_only:
        cost[(row == NONE) & np.isin(head[incoming], head[listed_in])] = FORBIDDEN
    allowed = cost != FORBIDDEN
    incoming, outgoing, row, u_turn, cost = (each[allowed] for each in (incoming, outgoing, row, u_turn, cost))
    if function is None:
        return incoming, outgoing, cost

    node, arc = graph.stops["stop_id"].array, graph.arcs["arc_id"].array
    described = pd.DataFrame(
        {"origin": node.take(tail), "destination": node.take(head), "weight": graph.arcs["weight"].to_numpy()}
    ).assign(**{name: graph.extras[name].array for name in graph.extras})

    def pairs_of(rows: slice) -> pd.DataFrame:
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
        )

    return incoming, outgoing, call_function(function, len(cost), pairs_of, np.zeros(len(cost)), FORBIDDEN)[0]
