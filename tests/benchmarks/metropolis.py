"""A made-up city the size of London, beside RAPTOR and beside the first release."""

import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

import linegraph
from tests.benchmarks.common import (
    DATA,
    clock,
    connected,
    faster,
    in_a_new_process,
    medians,
    megabytes,
    within,
)
from tests.benchmarks.raptor import NEVER, Raptor

RELEASE, DATE, QUERIES, HOUR = "6ccb252", "2026-06-01", 30, 3600
_FOLDER = tempfile.TemporaryDirectory()


@cache
def city(scale):
    folder = Path(_FOLDER.name, f"scale {scale}")
    subprocess.run(
        [sys.executable, DATA.parent / "tools" / "metropolis.py", folder, str(scale)], check=True, capture_output=True
    )
    return folder


@cache
def released():
    """The first release's source, with its kernels compiled."""
    folder, checkout = Path(_FOLDER.name, "released"), Path(__file__).parents[2]
    with tarfile.open(fileobj=BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=checkout))) as archive:
        archive.extractall(folder, filter="data")
    for tree in (folder, None):
        origin, destination, depart = questions(city(0.02))[0]
        asked = f"net.reach({origin!r}, depart={depart!r}), net.route({origin!r}, {destination!r}, depart={depart!r})"
        in_a_new_process(f"net = linegraph.read({str(city(0.02))!r}, date={DATE!r})\n{asked}", tree=tree)
    return folder


def questions(folder):
    """Seeded origins and destinations, with moments from 07:00 to 19:00."""
    random, stops = np.random.default_rng(0), pd.read_csv(folder / "stops.txt").stop_id
    moments = (clock(60 * minute) for minute in random.integers(7 * 60, 19 * 60, QUERIES))
    return [(*random.choice(stops, 2).tolist(), moment) for moment in moments]


def in_memory(_):
    network, raptor, queries = linegraph.read(city(1), date=DATE), Raptor(city(1)), questions(city(1))
    number = {stop: position for position, stop in enumerate(raptor.ids.tolist())}
    starts = {query: (number[query[0]], int(query[2][:2]) * HOUR + int(query[2][3:]) * 60) for query in queries}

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


def reading(_):
    def read(scale, tree=None):
        code = f"net = linegraph.read({str(city(scale))!r}, date={DATE!r})\n{first_answer(scale)}"
        return in_a_new_process(code, tree=tree)

    theirs, ours, larger = read(1, released()), read(1), read(4)
    assert ours[3:] == theirs[3:]
    within("`read` and a first answer", ours[0], "first release", theirs[0], 0.333)
    within("The same, peak memory", ours[1], "first release", theirs[1], 0.333, megabytes)
    within("The same at scale 4", larger[0], "scale 1", ours[0], 5)
    within("The same at scale 4, peak memory", larger[1], "scale 1", ours[1], 5, megabytes)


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


def over_bolt(server):
    def load(name, scale, tree=None, days=None):
        code = f"db.load({str(city(scale))!r}, {name!r}, replace=True, date={DATE!r}, days={days})"
        seconds, peak, _ = in_a_new_process(code, server, tree)
        more, _, _, answer = in_a_new_process(f"net = db.network({name!r})\n{first_answer(scale)}", server, tree)
        return seconds + more, peak, answer

    def cold(name, tree=None):
        return in_a_new_process(COLD.format(name=name, queries=questions(city(1))), server, tree)[3:]

    with connected(server):
        tree = released()
        ours, ours_cold, larger = load("city", 1), cold("city"), load("country", 4)
        within("`load` and a first answer at scale 4", larger[0], "scale 1", ours[0], 5)
        within("The same, peak memory", larger[1], "scale 1", ours[1], 5, megabytes)
        theirs = load("released", 1, tree, days=1)
        assert ours[2] == theirs[2]
        within("`load`, and a first answer from another process", ours[0], "first release, one day", theirs[0], 0.1)
        theirs_cold = cold("released", tree)
        assert ours_cold[1::2] == theirs_cold[1::2]
        faster("Opening, and one cold `route`", ours_cold[0], "first release", theirs_cold[0], 5)
        faster("Opening, and one cold `reach`", ours_cold[2], "first release", theirs_cold[2], 5)
