"""Reads CSV and its kin, finding the separator and the header."""

import csv
import io
import re
from codecs import BOM_UTF8
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.model.text import TEXT
from linegraph.readers.decoding import as_utf8
from linegraph.readers.sheet import HEADER_ROWS_SEARCHED, MOST_COLUMNS, Reading, Sheet, header_score, note_title

SEPARATORS = ",;\t|"
HUGE_BYTES = 2**26
"""The size above which Arrow gets threads and large blocks, which cost memory."""
SPARE_COLUMNS = 2
"""How many columns are read past the header's width, to notice rows that overflow it."""


class Header(NamedTuple):
    """A line of a file, read as the names of its columns."""

    names: list[str]
    row: int  # Counted from zero.
    separator: str


def read_delimited(data: bytes, file: str, known: Collection[str], reading: Reading) -> Sheet:
    """Read the bytes of a CSV file or the like. Its header is the row near the top with the most `known` names."""
    data = as_utf8(data, file, reading.encoding, reading.report)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    line_count = data.count(b"\n") + 1
    limits.enforce(line_count, limits.ROWS, f"{file} has {{}} rows")
    top_lines = [line.decode() for line in islice(io.BytesIO(data), HEADER_ROWS_SEARCHED)] or [""]
    names, header_row, separator = _find_header(top_lines, known)
    limits.enforce(len(names), MOST_COLUMNS, f"{file} has {{}} columns")
    limits.enforce(line_count * len(names), limits.CELLS, f"{file} has {{}} cells")
    note_title(file, [_split(line, separator) for line in top_lines[:header_row]], reading.report)

    body_start = sum(len(line.encode()) for line in top_lines[: header_row + 1])
    body = _regular_rows(data, body_start, separator, len(names))
    if body is None:
        body = _any_rows(memoryview(data)[body_start:], separator, len(names) + SPARE_COLUMNS, file, header_row)
    body.index += header_row + 2
    sheet = Sheet.of(file, names, body, reading.report, decimal_comma=separator != ",")
    has_fewer_rows_than_lines = len(body) + header_row + 2 < line_count
    if b'"' in data and has_fewer_rows_than_lines:
        _refuse_swallowed_rows(sheet, separator, len(names))
    return sheet


def _find_header(lines: list[str], known: Collection[str]) -> Header:
    """Find the header among a file's top lines: the first line and separator with the best `header_score`."""
    candidates = [
        Header(_split(line, separator), row, separator) for row, line in enumerate(lines) for separator in SEPARATORS
    ]
    return max(candidates, key=lambda header: header_score(header.names, known))


def _refuse_swallowed_rows(sheet: Sheet, separator: str, width: int) -> None:
    """Refuse a cell that holds what look like whole rows, as it does after a stray quotation mark."""
    mark = re.escape(separator)
    marks_in_a_row = min(max(width - 1, 2), 100)
    whole_row = rf"\n(?:[^\n{mark}]*{mark}){{{marks_in_a_row}}}"
    for column in sheet.cells:
        swallows = sheet[column].str.contains(whole_row).to_numpy()
        sheet.refuse(swallows, "a quotation mark runs on into later rows", column)


def _regular_rows(data: bytes, start: int, separator: str, width: int) -> pd.DataFrame | None:
    """Read the rows from byte `start` on with Arrow, which is ten times as fast as pandas.

    Returns None unless each line is one whole row, since only then do Arrow and pandas read a file alike.
    """
    if not data:  # As for each optional file that a feed lacks.
        return pd.DataFrame()
    end = len(data.rstrip(b"\n"))
    if (
        b' "' in data
        or b"\0" in data
        or data.count(b'"', start) % 2
        or data.startswith(BOM_UTF8, start)
        or end <= start
    ):
        return None
    names = [str(number) for number in range(width)]
    is_huge = len(data) > HUGE_BYTES
    try:
        rows = arrow_csv.read_csv(
            pa.BufferReader(memoryview(data)[start:end]),
            arrow_csv.ReadOptions(column_names=names, block_size=2**24 if is_huge else 2**22, use_threads=is_huge),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowException:
        return None
    if len(rows) != data.count(b"\n", start, end) + 1:
        return None
    return pd.DataFrame({name: pd.array(rows[name], TEXT) for name in names}, copy=False)


def _any_rows(body: memoryview, separator: str, width: int, file: str, header_row: int) -> pd.DataFrame:
    """Read rows of any length with pandas, cutting or padding each to `width` cells."""
    numbered_header = separator.join(str(number) for number in range(width)).encode()
    try:
        # With one dtype for all, and `usecols` to cut long rows, pandas has nothing to warn of.
        chunks = pd.read_csv(
            io.BytesIO(b"".join([numbered_header, b"\n", body])),
            sep=separator,
            dtype=TEXT,
            na_filter=False,
            usecols=range(width),
            index_col=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=max(1000, 2_000_000 // width),
        )
        return pd.concat(chunks, ignore_index=True).fillna("")
    except ValueError as error:
        if unclosed := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            row = int(unclosed[1]) + header_row + 1
            raise InputError(f"{file}: row {row} opens a quotation mark that is never closed.") from None
        raise InputError(f"{file} cannot be read as a table: {error}") from None


def _split(line: str, separator: str) -> list[str]:
    """Split one line of CSV into its cells. The list is empty if the line is not valid CSV."""
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
