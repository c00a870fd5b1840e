"""Searches over Bolt."""

from functools import partial
from statistics import median

import numpy as np

import linegraph
from linegraph.model.arrays import members
from linegraph.store.generation import first_key
from tests.benchmarks.common import (
    CHINA,
    NEW_YORK,
    NEW_YORK_DATE,
    QUERIES,
    TRANSFER,
    clock,
    connected,
    faster,
    load_once,
    medians,
    moments,
    row,
    seconds_of,
    shown,
    snapshot_of,
    stations_of,
    within,
)

ARCS_PER_READ = 200_000
WARMING = 20
BULK = """
MATCH (a:LineGraph) WHERE a.key >= $first AND a.key < $end
WITH collect(a) AS arcs
CALL (arcs) {
  UNWIND arcs AS a MATCH (a)-[s:SWITCH]->(b)
  RETURN collect(a.key) AS source, collect(b.key) AS target,
         collect(s.transfers) AS transfers, collect(s.seconds) AS seconds
}
RETURN source, target, transfers, seconds, [a IN arcs | a.key] AS keys, [a IN arcs | coalesce(a.seconds, 0)] AS weights
"""
WEIGH = """
MATCH (a:LineGraph) WHERE a.key >= $first AND a.key < $end
CALL (a) {
  MATCH (a)-[s:SWITCH]->(b) SET s.weight = s.transfers * $transfer + (s.seconds + coalesce(b.seconds, 0)) * $second
} IN TRANSACTIONS OF 20000 ROWS
"""
ENDS = """
CREATE (start:Terminal {number: 2 * $number}), (goal:Terminal {number: 2 * $number + 1})
WITH start, goal
CALL (start) { UNWIND $firsts AS way MATCH (a:LineGraph {key: way[0]}) CREATE (start)-[:END {weight: way[1]}]->(a) }
CALL (goal) { UNWIND $lasts AS way MATCH (a:LineGraph {key: way[0]}) CREATE (a)-[:END {weight: way[1]}]->(goal) }
"""
APOC = """
MATCH (start:Terminal {number: 2 * $number}), (goal:Terminal {number: 2 * $number + 1})
CALL apoc.algo.dijkstra(start, goal, 'SWITCH>|END>', 'weight') YIELD weight RETURN weight LIMIT 1
"""
HORIZON = 6 * 3600
"""APOC is spared the first hops later than this, which no answer uses."""


def china(server):
    run(server, "China", CHINA, {"min_transfer": 0}, [None] * QUERIES, TRANSFER, 1, 3)


def new_york(server):
    run(server, "New York", NEW_YORK, {"date": NEW_YORK_DATE}, moments(QUERIES), 1, 64, 1)


def pairs_in(memory, departures):
    """Seeded pairs of stations that have a route by vehicle, each with its options and its answer."""
    snapshot, found = snapshot_of(memory), []
    for ends in zip(*(stations_of(snapshot, 4 * len(departures), seed) for seed in (0, 1)), strict=True):
        if len(found) < len(departures):
            moment = departures[len(found)]
            names, options = [snapshot.stations.ids[end] for end in ends], {"depart": moment and clock(moment)}
            journey = memory.route(*names, **options)
            found += [(ends, moment, names, options, journey)] * bool(journey and journey.riding)
    return found


def cold(db, name, question):
    """The seconds that a question takes on a network that has just been opened, and its answer."""
    network, answers = db.network(name), []
    return seconds_of(lambda: answers.append(question(network))), answers[0]


