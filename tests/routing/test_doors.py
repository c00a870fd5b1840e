"""Points in random towns and in Porto Alegre, against one plain Dijkstra over streets and timetable."""

import math
from datetime import date
from random import Random
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph.model.earth import metres_between, written
from linegraph.reference import TimetableReference
from tests import towns
from tests.routing import brute_force, generate
from tests.routing.door_reference import DoorReference, best
from tests.seeds import EXHAUSTIVE, seeds
from tests.towns import source_of

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


def town(random, folder, load=linegraph.read):
    """A random network, the walking options to ask it with, and the references for a rider who gives those."""
    timetable, options = generate.busy(random) if random.random() < 0.5 else generate.timetable(random, 12)
    options |= {"walk_speed": random.choice([1.25, 0.7]), "walk_radius": random.choice([0, 250, 500])}
    streets = towns.random_streets(random, folder / "town.osm", more_steps=2) if random.random() < 0.85 else None
    timetable = towns.with_links(random, towns.spread_out(random, timetable))
    network = load(timetable, streets=streets, **options)
    timetable = source_of(network)
    walking = {"max_walk": random.choice([200, 400, 900, None]), "wheelchair": random.random() < 0.4}
    if random.random() < 0.25:
        walking["walk_speed"] = options["walk_speed"] = random.choice([0.5, 1.6])
    if random.random() < 0.25:
        walking["min_transfer"] = options["min_transfer"] = random.choice([0, 300, 2000])
    rider = {"max_walk": walking["max_walk"] or 1800, "step_free": walking["wheelchair"]}
    reference = generate.reference_of(timetable, options | rider)
    points = [towns.random_place(random) for _ in range(5)]
    return SimpleNamespace(
        network=network,
        options=options,
        walking=walking,
        reference=reference,
        doors=DoorReference(reference, points),
        names=[*timetable.stops.stop_id, *points],
    )


def stops_in(made, places):
    station = made.reference.transfers.station
    return [
        each for each in range(len(made.names)) if each in places or (each < len(station) and station[each] in places)
    ]


def cost_to(made, found, places, query):
    return best([pair for each in stops_in(made, places) for pair in found[each]], query)


def replay(made, journey):
    """Each ride and change is allowed, each walk to or from a point takes what it must, and its line is as long."""
    number = {name if isinstance(name, str) else written(np.array(name)): n for n, name in enumerate(made.names)}

    def first_or_last_walk(here, there):
        is_between_stops = max(here, there) < made.doors.stops
        return made.reference.transfers.on_foot(here)[there] if is_between_stops else made.doors.walk(here, there)

    brute_force.replay_legs(made.reference, journey, number, first_or_last_walk)
    for leg, feature in zip(journey.legs.itertuples(), journey.to_geojson()["features"], strict=False):
        if leg.kind == "walk" and max(number[leg.origin_stop], number[leg.destination_stop]) >= made.doors.stops:
            line = np.array(feature["geometry"]["coordinates"])[:, ::-1]
            assert metres_between(line[:-1], line[1:]).sum() == pytest.approx(leg.metres, abs=0.5)
            assert leg.metres / made.doors.speed == pytest.approx(leg.seconds - 0.5, abs=0.6)


def check_routes(random, made, questions):
    places = range(len(made.names))
    for _ in range(questions):
        origins, goals = (
            random.sample(random.choice([made.doors.points, made.doors.points, places]), random.choice([1, 1, 2]))
            for _ in range(2)
        )
        ends = [[made.names[each] for each in end] for end in (origins, goals)]
        query, (seconds, depart) = generate.order_and_limits(random), generate.moment(random, made.reference)
        if timed := random.random() < 0.8:
            found = made.doors.costs(stops_in(made, origins), seconds)
        else:
            found = made.doors.costs(stops_in(made, origins), leaving=generate.leaving(made.reference, made.options, 0))
        asked = query | made.walking | {"depart": depart if timed else None}
        for algorithm in ("auto", random.choice(["extended", "pruned"])):
            journey = made.network.route(*ends, algorithm=algorithm, **asked)
            assert (journey and (journey.transfers, journey.seconds)) == cost_to(made, found, goals, query), asked
            if journey:
                replay(made, journey)
            table = made.network.reach(ends[0], algorithm=algorithm, **asked)
            stations = sorted(set(made.reference.transfers.station))
            wanted = {made.names[each]: cost for each in stations if (cost := cost_to(made, found, [each], query))}
            assert {row.station: (row.transfers, row.seconds) for row in table.itertuples()} == wanted
        if journey and timed and made.reference.dated:
            arrival = depart + pd.Timedelta(seconds=journey.seconds)
            back = made.network.route(*ends, arrive_by=arrival, **made.walking)
            replay(made, back)
            for sooner, in_time in ((back.seconds, True), (back.seconds - 1, False)):
                found = made.doors.costs(stops_in(made, origins), seconds + journey.seconds - sooner, longest=sooner)
                assert (cost_to(made, found, goals, {}) is not None) == in_time


