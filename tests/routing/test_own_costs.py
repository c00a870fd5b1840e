"""Weights, penalties and via = the reference = E-Dijkstra on the full line graph, on random timetables."""

import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph.changes import Cancel, Close, Delay
from linegraph.model.earth import written
from linegraph.model.timetable import DAY
from linegraph.reference import WeightedReference
from tests import towns
from tests.routing import brute_force, generate
from tests.routing.door_reference import DoorReference
from tests.routing.own_costs import Terms
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning",
    "ignore:No trip runs",
    "ignore:Some walks between stations",
    "ignore:the table in transfer_penalty",
    "ignore:Some of the changes",
    "ignore:No (stop|street) is within",
    "ignore:walk_speed does not alter",
)


def of_kind(random, dated):
    """A random timetable that is dated, or one that is daily, with its settings."""
    while True:
        timetable, settings = generate.timetable(random, 24)
        if timetable.dated == dated:
            return timetable, settings


MAKERS = (
    lambda random: of_kind(random, dated=True),
    lambda random: of_kind(random, dated=False),
    generate.busy,
    lambda random: generate.flights(random, 12),
)
PARTS = ["wait_cost", "penalty", "travel_cost", "spare_cost"]


class Question(NamedTuple):
    """A question from one start, which under `arrive_by` is the destination, with the reference's answers."""

    start: int
    options: dict  # As `Terms` has them, and with the moment.
    wanted: dict  # By the far end, its transfers and cost. None means that there is no way.

    @property
    def has_transfers(self):
        return any(cost and cost[0] for cost in self.wanted.values())

    def ends(self, far):
        """The origin and the destination of the journey between the start and a far end."""
        return (far, self.start) if "arrive_by" in self.options else (self.start, far)


class Case:
    """A random timetable in which the quickest way has a transfer for `least` pairs of stations or more."""

    def __init__(self, seed, make=None, least=7):
        self.random = Random(seed)
        while True:
            timetable, self.settings = (make or MAKERS[seed % len(MAKERS)])(self.random)
            if timetable.calls.stop.nunique() < min(least, 6):
                continue
            self.refer_to(timetable)
            reached = (self.reference.reach(station, prefer="time") for station in self.terms.stations)
            if sum(transfers > 0 for costs in reached for transfers, _ in costs.values()) >= least:
                break

    def refer_to(self, timetable, switch_type=2):
        """Take the reference's answers from a timetable."""
        self.timetable = timetable
        self.reference = generate.reference_of(timetable, self.settings, switch_type)
        self.terms = Terms(self.random, timetable)
        self.names = self.terms.ids

    def read(self, **options):
        return linegraph.read(self.timetable, **self.settings, **options)

    def searcher(self, options):
        return WeightedReference(self.reference, self.terms.rider(options, self.reference.switch_type == 2))

    def questions(self, count, draw_options, **places):
        """Some questions. All but every fourth are drawn again, up to a point, until an answer has a transfer."""
        for number in range(count):
            for _ in range(1 if number % 4 == 3 or self.reference.switch_type == 1 else 100):
                question = self.question(draw_options, **places)
                if question.has_transfers:
                    break
            yield question

    def question(self, draw_options, starts=None, far_ends=None):
        """A question with some moment or none, and the options that `draw_options` gives for its start."""
        random = self.random
        when = random.choice(["depart", "depart", "arrive_by", "arrive_by", None])
        start = random.choice(starts or (self.terms.stations if when == "arrive_by" else range(len(self.names))))
        options = draw_options(start)
        far_ends = [
            end for end in far_ends or self.terms.stations if self.names[end] not in options.get("avoid_stations", ())
        ]
        searcher = self.searcher(options)
        seconds, moment = generate.moment(random, self.reference)
        if when == "arrive_by":
            origins = random.sample(far_ends, min(3, len(far_ends)))
            costs = {origin: searcher.reach(origin, arrive_by=seconds).get(start) for origin in origins}
        else:
            leaving = generate.leaving(self.reference, self.settings, min(start, len(self.terms.ids) - 1))
            reached = searcher.reach(start, depart=seconds) if when else searcher.reach(start, leaving=leaving)
            costs = {end: reached.get(end) for end in far_ends}
        wanted = {end: cost and (cost.transfers, cost.thousandths / 1000) for end, cost in costs.items()}
        return Question(start, options | ({when: moment} if when else {}), wanted)

    def any_options(self, start):
        return self.terms.costs() | self.terms.restrictions(start)

    def check(self, network, question, options=None):
        """`reach`, `matrix` and `route` give the reference's costs, and each journey can be made as its legs say."""
        options = self.terms.as_given(question.options) if options is None else options
        wanted = {self.names[end]: cost for end, cost in question.wanted.items()}
        start = self.names[question.start]
        to_all = network.reach(start, **options)
        reached = costs_in(to_all, "station")
        for station in set(wanted) & set(self.terms.ids):
            assert reached.get(station) == wanted[station], (start, station, question.options)

        sides = ([*wanted], [start]) if "arrive_by" in options else ([start], [*wanted])
        table = costs_in(network.matrix(*sides, **options), "origin" if "arrive_by" in options else "destination")
        assert table == {end: cost for end, cost in wanted.items() if cost}, (start, question.options)

        seconds = dict(zip(to_all.station, to_all.seconds, strict=True))
        most_transfers = max(question.wanted, key=lambda end: question.wanted[end] or (-1,))
        for far in {most_transfers, self.random.choice([*question.wanted])}:
            ends = question.ends(far)
            named_ends = [self.names[end] for end in ends]
            journey = network.route(*named_ends, **options)
            assert (journey and (journey.transfers, journey.cost)) == question.wanted[far], (ends, question.options)
            if journey:
                check_sums(journey, options)
                self.replay(journey, *ends)
            if journey and seconds.get(self.names[far], math.inf) < journey.seconds:  # Then two journeys cost the same.
                quicker = network.route(*named_ends, **options | {"max_duration": seconds[self.names[far]]})
                assert quicker.cost == journey.cost, (ends, question.options)

    def replay(self, journey, origin, destination):
        brute_force.replay(self.reference, journey, origin, destination)


