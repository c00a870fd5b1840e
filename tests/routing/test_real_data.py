"""Answers that others have published or computed, on real data."""

import json
import subprocess
import sys
from random import Random
from unittest.mock import ANY

import networkx as nx
import pandas as pd
import pytest

import linegraph
from tests.seeds import EXHAUSTIVE

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
STARTS_ON_BOARD = {"2f1", "plannerstack_scenario"}
DATES = {
    "nyc_subway.zip": "2018-06-26",
    "bydgoszcz.zip": "2020-04-16",
    "india_rail.zip": "2025-12-26",
    "zug.zip": "2021-10-01",
    "porto_alegre.zip": "2019-04-15",
    "sao_paulo.zip": "2019-05-14",
    "bart.zip": "2023-04-03",
    "caltrain.zip": "2023-09-25",
    "detroit": "2023-12-01",
    "amazon_shuttle": "2017-08-01",
}
LARGE = {"nyc_subway.zip", "bydgoszcz.zip", "india_rail.zip", "porto_alegre.zip", "sao_paulo.zip"}
"""Their windows take minutes to store and verify, so only an exhaustive run stores them."""
FEEDS = [name for name in DATES if EXHAUSTIVE or name != "porto_alegre.zip"]
"""The reference takes minutes over Porto Alegre, and `test_doors.py` compares that city with it too."""


@pytest.fixture(params=["memory", pytest.param("neo4j", marks=pytest.mark.long)])
def load(request):
    if request.param == "memory":
        return linegraph.read
    return lambda source, **options: request.getfixturevalue("db").load(source, "real", replace=True, **options)


def test_mmri(shared, load, request):
    fixtures = request.getfixturevalue
    folder = shared / "data" / "mmri"
    expected = {each["id"]: each["legs"] for each in json.loads((folder / "expected-responses.json").read_text())}
    requests = [
        each for each in json.loads((folder / "requests.json").read_text()) if each["id"] not in STARTS_ON_BOARD
    ]
    assert len(requests) == 30
    feed = network = None
    for request in requests:
        feeds = sorted([*folder.glob("*/stops.txt"), *folder.parent.glob("realtime/mmri/*/stops.txt")])
        holder = next(path for path in feeds if f"\n{request['from']}," in path.read_text()).parent
        if holder != feed:
            feed, network = holder, load(holder, date="2014-01-01", days=3, min_transfer=60, walk_radius=0)
            for snapshot in holder.glob("*.pb"):
                is_stored = network.info()["name"]
                network = fixtures("db").update("real", snapshot) if is_stored else network.changed(snapshot)
        legs = network.route(
            request["from"],
            request["to"],
            **{"depart" if request["timeType"] == "D" else "arrive_by": request["time"]},
            prefer="transfers" if request.get("preferLeastTransfers") else None,
            modes=request.get("preferredTravelType"),
            wheelchair=request.get("wheelchairAccessible"),
            avoid_routes=request.get("bannedRoute"),
            avoid_stations=request.get("bannedStop"),
        ).legs
        rides = [
            {
                "departureTime": leg.departure.isoformat()[:19],
                "arrivalTime": leg.arrival.isoformat()[:19],
                "departureStopId": leg.origin_stop,
                "arrivalStopId": leg.destination_stop,
            }
            | ({"alert": leg.alerts} if leg.alerts else {})
            for leg in legs[legs.kind == "ride"].itertuples()
        ]
        wanted = [
            {key: ANY if value == "*" else value for key, value in leg.items()} for leg in expected[request["id"]]
        ]
        assert rides == wanted, request["id"]


def test_indias_long_trains_are_ridden_to_their_ends(shared):
    network = linegraph.read(shared / "data" / "gtfs" / "india_rail.zip", date=DATES["india_rail.zip"])
    assert network.route("YPR", "TKD").transfers == 0


def test_no_route_on_bart_comes_with_no_advice(shared, recwarn):
    network = linegraph.read(shared / "data" / "gtfs" / "bart.zip", date=DATES["bart.zip"])
    line = network.route("DBRK", "DUBL", depart="08:00").legs.route.iloc[-1]
    recwarn.clear()
    assert (network.route("DBRK", "DUBL", depart="08:00", avoid_routes=line), recwarn.list) == (None, [])


@pytest.mark.parametrize("arguments", [[], pytest.param(["--neo4j"], marks=pytest.mark.long)])
def test_small_cases_that_once_went_wrong(shared, neo4j_env, arguments):
    command = [sys.executable, shared / "tools" / "check_cases.py", *arguments, "tables", "feeds", "dates"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout[:5]) == (0, "0 of "), done.stdout


def test_pgrouting(shared, load):
    folder = shared / "data" / "road_pgrouting"
    edges, answers = pd.read_csv(folder / "edges.csv"), pd.read_csv(folder / "expected_trsp.csv", dtype={"edges": str})
    assert len(answers) == 10
    for (directed, reverse), some in answers.groupby(["directed", "uses_reverse_cost"]):
        source = edges if reverse else edges.assign(reverse_cost=-1)
        rules = pd.read_csv(folder / "restrictions.csv")
        rules = rules[
            [bool(reverse) or set(map(int, path.split())) <= set(edges.id[edges.cost >= 0]) for path in rules.path]
        ]
        network = load(source, restrictions=rules, directed=bool(directed), u_turns="forbid")
        for answer in some.itertuples():
            path = network.route(answer.source, answer.target)
            assert path.cost == answer.agg_cost == path.legs.weight.sum() + path.legs.switch_cost.sum()


