"""Which column is which, and what becomes of those that are left over."""

from random import Random

import pytest

import linegraph
from linegraph.model.plain import PlainGraph
from linegraph.readers import read_source
from tests.readers.test_fuzz import damaged
from tests.readers.test_running_days import hops
from tests.readers.test_zones import board, faults, read
from tests.seeds import seeds


@pytest.mark.parametrize("planned", ["scheduled_{}", "CRS_{}_TIME", "{}_time_planned"])
def test_scheduled_times_come_before_actual_ones(planned):
    names = planned.format("dep"), planned.format("arr")
    timetable = read(
        "flight,from,to,dep_time,arr_time,{},{}\n7,A,B,13:10,14:12,09:00,10:00".format(*names), strict=True
    )
    assert board(timetable) == ["7 A 09:00 B 10:00 60"]
    assert timetable.read_as.startswith("Read as a table of hops: scheduled times from {} and {}".format(*names))
    assert set(timetable.extras) == {"dep_time", "arr_time", *names}


def test_a_scheduled_time_is_not_paired_with_an_actual_one():
    timetable = read("flight,from,to,sched_dep,dep_time,arr_time\n7,A,B,09:00,13:10,14:12")
    assert (board(timetable), "--column departure=sched_dep" in faults(timetable)) == (["7 A 13:10 B 14:12 62"], True)


def test_departure_and_arrival_may_be_places():
    timetable = read("Train,Departure,Arrival,Departure Time,Arrival Time\nT,A,B,08:00,09:00", strict=True)
    assert board(timetable) == ["T A 08:00 B 09:00 60"]


CARRIERS = "airline,flight,from,to,dep,arr\nAA,{0},A,B,08:00,09:00\nZZ,{1},B,C,09:05,10:00"


@pytest.mark.parametrize(
    ("numbers", "columns", "ids"),
    [
        ((100, 100), {}, ["AA100", "ZZ100"]),
        (("100.0", "100.0"), {}, ["AA100.0", "ZZ100.0"]),
        ((100, 200), {}, ["100", "200"]),
        (("AA100", "ZZ100"), {}, ["AA100", "ZZ100"]),
        (("AA100", 200), {"carrier": "airline"}, ["AA100", "ZZ200"]),
        ((100, 100), {"carrier": ""}, ["100", "100"]),
    ],
)
def test_a_flight_is_its_carrier_and_its_number(numbers, columns, ids):
    assert read(CARRIERS.format(*numbers), columns=columns, strict=True).trips.trip_id.tolist() == ids


def test_ids_that_operators_may_share_are_doubted():
    assert "--column carrier=airline" in faults(read(CARRIERS.format("F1", "F1")))
    assert "--column carrier=operator" in faults(read(CARRIERS.format(1, 1).replace("airline", "operator")))


def test_carriers_among_calls():
    text = "airline,flight,airport,time\nAA,1,A,08:00\nAA,1,B,09:00\nZZ,1,B,09:05\nZZ,1,C,10:00"
    assert board(read(text, strict=True)) == ["AA1 A 08:00 B 09:00 60", "ZZ1 B 09:05 C 10:00 55"]


def test_hops_with_no_id_are_trips_of_their_own():
    text = "FL_DATE,ORIGIN,DEST,DEP_TIME,ARR_TIME\n2027-01-05,A,B,08:00,09:00\n2027-01-05,B,C,09:01,10:00"
    assert board(read(text, strict=True)) == ["row 0 A 08:00 B 09:00 60", "row 1 B 09:01 C 10:00 59"]
    some = read("flight,from,to,dep,arr\nF,A,B,08:00,09:00\n,B,C,09:01,10:00")
    assert (some.trips.trip_id.tolist(), "hop with no id" in faults(some)) == (["F", "row 1"], True)


def test_cancelled_flights():
    text = "flight,from,to,std,sta,cancelled\nF,A,B,08:00,09:00,0\nG,A,B,10:00,11:00,1"
    assert (len(read(text).trips), "kept as it was scheduled" in faults(read(text))) == (2, True)
    assert len(read(text, columns={"cancelled": ""}, strict=True).trips) == 2
    assert len(read(text, columns={"cancelled": "cancelled"}).trips) == 1
    assert "skipped 1 × cancelled trip" in faults(read(text.replace("std,sta", "dep_time,arr_time")))


@pytest.mark.parametrize("row", ["Total,2,,1:00", "T,Total,,1:00", ",TOTAL:,,", "Grand Total,,,"])
def test_a_row_of_totals(row):
    timetable = read(f"train,station,arrival,departure\nT,A,,08:00\nT,B,09:00,\n{row}")
    assert (timetable.stops.stop_id.tolist(), [each.kind for each in timetable.findings]) == (
        ["A", "B"],
        ["row of totals"],
    )


def test_a_stop_may_be_called_total():
    timetable = read("bus,trip,stop,time\n1,T,A,08:00\n1,T,Total,08:10\n1,T,B,08:20", strict=True)
    assert board(timetable) == ["T A 08:00 Total 08:10 B 08:20 20"]


