"""A query on the user's own graph as a source."""

import io
import re

import pandas as pd
import pytest

import linegraph
from linegraph import Cypher, InputError, LimitError, LinegraphWarning
from linegraph.cli import main
from linegraph.loading import prepare
from linegraph.model import limits
from linegraph.networks import in_memory
from linegraph.networks.backings import InMemory
from linegraph.store import own

THEIRS = "MATCH (n) WHERE NOT n:LineGraph RETURN labels(n), properties(n), COUNT { (n)--() } ORDER BY elementId(n)"
FLIGHTS = "MATCH (a:Station)<-[:LEAVES]-(f:Flight)-[:REACHES]->(b:Station) "
ENDS = "RETURN 'a' AS origin, 'b' AS destination, "
ARC = ENDS + "1 AS weight"
PARIS = "datetime('2027-03-02T08:00[Europe/Paris]') AS departure, "
NEW_YORK = "datetime('2027-03-02T11:00[America/New_York]') AS arrival"

pytestmark = pytest.mark.filterwarnings("error::linegraph.LinegraphWarning")


@pytest.fixture(scope="module", autouse=True)
def flights(db, cypher):
    """The second flight leaves in the hour that New York's clocks show twice, after they are put back."""
    cypher("""
        CREATE (a:Station {code: 'Alder', at: point({latitude: 49, longitude: 2.5}), change: duration('PT1M')}),
               (b:Station {code: 'Birch', at: point({latitude: 40.5, longitude: -74, height: 4}),
                           change: duration('PT2H')}),
               (c:Station {code: 'Cedar', at: point({latitude: 42, longitude: -88}), change: duration('PT1M')}),
               (a)<-[:LEAVES]-(:Flight {flight: 'F1', departure: datetime('2027-11-06T23:00[Europe/Paris]'),
                    arrival: datetime('2027-11-07T01:40-04:00[America/New_York]')})-[:REACHES]->(b),
               (b)<-[:LEAVES]-(:Flight {flight: 'F2', departure: datetime('2027-11-07T01:20-05:00[America/New_York]'),
                    arrival: datetime('2027-11-07T03:00[America/Chicago]')})-[:REACHES]->(c)
    """)
    db.load(pd.DataFrame([("x", "y", "08:00", "09:00")], columns=["from", "to", "dep", "arr"]), "own")
    before = cypher(THEIRS)
    yield
    after = cypher(THEIRS)
    cypher("MATCH (n:Station|Flight) WHERE NOT n:LineGraph DETACH DELETE n")
    db.drop("own")
    assert after == before


@pytest.fixture
def read(db):
    """Reads from the real server as `db.load` does, and saves the time that storing takes."""
    return lambda query, **options: linegraph.Network(
        InMemory(in_memory(*prepare(Cypher(query), options, db._connection)))
    )


def times(journey):
    return " ".join(journey.legs[["departure_local", "arrival_local"]].to_numpy().ravel())


@pytest.mark.parametrize(
    ("returned", "columns"),
    [
        ("a AS origin, f, b AS destination", {}),
        ("f {.*, from: a.code, to: b.code, fromPoint: a.at, toPoint: b.at} AS hop", {}),
        ("f.flight, a.code, b.code, f.departure, f.arrival, b.at, a.at", {"origin": "a.code", "destination": "b.code"}),
    ],
)
def test_flights_keep_their_zones_and_positions(read, returned, columns):
    network = read(f"{FLIGHTS} RETURN {returned} ORDER BY f.flight", columns=columns, strict=True)
    journey = network.route("Alder", "Cedar", depart="2027-11-06T22:00")
    assert list(journey.legs.trip) == ["F1", "F2"]
    assert times(journey) == (
        "2027-11-06T23:00:00+01:00 2027-11-07T01:40:00-04:00 2027-11-07T01:20:00-05:00 2027-11-07T03:00:00-06:00"
    )
    assert network.stations()[["lat", "lon"]].to_numpy().tolist() == [[49, 2.5], [40.5, -74], [42, -88]]


