"""What a release has stored opens, answers, and moves to the present format."""

import pytest

import linegraph
from linegraph.store.generation import FORMAT
from tests.feeds import costs, told
from tests.store.formats import FOLDER, restore
from tests.store.timetables import leftovers, version
from tests.towns import at


@pytest.fixture
def kept(db, cypher):
    """Restores a file, and drops its networks afterwards."""
    if db.networks().empty:
        db.load(version(1, trains=1), "beside")
    names = []
    yield lambda file: names.extend(restore(cypher, FOLDER / f"{file}.jsonl"))
    for name in names:
        db.drop(name)
    assert leftovers(cypher) == 0


@pytest.mark.parametrize("file", [f"format_{number}" for number in range(1, FORMAT + 1)])
def test_every_format_so_far_opens_whole(db, kept, file):
    kept(file)
    dated, daily, plain = networks = [db.network(f"kept {kind}") for kind in ("dated", "daily", "plain")]
    assert [network.verify().problems for network in networks] == [[], [], []]

    assert told(dated.route("Aa", "C", depart="07:00")) == "In A 08:00 H1 09:00 | On H3 09:01 C 09:30"
    assert (
        told(dated.route("A", "X", arrive_by="10:00"))
        == "In A 08:00 H1 09:00 | walk H1 09:00 W 09:01:29 | Shuttle W 09:10 X 09:15"
    )
    assert dated.route("Hub", "A").legs.stays_aboard.tolist() == [False, True]
    assert dated.info()["report"][0]["examples"] == ["row 4: from_stop_id 'A', to_stop_id 'Gone'"]
    assert dated.route("A", "C", depart="2026-11-20 07:00").legs.arrival_local.max() == "2026-11-20T09:30:00+01:00"
    assert db.materialise("kept dated", date="2026-06-02").route("A", "C", depart="07:00").seconds == 26.5 * 3600

    assert daily.route("A", "C").seconds == 26 * 3600 + 60
    assert (
        db.materialise("kept daily", switch_cost=lambda pairs: 7 * (pairs.out_company == "y")).route("A", "C").seconds
        == 7807
    )
    assert plain.route("v1", "v4", switch_cost=lambda pairs: 0.5 * pairs.cost).cost == 10
    assert plain.route("v1", "v4").cost == db.materialise("kept plain").route("v1", "v4").cost == 12.5
    assert set(db.networks().set_index("name").format[["kept dated", "kept daily", "kept plain"]]) == {FORMAT}


def test_more_networks_of_format_1(db, kept):
    kept("more_format_1")
    daily, priced, corrected = (db.network(f"kept {kind}") for kind in ("type 2", "priced", "corrected"))
    assert daily.verify().problems == priced.verify().problems == []
    assert costs(daily.reach("S0")) == costs(linegraph.read(version(1, trains=2)).reach("S0"))

    assert priced.route("A", "C", depart="08:00").seconds == 2 * 3600 + 600
    with pytest.raises(linegraph.QueryError, match="function"):
        priced.route("A", "C", depart="2026-11-20 08:00")

    assert corrected.verify().problems == [
        "An earlier release built this network, and its rule for timed transfers on foot and for in-seat links in "
        "mid-trip has since been corrected. Run `linegraph materialise 'kept corrected'` to build it by the present "
        "rules."
    ]
    moved = db.materialise("kept corrected")
    assert moved.verify().problems == []
    assert moved.route("A", "D", depart="08:00").legs.stays_aboard.tolist() == [False, True]
    assert told(moved.route("A", "E", depart="08:00")).endswith("Bus Near 09:00 E 09:20")


def test_format_2_keeps_zones_pathways_entrances_and_times(db, cypher, kept):
    kept("format_2")
    zones, flights = db.network("kept zones"), db.network("kept flights")
    assert zones.verify().problems == flights.verify().problems == []
    assert zones.route("Madrid", "Porto", depart="08:00").legs.trip.dropna().tolist() == ["In", "Later"]
    assert zones.route("Rua Nova", "Porto", depart="08:00").legs.arrival_local.tolist() == ["2026-06-01T14:00:00+01:00"]
    assert flights.route("JFK", "LHR", depart="2026-11-20 12:00").seconds == 14 * 3600
    alone = db.network("kept alone")
    assert (alone.info()["days"], alone.verify().problems) == (0, [])
    assert told(alone.route("Madrid", "Porto", depart="08:00")) == told(zones.route("Madrid", "Porto", depart="08:00"))
    times = """
        MATCH (:Network {network: 'kept flights'})-[:CURRENT]->()-[:HAS]->()<-[:FROM]-(hop)
        RETURN toString(hop.departure) AS departure, toString(hop.arrival) AS arrival ORDER BY hop.departure DESC
    """
    restored = cypher(times)
    assert restored[0] == {
        "departure": "2026-06-01T19:00:00-04:00[America/New_York]",
        "arrival": "2026-06-02T07:00:00+01:00[Europe/London]",
    }
    db.materialise("kept flights")
    assert cypher(times) == restored


def test_format_2_keeps_streets_shapes_and_several_sources(db, kept):
    kept("more_format_2")
    for network in (db.network("kept doors"), db.materialise("kept doors")):
        assert network.verify().problems == []
        journey = network.route(at(-100, 199), "Point", depart="07:50")
        assert journey.legs.trip.tolist() == ["", "bus:T1", "", "ferry:T1", "S"]
        assert journey.legs.seconds[[0, 2]].tolist() == [299, 299]
        assert journey.legs.arrival_local.iloc[-1] == "2026-06-01T10:05:00+01:00"
        assert list(at(1500, 150)[::-1]) in journey.to_geojson()["features"][1]["geometry"]["coordinates"]


def test_format_2_keeps_roads_and_changes(db, kept):
    kept("changed_format_2")
    roads, timetable = db.network("kept roads"), db.network("kept changes")
    assert roads.verify().problems == timetable.verify().problems == []
    legs = roads.route((0.002, 0.0015), ord("n")).legs
    assert (legs.way.tolist(), legs.name[2], legs.switch_cost.sum(), legs.weight.iloc[-1]) == (
        [1, 3, 5, 5, 6],
        "Loop",
        7,
        100,
    )
    legs = roads.route((0.002, 0.0015), ord("n"), turn_costs={"signals": 2}).legs  # U-turns are no longer forbidden.
    assert (legs.way.tolist(), legs.switch_cost.sum(), legs.weight.iloc[-1]) == ([1, 4, 4, 2, 6], 4, 100)
    [leg] = timetable.route("A", "B", depart="07:00").legs.itertuples()
    assert (leg.arrival.minute, leg.scheduled_arrival.minute, leg.alerts) == (5, 0, "Busy")
    assert told(timetable.route("B", "A", depart="07:00")) == "X B 09:30 A 09:50"
    assert told(timetable.route("A", "B", depart="09:00")) == "T A 08:00 B 09:00"
    assert told(db.revert("kept changes").route("A", "B", depart="09:00")) == "U A 10:00 B 11:00"
