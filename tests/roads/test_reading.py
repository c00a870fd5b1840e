"""What a map's tags and relations mean."""

import pandas as pd
import pytest

import linegraph
from tests.roads.maps import CELL, CROSS, driven, osm

pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
ROUND_THE_BLOCK = "WXEPNn"


def report(network):
    return {each["kind"]: each["action"] for each in network.info()["report"]}


@pytest.mark.parametrize(
    ("profile", "tags", "there", "back"),
    [
        ("car", "", 25, 25),
        ("car", "maxspeed=50", 50, 50),
        ("car", "maxspeed=30~mph", 48.28032, 48.28032),
        ("car", "maxspeed=PT:urban maxspeed:backward=20;40", 50, 20),
        ("car", "maxspeed=DE:zone30", 30, 30),
        ("car", "maxspeed=signals", 25, 25),
        ("car", "oneway=yes", 25, None),
        ("car", "oneway=-1", None, 25),
        ("car", "oneway=reversible", None, None),
        ("car", "junction=roundabout", 25, None),
        ("car", "highway=motorway", 100, None),
        ("car", "highway=motorway oneway=no", 100, 100),
        ("car", "highway=footway access=yes", None, None),
        ("car", "highway=track", None, None),
        ("car", "highway=track motor_vehicle=yes", 10, 10),
        ("car", "highway=construction motorcar=yes", None, None),
        ("car", "access=private", None, None),
        ("car", "access=no motorcar=yes", 25, 25),
        ("car", "motor_vehicle=agricultural;forestry", None, None),
        ("car", "motor_vehicle:backward=no", 25, None),
        ("bike", "maxspeed=50", 15, 15),
        ("bike", "oneway=yes", 15, None),
        ("bike", "oneway=yes oneway:bicycle=no", 15, 15),
        ("bike", "oneway=yes cycleway=opposite_lane", 15, 15),
        ("bike", "highway=motorway", None, None),
        ("bike", "highway=footway", None, None),
        ("bike", "highway=footway bicycle=dismount", 4.5, 4.5),
        ("bike", "motor_vehicle=no", 15, 15),
        ("foot", "oneway=yes", 4.5, 4.5),
        ("foot", "highway=steps oneway:foot=yes", 4.5, None),
        ("foot", "foot=no", None, None),
    ],
)
def test_access_directions_and_speeds(tmp_path, profile, tags, there, back):
    network = linegraph.read(osm(tmp_path, "CABD", {1: "AB", 2: "CA", 3: "BD"}, tags={1: tags}), profile=profile)
    paths = [network.route(*map(ord, ends)) for ends in ("AB", "BA")]
    assert [CELL * 3.6 / path.cost if path else 0 for path in paths] == pytest.approx([there or 0, back or 0], rel=1e-5)


def test_a_table_of_speeds_replaces_some_of_the_usual_ones(tmp_path):
    path = osm(tmp_path, "ABCD", {1: "AB", 2: "BC", 3: "CD"}, tags={2: "highway=track", 3: "maxspeed=72"})
    (tmp_path / "speeds.csv").write_text("highway;speed\nresidential;36\ntrack;18")
    for speeds in ({"residential": 36, "track": 18}, tmp_path / "speeds.csv"):
        weights = linegraph.read(path, speeds=speeds).route(ord("A"), ord("D")).legs.weight
        assert weights.tolist() == pytest.approx([CELL / 10, CELL / 5, CELL / 20], rel=1e-5)
    with pytest.raises(linegraph.InputError, match=r"'residental' is no kind of highway.* residential"):
        linegraph.read(path, speeds={"residental": 3})


def test_a_chain_between_junctions_is_one_arc_with_its_course(tmp_path):
    network = linegraph.read(osm(tmp_path, tags={5: "name=Long~Lane"}))
    path = network.route(ord("E"), ord("o"))
    assert path.legs[["arc", "way", "name", "turn"]].values.tolist() == [
        ["5:1", 5, "Long Lane", ""],
        ["7:1", 7, "", "straight"],
    ]
    assert path.legs.metres.tolist() == pytest.approx([2 * CELL, CELL], abs=0.01)
    assert path.to_geojson()["features"][0]["geometry"]["coordinates"] == [
        [0.003, 0.002],
        [0.004, 0.002],
        [0.004, 0.003],
    ]
    assert network.route(ord("Q"), ord("o")).legs.metres.sum() == pytest.approx(2 * CELL, abs=0.02)


