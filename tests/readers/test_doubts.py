"""Tables that are easy to misread: each is read rightly, or the load says what is unclear."""

import pytest

import linegraph

HEAD, ROWS = "train,from,to,dep,arr", ("1,Alder,Birch,08:00,09:00", "2,Alder,Birch,10:00,11:00")
WEEK = "Mon,Tue,Wed,Thu,Fri,Sat,Sun"


@pytest.fixture
def read(tmp_path):
    def read(columns, *cells, **options):
        lines = [f"{HEAD},{columns}", *(f"{row},{more}" for row, more in zip(ROWS, cells, strict=False))]
        (tmp_path / "table.csv").write_text("\n".join(lines), "utf-8")
        return linegraph.read(tmp_path / "table.csv", strict=True, **options)

    return read


def first_day(network):
    return network.route("Alder", "Birch", depart="2027-03-01T00:00").legs.departure_local[0][:10]


@pytest.mark.parametrize(("yes", "no"), ["✓✗", "✓X", "YX", ("x", ""), "x-"])
def test_ticks_and_crosses(read, yes, no):
    assert first_day(read(WEEK, ",".join([no, no, yes, no, no, no, no]))) == "2027-03-03"


@pytest.mark.parametrize(
    ("columns", "cells", "day"),
    [
        ("valid_from,valid_to", ["16MAR27,31DEC99"], "2027-03-16"),
        ("date", ["4 de marzo de 2027", "5 de marzo de 2027"], "2027-03-04"),
        ("days", ["So", "Sa"], "2027-03-06"),
        ("days,remarks", ["Tue,Wifi", "Wed,Dining car"], "2027-03-02"),
    ],
)
def test_what_is_clear_is_read_with_no_doubt(read, columns, cells, day):
    assert first_day(read(columns, *cells)) == day


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        (WEEK, ["si,si,?,?,?,?,?"], "column for a weekday that is not used"),
        ("date", ["14 Mar", "15 Mar"], "row 2.*no date such as"),
        ("month,day", ["3,14", "3,15"], "needs year, month and day"),
        ("remarks", ["Saturdays only", "Wifi"], "limits the running days"),
        ("notes", ["until 15 March 2027", ""], "limits the running days"),
        ("except", ["Sun", "Sat"], "as in `except Sun`"),
        ("days_not_running", ["Sun", "Sat"], "as in `except Sun`"),
        ("days", ["SO", "Daily"], "mean other days"),
        ("days", ['"sa, di"', "Daily"], "mean other days"),
        ("validity", ["2027-06-01 - 2027-09-30", "2027-01-01 - 2027-05-31"], "needs two columns of dates"),
        ("timezone", ["EST"], "no summer time"),
    ],
)
def test_what_is_unclear_is_named(read, columns, cells, message):
    with pytest.raises(linegraph.InputError, match=message):
        read(columns, *cells)


def test_a_grid_that_has_lost_its_pm(tmp_path):
    (tmp_path / "grid.csv").write_text("Train,1,3,5,7\nAlder,9:00,11:00,1:00,3:00\nCedar,9:50,11:50,1:50,3:50")
    with pytest.warns(linegraph.LinegraphWarning, match="taken as am. If it is pm"):
        linegraph.read(tmp_path / "grid.csv")


def test_a_daily_timetable_says_that_it_leaves_an_offset_out(read):
    with pytest.warns(linegraph.LinegraphWarning, match="offset in depart is left out"):
        assert read("seats", "1", "2").route("Alder", "Birch", depart="2027-07-01T09:30+01:00").legs.trip[0] == "2"
