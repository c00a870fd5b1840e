"""Recognises files that are no table by how they start: graph files, and formats that linegraph does not read."""

import re

from linegraph.model.errors import InputError

BYTES_SEARCHED = 4096

_TO_GTFS = "Convert it to GTFS, or to a table with a row for each call."
_TO_TABLE = "Save its table as CSV or .xlsx."
_UNPACK = "Unpack it first."
_XML = rb"\s*(?=<[?!]|<[\w:]+\s[^>]*xmlns)"
UNREAD_FORMATS = (
    (
        rb"1AIRLINE STANDARD SCHEDULE|(?:.*\n)?3[ A-Z]\w\w[ \w][ \d]{4}\d{4}[A-Z](?:\d\d[A-Z]{3}\d\d){2}[ 1-7]{7}",
        "an IATA SSIM schedule",
        "Convert it to a table with a row for each flight, and keep its days and periods of validity as columns.",
    ),
    (rb"HDTPS\.|ATCO-CIF\d|/!! Start of file", "a CIF timetable", _TO_GTFS),
    (rb"(?:[%*][^\n]*\n)*\*Z \d{5}", "a HAFAS timetable", _TO_GTFS),
    (rb"mod; *DD\.MM\.YYYY", "a VDV 452 timetable", _TO_GTFS),
    (rb"(?i:\s*<(?:!doctype html|html|table[ >]))|" + _XML + rb".*<html", "an HTML page", _TO_TABLE),
    (_XML + rb".*(?:netex|<PublicationDelivery)", "a NeTEx timetable in XML", _TO_GTFS),
    (_XML + rb".*<TransXChange", "a TransXChange timetable in XML", _TO_GTFS),
    (_XML + rb".*<railml", "a railML timetable in XML", _TO_GTFS),
    (_XML + rb".*<graphml", "a GraphML file", "Unpack it, and load it as a plain graph."),
    (_XML, "an XML file", "Convert it to GTFS or to a table."),
    (rb'\s*(?:\{\s*"[^"\n]*"\s*:|\[\s*[\[{])', "a JSON file", "Make a DataFrame or a CSV file of its records."),
    (rb"%PDF-", "a PDF file", _TO_TABLE),
    (rb"SQLite format 3", "an SQLite database", _TO_TABLE),
    (rb"PK\x03\x04.{0,40}mimetype.{0,40}opendocument", "an OpenDocument file", _TO_TABLE),
    (rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY&SY|\(\xb5/\xfd", "an archive that is neither zip nor gzip", _UNPACK),
)
"""Each format that is refused: how its files start, what it is called, and what the user can do."""

GRAPH_FORMATS = {
    "osm": (rb".{0,8}OSMHeader|\s*<.*?(?<![^>\s])<osm[\s>]|\s*<osm[\s>]", r"\.(?:osm|pbf)"),
    "graphml": (rb"\s*(?=<).*<graphml", r"\.graphml"),
    "tntp": (rb"(?i)(?:\s*+[<~][^\r\n]*+)*?\s*<NUMBER OF ", r"\.tntp"),
    "dimacs": (rb"(?:\s*+c(?=\s)[^\r\n]*+)*+\s*p\s+sp\s+\d", r"\.gr"),
}
"""Each format of graph file: how its files start, and how their names end."""


def graph_format(start: bytes, name: str) -> str | None:
    """The format of a graph file, told by its first bytes or, failing that, by its name. None if it is no such file."""
    start = _as_ascii(start)
    for file_format, (signature, _) in GRAPH_FORMATS.items():
        if re.match(signature, start, re.DOTALL):
            return file_format
    for file_format, (_, suffix) in GRAPH_FORMATS.items():
        if re.search(rf"(?i){suffix}(?:\.gz|\.bz2)?$", name):
            return file_format
    return None


def _as_ascii(data: bytes) -> bytes:
    """The start of a file without its zero bytes and byte-order mark, so that UTF-16 matches as UTF-8 does."""
    return re.sub(rb"^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)", b"", data[:BYTES_SEARCHED].replace(b"\0", b""))


def refuse_other_formats(data: bytes, file: str) -> None:
    """Refuse a file in a known format that linegraph does not read, saying which it is and what to do."""
    start = _as_ascii(data)
    for signature, name, advice in UNREAD_FORMATS:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{file} is {name}, which linegraph does not read. {advice}")
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise InputError(f"{file} is a tar archive, which linegraph does not read. {_UNPACK}")
