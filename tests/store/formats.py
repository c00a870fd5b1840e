"""Stored networks as files, node for node. `python -m tests.store.formats` writes those of the present format.

A file that has been released is never written again: every later release must open it as it is. Format 1 has
two, both written by its own release: `format_1` from `load_examples`, and `more_format_1` from `load_more_examples`.
"""

import base64
import json
import tempfile
from pathlib import Path
from unittest import mock

import neo4j
import pandas as pd

import linegraph
from linegraph.changes import Add, Cancel, Realtime, Reweigh
from linegraph.server import ManagedServer
from linegraph.store.generation import FORMAT
from tests.editing.snapshots import alert, call, snapshot, update
from tests.feeds import calls, gtfs
from tests.roads.maps import osm
from tests.routing.test_changes import RULES, STOPS
from tests.routing.test_plain_graphs import PAPER, PAPER_TURNS
from tests.store.timetables import version
from tests.towns import riverside, stops

FOLDER = Path(__file__).parent / "stored"
KEYS = 10**10
EXTRA = """
# calendar_dates
service_id,date,exception_type
all,20260602,2
# frequencies
trip_id,start_time,end_time,headway_secs
Shuttle,09:00:00,09:20:00,600
"""
CORRECTED = """
# stops
stop_id,stop_lat,stop_lon
A,1,1
B,2,1
Near,2.0018,1
C,3,1
D,4,1
E,5,1
# transfers
from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id
B,Near,1,,
B,B,4,Main,Branch
"""
ZONES = """
# agency
agency_id,agency_name,agency_url,agency_timezone
rail,Border Rail,https://example.org,Europe/Madrid
# routes
route_id,agency_id,route_short_name,route_type,route_color,route_text_color
R,rail,Lusitania,2,ff8800,000000
# trips
trip_id,route_id,service_id,trip_short_name,direction_id,shape_id,block_id
In,R,all,101,0,west,unit 7
Soon,R,all,,1,,
Later,R,mon,,,,
# stops
stop_id,stop_name,stop_code,location_type,parent_station,stop_timezone
M,Madrid,17000,0,,
L,Lisboa,,1,,Europe/Lisbon
L1,Lisboa,,0,L,
L2,Lisboa,,0,L,
door,Rua Nova,,2,L,
P,Porto,,0,,Europe/Lisbon
# pathways
from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time
L1,L2,1,1,420
"""
ZONED_TRIPS = "In: M 08:00, L1 12:00\nSoon: L2 12:05, P 15:00\nLater: L2 12:10, P 15:30"
FLIGHTS = pd.DataFrame(
    [("F1", "JFK", "LHR", "2026-06-01 19:00", "2026-06-02 07:00")],
    columns=["flight", "origin", "destination", "departure", "arrival"],
)


def load_examples(db, folder):
    trips = (
        "In/R1: A 08:00, H1 09:00\nOn/R2: H3 09:01, C 09:30\nShuttle/R3: W 00:00, X 00:05\nThrough/R2: C 09:30, A 10:00"
    )
    feed = gtfs(
        folder, trips, STOPS + RULES + "H,H,1,,R1,R2\n,,4,,,,On,Through\nA,Gone,2,5" + EXTRA, zone="Europe/Paris"
    )
    db.load(feed, "kept dated", date="2026-06-01")
    daily = calls("T1: A 23:00, B 00:30\nT2: B 00:20, C 01:00").assign(company=["x", "x", "y", "y"])
    db.load(daily, "kept daily", switch_cost=lambda pairs: pairs.wait + 60 * (pairs.in_company != pairs.out_company))
    db.load(PAPER, "kept plain", turns=PAPER_TURNS, restrictions=[(["e2", "e3", "e4"], 0.5)])


def load_more_examples(db, folder):
    db.load(version(1, trains=2), "kept type 2")
    feed = gtfs(folder, "One: A 08:00, B 09:00\nTwo: B 09:30, C 10:00", zone="Asia/Tokyo")
    db.load(feed, "kept priced", date="2026-06-01", switch_cost=lambda pairs: pairs.wait + 600 * pairs.transfers)
    trips = "Main: A 08:00, B 09:00, C 10:00\nBranch: B 09:01, D 09:30\nBus: Near 09:00, E 09:20"
    db.load(gtfs(folder, trips, CORRECTED), "kept corrected", date="2026-06-01", days=1)


def load_zoned_examples(db, folder):
    db.load(gtfs(folder, ZONED_TRIPS, ZONES), "kept zones", date="2026-06-01", days=1)
    db.load(FLIGHTS, "kept flights", timezones={"JFK": "America/New_York", "LHR": "Europe/London"}, days=1)
    db.load(folder, "kept alone", date="2026-06-01", days=0)


def load_door_to_door_examples(db, folder):
    folder.mkdir()
    feed, streets = riverside(folder)
    ferry = gtfs(folder / "ferry", "T1: W 09:20, Isle 09:50", stops(W=(4100, 199), Isle=(9000, 0)), zone="Etc/GMT-1")
    hops = pd.DataFrame(
        [("S", "ferry:Isle", "Point", "09:55", "10:05")],
        columns=["trip", "origin", "destination", "departure", "arrival"],
    )
    sources = {"bus": feed, "ferry": ferry, "shuttle": hops}
    db.load(sources, "kept doors", streets=streets, timezones="Etc/GMT-1", walk_speed=1, date="2026-06-01", days=1)


