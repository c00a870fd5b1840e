"""A column that would change a plain graph's answers is never ignored in silence."""

import io

import networkx as nx
import pandas as pd
import pytest

import linegraph
from linegraph.readers import read_source

LINKS = "link_id,from_node_id,to_node_id,length"


def frame(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")), dtype=str, keep_default_na=False)


def doubts(source, **options):
    return [str(each) for each in read_source(source, **options).findings if each.action == "doubted"]


@pytest.mark.parametrize(
    ("table", "options", "doubt"),
    [
        ("from,to,cost,direction a,b,1,0 b,c,1,north", {}, "2 × arc whose 'direction' is not used; name it with"),
        ("from,to,cost,oneway a,b,1,yes b,c,1,no", {"directed": False}, "(row 0: from 'a', to 'b', oneway 'yes')"),
        ("from,to,cost,modes a,b,1,car b,c,1,walk", {}, "arc whose 'modes' is not used; say who travels"),
        ("from,to,length,travel_time a,b,100,9", {}, "'travel_time' fits too; choose with --column weight=NAME"),
        ("u,v,source,cost a,b,survey,9", {}, "origin is taken from 'source', though 'u' fits too"),
        ("from,to,cost,reverse_cost,length a,b,1,1,9", {}, "and name the reverse_weight that goes with it"),
        ("from,to,cost a,b,1", {"profile": "car"}, "profile that changes nothing"),
        ("from,to,length,reverse_cost a,b,100,1", {}, "weighs 'length' one way and 'reverse_cost' back"),
        ("from,to,cost a,b,1 b,c,1", {"turns": frame("from,to,cost,penalty 0,1,2,3")}, "'penalty' fits too"),
        ("from,to,cost a,b,1 b,c,1", {"turns": frame("from,to,cost,except 0,1,2,bus")}, "rule whose 'except'"),
        ("from,to,cost a,b,1 b,c,1", {"restrictions": frame("path,cost,modes 0;1,2,hgv")}, "rule whose 'modes'"),
    ],
)
def test_an_unused_column_warns_and_strict_refuses(table, options, doubt):
    with pytest.warns(linegraph.LinegraphWarning) as caught:
        linegraph.read(frame(table), **options)
    assert doubt in str(caught[0].message)
    with pytest.raises(linegraph.InputError, match="Without --strict these are doubted"):
        read_source(frame(table), strict=True, **options)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("from,to,cost,oneway a,b,1,yes b,c,1,no c,b,1,no", {}),
        ("from,to,cost,oneway a,b,1,no", {"directed": False}),
        ("from,to,cost,reverse_cost,oneway a,b,1,1,no", {}),
        ("from,to,cost,modes,lanes a,b,1,car,1 b,c,1,car,2", {}),
        ("from,to,cost,length a,b,1,1", {}),
        ("from,to,length,travel_time a,b,100,9", {"columns": {"weight": "length"}}),
        ("from,to,cost,reverse_cost,s,back a,b,1,1,8,8", {"columns": {"weight": "s", "reverse_weight": "back"}}),
    ],
)
def test_a_column_that_changes_nothing_or_was_settled_is_not_doubted(table, options):
    assert doubts(frame(table), **options) == []


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        ({"link": f"{LINKS},allowed_uses 1,a,b,5,auto 2,b,c,5,walk"}, "link.csv: doubted 2 × arc whose 'allowed_uses'"),
        (
            {"link": f"{LINKS},directed,dir_flag 1,a,b,5,maybe,1 2,b,c,5,false,1"},
            "1 × link whose 'directed' is neither",
        ),
        ({"link": f"{LINKS},travel_time 1,a,b,5,1"}, "'travel_time' fits too"),
        ({"movement": "ib_link_id,ob_link_id,allowed_uses 1,2,bus"}, "movement whose 'allowed_uses' is not used"),
        ({"link_tod": "link_id,time_day,lanes 1,01111100_0700_0900,0"}, "link_tod.csv: doubted 1 × change by time"),
    ],
)
def test_gmns(tmp_path, files, doubt):
    for name, text in ({"link": f"{LINKS} 1,a,b,5 2,b,c,5"} | files).items():
        frame(text).to_csv(tmp_path / f"{name}.csv", index=False)
    (found,) = doubts(tmp_path)
    assert doubt in found


def test_networkx():
    assert "'distance' fits too; choose with --column weight" in doubts(nx.DiGraph([(1, 2, {"distance": 70})]))[0]
    assert "'oneway' is not used" in doubts(nx.Graph([(1, 2, {"weight": 1, "oneway": True})]))[0]
    street = {"weight": 5, "length": 70, "oneway": False}
    assert doubts(nx.MultiDiGraph([(1, 2, street), (2, 1, street)])) == []


def test_each_graph_says_what_it_was_read_as(tmp_path):
    frame(f"{LINKS},directed 1,a,b,5,true 2,b,c,5,false").to_csv(tmp_path / "link.csv", index=False)
    assert [read_source(each).read_as for each in (frame("from,to,cost a,b,1"), tmp_path, nx.path_graph(2))] == [
        "Read as a plain graph, with one-way arcs from 'from' to 'to' that weigh 'cost'.",
        "Read as a GMNS road network, with arcs from 'from_node_id' to 'to_node_id' that weigh 'length', "
        "some of them two-way.",
        "Read as a networkx graph, with two-way edges that weigh 1 each.",
    ]


def test_cambridge_warns_of_its_footpaths(shared):
    assert any("'allowed_us' is not used" in each for each in doubts(shared / "data/road_cambridge"))
