"""A cost function that prices only the pairs that a question needs, against pricing them all. 2026-06-01 is a Monday."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph.engines import widening
from tests.routing import generate
from tests.routing.brute_force import best, journeys, rank_of
from tests.routing.test_against_brute_force import Case
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning", "ignore:No trip runs", "ignore:Some walks between stations"
)


class Tariff:
    """A random cost function of both hops' own columns, as linegraph takes it and as the brute force does.

    Unless it `undercuts` the "seconds" or the "transfers" of Type 2, it charges at least those.
    """

    def __init__(self, random, timetable, undercuts=None):
        self.company = np.array([random.randrange(3) for _ in timetable.trips.trip_id])
        calls = timetable.calls
        extras = {"company": self.company[calls.trip], "call": np.arange(len(calls)), "at": calls.stop.to_numpy()}
        self.timetable = replace(timetable, extras=pd.DataFrame(extras))
        self.per_wait = random.choice([1, 1, 2])
        self.longest = random.choice([0, 1800]) if undercuts == "seconds" else math.inf
        self.waives = undercuts == "transfers"
        extras = [0, 0, 60, 600, 4 * 3600, 86400, math.inf]
        self.extra = np.array([[random.choice(extras) for _ in range(3)] for _ in range(3)])
        self.extra[np.diag_indices(3)] = random.choice([0, 0, 30])
        self.at_stop = np.array([random.choice([0, 0, 300]) for _ in timetable.stops.stop_id])
        self.banned_wait = random.choice([-1, 0, 600, 1800, 3600])

    def priced(self, before, after, stop, transfers, wait):
        seconds = self.per_wait * np.minimum(wait, self.longest) + self.extra[before, after]
        seconds = seconds + transfers * self.at_stop[stop]
        seconds = np.where((wait == self.banned_wait) & (transfers == 1), math.inf, seconds)
        return transfers * (before != after) if self.waives else transfers, seconds

    def __call__(self, pairs):
        columns = (pairs[name].to_numpy() for name in ("in_company", "out_company", "out_at", "transfers", "wait"))
        transfers, seconds = self.priced(*columns)
        return pd.DataFrame({"seconds": seconds, "transfers": transfers})

    def switch(self, before, after, transfers, wait):
        companies = self.company[before.trip], self.company[after.trip]
        transfers, seconds = self.priced(*companies, after.origin, transfers, wait)
        return int(transfers), float(seconds)


@pytest.fixture
def narrow(monkeypatch):
    """Corridors that start narrow, and are cut by the time of setting out, as those of a large network are."""
    monkeypatch.setattr(widening, "FIRST_SLACK", 60)
    monkeypatch.setattr(widening, "NEAR", 600)
    monkeypatch.setattr(widening, "HOPS_AT_ONCE", 12)


def undercut_for(seed):
    return (None, None, "transfers", None, "seconds")[seed // 2 % 5]


@pytest.mark.parametrize("seed", seeds(10, 1500))
def test_against_trying_every_journey(seed, narrow):
    case = Case(20_000 + seed)
    tariff = Tariff(case.random, case.timetable, undercut_for(seed))
    network = linegraph.read(tariff.timetable, switch_cost=case.random.choice([0, 1, 2]), **case.options)
    for _ in range(8):
        origin, goal, asked, terms = case.ask(weights=False)
        query = generate.order_and_limits(case.random)
        wanted = best(journeys(case.reference, origin, goal, switch=tariff.switch, **terms), query)
        journey = network.route(case.ids[origin], case.ids[goal], switch_cost=tariff, **asked, **query)
        assert rank_of(journey, query) == wanted, (asked, query)
        assert journey is None or journey.stats.engine.startswith("priced pairs")


def summary(journey):
    """All that the order of costs and ties settles about a journey."""
    if journey is None:
        return None
    legs = journey.legs
    return journey.transfers, journey.seconds, journey.cost, int(legs.seconds[legs.kind == "walk"].sum())


@pytest.mark.parametrize("seed", seeds(6, 1000))
def test_against_e_dijkstra_on_the_full_line_graph(seed, narrow):
    random = Random(seed)
    timetable, options = generate.timetable(random, trips=24) if seed % 2 else generate.busy(random)
    tariff = Tariff(random, timetable, undercut_for(seed))
    reference, ids = generate.reference_of(timetable, options), timetable.stops.stop_id.tolist()
    if not reference.hops:
        return
    plain = linegraph.read(tariff.timetable, **options)
    loaded = linegraph.read(tariff.timetable, switch_cost=tariff, **options)
    for _ in range(4):
        ends = random.choices(range(len(ids)), k=3)
        origin, goal, via = (ids[end] for end in ends)
        asked = generate.order_and_limits(random) | generate.filters(random, timetable, ends)
        if moment := random.choice(["depart", "depart", "arrive_by", None]):
            asked[moment] = generate.moment(random, reference)[1]
        asked |= random.choice([{}, {}, {"via": via}, {"min_transfer": 900}, {"walk_speed": 0.5, "max_walk": 400}])
        unordered = {name: value for name, value in asked.items() if name not in ("prefer", "transfer_penalty")}

        def answers(network, asked=asked, unordered=unordered, ends=(origin, goal), **how):
            return {
                "route": summary(network.route(*ends, **asked, **how)),
                "reach": network.reach(ends[0], **asked, **how).values.tolist(),
                "alternatives": [summary(each)[:3] for each in network.alternatives(*ends, **unordered, **how)],
            }

        wanted = answers(loaded, algorithm="extended")
        assert answers(plain, switch_cost=tariff) == wanted, asked
        assert answers(loaded) == wanted, asked
