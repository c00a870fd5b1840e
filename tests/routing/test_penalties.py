"""Penalties by kind of transfer, as functions and tables, and ride weights: examples, errors and the overlay."""

import pickle
import re
import warnings
from datetime import timedelta
from functools import partial
from itertools import product
from random import Random

import numpy as np
import pandas as pd
import pytest

import linegraph
from linegraph import FORBIDDEN, LinegraphWarning, QueryError
from linegraph.changes import Add, Cancel
from linegraph.model import limits
from linegraph.model.walking import MAX_WALK
from linegraph.request.penalties import penalty_in
from linegraph.search import Query, Stats, run_rounds
from tests.feeds import calls, gtfs
from tests.routing import generate
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings("error::linegraph.LinegraphWarning", "ignore:No trip runs")

# From A to Z, the train is quickest, then the bus from the same platform, then the tram that is a walk away.
TRIPS = """
    In/007: A 08:00, H1 08:10
    Train/R: H2 08:15, Z 08:30
    Bus/3: H1 08:20, Z 08:35
    Tram/T: N 08:22, Z 08:40
    Direct/D: A 08:00, Z 09:00
"""
FILES = """
    # agency
    agency_id,agency_name,agency_timezone
    city,City Transport,UTC
    state,State Rail,UTC
    # routes
    route_id,route_short_name,route_long_name,route_type,agency_id
    007,Feeder,,3,city
    R,RE,Regional Express,2,state
    3,3,,704,city
    T,Ring,,0,city
    D,Direct,,700,city
    # stops
    stop_id,stop_name,stop_lat,stop_lon,parent_station,location_type
    A,Avenue,50,10,,
    H,Hübner Platz,50.1,10,,1
    H1,Bay 1,50.1,10,H,
    H2,Track 2,50.1,10,H,
    N,North Gate,50.1018,10,,
    Z,Zoo,50.2,10,,
"""
MONDAY = "2026-06-01"
BY_TRAIN, BY_BUS, BY_TRAM, DIRECT = "Train", "Bus", "Tram", "Direct"


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return gtfs(tmp_path_factory.mktemp("hub"), TRIPS, FILES)


@pytest.fixture(scope="module")
def net(feed):
    return linegraph.read(feed, date=MONDAY)


def best(network, penalty=None, **options):
    """The last trip and the cost of the best journey from A to Z."""
    journey = network.route("A", "Z", depart="08:00", max_duration="2h", transfer_penalty=penalty, **options)
    return journey.legs.trip.iloc[-1], journey.cost


def kinds_in(network, **options):
    """The frame that a function is given."""
    frames = []
    network.reach("A", depart="08:00", transfer_penalty=lambda kinds: frames.append(kinds) or 0, **options)
    (frame,) = frames
    return frame


def written(folder, text):
    path = folder / "penalties.csv"
    path.write_text(text.replace(" | ", "\n"), "utf-8")
    return path


def rounds_of(network, penalty=None):
    opened = network._backing.ask(lambda opened, _: opened)
    transfers = opened.transfers(opened.header.settings.walking._replace(max_walk=MAX_WALK))
    start = opened.header.window_start
    return transfers.rounds(start - 86400, start + 86400, Stats(), None if penalty is None else penalty_in(penalty))


# Functions.


