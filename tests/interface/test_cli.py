import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import linegraph
from tests.cluster import two_workers
from tests.feeds import gtfs
from tests.interface import hostile
from tests.routing import test_penalties
from tests.routing.test_plain_graphs import PAPER

ENDS = ("demo", "Alder Bay", "Glenport")


def test_results_as_json(run, demo):
    def result(*arguments):
        return json.loads(run(*arguments, "--json").out)

    journey = result("route", *ENDS, "--depart", "07:45", "--avoid-trip", "X2", "--max-duration", "4h")
    assert [(leg["trip"], leg["departure"], leg["wait"]) for leg in journey["legs"]] == [
        ("X1", "08:00:00", 900),
        ("R4", "09:15:00", 900),
        ("R5", "10:05:00", 900),
    ]
    assert (journey["transfers"], journey["seconds"], journey["duration"], journey["riding"]) == (2, 11400, 10500, 8580)
    assert [(each["riding"], each["duration"]) for each in result("compare", *ENDS).values()] == [
        (7260, 93600),
        (12900, 13800),
    ]
    assert [each["transfers"] for each in result("alternatives", *ENDS)] == [0, 2]
    assert [each["seconds"] for each in result("departures", *ENDS, "--start", "00:00", "--end", "24:00")] == [10500]
    assert result("reach", *ENDS[:2])[1] == {
        "station": "Birchfield",
        "transfers": 0,
        "seconds": 1500,
        "name": "Birchfield",
    }
    assert result("matrix", "demo", "--from", ENDS[1], "--to", ENDS[2]) == [
        {"origin": ENDS[1], "destination": ENDS[2], "transfers": 0, "seconds": 13800}
    ]
    assert (
        result("info", "demo")["hops"],
        result("verify", "demo")["ok"],
        len(result("experiment", "demo")["rows"]),
    ) == (17, True, 7)
    assert {
        "name": "demo",
        "form": "compact",
        "arcs": 34,
        "switches": 60,
        "date": None,
        "days": None,
        "format": 2,
    } in result("list")
    assert [each["station"] for each in result("stations", "demo")] == demo.stations().station.tolist()
    assert "Cedar Junction" in run("stations", "demo").out
    assert result("db", "status")["running"] is False


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (("route", *ENDS, "--max-duration", "1h"), 1, "No route"),
        (("alternatives", *ENDS, "--max-duration", "1h"), 1, "No route"),
        (("route", "demo", "Alder", "Glenport"), 2, "Did you mean 'Alder Bay'"),
        (("route", "dmeo", "A", "B"), 2, "no network named 'dmeo'. There is 'demo'"),
        (("route", *ENDS, "--html", "no/such/folder.html"), 2, "Cannot write no/such/folder.html"),
        (("route", *ENDS, "--max-transfers", "some"), 2, "--max-transfers"),
        (("matrix", "demo", "--output", "matrix.txt"), 2, "must end in .csv or .parquet"),
        (("load", "missing.csv", "--name", "x"), 2, "Cannot read missing.csv"),
        (("load", "missing.csv", "--name", "demo"), 2, "--replace"),
        (("load", "missing.csv", "--name", "x", "--column", "trip"), 2, "KEY=NAME"),
        (("materialise", "demo", "--date", "2026-01-01"), 2, "runs every day"),
        (("materialise", "demo", "--switch-cost", "none.py:f"), 2, "Cannot load the function"),
        (("info", "nothing", "--debug"), 2, "Traceback"),
    ],
)
def test_exit_codes(run, demo, arguments, code, message):
    result = run(*arguments)
    assert (result.code, result.out) == (code, "")
    assert message in result.err


def test_a_failed_verify_exits_with_1(run, db, cypher):
    generation = db.load(PAPER, "tampered").info()["generation"]
    cypher("MATCH (:LineGraph {key: $key})-[s:SWITCH]->() SET s.seconds = 9.0", key=generation * 10**10)
    result = run("verify", "tampered")
    assert (result.code, result.out.splitlines()[0]) == (1, "FAILED:")


