"""`min_transfer_at` gives a station its own time for a change."""

from datetime import timedelta

import pandas as pd
import pytest

import linegraph
from linegraph.readers import read_source
from tests.feeds import calls, gtfs, told

TRIPS = "In: A 08:00, Hub 09:00\nSoon: Hub 09:50, C 11:00\nLate: Hub 10:30, C 11:40\nOn: C 12:00, D 13:00"
SOON, LATE = "In A 08:00 Hub 09:00 | Soon Hub 09:50 C 11:00", "In A 08:00 Hub 09:00 | Late Hub 10:30 C 11:40"
PLATFORMS = """
# stops
stop_id,stop_name,location_type,parent_station
A,Twin,,
C,Twin,,
H,Hübton,1,
H1,Hübton,0,H
H2,Hübton,0,H
# transfers
from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id
"""


def feed(folder, rules=""):
    return gtfs(folder, "In: A 08:00, H1 09:00\nSoon: H2 09:50, C 11:00\nLate: H2 10:30, C 11:40", PLATFORMS + rules)


@pytest.mark.parametrize(
    ("time", "journey"),
    [("50m", SOON), (3000, SOON), (3000.5, LATE), ("50m 1s", LATE), (timedelta(hours=1), LATE), (0, SOON)],
)
def test_a_stations_time_replaces_min_transfer(time, journey):
    network = linegraph.read(calls(TRIPS), min_transfer="2h", min_transfer_at={"Hub": time})
    assert told(network.route("A", "C", depart="08:00")) == journey


def test_other_stations_keep_min_transfer_and_staying_aboard_needs_no_time():
    table = calls(TRIPS + "\nThrough: E 08:00, Hub 08:30-08:31, F 09:00")
    network = linegraph.read(table, min_transfer="30m", min_transfer_at={"hub": "1h"})
    assert told(network.route("A", "D", depart="08:00")).endswith("On C 12:00+1 D 13:00+1")
    assert told(network.route("E", "F", depart="08:00")) == "Through E 08:00 F 09:00"


@pytest.mark.parametrize(
    "text",
    [
        "station,seconds\nHub,3600",
        "Airport;MCT (min)\nHub;60,0",
        "minutes,place\n60,Hub",
        "station,minutes\nHub,６０",
        "station,min_transfer\nHub,3600",
        "station,minTransferMinutes\nHub,60",
        "stop_id,stop_name,duration\nHub,The hub,1h",
        "Connection times\n\nstation,minutes\nHub,01:00:00\nHub,60",
    ],
)
def test_a_file_of_times(tmp_path, text):
    (tmp_path / "times.csv").write_text(text, "utf-8")
    assert read_source(calls(TRIPS), min_transfer_at=tmp_path / "times.csv", strict=True).rules.seconds.tolist() == [
        3600
    ]


def test_a_small_number_with_no_unit_is_doubted():
    with pytest.warns(linegraph.LinegraphWarning, match="doubted 1 × small number, read as seconds"):
        linegraph.read(calls(TRIPS), min_transfer_at=pd.DataFrame({"station": ["Hub"], "mct": [45]}))


@pytest.mark.parametrize(
    ("rules", "time", "trip", "replaced"),
    [
        ("", "1h", "Late", 0),
        ("H1,H2,2,60,,\nH,H,1,,,", "1h", "Late", 2),
        ("H1,H2,2,4000,,", "5m", "Soon", 1),
        ("H1,H2,2,60,In,Soon", "1h", "Soon", 0),
        ("H1,H2,3,,,", "5m", None, 0),
        ("H,H,3,,,", "5m", None, 0),
    ],
)
def test_only_a_feeds_times_between_stops_are_replaced(tmp_path, rules, time, trip, replaced):
    network = linegraph.read(feed(tmp_path, rules), date="2026-06-01", min_transfer_at={"hubton": time})
    journey = network.route("A", "C", depart="08:00", max_duration="6h")
    assert (journey and journey.legs.trip.iloc[-1]) == trip
    assert sum(each["count"] for each in network.info()["report"] if "replaces" in each["kind"]) == replaced


@pytest.mark.parametrize(("walk", "ban", "trip"), [(3000, "", "Soon"), (3001, "", "Late"), (3001, "H,H,3,,,", None)])
def test_a_longer_pathway_still_has_to_be_walked(tmp_path, walk, ban, trip):
    pathway = f"pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time\n1,H1,H2,1,1,{walk}"
    network = linegraph.read(
        feed(tmp_path, f"{ban}\n# pathways\n{pathway}"), date="2026-06-01", min_transfer_at={"H": 60}
    )
    journey = network.route("A", "C", depart="08:00", max_duration="6h")
    assert (journey and journey.legs.trip.iloc[-1]) == trip


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ({"Hupton": 60}, "min_transfer_at: there is no station 'Hupton'. Did you mean 'Hübton'"),
        ({"H1": 60}, "'H1' is a platform.*Name 'H'"),
        ({"Twin": 60}, "2 stations are named 'Twin'.*'A', 'C'"),
        ({"H": 60, "Hübton": 90}, "already has another time"),
        *(({"H": each}, "the time at 'H' is no duration") for each in ("soon", -1, None, True, "1:30", "99d")),
        (pd.DataFrame({"station": ["H", "X"], "seconds": 60}), "row 1: there is no station 'X'"),
        (pd.DataFrame({"station": ["H"], "domestic": 60, "abroad": 90}), "one column named seconds, minutes or"),
        ("90m", "One time for every station is min_transfer"),
        ([("H", 60)], "maps stations to durations"),
    ],
)
def test_bad_times_are_explained(tmp_path, times, message):
    with pytest.raises(linegraph.InputError, match=message):
        read_source(feed(tmp_path), min_transfer_at=times)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (
            "feed",
            {"timezones": "airports"},
            "timezones is for timetables in one table, and this is a timetable in GTFS",
        ),
        ("feed", {"day_first": False}, "day_first is for timetables in one table"),
        ("graph", {"timezones": "UTC"}, "and this is a plain graph"),
        ("graph", {"min_transfer_at": {}}, "min_transfer_at is for timetables in one table and GTFS feeds"),
        ("table", {"blocks": True}, "blocks is for GTFS feeds"),
        ("table", {"pathways": False}, "pathways is for GTFS feeds"),
        ("table", {"u_turns": "forbid"}, "u_turns is for plain graphs, and this is a timetable"),
        ("table", {"day_first": "no"}, "day_first is True or False, and cannot be 'no'"),
        ("feed", {"blocks": "false"}, "blocks is True or False"),
        ("graph", {"directed": [0]}, "directed is True or False"),
    ],
)
def test_options_that_do_not_fit_the_source(tmp_path, kind, options, message):
    graph = pd.DataFrame({"from": ["a"], "to": ["b"], "cost": [1]})
    with pytest.raises(linegraph.InputError, match=message):
        read_source({"feed": feed(tmp_path), "table": calls(TRIPS), "graph": graph}[kind], **options)
