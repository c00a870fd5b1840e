"""Ids as a spreadsheet or pandas leaves them: written as floats, or followed by a row of totals."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import pandas as pd

from linegraph.model.text import fitting
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.sheet import Sheet

_NUMBER = re.compile(r"-?[0-9]{1,30}(?:[.,]0+|(?:[.,][0-9]{1,30})?[eE]\+[0-9]{1,2})?")
_TOTALS = "(?:grand |sub-? ?)?total(?:s|e|es)?|sum|summe|gesamt|totaal|итого|всего|合计|总计|合計"
_FOOTER = f"(?i)[-=`]{{3,}}|(?:{_TOTALS})(?: .*|:)?"


def with_ids(sheet: Sheet, ids: pd.Series | pd.Index, *columns: str) -> Sheet:
    """Where a cell of `columns` is none of `ids`, but 10.0 for the id 10 or the reverse, it becomes that id."""
    for column in columns:
        if column not in sheet:
            continue
        written = pd.Index(sheet[column].unique())
        strangers = [text for text in written[pd.Index(ids).get_indexer(written) < 0] if _NUMBER.fullmatch(text)]
        if meant := _meant(strangers, ids):
            floats = sheet[column].isin(meant)
            sheet.note(floats.to_numpy(), "id written as a float, taken as the whole number", "repaired", column)
            mended = sheet[column].mask(floats, sheet[column].map(meant))
            sheet = replace(sheet, cells=sheet.cells.assign(**{column: mended}))
    return sheet


def _meant(strangers: list[str], ids: pd.Series | pd.Index) -> dict[str, str]:
    """The one id that has each stranger's value. 007 and 7 stay apart, since neither is a float."""
    by_value = defaultdict(list)
    for text in ids.tolist() if strangers else ():
        if _NUMBER.fullmatch(text):
            by_value[Decimal(text.replace(",", "."))].append(text)
    equal = {text: by_value[Decimal(text.replace(",", "."))] for text in strangers}
    return {text: same[0] for text, same in equal.items() if len(same) == 1 and re.search("[.,eE]", text + same[0])}


def without_totals(feed: Feed, sheet: Sheet, column: str, name: str, users: Mapping[str, str]) -> Sheet:
    """Skip rows with an id such as `Total` and no `name`, unless `users`, a column in each of some files, holds it."""
    totals = sheet[column].pipe(fitting, _FOOTER) & sheet[name].pipe(fitting, r"[0-9., ]*")
    for file, user in users.items():
        if totals.any():
            totals &= ~sheet[column].isin(feed.glance(file, user)[user])
    return sheet.skip(totals.to_numpy(), "row of totals or other footer", column)