def test_a_plain_graph_with_a_cost_function_from_a_file(run, tmp_path):
    PAPER.rename(columns={"weight": "km"}).to_csv(tmp_path / "arcs.csv", index=False)
    (tmp_path / "costs.py").write_text("def turn(pairs):\n    return 1 + 5 * (pairs.in_arc == 'e1')")
    options = ["--column", "weight=km", "--switch-cost", f"{tmp_path / 'costs.py'}:turn", "--u-turns", "2.5"]
    assert (
        run("load", tmp_path / "arcs.csv", "--name", "paper", *options).out
        == "Stored paper: 4 nodes, 4 arcs, 3 switches (full form).\n"
    )
    assert run("route", "paper", "v1", "v4", "--html", tmp_path / "path.html").out.startswith(
        "v1 → v4: 12 in all, 10 on arcs"
    )
    assert run("reach", "paper", "v1", "--html", tmp_path / "reach.html").out.split()[-3:] == ["v4", "v4", "12"]
    assert "no geometry" in run("route", "paper", "v1", "v4", "--geojson", tmp_path / "path.json").err
    assert "defines no such name" in run("materialise", "paper", "--switch-cost", f"{tmp_path / 'costs.py'}:tern").err
    assert "<td>e3</td>" in (tmp_path / "path.html").read_text("utf-8")


def test_a_dated_feed(run, tmp_path):
    feed = gtfs(tmp_path, "T/7: A 23:50, B 24:10", "# transfers\nfrom_stop_id,to_stop_id\nA,Z", zone="Europe/Paris")
    loaded = run("load", feed, "--name", "dated", "--date", "2026-06-01")
    assert loaded.out.endswith("2 days from 2026-06-01.\n") and "Warning: Some rows were skipped" in loaded.err
    assert "transfers.txt: skipped 1 × rule whose stop is unknown" in run("info", "dated").out
    assert run("route", "dated", "A", "B", "--depart", "23:00").out.split()[-9:] == [
        "bus",
        "7",
        "A",
        "23:50",
        "B",
        "00:10",
        "+1",
        "20",
        "min",
    ]
    assert (
        json.loads(run("route", "dated", "A", "B", "--depart", "23:00", "--json").out)["legs"][0]["arrival"]
        == "2026-06-02T00:10:00+02:00"
    )


def test_local_times_are_shown_with_their_zones(run, tmp_path):
    stops = "# stops\nstop_id,stop_timezone\nEast,\nWest,America/Los_Angeles\nFar,America/Los_Angeles"
    feed = gtfs(tmp_path, "T: East 10:00, West 14:00\nU: West 15:00, Far 16:00", stops, zone="America/New_York")
    run("load", feed, "--name", "zones", "--date", "2026-03-02")
    asked = "route", "zones", "West", "Far", "--depart", "15:00"
    assert run(*asked, "--html", tmp_path / "page.html").out.split()[-8:-2] == [
        "West",
        "12:00",
        "PST",
        "Far",
        "13:00",
        "PST",
    ]
    assert "12:00 PST" in (tmp_path / "page.html").read_text("utf-8")
    [leg] = json.loads(run(*asked, "--json").out)["legs"]
    assert (leg["departure"], leg["departure_local"]) == ("2026-03-02T15:00:00-05:00", "2026-03-02T12:00:00-08:00")


def test_a_tables_options_in_the_shell(run, tmp_path):
    rows = "F1,02/03/2026,A,B,08:00,08:00\nF2,02/03/2026,B,C,08:30,09:00\nF3,03/03/2026,B,C,08:30,09:00"
    (tmp_path / "table.csv").write_text(f"flight,date,from,to,departure,arrival\n{rows}")
    zones = [each for zone in ("A=Europe/Paris", "B=UTC", "C=UTC") for each in ("--timezone", zone)]
    run("load", tmp_path / "table.csv", "--name", "options", "--day-first", "--min-transfer-at", "B=31m", *zones)
    journey = json.loads(run("route", "options", "A", "C", "--depart", "2026-03-02T08:00", "--json").out)
    assert ([leg["trip"] for leg in journey["legs"]], journey["seconds"]) == (["F1", "F3"], 26 * 3600)


