"""The scan's slices, its columns side by side, its ties and its limits. `test_own_costs` checks its costs."""

import math

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph.model import limits
from linegraph.search.scan import single, slices, wide
from tests.routing import generate
from tests.routing.test_own_costs import Case
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings(
    "error::linegraph.LinegraphWarning",
    "ignore:No trip runs",
    "ignore:Some walks between stations",
    "ignore:the table in transfer_penalty",
)

COLUMNS = ["trip", "origin", "destination", "departure", "arrival"]
TWO_DATES = ["2026-06-01", "2026-06-08"]
"""A table with one date would be taken for a daily one."""
WEIGHTS = {"wait_weight": 2, "walk_weight": 2.5, "transfer_penalty": 300}


def on_dates(rows, dates, **options):
    """A network whose hops run on each of some dates."""
    hops = pd.DataFrame(rows, columns=COLUMNS)
    return linegraph.read(pd.concat([hops.assign(date=str(date)[:10]) for date in dates]), **options)


def rows_of(table, key):
    return {row[0]: row[1:] for row in table.drop(columns="name", errors="ignore").set_index(key).itertuples()}


def options_for_columns(case, when):
    """Some options with a moment, under which time comes first."""
    options = case.terms.costs() | case.terms.restrictions(0)
    options = {name: value for name, value in options.items() if name not in ("prefer", "avoid_stations")}
    moment = generate.moment(case.random, case.reference)[1]
    return case.terms.as_given(options) | {when: moment}


@pytest.fixture
def wide_scans(monkeypatch):
    """For each column of each wide scan, whether it needed a scan of its own after all."""
    are_open = []
    run = wide.WideSearch.run

    def counted(self):
        found = run(self)
        are_open.extend(found.is_open.tolist())
        return found

    monkeypatch.setattr(wide.WideSearch, "run", counted)
    return are_open


@pytest.mark.parametrize("seed", seeds(4, 600, long=40))
def test_starts_side_by_side_give_what_each_gives_alone(seed, wide_scans, monkeypatch):
    case = Case(seed)
    network = case.read()
    for when in ("depart", "arrive_by"):
        for options in (options_for_columns(case, when), {when: options_for_columns(case, when)[when]} | WEIGHTS):
            together = network.matrix(**options)
            with monkeypatch.context() as patch:
                patch.setattr(wide, "FEWEST_COLUMNS", math.inf)
                assert together.equals(network.matrix(**options)), options
    assert wide_scans or case.timetable.zoned


@pytest.mark.parametrize("seed", seeds(4, 600, long=40))
def test_minutes_side_by_side_give_what_each_gives_alone(seed, wide_scans):
    case = Case(1000 + seed)
    network = case.read()
    for plain_weights in (False, True):
        options = options_for_columns(case, "depart")
        first = pd.Timestamp(options.pop("depart"))
        options = WEIGHTS if plain_weights else options
        start = case.names[case.random.choice(case.terms.stations)]
        *moments, until = (first + pd.Timedelta(minutes=minute) for minute in range(6))
        if not case.reference.dated:
            *moments, until = (moment.strftime("%H:%M:%S") for moment in (*moments, until))
        by_minute = [network.reach(start, depart=moment, **options).set_index("station").seconds for moment in moments]
        seconds = pd.concat(by_minute, axis=1).fillna(math.inf)
        ranked = {station: tuple(sorted(row)) for station, *row in seconds.itertuples() if np.median(row) < math.inf}
        table = network.reach(start, depart=moments[0], until=until, percentiles=[20, 40, 60, 80, 100], **options)
        assert rows_of(table.drop(columns="seconds"), "station") == ranked, (start, first, options)
    assert wide_scans


@pytest.mark.parametrize("seed", seeds(2, 300, long=20))
def test_short_slices_and_little_room_change_nothing(seed, monkeypatch):
    monkeypatch.setattr(slices, "HOPS_IN_SLICE", 0)
    monkeypatch.setattr(single, "room_for", lambda *_: 2)
    monkeypatch.setattr(wide, "room_for", lambda *_: 2)
    case = Case(2000 + seed)
    network = case.read()
    for question in case.questions(2, case.any_options):
        case.check(network, question)
    options = {"depart": options_for_columns(case, "depart")["depart"]} | WEIGHTS
    pd.testing.assert_frame_equal(
        network.matrix(**options).drop(columns="seconds"),
        network.matrix(algorithm="extended", **options).drop(columns="seconds"),
    )


def tie_of(journey):
    """The transfers, cost and seconds on foot between stations of a journey."""
    walks = journey.legs[journey.legs.kind == "walk"]
    return journey.transfers, journey.cost, walks.seconds.sum()


@pytest.mark.parametrize("seed", seeds(3, 300, long=20))
def test_a_route_breaks_ties_as_e_dijkstra_does_and_takes_as_long_as_reach_says(seed):
    case = Case(3000 + seed, generate.busy)
    network = case.read()
    for when in ("depart", "arrive_by"):
        options = {when: options_for_columns(case, when)[when], "wait_weight": case.random.choice([0.5, 2, 3])}
        start = case.names[case.random.choice(case.terms.stations)]
        for row in network.reach(start, **options).itertuples():
            ends = (start, row.station) if when == "depart" else (row.station, start)
            journey = network.route(*ends, **options)
            assert journey.stats.engine.startswith("scan")
            assert (journey.seconds, journey.cost) == (row.seconds, row.cost)
            assert tie_of(journey) == tie_of(network.route(*ends, algorithm="extended", **options)), (ends, options)


