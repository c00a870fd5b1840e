"""Every option with every question, on random towns. No reference is needed: the answers must fit one another."""

import math
from dataclasses import replace
from datetime import datetime
from itertools import pairwise, product
from random import Random

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph.model.earth import metres_between
from linegraph.model.lines import PER_DEGREE
from linegraph.model.timetable import DAY, MINIMUM_TIME, RECOMMENDED, TIMED
from linegraph.request.parsing import QueryOptions
from tests.routing.conftest import ALGORITHMS
from tests.routing.crossing import (
    AS_LOADED,
    BY_KIND,
    CLASHES,
    NOT_TAKEN,
    OPTIONS,
    PENALTY_ONTO,
    RESTRICTIONS,
    ROUND,
    WEIGHTS,
    Town,
    crossings,
    goes_by_route,
    names_in,
    option_names,
    random_case,
    without,
)
from tests.routing.generate import ZONE
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")

MINUTE = pd.Timedelta(minutes=1)
SEEN_IN_LEGS = ("max_duration", "max_transfers", "via", "avoid_stations", "avoid_routes", "avoid_trips")
"""The restrictions of which a journey's legs tell for sure whether it keeps to them."""


# Costs. Each is a pair of transfers and cost, or None where there is no way.


def cost_of(journey):
    return journey and (journey.transfers, round(journey.cost, 3))


def costs_in(table, *keys):
    """The costs of a table's rows, by the values in some columns."""
    cost = table["cost" if "cost" in table else "seconds"].round(3)
    return dict(zip(keys_in(table, *keys), zip(table.transfers, cost, strict=True), strict=True))


def keys_in(table, *keys):
    return zip(*(table[key] for key in keys), strict=True)


def has_moment(options):
    return bool({"depart", "arrive_by", "date"} & set(options))


def rank(cost, options):
    """What sorts costs as some options do, the best first."""
    if cost is None:
        return math.inf, math.inf
    usual = "time" if has_moment(options) or "transfer_penalty" in options else "transfers"
    return cost if options.get("prefer", usual) == "transfers" else cost[::-1]


def by_cost(options):
    """Some options, with the cost put before the number of transfers."""
    return options if "transfer_penalty" in options else options | {"prefer": "time"}


def best_of(costs, options):
    return min(costs, key=lambda cost: rank(cost, options), default=None)


def matrix_table(case, options, **more):
    return case.ask("matrix", options, case.origins, case.destinations, **more)


def matrix(case, options, **more):
    return costs_in(matrix_table(case, options, **more), "origin", "destination")


def pairs_of(case):
    return list(product(case.origins, case.destinations))


# What a journey's legs must be like.


def seconds_at(text):
    """A leg's time as Unix seconds or, in a daily timetable, as seconds from the first midnight."""
    if "T" in text:
        return int(datetime.fromisoformat(text).timestamp())
    hours, minutes, seconds = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + seconds


def seconds_after(case, moment, text):
    """How long after a moment a leg's time is. In a daily timetable that is less than a day."""
    seconds = seconds_at(text) - int(moment.timestamp())
    return seconds if case.town.timetable.dated else seconds % DAY


def max_walk_of(options):
    return options.get("max_walk", 12 * 3600 if options.get("modes") == ["walk"] else 1800)


def broken_restrictions(journey, options):
    """The names of the restrictions on its totals, calls and rides that a journey does not keep to."""
    legs = journey.to_dict()["legs"]
    rides = [leg for leg in legs if leg["kind"] == "ride"]
    calls = [call["station"] for leg in legs for call in leg["calls"]]
    still_to_pass = list(options.get("via", []))
    for station in calls:
        while still_to_pass[:1] == [station]:
            still_to_pass.pop(0)
    is_broken = {
        "max_duration": journey.seconds > options.get("max_duration", math.inf),
        "max_transfers": journey.transfers > options.get("max_transfers", math.inf),
        "via": bool(still_to_pass),
        "avoid_stations": any(station in options.get("avoid_stations", ()) for station in calls),
        "avoid_routes": any(ride["route"] in options.get("avoid_routes", ()) for ride in rides),
        "avoid_trips": any(ride["trip"] in options.get("avoid_trips", ()) for ride in rides),
        "modes": "modes" in options and any(ride["mode"] not in options["modes"] for ride in rides),
    }
    return {name for name, broken in is_broken.items() if broken}