def test_a_function_is_given_each_kind_of_transfer_once(net):
    assert kinds_in(net).sort_values("out_route").to_csv(index=False).split() == [
        "station,out_station,walk,in_stop,out_stop,in_route,out_route,in_mode,out_mode,in_agency,out_agency",
        "H,H,0,H1,H1,007,3,bus,bus,city,city",
        "H,H,0,H1,H2,007,R,bus,rail,city,state",
        "H,N,161,H1,N,007,T,bus,tram,city,city",
    ]
    assert kinds_in(net, walk_speed=1).walk.max() == 201
    assert sorted(kinds_in(net, max_walk=160).out_route) == ["3", "R"]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda t: 60, (BY_TRAIN, 1860)),
        (lambda t: 0.12345, (BY_TRAIN, 1800.123)),
        (lambda t: 299 * (t.in_mode != t.out_mode), (BY_TRAIN, 2099)),
        (lambda t: 301 * (t.in_mode != t.out_mode), (BY_BUS, 2100)),
        (lambda t: t.in_stop != t.out_stop, (BY_TRAIN, 1801)),
        (lambda t: np.where(t.station == t.out_station, FORBIDDEN, t.walk), (BY_TRAM, 2561)),
        (lambda t: FORBIDDEN, (DIRECT, 3600)),
        (lambda t: 900 * t.out_agency.isin(["state"]), (BY_BUS, 2100)),
        (lambda t: 900 * t.out_agency.str.startswith("st"), (BY_BUS, 2100)),
        (lambda t: (t.in_route + ">" + t.out_route).map({"007>R": 900}).fillna(5), (BY_BUS, 2105)),
        (lambda t: 60 * t.out_mode.map({"bus": 1, "rail": 20, "tram": 1}) + 1, (BY_BUS, 2161)),
        (lambda t: t.out_mode.map({"bus": "5m", "rail": "forbidden", "tram": 1}), (BY_BUS, 2400)),
        (lambda t: timedelta(minutes=2), (BY_TRAIN, 1920)),
        (lambda t: pd.to_timedelta(9 * (t.out_mode == "rail") + 1, unit="min"), (BY_BUS, 2160)),
        (lambda t: 900 * (t.sort_values("out_mode", ascending=False).out_mode == "rail"), (BY_BUS, 2100)),
        (lambda t: [900 * (mode == "rail") for mode in t.out_mode], (BY_BUS, 2100)),
        (lambda t: t.assign(min_transfer=0.1 * 3 * 1000)[["min_transfer"]], (BY_TRAIN, 1800)),
        (lambda t: t.assign(min_transfer=300.5, penalty=7)[["penalty", "min_transfer"]], (BY_BUS, 2107)),
    ],
)
def test_what_a_function_may_do_and_return(net, function, expected):
    assert best(net, function) == expected


def test_a_least_time_never_shortens_a_transfer(net):
    assert best(net, pd.DataFrame({"min_transfer": [0]}), min_transfer=301) == (BY_BUS, 2100)


def test_a_function_is_called_for_each_question_and_cannot_spoil_the_next(net):
    seconds = {"rail": 0}
    before = kinds_in(net).copy(deep=True)

    def careless(kinds):
        penalty = kinds.out_mode.map(seconds).fillna(0)
        kinds.loc[:, "out_mode"] = "ferry"
        kinds.loc[0, ["station", "walk"]] = "X", 9
        kinds.walk.array[1] = 9
        del kinds["in_route"]
        return penalty

    assert best(net, careless) == (BY_TRAIN, 1800)
    seconds["rail"] = 900
    assert best(net, careless) == (BY_BUS, 2100)
    assert kinds_in(net).equals(before)


def test_a_question_with_several_searches_calls_its_function_once(net):
    sizes = []
    asked = {"depart": "08:00", "transfer_penalty": lambda kinds: sizes.append(len(kinds)) or 60}
    net.isochrones("A", "35m", **asked)
    net.alternatives("A", "Z", **asked)
    net.compare("A", "Z", **asked)
    net.matrix(until="08:05", workers=2, **asked)
    assert sizes == [3, 3, 3, 3]


def hub_penalty(kinds, value):
    return np.where(kinds.out_mode == "rail", value, 0)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t: t.mode_in, r"\(<lambda>\) raised AttributeError: .*mode_in.* row 0 \(station='H', .*out_agency="),
        (partial(hub_penalty, value=-1), r"\(hub_penalty\) gave -1 for row 1 \(.*out_route='R'.*never negative"),
        (partial(hub_penalty, value=np.nan), r"gave nan for row 1 \(.*out_route='R'"),
        (partial(hub_penalty, value=1e10), "at most 1,000,000,000 seconds, or FORBIDDEN"),
        (lambda t: t.out_mode.map({"bus": 1, "rail": 2}), r"gave nan for row 2 \(.*out_mode='tram'"),
        (lambda t: t.walk.astype("Int64").mask(t.walk > 0), "for row 2"),
        (lambda t: t.walk[t.walk == 0], "was given 3 kinds of transfer, and returned 2 values"),
        (lambda t: [60], "returned 1 value"),
        (lambda t: np.zeros((3, 2)), r"shape \(3, 2\)"),
        (lambda t: [1, [2], 3], r"gave \[2\] for row 1"),
        (lambda t: None, "gave None"),
        (lambda t: {"penalty": t.walk}, "gave {'penalty'"),
        (lambda t: t.in_mode, "gave 'bus'"),
        (lambda t: t.assign(penalty=1), "only `penalty` and `min_transfer`"),
        (lambda t: t.assign(min_transfer=FORBIDDEN)[["min_transfer"]], "gave inf .* a min_transfer is from 0"),
    ],
)
def test_a_faulty_function_is_named_with_a_row(net, function, message):
    with pytest.raises(QueryError, match=f"(?s)^transfer_penalty .*{message}"):
        best(net, function)


