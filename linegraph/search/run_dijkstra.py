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
    Rows,
    Search,
    Ties,
    Via,
)
from linegraph.search.kernels.ties import TIE_PER_TRANSFER
from linegraph.search.lazy.cache import Cache
from linegraph.search.lazy.corridor import Corridor, CorridorReader
from linegraph.search.lazy.prefetch import FRONTIER, Prefetch
from linegraph.search.points import Starts, stations_with, walks_with
from linegraph.search.query import Order, Query, opposite, oriented
from linegraph.search.results import Reached, Route, Stats, Walk, in_travel_order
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
    """The best path from any of the stops `start` to any of `goal`, in the query's direction, or None.

    Given a `corridor`, the search keeps to its lanes and times. Otherwise it is steered by lower bounds, as in A*,
    where those save time.
    """
    order = graph.kind.order(query)
    starts = graph.directed[query.direction].starts(start, query.points)
    bounds_pay = graph.kind.bounds_pay_in_memory or not graph.held.complete(query.direction)
    steered = query.algorithm == "auto" and bounds_pay
    potential = graph.bans(query)
    latest = None
    if corridor:
        assert query.moment is not None
        potential = np.where(corridor.last < 0, np.inf, potential)
        latest = corridor.last - query.moment
    elif steered:
        from_goal = graph.directed[opposite(query.direction)]
        potential = from_goal.lower_bounds(from_goal.starts(goal, query.points), order, potential)

    search = _set_up(graph, query, order, starts, _one_slot(graph, query, goal), potential, latest, single=True)
    with _run(graph, query, starts, search, stats, steered, corridor) as labels:
        finish = search.goals.finish[0]
        return None if finish["key"] == np.inf else _trace(graph, query, order, starts, finish, labels)


def reach(graph: SearchGraph, query: Query, start: np.ndarray, stats: Stats) -> Reached:
    """The best cost from any of the stops `start` to every station, by extended Dijkstra."""
    order = graph.kind.order(query)
    starts = graph.directed[query.direction].starts(start, query.points)
    slot = stations_with(graph.station, query.points)
    search = _set_up(graph, query, order, starts, slot, graph.bans(query), latest=None, single=False)
    with _run(graph, query, starts, search, stats):
        return _reached(graph, search)


class Repeated:
    """One search by E-Dijkstra, set up once to be run over several sets of switches between the same arcs.

    It goes to any of the stops `goal` or, if that is None, to every station. No lower bound steers it.
    """

    def __init__(self, graph: SearchGraph, query: Query, start: np.ndarray, goal: np.ndarray | None) -> None:
        self._graph = graph
        self._query = query
        self._starts = graph.directed[query.direction].starts(start, query.points)
        slot = stations_with(graph.station, query.points) if goal is None else _one_slot(graph, query, goal)
        order = graph.kind.order(query)
        self._search = _set_up(graph, query, order, self._starts, slot, graph.bans(query), None, goal is not None)
        graph.labels.give_back(self._search.labels)

    @contextmanager
    def over(self, rows: Rows, stats: Stats) -> Iterator[Search]:
        """Run the search over some switches, and lend it, with its labels, for the length of a `with` block."""
        goals = self._search.goals
        goals = goals._replace(finish=goals.finish.copy(), useful_key=goals.useful_key.copy())
        search = self._search._replace(rows=rows, goals=goals, labels=self._graph.labels.take())
        with _run(self._graph, self._query, self._starts, search, stats) as labels:
            yield search._replace(labels=labels)

    def result(self, search: Search) -> Route | Reached | None:
        """What a search that `over` has lent found: the costs of all stations, or else the route if there is one."""
        if not search.goals.single:
            return _reached(self._graph, search)
        finish = search.goals.finish[0]
        if finish["key"] == np.inf:
            return None
        return _trace(self._graph, self._query, search.order, self._starts, finish, search.labels)


def _one_slot(graph: SearchGraph, query: Query, goal: np.ndarray) -> np.ndarray:
    """By stop, the slot of finishing there in a search for one goal: zero at the stops `goal`, and elsewhere -1."""
    slot = np.full(len(stations_with(graph.station, query.points)), -1, np.int32)
    slot[goal] = 0
    return slot


def _reached(graph: SearchGraph, search: Search) -> Reached:
    """The costs that a search to every station has found."""
    station = np.flatnonzero(search.goals.finish["key"] < np.inf)
    finish = search.goals.finish[station]
    seconds: np.ndarray = finish["seconds"].astype(graph.kind.seconds_dtype)
    return Reached(station, finish["transfers"].astype(np.int64), seconds, finish["key"])


