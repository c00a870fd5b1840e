"""Dates in their usual spellings, in both shapes of table."""

from datetime import date

import pytest

import linegraph
from tests.readers.test_running_days import hops, week
from tests.readers.test_zones import board, faults, read


def days_of(timetable):
    return [str(date.fromordinal(day)) for day in timetable.exceptions.date]


@pytest.mark.parametrize(
    "cells",
    [
        ("2027-03-02", "2027/3/14"),
        ("20270302", "20270314"),
        ("02/03/2027", "14/03/2027"),
        ("3/2/27", "3/14/27"),
        ("2.3.2027", "14.03.27"),
        ("3/2/2027 12:00:00 AM", "3/14/2027 12:00:00 AM"),
        ("2027-03-02T00:00:00.000Z", "2027-03-14 00:00:00"),
        ("2 Mar 2027", "14MAR27"),
        ("2-Mar-27", "14. März 2027"),
        ('"Tuesday, March 2nd, 2027"', "Mar 14 2027"),
        ("2027年3月2日", "2027年3月14日"),
        ("46448", "46460.0"),
    ],
)
def test_spellings(cells):
    assert days_of(read(hops("FL_DATE", *cells), strict=True)) == ["2027-03-02", "2027-03-14"]


@pytest.mark.parametrize(
    "times",
    [("46448.354166667", "46449.375"), ("2 Mar 2027 8:30 am", "3 Mar 2027 9:00 am"), ("2027-03-02 08:30", "33:00")],
)
def test_dates_within_the_times(times):
    assert board(read("train,from,to,dep,arr\nT,A,B,{},{}".format(*times), strict=True)) == ["T A 08:30 B 09:00+1 1470"]


def test_dates_split_over_columns():
    assert days_of(read(hops("Year,Month,Day", "2027,3,2", "2027,Mar,14"), strict=True)) == ["2027-03-02", "2027-03-14"]
    assert "needs year, month and day" in faults(read(hops("Month,DayofMonth", "3,2", "3,14")))
    with pytest.raises(linegraph.InputError, match="row 1: year '2027', month '2', day '30': this is no date"):
        read(hops("year,month,day", "2027,3,2", "2027,2,30"))


def test_day_and_month_that_could_be_swapped():
    text = hops("date", "02/03/2027", "04/03/2027")
    with pytest.raises(linegraph.InputError, match=r"row 0: date '02/03/2027'.*cannot be told apart.*day_first"):
        read(text)
    assert days_of(read(text, day_first=True)) == ["2027-03-02", "2027-03-04"]
    assert days_of(read(text, day_first=False)) == ["2027-02-03", "2027-04-03"]


def test_one_column_of_dates_explains_another():
    assert week(read(hops("valid_from,valid_to", "04/03/2027,31/03/2027"), strict=True)) == {"T1": "4567"}


def test_one_unclear_date_matters_only_with_zones():
    assert not read(hops("date", "7/1/06", "7/1/06"), strict=True).dated
    assert "--day-first" in faults(read(hops("date", "7/1/06"), timezones="Europe/Paris"))


@pytest.mark.parametrize("cell", ["soon", "", "26-03-08", "123"])
def test_the_advice_is_never_to_drop_the_dates(cell):
    with pytest.raises(linegraph.InputError, match=r"row 1: date .*no date such as") as refusal:
        read(hops("date", "2027-03-02", cell))
    assert "date=" not in str(refusal.value)


def test_dates_are_folded_on_request():
    assert not read(hops("date", "2027-03-02", "2027-03-03"), columns={"date": ""}, strict=True).dated
    assert not read(hops("year,month,day", "2027,3,2", "2027,3,3"), columns={"date": ""}, strict=True).dated


def test_start_date_beside_start_time():
    text = "trip,from,to,start_date,start_time,end_date,end_time\nT,A,B,2027-03-02,08:00,2027-03-03,09:00"
    assert board(read(text, strict=True)) == ["T A 08:00 B 09:00+1 1500"]


NIGHTS = {
    "the trip's date": ["02", "02", "02", "03", "03", "03"],
    "each call's date": ["02", "03", "03", "03", "04", "04"],
}
CALLS = ["7,1,A,,{}23:00", "7,2,B,{0}01:00,{0}01:05", "7,3,C,{}02:00,"] * 2


@pytest.mark.parametrize("columns", [{}, {"sequence": ""}])
@pytest.mark.parametrize("style", [*NIGHTS, "in the times"])
def test_one_train_on_several_dates(style, columns):
    if style in NIGHTS:
        rows = [f"{row.format('')},2027-03-{day}" for row, day in zip(CALLS, NIGHTS[style], strict=True)]
    else:
        rows = [row.format(f"2027-03-{day} ") for row, day in zip(CALLS, NIGHTS["each call's date"], strict=True)]
    header = "train,seq,station,arrival,departure" + ",date" * (style in NIGHTS)
    for order in [rows] if columns else [rows, rows[::-1], sorted(rows)]:
        timetable = read("\n".join([header, *order]), columns=columns, strict=True)
        assert days_of(timetable) == ["2027-03-02", "2027-03-03"]
        assert board(timetable, "2027-03-03") == ["7@2027-03-03 A 23:00 B 01:05+1 C 02:00+1 180"]


def test_a_sequence_that_runs_on_through_the_dates():
    text = """
        train,seq,station,arrival,departure,date
        7,1,A,,08:00,2027-03-02
        7,2,B,09:00,,2027-03-02
        7,3,A,,08:00,2027-03-03
        7,4,B,09:00,,2027-03-03
    """
    assert week(read(text, strict=True)) == {"7@2027-03-02": "2", "7@2027-03-03": "3"}
    unmarked = text.replace("A,,", "A,07:55,").replace("09:00,,", "09:00,09:05,")
    assert "Give each run its own id" in faults(read(unmarked))


def test_a_long_trip_that_passes_its_first_station_again():
    text = """
        trip,station,time
        T,A,2027-03-02 08:00
        T,B,2027-03-02 20:00
        T,A,2027-03-03 08:00
        T,C,2027-03-03 20:00
    """
    assert board(read(text)) == ["T A 08:00 B 20:00 A 08:00+1 C 20:00+1 2160"]


def test_a_date_written_once_for_each_trip():
    text = """
        train,date,station,time
        1,2027-03-02,A,08:00
        1,,B,09:00
        2,2027-03-03,B,08:00
        2,,C,09:00
    """
    assert week(read(text, strict=True)) == {"1": "2", "2": "3"}


def test_an_actual_departure_that_a_delay_took_past_midnight():
    text = """
        date,flight,origin,dest,dep_time,dep_delay,arr_time
        2027-03-01,F,A,B,00:20,30,01:20
        2027-03-03,G,A,B,23:55,-10,00:55
        2027-03-05,H,A,B,12:00,30,13:00
    """
    assert week(read(text)) == {"F": "2", "G": "2", "H": "5"}
