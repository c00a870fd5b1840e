"""The window says what is materialised, and never changes an answer. 2026-06-01 is a Monday."""

from datetime import timedelta
from random import Random

import pytest

import linegraph
from linegraph.model import limits
from tests.feeds import costs, gtfs, told
from tests.routing import generate
from tests.seeds import seeds

MONDAY, HOUR, DAY = "2026-06-01", 3600, 86400
ONCE = "# calendar_dates\nservice_id,date,exception_type\nonce,20261120,1"
pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning", "ignore:No trip runs", "ignore:Some walks between stations"
)


def test_every_question_on_a_date_outside_the_window(db, tmp_path):
    feed = gtfs(tmp_path, "T: A 08:00, B 09:00\nU: B 09:30, C 10:00\nSlow: A 08:00, C 11:00")
    for network in (linegraph.read(feed, date=MONDAY), db.load(feed, "any date", replace=True, date=MONDAY)):
        for day in ("2026-01-01", "2026-12-31"):
            depart, quick = {"depart": f"{day}T07:00"}, "T A 08:00 B 09:00 | U B 09:30 C 10:00"
            journey = network.route("A", "C", **depart)
            assert (told(journey), journey.legs.departure_local[0][:10]) == (quick, day)
            assert told(network.route("A", "C", arrive_by=f"{day}T10:30")) == quick
            assert told(network.compare("A", "C", **depart).standard).count("|") == 1
            assert [each.transfers for each in network.alternatives("A", "C", **depart)] == [0, 1]
            assert list(map(told, network.departures("A", "C", f"{day}T07:00", f"{day}T23:00"))) == [quick]
            assert costs(network.reach("A", **depart)) == {"A": (0, 0), "B": (0, 2 * HOUR), "C": (1, 3 * HOUR)}
            assert network.matrix(["A", "B"], "C", **depart).seconds.tolist() == [3 * HOUR] * 2


def test_a_journey_runs_past_either_end_of_the_window(everywhere, tmp_path):
    network = everywhere(gtfs(tmp_path, "T/R/mon: A 20:00, B 130:00-134:00, C 250:00"), date=MONDAY, days=1)
    assert network.route("A", "C") == network.route("A", "C", depart="19:00") == "T A 20:00 C 10:00"
    assert network.stored.route("A", "C").seconds == 230 * HOUR
    assert network.stored.route("A", "C", arrive_by="12:00").legs.departure[0].isoformat()[:10] == "2026-05-18"


def test_a_train_that_runs_once_is_found_months_ahead_and_months_back(everywhere, tmp_path):
    network = everywhere(gtfs(tmp_path, "T: A 08:00, B 09:00\nU/R/once: B 10:00, C 11:00", ONCE), date=MONDAY)
    assert network.route("A", "C", depart="07:00") == "T A 08:00 B 09:00 | U B 10:00 C 11:00"
    assert network.stored.route("A", "C", depart="07:00").legs.departure.dt.month.tolist() == [11, 11]
    assert costs(network.stored.reach("C", arrive_by="2026-12-31T11:00"))["B"] == (0, 41 * DAY + HOUR)
    assert network.route("A", "C", depart="07:00", max_duration="100d") == "no route"
    assert network.route("A", "C", depart="2026-11-20T08:00:01") == "no route"


def test_with_no_moment_a_journey_sets_out_within_the_window(everywhere, tmp_path):
    feed = gtfs(tmp_path, "Quick/R/tue: A 08:00, B 08:30\nSlow/R/mon: A 08:00, B 09:00")
    assert everywhere(feed, date=MONDAY, days=1).route("A", "B") == "Slow A 08:00 B 09:00"
    assert everywhere(feed, date=MONDAY, days=2).route("A", "B") == "Quick A 08:00 B 08:30"


def test_a_weekly_timetable_of_long_trips_has_a_week_as_its_default_window(tmp_path):
    trips = "Direct/R/tue: A 23:15, C 95:50\nT: A 13:00, B 56:00\nU: B 09:00, C 09:15"
    network = linegraph.read(gtfs(tmp_path, trips), date="2026-06-05")
    assert (network.info()["days"], told(network.route("A", "C"))) == (7, "Direct A 23:15 C 23:50")


def test_a_comparison_whose_best_way_is_on_foot_looks_at_the_day_asked_about(tmp_path):
    stops = "# stops\nstop_id,stop_lat,stop_lon\nA,10,10\nB,10.002,10"
    network = linegraph.read(gtfs(tmp_path, "T/R/once: A 12:00, B 12:01", f"{stops}\n{ONCE}"), date=MONDAY)
    for day, standard in (("2026-11-20", "ride"), ("2026-11-01", "walk")):
        comparison = network.compare("A", "B", depart=f"{day}T08:00")
        assert (comparison.extended.legs.kind[0], comparison.standard.legs.kind[0]) == ("walk", standard)


