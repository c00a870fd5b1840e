"""Damaged input either loads and answers, or raises LinegraphError."""

import re
import zipfile
from random import Random

import pytest

import linegraph
from tests.feeds import calls, gtfs
from tests.readers import test_grids
from tests.readers.test_gtfs import DIRTY
from tests.readers.test_tables import VARIANTS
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
pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


def damaged(random, data):
    for _ in range(random.randint(1, 3)):
        spot, cells = random.randrange(len(data) + 1), list(re.finditer(rb"[^,\n]+", data))
        if cells and random.random() < 0.7:
            cell = random.choice(cells)
            data = data[: cell.start()] + random.choice(ODD).encode() + data[cell.end() :]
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


def loads_or_explains(source, **options):
    try:
        network = linegraph.read(source, **options)
    except linegraph.LinegraphError as error:
        assert len(str(error)) > 10
    else:
        origin = network.stations().iloc[0, 0]
        assert origin in network.reach(origin).iloc[:, 0].tolist()