def test_too_many_kinds_are_refused_before_they_are_listed(feed, monkeypatch):
    network = linegraph.read(feed, date=MONDAY)
    network.reach("A", depart="08:00")
    monkeypatch.setattr(limits, "STOP_PAIRS", 2)
    with pytest.raises(linegraph.LimitError, match="has 3 kinds of transfer"):
        best(network, lambda t: 0)


# Tables.


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("penalty | 5m", (BY_TRAIN, 2100)),
        ("out_mode,penalty | train,301", (BY_BUS, 2100)),
        ("out_mode,penalty | 2,forbidden | ,1m", (BY_BUS, 2160)),
        ("out_mode,penalty | 704,0 | ,10m", (BY_BUS, 2100)),
        ("station,out_station,penalty | hubner platz,H,Forbidden", (BY_TRAM, 2400)),
        ("in_stop,out_stop,penalty | Hübner Platz,Track 2,900 | H1,H1,20", (BY_BUS, 2120)),
        ("in_route,out_route,penalty | 007,Regional Express,900 | Feeder,3,00:01:30", (BY_BUS, 2190)),
        ("in_agency,out_agency,penalty | city,State Rail,900", (BY_BUS, 2100)),
        ("out_route,min_transfer | RE,5m", (BY_TRAIN, 1800)),
        ("out_route,penalty,min_transfer | RE,,301 | ,7,", (BY_BUS, 2107)),
        ("Our penalties |  | Out Mode;Penalty | rail;1,5 | bus;2m", (BY_TRAIN, 1801.5)),
    ],
)
def test_a_table_in_a_file(net, tmp_path, table, expected):
    path = written(tmp_path, table)
    assert best(net, path) == best(net, str(path)) == expected


def test_a_table_as_a_frame_a_workbook_and_parquet(net, tmp_path):
    table = pd.DataFrame(
        {
            "in_route": ["007", "007", None],
            "out_route": [3, None, None],
            "out_mode": [None, "tram", None],
            "penalty": [FORBIDDEN, 0.5, 0],
            "min_transfer": pd.to_timedelta([None, "12min", "301s"]),
        }
    )
    table.to_parquet(tmp_path / "table.parquet")
    table.assign(min_transfer=[None, "12m", 301]).to_excel(tmp_path / "table.xlsx", index=False)
    for source in (table, table.set_index("in_route"), tmp_path / "table.parquet", tmp_path / "table.xlsx"):
        assert best(net, source) == (BY_TRAM, 2400.5)


def test_a_file_is_read_anew_for_each_question_and_is_not_needed_after(net, tmp_path):
    assert best(net, written(tmp_path, "penalty | 1")) == (BY_TRAIN, 1801)
    path = written(tmp_path, "penalty | 2")
    assert best(net, path) == (BY_TRAIN, 1802)
    table = penalty_in(path)
    path.unlink()
    assert pickle.loads(pickle.dumps(table)).rows == table.rows


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("station,penalty | Hubner Plaz,1", "row 2 matches nothing, .* no station 'Hubner Plaz'. Did you mean 'Hübner"),
        ("in_route,penalty | 7,1", "row 2 matches nothing, as this network has no route '7'"),
        ("out_agency,penalty | State Rial,1", "row 2 .* no agency 'State Rial'. Did you mean 'State Rail'"),
        ("in_mode,penalty | ferry,1", "row 2 matches nothing, as this network has no mode 'ferry'"),
        ("in_mode,out_mode,penalty | rail,bus,1", "row 2 .* no transfer here has in_mode 'rail' and out_mode 'bus'"),
        ("station,out_mode,penalty | H,,0 | ,rail,9", "row 3 has no effect, as earlier rows, such as row 2, match"),
        ("in_route,penalty" + " | 007,0" * 200, "row 3 has no effect.*In all, 199 of its 200 rows have no effect"),
        ("in_route,penalty", "has no rows"),
        ("penalty,Remarks | 0,stairs", "the column 'Remarks' is taken for notes"),
    ],
    ids=range(9),
)
def test_what_has_no_effect_is_warned_of_each_time(net, tmp_path, table, message):
    for _ in range(2):
        with pytest.warns(LinegraphWarning, match=f"(?s)^penalties.csv:? {message}") as caught:
            assert best(net, written(tmp_path, table)) == (BY_TRAIN, 1800)
        assert len(caught) == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("station,penalty | H,1 | H,soon", "row 3: penalty 'soon': a penalty is 'forbidden', or a duration"),
        ("station,penalty | H,-5", "row 2: penalty '-5'"),
        ("station,penalty | H,5:00", "row 2: penalty '5:00'"),
        ("station,penalty | H,NaN", "row 2: penalty 'NaN'"),
        ("station,min_transfer | H,forbidden", "row 2: min_transfer 'forbidden': a min_transfer is a duration"),
        ("station,min_transfer | H,25h", "row 2: min_transfer '25h'"),
        ("station,penalty | H,", "row 2: it has no penalty and no min_transfer"),
        ("station,penalty | H,1,5", "row 2: station 'H': row with more cells than the header"),
        ("in_mode,penalty | bus,1 | buss,1", "row 3: in_mode: There is no mode 'buss'"),
        ("from_route,penalty | R,1", "no column 'from_route'. Did you mean 'in_route'"),
        ("station,penalty,why | H,1,stairs", "no column 'why'"),
        ("walk,penalty | 60,1", "cannot go by walk"),
        ("in_mode,In Mode,penalty | bus,rail,1", "are both in_mode"),
        ("station,in_mode | H,bus", "needs the column penalty or min_transfer"),
        ("", "needs the column penalty"),
    ],
)
def test_a_bad_table_is_refused(net, tmp_path, table, message):
    with pytest.raises(QueryError, match=f"^penalties.csv.*{re.escape(message)}"):
        best(net, written(tmp_path, table))


