"""What is stored, what is read, and what is left alone."""

from dataclasses import fields
from random import Random

import neo4j
import pandas as pd
import pytest

import linegraph
from linegraph.readers import read_source
from linegraph.store.generation import FORMAT
from tests.feeds import gtfs
from tests.routing import generate
from tests.routing.test_plain_graphs import PAPER, PAPER_TURNS
from tests.store.formats import ZONED_TRIPS, ZONES
from tests.store.timetables import leftovers, state, version

OF_NETWORK = """
MATCH (n:LineGraph {network: $name})
MATCH (a:LineGraph) WHERE n.generation * 10000000000 <= a.key < (n.generation + 1) * 10000000000
"""
EVERYTHING_ELSE = """
MATCH (n) WHERE NOT n:LineGraph
RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties,
       COLLECT { MATCH (n)-[r]-(m) RETURN [elementId(r), type(r), properties(r), elementId(m)]
                 ORDER BY elementId(r) } AS relationships
ORDER BY id
"""


def test_a_stored_source_comes_back_whole(db, tmp_path):
    own = version(1, trains=1).assign(text=["", "x"] * 8, whole=range(16), real=[0.5, None] * 8, flag=[True, False] * 8)
    graph = read_source(
        PAPER.assign(kind="road"),
        turns=PAPER_TURNS.assign(side="left"),
        restrictions=[["e2", "e3", "e4"]],
        u_turns="forbid",
    )
    for source, options in [
        (read_source(own), {}),
        (graph, {}),
        (read_source(gtfs(tmp_path, ZONED_TRIPS, ZONES)), {"date": "2026-06-01"}),
        *(generate.timetable(Random(seed), 12) for seed in (0, 5, 6)),
    ]:
        found = db.load(source, "whole", replace=True, **options)._backing.ask(
            lambda snapshot, _: snapshot.contents.read_source()
        )
        for field in fields(source):
            wanted = getattr(source, field.name)
            if isinstance(wanted, pd.DataFrame):
                pd.testing.assert_frame_equal(getattr(found, field.name), wanted, check_column_type=False)
            else:
                assert getattr(found, field.name) == wanted


def test_a_search_reads_little_and_only_once(db):
    network = db.load(version(1, trains=150), "lazy")
    cold, warm = (network.route("S0", "S2", depart="05:00").stats for _ in range(2))
    assert 0 < cold.switches_fetched < network.info()["switches"] / 4
    assert (cold.round_trips, warm.round_trips, warm.switches_fetched) == (2, 1, 0)


def test_the_cache_keeps_within_its_limit(db, connect):
    db.load(version(1), "small cache")
    with connect(cache_bytes=1300) as small:
        network = small.network("small cache")
        for options in ({}, {"arrive_by": "03:00"}):
            assert network.reach("S6", **options).equals(linegraph.read(version(1)).reach("S6", **options))
            shelves = network._backing.ask(lambda snapshot, _: snapshot.contents.window.held._shelves)
            assert (
                0 < sum(column[: shelf.used].nbytes for shelf in shelves.values() for column in shelf.rows[2:]) <= 1300
            )


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ("MATCH (a)-[s:SWITCH]->() WITH s LIMIT 1 SET s.seconds = s.seconds + 1", "The switch from arc .* has seconds"),
        ("MATCH (a)-[s:SWITCH]->() WITH s LIMIT 1 SET s.seconds = s.seconds + 0.5", "impossible value of `seconds`"),
        (
            "MATCH (a)-[s:SWITCH]->() WITH s LIMIT 1 SET s.transfers = 1 - s.transfers",
            "The switch from arc .*transfers",
        ),
        ("MATCH (a)-[s:SWITCH]->() WITH s LIMIT 1 DELETE s", "is missing"),
        ("WITH a WHERE a:Hop WITH a LIMIT 1 DETACH DELETE a", "is missing"),
        ("WITH a WHERE a:Trip WITH a LIMIT 1 SET a.call_departure = [0, 61, 120, 180]", "the stored source gives"),
    ],
)
def test_verify_notices_one_alteration(db, cypher, change, problem):
    network = db.load(version(1, trains=2), "altered", replace=True)
    network.reach("S0")
    cypher(OF_NETWORK + change, name="altered")
    assert pd.Series(network.verify().problems).str.contains(problem).any()


def test_a_network_with_a_cost_function_outlives_the_function(db, cypher):
    db.load(version(1, trains=2), "own costs", switch_cost=lambda pairs: pairs.wait + 1000 * pairs.transfers)
    network = db.network("own costs")
    assert (network.route("S0", "S4").seconds, network.verify().ok) == (7 * 60 + 1000, True)
    with pytest.raises(linegraph.InputError, match=r"no code is stored\. Give switch_cost again"):
        db.materialise("own costs")
    cypher(OF_NETWORK + "MATCH (a)-[s:SWITCH]->() WITH s LIMIT 1 SET s.seconds = s.seconds + 1", name="own costs")
    assert "checksum differs" in network.verify().problems[0]
    assert db.materialise("own costs", switch_cost=2).route("S0", "S4").seconds == 7 * 60


