"""Damaged input either loads and answers, or raises LinegraphError."""

import json
import re
import zipfile
from random import Random

import networkx as nx
import pytest
from google.protobuf import json_format
from google.transit.gtfs_realtime_pb2 import FeedMessage

import linegraph
from tests.editing.snapshots import alert, call, snapshot, update
from tests.feeds import calls, gtfs
from tests.readers import test_grids
from tests.readers.test_graph_files import DIMACS, TNTP
from tests.readers.test_gtfs import DIRTY
from tests.readers.test_tables import VARIANTS
from tests.roads.maps import osm
from tests.routing.test_plain_graphs import PAPER
from tests.seeds import seeds

ODD = [
    "",
    " ",
    "-1",
    "0",
    "1",
    "4",
    "1e999",
    "1e30",
    "nan",
    "inf",
    "9" * 30,
    "99999:00",
    "999 days 1:00",
    "٣",
    "\0",
    '"',
    "\n",
    ",",
    "A",
    "T",
    "20260230",
    "99991231",
    "2026-01-05 08:00",
    "9999-12-31 23:00-23:59",
    "1.5",
    "|",
    "arr",
    "- A",
    "Sat",
    "Days",
    "Train",
    "25.10",
    "8:00+9",
    "Asia/Tokyo",
    "29/02/2026",
    "70h",
]
TABLES = [
    *(each.encode() if isinstance(each, str) else each for each in VARIANTS.values()),
    b"flight,from,to,departure,arrival,date,route_type\nF,A,B,08:00,09:00,2026-01-05,3\nG,B,A,10:00,11:00,2026-01-06,\n",
    b"id,source,target,cost,reverse_cost\n1,A,B,1,-1\n2,B,A,2,3\n",
]
GRIDS = [
    *(each.encode() if isinstance(each, str) else each for each in test_grids.VARIANTS.values()),
    *[
        b"Mon-Fri\nLine,,S1,S2,S1\nTrain,,1,2,3\nDays,,,Fri,\nA Hall,dep,8.00,23.50,0.20\n- Park,arr,8.10,|,0.30\n"
        b",dep,8.11,|,0.31\nB,arr,8.30,0.10,0.50\n\n,,Sat,,Sun\nB,dep,9.00,10.00,9.00\nA Hall,arr,9.30,10.30,9.30\n"
    ]
    * 15,
]
CALENDARS = [
    b"carrier,flight,from,to,departure,arrival,days,valid_from,valid_to\n"
    b"ZZ,1,A,B,08:00,09:00,1.3.5..,2026-01-05,2026-03-28\nYY,1,B,C,23:00,01:00,Mon-Fri,2026-01-05,2026-02-01\n",
    b"flight,from,to,date,departure,arrival,origin_timezone,destination_timezone\n"
    b"F,A,B,2026-03-08,23:00,17:00,Asia/Tokyo,America/Denver\nG,B,A,2026-03-09,10:00,14:00,America/Denver,Asia/Tokyo\n",
    b"year,month,day,origin,dest,sched_dep_time,sched_arr_time,duration\n"
    b"2026,1,5,JFK,LAX,800,1100,360\n2026,1,6,LAX,ORD,1300,1900,240\n2026,1,6,ORD,JFK,2000,2300,120\n",
    b"train,from,to,departure,duration,weekdays\n1,A,B,08:00,30h 5m,Daily\n2,B,C,09:00,2:30,YNYNYNN\n",
    b"train,from,to,date,departure,arrival_date,arrival\n1,A,B,13/01/2026,08:00,15/01/2026,07:00\n"
    b"2,B,C,15 Jan 2026,09:00,15 Jan 2026,10:00\n",
    b"train,station,day,arrival,departure,timezone,weekdays\n1,A,1,,22:00,Europe/Paris,Fri\n"
    b"1,B,2,23:00,23:10,Europe/Kyiv,Fri\n1,C,3,08:00,,Europe/Kyiv,Fri\n",
]
CONNECTION_TIMES = b"station,minutes\nA,45\nB,1h\n"
MORE = """
# frequencies
trip_id,start_time,end_time,headway_secs,exact_times
T,08:00:00,09:00:00,600,1
# transfers
from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id
B,B,2,60,T,
,,4,,T,U
"""
GMNS = {
    "link.csv": b"link_id,from_node_id,to_node_id,directed,length\n1,A,B,0,5\n2,B,C,1,5",
    "node.csv": b"node_id,x_coord,y_coord\nA,1,1\nB,2,2",
    "movement.csv": b"node_id,ib_link_id,ob_link_id,penalty,type\nB,1,2,3,left",
}
CHANGES = [
    '[[cancel]]; trip = "T"; dates = ["2026-06-01..2026-06-03"]',
    '[[delay]]; trip = "U"; by = "5m"; station = "C"; dates = 2026-06-01',
    '[[close]]; station = "B"; dates = [2026-06-01]',
    '[[headway]]; route = "R"; every = "20m"; start = 07:00:00; end = "10:00"',
    '[[add]]; source = "more.csv"; columns = {trip = "trip"}; encoding = "utf-8"; timezones = "UTC"; day_first = true',
    '[[realtime]]; source = "a.pb"; name = "x"; feed = ""; stale_after = 60',
    '[[reweigh]]; arcs = ["e1"]; factor = 2',
    "[[reweigh]]; arcs = {e1 = 2}",
    '[[close]]; arc = "e1"',
]
VALUES = [
    "-1",
    "0",
    "1e300",
    "nan",
    "inf",
    "true",
    "[]",
    "[[]]",
    "[1, {a = 2}]",
    "{}",
    "{a = [1]}",
    "0001-01-01",
    "23:59:59",
    "2026-06-01T08:00:00Z",
] * 4
pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


