"""Any sequence of changes gives the answers of a feed that the test edits and that is loaded afresh."""

from itertools import pairwise
from random import Random

import pandas as pd
import pytest

import linegraph
from linegraph.changes import Cancel, Close, Delay, Reweigh
from tests.editing.edited_feed import Feed, clock
from tests.feeds import costs
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


def assert_alike(network, tables, feed, questions=6):
    fresh = linegraph.read(tables, **feed.options) if "trips" in tables else None
    known = sorted(set(network.stations().station))
    for origin, options in feed.questions(questions):
        try:
            found, wanted = (each and costs(each.reach(origin, **options)) for each in (network, fresh))
        except linegraph.QueryError as error:  # A feed that is loaded afresh may end sooner, and lack a stop.
            assert "Nothing runs" in str(error) or origin not in known
            continue
        if fresh is None:
            assert {transfers for transfers, _ in found.values()} <= {0}
            continue
        assert found == wanted, (origin, options)
        goal = feed.random.choice(known)
        ends = (origin, goal) if "depart" in options else (goal, origin)
        ours, theirs = (each.route(*ends, **options) for each in (network, fresh))
        assert (ours and ours.cost) == (theirs and theirs.cost), (ends, options)


@pytest.mark.parametrize("seed", seeds(4, 400))
def test_in_memory(seed):
    feed = Feed(Random(seed))
    original = feed.tables()
    network = first = linegraph.read(original, **feed.options)
    for _ in range(3):
        network = network.changed(*(feed.change() for _ in range(feed.random.randint(1, 2))))
        assert_alike(network, feed.tables(), feed)
    assert network.verify(sources=2).problems == []
    assert_alike(first, original, feed, 2)


@pytest.mark.parametrize("seed", seeds(1, 60))
def test_through_neo4j(seed, db, connect):
    feed = Feed(Random(seed))
    original = feed.tables()
    db.load(original, "changing", replace=True, **feed.options | {"days": [2, 0, 1][seed % 3]})
    with connect() as other:
        reader = other.network("changing")
        for step in range(3):
            db.update("changing", *(feed.change() for _ in range(feed.random.randint(1, 2))))
            assert_alike(reader, feed.tables(), feed, 4)
            if step == seed % 3:
                db.materialise("changing", days=2)
                assert_alike(reader, feed.tables(), feed, 4)
                assert reader.verify(sources=1).problems == []
        listed = len(reader.info()["changes"])
        assert_alike(reader.changed(feed.change()), feed.tables(), feed, 4)
        assert 3 <= listed == len(reader.info()["changes"])
        db.revert("changing")
        assert_alike(reader, original, feed)
        assert (reader.info()["changes"], reader.verify(sources=1).problems) == ([], [])


@pytest.mark.parametrize("seed", seeds(4, 120))
def test_daily_tables_of_calls_and_of_hops(seed):
    random, by_hop = Random(seed), seed % 2
    trips = {}
    for number in range(12):
        start = 1800 * random.randrange(40)
        stops = random.sample("ABCDEF", random.randint(2, 3))
        trips[f"T{number}"] = [[stop, start + 3600 * call] for call, stop in enumerate(stops)]

    def table():
        if by_hop:
            rows = [(trip, a[0], b[0], a[1], b[1]) for trip, some in trips.items() for a, b in pairwise(some)]
            made = pd.DataFrame(rows, columns=["trip", "origin", "destination", "departure", "arrival"])
        else:
            rows = [(trip, stop, time, time) for trip, some in trips.items() for stop, time in some]
            made = pd.DataFrame(rows, columns=["trip", "station", "departure", "arrival"])
        return made.assign(**{side: (made[side] % 86400).map(clock) for side in ("departure", "arrival")})

    network, shut = linegraph.read(table()), random.choice([call[0] for call in trips["T0"]])
    for name in random.sample(sorted(trips)[1:], 4):
        if random.random() < 0.3:
            network = network.changed(Cancel(name))
            del trips[name]
        else:
            seconds, first = random.choice([60, 7200, 30_000]), random.randrange(len(trips[name]))
            network = network.changed(Delay(name, seconds, station=trips[name][first][0]))
            for call in trips[name][first:]:
                call[1] += seconds
    fresh, closed = linegraph.read(table()), network.changed(Close(shut))
    for origin in fresh.stations().station:
        asked = {"depart": clock(1800 * random.randrange(48)), "algorithm": random.choice(["auto", "pruned"])}
        assert costs(network.reach(origin, **asked)) == costs(fresh.reach(origin, **asked))
        assert origin == shut or shut not in costs(closed.reach(origin, **asked))


@pytest.mark.parametrize("seed", seeds(4, 100))
def test_plain_graphs(seed, db):
    random = Random(seed)
    rows = [(f"e{n}", *random.sample("ABCDEF", 2), random.randrange(1, 20) / 4) for n in range(18)]
    arcs = pd.DataFrame(rows, columns=["id", "source", "target", "weight"])
    pairs = arcs.merge(arcs, left_on="target", right_on="source").sample(12, random_state=seed)
    turns = pd.DataFrame({"from_arc": pairs.id_x, "to_arc": pairs.id_y, "cost": random.choices([1, 2.5, 9], k=12)})
    network, stored = linegraph.read(arcs, turns=turns), seed % 4 == 0
    first = network.matrix()
    if stored:
        network = db.load(arcs, "changing", replace=True, turns=turns)
    for _ in range(4):
        arc, node, kind = random.choice(arcs.id.tolist()), random.choice(arcs.source.tolist()), random.randrange(7)
        if kind < 2:
            change, arcs = Close(arc=arc), arcs[arcs.id != arc]
        elif kind < 4:
            change, arcs = Reweigh({arc: 0.3}), arcs.assign(weight=arcs.weight.mask(arcs.id == arc, 0.3))
        elif kind < 6:
            change, arcs = Reweigh(arc, factor=3), arcs.assign(weight=arcs.weight.mask(arcs.id == arc, arcs.weight * 3))
        else:
            change, arcs = Close(node), arcs[(arcs.source != node) & (arcs.target != node)]
        network = db.update("changing", change) if stored else network.changed(change)
    turns = turns[turns.from_arc.isin(arcs.id) & turns.to_arc.isin(arcs.id)]

    def between(network):
        return {(a, b): cost for a, b, cost in network.matrix()[["origin", "destination", "cost"]].values if a != b}

    wanted = between(linegraph.read(arcs, turns=turns if len(turns) else None))
    assert between(network) == wanted
    if stored:
        assert between(db.materialise("changing")) == wanted
        assert db.revert("changing").matrix().equals(first)