def costs_in(table, key):
    cost = table["cost" if "cost" in table else "seconds"].round(3)
    return dict(zip(table[key], zip(table.transfers, cost, strict=True), strict=True))


def check_sums(journey, options):
    """A journey's legs add up to its cost and its seconds, and those keep to `max_duration`."""
    legs = journey.legs
    assert legs[PARTS].sum(axis=1).tolist() == pytest.approx(legs.cost.tolist())
    assert round(legs.cost.sum(), 3) == journey.cost
    seconds = (legs.wait + legs.seconds + legs.spare).sum()
    assert seconds <= options.get("max_duration", math.inf)
    assert seconds == journey.seconds or "switch_cost" in options


@pytest.mark.parametrize("seed", seeds(3, 200))
def test_the_reference_is_the_best_of_every_journey(seed):
    case = Case(seed, lambda random: generate.timetable(random, 9), least=4)
    for _ in range(4):
        origin, destination = case.random.sample(case.terms.stations, 2)
        options = case.any_options(origin)
        rider = case.terms.rider(options)
        moment = {case.random.choice(["depart", "arrive_by"]): generate.moment(case.random, case.reference)[0]}
        names = "via", "wait_weight", "walk_weight", "ride_weight", "price"
        terms = {name: getattr(rider, name) for name in names} | {
            "allowed": rider.may_ride,
            "closed": rider.closed_stops,
        }
        every = brute_force.journeys(case.reference, origin, destination, **moment, **terms)
        query = {name: value for name, value in options.items() if name != "transfer_penalty"}
        cost = WeightedReference(case.reference, rider).reach(origin, **moment).get(destination)
        found = cost and brute_force.rank(query, cost.transfers, cost.thousandths / 1000)
        assert found == brute_force.best(every, query), (origin, destination, moment, options)


@pytest.mark.parametrize("seed", seeds(4, 1000, long=40))
def test_any_weights_and_penalties(seed):
    case = Case(seed)
    network = case.read()
    questions = list(case.questions(5, case.any_options))
    assert sum(question.has_transfers for question in questions) >= 3
    for question in questions:
        case.check(network, question)


