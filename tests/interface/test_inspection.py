"""The queries under cypher/inspect and in the graph model's page, run as someone would paste and edit them."""

import re
from itertools import permutations

import neo4j
import pytest

from linegraph.cli.networks import DEMO
from linegraph.store.statements import FOLDER
from tests.feeds import gtfs
from tests.interface.test_docs import ROOT
from tests.store import formats

QUERIES = sorted(file.stem for file in (FOLDER / "inspect").glob("*.cypher"))
X1, X2, R4 = (
    "X1 Birchfield → Cedar Junction 08:27",
    "X2 Cedar Junction → Fernhill 08:55",
    "R4 Cedar Junction → Hazel Cross 09:15",
)
X6_IN, X6_OUT = "X6 Fernhill → Cedar Junction 16:30", "X6 Cedar Junction → Birchfield 17:10"
CALENDAR = """
# calendar_dates
service_id,date,exception_type
mon,20260608,2
mon,20260610,1
# frequencies
trip_id,start_time,end_time,headway_secs
Soon,18:00:00,18:30:00,1800
Soon,12:05:00,12:30:00,1800
"""


def edited(name, changes):
    """A query with other values in its first line."""
    query = (FOLDER / "inspect" / f"{name}.cypher").read_text("utf-8")
    for variable in changes:
        query = re.sub(rf"(?:'[^']*'|null)( AS {variable}\b)", rf"${variable}\1", query, count=1)
    return query


@pytest.fixture
def inspect(cypher, demo):
    return lambda name, **changes: [list(row.values()) for row in cypher(edited(name, changes), **changes)]


@pytest.fixture(scope="module")
def others(db, tmp_path_factory):
    db.load(DEMO, "demo in full", form="full")
    feed = gtfs(tmp_path_factory.mktemp("border"), formats.ZONED_TRIPS, formats.ZONES + CALENDAR)
    db.load(feed, "border", date="2026-06-01")


def test_every_query_is_tested(request):
    source = request.path.read_text("utf-8")
    assert [name for name in QUERIES if f'inspect("{name}"' not in source] == []


def test_tables(inspect):
    assert ["demo", "compact", 34, 60, None, None] in [row[:6] for row in inspect("networks")]
    assert inspect("load_report") == [[2, 2, 120, 250, None, "[]"]]
    assert [row[:3] for row in inspect("departure_board")] == [
        ["08:55:00", "X2", "Fernhill"],
        ["09:15:00", "R4", "Hazel Cross"],
        ["17:10:00", "X6", "Birchfield"],
    ]
    assert inspect("trip_hops", wanted="N7") == [
        ["Elm Harbour", "Dunmore", 3600, "23:10:00", "00:10:00"],
        ["Dunmore", "Alder Bay", 5100, "00:15:00", "01:40:00"],
    ]
    assert [row[3:] for row in inspect("trip_stops", wanted="N7")] == [
        ["Elm Harbour", "23:10:00", "23:10:00"],
        ["Dunmore", "00:10:00", "00:15:00"],
        ["Alder Bay", "01:40:00", "01:40:00"],
    ]
    assert inspect("busiest_interchanges")[:2] == [["Birchfield", 3, 3, 9], ["Cedar Junction", 2, 3, 6]]
    assert [row[:5] for row in inspect("station_routes")] == [["Cedar Junction", None, None, None, 4]]
    assert inspect("running_on") == [[None, None, 7, ["S3", "X1", "X2", "R4", "R5", "X6", "N7"]]]


def test_switches_in_both_forms(inspect, others):
    for network in ("demo", "demo in full"):
        assert inspect("switches_out", network=network) == [[R4, 1, 900], [X6_OUT, 1, 29400], [X2, 1, 86100]]
        assert inspect("pruning", network=network) == [
            [R4, [1, 900], [X1], [X6_IN]],
            [X2, [1, 57000], [X6_IN], [X1]],
            [X6_OUT, [0, 300], [X6_IN], [X1]],
        ]


def test_pictures(inspect):
    [[kinds, ties]] = inspect("schema")
    assert "LineGraph" not in {kind["name"] for kind in kinds}
    assert ("Trip", "FOLLOWS", "Pattern") in {(tie.start_node["name"], tie.type, tie.end_node["name"]) for tie in ties}
    switches = [
        (source["caption"], switch["seconds"], target["caption"])
        for source, switch, target in inspect("around_station")
    ]
    assert len(switches) == 9 and {(X1, 900, "wait 09:15"), ("wait 09:15", 0, R4), (X6_IN, 300, X6_OUT)} < set(switches)
    assert {row[2]["caption"] for row in inspect("stations_around")} == {X1, X2, R4, X6_IN, X6_OUT}