def check_legs(case, journey, options, origins, destinations):
    """A journey leads from one of some places to one of some others, and breaks no option on the way."""
    town = case.town
    legs = journey.to_dict()["legs"]
    if not legs:
        stations = [{town.station_of.get(place, place) for place in end} for end in (origins, destinations)]
        assert set.intersection(*stations, *({station} for station in options.get("via", ())))
        assert (journey.transfers, journey.seconds) == (0, 0)
        return
    assert {legs[0]["origin"], legs[0]["origin_stop"]} & set(origins)
    assert {legs[-1]["destination"], legs[-1]["destination_stop"]} & set(destinations)
    assert broken_restrictions(journey, options) == set()
    for before, leg in pairwise(legs):
        assert seconds_at(leg["departure"]) - seconds_at(before["arrival"]) == leg["wait"] >= 0
        assert "ride" in (before["kind"], leg["kind"])
    check_moment(case, journey, legs, options)
    rides = [leg for leg in legs if leg["kind"] == "ride"]
    check_transfers(town, journey, rides, options)
    for leg in legs:
        if leg["kind"] == "walk" and leg["origin"] != leg["destination"]:
            check_walk(town, leg, options)
    if options.get("wheelchair"):
        check_wheelchair(town, journey, legs, rides)


def check_moment(case, journey, legs, options):
    """A journey's seconds run from `depart`, or to `arrive_by`, or else from its own departure."""
    spare = legs[0]["wait"] + legs[-1]["spare"]
    assert journey.seconds == journey.duration + spare or "switch_cost" in options
    if not has_moment(options):
        assert spare == 0
        return
    assert spare >= 0
    if "arrive_by" in options:
        assert seconds_after(case, case.moment - pd.Timedelta(seconds=spare), legs[-1]["arrival"]) == 0
    else:
        assert seconds_after(case, case.moment + pd.Timedelta(seconds=spare), legs[0]["departure"]) == 0


def check_transfers(town, journey, rides, options):
    """The transfers are counted rightly, and each that no rule covers has `min_transfer`."""
    transfers = [(before, ride) for before, ride in pairwise(rides) if not ride["stays_aboard"]]
    assert journey.transfers == len(transfers)
    for before, ride in transfers:
        if not town.rule_types(before["destination_stop"], ride["origin_stop"]):
            seconds = seconds_at(ride["departure"]) - seconds_at(before["arrival"])
            assert seconds >= (town.settings | options)["min_transfer"]


def check_walk(town, leg, options):
    """A walk is within `max_walk` and, unless the feed gives its time, no quicker than `walk_speed` allows."""
    assert leg["seconds"] <= max_walk_of(options)
    stops = leg["origin_stop"], leg["destination_stop"]
    rule_types = town.rule_types(*stops) if set(stops) <= set(town.stop_ids) else set()
    if stops in town.pathways or rule_types & {RECOMMENDED, MINIMUM_TIME}:
        return
    ends = np.array([[call["lat"], call["lon"]] for call in leg["calls"]])
    speed = (town.settings | options)["walk_speed"]
    if TIMED in rule_types:
        assert metres_between(ends[0], ends[1]) / speed <= max_walk_of(options) + 0.01
    elif not rule_types:
        assert leg["metres"] / speed == pytest.approx(leg["seconds"] - 0.5, abs=0.7)
    assert TIMED in rule_types or metres_between(ends[0], ends[1]) / speed <= leg["seconds"] + 0.01


def check_wheelchair(town, journey, legs, rides):
    """No ride is on a trip, or begins or ends at a stop, that is not accessible. No walk is drawn along steps."""
    for ride, following in pairwise([*rides, None]):
        assert ride["trip"] in town.accessible_trips
        assert ride["stays_aboard"] or ride["origin_stop"] not in town.closed_stops
        assert (following and following["stays_aboard"]) or ride["destination_stop"] not in town.closed_stops
    for leg, feature in zip(legs, journey.to_geojson()["features"], strict=False):
        if leg["kind"] == "walk":
            line = [
                (round(lat * PER_DEGREE), round(lon * PER_DEGREE)) for lon, lat in feature["geometry"]["coordinates"]
            ]
            assert not town.steps & set(map(frozenset, pairwise(line)))