def test_no_route_says_when_nothing_runs_that_day(run, tmp_path):
    run("load", gtfs(tmp_path, "T/7/mon: A 08:00, B 09:00"), "--name", "mondays", "--date", "2026-06-01")
    asked = "route", "mondays", "A", "B", "--max-duration", "2h", "--depart"
    assert run(*asked, "2026-07-01T08:00").err.startswith(
        "No route. Nothing runs on 2026-07-01. The timetable runs from"
    )
    assert run(*asked, "2026-07-06T12:00").err == "No route.\n"
    assert run("route", "mondays", "A", "B", "--depart", "08:00", "--avoid-route", "7").err == "No route.\n"
    run("materialise", "mondays", "--date", "2026-06-03")
    assert "within the window, but one does on 2026-06-08" in run("route", "mondays", "A", "B").err
    assert "Nothing runs in the window" in run("route", "mondays", "B", "A").err


def test_names_stay_text(run, db, cypher, tmp_path):
    name = hostile.NAMES[1]
    db.load(hostile.TABLE, name)
    ends = (name, hostile.NAMES[0], hostile.NAMES[2])
    shown = run("route", *ends, "--geojson", tmp_path / "route.json").out
    assert all(each.replace("\x1b", "\ufffd") in shown for each in hostile.NAMES)
    features = json.loads((tmp_path / "route.json").read_text())["features"]
    assert [each["geometry"]["coordinates"] for each in features] == [
        [[1, 1], [2, 2]],
        [[2, 2], [1, 3]],
        [1, 1],
        [2, 2],
        [1, 3],
    ]
    assert [each["properties"]["name"] for each in features[2:]] == hostile.NAMES
    assert cypher(run("route", *ends, "--cypher").out)[0]["stations"].end_node["caption"] == name
    for command in (["matrix", name, "--from", ends[1]], ["reach", *ends[:2]]):
        run(*command, "--output", tmp_path / "table.csv")
        assert "'" + hostile.NAMES[2] in pd.read_csv(tmp_path / "table.csv").values
    assert "<script>" not in db.network(name).route(*ends[1:])._repr_html_()


def test_start_up_is_light(demo):
    def output(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "linegraph", *arguments]
        done = subprocess.run(
            command, capture_output=True, text=True, check=True, env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}
        )
        return done.stdout, {line.split()[-1] for line in done.stderr.splitlines()}

    text, modules = output("--help")
    assert "materialise" in text and "typer" in modules and not modules & {"numba", "pandas", "numpy", "neo4j"}
    demo.route(*ENDS[1:])
    text, _ = output("route", *ENDS)
    assert "data loaded from" in text and "data saved to" not in text


def test_the_public_names_are_documented(request):
    manual = (request.config.rootpath / "docs" / "reference.md").read_text("utf-8")
    kinds = [
        linegraph.Database,
        linegraph.Network,
        linegraph.Journey,
        linegraph.Path,
        linegraph.Comparison,
        linegraph.Verification,
    ]
    members = [
        name
        for kind in kinds
        for name in (*dir(kind), *getattr(kind, "__annotations__", ()))
        if not name.startswith("_")
    ]
    assert [name for name in (*linegraph.__all__, *members) if f"`{name}" not in manual] == []


def test_a_range_of_departures_and_a_timetable_alone(run, db, tmp_path):
    feed = gtfs(tmp_path / "feed", "T: A 08:10, B 08:20")
    stored = run("load", str(feed), "--name", "alone", "--replace", "--date", "2026-06-01", "--days", "0")
    assert stored.out == "Stored alone: 2 stations and 1 trip, with no line graph.\n"
    asked = "--depart", "08:00", "--until", "08:20", "--max-duration", "1h", "--percentiles", "5,95"
    assert run("reach", "alone", "A", *asked).out.split()[-7:] == ["B", "19", "min", "10", "min", "no", "way"]
    row = {"seconds": 1140, "seconds_p5": 600, "seconds_p95": None}
    assert json.loads(run("reach", "alone", "A", *asked, "--json").out)[1] == {"station": "B", "name": "B"} | row
    assert run("matrix", "alone", "--from", "A", "--to", "B", *asked).out.endswith('"A","B",1140,600,inf\n')
    run("reach", "alone", "A", *asked, "--html", str(tmp_path / "page.html"))
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "From A between 08:00 and 08:20, at the median" in page and "Transfers" not in page
    db.drop("alone")


