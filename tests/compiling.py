"""Has each test worker compile its share of the large kernels. Each then finds the other's share in the cache."""

import pandas as pd

import linegraph

HOPS = pd.DataFrame({"origin": ["A"], "destination": ["B"], "departure": ["08:00"], "arrival": ["09:00"]})
ON_TWO_DATES = pd.concat([HOPS.assign(date="2026-06-01"), HOPS.assign(date="2026-06-03")])
ARCS = pd.DataFrame({"source": ["A"], "target": ["B"], "weight": [1.0]})


def compile_rounds():
    assert linegraph.read(ON_TWO_DATES).route("A", "B", depart="08:00").stats.source == "timetable"


def compile_dijkstra():
    for source in (HOPS, ARCS):
        network = linegraph.read(source)
        network.reach("A")
        for algorithm in ("auto", "pruned"):
            network.route("A", "B", algorithm=algorithm)


def compile_scans():
    network = linegraph.read(ON_TWO_DATES)
    assert network.route("A", "B", depart="08:00", wait_weight=2).stats.engine.startswith("scan")
    network.reach("A", depart="07:00", until="08:00", wait_weight=2)


SHARES = {"gw0": (compile_rounds, compile_dijkstra), "gw1": (compile_scans,)}
"""By the name of a worker."""
