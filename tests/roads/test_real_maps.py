"""A probe through every whole restriction of three cities. The probes come from the files, and not from our reader."""

import math
from itertools import pairwise
from random import Random

import osmium
import pytest

import linegraph
from linegraph.reference import PlainReference

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


def banned_runs(path):
    """By relation, the runs of nodes that it bans to a car. Each starts one node before its via, and ends one after."""
    ways = {
        way.id: [node.ref for node in way.nodes]
        for way in osmium.FileProcessor(path, osmium.osm.WAY)
        if len(way.nodes) > 1
    }
    around = {}
    for one, other in (pair for nodes in ways.values() for pair in pairwise(nodes)):
        around.setdefault(one, set()).add(other)
        around.setdefault(other, set()).add(one)
    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        kind, by_role = relation.tags.get("restriction", ""), {"from": [], "via": [], "to": []}
        for member in relation.members:
            by_role.setdefault(member.role, []).append(ways.get(member.ref) if member.type == "w" else [member.ref])
        before, vias, after = (by_role[role] for role in ("from", "via", "to"))
        if not kind or len(before) != 1 or len(after) != 1 or not vias or None in (*before, *vias, *after):
            continue
        run = [end for end in (before[0][0], before[0][-1]) if any(end in (via[0], via[-1]) for via in vias)][:1]
        while run and (onward := [via for via in vias if run[-1] in (via[0], via[-1])]):
            vias.remove(onward[0])
            run += (onward[0] if onward[0][0] == run[-1] else onward[0][::-1])[1:]
        if (
            run
            and not vias
            and run[-1] in (after[0][0], after[0][-1])
            and "motorcar" not in relation.tags.get("except", "")
        ):
            first, last = (
                way[1] if way[0] == end else way[-2] for way, end in ((before[0], run[0]), (after[0], run[-1]))
            )
            ends = [last] if kind.startswith("no_") else around[run[-1]] - {last}
            yield relation.id, [[first, *run, end] for end in ends]


def takes(network, run, positions):
    """Whether the route from the middle of a run's first segment to that of its last goes along it."""
    ends = [
        tuple((a + b) / 2 for a, b in zip(*(positions[node] for node in pair), strict=True))
        for pair in (run[:2], run[-2:])
    ]
    if not (path := network.route(*ends)):
        return False
    assert path.cost == pytest.approx(path.legs.weight.sum() + path.legs.switch_cost.sum())
    lines = [each["geometry"]["coordinates"] for each in path.to_geojson()["features"] if "leg" in each["properties"]]
    passed = [(lat, lon) for line in lines for lon, lat in line[1:]][:-1]
    on_the_way = [math.dist(ends[0], lines[0][0][::-1]), math.dist(ends[1], lines[-1][-1][::-1])] if lines else [1]
    return max(on_the_way) < 1e-6 and passed == [positions[node] for node in run[1:-1]]


@pytest.mark.parametrize(
    ("name", "whole", "taken_without"),
    [
        ("moscow.osm.gz", 80, 24),
        pytest.param("newport.osm.pbf", 93, 80, marks=pytest.mark.long),
        pytest.param("porto.osm.pbf", 336, 309, marks=pytest.mark.long),
    ],
)
def test_no_probe_takes_a_banned_turn_unless_the_relations_are_stripped(shared, tmp_path, name, whole, taken_without):
    """Those that no probe takes even then ban nothing that a car could do, such as a turn into a one-way street."""
    path, positions = shared / "data" / "streets" / name, {}
    runs = dict(banned_runs(path))
    wanted = {node for some in runs.values() for run in some for node in run}
    for node in osmium.FileProcessor(path, osmium.osm.NODE).with_filter(osmium.filter.IdFilter(wanted)):
        positions[node.id] = node.location.y / 1e7, node.location.x / 1e7
    with (
        osmium.SimpleWriter(tmp_path / "stripped.osm.pbf") as writer,
        osmium.io.Reader(path, osmium.osm.NODE | osmium.osm.WAY) as reader,
    ):
        osmium.apply(reader, writer)
    network, stripped = (
        linegraph.read(each, turn_costs={"left": 0.1}) for each in (path, tmp_path / "stripped.osm.pbf")
    )
    taken, without = (
        [
            relation
            for relation, some in runs.items()
            if any(set(run) <= positions.keys() and takes(each, run, positions) for run in some)
        ]
        for each in (network, stripped)
    )
    assert (taken, len(runs), len(without)) == ([], whole, taken_without)

    graph = network._backing.ask(lambda snapshot, _: snapshot.contents.source)
    origin, ids = Random(0).randrange(len(graph.stops)), graph.stops.stop_id.tolist()
    reached = network.reach(ids[origin]).set_index("node").cost.to_dict()
    assert reached == pytest.approx({ids[node]: cost for node, cost in PlainReference(graph).reach(origin).items()})
    assert len(reached) > len(ids) / 2
