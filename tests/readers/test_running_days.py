"""Weekdays and periods of validity."""

from datetime import date, timedelta

import pytest

import linegraph
from linegraph.readers.tables.weekdays import read_week, weekdays_of
from tests.readers.test_zones import board, faults, read

MONDAY = date(2027, 3, 1)
SPELLINGS = {
    "1234567": ["1234567", "Daily", "every day", "täglich", "YYYYYYY", "Mon-Sun", "S M T W T F S", "每天"],
    "135": ["1.3.5..", "1-3-5--", "1_3_5__", "1 3 5", "1,3,5", "135", "1030500", "YNYNYNN", "1010100", "M-W-F--"],
    "12345": ["Mon-Fri", "Mo.-Fr.", "Montag - Freitag", "Monday to Friday", "weekdays", "1-5", "X67", "-MTWTF-"],
    "123456": ["except Sun", "Daily except Sunday", "X7", "werktags", "du lundi au samedi"],
    "567": ["Fri-Sun", "5-7", "....567", "FrSaSu", "周五至周日"],
    "167": ["Sat-Mon", "6-1", "weekends & Mon"],
    "24": ["Tue,Thu", "Tues/Thurs", "TuTh", "['Tue', 'Thu']", "Di, Do", "Tuesdays and Thursdays only"],
}


def week(timetable, monday=MONDAY):
    """The days on which each trip runs, as digits."""
    found = {}
    for day in range(7):
        for line in board(timetable, str(monday + timedelta(day))):
            found[line.split()[0]] = found.get(line.split()[0], "") + str(day + 1)
    return found


def hops(header, *cells):
    rows = (f"T{number},A,B,08:00,09:00,{each}" for number, each in enumerate(cells, 1))
    return "\n".join([f"train,from,to,departure,arrival,{header}", *rows])


@pytest.mark.parametrize(("text", "days"), [(text, days) for days, texts in SPELLINGS.items() for text in texts])
def test_spellings(text, days):
    assert weekdays_of(text) == sum(1 << int(day) - 1 for day in days)


@pytest.mark.parametrize("text", ["", "-", "S", "T", "8", "2027-01-01", "7/1/06", "Sun and holidays", "ICE", "Mon?"])
def test_what_is_no_set_of_weekdays(text):
    assert weekdays_of(text) is None


def test_a_column_shows_its_language_and_numbering():
    assert read_week(["Do", "Lu-Vi"]).days == [64, 31]
    assert read_week(["1", "0", "6"]) == ([2, 1, 64], "0 is Monday", False)
    assert read_week(["1111100", "11", "1"]).days == [31, 96, 64]


def test_weekdays_make_a_dated_timetable():
    timetable = read(hops("days_of_operation", "Sat-Sun", "Daily", "1.3.5.."), strict=True)
    assert week(timetable) == {"T1": "67", "T2": "1234567", "T3": "135"}
    assert (timetable.timezone, timetable.zoned, timetable.usual_days) == ("UTC", False, 7)
    assert "weekdays from days_of_operation, assuming that 1 is Monday" in timetable.read_as


def test_a_table_in_which_all_runs_daily_stays_daily():
    assert not read(hops("weekdays", "Daily", "1234567"), strict=True).dated
    assert "may have lost its marking" in faults(read(hops("days", "S M T W T F S", "S M T W T F S")))


@pytest.mark.parametrize("name", ["day", "weekday", "Days", "frequency"])
def test_a_row_for_each_weekday(name):
    assert week(read(hops(name, "Monday", "Sun"), strict=True)) == {"T1": "1", "T2": "7"}


@pytest.mark.parametrize(("cells", "first"), [(("0", "6"), 0), (("1", "7"), 1)])
def test_single_numbers_say_what_was_assumed(cells, first):
    timetable = read(hops("weekday", *cells))
    assert week(timetable) == {"T1": "1", "T2": "7"}
    assert f"assuming that {first} is Monday" in faults(timetable)
    assert faults(read(hops("weekday", *cells), columns={"weekdays": "weekday"})) == ""


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Mon,Tue,Wed,Thu,Fri,Sat,Sun", ("1,0,1,0,0,0,0", "0,0,0,0,0,1,1")),
        ("Sunday,Monday,Tuesday,Wednesday,Thursday,Friday,Saturday", (",x,,x,,,", "x,,,,,,x")),
        (
            ",".join(f"runs_on_{day}" for day in ["mo", "tu", "we", "th", "fr", "sa", "su"]),
            ("Y,N,Y,N,N,N,N", "N,N,N,N,N,Y,Y"),
        ),
        (",".join(f"day{day}" for day in range(1, 8)), ("true,,true,,,,", ",,,,,6,7")),
    ],
)
def test_a_column_for_each_weekday(header, cells):
    assert week(read(hops(header, *cells), strict=True)) == {"T1": "13", "T2": "67"}


