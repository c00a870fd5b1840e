"""`turn_costs` and `switch_cost` for one question, against the reference and against a load with those costs."""

import gc
import math
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph import FORBIDDEN, QueryError
from linegraph.changes import Close, Reweigh
from linegraph.model.turn_costs import KEYS
from linegraph.networks import prepared, variants
from linegraph.reference import PlainReference
from tests.cluster import two_workers
from tests.roads.maps import CROSS, driven, osm, position, random_map
from tests.roads.test_searching import Sites, grid, snapshot_of, table_of
from tests.routing.test_plain_graphs import PAPER, PAPER_TURNS
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
W, NORTH = ord("W"), ord("n")


def random_costs(random, kinds=KEYS):
    chosen = random.sample(kinds, random.randint(0, len(kinds) - 1))
    return {kind: random.choice([0, 0.1, 3.25, 40, 40, FORBIDDEN]) for kind in chosen}


def by_weight(turns):
    """It bans some turns, and depends on the turn costs and on weights that a change may alter."""
    is_banned = (turns.turn == "right") & (turns.out_weight > turns.in_weight)
    return (2 * turns.cost + turns.out_weight / 4).mask(is_banned, FORBIDDEN)


def by_angle(turns):
    return (turns.cost + turns.angle.abs().fillna(0) / 8).mask(turns.u_turn, FORBIDDEN)