def test_what_is_no_penalty_at_all(net, tmp_path):
    (tmp_path / "damaged.csv").write_bytes("station,penalty\nHübner Platz,1\nZoë".encode() + b"\xff,2")
    for value, message in [
        (tmp_path / "damaged.csv", "row 3 is not UTF-8.* Save it as UTF-8"),
        ("5 mintues", "is no duration, and there is no such file"),
        ("", "is no duration, and there is no such file"),
        ("x" * 5000, "is no duration, and there is no such file"),
        (tmp_path / "absent.csv", "Cannot read .*absent.csv"),
        (tmp_path, "Cannot read"),
        ({"bus": 60}, "not a dict"),
        (-1, "is no duration"),
        (pd.DataFrame({"penalty": [1, -1]}), "the table in transfer_penalty: row 1: penalty '-1'"),
    ]:
        with pytest.raises(QueryError, match=message):
            best(net, value)


# Other kinds of network.


def test_a_daily_table_has_no_routes_modes_or_agencies():
    network = linegraph.read(calls("In: A 08:00, B 08:10\nOn: B 08:20, Z 08:30\nDirect: A 08:00, Z 09:00"))
    assert kinds_in(network).values.tolist() == [["B", "B", 0, "B", "B", "", "", "", "", "", ""]]
    assert best(network, pd.DataFrame({"station": ["B"], "penalty": [1799]})) == ("On", 3599)
    assert best(network, pd.DataFrame({"station": ["B"], "penalty": [1801]})) == (DIRECT, 3600)
    with pytest.warns(LinegraphWarning, match=r"(?s)no mode 'bus'.*no agency 'X'"):
        best(network, pd.DataFrame({"in_mode": ["bus", ""], "in_agency": ["", "X"], "penalty": 1}))


def test_staying_aboard_is_no_transfer(tmp_path):
    links = "# transfers\nfrom_trip_id,to_trip_id,transfer_type\nOne,Two,4"
    network = linegraph.read(gtfs(tmp_path, "One/1: A 08:00, B 08:10\nTwo/2: B 08:15, Z 08:30", links), date=MONDAY)
    assert best(network, lambda t: FORBIDDEN) == ("Two", 1800)


def test_a_network_with_no_transfer():
    network = linegraph.read(calls("Direct: A 08:00, Z 09:00"))
    assert best(network, lambda t: t.walk.iloc[0]) == (DIRECT, 3600)
    with pytest.warns(LinegraphWarning, match="there is no transfer here"):
        assert best(network, pd.DataFrame({"penalty": [1]})) == (DIRECT, 3600)


