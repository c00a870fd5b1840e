"""GTFS-Realtime, against its specification and real snapshots."""

import gzip
import json
import time
import zipfile
from random import Random

import pandas as pd
import pytest
from google.protobuf import json_format
from google.transit.gtfs_realtime_pb2 import FeedMessage

import linegraph
from linegraph.changes import Realtime
from tests.editing.edited_feed import clock
from tests.editing.snapshots import MONDAY, alert, call, instant, snapshot, update
from tests.feeds import costs, gtfs, told

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
TRIPS = """
T: A 08:00, B1 08:10-08:12, C 08:20, D 08:30
U: A 09:00, B1 09:10-09:12, C 09:20, D 09:30
Night/N: D 24:30, E 25:00
Shuttle/F: E 00:00, F 00:10
"""
FILES = """
# stops
stop_id,stop_name,location_type,parent_station
A,A,,
B,B,1,
B1,B,,B
B2,B,,B
C,C,,
D,D,,
E,E,,
F,F,,
# frequencies
trip_id,start_time,end_time,headway_secs,exact_times
Shuttle,10:00:00,12:00:00,1800,1
"""
SKIP, NO_DATA = ({"schedule_relationship": each} for each in ("SKIPPED", "NO_DATA"))


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return linegraph.read(gtfs(tmp_path_factory.mktemp("feed"), TRIPS, FILES), date=MONDAY)


def report(network):
    return {each["kind"]: each["count"] for change in network.info()["changes"] for each in change["report"]}


@pytest.mark.parametrize(
    ("entity", "asked", "wanted"),
    [
        (update("T", call("B1", 300)), "A D 07:00", "T A 08:00 D 08:35"),
        (update("T", call("B1", 300)), "B D 08:17", "T B1 08:17 D 08:35"),
        (update("T", call("B1", 300)), "B D 08:18", "U B1 09:12 D 09:30"),
        (update("T", call("B1", "08:14", "08:20")), "B C 08:00", "T B1 08:20 C 08:28"),
        (update("T", call("B1", 300), call("C", 60)), "A D 07:00", "T A 08:00 D 08:31"),
        (update("T", call("A", None, -120)), "A D 07:00", "T A 07:58 D 08:28"),
        (update("T", call("A", None, 120), call("C", **NO_DATA)), "A D 07:00", "T A 08:02 D 08:30"),
        (update("T", call("A", None, 120), call("C", **SKIP)), "A D 07:00", "T A 08:02 D 08:32"),
        (update("T", call("C", **SKIP)), "A C 07:00", "U A 09:00 C 09:20"),
        (update("T", call("C", **SKIP)), "C D 07:00", "U C 09:20 D 09:30"),
        (update("T", more={"delay": 600}), "A D 07:00", "T A 08:10 D 08:40"),
        (update("T", {"stop_sequence": 20, "arrival": {"delay": 60}}), "A D 07:00", "T A 08:00 D 08:31"),
        (
            update("T", {"stop_id": "D", "arrival": {"delay": 60, "time": instant("08:40")}}),
            "A D 07:00",
            "T A 08:00 D 08:40",
        ),
        (
            update("T", {"stop_sequence": 10, "stop_time_properties": {"assigned_stop_id": "B2"}}),
            "A B 07:00",
            "T A 08:00 B2 08:10",
        ),
        (update("T", call("B2", 60, stop_sequence=10)), "A B 07:00", "T A 08:00 B2 08:11"),
        (update("T", kind="CANCELED"), "A D 07:00", "U A 09:00 D 09:30"),
        (update("T", kind="DELETED"), "A D 07:00", "U A 09:00 D 09:30"),
        (update("T", kind="CANCELED", start_date="20260602"), "A D 07:00", "T A 08:00 D 08:30"),
        (update("", kind="CANCELED", route_id="R", start_time="08:00:00"), "A D 07:00", "U A 09:00 D 09:30"),
        (update("X", call("A", "07:30"), call("D", "07:45"), kind="NEW"), "A D 07:00", "X A 07:30 D 07:45"),
        (update("X", call("A", "07:30"), call("D", "07:45"), kind="ADDED"), "A D 07:00", "X A 07:30 D 07:45"),
        (update("T", call("A", "08:05"), call("F", "08:45"), kind="REPLACEMENT"), "A F 07:00", "T A 08:05 F 08:45"),
        (
            update(
                "T",
                call("C", 60),
                kind="DUPLICATED",
                more={"trip_properties": {"trip_id": "T2", "start_time": "07:30:00", "start_date": "20260601"}},
            ),
            "A D 07:00",
            "T2 A 07:30 D 08:01",
        ),
        (update("Shuttle", call("E", None, 300), start_time="10:30:00"), "E F 10:01", "Shuttle E 10:35 F 10:45"),
        (update("Shuttle", call("E", None, 300), start_time="10:30:00"), "E F 10:36", "Shuttle E 11:00 F 11:10"),
        (update("Shuttle", kind="CANCELED", start_time="10:30:00"), "E F 10:01", "Shuttle E 11:00 F 11:10"),
        (update("Night", call("D", None, "00:40")), "D E 00:00", "Night D 00:40 E 01:10"),
        (update("Night", call("D", None, "00:40"), start_date="20260531"), "D E 00:00", "Night D 00:40 E 01:10"),
        (update("Night", call("D", None, "00:40"), start_date="20260601"), "D E 00:00", "Night D 00:40 E 01:10"),
        (update("Night", call("D", None, 600), start_date="20260601"), "D E 00:00", "Night D 00:30 E 01:00"),
        (update("Night", call("D", None, 600), start_date="20260601"), "D E 23:00", "Night D 00:40 E 01:10"),
        (alert("Shut", {"stop_id": "C"}, effect="NO_SERVICE"), "A D 07:00", "T A 08:00 D 08:30"),
        (alert("Shut", {"stop_id": "B"}, effect="NO_SERVICE"), "A B 07:00", "no route"),
        (
            alert("Shut", {"stop_id": "C"}, effect="NO_SERVICE", period=("08:00", "09:00")),
            "A C 07:00",
            "U A 09:00 C 09:20",
        ),
        (
            alert("Shut", {"stop_id": "C"}, effect="NO_SERVICE", period=("08:21", "09:00")),
            "A C 07:00",
            "T A 08:00 C 08:20",
        ),
        (alert("Shut", {"stop_id": "C", "route_id": "N"}, effect="NO_SERVICE"), "A C 07:00", "T A 08:00 C 08:20"),
        (alert("Strike", {"route_id": "R"}, effect="NO_SERVICE"), "A D 07:00", "no route"),
        (alert("Off", {"trip": {"trip_id": "T"}}, effect="NO_SERVICE"), "A D 07:00", "U A 09:00 D 09:30"),
    ],
)
def test_what_an_entity_does(net, entity, asked, wanted):
    changed, (*ends, depart) = net.changed(Realtime(snapshot(entity))), asked.split()
    for algorithm in ("auto", "extended")[: 1 + (wanted != "no route")]:
        assert told(changed.route(*ends, depart=depart, algorithm=algorithm)) == wanted


