"""A file in another format or code page is named, and never misread."""

import gzip
import io
import tarfile
import zipfile
from random import Random

import pytest

import linegraph
from linegraph.model import limits
from linegraph.model.report import Report
from linegraph.readers import delimited, read_source
from linegraph.readers.sheet import Reading
from tests.feeds import gtfs, told
from tests.readers.test_tables import CLEAN, zipped
from tests.seeds import seeds

FLIGHT = "3 ZZ   120101J05JAN2628MAR261234567 AAA08000800+0100  BBB09300930+0100  320"
NETEX = '<?xml version="1.0"?>\n<PublicationDelivery version="1.0">\n</PublicationDelivery>'


def tarred():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("stops.txt"))
    return buffer.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "source").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "source"

    return save


def between(first, second):
    return f"train,station,arrival,departure\n1,{first},,08:00\n1,{second},19:00,\n"


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (f"{'1AIRLINE STANDARD SCHEDULE DATA SET':200}\n{'0' * 200}\n{FLIGHT:200}\n", "an IATA SSIM schedule"),
        (f"2LZZ  0008\n{FLIGHT}\n", "an IATA SSIM schedule"),
        ("HDTPS.UDFROC1.PD2601050501262200\nBSNA000012601052603281111100\n", "a CIF timetable"),
        ("*Z 00001 000011\n*G IC\n", "a HAFAS timetable"),
        (NETEX, "a NeTEx timetable"),
        (NETEX.encode("utf-16"), "a NeTEx timetable"),
        (zipped(**{"a.xml": NETEX, "b.xml": NETEX}), "a NeTEx timetable"),
        ('<?xml version="1.0"?><trains/>', "an XML file"),
        ("<!DOCTYPE html>\n<html><body>Sign in</body></html>", "an HTML page"),
        ('[["from","to","cost"],\n["a","b",1]]', "a JSON file"),
        (gzip.compress(b'\xef\xbb\xbf{\n "trains": []}'), "a JSON file"),
        (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3", "a PDF file"),
        (zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet"), "an OpenDocument file"),
        (gzip.compress(tarred()), "a tar archive"),
    ],
    ids=lambda each: each if isinstance(each, str) and each[0] == "a" else "",
)
def test_other_formats_are_named(saved, content, name):
    with pytest.raises(linegraph.InputError, match=f"source.* is {name}.*which linegraph does not read"):
        read_source(saved(content))


@pytest.mark.parametrize("header", ["<from>,<to>,<cost>", "[from],[to],[cost]", "{from},{to},{cost}"])
def test_a_header_in_brackets_is_still_a_table(saved, header):
    assert read_source(saved(f"{header}\na,b,4")).arcs.weight.tolist() == [4]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Казань"]),
        ("cp1251", ["МОСКВА", "КАЛУГА"]),
        ("koi8-r", ["Москва", "Казань"]),
        ("cp949", ["서울", "부산"]),
        ("cp949", ["동대구", "광주송정"]),
        ("cp1253", ["Λάρισα", "Δράμας"]),
        ("cp1255", ["חיפה", "נתבג"]),
    ],
)
def test_short_text_in_another_code_page_is_never_read_as_chinese(saved, encoding, names):
    file = saved(between(*names).encode(encoding))
    with pytest.raises(linegraph.InputError, match=r"row 2 is not UTF-8.*--encoding"):
        read_source(file)
    assert read_source(file, encoding=encoding).stops.stop_id.tolist() == names


@pytest.mark.parametrize(("encoding", "names"), [("cp1251", ["Москва", "Казань"]), ("cp949", ["서울", "부산"])])
def test_a_refusal_shows_what_its_guess_would_read(saved, encoding, names):
    with pytest.raises(linegraph.InputError, match=f"In {encoding} it reads '1,{names[0]},"):
        read_source(saved(between(*names).encode(encoding)))


@pytest.mark.parametrize("names", [["北京", "上海"], ["北京", "成都"], ["苏州", "无锡"], ["深圳", "武汉"]])
def test_short_chinese_still_loads(saved, names):
    assert read_source(saved(between(*names).encode("gb18030"))).stops.stop_id.tolist() == names


@pytest.fixture
def bus(tmp_path):
    return zipped(**{file.name: file.read_text() for file in gtfs(tmp_path / "bus", "T: A 08:00, B 08:10").iterdir()})


def test_a_zip_that_holds_one_zipped_feed(saved, bus):
    file = saved(zipped(**{"2026/bus.zip": bus, "licence.txt": "Free to use."}))
    assert told(linegraph.read(file, date="2026-06-01").route("A", "B", depart="08:00")) == "T A 08:00 B 08:10"


@pytest.mark.parametrize(
    ("files", "trips"),
    [(("bus.zip", "rail.zip"), ["bus:T", "rail:T"]), (("1/feed.zip", "2/feed.zip"), ["1/feed:T", "2/feed:T"])],
)
def test_several_zipped_feeds_are_one_network(saved, bus, files, trips):
    assert read_source(saved(zipped(**dict.fromkeys(files, bus)))).trips.trip_id.tolist() == trips


def test_a_table_beside_a_zip_is_what_is_read(saved, bus):
    assert read_source(saved(zipped(**{"old.zip": bus, "calls.csv": CLEAN}))).trips.trip_id.tolist() == ["007"]


def test_the_inner_zip_is_held_to_the_size_limit(saved, monkeypatch):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", "\n" * 5000)
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 4000)
    with pytest.raises(linegraph.LimitError, match=r"bus.zip unzips to 5,000 bytes"):
        read_source(saved(zipped(**{"bus.zip": buffer.getvalue()})))


@pytest.mark.parametrize("seed", seeds(3, 30))
def test_the_quick_reader_agrees_with_the_tolerant_one(seed, monkeypatch):
    random, regular = Random(seed), delimited._regular_rows
    cells = ["a", "b c", "", " x ", "NA", "null", "é", "007", '"q,r"', '"s""t"', '""'] * 8
    cells += ['"u"v', 'w"x', ' "y,z"', '"open', '"two\nlines"', "\t", ",", "\n", "\\", "#", "\ufeffk"]
    quick = []

    def noted(*given):
        quick.append(regular(*given))
        return quick[-1]

    def read(data, quick_reader):
        monkeypatch.setattr(delimited, "_regular_rows", quick_reader)
        report = Report()
        try:
            return delimited.read_delimited(data, "f", {"one"}, Reading(report)).cells.to_dict(), report.findings
        except linegraph.InputError as error:
            return str(error)

    for _ in range(60):
        rows = [",".join(random.choices(cells, k=3)) for _ in range(random.randint(0, 3))]
        data = "\n".join(["one,two,three", *rows]).encode() + b"\n" * random.randint(0, 2)
        assert read(data, noted) == read(data, lambda *_: None), data
    assert sum(each is not None for each in quick) > 10
