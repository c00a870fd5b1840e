"""Porto's roads, beside RoutingKit's hierarchy, SciPy and Valhalla. It needs the extra `benchmark`."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import osmium
from scipy.sparse import csgraph, csr_array

import linegraph
from linegraph.changes import Reweigh
from linegraph.search import Stats
from tests.benchmarks.common import (
    DATA,
    connected,
    faster,
    in_a_new_process,
    medians,
    megabytes,
    row,
    seconds_of,
    snapshot_of,
    within,
)
from tests.benchmarks.valhalla_routes import routes_on

PORTO, SITES, PER_SECOND = DATA / "streets" / "porto.osm.pbf", 200, 1000


def seeded_nodes(snapshot, count, seed):
    """Among the roads that are not cut off."""
    roads = snapshot.map.roads
    return np.random.default_rng(seed).choice(np.unique(roads.ends[~roads.aside]), count, replace=False).tolist()


class RoutingKit:
    """The same line graph in whole milliseconds. Its arguments are made beforehand, and its results left as lists."""

    def __init__(self, snapshot):
        import routingkit_cch as cch

        whole, positions = snapshot.prepared.whole(Stats()), snapshot.stations.positions
        switches, self.whole, self.cch = whole.graph.switches, whole, cch
        ends, (lat, lon) = (switches.source.tolist(), switches.target.tolist()), positions[whole.head].T.tolist()
        shape = cch.CCH(cch.compute_order_inertial(whole.size, *ends, lat, lon), *ends, False)
        self.metric = cch.CCHMetric(shape, self.whole_numbers(switches.seconds + whole.weight[switches.target]))
        self.query = cch.CCHQuery(self.metric)

    def whole_numbers(self, seconds):
        return np.rint(seconds * PER_SECOND).astype(int).tolist()

    def ends(self, ends, node):
        own = ends.select(np.array([node]))
        return list(zip(own.arc.tolist(), self.whole_numbers(own.cost), strict=True))

    def to_many(self, nodes):
        return self.cch.CCHOneToMany(self.metric, self.whole.to_nodes.select(np.array(nodes)).arc.tolist())


def speed(_):
    network = linegraph.read(PORTO, turn_costs={"left": 10, "right": 3})
    snapshot = snapshot_of(network)
    origins, goals = (seeded_nodes(snapshot, SITES, seed) for seed in (0, 1))
    ids, pairs, stats = snapshot.stations.ids, list(zip(origins, goals, strict=True)), Stats()

    def route(pair, **options):
        return network.route(ids[pair[0]], ids[pair[1]], **options)

    unprepared = medians(pairs[:50], ours=lambda pair: route(pair, algorithm="extended"))["ours"]
    linegraph.read(DATA / "streets" / "moscow.osm.gz").matrix()  # The kernels are loaded.
    preparing = seconds_of(snapshot.prepared.has_hierarchy, stats, SITES)
    changed = snapshot_of(network.changed(Reweigh(route(pairs[0]).arcs, factor=2)))
    within(
        "Porto, preparing again for new weights",
        seconds_of(changed.prepared.has_hierarchy, stats, SITES),
        "at first",
        preparing,
    )

    theirs, whole = RoutingKit(snapshot), snapshot.prepared.whole(stats)
    starts = {node: theirs.ends(whole.from_nodes, node) for node in origins}
    finishes = {node: theirs.ends(whole.to_nodes, node) for node in goals}

    def distance(pair):
        return theirs.query.run_multi(starts[pair[0]], finishes[pair[1]]).distance

    assert all(abs(route(pair).cost - distance(pair) / PER_SECOND) < 0.1 for pair in pairs if route(pair))
    took = medians(pairs, theirs=distance, ours=route)
    within("`route`, with its path", took["ours"], "RoutingKit's distance", took["theirs"], 10)
    faster("The same", took["ours"], "`extended`", unprepared)

    def their_matrix(_):
        search = theirs.to_many(goals)
        return [search.distances_from_multi(starts[node]) for node in origins]

    sides = [[ids[node] for node in side] for side in (origins, goals)]
    took = medians(range(15), theirs=their_matrix, ours=lambda _: network.matrix(*sides, workers=1))
    within(f"`matrix`, {SITES} × {SITES}", took["ours"], "RoutingKit", took["theirs"], 1.5)

    to_all, switches = theirs.to_many(range(whole.nodes)), whole.graph.switches
    weights = switches.seconds + whole.weight[switches.target]
    explicit = csr_array((weights, (switches.source, switches.target)), (whole.size, whole.size))
    network.reach(ids[origins[0]])
    took = medians(
        origins[:50],
        RoutingKit=lambda node: to_all.distances_from_multi(starts[node]),
        SciPy=lambda node: csgraph.dijkstra(explicit, indices=[arc for arc, _ in starts[node]], min_only=True),
        ours=lambda node: network.reach(ids[node]),
    )
    for rival in ("RoutingKit", "SciPy"):
        faster("`reach`", took["ours"], rival, took[rival], 1)
    own_turn_costs(network, [(ids[origin], ids[goal]) for origin, goal in pairs])


def own_turn_costs(network, pairs):
    """Routes with turn costs of their own, on a network that has its hierarchy."""

    def costs(number):
        return {"left": 20 + number, "right": 5}

    def route(number, turn_costs=None):
        return network.route(*pairs[number], turn_costs=turn_costs)

    loaded = linegraph.read(snapshot_of(network).contents.source, turn_costs=costs(0))
    for number, ends in enumerate(pairs[:30]):
        ours, wanted = route(number, costs(0)), loaded.route(*ends)
        assert ours is wanted is None or abs(ours.cost - wanted.cost) < 1e-6
        assert ours is None or ours.stats.engine.startswith("hierarchy")

    slowed = route(0).arcs
    times = []
    for number in range(1, 31):
        changed = snapshot_of(network.changed(Reweigh(slowed, factor=1 + number)))
        customising = seconds_of(changed.prepared.has_hierarchy, Stats(), SITES)
        # Each of the two quick routes comes straight after a customising, which empties the processor's caches.
        plain = seconds_of(route, 30 + number)
        new = seconds_of(route, number, costs(number))
        times.append((customising, plain, new, seconds_of(route, 30 + number, costs(number))))
    customising, plain, new, following = np.median(times, axis=0)
    within("`route` with new `turn_costs`", new, "preparing again", customising, 1)
    within("The next with the same `turn_costs`", following, "plain", plain, 1.2)
    took = medians(range(len(pairs)), plain=route, ours=lambda number: route(-1 - number, costs(30)))
    within("Later ones with the same", took["ours"], "plain", took["plain"], 1.2)
    took = medians(range(31, 61), ours=lambda number: route(number, costs(number)))
    within("`route` with new `turn_costs` every time", took["ours"], "preparing again", customising)


def town(path, side):
    """A grid of streets with a bend in each block. Every fifth is one-way, and every tenth junction bans a turn."""
    number = np.arange(side * side).reshape(side, side) * 3 + 1
    with osmium.SimpleWriter(path) as writer:
        for (y, x), node in np.ndenumerate(number):
            for extra, (east, north) in enumerate(((0, 0), (0.5, 0.1), (0.1, 0.5))):
                place = (x + east) / 1000, 45 + (y + north) / 1000
                writer.add_node(osmium.osm.mutable.Node(id=int(node) + extra, location=place))
        for (y, x), node in np.ndenumerate(number[:-1, :-1]):
            for extra, (end, line) in enumerate(((number[y, x + 1], y), (number[y + 1, x], x)), 1):
                tags = {"highway": "residential" if line % 8 else "primary", "oneway": "no" if line % 5 else "yes"}
                way = {"id": int(node) + extra, "nodes": [int(node), int(node) + extra, int(end)], "tags": tags}
                writer.add_way(osmium.osm.mutable.Way(**way))
        for node in number[1:-1, 1:-1].ravel()[::10].tolist():
            members = [("w", node - 2, "from"), ("n", node, "via"), ("w", node + 2, "to")]
            tags = {"type": "restriction", "restriction": "no_left_turn"}
            writer.add_relation(osmium.osm.mutable.Relation(id=node, members=members, tags=tags))
    return str(path)


def ten_times(server):
    with tempfile.TemporaryDirectory() as folder, connected(server):
        towns = [town(Path(folder, f"{side}.osm.pbf"), side) for side in (100, 316)]
        for called, code in (("read", "linegraph.read({!r})"), ("load", "db.load({!r}, 'town', replace=True)")):
            code = f"found = [{code}.info()['hops']]"
            small, large = (in_a_new_process(code.format(each), server) for each in towns)
            work, beside = f"`{called}` of a town of {large[3]:,.0f} arcs", f"{small[3]:,.0f} arcs"
            within(work, large[0], beside, small[0], 12)
            within(
                "The same, memory beyond the imports", large[1] - large[2], beside, small[1] - small[2], 12, megabytes
            )


def compared_with_valhalla():
    """For each seeded pair of points, our shortest path and Valhalla's. Both count metres, so speeds play no part."""
    network = linegraph.read(PORTO, speeds={"track": 10})  # Valhalla drives on tracks.
    roads = (snapshot := snapshot_of(network)).map.roads
    metres = dict(zip(snapshot.names.trips.arc_id, roads.metres[roads.of_arc].tolist(), strict=True))
    network, lines = network.changed(Reweigh(metres)), np.flatnonzero(~roads.aside[roads.of_arc])
    arcs = np.random.default_rng(0).choice(lines, (SITES, 2))
    pairs = [[tuple(roads.stretch(arc, 0.5, 0.5)[0].tolist()) for arc in each] for each in arcs]
    exact = {"node_snap_tolerance": 0, "minimum_reachability": 0}
    options = {"costing": "auto", "costing_options": {"auto": {"shortest": True, "disable_hierarchy_pruning": True}}}
    requests = [{"locations": [{"lat": lat, "lon": lon} | exact for lat, lon in ends], **options} for ends in pairs]
    return [
        (ends, network.route(*ends), theirs) for ends, theirs in zip(pairs, routes_on(PORTO, requests), strict=True)
    ]


def beside_valhalla(_):
    found = compared_with_valhalla()
    both = [(ends, ours.cost / theirs["metres"] - 1) for ends, ours, theirs in found if ours and theirs]
    differences = np.abs([difference for _, difference in both])
    for ends, difference in sorted(both, key=lambda each: -abs(each[1]))[:10]:
        print(f"{difference:+.1%} from {ends[0]} to {ends[1]}", file=sys.stderr)
    work = f"Shortest routes of {len(both)} of {len(found)} pairs, median difference"
    spread = f"{(differences < 0.01).sum()} within 1%, worst {differences.max():.1%}"
    row(work, f"{np.median(differences):.2%}", "Valhalla", spread)
