"""Query options, cost functions and the analysts' questions, against trying every journey."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph.model.timetable import DAY
from tests.routing import generate
from tests.routing.brute_force import best, journeys, rank, rank_of, replay, within
from tests.routing.conftest import ALGORITHMS
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning", "ignore:No trip runs", "ignore:Some walks between stations"
)


class Case:
    def __init__(self, seed):
        self.random = Random(seed)
        make, self.reference = generate.flights if seed % 5 == 4 else generate.timetable, None
        while not (self.reference and self.reference.hops):
            self.timetable, self.options = make(self.random, trips=9)
            self.reference = generate.reference_of(self.timetable, self.options)
        self.ids, self.station = self.timetable.stops.stop_id.tolist(), self.reference.transfers.station
        self.stations = sorted(set(self.station))

    def ask(self, moments=True, weights=True):
        """Two stations and options for them, as a user gives those and as `journeys` takes them."""
        random, trips = self.random, self.timetable.trips
        origin, goal = random.choices(self.stations, k=2)
        asked, terms, banned_trips, banned_stations = {}, {}, np.zeros(len(trips), bool), []
        if moments and (moment := random.choice(["depart", "arrive_by", None])):
            terms[moment], asked[moment] = generate.moment(random, self.reference)
        elif moments:
            terms["leaving"] = generate.leaving(self.reference, self.options, origin)
        if random.random() < 0.3:
            terms["via"] = random.choices(self.stations, k=random.randint(1, 2))
            asked["via"] = [self.ids[each] for each in terms["via"]]
        if random.random() < 0.2 and (others := sorted(set(self.stations) - {origin, goal, *terms.get("via", ())})):
            banned_stations = [random.choice(others)]
            asked["avoid_stations"] = self.ids[banned_stations[0]]
        if random.random() < 0.15:
            asked["avoid_routes"] = ["R0"]
            banned_trips |= trips.route == 0
        if random.random() < 0.15:
            asked["modes"] = ["bus"]
            banned_trips |= trips.route == 1
        if random.random() < 0.15:
            asked["avoid_trips"] = [random.choice(trips.trip_id.tolist())]
            banned_trips |= trips.trip_id == asked["avoid_trips"][0]
        if random.random() < 0.2:
            asked["wheelchair"] = True
            banned_trips |= trips.wheelchair == 2
            terms["closed"] = set(np.flatnonzero(self.timetable.stops.wheelchair == 2))
        for weight in ("wait_weight", "walk_weight"):
            if weights and random.random() < 0.3:
                terms[weight] = asked[weight] = random.choice([0, 0.5, 1.1, 3])
        banned = list(banned_trips)
        terms["allowed"] = lambda hop: (
            not (banned[hop.trip] or {self.station[hop.origin], self.station[hop.destination]} & {*banned_stations})
        )
        return origin, goal, asked, terms

    def routes_and_matrices(self, networks, **pricing):
        origin, goal, asked, terms = self.ask(weights=not pricing)
        query = generate.order_and_limits(self.random)
        wanted = best(journeys(self.reference, origin, goal, **terms, **pricing), query)
        for network in networks:
            for algorithm in ALGORITHMS:
                journey = network.route(self.ids[origin], self.ids[goal], algorithm=algorithm, **asked, **query)
                assert rank_of(journey, query) == wanted, (asked, query, algorithm)
                if journey and not pricing and algorithm == "auto":
                    replay(self.reference, journey, origin, goal)
            rows = network.matrix([self.ids[origin]], [self.ids[goal]], **asked, **query).to_dict("records")
            found = [
                rank(
                    query,
                    r["transfers"],
                    r.get("cost", r["seconds"]) - r["transfers"] * query.get("transfer_penalty", 0),
                )
                for r in rows
            ]
            assert found == [wanted] * (wanted is not None), (asked, query)

    def alternatives(self, networks):
        origin, goal, asked, terms = self.ask()
        limits = {
            name: value for name, value in generate.order_and_limits(self.random).items() if name.startswith("max")
        }
        costs = {
            (each.transfers, round(each.weighted, 3))
            for each in within(journeys(self.reference, origin, goal, **terms), limits)
        }
        wanted = sorted(a for a in costs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in costs))
        for network in networks:
            found = network.alternatives(self.ids[origin], self.ids[goal], **asked, **limits)
            assert [(journey.transfers, round(journey.cost, 3)) for journey in found] == wanted, (asked, limits)

    def departures(self, networks):
        origin, goal, asked, terms = self.ask(moments=False, weights=False)
        (first, start), (last, end) = sorted(
            (generate.moment(self.random, self.reference) for _ in "12"), key=lambda m: m[0]
        )
        every = journeys(self.reference, origin, goal, prune=False, **terms)
        walk = min((each.seconds for each in every if not each.rides), default=math.inf)
        days = [0] if self.reference.dated else [0, 1, 2]
        rides = {
            (each.leaves + day * DAY, each.seconds, each.transfers) for each in every if each.rides for day in days
        }
        wanted = [(first, walk, 0)] * (walk < math.inf) + sorted(
            a
            for a in rides
            if first <= a[0] <= last
            and a[1] < walk
            and not any(b[0] >= a[0] and (b[0] + b[1], -b[0], b[2]) < (a[0] + a[1], -a[0], a[2]) for b in rides)
        )
        for network in networks:
            found = network.departures(self.ids[origin], self.ids[goal], start, end, **asked)
            assert [(journey.seconds, journey.transfers) for journey in found] == [each[1:] for each in wanted], (
                asked,
                start,
                end,
            )
            for journey, (leaves, _, _) in zip(found, wanted, strict=True):
                replay(self.reference, journey, origin, goal)
                assert journey.legs.empty or journey.legs.departure[0].value // 10**9 == leaves

    def all_questions(self, networks, rounds):
        for _ in range(rounds):
            self.routes_and_matrices(networks)
            self.routes_and_matrices(networks)
            self.alternatives(networks)
            self.departures(networks)

    def with_a_function(self, load):
        """Changing company costs ten minutes and counts as the transfer, and company 2 takes nobody from company 0."""
        company = [self.random.randrange(3) for _ in self.timetable.trips.trip_id]
        timetable = replace(
            self.timetable, extras=pd.DataFrame({"company": [company[trip] for trip in self.timetable.calls.trip]})
        )

        def function(pairs):
            changes = pairs.in_company != pairs.out_company
            seconds = (pairs.wait + 600.0 * changes).where(
                (pairs.in_company != 0) | (pairs.out_company != 2), linegraph.FORBIDDEN
            )
            return pd.DataFrame({"seconds": seconds, "transfers": changes})

        def switch(before, after, _, wait):
            pair = company[before.trip], company[after.trip]
            return (0, math.inf) if pair == (0, 2) else (0, wait) if pair[0] == pair[1] else (1, wait + 600)

        network = load(timetable, switch_cost=function, **self.options)
        assert network.verify().problems == []
        for _ in range(4):
            self.routes_and_matrices([network], switch=switch)


@pytest.mark.parametrize("seed", seeds(8, 400))
def test_in_memory(seed):
    case = Case(seed)
    case.all_questions(
        [linegraph.read(case.timetable, form=form, **case.options) for form in ("compact", "full")], rounds=4
    )
    case.with_a_function(linegraph.read)


@pytest.mark.parametrize("seed", seeds(1, 40))
def test_through_neo4j(seed, connect):
    case = Case(10_000 + seed)
    with connect(cache_bytes=[10**6, 300][seed // 2 % 2]) as db:
        case.all_questions(
            [db.load(case.timetable, "random", replace=True, form=("compact", "full")[seed % 2], **case.options)],
            rounds=3,
        )
        case.with_a_function(lambda source, **options: db.load(source, "random", replace=True, **options))
