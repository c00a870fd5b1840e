"""Mends ids of nodes and arcs as spreadsheets and DataFrames leave them, and skips rows that are no arc."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from linegraph.model.text import fitting
from linegraph.readers.sheet import Sheet

_DECIMAL = r"^(-?[0-9]+)\.0+$"
_TOTAL = r"(?i)(?:(?:grand|sub) ?)?(?:totals?|sum|summe|gesamt|somme|totale|合计|总计|總計):?"
_NOT_A_UNIT = ("", "nan", "na", "n/a", "null", "none", "inf", "infinity", "forbidden", "banned")


def without_decimals(ids: pd.Series) -> pd.Series:
    """Write ids such as `2.0` as `2`."""
    return ids.str.replace(_DECIMAL, r"\1", regex=True)


def with_one_spelling(sheet: Sheet, ends: list[str]) -> Sheet:
    """Give each node one spelling in the columns of the arcs' ends.

    For example, pandas writes `2.0` in a column that had a blank, while the other column has `2` for the same node.
    """
    ids = pd.Series(pd.concat([sheet[end] for end in ends]).unique())
    if without_decimals(ids).duplicated().any():
        for end in ends:
            has_decimal = sheet[end].str.match(_DECIMAL).to_numpy()
            sheet.note(has_decimal, "id with a decimal zero, taken as whole", "noted", end)
        sheet = sheet.with_columns({end: without_decimals(sheet[end]) for end in ends})
    return sheet.respelled(*ends, doubting=False)


def positions_among(cells: pd.Series, ids: pd.Series | pd.Index) -> np.ndarray:
    """The position of each cell among the unique `ids`, or -1. Failing an exact match, `2.0` and `2` are the same."""
    exact = pd.Index(ids).get_indexer(cells)
    whole_ids = pd.Index(without_decimals(pd.Series(ids)))
    if not whole_ids.is_unique:
        return exact
    return np.where(exact < 0, whole_ids.get_indexer(without_decimals(cells)), exact)


def without_units_and_totals(sheet: Sheet, column: Mapping[str, str]) -> Sheet:
    """Skip the rows of a table of arcs that are not arcs: a row of units under the header, and rows of totals."""
    if len(sheet) < 2:
        return sheet
    ends = [column["origin"], column["destination"]]
    totals = _rows_of_totals(sheet, ends)
    units = np.zeros(len(sheet), bool)
    units[0] = _starts_with_units(sheet, ends, column["weight"])
    sheet.note(units, "row of units", "skipped", column["weight"])
    sheet.note(totals & ~units, "row of totals", "skipped", *ends, column["weight"])
    return sheet.where(~(units | totals))


def _rows_of_totals(sheet: Sheet, ends: list[str]) -> np.ndarray:
    """Which rows of a table of arcs are totals: they say `Total` or the like, and lack an origin or a destination.

    The last row also counts if it lacks both ends, or has that label in a first column that is not one of the `ends`.
    """
    first_column = sheet.cells.columns[0]
    blank_ends = np.sum([sheet.blank(end) for end in ends], axis=0)
    has_label = np.any([fitting(sheet[name], _TOTAL).to_numpy() for name in {*ends, first_column}], axis=0)
    totals = (blank_ends > 0) & has_label
    if blank_ends[-1] == 2 or (first_column not in ends and re.fullmatch(_TOTAL, sheet.cells.iloc[-1, 0])):
        totals[-1] = True
    return totals


def _starts_with_units(sheet: Sheet, ends: list[str], weight: str) -> bool:
    """Whether the first row of a table of arcs holds units: its weight is a word, and no other row has its nodes."""
    first_weight = sheet[weight].iloc[0].lower()
    if first_weight in _NOT_A_UNIT or any(map(str.isdigit, first_weight)):
        return False
    first_ends = sheet.cells[ends].iloc[0]
    return not any(sheet[end].iloc[1:].isin(first_ends[first_ends != ""]).any() for end in ends)
