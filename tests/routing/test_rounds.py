"""Rounds = stored switches = reference. `extended` searches a line graph, and `auto` in memory searches in rounds."""

from random import Random

import pytest

import linegraph
from linegraph.search import retrace
from tests.feeds import costs, gtfs, told
from tests.routing import generate
from tests.routing.brute_force import replay
from tests.seeds import seeds

MONDAY = "2026-06-01"
LINKS = "# transfers\nfrom_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id\n"
pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning", "ignore:No trip runs", "ignore:Some walks between stations"
)


def ties_of(journey, forward):
    """All that decides between journeys of one cost, but for recommended changes."""
    legs = journey.legs
    if legs.empty or not (legs.kind == "ride").any():
        return journey.transfers, journey.seconds
    return journey.transfers, journey.seconds, legs.departure.iloc[0] if forward else legs.arrival.iloc[-1]


@pytest.mark.parametrize("seed", seeds(16, 1500))
def test_against_line_graphs_and_the_reference(seed):
    random = Random(seed)
    timetable, options = generate.flights(random, trips=20) if seed % 6 == 5 else generate.busy(random)
    reference, ids = generate.reference_of(timetable, options), timetable.stops.stop_id.tolist()
    network, stations = linegraph.read(timetable, **options), sorted(set(reference.transfers.station))
    for _ in range(10 if reference.hops else 0):
        origin, goal, query = random.randrange(len(ids)), random.choice(stations), generate.order_and_limits(random)
        when, (seconds, written) = (
            random.choice(["depart", "depart", "arrive_by", None]),
            generate.moment(random, reference),
        )
        filters = generate.filters(random, timetable, [origin, goal])
        asked, ends = query | filters | ({when: written} if when else {}), (ids[origin], ids[goal])

        table = network.reach(ids[origin], **asked)
        assert table.attrs["stats"]["source"] == "timetable"
        assert table.values.tolist() == network.reach(ids[origin], algorithm="extended", **asked).values.tolist(), asked
        if not filters and when != "arrive_by":
            moment = {"depart": seconds} if when else {"leaving": generate.leaving(reference, options, origin)}
            assert costs(table) == {ids[at]: cost for at, cost in reference.reach(origin, **moment, **query).items()}

        found, wanted = (network.route(*ends, algorithm=each, **asked) for each in ("auto", "extended"))
        assert (found and (ties_of(found, when != "arrive_by"), found.cost)) == (
            wanted and (ties_of(wanted, when != "arrive_by"), wanted.cost)
        ), (ends, asked)
        if found:
            replay(reference, found, origin, goal)


@pytest.mark.parametrize("seed", seeds(2, 100))
def test_a_stored_route_reads_a_corridor_that_holds_the_best_journey(seed, connect):
    random = Random(seed)
    timetable, options = generate.busy(random)
    reference, ids = generate.reference_of(timetable, options), timetable.stops.stop_id.tolist()
    options |= {"form": random.choice(["compact", "compact", "full"]), "days": 3}
    memory = linegraph.read(timetable, **options)
    with connect(cache_bytes=random.choice([300, 10**6])) as db:
        warm = db.load(timetable, "corridor", replace=True, **options)
        for _ in range(12):
            ends, depart = random.sample(range(len(ids)), 2), generate.moment(random, reference)[1]
            asked = generate.order_and_limits(random) | generate.filters(random, timetable, ends) | {"depart": depart}
            network = random.choice([warm, db.network("corridor")])
            found, wanted = (each.route(*(ids[end] for end in ends), **asked) for each in (network, memory))
            assert (found and ties_of(found, True)) == (wanted and ties_of(wanted, True)), (ends, asked)
            if found and len(found.legs) and 0 <= (depart.date() - options["date"]).days < 2 and found.seconds < 80_000:
                assert found.stats.source == "switches"


@pytest.mark.parametrize("seed", seeds(8, 400))
def test_departures_against_line_graphs(seed):
    random = Random(seed)
    timetable, options = generate.flights(random, trips=20) if seed % 6 == 5 else generate.busy(random)
    reference, ids = generate.reference_of(timetable, options), timetable.stops.stop_id.tolist()
    network = linegraph.read(timetable, switch_cost=random.choice([1, 2, 2]), **options)
    for _ in range(4 if reference.hops else 0):
        ends = random.sample(range(len(ids)), 2)
        limits = {name: value for name, value in generate.order_and_limits(random).items() if name.startswith("max")}
        span = [written for _, written in sorted(generate.moment(random, reference) for _ in "12")]
        asked = limits | generate.filters(random, timetable, ends)
        found, wanted = (
            [ties_of(each, True) for each in network.departures(*(ids[end] for end in ends), *span, **asked, **how)]
            for how in ({}, {"algorithm": "extended"})
        )
        assert found == wanted, (ends, span, asked)


def test_a_later_run_is_taken_for_its_in_seat_link(tmp_path):
    trips = "Early: A 08:00, B 09:00\nLate: A 10:00, B 11:00\nOn/R2/tue: B 11:00, C 12:00"
    network = linegraph.read(gtfs(tmp_path, trips, LINKS + ",,4,Late,On"), date=MONDAY)
    journey = network.route("A", "C", depart="07:00")
    assert (told(journey), journey.transfers) == ("Late A 10:00 B 11:00 | On B 11:00 C 12:00", 0)
    assert journey.legs.departure.dt.day.tolist() == [2, 2]


def test_a_slow_night_train_is_overtaken_by_the_next_days_first(tmp_path):
    network = linegraph.read(gtfs(tmp_path, "First: A 05:00, B 06:00\nNight: A 23:00, B 31:00"), date=MONDAY)
    assert told(network.route("A", "B", depart="22:00")) == "First A 05:00 B 06:00"


def test_more_transfers_and_more_ties_than_there_is_room_for_at_first(tmp_path, monkeypatch):
    monkeypatch.setattr(retrace, "ROOM", 2)
    trips = "\n".join(f"T{n}: S{n} {n // 6:02}:{n % 6}0, S{n + 1} {n // 6:02}:{n % 6}5" for n in range(40))
    network = linegraph.read(gtfs(tmp_path, trips), date=MONDAY)
    for asked in ({"depart": "00:00"}, {}):
        assert network.route("S0", "S40", **asked).transfers == costs(network.reach("S0", **asked))["S40"][0] == 39


def test_a_date_that_the_country_skipped_is_searched_on_line_graphs(tmp_path):
    calendar = "# calendar\nservice_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    feed = gtfs(tmp_path, "T: A 08:00, B 09:00", calendar + "all,1,1,1,1,1,1,1,20111201,20120131", zone="Pacific/Apia")
    journey = linegraph.read(feed, date="2011-12-29").route("A", "B", depart="09:00")
    assert journey.legs.departure_local.tolist() == ["2011-12-31T08:00:00+14:00"]


def test_a_line_graph_is_built_only_when_something_needs_it(tmp_path):
    network = linegraph.read(gtfs(tmp_path, "T: A 08:00, B 09:00\nU: B 09:30, C 10:00"), date=MONDAY)
    snapshot = network._backing.ask(lambda snapshot, _: snapshot)
    network.route("A", "C").to_html()
    network.matrix()
    network.departures("A", "C", "07:00", "12:00")
    assert snapshot.contents.built is None
    assert network.route("A", "C", depart="07:00", algorithm="pruned").stats.source == "switches"
    assert snapshot.contents.built.header.switches == network.info()["switches"] == 8
