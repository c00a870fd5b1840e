"""One to all, in memory."""

import networkx
import numpy as np
from numba import njit
from scipy.sparse import csgraph, csr_array

import linegraph
from linegraph import search
from linegraph.search import Query, Stats
from linegraph.search.kernels.standard import StandardDijkstra
from tests.benchmarks.common import (
    CHINA,
    NEW_YORK,
    NEW_YORK_DATE,
    QUERIES,
    TRANSFER,
    clock,
    faster,
    medians,
    moments,
    snapshot_of,
    stations_of,
    within,
)

PENALTY = 7200


class Explicit:
    """The full line graph, prebuilt for SciPy, with a node for each station to start from."""

    def __init__(self, snapshot, per_transfer):
        graph, lanes = snapshot.contents.line_graph(), snapshot.contents.window.lane_of
        self.tail, self.head, self.weight = (
            graph.guide.origin[lanes],
            graph.guide.destination[lanes],
            graph.arcs.seconds,
        )
        self.arcs, self.stations, switches = len(lanes), len(snapshot.stations.ids), graph.switches
        cost = (switches.flags & 1) * float(per_transfer) + switches.seconds + self.weight[switches.target]
        rows, columns = (
            np.append(switches.source, self.arcs + self.tail),
            np.append(switches.target, np.arange(self.arcs)),
        )
        size = self.arcs + self.stations
        self.matrix = csr_array(
            (np.append(cost, self.weight), (rows.astype(np.int32), columns.astype(np.int32))), (size, size)
        )
        self.per_transfer = per_transfer

    def search(self, station):
        return csgraph.dijkstra(self.matrix, indices=self.arcs + station)

    def check(self, station, labels, *found):
        best = np.full(self.stations, np.inf)
        np.minimum.at(best, self.head, labels[: self.arcs])
        best[station] = 0
        for reached in found:
            assert np.array_equal(reached.station, np.flatnonzero(best < np.inf))
            assert np.array_equal(reached.transfers * self.per_transfer + reached.seconds, best[reached.station])


def reaching(snapshot, **query):
    return lambda station: search.reach(
        snapshot.contents.window, Query(**query), snapshot.stations.stops_of(station), Stats()
    )


def china(_):
    network = linegraph.read(CHINA, min_transfer=0)
    compact, sources = snapshot_of(network), stations_of(snapshot_of(network), QUERIES)
    full = {kind: snapshot_of(linegraph.read(CHINA, min_transfer=0, form="full", switch_cost=kind)) for kind in (1, 2)}

    def race(explicit, **contenders):
        for station in sources:
            explicit.check(
                station, explicit.search(station), *(contender(station) for contender in contenders.values())
            )
        return {"scipy": explicit.search, **contenders}

    explicit = Explicit(full[2], TRANSFER)
    plain = StandardDijkstra(explicit.stations, explicit.tail, explicit.head, explicit.weight)
    riding = reaching(snapshot_of(linegraph.read(CHINA, switch_cost=0)))
    for station in sources:
        wanted, table = riding(station), network.reach(compact.stations.ids[station])
        assert np.array_equal(plain.search(np.array([station])).distance[wanted.station], wanted.seconds)
        assert np.array_equal(table.seconds, reaching(compact)(station).seconds)
    took = medians(
        sources,
        **race(explicit, auto=reaching(compact)),
        plain=lambda station: plain.search(np.array([station])),
        public=lambda station: network.reach(compact.stations.ids[station]),
    )
    faster("China, Method 1, `auto`", took["auto"], "SciPy", took["scipy"], 10)
    within("The same", took["auto"], "plain Dijkstra", took["plain"], 5)
    faster("The same through `reach`", took["public"], "SciPy", took["scipy"], 7)

    graph = networkx.from_scipy_sparse_array(explicit.matrix, create_using=networkx.DiGraph)

    def with_networkx(station):
        return networkx.single_source_dijkstra_path_length(graph, explicit.arcs + station)

    for station in sources[:5]:
        labels = with_networkx(station)
        explicit.check(
            station, np.array([labels.get(arc, np.inf) for arc in range(explicit.arcs)]), reaching(compact)(station)
        )
    took = medians(sources[:5], networkx=with_networkx, auto=reaching(compact))
    faster("The same, 5 sources", took["auto"], "networkx", took["networkx"])
    graph.clear()

    took = medians(sources, **race(Explicit(full[2], PENALTY), auto=reaching(compact, penalty=float(PENALTY))))
    faster("China, Method 2, `auto`", took["auto"], "SciPy", took["scipy"], 5)
    for kind, snapshot in full.items():
        contenders = {algorithm: reaching(snapshot, algorithm=algorithm) for algorithm in ("extended", "pruned")}
        took = medians(sources, **race(Explicit(snapshot, TRANSFER), **contenders))
        faster(f"China, full form, Type {kind}, `pruned`", took["pruned"], "`extended`", took["extended"], 1.3)
        faster("The same", took["pruned"], "SciPy", took["scipy"], 1)


