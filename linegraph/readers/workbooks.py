"""Reads the values in the cells of an Excel workbook, and nothing else.

openpyxl's `load_workbook` also reads named styles, print areas, headers, charts and extensions, and warns of each that
it could not write back. A warning cannot be silenced for one thread alone, so only its parsers of values are used here.
"""

import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from openpyxl.packaging.relationship import RelationshipList, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import ROW_TAG, WorkSheetParser
from openpyxl.xml.constants import ARC_STYLE
from openpyxl.xml.functions import fromstring, iterparse


class Worksheet(NamedTuple):
    """The name and the values of one worksheet."""

    title: str
    visible: bool
    rows: Callable[[], Iterator[list[Any]]]
    """Reads the values from the top left corner on, with None for an empty cell. Each row ends with its last cell."""


def read_worksheets(data: bytes) -> list[Worksheet]:
    """Open each worksheet of an .xlsx file. A damaged file raises whatever its parser does."""
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    _check_list_of_parts(reader)
    styles = _stylesheet(reader)
    worksheets = []
    for sheet in reader.parser.sheets:
        if not sheet.id:  # Old files with macros list sheets that are not there.
            continue
        part = reader.parser.rels[sheet.id]
        if part.target in reader.valid_files and "chartsheet" not in part.Type:
            rows = partial(_rows_of, reader, part.target, styles)
            worksheets.append(Worksheet(sheet.name, sheet.state == "visible", rows))
    return worksheets


def _check_list_of_parts(reader: ExcelReader) -> None:
    """Raise an error if a workbook's list of its parts is damaged. openpyxl would first warn, and fail only later."""
    path = get_rels_path(reader.parser.workbook_part_name)
    RelationshipList.from_tree(fromstring(reader.archive.read(path)))


def _stylesheet(reader: ExcelReader) -> Stylesheet:
    """A workbook's styles, which tell the numbers that are dates or times. They are empty if it has none."""
    if ARC_STYLE not in reader.valid_files:
        return Stylesheet()
    return Stylesheet.from_tree(fromstring(reader.archive.read(ARC_STYLE)))


def _rows_of(reader: ExcelReader, path: str, styles: Stylesheet) -> Iterator[list[Any]]:
    """Yield the values in each row of the worksheet at `path` in the archive. A row that the file omits is empty."""
    with reader.archive.open(path) as xml:
        parser = WorkSheetParser(xml, reader.shared_strings, data_only=True)
        rows_yielded = 0
        for _, element in iterparse(xml):
            if element.tag != ROW_TAG:
                continue
            number, cells = parser.parse_row(element)
            element.clear()
            if number <= rows_yielded:
                continue
            for _ in range(rows_yielded + 1, number):
                yield []
            values = {cell["column"]: _value_of(cell, styles, reader.wb.epoch) for cell in cells}
            width = cells[-1]["column"] if cells else 0
            yield [values.get(column) for column in range(1, width + 1)]
            rows_yielded = number


def _value_of(cell: dict[str, Any], styles: Stylesheet, epoch: Any) -> Any:
    """The value of a parsed cell. A number styled as a date, a time or a duration is converted to that type."""
    value = cell["value"]
    style = cell["style_id"]
    if cell["data_type"] != "n" or style not in styles.date_formats:
        return value
    try:
        return from_excel(value, epoch, timedelta=style in styles.timedelta_formats)
    except (OverflowError, ValueError):
        return "#VALUE!"
