"""A dated network can be stored with no line graph, and any is searched from its archives."""

import pytest

import linegraph
from linegraph.builders import patterns
from linegraph.loading import kinds
from linegraph.store.generation import Section, first_key
from tests.feeds import costs, gtfs, told

MONDAY = "2026-06-01"
TRIPS = "T: A 08:00, B 09:00\nU: B 09:30, C 10:00"
WAY = "T A 08:00 B 09:00 | U B 09:30 C 10:00"
ARCS = "MATCH (n:Arc) WHERE n.key >= $first AND n.key < $end RETURN count(n) AS arcs"


def archive_key(network, number):
    return first_key(network.info()["generation"], Section.ARCHIVES) + number


@pytest.mark.parametrize("options", [{}, {"switch_cost": 1}, {"form": "full"}])
def test_every_question_is_answered_with_days_0(db, cypher, tmp_path, options):
    network = db.load(gtfs(tmp_path, TRIPS), "alone", replace=True, date=MONDAY, days=0, **options)
    info, first = network.info(), first_key(network.info()["generation"])
    assert [info[name] for name in ("date", "days", "hops", "arcs", "switches", "trips")] == [MONDAY, 0, 0, 0, 0, 2]
    assert cypher(ARCS, first=first, end=first + 10**10) == [{"arcs": 0}]
    assert db.networks().set_index("name").days["alone"] == 0
    for asked in ({}, {"depart": "07:00"}, {"arrive_by": "2026-10-01T10:00"}):
        for how in ({}, {"algorithm": "pruned"}, {"via": "B"}, {"wait_weight": 2}):
            journey = db.network("alone").route("A", "C", **asked, **how)
            assert (told(journey), journey.stats.source) == (WAY, "timetable")
    assert told(network.compare("A", "C").standard) == told(network.departures("A", "C", "07:00", "09:00")[0]) == WAY
    assert len(network.matrix()) == 6
    assert network.verify().ok and network.verify().answers > 0
    for how in ({}, {"algorithm": "extended"}):
        with pytest.raises(linegraph.QueryError, match="linegraph materialise"):
            network.route("A", "C", **how).to_cypher()

    assert db.materialise("alone").info()["days"] == 2
    assert network.route("A", "C", depart="07:00").stats.source == "switches"
    assert db.materialise("alone", days=0).info()["arcs"] == 0


def test_a_large_window_is_materialised_only_on_request(db, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(kinds, "HOPS_STORED_UNASKED", 3)
    feed = gtfs(tmp_path, TRIPS)
    assert db.load(feed, "my city", replace=True, date=MONDAY).info()["days"] == 0
    said = " ".join(capsys.readouterr().err.split())
    assert "about 4 hops, so only the timetable is stored" in said
    assert f"`linegraph materialise 'my city' --date {MONDAY} --days 2`" in said
    assert db.materialise("my city", min_transfer=60).info()["days"] == 0
    assert db.materialise("my city", days=2).info()["hops"] == linegraph.read(feed, date=MONDAY).info()["hops"] == 4
    db.drop("my city")


def test_only_the_patterns_that_a_question_needs_are_read(db, tmp_path, monkeypatch):
    monkeypatch.setattr(patterns, "TIMES_IN_PIECE", 1)
    elsewhere = "".join(f"\nFar{n}: X{n} 08:00, Y{n} 09:00" for n in range(10))
    network = db.load(gtfs(tmp_path, TRIPS + elsewhere), "alone", replace=True, date=MONDAY, days=0)
    pieces = lambda: network._backing.ask(lambda snapshot, _: snapshot.contents.patterns[1])  # noqa: E731
    cold, warm = (network.route("A", "C", depart="07:00") for _ in "12")
    assert (told(cold), pieces().loaded.sum()) == (WAY, 2)
    assert (cold.stats.round_trips, warm.stats.round_trips) == (4, 1)
    assert costs(network.reach("X3", depart="07:00")) == {"X3": (0, 0), "Y3": (0, 7200)}
    assert pieces().complete


def test_the_departures_of_a_stored_window_can_be_drawn(db, cypher, tmp_path):
    network = db.load(gtfs(tmp_path, TRIPS), "drawn", replace=True, date=MONDAY)
    [journey] = network.departures("A", "C", "07:00", "09:00")
    assert [row["arc"]["caption"] for row in cypher(journey.to_cypher())][::2] == ["R A → B 08:00", "R B → C 09:30"]


@pytest.mark.parametrize("number", [0, 1, 2])
@pytest.mark.parametrize("damage", ["DELETE n", "SET n.zstd = $bytes", "SET n.zstd = 'text'"])
def test_a_damaged_archive_is_never_searched(db, cypher, tmp_path, number, damage):
    key = archive_key(db.load(gtfs(tmp_path, TRIPS), "damaged", replace=True, date=MONDAY, days=0), number)
    [row] = cypher("MATCH (n:LineGraph {key: $key}) RETURN n.zstd AS bytes", key=key)
    cypher(f"MATCH (n:LineGraph {{key: $key}}) {damage}", key=key, bytes=row["bytes"][:-1] + b"?")
    with pytest.raises(linegraph.StoreError, match="is damaged: an archive"):
        db.network("damaged").reach("A", depart="07:00")
    db.drop("damaged")


def test_verify_notices_a_timetable_that_was_edited_behind_its_archives(db, cypher, tmp_path):
    network = db.load(gtfs(tmp_path, TRIPS), "edited", replace=True, date=MONDAY, days=0)
    key = first_key(network.info()["generation"], Section.TRIPS)
    cypher("MATCH (n:LineGraph {key: $key}) SET n.call_arrival = [28800, 32000]", key=key)
    assert "The archive's `times` is not what the stored timetable gives." in network.verify().problems
    db.drop("edited")
