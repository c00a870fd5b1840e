"""Put together the line graph of a plain graph. Each node has an empty wait lane, and each arc a lane of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from linegraph.builders.costs import CostFunction, least_costs
from linegraph.builders.guide_columns import after_waits, block_columns, switches_by_lane
from linegraph.builders.restrictions import Automaton
from linegraph.builders.turns import Turns
from linegraph.model import limits
from linegraph.model.arrays import join, pair
from linegraph.model.graph import ALIGHT, BOARD, CHANGE, Arcs, Guide, Header, LineGraph, Settings, Switches
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE


class PlainBuilder:
    """Works out all of a plain graph's line graph that neither `turn_costs` nor a cost function can alter.

    Its arcs are the graph's arcs, plus the copies of arcs that restrictions need, sorted by tail node. There is a
    switch for each turn, from its incoming arc and from each copy of that arc, unless a restriction bans it.
    """

    def __init__(self, graph: PlainGraph) -> None:
        self._graph = graph
        tail = graph.arcs["tail"].to_numpy()
        head = graph.arcs["head"].to_numpy()
        automaton = Automaton(graph.restrictions, len(tail))
        arcs_out = np.bincount(tail, minlength=len(graph.stops))
        size = arcs_out[head[automaton.original]].sum()
        limits.enforce(size, limits.FULL_SWITCHES, "The line graph would have {} switches")

        state = np.argsort(tail[automaton.original], kind="stable")
        self._original = automaton.original[state]
        self._is_copy = state >= len(tail)
        arc_of_state = np.argsort(state).astype(np.int32)

        self._turns = Turns(graph)
        source_state, turn = join(automaton.original, self._turns.incoming)
        target_state, restriction_cost = automaton.follow(source_state, self._turns.outgoing[turn])
        source = arc_of_state[source_state]
        target = arc_of_state[target_state]
        order = np.argsort(pair(source, target), kind="stable")
        rows = order[restriction_cost[order] != FORBIDDEN]
        self._turn = turn[rows]
        self._switches = Switches(
            source=source[rows],
            target=target[rows],
            seconds=restriction_cost[rows],
            flags=np.full(len(rows), 2 * CHANGE, np.uint8),
            walk=np.zeros(len(rows), np.int32),
        )

    def priced(
        self, turn_costs: Mapping[str, float], function: CostFunction | None, weight: np.ndarray | None = None
    ) -> Switches:
        """Every switch that some costs could allow, with what it costs under these, which may be FORBIDDEN.

        `weight` is what the function is told that each of the graph's arcs weighs, if that has changed.
        """
        if weight is None:
            weight = self._graph.arcs["weight"].to_numpy()
        turn_cost = self._turns.costs(turn_costs, function, weight)
        return self._switches._replace(seconds=turn_cost[self._turn] + self._switches.seconds)

    def line_graph(self, settings: Settings, switches: Switches) -> LineGraph:
        """The line graph that has the given switches."""
        count = len(self._original)
        weight = self._graph.arcs["weight"].to_numpy()[self._original]
        arcs = Arcs(np.zeros(count, np.int32), weight, self._original, *least_costs(switches, count))
        header = Header(
            settings,
            plain=True,
            arcs=count,
            waits=0,
            wait_lanes=len(self._graph.stops),
            switches=len(switches.source),
            has_walks=False,
            has_preferred=False,
            has_parallels=False,
        )
        return LineGraph(header, _guide_of(self._graph, arcs, switches, self._is_copy), arcs, switches)


def build_plain(graph: PlainGraph, settings: Settings, function: CostFunction | None) -> LineGraph:
    """Build the line graph of a plain graph."""
    builder = PlainBuilder(graph)
    switches = builder.priced(graph.turn_costs, function)
    return builder.line_graph(settings, switches.select(switches.seconds != FORBIDDEN))


def reweighed(graph: LineGraph, weight: np.ndarray) -> LineGraph:
    """A plain graph's line graph, with a new weight for each original arc.

    An arc whose weight is FORBIDDEN keeps its number, and loses its switches.
    """
    nodes = graph.header.wait_lanes
    new_seconds = weight[graph.arcs.trip]
    is_open = new_seconds != FORBIDDEN
    seconds = np.where(is_open, new_seconds, graph.arcs.seconds)
    guide = replace(
        graph.guide,
        flags=np.where(after_waits(nodes, True, is_open), graph.guide.flags, 0),
        least_seconds=after_waits(nodes, 0.0, seconds),
    )
    switches = graph.switches.select(is_open[graph.switches.source] & is_open[graph.switches.target])
    return with_switches(replace(graph, guide=guide, arcs=graph.arcs._replace(seconds=seconds)), switches)


def with_switches(graph: LineGraph, switches: Switches) -> LineGraph:
    """A plain graph's line graph, with other switches between the same arcs."""
    header = replace(graph.header, switches=len(switches.source))
    by_arc = np.bincount(switches.source, minlength=header.arcs)
    guide = replace(graph.guide, switches=after_waits(header.wait_lanes, 0, by_arc).astype(np.int32))
    least_stay, least_change = least_costs(switches, header.arcs)
    return LineGraph(header, guide, graph.arcs._replace(least_stay=least_stay, least_change=least_change), switches)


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