def test_stored_and_changed_networks(db, net, feed):
    table = pd.DataFrame({"out_agency": ["State Rail", ""], "penalty": ["forbidden", 5]})
    shuttle = calls("Shuttle: H1 08:14, Z 08:32").rename(columns={"station": "stop_id"})
    for network in (net, db.load(feed, "hub", date=MONDAY, days=0)):
        assert kinds_in(network).equals(kinds_in(net))
        assert best(network, table) == (BY_BUS, 2105)
        assert best(network.changed(Cancel(route="3")), table) == (BY_TRAM, 2405)
        assert best(network.changed(Add(shuttle)), table) == ("Shuttle", 1925)
        assert best(network.changed(Add(shuttle)), lambda t: 900 * t.out_route.isin(["", "R"])) == (BY_BUS, 2100)
    db.drop("hub")


def test_several_sources(feed, tmp_path):
    stops = "# stops\nstop_id,stop_name,stop_lat,stop_lon\nH1,Coach Stand,50.1001,10\nY,Zoo Gate,50.2001,10"
    coaches = gtfs(tmp_path, "Coach/R: H1 08:13, Y 08:25", stops)
    network = linegraph.read({"town": feed, "coach": coaches}, date=MONDAY)
    assert {*kinds_in(network).out_route} == {"town:R", "coach:R", "3", "T"}
    assert {*kinds_in(network).out_agency} == {"city", "state", "Test"}
    table = pd.DataFrame({"out_route": ["coach:R", "town:R", "town:3"], "penalty": [900, 900, 1]})
    assert best(network, table) == (BY_BUS, 2101)
    assert best(network, ride_weights={"coach:R": 3, "town:R": 3}) == (BY_BUS, 2100)
    with pytest.raises(QueryError, match="row 0: out_route: Several sources have a route with the id 'R'"):
        best(network, table.assign(out_route="R"))
    with pytest.raises(QueryError, match="row 0: in_stop: 2 sources have a station with the id 'H1'"):
        best(network, table.assign(in_stop="H1"))


# The overlay.


def test_gates_are_split_only_where_penalties_differ_and_an_overlay_serves_again(tmp_path):
    trips = "\n".join(f"T{route}/{route}: A 08:00, B 08:10, C 08:20" for route in "1234")
    routes = "# routes\nroute_id,route_type\n1,3\n2,3\n3,3\n4,0"
    network = linegraph.read(gtfs(tmp_path, trips, routes), date=MONDAY)

    def transfers(function):
        return len(rounds_of(network, function).graph.penalty)

    assert transfers(lambda t: 60 * (t.station == "B")) == 1
    assert transfers(lambda t: 60 * (t.out_mode == "tram")) == 2
    assert transfers(lambda t: 60 * (t.in_mode != t.out_mode)) == 4
    assert transfers(lambda t: 60 * (t.in_route != t.out_route)) == 16
    assert transfers(lambda t: np.where(t.in_route == t.out_route, FORBIDDEN, 0)) == 12
    assert rounds_of(network, lambda t: 60) is rounds_of(network, lambda t: t.walk + 60.0001)
    assert rounds_of(network, lambda t: 60) is not rounds_of(network, lambda t: 60.001)


def random_rows(random, timetable):
    """The rows of a table of penalties, which name stops and routes by id. Some tables are longer than 64 rows."""
    stops = timetable.stops.stop_id[timetable.stops.index.difference(timetable.stops.parent)].tolist()
    routes = timetable.routes.route_id.tolist()
    choices = {"in_stop": stops, "out_stop": stops, "in_route": routes, "out_route": routes}
    size = random.choice([1, 3, 150])
    return [
        {column: random.choice(values) for column, values in choices.items() if random.random() < 0.4 + size / 300}
        | {"penalty": random.choice([0, 0, 60.5, FORBIDDEN]), "min_transfer": random.choice([0, 0, 1800])}
        for _ in range(size)
    ]


def transfers_by_lanes(graph):
    """The least time and the penalty of the transfer from each lane to each, where there is one."""
    patterns = graph.patterns
    penalty = np.zeros(len(patterns.change_need)) if graph.penalty is None else graph.penalty
    gates = zip(patterns.change_source, patterns.change_target, strict=True)
    by_gates = dict(zip(gates, zip(patterns.change_need, penalty, strict=True), strict=True))
    pairs = product(enumerate(patterns.gate_in), enumerate(patterns.gate_out))
    return {(one, other): by_gates[start, end] for (one, start), (other, end) in pairs if (start, end) in by_gates}


