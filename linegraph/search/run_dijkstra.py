"""Sets up extended Dijkstra for a query, and feeds it neighbourhoods until it is done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from linegraph.model.graph import Arcs
from linegraph.search.graph import SearchGraph
from linegraph.search.kernels import DONE, NEED_ROOM, NEED_TARGETS
from linegraph.search.kernels.dijkstra import e_dijkstra, o_e_dijkstra
from linegraph.search.kernels.finishing import FINISH
from linegraph.search.kernels.labels import clear, with_more_room
from linegraph.search.kernels.lists import new_lists
from linegraph.search.kernels.relaxing import switch_rates_of
from linegraph.search.kernels.state import (
    EXPANDED,
    HEAP_SIZE,
    NEEDED,
    NEXT_SEED,
    Dominance,
    Filters,
    Goals,
    Labels,
    Lanes,
    Search,
    Ties,
    Via,
)
from linegraph.search.kernels.ties import TIE_PER_CHANGE
from linegraph.search.lazy.cache import Cache
from linegraph.search.lazy.corridor import Corridor, CorridorReader
from linegraph.search.lazy.prefetch import FRONTIER, Prefetch
from linegraph.search.points import Starts, stations_with, walks_with
from linegraph.search.query import Order, Query
from linegraph.search.results import Reached, Route, Stats, Walk
from linegraph.search.seeds import seeds_of

NO_TRIPS = np.zeros(0, bool)
NO_TIMES = np.zeros(0, np.int64)


def route(
    graph: SearchGraph,
    query: Query,
    start: np.ndarray,
    goal: np.ndarray,
    stats: Stats,
    corridor: Corridor | None = None,
) -> Route | None:
    """The best path from any of the stops `start` to any of `goal`, in the query's direction."""
    order, starts = graph.kind.order(query), graph.directed[query.direction].starts(start, query.points)
    potential = graph.bans(query)
    steered = query.algorithm == "auto" and (
        graph.kind.bounds_pay_in_memory or not graph.held.complete(query.direction)
    )
    latest = None
    if corridor:
        assert query.moment is not None
        potential, latest = np.where(corridor.last < 0, np.inf, potential), corridor.last - query.moment
    elif steered:
        back = graph.directed["backward" if query.direction == "forward" else "forward"]
        potential = back.lower_bounds(back.starts(goal, query.points), order, potential)
    slot = np.full(len(stations_with(graph.station, query.points)), -1, np.int32)
    slot[goal] = 0
    search = _set_up(graph, query, order, starts, slot, potential, latest, single=True)
    with _run(graph, query, starts, search, corridor or steered, stats) as labels:
        finish = search.goals.finish[0]
        return None if finish["key"] == np.inf else _trace(graph, query, order, starts, finish, labels)


def reach(graph: SearchGraph, query: Query, start: np.ndarray, stats: Stats) -> Reached:
    order, starts = graph.kind.order(query), graph.directed[query.direction].starts(start, query.points)
    slot = stations_with(graph.station, query.points)
    search = _set_up(graph, query, order, starts, slot, graph.bans(query), None, single=False)
    with _run(graph, query, starts, search, False, stats):
        station = np.flatnonzero(search.goals.finish["key"] < np.inf)
        finish = search.goals.finish[station]
        seconds: np.ndarray = finish["seconds"].astype(graph.kind.seconds_dtype)
        return Reached(station, finish["transfers"].astype(np.int64), seconds, finish["key"])


@contextmanager
def _run(
    graph: SearchGraph, query: Query, starts: Starts, search: Search, steering: Corridor | bool, stats: Stats
) -> Iterator[Labels]:
    """Call the kernel until it is done, giving it what it lacks. Yields its labels, which are then cleared."""
    kernel = _kernel(graph, query, search)
    prefetch: Prefetch | CorridorReader | None = None
    while (status := graph.run(kernel, search, rows=search.rows)) != DONE:
        if status == NEED_ROOM:
            search = search._replace(labels=with_more_room(search.labels))
            continue
        assert isinstance(graph.held, Cache)
        if status == NEED_TARGETS:
            graph.held.fetch_targets(search.rows, stats)
            continue
        if prefetch is None and isinstance(steering, Corridor):
            prefetch = CorridorReader(graph.held, graph.guide, graph.first_block, steering, search.seeds.first_arc)
        prefetch = prefetch or Prefetch(graph, starts, query, search.order, search.lanes.potential, bool(steering))
        labels = search.labels
        size, seed, needed = labels.counters[[HEAP_SIZE, NEXT_SEED, NEEDED]]
        priority = min([*labels.heap.priority[: min(size, 1)], *search.seeds.priority[seed : seed + 1]])
        if not search.goals.single and (query.max_duration is None or graph.kind.pinned(query)):
            priority = np.inf
        frontier = labels.label["arc"][labels.heap.item[: min(size, FRONTIER)]]
        search = search._replace(rows=prefetch.fetch(search.rows, int(needed), priority, frontier, stats))
    stats.expanded += int(search.labels.counters[EXPANDED])
    yield search.labels
    clear(search.labels)
    graph.labels.give_back(search.labels)


def _kernel(graph: SearchGraph, query: Query, search: Search) -> Callable[[Search], int]:
    # Pruning rests on one label being enough for an arc, and on minCost being what it was when it was stored.
    if query.algorithm != "pruned" or search.dominance.several or search.filters.some_closed or query.weighted:
        return e_dijkstra
    lists = new_lists(graph.header.arcs, query.direction == "forward", not graph.header.has_parallels)
    return lambda search: o_e_dijkstra(search, lists)