@pytest.mark.parametrize(
    ("madrid", "lisbon", "porto", "trip"), [("M", "L", "P", "In"), ("Madrid", "Lisboa", "Porto", "101")]
)
def test_a_feed_by_ids_and_by_names_on_local_clocks(inspect, others, madrid, lisbon, porto, trip):
    assert inspect("departure_board", network="border", wanted=lisbon, after="11:06")[:3] == [
        ["11:10:00", "Later", "Porto", "Lusitania", "2026-06-01", "L"],
        ["17:00:00", "Soon", "Porto", "Lusitania", "2026-06-01", "L"],
        ["11:05:00", "Soon", "Porto", "Lusitania", "2026-06-02", "L"],
    ]
    assert len(inspect("departure_board", network="border", wanted=lisbon, after="17:00", day="2026-06-02")) == 1
    assert inspect("station_routes", network="border", wanted=lisbon) == [
        ["L", "R", "Lusitania", "Border Rail", 3, ["Lisboa → Porto", "Madrid → Lisboa"]]
    ]
    assert inspect("trip_stops", network="border", wanted=trip) == [
        ["In", 1, "M", "Madrid", "08:00:00", "08:00:00"],
        ["In", 2, "L1", "Lisboa", "11:00:00", "11:00:00"],
    ]
    assert inspect("trip_hops", network="border", wanted=trip)[1][4] == "2026-06-02T11:00:00+01:00[Europe/Lisbon]"
    assert inspect("switches_out", network="border", wanted=lisbon, wanted_trip=trip)[0][1:] == [1, 600]
    assert inspect("best_route", network="border", origin=madrid, destination=porto)[0][:2] == [1, 7.5 * 3600]


def test_what_runs_follows_the_calendar_and_its_exceptions(inspect, others):
    wanted = {"06-01": 3, "06-02": 2, "06-08": 2, "06-10": 3, "12-28": 3, "12-31": 2}
    assert {day: inspect("running_on", network="border", day=f"2026-{day}")[0][2] for day in wanted} == wanted
    assert inspect("running_on", network="border", day="2027-01-04") == []


@pytest.mark.parametrize("times", [{"arrival": "07:00"}, {"duration": "7h"}])
def test_the_stops_of_a_flight_are_on_their_own_clocks(inspect, db, times):
    flights = formats.FLIGHTS.drop(columns="arrival").assign(departure="19:00", **times)
    zones = {"JFK": "America/New_York", "LHR": "Europe/London"}
    db.load(flights, "flight", timezones=zones, date="2026-06-01", days=1, replace=True)
    assert [row[4] for row in inspect("trip_stops", network="flight", wanted="F1")] == ["19:00:00", "07:00:00"]
    # For two weeks of March, only New York has put its clocks forward.
    landed = inspect("trip_stops", network="flight", wanted="F1", day="2026-03-16")[1][4]
    legs = db.network("flight").route("JFK", "LHR", depart="2026-03-16 12:00").legs
    assert landed == legs.arrival_local[0][11:19]


def test_cypher_agrees_with_python(inspect, demo, cypher):
    for origin, destination in list(permutations(demo.stations().station, 2))[::3]:
        journey = demo.route(origin, destination)
        assert inspect("best_route", origin=origin, destination=destination)[0][:2] == [
            journey.transfers,
            journey.seconds,
        ]
        drawn = cypher(journey.to_cypher())
        switches = [row["switch"] for row in drawn[:-1]]
        assert sum(switch["transfers"] for switch in switches) == journey.transfers
        assert sum(part.get("seconds", 0) for part in (*switches, *(row["arc"] for row in drawn))) == journey.seconds
        assert (drawn[0]["stations"].start_node["stop_id"], drawn[-1]["stations"].end_node["stop_id"]) == (
            origin,
            destination,
        )


