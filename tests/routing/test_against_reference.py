"""Reference = auto = extended = pruned, full = compact, memory = Neo4j. A `route` with `auto` is the steered one."""

from random import Random

import pytest

import linegraph
from tests.feeds import costs
from tests.routing import generate
from tests.routing.brute_force import replay
from tests.routing.conftest import ALGORITHMS
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning", "ignore:No trip runs", "ignore:Some walks between stations"
)


def check(seed, networks_of, queries):
    random = Random(seed)
    timetable, options = (generate.flights if seed % 4 == 3 else generate.timetable)(
        random, trips=random.choice([5, 12, 25])
    )
    switch_type = random.choice([0, 1, 2, 2, 2])
    reference = generate.reference_of(timetable, options, switch_type)
    networks, ids = networks_of(timetable, options | {"switch_cost": switch_type}), timetable.stops.stop_id.tolist()
    stations = sorted(set(reference.transfers.station))
    for _ in range(queries):
        origin, query = random.randrange(len(ids)), generate.order_and_limits(random)
        depart, written = (
            generate.moment(random, reference) if reference.hops and random.random() < 0.6 else (None, None)
        )
        when = {"leaving": generate.leaving(reference, options, origin)} if depart is None else {"depart": depart}
        wanted = {ids[station]: cost for station, cost in reference.reach(origin, **when, **query).items()}
        for network in networks():
            for algorithm in ALGORITHMS:
                asked, goal = query | {"depart": written, "algorithm": algorithm}, random.choice(stations)
                journey = network.route(ids[origin], ids[goal], **asked)
                assert (journey and (journey.transfers, journey.seconds)) == wanted.get(ids[goal]), asked
                assert costs(network.reach(ids[origin], **asked)) == wanted, asked
                if journey and algorithm == "auto":
                    replay(reference, journey, origin, goal)


@pytest.mark.parametrize("seed", seeds(16, 600))
def test_in_memory(seed):
    def networks_of(timetable, options):
        networks = [linegraph.read(timetable, form=form, **options) for form in ("compact", "full")]
        assert [network.verify(sources=0).problems for network in networks] == [[], []]
        return lambda: networks

    check(seed, networks_of, queries=6)


@pytest.mark.parametrize("seed", seeds(2, 40))
def test_through_neo4j_with_cold_warm_and_tiny_caches(seed, db, connect):
    with connect(cache_bytes=200) as tiny:

        def networks_of(timetable, options):
            warm = db.load(timetable, "random", replace=True, form=("compact", "full")[seed % 2], **options)
            assert warm.verify().problems == []
            return lambda: [warm, db.network("random"), tiny.network("random")]

        check(10_000 + seed, networks_of, queries=2)
