"""Reads CSV and its kin, finding the separator and the header."""

import csv
import io
import re
import warnings
from codecs import BOM_UTF8
from collections.abc import Collection
from itertools import islice

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.model.text import TEXT
from linegraph.readers.decoding import as_utf8
from linegraph.readers.sheet import HEADER_ROWS_SEARCHED, MOST_COLUMNS, Reading, Sheet, header_score, note_title

SEPARATORS = ",;\t|"
LARGE_BYTES = 2**20
SPARE_COLUMNS = 2
"""Read past the header's width, to notice rows that overflow it."""


def read_delimited(data: bytes, file: str, known: Collection[str], reading: Reading) -> Sheet:
    data = as_utf8(data, file, reading.encoding, reading.report)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = data.count(b"\n") + 1
    limits.enforce(lines, limits.ROWS, f"{file} has {{}} rows")
    top = [line.decode() for line in islice(io.BytesIO(data), HEADER_ROWS_SEARCHED)] or [""]
    candidates = [
        (_split(line, separator), number, separator) for number, line in enumerate(top) for separator in SEPARATORS
    ]
    header, row, separator = max(candidates, key=lambda candidate: header_score(candidate[0], known))
    limits.enforce(len(header), MOST_COLUMNS, f"{file} has {{}} columns")
    limits.enforce(lines * len(header), limits.CELLS, f"{file} has {{}} cells")
    note_title(file, [_split(line, separator) for line in top[:row]], reading.report)

    start = sum(len(line.encode()) for line in top[: row + 1])
    body = _regular_rows(data, start, separator, len(header)) if len(data) >= LARGE_BYTES else None
    if body is None:
        body = _any_rows(memoryview(data)[start:], separator, len(header) + SPARE_COLUMNS, file, row)
    body.index += row + 2
    sheet = Sheet.of(file, header, body, reading.report, decimal_comma=separator != ",")
    if b'"' in data and len(body) + row + 2 < lines:
        swallowed = rf"\n(?:[^\n{re.escape(separator)}]*{re.escape(separator)}){{{min(max(len(header) - 1, 2), 100)}}}"
        for column in sheet.cells:
            sheet.refuse(
                sheet[column].str.contains(swallowed).to_numpy(), "a quotation mark runs on into later rows", column
            )
    return sheet


def _regular_rows(data: bytes, start: int, separator: str, width: int) -> pd.DataFrame | None:
    """Arrow is ten times as fast as pandas. None unless each line is one whole row, which both would read alike."""
    end = len(data.rstrip(b"\n"))
    if (
        b' "' in data
        or b"\0" in data
        or data.count(b'"', start) % 2
        or data.startswith(BOM_UTF8, start)
        or end <= start
    ):
        return None
    names, is_huge = list(map(str, range(width))), len(data) > 2**26  # Threads and large blocks cost memory.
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


def _any_rows(data: memoryview, separator: str, width: int, file: str, row: int) -> pd.DataFrame:
    """`row` is the header's, from zero."""
    text = io.BytesIO(b"".join([separator.join(map(str, range(width))).encode(), b"\n", data]))
    try:
        with warnings.catch_warnings(action="ignore"):
            chunks = pd.read_csv(
                text,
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
        if found := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            raise InputError(
                f"{file}: row {int(found[1]) + row + 1} opens a quotation mark that is never closed."
            ) from None
        raise InputError(f"{file} cannot be read as a table: {error}") from None


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