@pytest.mark.parametrize(
    ("profile", "tags", "passes"),
    [
        ("car", "barrier=bollard", False),
        ("car", "barrier=bollard motorcar=yes", True),
        ("car", "barrier=gate", True),
        ("car", "barrier=gate access=private", False),
        ("car", "barrier=gate locked=yes", False),
        ("car", "highway=crossing motor_vehicle=no", True),
        ("bike", "barrier=bollard", True),
        ("bike", "barrier=stile", False),
        ("foot", "barrier=stile", True),
        ("foot", "barrier=wall", False),
    ],
)
def test_barriers(tmp_path, profile, tags, passes):
    network = linegraph.read(osm(tmp_path, "ABC", {1: "ABC"}, {"B": tags}), profile=profile)
    assert (network.route(ord("A"), ord("C")) is not None, network.route(ord("A"), ord("B")) is not None) == (
        passes,
        True,
    )


@pytest.mark.parametrize(
    ("relation", "profile", "is_banned", "said"),
    [
        ("1 X 2 restriction=no_left_turn", "car", True, ""),
        ("1 X 3 restriction=only_straight_on", "car", True, ""),
        ("1 X 2 restriction=only_left_turn", "car", False, ""),
        ("4 X 2 restriction=no_straight_on", "car", False, ""),
        ("1,4 X 2 restriction=no_entry", "car", True, ""),
        ("1 X 2,4 restriction=no_exit", "car", True, ""),
        ("1 X 2 restriction=no_left_turn", "bike", True, ""),
        ("1 X 2 restriction=no_left_turn", "foot", False, "other vehicles"),
        ("1 X 2 restriction:foot=no_left_turn", "foot", True, ""),
        ("1 X 2 restriction=no_left_turn except=psv;bicycle", "bike", False, "other vehicles"),
        ("1 X 2 restriction=no_left_turn except=psv;bicycle", "car", True, ""),
        ("1 X 2 restriction=no_left_turn except=motorcar", "car", False, "other vehicles"),
        ("1 X 2 restriction:hgv=no_left_turn", "car", False, "other vehicles"),
        ("1 X 2 restriction:motorcar=no_left_turn", "car", True, ""),
        ("1 X 2 restriction:motorcar=no_left_turn", "bike", False, "other vehicles"),
        ("1 X 2 type=restriction:bus restriction=no_left_turn", "car", False, "other vehicles"),
        ("1 X 2 restriction:conditional=no_left_turn~@~(Mo-Fr~07:00-09:00)", "car", True, "applied at all times"),
        ("1 X 2 restriction=no_left_turn hour_on=7", "car", True, "applied at all times"),
        ("1 X 2 restriction:conditional=no_left_turn~@~weight>7.5", "car", False, "other vehicles"),
        ("1 X 2 restriction=no_left_turn_on_red", "car", False, "bans no turn"),
        ("1 X 2 restriction=keep_left", "car", False, "unknown kind"),
        ("1,7 X 2 restriction=no_left_turn", "car", True, "several ways"),
        ("1 2 restriction=no_left_turn", "car", False, "without a from, one via and a to"),
        ("1 X 7 restriction=only_left_turn", "car", False, "do not meet"),
        ("1 X 99 restriction=only_right_turn", "car", False, "cut off"),
        ("1 X 4 restriction=only_right_turn", "car", True, "no way on"),
        ("1 X 4 restriction=no_right_turn", "car", False, "cannot make anyway"),
        ("1 2 6 restriction=no_straight_on", "car", True, ""),
        ("1 2 5 restriction=only_u_turn", "car", True, ""),
        ("4 2 6 restriction=no_straight_on", "car", False, ""),
    ],
)
def test_restrictions(tmp_path, relation, profile, is_banned, said):
    network = linegraph.read(osm(tmp_path, relations=[relation], tags={4: "oneway=yes"}), profile=profile)
    assert (driven(network, "Wn") != "WXNn") == is_banned
    kinds = [kind for kind in report(network) if "restriction" in kind]
    assert len(kinds) == bool(said) and all(said in kind for kind in kinds)