def test_a_trip_of_one_call_leaves_no_stop():
    assert read("trip,stop,time\nT,A,08:00\nT,B,08:10\nU,C,08:20").stops.stop_id.tolist() == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("train,km,halt,arrival,departure\nT,0,A,,08:00\nT,9,B,09:00,", "which column is the station.*station=halt,"),
        ("train,arrival,departure\nT,,08:00\nT,09:00,", "which column is the station.*station=NAME,"),
        (
            "train,halt,arr,dep,from,to\nT,A,07:58,08:00,A,C\nT,B,09:00,09:02,A,C\nT,C,10:00,10:05,A,C",
            "row 0.*seems to be a call at one station",
        ),
        ("date,station,time\n2027-01-05,A,08:00\n2027-01-05,B,09:00", "which column is the trip.*trip=NAME,"),
        ("from,to,departure,distance\nA,B,08:00,400", "which column is the arrival.*It has clock times"),
        ("from,to,dep_time,air_time,distance\nA,B,800,50,400", "which column is the arrival"),
        ("from,to,leaves,lands,distance\nA,B,08:00,09:00,400", "the departure, arrival.*It has clock times"),
        ("A,B,08:00,09:00\nB,C,10:00,11:00", "seems to have no header"),
    ],
)
def test_what_is_missing_is_named(text, message):
    with pytest.raises(linegraph.InputError, match=message):
        read(text)


def test_plain_graphs_stay_plain():
    assert isinstance(read("from,to,time,duration,cost\nA,B,5,6,7"), PlainGraph)
    assert isinstance(read("from,to,dep,arr,km\nA,B,08:00,09:00,7", columns={"weight": "km"}), PlainGraph)
    assert "column of clock times in a plain graph" in faults(read("from,to,opens,cost\nA,B,06:00,7"))


@pytest.mark.parametrize(
    ("header", "cells", "key"),
    [
        ("when", ("2027-03-02", "2027-03-03"), "date"),
        ("operates", ("Mon-Fri", "Sat"), "weekdays"),
        ("pattern", ("1.3.5..", ".2.4..."), "weekdays"),
        ("day", ("1", "6"), "weekdays"),
        ("landing_day", ("0", "1"), "arrival_date"),
        ("total_duration", ("25h", "1h"), "duration"),
        ("region", ("Europe/Paris", "Europe/London"), "origin_timezone"),
        ("season_expires", ("2027-03-02", "2027-03-02"), "valid_from"),
        ("status", ("on time", "Cancelled"), "cancelled"),
        ("dep", ("08:10", "08:20"), "departure"),
        ("origin", ("X", "Y"), "origin"),
    ],
)
def test_a_column_that_may_change_the_meaning_is_doubted(header, cells, key):
    text = hops(header, *cells)
    assert f"--column {key}=" in faults(read(text))
    with pytest.raises(linegraph.InputError, match="is not used"):
        read(text, strict=True)
    assert faults(read(text, columns={key: {"departure": "departure", "origin": "from"}.get(key, "")})) == ""


def test_harmless_columns_give_no_warning():
    header = "train_id,zone,operator,price,class,updated_at,arr_delay,platform,sun_deck"
    cells = "a,NR,DB,12,1,2027-01-01 10:00,3,1,yes", "b,SR,SBB,135,2,2027-01-02 11:00,0,7,no"
    assert faults(read(hops(header, *cells))) == ""


def test_cost_functions_still_see_the_columns_that_are_used():
    timetable = read(hops("airline,date,duration,weekday", "AA,2027-03-01,60,Mon"), strict=True)
    assert timetable.extras.iloc[0].tolist() == ["AA", "2027-03-01", 60, "Mon"]


PUBLISHED = [
    b"airline,flight,from,to,dep,arr,days,valid_from,valid_to,duration\n"
    b"AA,1,BOS,SFO,08:00,11:30,Mon-Fri,04JAN27,19MAR27,390\nZZ,1,SFO,BOS,22:00,06:35,1.3.5..,,2027-02-26,335",
    b"train,seq,station,arrival,departure,day,date,timezone\n7,1,A,,08:00,1,46400,CET\n7,2,B,10:00,,2,46400,UTC\n"
    b"7,1,A,,08:00,1,46407,CET\n7,2,B,10:00,,2,46407,UTC",
    b"from,to,dep,arr\nHEL,ARN,2027-03-02T09:00+02:00,2027-03-02T08:55+01:00\n"
    b"ARN,B,2027-07-02 9:00+02,2027-07-02 9:00Z",
    b"year,month,day,from,to,dep,duration,weekday\n2027,3,1,A,B,2300,26h,1\n2027,3,2,B,A,0800,1:30,2",
]


@pytest.mark.parametrize("seed", seeds(4, 100))
def test_damaged_tables_raise_only_our_errors(tmp_path, seed):
    random = Random(seed)
    for text in PUBLISHED * 2:
        (tmp_path / "table.csv").write_bytes(damaged(random, text))
        try:
            assert len(read_source(tmp_path / "table.csv", timezones=random.choice([None, "airports"])).trips)
        except linegraph.LinegraphError as error:
            assert "table.csv" in str(error)
