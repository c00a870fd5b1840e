"""Tells the formats that are no table by how they start, and names those that linegraph does not read."""

import re

from linegraph.model.errors import InputError

BYTES_SEARCHED = 4096

_TO_GTFS = "Convert it to GTFS, or to a table with a row for each call."
_TO_TABLE = "Save its table as CSV or .xlsx."
_UNPACK = "Unpack it first."
_XML = rb"\s*(?=<[?!]|<[\w:]+\s[^>]*xmlns)"
FORMATS = (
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


GRAPHS = {
    "osm": (rb".{0,8}OSMHeader|\s*<.*?(?<![^>\s])<osm[\s>]|\s*<osm[\s>]", r"\.(?:osm|pbf)"),
    "graphml": (rb"\s*(?=<).*<graphml", r"\.graphml"),
    "tntp": (rb"(?i)(?:\s*+[<~][^\r\n]*+)*?\s*<NUMBER OF ", r"\.tntp"),
    "dimacs": (rb"(?:\s*+c(?=\s)[^\r\n]*+)*+\s*p\s+sp\s+\d", r"\.gr"),
}
"""How each starts, and how its name ends."""


def graph_format(start: bytes, name: str) -> str | None:
    """By its content or, failing that, by its name."""
    by_start = (each for each, (signature, _) in GRAPHS.items() if re.match(signature, _as_ascii(start), re.DOTALL))
    by_name = (each for each, (_, end) in GRAPHS.items() if re.search(rf"(?i){end}(?:\.gz|\.bz2)?$", name))
    return next(by_start, None) or next(by_name, None)


def _as_ascii(data: bytes) -> bytes:
    """With its zero bytes and its mark gone, UTF-16 starts as UTF-8 does."""
    return re.sub(rb"^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)", b"", data[:BYTES_SEARCHED].replace(b"\0", b""))


def refuse_other_formats(data: bytes, file: str) -> None:
    start = _as_ascii(data)
    for signature, name, advice in FORMATS:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{file} is {name}, which linegraph does not read. {advice}")
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise InputError(f"{file} is a tar archive, which linegraph does not read. {_UNPACK}")
