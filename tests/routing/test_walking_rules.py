"""`wheelchair`, `max_walk`, `walk_speed` and `min_transfer` for one question, on every engine."""

import pytest

import linegraph
from linegraph.networks import day_tables, line_graphs
from tests.feeds import calls, gtfs, told
from tests.towns import at, osm, stops

MONDAY = "2026-06-01"
TRIPS = "In: West 08:00, B 08:10\nSoon: C 08:14, East 08:24\nNext: C 08:20, East 08:30\nLate: C 09:00, East 09:10"
RULES = "# transfers\nfrom_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
ASKED = {"depart": "08:00", "max_duration": "3h"}


def town(folder, files="", c=(200, 0), trips=TRIPS):
    """B and C are 200 m apart, which is 160 s."""
    return gtfs(folder / "feed", trips, stops(West=(-4000, 0), B=(0, 0), C=c, East=(5000, 0)) + files)


def last_trip(journey):
    return journey.split(" | ")[-1].split()[0]


def test_each_side_of_each_rule(everywhere, tmp_path):
    network = everywhere(town(tmp_path), date=MONDAY)
    for options, trip in [
        ({}, "Soon"),
        ({"min_transfer": 240}, "Soon"),
        ({"min_transfer": 241}, "Next"),
        ({"walk_speed": 0.84}, "Soon"),
        ({"walk_speed": 0.83}, "Next"),
        ({"max_walk": 161}, "Soon"),
        ({"max_walk": 159}, "no"),
        ({"max_walk": 159, "walk_speed": 2}, "Soon"),
    ]:
        assert last_trip(network.route("West", "East", **ASKED, **options)) == trip, options


def test_a_question_may_allow_less_time_than_the_network_does(everywhere, tmp_path):
    network = everywhere(town(tmp_path), date=MONDAY, min_transfer="15m", walk_speed=0.3)
    assert last_trip(network.route("West", "East", **ASKED)) == "Late"
    assert last_trip(network.route("West", "East", **ASKED, min_transfer=0, walk_speed=1.25)) == "Soon"


def test_min_transfer_on_a_daily_table_leaves_a_stations_own_time(everywhere):
    table = calls("T: A 08:00, B 09:00\nU: B 09:10, C 10:00\nV: C 10:10, D 11:00")
    network = everywhere(table, min_transfer_at={"B": "5m"})
    assert (
        network.route("A", "D", min_transfer="11m") == "T A 08:00 B 09:00 | U B 09:10 C 10:00 | V C 10:10+1 D 11:00+1"
    )


@pytest.mark.parametrize(
    ("files", "on_foot"),
    [
        (RULES + "B,C,2,600", 600),
        pytest.param(RULES + "B,C,0,", 560, marks=pytest.mark.long),
        (RULES + "B,C,1,", 560),
        (RULES + "B,C,1,\nB,C,2,60", 560),
        (
            "# pathways\nfrom_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time\nB,C,1,1,500",
            500,
        ),
    ],
)
def test_max_walk_holds_for_walks_from_rules_and_pathways(everywhere, tmp_path, files, on_foot):
    network = everywhere(town(tmp_path, files, c=(699.5, 0)), date=MONDAY)
    assert (
        network.route("West", "East", **ASKED, max_walk=on_foot) == network.route("West", "East", **ASKED) != "no route"
    )
    assert network.route("West", "East", **ASKED, max_walk=on_foot - 1) == "no route"
    assert network.route("B", "East", **ASKED, max_walk=on_foot - 1) == "no route"


def test_the_default_max_walk_holds_between_stations_too(everywhere, tmp_path):
    network = everywhere(town(tmp_path, RULES + "B,C,2,1801"), date=MONDAY)
    with pytest.warns(linegraph.LinegraphWarning, match="walks between stations take over 30 min, and are left out"):
        assert network.route("West", "East", **ASKED) == "no route"
    assert last_trip(network.route("West", "East", **ASKED, max_walk=1801)) == "Late"


@pytest.mark.filterwarnings("ignore:.*walks between stations take over")
def test_the_default_max_walk_holds_for_a_timed_transfer_from_one_trip(everywhere, tmp_path):
    rules = "# transfers\nfrom_stop_id,to_stop_id,transfer_type,from_trip_id\nB,C,1,In"
    network = everywhere(town(tmp_path, rules, c=(3000, 0)), date=MONDAY)
    assert network.route("West", "East", **ASKED) == "no route"
    assert last_trip(network.route("West", "East", **ASKED, max_walk="1h")) == "Soon"


def test_max_walk_holds_for_a_rule_that_ties_with_a_slower_one(everywhere, tmp_path):
    network = everywhere(town(tmp_path, RULES + "B,C,0,\nB,C,2,200"), date=MONDAY, min_transfer=240)
    assert last_trip(network.route("West", "East", **ASKED, max_walk=200)) == "Soon"
    assert network.route("West", "East", **ASKED, max_walk=199) == "no route"


