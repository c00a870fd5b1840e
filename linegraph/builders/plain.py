"""Put together the line graph of a plain graph. Each node has an empty wait lane, and each arc a lane of its own."""

from dataclasses import replace

import numpy as np

from linegraph.builders.costs import CostFunction, least_costs
from linegraph.builders.guide_columns import after_waits, block_columns, switches_by_lane
from linegraph.builders.restrictions import Automaton
from linegraph.builders.turns import turns_of
from linegraph.model import limits
from linegraph.model.arrays import join
from linegraph.model.graph import ALIGHT, BOARD, CHANGE, Arcs, Guide, Header, LineGraph, Settings, Switches
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE


def build_plain(graph: PlainGraph, settings: Settings, function: CostFunction | None) -> LineGraph:
    """Build the line graph of a plain graph.

    Its arcs are the graph's arcs, plus the copies of arcs that restrictions need, sorted by tail node.
    """
    nodes = len(graph.stops)
    tail, head, weight = (graph.arcs[column].to_numpy() for column in ("tail", "head", "weight"))
    automaton = Automaton(graph.restrictions, len(tail))
    arcs_out = np.bincount(tail, minlength=nodes)
    size = arcs_out[head[automaton.original]].sum()
    limits.enforce(size, limits.FULL_SWITCHES, "The line graph would have {} switches")

    state = np.argsort(tail[automaton.original], kind="stable")
    original = automaton.original[state]
    switches = _switches_of(graph, function, automaton, arc_of_state=np.argsort(state).astype(np.int32))
    count = len(original)
    arcs = Arcs(np.zeros(count, np.int32), weight[original], original, *least_costs(switches, count))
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
    return LineGraph(header, _guide_of(graph, arcs, switches, is_copy=state >= len(tail)), arcs, switches)


def reweighed(graph: LineGraph, weight: np.ndarray) -> LineGraph:
    """A plain graph's line graph, with a new weight for each original arc.

    An arc whose weight is FORBIDDEN keeps its number, and loses its switches.
    """
    nodes = graph.header.wait_lanes
    new_seconds = weight[graph.arcs.trip]
    is_open = new_seconds != FORBIDDEN
    seconds = np.where(is_open, new_seconds, graph.arcs.seconds)
    switches = graph.switches.select(is_open[graph.switches.source] & is_open[graph.switches.target])
    guide = replace(
        graph.guide,
        flags=np.where(after_waits(nodes, True, is_open), graph.guide.flags, 0),
        least_seconds=after_waits(nodes, 0.0, seconds),
        switches=switches_by_lane(switches, graph.guide.first_arc),
    )
    arcs = Arcs(graph.arcs.departs, seconds, graph.arcs.trip, *least_costs(switches, graph.header.arcs))
    return LineGraph(replace(graph.header, switches=len(switches.source)), guide, arcs, switches)


def _switches_of(
    graph: PlainGraph, function: CostFunction | None, automaton: Automaton, arc_of_state: np.ndarray
) -> Switches:
    """The allowed switches of a plain graph: one for each turn, from its incoming arc and from each copy of that arc.

    The copies are the states by which `automaton` tracks restrictions.
    """
    incoming, outgoing, turn_cost = turns_of(graph, function)
    source, turn = join(automaton.original, incoming)
    target, restriction_cost = automaton.follow(source, outgoing[turn])
    switches = Switches(
        source=arc_of_state[source],
        target=arc_of_state[target],
        seconds=turn_cost[turn] + restriction_cost,
        flags=np.full(len(turn), 2 * CHANGE, np.uint8),
        walk=np.zeros_like(turn, np.int32),
    )
    return switches.select(switches.seconds != FORBIDDEN).in_order()


def _guide_of(graph: PlainGraph, arcs: Arcs, switches: Switches, is_copy: np.ndarray) -> Guide:
    """Build the guide to a plain graph's line graph, in which each node and each arc is a lane.

    Links of no cost lead from each arc to its head node, and from its tail node to the arc.
    """
    nodes = len(graph.stops)
    count = len(arcs.trip)
    tail = graph.arcs["tail"].to_numpy()[arcs.trip]
    head = graph.arcs["head"].to_numpy()[arcs.trip]
    node = np.arange(nodes, dtype=np.int32)
    lane = np.arange(nodes, nodes + count, dtype=np.int32)
    first_arc = after_waits(nodes, 0, np.arange(count + 1)).astype(np.int32)
    flags = np.where(is_copy, ALIGHT, BOARD | ALIGHT)  # No path starts on a restriction's copy of an arc.
    free = np.zeros(2 * count, np.int32)
    no_walks = np.zeros(0, np.int32)
    return Guide(
        first_arc=first_arc,
        origin=np.concatenate([node, tail]),
        destination=np.concatenate([node, head]),
        flags=after_waits(nodes, BOARD | ALIGHT, flags).astype(np.uint8),
        least_seconds=after_waits(nodes, 0.0, arcs.seconds),
        switches=switches_by_lane(switches, first_arc),
        route=np.full(nodes + count, NONE, np.int32),
        headsign=np.full(nodes + count, NONE, np.int32),
        headsigns=np.array([], str),
        link_source=np.concatenate([lane, tail]),
        link_target=np.concatenate([head, lane]),
        link_transfers=free,
        link_seconds=free,
        walk_origin=no_walks,
        walk_destination=no_walks,
        walk_seconds=no_walks,
        **block_columns(first_arc, arcs, by_the_hour=False),
    )
