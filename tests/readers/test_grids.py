"""Printed timetables, with stations down the side and a column for each train."""

import csv
import gzip
import io
from datetime import time

import openpyxl
import pandas as pd
import pytest

import linegraph
from linegraph.readers import read_source
from tests.feeds import told
from tests.readers.test_tables import workbook

GRID = "Station,,101,103\nAlder,dep,8.00,23.40\nBirch,arr,8.20,0.00\nBirch,dep,8.22,0.05\nCedar,arr,8.50,0.30\n"
TRAINS = ["101: Alder 08:00, Birch 08:20-08:22, Cedar 08:50", "103: Alder 23:40, Birch 24:00-24:05, Cedar 24:30"]
ROWS = list(csv.reader(io.StringIO(GRID)))
pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


def retimed(cell):
    """The rows of GRID, with each time made from its hours and minutes."""
    return [ROWS[0], *([*row[:2], *(cell(*map(int, each.split("."))) for each in row[2:])] for row in ROWS[1:])]


def as_text(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows)


def marked(arrives, departs):
    return GRID.replace("arr", arrives).replace("dep", departs)


VARIANTS = {
    "plain": GRID,
    "utf-16": GRID.encode("utf-16"),
    "gzip": gzip.compress(GRID.encode()),
    "title": "Valley line\n\n" + GRID,
    "double spaced": GRID.replace("\n", "\r\n\r\n"),
    "repeated header": GRID.replace("Cedar", "Station,,101,103\nCedar"),
    "decimal commas": GRID.replace(",", ";").replace(".", ","),
    "numbers as floats": GRID.replace("101,103", "101.0,103.0"),
    "no corner": GRID.replace("Station", ""),
    "another corner": GRID.replace("Station", "Northbound"),
    "german": marked("an", "ab").replace("Station", "Zug"),
    "italian": marked("a.", "p."),
    "polish": marked("p", "o"),
    "chinese": marked("到", "开"),
    "marks in the names": marked("(arr.)", "(dep.)").replace(",(", " (").replace(",,", ","),
    "marks first": as_text([row[1], row[0], *row[2:]] for row in ROWS),
    "no marks": as_text([row[0], *row[2:]] for row in ROWS),
    "name once": GRID.replace("Birch,dep", ",dep"),
    "platforms": GRID.replace("Birch,dep", "Platform,,3,4\nBirch,dep"),
    "station with no trains": GRID.replace("Cedar", "Bramble,,|,-\nCedar"),
    "distances first": as_text([km, *row] for km, row in zip(["", "0.00", "5.25", "5.25", "12.40"], ROWS, strict=True)),
    "distances after": as_text(
        [*row[:2], km, *row[2:]] for km, row in zip(["km", "1.00", "5.25", "5.25", "12.40"], ROWS, strict=True)
    ),
    "names on both sides": as_text([*row, row[1], row[0]] for row in ROWS),
    "colons": as_text(retimed(lambda h, m: f"{h:02}:{m:02}")),
    "digits": as_text(retimed(lambda h, m: f"{h:02}{m:02}")),
    "spaced digits": as_text(retimed(lambda h, m: f"{h:02} {m:02}")),
    "am and pm": as_text(retimed(lambda h, m: f"{h % 12 or 12}:{m:02}{'ap'[h // 12]}")),
    "floats": workbook(*retimed(lambda h, m: float(f"{h}.{m:02}"))),
    "time cells": workbook(*retimed(time)),
    "fractions": workbook(*retimed(lambda h, m: (60 * h + m) / 1440)),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "grid.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_source(tmp_path / "grid.csv", **options)

    return read


def trains(timetable):
    """As `tests.feeds.calls` writes them."""
    found = []
    for trip, rows in timetable.calls.groupby("trip"):
        calls = []
        for call in rows.itertuples():
            times = dict.fromkeys(f"{each // 3600:02}:{each // 60 % 60:02}" for each in (call.arrival, call.departure))
            calls.append(f"{timetable.stops.stop_id[call.stop]} {'-'.join(times)}")
        found.append(f"{timetable.trips.trip_id[trip]}: {', '.join(calls)}")
    return found


def days(timetable):
    """Each train's, with 1 for Monday."""
    weeks = timetable.services.weekdays[timetable.trips.service]
    return ["".join(str(day + 1) for day in range(7) if week >> day & 1) for week in weeks]


def faults(timetable):
    return [str(finding) for finding in timetable.findings if finding.action != "noted"]


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_as_the_plain_grid(read, variant):
    timetable = read(VARIANTS[variant], strict=True)
    assert trains(timetable) == TRAINS
    assert timetable.read_as.startswith("Read as a printed grid")


@pytest.mark.parametrize("options", [{}, {"header": None}, {"index_col": 0}, {"index_col": [0, 1]}, {"dtype": str}])
def test_data_frames(options):
    assert trains(read_source(pd.read_csv(io.StringIO(GRID), **options), strict=True)) == TRAINS


def test_a_rider_stays_aboard_past_midnight():
    network = linegraph.read(pd.read_csv(io.StringIO(GRID)))
    assert told(network.route("Alder", "Cedar", depart="09:00")) == "103 Alder 23:40 Cedar 00:30+1"


def test_stations_that_look_like_marks_and_headings(read):
    assert trains(read(",,1,2\nA,d,0800,0900\nZug,,0810,|\nBahnhof,,0820,0915\nD,a,0830,0925")) == [
        "1: A 08:00, Zug 08:10, Bahnhof 08:20, D 08:30",
        "2: A 09:00, Bahnhof 09:15, D 09:25",
    ]


def test_the_heading_tells_the_stations_from_other_names(read):
    assert trains(read("Station,Zone,1\nElm,Inner city,8:00\nFir,Outer city,8:20")) == ["1: Elm 08:00, Fir 08:20"]


def test_local_times_may_fall_on_going_west(read):
    timetable = read("Flight,1\nATL,8:00\nBHM,7:55", timezones="airports")
    assert timetable.read_as.endswith("running daily, in each station's local time.")
    assert linegraph.read(timetable).route("ATL", "BHM").seconds == 55 * 60


def test_a_dash_stands_for_the_town_above(read):
    grid = "Zug,,1\nBad Erle Nord,ab,8.01\n- Markt,,8.05\nGroß Birke Hbf,an,8.21\n- Hbf,ab,8.22\n- Post,an,8.25"
    assert trains(read(grid)) == [
        "1: Bad Erle Nord 08:01, Bad Erle Markt 08:05, Groß Birke Hbf 08:21-08:22, Groß Birke Post 08:25"
    ]


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("", ["08:00", "09:00", "10:00"]),
        ("Station,7,7,\n", ["7", "7 (2)", "10:00"]),
        ("Line,S1,S1,S2\n", ["S1 08:00", "S1 09:00", "S2 10:00"]),
        ("Train,IC,RE,IC\nNo.,1,2,3\n", ["IC 1", "RE 2", "IC 3"]),
    ],
)
def test_each_column_is_a_trip_of_its_own(read, heading, names):
    grid = heading + "Alder,8:00,9:00,10:00\nBirch,8:20,9:20,10:20"
    assert read(grid).trips.trip_id.tolist() == names
    if heading:
        assert read_source(pd.read_csv(io.StringIO(grid))).trips.trip_id.tolist() == names


