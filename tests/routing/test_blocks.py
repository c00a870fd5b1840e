"""Staying aboard between the trips of a block."""

from datetime import date, timedelta
from itertools import combinations, pairwise
from random import Random

import pytest

import linegraph
from linegraph.readers import read_source
from tests.feeds import gtfs
from tests.seeds import seeds

STOPS = """
# stops
stop_id,stop_lat,stop_lon,location_type,parent_station
A,10,10,,
B,11,10,,
Near,11.002,10,,
Far,11.003,10,,
C,12,10,,
H,13,10,1,
H1,13,10,,H
H2,13.01,10,,H
"""
RULES = "# transfers\nfrom_trip_id,to_trip_id,transfer_type,from_stop_id,to_stop_id\n"
pytestmark = pytest.mark.filterwarnings("ignore:The search was cut short")


def feed(folder, trips, files=""):
    """Trips are written `trip/service/block: calls`."""
    lines = [line.strip().split(": ") for line in trips.splitlines()]
    listed = "".join(f"R,{name.replace('/', ',')}\n" for name, _ in lines)
    plain = "\n".join(f"{name.split('/')[0]}: {calls}" for name, calls in lines)
    return gtfs(folder, plain, f"{STOPS}# trips\nroute_id,trip_id,service_id,block_id\n{listed}{files}")


def links(source):
    """The type 4 rules, and what was reported of the trips."""
    timetable = read_source(source, blocks=True)
    ids, rules = timetable.trips.trip_id, timetable.rules.query("transfer_type == 4")
    found = sorted(ids[rule.from_trip] + ids[rule.to_trip] for rule in rules.itertuples())
    return found, [(each.action, each.kind.split(",")[0], each.count) for each in timetable.findings]


def test_a_rider_stays_aboard_only_on_request(everywhere, tmp_path):
    source = feed(tmp_path, "T/all/1: A 08:00, B 08:10\nU/all/1: B 08:10, C 08:20\nV/all/2: B 09:10, C 09:20")
    linked = everywhere(source, date="2026-06-01", days=1, blocks=True)
    assert linked.route("A", "C", depart="08:00") == "T A 08:00 B 08:10 | U B 08:10 C 08:20"
    assert linked.stored.route("A", "C").legs.stays_aboard.tolist() == [False, True]

    plain = linegraph.read(source, date="2026-06-01")
    assert plain.route("A", "C", depart="08:00").legs.trip.tolist() == ["T", "V"]
    [finding] = plain.info()["report"]
    assert (finding["action"], finding["count"], "blocks=True" in finding["kind"]) == ("noted", 3, True)


@pytest.mark.parametrize(
    ("end", "start", "linked"), [("B", "B", True), ("B", "Near", True), ("H1", "H2", True), ("B", "Far", False)]
)
def test_the_next_trip_starts_at_the_same_station_or_near_it(tmp_path, end, start, linked):
    found = links(feed(tmp_path, f"U/all/1: {start} 08:10, C 08:20\nT/all/1: A 08:00, {end} 08:10"))
    assert found == ((["TU"], []) if linked else ([], [("noted", "trip whose block goes on from another place", 1)]))


def test_each_service_day_has_its_own_block(tmp_path):
    source = feed(tmp_path, "T/all/1: A 08:00, B 08:10\nU/mon/1: B 08:10, C 08:20\nV/tue/1: B 08:11, C 08:30")
    assert links(source) == (["TU", "TV"], [])
    network = linegraph.read(source, date="2026-06-01", blocks=True)
    assert [network.route("A", "C", depart=f"2026-06-0{day}T08:00").seconds for day in (1, 2)] == [1200, 1800]


def test_a_link_that_holds_on_some_days_only_is_left_out(tmp_path):
    source = feed(tmp_path, "T/all/1: A 08:00, B 08:10\nU/mon/1: B 08:10, Near 08:20\nV/all/1: B 08:30, C 08:40")
    assert links(source) == (["TU", "UV"], [("skipped", "block link that another trip interrupts on some days", 1)])


def test_trips_that_overlap_are_not_one_vehicle(tmp_path):
    trips = """T/all/1: A 08:00, B 09:00
               U/all/1: B 08:10, C 08:20
               V/all/1: C 08:30, B 08:40
               W/all/1: B 09:00, C 09:10
               X/all/1: C 09:10, A 09:20"""
    overlap = ("skipped", "block_id of a trip that overlaps another in its block", 3)
    assert links(feed(tmp_path, trips)) == (["WX"], [overlap])


def test_a_trip_with_frequencies_is_not_linked_or_passed_over(tmp_path):
    trips = "T/all/1: A 08:00, B 08:10\nU/all/1: B 00:00, C 00:10\nV/all/1: B 10:00, C 10:10"
    source = feed(tmp_path, trips, "# frequencies\ntrip_id,start_time,end_time,headway_secs\nU,08:20,09:00,600")
    assert links(source) == ([], [("skipped", "block_id of a trip with frequencies", 1)])


@pytest.mark.parametrize(
    ("rule", "wanted"),
    [("T,U,5", []), ("T,U,4", ["TU"]), ("T,V,4", ["TV"]), ("T,V,5", ["TU"]), ("T,W,4,H,H1", ["TU", "TW"])],
)
def test_transfers_override_blocks(tmp_path, rule, wanted):
    trips = """T/all/1: A 08:00, H1 08:05, B 08:10
               U/all/1: B 08:10, C 08:20
               V/all/2: B 08:15, A 08:30
               W/all/: H1 08:06, A 08:30"""
    assert links(feed(tmp_path, trips, RULES + rule)) == (wanted, [])


@pytest.mark.parametrize("seed", seeds(15, 150))
def test_random_calendars_against_a_count_of_every_day(tmp_path, seed):
    random, days = Random(seed), [date(2026, 6, 1) + timedelta(n) for n in range(40)]
    calendar = "# calendar\nservice_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    exceptions, running = "# calendar_dates\nservice_id,date,exception_type\n", []
    for service in range(3):
        weekdays, (first, last), odd = (
            random.choices("011", k=7),
            sorted(random.choices(days, k=2)),
            random.choice(days),
        )
        running.append({day for day in days if first <= day <= last and weekdays[day.weekday()] == "1"} ^ {odd})
        calendar += f"{service},{','.join(weekdays)},{first:%Y%m%d},{last:%Y%m%d}\n"
        exceptions += f"{service},{odd:%Y%m%d},{1 if odd in running[-1] else 2}\n"
    service = {trip: random.randrange(3) for trip in "TUVWXY"}
    trips = "\n".join(f"{trip}/{service[trip]}/1: B {n}:00, Near {n}:30" for n, trip in enumerate(service))
    blocks = [[trip for trip in service if day in running[service[trip]]] for day in days]
    consecutive = {pair for block in blocks for pair in pairwise(block)}
    parted = {pair for block in blocks for pair in set(combinations(block, 2)) - set(pairwise(block))}
    assert links(feed(tmp_path, trips, calendar + exceptions))[0] == sorted(a + b for a, b in consecutive - parted)
