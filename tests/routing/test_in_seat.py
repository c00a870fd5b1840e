"""Trains that split and join: a type 4 rule that names a stop in the middle of a trip."""

import pytest

from tests.feeds import gtfs

RULES = "# transfers\nfrom_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"
SPLIT = "T1: A 08:00, B 08:10, D 08:40\nT2: B 08:11, C 08:20"
JOIN = "T1: A 08:00, B 08:10\nT2: Z 07:50, B 08:11, C 08:20"


@pytest.mark.parametrize(("trips", "stops"), [(SPLIT, "B,B"), (JOIN, "B,B"), (SPLIT, ",B"), (JOIN, "B,")])
def test_the_rider_stays_aboard_at_the_stop_named(everywhere, tmp_path, trips, stops):
    network = everywhere(gtfs(tmp_path, trips, f"{RULES}{stops},T1,T2,4"), date="2026-06-01")
    assert network.route("A", "C", depart="08:00") == "T1 A 08:00 B 08:10 | T2 B 08:11 C 08:20"
    journey = network.stored.route("A", "C", depart="08:00")
    assert (journey.transfers, journey.seconds, journey.legs.stays_aboard.tolist()) == (0, 1200, [False, True])


def test_the_end_of_the_first_trip_is_not_linked(everywhere, tmp_path):
    trips = "T1: A 08:00, B 08:10, E 08:20, D 08:40\nT2: B 08:11, C 08:20"
    network = everywhere(gtfs(tmp_path, trips, f"{RULES}B,B,T1,T2,4"), date="2026-06-01")
    assert network.route("E", "C", depart="07:00") == "no route"