def test_columns_for_parts_of_the_week():
    assert week(read(hops("weekdays,saturday,sunday", "1,0,0", "0,1,1"), strict=True)) == {"T1": "12345", "T2": "67"}
    assert "Give all seven days a column" in faults(read(hops("sat,sun", "1,0", "0,1")))


def test_unsound_running_days_are_reported():
    timetable = read(hops("weekdays", "Mon", "Tue", "Wed", "", "school days", "NNNNNNN"))
    assert week(timetable) == {"T1": "1", "T2": "2", "T3": "3", "T4": "1234567"}
    assert [(finding.action, finding.examples[0][:5]) for finding in timetable.findings] == [
        ("doubted", "row 3"),
        ("skipped", "row 4"),
        ("skipped", "row 5"),
    ]
    with pytest.raises(linegraph.InputError, match=r"row 0: code 'SX'.*no running days"):
        read(hops("code", "SX"), columns={"weekdays": "code"})


def test_headways_are_not_weekdays():
    timetable = read(hops("frequency", "15", "30"))
    assert (timetable.dated, "--column weekdays=frequency" in faults(timetable)) == (False, True)


def test_periods_of_validity():
    cells = "Mon-Fri,02MAR27,04MAR27", "Daily,,2027-03-02", "Daily,2027-03-06,9999-12-31", "Daily,2027-03-06,2027-03-01"
    timetable = read(hops("weekdays,valid_from,valid_to", *cells))
    assert week(timetable) == {"T1": "234", "T2": "12", "T3": "67"}
    assert "skipped 1 × row whose period ends before it starts" in faults(timetable)
    assert week(read(hops("valid_to", "2027-03-03"), strict=True)) == {"T1": "123"}


@pytest.mark.parametrize("labels", [("Mon", "Sun"), ("1", "7"), ("0", "6"), ("1", "0"), ("2", "1")])
def test_a_weekday_beside_its_date_only_repeats_it(labels):
    timetable = read(hops("date,day_of_week", f"2027-03-01,{labels[0]}", f"2027-03-07,{labels[1]}"), strict=True)
    assert (week(timetable), week(timetable, MONDAY + timedelta(7))) == ({"T1": "1", "T2": "7"}, {})
    assert not read(hops("date,day_of_week", f"2027-03-01,{labels[0]}"), strict=True).dated


def test_running_days_that_disagree_with_dates():
    text = hops("date,weekdays", "2027-03-01,Mon-Fri", "2027-03-06,Sat-Sun")
    assert (week(read(text)), "gives way to the dates" in faults(read(text))) == ({"T1": "1", "T2": "6"}, True)
    assert week(read(text, columns={"date": ""}, strict=True)) == {"T1": "12345", "T2": "67"}
    one_date = read(text.replace("03-06", "03-01"))
    assert (week(one_date), "gives way to the running days" in faults(one_date)) == ({"T1": "12345", "T2": "67"}, True)


def test_a_departure_past_24_00_is_on_the_next_day():
    timetable = read("train,from,to,dep,arr,weekdays\nT,A,B,24:30,25:00,Sun", strict=True)
    assert board(timetable, "2027-03-01") == ["T A 00:30 B 01:00 30"]


@pytest.mark.parametrize("later", ["Sun", "", "Mon"])
def test_weekdays_belong_to_the_first_departure(later):
    text = f"train,station,arrival,departure,weekdays\nT,A,,23:00,Sun\nT,B,01:00,01:05,{later}\nT,C,02:00,,{later}"
    timetable = read(text, strict=True)
    assert (week(timetable), board(timetable, "2027-03-07")) == ({"T": "7"}, ["T A 23:00 B 01:05+1 C 02:00+1 180"])


def test_one_train_with_other_times_at_weekends():
    text = """
        train,seq,station,time,weekdays
        7,1,A,08:00,Mon-Fri
        7,2,B,09:00,Mon-Fri
        7,1,A,10:00,Sat-Sun
        7,2,B,11:00,Sat-Sun
    """
    for timetable in (read(text, strict=True), read(text, columns={"sequence": ""}, strict=True)):
        assert (week(timetable), timetable.trips.trip_name.tolist()) == ({"7#1": "12345", "7#2": "67"}, ["7", "7"])


def test_legs_after_midnight():
    text = """
        train,from,to,dep,arr,weekdays,day
        T,A,B,22:00,01:00,Mon,1
        T,B,C,01:10,02:00,Mon,2
    """
    assert week(read(text, columns={"day": "day"}, strict=True)) == {"T": "12"}
    assert "--column day=" in faults(read(text))
    unsaid = read(text.replace(",day", "").replace("Mon,1", "Mon").replace("Mon,2", "Mon"))
    assert "leaves after midnight" in faults(unsaid)
