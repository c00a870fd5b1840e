"""The queries under cypher/inspect, run with their own `:param` lines."""

from itertools import permutations

import pytest

from linegraph.cli.networks import DEMO
from linegraph.store.statements import FOLDER
from tests.feeds import gtfs

X1, X2, R4 = (
    "X1 Birchfield → Cedar Junction 08:27",
    "X2 Cedar Junction → Fernhill 08:55",
    "R4 Cedar Junction → Hazel Cross 09:15",
)
X6_IN, X6_OUT = "X6 Fernhill → Cedar Junction 16:30", "X6 Cedar Junction → Birchfield 17:10"


@pytest.fixture
def inspect(cypher, demo):
    def inspect(name, **changes):
        query, parameters = (FOLDER / "inspect" / f"{name}.cypher").read_text("utf-8"), {}
        if query.startswith(":param"):
            line, query = query.split("\n", 1)
            parameters = cypher(f"RETURN {line.removeprefix(':param').rstrip(';')} AS given")[0]["given"]
        return [list(row.values()) for row in cypher(query, **parameters | changes)]

    return inspect


def test_every_query_is_tested(request):
    source = request.path.read_text("utf-8")
    assert [file.stem for file in (FOLDER / "inspect").glob("*.cypher") if f'inspect("{file.stem}"' not in source] == []


def test_tables(inspect):
    assert ["demo", "compact", 34, 60, None, None] in [row[:6] for row in inspect("networks")]
    assert inspect("load_report") == [[2, 2, 120, 250, None, "[]"]]
    assert inspect("departure_board") == [
        ["08:55:00", "X2", "Fernhill"],
        ["09:15:00", "R4", "Hazel Cross"],
        ["17:10:00", "X6", "Birchfield"],
    ]
    assert [row[1:3] for row in inspect("trip_hops")] == [
        ["Birchfield", 2100],
        ["Dunmore", 3300],
        ["Elm Harbour", 3600],
        ["Glenport", 3900],
    ]
    assert inspect("busiest_interchanges")[:2] == [["Birchfield", 3, 3, 9], ["Cedar Junction", 2, 3, 6]]


def test_switches_in_both_forms(inspect, db):
    db.load(DEMO, "demo in full", form="full")
    assert (
        inspect("switches_out")
        == inspect("switches_out", network="demo in full")
        == [[R4, 1, 900], [X6_OUT, 1, 29400], [X2, 1, 86100]]
    )
    assert inspect("pruning", network="demo in full") == [
        [R4, [1, 900], [X1], [X6_IN]],
        [X2, [1, 57000], [X6_IN], [X1]],
        [X6_OUT, [0, 300], [X6_IN], [X1]],
    ]


def test_pictures(inspect):
    switches = [
        (source["caption"], switch["seconds"], target["caption"])
        for source, switch, target in inspect("around_station")
    ]
    assert len(switches) == 9 and {(X1, 900, "wait 09:15"), ("wait 09:15", 0, R4), (X6_IN, 300, X6_OUT)} < set(switches)
    assert {row[2]["caption"] for row in inspect("stations_around")} == {X1, X2, R4, X6_IN, X6_OUT}


def test_a_dated_board_is_in_the_feeds_zone(inspect, db, tmp_path):
    db.load(gtfs(tmp_path, "T: A 08:00, B 09:00", zone="Asia/Tokyo"), "board", date="2026-06-01")
    assert inspect("departure_board", network="board", station="A", after="08:01") == [["08:00:00", "T", "B"]]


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
