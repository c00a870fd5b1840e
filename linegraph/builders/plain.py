"""Put together the line graph of a plain graph. Each node has an empty wait lane, and each arc a lane of its own."""

from dataclasses import replace

import numpy as np

from linegraph.builders.costs import CostFunction, least_costs
from linegraph.builders.lanes import blocks_of
from linegraph.builders.restrictions import Automaton
from linegraph.builders.turns import turns_of
from linegraph.model import limits
from linegraph.model.arrays import join
from linegraph.model.graph import ALIGHT, BOARD, CHANGE, Arcs, Guide, Header, LineGraph, Settings, Switches
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE


def build_plain(graph: PlainGraph, settings: Settings, function: CostFunction | None) -> LineGraph:
    nodes = len(graph.stops)
    tail, head, weight = (graph.arcs[column].to_numpy() for column in ("tail", "head", "weight"))
    automaton = Automaton(graph.restrictions, len(tail))
    size = np.bincount(tail, minlength=nodes)[head[automaton.original]].sum()
    limits.enforce(size, limits.FULL_SWITCHES, "The line graph would have {} switches")

    incoming, outgoing, cost = turns_of(graph, function)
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


def reweighed(graph: LineGraph, weight: np.ndarray) -> LineGraph:
    """With a new weight for each original arc. One that is FORBIDDEN keeps its number, and loses its switches."""
    header, guide, switches = graph.header, graph.guide, graph.switches
    is_open, nodes = weight[graph.arcs.trip] != FORBIDDEN, header.wait_lanes
    switches = switches.select(is_open[switches.source] & is_open[switches.target])
    seconds = np.where(is_open, weight[graph.arcs.trip], graph.arcs.seconds)
    guide = replace(
        guide,
        flags=guide.flags * np.append(np.ones(nodes, bool), is_open),
        least_seconds=np.append(np.zeros(nodes), seconds),
        switches=np.diff(np.searchsorted(switches.source, guide.first_arc)).astype(np.int32),
    )
    arcs = Arcs(graph.arcs.departs, seconds, graph.arcs.trip, *least_costs(switches, header.arcs))
    return LineGraph(replace(header, switches=len(switches.source)), guide, arcs, switches)