def seconds_on_foot(journey):
    return sum(leg["seconds"] for leg in journey.to_dict()["legs"] if leg["kind"] == "walk")


def check_cost(town, journey, options):
    """Each leg costs what the weights and penalties say, and the legs add up to the journey's cost."""
    legs = journey.to_dict()["legs"]
    wait_weight = options.get("wait_weight", 1)
    ride_weights = options.get("ride_weights", {})
    rides = [leg for leg in legs if leg["kind"] == "ride"]
    assert sum(leg["cost"] for leg in legs) == pytest.approx(journey.cost)
    for leg in legs:
        is_transfer = any(leg is ride for ride in rides[1:]) and not leg["stays_aboard"]
        riding = ride_weights.get(leg["route"], ride_weights.get(leg["mode"], 1))
        standing = min(riding, wait_weight)
        assert leg["wait_cost"] == pytest.approx(leg["wait"] * (standing if leg["stays_aboard"] else wait_weight))
        assert leg["penalty"] == (penalty_onto(leg["route"], options) if is_transfer else 0)
        assert leg["spare_cost"] == pytest.approx(leg["spare"] * wait_weight)
        assert leg["cost"] == pytest.approx(leg["wait_cost"] + leg["penalty"] + leg["travel_cost"] + leg["spare_cost"])
        if leg["kind"] == "walk":
            assert leg["travel_cost"] == pytest.approx(leg["seconds"] * options.get("walk_weight", 1))
        elif not town.timetable.joins_by_id:  # There, one ride may run on several routes.
            assert leg["seconds"] * standing <= leg["travel_cost"] <= leg["seconds"] * riding
    if not ride_weights:
        at_stops = sum(ride["seconds"] for ride in rides) - journey.riding
        aboard = journey.riding + at_stops * min(1, wait_weight)
        assert sum(ride["travel_cost"] for ride in rides) == pytest.approx(aboard)


def penalty_onto(route, options):
    """What some options charge for a transfer on to a route."""
    if BY_KIND in names_in(options):
        return PENALTY_ONTO[route]
    return options.get("transfer_penalty", 0) + (PENALTY_ONTO[route] if "switch_cost" in options else 0)


def checked_route(case, options, origins, destinations, **more):
    journey = case.ask("route", options, origins, destinations, **more)
    if journey:
        check_legs(case, journey, options, origins, destinations)
        check_cost(case.town, journey, options)
    return journey


# How the questions must agree. `costs` is the matrix for the case's own options.


def main_pair(case, costs):
    """The origin and destination with the costliest way, which has the most to go wrong. Each is a list of one."""
    origin, destination = max(costs, key=costs.get, default=pairs_of(case)[0])
    return [origin], [destination]


def check_routes(case, costs):
    """`route` gives the matrix's costs, and the best of them for several ends."""
    for origin, destination in pairs_of(case):
        assert cost_of(checked_route(case, case.options, [origin], [destination])) == costs.get((origin, destination))
    for origins, destinations in ((case.origins, main_pair(case, costs)[1]), (case.origins[1:], case.destinations)):
        best = best_of(map(costs.get, product(origins, destinations)), case.options)
        assert cost_of(checked_route(case, case.options, origins, destinations)) == best


def check_reach(case, costs):
    """`reach` gives the matrix's costs, and the best of them for several starts."""
    near, far = (case.destinations, case.origins) if case.is_backward else (case.origins, case.destinations)
    for starts in (near[:1], near):
        reached = costs_in(case.ask("reach", case.options, starts), "station")
        assert not {(station,) for station in case.options.get("avoid_stations", ())} & set(reached)
        for station in set(far) & set(case.town.stations):
            pairs = product([station], starts) if case.is_backward else product(starts, [station])
            assert reached.get((station,)) == best_of(map(costs.get, pairs), case.options)


def check_all_stations(case, costs):
    """A matrix whose sides are left out has the same costs between stations, and no row for an avoided one."""
    between_all = costs_in(case.ask("matrix", case.options), "origin", "destination")
    assert not set(case.options.get("avoid_stations", ())) & {station for pair in between_all for station in pair}
    for pair in pairs_of(case):
        if set(pair) <= set(case.town.stations):
            assert between_all.get(pair) == costs.get(pair)


