"""The relationships and temporal values that people's own Cypher follows."""

from collections import Counter

import networkx as nx
import pytest

from linegraph.store import batches, catalogue, times
from linegraph.store.connection import Transaction
from tests.feeds import calls, gtfs
from tests.routing.test_plain_graphs import PAPER, PAPER_TURNS
from tests.store.formats import ZONED_TRIPS, ZONES
from tests.store.test_networks import OF_NETWORK
from tests.store.timetables import leftovers, version

RULES = """
# transfers
from_stop_id,to_stop_id,transfer_type,from_route_id,to_route_id,from_trip_id,to_trip_id
L,L2,3,R,,,Soon
L1,P,0,,R,In,
"""
BOOKKEEPING = {"LineGraph", "Catalogue", "Guide", "Archive", "Lease"}


@pytest.fixture(scope="module", autouse=True)
def networks(db, tmp_path_factory):
    db.load(gtfs(tmp_path_factory.mktemp("tied"), ZONED_TRIPS, ZONES + RULES), "tied", date="2026-06-01", days=1)
    db.load(calls("Ring: A 23:00, B 23:50-23:55, A 00:30\nSame: A 08:00, B 08:30, A 09:00"), "tied daily")
    db.load(PAPER, "tied plain", turns=PAPER_TURNS, restrictions=[(["e2", "e3", "e4"], 0.5)])


@pytest.fixture
def ties(cypher):
    """By type, a network's relationships as `start>end`. A node is told by its id, its caption or its label."""

    def ties(name):
        def told(node):
            ids = [node[key] for key in ("stop_id", "trip_id", "route_id", "arc_id", "caption") if key in node]
            return ids[0] if ids else min(node.labels - {"LineGraph"})

        found = {}
        for row in cypher(OF_NETWORK + "MATCH (start)-[r:!SWITCH&!FROM&!TO]->(a) RETURN start, r, a", name=name):
            tie = f"{told(row['start'])}>{told(row['a'])}" + "".join(f" {each}" for each in row["r"].values())
            found.setdefault(row["r"].type, []).append(tie.removeprefix("Generation>"))
        return {kind: sorted(each) for kind, each in found.items()}

    return ties


@pytest.fixture
def hop_times(cypher):
    query = "WITH a WHERE a:Hop RETURN toString(a.departure), toString(a.arrival) ORDER BY a.departs"
    return lambda name: [tuple(row.values()) for row in cypher(OF_NETWORK + query, name=name)]


def test_a_feed_is_tied_to_what_it_names(ties):
    there, on = "Madrid → Lisboa", "Lisboa → Porto"
    assert ties("tied") == {
        "HAS": ["Border Rail", "L", on, "M", there, "P", "R", "all", "mon", "tue"],
        "PART_OF": ["L1>L", "L2>L"],
        "ENTRANCE_TO": ["Rua Nova>L"],
        "OPERATED_BY": ["R>Border Rail"],
        "ON": [f"{on}>R", f"{there}>R"],
        "CALLS_AT": [f"{on}>L2 1", f"{on}>P 2", f"{there}>L1 2", f"{there}>M 1"],
        "FOLLOWS": [f"In>{there}", f"Later>{on}", f"Soon>{on}"],
        "RUNS_ON": ["In>all", "Later>mon", "Soon>all"],
        "OF": [f"101 {there} 08:00>In", f"Lusitania {on} 11:05>Soon", f"Lusitania {on} 11:10>Later"],
        "FROM_STOP": ["Pathway>L1", "Pathway>L2", "TransferRule>L", "TransferRule>L1"],
        "TO_STOP": ["Pathway>L1", "Pathway>L2", "TransferRule>L2", "TransferRule>P"],
        "FROM_ROUTE": ["TransferRule>R"],
        "TO_ROUTE": ["TransferRule>R"],
        "FROM_TRIP": ["TransferRule>In"],
        "TO_TRIP": ["TransferRule>Soon"],
    }


def test_trips_with_no_route_share_a_pattern_that_may_call_twice(ties):
    found = ties("tied daily")
    assert (found["HAS"], found["FOLLOWS"]) == (["A", "A → A", "B"], ["Ring>A → A", "Same>A → A"])
    assert found["CALLS_AT"] == ["A → A>A 1", "A → A>A 3", "A → A>B 2"]


