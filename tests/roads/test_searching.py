"""Points on roads and the hierarchy, against the reference."""

import math
import sys
from random import Random

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph.changes import Close, Reweigh
from linegraph.reference import PlainReference, label_arcs
from tests.roads.maps import CELL, CROSS, driven, osm, position, random_map, spelled
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
COSTS = {"left": 10, "right": 3.25, "u_turn": 30, "signals": 7}


def snapshot_of(network):
    return network._backing.ask(lambda snapshot, _: snapshot)


def table_of(network, *sides, **options):
    return {(a, b): cost for a, b, cost in network.matrix(*sides, **options).itertuples(index=False)}


class Sites:
    """Some junctions, and points on roads. Each has its arcs, and the share of each that lies before it."""

    def __init__(self, graph, random):
        roads, self.reference = graph.geometry.roads, PlainReference(graph)
        self.nodes = {graph.stops.stop_id[node]: node for node in random.sample(range(len(graph.stops)), 3)}
        self.points = {}
        for arc in random.choices(range(len(graph.arcs)), k=3) * 2:
            share = random.choice([0.125, 0.375, 0.8125])
            twins = np.flatnonzero(roads.of_arc == roads.of_arc[arc]).tolist()
            written = "{:.7f},{:.7f}".format(*roads.stretch(arc, share, share)[0])
            self.points[written] = {each: share if each == arc else 1 - share for each in twins}

    def cost(self, origin, destination):
        reference, weight, ends = self.reference, self.reference.weight, self.points.get(destination, {})
        starts = self.points.get(origin) or dict.fromkeys(reference.leaving[self.nodes[origin]], 0)
        costs = [0 if origin == destination else math.inf]
        costs += [(ends[arc] - share) * weight[arc] for arc, share in starts.items() if ends.get(arc, -1) >= share]
        first = {(arc,): -share * weight[arc] for arc, share in starts.items()}
        for recent, label in label_arcs(first, reference._switches, lambda recent: weight[recent[-1]]).items():
            node = reference.head[recent[-1]]
            costs += [label] * (node == self.nodes.get(destination))
            onward = (arc for arc in ends if reference.tail[arc] == node)
            costs += [label + reference.switch_cost(recent, arc) + ends[arc] * weight[arc] for arc in onward]
        return min(costs)


@pytest.mark.parametrize("seed", seeds(4, 300))
def test_between_junctions_and_points(tmp_path, seed, request):
    random = Random(seed)
    path = random_map(tmp_path, random)
    options = {"turn_costs": random.choice([None, COSTS]), "u_turns": random.choice([None, None, 20])}
    if seed % 2:
        request.getfixturevalue("at_once")
    if seed % 6 < 2:
        network = request.getfixturevalue("db").load(path, "map", replace=True, **options)
    else:
        network = linegraph.read(path, **options)
    sites = Sites(snapshot_of(network).contents.source, random)
    places = [*sites.nodes, *sites.points]
    wanted = {(a, b): cost for a in places for b in places if (cost := sites.cost(a, b)) < math.inf}
    found = table_of(network, places, places)
    assert found == pytest.approx(wanted, abs=0.01)
    for origin, destination in (random.choices(places, k=2) for _ in range(12)):
        way, standard = network.route(origin, destination), network.compare(origin, destination).standard
        assert (way and way.cost) == found.get((origin, destination))
        if way:
            assert way.cost == way.legs.weight.sum() + way.legs.switch_cost.sum() <= standard.cost
            assert standard.legs.weight.sum() <= way.legs.weight.sum()
    origins, via = random.sample(places, 2), random.choice(list(sites.nodes))
    reached = network.reach(origins).set_index("node").cost
    for node in sites.nodes:
        least = min(found.get((origin, node), math.inf) for origin in origins)
        assert reached.get(node, math.inf) == least == getattr(network.route(origins, node), "cost", math.inf)
    for ends, cost in list(table_of(network, places, places, via=[via]).items())[::7]:
        way = network.route(*ends, via=[via])
        assert (way.cost, via in way.nodes) == (cost, True)
        assert cost >= found[ends[0], via] + found[via, ends[1]]
    assert network.verify().problems == []