def check_algorithms(case, costs):
    if goes_by_route(case.options):
        return
    [origin], [destination] = main_pair(case, costs)
    for algorithm in set(ALGORITHMS) - {case.options.get("algorithm", "auto")}:
        options = case.options | {"algorithm": algorithm}
        assert matrix(case, options) == costs
        assert cost_of(checked_route(case, options, [origin], [destination])) == costs.get((origin, destination))


def check_restrictions(case, costs):
    """No restriction improves an answer, and none worsens one that kept to it anyway."""
    options = case.options | {"max_walk": max_walk_of(case.options)}
    for name in set(RESTRICTIONS) & set(case.options):
        eased = options | {"max_walk": 2 * options["max_walk"] + 500} if name == "max_walk" else without(options, name)
        eased_costs = matrix(case, eased)
        for pair, cost in costs.items():
            assert rank(eased_costs.get(pair), options) <= rank(cost, options), name
        worsened = [pair for pair, cost in eased_costs.items() if cost != costs.get(pair)]
        # In a table of hops, one ride may run on several routes, and its leg names only the first.
        is_hidden = name == "avoid_routes" and case.town.timetable.joins_by_id
        if worsened and name in SEEN_IN_LEGS and not is_hidden:
            journey = case.ask("route", eased, *worsened[0])
            assert broken_restrictions(journey, options) == {name}


def check_alternatives(case, costs):
    """Each alternative has more transfers and costs less than the last, and is the best within its transfers."""
    options = case.options_for("alternatives")
    ends = main_pair(case, costs)
    journeys = case.ask("alternatives", options, *ends)
    for journey in journeys:
        check_legs(case, journey, options, *ends)
        check_cost(case.town, journey, options)
    front = [cost_of(journey) for journey in journeys]
    assert all(one[0] < other[0] and one[1] > other[1] for one, other in pairwise(front))
    assert cost_of(case.ask("route", by_cost(options), *ends)) == (front[-1] if front else None)
    for fewer, (transfers, _) in pairwise([None, *front]):
        if transfers:
            assert cost_of(case.ask("route", by_cost(options) | {"max_transfers": transfers - 1}, *ends)) == fewer
    assert best_of(front, case.options) == costs.get((*ends[0], *ends[1]))


def check_compare(case, costs):
    """The best journey is `route`'s. The standard one keeps to the same options, and moves for no longer."""
    ends = main_pair(case, costs)
    comparison = case.ask("compare", case.options, *ends)
    standard, best = comparison.standard, comparison.extended
    assert cost_of(best) == costs.get((*ends[0], *ends[1]))
    assert (standard is None) == (best is None)
    if best:
        check_legs(case, standard, case.options, *ends)
        check_cost(case.town, standard, case.options)
        assert standard.riding + seconds_on_foot(standard) <= best.riding + seconds_on_foot(best)


def check_departures(case, costs):
    """Each departure is the quickest from its own moment, and the first to arrive is not left out."""
    ends = main_pair(case, costs)
    start = case.moment
    end = start + 120 * MINUTE
    if "date" in case.options:
        end = min(end, start.replace(hour=23, minute=59))
    journeys = case.ask("departures", case.options_for("departures"), *ends, case.as_given(start), case.as_given(end))
    options = without(case.options_for("departures"), "date")
    listed = []
    for journey in journeys:
        check_legs(case, journey, options, *ends)
        legs = journey.to_dict()["legs"]
        leaves = start + pd.Timedelta(seconds=seconds_after(case, start, legs[0]["departure"]) if legs else 0)
        assert start <= leaves <= end
        if any(leg["kind"] == "ride" for leg in legs):
            listed.append((leaves, journey.seconds))
            if len(listed) <= 2:
                assert cost_of(case.ask("route", options | {"depart": leaves}, *ends)) == cost_of(journey)

    unlimited = without(options, "max_duration")
    first = case.ask("route", unlimited | {"depart": start}, *ends)
    if first is None:
        assert journeys == []
        return
    arrives = start + pd.Timedelta(seconds=first.seconds)
    latest = case.ask("route", unlimited | {"arrive_by": arrives}, *ends)
    leaves = arrives - pd.Timedelta(seconds=latest.seconds)
    assert leaves >= start
    if leaves <= end and latest.seconds <= options.get("max_duration", math.inf):
        walk = case.ask("route", unlimited | {"modes": "walk", "max_walk": max_walk_of(options)}, *ends)
        if walk and walk.seconds <= latest.seconds:
            assert journeys[0].seconds == walk.seconds
        else:
            assert listed[0] == (leaves, latest.seconds)


