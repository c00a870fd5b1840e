"""Sets up extended Dijkstra for a query, and feeds it neighbourhoods until it is done."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from linegraph.model.graph import Arcs
from linegraph.search import labels as labelling
from linegraph.search.cache import Cache, Rows, Stats
from linegraph.search.compiled import DONE, NEED_ROOM, NEED_TARGETS
from linegraph.search.course import Starts
from linegraph.search.dijkstra import FINISH, Goals, Ground, settle
from linegraph.search.expansion import TIE_PER_CHANGE, Rules, switch_rates_of
from linegraph.search.labels import Dominance, Labels
from linegraph.search.prefetch import FRONTIER, Prefetch
from linegraph.search.query import Order, Query
from linegraph.search.results import Reached, Route, Walk
from linegraph.search.searchable import Searchable
from linegraph.search.seeds import seeds_of

NO_TRIPS = np.zeros(0, bool)


def route(graph: Searchable, query: Query, start: np.ndarray, goal: np.ndarray, stats: Stats) -> Route | None:
    """The best path from any of the stops `start` to any of `goal`, in the query's direction."""
    order, starts = Order.of(query, graph.header), graph.courses[query.direction].starts(start)
    ahead = graph.bans(query)
    # Bounding a plain graph is as much work as searching it, which pays only if it saves reading.
    steered = query.algorithm == "auto" and not (graph.header.plain and graph.held.complete(query.direction))
    if steered:
        back = graph.courses["backward" if query.direction == "forward" else "forward"]
        ahead = back.lower_bounds(back.starts(goal), order, ahead)
    slot = np.full(len(graph.station), -1, np.int32)
    slot[goal] = 0
    with _settled(graph, query, order, starts, slot, ahead, stats, single=True, steered=steered) as (finish, labels):
        return None if finish["key"][0] == np.inf else _trace(graph, query, order, starts, finish[0], labels)


def reach(graph: Searchable, query: Query, start: np.ndarray, stats: Stats) -> Reached:
    order, starts = Order.of(query, graph.header), graph.courses[query.direction].starts(start)
    with _settled(graph, query, order, starts, graph.station, graph.bans(query), stats) as (finish, _):
        station = np.flatnonzero(finish["key"] < np.inf)
        seconds = finish["seconds"][station].astype(np.float64 if graph.header.plain else np.int64)
        return Reached(station, finish["transfers"][station].astype(np.int64), seconds, finish["key"][station])


@contextmanager
def _settled(
    graph: Searchable,
    query: Query,
    order: Order,
    starts: Starts,
    slot: np.ndarray,
    ahead: np.ndarray,
    stats: Stats,
    single: bool = False,
    steered: bool = False,
) -> Iterator[tuple[np.ndarray, Labels]]:
    """Run extended Dijkstra to its end. Yields each slot's best finish, and the labels that lead there."""
    header, held, course = graph.header, graph.held, graph.courses[query.direction]
    via = list(query.via[course.way])
    while via and via[0] == graph.station[starts.source[0]]:
        del via[0]
    enterable, leavable = course.enterable, course.leavable
    if query.closed_stops is not None:
        enterable = enterable & ~query.closed_stops[course.entry_stop]
        leavable = leavable & ~query.closed_stops[course.exit_stop]
    banned_trips = NO_TRIPS if query.banned_trips is None else query.banned_trips
    ground = Ground(
        graph.lane_of,
        header.wait_lanes,
        course.entry_stop,
        course.exit_stop,
        course.finish_stop,
        enterable,
        leavable,
        ahead,
        graph.station,
        np.array(via, np.int32),
        banned_trips,
    )
    rules, dominance = _rules(graph, query, bool(via), single)
    seeds = seeds_of(header, course, graph.first_block, starts, query, order, ahead)
    finish = _on_foot(graph, query, order, starts, slot, via, single)
    goals = Goals(course.walks, slot, finish, np.full(len(slot), np.inf), single)
    rates = switch_rates_of(order)

    labels = graph.labels.take()
    rows, prefetch = held.rows(query.direction), None

    def step(rows: Rows) -> int:
        return settle(held.arcs, held.known, rows, ground, order, rates, rules, dominance, seeds, goals, labels)

    while (status := graph.run(step, rows)) != DONE:
        if status == NEED_ROOM:
            labels = labelling.with_more_room(labels)
            continue
        assert isinstance(held, Cache)
        if status == NEED_TARGETS:
            held.fetch_targets(rows, stats)
            continue
        prefetch = prefetch or Prefetch(graph, starts, query, order, ahead, steered)
        size, seed = labels.counters[[labelling.HEAP_SIZE, labelling.NEXT_SEED]]
        priority = min([*labels.heap.priority[: min(size, 1)], *seeds.priority[seed : seed + 1]])
        if not single and (query.max_duration is None or graph.pinned(query)):
            priority = np.inf
        frontier = labels.label["arc"][labels.heap.item[: min(size, FRONTIER)]]
        rows = prefetch.fetch(rows, int(labels.counters[labelling.NEEDED]), priority, frontier, stats)
    stats.expanded += int(labels.counters[labelling.EXPANDED])
    yield goals.finish, labels
    labelling.clear(labels)
    graph.labels.give_back(labels)