@contextmanager
def _run(
    graph: SearchGraph,
    query: Query,
    starts: Starts,
    search: Search,
    stats: Stats,
    steered: bool = False,
    corridor: Corridor | None = None,
) -> Iterator[Labels]:
    """Run a search to its end, reading arcs and growing its labels as the kernel needs them.

    As a context manager, it lends the final labels, and clears them afterwards.
    """
    kernel = _kernel(graph, query, search)
    reader: Prefetch | CorridorReader | None = None
    while (status := graph.run(kernel, search, rows=search.rows)) != DONE:
        if status == NEED_ROOM:
            search = search._replace(labels=with_more_room(search.labels))
            continue
        assert isinstance(graph.held, Cache)
        if status == NEED_TARGETS:
            graph.held.fetch_targets(search.rows, stats)
            continue
        if reader is None:
            if corridor:
                reader = CorridorReader(graph.held, graph.guide, graph.first_block, corridor, search.seeds.first_arc)
            else:
                reader = Prefetch(graph, starts, query, search.order, search.lanes.potential, steered)
        search = search._replace(rows=_read_needed(graph, query, search, reader, stats))
    stats.expanded += int(search.labels.counters[EXPANDED])
    yield search.labels
    clear(search.labels)
    graph.labels.give_back(search.labels)


def _read_needed(
    graph: SearchGraph, query: Query, search: Search, reader: Prefetch | CorridorReader, stats: Stats
) -> Rows:
    """Read the arc that a search has stopped for, telling the reader how far the search has come."""
    labels = search.labels
    heap_size, next_seed, needed = labels.counters[[HEAP_SIZE, NEXT_SEED, NEEDED]]
    priority = np.inf
    # A search to all stations reads all that it may need at once, unless a limit that no bound knows may end it early.
    if search.goals.single or (query.max_duration is not None and not graph.kind.pinned(query)):
        if heap_size:
            priority = labels.heap.priority[0]
        if next_seed < len(search.seeds.priority):
            priority = min(priority, search.seeds.priority[next_seed])
    frontier = labels.label["arc"][labels.heap.item[: min(heap_size, FRONTIER)]]
    return reader.fetch(search.rows, int(needed), priority, frontier, stats)


def _kernel(graph: SearchGraph, query: Query, search: Search) -> Callable[[Search], int]:
    """Choose the kernel: O-E-Dijkstra if the query asks for it and it is exact there, and otherwise E-Dijkstra."""
    # Pruning rests on one label being enough for an arc, and on minCost being what it was when it was stored.
    if query.algorithm != "pruned" or search.dominance.several or search.filters.some_closed or query.weighted:
        return e_dijkstra
    lists = new_lists(
        graph.header.arcs, min_cost_stored=query.direction == "forward", simple=not graph.header.has_parallels
    )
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
    """Gather all that the kernel needs for a query. `Goals` and `Lanes` say what the last four arguments are."""
    header = graph.header
    held = graph.held
    directed = graph.directed[query.direction]
    station = query.via_stations(stations_with(graph.station, query.points))
    via = list(oriented(query.via, query.direction))
    while via and len(starts.source) and via[0] == station[starts.source[0]]:
        del via[0]
    dominance = _dominance(graph, query, has_via=bool(via))
    return Search(
        arcs=held.arcs,
        known=held.known,
        all_known=held.complete(query.direction),
        rows=held.rows(query.direction),
        lanes=Lanes(
            lane_of=graph.lane_of,
            wait_lanes=header.wait_lanes,
            entry_stop=directed.entry_stop,
            exit_stop=directed.exit_stop,
            finish_stop=directed.finish_stop,
            potential=potential,
            latest=NO_TIMES if latest is None else latest,
        ),
        order=order,
        switch_rates=switch_rates_of(order),
        by_val=query.algorithm != "auto",
        seeds=seeds_of(graph, starts, query, order, potential, latest),
        goals=Goals(
            walks=walks_with(directed.walks, query.points, query.direction),
            slot=slot,
            finish=_on_foot(station, query, order, starts, slot, via, single),
            useful_key=np.full(len(slot), np.inf),
            single=single,
            first_wins=not dominance.several and query.max_duration is None,
        ),
        filters=_filters(graph, query),
        via=Via(np.array(via, np.int32), station),
        ties=Ties(
            broken=single and _can_tie(graph, query),
            per_transfer=TIE_PER_TRANSFER if header.has_preferred else 0.0,
            walks=header.has_walks,
        ),
        dominance=dominance,
        labels=graph.labels.take(),
    )


