"""Feeds and tables in one network."""

from dataclasses import replace
from datetime import date
from random import Random

import pandas as pd
import pytest

import linegraph
from linegraph.model.report import Report
from linegraph.readers.several.merging import merged
from tests.feeds import calls, costs, gtfs, told
from tests.routing import generate
from tests.seeds import seeds
from tests.towns import stops

DAY = {"date": "2026-06-01"}


@pytest.fixture
def bus(tmp_path):
    return gtfs(tmp_path / "bus", "T/1: A 08:00, B 08:30", stops(A=(0, 0), B=(5000, 0)), zone="Europe/Lisbon")


def rail(tmp_path, zone="Europe/Lisbon", files=""):
    trips = "T/1: A 09:20, C 09:50\nU/2: A 09:40, C 10:10"
    return gtfs(tmp_path / "rail", trips, stops(A=(5100, 0), C=(9000, 0)) + files, zone=zone)


def test_ids_stay_unless_they_clash_and_the_sources_name_always_works(everywhere, bus, tmp_path):
    both = everywhere([bus, rail(tmp_path)], **DAY)
    journey = "bus:T bus:A 08:00 B 08:30 | walk B 08:30 rail:A 08:31:20 | rail:T rail:A 09:20 C 09:50"
    assert both.route("bus:A", "C", depart="08:00") == both.route("bus:A", "rail:C", depart="08:00") == journey
    for avoided in ({"avoid_trips": "rail:T"}, {"avoid_routes": "rail:1"}):
        assert both.route("bus:B", "C", depart="08:00", **avoided).endswith("U rail:A 09:40 C 10:10")
    assert both.route("B", "C", depart="09:30", avoid_trips="rail:U").endswith("rail:T rail:A 09:20 C 09:50")
    assert both.stored.routes().route.tolist() == ["bus:1", "rail:1", "2"]
    assert both.stored.info()["sources"] == ["bus", "rail"]
    with pytest.raises(linegraph.QueryError, match="Say which: 'bus:A' or 'rail:A'"):
        both.stored.route("A", "C")
    with pytest.raises(linegraph.QueryError, match="Say which: 'bus:T' or 'rail:T'"):
        both.stored.route("B", "C", avoid_trips="T")


def test_each_feed_keeps_its_own_clock(everywhere, bus, tmp_path):
    both = everywhere({"pt": bus, "es": rail(tmp_path, "Europe/Madrid")}, **DAY)
    assert both.route("pt:A", "C", depart="08:00").endswith("U es:A 08:40 C 09:10")
    journey = both.stored.route("es:A", "C", depart="2026-12-01 09:00")
    assert (journey.seconds, journey.legs.arrival_local[0]) == (3000, "2026-12-01T09:50:00+01:00")


def test_a_table_takes_the_feeds_zone_and_may_name_its_stops(everywhere, bus):
    hops = pd.DataFrame(
        [("S", "bus:B", "X", "08:40", "09:00"), ("S", "X", "A", "09:00", "09:30")],
        columns=["trip", "origin", "destination", "departure", "arrival"],
    )
    both = everywhere({"bus": bus, "shuttle": hops}, **DAY)
    assert both.route("bus:A", "shuttle:A", depart="08:00") == "T bus:A 08:00 B 08:30 | S B 08:40 shuttle:A 09:30"
    assert both.stored.route("B", "X", depart="08:00").legs.arrival_local[0] == "2026-06-01T09:00:00+01:00"


def test_tables_share_the_stations_that_have_one_id_and_no_position(everywhere):
    one, two = calls("T: A 08:00, B 09:00").assign(fare=1), calls("T: B 09:30, C 10:00").assign(seat="x")
    both = everywhere({"one": one, "two": two}, min_transfer_at={"two:B": "30m"})
    assert both.route("A", "C") == both.route("one:A", "two:C") == "one:T A 08:00 B 09:00 | two:T B 09:30 C 10:00"
    assert both.route("two:B", "C") == "two:T B 09:30 C 10:00"


