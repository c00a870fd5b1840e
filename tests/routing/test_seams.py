"""Where two features meet, and which engine answers."""

import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import linegraph
from linegraph.changes import Add, Delay
from linegraph.engines import choice
from linegraph.request.parsing import parse
from tests.feeds import calls, gtfs, told
from tests.routing.test_plain_graphs import PAPER
from tests.towns import at, stops

MONDAY = "2026-06-01"
LINE = stops(A=(0, 0), B=(3000, 0))
TRIP = "T/R/mon: A 08:00, B 08:10"


@pytest.fixture
def line(tmp_path):
    return linegraph.read(gtfs(tmp_path / "line", TRIP, LINE), date=MONDAY)


def with_a_branch(network):
    """With a new station N, far from the others."""
    branch = calls("X: A 08:05, N 08:15").assign(lat=[at(0, 0)[0], at(0, 9000)[0]], lon=[at(0, 0)[1], at(0, 9000)[1]])
    return network.changed(Add(branch))


def test_via_may_be_one_of_several_ends_in_every_question(tmp_path):
    places = stops(M1=(0, 0, "Market"), M2=(390, 0, "Market"), E=(4000, 0))
    network = linegraph.read(gtfs(tmp_path, "Slow: M1 08:00, E 08:50\nQuick: M2 08:00, E 08:10", places), date=MONDAY)
    for via, seconds in (("M1", 3000), ("M2", 600)):
        asked = {"depart": "08:00", "via": [via]}
        for origin in ("Market", ["M1", "M2"], ["M2", "M1"]):
            assert network.route(origin, "E", **asked).seconds == seconds
            assert network.reach(origin, **asked).set_index("station").seconds["E"] == seconds
        assert network.matrix(["Market"], ["E"], **asked).seconds.tolist() == [seconds]
        assert [each.seconds for each in network.departures("Market", "E", "07:00", "09:00", via=[via])] == [seconds]
        area = network.isochrones("Market", "30m", **asked)["features"][0]["geometry"]["coordinates"]
        assert max(lon for polygon in area for lon, _ in polygon[0]) > at(4000, 0)[1] or via == "M1"
        assert max(lon for polygon in area for lon, _ in polygon[0]) < at(3000, 0)[1] or via == "M2"


def test_an_isochrone_with_nothing_in_reach_is_empty(line):
    [feature] = line.isochrones("A", "10m", depart="03:00", via=["B"])["features"]
    assert feature["geometry"]["coordinates"] == []


@pytest.mark.parametrize("window", ["2026-05-04", "2026-07-06"])
def test_a_bare_end_is_on_the_date_of_the_start(tmp_path, window):
    network = linegraph.read(gtfs(tmp_path, TRIP, LINE), date=window)
    [journey] = network.departures("A", "B", f"{MONDAY}T07:00", "09:00")
    assert str(journey.legs.departure[0].date()) == MONDAY


def test_until_past_midnight_is_on_the_day_of_date(line):
    table = line.reach("A", depart="31:00", until="32:00", date="2026-05-31").set_index("station")
    assert table.seconds["B"] == line.reach("A", depart="07:00", until="08:00").set_index("station").seconds["B"]


def test_modes_names_the_trips_that_it_leaves_out_for_having_none(line):
    with pytest.warns(linegraph.LinegraphWarning, match="leaves out 1 trip with no mode, such as 'X'"):
        assert with_a_branch(line).route("A", "N", depart="08:00", modes="bus") is None


def test_a_station_is_no_walk_from_itself(everywhere, tmp_path):
    platforms = "# stops\nstop_id,parent_station,location_type\nH,,1\nH1,H,0\nH2,H,0\nE,,0"
    feed = gtfs(tmp_path, "P: H1 08:00, E 08:10\nQ: H2 08:00, E 08:10", platforms)
    assert everywhere(feed, date=MONDAY, min_transfer=0).route("H", "H", depart="07:00") == ""


def test_options_that_rule_out_nothing_suit_a_plain_graph():
    network = linegraph.read(PAPER)
    assert network.route("v1", "v4", wheelchair=False, avoid_routes=[]).cost == network.route("v1", "v4").cost
    for option, value in (("wheelchair", True), ("walk_speed", 1), ("min_transfer", 0), ("modes", [])):
        with pytest.raises(linegraph.QueryError, match=f"{option} is for timetables"):
            network.route("v1", "v4", **{option: value})


def test_impact_compares_one_date(tmp_path, recwarn):
    feed = gtfs(tmp_path, TRIP, LINE)
    monday, saturday = (linegraph.read(feed, date=day) for day in (MONDAY, "2026-06-06"))
    recwarn.clear()
    for moments in ({"depart": "08:00"}, {"depart": "07:30", "until": "08:00"}, {"arrive_by": "08:30"}):
        assert monday.impact(saturday, ["A"], ["B"], **moments).change.tolist() == [0]
    assert recwarn.list == []
    with pytest.warns(linegraph.LinegraphWarning, match="own window, from 2026-06-01 in one network and 2026-06-06"):
        monday.impact(saturday, ["A"], ["B"])