def _filters(graph: SearchGraph, query: Query) -> Filters:
    """A query's limits, banned trips and closed stops, in the kernel's terms."""
    directed = graph.directed[query.direction]
    closed = query.closed_stops
    return Filters(
        max_seconds=np.inf if query.max_duration is None else float(query.max_duration),
        max_transfers=2**31 if query.max_transfers is None else query.max_transfers,
        banned_trips=NO_TRIPS if query.banned_trips is None else query.banned_trips,
        some_closed=closed is not None,
        enterable=directed.enterable if closed is None else directed.enterable & ~closed[directed.entry_stop],
        leavable=directed.leavable if closed is None else directed.leavable & ~closed[directed.exit_stop],
    )


def _dominance(graph: SearchGraph, query: Query, has_via: bool) -> Dominance:
    """Work out which of a query's limits can make a dearer label on an arc worth keeping."""
    pinned = graph.kind.pinned(query)
    by_transfers = query.max_transfers is not None and query.penalty is not None and (query.weighted or not pinned)
    by_seconds = query.max_duration is not None and not (query.by_time or pinned)
    return Dominance(several=has_via or by_transfers or by_seconds, transfers=by_transfers, seconds=by_seconds)


def _can_tie(graph: SearchGraph, query: Query) -> bool:
    """Whether two journeys with equal keys can differ in anything that breaks ties."""
    header = graph.header
    may_walk = header.has_walks or len(graph.guide.walk_seconds) > 0 or bool(query.points)
    return header.has_preferred or may_walk or query.moment is not None or graph.kind.sets_out_early or query.weighted


def _on_foot(
    station: np.ndarray, query: Query, order: Order, starts: Starts, slot: np.ndarray, via: list[int], single: bool
) -> np.ndarray:
    """The first FINISH record of each goal: the best way there on foot alone, or an infinite key if there is none.

    `slot` gives each stop's goal. A record's `label` is -1 minus the row of `starts` that it walks from.
    """
    finish = np.zeros(1 if single else len(slot), FINISH)
    finish["key"] = np.inf
    if query.must_ride:
        return finish
    # The best is written last, and so is kept. Of equally short ones, that is one that stays where it started.
    stays_put = starts.stop == starts.source
    worst_first = np.lexsort((stays_put, -starts.walk))
    for number in worst_first.tolist():
        stop = starts.stop[number]
        walk = starts.walk[number]
        in_time = query.max_duration is None or walk <= query.max_duration
        if slot[stop] >= 0 and in_time and all(via_station == station[stop] for via_station in via):
            finish[slot[stop]] = (order.walking * walk, 0, walk, 0, -1 - number, stop, 0)
    return finish


def _trace(graph: SearchGraph, query: Query, order: Order, starts: Starts, finish: np.void, labels: Labels) -> Route:
    """Follow the labels back from a finish to its start, and make a `Route` of them."""
    direction = query.direction
    parent = labels.label["parent"]
    numbers = []
    number = int(finish["label"])
    while number > 0:
        numbers.append(number)
        number = int(parent[number])
    start = -1 - number
    path = labels.label[numbers[::-1]]  # In the order of the search.

    lanes = graph.lane_of[path["arc"]]
    last_stop = graph.directed[direction].exit_stop[lanes[-1]] if numbers else finish["stop"]
    from_start = Walk(int(starts.source[start]), int(starts.stop[start]), int(starts.walk[start]))
    to_goal = Walk(int(last_stop), int(finish["stop"]), int(finish["walk"]))
    first_walk, last_walk = in_travel_order(from_start, to_goal, direction)
    ids = oriented(path["arc"], direction)
    switches = oriented(path[1:], direction)
    return Route(
        transfers=int(finish["transfers"]),
        seconds=float(finish["seconds"]),
        cost=float(order.cost(finish["key"], finish["transfers"])),
        key=float(finish["key"]),
        tie=float(finish["tie"]),
        first_walk=first_walk,
        last_walk=last_walk,
        ids=ids,
        guide=graph.guide,
        lanes=oriented(lanes, direction),
        arcs=Arcs(*(column[ids] for column in graph.held.arcs)),
        switch_seconds=switches["switch_seconds"],
        switch_flags=switches["switch_flags"],
        switch_walk=switches["switch_walk"],
    )