def test_a_long_walk_is_left_out_of_stored_switches_with_no_cost_function(db, connect, tmp_path):
    feed = town(tmp_path, RULES + "B,C,2,1801", trips=TRIPS + "\nRound: B 09:30, East 10:00")
    db.load(feed, "long walk", replace=True, date=MONDAY, switch_cost=lambda pairs: pairs.wait)
    with connect() as other:
        network = other.network("long walk")
        journey = network.route("West", "East", **ASKED)
        assert (last_trip(told(journey)), journey.stats.source) == ("Round", "switches")
        assert "MATCH" in journey.to_cypher()
        with pytest.raises(linegraph.QueryError, match=r"This min_transfer .* cost function"):
            network.route("West", "East", **ASKED, min_transfer="10m")


def test_a_wheelchair_does_not_reach_a_stop_that_only_steps_do(everywhere, tmp_path):
    streets = osm(tmp_path / "town.osm", "-1000,0 0,0 6000,0\nhighway=steps: 0,0 0,200")
    feed = town(tmp_path, c=(0, 200))
    network = everywhere(feed, date=MONDAY, streets=streets)
    for origin in ("West", at(-500, 0)):
        asked = {"depart": "08:00", "max_duration": "70m"}
        assert network.route(origin, "East", **asked) != "no route"
        assert network.route(origin, "East", **asked, wheelchair=True) == "no route"


@pytest.mark.parametrize(
    "rule", ["B,C,2,180", *(pytest.param(rule, marks=pytest.mark.long) for rule in ("", "B,C,0,", "B,C,1,"))]
)
def test_no_rule_carries_a_wheelchair_up_steps(everywhere, tmp_path, rule):
    steps = "-100,0 0,0 400,0\nhighway=steps: 0,0 0,200\n0,200 400,200"
    feed = town(tmp_path, RULES + rule, c=(0, 200))
    cut_off = everywhere(feed, date=MONDAY, streets=osm(tmp_path / "steps.osm", steps))
    assert last_trip(cut_off.route("West", "East", **ASKED)) == "Soon"
    assert cut_off.route("West", "East", **ASKED, wheelchair=True) == "no route"
    ramp = everywhere(feed, date=MONDAY, streets=osm(tmp_path / "ramp.osm", steps + "\n400,0 400,200"))
    is_timed = rule == "B,C,1,"
    assert last_trip(ramp.route("West", "East", **ASKED, wheelchair=True)) == ("Soon" if is_timed else "Late")


def test_a_point_on_steps_is_warned_of(tmp_path):
    streets = osm(tmp_path / "town.osm", "-1000,0 0,0 6000,0\nhighway=steps: 0,0 0,200")
    network = linegraph.read(town(tmp_path), date=MONDAY, streets=streets)
    with pytest.warns(linegraph.LinegraphWarning, match="has steps or a barrier"):
        assert network.route(at(5, 150), "East", **ASKED, wheelchair=True) is None


def test_nothing_is_built_again_for_values_and_dates_that_take_turns(tmp_path, monkeypatch):
    network = linegraph.read(town(tmp_path), date=MONDAY)
    built = []
    for module, name in (
        (day_tables, "patterns_of"),
        (day_tables, "transfer_fields"),
        (line_graphs, "build_timetable"),
    ):
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=function, **k: built.append(f.__name__) or f(*a, **k))
    for _ in range(3):
        for number in range(6):
            network.route("West", "East", **ASKED, max_walk=100 + number)
            network.route("West", "East", **ASKED, min_transfer=200 + number)
            network.route("West", "East", **ASKED, date=f"2026-0{number + 1}-10", algorithm="pruned")
    assert sorted(built) == ["build_timetable"] * 6 + ["transfer_fields"] * 12


def test_bad_values_and_plain_graphs_are_refused(tmp_path):
    network = linegraph.read(town(tmp_path), date=MONDAY)
    for options in ({"walk_speed": 0}, {"walk_speed": "fast"}, {"min_transfer": -1}, {"min_transfer": "25h"}):
        with pytest.raises(linegraph.QueryError, match=next(iter(options))):
            network.route("West", "East", **options)
    with pytest.warns(linegraph.LinegraphWarning, match="For 5 km/h, give 1.39"):
        network.route("West", "East", walk_speed=5)


def test_the_shell_takes_them(run, tmp_path):
    run("load", town(tmp_path), "--name", "walks", "--replace", "--date", MONDAY)
    asked = "route", "walks", "West", "East", "--depart", "08:00"
    for options, arrival in (((), "08:24"), (("--min-transfer", "5m"), "08:30"), (("--walk-speed", 0.2), "09:10")):
        assert arrival in run(*asked, *options).out
