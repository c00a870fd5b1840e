"""Reads the user's table of penalties by kind of transfer, from a file or a DataFrame."""

import re
from typing import Any

import numpy as np

from linegraph.model.durations import seconds_of
from linegraph.model.errors import InputError, QueryError, warn
from linegraph.model.modes import check_modes
from linegraph.model.names import close_names, did_you_mean
from linegraph.model.penalties import NAMING_COLUMNS, PRICE_COLUMNS, PenaltyRow, PenaltyTable
from linegraph.model.plain import FORBIDDEN
from linegraph.model.report import Report
from linegraph.model.timetable import DAY
from linegraph.model.values import LONGEST
from linegraph.readers.cells import numbers
from linegraph.readers.files import read_table
from linegraph.readers.sheet import Reading, Sheet, plain_name

COLUMNS = (*NAMING_COLUMNS, *PRICE_COLUMNS)
_BY_PLAIN_NAME = {plain_name(column): column for column in COLUMNS}
_FOR_NOTES = re.compile("(note|remark|comment|reason|description)s?")
"""The names of the columns that are left out with a warning. Any other might have been meant to narrow a row."""
_CLOCK = re.compile(r"([0-9]+):([0-5][0-9]):([0-5][0-9])")
"""How a timedelta, or a spreadsheet's duration, comes to be written in a sheet."""


def read_penalties(source: Any) -> PenaltyTable:
    """Read a table of penalties. Raises `InputError` for any fault, since a row left out would alter the answers."""
    try:
        sheet = read_table(source, _BY_PLAIN_NAME, Reading(Report()), "the table in transfer_penalty")
    except InputError as error:
        raise InputError(_without_load_options(str(error))) from None
    _check_columns(sheet)
    _check_findings(sheet)
    sheet = sheet.named(COLUMNS)
    if not len(sheet):
        warn(f"{sheet.file} has no rows, so no transfer has a penalty.")
    _check_modes(sheet, "in_mode")
    _check_modes(sheet, "out_mode")
    has_no_price = sheet.blank("penalty") & sheet.blank("min_transfer")
    sheet.refuse(has_no_price, "it has no penalty and no min_transfer. Write 0 for transfers that cost nothing")

    penalty = _seconds(sheet, "penalty")
    is_forbidden = sheet["penalty"].str.lower().isin(["forbidden", "inf"]).to_numpy()
    is_valid = is_forbidden | ((penalty >= 0) & (penalty <= LONGEST))
    sheet.refuse(
        ~is_valid,
        f"a penalty is 'forbidden', or a duration such as 300 or 5m, from 0 to {LONGEST:,} seconds",
        "penalty",
    )
    penalty[is_forbidden] = FORBIDDEN
    min_transfer = _seconds(sheet, "min_transfer")
    is_valid = (min_transfer >= 0) & (min_transfer <= DAY)
    sheet.refuse(~is_valid, "a min_transfer is a duration such as 300 or 5m, from 0 to 24 hours", "min_transfer")

    rows = map(PenaltyRow, sheet.cells.index.tolist(), _naming_cells(sheet), penalty.tolist(), min_transfer.tolist())
    return PenaltyTable(sheet.file, tuple(rows))


def _without_load_options(message: str) -> str:
    """A reader's message with its advice on --encoding replaced, as a question has no such option."""
    message = message.replace(" for want of --encoding", "")
    return re.sub(r"Name [\w ]+ with --encoding\.", "Save it as UTF-8.", message)


def _check_columns(sheet: Sheet) -> None:
    """Refuse a column that is unknown or repeated, and a table that has no column of prices."""
    seen: dict[str, str] = {}
    for name in sheet.cells:
        column = _BY_PLAIN_NAME.get(plain_name(name))
        if _FOR_NOTES.fullmatch(plain_name(name)):
            warn(f"{sheet.file}: the column {name!r} is taken for notes, and has no effect.")
        elif column is None:
            raise InputError(f"{sheet.file}: {_why_unknown(name)}")
        elif seen.setdefault(column, name) != name:
            raise InputError(f"{sheet.file}: the columns {seen[column]!r} and {name!r} are both {column}. Remove one.")
    if not seen.keys() & PRICE_COLUMNS:
        found = ", ".join(sheet.cells) or "none"
        raise InputError(f"{sheet.file} needs the column penalty or min_transfer. It has {found}.")


def _why_unknown(name: str) -> str:
    """Say why a table of penalties cannot have a column."""
    if plain_name(name) == "walk":
        return (
            "a table cannot go by walk, as it matches names, and a walk is a number of seconds. "
            "Use walk_weight or max_walk, or give transfer_penalty as a function."
        )
    usual = re.sub("^to", "out", re.sub("^from", "in", plain_name(name)))
    close = [_BY_PLAIN_NAME[each] for each in close_names(usual, _BY_PLAIN_NAME, 2)]
    return f"a table of penalties has no column {name[:80]!r}.{did_you_mean(close)} It may have {', '.join(COLUMNS)}."


def _check_findings(sheet: Sheet) -> None:
    """Refuse a table of which the reader left a row out, and warn of whatever it repaired or doubted."""
    for finding in sheet.report.findings:
        if finding.action == "skipped":
            raise InputError(f"{sheet.file}: {finding.examples[0]}: {finding.kind}.")
        if finding.action != "noted":
            warn(_without_load_options(str(finding)))


def _check_modes(sheet: Sheet, column: str) -> None:
    """Refuse a cell of a column that is no mode."""
    for row, text in sheet[column][~sheet.blank(column)].drop_duplicates().items():
        try:
            check_modes([text])
        except QueryError as error:
            raise InputError(f"{sheet.file}: row {row}: {column}: {error}") from None


def _seconds(sheet: Sheet, column: str) -> np.ndarray:
    """Read a column of durations as seconds. A blank is 0, and what is no duration is NaN."""
    if column not in sheet:
        return np.zeros(len(sheet))
    seconds = numbers(sheet, column)
    has_units = np.isnan(seconds)
    seconds[has_units] = [_seconds_in(text) for text in sheet[column][has_units].tolist()]
    return seconds


def _seconds_in(text: str) -> float:
    """The seconds in a cell that is no bare number: 0 for a blank, and NaN for what is no duration."""
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = map(float, clock.groups())
        return 3600 * hours + 60 * minutes + seconds
    return seconds_of(text) if text else 0.0


def _naming_cells(sheet: Sheet) -> list[tuple[tuple[str, str], ...]]:
    """For each row, the column and the text of each cell that names something."""
    rows = zip(*(sheet[column].tolist() for column in NAMING_COLUMNS), strict=True)
    return [tuple((column, text) for column, text in zip(NAMING_COLUMNS, row, strict=True) if text) for row in rows]
