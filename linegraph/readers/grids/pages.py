"""The cells of a file as they lie, with no row taken for a header."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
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
"""A larger table is not tried as a grid, so that its own error comes soon."""
MOST_ROWS = 20_000
SEPARATORS = "\t;,|"
"""A comma may be a decimal mark and a bar a train that passes, so each counts only for want of those before it."""

Cell = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Page:
    file: str
    cells: np.ndarray
    """Trimmed text, by row and column."""
    report: Report
    title: str = ""
    """A worksheet's name."""
    first_row: int = 1
    """The number that the user knows the top row by. A DataFrame's header is -1."""
    _notes: dict[tuple[str, Action], list[Cell]] = field(default_factory=dict)

    def place(self, row: int, column: int) -> str:
        number = row + self.first_row
        return f"{'the header' if number < 0 else f'row {number}'}, column {column + 1}"

    def note(self, cells: Iterable[Cell], kind: str, action: Action) -> None:
        """Notes of one kind make one finding, however many rows and blocks they come from."""
        self._notes.setdefault((kind, action), []).extend(cells)

    def report_notes(self) -> None:
        for (kind, action), cells in self._notes.items():
            self.report.add(self.file, kind, action, len(cells), map(self._shown, sorted(cells)))

    def refusal(self, cell: Cell, cause: str) -> InputError:
        return InputError(f"{self.file}: {self._shown(cell)}: {cause}.")

    def _shown(self, cell: Cell) -> str:
        return f"{self.place(*cell)}: {self.cells[cell][:80]!r}"


def pages_of(source: Any, reading: Reading) -> list[Page]:
    """One page, or one for each worksheet."""
    if isinstance(source, pd.DataFrame):
        return [_frame_page(source, "the DataFrame", reading.report)]
    data, file = unpacked(path_of(source))
    if is_zip(data):
        return _worksheets(data, file, reading.report)
    if data.startswith(PARQUET):
        return [_frame_page(parquet_frame(data, file), file, reading.report)]
    text = as_utf8(data, file, reading.encoding, reading.report)
    lines = list(islice(io.TextIOWrapper(io.BytesIO(text), "utf-8"), MOST_ROWS + 1))
    filled = [line for line in lines if line.strip()]
    separator = next((each for each in SEPARATORS if 2 * sum(each in line for line in filled) > len(filled)), ",")
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    if len(lines) > MOST_ROWS or any("\n" in cell and cell.count(separator) > 1 for row in rows for cell in row):
        return []  # The second is a quotation mark that runs on into later rows.
    return [Page(file, _block_of(rows), reading.report)]


def _block_of(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    width = max(map(len, rows), default=0)
    if len(rows) > MOST_ROWS or width > MOST_COLUMNS or len(rows) * width > MOST_CELLS:
        return np.full((0, 0), "", object)
    cells = np.full((len(rows), width), "", object)
    for number, row in enumerate(rows):
        cells[number, : len(row)] = [" ".join(text_of(cell).split()) for cell in row]
    return cells


def _frame_page(frame: pd.DataFrame, file: str, report: Report) -> Page:
    """The header is a row like any other, once the names that pandas makes up are undone."""
    frame = frame.iloc[: MOST_ROWS + 1]
    if not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis([name or "" for name in frame.index.names]).reset_index(allow_duplicates=True)
    rows = list(frame.itertuples(index=False))
    if list(frame.columns) == list(range(frame.shape[1])):
        return Page(file, _block_of(rows), report, first_row=0)
    header = []
    for level in range(frame.columns.nlevels):
        names = [text_of(name) for name in frame.columns.get_level_values(level)]
        names = ["" if name.startswith("Unnamed: ") else name for name in names]
        stems = [re.sub(r"\.[1-9][0-9]*$", "", name) for name in names]
        header.append([stem if stem in names[:at] else names[at] for at, stem in enumerate(stems)])
    return Page(file, _block_of([*header, *rows]), report, first_row=-len(header))


def _worksheets(data: bytes, file: str, report: Report) -> list[Page]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            pages = []
            for sheet in sheets:
                sheet.reset_dimensions()
                rows = list(islice(sheet.iter_rows(values_only=True), MOST_ROWS + 1))
                name = f"{file}, worksheet {sheet.title!r}" if len(sheets) > 1 else file
                if sheet.sheet_state == "visible":
                    pages.append(Page(name, _block_of(rows), report, sheet.title))
                else:
                    report.add(file, "hidden worksheet", "skipped", 1, [repr(sheet.title)])
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{file} is a damaged workbook: {error}") from None
    return pages
