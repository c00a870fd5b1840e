"""The paper's model on timetables that run every day."""

import pandas as pd
import pytest

import linegraph
from tests.feeds import calls, told

CHANGE = calls("T1: A 08:00, B 09:00\nT2: B 09:10, C 10:00")
CHOICE = calls("Slow: A 08:00, C 12:00\nT1: A 08:00, B 09:00\nT2: B 09:10, C 10:00")


def test_a_change_caught_exactly_and_one_missed_by_a_second(everywhere):
    assert everywhere(CHANGE, min_transfer=600).route("A", "C") == "T1 A 08:00 B 09:00 | T2 B 09:10 C 10:00"
    assert everywhere(CHANGE, min_transfer=601).route("A", "C") == "T1 A 08:00 B 09:00 | T2 B 09:10+1 C 10:00+1"


def test_times_wrap_at_midnight_and_staying_aboard_needs_no_time(everywhere):
    network = everywhere(calls("N: A 23:30, B 23:59-00:00, C 00:30"), min_transfer="1h")
    assert network.route("A", "C") == "N A 23:30 C 00:30+1"
    assert network.route("A", "C", depart="23:30:01") == "N A 23:30+1 C 00:30+2"
    assert network.route("C", "A") == "no route"
    assert network.route("A", "A") == ""


@pytest.mark.parametrize(("kind", "cost"), [(0, (0, 6600)), (1, (0, 7200)), (2, (1, 7200))])
def test_the_three_types(kind, cost):
    journey = linegraph.read(CHANGE, switch_cost=kind).route("A", "C")
    assert ((journey.transfers, journey.seconds), journey.duration, journey.riding) == (cost, 7200, 6600)


def test_the_orders_and_limits(everywhere):
    network, slow, quick = everywhere(CHOICE), "Slow A 08:00 C 12:00", "T1 A 08:00 B 09:00 | T2 B 09:10 C 10:00"
    assert network.route("A", "C") == network.route("A", "C", transfer_penalty=7200) == slow
    assert network.route("A", "C", prefer="time") == network.route("A", "C", transfer_penalty=7199) == quick
    assert network.route("A", "C", depart="07:00") == quick
    assert network.route("A", "C", depart="07:00", max_transfers=0) == slow
    assert [network.route("A", "C", max_duration=limit) for limit in ("4h", 14399, 7199)] == [slow, quick, "no route"]
    assert [network.route("A", "C", arrive_by=moment, max_duration="3h") for moment in ("10:00", "09:59:59")] == [
        quick,
        "no route",
    ]


def test_a_flight_number_with_several_legs_is_one_trip(everywhere):
    flights = pd.DataFrame(
        [("F1", "B", "C", "09:05", "10:00"), ("F1", "A", "B", "08:00", "09:00"), ("F2", "B", "D", "09:05", "10:00")],
        columns=["flight", "origin", "destination", "departure", "arrival"],
    )
    network = everywhere(flights, min_transfer="45m")
    assert network.route("A", "C") == "F1 A 08:00 C 10:00"
    assert network.route("A", "D") == "F1 A 08:00 B 09:00 | F2 B 09:05+1 D 10:00+1"


def test_a_connection_time_from_a_function_can_mean_tomorrows_train():
    network = linegraph.read(CHANGE, switch_cost=lambda pairs: pairs.wait.where(pairs.wait >= 900, pairs.wait + 86400))
    assert told(network.route("A", "C")) == "T1 A 08:00 B 09:00 | T2 B 09:10+1 C 10:00+1"


@pytest.mark.parametrize("cost", [0, 2, lambda pairs: pairs.wait])
@pytest.mark.parametrize(("usual", "at_b", "days"), [("1h", "10m", 0), ("1m", "11m", 1)])
def test_a_stations_own_connection_time_decides_the_day_under_any_costs(cost, usual, at_b, days):
    network = linegraph.read(CHANGE, switch_cost=cost, min_transfer=usual, min_transfer_at={"B": at_b})
    assert network.route("A", "C").duration == 7200 + 86400 * days


def test_expanded_arcs_are_counted_as_in_the_paper():
    """Two arcs leave A, and each meets the two that leave B. The first to arrive is the nearer to both."""
    trips = calls("P: A 08:00, B 08:30\nQ: A 07:00, B 08:00\nR: B 09:00, C 10:00\nS: B 09:30, C 10:30")
    network = linegraph.read(trips, form="full")
    assert [network.route("A", "C", algorithm=name).stats.expanded for name in ("extended", "pruned")] == [6, 4]
    assert network.experiment().expanded.tolist() == [3, 4, 4, 4, 3, 3, 3]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda pairs: pairs.wait - 10**6, r"row 0 of its pairs \(station=B, in_trip=T1, out_trip=T2.*never negative"),
        (lambda pairs: pairs.wait * float("nan"), "never negative or NaN"),
        (lambda pairs: [1, 2], r"given 1 pairs and returned a result of shape \(2,\)"),
        (lambda pairs: pairs.terminal, "AttributeError.*has the columns station, in_trip"),
        (lambda pairs: None, "a cost is a number"),
    ],
)
def test_a_bad_cost_function_is_explained(function, message):
    with pytest.raises(linegraph.InputError, match=message):
        linegraph.read(CHANGE, switch_cost=function)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"departure": "08:00"}, "Did you mean 'depart'"),
        ({"depart": "8 o'clock"}, "is no moment"),
        ({"depart": "08:00", "arrive_by": "09:00"}, "not both"),
        ({"prefer": "speed"}, "'transfers' or 'time'"),
        ({"max_duration": "-5m"}, "is no duration"),
        ({"max_transfers": 1.5}, "whole number"),
        ({"wait_weight": float("nan")}, "wait_weight must be"),
        ({"avoid_trips": "T3"}, "no trip 'T3'"),
        ({"avoid_stations": "C"}, "cannot be avoided"),
        ({"modes": "bus"}, "does not say which mode"),
    ],
)
def test_a_bad_option_is_explained(options, message):
    with pytest.raises(linegraph.QueryError, match=message):
        linegraph.read(CHANGE).route("A", "C", **options)
