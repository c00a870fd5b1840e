"""A made-up city the size of London, beside RAPTOR."""

import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import linegraph
from tests.benchmarks.common import (
    DATA,
    clock,
    in_a_new_process,
    load_once,
    medians,
    megabytes,
    row,
    shown,
    within,
)
from tests.benchmarks.raptor import NEVER, Raptor

DATE, QUERIES, HOUR = "2026-06-01", 30, 3600
_FOLDER = tempfile.TemporaryDirectory()


@cache
def city(scale):
    folder = Path(_FOLDER.name, f"scale {scale}")
    subprocess.run(
        [sys.executable, DATA.parent / "tools" / "metropolis.py", folder, str(scale)], check=True, capture_output=True
    )
    return folder


def questions(folder):
    """Seeded origins and destinations, with moments from 07:00 to 19:00."""
    random, stops = np.random.default_rng(0), pd.read_csv(folder / "stops.txt").stop_id
    moments = (clock(60 * minute) for minute in random.integers(7 * 60, 19 * 60, QUERIES))
    return [(*random.choice(stops, 2).tolist(), moment) for moment in moments]


def seconds_at(moment):
    return int(moment[:2]) * HOUR + int(moment[3:]) * 60


def in_memory(_):
    network, raptor, queries = linegraph.read(city(1), date=DATE), Raptor(city(1)), questions(city(1))
    number = {stop: position for position, stop in enumerate(raptor.ids.tolist())}
    starts = {query: (number[query[0]], seconds_at(query[2])) for query in queries}

    def reach(when="depart", day=DATE, **options):
        return lambda query: network.reach(query[0], **{when: f"{day}T{query[2]}"}, **options)

    def check(ours, theirs):
        for query in queries:
            table, seconds = ours(query), theirs(query)
            assert table.station.tolist() == raptor.ids[seconds < NEVER].tolist()
            assert np.array_equal(table.seconds, seconds[seconds < NEVER])

    def route(query):
        return network.route(*query[:2], depart=query[2])

    for called, longest in (("unbounded", None), ("within an hour", HOUR)):
        ours, theirs = reach(max_duration=longest), lambda query: raptor.seconds(*starts[query], longest or NEVER)  # noqa: B023
        check(ours, theirs)
        took = medians(queries, raptor=theirs, ours=ours)
        within(f"`reach` from a moment, {called}", took["ours"], "RAPTOR", took["raptor"], 1.5)
        others = {
            "`arrive_by`": reach("arrive_by", max_duration=longest),
            "`avoid_routes`": reach(avoid_routes="r5", max_duration=longest),
            "`modes`": reach(modes="bus", max_duration=longest),
            "`wheelchair`": reach(wheelchair=True, max_duration=longest),
            "`max_transfers`": reach(max_transfers=4, max_duration=longest),
        }
        check(others["`wheelchair`"], theirs)
        others["`arrive_by`"](queries[0])
        took = medians(queries, plain=ours, **others)
        for name in others:
            within(f"The same with {name}", took[name], "without", took["plain"], 2)

    def all_stations(query):
        return raptor.seconds(*starts[query])

    def median(query):
        return network.reach(query[0], depart=query[2], until=clock(starts[query][1] + HOUR))

    def range_raptor(query):
        return raptor.median(starts[query][0], range(starts[query][1], starts[query][1] + HOUR, 60))

    check(median, range_raptor)
    took = medians(queries, raptor=range_raptor, ours=median)
    within("The median over 60 minutes, to all", took["ours"], "range RAPTOR", took["raptor"], 1.5)
    assert [route(query).seconds for query in queries] == [all_stations(query)[number[query[1]]] for query in queries]
    took = medians(queries, raptor=all_stations, ours=route)
    within("`route` from a moment", took["ours"], "RAPTOR, to all", took["raptor"], 0.7)
    check(far := reach(day="2026-12-01"), all_stations)
    took = medians(queries, near=reach(), far=far)
    within("`reach` six months after the window", took["far"], "within it", took["near"], 1.5)


def first_answer(scale):
    origin, _, depart = questions(city(scale))[0]
    return f"found = [net.reach({origin!r}, depart={depart!r}).seconds.sum()]"


def read(scale):
    """The seconds and the peak memory of reading the city and answering once, in a new process."""
    return in_a_new_process(f"net = linegraph.read({str(city(scale))!r}, date={DATE!r})\n{first_answer(scale)}")[:2]


def reading(_):
    seconds, peak = read(1)
    row("`read` and a first answer", shown(seconds))
    row("The same, peak memory", megabytes(peak))


COLD = """
import statistics
def cold(question):
    began = time.perf_counter()
    return question(db.network({name!r})), time.perf_counter() - began
found, queries = [], {queries!r}
for question in (
    lambda query: lambda net: net.route(*query[:2], depart=query[2]).seconds,
    lambda query: lambda net: net.reach(query[0], depart=query[2]).seconds.sum(),
):
    answers, seconds = zip(*(cold(question(query)) for query in queries))
    found += [statistics.median(seconds), sum(answers)]
"""


def load(server, scale):
    """Store the city as `city 1` or `city 4`. Returns the seconds to another process's first answer, and the memory."""
    name = f"city {scale}"
    seconds, peak = load_once(server, name, city(scale), date=DATE)
    return seconds + in_a_new_process(f"net = db.network({name!r})\n{first_answer(scale)}", server)[0], peak


def over_bolt(server):
    row("`load`, and a first answer from another process", shown(load(server, 1)[0]))
    queries = questions(city(1))
    route, route_sum, reach, reach_sum = in_a_new_process(COLD.format(name="city 1", queries=queries), server)[3:]
    raptor = Raptor(city(1))
    number = {stop: position for position, stop in enumerate(raptor.ids.tolist())}
    wanted = [raptor.seconds(number[origin], seconds_at(depart)) for origin, _, depart in queries]
    assert route_sum == sum(seconds[number[query[1]]] for query, seconds in zip(queries, wanted, strict=True))
    assert reach_sum == sum(int(seconds[seconds < NEVER].sum()) for seconds in wanted)
    row("Opening, and one cold `route`", shown(route))
    row("Opening, and one cold `reach`", shown(reach))


def four_times(server):
    for work, measure in (("`read`", read), ("`load`", partial(load, server))):
        small, large = measure(1), measure(4)
        within(f"{work} and a first answer at scale 4", large[0], "scale 1", small[0], 5)
        within("The same, peak memory", large[1], "scale 1", small[1], 5, megabytes)