@pytest.mark.parametrize("seed", seeds(8, 400))
def test_the_hierarchy_on_any_graph_and_after_changes(seed, at_once, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setitem(sys.modules, "pymetis", None)
    random, names = Random(seed), [f"n{number}" for number in range(Random(seed).choice([3, 12, 30]))]
    weights = random.choice([[0, 0, 1], [0.1, 0.7, 2.5, 1e-9, 1e6 / 3]])
    rows = [(f"e{n}", *random.choices(names, k=2), random.choice(weights)) for n in range(3 * len(names))]
    arcs, rules = pd.DataFrame(rows, columns=["arc", "origin", "destination", "weight"]), {}
    for _ in range(len(names)):
        run = [random.choice(rows)]
        for _ in range(random.randint(1, 3)):
            run += random.sample(onward := [row for row in rows if row[1] == run[-1][2]], min(1, len(onward)))
        rules |= {tuple(row[0] for row in run): random.choice([*weights, math.inf])} if len(run) > 1 else {}
    function = random.choice([None, lambda pairs: (pairs.cost + 0.3).where(pairs.out_weight != 0.7, math.inf)])
    first = linegraph.read(arcs, restrictions=rules, u_turns=random.choice([0, 0.2, "forbid"]), switch_cost=function)
    ids = random.sample(arcs.arc.tolist(), 5)
    changed = first.changed(Close(arc=ids[0]), Reweigh(dict.fromkeys(ids[1:], 0.25)))
    for network in (first, changed):
        wanted = table_of(network, algorithm="extended")
        assert table_of(network) == pytest.approx(wanted, rel=1e-12)
        for ends in (random.choices(network.stations().node.tolist(), k=2) for _ in range(10)):
            way = network.route(*ends)
            assert (way.cost if way else -1) == pytest.approx(wanted.get(tuple(ends), -1), rel=1e-12)
            assert way is None or [way.nodes[0], way.nodes[-1]] == ends
        assert network.verify(sources=2).problems == []
    before, after = (snapshot_of(each).prepared.hierarchy for each in (first, changed))
    assert before is not after and (after.ranks is before.ranks or function)


def grid(side):
    rows = [
        (a, b, 1 + a % 7 / 10)
        for a in range(side**2)
        for b in (a + 1, a + side)
        if b < side**2 and (b % side or b > a + 1)
    ]
    return pd.DataFrame(rows, columns=["origin", "destination", "weight"])


def test_only_repeated_questions_are_prepared_for():
    network = linegraph.read(grid(30), directed=False)
    kept = snapshot_of(network).prepared
    first, costs = network.route(0, 899), network.matrix([0, 1], [899]).cost
    for _ in range(20):
        network.route(0, 899, algorithm="pruned")
    assert kept.hierarchy is None
    last = [network.route(0, 899) for _ in range(20)][-1]
    assert last.stats.expanded < first.stats.expanded / 10
    assert last.cost == pytest.approx(first.cost) == costs[0]
    assert network.route(0, 899, algorithm="extended").stats.expanded > first.stats.expanded / 2


def test_a_graph_with_no_small_cuts_is_searched_as_it_is():
    ends = np.random.default_rng(0).integers(2000, size=(8000, 2))
    network = linegraph.read(pd.DataFrame(ends, columns=["origin", "destination"]).assign(weight=1))
    assert network.matrix(range(1, 70), [5]).equals(network.matrix(range(1, 70), [5], algorithm="extended"))
    assert snapshot_of(network).prepared.hierarchy is None


def test_a_point_is_put_on_the_nearest_road_that_is_not_cut_off(tmp_path):
    network = linegraph.read(osm(tmp_path, "ab....\nA....B", {1: "AB", 2: "ab"}))
    near_the_island, on_it = (0.0019, 0.0015), (0.002, 0.0015)
    assert network.route(near_the_island, ord("B")).legs.metres.sum() == pytest.approx(4.5 * CELL, abs=0.01)
    assert network.route(on_it, ord("B")) is None
    with pytest.warns(linegraph.LinegraphWarning, match="No road is within 500 m"):
        assert spelled(network.route((0.01, 0.006), ord("A"))) == "BA"
    with pytest.raises(linegraph.QueryError, match="far from everything"):
        network.route((1.0, 1.0), ord("A"))


def test_compare_marks_the_banned_turn(tmp_path):
    network = linegraph.read(osm(tmp_path, relations=["1 X 2 restriction=no_left_turn"]))
    for ends in ((ord("W"), ord("n")), ((0.002, 0.0015), (0.0035, 0.002))):
        comparison = network.compare(*ends)
        marks = [each for each in comparison.to_geojson()["features"] if each["properties"].get("banned_turn")]
        assert [each["geometry"]["coordinates"][::-1] for each in marks] == [list(position(CROSS, "X"))]
        assert (comparison.standard.cost, "banned turn" in comparison.to_html()) == (math.inf, True)


def test_isochrones_and_accessibility_count_seconds(tmp_path):
    import shapely

    network = linegraph.read(osm(tmp_path, "A" + "." * 19 + "B", {1: "AB"}, tags={1: "maxspeed=36"}))
    near, far = (
        shapely.geometry.shape(each["geometry"]) for each in network.isochrones(ord("A"), [50, 150])["features"]
    )
    assert [each.bounds[2] for each in (near, far)] == pytest.approx(
        [0.001 + metres / CELL / 1000 for metres in (500, 1500)], abs=1e-4
    )
    jobs = pd.DataFrame({"lat": 0.001, "lon": [0.005, 0.006], "jobs": [1, 10]})
    assert network.accessibility([ord("A")], jobs, "jobs", within=50).jobs.tolist() == [1]


def test_a_stored_map_takes_changes_and_new_turn_costs(tmp_path, db):
    network = db.load(osm(tmp_path), "map", replace=True, turn_costs={"left": 5})
    assert network.route(ord("W"), ord("n")).stats.switches_fetched > 0
    db.update("map", Close(arc=2))
    for _ in range(2):
        assert driven(network, "Wn") == spelled(network.route(position(CROSS, "W"), position(CROSS, "n"))) == "WXEPNn"
        db.materialise("map", turn_costs={"right": 7})
    db.revert("map")
    assert [network.route(ord("W"), ord(end)).legs.switch_cost.sum() for end in "nS"] == [0, 7]


def test_a_large_graph_opens_from_its_archive_which_verify_checks(db, cypher, monkeypatch):
    monkeypatch.setattr("linegraph.store.archives.MANY_ARCS", 0)
    network = db.load(grid(3), "packed", replace=True)
    assert (network.route(0, 2).nodes, network.verify().problems) == (["0", "1", "2"], [])
    cypher("MATCH (:Network {network: 'packed'})-[:CURRENT]->()-[:HAS]->(v {stop_id: '1'}) SET v.stop_id = 'other'")
    assert "archive" in network.verify().problems[0]