def test_an_update_holds_for_one_day_and_the_next_snapshot_replaces_it(net):
    late = net.changed(Realtime(snapshot(update("T", call("B1", 300)))))
    assert told(late.route("A", "D", depart="2026-06-02 07:00")) == "T A 08:00 D 08:30"
    assert told(late.changed(Realtime(snapshot())).route("A", "D", depart="07:00")) == "T A 08:00 D 08:30"
    assert told(late.changed(Realtime(snapshot(), name="other")).route("A", "D", depart="07:00")).endswith("08:35")


def test_what_does_not_fit_is_reported_by_kind_and_the_rest_applies(net):
    entities = [
        update("Nobody", call("A", 60)),
        update("T", call("B1", "08:15"), call("C", "08:14"), call("F", 60), call("D", "08:39")),
        update("T", call("A", 60)),
        update("U", call("A", None, 90_000)),
        update("Night", start_date="20301231"),
        update("Shuttle", call("E", None, 60)),
        update("X", call("A", "07:30"), kind="NEW"),
        alert("Where?", {"stop_id": "Z"}),
        {"vehicle": {"trip": {"trip_id": "T"}}},
    ]
    with pytest.warns(linegraph.LinegraphWarning, match="entity 'e1': trip_id 'Nobody'"):
        changed = net.changed(Realtime(snapshot(*entities)))
    assert told(changed.route("A", "D", depart="07:00")) == "T A 08:00 D 08:39"
    assert list(report(changed)) == [
        "trip that the timetable does not have",
        "time that runs backwards",
        "update for a call that its trip does not make",
        "second update of one run",
        "trip that is 12 hours or more off its schedule",
        "trip that does not run on that day",
        "update with no start_time for a trip with frequencies",
        "added trip with fewer than two usable calls",
        "alert for a stop that the timetable does not have",
        "position of a vehicle, which routing does not use",
    ]


def test_of_two_updates_for_one_call_the_later_holds(net):
    calls = call("C", "08:21", stop_sequence=20), call("C", "08:25", stop_sequence=20)
    changed = net.changed(Realtime(snapshot(update("T", *calls))))
    assert told(changed.route("A", "D", depart="07:00")) == "T A 08:00 D 08:35"


