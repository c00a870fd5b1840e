"""The walks that the reference works out for one rider, on a map small enough to measure by eye."""

import pytest

import linegraph
from linegraph.reference import TimetableReference
from tests.feeds import gtfs
from tests.towns import osm, source_of, stops

STREETS = """
    0,0 0,150 200,150 200,0
    highway=steps: 0,0 200,0
    highway=steps: 200,0 400,0
    400,0 600,0
"""
"""From A to B it is 200 m by the steps and 500 m around them. C is in the midst of steps, and D is beyond some."""
STOPS = stops(A=(0, 0), B=(200, 0), C=(100, -10), D=(410, 0), E=(100, -15))
RULES = "# transfers\nfrom_stop_id,to_stop_id,transfer_type,min_transfer_time\n"


@pytest.mark.parametrize(
    ("rules", "pair", "rider", "seconds"),
    [
        ("", "AB", {}, 182),
        ("", "AB", {"max_walk": 182}, 182),
        ("", "AB", {"max_walk": 181}, None),
        ("", "AB", {"step_free": True}, 455),
        ("", "AB", {"step_free": True, "max_walk": 454}, None),
        ("", "AC", {"step_free": True}, None),
        ("", "CE", {"step_free": True}, 5),
        ("B,D,2,60", "BD", {}, 60),
        ("B,D,2,60", "BD", {"step_free": True}, None),
        ("A,B,2,60", "AB", {"max_walk": 60}, 60),
        ("A,B,2,60", "AB", {"max_walk": 59}, None),
        ("A,B,2,60", "AB", {"step_free": True}, 455),
        ("A,B,2,600", "AB", {"step_free": True}, 600),
        ("A,B,1,", "AB", {"max_walk": 181}, None),
        ("A,B,1,", "AB", {"step_free": True}, 455),
    ],
)
def test_a_walk_takes_as_long_in_the_reference_and_in_a_network(tmp_path, rules, pair, rider, seconds):
    feed = gtfs(tmp_path / "feed", "T: A 08:00, B 08:10, C 08:20, D 08:30, E 08:40", STOPS + RULES + rules)
    settings = {"min_transfer": 0, "walk_radius": 250, "walk_speed": 1.1}
    network = linegraph.read(feed, streets=osm(tmp_path / "streets.osm", STREETS), date="2026-06-01", **settings)
    timetable = source_of(network)
    here, there = map(timetable.stops.stop_id.tolist().index, pair)
    assert TimetableReference(timetable, **settings, **rider).transfers.on_foot(here).get(there) == seconds
    walk = network.route(*pair, modes="walk", max_walk=rider.get("max_walk"), wheelchair=rider.get("step_free"))
    assert (walk and walk.seconds) == seconds