def test_impact_says_so_where_two_timetables_share_no_date(line, tmp_path):
    calendar = "# calendar_dates\nservice_id,date,exception_type\nmon,20270607,1\n# calendar\n-"
    next_year = linegraph.read(gtfs(tmp_path / "next", TRIP, LINE + calendar), date="2027-06-07")
    with pytest.warns(linegraph.LinegraphWarning, match="compares two days, 2026-06-01 in one network and 2027-06-07"):
        assert line.impact(next_year, ["A"], ["B"], depart="08:00").change.tolist() == [0]


@pytest.mark.parametrize("moment", [{"depart": "08:00"}, {"arrive_by": "08:30"}])
def test_a_place_that_one_side_lacks_is_gained_or_lost(line, moment):
    after = with_a_branch(line)
    points = pd.DataFrame([("a", *at(0, 0), 1), ("n", *at(0, 9000), 10)], columns=["id", "lat", "lon", "jobs"])
    asked = moment | {"max_duration": "1h"}
    for sides in ((points, points), (["A", "N"], ["N", "A"]), (["A"], None)):
        assert line.impact(after, *sides, **asked)[["gained", "lost"]].iloc[0].tolist() == [1, 0]
        assert after.impact(line, *sides, **asked)[["gained", "lost"]].iloc[0].tolist() == [0, 1]
    assert line.impact(after, points, points, "jobs", within="1h", **moment).change.tolist() == [10, 10]
    assert line.impact(after, ["A", "N"], **asked).name.tolist() == ["A", "N"]
    with pytest.raises(linegraph.QueryError, match="no station 'Nowhere'"):
        line.impact(after, ["Nowhere"], **asked)


def test_threads_leave_the_filters_of_warnings_alone(line):
    late = line.changed(Delay("T", "5m"))
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        changes = pool.map(lambda _: line.impact(late, ["A"], ["B"], depart="08:00", workers=1).change[0], range(24))
    assert (set(changes), warnings.filters) == ({300}, before)
    package = Path(linegraph.__file__).parent
    users = [file for file in package.rglob("*.py") if re.search(r"catch_warnings\(", file.read_text("utf-8"))]
    assert users == [package / "cli" / "__init__.py"]  # The command's process is its own.


def test_a_network_in_memory_pickles(line, db):
    daily = linegraph.read(calls("T: A 08:00, B 08:10"))
    for network in (line, line.changed(Delay("T", "5m")), daily, daily.changed(Delay("T", "5m"))):
        wanted = told(network.route("A", "B", depart="08:00", min_transfer=0))
        assert told(pickle.loads(pickle.dumps(network)).route("A", "B", depart="08:00")) == wanted != "no route"
    graph = linegraph.read(PAPER)
    assert pickle.loads(pickle.dumps(graph)).matrix().equals(graph.matrix())
    with pytest.raises(TypeError, match=r"db\.network\('pickled'\)"):
        pickle.dumps(db.load(PAPER, "pickled", replace=True))


def test_a_request_is_frozen_and_pickles():
    request = parse({"depart": "now", "via": iter(["B"]), "max_walk": "5m"}, until="25:00", percentiles=[25])
    assert pickle.loads(pickle.dumps(request)) == request
    assert (request.via, request.on_foot.max_walk) == (("B",), 300)
    with pytest.raises(AttributeError):
        request.via = ()


def test_stats_name_the_engine_and_the_reason(line, db, tmp_path):
    stored = db.load(gtfs(tmp_path / "stored", TRIP, LINE), "engines", replace=True, date=MONDAY)
    daily = linegraph.read(calls("T: A 08:00, B 08:10"))
    at_eight = {"depart": "08:00"}
    engines = [
        line.route("A", "B", **at_eight).stats.engine,
        line.route("A", "B", wait_weight=2).stats.engine,
        stored.route("A", "B", **at_eight).stats.engine,
        stored.route("A", "B", date="2026-09-07").stats.engine,
        stored.matrix(**at_eight).attrs["stats"]["engine"],
        daily.route("A", "B").stats.engine,
        daily.reach("A", **at_eight, until="09:00").attrs["stats"]["engine"],
        linegraph.read(PAPER).route("v1", "v4").stats.engine,
    ]
    rounds = "rounds: the costs follow from times and transfers"
    assert engines == [
        rounds,
        "scan: rounds know no weights, via or limit on cost",
        "stored switches: Neo4j can then draw the journey",
        rounds,
        rounds,
        "line graph: a daily timetable has one for all days",
        rounds,
        "line graph: no hierarchy has been prepared",
    ]


def test_slow_work_says_so_before_it_starts(line, monkeypatch, capsys):
    monkeypatch.setattr(choice, "SLOW_ARCS", 100)
    monkeypatch.setattr(choice, "MANY_STARTS", 2)
    capsys.readouterr()
    line.matrix(depart="07:00", until="09:00")
    line.matrix(depart="07:00", until="09:00", wait_weight=2)
    assert capsys.readouterr().err == ""
    line.matrix(depart="07:00", until="09:00", algorithm="pruned")
    assert capsys.readouterr().err.startswith("This takes 240 searches of a line graph, as algorithm names one")
    line.matrix()
    assert "every departure is tried from 2 places" in capsys.readouterr().err
