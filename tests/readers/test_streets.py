"""OpenStreetMap extracts: which ways may be walked, where points meet them, and files that cannot be used."""

import bz2
import gzip
import re

import osmium
import pytest

import linegraph
from linegraph.model import limits
from tests.feeds import gtfs, told
from tests.towns import at, osm, stops

AROUND = "0,0 0,300 400,300 400,0"
"""A kilometre round, between two corners that are 400 m apart."""


@pytest.fixture
def feed(tmp_path):
    return gtfs(tmp_path / "feed", "T: A 08:00, Far 08:10", stops(A=(0, 0), Far=(9000, 0)))


@pytest.fixture
def town(feed, tmp_path):
    return lambda text, **options: linegraph.read(
        feed, streets=osm(tmp_path / "town.osm", text), date="2026-06-01", **options
    )


def metres(network, start=(0, 0), end=(400, 0), **options):
    journey = network.route(at(*start), at(*end), modes="walk", **options)
    return journey and round(journey.legs.metres.sum())


@pytest.mark.parametrize(
    ("tags", "on_foot", "in_a_wheelchair"),
    [
        ("highway=footway", 400, 400),
        ("highway=trunk oneway=yes", 400, 400),
        ("railway=platform", 400, 400),
        ("highway=service access=private foot=yes", 400, 400),
        ("highway=motorway foot=yes", 400, 400),
        ("highway=steps", 400, 1000),
        ("highway=steps ramp:wheelchair=yes", 400, 400),
        ("highway=path wheelchair=no", 400, 1000),
        ("highway=motorway access=yes", 1000, 1000),
        ("highway=primary motorroad=yes", 1000, 1000),
        ("highway=primary foot=use_sidepath", 1000, 1000),
        ("highway=service access=private", 1000, 1000),
        ("highway=construction foot=yes", 1000, 1000),
        ("railway=rail", 1000, 1000),
        ("barrier=gate: 200,0\nhighway=path", 400, 400),
        ("barrier=stile: 200,0\nhighway=path", 400, 1000),
        ("barrier=gate access=private: 200,0\nhighway=path", 1000, 1000),
        ("barrier=gate locked=yes foot=yes: 200,0\nhighway=path", 400, 400),
    ],
)
def test_who_may_take_a_short_cut(town, tags, on_foot, in_a_wheelchair):
    network = town(f"{AROUND}\n{tags}: 0,0 200,0 400,0")
    assert (metres(network), metres(network, wheelchair=True)) == (on_foot, in_a_wheelchair)


def test_a_point_meets_the_nearest_segment_and_never_an_island_or_a_motorway(town):
    network = town(f"{AROUND}\nhighway=footway: 190,250 210,250\nhighway=motorway foot=yes: 0,0 200,235 400,0")
    assert metres(network, (200, 240), (300, 310)) == 60 + 100 + 10
    assert metres(network, (200, 200), (210, 200)) == 10


def test_what_lies_beyond_steps_alone_is_out_of_a_wheelchairs_reach(town):
    network = town(f"{AROUND}\nhighway=steps: 400,0 420,0\n420,0 500,0")
    assert (metres(network, end=(500, 0)), metres(network, end=(500, 0), wheelchair=True)) == (1100, None)


def test_changes_follow_the_streets_and_stops_outside_keep_straight_lines(tmp_path):
    trips = """
        In: S 07:00, A 08:00
        Soon: B 08:03, C 08:20
        Next: B 08:11, C 08:30
        Last: B 08:20, C 08:40
        On: D 08:45, E 09:00
    """
    places = stops(S=(-9000, 0), A=(0, 0), B=(200, 0), C=(9000, 0), D=(9000, 200), E=(9000, 9000))
    feed = gtfs(tmp_path / "feed", trips, places)
    streets = osm(tmp_path / "river.osm", "0,0 0,250 0,500 200,500 200,250 200,0\nhighway=steps: 0,250 200,250")
    plain, network = (linegraph.read(feed, streets=each, date="2026-06-01") for each in (None, streets))

    def second_ride(network, **options):
        journey = network.route("S", "C", depart="07:00", **options)
        return journey and (journey.legs.trip[2], round(journey.legs.metres[1]))

    assert second_ride(plain) == ("Soon", 200)
    for algorithm in ("auto", "extended"):
        assert second_ride(network, algorithm=algorithm) == ("Next", 700)
        assert second_ride(network, algorithm=algorithm, wheelchair=True) == ("Last", 1200)
        assert second_ride(network, algorithm=algorithm, max_walk="9m") is None
    assert told(network.route("B", "E", depart="08:15")).split(" | ")[1] == "walk C 08:40 D 08:42:40"
    [outside] = [each for each in network.info()["report"] if "outside" in each["kind"]]
    assert (outside["count"], outside["examples"]) == (4, ["'S'", "'C'", "'D'"])


