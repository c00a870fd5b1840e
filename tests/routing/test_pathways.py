"""Changes that follow pathways.txt."""

from dataclasses import replace
from itertools import permutations
from random import Random

import networkx as nx
import pandas as pd
import pytest

import linegraph
from linegraph.model.timetable import PATHWAYS
from linegraph.readers import read_source
from tests.feeds import costs, gtfs, told
from tests.readers.test_fuzz import damaged
from tests.routing import generate
from tests.routing.brute_force import replay
from tests.routing.conftest import ALGORITHMS
from tests.seeds import seeds

DATE = "2026-06-01"
STOPS = """
# stops
stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,stop_access
A,Aa,10,10,,,
H,Hub,11,10,1,,
P1,Hub,11,10,0,H,
P2,Hub,11,10,0,H,
Bus,Hub,11.002,10,0,H,1
Front,,,,4,P2,
Rear,,,,4,P2,
Hall,,,,3,H,
North,North gate,11.001,10,2,H,
South,South gate,10.999,10,2,H,
X,Further,11.003,10,,,
C,Cc,12,10,,,
"""
HEADER = "# pathways\nfrom_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time,length,stair_count\n"
RULES = "\n# transfers\nfrom_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
TRIPS = """In: A 08:00, P1 09:00
           First: P2 09:01, C 09:20
           Second: P2 09:02, C 09:30
           Third: P2 09:07, C 09:40
           Fourth: P2 09:08, C 09:50"""
pytestmark = pytest.mark.filterwarnings("ignore:The search was cut short", "ignore:No trip runs")


def feed(folder, pathways, trips=TRIPS):
    return gtfs(folder, trips, STOPS + HEADER + pathways)


def times(timetable):
    ids = timetable.stops.stop_id
    return {f"{ids[way.from_stop]} {ids[way.to_stop]}": way.seconds for way in timetable.pathways.itertuples()}


def kinds(timetable):
    return {(each.action, each.kind.split(",")[0]) for each in timetable.findings if each.file == "pathways.txt"}


@pytest.mark.parametrize(
    ("pathways", "caught"),
    [
        ("P1,Hall,1,1,240\nHall,Front,2,1,180", "Third"),
        ("P1,Hall,1,1,240\nHall,Front,2,1,181", "Fourth"),
        ("P1,Front,1,1,30", "Second"),  # It still needs min_transfer.
        (f"P1,Front,1,1,480{RULES}H,H,2,60", "First"),
        (f"P1,Front,1,1,480{RULES}H,H,1", "First"),
        (f"P1,Front,1,1,480{RULES}H,H,0", "Fourth"),
        (f"P1,Front,1,1,30{RULES}P1,P2,3", None),
    ],
)
def test_a_change_takes_the_time_of_its_pathways_unless_a_rule_gives_one(everywhere, tmp_path, pathways, caught):
    journey = everywhere(feed(tmp_path, pathways), date=DATE, days=1).route("A", "C", depart="08:00")
    assert journey.startswith(f"In A 08:00 P1 09:00 | {caught} P2" if caught else "no route")


def test_pathways_can_be_left_out(tmp_path):
    network = linegraph.read(feed(tmp_path, "P1,Front,1,1,480"), date=DATE, pathways=False)
    assert network.route("A", "C", depart="08:00").legs.trip.tolist() == ["In", "Second"]
    assert [each["examples"] for each in network.info()["report"]] == [["pathways=False was given"]]


def test_a_pathway_between_stations_is_a_walk_in_its_own_direction(everywhere, tmp_path):
    trips = "In: A 08:00, P1 09:00\nGone: X 09:04, C 09:20\nOn: X 09:05, C 09:30"
    network = everywhere(feed(tmp_path, "P1,X,1,0,300", trips), date=DATE, days=1, walk_radius=0)
    assert network.route("A", "C") == "In A 08:00 P1 09:00 | walk P1 09:00 X 09:05 | On X 09:05 C 09:30"
    assert network.route("X", "P1", depart="08:00") == "no route"


@pytest.mark.parametrize("rule", ["", f"{RULES}H,H,1"])
def test_a_first_walk_takes_the_time_of_its_pathways(tmp_path, rule):
    network = linegraph.read(feed(tmp_path, f"P1,Front,1,1,45{rule}"), date=DATE)
    assert told(network.route("P1", "C", depart="09:00")) == "walk P1 09:00:15 P2 09:01 | First P2 09:01 C 09:20"