def check_ranges(case, costs):
    """Over three minutes, the least, the median and the most seconds are those of the three matrices."""
    options = without(case.options, "arrive_by") | {"depart": case.as_given(case.moment)}
    forward = replace(case, destinations=[case.town.station_of.get(place, place) for place in case.destinations])
    by_minute = []
    for minute in range(3):
        table = matrix_table(forward, options | {"depart": case.as_given(case.moment + minute * MINUTE)})
        by_minute.append(dict(zip(keys_in(table, "origin", "destination"), table.seconds, strict=True)))
    ranked = {pair: tuple(sorted(seconds.get(pair, math.inf) for seconds in by_minute)) for pair in pairs_of(forward)}
    wanted = {pair: seconds for pair, seconds in ranked.items() if seconds[1] < math.inf}

    over_range = {"until": case.as_given(case.moment + 3 * MINUTE), "percentiles": [1, 100]}
    columns = "seconds_p1", "seconds", "seconds_p100"
    table = matrix_table(forward, options, **over_range)
    assert dict(zip(keys_in(table, "origin", "destination"), keys_in(table, *columns), strict=True)) == wanted
    [origin], _ = main_pair(case, costs)
    table = case.ask("reach", options, origin, **over_range)
    reached = dict(zip(table.station, keys_in(table, *columns), strict=True))
    for station in set(forward.destinations) & set(case.town.stations):
        assert reached.get(station) == wanted.get((origin, station))


def check_accessibility(case, _):
    """A destination counts if its cost in a matrix is low enough. Each has its own bit, so that a sum tells which."""
    options = case.options_for("accessibility")
    within = case.options.get("max_duration", 5400)
    in_time = {pair for pair, (_, cost) in matrix(case, by_cost(options)).items() if cost <= within}
    *stops, point = case.destinations
    lat, lon = map(float, point.split(","))
    for places, columns in ((stops, {"station": stops}), ([point], {"id": [point], "lat": [lat], "lon": [lon]})):
        bits = {place: 2**row for row, place in enumerate(places)}
        destinations = pd.DataFrame(columns | {"jobs": list(bits.values())})
        table = case.ask("accessibility", options, case.origins, destinations, "jobs", within=within)
        assert table.jobs.tolist() == [
            sum(bit for place, bit in bits.items() if (origin, place) in in_time) for origin in case.origins
        ]


def check_impact(case, _):
    """`impact` gives the means of two matrices, and counts the pairs that only one has."""
    changed = case.town.network.changed(case.change)
    before, after = (
        dict(zip(keys_in(table, "origin", "destination"), table.seconds, strict=True))
        for table in (matrix_table(case, case.options), matrix_table(case, case.options, network=changed))
    )
    table = case.ask("impact", case.options, changed, case.origins, case.destinations)
    for origin, row in zip(case.origins, table.itertuples(), strict=True):
        pairs = {(origin, destination) for destination in case.destinations if destination != origin}
        old, new = pairs & set(before), pairs & set(after)
        assert (row.gained, row.lost) == (len(new - old), len(old - new))
        for mean, seconds in ((row.before, before), (row.after, after)):
            wanted = np.mean([seconds[pair] for pair in old & new]) if old & new else math.nan
            assert mean == pytest.approx(wanted, nan_ok=True)


