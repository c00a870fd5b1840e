"""The small things of everyday use."""

import json
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import linegraph
from linegraph.views.words import duration
from tests.feeds import calls, gtfs

ENDS = ("demo", "Alder Bay", "Glenport")
TRIPS = "T: A 08:00, B 09:00\nU: A 20:30, B 21:30"
ZONE = "Pacific/Kiritimati"


@pytest.fixture(scope="module")
def net():
    return linegraph.read(calls(TRIPS), timezones=ZONE, date="2026-06-01")


def test_moments_as_people_say_them(net):
    def leaves(**asked):
        return net.route("A", "B", **asked).legs.departure_local.item()[:16]

    tomorrow = datetime.now(ZoneInfo(ZONE)).date() + timedelta(1)
    assert [leaves(depart=each) for each in ("8am", "8:01 AM", "12am", "12 pm", "2026-07-04 8.30pm")] == [
        "2026-06-01T08:00",
        "2026-06-01T20:30",
        "2026-06-01T08:00",
        "2026-06-01T20:30",
        "2026-07-04T20:30",
    ]
    assert leaves(depart="tomorrow 08:00") == leaves(depart="7am", date="tomorrow") == f"{tomorrow}T08:00"
    assert leaves(date="2026-07-04") == leaves(arrive_by="10:00", date="2026-07-04") == "2026-07-04T08:00"
    journey = net.route("A", "B", depart="now")
    assert abs((journey.legs.arrival.item() - datetime.now(UTC)).total_seconds() - journey.seconds) < 120
    assert net.departures("A", "B", "7am", "9am", date="2026-07-04")[0].legs.departure.item().day == 4
    assert len(net.reach("A", depart="tomorrow 7am", until="8am", max_duration="2h")) == 2
    for asked in ({"depart": "13pm"}, {"depart": "2026-06-01T08:00", "date": "2026-06-02"}):
        with pytest.raises(linegraph.QueryError, match=r"no moment|has a date already"):
            net.route("A", "B", **asked)


def test_the_shell(run, demo, db, tmp_path, monkeypatch):
    assert run("--version").out.startswith("linegraph 0.")
    assert "For minutes, write --max-duration 90m." in run("route", *ENDS, "--max-duration", 90).err
    assert (
        run("route", *ENDS, "--max-duration", 36000, "--depart", "7am").err,
        run("route", *ENDS, "--depart", "now").err,
    ) == ("", "")
    assert "For minutes" in run("materialise", "absent", "--min-transfer", 45).err
    assert "goes with `linegraph materialise`" in run("route", *ENDS, "--walk-radius", "45m").err
    names = "# stops\nstop_id,stop_name\nA," + "Very Long Name " * 4 + "\nB," + "Another Long Name " * 4
    db.load(gtfs(tmp_path, TRIPS, names), "long names", replace=True, date="2026-06-01", days=0)
    monkeypatch.setenv("COLUMNS", "110")
    question = ("route", "long names", "A", "B", "--date", "2026-07-04", "--depart", "8am")
    assert ("Very Long Name " * 4).strip() in run(*question).out.splitlines()[-1]  # A pipe gets whole lines.
    monkeypatch.setenv("FORCE_COLOR", "1")
    shown = re.sub(r"\x1b\[[\d;]*m", "", run(*question).out)
    assert ("2026-07-04" in shown, max(map(len, shown.splitlines())) <= 110) == (True, True)


def test_readable_answers_and_errors(net):
    shown = "<Journey A → B, 2026-06-01: 08:00 UTC+14 to 09:00 UTC+14, 1 h 30 min in all, 0 transfers>"
    assert repr(net.route("A", "B", depart="07:30")) == shown
    assert [duration(each) for each in (3630, 3600, 30, 0)] == ["1 h 0 min 30 s", "1 h", "30 s", "0 min"]
    with pytest.raises(linegraph.QueryError, match="the second argument, destinations"):
        net.matrix(["A"], to=["B"])


def test_a_cost_function_gets_a_notice_and_its_own_rows_in_the_experiment(capsys):
    network = linegraph.read(calls(TRIPS + "\nV: B 09:30, C 10:00"), switch_cost=lambda pairs: pairs.wait)
    assert capsys.readouterr().err.count("prefer='time'") == 1
    assert network.experiment(sources=1).switch_type.dropna().tolist() == [0, 1, 2, -1] * 2


def test_each_end_of_a_leg_has_its_marker_and_a_comparison_one_frame(tmp_path):
    stops = (
        "# stops\nstop_id,stop_name,stop_lat,stop_lon\nA,A,1,1\nB,Same,1,1.1\nB2,Same,1.001,1.1\nC,C,1,1.2\nD,D,1.5,1.1"
    )
    trips = "T: A 08:00, B 08:10\nU: B2 08:20, C 08:30\nSlow: A 09:00, D 10:00, C 11:00"
    page = linegraph.read(gtfs(tmp_path, trips, stops), date="2026-06-01").compare("A", "C").to_html()
    maps = [part[part.index("[") :] for part in page.split("Plotly.newPlot(")[-2:]]
    traces = json.JSONDecoder().raw_decode(maps[0])[0]
    assert ["A", "Same", "Same", "C"] in [each.get("text") for each in traces]
    assert len({part.split('"range":')[2][:30] for part in maps}) == 1
