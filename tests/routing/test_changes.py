"""Stations, platforms, walks and transfer rules."""

import pytest

import linegraph
from tests.feeds import gtfs, told

DATE = "2026-06-01"
STOPS = """
# stops
stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code
A,Aa,10,10,,,
H,Hub,11,10,1,,
H1,Hub,11,10,0,H,1
H3,Hub,11,10,0,H,3
W,Across,11.001,10,,,
X,Further,11.003,10,,,
C,Cc,12,10,,,
"""
RULES = """# transfers
from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id
"""
TRIPS = """In/R1: A 08:00, H1 09:00
           Soon/R2: H3 09:01:59, C 09:30
           Just/R3: H3 09:02, C 09:40
           Late/R3: H3 09:10, C 09:50"""
pytestmark = pytest.mark.filterwarnings("ignore:The search was cut short")


@pytest.fixture
def network(everywhere, tmp_path):
    return lambda trips, rules="", **options: everywhere(
        gtfs(tmp_path, trips, STOPS + RULES + rules), date=DATE, days=1, **options
    )


def test_platforms_of_one_station(network):
    hub = network(TRIPS)
    assert hub.route("A", "C", depart="08:00") == "In A 08:00 H1 09:00 | Just H3 09:02 C 09:40"
    assert hub.route("Hub", "C", depart="09:00") == "Soon H3 09:01:59 C 09:30"
    assert hub.route("H1", "C", depart="09:00") == "walk H1 09:00 H3 09:02 | Just H3 09:02 C 09:40"
    legs = hub.stored.route("A", "C", depart="08:00").legs
    assert legs[["destination", "destination_name", "destination_platform", "route_name", "mode"]].values.tolist()[
        0
    ] == ["H", "Hub", "1", "R1", "bus"]
    assert hub.stored.reach("A").station.tolist() == ["A", "H", "W", "C"]


@pytest.mark.parametrize(
    ("rules", "caught"),
    [
        ("H,H,2,119", "Soon"),
        ("H,H,2,121", "Late"),
        ("H,H,1,500", "Soon"),
        ("H,H,0,", "Just"),
        ("H,H,2,600\nH1,H3,2,0", "Soon"),  # A stop beats its station.
        ("H1,H,2,0\nH,H3,2,600", "Late"),  # Of equals, the strictest.
        ("H1,H3,2,600\nH,H,2,0,R1", "Soon"),
        ("H,H,2,0,R1\nH,H,3,,R1,R2", "Just"),
        ("H,H,3,,R1,R2\nH,H,1,,,,In", "Soon"),
        ("H,H,1,,,,In\nH,H,3,,,R2,In", "Just"),
        ("H,H,3,,,R2,In\nH,H,1,,,,In,Soon", "Soon"),
    ],
)
def test_the_most_specific_rule_wins(tmp_path, rules, caught):
    for form in ("compact", "full"):
        network = linegraph.read(gtfs(tmp_path, TRIPS, STOPS + RULES + rules), date=DATE, form=form)
        assert network.route("A", "C", depart="08:00").legs.trip.tolist() == ["In", caught]


def test_walks_start_end_and_join_rides_but_never_follow_one_another(network):
    walks = network("In: A 08:00, H1 09:00\nOn: W 09:02, C 09:30\nFar: X 09:20, C 09:25")
    assert walks.route("A", "W", depart="08:00") == "In A 08:00 H1 09:00 | walk H1 09:00 W 09:01:29"
    assert (
        walks.route("A", "C", depart="08:00") == "In A 08:00 H1 09:00 | walk H1 09:00 W 09:01:29 | On W 09:02 C 09:30"
    )
    assert walks.route("W", "C", depart="09:03") == "walk W 09:17:02 X 09:20 | Far X 09:20 C 09:25"
    assert walks.route("A", "X", depart="08:00") == "no route"


def test_a_forbidden_transfer_blocks_generated_walks_too(network):
    trips = "In: A 08:00, H1 09:00\nOn: W 09:10, C 09:30\nSame: H1 09:10, C 09:40"
    assert network(trips, "H,W,3").route("A", "C") == "In A 08:00 H1 09:00 | Same H1 09:10 C 09:40"
    assert network(trips, "H,W,3\nH1,H1,3").route("A", "C") == "no route"


def test_staying_in_the_seat(network):
    trips = "In: A 22:00, H1 23:50\nOn: H1 23:50, C 23:59\nNext: H1 00:10, X 00:30"
    journey = network(trips, ",,4,,,,In,On").stored.route("A", "C")
    assert (journey.transfers, journey.legs.stays_aboard.tolist()) == (0, [False, True])
    journey = network(trips, ",,5,,,,In,On").stored.route("A", "C")
    assert (journey.transfers, journey.seconds) == (1, 86_400 + journey.legs.seconds.sum())  # The next day's run.


