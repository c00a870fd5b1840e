"""Loading, and how it grows."""

import tempfile
import zipfile
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import linegraph
from linegraph.store.generation import first_key
from tests.benchmarks.bolt import cold, pairs_in
from tests.benchmarks.common import (
    CHINA,
    DATA,
    NEW_YORK,
    NEW_YORK_DATE,
    QUERIES,
    connected,
    in_a_new_process,
    load_once,
    medians,
    megabytes,
    moments,
    row,
    seconds_of,
    shown,
    snapshot_of,
    within,
)

BATCH = 50_000
NODES = "UNWIND range(0, size($key) - 1) AS i CREATE (:Bare {key: $key[i], departs: $departs[i], seconds: $seconds[i]})"
RELATIONSHIPS = """
UNWIND range(0, size($source) - 1) AS i
WITH i, $source[i] AS source, $target[i] AS target
MATCH (a:Bare {key: source}) USING INDEX a:Bare(key)
MATCH (b:Bare {key: target}) USING INDEX b:Bare(key)
CREATE (a)-[:BARE {transfers: $transfers[i], seconds: $seconds[i]}]->(b)
"""
CLEAR = "MATCH (n:Bare) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 10000 ROWS"
SHAPE = """
MATCH (n:LineGraph) WHERE n.key >= $first AND n.key < $end
OPTIONAL MATCH (n)<--(other)
RETURN collect(DISTINCT n.key) AS keys, collect(other.key) AS source,
       collect(CASE WHEN other IS NOT NULL THEN n.key END) AS target
"""
"""A generation's nodes and every relationship into them. The bare load writes as many, between the same ends."""
TILED, TILED_DATE = DATA / "gtfs" / "bart.zip", "2023-04-03"


def fresh(db, name):
    if name in set(db.networks()["name"]):
        db.drop(name)


def against_bare(server):
    snapshot = snapshot_of(linegraph.read(CHINA, min_transfer=0))
    graph = snapshot.contents.line_graph()
    with connected(server) as (db, cypher):
        cypher(CLEAR)
        cypher("CREATE CONSTRAINT bare IF NOT EXISTS FOR (n:Bare) REQUIRE n.key IS UNIQUE")

        def write(statement, **columns):
            for start in range(0, len(columns["seconds"]), BATCH):
                cypher(statement, **{name: values[start : start + BATCH].tolist() for name, values in columns.items()})

        def bare(nodes, source, target):
            write(
                NODES,
                key=np.arange(nodes),
                departs=np.resize(graph.arcs.departs, nodes),
                seconds=np.resize(graph.arcs.seconds, nodes),
            )
            costs = {"transfers": graph.switches.flags & 1, "seconds": graph.switches.seconds}
            write(
                RELATIONSHIPS,
                source=source,
                target=target,
                **{name: np.resize(values, len(source)) for name, values in costs.items()},
            )

        times = []
        for _ in range(4):  # The first round warms the server.
            fresh(db, "load")
            ours = seconds_of(partial(db.load, CHINA, "load", min_transfer=0))
            generation = db.network("load").info()["generation"]
            [(keys, *ends)] = cypher(SHAPE, first=first_key(generation), end=first_key(generation + 1))
            keys = np.sort([-generation, *keys])
            source, target = np.searchsorted(keys, ends)
            order = np.lexsort((target, source))
            times.append((ours, seconds_of(bare, len(keys), source[order], target[order])))
            assert cypher("MATCH ()-[r:BARE]->() RETURN count(r)")[0][0] == len(source) > graph.header.switches
            cypher(CLEAR)
        ours, theirs = map(median, zip(*times[1:], strict=True))
        within("China, load from the file, 3 runs", ours, "bare `UNWIND … CREATE`", theirs, 1.5)


def new_york(server):
    seconds, peak = load_once(server, "New York", NEW_YORK, date=NEW_YORK_DATE)
    with connected(server) as (db, _):
        hops = db.network("New York").info()["hops"]
    beside = f"{hops:,} hops in {shown(seconds)}"
    row("New York, load of two days", megabytes(peak), beside, "", "under 2 GB", peak < 2e9)


def tile(copies, folder):
    """Copies of a real feed, each with its own ids, three degrees of longitude apart."""
    folder.mkdir()
    with zipfile.ZipFile(TILED) as feed:
        for name in ("agency", "calendar", "calendar_dates", "routes", "stops", "trips", "stop_times", "transfers"):
            table = pd.read_csv(feed.open(f"{name}.txt"), dtype=str)
            ids = [column for column in table if column.endswith(("stop_id", "trip_id", "route_id", "parent_station"))]
            tiles = [
                table.assign(**{column: table[column] + f"-{copy}" for column in ids})
                for copy in range(copies if ids else 1)
            ]
            if name == "stops":
                tiles = [
                    each.assign(stop_lon=each.stop_lon.astype(float) + 3 * copy) for copy, each in enumerate(tiles)
                ]
            pd.concat(tiles).to_csv(folder / f"{name}.txt", index=False)
    return folder


def ten_times(server):
    with tempfile.TemporaryDirectory() as folder, connected(server) as (db, _):
        feeds = {copies: tile(copies, Path(folder, str(copies))) for copies in (1, 10)}
        loads = {}
        for copies in (1, 1, 10):  # The first warms the server.
            fresh(db, f"x{copies}")
            loads[copies] = in_a_new_process(
                f"db.load({str(feeds[copies])!r}, 'x{copies}', date={TILED_DATE!r})", server
            )
        memory = {copies: linegraph.read(feed, date=TILED_DATE) for copies, feed in feeds.items()}
        hops = memory[10].info()["hops"]
        assert hops == 10 * memory[1].info()["hops"]
        within(f"BART ×10 ({hops:,} hops), load time", loads[10][0], "×1", loads[1][0], 12)
        within(
            "The same, memory beyond the imports",
            loads[10][1] - loads[10][2],
            "×1",
            loads[1][1] - loads[1][2],
            12,
            megabytes,
        )

        pairs, lazy = pairs_in(memory[1], moments(QUERIES)), {1: [], 10: []}
        for _, _, names, asked, wanted in pairs * 2:
            for copies in (1, 10):
                seconds, journey = cold(db, f"x{copies}", lambda network: network.route(*names, **asked))  # noqa: B023
                assert journey.seconds == wanted.seconds == memory[copies].route(*names, **asked).seconds
                lazy[copies].append(seconds)
        took = medians(
            pairs,
            **{str(copies): lambda pair, net=net: net.route(*pair[2], **pair[3]) for copies, net in memory.items()},
        )
        within("The same, a local query in memory", took["10"], "×1", took["1"], 2)
        within("The same, over Bolt, cold", median(lazy[10][QUERIES:]), "×1", median(lazy[1][QUERIES:]), 2)
