"""Changes to the made-up city: how soon another client sees them, and what they cost a question."""

import subprocess
import sys
import time
from statistics import median

import numpy as np
import pandas as pd
import psutil
from google.transit.gtfs_realtime_pb2 import FeedMessage

from linegraph import Network
from linegraph.changes import Delay, Realtime
from linegraph.networks.backings import InMemory
from tests.benchmarks.common import connected, load_once, medians, megabytes, row, seconds_of, within
from tests.benchmarks.metropolis import DATE, city, questions

DELAYED, IN_SNAPSHOT = 2000, 200
OTHER_CLIENT = """
import sys, linegraph
from linegraph.server import ManagedServer
endpoint = ManagedServer(sys.argv[1]).status()
network = linegraph.connect(endpoint.uri, (endpoint.user, endpoint.password)).network("city 1")
for line in sys.stdin:
    origin, depart = line.split()
    print(network.reach(origin, depart=depart).seconds.sum(), flush=True)
"""


def snapshot_of(trips, seconds):
    message = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": int(time.time())})
    for trip, late in zip(trips, seconds, strict=True):
        descriptor = {"trip_id": trip, "start_date": DATE.replace("-", "")}
        message.entity.add(id=trip, trip_update={"trip": descriptor, "delay": late})
    return Realtime(message)


def run(server, snapshots=200):
    random, trips = np.random.default_rng(0), pd.read_csv(city(1) / "trips.txt", dtype=str).trip_id.to_numpy()
    queries = questions(city(1))

    def some(count):
        return random.choice(trips, count, replace=False).tolist(), random.integers(60, 900, count).tolist()

    with connected(server) as (db, cypher):
        load = load_once(server, "city 1", city(1), date=DATE)[0]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", OTHER_CLIENT, str(server.home)], **pipes) as other:

            def seen_elsewhere(*changes):
                db.update("city 1", *changes)
                print(queries[0][0], queries[0][2], file=other.stdin, flush=True)
                return int(other.stdout.readline())

            plain, unchanged = db.network("city 1")._backing.ask(lambda snapshot, _: snapshot), seen_elsewhere()
            ways = {
                "`Delay`": lambda: map(Delay, *some(DELAYED)),
                "one snapshot": lambda: [snapshot_of(*some(DELAYED))],
            }
            for called, changes in ways.items():
                took = []
                for _ in range(7):
                    db.revert("city 1")
                    took.append(seconds_of(seen_elsewhere, *changes()))
                assert seen_elsewhere() != unchanged
                work = f"Delaying {DELAYED:,} trips by {called}, and another open client's first answer"
                within(work, median(took), "`load`", load, 0.05)
            _questions(db, plain, queries)

            def sizes():
                nodes = cypher("MATCH (n:LineGraph) RETURN count(n)")[0][0]
                return nodes, psutil.Process().memory_info().rss, psutil.Process(other.pid).memory_info().rss

            measured = []
            for count in (100, snapshots - 100):
                for _ in range(count):
                    seen_elsewhere(snapshot_of(*some(IN_SNAPSHOT)))
                measured.append(sizes())
            (nodes, *early), (nodes_later, *late) = measured
            after = f"After {snapshots:,} snapshots of {IN_SNAPSHOT} trips"
            row(
                f"{after}, stored nodes", f"{nodes_later:,}", f"after 100: {nodes:,}", "", "equal", nodes == nodes_later
            )
            for whose, first, last in zip(("writer", "reader"), early, late, strict=True):
                within(f"The same, the {whose}'s memory", last, "after 100", first, 1.1, megabytes)
        db.revert("city 1")


def _questions(db, plain, queries):
    """Both are asked in memory, so that no round trip hides a difference."""

    changed = db.network("city 1")._backing.ask(lambda snapshot, _: snapshot)
    before, after = (Network(InMemory(each)) for each in (plain, changed))
    asked = {
        "`reach`": lambda network: lambda query: network.reach(query[0], depart=query[2]),
        "`route`": lambda network: lambda query: network.route(*query[:2], depart=query[2]),
    }
    for called, question in asked.items():
        medians(queries, before=question(before), after=question(after))
        took = medians(queries, before=question(before), after=question(after))
        within(f"{called} with that snapshot", took["after"], "without", took["before"], 1.5)