def _set_up(
    graph: SearchGraph,
    query: Query,
    order: Order,
    starts: Starts,
    slot: np.ndarray,
    potential: np.ndarray,
    latest: np.ndarray | None,
    single: bool,
) -> Search:
    header, held, directed = graph.header, graph.held, graph.directed[query.direction]
    via, station = list(query.via[directed.way]), query.via_stations(stations_with(graph.station, query.points))
    while via and len(starts.source) and via[0] == station[starts.source[0]]:
        del via[0]
    dominance = _dominance(graph, query, bool(via))
    finish = _on_foot(station, query, order, starts, slot, via, single)
    walks = walks_with(directed.walks, query.points, query.direction)
    first_wins = not dominance.several and query.max_duration is None
    return Search(
        held.arcs,
        held.known,
        held.complete(query.direction),
        held.rows(query.direction),
        Lanes(
            graph.lane_of,
            header.wait_lanes,
            directed.entry_stop,
            directed.exit_stop,
            directed.finish_stop,
            potential,
            NO_TIMES if latest is None else latest,
        ),
        order,
        switch_rates_of(order),
        by_val=query.algorithm != "auto",
        seeds=seeds_of(graph, starts, query, order, potential, latest),
        goals=Goals(walks, slot, finish, np.full(len(slot), np.inf), single, first_wins),
        filters=_filters(graph, query),
        via=Via(np.array(via, np.int32), station),
        ties=Ties(single and _can_tie(graph, query), TIE_PER_CHANGE * header.has_preferred, header.has_walks),
        dominance=dominance,
        labels=graph.labels.take(),
    )


def _filters(graph: SearchGraph, query: Query) -> Filters:
    directed, closed = graph.directed[query.direction], query.closed_stops
    return Filters(
        max_seconds=np.inf if query.max_duration is None else float(query.max_duration),
        max_transfers=2**31 if query.max_transfers is None else query.max_transfers,
        banned_trips=NO_TRIPS if query.banned_trips is None else query.banned_trips,
        some_closed=closed is not None,
        enterable=directed.enterable if closed is None else directed.enterable & ~closed[directed.entry_stop],
        leavable=directed.leavable if closed is None else directed.leavable & ~closed[directed.exit_stop],
    )


def _dominance(graph: SearchGraph, query: Query, via: bool) -> Dominance:
    pinned = graph.kind.pinned(query)
    by_transfers = query.max_transfers is not None and query.penalty is not None and (query.weighted or not pinned)
    by_seconds = query.max_duration is not None and not (query.by_time or pinned)
    return Dominance(via or by_transfers or by_seconds, by_transfers, by_seconds)


def _can_tie(graph: SearchGraph, query: Query) -> bool:
    """Whether two journeys with equal keys can differ in anything that breaks ties."""
    header, walks = graph.header, graph.header.has_walks or len(graph.guide.walk_seconds) > 0 or bool(query.points)
    return header.has_preferred or walks or query.moment is not None or graph.kind.sets_out_early or query.weighted


def _on_foot(
    station: np.ndarray, query: Query, order: Order, starts: Starts, slot: np.ndarray, via: list[int], single: bool
) -> np.ndarray:
    """The finishes that need no ride. Their label is minus the number of their start."""
    finish = np.zeros(1 if single else len(slot), FINISH)
    finish["key"] = np.inf
    for number in np.argsort(-starts.walk, kind="stable").tolist():
        stop, walk = starts.stop[number], starts.walk[number]
        in_time = query.max_duration is None or walk <= query.max_duration
        if slot[stop] >= 0 and in_time and not query.must_ride and all(each == station[stop] for each in via):
            finish[slot[stop]] = (order.walking * walk, 0, walk, 0, -1 - number, stop, 0)
    return finish


def _trace(graph: SearchGraph, query: Query, order: Order, starts: Starts, finish: np.void, labels: Labels) -> Route:
    numbers, number, parent = [], int(finish["label"]), labels.label["parent"]
    while number > 0:
        numbers.append(number)
        number = int(parent[number])
    path, start = labels.label[numbers[::-1]], -1 - number
    directed = graph.directed[query.direction]
    ids = path["arc"]
    lanes = graph.lane_of[ids]
    last_stop = directed.exit_stop[lanes[-1]] if numbers else finish["stop"]
    walks = [
        Walk(int(starts.source[start]), int(starts.stop[start]), int(starts.walk[start])),
        Walk(int(last_stop), int(finish["stop"]), int(finish["walk"])),
    ]
    if query.direction == "backward":
        walks = [Walk(walk.destination, walk.origin, walk.seconds) for walk in reversed(walks)]
    switches = path[1:][directed.way]
    return Route(
        int(finish["transfers"]),
        float(finish["seconds"]),
        float(order.cost(finish["key"], finish["transfers"])),
        float(finish["key"]),
        float(finish["tie"]),
        first_walk=walks[0],
        last_walk=walks[1],
        ids=ids[directed.way],
        guide=graph.guide,
        lanes=lanes[directed.way],
        arcs=Arcs(*(column[ids[directed.way]] for column in graph.held.arcs)),
        switch_seconds=switches["switch_seconds"],
        switch_flags=switches["switch_flags"],
        switch_walk=switches["switch_walk"],
    )