def run(server, called, source, options, departures, per_transfer, per_second, ahead_of_apoc):
    memory = linegraph.read(source, **options)
    pairs, header = pairs_in(memory, departures), snapshot_of(memory).contents.window.header
    with connected(server) as (db, cypher):
        cypher("MATCH (n:Terminal) DETACH DELETE n")
        cypher("CREATE INDEX terminal IF NOT EXISTS FOR (n:Terminal) ON n.number")
        load_once(server, called, source, **options)
        warm = db.network(called)
        base = first_key(warm.info()["generation"])
        weights = {"first": base, "end": base + header.arcs, "transfer": per_transfer, "second": per_second}
        weighing = seconds_of(partial(cypher, WEIGH, **weights))
        ways = [terminals(snapshot_of(memory), base, ends, moment, per_second) for ends, moment, *_ in pairs]

        def bulk():
            reads = [
                cypher(BULK, first=base + first, end=base + min(header.arcs, first + ARCS_PER_READ))
                for first in range(0, header.arcs, ARCS_PER_READ)
            ]
            columns = [np.concatenate(parts) for parts in zip(*(read[0] for read in reads), strict=True)]
            assert len(columns[0]) == header.switches

        def one_round(pairs):
            cypher("MATCH (n:Terminal) DETACH DELETE n")
            for number, (_, _, names, asked, wanted) in enumerate(pairs):
                opening = seconds_of(db.network, called)
                lazy, journey = cold(db, called, lambda network: network.route(*names, **asked))  # noqa: B023
                found, ends = [], seconds_of(partial(cypher, ENDS, number=number, **ways[number]))
                apoc = seconds_of(lambda: found.extend(cypher(APOC, number=number)))  # noqa: B023
                assert (journey.transfers, journey.seconds) == (wanted.transfers, wanted.seconds)
                assert found[0]["weight"] == wanted.transfers * per_transfer + wanted.seconds * per_second
                whole = seconds_of(bulk) if number % (10 if header.dated else 2) == 0 else np.nan
                reach = np.nan
                if not header.dated:
                    reach, table = cold(db, called, lambda network: network.reach(names[0]))  # noqa: B023
                    assert table.equals(memory.reach(names[0]))
                stats = journey.stats
                assert stats.source == "switches"
                yield opening, lazy, apoc, apoc + ends, whole, reach, stats.round_trips, stats.switches_fetched

        list(one_round(pairs[:WARMING]))  # Warms every contender alike.
        opening, lazy, apoc, with_ends, whole, reach, trips, fetched = np.nanmedian(list(one_round(pairs)), axis=0)
        faster(f"{called}, point to point, cold", lazy, "bulk read", whole, 8)
        faster("The same", lazy, "APOC", apoc, ahead_of_apoc)
        faster("The same", lazy, f"APOC with its two end nodes, after {shown(weighing)} for weights", with_ends)
        row("The same, round trips", f"{trips:.0f}", target="at most 12", met=trips <= 12)
        row(
            "The same, switches fetched",
            f"{fetched:,.0f}",
            f"of {header.switches:,}",
            f"{fetched / header.switches:.2%}",
            "under 5%",
            fetched < 0.05 * header.switches,
        )
        within(f"{called}, opening", opening, "bulk read", whole, 0.25)
        if not header.dated:
            within(f"{called}, one to all, cold", reach, "bulk read", whole, 1.5)

        for _, _, names, asked, _ in pairs:
            warm.route(*names, **asked)
            stats = warm.route(*names, **asked).stats
            assert (stats.round_trips, stats.switches_fetched) == (1, 0)
        took = medians(
            pairs,
            warm=lambda pair: warm.route(*pair[2], **pair[3]),
            memory=lambda pair: memory.route(*pair[2], **pair[3]),
            trip=lambda _: cypher("RETURN 1"),
        )
        within(
            f"{called}, warm: 1 round trip, no switch",
            took["warm"],
            "memory plus a round trip",
            took["memory"] + took["trip"],
            1.3,
        )
        cypher("MATCH (n:Terminal) DETACH DELETE n")


def terminals(snapshot, base, ends, moment, per_second):
    """APOC wants one node at each end: the weighted ways from one onto first hops, and from last hops to the other."""
    arcs, found = snapshot.contents.window.held.arcs, {}
    for side, end, direction in zip(("firsts", "lasts"), ends, ("forward", "backward"), strict=True):
        directed = snapshot.contents.window.directed[direction]
        starts = directed.starts(snapshot.stations.stops_of(end))
        lanes, start = directed.first_lanes(starts)
        owner, hops = members(snapshot.contents.window.guide.first_arc, lanes)
        walk = starts.walk[start][owner]
        after = arcs.departs[hops] - moment if moment else walk
        usable = (after >= walk) & (after <= HORIZON) | (side == "lasts")
        seconds = after + arcs.seconds[hops] if side == "firsts" else walk
        found[side] = np.column_stack([base + hops, seconds * per_second])[usable].tolist()
    return found


def full_form(server):
    pairs = pairs_in(linegraph.read(CHINA, min_transfer=0), [None] * 10)
    with connected(server) as (db, _):
        switches = db.load(CHINA, "full", replace=True, form="full", min_transfer=0).info()["switches"]
        for algorithm in ("extended", "pruned", "auto"):
            found = [cold(db, "full", lambda network: network.route(*pair[2], algorithm=algorithm)) for pair in pairs]  # noqa: B023
            assert [(j.transfers, j.seconds) for _, j in found] == [
                (pair[4].transfers, pair[4].seconds) for pair in pairs
            ]
            trips, fetched = (
                median(getattr(j.stats, name) for _, j in found) for name in ("round_trips", "switches_fetched")
            )
            detail = f"{trips:.0f} round trips, {fetched / switches:.1%} of the switches"
            row(
                f"China, full form, cold, `{algorithm}`, 10 pairs",
                shown(median(seconds for seconds, _ in found)),
                detail,
            )
