"""Pricing only the pairs that a question needs, against pricing them all. 2026-06-01 is a Monday."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph import loading
from linegraph.changes import Cancel, Delay
from linegraph.engines import corridors, widening
from linegraph.model import limits
from linegraph.search.pairs import memo, probe, waves
from tests.cluster import two_workers
from tests.feeds import calls, gtfs, told
from tests.routing import generate
from tests.routing.brute_force import best, journeys, rank_of
from tests.routing.test_against_brute_force import Case
from tests.seeds import seeds

MONDAY, HOUR = "2026-06-01", 3600
TRIPS = """
In/R1: A 08:00, B 08:20-08:21, C 08:40
Soon/R2: C 08:45, D 09:00
Late/R1: C 08:50, D 09:05
Round/R3: B 08:30, D 09:20
"""
SOON, LATE = "In A 08:00 C 08:40 | Soon C 08:45 D 09:00", "In A 08:00 C 08:40 | Late C 08:50 D 09:05"
STOPS = "# stops\nstop_id,stop_lat,stop_lon\nA,10,10\nB,10.02,10\nC,10.04,10\nD,10.06,10"
pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning",
    "ignore:No trip runs",
    "ignore:Some walks between stations",
    "ignore:No stop is within",
)


class Tariff:
    """A random cost function of both hops' own columns, as linegraph takes it and as the brute force does.

    Unless it `undercuts` the "seconds" or the "transfers" of Type 2, it charges at least those.
    """

    def __init__(self, random, timetable, undercuts=None):
        self.company = np.array([random.randrange(3) for _ in timetable.trips.trip_id])
        extras = {"company": self.company[timetable.calls.trip], "at": timetable.calls.stop.to_numpy()}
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
    monkeypatch.setattr(memo, "FIRST_ROWS", 4)
    monkeypatch.setattr(waves, "FIRST_ROOM", 2)
    monkeypatch.setattr(corridors, "HOPS_AT_ONCE", 12)


def undercut_for(seed):
    return (None, None, "transfers", None, "seconds")[seed // 2 % 5]


@pytest.mark.parametrize("seed", seeds(10, 600))
def test_against_trying_every_journey(seed, narrow):
    case = Case(20_010 + seed)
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


def answers(network, origin, goal, asked):
    """What each kind of question answers, in a form that can be compared."""
    unordered = {name: value for name, value in asked.items() if name not in ("prefer", "transfer_penalty")}
    comparison = network.compare(origin, goal, **asked)
    return {
        "route": summary(comparison.extended),
        "standard": comparison.standard and comparison.standard.cost,
        "reach": network.reach(origin, **asked).values.tolist(),
        "alternatives": [summary(each)[:3] for each in network.alternatives(origin, goal, **unordered)],
    }


def random_case(seed):
    """A source of randomness, and a tariff on a timetable that has hops, with its load options and reference."""
    random, reference = Random(seed), None
    while not (reference and reference.hops):
        timetable, options = generate.timetable(random, trips=24) if seed % 2 else generate.busy(random)
        reference = generate.reference_of(timetable, options)
    return random, Tariff(random, timetable, undercut_for(seed)), options, reference


def random_question(random, timetable, reference):
    """An origin and a destination, either of which may be a point, and options of every kind."""
    ends = random.choices(range(len(timetable.stops)), k=3)
    origin, goal, via = timetable.stops.stop_id[ends]
    points = [(10 + random.randint(0, 12) / 1000, 10.001) for _ in range(2)]
    origin, goal = random.choice([origin] * 3 + points[:1]), random.choice([goal] * 3 + points[1:])
    asked = generate.order_and_limits(random) | generate.filters(random, timetable, ends)
    if moment := random.choice(["depart", "depart", "arrive_by", None]):
        asked[moment] = generate.moment(random, reference)[1]
    asked |= random.choice([{}, {}, {"via": via}, {"min_transfer": 900}, {"walk_speed": 0.5, "max_walk": 400}])
    return origin, goal, asked


@pytest.mark.parametrize("seed", seeds(3, 400))
def test_against_e_dijkstra_on_the_full_line_graph(seed, narrow):
    random, tariff, options, reference = random_case(seed)
    plain = linegraph.read(tariff.timetable, **options)
    loaded = linegraph.read(tariff.timetable, switch_cost=tariff, **options)
    for _ in range(4):
        origin, goal, asked = random_question(random, tariff.timetable, reference)
        wanted = answers(loaded, origin, goal, asked | {"algorithm": "extended"})
        assert answers(plain, origin, goal, asked | {"switch_cost": tariff}) == wanted, asked
        assert answers(loaded, origin, goal, asked) == wanted, asked


@pytest.mark.parametrize("seed", seeds(0, 60))
def test_through_neo4j_and_after_changes(seed, narrow, db, monkeypatch):
    random, tariff, options, reference = random_case(5000 + seed)
    timetable = tariff.timetable
    first, second = random.choices(timetable.trips.trip_id.tolist(), k=2)
    changes = [Delay(first, "7m"), *([Cancel(second)] if second != first else [])]
    loaded = linegraph.read(timetable, switch_cost=tariff, **options)
    plain = db.load(timetable, "random", replace=True, **options)
    monkeypatch.setattr(loading, "most_pairs_priced", lambda *_: 0)
    alone = db.load(timetable, "alone", replace=True, switch_cost=tariff, **options)
    for is_changed in (False, True):
        if is_changed:
            loaded, plain, alone = loaded.changed(*changes), plain.changed(*changes), db.update("alone", *changes)
        for _ in range(2):
            origin, goal, asked = random_question(random, timetable, reference)
            wanted = answers(loaded, origin, goal, asked | {"algorithm": "extended"})
            assert answers(plain, origin, goal, asked | {"switch_cost": tariff}) == wanted, asked
            assert answers(alone, origin, goal, asked) == wanted, asked
    assert (alone.info()["days"], alone.verify().problems) == (0, [])
    db.drop("alone")


def between_routes(pairs):
    return pairs.wait + 600 * (pairs.in_route != pairs.out_route)


@pytest.fixture
def feed(tmp_path):
    return gtfs(tmp_path, TRIPS, STOPS)


@pytest.mark.parametrize("day", [pytest.param(MONDAY, marks=pytest.mark.long), "2026-11-03"])
def test_every_question_takes_a_function_as_a_load_does(feed, day):
    plain, loaded = linegraph.read(feed, date=MONDAY), linegraph.read(feed, date=MONDAY, switch_cost=between_routes)
    points = pd.DataFrame({"id": ["near A", "near D"], "lat": [10.001, 10.061], "lon": 10.0, "jobs": [1, 10]})

    def every_answer(network, **how):
        how["depart"] = f"{day}T07:55"
        return [
            told(network.route((10.001, 10), (10.061, 10), **how)),
            summary(network.compare("A", "D", **how).standard),
            network.matrix(**how).values.tolist(),
            network.matrix(points, points, until=f"{day}T08:05", percentiles=[10], **how).values.tolist(),
            network.accessibility(points, points, "jobs", within="70m", **how).values.tolist(),
            network.accessibility(points, points, "jobs", within="75m", transfer_penalty=300, **how).values.tolist(),
            network.isochrones("A", "72m", **how)["features"],
            network.impact(network.changed(Cancel("Late")), **how).to_csv(),
        ]

    found = every_answer(plain, switch_cost=between_routes)
    assert found == every_answer(loaded) == every_answer(loaded, algorithm="extended")
    assert all(priced != usual for priced, usual in zip(found, every_answer(plain), strict=True))


@pytest.mark.parametrize("dated", [False, True])
def test_a_question_shows_the_function_what_a_load_does(dated):
    table = calls("In: A 08:00, B 08:20-08:21, C 08:40\nOn: C 08:45, D 09:00")
    table = table.assign(platform_height=[1.5, 2.5, 3.5, 4.5, 5.5], operator=list("xxxyy"))
    table = table.assign(days="Mon") if dated else table
    options = {"date": MONDAY} if dated else {}
    at_load, in_question = [], []
    linegraph.read(table, switch_cost=lambda pairs: at_load.append(pairs) or pairs.wait, **options)
    network = linegraph.read(table, **options)
    network.route("A", "D", depart="07:00", switch_cost=lambda pairs: in_question.append(pairs) or pairs.wait)

    def within_a_day(frames):
        pairs = pd.concat(frames).query("wait < 86400").drop_duplicates()
        return pairs.sort_values(["station", "wait"], ignore_index=True)

    pd.testing.assert_frame_equal(within_a_day(in_question), within_a_day(at_load))
    assert within_a_day(at_load)[["wait", "in_platform_height", "out_operator"]].values.tolist() == [
        [60, 1.5, "x"],
        [300, 2.5, "y"],
    ]


def test_a_function_is_asked_afresh_in_each_question_and_once_about_a_pair_within_one(feed):
    network, extra, seen = linegraph.read(feed, date=MONDAY), 0, []

    def function(pairs):
        seen.append(pairs)
        return pairs.wait + extra * (pairs.in_route != pairs.out_route)

    assert told(network.route("A", "D", depart="07:55", switch_cost=function)) == SOON
    extra = 600
    assert told(network.route("A", "D", depart="07:55", switch_cost=function)) == LATE
    assert told(network.route("A", "D", depart="07:55")) == SOON
    seen.clear()
    network.matrix(depart="07:30", until="08:30", switch_cost=function)
    _, *after_the_probe = seen
    assert not pd.concat([seen[0].drop_duplicates(), *after_the_probe]).duplicated().any()


def test_many_searches_of_a_daily_timetable_price_its_pairs_in_one_call():
    table, seen = calls(TRIPS).assign(route=lambda table: table.trip.str[-2:]), []
    origins = ["A", "B"] * 8
    matrix = linegraph.read(table).matrix(origins, switch_cost=lambda pairs: seen.append(1) or between_routes(pairs))
    assert matrix.equals(linegraph.read(table, switch_cost=between_routes).matrix(origins))
    assert len(seen) == 1


def frequent(tmp_path):
    """A line every ten minutes from A to B, with a quick connection to C, and a far quicker one late in the day."""
    clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(6 * 60, 22 * 60, 10)]
    trips = [f"T{n}/R1: A {clock[n]}, B {clock[n + 1]}\nU{n}/R2: B {clock[n]}, C {clock[n + 4]}" for n in range(90)]
    return linegraph.read(gtfs(tmp_path, "\n".join([*trips, "Express/R3: B 23:00, C 23:01"])), date=MONDAY)


def test_only_a_few_of_the_pairs_are_priced(tmp_path, monkeypatch):
    monkeypatch.setattr(probe, "PAIRS_PROBED", 0)
    seen = []
    asked = {"depart": "08:00", "switch_cost": lambda pairs: seen.append(len(pairs)) or between_routes(pairs)}
    assert frequent(tmp_path).route("A", "C", **asked).seconds == HOUR + 600
    assert 0 < sum(seen) < 20


def test_a_function_that_makes_long_waits_cheap_is_noticed(tmp_path):
    """No pair that the clock leaves in question waits for over half an hour, so only the probe can tell."""
    network = frequent(tmp_path)
    with pytest.warns(linegraph.LinegraphWarning, match="may exist.*charges some pair less than its wait"):
        journey = network.route("A", "C", depart="08:00", switch_cost=lambda pairs: np.minimum(pairs.wait, 1800))
    assert (journey.legs.trip.tolist(), journey.seconds) == (["T12", "Express"], 600 + 1800 + 60)


def test_a_function_that_waives_transfers_is_exact_by_time_wherever_it_was_given(tmp_path, monkeypatch):
    monkeypatch.setattr(widening, "HOPS_OF_ALL_DAYS", 0)

    def waiving(pairs):
        return pairs.assign(seconds=pairs.wait, transfers=0)[["seconds", "transfers"]]

    loaded = linegraph.read(gtfs(tmp_path, TRIPS), date=MONDAY, switch_cost=waiving)
    for day in (MONDAY, "2026-11-03"):
        journey = loaded.route("A", "D", depart=f"{day}T08:00")
        assert (told(journey), journey.transfers) == (SOON, 0)
    assert frequent(tmp_path).route("A", "C", depart="08:00", switch_cost=waiving).transfers == 0


def test_a_journey_that_sets_out_early_in_the_window_may_end_on_the_timetables_last_day(tmp_path, narrow):
    dates = "# calendar\n-\n# calendar_dates\nservice_id,date,exception_type\nfirst,20260601,1\nlast,20260603,1"
    trips = [f"T{hour}/R/first: A 0{hour}:00, B 0{hour}:30" for hour in range(1, 10)]
    trips += [f"U{hour}/R/last: B 0{hour}:00, C 0{hour}:30" for hour in range(1, 10)]
    network = linegraph.read(gtfs(tmp_path, "\n".join(trips), dates), date=MONDAY)

    def only_the_first_and_the_last(pairs):
        return pairs.wait.where((pairs.in_trip == "T1") & (pairs.out_trip == "U9"), linegraph.FORBIDDEN)

    assert network.route("A", "C", switch_cost=only_the_first_and_the_last).seconds == 56.5 * HOUR


@pytest.mark.parametrize("limit", ["PAIRS_PRICED", "HOPS_PRICED"])
def test_a_search_past_a_limit_says_so_and_warns(tmp_path, monkeypatch, capsys, limit):
    network = frequent(tmp_path)
    monkeypatch.setattr(limits, limit, 10)
    monkeypatch.setattr(corridors, "SLOW_PAIRS", 1)
    asked = {"depart": "08:00", "switch_cost": lambda pairs: pairs.wait + 8 * HOUR * (pairs.out_route == "R2")}
    with pytest.warns(linegraph.LinegraphWarning, match="may exist for 'C'"):
        network.reach("A", **asked)
    assert capsys.readouterr().err.count("which is slow") == 1


def test_a_timetable_with_too_many_pairs_is_stored_alone(db, connect, feed, monkeypatch, capsys):
    monkeypatch.setattr(limits, "FULL_SWITCHES", 3)
    network = db.load(feed, "alone", replace=True, date=MONDAY, switch_cost=between_routes)
    said = " ".join(capsys.readouterr().err.split())
    assert "too many pairs of hops" in said and "Only the timetable is stored" in said
    assert [network.info()[name] for name in ("days", "switches", "switch_cost")] == [0, 0, "function"]
    assert told(network.route("A", "D")) == LATE
    verified = network.verify()
    assert verified.ok and verified.answers > 0
    with connect() as other:
        with pytest.raises(
            linegraph.QueryError, match=r"'alone' was loaded with a cost function.*switch_cost=function"
        ):
            other.network("alone").route("A", "D")
        assert told(other.network("alone").route("A", "D", switch_cost=between_routes)) == LATE
        other.update("alone", Cancel("Late"))
    assert told(network.route("A", "D")) == SOON
    monkeypatch.undo()
    assert db.materialise("alone", days=2, switch_cost=between_routes).route("A", "D").stats.source == "switches"
    with connect() as other:
        assert other.network("alone").route("A", "D").seconds == HOUR + 600
        assert other.network("alone").route("A", "D", depart="2026-11-03T08:00", switch_cost=between_routes)
    db.drop("alone")


class OneWorker(ThreadPoolExecutor):
    """Stands in for a Dask client. Its tasks open the network for themselves, as a worker's do."""

    def nthreads(self):
        return {}

    def submit(self, task, *arguments, pure):
        return super().submit(task, *arguments)


