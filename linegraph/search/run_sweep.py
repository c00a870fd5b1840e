"""Sets up the sweep for a query, and feeds it neighbourhoods until it is done."""

import numpy as np

from linegraph.search.graph import SearchGraph
from linegraph.search.kernels import DONE, UNREACHED
from linegraph.search.kernels.sweep import EXPANDED, NEEDED, SweepLabels, SweepTask, clear, sweep
from linegraph.search.lazy.prefetch import FRONTIER, Prefetch
from linegraph.search.points import stations_with, walks_with
from linegraph.search.query import LEVEL, TIE_ROOM, Order, Query
from linegraph.search.results import Reached, Stats
from linegraph.search.seeds import seeds_of


def serves(graph: SearchGraph, query: Query) -> bool:
    """Whether the sweep, the one-to-all search with no queue, is exact for a query.

    Among other things, the query's keys must be whole numbers, and any limit must amount to a highest key.
    """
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
    """The best cost from any of the stops `start` to every station, by the sweep."""
    held = graph.held
    order = graph.kind.order(query)
    starts = graph.directed["forward"].starts(start, query.points)
    task = _task(graph, query, order)
    seeds = seeds_of(graph, starts, query, order, graph.no_bans)
    at_stop = np.full(len(graph.station), UNREACHED)
    at_station = np.full(len(task.station), UNREACHED)
    np.minimum.at(at_station, task.station[starts.stop], starts.walk * task.per_second)

    labels = graph.sweep_labels.take()
    rows = held.rows("forward")
    prefetch = None
    while graph.run(sweep, held.arcs, held.known, rows, task, seeds, labels, at_stop, at_station, rows=rows) != DONE:
        if prefetch is None:
            prefetch = Prefetch(graph, starts, query, order, graph.no_bans, steered=False)
        needed = int(labels.counters[NEEDED])
        rows = prefetch.fetch(rows, needed, float(task.limit), _frontier(labels, needed), stats)
    stats.expanded += int(labels.counters[EXPANDED])
    clear(labels)
    graph.sweep_labels.give_back(labels)

    station = np.flatnonzero(at_station <= task.limit)
    key = at_station[station]
    transfers = key // int(LEVEL) if query.penalty is None else key & (TIE_ROOM - 1)
    seconds = (key - transfers * task.per_transfer) // task.per_second
    return Reached(station, transfers, seconds, key)


def _task(graph: SearchGraph, query: Query, order: Order) -> SweepTask:
    """A query in the sweep's terms, with its limits turned into a highest key."""
    directed = graph.directed["forward"]
    per_second = int(order.riding)
    limit = UNREACHED - 1
    if query.max_duration is not None:
        limit = min(limit, (query.max_duration + 1) * per_second - 1)
    if query.max_transfers is not None:
        limit = min(limit, (query.max_transfers + 1) * int(LEVEL) - 1)
    return SweepTask(
        per_transfer=int(order.transfer),
        per_second=per_second,
        limit=limit,
        waits=graph.header.waits,
        finish_stop=directed.finish_stop,
        station=stations_with(graph.station, query.points),
        walks=walks_with(directed.walks, query.points, "forward"),
    )


def _frontier(labels: SweepLabels, needed: int) -> np.ndarray:
    """The arcs that the sweep will come to next: those marked as improved, from about the arc `needed` on."""
    first_word = needed // 64
    words = labels.improved[first_word : first_word + FRONTIER]
    bits = np.unpackbits(words.view(np.uint8), bitorder="little")
    return 64 * first_word + np.flatnonzero(bits)