@pytest.mark.long
def test_lima_against_networkx(shared, load):
    folder, by_type = shared / "data" / "road_lima", {"thru": 0.0, "right": 50.5, "left": 200.25, "uturn": 1000.0}
    links, moves = pd.read_csv(folder / "link.csv", dtype=str), pd.read_csv(folder / "movement.csv", dtype=str)
    length, explicit = dict(zip(links.link_id, links.length.astype(float), strict=True)), nx.DiGraph()
    for move in moves.drop_duplicates(["ib_link_id", "ob_link_id"]).itertuples():
        explicit.add_edge(move.ib_link_id, move.ob_link_id, weight=by_type.get(move.type, 0) + length[move.ob_link_id])
    free = links[~links.to_node_id.isin(moves.node_id)].merge(links, left_on="to_node_id", right_on="from_node_id")
    explicit.add_weighted_edges_from((a, b, length[b]) for a, b in zip(free.link_id_x, free.link_id_y, strict=True))
    explicit.add_weighted_edges_from(
        (("from", link.from_node_id), link.link_id, length[link.link_id]) for link in links.itertuples()
    )
    explicit.add_weighted_edges_from((link.link_id, ("to", link.to_node_id), 0) for link in links.itertuples())

    network, random = load(folder, switch_cost=lambda pairs: pairs.turn_type.map(by_type).fillna(0)), Random(0)
    for _ in range(100):
        origin, destination = random.sample(sorted(set(links.from_node_id) & set(links.to_node_id)), 2)
        wanted = nx.bidirectional_dijkstra(explicit, ("from", origin), ("to", destination))[0]
        assert network.route(origin, destination).cost == pytest.approx(wanted)


@pytest.mark.long
@pytest.mark.parametrize("arguments", [[], ["--neo4j"] if EXHAUSTIVE else ["--neo4j", "air"]])
def test_independently_computed_answers(shared, neo4j_env, arguments):
    done = subprocess.run(
        [sys.executable, shared / "tools" / "check_answers.py", *arguments], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout[:5]) == (0, "0 of "), done.stdout + done.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    "source",
    ["rail_china/stops.csv", "air_china/flights.csv", "air_france/flights.csv", *(f"gtfs/{name}" for name in FEEDS)],
)
def test_every_timetable_loads_and_verifies(shared, db, source):
    name = source.partition("/")[2]
    days = 0 if name in LARGE and not EXHAUSTIVE else None
    network = db.load(shared / "data" / source, "real", replace=True, date=DATES.get(name), days=days)
    result = network.verify()
    assert (result.problems, result.answers > 0) == ([], True)


@pytest.mark.long
@pytest.mark.parametrize(
    "source",
    ["rail_china/stops.csv", "air_china/flights.csv", "air_france/flights.csv", *(f"gtfs/{name}" for name in DATES)],
)
def test_a_cost_function_loads_and_routes_on_every_timetable(shared, source):
    """A function that adds five minutes to each transfer must give the costs that a penalty does."""
    path, date = shared / "data" / source, DATES.get(source.partition("/")[2])
    plain = linegraph.read(path, date=date)
    priced = linegraph.read(path, date=date, switch_cost=lambda pairs: pairs.wait + 300 * pairs.transfers)
    random, stations, compared = Random(0), plain.stations().station.tolist(), 0
    while compared < 10:
        origin, depart = random.choice(stations), f"{random.randint(6, 18):02}:00"
        usual = plain.reach(origin, depart=depart, transfer_penalty=300, max_duration="24h")
        for row in usual[usual.seconds > 0].sample(frac=1, random_state=0).head(2).itertuples():
            wanted = plain.route(origin, row.station, depart=depart, transfer_penalty=300)
            journey = priced.route(origin, row.station, depart=depart)
            assert (journey.seconds, journey.transfers) == (wanted.cost, wanted.transfers)
            compared += 1


@pytest.mark.long
def test_chinas_full_form(shared, db, cypher):
    network = db.load(shared / "data" / "rail_china" / "stops.csv", "real", replace=True, form="full", min_transfer=0)
    first = network.info()["generation"] * 10**10
    counted = (
        "MATCH (a:LineGraph) WHERE $first <= a.key < $first + 1000000000 RETURN sum(COUNT { (a)-[:SWITCH]->() }) AS n"
    )
    assert cypher(counted, first=first) == [{"n": 3_810_426}]
    assert network.verify().problems == []
    dijkstra, *extended, type_0, type_1, type_2 = network.experiment().expanded
    assert type_0 == dijkstra
    assert [type_1 / extended[1], type_2 / extended[2]] == pytest.approx([0.5, 0.5], abs=0.05)