def test_legs_show_both_times_and_their_alerts_and_answers_their_age(net):
    entities = [
        update("T", call("B1", 300), start_date="20260601"),
        alert("Lift broken", {"stop_id": "B"}),
        alert("Busy", {"route_id": "R"}, period=("08:00", "08:45")),
        alert("Elsewhere", {"stop_id": "C"}, {"route_id": "N"}),
    ]
    changed = net.changed(Realtime(snapshot(*entities, at=int(time.time()) - 90)))
    journey, later = (changed.route("B", "D", depart=each) for each in ("08:00", "09:00"))
    [leg] = journey.legs.itertuples()
    times = leg.scheduled_departure, leg.departure, leg.scheduled_arrival, leg.arrival
    assert [f"{each:%H:%M}" for each in times] == ["08:12", "08:17", "08:30", "08:35"]
    assert (leg.realtime, leg.alerts) == (True, "Lift broken\nBusy")
    assert later.legs[["realtime", "alerts"]].values.tolist() == [[False, "Lift broken"]]
    assert 90 <= journey.realtime_age <= changed.reach("A", depart="07:00").attrs["realtime_age"] < 900
    assert net.route("B", "D", depart="08:00").realtime_age is None


def test_every_form_of_a_snapshot(net, tmp_path):
    given = snapshot(update("T", call("B1", 300)))
    message = json_format.ParseDict(given, FeedMessage())
    data = message.SerializeToString()
    files = {"a.pb": data, "b.gz": gzip.compress(data), "c.json": json_format.MessageToJson(message).encode()}
    files |= {"d.json": b"\xef\xbb\xbf\n" + json.dumps(given).encode(), "e.json": json.dumps(given).encode("utf-16")}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for source in (message, data, *tmp_path.iterdir()):
        assert net.changed(Realtime(source)).route("A", "D", depart="08:00").seconds == 35 * 60
    for content, cause in (
        (b"", "is empty"),
        (data[:-3], "cut off"),
        (b"<html>", "no GTFS-Realtime"),
        (b"[]", "no GTFS"),
    ):
        (tmp_path / "a.pb").write_bytes(content)
        with pytest.raises(linegraph.InputError, match=f"a.pb .*{cause}"):
            net.changed(tmp_path / "a.pb")


@pytest.mark.parametrize(
    ("feed", "runs"),
    [("bart/bart-rt.zip", [0, 72]), ("sound_transit/st.zip", [15, 14, 14, 14]), ("washington/cut.zip", [1, 1, 1, 1])],
)
def test_real_snapshots_apply(shared, feed, runs):
    feed = shared / "data" / "realtime" / feed
    network = linegraph.read(feed)
    changed = [network.changed(path) for path in sorted(set(feed.parent.iterdir()) - {feed})]
    notes = [each._backing.ask(lambda snapshot, _: snapshot.contents.notes) for each in changed]
    assert [len(each.live) for each in notes] == runs
    assert all(each.live or each.alerts for each in notes)


def test_caltrains_snapshot_is_its_feed_with_those_times_written_in(shared):
    """The times are moved as the specification says, here and with no code of the package."""
    feed, path = shared / "data" / "gtfs" / "caltrain.zip", shared / "data" / "realtime" / "caltrain.pb"
    with zipfile.ZipFile(feed) as archive:
        tables = {name: pd.read_csv(archive.open(name), dtype=str) for name in archive.namelist() if ".txt" in name}
    calls, midnight = tables["stop_times.txt"], pd.Timestamp("2023-11-07", tz="America/Los_Angeles").timestamp()
    for entity in FeedMessage.FromString(path.read_bytes()).entity:
        stated, late = {each.stop_id: each for each in entity.trip_update.stop_time_update}, 0
        own = calls[calls.trip_id == entity.trip_update.trip.trip_id]
        own, times = own.iloc[own.stop_sequence.astype(int).argsort()], []
        for row in own.itertuples():
            for side in ("arrival", "departure"):
                planned, each = pd.Timedelta(getattr(row, f"{side}_time")).total_seconds(), stated.get(row.stop_id)
                if each and (expected := getattr(each, side).time or (side == "arrival" and each.departure.time)):
                    late = expected - midnight - planned
                times.append(int(planned + late))
        times = pd.Series(times)[::-1].cummin()[::-1].map(clock).to_numpy()
        calls.loc[own.index, ["arrival_time", "departure_time"]] = times.reshape(-1, 2)
    static, written = (linegraph.read(each, date="2023-11-07") for each in (feed, tables))
    live, random, differing = static.changed(path), Random(0), 0
    assert report(live) == {}
    for station in static.stations().station:
        asked = {"depart": clock(random.randrange(16 * 3600, 18 * 3600)), "max_duration": "5h"}
        assert costs(live.reach(station, **asked)) == costs(written.reach(station, **asked))
        differing += costs(live.reach(station, **asked)) != costs(static.reach(station, **asked))
    assert differing > 20