def check_fresh_load(case, costs):
    """`walk_speed` and `min_transfer` give what a network loaded with them does. So do isochrones, by any algorithm."""
    town = case.town
    options = without(case.options, *AS_LOADED)
    fresh = town.network
    if len(options) < len(case.options):
        as_loaded = {name: case.options[name] for name in AS_LOADED if name in case.options}
        fresh = linegraph.read(town.timetable, **town.settings | as_loaded)
        assert matrix(case, options, network=fresh) == costs
        start = case.destinations[0] if case.is_backward else case.origins[0]
        reached = case.ask("reach", case.options, start)
        assert costs_in(case.ask("reach", options, start, network=fresh), "station") == costs_in(reached, "station")

    options = case.options_for("isochrones")
    start = case.destinations[0] if case.is_backward else case.origins[0]
    areas = case.ask("isochrones", options, start, "30m")
    algorithm = "auto" if "algorithm" in options or goes_by_route(options) else "pruned"
    other = without(options, *AS_LOADED) | {"algorithm": algorithm}
    assert case.ask("isochrones", other, start, "30m", network=fresh) == areas


CHECKS = [
    check_routes, check_reach, check_all_stations, check_algorithms, check_restrictions, check_alternatives,
    check_compare, check_departures, check_ranges, check_accessibility, check_impact, check_fresh_load,
]  # fmt: skip


@pytest.mark.parametrize("seed", seeds(ROUND, 500))
def test_every_question_keeps_to_its_options_and_agrees_with_the_others(seed, tmp_path):
    random = Random(seed)
    names = option_names(seed)
    case = random_case(random, Town(random, tmp_path, busy=random.random() < 0.35), names)
    costs = matrix(case, case.options)
    for check in CHECKS:
        check(case, costs)
    assert case.asked >= crossings(names)


def test_the_quick_seeds_give_each_option_to_each_question_that_takes_it():
    """Each seed's own test asserts that it did ask all that is counted here."""
    assert set(OPTIONS) - {"no moment", BY_KIND} == QueryOptions.__optional_keys__ - {"turn_costs"}
    assert set().union(*(crossings(option_names(seed)) for seed in range(ROUND))) == crossings(OPTIONS)


def test_the_options_that_are_not_crossed_with_a_question_are_refused_by_it(tmp_path):
    random = Random(0)
    town = Town(random, tmp_path)
    origin, destination = town.stations[:2]
    jobs = pd.DataFrame({"station": [destination], "jobs": [1]})
    network = town.network
    questions = {
        "alternatives": lambda **options: network.alternatives(origin, destination, **options),
        "departures": lambda **options: network.departures(origin, destination, "08:00", "09:00", **options),
        "reach until": lambda **options: network.reach(origin, until="09:00", **options),
        "matrix until": lambda **options: network.matrix(until="09:00", **options),
        "accessibility": lambda **options: network.accessibility([origin], jobs, "jobs", within=600, **options),
        "isochrones": lambda **options: network.isochrones(origin, 600, **options),
    }
    values = {"depart": "08:00", "arrive_by": "08:00", "prefer": "time"}
    for question, refused in NOT_TAKEN.items():
        for name in set(refused) - {"no moment", BY_KIND}:
            with pytest.raises(linegraph.QueryError, match=name):
                questions[question](**{name: values.get(name, 2)})
    with pytest.raises(linegraph.QueryError, match="turn_costs is for roads"):
        network.route(origin, destination, turn_costs={"left": 10})


@pytest.mark.parametrize("clash", [clash for clash in CLASHES if clash != ("transfer_penalty", BY_KIND)], ids=str)
def test_options_that_clash_are_refused(clash, tmp_path):
    random = Random(0)
    case = random_case(random, Town(random, tmp_path), clash)
    with pytest.raises(linegraph.QueryError, match=clash[1].removesuffix(" by kind")):
        case.ask("route", case.options, case.origins, case.destinations)


@pytest.mark.parametrize("seed", seeds(1, 40))
def test_a_max_walk_filters_the_switches_in_neo4j(seed, db, tmp_path):
    """The limits lie on both sides of a walk between two rides, which a stored switch holds."""
    random = Random(5000 + seed)
    town, ends, options, walk = town_with_a_walk_between_rides(random, tmp_path)
    db.load(town.timetable, "crossed", replace=True, **town.settings)
    stored = db.network("crossed")
    case = replace(random_case(random, town, []), moment=pd.Timestamp(options["date"], tz=ZONE))
    for max_walk in (walk, walk - 1):
        journey = checked_route(case, options | {"max_walk": max_walk}, *ends, network=stored)
        assert cost_of(journey) == cost_of(town.network.route(*ends, max_walk=max_walk, **options))
        assert max_walk < walk or journey.stats.source == "switches"

    left_out = (*AS_LOADED, *WEIGHTS, BY_KIND, "switch_cost", "wheelchair", "algorithm")
    names = [name for name in option_names(seed) if name not in left_out]
    case = random_case(random, town, names)
    case.options["max_walk"] = walk - 1
    costs = matrix(case, case.options)
    town.network = stored
    assert matrix(case, case.options) == costs
    for check in (check_routes, check_reach, check_algorithms, check_alternatives, check_departures):
        check(case, costs)


