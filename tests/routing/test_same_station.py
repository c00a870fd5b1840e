"""A route from a station to itself."""

import pytest

import linegraph
from tests.feeds import gtfs

TRIPS = "P/R/mon: H1 08:00, E 08:10\nQ/R/mon: H2 08:00, E 08:10"
STOPS = """
# stops
stop_id,stop_name,location_type,parent_station
H,H,1,
H1,H1,0,H
H2,H2,0,H
E,E,0,
"""


@pytest.mark.parametrize("algorithm", ["auto", "extended", "pruned"])
def test_it_has_no_legs_even_where_a_walk_between_platforms_takes_no_time(tmp_path, algorithm):
    network = linegraph.read(gtfs(tmp_path, TRIPS, STOPS), date="2026-06-01", min_transfer=0)
    assert len(network.route("H", "H", depart="07:00", algorithm=algorithm).legs) == 0
