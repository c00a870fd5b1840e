"""Journeys across zones, and the local times that they show."""

import pytest

import linegraph
from linegraph.model import timetable as model
from linegraph.model.tables import STOPS, table

HOUR = 3600
ZONES = {"HEL": "Europe/Helsinki", "JFK": "America/New_York", "AKL": "Pacific/Auckland", "HNL": "Pacific/Honolulu"}


def flight(origin, leaves, destination, arrives, clock=model.LOCAL):
    """One flight on every day, with its times in hours."""
    times = [int(leaves * HOUR), int(arrives * HOUR)]
    stops = [list(ZONES).index(name) for name in (origin, destination)]
    return model.Timetable(
        table(STOPS, stop_id=list(ZONES), timezone=list(ZONES.values())),
        table(model.TRIPS, trip_id=["F"], service=[0], clock=[clock]),
        table(model.CALLS, trip=[0, 0], stop=stops, arrival=times, departure=times),
        services=table(model.SERVICES, weekdays=[127], start=[model.ALWAYS_SINCE], end=[model.ALWAYS_UNTIL]),
        timezone="UTC",
        zoned=True,
    )


def local(journey):
    return journey.legs[["departure_local", "arrival_local"]].values.tolist()[0]


@pytest.mark.parametrize(
    ("day", "hours", "offsets"),
    [("2027-03-13", 9, ("+02", "-05")), ("2027-03-14", 8, ("+02", "-04")), ("2027-03-28", 9, ("+03", "-04"))],
)
def test_local_times_hold_while_only_one_side_has_changed_its_clocks(everywhere, day, hours, offsets):
    network = everywhere(flight("HEL", 14, "JFK", 16), date="2027-03-13").stored
    journey = network.route("HEL", "JFK", depart=f"{day}T14:00")
    assert journey.seconds == hours * HOUR
    assert local(journey) == [f"{day}T14:00:00{offsets[0]}:00", f"{day}T16:00:00{offsets[1]}:00"]


def test_a_duration_holds_instead_where_it_gave_the_arrival():
    network = linegraph.read(flight("HEL", 14, "JFK", 23, model.FROM_ORIGIN))
    assert local(network.route("HEL", "JFK", depart="2027-03-14T14:00"))[1] == "2027-03-14T17:00:00-04:00"


def test_a_moment_is_local_to_the_origin_or_with_arrive_by_to_the_destination():
    network = linegraph.read(flight("AKL", 10, "HNL", -4), date="2027-01-10")
    wanted = ["2027-01-10T10:00:00+13:00", "2027-01-09T20:00:00-10:00"]
    for moment in ({}, {"depart": "10:00"}, {"depart": "2027-01-09T21:00Z"}, {"arrive_by": "2027-01-09T20:00"}):
        journey = network.route("AKL", "HNL", **moment)
        assert (local(journey), journey.seconds) == (wanted, 9 * HOUR)
    assert network.route("AKL", "HNL", depart="10:00:01").seconds == 33 * HOUR - 1
    assert network.route("AKL", "HNL", arrive_by="2027-01-09T19:59:59").seconds == 33 * HOUR - 1
    assert network.matrix(["HEL", "AKL"], "HNL", depart="09:00").seconds.tolist() == [10 * HOUR]
    assert [local(each) for each in network.departures("AKL", "HNL", "09:00", "11:00")] == [wanted]
    assert "20:00 HST -1" in network.route("AKL", "HNL").to_html()
    assert (network.info()["service_start"], network.info()["zones"]) == (None, sorted(ZONES.values()))


def test_a_time_that_the_clock_skips_or_shows_twice():
    network = linegraph.read(flight("JFK", 2.5, "HEL", 18))
    assert local(network.route("JFK", "HEL", depart="2027-03-14T00:00"))[0] == "2027-03-14T03:30:00-04:00"
    network = linegraph.read(flight("JFK", 1.5, "HEL", 18))
    assert local(network.route("JFK", "HEL", depart="2027-11-07T00:00"))[0] == "2027-11-07T01:30:00-04:00"