def test_lines_are_routes(read):
    timetable = read("Linie,,S1,S11\n" + GRID.replace("Station", "Zugnummer"))
    assert timetable.routes.route_id[timetable.trips.route].tolist() == ["S1", "S11"]


@pytest.mark.parametrize(
    ("between", "second", "read_as"),
    [
        ("Station,2\n", "Cedar,9:00\nAlder,9:30", "2: Cedar 09:00, Alder 09:30"),
        ("\nHill line\n", "Elm,9:00\nFir,9:30", "09:00: Elm 09:00, Fir 09:30"),
        ("\n", "Cedar,9:00\nAlder,9:30", "09:00: Cedar 09:00, Alder 09:30"),
        ("\n", "Elm,7:00\nFir,7:30", "07:00: Elm 07:00, Fir 07:30"),
        ("", "Alder,9:00\nCedar,9:30", "09:00: Alder 09:00, Cedar 09:30"),
    ],
)
def test_blocks_one_below_another(read, between, second, read_as):
    timetable = read(f"Station,1\nAlder,8:00\nCedar,8:30\n{between}{second}", strict=True)
    assert trains(timetable) == ["1: Alder 08:00, Cedar 08:30", read_as]


@pytest.mark.parametrize(
    ("grid", "running"),
    [
        ("Montag - Freitag\n" + GRID, ["12345", "12345"]),
        (",,Saturdays,\n" + GRID, ["6", "6"]),
        ('"Valley line, Monday to Friday"\n' + GRID, ["12345", "12345"]),
        (GRID.replace("Station", "Sundays"), ["7", "7"]),
        (GRID.replace("Alder", "Days,,135,Sat\nAlder"), ["135", "6"]),
        ("Mon-Fri\n" + GRID.replace("Alder", ",,,Fri\nAlder"), ["12345", "5"]),
        ("Mon-Fri\n" + GRID + GRID + "Sunday\n" + GRID, ["12345"] * 4 + ["7"] * 2),
        ("Saturday\nStation,1,2\nAlder,0:15,24:15\nBirch,0:30,24:30", ["6", "7"]),
    ],
)
def test_running_days(read, grid, running):
    assert days(read(grid, strict=True)) == running


def test_a_weekday_train_is_not_offered_on_saturday():
    network = linegraph.read(pd.read_csv(io.StringIO(GRID.replace("Station", "Mon-Fri"))), date="2026-06-05")
    assert network.route("Alder", "Cedar", depart="2026-06-06T08:00").seconds == 2 * 86400 + 3000


def test_the_nights_last_trains_run_the_morning_after(read):
    timetable = read("Mon-Fri,1,2,3\nAlder,0:05,23:45,0:15\nBirch,0:25,0:05,0:35")
    assert days(timetable) == ["12345", "12345", "23456"]
    assert "night after its days (row 2, column 4: '0:15')" in faults(timetable)[0]


