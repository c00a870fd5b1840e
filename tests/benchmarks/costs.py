"""What weights, penalties and via add to a question. "Plain" is the same question without them."""

from functools import partial

import numpy as np
import pandas as pd

import linegraph
from tests.benchmarks.common import in_a_new_process, medians, megabytes, within
from tests.benchmarks.doors import DAY, FEEDS, GRID, HOUR, STREETS
from tests.benchmarks.metropolis import DATE, city, questions

TIMES = {"wait_weight": 2, "walk_weight": 2.5}
WEIGHTS = TIMES | {"transfer_penalty": 300}
CHECKED = 5
"""For so many queries, answers to all stations are checked."""


def by_station_and_mode(kinds):
    return 300 + 300 * (kinds.in_mode != kinds.out_mode) + 120 * kinds.station.str.endswith("0")


def by_pair_of_routes(kinds):
    """It tells every two routes apart, so that no gates can be merged."""
    digits = (kinds[side].str.slice(1) for side in ("in_route", "out_route"))
    number_in, number_out = (text.astype("int32[pyarrow]").to_numpy() for text in digits)
    return 200 + (31 * number_in + 17 * number_out) % 200


def check_against_e_dijkstra(network, queries):
    """The paper's search runs on a line graph of the whole day, which takes long to build and to search."""
    for origin, _, moment in queries[:2]:
        options = {"depart": moment, "max_duration": "90m"} | WEIGHTS
        ours, theirs = (network.reach(origin, algorithm=name, **options) for name in ("auto", "extended"))
        assert ours[["station", "transfers", "cost"]].equals(theirs[["station", "transfers", "cost"]])


def check_against_routes(network, queries, when="depart", **options):
    """A route is found by another scan than `reach`, and its cost is added up anew from its legs."""
    for origin, destination, moment in queries:
        start, far = (origin, destination) if when == "depart" else (destination, origin)
        costs = network.reach(start, **{when: moment}, **options).set_index("station")
        journey = network.route(origin, destination, **{when: moment}, **options)
        assert (journey and journey.cost) == costs["cost" if "cost" in costs else "seconds"].get(far)


def in_the_city(_):
    network = linegraph.read(city(1), date=DATE)
    queries = questions(city(1))

    def reach(when="depart", **options):
        return lambda query: network.reach(query[0], **{when: query[2]}, **options)

    def route(query, **options):
        return network.route(*query[:2], depart=query[2], **options)

    for when, called in (("depart", "forward"), ("arrive_by", "backward")):
        check_against_routes(network, queries, when, **WEIGHTS)
        took = medians(queries, plain=reach(when), ours=reach(when, **WEIGHTS))
        within(f"`reach` with weights, unbounded, {called}", took["ours"], "plain", took["plain"], 7)
    check_against_routes(network, queries, max_duration="1h", **WEIGHTS)
    took = medians(queries, plain=reach(max_duration="1h"), ours=reach(max_duration="1h", **WEIGHTS))
    within("The same, forward and within an hour", took["ours"], "plain", took["plain"], 5)

    via = dict(zip(queries, np.roll([origin for origin, _, _ in queries], 1).tolist(), strict=True))
    for query in queries[:CHECKED]:
        check_against_routes(network, [query], via=via[query])
    took = medians(
        queries, plain=route, weights=partial(route, **WEIGHTS), via=lambda query: route(query, via=via[query])
    )
    within("`route` with weights", took["weights"], "plain", took["plain"], 5)
    within("`route` with one `via`", took["via"], "plain", took["plain"], 5)

    for function, called, most in ((by_station_and_mode, "station and mode", 10), (by_pair_of_routes, "routes", 25)):
        check_against_routes(network, queries[:CHECKED], transfer_penalty=function, **TIMES)
        took = medians(queries, plain=reach(), ours=reach(transfer_penalty=function, **TIMES))
        within(f"`reach` with weights and a penalty by {called}", took["ours"], "plain", took["plain"], most)


def beside_e_dijkstra(_):
    check_against_e_dijkstra(linegraph.read(city(1), date=DATE, days=1), questions(city(1)))


def first_answer(_):
    origin, _, depart = questions(city(1))[0]
    read = f"net = linegraph.read({str(city(1))!r}, date={DATE!r})\n"
    plain, weighted = (
        in_a_new_process(f"{read}net.reach({origin!r}, depart={depart!r}, **{options!r})") for options in ({}, WEIGHTS)
    )
    within("`read` and a first answer with weights", weighted[0], "plain", plain[0], 1.5)
    within("The same, peak memory", weighted[1], "plain", plain[1], 1.5, megabytes)


def door_to_door(_):
    network = linegraph.read(FEEDS, streets=STREETS, date=DAY)
    grid = pd.read_csv(GRID)

    def matrix(origins=grid, **options):
        return network.matrix(origins, grid, **{"depart": f"{HOUR}:00", "workers": 1} | options)

    table = matrix(**WEIGHTS)
    place = grid.set_index(grid.id.astype(str))[["lat", "lon"]]
    for row in table.sample(30, random_state=0).itertuples():
        ends = (tuple(place.loc[end]) for end in (row.origin, row.destination))
        journey = network.route(*ends, depart=f"{HOUR}:00", **WEIGHTS)
        assert (journey.transfers, journey.seconds, journey.cost) == (row.transfers, row.seconds, row.cost)
    by_minute = [matrix(grid[:1], depart=f"{HOUR}:{minute:02}", **WEIGHTS).seconds for minute in range(60)]
    assert matrix(grid[:1], until=f"{HOUR + 1}:00", **WEIGHTS).seconds.tolist() == np.sort(by_minute, 0)[29].tolist()

    took = medians(range(5), plain=lambda _: matrix(), ours=lambda _: matrix(**WEIGHTS))
    within(f"Porto Alegre, {len(grid):,} × {len(grid):,} points with weights", took["ours"], "plain", took["plain"], 8)
    hour = medians([0], hour=lambda _: matrix(until=f"{HOUR + 1}:00", **WEIGHTS))["hour"]
    within("Its median over 60 minutes", hour, "one departure with weights", took["ours"], 30)
