"""A search from a moment reads slices of time, which leave blocks partly held."""

from random import Random

import pytest

import linegraph
from tests.feeds import costs, gtfs, told

STOPS = "ABCDEFGHIJKL"
OPTIONS = {"date": "2026-06-01", "days": 1}


@pytest.fixture(scope="module")
def memory(db, tmp_path_factory):
    """Two lines that meet at F, each with a train every three minutes. Neo4j holds them as `metro`."""
    lines = {"one": STOPS[:6], "two": STOPS[5:]}
    trips = "\n".join(
        f"{trip}/{trip}: " + ", ".join(f"{stop} 06:{2 * call:02}" for call, stop in enumerate(stops))
        for trip, stops in lines.items()
    )
    files = "# frequencies\ntrip_id,start_time,end_time,headway_secs\none,6:00,12:00,180\ntwo,6:01,12:00,180\n"
    feed = gtfs(tmp_path_factory.mktemp("metro"), trips, files)
    db.load(feed, "metro", **OPTIONS)
    return linegraph.read(feed, **OPTIONS)


@pytest.mark.parametrize("moment", [{"depart": "08:10"}, {"arrive_by": "08:50"}])
@pytest.mark.parametrize("order", [{}, {"prefer": "transfers"}, {"transfer_penalty": "5m"}])
def test_a_route_reads_less_than_its_hour(db, memory, moment, order):
    journey = db.network("metro").route("A", "L", **moment, **order)
    assert told(journey) == told(memory.route("A", "L", **moment, **order))
    assert journey.stats.switches_fetched < memory.info()["switches"] / 6 / 2
    assert journey.stats.round_trips <= 3


@pytest.mark.parametrize("seed", range(6))
def test_any_search_is_exact_over_what_slices_left(db, memory, seed):
    random, network = Random(seed), db.network("metro")

    def moment():
        return {random.choice(["depart", "depart", "arrive_by"]): f"08:{random.randrange(60):02}"}

    for algorithm in ["auto"] * 8 + ["pruned"]:
        ends, options = sorted(random.sample(STOPS, 2)), moment() | {"algorithm": algorithm}
        assert told(network.route(*ends, **options)) == told(memory.route(*ends, **options))
    options = moment()
    assert costs(network.reach("C", **options)) == costs(memory.reach("C", **options))
    assert network.matrix([*STOPS] * 2).equals(memory.matrix([*STOPS] * 2))