def placed_grid(side):
    arcs = grid(side)
    ends = {"x1": arcs.origin % side, "y1": arcs.origin // side}
    ends |= {"x2": arcs.destination % side, "y2": arcs.destination // side}
    return arcs.assign(**{name: column / 1000 for name, column in ends.items()})


def engine_of(path):
    return path.stats.engine.partition(":")[0]


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_turn_costs_on_roads_against_the_reference(tmp_path, seed, request):
    random = Random(seed)
    path = random_map(tmp_path, random)
    options = {"turn_costs": random_costs(random), "u_turns": random.choice([None, "allow", 20])}
    if seed % 2:
        request.getfixturevalue("at_once")
    if seed % 6 < 2:
        network = request.getfixturevalue("db").load(path, "map", replace=True, **options)
    else:
        network = linegraph.read(path, **options)
    source = snapshot_of(network).contents.source
    for costs in (None, random_costs(random), random_costs(random), None):
        sites = Sites(source if costs is None else replace(source, turn_costs=costs), random)
        places = [*sites.nodes, *sites.points]
        wanted = {(a, b): cost for a in places for b in places if (cost := sites.cost(a, b)) < math.inf}
        assert table_of(network, places, places, turn_costs=costs) == pytest.approx(wanted, abs=0.01)
        for ends in (tuple(random.choices(places, k=2)) for _ in range(6)):
            way = network.route(*ends, turn_costs=costs)
            assert (way.cost if way else -1) == pytest.approx(wanted.get(ends, -1), abs=0.01)


@pytest.mark.parametrize("seed", seeds(8, 400))
def test_any_graph_against_the_reference(seed, request):
    """Loops, parallel arcs, a table of turns, and restrictions of several arcs that have costs."""
    if seed % 2:
        request.getfixturevalue("at_once")
    random = Random(seed)
    nodes = {f"n{number}": (random.random(), random.random()) for number in range(random.choice([3, 9]))}
    ends = [random.choices(list(nodes), k=2) for _ in range(3 * len(nodes))]
    rows = [(f"e{n}", a, b, random.choice([0, 0.7, 9]), *nodes[a], *nodes[b]) for n, (a, b) in enumerate(ends)]
    arcs = pd.DataFrame(rows, columns=["arc", "origin", "destination", "weight", "x1", "y1", "x2", "y2"])
    runs = {}
    for _ in range(2 * len(nodes)):
        run = [random.choice(rows)]
        for _ in range(random.randint(1, 3)):
            onward = [row for row in rows if row[1] == run[-1][2]]
            run += random.sample(onward, min(1, len(onward)))
        runs[tuple(row[0] for row in run)] = random.choice([0.3, 5, FORBIDDEN])
    turns = [(*run, cost) for run, cost in runs.items() if len(run) == 2]
    network = linegraph.read(
        arcs,
        turns=pd.DataFrame(turns, columns=["from_arc", "to_arc", "cost"]) if turns else None,
        restrictions={run: cost for run, cost in runs.items() if len(run) > 2},
        u_turns=random.choice([0, 0.2, "forbid"]),
        turn_costs=random_costs(random, KEYS[:-1]),
    )
    network.matrix()
    source = snapshot_of(network).contents.source
    ids = source.stops.stop_id.tolist()
    for costs in (random_costs(random, KEYS[:-1]) for _ in range(3)):
        reference = PlainReference(replace(source, turn_costs=costs))
        wanted = {(ids[a], ids[b]): cost for a in range(len(ids)) for b, cost in reference.reach(a).items()}
        for algorithm in ("auto", "extended", "pruned"):
            assert table_of(network, turn_costs=costs, algorithm=algorithm) == pytest.approx(wanted, rel=1e-12)
        for pair in random.choices(list(wanted), k=5):
            way = network.route(*pair, turn_costs=costs)
            taken = tuple(int(arc[1:]) for arc in way.arcs)
            paid = [reference.switch_cost(taken[:place], taken[place]) for place in range(1, len(taken))]
            assert way.legs.switch_cost[1:].tolist() == pytest.approx(paid)
            assert way.cost == pytest.approx(wanted[pair])


@pytest.mark.parametrize("seed", seeds(8, 300))
def test_a_question_equals_a_load_with_its_costs(tmp_path, seed, request):
    random = Random(seed)
    if seed % 2:
        request.getfixturevalue("at_once")
    path = random_map(tmp_path, random)
    own = {"turn_costs": random_costs(random), "switch_cost": random.choice([None, by_angle])}
    asked = random.choice(
        [
            {"turn_costs": random_costs(random)},
            {"switch_cost": by_weight},
            {"turn_costs": random_costs(random), "switch_cost": by_weight},
        ]
    )
    network, loaded = linegraph.read(path, **own), linegraph.read(path, **own | asked)
    source = snapshot_of(network).contents.source
    sites = Sites(source, random)
    places = [*sites.nodes, *list(sites.points)[:2]]
    closed, slowed = random.sample(sorted(set(source.arcs.arc_id)), 2)
    changes = Close(arc=closed), Reweigh(slowed, factor=3)
    via, avoided = random.sample(sorted(set(source.stops.stop_id) - set(places)), 2)
    network.matrix(places, places)
    for ours, theirs in ((network, loaded), (network.changed(*changes), loaded.changed(*changes))):
        variant = snapshot_of(ours).priced_by(asked.get("switch_cost"), asked.get("turn_costs"))
        assert variant.contents.built.digest() == snapshot_of(theirs).contents.built.digest()
        for options in ({}, {"via": [via]}, {"avoid_stations": [avoided]}, {"algorithm": "pruned"}):
            wanted = table_of(theirs, places, places, **options)
            assert table_of(ours, places, places, workers=2, **asked, **options) == pytest.approx(wanted)
            ends = random.choices(places, k=2)
            found, expected = ours.compare(*ends, **asked, **options), theirs.compare(*ends, **options)
            for one, other in ((found.standard, expected.standard), (found.extended, expected.extended)):
                assert (one and one.cost) == pytest.approx(other and other.cost)
        pd.testing.assert_frame_equal(ours.reach(places[0], **asked), theirs.reach(places[0]))


def test_areas_accessibility_and_impact_take_the_costs(tmp_path):
    costs = {"left": 500, "right": 200}
    network, loaded = linegraph.read(osm(tmp_path)), linegraph.read(osm(tmp_path), turn_costs=costs)
    assert network.isochrones(W, 45, turn_costs=costs) == loaded.isochrones(W, 45) != network.isochrones(W, 45)
    jobs = pd.DataFrame([position(CROSS, letter) for letter in "nSE"], columns=["lat", "lon"]).assign(jobs=[1, 10, 100])
    counts = [network.accessibility([W], jobs, "jobs", within=60, turn_costs=each).jobs[0] for each in (None, costs)]
    assert counts == [111, 100]
    impact = network.impact(network.changed(Close(arc=2)), turn_costs=costs)
    pd.testing.assert_frame_equal(impact, loaded.impact(loaded.changed(Close(arc=2))))


def test_a_function_is_known_by_its_results():
    network = linegraph.read(PAPER, turns=PAPER_TURNS)
    factors = [1]

    def scaled(turns):
        return factors[-1] * turns.cost

    for factor, cost in ((1, 12), (0, 7), (2, 14), (1, 12)):
        factors.append(factor)
        assert network.route("v1", "v4", switch_cost=scaled).cost == cost
    first, second = (snapshot_of(network).priced_by(each, None) for each in (scaled, lambda turns: turns.cost))
    assert first.prepared is second.prepared


def test_a_function_that_alters_its_frame_leaves_no_trace(tmp_path):
    def meddling(turns):
        for tags in turns.out_tags:
            tags["seen"] = "yes"
        turns.loc[:, ["cost", "out_metres"]] = 99.0
        return 0

    def suspicious(turns):
        return turns.cost + turns.out_tags.map(lambda tags: "seen" in tags) + (turns.out_metres == 99)

    network = linegraph.read(osm(tmp_path))
    network.route(W, NORTH, switch_cost=meddling)
    assert network.route(W, NORTH, switch_cost=suspicious).cost == network.route(W, NORTH).cost


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"turn_costs": {"lfet": 1}}, "no turn cost for 'lfet'"),
        ({"turn_costs": {"u_turn": -1}}, "cost of u_turn must be a number"),
        ({"turn_costs": {"u_turn": math.nan}}, "cost of u_turn must be a number"),
        ({"turn_costs": {"u_turn": [1]}}, "cost of u_turn must be a number"),
        ({"turn_costs": {"left": 1}}, "needs the positions"),
        ({"turn_costs": {"signals": 1}}, "only a map from OpenStreetMap"),
        ({"switch_cost": lambda turns: turns.colour}, "raised AttributeError"),
        ({"switch_cost": lambda turns: [1, 2]}, "3 pairs"),
        ({"switch_cost": lambda turns: turns.cost - 2}, "in_arc=e2.*never negative"),
        ({"switch_cost": lambda turns: np.nan}, "NaN"),
    ],
)
def test_bad_costs_are_refused_with_the_cause(options, cause):
    with pytest.raises(QueryError, match=cause):
        linegraph.read(PAPER, turns=PAPER_TURNS).route("v1", "v4", **options)


