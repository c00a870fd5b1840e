"""The blocks of first hops with which a search starts."""

import numpy as np

from linegraph.model.arrays import members
from linegraph.search.graph import SearchGraph
from linegraph.search.kernels.state import Seeds
from linegraph.search.points import Starts
from linegraph.search.query import Order, Query


def seeds_of(
    graph: SearchGraph,
    starts: Starts,
    query: Query,
    order: Order,
    potential: np.ndarray,
    latest: np.ndarray | None = None,
) -> Seeds:
    """The blocks whose hops can be the first of a journey from `starts`, cheapest first.

    `potential` and `latest` are by lane, and mean what they do in `Lanes`.
    """
    first_lanes, start_of_lane = graph.directed[query.direction].first_lanes(starts)
    owner, blocks = members(graph.first_block, first_lanes)
    lane = first_lanes[owner]
    start = start_of_lane[owner]
    walk = starts.walk[start]
    priority = walk * order.walking + potential[lane]
    waiting_counts = graph.header.settings.switch_type != 0
    if query.moment is None:
        priority[~graph.kind.may_set_out(blocks, query)] = np.inf
    elif elapsed := graph.kind.elapsed(blocks, query):
        least, most = elapsed
        priority[most < walk] = np.inf
        if latest is not None:
            priority[least > latest[lane]] = np.inf
        if waiting_counts:
            priority += np.maximum(least - walk, 0) * order.waiting
            if query.max_duration is not None:
                priority[least > query.max_duration] = np.inf

    kept = np.flatnonzero(priority < np.inf)
    kept = kept[np.argsort(priority[kept], kind="stable")]
    first_arc = graph.guide.block_first_arc
    return Seeds(
        priority=priority[kept],
        first_arc=first_arc[blocks[kept]],
        end_arc=first_arc[blocks[kept] + 1],
        start=start[kept],
        walk=walk[kept],
        timed=query.moment is not None,
        moment=query.moment or 0,
        leaving=query.leaving,
        backward=query.direction == "backward",
        period=graph.kind.period,
        waiting_counts=waiting_counts,
    )