def test_an_in_seat_link_carries_into_the_next_service_day(tmp_path):
    feed = gtfs(tmp_path, "In: A 22:00, H1 23:50\nNext: H1 00:10, C 00:30", STOPS + RULES + ",,4,,,,In,Next")
    journey = linegraph.read(feed, date=DATE).route("A", "C", depart="22:00")
    assert (journey.transfers, journey.seconds) == (0, 9000)


@pytest.mark.parametrize("kind", [0, 1])
@pytest.mark.parametrize("stop", ["B", "C"])
def test_a_recommended_or_timed_transfer_breaks_a_tie(everywhere, tmp_path, kind, stop):
    feed = gtfs(tmp_path, "T: A 08:00, B 08:10, C 08:20\nU: B 08:15, C 08:25, D 08:30", f"{RULES}{stop},{stop},{kind}")
    journey = everywhere(feed, date=DATE, days=1).route("A", "D", depart="08:00")
    assert journey == {"B": "T A 08:00 B 08:10 | U B 08:15 D 08:30", "C": "T A 08:00 C 08:20 | U C 08:25 D 08:30"}[stop]


def test_of_equal_journeys_the_one_that_leaves_last_is_given(tmp_path):
    feed = gtfs(tmp_path, "T1: A 08:00, B 08:10\nT2: A 08:30, B 08:40\nU: B 09:00, C 09:30")
    assert (
        told(linegraph.read(feed, date=DATE).route("A", "C", depart="07:00"))
        == "T2 A 08:30 B 08:40 | U B 09:00 C 09:30"
    )


def test_so_it_is_when_it_leaves_just_as_the_window_ends(everywhere, tmp_path):
    feed = gtfs(tmp_path, "T1: A 23:00, B 24:00\nT2: A 00:00, B 00:00")
    assert everywhere(feed, date=DATE, days=1).route("A", "B", depart="21:00").startswith("T2 ")


@pytest.mark.parametrize("when", [{"depart": "21:00"}, {}])
def test_a_journey_with_less_walking_wins_though_it_leaves_the_window(everywhere, tmp_path, when):
    trips = "T1: A 23:00, W 23:55\nT2: A 23:00, H3 24:01, B 24:05"
    feed = gtfs(tmp_path, trips, f"{RULES.rstrip()}\nW,B,2,600")
    assert everywhere(feed, date=DATE, days=1).route("A", "B", **when).startswith("T2 ")


@pytest.mark.parametrize(
    ("rule", "arrives"), [("1,", "09:04:27"), ("1,0", "09:04:27"), ("0,", "09:04:27"), ("0,60", "09:01")]
)
def test_a_first_or_last_walk_takes_its_time_under_a_timed_transfer(network, rule, arrives):
    far = network("In: A 08:00, H1 09:00\nOn: X 09:30, C 10:00", f"H1,X,{rule}")  # 334 m, which is past walk_radius.
    assert far.route("A", "X", depart="08:00") == f"In A 08:00 H1 09:00 | walk H1 09:00 X {arrives}"
    assert far.route("H1", "X", depart="09:00") == f"walk H1 09:00 X {arrives}"


def test_a_timed_transfer_on_foot_needs_no_time_between_two_rides_only(network):
    far = network("In: A 08:00, H1 09:00\nOn: X 09:00, C 09:30", "H1,X,1")
    assert far.route("A", "C") == "In A 08:00 H1 09:00 | walk H1 09:00 X 09:00 | On X 09:00 C 09:30"
    assert far.route("H1", "C", depart="08:55:33") == "walk H1 08:55:33 X 09:00 | On X 09:00 C 09:30"
    assert far.route("H1", "C", depart="08:55:34", max_duration="1h") == "no route"


def test_a_timed_transfer_does_not_shorten_a_first_walk_between_platforms(network):
    hub = network(TRIPS, "H,H,1")
    assert hub.route("A", "C", depart="08:00") == "In A 08:00 H1 09:00 | Soon H3 09:01:59 C 09:30"
    assert hub.route("H1", "C", depart="09:00") == "walk H1 09:00 H3 09:02 | Just H3 09:02 C 09:40"


def test_a_timed_transfer_between_stops_with_no_position_is_walked_in_min_transfer(everywhere, tmp_path):
    feed = gtfs(tmp_path, "T: A 08:00, B 08:10\nU: C 08:10, D 08:30", f"{RULES}B,C,1")
    unplaced = everywhere(feed, date=DATE, days=1, min_transfer=90)
    assert unplaced.route("A", "C") == "T A 08:00 B 08:10 | walk B 08:10 C 08:11:30"
