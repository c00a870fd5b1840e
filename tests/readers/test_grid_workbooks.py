"""Workbooks about which openpyxl warns are read as pages with the same values, and with no warning."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.readers.grids.pages import pages_of
from linegraph.readers.sheet import Reading

pytestmark = pytest.mark.filterwarnings("error")

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["Station", None, 101], [], ["Alder", time(8, 5), timedelta(hours=25)], [datetime(2026, 3, 8, 9), 8.5]]
CELLS = [["Station", "", "101"], ["", "", ""], ["Alder", "08:05:00", "25:00:00"], ["2026-03-08 09:00:00", "8.5", ""]]
EDITS = {
    "no default style": ("xl/styles.xml", "<cellStyles.*</cellStyles>", ""),
    "extension": (SHEET, "</worksheet>", '<extLst><ext uri="{1}"/></extLst></worksheet>'),
    "odd header": (SHEET, "</worksheet>", "<headerFooter><oddHeader>Line 1</oddHeader></headerFooter></worksheet>"),
    "sheet that is not there": ("xl/workbook.xml", "</sheets>", '<sheet name="Macro" sheetId="9"/></sheets>'),
    "name on no sheet": (
        "xl/workbook.xml",
        "<definedNames ?/>",
        '<definedNames><definedName name="x" localSheetId="7">A1</definedName></definedNames>',
    ),
}


def edited_workbook(folder, part, pattern, replacement):
    """The path of a workbook of ROWS, with a pattern replaced in one of its parts."""
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    saved = io.BytesIO()
    book.save(saved)
    path = folder / "grid.xlsx"
    with zipfile.ZipFile(saved) as original, zipfile.ZipFile(path, "w") as edited:
        for name in original.namelist():
            text = original.read(name).decode()
            edited.writestr(name, re.sub(pattern, replacement, text) if name == part else text)
    return path


def cells_of(path):
    (page,) = pages_of(path, Reading(Report()))
    return page.cells.tolist()


@pytest.mark.parametrize("edit", EDITS)
def test_what_openpyxl_warns_of_is_left_unread(tmp_path, monkeypatch, edit):
    path = edited_workbook(tmp_path, *EDITS[edit])
    with pytest.warns(UserWarning):
        list(openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True).active.values)
    with monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        assert cells_of(path) == CELLS


def test_a_date_out_of_range_is_an_error_value(tmp_path):
    path = edited_workbook(tmp_path, SHEET, r"<v>46089[.\d]*</v>", "<v>99999999</v>")
    assert cells_of(path)[3][0] == "#VALUE!"


def test_a_damaged_list_of_parts_is_refused_with_no_warning(tmp_path):
    path = edited_workbook(tmp_path, "xl/_rels/workbook.xml.rels", "<Relationship ", '<Relationship Odd="1" ')
    with pytest.raises(InputError, match=r"damaged workbook: .*Odd"):
        cells_of(path)