@pytest.mark.parametrize("seed", seeds(10, 400))
def test_journeys_are_the_references_and_replay(seed, tmp_path):
    check_routes(random := Random(seed), town(random, tmp_path), 3)


@pytest.mark.parametrize("seed", seeds(2, 40))
def test_and_so_through_neo4j(seed, db, tmp_path):
    random = Random(1000 + seed)
    made = town(random, tmp_path, lambda source, **options: db.load(source, "town", replace=True, **options))
    (tmp_path / "town.osm").unlink(missing_ok=True)
    made.network = db.network("town")
    check_routes(random, made, 3)
    assert made.network.verify(sources=1).problems == []


def rows(table, *columns):
    return {
        (row["origin"], row["destination"]): tuple(row[each] for each in columns) for row in table.to_dict("records")
    }


@pytest.mark.parametrize("seed", seeds(10, 300))
def test_matrices_are_the_references_and_percentiles_those_of_each_minute(seed, tmp_path):
    made = town(random := Random(2000 + seed), tmp_path)
    stations = sorted(set(made.reference.transfers.station))
    near, far = ([*made.doors.points, *random.sample(stations, random.choice([0, 0, 2]))] for _ in range(2))
    sides = [[made.names[each] for each in side] for side in (near, far)]
    label = [name if isinstance(name, str) else written(np.array(name)) for name in made.names]
    query = random.choice([generate.order_and_limits(random), {}, {"max_duration": 2400}, {"max_transfers": 0}])
    seconds, depart = generate.moment(random, made.reference)
    found = {origin: made.doors.costs(stops_in(made, [origin]), seconds) for origin in near}
    wanted = {(label[a], label[b]): cost for a in near for b in far if (cost := cost_to(made, found[a], [b], query))}
    asked = query | made.walking
    assert rows(made.network.matrix(*sides, depart=depart, **asked), "transfers", "seconds") == wanted

    back = rows(made.network.matrix(*sides, arrive_by=depart, **asked), "transfers", "seconds")
    for a, b in ((random.choice(near), random.choice(far)) for _ in range(3)):
        journey = made.network.route(made.names[a], made.names[b], arrive_by=depart, **asked)
        assert (journey and (journey.transfers, journey.seconds)) == back.get((label[a], label[b]))

    end = pd.Timestamp(depart if made.reference.dated else f"2026-01-01 {depart}")
    minutes = [end - pd.Timedelta(minutes=each) for each in range(random.randint(1, 8), -1, -1)]
    each_minute = [rows(made.network.matrix(*sides, depart=each, **asked), "seconds") for each in minutes[:-1]]
    ranks = [max(1, math.ceil(percent * len(each_minute) / 100)) - 1 for percent in (50, 10, 90)]
    ranked = {pair: sorted(each.get(pair, [math.inf])[0] for each in each_minute) for pair in set().union(*each_minute)}
    over = made.network.matrix(*sides, depart=minutes[0], until=end, percentiles=[10, 90], **asked)
    assert rows(over, "seconds", "seconds_p10", "seconds_p90") == {
        pair: tuple(times[rank] for rank in ranks) for pair, times in ranked.items() if times[ranks[0]] < math.inf
    }


@pytest.mark.long
def test_porto_alegre(shared):
    origins = 12 if EXHAUSTIVE else 3
    feeds = {"bus": shared / "data/gtfs/porto_alegre.zip", "rail": shared / "data/gtfs/porto_alegre_rail.zip"}
    network = linegraph.read(feeds, streets=shared / "data/streets/porto_alegre.osm.pbf", date="2019-05-13")
    grid = pd.read_csv(shared / "data/streets/porto_alegre_grid.csv").sample(60, random_state=0)
    timetable, depart = source_of(network), pd.Timestamp("2019-05-13 14:00", tz="America/Sao_Paulo")
    start, longest = int(depart.timestamp()), 3600
    reference = TimetableReference(
        timetable,
        min_transfer=120,
        walk_radius=250,
        max_walk=1800,
        date=date(2019, 5, 13),
        days=1,
        span=(start, start + longest + 1),
    )
    points = list(zip(grid.lat, grid.lon, strict=True))
    names, doors = [*timetable.stops.stop_id, *points], DoorReference(reference, points)
    made = SimpleNamespace(reference=reference, doors=doors, names=names)
    matrix = rows(network.matrix(grid[:origins], grid, depart=depart, max_duration=longest), "transfers", "seconds")
    wanted = {}
    for origin, origin_id in zip(doors.points, grid.id[:origins], strict=False):
        found = doors.costs([origin], start, longest=longest)
        reached = {(goal, goal_id): best(found[goal], {}) for goal, goal_id in zip(doors.points, grid.id, strict=True)}
        for (goal, goal_id), cost in reached.items():
            if cost:
                wanted[origin_id, goal_id] = cost
                journey = network.route(names[origin], names[goal], depart=depart)
                assert (journey.transfers, journey.seconds) == cost
                replay(made, journey)
    assert matrix == wanted and len(wanted) > 5 * origins
