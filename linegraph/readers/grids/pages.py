"""Reads the cells of a file or DataFrame as they lie, with no row taken for a header."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.report import Action, Report
from linegraph.readers.decoding import as_utf8
from linegraph.readers.files import PARQUET, is_zip, path_of, unpacked
from linegraph.readers.sheet import MOST_COLUMNS, Reading
from linegraph.readers.typed import parquet_frame, text_of

MOST_CELLS = 2_000_000
"""A table with more cells than this is not tried as a grid, so that its own error comes soon."""
MOST_ROWS = 20_000
SEPARATORS = "\t;,|"
"""The separators of a text file's cells, likeliest first. A comma may be a decimal mark, and a bar a passing train."""

Cell = tuple[int, int]
"""A row and a column of a page, each counted from 0."""


@dataclass(frozen=True, eq=False)
class Page:
    """The raw cells of one file, DataFrame or worksheet, with no row taken for a header.

    A page collects notes about its cells for the report, and can name a cell's place in a message.
    """

    file: str
    cells: np.ndarray
    """The trimmed text of each cell, by row and column."""
    report: Report
    title: str = ""
    """The name of the worksheet, if the page is one."""
    first_row: int = 1
    """The number that the user knows the top row by. A DataFrame's header is -1."""
    _notes: dict[tuple[str, Action], list[Cell]] = field(default_factory=dict)

    def place(self, row: int, column: int) -> str:
        """Where a cell is, as the user would count it: `row 3, column 2`."""
        number = row + self.first_row
        row_name = "the header" if number < 0 else f"row {number}"
        return f"{row_name}, column {column + 1}"

    def note(self, cells: Iterable[Cell], kind: str, action: Action) -> None:
        """Keep a note about some cells until `report_notes` is called."""
        self._notes.setdefault((kind, action), []).extend(cells)

    def report_notes(self) -> None:
        """Add the page's collected notes to the report, as one finding for each kind of note."""
        for (kind, action), cells in self._notes.items():
            self.report.add(self.file, kind, action, len(cells), map(self._place_and_text, sorted(cells)))

    def refusal(self, cell: Cell, cause: str) -> InputError:
        """The error to raise about one cell, which shows its place and its text."""
        return InputError(f"{self.file}: {self._place_and_text(cell)}: {cause}.")

    def _place_and_text(self, cell: Cell) -> str:
        return f"{self.place(*cell)}: {self.cells[cell][:80]!r}"


def map_cells(function: Callable[[str], Any], cells: np.ndarray) -> np.ndarray:
    """Apply a function to the text of every cell, calling it once for each distinct text. The result holds objects."""
    return np.frompyfunc(cache(function), 1, 1)(cells)


def pages_of(source: Any, reading: Reading) -> list[Page]:
    """Read a file or DataFrame as one page, or a workbook as a page for each visible worksheet."""
    if isinstance(source, pd.DataFrame):
        return [_frame_page(source, "the DataFrame", reading.report)]
    data, file = unpacked(path_of(source))
    if is_zip(data):
        return _workbook_pages(data, file, reading.report)
    if data.startswith(PARQUET):
        return [_frame_page(parquet_frame(data, file), file, reading.report)]
    rows = _delimited_rows(as_utf8(data, file, reading.encoding, reading.report))
    return [] if rows is None else [Page(file, _cells_of(rows), reading.report)]


def _delimited_rows(utf8: bytes) -> list[list[str]] | None:
    """Split delimited text into rows of cells, or return None if it is too long or too broken to be a grid."""
    lines = list(islice(io.TextIOWrapper(io.BytesIO(utf8), "utf-8"), MOST_ROWS + 1))
    if len(lines) > MOST_ROWS:
        return None
    separator = _separator_of(lines)
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    quote_runs_on = any("\n" in cell and cell.count(separator) > 1 for row in rows for cell in row)
    return None if quote_runs_on else rows


def _separator_of(lines: list[str]) -> str:
    """The first of `SEPARATORS` that most lines contain, or else a comma."""
    filled = [line for line in lines if line.strip()]
    for separator in SEPARATORS:
        if 2 * sum(separator in line for line in filled) > len(filled):
            return separator
    return ","


def _cells_of(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    """Turn rows of any values into a 2-D array of trimmed text, which is empty if there are too many for a grid."""
    width = max(map(len, rows), default=0)
    if len(rows) > MOST_ROWS or width > MOST_COLUMNS or len(rows) * width > MOST_CELLS:
        return np.full((0, 0), "", object)
    cells = np.full((len(rows), width), "", object)
    for number, row in enumerate(rows):
        cells[number, : len(row)] = [" ".join(text_of(value).split()) for value in row]
    return cells


def _frame_page(frame: pd.DataFrame, file: str, report: Report) -> Page:
    """Turn a DataFrame into a page. Its header and index become cells too, unless they merely number the cells."""
    frame = frame.iloc[: MOST_ROWS + 1]
    if not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis([name or "" for name in frame.index.names]).reset_index(allow_duplicates=True)
    rows = list(frame.itertuples(index=False))
    if list(frame.columns) == list(range(frame.shape[1])):
        return Page(file, _cells_of(rows), report, first_row=0)
    header = [_header_as_written(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    return Page(file, _cells_of([*header, *rows]), report, first_row=-len(header))


def _header_as_written(column_names: Iterable[Any]) -> list[str]:
    """Undo the column names that pandas makes up: `Unnamed: 3` for a blank, and `Sat.1` for a second `Sat`."""
    names = [text_of(name) for name in column_names]
    names = ["" if name.startswith("Unnamed: ") else name for name in names]
    header = []
    for position, name in enumerate(names):
        stem = re.sub(r"\.[1-9][0-9]*$", "", name)
        header.append(stem if stem in names[:position] else name)
    return header


def _workbook_pages(data: bytes, file: str, report: Report) -> list[Page]:
    """A page for each visible worksheet of a workbook. Hidden ones are reported as skipped."""
    from linegraph.readers.workbooks import read_worksheets  # Importing openpyxl is slow.

    try:
        worksheets = read_worksheets(data)
        pages = []
        for worksheet in worksheets:
            if not worksheet.visible:
                report.add(file, "hidden worksheet", "skipped", 1, [repr(worksheet.title)])
                continue
            name = f"{file}, worksheet {worksheet.title!r}" if len(worksheets) > 1 else file
            pages.append(Page(name, _cells_of(list(islice(worksheet.rows(), MOST_ROWS + 1))), report, worksheet.title))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{file} is a damaged workbook: {error}") from None
    return pages
