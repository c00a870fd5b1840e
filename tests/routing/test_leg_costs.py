"""What each leg added to a journey's cost, in small examples."""

import pandas as pd
import pytest

import linegraph
from linegraph.cli.networks import DEMO
from tests.feeds import calls, gtfs
from tests.towns import stops

MONDAY = "2026-06-01"
PARTS = ["wait_cost", "penalty", "travel_cost", "spare_cost"]
WEIGHTS = {"wait_weight": 2, "walk_weight": 3, "transfer_penalty": 90.5}


def parts(journey):
    """Each leg's costs, once they have been found to add up."""
    legs = journey.legs
    assert legs[PARTS].sum(axis=1).tolist() == pytest.approx(legs.cost.tolist())
    assert legs.cost.sum() == pytest.approx(journey.cost)
    assert pd.DataFrame(journey.to_dict()["legs"])[[*PARTS, "cost"]].equals(legs[[*PARTS, "cost"]])
    return legs[PARTS].values.tolist()


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    """A ride that stands for two minutes, a walk of 80 seconds, a second ride, and a walk of 80 seconds."""
    places = stops(A=(0, 0), B=(2000, 0), C=(4000, 0), D=(4000, 99.9), E=(8000, 0), F=(8000, 99.9))
    trips = "T1/R1: A 08:00, B 08:10-08:12, C 08:20\nT2/R2: D 08:30, E 08:40"
    return gtfs(tmp_path_factory.mktemp("feed"), trips, places)


@pytest.fixture(scope="module")
def town(feed):
    return linegraph.read(feed, date=MONDAY)


def test_the_costs_come_after_the_older_columns(town):
    journey = town.route("A", "F")
    last = ["spare", *PARTS, "cost"]
    assert journey.legs.columns[-8:].tolist() == ["departure_local", "arrival_local", *last]
    assert list(journey.to_dict()["legs"][0])[-6:] == last
    assert town.route("A", "A").legs.dtypes.equals(journey.legs.dtypes)


@pytest.mark.parametrize("algorithm", ["auto", "extended"])
@pytest.mark.parametrize(
    ("moment", "first_wait", "spare"), [({}, 0, 0), ({"depart": "07:55"}, 300, 0), ({"arrive_by": "08:45"}, 0, 220)]
)
def test_weights_and_a_penalty(town, algorithm, moment, first_wait, spare):
    journey = town.route("A", "F", algorithm=algorithm, **moment, **WEIGHTS)
    assert parts(journey) == [
        [2 * first_wait, 0, 1200, 0],
        [0, 0, 240, 0],
        [2 * 520, 90.5, 600, 0],
        [0, 0, 240, 2 * spare],
    ]
    assert journey.legs.spare.tolist() == [0, 0, 0, spare]


@pytest.mark.parametrize("moment", [{}, {"depart": "07:55"}, {"arrive_by": "08:45"}])
def test_a_walk_alone(town, moment):
    assert parts(town.route("C", "D", **moment, **WEIGHTS)) == [[0, 0, 240, 0]]


def test_a_daily_timetable_has_time_to_spare_across_midnight():
    journey = linegraph.read(calls("T: A 23:00, B 23:30")).route("A", "B", arrive_by="00:30", wait_weight=0.5)
    assert parts(journey) == [[0, 0, 1800, 1800]]


@pytest.mark.parametrize(("wait_weight", "standing"), [(2, 1.5), (0.5, 0.5)])
def test_time_aboard_at_a_stop_counts_as_the_lesser_of_two_weights(town, wait_weight, standing):
    journey = town.route("A", "C", wait_weight=wait_weight, ride_weights={"R1": 1.5})
    assert parts(journey) == [[0, 0, 1080 * 1.5 + 120 * standing, 0]]


def test_each_hop_of_a_ride_has_the_weight_of_its_own_route():
    hops = pd.DataFrame(
        [("T", "R1", "A", "B", "08:00", "08:10"), ("T", "R2", "B", "C", "08:12", "08:20")],
        columns=["trip", "route", "origin", "destination", "departure", "arrival"],
    )
    journey = linegraph.read(hops).route("A", "C", ride_weights={"R1": 2, "R2": 0.5})
    assert parts(journey) == [[0, 0, 600 * 2 + 600 * 0.5, 0]]


def test_a_change_of_platform_counts_as_waiting(tmp_path):
    platforms = "# stops\nstop_id,stop_name,location_type,parent_station\nA,A,,\nS,S,1,\nP,P,,S\nQ,Q,,S\nB,B,,\n"
    feed = gtfs(tmp_path, "T1: A 08:00, P 08:10\nT2: Q 08:20, B 08:30", platforms)
    journey = linegraph.read(feed, date=MONDAY, min_transfer="3m").route("A", "B", **WEIGHTS)
    assert parts(journey) == [[0, 0, 600, 0], [1200, 90.5, 600, 0]]


@pytest.mark.parametrize(
    ("switch_cost", "wanted"),
    [
        (0, [[0, 0, 1080, 0], [0, 0, 0, 0], [0, 0, 600, 0], [0, 0, 80, 0]]),
        (1, [[300, 0, 1200, 0], [0, 0, 80, 0], [520, 0, 600, 0], [0, 0, 80, 0]]),
    ],
)
def test_a_transfer_that_is_not_counted_pays_no_constant_penalty(feed, switch_cost, wanted):
    network = linegraph.read(feed, date=MONDAY, switch_cost=switch_cost)
    assert parts(network.route("A", "F", depart="07:55", transfer_penalty=90.5)) == wanted


def test_a_penalty_by_kind_is_paid_even_where_transfers_are_not_counted(feed):
    network = linegraph.read(feed, date=MONDAY, switch_cost=1)
    journey = network.route("A", "F", depart="07:55", transfer_penalty=lambda transfers: transfers.walk + 10)
    assert (journey.legs.penalty.tolist(), journey.transfers) == ([0, 0, 90, 0], 0)


@pytest.mark.parametrize("for_one_question", [False, True])
def test_the_penalty_is_what_a_function_charged_beyond_the_wait(feed, for_one_question):
    function = {"switch_cost": lambda pairs: pairs.wait + 7 + 100 * pairs.transfers}
    at_load, in_question = ({}, function) if for_one_question else (function, {})
    network = linegraph.read(feed, date=MONDAY, **at_load)
    journey = network.route("A", "F", depart="07:55", transfer_penalty=60, **in_question)
    assert parts(journey) == [[300, 7, 1200, 0], [0, 0, 80, 0], [520, 167, 600, 0], [0, 0, 80, 0]]


@pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
def test_a_function_that_charges_less_than_the_wait_has_a_negative_penalty():
    network = linegraph.read(calls("T1: A 08:00, B 08:10\nT2: B 08:30, C 08:40"), switch_cost=lambda pairs: 60)
    assert parts(network.route("A", "C")) == [[0, 0, 600, 0], [1200, -1140, 600, 0]]


def test_both_journeys_of_a_comparison_are_priced_alike():
    comparison = linegraph.read(DEMO).compare("Alder Bay", "Glenport", wait_weight=2, transfer_penalty=600)
    assert parts(comparison.standard) == [[0, 0, 3600, 0], [2 * 1435 * 60, 600, 3900, 0]]
    assert comparison.extended.cost < comparison.standard.cost


def test_the_standard_journey_of_a_comparison_pays_penalties_by_kind():
    table = pd.DataFrame({"station": ["Cedar Junction"], "penalty": ["7m"]})
    standard = linegraph.read(DEMO).compare("Alder Bay", "Glenport", transfer_penalty=table).standard
    assert standard.legs.penalty.tolist() == [0, 420]