def test_the_speed_is_the_users(town):
    assert town(AROUND, walk_speed=0.8).route(at(0, 0), at(0, 299)).seconds == 374
    with pytest.warns(linegraph.LinegraphWarning, match="For 4.5 km/h, give 1.25"):
        town(AROUND, walk_speed=4.5)


def as_pbf(xml):
    with osmium.SimpleWriter(xml.with_suffix(".pbf")) as writer:
        for each in osmium.FileProcessor(xml):
            writer.add(each)
    return xml.with_suffix(".pbf").read_bytes()


def ways_first(xml):
    lines = xml.read_text().splitlines()
    return "\n".join([*lines[:2], *lines[-2:1:-1], lines[-1]]).encode()


FORMS = {
    "pbf": as_pbf,
    "gzip": lambda xml: gzip.compress(xml.read_bytes()),
    "bzip2": lambda xml: bz2.compress(xml.read_bytes()),
    "ways before nodes": ways_first,
    "an editor's ids": lambda xml: re.sub(r'(id|ref)="([13])"', r'\1="-\2"', xml.read_text()).encode(),
    "a byte-order mark": lambda xml: xml.read_text().encode("utf-8-sig"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_is_known_by_its_content(feed, tmp_path, form):
    (tmp_path / "streets.dat").write_bytes(FORMS[form](osm(tmp_path / "town.osm", AROUND)))
    assert metres(linegraph.read(feed, streets=tmp_path / "streets.dat", date="2026-06-01")) == 1000


def test_a_way_is_cut_at_a_node_that_the_file_lacks(feed, tmp_path):
    file = osm(tmp_path / "town.osm", f"0,0 200,0 400,0\n{AROUND}")
    file.write_text(re.sub('<node id="2".*', "", file.read_text()))
    network = linegraph.read(feed, streets=file, date="2026-06-01")
    assert metres(network) == 1000
    assert ["way 1"] in [each["examples"] for each in network.info()["report"] if "lacks" in each["kind"]]


@pytest.mark.parametrize("form", ["pbf", "gzip", "a byte-order mark"])
def test_a_file_that_is_cut_off_anywhere_is_refused(feed, tmp_path, form):
    whole = FORMS[form](osm(tmp_path / "town.osm", AROUND))
    for size in range(0, len(whole), 1 if form == "pbf" else 7):
        (tmp_path / "cut").write_bytes(whole[:size])
        with pytest.raises(linegraph.InputError, match=r"cut (is empty|is no OpenStreetMap|.*cut off)"):
            linegraph.read(feed, streets=tmp_path / "cut")


def test_an_unusable_extract_leaves_the_stored_network_as_it_was(db, feed, tmp_path, monkeypatch):
    db.load(feed, "streets", streets=osm(tmp_path / "good.osm", AROUND), date="2026-06-01", days=0)
    (tmp_path / "empty.osm").write_text('<osm version="0.6"></osm>')
    faults = {
        tmp_path / "empty.osm": "has no way that may be walked",
        osm(tmp_path / "other.osm", "0,500000 100,500000"): "around -25.5,20, and the stops around -30,20.05.*city",
        feed / "stops.txt": "is no OpenStreetMap extract",
        tmp_path / "absent.pbf": "Cannot read .*absent.pbf: No such file",
    }
    for file, message in faults.items():
        with pytest.raises(linegraph.InputError, match=message):
            db.load(feed, "streets", streets=file, replace=True)
    with (tmp_path / "planet.pbf").open("wb") as sparse:
        sparse.truncate(limits.OSM_BYTES + 1)
    with pytest.raises(linegraph.LimitError, match=r"planet.pbf is 1,073,741,825 bytes.*osmium extract"):
        db.load(feed, "streets", streets=tmp_path / "planet.pbf", replace=True)
    monkeypatch.setattr(limits, "OSM_NODES", 3)
    with pytest.raises(linegraph.LimitError, match="nodes in use"):
        db.load(feed, "streets", streets=tmp_path / "good.osm", replace=True)
    (tmp_path / "good.osm").unlink()
    assert metres(db.network("streets")) == metres(db.materialise("streets", walk_speed=1)) == 1000
    assert db.network("streets").route(at(0, 0), at(0, 299.5)).seconds == 300