def town_with_a_walk_between_rides(random, folder):
    """A town, the ends and options of a journey whose longest walk joins two rides, and that walk's seconds.

    It has no timed transfers and no `min_transfer`. Either can hide a walk from the stored switches, and a `max_walk`
    that rules that walk out is then answered without them.
    """
    while True:
        town = Town(random, folder, busy=True, timed_transfers=False, walk_radius=900, walk_speed=1.25, min_transfer=0)
        options = {"date": town.settings["date"], "max_duration": 22 * 3600}  # That keeps within the window.
        table = town.network.matrix(**options)
        for origin, destination in keys_in(table[table.transfers > 0], "origin", "destination"):
            legs = town.network.route(origin, destination, **options).to_dict()["legs"]
            walks = [leg["seconds"] if leg["kind"] == "walk" else 0 for leg in legs]
            if 0 < max(walks) == max(walks[1:-1], default=0):
                return town, ([origin], [destination]), options, max(walks)


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_via_with_several_ends_in_a_plain_graph_is_the_best_of_the_single_ends(seed):
    random = Random(seed)
    network, nodes = random_graph(random)
    origins, destinations = (random.sample(nodes, random.randint(2, 3)) for _ in range(2))
    via = [random.choice([*origins, *nodes]), random.choice([*destinations, *nodes])]
    via = random.choice([via, via[:1], via[1:]])
    avoidable = [node for node in nodes if node not in (*origins, *destinations, *via)]
    options = {"via": via, "avoid_stations": avoidable[: random.randint(0, 1)], "algorithm": random.choice(ALGORITHMS)}

    singles = [network.compare(*pair, **options) for pair in product(origins, destinations)]
    several = network.compare(origins, destinations, **options)
    best = min((single.extended.cost for single in singles if single.extended), default=None)
    shortest = min((length_of(single.standard) for single in singles if single.standard), default=None)
    assert (several.standard and length_of(several.standard)) == shortest
    for path in (several.extended, network.route(origins, destinations, **options)):
        assert (path and path.cost) == best
    for path in filter(None, (several.extended, several.standard)):
        assert path.nodes[0] in origins and path.nodes[-1] in destinations
        assert not set(path.nodes) & set(options["avoid_stations"])
        onward = path.nodes
        for node in via:
            onward = onward[onward.index(node) :]

    table = network.matrix(origins, destinations, **options)
    assert min(table.cost, default=None) == best
    from_each = pd.concat([network.reach(origin, **options) for origin in origins])
    reached = network.reach(origins, **options)
    assert dict(keys_in(reached, "node", "cost")) == from_each.groupby("node").cost.min().to_dict()


def length_of(path):
    return sum(leg["weight"] for leg in path.to_dict()["legs"])


def random_graph(random):
    """A network with loops, parallel arcs, zero weights and dear or banned turns, and the names of its nodes."""
    arcs = [
        (f"a{number}", f"n{random.randrange(8)}", f"n{random.randrange(8)}", random.randint(0, 9))
        for number in range(random.randint(12, 24))
    ]
    turns = [
        (one[0], other[0], random.choice([1, 20, linegraph.FORBIDDEN]))
        for one, other in product(arcs, arcs)
        if one[2] == other[1] and random.random() < 0.3
    ]
    network = linegraph.read(
        pd.DataFrame(arcs, columns=["arc", "origin", "destination", "weight"]),
        turns=pd.DataFrame(turns, columns=["from_arc", "to_arc", "cost"]),
    )
    return network, sorted({node for arc in arcs for node in arc[1:3]})
