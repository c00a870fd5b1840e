"""Small timetables in which weights, penalties and via are easy to get wrong."""

import pandas as pd
import pytest

import linegraph
from tests.feeds import gtfs, told
from tests.towns import stops

BOTH_WAYS = pytest.mark.parametrize(
    "moment", [{"depart": "07:55"}, {"arrive_by": "09:30"}], ids=["depart", "arrive_by"]
)


@pytest.fixture
def read(tmp_path):
    return lambda trips, files="": linegraph.read(gtfs(tmp_path, trips, files), date="2026-06-01")


def test_the_wait_for_a_trip_that_goes_by_frequency_is_weighted(read):
    network = read("T: A 08:00, B 08:04", "# frequencies\ntrip_id,start_time,end_time,headway_secs\nT,08:00,10:00,900")
    costs = [network.route("A", "B", depart="08:20", wait_weight=weight).cost for weight in (0.5, 1, 2)]
    assert costs == [300 + 240, 600 + 240, 1200 + 240]


@BOTH_WAYS
def test_a_bus_takes_the_place_of_a_walk_between_rides_once_walking_is_dear(read, moment):
    places = stops(A=(0, 0), B=(5000, 0), C=(5000, 187), D=(9000, 0))
    network = read("In: A 08:00, B 08:30\nBus: B 08:35, C 08:37\nOut: C 08:50, D 09:00", places)
    trips = [
        network.route("A", "D", walk_weight=weight, transfer_penalty=300, **moment).legs.trip for weight in (3, 3.01)
    ]
    assert [each.tolist() for each in trips] == [["In", "", "Out"], ["In", "Bus", "Out"]]  # The walk takes 150 seconds.


@BOTH_WAYS
@pytest.mark.parametrize("penalty", [600, lambda transfers: 600])
def test_the_first_ride_pays_no_penalty(read, moment, penalty):
    network = read("T1: A 08:00, B 08:10, C 08:20\nT2: C 08:30, D 08:40")
    journeys = [network.route("A", end, transfer_penalty=penalty, **moment) for end in "CD"]
    assert [journey.cost - journey.seconds for journey in journeys] == [0, 600]


@BOTH_WAYS
def test_staying_seated_into_another_stop_is_neither_a_walk_nor_a_transfer(read, moment):
    link = "# transfers\nfrom_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id\nB,C,4,T1,T2\n"
    places = stops(A=(0, 0), B=(5000, 0), C=(5000, 100), D=(9000, 0))
    network = read("T1/R1: A 07:55, B 08:30\nT2/R2: C 08:40, D 09:30", places + link)
    no_transfers = pd.DataFrame({"penalty": ["forbidden"]})
    journey = network.route("A", "D", transfer_penalty=no_transfers, wait_weight=3, walk_weight=5, **moment)
    assert (journey.legs.cost.tolist(), journey.transfers) == ([2100, 600 + 3000], 0)


def test_riding_on_and_back_is_chosen_only_where_it_is_cheaper_than_waiting(read):
    network = read("Out: A 08:00, B 08:10, C 08:20\nBack: C 08:30, B 08:40, D 08:50")
    for wait_weight, changes_at in ((0.99, "B"), (1.01, "C")):
        journey = network.route("A", "D", depart="08:00", wait_weight=wait_weight)
        assert journey.legs.origin.tolist() == ["A", changes_at]


@BOTH_WAYS
def test_via_is_passed_on_a_slower_vehicle_that_lets_nobody_off_there(read, moment):
    times = """
    # stop_times
    trip_id,stop_id,arrival_time,departure_time,stop_sequence,pickup_type,drop_off_type
    Quick,A,08:00,08:00,1,0,0
    Quick,B,08:05,08:05,2,0,0
    Slow,A,08:00,08:00,1,0,0
    Slow,B,08:10,08:10,2,1,1
    Slow,C,08:20,08:20,3,0,0
    """
    network = read("Quick: A 08:00, B 08:05\nSlow: A 08:00, B 08:10, C 08:20", times)
    assert told(network.route("A", "C", via=["B"], **moment)) == "Slow A 08:00 C 08:20"


@BOTH_WAYS
def test_via_on_a_circular_line_rides_the_whole_loop(read, moment):
    network = read("Loop: A 08:00, B 08:10, C 08:20, A 08:30, B 08:40")
    assert told(network.route("A", "B", via=["C"], wait_weight=0.5, **moment)) == "Loop A 08:00 B 08:40"


@BOTH_WAYS
def test_two_via_stations_are_passed_in_the_order_of_travel(read, moment):
    network = read("One: A 08:00, B 08:10, C 08:20, D 08:30\nTwo: A 08:00, C 08:30, B 08:40, D 08:50")
    trips = [network.route("A", "D", via=list(via), prefer="transfers", **moment).legs.trip for via in ("BC", "CB")]
    assert [each.tolist() for each in trips] == [["One"], ["Two"]]


@BOTH_WAYS
def test_a_station_with_no_transfers_can_still_be_left_reached_and_passed(read, moment):
    network = read("T1: A 08:00, B 08:10, C 08:20\nT2: B 08:15, D 08:25\nT3: C 08:30, D 09:00")
    options = {"transfer_penalty": pd.DataFrame({"station": ["B"], "penalty": ["forbidden"]}), **moment}
    assert [told(network.route(*ends, **options)) for ends in ("AB", "BD", "AD")] == [
        "T1 A 08:00 B 08:10",
        "T2 B 08:15 D 08:25",
        "T1 A 08:00 C 08:20 | T3 C 08:30 D 09:00",
    ]


@BOTH_WAYS
@pytest.mark.parametrize(("least_time", "first"), [(600, "Early"), (601, "Late")])
def test_a_later_arrival_makes_the_transfer_for_which_an_earlier_one_needs_too_long(read, moment, least_time, first):
    network = read("Early/R1: A 08:00, B 08:20\nLate/R2: A 08:00, B 08:25\nOn/R3: B 08:30, C 09:00")
    table = pd.DataFrame({"in_route": ["R1", "R2"], "penalty": [0, 60], "min_transfer": [least_time, 0]})
    assert network.route("A", "C", transfer_penalty=table, **moment).legs.trip.tolist() == [first, "On"]