def damaged(random, data, cell=rb"[^,\n]+"):
    for _ in range(random.randint(1, 3)):
        spot, cells = random.randrange(len(data) + 1), list(re.finditer(cell, data))
        if cells and random.random() < 0.7:
            chosen = random.choice(cells)
            data = data[: chosen.start()] + random.choice(ODD).encode() + data[chosen.end() :]
        else:
            data = data[:spot] + random.choice([b"", random.randbytes(1) + data[spot + 1 :], data[spot + 9 :], data])
    return data


@pytest.mark.parametrize("seed", seeds(8, 200))
def test_only_linegraph_errors(tmp_path, seed):
    random, sources = Random(seed), []
    for number in range(8):
        sources.append(tmp_path / f"{number}.csv")
        sources[-1].write_bytes(damaged(random, random.choice([*TABLES, *TABLES[-2:] * 8])))
    feeds = [
        gtfs(tmp_path / "clean", "T: A 08:00, B 09:00\nU: B 09:30, C 10:00", MORE),
        gtfs(tmp_path / "dirty", files=DIRTY),
    ]
    for number, members in enumerate(
        [*({file.name: file.read_bytes() for file in sorted(feed.iterdir())} for feed in feeds), GMNS]
    ):
        victim = random.choice(list(members))
        sources.append(tmp_path / f"{number}.zip")
        with zipfile.ZipFile(sources[-1], "w") as archive:
            for name, data in members.items():
                archive.writestr(name, damaged(random, data) if name == victim else data)

    for source in sources:
        loads_or_explains(source)


@pytest.mark.parametrize("seed", seeds(8, 200))
def test_grids_calendars_and_connection_times(tmp_path, seed):
    random = Random(seed)
    for number, tables in enumerate([GRIDS, CALENDARS] * 5):
        (source := tmp_path / f"{number}.csv").write_bytes(damaged(random, random.choice(tables)))
        loads_or_explains(source)
    (times := tmp_path / "times.csv").write_bytes(damaged(random, CONNECTION_TIMES))
    loads_or_explains(calls("T: A 08:00, B 09:00"), min_transfer_at=times)


