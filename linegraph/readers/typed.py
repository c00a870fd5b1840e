"""Reads tables whose cells have types: DataFrames, workbooks and Parquet. Each cell becomes the text that means it."""

import io
import warnings
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.readers.sheet import HEADER_ROWS_SEARCHED, MOST_COLUMNS, Sheet, header_score, note_title

SPREADSHEET_ROWS = 1_048_576


class TextFrame(pd.DataFrame):
    """A sheet that goes wherever a DataFrame may. It keeps its name, its row numbers and what was found in it."""

    _metadata = ["sheet"]  # noqa: RUF012
    sheet: Sheet

    @classmethod
    def of(cls, sheet: Sheet) -> "TextFrame":
        frame = cls(sheet.cells)
        frame.sheet = sheet
        return frame


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, list | np.ndarray):
        return "\t".join(map(text_of, value))
    if (
        value is None
        or value is pd.NA
        or value is pd.NaT
        or (isinstance(value, float | np.floating) and np.isnan(value))
    ):
        return ""
    if isinstance(value, float | np.floating):
        return str(int(value)) if float(value).is_integer() and abs(float(value)) < 2**53 else str(value)
    if isinstance(value, datetime) and value.year <= 1900:  # A spreadsheet's time of day, or one past 24:00.
        naive = value.replace(tzinfo=None)
        value = naive - min(naive.replace(hour=0, minute=0, second=0, microsecond=0), datetime(1899, 12, 31))
    if isinstance(value, time) and value.utcoffset() is not None:
        return value.isoformat("seconds")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def read_frame(frame: pd.DataFrame, file: str, report: Report) -> Sheet:
    """A named index counts as columns. Rows are numbered by position, from zero."""
    if isinstance(frame, TextFrame):
        for found in frame.sheet.report.findings:
            report.add(found.file, found.kind, found.action, found.count, found.examples)
        return replace(frame.sheet, report=report)
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    body = pd.DataFrame({number: _texts(column) for number, (_, column) in enumerate(frame.items())})
    return Sheet.of(file, [text_of(name) or " " for name in frame.columns], body, report)


def read_parquet(data: bytes, file: str, report: Report) -> Sheet:
    return read_frame(parquet_frame(data, file), file, report)


def parquet_frame(data: bytes, file: str) -> pd.DataFrame:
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


def read_workbook(data: bytes, file: str, known: Collection[str], report: Report) -> Sheet:
    """The first worksheet whose header fits best."""
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            candidates = []
            for page in book.worksheets:
                page.reset_dimensions()  # Programs often write a wrong size.
                top = islice(page.iter_rows(values_only=True), HEADER_ROWS_SEARCHED)
                candidates += [
                    (header_score([text_of(cell) for cell in cells], known), row, page) for row, cells in enumerate(top)
                ]
            if not candidates:
                raise InputError(f"{file} is empty.")
            _, row, page = max(candidates, key=lambda candidate: candidate[0])
            cells = islice(page.iter_rows(values_only=True), SPREADSHEET_ROWS)
            rows = [[text_of(cell) for cell in each[:MOST_COLUMNS]] for each in cells]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{file} is a damaged workbook: {error}") from None
    others = list(dict.fromkeys(repr(each.title) for score, _, each in candidates if each is not page and score[1]))
    report.add(file, f"worksheet other than {page.title!r}", "skipped", len(others), others)
    note_title(file, rows[:row], report)
    columns = dict(enumerate(zip_longest(*rows[row:], fillvalue="")))
    body = pd.DataFrame(columns, index=range(row + 1, len(rows) + 1), dtype=TEXT).iloc[1:]
    return Sheet.of(file, rows[row], body, report)


def _texts(column: pd.Series) -> Any:
    if column.dtype == TEXT:
        return column.fillna("").array
    if column.dtype == object:
        return pd.array([text_of(value) for value in column], dtype=TEXT)
    codes, values = pd.factorize(column)
    return pd.array([*map(text_of, values), ""], dtype=TEXT).take(codes)
