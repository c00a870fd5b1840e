"""A station in `avoid_stations` is in no answer, even where it is only a walk away."""

import pytest

import linegraph
from tests.feeds import gtfs
from tests.towns import stops


@pytest.mark.parametrize("algorithm", ["auto", "extended"])
@pytest.mark.parametrize(
    "moment", [{}, {"depart": "07:50"}, {"arrive_by": "09:00"}, {"depart": "07:50", "until": "07:55"}]
)
def test_no_walk_starts_or_ends_at_an_avoided_station(tmp_path, moment, algorithm):
    places = stops(A=(0, 0), B=(3000, 0), Near=(3100, 0))
    feed = gtfs(tmp_path / "feed", "T: A 08:00, B 08:10\nU: Near 08:20, A 08:30", places)
    network = linegraph.read(feed, date="2026-06-01")
    options = moment | {"algorithm": algorithm, "max_duration": "2h"}
    assert "Near" in set(network.reach("B", **options).station)
    options["avoid_stations"] = "Near"
    assert "Near" not in set(network.reach("B", **options).station)
    table = network.matrix(**options)
    assert sorted(zip(table.origin, table.destination, strict=True)) == [("A", "A"), ("A", "B"), ("B", "B")]