def test_each_notice_is_given_once(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(variants, "MANY_SWITCHES", 0)
    network = linegraph.read(osm(tmp_path), turn_costs={"left": 1, "signals": 2})
    capsys.readouterr()
    for left in range(3):
        network.route(W, NORTH, turn_costs={"left": left}, switch_cost=by_angle)
    dropped, slow = capsys.readouterr().err.splitlines()
    assert dropped.endswith("there is now none for signals.")
    assert "prices every turn again" in slow


@pytest.mark.parametrize("has_hierarchy", [False, True])
def test_u_turns_at_dead_ends_and_via_nodes_are_paid_for(tmp_path, request, has_hierarchy):
    """With no left turn at X, the way to n is by a U-turn at the dead end S, or round the block."""
    if has_hierarchy:
        request.getfixturevalue("at_once")
    network = linegraph.read(osm(tmp_path, relations=["1 X 2 restriction=no_left_turn"]))
    u_turns = [0, 5, 1e15, "forbidden"]
    assert [driven(network, "Wn", turn_costs={"u_turn": each}) for each in u_turns] == 2 * ["WXSXNn"] + 2 * ["WXEPNn"]
    assert network.route(W, NORTH, via=[ord("S")], turn_costs={"u_turn": 70}).legs.switch_cost.sum() == 70
    assert network.route(W, NORTH, via=[ord("S")], turn_costs={"u_turn": "forbidden"}) is None
    # A cost for U-turns does not allow one where the road goes on.
    assert driven(network, "WW", via=[ord("E")], turn_costs={"u_turn": 0}) not in ("WXEXW", None)


def test_a_stored_network_is_only_read(tmp_path, db, connect, cypher):
    network = db.load(osm(tmp_path), "map", replace=True, turn_costs={"left": "forbidden"})
    everything = "MATCH (n) RETURN count(n) AS nodes, sum(count { (n)-->() }) AS relationships"
    before = cypher(everything), network.info()
    with connect(cache_bytes=64) as cramped:
        for opened in (network, cramped.network("map")):
            path = opened.route(W, NORTH, turn_costs={"left": 4})
            assert (path.legs.turn.tolist(), path.legs.switch_cost.tolist()) == (["", "left", "straight"], [0, 4, 0])
            assert path.stats.switches_fetched == 0
    assert (cypher(everything), network.info()) == before
    with pytest.raises(linegraph.LinegraphError, match="memory"):
        path.to_cypher()

    db.update("map", Reweigh("2:1", 30))
    assert network.route(W, NORTH, turn_costs={"left": 4}).legs.weight[1] == 30
    db.materialise("map")
    db.update("map", Close(arc=4))
    assert network.route(W, NORTH, turn_costs={"left": 4}).legs.weight[1] == 30
    assert network.route(W, ord("S"), turn_costs={"left": 4}) is None


def test_a_stored_networks_own_function_must_be_at_hand(tmp_path, db, connect):
    def doubled(turns):
        return 2 * turns.cost

    def paid(network, **options):
        return network.route(W, NORTH, **options).legs.switch_cost.sum()

    network = db.load(osm(tmp_path), "map", replace=True, switch_cost=doubled, turn_costs={"left": 1})
    db.update("map", Close(arc=4))
    assert [paid(network), paid(network, turn_costs={"left": 3})] == [2, 6]
    assert paid(network.changed(Close(arc=7)), turn_costs={"left": 3}) == 6
    with connect() as other:
        elsewhere = other.network("map")
        with pytest.raises(QueryError, match="Give it as switch_cost too"):
            paid(elsewhere, turn_costs={"left": 3})
        assert paid(elsewhere, turn_costs={"left": 3}, switch_cost=doubled) == 6
        assert paid(elsewhere, switch_cost=lambda turns: 5 * turns.cost) == 5


@pytest.mark.long
def test_dask_workers_price_their_own_copies(tmp_path, db):
    path = random_map(tmp_path, Random(0))
    asked = {"turn_costs": {"left": 30}, "switch_cost": lambda turns: 2 * turns.cost + turns.out_weight}
    network = db.load(path, "map", replace=True)
    slowed = Reweigh(snapshot_of(network).names.trips.arc_id[0], factor=3)
    with two_workers() as client:
        for options in (asked, {"turn_costs": {"right": "forbidden"}}):
            loaded = linegraph.read(path, **options)
            assert table_of(network, client=client, **options) == table_of(loaded)
            assert table_of(network.changed(slowed), client=client, **options) == table_of(loaded.changed(slowed))


class TestWhenAHierarchyIsCustomised:
    @pytest.fixture
    def town(self):
        return linegraph.read(placed_grid(30), directed=False, turn_costs={"u_turn": "forbidden"})

    def engines(self, town, *lefts, u_turn="forbidden"):
        return [engine_of(town.route(0, 899, turn_costs={"left": left, "u_turn": u_turn})) for left in lefts]

    def test_at_once_on_the_networks_own_order(self, town):
        town.matrix(range(prepared.SEARCHES_IN_ONE), [0])
        assert self.engines(town, 1, 1, 2) == 3 * ["hierarchy"]
        base = snapshot_of(town)
        assert (
            base.priced_by(None, {"left": 1, "u_turn": FORBIDDEN}).prepared.hierarchy.ranks
            is base.prepared.hierarchy.ranks
        )

    def test_no_single_route_waits_for_ranking(self, town):
        assert set(self.engines(town, *range(1, 30))) == {"line graph"}
        repeated = self.engines(town, *20 * [1])
        assert (repeated[0], repeated[-1]) == ("line graph", "hierarchy")
        assert self.engines(town, 50) == ["hierarchy"]

    def test_turns_that_the_network_bans_get_one_new_order(self, town):
        town.matrix(range(prepared.SEARCHES_IN_ONE), [0])
        repeated = self.engines(town, *20 * [1], u_turn=0)
        assert (repeated[0], repeated[-1]) == ("line graph", "hierarchy")
        assert self.engines(town, 2, u_turn=5) == ["hierarchy"]

    def test_a_slider_is_searched_without_until_it_rests(self, town):
        town.matrix(range(prepared.SEARCHES_IN_ONE), [0])
        assert self.engines(town, 1, 2, 3, 4, 5, 5, 6) == 3 * ["hierarchy"] + 2 * ["line graph"] + 2 * ["hierarchy"]


def test_old_variants_are_freed_at_once(at_once, monkeypatch):
    monkeypatch.setattr(variants, "SWITCHES_KEPT", 250_000)
    network = linegraph.read(placed_grid(4), directed=False)
    hierarchies = []
    gc.disable()
    try:
        for left in range(1, 6):
            network.matrix(turn_costs={"left": left}, workers=1)
            hierarchies.append(weakref.ref(snapshot_of(network).priced_by(None, {"left": left}).prepared.hierarchy))
        assert [each() is not None for each in hierarchies] == [False, False, False, True, True]
    finally:
        gc.enable()


def test_threads_with_different_costs_get_their_own_answers(at_once, monkeypatch):
    monkeypatch.setattr(variants, "SWITCHES_KEPT", 250_000)
    arcs = placed_grid(8)
    network = linegraph.read(arcs, directed=False)
    costs = [{"left": each, "right": 2 * each} for each in range(4)]
    wanted = [linegraph.read(arcs, directed=False, turn_costs=each).route(0, 63).cost for each in costs]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda each: network.route(0, 63, turn_costs=each).cost, 20 * costs))
    assert found == pytest.approx(20 * wanted)