def test_a_stored_network_takes_parameters_and_queries_as_options(db):
    source = Cypher(f"{FLIGHTS} WHERE f.flight IN $ids RETURN a AS origin, f, b AS destination", {"ids": ["F1", "F2"]})
    stations = "MATCH (s:Station) WHERE NOT s:LineGraph RETURN s.code, "
    options = {"timezones": Cypher(stations + "'Asia/Tokyo' AS zone"), "min_transfer_at": Cypher(stations + "s.change")}
    network = db.load(source, "own", replace=True, **options)
    assert times(network.route("Alder", "Birch")) == "2027-11-07T07:00:00+09:00 2027-11-07T14:40:00+09:00"
    assert network.route("Alder", "Cedar") is None
    assert network.stations().set_index("station").lat["Birch"] == 40.5


@pytest.mark.parametrize(
    ("returned", "wanted"),
    [
        (PARIS + NEW_YORK, "01T08:00:00+02:00 01T11:00:00-04:00"),
        (PARIS + NEW_YORK + ", ['Tue', 'Fri'] AS days", "02T08:00:00+02:00 02T11:00:00-04:00"),
        (PARIS + NEW_YORK + ", date('2027-03-02') AS valid_from, date('2027-09-01') AS valid_to",
         "01T08:00:00+02:00 01T11:00:00-04:00"),
        (PARIS + "duration('P1DT2H') AS duration", "01T08:00:00+02:00 02T10:00:00+02:00"),
        (PARIS + "datetime('2027-03-02T11:00-05:00') AS arrival", "01T08:00:00+02:00 01T10:00:00-05:00"),
        ("time('08:00+02:00') AS dep, time('09:00-01:00') AS arr", "01T08:00:00+02:00 01T09:00:00-01:00"),
        ("localtime('08:00') AS dep, localtime('09:00') AS arr, [1, 6] AS days", "03T08:00:00+00:00 03T09:00:00+00:00"),
        ("duration('PT23H') AS dep, duration('PT49H') AS arr, [day IN range(1, 7) | day = 5] AS days",
         "02T23:00:00+00:00 04T01:00:00+00:00"),
    ],
)  # fmt: skip
def test_temporal_values_in_summer(read, returned, wanted):
    assert times(read(ENDS + returned).route("a", "b", depart="2027-07-01T07:00")).replace("2027-07-", "") == wanted


def test_daylight_saving_holds_after_2037(read):
    network = read((ENDS + PARIS + NEW_YORK).replace("2027-03", "2040-07"))
    journey = network.route("a", "b", depart="2040-07-02T07:00")
    assert times(journey) == "2040-07-02T08:00:00+02:00 2040-07-02T11:00:00-04:00"


def test_calls_in_batches_whose_maps_differ(read, monkeypatch):
    monkeypatch.setattr(own, "BATCH_ROWS", 2)
    network = read("""
        UNWIND [3, 1, 5, 2, 4] AS i
        WITH i, {train: 'T', seq: i, stop: 's' + i, dep: localdatetime('2027-03-02T08:00') + duration({hours: i})} AS c
        RETURN CASE i WHEN 2 THEN c {.*, at: point({latitude: 1, longitude: 2})} ELSE c END AS call
    """)
    assert network.route("s1", "s5").seconds == 4 * 3600
    assert network.stations().dropna()[["station", "lat", "lon"]].to_numpy().tolist() == [["s2", 1, 2]]