def test_a_plain_graph_is_tied_to_what_it_names(ties):
    found = ties("tied plain")
    assert {(tie[:2], tie[-2:]) for tie in found.pop("OF")} == {(edge, edge) for edge in ("e1", "e2", "e3", "e4")}
    assert found == {
        "HAS": ["v1", "v2", "v3", "v4"],
        "TAIL": ["e1>v1", "e2>v1", "e3>v2", "e4>v3"],
        "HEAD": ["e1>v3", "e2>v2", "e3>v3", "e4>v4"],
        "INCOMING": ["Turn>e1", "Turn>e2", "Turn>e3"],
        "OUTGOING": ["Turn>e3", "Turn>e4", "Turn>e4"],
        "ALONG": ["Restriction>e2 1", "Restriction>e3 2", "Restriction>e4 3"],
    }


@pytest.mark.parametrize("name", ["tied", "tied daily", "tied plain"])
def test_every_node_can_be_reached_from_its_network(cypher, name):
    graph = nx.Graph()
    for row in cypher(
        OF_NETWORK + "AND NOT a:Guide|Archive RETURN a.key AS key, [(a)--(b) | b.key] AS others", name=name
    ):
        graph.add_edges_from((row["key"], other) for other in [row["key"], *row["others"]])
    [current] = cypher("MATCH (:Network {network: $name})-[:CURRENT]->(g) RETURN g.key AS key", name=name)
    assert nx.node_connected_component(graph, current["key"]) == set(graph)


def test_the_schema_is_one_picture_without_the_shared_label(cypher):
    [schema] = cypher("CALL db.schema.visualization()")
    ours = {row["label"] for row in cypher("MATCH (n:LineGraph) UNWIND labels(n) AS label RETURN DISTINCT label")}
    picture = nx.Graph((each.start_node["name"], each.end_node["name"]) for each in schema["relationships"])
    assert nx.node_connected_component(picture.subgraph(ours - BOOKKEEPING), "Network") == ours - BOOKKEEPING


def test_hops_have_temporal_values(hop_times):
    assert hop_times("tied")[0] == (
        "2026-06-01T08:00:00+02:00[Europe/Madrid]",
        "2026-06-01T11:00:00+01:00[Europe/Lisbon]",
    )
    assert hop_times("tied daily")[2:] == [("23:00:00", "23:50:00"), ("23:55:00", "00:30:00")]
    assert set(hop_times("tied plain")) == {(None, None)}


def test_a_hop_across_the_hour_that_comes_twice(db, hop_times, tmp_path):
    db.load(
        gtfs(tmp_path, "T: A 01:30, B 02:30", zone="Europe/Paris"), "times", date="2026-10-25", days=1, replace=True
    )
    assert hop_times("times") == [
        ("2026-10-25T02:30:00+02:00[Europe/Paris]", "2026-10-25T02:30:00+01:00[Europe/Paris]")
    ]


def test_a_zone_that_the_server_lacks_or_disagrees_on_becomes_an_offset(db, hop_times, tmp_path, monkeypatch):
    options = {"date": "2026-06-01", "days": 1, "replace": True}
    db.load(gtfs(tmp_path, "T: A 08:00, B 09:00", zone="Factory"), "times", **options)
    assert hop_times("times") == [("2026-06-01T08:00:00Z", "2026-06-01T09:00:00Z")]
    local_time = times.local_time
    monkeypatch.setattr(times, "local_time", lambda instant, _: local_time(instant, "-03:30"))
    db.load(gtfs(tmp_path, "T: A 08:00, B 09:00", zone="Europe/London"), "times", **options)
    assert hop_times("times") == [("2026-06-01T03:30:00-03:30", "2026-06-01T04:30:00-03:30")]


def test_small_batches_write_the_same_network_and_delete_it_all(db, cypher, ties, monkeypatch):
    source, run, statements = version(1, trains=3).query("trip < 'T6'"), Transaction.run, Counter()
    db.load(source, "batched", form="full")
    wanted = ties("batched")

    def counted(transaction, file, /, **parameters):
        statements[file] += 1
        return run(transaction, file, **parameters)

    monkeypatch.setattr(Transaction, "run", counted)
    monkeypatch.setattr(batches, "RELATIONSHIPS_AT_ONCE", 1)
    monkeypatch.setattr(catalogue, "DELETE_BATCH", 4)
    assert db.materialise("batched").verify(sources=0).problems == []
    assert ties("batched") == wanted
    assert statements["write/switches"] > 0 and statements["catalogue/retire"] == 3  # Seven stations, two patterns.
    assert leftovers(cypher) == 0