def test_the_queries_of_format_1_still_give_their_results(cypher, demo, others):
    def released(name, **changes):
        query, parameters = (formats.FOLDER / "inspect_1" / f"{name}.cypher").read_text("utf-8"), {}
        if query.startswith(":param"):
            line, query = query.split("\n", 1)
            parameters = cypher(f"RETURN {line.removeprefix(':param').rstrip(';')} AS given")[0]["given"]
        return [list(row.values()) for row in cypher(query, **parameters | changes)]

    assert ["demo", "compact", 34, 60, None, None] in [row[:6] for row in released("networks")]
    assert released("load_report") == [[2, 2, 120, 250, None, "[]"]]
    assert [row[:2] for row in released("departure_board")] == [
        ["08:55:00", "X2"],
        ["09:15:00", "R4"],
        ["17:10:00", "X6"],
    ]
    assert released("departure_board", network="border", station="M")[0] == ["08:00:00", "In", "Lisboa"]
    assert [row[2] for row in released("trip_hops")] == [2100, 3300, 3600, 3900]
    assert released("busiest_interchanges")[:2] == [["Birchfield", 3, 3, 9], ["Cedar Junction", 2, 3, 6]]
    assert released("switches_out") == [[R4, 1, 900], [X6_OUT, 1, 29400], [X2, 1, 86100]]
    assert released("pruning", network="demo in full")[0] == [R4, [1, 900], [X1], [X6_IN]]
    assert len(released("around_station")) == 9
    assert sorted(row[2]["caption"] for row in released("stations_around")) == sorted([X1, X2, R4, X6_IN, X6_OUT])
    assert released("best_route")[0][:2] == [0, 13800]


def test_the_graph_models_examples_give_the_tables_below_them(cypher, demo):
    page = (ROOT / "docs" / "graph-model.md").read_text("utf-8")
    examples = re.findall(r"^```cypher\n([^`]*)```\n\n((?:\|.*\n)+)", page, re.MULTILINE)
    assert len(examples) == page.count("```cypher") > 0
    for query, table in examples:
        heading, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        found = [{name: str(value) for name, value in row.items()} for row in cypher(query)]
        assert found == [dict(zip(heading, row, strict=True)) for row in rows]


@pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
@pytest.mark.long
def test_no_query_works_harder_beside_four_other_networks(db, cypher, neo4j_server, shared):
    data = shared / "data"
    db.load(data / "gtfs" / "amazon_shuttle", "alone", days=1)
    day = db.network("alone").info()["date"]
    [first] = cypher("""
        MATCH (:Network {network: 'alone'})-[:CURRENT]->()-[:HAS]->(origin)<-[:FROM]-(hop)
        MATCH (next)<-[:TO]-(hop)-[:OF]->(trip) WHERE hop.departure.hour >= 6
        RETURN origin.stop_name AS origin, next.stop_name AS next, trip.trip_id AS trip ORDER BY hop.departure LIMIT 1
    """)
    given = {"network": "alone", "wanted": first["next"], "wanted_trip": first["trip"], "day": str(day)}
    given |= {"origin": first["origin"], "destination": first["next"]}

    def hits(plan):
        return plan["dbHits"] + sum(map(hits, plan.get("children", ())))

    def work():
        cypher("CALL db.clearQueryCaches()")  # Each is planned afresh, on the database's present statistics.
        found, auth = {}, (neo4j_server.user, neo4j_server.password)
        with neo4j.GraphDatabase.driver(
            neo4j_server.uri, auth=auth, telemetry_disabled=True, notifications_min_severity="OFF"
        ) as driver:
            for name in sorted(set(QUERIES) - {"schema"}):  # That one is about the whole database.
                values = given | {"wanted": first["trip"]} if name.startswith("trip") else given
                plan = driver.execute_query(f"EXPLAIN {edited(name, values)}", values).summary.plan
                assert "AllNodesScan" not in str(plan), name  # Running such a plan could take hours.
                result = driver.execute_query(f"PROFILE {edited(name, values)}", values)
                assert result.records, name
                found[name] = hits(result.summary.profile)
                if name == "networks":  # It has a row for each.
                    found[name] /= len(result.records)
        return found

    beside = ["gtfs/caltrain.zip", "air_france/flights.csv", "road_pgrouting/edges.csv", "mmri/1a"]
    for name in beside:
        db.load(data / name, name, **{"days": 1} if name.startswith(("gtfs", "mmri")) else {})
    among = work()
    for name in beside:
        db.drop(name)
    alone = work()  # Measured second, as a type of relationship that a database has never held costs no hit.
    db.drop("alone")
    assert {name: (alone[name], more) for name, more in among.items() if more > alone[name]} == {}