def test_the_papers_example_with_durations_turns_and_restrictions(read):
    arcs = """
        UNWIND [['e1', 'v1', 'v3', 3], ['e2', 'v1', 'v2', 3], ['e,3', 'v2', 'v3', 3], ['e4', 'v3', 'v4', 4]] AS e
        RETURN e[0] AS arc, e[1] AS origin, e[2] AS destination, duration({minutes: e[3]}) AS weight
    """
    turns = Cypher("""
        UNWIND [['e2', 'e,3', 1], ['e,3', 'e4', 1], ['e1', 'e4', 6]] AS t
        RETURN t[0] AS from_arc, t[1] AS to_arc, duration({minutes: t[2]}) AS cost
    """)
    assert read(arcs, turns=turns).route("v1", "v4").cost == 12 * 60
    banned = Cypher("RETURN ['e2', 'e,3', 'e4'] AS path")
    assert read(arcs, turns=turns, restrictions=banned).route("v1", "v4").cost == 13 * 60
    with pytest.raises(InputError, match="the query for restrictions: row 1: path"):
        read(arcs, restrictions=Cypher("RETURN ['e2', 'e,3', null] AS path"))


@pytest.mark.parametrize(
    ("query", "doubt"),
    [
        (ARC + ", point({x: 1, y: 2}) AS origin_position", "Cartesian point"),
        (ARC + ", point({latitude: 1, longitude: 2}) AS middle", "unclear whose they are"),
        (ARC + ", null AS oneway", "null in every row"),
        (FLIGHTS + "RETURN 'T' AS train, a.code AS station, localtime(f.departure) AS departure", "no order"),
        (ARC + ", {id: 1} AS x, {id: 2} AS y", "may be the arc"),
        ("UNWIND [1, duration('PT1M')] AS w " + ENDS + "w AS weight", "number in a column of durations"),
        (f"UNWIND [1, 2] AS i {ENDS} i AS weight, point({{latitude: i, longitude: 2}}) AS from_at", "second position"),
        (FLIGHTS + "RETURN a.code AS from, b.code AS to, f.departure, f.departure + duration('PT1H') AS arrival",
         "another zone than its station's"),
        (ENDS + PARIS + "datetime('2027-03-02T11:00-05:00') AS arrival, [1, 2] AS days", "keeps its offset"),
        ("MATCH (s:Station) RETURN s.code AS origin, s.code + '2' AS destination, s.at.y AS weight",
         "only nulls.*NOT n:LineGraph"),
        ("MATCH (s:Station) WHERE s.stop_id IS NOT NULL RETURN s.stop_id AS from, 'b' AS to, 1 AS weight",
         "those of the stored networks.*NOT n:LineGraph"),
    ],
)  # fmt: skip
def test_what_may_be_a_slip_is_reported_and_strict_refuses_it(read, query, doubt):
    with pytest.warns(LinegraphWarning, match=doubt):
        network = read(query)
    assert "Cartesian" not in doubt or network.stations().lat.isna().all()
    with pytest.raises(InputError, match=doubt):
        read(query, strict=True)


def test_an_option_with_no_rows_is_reported(read):
    with pytest.warns(LinegraphWarning, match="the query for turns: doubted 1 × empty result"):
        read(ARC, turns=Cypher("UNWIND [] AS t RETURN t AS from_arc, t AS to_arc"))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("MATCH (f:Flight) SET f.seen = true " + ARC, "would write"),
        ("CALL { CREATE (:Flight) } IN TRANSACTIONS " + ARC, "would write|IN TRANSACTIONS"),
        ("CALL db.createLabel('Made') " + ARC, "would write"),
        ("MATCH (f:Flight RETURN f", "Invalid input 'RETURN'"),
        ("RETURN $missing AS origin", "missing"),
        ("MATCH (f:Nothing) RETURN f.origin", "The query returned no rows."),
        ("UNWIND [1, 2, -3] AS w " + ENDS + "w AS weight", "the query: row 3: .*weight '-3'"),
        ("UNWIND ['P1D', 'P1M'] AS w " + ENDS + "duration(w) AS weight", "row 2: weight: the duration P1M counts"),
        (ARC + ", date('+12027-01-01') AS since", "row 1: since: .*cannot represent"),
        ("MATCH p = (:Flight)-->() RETURN p", "row 1: p: this is a path"),
        ("MATCH (f:Flight) RETURN collect(f) AS all", "row 1: all: this is a list of nodes"),
        ("MATCH (s:Station) RETURN s", "one of linegraph's own nodes"),
        (FLIGHTS + "RETURN a.code, b.code, f.departure, f.arrival", "'a.code', 'b.code'.*AS names a column"),
        (FLIGHTS + "RETURN a.cod AS from, b.code AS to, 1 AS weight", "(?s)no from.*null in every row.*'from'"),
    ],
)
def test_a_refused_query_changes_nothing(db, cypher, query, message):
    def state():
        return cypher(THEIRS), cypher("MATCH (n) RETURN count(n)"), db.networks().to_dict()

    before = state()
    with pytest.raises(InputError, match=message):
        db.load(Cypher(query), "own", replace=True)
    assert state() == before


