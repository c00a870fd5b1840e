"""The files of plain graphs, as the field's tools write them."""

import gzip
import json

import networkx as nx
import pytest

import linegraph
from tests.readers.test_unused_columns import LINKS, frame

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
TNTP = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 3
<END OF METADATA>

~ Init node Term node Capacity Length Free Flow Time B ;
\t1\t2\t900\t5\t1\t0.15\t;
\t2\t3\t900\t5\t1\t0.15\t;
\t1\t3\t900\t5\t7.5\t0.15;
"""
DIMACS = "c three nodes\np sp 3 2\na 1 2 5\nc between\na 2 3 7\n"


def arcs_of(source, **options):
    graph = linegraph.read(source, **options)._backing.ask(lambda snapshot, _: snapshot.contents.source)
    ids = graph.stops.stop_id
    return " ".join(f"{ids[arc.tail]}{ids[arc.head]}:{arc.weight:.4g}" for arc in graph.arcs.itertuples())


def folder(path, **files):
    for name, text in files.items():
        frame(text).to_csv(path / f"{name}.csv", index=False)
    return path


@pytest.mark.parametrize(
    ("table", "options", "arcs"),
    [
        ("a_node,b_node,direction,distance a,b,0,1 b,c,-1,2 a,c,1,3", {}, "ab:1 ba:1 cb:2 ac:3"),
        ("from,to,direction,cost a,b,0,1 b,a,0,2", {}, "ab:1 ba:1 ba:2 ab:2"),
        ("from,to,direction,cost a,b,0,1", {"columns": {"direction": ""}}, "ab:1"),
        ("from,to,flow,cost a,b,both,1 b,c,TF,2", {"columns": {"direction": "flow"}}, "ab:1 ba:1 cb:2"),
        ("from,to,direction,cost a,b,north,1", {}, "ab:1"),
        ("from,to,cost,One-way a,b,1,yes b,c,2, c,a,3,-1", {}, "ab:1 bc:2 cb:2 ac:3"),
        ("u,v,length,oneway a,b,1,False b,a,2,False b,c,3,True", {}, "ab:1 ba:2 bc:3"),
        ("from,to,cost,two_way a,b,1,1 b,c,2,0", {}, "ab:1 ba:1 bc:2"),
        (
            "from,to,direction,time_ab,time_ba a,b,0,1,2 b,c,1,3, c,a,-1,,4",
            {"columns": {"weight": "time_ab"}},
            "ab:1 ba:2 bc:3 ac:4",
        ),
        ("a_node,b_node,distance,modes a,b,1,cbw b,c,2,w c,a,3,tc", {"profile": "car"}, "ab:1 ca:3"),
        ("from,to,cost,modes a,b,1,car b,c,2,bicycle", {"profile": "car"}, "ab:1"),
        ("source,target,cost,reverse_cost a,b,1,-0.5", {}, "ab:1"),
        (
            "source,target,cost,reverse_cost,cost_s,reverse_cost_s a,b,1,1,8,9",
            {"columns": {"weight": "cost_s"}},
            "ab:8 ba:9",
        ),
        (
            "source,target,cost,reverse_cost,length_m a,b,1,1,8 b,c,-1,1,9",
            {"columns": {"weight": "length_m"}},
            "ab:8 ba:8 cb:9",
        ),
        ("id,from,to,direction,cost 7,1,2,−1,1 8,2,3,1,2 Total,3,5,0,3", {}, "21:1 23:2"),
        ("from,to,cost 1,2.0,1 2,3.0,2", {}, "12:1 23:2"),
        ("from,to,cost ,,km a,b,1 b,c,2 Total,,3", {}, "ab:1 bc:2"),
        ("from,to,cost id,id,(s) a,b,1 ,,1", {}, "ab:1"),
    ],
)
def test_tables(table, options, arcs):
    assert arcs_of(frame(table), **options) == arcs


def test_rows_that_are_no_arc_are_reported_and_a_bad_one_is_refused():
    report = linegraph.read(frame("from,to,cost ,,km a,b,1 Total,,3")).info()["report"]
    assert [(each["kind"], each["action"]) for each in report] == [
        ("row of units", "skipped"),
        ("row of totals", "skipped"),
    ]
    for table, columns in (("from,to,cost a,b,far b,c,1", {}), ("from,to,cost,way a,b,1,up", {"direction": "way"})):
        with pytest.raises(linegraph.InputError, match="row 0"):
            linegraph.read(frame(table), columns=columns)


def test_a_whole_number_is_a_node_with_or_without_its_decimal_zero():
    for table in ("from,to,cost 1,2,1 2,3,1", "from,to,cost 1.0,2.0,1 2.0,3.0,1"):
        network = linegraph.read(frame(table), turns=frame("from,to,cost,node 0.0,1,5,2.0"))
        assert [network.route(*ends).cost for ends in ((1.0, 3.0), (1, 3), ("1.0", "3"))] == [7] * 3
    assert len(linegraph.read(frame("from,to,cost 1,2,1 2,3,1")).matrix([1.0, 2.0], [3])) == 2


def test_positions_and_angles_come_with_any_graph_that_has_them():
    ends = "source,target,cost,x1,y1,x2,y2 W,X,1,4,50,5,50 X,N,1,5,50,5,51 X,S,1,5,50,5,49"
    drawn = frame("source,target,cost W,X,1 X,N,1 X,S,1")
    drawn["geometry"] = ["LINESTRING (4 50, 5 50)", "LINESTRING (5 50, 5 50.1, 6 50)", "LINESTRING (5 50, 5 49)"]
    graphs = [nx.DiGraph([("W", "X"), ("X", "N"), ("X", "S")]) for _ in range(3)]
    for node, (x, y) in {"W": (4, 50), "X": (5, 50), "N": (5, 51), "S": (5, 49)}.items():
        for graph, data in zip(
            graphs, ({"x": x, "y": y}, {"lat": y, "lon": x}, {"pos": (1000 * x, 1000 * y)}), strict=True
        ):
            graph.nodes[node].update(data)
    for source in (frame(ends), drawn, *graphs):
        network = linegraph.read(source, turn_costs={"left": 10, "right": 3})
        assert [network.route("W", end).cost for end in "NS"] == [12, 5]
        assert network.stations().set_index("node").lat.fillna(0)["S"] == (0 if source is graphs[2] else 49)
        assert ("Plotly.newPlot" in network.route("W", "N").to_html(), network.verify().problems) == (True, [])
    with pytest.raises(linegraph.InputError, match="needs the positions"):
        linegraph.read(frame("from,to,cost a,b,1"), turn_costs={"left": 1})


def test_osmnx_graphs_and_graphml(tmp_path):
    graph = nx.MultiDiGraph([(1, 2, {"length": 70.5}), (1, 2, {"length": 60}), (2, 3, {"length": 5})], crs="EPSG:32631")
    nx.set_node_attributes(graph, {node: {"x": 500_000 + node, "y": 0} for node in graph})
    nx.write_graphml(graph, tmp_path / "streets.graphml")
    (tmp_path / "streets.xml.gz").write_bytes(gzip.compress((tmp_path / "streets.graphml").read_bytes()))
    for source in (graph, *tmp_path.iterdir()):
        network = linegraph.read(source)
        assert (network.route(1, 3).cost, network.route(1, 3).arcs) == (65, ["1->2#1", "2->3#0"])
        assert network.stations().lon[0] == pytest.approx(3, abs=1e-4)
    nx.set_edge_attributes(graph, 4, "travel_time")
    assert linegraph.read(graph).route(1, 3).cost == 8
    (tmp_path / "streets.graphml").write_bytes((tmp_path / "streets.graphml").read_bytes()[:-50])
    with pytest.raises(linegraph.InputError, match=r"streets\.graphml is no GraphML that can be read.*line"):
        linegraph.read(tmp_path / "streets.graphml")


def test_tntp_and_dimacs(tmp_path):
    files = {
        "a_net.tntp": TNTP,
        "a_node.tntp": "Node X Y ;\n1 -96.5 43.5 ;",
        "b.gr": DIMACS,
        "b.co": "v 1 -73500000 41000000",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    zones, plain = (linegraph.read(tmp_path / name) for name in ("a_net.tntp", "b.gr"))
    assert [zones.route(*ends).cost for ends in ("13", "12", "23")] == [7.5, 1, 1]
    assert (zones.route(1, 4), plain.route(1, 3).cost) == (None, 12)
    assert [each.stations().loc[0, ["lat", "lon"]].tolist() for each in (zones, plain)] == [[43.5, -96.5], [41, -73.5]]
    assert linegraph.read(tmp_path / "a_net.tntp", columns={"weight": "length"}).route(1, 3).cost == 5
    (tmp_path / "a_node.tntp").write_text("1 0 0.5\n2 3 4")
    (tmp_path / "a_net.tntp").write_text(TNTP.replace("7.5", "inf"))
    drawn = linegraph.read(tmp_path / "a_net.tntp")
    assert (drawn.stations().lat.isna().all(), drawn.route(1, 3)) == (True, None)
    for name, text, said in (
        ("a_net.tntp", TNTP.rpartition("\t1\t3")[0], "has 2 arcs, and says that it has 3"),
        ("a_net.tntp", TNTP.replace("7.5", "slow"), "row 10.*slow"),
        ("b.gr", DIMACS.replace("a 2 3 7", "a 2 3"), "row 5.*the line needs"),
        ("b.gr", DIMACS.replace("a 2", "a x"), "row 5.*whole number"),
    ):
        (tmp_path / name).write_text(text)
        with pytest.raises(linegraph.InputError, match=f"{name}.*{said}"):
            linegraph.read(tmp_path / name)


def test_gmns_uses(tmp_path):
    files = {
        "link": f"{LINKS},allowed_uses ab,a,b,1,all bc,b,c,1,motor path,b,c,0.5,walk bd,b,d,1, dc,d,c,1,",
        "movement": "ib_link_id,ob_link_id,penalty,allowed_uses ab,bc,NaN,bus ab,bd,,",
        "use_group": "use_group,uses motor,auto;bus",
    }
    roads = folder(tmp_path, **files)
    assert [linegraph.read(roads, profile=each).route("a", "c").arcs for each in ("car", "foot", None)] == [
        ["ab", "bd", "dc"],
        ["ab", "path"],
        ["ab", "bc"],
    ]
    assert linegraph.read(roads, profile="car", strict=True).route("b", "c").arcs == ["bc"]


def test_gmns_units(tmp_path):
    files = {
        "link": f"{LINKS},free_speed ab,a,b,0.12,36 bc,b,c,,36",
        "node": "node_id,x_coord,y_coord a,0,1 b,0,1.001 c,0,1.002",
        "config": "long_length,speed kilometers,kph",
    }
    assert arcs_of(folder(tmp_path, **files)) == "ab:0.12 bc:0.1112"
    assert arcs_of(tmp_path, columns={"weight": "travel_time"}) == "ab:12 bc:11.12"
    folder(tmp_path, movement="ib_link_id,ob_link_id,penalty ab,bc,10", config="long_length,speed foot,kph")
    assert linegraph.read(tmp_path).route("a", "c").cost == pytest.approx(33.12, abs=0.01)
    assert arcs_of(tmp_path, columns={"weight": "length"}) == "ab:0.12 bc:0.1112"
    (tmp_path / "config.csv").unlink()
    with pytest.raises(linegraph.InputError, match="length is added to penalties in seconds"):
        linegraph.read(folder(tmp_path, link=f"{LINKS} ab,a,b,1 bc,b,c,1"), strict=True)


def test_real_gmns(shared):
    cambridge = [linegraph.read(shared / "data/road_cambridge", profile=each) for each in ("car", None)]
    assert [round(each.route(1087, 1759).cost) for each in cambridge] == [2954, 1790]
    lima = linegraph.read(shared / "data/road_lima")
    assert lima.stations()[["lat", "lon"]].median().tolist() == pytest.approx([40.74, -84.11], abs=0.05)
    assert json.dumps(lima.route(1, 2).to_geojson()).count("LineString") == len(lima.route(1, 2).arcs)
