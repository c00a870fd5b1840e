"""`until` and `percentiles`: a journey starts at each minute, and the answer is the nearest rank."""

import math
from random import Random

import pandas as pd
import pytest

import linegraph
from linegraph.search import run_rounds
from tests.feeds import calls, costs, gtfs
from tests.routing import generate
from tests.seeds import seeds

TRIPS = "T: A 08:10, B 08:20\nU: A 08:20, B 08:30\nV: A 08:02, C 08:30"


@pytest.fixture(params=["dated", "daily", "stored"])
def network(request, tmp_path):
    if request.param == "stored":
        return request.getfixturevalue("db").load(gtfs(tmp_path, TRIPS), "ranges", replace=True, date="2026-06-01")
    return (
        linegraph.read(calls(TRIPS))
        if request.param == "daily"
        else linegraph.read(gtfs(tmp_path, TRIPS), date="2026-06-01")
    )


def test_percentiles_of_twenty_minutes(network):
    asked = {"depart": "08:01", "until": "08:21", "percentiles": [0, 12.5, 100], "max_duration": "18m"}
    table = network.reach("A", **asked)
    assert list(table) == ["station", "seconds", "seconds_p0", "seconds_p12.5", "seconds_p100", "name"]
    assert table.values.tolist() == [["A", 0, 0, 0, 0, "A"], ["B", 14 * 60, 600, 660, math.inf, "B"]]
    matrix = network.matrix(["A", "C"], ["C", "B"], **asked)
    assert matrix.values.tolist() == [["A", "B", 14 * 60, 600, 660, math.inf], ["C", "C", 0, 0, 0, 0]]
    assert network.matrix([], **asked).dtypes.equals(matrix.dtypes)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"until": "09:00"}, "needs depart"),
        ({"arrive_by": "08:00", "until": "09:00"}, "does not go with arrive_by"),
        ({"depart": "08:00", "percentiles": [25]}, "Give depart and until"),
        ({"depart": "08:00", "until": "08:00"}, "not after depart"),
        ({"depart": "08:00", "until": "soon"}, "until='soon' is no moment"),
        ({"depart": "08:00", "until": "09:00", "percentiles": [101]}, "from 0 to 100"),
    ],
)
def test_ranges_that_make_no_sense(network, asked, message):
    with pytest.raises(linegraph.QueryError, match=message):
        network.reach("A", **asked)


def test_a_range_over_midnight(tmp_path):
    night = "T: A 00:10, B 00:20"
    assert linegraph.read(calls(night)).reach("A", depart="23:50", until="00:11").seconds.tolist() == [0, 20 * 60]
    dated = linegraph.read(gtfs(tmp_path, night), date="2026-06-01")
    assert dated.reach("A", depart="23:50", until="24:11").seconds.tolist() == [0, 20 * 60]
    for day in ("2026-02-01", "2026-11-01"):
        assert dated.reach("A", depart=f"{day}T23:50", until="24:11").seconds.tolist() == [0, 20 * 60]
    with pytest.raises(linegraph.QueryError, match="next day as 25:00"):
        dated.reach("A", depart="23:50", until="00:11")


@pytest.mark.filterwarnings("ignore:No trip runs")
@pytest.mark.parametrize("seed", seeds(12, 400))
def test_percentiles_are_those_of_separate_searches(seed, monkeypatch):
    random = Random(seed)
    monkeypatch.setattr(run_rounds, "KEYS_AT_ONCE", random.choice([200, 2**21]))
    timetable, options = generate.busy(random) if seed % 3 else generate.timetable(random, trips=25)
    reference, ids = generate.reference_of(timetable, options), timetable.stops.stop_id.tolist()
    network = linegraph.read(timetable, switch_cost=random.choice([1, 2, 2]), **options)
    for _ in range(3 if reference.hops else 0):
        origin, count, first = (
            random.randrange(len(ids)),
            random.choice([1, 2, 45, 80]),
            generate.moment(random, reference)[1],
        )
        asked = generate.order_and_limits(random) | generate.filters(random, timetable, [origin])
        moments = [pd.Timestamp(first) + pd.Timedelta(minutes=each) for each in range(-count, 1)]
        each = [costs(network.reach(ids[origin], depart=moment, **asked)) for moment in moments[:-1]]
        wanted = []
        for station in network.stations().station:
            seconds = sorted(found.get(station, (0, math.inf))[1] for found in each)
            ranked = [seconds[math.ceil(percent * count / 100) - 1] for percent in (50, 1, 30, 100)]
            wanted += [[station, *ranked]] * (ranked[0] < math.inf)
        table = network.reach(ids[origin], depart=moments[0], until=moments[-1], percentiles=[1, 30, 100], **asked)
        assert table.drop(columns="name").values.tolist() == wanted, asked