@pytest.mark.parametrize(("limit", "noun"), [("ROWS", "rows"), ("CELLS", "cells")])
def test_an_endless_result_stops_at_the_limit(db, monkeypatch, limit, noun):
    monkeypatch.setattr(limits, limit, 6000)
    endless = "UNWIND range(1, 1000000) AS i UNWIND range(1, 1000000) AS j RETURN i"
    with pytest.raises(LimitError, match=f"at least 10,000 {noun}"):
        db.load(Cypher(endless), "endless")


def test_what_is_no_query_or_has_no_database(db):
    for wrong in (lambda: Cypher(" "), lambda: Cypher(ARC, [1]), lambda: db.load(Cypher(ARC, {"x": db}), "wrong")):
        with pytest.raises(InputError, match=r"A query is some text|parameter"):
            wrong()
    for source, options in ((Cypher(ARC), {}), (pd.DataFrame(), {"turns": Cypher(ARC)})):
        with pytest.raises(InputError, match=r"db\.load"):
            linegraph.read(source, **options)


def test_load_graph_says_what_it_read_and_takes_a_query(db, cypher, capsys):
    cypher("CREATE (:Halt {n: 1})-[:WAY {id: 'p', km: 1}]->(:Halt {n: 2})-[:WAY {id: 'q', km: 1}]->(:Halt {n: 3})")
    where = {"label": "Halt", "key": "n", "relationship": "WAY", "weight": "km", "relationship_key": "id"}
    try:
        turns = Cypher("RETURN 'p' AS from_arc, 'q' AS to_arc, 5 AS cost")
        network = db.load_graph("halts", turns=turns, **where)
    finally:
        cypher("MATCH (n:Halt) DETACH DELETE n")
    assert network.route("1", "3").cost == 7
    assert ":Halt nodes named by 'n', and the :WAY relationships as one-way arcs" in capsys.readouterr().err
    db.drop("halts")


def test_the_command_line(db, neo4j_env, tmp_path, monkeypatch, capsys):
    def load(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["load", "--name", "shell", "--replace", *map(str, arguments)])
        return f"{stopped.value.code} {''.join(capsys.readouterr())}"

    file = tmp_path / "arcs.cypher"
    file.write_text(f"// Über\r\n{ARC}; /* Done. */\r\n", "utf-8-sig")
    assert load("--cypher", file).startswith("0 Stored shell: 2 nodes, 1 arc")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(f"{ENDS} 7 AS km".encode("utf-16"))))
    assert load("--cypher", "-", "--column", "weight=km").startswith("0 Stored")
    assert db.network("shell").route("a", "b").cost == 7
    assert re.match("2 .*not both", load("arcs.csv", "--cypher", file))
    assert re.match("2 .*give a SOURCE, or a query", load())
    assert re.match("2 .*say --cypher", load(file))
    assert re.match("2 .*Cannot read", load("--cypher", tmp_path / "missing"))
    db.drop("shell")