@pytest.mark.parametrize("seed", seeds(2, 400, long=16))
def test_weights_a_constant_penalty_and_via_on_the_full_line_graph(seed):
    case = Case(10_000 + seed)
    network = case.read()
    full = case.read(form="full")
    for question in case.questions(4, lambda start: case.terms.costs(by_route=False) | case.terms.restrictions(start)):
        case.check(network, question)
        case.check(full, question, question.options | {"algorithm": "extended"})


@pytest.mark.parametrize("seed", seeds(2, 400, long=16))
def test_penalties_by_kind_as_a_function_of_pairs(seed):
    """E-Dijkstra gets the penalties as the `switch_cost` of a full line graph, and a question gets them both ways."""
    case = Case(20_000 + seed)
    calls = case.timetable.calls
    extras = pd.DataFrame({"number": calls.trip, "here": calls.stop, "there": np.roll(calls.stop, -1)})
    case.refer_to(replace(case.timetable, extras=extras))
    network = case.read()

    def draw_options(start):
        options = case.terms.restrictions(start) | {"transfer_penalty": case.terms.penalty_rows(least=1)}
        return {name: value for name, value in options.items() if name != "max_duration"}  # That would judge the cost.

    for question in case.questions(2, draw_options):
        case.check(network, question)
        options = question.options | {"prefer": "time"}
        function = as_switch_cost(case, options.pop("transfer_penalty"))
        case.check(network, question, options | {"switch_cost": function})
        full = case.read(form="full", switch_cost=function)
        reached = costs_in(full.reach(case.names[question.start], algorithm="extended", **options), "station")
        assert {end: reached.get(case.names[end]) for end in question.wanted} == question.wanted


def as_switch_cost(case, penalties):
    """The function of pairs of hops that charges what some penalties by kind do."""

    def function(pairs):
        transfers = pairs[["in_number", "in_there", "out_number", "out_here"]]
        distinct, row = np.unique(transfers.to_numpy(int), axis=0, return_inverse=True)
        prices = [penalties.price(case.terms.kind(*transfer)) for transfer in distinct.tolist()]
        penalty, least_time = np.array(prices, float)[row.ravel()].T
        missed = np.where(pairs.wait < least_time, math.inf if case.reference.dated else DAY, 0)
        return np.where(pairs.same_trip, pairs.wait, pairs.wait + missed + penalty)

    return function


@pytest.mark.parametrize("seed", seeds(2, 200, long=12))
def test_where_transfers_are_not_counted(seed):
    case = Case(30_000 + seed)
    case.refer_to(case.timetable, switch_type=1)
    network = case.read(switch_cost=1)
    for question in case.questions(4, case.any_options):
        case.check(network, question)


@pytest.mark.parametrize("seed", seeds(2, 200, long=12))
def test_the_legs_add_up_to_what_the_search_found_under_any_switch_cost(seed):
    case = Case(35_000 + seed)
    for switch_cost in (0, 1, lambda pairs: pairs.wait + 7 + 100 * pairs.transfers):
        network = case.read(switch_cost=switch_cost)
        for when in ("depart", "arrive_by", None):
            options = {"transfer_penalty": 90.5} | (
                {when: generate.moment(case.random, case.reference)[1]} if when else {}
            )
            table = network.matrix(**options)
            for row in table.nlargest(2, "cost").itertuples():
                journey = network.route(row.origin, row.destination, **options)
                assert journey.legs.cost.sum() == journey.cost == row.cost, (row, options)