def test_replacing_and_dropping_are_explicit(db, cypher):
    network = db.load(version(1), "explicit")
    with pytest.raises(linegraph.StoreError, match="--replace"):
        db.load(version(2), "explicit")
    with pytest.raises(linegraph.InputError):
        db.load(pd.DataFrame(), "explicit", replace=True)
    assert state(db, "explicit") == (1, 120)
    db.drop("explicit")
    for gone in (lambda: network.reach("S0"), lambda: db.drop("explicit"), lambda: db.materialise("explicit")):
        with pytest.raises(linegraph.StoreError, match="no network named 'explicit'"):
            gone()
    assert leftovers(cypher) == 0


def test_a_newer_format_is_refused_untouched(db, cypher):
    db.load(version(1), "future")
    set_format = (
        "MATCH (n:LineGraph {network: 'future'}) MATCH (g:LineGraph {key: -n.generation}) SET g.format = $format"
    )
    cypher(set_format, format=FORMAT + 1)
    for refused in (db.network, db.drop, db.materialise, lambda name: db.load(version(2), name, replace=True)):
        with pytest.raises(linegraph.StoreError, match=rf"stored in format {FORMAT + 1}.*upgrade linegraph"):
            refused("future")
    db.load(version(1), "present")
    assert db.networks().set_index("name").format["future"] == FORMAT + 1
    cypher(set_format, format=FORMAT)
    assert state(db, "future") == (1, 120)


@pytest.fixture
def own_graph(cypher):
    cypher("""
        CREATE (a:Station {code: 'a', key: 0}), (b:Station {code: 'b', key: -1}),
               (c:Station {code: 'c', name: 'Sea'}), (:Station {code: 'd'}),
               (a)-[:LINE {id: 'red 1', km: 1, colour: 'red'}]->(b),
               (a)-[:LINE {id: 'blue 1', km: 2.5, colour: 'blue'}]->(b),
               (b)-[:LINE {id: 'blue 2', km: 1, colour: 'blue'}]->(c), (a)-[:ROAD {km: -1}]->(c),
               (:Arc:Hop {key: 10000000000})-[:SWITCH {seconds: 1}]->
               (:Network:Generation {network: 'mine', state: 'loading'})
    """)
    yield cypher(EVERYTHING_ELSE)
    cypher("MATCH (n) WHERE NOT n:LineGraph DETACH DELETE n")


def test_the_users_own_graph_is_routed_and_never_changed(db, cypher, own_graph):
    where = {"label": "Station", "key": "code", "relationship": "LINE", "weight": "km", "relationship_key": "id"}
    steps = [
        lambda: db.load(version(1), "mine"),
        lambda: db.materialise("mine", form="full").verify(),
        lambda: db.load_graph("mine", replace=True, **where),
        lambda: db.drop("mine"),
        lambda: db.load_graph("mine", switch_cost=lambda pairs: 5 * (pairs.in_colour != pairs.out_colour), **where),
    ]
    for step in steps:
        step()
        assert cypher(EVERYTHING_ELSE) == own_graph
    network = db.network("mine")
    assert (network.route("a", "b").arcs, network.route("a", "Sea").arcs, network.route("a", "d")) == (
        ["red 1"],
        ["blue 1", "blue 2"],
        None,
    )
    with pytest.raises(linegraph.InputError, match="from 'a' to 'c' has km = -1"):
        db.load_graph("roads", **where | {"relationship": "ROAD", "relationship_key": None})
    with pytest.raises(linegraph.InputError, match="No :LINE relationship joins two :x`"):
        db.load_graph("odd", **where | {"label": "x`) DETACH DELETE n //"})
    assert cypher(EVERYTHING_ELSE) == own_graph


def test_several_types_of_relationship_and_the_positions_of_nodes(db, cypher, own_graph, run, monkeypatch):
    cypher("""
        CREATE (w:`Cross road` {id: 'w', at: point({latitude: 50, longitude: 4})}),
               (x:`Cross road` {id: 'x', lat: 50, lon: 5}),
               (n:`Cross road` {id: 'n', latitude: 51, longitude: 5}),
               (w)-[:ROAD {km: 1}]->(x), (x)-[:FERRY {km: 2}]->(n)
    """)
    sent, plain = [], neo4j.Transaction.run
    monkeypatch.setattr(
        neo4j.Transaction,
        "run",
        lambda own, text, *more, **named: sent.append(text) or plain(own, text, *more, **named),
    )
    where = ("--label", "Cross road", "--key", "id", "--weight", "km", "--turn-cost", "left=10")
    assert run("load-graph", "--name", "both", *where, "--relationship", "ROAD", "--relationship", "FERRY").code == 0
    assert (db.network("both").route("w", "n").cost, db.network("both").stations().lat.tolist()) == (13, [50, 50, 51])
    assert [text.count(":`Cross road`") for text in sent if "of the user's" in text] == [1, 1]