def test_of_two_journeys_that_cost_the_same_the_one_that_leaves_later_is_taken():
    rows = [
        ("early", "A", "B", "08:00", "08:10"),
        ("late", "A", "B", "08:20", "08:30"),
        ("on", "B", "C", "09:00", "09:10"),
    ]
    journey = on_dates(rows, TWO_DATES).route("A", "C", depart="07:50", wait_weight=2)
    assert journey.legs.trip.tolist() == ["late", "on"]


def test_a_hop_and_a_transfer_of_no_time_catch_a_hop_that_was_scanned_before():
    rows = [(f"T{number}", *stops, "08:00", "08:00") for number, stops in enumerate(["DE", "CD", "BC", "AB"])]
    network = on_dates(rows, TWO_DATES, min_transfer=0)
    assert network.route("A", "E", depart="07:59", wait_weight=2).cost == 120
    table = network.matrix(depart="07:59", wait_weight=2).set_index(["origin", "destination"])
    assert table.loc["A", "E"].tolist() == [3, 60, 120]


@pytest.mark.parametrize(
    "options",
    [
        {"wait_weight": 1000},
        {"wait_weight": 2.5, "transfer_penalty": 10**9},
        {"wait_weight": 2, "depart": "2026-05-27"},
    ],
    ids=["a high weight", "a high penalty", "a wait of days"],
)
def test_what_does_not_fit_a_wide_key_is_scanned_alone(options):
    stops = "ABCDE"
    rows = [(f"T{hop}", *stops[hop : hop + 2], f"{8 + hop}:00", f"{8 + hop}:30") for hop in range(4)]
    network = on_dates(rows, TWO_DATES)
    options = {"depart": "2026-06-01T07:00"} | options
    table = network.matrix(**options)
    assert len(table) == 15
    pd.testing.assert_frame_equal(table, network.matrix(algorithm="extended", **options))


def test_a_journey_with_more_transfers_than_a_wide_key_holds(wide_scans):
    hops = 40
    rows = [(f"T{hop}", f"S{hop}", f"S{hop + 1}", f"08:{hop:02}", f"08:{hop:02}") for hop in range(hops)]
    table = on_dates(rows, TWO_DATES, min_transfer=0).matrix(["S0", "S1", "S2", "S3"], depart="08:00", **WEIGHTS)
    assert table.transfers.max() == hops - 1
    assert any(wide_scans)


def test_a_station_that_is_served_weeks_later_is_reached_and_one_that_never_is_ends_the_scan():
    rows = [("T", "A", "B", "08:00", "09:00"), ("U", "X", "B", "08:00", "09:00")]
    daily = [
        pd.DataFrame(rows, columns=COLUMNS).assign(date=str(day.date()))
        for day in pd.date_range("2026-06-01", periods=60)
    ]
    rare = pd.DataFrame([("V", "B", "C", "10:00", "11:00")], columns=COLUMNS).assign(date="2026-07-01")
    network = linegraph.read(pd.concat([*daily, rare]), date="2026-06-01")
    table = network.reach("A", depart="08:00", wait_weight=2)
    assert dict(zip(table.station, table.seconds, strict=True)) == {"A": 0, "B": 3600, "C": 30 * 86400 + 3 * 3600}
    assert network.route("A", "X", depart="08:00", wait_weight=2) is None


def test_a_scan_that_cannot_end_says_that_it_is_slow_and_warns_that_it_stopped(monkeypatch, capsys):
    """Where waiting is free, any later day might have a quicker trip."""
    monkeypatch.setattr(limits, "HOPS_SEARCHED", 2)
    rows = [(f"T{hour}", "A", "B", f"{hour}:00", f"{hour}:30") for hour in range(8, 20)]
    hops = pd.DataFrame(rows, columns=COLUMNS)
    days = [hops.assign(date=str(day.date())) for day in pd.date_range("2026-06-01", periods=20)]
    network = linegraph.read(pd.concat(days), date="2026-06-01")
    assert network.reach("A", depart="07:00", wait_weight=0).cost.tolist() == [0, 1800]  # No day has a quicker trip.
    capsys.readouterr()

    express = pd.DataFrame([("X", "A", "B", "08:00", "08:10")], columns=COLUMNS).assign(date="2026-06-20")
    network = linegraph.read(pd.concat([*days, express]), date="2026-06-01")
    with pytest.warns(linegraph.LinegraphWarning, match="a better journey on a far-off day may exist for 'B'"):
        assert network.reach("A", depart="07:00", wait_weight=0).cost.tolist() == [0, 1800]
    assert capsys.readouterr().err.count("many days' hops") == 1
    monkeypatch.undo()
    assert network.reach("A", depart="07:00", wait_weight=0).cost.tolist() == [0, 600]
    assert network.reach("A", depart="07:00", wait_weight=0, max_duration="3h").cost.tolist() == [0, 1800]


def test_days_that_are_alike_share_their_slices(monkeypatch):
    listed = []
    list_slice = slices.Slices._listed
    monkeypatch.setattr(slices.Slices, "_listed", lambda *arguments: listed.append(1) or list_slice(*arguments))
    monkeypatch.setattr(slices, "HOPS_IN_SLICE", 0)
    network = linegraph.read(pd.DataFrame([("T", "A", "B", "08:10", "08:30")], columns=COLUMNS).assign(days="daily"))
    for day in ("2026-06-01", "2026-06-02", "2027-01-05"):
        table = network.matrix(depart=f"{day}T08:00", max_duration="40m", wait_weight=2)
        assert table.cost.tolist() == [0, 2400, 0]
    assert len(listed) == 1
