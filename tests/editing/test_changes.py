"""What each change does, what is refused, and the file of changes."""

import re

import pandas as pd
import pytest

import linegraph
from linegraph.changes import Add, Cancel, Close, Delay, Headway, Realtime, Reweigh
from tests.editing.snapshots import MONDAY, snapshot
from tests.feeds import calls, clock, gtfs, told
from tests.routing.test_plain_graphs import PAPER

TRIPS = """
T: A 08:00, B 08:10, C 08:20
U: A 09:00, B 09:15, C 09:30
Back: C 08:30, B 08:40, A 08:50
On/R2: C 08:25, D 08:45
"""


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return linegraph.read(gtfs(tmp_path_factory.mktemp("feed"), TRIPS), date=MONDAY)


def departures(network, origin, destination):
    found = network.departures(origin, destination, "00:00", "23:00")
    return " ".join(f"{clock(each.legs.departure.iloc[0])}-{clock(each.legs.arrival.iloc[-1])}" for each in found)


def test_a_connection_is_just_kept_and_just_missed(net):
    kept, missed = (net.changed(Delay("T", by, station="B")).route("A", "D", depart="08:00") for by in (180, 181))
    assert (told(kept), missed.seconds) == ("T A 08:00 C 08:23 | On C 08:25 D 08:45", 86_400 + 2700)
    assert clock(kept.legs.scheduled_arrival.iloc[0]) == "08:20"


def test_vehicles_pass_through_a_closed_station_on_the_dates_given(net):
    closed = net.changed(Close("B", dates=f"{MONDAY}..2026-06-03"))
    assert told(closed.route("A", "C", depart="08:00")) == "T A 08:00 C 08:20"
    assert closed.route("A", "B", depart="08:00").legs.departure.iloc[0].day == 4


def test_a_headway_copies_the_nearest_run_in_each_direction(net):
    often = net.changed(Headway("R", "20m"))
    assert departures(often, "A", "C") == "08:00-08:20 08:20-08:40 08:40-09:10 09:00-09:30"
    assert departures(often, "C", "A") == "08:30-08:50"
    early = net.changed(Headway("R", "30m", start="07:00", end="08:10"))
    assert departures(early, "A", "C") == "07:00-07:20 07:30-07:50 08:00-08:20 09:00-09:30"
    assert told(early.route("A", "C", depart="07:10")) == "T@07:30 A 07:30 C 07:50"


def test_a_table_adds_trips_and_stations_that_later_changes_may_name(net):
    with pytest.warns(linegraph.LinegraphWarning, match="new station with no position.*'Z'"):
        added = net.changed(Add(calls("X: C 08:22, Z 08:32")), Delay("X", "1m"))
    assert told(added.route("A", "Z", depart="2026-12-24 07:00")) == "T A 08:00 C 08:20 | X C 08:23 Z 08:33"
    assert "Z" not in set(net.stations().station)


def test_a_change_of_no_effect_is_doubted_and_all_trips_may_go(net):
    with pytest.warns(linegraph.LinegraphWarning, match="Cancel trip T on 2030-01-01.*alters nothing"):
        net.changed(Cancel("T", dates="2030-01-01"))
    empty = net.changed(Cancel(route="R"), Cancel(route="R2"))
    assert [empty.route("A", "C", depart="07:00", algorithm=each) for each in ("auto", "pruned")] == [None, None]


