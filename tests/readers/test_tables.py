"""One timetable, saved in the ways that people save tables, always reads the same."""

import gzip
import io
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import linegraph
from linegraph.readers import read_source
from tests.feeds import told

CLEAN = "train,station,arrival,departure\n007,Zürich,,08:05\n007,Genève,09:30,09:35\n007,NA,00:10,\n"
JOURNEY = "007 Zürich 08:05 NA 00:10+1"
CHINESE = "班次,站,到,开\nG1,北京南,,08:00\nG1,上海虹桥,12:30,\n"
COLUMNS = {"trip": "班次", "station": "站", "arrival": "到", "departure": "开"}
pytestmark = pytest.mark.filterwarnings("ignore::linegraph.LinegraphWarning")


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def with_times(*times):
    return [
        ["Train", "Station", "Arrival", "Departure"],
        ["007", "Zürich", None, times[0]],
        ["007", "Genève", *times[1:3]],
        ["007", "NA", times[3]],
    ]


def as_text(rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


VARIANTS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {each!r}": CLEAN.replace(",", each) for each in (";", "\t", "|", " , ")},
    **{f"line ends {each!r}": CLEAN.replace("\n", each) for each in ("\r\n", "\r", ",,\n", "\n\n", "\n,,,\n")},
    "header case": CLEAN.replace("train,station,arrival,departure", " TRAIN No.,Station Name,Arrival_Time,Dep"),
    "quoted": "\n".join(", ".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "title": "Timetable, summer\n\nsep=,\n" + CLEAN,
    "repeated header": CLEAN.replace("007,NA", "train,station,arrival,departure\n007,NA"),
    "H:MM": as_text(with_times("8:05", "9:30", "9:35", "0:10")),
    "seconds": as_text(with_times("08:05:00", "09:30:00", "09:35:00.000", "24:10:00")),
    "am and pm": as_text(with_times("8:05 AM", "9:30am", "9:35:00 a.m.", "12:10 AM")),
    "next day": as_text(with_times("08h05", "'09:30", "09：35", "00:10+1")),
    "no colon": as_text(with_times("0805", "930", "0935", "0010")),
    "dates": as_text(with_times("2026-01-05 08:05", "2026-01-05T09:30:00", "2026-01-05 09:35", "2026-01-06 00:10")),
    "look-alike ids": CLEAN.replace("007,NA", "００７\u200b,NA"),
    "dashes": CLEAN.replace(",,", ",--,").replace(",\n", ",-\n"),
    "sequence": "seq,train,station,arrival,departure\n10,007,NA,00:10,\n1,007,Zürich,,08:05\n2,007,Genève,09:30,09:35",
    "zip": zipped(**{"folder/a.csv": CLEAN, "__MACOSX/folder/._a.csv": "\0", "readme.txt": "hello"}),
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": pd.read_csv(io.StringIO(CLEAN), dtype=str, keep_default_na=False).to_parquet(),
    "time cells": workbook(
        ["Summer"], [], *with_times(time(8, 5), time(9, 30), time(9, 35), timedelta(hours=24, minutes=10))
    ),
    "fractions": workbook(*with_times(*(minutes / 1440 for minutes in (485, 570, 575, 10)))),
    "date cells": workbook(
        *with_times(*(datetime(2026, 1, 5) + timedelta(minutes=each) for each in (485, 570, 575, 1450)))
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_as_the_clean_file(saved, variant):
    network = linegraph.read(saved(VARIANTS[variant]))
    assert told(network.route("Zürich", "NA")) == JOURNEY
    assert network.reach("Zürich").station.tolist() == ["Zürich", "Genève", "NA"]
    assert not [finding for finding in network.info()["report"] if finding["action"] == "skipped"]


def test_typed_frames():
    frame = pd.DataFrame({"flight": [7.0], "from": [1], "to": [2], "dep": [time(23)], "arr": [pd.Timedelta("25h")]})
    assert told(linegraph.read(frame.set_index("flight")).route(1, 2)) == "7 1 23:00 2 01:00+1"


def test_a_time_keeps_its_offset():
    leaves, arrives = time.fromisoformat("09:00+02:00"), time.fromisoformat("08:55+01:00")
    frame = pd.DataFrame({"flight": ["F"], "from": ["A"], "to": ["B"], "dep": [leaves], "arr": [arrives]})
    assert linegraph.read(frame).route("A", "B").seconds == 55 * 60


def test_other_column_names_and_encodings(saved):
    with pytest.raises(linegraph.InputError, match=r"columns found are '班次', '站', '到', '开'.*--column trip=班次"):
        linegraph.read(saved(CHINESE))
    with pytest.warns(linegraph.LinegraphWarning, match="read as gb18030"):
        network = linegraph.read(saved(CHINESE.encode("gb18030")), columns=COLUMNS)
    assert told(network.route("北京南", "上海虹桥")) == "G1 北京南 08:00 上海虹桥 12:30"
    for encoding, name in (("cp1251", "Москва-Товарная"), ("cp1250", "Łódź")):
        file = saved(CLEAN.replace("Zürich", name).replace("Genève", "B").encode(encoding))
        with pytest.raises(linegraph.InputError, match=r"row 2 is not UTF-8.*--encoding"):
            linegraph.read(file)
        assert linegraph.read(file, encoding=encoding).stations().station[0] == name


@pytest.mark.parametrize(
    "rows",
    [
        "flight,from,to,departure,arrival\nF,A,B,2026-01-05T23:00+01:00,2026-01-06T01:00+02:00\nF,B,C,2026-01-07T08:00Z,2026-01-07T09:00Z",
        "flight,date,from,to,departure,arrival\nF,05.01.2026,A,B,22:00,23:00\nF,07.01.2026,B,C,08:00,09:00",
    ],
)
def test_a_table_with_several_dates_is_dated(saved, rows):
    journey = linegraph.read(saved(rows), date="2026-01-05", days=3).route("A", "C")
    assert (journey.transfers, journey.seconds) == (1, 35 * 3600)


def test_unsound_rows_are_reported_or_refused(saved):
    file = saved(CLEAN + "008,A,,25:61\n008,B,10:00,10:00\n008,,11:00,11:00\n009,A,,10:00,oops\n")
    assert [(f.kind, f.count, f.examples[0][:5]) for f in read_source(file).findings] == [
        ("row with more cells than the header", 1, "row 8"),
        ("row with no station", 1, "row 7"),
        ("row with an unreadable time", 1, "row 5"),
        ("trip with only one call", 1, "row 6"),
    ]
    with pytest.raises(linegraph.InputError, match=r"table.csv: row with more cells than the header \(row 8"):
        read_source(file, strict=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "table.csv is empty"),
        ("train,station,arrival,departure\n", "no row that can be used"),
        (CLEAN.replace("Genève", '"Genève'), "row 3 opens a quotation mark"),
        (CLEAN.replace("Zürich", '"Zürich').replace("NA", 'NA"'), "row 2.*runs on into later rows"),
        (as_text(with_times(485, 570, 575, 1450)), "no clear time of day"),
        (as_text(with_times("a", "b", "c", "d")), "row 2.*no time of day"),
        (as_text(with_times("01/02/2026 08:00", *["01/02/2026 09:00"] * 3)), "day and month cannot be told apart"),
        (VARIANTS["sequence"].replace("10,", "2,", 1), "row 4.*same trip and sequence"),
        (zipped(a="x", b="y"), "neither one zipped table nor a GTFS feed"),
        (b"\xd0\xcf\x11\xe0...", "Save it as .xlsx"),
        ("from,to,cost\na,b,1\nb,c,-1", "row 3.*cost '-1'.*never negative"),
        ("from,to,cost\na,b,NaN", "row 2.*never negative or NaN"),
        ('from,to,cost\na,b,"1,234"', "row 2.*a cost is a number"),
    ],
)
def test_what_cannot_be_read_is_explained(saved, content, message):
    with pytest.raises(linegraph.InputError, match=message):
        read_source(saved(content))


def test_ids_that_differ_in_case_stay_apart_with_a_warning(saved):
    with pytest.warns(linegraph.LinegraphWarning, match=r"doubted 1 × id like another.*row 5: station 'na'"):
        assert linegraph.read(saved(CLEAN + "8,na,,09:00\n8,NA,10:00,")).info()["stations"] == 4


@pytest.mark.parametrize("weight", ["1,200.25", "1.200,25", "1 200,25", "1\u202f200.25", "１２００.２５", "1.20025e3"])
def test_numbers_as_people_write_them(saved, weight):
    assert read_source(saved(f"from;to;cost\na;b;{weight}")).arcs.weight.tolist() == [1200.25]


def test_decimal_commas_and_the_users_own_columns(saved):
    graph = read_source(saved("from;to;length;lanes;code;toll\na;b;1,5;2;007;\nb;c;2;3;7;0.5"))
    assert graph.arcs.weight.tolist() == [1.5, 2]
    assert graph.extras[["lanes", "code", "toll"]].fillna(-1).values.tolist() == [[2, "007", -1], [3, "7", 0.5]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"turns": pd.DataFrame({"from_arc": [0], "to_arc": [1], "cost": [-2]})}, "the turns: row 0.*never negative"),
        ({"turns": pd.DataFrame({"from_arc": [1], "to_arc": [0]})}, "row 0.*not two arcs of which one leads into"),
        ({"turns": pd.DataFrame({"from_arc": [0], "to_arc": [1], "delay": [5]})}, "unclear whether 'delay'"),
        ({"restrictions": [["0", "9"]]}, "the restrictions: row 0"),
        ({"u_turns": -1}, "u_turns is"),
    ],
)
def test_bad_turns_are_explained(saved, options, message):
    with pytest.raises(linegraph.InputError, match=message):
        read_source(saved("from,to,cost\na,b,1\nb,c,1"), **options)


def test_a_time_that_slips_back_is_doubted():
    table = pd.DataFrame({"trip": "T", "station": ["A", "B"], "time": ["08:30", "08:10"]})
    with pytest.warns(linegraph.LinegraphWarning, match="doubted 1 × time just before the one that it follows"):
        assert linegraph.read(table).route("A", "B").seconds == 86400 - 1200
