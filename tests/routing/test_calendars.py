"""Service days, time zones, frequencies and the window. 2026-06-01 is a Monday."""

from datetime import date, datetime, timedelta

import pytest

import linegraph
from tests.feeds import gtfs

MONDAY, TUESDAY = "2026-06-01", "2026-06-02"


def test_service_days_overlap(everywhere, tmp_path):
    feed = gtfs(
        tmp_path,
        """Late/R/mon: A 25:36, B 26:00
           Later/R/mon: C 27:35, D 28:00
           Early/R/tue: C 02:35, D 03:00
           Eve/R/mon: E 23:30, F 23:55
           Morn/R/tue: F 00:10, G 00:30""",
    )
    from_tuesday = everywhere(feed, date=TUESDAY)
    assert from_tuesday.route("A", "B", depart="01:00") == "Late A 01:36 B 02:00"
    assert from_tuesday.route("C", "D", depart="02:00") == "Early C 02:35 D 03:00"
    assert everywhere(feed, date=MONDAY).route("E", "G", depart="23:00") == "Eve E 23:30 F 23:55 | Morn F 00:10 G 00:30"


@pytest.mark.parametrize(("day", "offset"), [("2026-03-08", "-07:00"), ("2026-11-01", "-08:00")])
def test_eight_oclock_on_the_days_that_the_clocks_change(everywhere, tmp_path, day, offset):
    network = everywhere(gtfs(tmp_path, "T: A 08:00, B 09:00", zone="America/Los_Angeles"), date=day)
    assert network.route("A", "B", depart="00:00") == "T A 08:00 B 09:00"
    journey = network.stored.route("A", "B", depart=f"{day}T00:00")
    assert journey.legs.departure[0].isoformat() == f"{day}T08:00:00{offset}"
    assert journey.seconds == (8 if offset == "-07:00" else 10) * 3600


def test_a_feed_with_only_calendar_dates(everywhere, tmp_path):
    feed = gtfs(
        tmp_path,
        "T: A 08:00, B 09:00",
        "# calendar\n-\n# calendar_dates\nservice_id,date,exception_type\nall,20260602,1",
    )
    assert everywhere(feed, date=MONDAY).stored.route("A", "B", depart="08:00").seconds == 25 * 3600


def test_the_end_date_is_included(tmp_path):
    network = linegraph.read(gtfs(tmp_path, "T: A 08:00, B 09:00"), date="2026-12-31")
    assert [network.route("A", "B", depart=moment) is not None for moment in ("08:00", "08:00:01")] == [True, False]


def test_a_frequency_window_refers_to_the_first_stop_and_excludes_its_end(everywhere, tmp_path):
    windows = "# frequencies\ntrip_id,start_time,end_time,headway_secs\nF,11:00:00,11:45:00,900"
    network = everywhere(gtfs(tmp_path, "F: A 00:00, B 00:30, C 00:40", windows), date=MONDAY, days=1)
    assert network.route("B", "C", depart="11:50") == "F B 12:00 C 12:10"
    assert network.route("B", "C", depart="12:00:01", max_duration="12h") == "no route"
    assert network.stored.route("A", "C").legs.approximate.tolist() == [True]


def test_the_default_window_is_today_or_the_busiest_date(tmp_path, capsys):
    today, header = date.today(), "# calendar\n-\n# calendar_dates\nservice_id,date,exception_type\n"
    trips = "T/R/a: A 08:00, B 09:00\nU/R/b: A 09:00, B 10:00"
    assert (
        linegraph.read(gtfs(tmp_path, trips, header + "a,20200101,1\na,20200103,1\nb,20200103,1")).info()["date"]
        == "2020-01-03"
    )
    assert "from 2020-01-03, the feed's busiest date" in capsys.readouterr().err
    around = "".join(
        f"a,{today + timedelta(days):%Y%m%d},1\nb,20200103,1\n" * (days == 0)
        + f"b,{today + timedelta(days):%Y%m%d},1\n"
        for days in range(-2, 3)
    )
    first = linegraph.read(gtfs(tmp_path, trips, header + around)).info()["date"]
    assert abs(datetime.fromisoformat(first).date() - today) <= timedelta(1)
    assert f"2 days from {first}, today" in capsys.readouterr().err


def test_the_busiest_date_counts_every_run_of_a_frequency(tmp_path):
    files = """
        # calendar
        service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        week,1,1,1,1,1,0,0,20240106,20240331
        sat,0,0,0,0,0,1,0,20240106,20240331
        # frequencies
        trip_id,start_time,end_time,headway_secs
        often,06:00:00,22:00:00,300
        seldom,06:00:00,22:00:00,3600
    """
    feed = gtfs(tmp_path, "often/R/week: A 08:00, B 08:10\nseldom/R/sat: A 08:00, B 08:10", files)
    assert [linegraph.read(feed, days=1).info()[name] for name in ("date", "hops")] == ["2024-01-08", 192]


def test_materialise_moves_the_window_without_the_source(db, tmp_path):
    network = db.load(gtfs(tmp_path / "feed", "T: A 08:00, B 09:00"), "my feed", date=MONDAY, min_transfer=7)
    (tmp_path / "feed").rename(tmp_path / "gone")
    assert network.route("A", "B", depart="2026-06-03T00:00").stats.source == "timetable"
    db.materialise("my feed", date="2026-06-03")
    journey = network.route("A", "B", depart="2026-06-03T00:00")
    assert (journey.seconds, journey.stats.source) == (9 * 3600, "switches")
    assert (network.info()["days"], network.info()["min_transfer"]) == (2, 7)


def test_with_no_moment_the_first_of_equal_journeys_is_taken(everywhere, tmp_path):
    network = everywhere(gtfs(tmp_path, "T: A 08:00, B 09:00\nU: A 06:00, B 07:00\nV: A 10:00, B 11:00"), date=MONDAY)
    assert network.route("A", "B") == "U A 06:00 B 07:00"
    assert network.stored.route("A", "B").legs.departure[0].day == 1
