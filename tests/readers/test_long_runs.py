"""Runs of over a day, and arrivals that only a duration gives."""

import pytest

import linegraph
from tests.readers.test_zones import board, faults, read


def run(header, cells, **options):
    return read(f"train,from,to,dep,arr,{header}\nT,A,B,20:00,22:30,{cells}", **options)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("duration", each) for each in ("50h 30m", "50:30", "50:30:00", "2 days 02:30:00", "P2DT2H30M", "50h30")),
        *(("duration", each) for each in ("3030", "181800", "50.5", "2.104166667", "50小时30分", "50:30 hrs")),
        ("travel_time_hours", "50.5"),
        ("arrival_day", "+2"),
        ("day_offset", "2"),
        ("departure_day,arrival_day", "1,3"),
        ("departure_day,arrival_day", "Tue,Thu"),
        ("weekdays,arrival_weekday", '"Tue,Sat","Mon,Thu"'),
        ("date,arrival_date", "2027-01-12,14 Jan 2027"),
        ("date,arrival_day", "2027-01-12,Thursday"),
    ],
)
def test_what_tells_the_day_of_arrival(header, cells):
    assert board(run(header, cells, strict=True)) == ["T A 20:00 B 22:30+2 3030"]


def test_arrival_days_count_from_zero_or_one():
    text = "train,from,to,dep,arr,arrival_day\nS,A,B,08:00,09:00,{}\nL,A,B,08:00,09:00,{}"
    for counts in ((0, 1), (1, 2), ("", "next day")):
        assert board(read(text.format(*counts), strict=True)) == ["S A 08:00 B 09:00 60", "L A 08:00 B 09:00+1 1500"]
    assert "assuming that 1 is the day of departure" in faults(run("arrival_day", "2"))


def test_a_blank_count_is_zero():
    text = "train,from,to,dep,arr,arrival_day\nS,A,B,08:00,09:00,\nL,A,B,08:00,09:00,1"
    assert board(read(text)) == ["S A 08:00 B 09:00 60", "L A 08:00 B 09:00+1 1500"]


@pytest.mark.parametrize("days", [(1, 2, 2), (0, 1, 1), ("", "+1", "+1"), ("Day 1", "Day 2", "")])
def test_a_day_count_among_calls(days):
    text = "train,station,arrival,departure,day\nT,A,,08:00,{}\nT,B,10:00,10:10,{}\nT,C,12:00,,{}"
    assert board(read(text.format(*days), strict=True)) == ["T A 08:00 B 10:10+1 C 12:00+1 1680"]


@pytest.mark.parametrize("day", [1, 2])
def test_a_halt_over_midnight_may_have_either_day(day):
    text = f"train,station,arrival,departure,day\nT,A,,08:00,1\nT,B,23:55,00:05,{day}\nT,C,12:00,,2"
    assert board(read(text, strict=True)) == ["T A 08:00 B 00:05+1 C 12:00+1 1680"]


def test_a_stray_word_does_not_turn_day_counts_into_weekdays():
    text = "train,station,time,day\n,,,(count)\nT,A,08:00,1\nT,B,09:00,2"
    assert board(read(text)) == ["T A 08:00 B 09:00+1 1500"]


def test_marks_count_from_the_first_day():
    text = "train,station,time\nT,A,23:00\nT,B,01:00\nT,C,03:00+1\nT,D,04:00"
    assert board(read(text, strict=True)) == ["T A 23:00 B 01:00+1 C 03:00+1 D 04:00+1 300"]


def test_days_that_cannot_be_are_doubted():
    timetable = read("train,station,time,day\nT,A,23:00,1\nT,B,01:00,1")
    assert (board(timetable), "A later day is taken" in faults(timetable)) == (["T A 23:00 B 01:00+1 120"], True)
    weekdays = read("train,station,time,day\nT,A,08:00,1\nT,B,09:00,1\nU,A,08:00,6\nU,B,09:00,6")
    assert "--column weekdays=" in faults(weekdays)


def test_a_duration_among_calls_is_used_once_it_is_named():
    text = "train,station,time,duration\nT,A,08:00,0:00\nT,B,09:00,25:00"
    assert "--column duration=duration" in faults(read(text))
    assert board(read(text, columns={"duration": "duration"}, strict=True)) == ["T A 08:00 B 09:00+1 1500"]


def test_a_duration_that_does_not_fit_gives_way():
    timetable = run("duration", "2h 10m")
    assert (board(timetable), "does not fit the times" in faults(timetable)) == (["T A 20:00 B 22:30 150"], True)
    assert board(run("duration", "2h 10m", columns={"arrival": ""}, strict=True)) == ["T A 20:00 B 22:10 130"]


def test_a_day_that_a_duration_confirms_is_not_doubted():
    assert faults(read("train,from,to,dep,arr,duration\nT,A,B,08:00,07:30,23h 30m")) == ""


@pytest.mark.parametrize(("name", "cell"), [("duration", "90"), ("duration", "1:30"), ("duration_s", "5400")])
def test_arrivals_from_a_duration_alone(name, cell):
    timetable = read(f"from,to,departure,{name},distance\nA,B,23:00,{cell},400", strict=True)
    assert board(timetable) == ["row 0 A 23:00 B 00:30+1 90"]


@pytest.mark.parametrize("cell", ["1.5", "2", "5400", "0130"])
def test_a_duration_of_unclear_unit_is_refused(cell):
    with pytest.raises(linegraph.InputError, match=r"row 0.*the unit of this duration is unclear"):
        read(f"from,to,departure,duration\nA,B,23:00,{cell}")


def test_an_arrival_with_a_day_and_month():
    text = "train,from,to,dep,arr,duration\nT,A,B,20:00,22:30 14 Jan,50h 30m"
    assert board(read(text, strict=True)) == ["T A 20:00 B 22:30+2 3030"]
    assert "day and month after an arrival" in faults(read(text, columns={"duration": ""}))


def test_a_run_of_months_is_refused():
    with pytest.raises(linegraph.InputError, match=r"row 0.*run for over 60 days"):
        run("date,arrival_date", "2027-01-12,2028-01-12")