def test_a_dict_of_frames_is_a_feed(bus, tmp_path):
    frames = {file.name: pd.read_csv(file) for file in bus.iterdir()}
    times = frames["stop_times.txt"]
    in_seconds = times.assign(arrival_time=[28800.0, 30600.0], departure_time=[28800.0, 30600.0])
    for feed in (frames, frames | {"stop_times.txt": in_seconds, "shapes": None}):
        assert told(linegraph.read(feed, **DAY).route("A", "B", depart="08:00")) == "T A 08:00 B 08:30"
    assert linegraph.read({"bus": frames, "rail": rail(tmp_path)}, **DAY).route("bus:A", "C").transfers == 1


def test_sources_that_do_not_meet_in_place_or_in_time_are_warned_of(bus, tmp_path):
    with pytest.warns(linegraph.LinegraphWarning, match="No stop of 'bus' or 'rail' is within a walk"):
        linegraph.read([bus, rail(tmp_path)], walk_radius=50, **DAY)
    spring = "# calendar\nservice_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    network = linegraph.read([bus, rail(tmp_path, files=spring + "all,1,1,1,1,1,1,1,20260301,20260331")])
    assert date.fromisoformat(network.info()["date"]).month == 3
    with pytest.warns(linegraph.LinegraphWarning, match="runs on 2026-06-01: 'rail' ended on 2026-03-31"):
        assert network.route("bus:A", "C", depart="2026-06-01 08:00") is None


def test_faults_name_their_source(bus, tmp_path):
    arcs, table = pd.DataFrame({"source": [1], "target": [2], "weight": [3]}), calls("S: X 08:00, Y 09:00")
    faults = [
        ([], {}, "list of sources is empty"),
        ([bus, bus], {}, "among the sources twice"),
        ({"a:b": bus}, {}, "no colon"),
        ([bus, arcs], {}, "source 'source2': It is a plain graph"),
        ([bus, tmp_path / "absent.zip"], {}, "source 'absent': Cannot read"),
        ([bus, rail(tmp_path, "Asia/Tokyo"), table], {}, "'source3' does not say which zone"),
        ([bus], {"day_first": True}, "none of the sources is one"),
    ]
    for sources, options, message in faults:
        with pytest.raises(linegraph.InputError, match=message):
            linegraph.read(sources, **options)
    with pytest.warns(linegraph.LinegraphWarning, match="rail: transfers.txt: skipped 1"):
        linegraph.read(
            [bus, rail(tmp_path, files="# transfers\nfrom_stop_id,to_stop_id,transfer_type\nA,Gone,1")], **DAY
        )


@pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")
@pytest.mark.parametrize("seed", seeds(8, 200))
def test_random_sources_in_several_zones(seed):
    """Joined, they give the reference's answers. With no walks between them, each gives those that it does alone."""
    random = Random(seed)
    (first, options), (second, _) = (
        generate.busy(random),
        random.choice([generate.busy, generate.busy, flights])(random),
    )
    shift = options["date"].toordinal() - int(second.services.start[0]) - 1
    second = replace(
        second,
        timezone=second.timezone if second.zoned else random.choice(generate.ZONES),
        services=second.services.assign(start=second.services.start + shift, end=second.services.end + shift),
        exceptions=second.exceptions.assign(date=second.exceptions.date + shift),
    )
    parts = dict(random.sample([("a", first), ("b", second)], 2))
    whole = merged(parts, (), Report())
    network, reference = linegraph.read(whole, **options), generate.reference_of(whole, options)
    ids = whole.stops.stop_id
    for _ in range(3):
        (seconds, depart), query = generate.moment(random, reference), generate.order_and_limits(random)
        origin = reference.transfers.station[random.randrange(len(ids))]
        wanted = {ids[station]: cost for station, cost in reference.reach(origin, depart=seconds, **query).items()}
        for algorithm in ("auto", "extended"):
            assert costs(network.reach(ids[origin], depart=depart, algorithm=algorithm, **query)) == wanted
    apart = options | {"walk_radius": 0}
    network, depart = linegraph.read(whole, **apart), pd.Timestamp(options["date"], tz="UTC")
    for name, part in parts.items():
        origin = random.choice(part.stops.stop_id)
        found = costs(network.reach(f"{name}:{origin}", depart=depart))
        alone = costs(linegraph.read(part, **apart).reach(origin, depart=depart))
        assert {station.removeprefix(f"{name}:"): cost for station, cost in found.items()} == alone


def flights(random):
    return generate.flights(random, 8)