def test_no_command_has_two_options_of_one_name():
    from typer.main import get_command

    from linegraph.cli import app

    for name, command in get_command(app).commands.items():
        flags = [flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)]
        assert sorted(flags) == sorted(set(flags)), name


COSTS_FILE = """
import numpy as np

HUBS = ["H"]

def by_mode(kinds):
    return np.where(kinds.station.isin(HUBS) & (kinds.out_mode == "rail"), 900, 60)

def broken(kinds):
    return -1

def turn(pairs):
    return 7
"""
AT_EIGHT = ("--depart", "08:00")


@pytest.fixture
def hub(db, tmp_path, monkeypatch):
    """A stored network with a choice of transfers, and in the working folder a table, functions and a change."""
    monkeypatch.chdir(tmp_path)
    feed = gtfs(tmp_path / "feed", test_penalties.TRIPS, test_penalties.FILES)
    (tmp_path / "costs.py").write_text(COSTS_FILE)
    (tmp_path / "penalties.csv").write_text("out_mode,penalty\nrail,15m\n,1m\n")
    (tmp_path / "no bus.toml").write_text('[[cancel]]\ntrip = "Bus"\n')
    (tmp_path / "jobs.csv").write_text("station,jobs\nA,0\nZ,10\n")
    if "shell hub" not in set(db.networks().name):
        db.load(feed, "shell hub", date="2026-06-01", days=0)
    return "shell hub"


@pytest.mark.parametrize("penalty", ["penalties.csv", "costs.py:by_mode"])
def test_every_question_takes_a_table_or_a_function(run, hub, penalty):
    def result(*arguments):
        return json.loads(run(*arguments, *AT_EIGHT, "--transfer-penalty", penalty, "--json").out)

    assert result("route", hub, "A", "Z")["cost"] == result("compare", hub, "A", "Z")["extended"]["cost"] == 2160
    assert [each["cost"] for each in result("alternatives", hub, "A", "Z")] == [3600, 2160]
    assert result("reach", hub, "A")[-1]["cost"] == result("matrix", hub, "--from", "A", "--to", "Z")[0]["cost"] == 2160
    for within, jobs in (("2160", 10), ("2159", 0)):
        assert result("accessibility", hub, "jobs.csv", "jobs.csv", "jobs", "--within", within)[0]["jobs"] == jobs
    areas = [len(json.dumps(result("isochrones", hub, "A", "--within", within))) for within in ("35m", "40m")]
    assert areas[0] < areas[1]
    assert result("impact", hub, "--from", "A", "--to", "Z", "--changes", "no bus.toml")[0]["change"] == 300