@pytest.mark.parametrize("seed", seeds(4, 200))
def test_graph_files_and_maps(tmp_path, seed):
    random, roads = (
        Random(seed),
        osm(
            tmp_path,
            relations=["1 X 2 restriction=no_left_turn", "4 3 5 restriction=only_u_turn"],
            tags={1: "maxspeed=30"},
        ),
    )
    nx.write_graphml(
        nx.MultiDiGraph([(1, 2, {"length": 5.5}), (2, 1, {"length": 4.0})], crs="EPSG:32631"), tmp_path / "a.graphml"
    )
    files = {"a_net.tntp": TNTP, "a_node.tntp": "Node X Y ;\n1 -96.5 43.5 ;", "a.gr": DIMACS, "a.co": "v 1 -735 410"}
    files |= {"a.csv": 'gid,a_node,b_node,direction,distance,geometry\n1,A,B,0,5,"LINESTRING (1 1, 2 2)"\n2,B,C,-1,5,'}
    files |= {each.name: each.read_text() for each in (roads, tmp_path / "a.graphml")}
    for name, text in files.items():
        (tmp_path / name).write_bytes(damaged(random, text.encode(), rb'(?<=")[^" ]+(?=")|[^\s,<>"]+'))
    for name in files:
        loads_or_explains(tmp_path / name)
    (folder := tmp_path / "gmns").mkdir()
    more = {"config.csv": b"long_length,speed,crs\nmile,mph,4326", "use_group.csv": b"use_group,uses\nall,auto"}
    more["link.csv"] = b"link_id,from_node_id,to_node_id,length,free_speed,allowed_uses\n1,A,B,,30,all\n2,B,C,5,30,auto"
    for name, data in (GMNS | more).items():
        (folder / name).write_bytes(damaged(random, data) if random.random() < 0.3 else data)
    loads_or_explains(folder, profile=random.choice([None, "car", "foot"]))


@pytest.mark.parametrize("seed", seeds(4, 200))
def test_files_of_changes_and_snapshots(tmp_path, seed):
    random, feed = Random(seed), gtfs(tmp_path / "feed", "T: A 08:00, B 09:00\nU: B 09:30, C 10:00", MORE)
    calls("X: A 07:00, Z 07:10").to_csv(tmp_path / "more.csv", index=False)
    timetable, graph = linegraph.read(feed, date="2026-06-01"), linegraph.read(PAPER)
    entities = (
        update("U", call("B", 60, "09:40")),
        alert("Shut", {"stop_id": "B"}, effect="NO_SERVICE", period=("08:00", "09:00")),
    )
    message = json_format.ParseDict(
        snapshot(*entities, update("N", call("A", "07:00"), call("C", "07:30"), kind="NEW")), FeedMessage()
    )
    for _ in range(12):
        lines = random.choice(CHANGES).split("; ")
        row = random.randrange(1, len(lines))
        lines[row] = lines[row].partition("=")[0] + "= " + random.choice([*VALUES, *map(json.dumps, ODD)])
        text = "\n".join(lines).encode()
        name, data = random.choice(
            [("a.toml", text)] * 3
            + [("a.toml", damaged(random, text)), ("a.pb", damaged(random, message.SerializeToString(), rb"\w"))]
            + [("a.json", damaged(random, json_format.MessageToJson(message).encode(), rb"[\w.]+"))]
        )
        (tmp_path / name).write_bytes(data)
        try:
            changed = (graph if b"arc" in data else timetable).changed(tmp_path / name)
            assert len(changed.reach(changed.stations().iloc[0, 0]))
        except linegraph.LinegraphError as error:
            assert len(str(error)) > 10


def loads_or_explains(source, **options):
    try:
        network = linegraph.read(source, **options)
    except linegraph.LinegraphError as error:
        assert len(str(error)) > 10
    else:
        origin = network.stations().iloc[0, 0]
        assert origin in network.reach(origin).iloc[:, 0].tolist()