@pytest.mark.parametrize("cluster", [partial(OneWorker, 1), pytest.param(two_workers, marks=pytest.mark.long)])
def test_workers_get_the_function_of_a_load_or_of_a_question(db, connect, feed, cluster):
    network = db.load(feed, "priced", replace=True, date=MONDAY, days=0, switch_cost=lambda pairs: pairs.wait + 7)
    asked = {"depart": "2026-11-03T08:00"}
    with cluster() as client, connect() as other:
        with pytest.raises(linegraph.QueryError, match="was loaded with a cost function"):
            other.network("priced").matrix(["A"], ["D"], client=client, **asked)
        assert network.matrix(["A"], ["D"], client=client, **asked).seconds.tolist() == [HOUR + 14]
        asked["switch_cost"] = lambda pairs: pairs.wait + 9
        assert other.network("priced").matrix(["A"], ["D"], client=client, **asked).seconds.tolist() == [HOUR + 18]


def fails_at_c(pairs):
    return pairs.wait + [{"B": 0}[station] for station in pairs.station]


def drops_transfers(pairs):
    return pairs.wait[pairs.same_trip]


def negative_for_late(pairs):
    return pairs.wait.mask(pairs.out_trip == "Late", -1)


def blank_for_late(pairs):
    return pairs.wait.mask(pairs.out_trip == "Late")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (fails_at_c, r"switch_cost=fails_at_c raised KeyError: 'C'\. It does so for row \d+ of its pairs \(station=C"),
        (drops_transfers, r"switch_cost=drops_transfers was given \d+ pairs and returned.*such as row.*in_trip=In"),
        (negative_for_late, r"switch_cost=negative_for_late gave -1.0 for row.*out_trip=Late.*never negative"),
        (partial(blank_for_late), r"switch_cost=blank_for_late gave nan for row.*out_trip=Late.*NaN"),
    ],
)
def test_a_bad_function_is_named_with_a_pair_at_fault(feed, function, message):
    with pytest.raises(linegraph.InputError, match=message):
        linegraph.read(feed, date=MONDAY).route("A", "D", switch_cost=function)
    with pytest.raises(linegraph.InputError, match=message):
        linegraph.read(feed, date=MONDAY, switch_cost=function)


def test_a_function_is_tried_even_by_a_load_that_prices_nothing(feed):
    with pytest.raises(linegraph.InputError, match=r"switch_cost=<lambda> raised AttributeError.*has the columns"):
        linegraph.read(feed, date=MONDAY, days=0, switch_cost=lambda pairs: pairs.terminal)