def test_weights_in_the_shell(run, hub):
    weights = ("--ride-weights", "rail=2,route:3=1.1", "--ride-weights", "Feeder=0.5", "--wait-weight", "1.5")
    assert json.loads(run("route", hub, "A", "Z", *AT_EIGHT, *weights, "--json").out)["cost"] == 2190
    table = run("reach", hub, "A", *AT_EIGHT, "--transfer-penalty", "5m").out.splitlines()
    assert (table[0].split()[-2:], table[-1].split()[-4:]) == (["Time", "Cost"], ["30", "min", "35", "min"])
    assert "Cost" not in run("reach", hub, "A", *AT_EIGHT).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--transfer-penalty", "absent.csv"), "is no duration, and there is no such file"),
        (("--transfer-penalty", "5:00"), "is no duration, and there is no such file"),
        (("--transfer-penalty", "costs.py"), "as in --transfer-penalty costs.py:NAME"),
        (("--transfer-penalty", "costs.py:absent"), "defines no such name"),
        (("--transfer-penalty", "costs.py:HUBS"), "it is a list"),
        (("--transfer-penalty", "tests.feeds:absent"), "defines no such name"),
        (("--transfer-penalty", "costs.py:broken"), "transfer_penalty (broken) gave -1 for row 0"),
        (("--transfer-penalty", "jobs.csv"), "jobs.csv: a table of penalties has no column 'jobs'"),
        (("--ride-weights", "bus=1,2"), "--ride-weights takes KEY=NUMBER"),
        (("--ride-weights", "bus=slow"), "The weight of 'bus' must be a number"),
        (("--ride-weights", "1.2"), "ride_weights maps modes or routes to weights"),
        (("--switch-cost", "1"), "A Type is part of the network"),
    ],
)
def test_bad_costs_in_the_shell(run, hub, options, message):
    result = run("route", hub, "A", "Z", *AT_EIGHT, *options)
    assert (result.code, result.out, message in result.err) == (2, "", True), result.err


def test_turn_costs_and_a_function_for_one_question(run, hub, db, tmp_path):
    (folder := tmp_path / "corner").mkdir()
    (folder / "node.csv").write_text("node_id,x_coord,y_coord\nS,10,50\nM,10,50.001\nW,9.999,50.001")
    (folder / "link.csv").write_text("link_id,from_node_id,to_node_id,length\nnorth,S,M,100\nwest,M,W,100")
    db.load(folder, "corner")

    def cost(*options):
        return json.loads(run("route", "corner", "S", "W", *options, "--json").out)["cost"]

    assert (cost("--turn-costs", "left=20,right=5"), cost("--switch-cost", "costs.py:turn"), cost()) == (220, 207, 200)
    assert run("route", "corner", "S", "W", "--turn-cost", "left=forbidden").code == 1
    assert run("matrix", "corner", "--from", "S", "--to", "W", "--turn-costs", "left=20").out.endswith(",220\n")
    assert (
        "goes with `linegraph materialise`"
        in run("departures", hub, "A", "Z", "--start", "08:00", "--end", "09:00", "--switch-cost", "1").err
    )
    db.drop("corner")


def test_accessibility_gives_a_type_to_its_load_and_penalties_to_its_question(run, hub, db):
    asked = ("jobs.csv", "jobs.csv", "jobs", "--within", "35m", *AT_EIGHT, "--transfer-penalty", "penalties.csv")
    loading = ("--load", "feed", "--date", "2026-06-01", "--switch-cost", "1")
    assert json.loads(run("accessibility", "loaded", *asked, *loading, "--json").out)[0]["jobs"] == 0
    assert db.network("loaded").info()["switch_cost"] == 1
    assert "A Type is part of the network" in run("accessibility", "loaded", *asked, "--switch-cost", "1").err
    db.drop("loaded")


@pytest.mark.long
def test_a_cluster_needs_neither_the_function_file_nor_the_table(run, hub, tmp_path):
    (tmp_path / "idle.csv").write_text("out_mode,penalty\nferry,1\nrail,15m\n,1m\n")
    with two_workers() as client:
        client.run(os.chdir, str(tmp_path / "feed"))
        asked = ("--from", "A", "--to", "Z", *AT_EIGHT, "--json", "--scheduler", client.scheduler.address)
        for penalty in ("costs.py:by_mode", "idle.csv"):
            matrix = run("matrix", hub, *asked, "--transfer-penalty", penalty)
            assert json.loads(matrix.out)[0]["cost"] == 2160
            impact = run("impact", hub, *asked, "--changes", "no bus.toml", "--transfer-penalty", penalty)
            assert json.loads(impact.out)[0]["change"] == 300
        assert "idle.csv: row 2 matches nothing" in matrix.err
        assert "(broken) gave -1" in run("matrix", hub, *asked, "--transfer-penalty", "costs.py:broken").err