def _rules(graph: Searchable, query: Query, via: bool, single: bool) -> tuple[Rules, Dominance]:
    header, pinned = graph.header, graph.pinned(query)
    by_transfers = query.max_transfers is not None and query.penalty is not None and (query.weighted or not pinned)
    by_seconds = query.max_duration is not None and not (query.by_time or pinned)
    several = via or by_transfers or by_seconds
    ties = single and (
        header.has_preferred
        or len(graph.guide.walk_seconds) > 0
        or header.has_walks
        or query.moment is not None
        or header.dated
        or query.weighted
    )
    guarded = query.closed_stops is not None
    rules = Rules(
        by_exit=query.algorithm != "auto",
        # Retiring an arc rests on one label being enough, and on minCost being what it was when it was stored.
        pruning=query.algorithm == "pruned" and not (several or guarded or query.weighted),
        least_known=query.direction == "forward",
        all_known=graph.held.complete(query.direction),
        simple=not header.has_parallels,
        walks=header.has_walks,
        first_finish_wins=not several and query.max_duration is None,
        guarded=guarded,
        tie_per_change=TIE_PER_CHANGE * header.has_preferred,
        max_seconds=np.inf if query.max_duration is None else float(query.max_duration),
        max_transfers=min(2**31, 2**31 if query.max_transfers is None else query.max_transfers),
    )
    return rules, Dominance(several, by_transfers, by_seconds, ties)


def _on_foot(
    graph: Searchable, query: Query, order: Order, starts: Starts, slot: np.ndarray, via: list[int], single: bool
) -> np.ndarray:
    """The finishes that need no ride. Their label is minus the number of their start."""
    finish = np.zeros(1 if single else len(graph.station), FINISH)
    finish["key"] = np.inf
    for number in np.argsort(-starts.walk, kind="stable").tolist():
        stop, walk = starts.stop[number], starts.walk[number]
        in_time = query.max_duration is None or walk <= query.max_duration
        if slot[stop] >= 0 and in_time and not query.must_ride and all(each == graph.station[stop] for each in via):
            finish[slot[stop]] = (order.walking * walk, 0, walk, 0, -1 - number, stop, 0)
    return finish


def _trace(graph: Searchable, query: Query, order: Order, starts: Starts, finish: np.void, labels: Labels) -> Route:
    numbers, number, parent = [], int(finish["label"]), labels.label["parent"]
    while number > 0:
        numbers.append(number)
        number = int(parent[number])
    path, start = labels.label[numbers[::-1]], -1 - number
    course = graph.courses[query.direction]
    ids = path["arc"]
    lanes = graph.lane_of[ids]
    last_stop = course.exit_stop[lanes[-1]] if numbers else finish["stop"]
    walks = [
        Walk(int(starts.source[start]), int(starts.stop[start]), int(starts.walk[start])),
        Walk(int(last_stop), int(finish["stop"]), int(finish["walk"])),
    ]
    if query.direction == "backward":
        walks = [Walk(walk.destination, walk.origin, walk.seconds) for walk in reversed(walks)]
    switches = path[1:][course.way]
    return Route(
        int(finish["transfers"]),
        float(finish["seconds"]),
        float(order.cost(finish["key"], finish["transfers"])),
        float(finish["key"]),
        float(finish["tie"]),
        first_walk=walks[0],
        last_walk=walks[1],
        ids=ids[course.way],
        lanes=lanes[course.way],
        arcs=Arcs(*(column[ids[course.way]] for column in graph.held.arcs)),
        switch_seconds=switches["switch_seconds"],
        switch_flags=switches["switch_flags"],
        switch_walk=switches["switch_walk"],
    )
