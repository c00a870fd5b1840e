"""Stored changes: what they look like, and what killed, rival and replaced writers do to them."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import linegraph
from linegraph.changes import Cancel, Close, Delay, Realtime
from tests.editing.snapshots import MONDAY, alert, call, snapshot, update
from tests.feeds import costs, gtfs, told
from tests.seeds import EXHAUSTIVE
from tests.store.formats import FOLDER, restore
from tests.store.test_kills import paused_writer
from tests.store.timetables import leftovers, version

pytestmark = pytest.mark.filterwarnings("ignore:The changes to")
TRIPS = "T: A 08:00, B 08:10\nU: A 08:00, C 08:20\nV/R2: A 08:00, D 08:30"


@pytest.fixture
def city(db, tmp_path):
    return db.load(gtfs(tmp_path, TRIPS), "updated", replace=True, date=MONDAY)


def listed(network):
    return [each["change"] for each in network.info()["changes"]]


def test_changes_are_nodes_tied_to_what_they_touch(city, db, cypher):
    db.update("updated", Delay("T", "5m"), Cancel(route="R2"), Close("C"))
    rows = cypher("""
        MATCH (:Network {network: 'updated'})-[:CURRENT]->(:Generation)-[:CHANGED_BY]->(c:Change)-[:AFFECTS]->(named)
        RETURN c.kind AS kind, coalesce(named.trip_id, named.route_id, named.stop_id) AS id ORDER BY c.number
    """)
    assert [tuple(row.values()) for row in rows] == [("delay", "T"), ("cancel", "R2"), ("close", "C")]
    assert listed(db.revert("updated", only=2)) == ["Delay trip T by 5 min", "Close station C"]
    with pytest.raises(linegraph.InputError, match="no trip 'W'"):
        db.update("updated", Cancel("U"), Cancel("W"))
    assert len(listed(city)) == 2


def test_materialise_builds_them_in_and_revert_still_works(city, db):
    db.update("updated", Realtime(snapshot(update("T", call("B", 300)), alert("Busy", {"route_id": "R"}))))
    assert city.route("A", "B", depart="08:00").stats.source == "timetable"
    db.materialise("updated")
    journey = city.route("A", "B", depart="08:00")
    assert (told(journey), journey.stats.source) == ("T A 08:00 B 08:15", "switches")
    assert (journey.legs.alerts.item(), journey.legs.scheduled_arrival.item().minute) == ("Busy", 10)
    db.revert("updated")
    for algorithm in ("auto", "extended", "pruned"):
        assert told(city.route("A", "B", depart="08:00", algorithm=algorithm)) == "T A 08:00 B 08:10"


def test_a_replaced_feed_takes_its_changes_with_it(city, db, cypher, tmp_path):
    db.update("updated", Cancel("T"))
    with pytest.warns(linegraph.LinegraphWarning, match="went with the timetable"):
        db.load(tmp_path, "updated", replace=True, date=MONDAY)
    assert (listed(city), leftovers(cypher)) == ([], 0)


def test_a_snapshot_lapses_for_every_client_with_no_writer(city, db, monkeypatch):
    db.update("updated", Realtime(snapshot(update("T", call("B", 300))), stale_after="1h"))
    assert city.route("A", "B", depart="08:00").seconds == 900
    later = time.time() + 3601
    monkeypatch.setattr("linegraph.networks.backings.time", type("Clock", (), {"time": lambda: later}))
    assert city.route("A", "B", depart="08:00").seconds == 600


def test_successive_snapshots_leave_the_count_of_nodes_flat(city, db, cypher):
    counts = set()
    for late in range(1, 6):
        db.update("updated", Realtime(snapshot(update("T", call("B", late)))))
        assert city.route("A", "B", depart="08:00").seconds == 600 + late
        counts.add(cypher("MATCH (n:LineGraph) RETURN count(n) AS nodes")[0]["nodes"])
    assert len(counts) == 1


@pytest.mark.parametrize("updates", [8, pytest.param(200 if EXHAUSTIVE else 40, marks=pytest.mark.long)])
def test_readers_never_see_a_part_of_an_update_and_rival_writers_lose_none(city, connect, updates):
    def write():
        with connect() as own:
            for _ in range(updates):
                own.update("updated", *(Delay(trip, 1) for trip in "TUV"))

    def read(network):
        seen = set()
        while not all(writer.done() for writer in writers):
            found = costs(network.reach("A", depart="08:00"))
            [late] = {found[stop][1] - due for stop, due in zip("BCD", (600, 1200, 1800), strict=True)}
            seen.add(late)
        return seen

    with ThreadPoolExecutor(4) as threads, connect() as other:
        writers = [threads.submit(write) for _ in range(2)]
        readers = [threads.submit(read, each) for each in (city, other.network("updated"))]
        assert [each.result() for each in writers] == [None, None]
        assert len(set.union(*(each.result() for each in readers))) > 2
    assert city.route("A", "B", depart="08:00").seconds == 600 + 2 * updates


@pytest.mark.parametrize("stop_at", ["write/changes", pytest.param("write/forget_changes", marks=pytest.mark.long)])
def test_a_killed_update_leaves_the_old_state(db, neo4j_server, stop_at):
    network = db.load(version(1, trains=2), "killed update", replace=True)
    before = db.update("killed update", Delay("T6-0", "1m")).matrix()
    writer = paused_writer(neo4j_server, "update", "killed update", stop_at)
    assert network.matrix().equals(before)
    writer.kill()
    writer.communicate()
    assert (network.matrix().equals(before), len(listed(network))) == (True, 1)
    assert len(listed(db.update("killed update", Cancel("T0-0")))) == 2


def test_format_1_takes_changes_in_memory_and_stores_them_once_materialised(db, cypher):
    db.load(version(1, trains=1), "beside", replace=True)
    names, change = restore(cypher, FOLDER / "more_format_1.jsonl"), Delay("T0-0", "1m", station="S1")
    try:
        wanted = db.network("kept type 2").changed(change).matrix()
        with pytest.raises(linegraph.StoreError, match="linegraph materialise"):
            db.update("kept type 2", change)
        assert not db.materialise("kept type 2").matrix().equals(wanted)
        assert db.update("kept type 2", change).matrix().equals(wanted)
    finally:
        for name in names:
            db.drop(name)