def test_each_worksheet_is_read_on_the_days_of_its_name(read):
    book = openpyxl.Workbook()
    book.active.append(["Printed in spring"])
    for name in ("Mon-Fri", "Sundays and holidays"):
        sheet = book.create_sheet(name)
        for row in ROWS:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    timetable = read(buffer.getvalue())
    assert days(timetable) == ["12345", "12345", "7", "7"]
    assert [finding.action for finding in timetable.findings] == ["skipped", "doubted"]


@pytest.mark.parametrize(
    ("grid", "fault"),
    [
        (GRID.replace("8.22", "8.22x"), "skipped 1 × cell with an unreadable time (row 4, column 3: '8.22x')"),
        ("Station,1,2\nAlder,8:00,9:00\nBirch,8:20,|", "train with only one call (row 2, column 3"),
        (GRID.replace("Alder", "Notes,,,V\nAlder"), "may limit when its train runs (row 2, column 4: 'V')"),
        (GRID + "No trains on Sundays", "text about days or dates that is not used in full"),
        ("Valid until 12.12.2026\n" + GRID, "(row 1, column 1: 'Valid until 12.12.2026')"),
        ("Sonn- und Feiertag\n" + GRID, "text about days or dates that is not used in full"),
        (GRID.replace("Alder", "Days,,,Sat\nAlder"), "where others have them, taken to run daily (row 3, column 3"),
        (GRID.replace("Cedar", "\nCedar"), "taken as a further call of the trains above (row 6, column 1"),
        ("Station,1,,9\nAlder,8:00,hourly,11:00\nBirch,8:20,,11:20\nElm,8:25,,11:25", "row 2, column 3: 'hourly'"),
        ("Station,1,2,3\nElm,8:00 Fr,9:00,9:30\nFir,8:20 Fr,9:20,9:50", "column that is not read"),
        ("Station,1,2\nAlder,8,9\nBirch,8.5,9.5", "so that 8 is 08:00 and 8.5 is 08:50"),
        (",Mon-Fri,,Sat\nStation,1,2,3\nAlder,8:00,9:00,8:00\nBirch,8:20,9:20,8:20", "days over some trains only"),
    ],
)
def test_what_is_unsure_is_reported_with_its_cell(read, grid, fault):
    assert fault in "\n".join(faults(read(grid)))
    with pytest.raises(linegraph.InputError, match="Without --strict"):
        read(grid, strict=True)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ("Station,1\nAlder,12:50\nBirch,1:10", "row 3, column 2: '1:10': this is earlier than the time above it"),
        (GRID.replace("8.50", "8.75"), "row 5, column 3: '8.75': a time such as 10.43 is hours and minutes"),
        (GRID.replace("Cedar", ""), "row 5, column 3: '8.50': this row names no station"),
        (GRID.replace("8.22,0.05", "x,y"), "row 4, column 3: 'x': that is no time of day"),
        (GRID.replace("Alder", "Days,,W,school\nAlder"), "row 2, column 4: 'school': these are no days of the week"),
        ("Station,1,,2\nAlder,8:00,Birch,9:00\nBirch,8:20,Alder,9:20", "row 2, column 3.*second column of stations"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cell(read, grid, message):
    with pytest.raises(linegraph.InputError, match=f"grid.csv: {message}"):
        read(grid)


@pytest.mark.parametrize(
    "table",
    [
        "Train,Alder,Birch,Cedar\nIC 1,8:00,8:20,8:50\nIC 3,9:00,9:20,9:50",
        "Name,Alder,Birch,Cedar\nEarly,8:00,8:20,8:50\nLate,9:00,9:20,9:50",
        "tog,sted,inn,ut\n1,Alder,,8:00\n1,Birch,8:20,8:22\n1,Cedar,8:50,",
        "Alder,,8:00\nBirch,8:20,8:22\nCedar,8:50,",
        "AAA,BBB,1:00,8:00,9:00\nBBB,CCC,1:10,10:00,11:10",
        "city,2019,2020\nAlder,1200,1210\nBirch,1300,1310",
    ],
)
def test_other_tables_of_names_and_times_are_no_grids(read, table):
    with pytest.raises(linegraph.InputError, match=r"cannot tell which column|no header"):
        read(table)


def test_karlsruhe_gives_every_time_in_its_file(shared):
    file = shared / "data/tables/karlsruhe_grid.csv"
    _, lines, numbers, *rows = csv.reader(file.read_text("utf-8").splitlines())
    printed = []
    for column, number in list(enumerate(numbers))[2:]:
        calls = {}
        for row in (row for row in rows if row[column]):
            name = "KA " + row[0][2:] if row[0].startswith("- ") else row[0]
            calls.setdefault(name, {})[row[column].replace(".", ":")] = None
        printed.append(f"{number}: " + ", ".join(f"{name} {'-'.join(times)}" for name, times in calls.items()))
    timetable = read_source(file, strict=True)
    assert trains(timetable) == printed
    assert timetable.routes.route_id[timetable.trips.route].tolist() == lines[2:]
    assert days(timetable) == ["12345"] * len(printed)
