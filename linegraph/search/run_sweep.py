"""Sets up the sweep for a query, and feeds it neighbourhoods until it is done."""

import numpy as np

from linegraph.search.graph import SearchGraph
from linegraph.search.kernels import DONE
from linegraph.search.kernels import sweep as sweeping
from linegraph.search.lazy.prefetch import FRONTIER, Prefetch
from linegraph.search.points import stations_with, walks_with
from linegraph.search.query import LEVEL, TIE_ROOM, Query
from linegraph.search.results import Reached, Stats
from linegraph.search.seeds import seeds_of


def serves(graph: SearchGraph, query: Query) -> bool:
    return (
        query.algorithm == "auto"
        and graph.header.settings.form == "compact"
        and query.direction == "forward"
        and not (query.weighted or query.restricted)
        and float(query.penalty or 0).is_integer()
        and (query.max_duration is None or query.by_time)
        and (query.max_transfers is None or (query.penalty is None and query.max_duration is None))
    )


def reach(graph: SearchGraph, query: Query, start: np.ndarray, stats: Stats) -> Reached:
    header, held, directed = graph.header, graph.held, graph.directed["forward"]
    order, starts = graph.kind.order(query), directed.starts(start, query.points)
    slot, walks = stations_with(graph.station, query.points), walks_with(directed.walks, query.points, "forward")
    per_second, limit = int(order.riding), sweeping.UNREACHED - 1
    if query.max_duration is not None:
        limit = min(limit, (query.max_duration + 1) * per_second - 1)
    if query.max_transfers is not None:
        limit = min(limit, (query.max_transfers + 1) * int(LEVEL) - 1)
    request = sweeping.Request(int(order.transfer), per_second, limit, header.waits, directed.finish_stop, slot, walks)
    seeds = seeds_of(graph, starts, query, order, graph.no_bans)
    at_stop, at_station = (np.full(len(each), sweeping.UNREACHED) for each in (graph.station, slot))
    np.minimum.at(at_station, slot[starts.stop], starts.walk * per_second)
    labels = graph.sweep_labels.take()
    rows, prefetch = held.rows("forward"), None

    state = request, seeds, labels, at_stop, at_station
    while graph.run(sweeping.sweep, held.arcs, held.known, rows, *state, rows=rows) != DONE:
        prefetch = prefetch or Prefetch(graph, starts, query, order, graph.no_bans, False)
        needed = int(labels.counters[sweeping.NEEDED])
        bits = np.unpackbits(labels.improved[needed // 64 :][:FRONTIER].view(np.uint8), bitorder="little")
        frontier = needed // 64 * 64 + np.flatnonzero(bits)
        rows = prefetch.fetch(rows, needed, float(limit), frontier, stats)
    stats.expanded += int(labels.counters[sweeping.EXPANDED])
    sweeping.clear(labels)
    graph.sweep_labels.give_back(labels)

    station = np.flatnonzero(at_station <= limit)
    key = at_station[station]
    transfers = key // int(LEVEL) if query.penalty is None else key & TIE_ROOM - 1
    return Reached(station, transfers, (key - transfers * request.per_transfer) // per_second, key)
