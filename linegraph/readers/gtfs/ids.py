"""Mends ids as a spreadsheet or pandas leaves them: written as floats, or followed by a row of totals."""

import re
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal

import pandas as pd

from linegraph.model.text import fitting
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.sheet import Sheet

_NUMBER = re.compile(r"-?[0-9]{1,30}(?:[.,]0+|(?:[.,][0-9]{1,30})?[eE]\+[0-9]{1,2})?")
_TOTALS = "(?:grand |sub-? ?)?total(?:s|e|es)?|sum|summe|gesamt|totaal|итого|всего|合计|总计|合計"
_FOOTER = f"(?i)[-=`]{{3,}}|(?:{_TOTALS})(?: .*|:)?"


def with_ids(sheet: Sheet, ids: pd.Series | pd.Index, *columns: str) -> Sheet:
    """Mend the cells of `columns` that refer to one of `ids` as a float, such as 10.0 for 10, or the reverse."""
    for column in columns:
        if column not in sheet:
            continue
        written = pd.Index(sheet[column].unique())
        unknown = written[pd.Index(ids).get_indexer(written) < 0]
        meant = _ids_of_equal_value([text for text in unknown if _NUMBER.fullmatch(text)], ids)
        if meant:
            to_mend = sheet[column].isin(meant)
            sheet.note(to_mend.to_numpy(), "id written as a float, taken as the whole number", "repaired", column)
            sheet = sheet.with_columns({column: sheet[column].mask(to_mend, sheet[column].map(meant))})
    return sheet


def _ids_of_equal_value(numbers: list[str], ids: pd.Series | pd.Index) -> dict[str, str]:
    """Map each text in `numbers` to the id with the same numeric value, such as `10.0` to `10`, if exactly one has it.

    One of the two must be written as a float, so `007` is not mapped to `7`.
    """
    if not numbers:
        return {}
    ids_by_value = defaultdict(list)
    for text in ids.tolist():
        if _NUMBER.fullmatch(text):
            ids_by_value[_value(text)].append(text)
    meant = {}
    for text in numbers:
        equal = ids_by_value[_value(text)]
        if len(equal) == 1 and (_is_float(text) or _is_float(equal[0])):
            meant[text] = equal[0]
    return meant


def _value(number: str) -> Decimal:
    """The exact value of a number that is written with a decimal point, a decimal comma or neither."""
    return Decimal(number.replace(",", "."))


def _is_float(number: str) -> bool:
    """Whether a number is written with a decimal mark or an exponent."""
    return bool(re.search("[.,eE]", number))


def without_totals(feed: Feed, sheet: Sheet, id_column: str, name_column: str, used_in: Mapping[str, str]) -> Sheet:
    """Skip a spreadsheet's footer: rows with an id such as `Total`, no name, and nothing that refers to them.

    `used_in` gives the files that may refer to such an id, each with its column.
    """
    totals = fitting(sheet[id_column], _FOOTER) & fitting(sheet[name_column], r"[0-9., ]*")
    for file, column in used_in.items():
        if totals.any():
            totals &= ~sheet[id_column].isin(feed.glance(file, column)[column])
    return sheet.skip(totals.to_numpy(), "row of totals or other footer", id_column)