@pytest.mark.parametrize(
    "bar", [{"avoid_routes": "R2"}, {"avoid_trips": "U"}, {"avoid_stations": "B"}, {"max_transfers": 0}, {"via": "D"}]
)
def test_where_no_day_could_help_none_is_built(tmp_path, bar):
    feed = gtfs(tmp_path, "T/R1: A 08:00, B 09:00\nU/R2: B 10:00, C 11:00\nV/R1: C 12:00, D 13:00")
    network = linegraph.read(feed, date=MONDAY)
    asked = bar | {"depart": "07:00", "algorithm": "extended"}
    assert network.route("A", "C", **asked) is None
    assert network.reach("A", **asked).attrs["stats"]["source"] == "switches"


def test_a_stored_journey_can_be_drawn_only_within_the_window(db, cypher, tmp_path):
    network = db.load(gtfs(tmp_path, "T: A 08:00, B 09:00"), "any date", replace=True, date=MONDAY)
    assert [row["arc"]["caption"] for row in cypher(network.route("A", "B").to_cypher())] == ["R A → B 08:00"]
    with pytest.raises(linegraph.QueryError, match="hops of its window only"):
        network.route("A", "B", depart="2026-07-01T08:00").to_cypher()


def test_a_window_in_which_nothing_runs(db, tmp_path):
    feed = gtfs(tmp_path, "T/R/mon: A 08:00, B 09:00")
    network = db.load(feed, "any date", replace=True, date="2026-06-03")
    assert network.route("A", "B", depart="08:00").seconds == 5 * DAY + HOUR
    with pytest.warns(linegraph.LinegraphWarning, match="No trip runs in this window.*from 2026-01-01 to 2026-12-31"):
        db.materialise("any date", date="2030-01-01")
    assert network.route("A", "B", depart=f"{MONDAY}T08:00").seconds == HOUR
    with pytest.raises(linegraph.QueryError, match="timetable itself runs from 2026-01-01 to 2026-12-31"):
        network.route("A", "B", depart="2027-01-01T08:00")
    assert network.route("A", "B", depart="08:00") is None
    assert network.reach("A").station.tolist() == ["A"]
    assert network.verify().ok


def test_a_cost_function_prices_other_days_for_whoever_has_it(db, connect, tmp_path):
    feed = gtfs(tmp_path, "T: A 08:00, B 09:00\nU: B 09:30, C 10:00")
    options = {"date": MONDAY, "switch_cost": lambda pairs: pairs.wait + 7}
    for network in (linegraph.read(feed, **options), db.load(feed, "priced", replace=True, **options)):
        assert network.route("A", "C", depart="2026-08-01T08:00").seconds == 2 * HOUR + 7
    with connect() as other:
        without = other.network("priced")
        assert without.route("A", "C").seconds == without.route("A", "C", depart="08:00").seconds == 2 * HOUR + 7
        with pytest.raises(linegraph.QueryError, match=r"not stored.*materialise priced --date 2026-08-01 --days 2"):
            without.route("A", "C", depart="2026-08-01T08:00")
        with pytest.warns(linegraph.LinegraphWarning, match="cut short by the end.*--date 2026-06-01 --days 3"):
            assert without.route("A", "C", depart="2026-06-02T09:00") is None


def test_a_search_that_stops_at_its_limit_says_for_which_stations(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "HOPS_SEARCHED", 20)
    network = linegraph.read(gtfs(tmp_path, "T: A 08:00, B 09:00\nU/R/once: A 10:00, C 11:00", ONCE), date=MONDAY)
    asked = {"depart": "07:00", "algorithm": "extended"}
    assert network.matrix("A", "B", **asked).seconds.tolist() == [2 * HOUR]
    assert network.route("A", "C", max_duration="10d", **asked) is None
    for ask in (network.reach, network.matrix):
        with pytest.warns(linegraph.LinegraphWarning, match=r"may exist for 'C'\. Give max_duration"):
            ask("A", **asked)


@pytest.mark.parametrize("seed", seeds(6, 200))
def test_answers_are_the_same_whatever_the_window(seed):
    random = Random(seed)
    timetable, options = generate.flights(random, trips=12)
    while seed % 2 and (timetable.zoned or not timetable.dated):
        timetable, options = generate.timetable(random, trips=12)
    reference, ids = generate.reference_of(timetable, options), timetable.stops.stop_id.tolist()
    windows = [(-6, 1), (0, 1), (1, 3), (-8, 30)]
    networks = [
        linegraph.read(timetable, **options | {"date": options["date"] + timedelta(by), "days": days})
        for by, days in windows
    ]

    def answers(network, ends, asked):
        journeys = network.route(*ends, **asked), network.compare(*ends, **asked).standard
        return [each and (each.transfers, each.cost) for each in journeys], network.reach(
            ends[0], **asked
        ).values.tolist()

    for _ in range(6):
        ends = random.choices(ids, k=2)
        asked = {random.choice(["depart", "arrive_by"]): generate.moment(random, reference)[1]}
        asked |= generate.order_and_limits(random) | random.choice([{}, {}, {"wait_weight": 2}, {"via": ids[:1]}])
        first, *others = (answers(network, ends, asked) for network in networks)
        assert others == [first] * 3, asked