@njit(nogil=True)
def connection_scan(hops, first_change, changes, first_walk, walks, starts, moment, end, runs):
    """Earliest arrivals. A hop is (departure, arrival, from, to, run, boards, alights), sorted by departure."""
    never = 2**30
    ready, arrival = np.full(len(first_walk) - 1, never, np.int32), np.full(len(first_walk) - 1, never, np.int32)
    aboard = np.zeros(runs, np.bool_)
    for start in starts:
        for walk in range(first_walk[start], first_walk[start + 1]):
            ready[walks[walk, 0]] = min(ready[walks[walk, 0]], moment + walks[walk, 1])
    for hop in range(np.searchsorted(hops[:, 0], moment), len(hops)):
        if hops[hop, 0] > end:
            break
        if aboard[hops[hop, 4]] or (ready[hops[hop, 2]] <= hops[hop, 0] and hops[hop, 5]):
            aboard[hops[hop, 4]] = True
            stop, time = hops[hop, 3], hops[hop, 1]
            if time < arrival[stop] and hops[hop, 6]:
                arrival[stop] = time
                for change in range(first_change[stop], first_change[stop + 1]):
                    ready[changes[change, 0]] = min(ready[changes[change, 0]], time + changes[change, 1])
    arrival[starts] = moment
    final = arrival.copy()
    for stop in range(len(arrival)):
        for walk in range(first_walk[stop], first_walk[stop + 1]):
            final[walks[walk, 0]] = min(final[walks[walk, 0]], arrival[stop] + walks[walk, 1])
    return final


def new_york(_):
    from datetime import date

    from linegraph.reference import TimetableReference

    network = linegraph.read(NEW_YORK, date=NEW_YORK_DATE)
    snapshot = snapshot_of(network)
    reference = TimetableReference(
        snapshot.contents.read_source(),
        min_transfer=120,
        walk_radius=250,
        date=date.fromisoformat(NEW_YORK_DATE),
        days=2,
    )
    zero, runs, rules, stations = snapshot.header.window_start, {}, reference.transfers, snapshot.stations
    hops = np.array(
        [
            (
                h.departure - zero,
                h.arrival - zero,
                h.origin,
                h.destination,
                runs.setdefault((h.trip, h.run), len(runs)),
                h.board,
                h.alight,
            )
            for h in reference.hops
        ],
        np.int32,
    )
    stops = range(len(stations.ids))
    changes = [
        [(there, way.need) for there in rules.around(here) if (way := rules.between(here, there))] for here in stops
    ]
    tables = []
    for lists in (changes, [list(rules.on_foot(here).items()) for here in stops]):
        tables += [np.cumsum([0, *map(len, lists)]), np.array([each for some in lists for each in some], np.int32)]
    queries = list(zip(stations_of(snapshot, QUERIES), moments(QUERIES), strict=True))

    for longest, work, target in (
        (None, "New York, `reach` from a moment", 1),
        (4 * 3600, "The same, both bounded to 4 h", None),
    ):

        def scan(query, longest=longest):
            return connection_scan(
                hops, *tables, stations.stops_of(query[0]), query[1], query[1] + (longest or 2**29), len(runs)
            )

        def ours(query, longest=longest):
            return network.reach(stations.ids[query[0]], depart=clock(query[1]), max_duration=longest)

        for query in queries:
            best, reached = np.full(len(stops), 2**30), ours(query)
            np.minimum.at(best, stations.station, scan(query) - query[1])
            wanted = np.flatnonzero(best <= (longest or 2**29))
            assert reached.station.tolist() == [stations.ids[each] for each in wanted]
            assert np.array_equal(reached.seconds, best[wanted])
        took = medians(queries, ours=ours, scan=scan)
        within(work, took["ours"], "Connection Scan", took["scan"], target)
