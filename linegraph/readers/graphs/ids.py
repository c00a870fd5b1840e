"""Ids of nodes and arcs as spreadsheets and DataFrames leave them, and rows that are no arc."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.text import fitting
from linegraph.readers.sheet import Sheet

_DECIMAL = r"^(-?[0-9]+)\.0+$"
_TOTAL = r"(?i)(?:(?:grand|sub) ?)?(?:totals?|sum|summe|gesamt|somme|totale|合计|总计|總計):?"
_NOT_A_UNIT = ("", "nan", "na", "n/a", "null", "none", "inf", "infinity", "forbidden", "banned")


def without_decimals(ids: pd.Series) -> pd.Series:
    return ids.str.replace(_DECIMAL, r"\1", regex=True)


def with_one_spelling(sheet: Sheet, ends: list[str]) -> Sheet:
    """A column that had a blank in pandas has `2.0`, where the other has `2`."""
    ids = pd.Series(pd.concat([sheet[end] for end in ends]).unique())
    if without_decimals(ids).duplicated().any():
        for end in ends:
            sheet.note(
                sheet[end].str.match(_DECIMAL).to_numpy(), "id with a decimal zero, taken as whole", "noted", end
            )
        sheet = replace(sheet, cells=sheet.cells.assign(**{end: without_decimals(sheet[end]) for end in ends}))
    return sheet.respelled(*ends, doubting=False)


def positions_among(cells: pd.Series, ids: pd.Series | pd.Index) -> np.ndarray:
    """Where each is among the unique `ids`, with or without a decimal zero, or -1."""
    found, whole = pd.Index(ids).get_indexer(cells), pd.Index(without_decimals(pd.Series(ids)))
    return np.where(found < 0, whole.get_indexer(without_decimals(cells)), found) if whole.is_unique else found


def without_other_rows(sheet: Sheet, column: Mapping[str, str]) -> Sheet:
    """A row of units under the header, and rows of totals."""
    ends, weight = [column["origin"], column["destination"]], column["weight"]
    if len(sheet) < 2:
        return sheet
    blanks = np.sum([sheet.blank(end) for end in ends], axis=0)
    labels = [sheet[name].pipe(fitting, _TOTAL).to_numpy() for name in {*ends, sheet.cells.columns[0]}]
    totals = (blanks > 0) & np.any(labels, axis=0)
    first_cell = sheet.cells.iloc[-1, 0]
    totals[-1] |= blanks[-1] == 2 or (sheet.cells.columns[0] not in ends and bool(re.fullmatch(_TOTAL, first_cell)))
    units, said = np.zeros(len(sheet), bool), sheet[weight].iloc[0].lower()
    if said not in _NOT_A_UNIT and not any(map(str.isdigit, said)):
        first = sheet.cells[ends].iloc[0]
        units[0] = not any(sheet[end].iloc[1:].isin(first[first != ""]).any() for end in ends)
    sheet.note(units, "row of units", "skipped", weight)
    sheet.note(totals & ~units, "row of totals", "skipped", *ends, weight)
    return sheet.where(~(units | totals))