@pytest.mark.parametrize("seed", seeds(12, 600))
def test_an_overlay_has_the_first_matching_rows_prices_and_rounds_search_it(seed):
    random = Random(seed)
    timetable, options = generate.flights(random, trips=12) if seed % 6 == 5 else generate.busy(random)
    network = linegraph.read(timetable, **options)
    rows = random_rows(random, timetable)
    plain = rounds_of(network)
    lanes = plain.graph.patterns
    stop_ids = timetable.stops.stop_id.tolist()

    expected = {}
    for (one, other), (need, _) in transfers_by_lanes(plain.graph).items():
        kind = {"in_stop": stop_ids[lanes.destination[one]], "out_stop": stop_ids[lanes.origin[other]]}
        kind |= {"in_route": f"R{lanes.route[one]}", "out_route": f"R{lanes.route[other]}"}
        matching = (row for row in rows if all(row.get(column, text) == text for column, text in kind.items()))
        row = next(matching, {"penalty": 0, "min_transfer": 0})
        if row["penalty"] != FORBIDDEN:
            expected[one, other] = max(need, row["min_transfer"]), row["penalty"]

    with warnings.catch_warnings(action="ignore", category=LinegraphWarning):
        overlay = rounds_of(network, pd.DataFrame(rows))
        assert transfers_by_lanes(overlay.graph) == expected
        patterns = overlay.graph.patterns
        assert all(
            (np.diff(each) >= 0).all()
            for each in (patterns.arriving_stop, patterns.leaving_stop, patterns.change_source)
        )

        # With no penalty but bans, the scan's cost is the time, which rounds must find on the same overlay.
        bans = pd.DataFrame(rows).replace({"penalty": {60.5: 0}})
        zero = network._backing.ask(lambda opened, _: opened.header.window_start)
        for direction, when, sign in (("forward", "depart", 1), ("backward", "arrive_by", -1)):
            start = random.choice(lanes.origin.tolist())
            query = Query(direction=direction, moment=12 * 3600, penalty=0.0, max_duration=20 * 3600)
            moment = pd.Timestamp(zero + query.moment, unit="s", tz="UTC")
            scanned = network.reach(stop_ids[start], **{when: moment}, max_duration="20h", transfer_penalty=bans)
            run_rounds.reach(plain, query, np.array([start]), None, sign * np.inf, Stats())  # It pools its labels.
            reached = run_rounds.reach(overlay, query, np.array([start]), None, sign * np.inf, Stats())
            assert {
                stop_ids[at]: seconds for at, seconds in zip(reached.station, reached.seconds, strict=True)
            } == dict(zip(scanned.station, scanned.seconds, strict=True))


# Ride weights.


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ({"rail": 1.2}, (BY_TRAIN, 1980)),
        ({"Train": 2}, (BY_BUS, 2100)),
        ({2: 2, "Feeder": 0.5}, (BY_BUS, 1800)),
        ({"RE": 1.1, "rail": 9}, (BY_TRAIN, 1890)),
        ({"rail": 9, "Regional Express": 1.1}, (BY_TRAIN, 1890)),
        ({"mode:3": 2}, (BY_TRAIN, 2400)),
        ({"route:3": 0.5}, (BY_BUS, 1650)),
        ({704: 0, 700: 3, "bus": 2}, (BY_BUS, 1800)),
        ({"bus": 2, "coach": 2}, (BY_TRAIN, 2400)),
    ],
)
def test_ride_weights(net, weights, expected):
    assert best(net, ride_weights=weights) == expected


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"buss": 2}, "'buss', which is no route and no mode. Did you mean 'bus'"),
        ({"Feedr": 2}, "Did you mean 'Feeder'"),
        ({"99": 2}, "no route and no mode"),
        ({"route:bus": 2}, "There is no route 'bus'"),
        ({"mode:RE": 2}, "no route and no mode"),
        ({3: 2}, "both a route and a mode of this network. Say which: 'route:3' or 'mode:3'"),
        ({"R": 2, "RE": 3}, "gives the route 'R' two weights, as 'R' and as 'RE'"),
        ({"rail": 2, "train": 3}, "two weights"),
        ({"walk": 2}, "walk_weight"),
    ],
)
def test_bad_ride_weights(net, weights, message):
    with pytest.raises(QueryError, match=message):
        best(net, ride_weights=weights)


def test_a_weight_for_a_mode_that_the_network_lacks_is_warned_of(net):
    with pytest.warns(LinegraphWarning, match="'ferry', which has no effect"):
        assert best(net, ride_weights={"ferry": 2}) == (BY_TRAIN, 1800)