@pytest.mark.parametrize(
    ("pathways", "wanted"),
    [
        ("P1,Front,1,1,90\nP1,Rear,1,0,70\nP1,Rear,2,0,80", {"P1 P2": 70, "P2 P1": 90}),
        ("P1,Front,1,0,10\nRear,X,1,0,20", {"P1 P2": 10, "P2 X": 20}),  # Nothing joins the front to the rear.
        ("P1,Front,1,0,0", {"P1 P2": 0}),
        ("P1,Front,7,1,10", {"P1 P2": 10}),
        ("P1,Front,1,0,,100", {"P1 P2": 80}),
        ("P1,Front,2,0,,10,-40", {"P1 P2": 8 + 40}),
        ("P1,Front,4,0", {"P1 P2": 20 + 15}),
        ("P1,Front,5,0,,0", {"P1 P2": 60}),
        ("P1,North,1,0\nNorth,P2,1,0", {"P1 P2": 178}),  # Twice 111 m.
        ("P1,Hall,1,0\nHall,X,1,0", {"P1 X": 267}),  # No estimate is below the straight line.
        ("P1,Front,1,0,300\nP1,Hall,1,0\nHall,Front,1,0", {"P1 P2": 300}),
        ("P1,North,1,0,300\nNorth,Front,1,0,300\nP1,Hall,1,0\nHall,Front,1,0", {"P1 P2": 40}),
        ("P1,North,1,0,10\nSouth,Front,1,0,20", {"P1 P2": 10 + 178 + 20, "P1 Bus": 10 + 89, "Bus P2": 267 + 20}),
    ],
)
def test_the_quickest_way(tmp_path, pathways, wanted):
    found = times(read_source(feed(tmp_path, pathways)))
    assert {pair: seconds for pair, seconds in found.items() if "Bus" not in pair or pair in wanted} == wanted


def test_platforms_that_the_pathways_do_not_join_keep_min_transfer_with_a_warning(tmp_path):
    with pytest.warns(linegraph.LinegraphWarning, match=r"that its pathways do not provide.*\('P1' to 'P2'\)"):
        network = linegraph.read(feed(tmp_path, "Front,P1,1,0,400"), date=DATE)
    assert network.route("A", "C", depart="08:00").legs.trip.tolist() == ["In", "Second"]


def test_stairs_are_named_since_wheelchair_does_not_avoid_them(tmp_path):
    stairs, lift = (read_source(feed(tmp_path, f"P1,Front,{mode},1,60")) for mode in (2, 5))
    assert kinds(stairs) == {("noted", "stairs or escalator")}
    assert stairs.read_as.endswith("changes along its pathways, whose stairs wheelchair=True does not avoid.")
    assert (kinds(lift), lift.read_as.endswith("changes along its pathways.")) == (set(), True)


def test_faulty_pathways_are_reported(tmp_path):
    timetable = read_source(feed(tmp_path, "P1,Gone,1,1,5\nP1,H,9,,30\nH,Front,1,1,-4,50"))
    assert times(timetable) == {"P1 P2": 70, "P2 P1": 70}
    assert kinds(timetable) == {
        ("skipped", "pathway to an unknown location"),
        ("repaired", "pathway to a station"),
        ("repaired", "unknown pathway_mode"),
        ("repaired", "pathway with no is_bidirectional"),
        ("repaired", "unreadable traversal_time"),
        ("noted", "blank traversal_time"),
    }


def test_a_time_that_may_have_a_thousands_mark_is_doubted(tmp_path):
    timetable = read_source(feed(tmp_path, "P1,Front,1,1,1.060"))
    assert kinds(timetable) == {("doubted", "traversal_time whose point may mark thousands")}