def test_a_cost_function_prices_the_changed_timetable(tmp_path, db, connect):
    def priced(pairs):
        return pairs.wait * 2.0

    table = calls(TRIPS.replace("/R2", ""))
    late = table.replace({"08:25": "08:35", "08:45": "08:55"})
    wanted = linegraph.read(late, switch_cost=priced).matrix()
    assert linegraph.read(table, switch_cost=priced).changed(Delay("On", "10m")).matrix().equals(wanted)
    first = db.load(table, "priced", replace=True, switch_cost=priced).matrix()
    db.update("priced", Delay("On", "10m"))
    with connect() as other:
        assert other.network("priced").matrix().equals(wanted)
        with pytest.raises(linegraph.InputError, match="cost function, which is not stored"):
            other.update("priced", Cancel("T"))
    assert db.revert("priced").matrix().equals(first)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (Cancel("Bakc"), "There is no trip 'Bakc'. Did you mean 'Back'?"),
        (Cancel(route="R9"), "There is no route 'R9'"),
        (Cancel(), "takes one trip or one route"),
        (Cancel("T", dates=[]), "list of dates is empty"),
        (Cancel("T", dates="2026-06-02..2026-06-01"), "end before they start"),
        (Delay("T", "5m", station="D"), "does not call at 'D'"),
        (Delay("T", "-5m"), "by"),
        (Delay("T", 10**9), "seconds into its service day|by"),
        (Close("Nowhere"), "Nowhere"),
        (Close(arc="e1"), "no arcs to close"),
        (Headway("R", 5), "write 5 minutes as '5m'"),
        (Headway("R", "5m", start="23:00", end="01:00"), "25:00"),
        (Add(calls("T: A 07:00, B 07:10")), "already a trip 'T'"),
        (Reweigh("e1", 2), "for plain graphs"),
        (7, "A change is one of those in linegraph.changes"),
    ],
)
def test_a_change_that_does_not_fit_is_refused(net, change, said):
    with pytest.raises(linegraph.InputError, match=said.replace("?", r"\?")):
        net.changed(change)


def test_what_needs_dates_is_refused_without_them():
    daily, graph = linegraph.read(calls(TRIPS)), linegraph.read(PAPER)
    for network, change in ((daily, Cancel("T", dates=MONDAY)), (daily, Realtime(snapshot())), (graph, Cancel("T"))):
        with pytest.raises(linegraph.InputError, match=r"dates|for timetables"):
            network.changed(change)


def test_a_file_of_changes_applies_in_its_order(net, tmp_path):
    calls("X: A 07:00, C 07:10").to_csv(tmp_path / "more.csv", index=False)
    (tmp_path / "plan.toml").write_text(
        '[[delay]]\ntrip = "T"\nby = "1m"\n\n[[add]]\nsource = "more.csv"\n\n[[delay]]\ntrip = "X"\nby = 120\n\n'
        f'[[headway]]\nroute = "R2"\nevery = "1h"\nstart = 10:00:00\nend = "11:30"\ndates = [{MONDAY}]\n'
    )
    changed = net.changed(tmp_path / "plan.toml")
    assert departures(changed, "A", "C") == "07:02-07:12 08:01-08:21 09:00-09:30"
    assert departures(changed, "C", "D") == "08:25-08:45 10:00-10:20 11:00-11:20"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "holds no change"),
        ("[[cancel]\n", "no TOML file of changes: .*line 1"),
        ('[[cancell]]\ntrip = "T"', r"Start each with \[\[cancel\]\]"),
        ('[[cancel]]\ntrip = "T"\n[[delay]]\ntrip = "T"', r"line 3: \[\[delay\]\]: it needs by"),
        ('[[cancel]]\ntrp = "T"', "line 1.*trp"),
        ('\n[[delay]]\ntrip = "T"\nby = "soon"', "line 2.*soon"),
        ('\n\n[[cancel]]\ntrip = "V"', "line 3.*no trip 'V'"),
        ('[[add]]\nsource = "absent.csv"', "line 1.*absent.csv"),
    ],
)
def test_a_bad_file_is_refused_by_its_line(net, tmp_path, text, said):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(linegraph.InputError, match=re.compile(f"plan.toml.*{said}", re.DOTALL)):
        net.changed(tmp_path / "plan.toml")


def test_who_gains_and_who_loses(net):
    other = net.changed(Delay("On", "10m"), Add(calls("X: B 08:01, A 08:05")))
    table = net.impact(other, depart="08:00", max_duration="3h").set_index("origin")
    before, after = (
        each.matrix(depart="08:00", max_duration="3h").set_index(["origin", "destination"]) for each in (net, other)
    )
    change = (after.seconds - before.seconds).to_frame().query("origin != destination").seconds
    means = change.groupby("origin").mean().reindex(net.stations().station)
    assert table.change.astype(float).to_dict() == pytest.approx(means.astype(float).to_dict(), nan_ok=True)
    assert (table.change["B"] < 0 < table.change["A"], table.lost.sum()) == (True, 0)
    jobs = pd.DataFrame({"station": ["D"], "jobs": [7]})
    counted = net.impact(other, ["A", "D"], jobs, "jobs", within="50m", depart="08:00")
    assert counted[["before", "after", "change"]].values.tolist() == [[7, 0, -7], [7, 7, 0]]
