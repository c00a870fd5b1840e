import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from statistics import median

import neo4j
import numpy as np

import linegraph

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
CHINA = DATA / "rail_china" / "stops.csv"
NEW_YORK = DATA / "gtfs" / "nyc_subway.zip"
NEW_YORK_DATE = "2018-06-26"
QUERIES = 50
TRANSFER = 2**30
"""A contender's weight for a transfer, under Method 1."""


def seconds_of(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def medians(queries, **contenders):
    """Median seconds. The contenders take turns on each query, so that drift falls on all alike."""
    times = [[seconds_of(contender, query) for contender in contenders.values()] for query in queries]
    return dict(zip(contenders, map(median, zip(*times, strict=True)), strict=True))


def shown(seconds):
    return f"{seconds:,.1f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def row(work, ours, beside="", ratio="", target="", met=None):
    verdict = "" if met is None else ", met" if met else ", **missed**"
    print(f"| {work} | {ours} | {beside} | {ratio} | {target}{verdict} |", flush=True)


def faster(work, ours, rival, theirs, times=None):
    target = (f"at least {times}×", theirs / ours >= times) if times else ()
    row(work, shown(ours), f"{rival}: {shown(theirs)}", f"{theirs / ours:,.2f}× as fast", *target)


def within(work, ours, rival, theirs, times=None, unit=shown):
    target = (f"at most {times}×", ours / theirs <= times) if times else ()
    row(work, unit(ours), f"{rival}: {unit(theirs)}", f"{ours / theirs:,.2f}× as much", *target)


def megabytes(size):
    return f"{size / 1e6:,.0f} MB"


def snapshot_of(network):
    return network._backing.ask(lambda snapshot, _: snapshot)


def stations_of(snapshot, count, seed=0):
    """Seeded stations that have departures."""
    served = np.unique(
        snapshot.stations.station[snapshot.contents.window.guide.origin[snapshot.contents.window.header.wait_lanes :]]
    )
    return np.random.default_rng(seed).choice(served, count).tolist()


def moments(count):
    """Seeded seconds from 06:00 to 22:00 on the first day."""
    return (np.random.default_rng(2).integers(6 * 60, 22 * 60, count) * 60).tolist()


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


@contextmanager
def connected(server):
    """A database, and a function that runs Cypher on a plain driver."""
    endpoint = server.start()
    auth = endpoint.user, endpoint.password
    driver = neo4j.GraphDatabase.driver(
        endpoint.uri, auth=auth, telemetry_disabled=True, notifications_min_severity="OFF"
    )

    def cypher(statement, /, **parameters):
        with driver.session(database="neo4j", fetch_size=-1) as session:
            return list(session.run(statement, parameters))

    with driver, linegraph.connect(endpoint.uri, auth, "neo4j") as db:
        yield db, cypher


def in_a_new_process(code, server=None):
    """The seconds that `code` takes after the imports, the peak memory of its process, and that before it began.

    Any numbers that it puts in `found` follow.
    """
    script = f"""
import pathlib, time, warnings, linegraph, linegraph.readers, scipy.spatial
from linegraph.server import ManagedServer
warnings.simplefilter("ignore")
peak = lambda: 1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
linegraph.Network
if home := {server and str(server.home)!r}:
    endpoint = ManagedServer(home).status()
    db = linegraph.connect(endpoint.uri, (endpoint.user, endpoint.password))
before, found, began = peak(), [], time.perf_counter()
{code}
print(time.perf_counter() - began, peak(), before, *found)
"""
    done = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, check=True)
    return tuple(map(float, done.stdout.split()))


@cache
def load_once(server, name, source, **options):
    """Store a network from a new process, unless another section has. Returns that load's seconds and peak memory."""
    server.start()
    return in_a_new_process(f"db.load({str(source)!r}, {name!r}, replace=True, **{options!r})", server)[:2]