def load_roads_and_changes(db, folder):
    folder.mkdir()
    roads = osm(
        folder,
        relations=["1 X 2 restriction=no_left_turn"],
        nodes={"X": "highway=traffic_signals"},
        tags={5: "name=Loop"},
    )
    with mock.patch("linegraph.store.archives.MANY_ARCS", 0):
        db.load(roads, "kept roads", turn_costs={"u_turn": "forbidden", "signals": 7})
    db.update("kept roads", Reweigh("6:1", 100))
    db.load(
        gtfs(folder / "feed", "T: A 08:00, B 09:00\nU: A 10:00, B 11:00"), "kept changes", date="2026-06-01", days=1
    )
    late = snapshot(update("T", call("B", 300)), alert("Busy", {"route_id": "R"}))
    db.update("kept changes", Realtime(late), Add(calls("X: B 09:30, A 09:50")))
    db.materialise("kept changes")
    db.update("kept changes", Cancel("U", dates="2026-06-01"))


def dump(run):
    def plain(value):
        if isinstance(value, bytes):
            return {"bytes": base64.b64encode(value).decode()}
        if isinstance(value, neo4j.time.Time):
            return {"localtime": str(value)}
        zone = getattr(value.tzinfo, "zone", None)
        return {"datetime": str(value) + f"[{zone}]" * (zone not in (None, "UTC"))}

    nodes = run(
        "MATCH (n:LineGraph&!Catalogue) RETURN labels(n) AS labels, properties(n) AS properties "
        "ORDER BY n.key, n.network"
    )
    links = run(
        "MATCH (a)-[r]->(b) RETURN coalesce(a.key, a.network) AS start, b.key AS end, type(r) AS type, "
        "properties(r) AS properties ORDER BY start, end, type, r.sequence"
    )
    return "".join(
        json.dumps(dict(row), default=plain, sort_keys=True, ensure_ascii=False) + "\n" for row in (*nodes, *links)
    )


def restore(cypher, file):
    """Put a file's networks into a database, under generation numbers of their own. Returns their names."""
    rows = [json.loads(line) for line in file.read_text("utf-8").splitlines()]
    nodes, links = [row for row in rows if "labels" in row], [row for row in rows if "type" in row]
    names = [node["properties"]["network"] for node in nodes if "Network" in node["labels"]]
    last = max(node["properties"].get("generation", 0) for node in nodes)
    shift = cypher(
        "MATCH (c:Catalogue) SET c.generations = c.generations + $n RETURN c.generations - $n AS shift", n=last
    )[0]["shift"]

    def moved(key):
        return key - shift if key < 0 else key + shift * KEYS

    for node in nodes:
        properties, node["times"] = node["properties"], {}
        for name, value in list(properties.items()):
            if name == "generation":
                properties[name] += shift
            elif name == "key" or name.startswith("first_"):
                properties[name] = moved(value)
            elif isinstance(value, dict) and "bytes" in value:
                properties[name] = base64.b64decode(value["bytes"])
            elif isinstance(value, dict):
                node["times"][name] = properties.pop(name)
    cypher(
        "UNWIND $nodes AS node CREATE (n:$(node.labels)) SET n = node.properties "
        "FOREACH (name IN keys(node.times) | "
        "SET n[name] = coalesce(datetime(node.times[name].datetime), localtime(node.times[name].localtime)))",
        nodes=nodes,
    )
    for start, kind in (("key", int), ("network", str)):
        some = [
            link | {"start": moved(link["start"]) if kind is int else link["start"], "end": moved(link["end"])}
            for link in links
            if isinstance(link["start"], kind)
        ]
        cypher(
            f"UNWIND $links AS link MATCH (a:LineGraph {{{start}: link.start}}), (b:LineGraph {{key: link.end}}) "
            "CREATE (a)-[r:$(link.type)]->(b) SET r = link.properties",
            links=some,
        )
    return names


def write(file, *examples):
    with tempfile.TemporaryDirectory() as home:
        server = ManagedServer(Path(home))
        endpoint = server.start()
        auth = endpoint.user, endpoint.password
        try:
            with (
                linegraph.connect(endpoint.uri, auth) as db,
                neo4j.GraphDatabase.driver(endpoint.uri, auth=auth, telemetry_disabled=True) as driver,
            ):
                for load in examples:
                    load(db, Path(home, load.__name__))
                with file.open("x", encoding="utf-8") as opened:
                    opened.write(dump(lambda statement: driver.execute_query(statement).records))
        finally:
            server.stop()


if __name__ == "__main__":
    write(FOLDER / f"format_{FORMAT}.jsonl", load_examples, load_more_examples, load_zoned_examples)
    write(FOLDER / f"more_format_{FORMAT}.jsonl", load_door_to_door_examples)
    write(FOLDER / f"changed_format_{FORMAT}.jsonl", load_roads_and_changes)