def test_via_ways_may_come_in_any_order_and_ban_only_their_whole_run(tmp_path):
    for vias in ("3 5 2", "2 3 5"):
        ways = {1: "WX", 2: "Nn", 3: "XE", 4: "no", 5: "EQPN"}
        tags = dict.fromkeys(ways, "oneway=yes")
        network = linegraph.read(osm(tmp_path, ways=ways, relations=[f"1 {vias} 4 restriction=no_u_turn"], tags=tags))
        assert [driven(network, ends) for ends in ("Wo", "Wn", "Xo")] == [None, "WXENn", "XENno"]


def test_the_kind_of_turn_tells_which_is_meant_on_a_way_that_is_not_split(tmp_path):
    path = osm(tmp_path, ways={1: "WXE", 2: "SXN"}, relations=["1 X 2 restriction=no_left_turn"])
    network = linegraph.read(path)
    assert [len(driven(network, ends)) > 3 for ends in ("WN", "ES", "WS", "EN")] == [True, True, False, False]


def test_u_turns_are_made_at_dead_ends_and_elsewhere_only_if_allowed(tmp_path):
    path = osm(tmp_path, relations=["1 X 2 restriction=no_left_turn"])
    assert driven(linegraph.read(path), "Wn") == "WXSXNn"
    assert driven(linegraph.read(path, turn_costs={"u_turn": 60}), "Wn") == ROUND_THE_BLOCK
    path = osm(tmp_path, relations=["1 X 3 restriction=only_straight_on"])
    assert [driven(linegraph.read(path, u_turns=each), "Wn") for each in (None, "allow")] == [ROUND_THE_BLOCK, "WXEXNn"]
    path = osm(tmp_path, relations=["1 X 3 restriction=only_straight_on", "3 E 3 restriction=only_u_turn"])
    assert driven(linegraph.read(path), "Wn") == "WXEXNn"


def test_going_back_by_another_road_is_no_u_turn(tmp_path):
    ways, tags = {1: "WX", 2: "XN", 3: "NPQEX", 4: "XS"}, {1: "oneway=yes", 2: "oneway=yes"}
    path = osm(tmp_path, CROSS, ways, relations=["1 X 2 restriction=only_left_turn"], tags=tags)
    assert driven(linegraph.read(path), "WS") == "WXNXS"


def test_turn_costs_and_what_a_function_sees(tmp_path):
    path = osm(tmp_path, nodes={"X": "highway=traffic_signals"}, tags={2: "highway=primary lit=yes"})
    network = linegraph.read(path, turn_costs={"left": 10, "right": 3, "straight": 1, "signals": 0.5})
    assert [network.route(ord("W"), ord(end)).legs.switch_cost.sum() for end in "NSE"] == [10.5, 3.5, 1.5]
    seen = []
    linegraph.read(path, switch_cost=lambda pairs: seen.append(pairs) or pairs.cost)
    turns = pd.concat(seen).query("in_way == 1 and node == '88'").set_index("out_way")
    assert turns[["angle", "turn", "signals", "out_highway"]].round().T.to_dict("list") == {
        2: [-90, "left", True, "primary"],
        3: [0, "straight", True, "residential"],
        4: [90, "right", True, "residential"],
    }
    assert turns.out_tags[2] == {"highway": "primary", "lit": "yes"}
    assert driven(linegraph.read(path, turn_costs={"left": "forbidden"}), "WN") == "WXSXN"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"profile": "horse"}, "profile must be 'car' or 'bike' or 'foot'"),
        ({"turn_costs": {"lefts": 1}}, "The kinds are straight, left"),
        ({"turn_costs": {"left": -1}}, "The cost of left"),
        ({"directed": False}, "directed is for plain graphs"),
        ({"speeds": {"residential": 0}}, "no way that the profile 'car' may use"),
    ],
)
def test_what_is_refused(tmp_path, options, said):
    with pytest.raises(linegraph.InputError, match=said):
        linegraph.read(osm(tmp_path), **options)


@pytest.mark.parametrize("size", [0, 30, 400])
def test_a_map_that_is_cut_off_is_refused(tmp_path, size):
    (path := osm(tmp_path)).write_bytes(path.read_bytes()[:size])
    with pytest.raises(linegraph.InputError, match=r"map\.osm is (empty|damaged or cut off)"):
        linegraph.read(path)
