"""Reads tables whose cells have types: DataFrames, workbooks and Parquet. Each cell becomes the text that means it."""

import io
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.readers.sheet import HEADER_ROWS_SEARCHED, MOST_COLUMNS, HeaderScore, Sheet, header_score, note_title

SPREADSHEET_ROWS = 1_048_576


class TextFrame(pd.DataFrame):
    """A sheet wrapped as a DataFrame, so that it can be a source and keep its name, row numbers and findings."""

    _metadata = ["sheet"]  # noqa: RUF012
    sheet: Sheet

    @classmethod
    def of(cls, sheet: Sheet) -> "TextFrame":
        """Wrap a sheet as a DataFrame."""
        frame = cls(sheet.cells)
        frame.sheet = sheet
        return frame


def text_of(value: Any) -> str:
    """The text that a CSV file would hold for a typed value. A missing value is blank, and a list is joined by tabs."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, list | np.ndarray):
        return "\t".join(map(text_of, value))
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return _float_text(value)
    if isinstance(value, datetime) and value.year <= 1900:  # A spreadsheet's time of day, or one past 24:00.
        naive = value.replace(tzinfo=None)
        midnight = naive.replace(hour=0, minute=0, second=0, microsecond=0)
        return _clock_text(naive - min(midnight, datetime(1899, 12, 31)))
    if isinstance(value, time):
        if value.utcoffset() is not None:
            return value.isoformat("seconds")
        return _clock_text(datetime.combine(datetime.min, value, tzinfo=None) - datetime.min)
    if isinstance(value, timedelta):
        return _clock_text(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _float_text(value: float | np.floating) -> str:
    """A float as text: blank for NaN, and with no decimals if it is whole."""
    if np.isnan(value):
        return ""
    is_whole = float(value).is_integer() and abs(float(value)) < 2**53
    return str(int(value)) if is_whole else str(value)


def _clock_text(since_midnight: timedelta) -> str:
    """A time as HH:MM:SS, whose hours may pass 24."""
    seconds = round(since_midnight.total_seconds())
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def read_frame(frame: pd.DataFrame, file: str, report: Report) -> Sheet:
    """Turn a DataFrame into a sheet. A named index counts as columns, and rows are numbered by position, from zero."""
    if isinstance(frame, TextFrame):
        for finding in frame.sheet.report.findings:
            report.add(finding.file, finding.kind, finding.action, finding.count, finding.examples)
        return replace(frame.sheet, report=report)
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    body = pd.DataFrame({number: _column_texts(column) for number, (_, column) in enumerate(frame.items())})
    return Sheet.of(file, [text_of(name) or " " for name in frame.columns], body, report)


def _column_texts(column: pd.Series) -> Any:
    """A column of any dtype as an array of text."""
    if column.dtype == TEXT:
        return column.fillna("").array
    if column.dtype == object:
        return pd.array([text_of(value) for value in column], dtype=TEXT)
    codes, values = pd.factorize(column)
    return pd.array([*map(text_of, values), ""], dtype=TEXT).take(codes)  # A missing value's code is -1.


def read_parquet(data: bytes, file: str, report: Report) -> Sheet:
    """Read the bytes of a Parquet file as a sheet."""
    return read_frame(parquet_frame(data, file), file, report)


def parquet_frame(data: bytes, file: str) -> pd.DataFrame:
    """Read the bytes of a Parquet file as a DataFrame, refusing one that is too large or damaged."""
    from pyarrow import parquet

    try:
        opened = parquet.ParquetFile(io.BytesIO(data))
        limits.enforce(opened.metadata.num_rows, limits.ROWS, f"{file} has {{}} rows")
        limits.enforce(opened.metadata.num_rows * opened.metadata.num_columns, limits.CELLS, f"{file} has {{}} cells")
        table = opened.read()
        table.validate(full=True)
        return table.to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{file} is a damaged Parquet file: {error}") from None


class _Header(NamedTuple):
    """A row of a worksheet that may be the header of the workbook's table, with its score as a header."""

    score: HeaderScore
    row: int  # Counted from zero.
    worksheet: Any


def read_workbook(data: bytes, file: str, known: Collection[str], report: Report) -> Sheet:
    """Read one table from an .xlsx file: that of the first worksheet whose header has the most `known` names."""
    try:
        candidates = _possible_headers(data, known)
        if not candidates:
            raise InputError(f"{file} is empty.")
        _, header_row, worksheet = max(candidates, key=lambda header: header.score)
        typed_rows = islice(worksheet.rows(), SPREADSHEET_ROWS)
        rows = [[text_of(cell) for cell in cells[:MOST_COLUMNS]] for cells in typed_rows]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{file} is a damaged workbook: {error}") from None
    with_text = dict.fromkeys(header.worksheet for header in candidates if header.score.filled_cells)
    skipped = list(dict.fromkeys(repr(other.title) for other in with_text if other is not worksheet))
    report.add(file, f"worksheet other than {worksheet.title!r}", "skipped", len(skipped), skipped)
    note_title(file, rows[:header_row], report)
    # The header is padded along with the rows below it, so that the body is at least as wide.
    columns = dict(enumerate(zip_longest(*rows[header_row:], fillvalue="")))
    body = pd.DataFrame(columns, index=range(header_row + 1, len(rows) + 1), dtype=TEXT).iloc[1:]
    return Sheet.of(file, rows[header_row], body, report)


def _possible_headers(data: bytes, known: Collection[str]) -> list[_Header]:
    """Score the top rows of every worksheet as headers."""
    from linegraph.readers.workbooks import read_worksheets  # Importing openpyxl is slow.

    candidates = []
    for worksheet in read_worksheets(data):
        for row, cells in enumerate(islice(worksheet.rows(), HEADER_ROWS_SEARCHED)):
            score = header_score([text_of(cell) for cell in cells], known)
            candidates.append(_Header(score, row, worksheet))
    return candidates