@pytest.mark.parametrize("seed", seeds(10, 100))
def test_random_pathways_give_the_times_of_networkx(tmp_path, seed):
    random, graph, rows = Random(seed), nx.MultiDiGraph(), []
    platform = {"P1": "P1", "Front": "P2", "Rear": "P2", "X": "X", "C": "C"}
    for _ in range(random.randint(1, 10)):
        ends, both, seconds = (
            random.choices([*platform, "Hall", "North"], k=2),
            random.randint(0, 1),
            random.randint(0, 99),
        )
        rows.append(f"{ends[0]},{ends[1]},1,{both},{seconds}")
        graph.add_weighted_edges_from([(*ends, seconds), (*ends[::-1], seconds)][: 1 + both])
    wanted = {}
    for here, reached in nx.all_pairs_dijkstra_path_length(graph):
        for there, seconds in reached.items():
            if here in platform and there in platform and platform[here] != platform[there]:
                pair = f"{platform[here]} {platform[there]}"
                wanted[pair] = min(seconds, wanted.get(pair, seconds))
    found = times(read_source(feed(tmp_path, "\n".join(rows))))
    assert {pair: seconds for pair, seconds in found.items() if "Bus" not in pair} == wanted


@pytest.mark.parametrize("seed", seeds(8, 300))
def test_random_pathways_against_the_reference(seed):
    random = Random(seed)
    timetable, options = generate.timetable(random, trips=12)
    while not timetable.dated:
        timetable, options = generate.timetable(random, trips=12)
    ids = timetable.stops.stop_id.tolist()
    pairs = random.sample(list(permutations(range(len(ids)), 2)), random.randint(1, 10))
    ways = [{"from_stop": p, "to_stop": q, "seconds": random.choice([0, 30, 60, 600, 1500])} for p, q in pairs]
    timetable.stops.loc[random.randrange(len(ids)), ["lat", "lon"]] = float("nan")
    timetable = replace(timetable, pathways=generate.rows_of(PATHWAYS, ways))

    reference = generate.reference_of(timetable, options)
    networks = [linegraph.read(timetable, form=form, **options) for form in ("compact", "full")]
    assert [network.verify(sources=0).problems for network in networks] == [[], []]
    for origin in range(len(ids)):
        query, goal = generate.order_and_limits(random), random.choice(reference.transfers.station)
        depart, written = generate.moment(random, reference)
        wanted = {ids[station]: cost for station, cost in reference.reach(origin, depart=depart, **query).items()}
        for network in networks:
            assert (
                costs(network.reach(ids[origin], depart=written, algorithm=random.choice(ALGORITHMS), **query))
                == wanted
            )
            if journey := network.route(ids[origin], ids[goal], depart=written, **query):
                replay(reference, journey, origin, goal)


@pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
@pytest.mark.parametrize("seed", seeds(8, 400))
def test_a_damaged_feed_with_pathways_and_blocks_raises_only_linegraph_errors(tmp_path, seed):
    random = Random(seed)
    files = """P1,Hall,1,1,240\nHall,Front,2,0,,30,-20\nP1,North,7,0\nSouth,Rear,5,1\nP1,X,1,1,90
# trips\ntrip_id,route_id,service_id,block_id\nIn,R,all,1\nFirst,R,mon,1\nSecond,R,all,1\nThird,R,all,\nFourth,R,all,
# transfers\nfrom_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id\nP1,P2,4,In,Third\nP1,X,1
# feed_info\nfeed_start_date,feed_end_date\n20260101,20260630"""
    folder = feed(tmp_path, files)
    for name in random.choices(
        ["pathways", "pathways", "stops", "stops", "trips", "transfers", "calendar", "feed_info"], k=2
    ):
        (folder / f"{name}.txt").write_bytes(damaged(random, (folder / f"{name}.txt").read_bytes()))
    try:
        network = linegraph.read(folder, date=DATE, days=1, blocks=True)
    except linegraph.LinegraphError as error:
        assert len(str(error)) > 10
    else:
        assert network.verify(sources=2).problems == []


def test_buenos_aires_has_the_times_of_its_own_rows(shared):
    folder = shared / "data/gtfs/buenos_aires"
    rows = pd.read_csv(folder / "pathways.txt", dtype=str, encoding="utf-8-sig").dropna(subset="traversal_time")
    stated = {f"{row.from_stop_id} {row.to_stop_id}": int(row.traversal_time) for row in rows.itertuples()}
    timetable = read_source(folder)
    found = times(timetable)
    assert len(stated) > 100 and all(0 < found[pair] <= seconds for pair, seconds in stated.items())

    # Its transfers.txt gives most of those times too, so it is left out to show that the pathways are followed.
    network = linegraph.read(replace(timetable, rules=timetable.rules[:0]), days=1)
    walk = network.route("1073S", "1098E", depart="03:00")
    assert (walk.legs.kind.tolist(), walk.seconds) == (["walk"], stated["1073S 1098E"])