@pytest.mark.parametrize("seed", seeds(2, 200, long=12))
def test_alternatives_are_the_best_for_each_number_of_transfers(seed):
    case = Case(40_000 + seed)
    network = case.read()
    for _ in range(3):
        origin = case.random.choice(case.terms.stations)
        options = {name: value for name, value in case.any_options(origin).items() if name != "prefer"}
        seconds, depart = generate.moment(case.random, case.reference)
        reached = case.searcher(options).reach(origin, depart=seconds)
        allowed = [station for station in reached if case.names[station] not in options.get("avoid_stations", ())]
        destination = max(allowed, key=lambda station: reached[station].transfers, default=origin)
        wanted = []
        cost = reached.get(destination)
        while cost:
            wanted.insert(0, (cost.transfers, cost.thousandths / 1000))
            fewer = case.searcher(options | {"max_transfers": cost.transfers - 1})
            cost = fewer.reach(origin, depart=seconds).get(destination)
        ends = case.names[origin], case.names[destination]
        found = network.alternatives(*ends, depart=depart, **case.terms.as_given(options))
        assert [(journey.transfers, journey.cost) for journey in found] == wanted, (ends, depart, options)


@pytest.mark.parametrize("seed", seeds(2, 200, long=12))
def test_a_changed_network(seed):
    """The network is asked before it is changed, so that whatever it keeps from that question would show."""
    case = Case(50_000 + seed)
    random = case.random
    timetable = case.timetable
    network = case.read()
    for question in case.questions(1, case.any_options):
        case.check(network, question)

    late, cancelled = random.sample(sorted(set(timetable.trips.trip_id)), 2)
    closed = random.choice([case.terms.station[stop] for stop in timetable.calls.stop])
    changed = network.changed(Delay(late, by=600), Cancel(cancelled), Close(case.names[closed]))
    case.refer_to(towns.source_of(changed))
    for question in case.questions(3, case.any_options):
        case.check(changed, question)


@pytest.mark.parametrize("seed", seeds(1, 60))
def test_a_stored_network(seed, db):
    case = Case(60_000 + seed)
    db.load(case.timetable, "weighted", replace=True, form=case.random.choice(["compact", "full"]), **case.settings)
    for question in case.questions(3, case.any_options):
        case.check(db.network("weighted"), question)


class DoorCase(Case):
    """A case in a town with streets, whose places include some points, and whose rider may walk in another way."""

    def __init__(self, seed, folder):
        super().__init__(seed, lambda random: in_a_town(random, seed))
        random = self.random
        streets = towns.random_streets(random, folder / "town.osm") if random.random() < 0.7 else None
        self.network = self.read(streets=streets)
        walking = {"max_walk": random.choice([400, 900]), "walk_speed": 1.6, "min_transfer": random.choice([0, 700])}
        self.walking = {name: value for name, value in walking.items() if random.random() < 0.4}
        self.settings |= self.walking
        self.refer_to(towns.source_of(self.network))
        points = [np.round(towns.random_place(random), 6) for _ in range(3)]
        self.doors = DoorReference(self.reference, points)
        self.names = self.terms.ids + [written(point) for point in points]

    def any_options(self, start):
        restrictions = self.terms.restrictions(0)
        kept = {name: value for name, value in restrictions.items() if name not in ("wheelchair", "avoid_stations")}
        return self.terms.costs() | kept | self.walking

    def searcher(self, options):
        searcher = super().searcher(options)
        searcher.station = [*searcher.station, *self.doors.points]
        searcher.on_foot = self.on_foot
        return searcher

    def on_foot(self, place):
        """The seconds to each stop or point where a first or last walk from a place can end."""
        if place in self.doors.points:
            return self.doors.walks(place, range(len(self.names)))
        return self.reference.transfers.on_foot(place) | self.doors.walks(place, self.doors.points)

    def replay(self, journey, origin, destination):
        number = {name: place for place, name in enumerate(self.names)}
        brute_force.replay_legs(self.reference, journey, number, lambda here, there: self.on_foot(here)[there])


def in_a_town(random, seed):
    timetable, settings = MAKERS[seed % 3](random)
    timetable = towns.with_links(random, towns.spread_out(random, timetable))
    return timetable, settings | {"walk_radius": random.choice([0, 500, 800])}


@pytest.mark.parametrize("seed", seeds(1, 300, long=12))
def test_points_and_a_riders_own_way_of_walking(seed, tmp_path):
    case = DoorCase(70_000 + seed, tmp_path)
    places = [*case.terms.stations, *case.doors.points]
    for starts in (case.doors.points, places):
        for question in case.questions(2, case.any_options, starts=starts, far_ends=places):
            case.check(case.network, question)
