"""The rows of a table that belong to its timetable, with what has been read from them so far."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from linegraph.model.report import Action
from linegraph.model.text import fitting
from linegraph.readers.cells import numbers, parsed
from linegraph.readers.layout import Columns, Shape, is_scheduled
from linegraph.readers.sheet import Sheet
from linegraph.readers.tables.columns import flag_of

_TOTAL = r"(?i)(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|合计|总计|итого):?"


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows of a table, with the numbers that have been read from them.

    Columns are addressed by keys such as `departure`, whatever the file calls them. `rows.text(key)` gives a column's
    cells, and `rows[key]` the numbers read so far. Likewise `key in rows.columns` tests for a column, and `key in rows`
    for numbers.
    """

    sheet: Sheet
    shape: Shape
    columns: Columns
    values: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The arrays that the steps of reading have added, each with a number for each row."""
    decisions: list[str] = field(default_factory=list)
    """Phrases that tell the user how the table was read. All selections of one table share the list."""

    def __len__(self) -> int:
        return len(self.sheet)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __getitem__(self, key: str) -> np.ndarray:
        """The numbers read for a key, or all NaN if none were."""
        return self.values[key] if key in self else np.full(len(self), np.nan)

    @property
    def is_dated(self) -> bool:
        """Whether each row runs on its date alone, rather than by weekdays or every day."""
        return "date" in self and "weekdays" not in self

    def name(self, key: str) -> str:
        """The name of a key's column in the file, or "" if it has none."""
        return self.columns.get(key, "")

    def joined_names(self, keys: Iterable[str]) -> str:
        """The names of the columns for `keys`, joined by "and" for a message. Keys with no column are left out."""
        return " and ".join(self.name(key) for key in keys if key in self.columns)

    def text(self, key: str) -> pd.Series:
        """The cells of a key's column, which are all blank if it has none."""
        return self.sheet[self.name(key)]

    def blank(self, key: str) -> np.ndarray:
        """A mask of the rows that have nothing in a key's column."""
        return self.sheet.blank(self.name(key))

    def user_named(self, key: str) -> bool:
        """Whether the user said which column a key has, or that it has none."""
        return key in self.columns.named

    def is_guessed(self, key: str) -> bool:
        """Whether a key has a column that the user did not name."""
        return key in self.columns and not self.user_named(key)

    def adding(self, **values: np.ndarray) -> "Rows":
        """A copy of these rows with more arrays of numbers, which replace any of the same key."""
        return replace(self, values={**self.values, **values})

    def where(self, selection: np.ndarray) -> "Rows":
        """The rows that a mask or an array of positions selects."""
        if selection.dtype == bool and selection.all():
            return self
        values = {key: array[selection] for key, array in self.values.items()}
        return replace(self, sheet=self.sheet.where(selection), values=values)

    def note(self, mask: np.ndarray, kind: str, action: Action, *keys: str) -> None:
        """Report a finding about the rows of a mask. Its examples show the columns of `keys`."""
        self.sheet.note(mask, kind, action, *self._distinct_names(keys))

    def skip(self, mask: np.ndarray, kind: str, *keys: str) -> "Rows":
        """Report the rows of a mask as skipped, and return the others."""
        self.note(mask, kind, "skipped", *keys)
        return self.where(~mask)

    def refuse(self, mask: np.ndarray, cause: str, *keys: str) -> None:
        """Raise an InputError that shows the columns of `keys` in the first row of `mask`, if it selects any row."""
        self.sheet.refuse(mask, cause, *self._distinct_names(keys))

    def doubt_column(self, name: str, kind: str) -> None:
        """Report a doubt about a whole column."""
        self.sheet.report.add(self.sheet.file, kind, "doubted", 1, [repr(name)])

    def _distinct_names(self, keys: Iterable[str]) -> list[str]:
        """The names of the columns for `keys`, in order and without repeats."""
        return list(dict.fromkeys(self.name(key) for key in keys))


def timetable_rows(sheet: Sheet, shape: Shape, columns: Columns) -> Rows:
    """The rows of a sheet without totals, repeats, cancellations and rows that name no station."""
    station_keys = ("origin", "destination") if shape == "hops" else ("station",)
    rows = _without_totals(Rows(sheet, shape, columns), station_keys)
    if shape == "hops" or "sequence" in columns:
        repeated = rows.sheet.cells.duplicated().to_numpy()
        rows = rows.skip(repeated, "repeat of an earlier row", "trip", "sequence")
    if "sequence" in columns:
        rows = rows.adding(sequence=numbers(rows.sheet, columns["sequence"]))
        kind = f"row whose {columns['sequence']} is no number"
        rows = rows.skip(np.isnan(rows["sequence"]), kind, "trip", "sequence")
    required_keys = station_keys if shape == "hops" else ("trip", *station_keys)
    for key in required_keys:
        rows = rows.skip(rows.blank(key), f"row with no {key}", "trip", *station_keys)
    rows = _without_cancelled(rows)

    sheet = rows.sheet
    if "trip" in columns:
        sheet = sheet.respelled(columns["trip"])
    sheet = sheet.respelled(*(columns[key] for key in station_keys))
    return replace(rows, sheet=sheet)


def _without_totals(rows: Rows, station_keys: tuple[str, ...]) -> Rows:
    """Skip the rows that have a word such as Total for their trip, their station or their first cell."""
    sheet = rows.sheet
    station_columns = [rows.name(key) for key in station_keys]
    totals = np.zeros(len(rows), bool)
    for name in dict.fromkeys([rows.name("trip"), *station_columns, *sheet.cells.columns[:1]]):
        if name not in sheet:
            continue
        says_total = fitting(sheet[name], _TOTAL).to_numpy()
        if says_total.any() and name in (*station_columns, rows.name("name")):
            # A station may really be called Total, so here the word counts only in a last row that lacks something.
            last_says_total = says_total & _last_rows(rows)
            incomplete = _incomplete_rows(rows, station_keys)
            kind = "last row that may be one of totals, taken as a station"
            sheet.note(last_says_total & ~incomplete, kind, "doubted", name)
            totals |= last_says_total & incomplete
        else:
            totals |= says_total
    return rows.skip(totals, "row of totals", "trip", *station_keys)


def _last_rows(rows: Rows) -> np.ndarray:
    """A mask of the last row of each trip in a table of calls, or of the very last row in a table of hops."""
    if rows.shape == "calls":
        trips = rows.text("trip")
        return (trips != trips.shift(-1)).to_numpy()
    return np.arange(len(rows)) == len(rows) - 1


def _incomplete_rows(rows: Rows, station_keys: tuple[str, ...]) -> np.ndarray:
    """A mask of the rows that lack a trip, a station, or the time that even a trip's last row would have."""
    time_key = "arrival" if rows.shape == "calls" and "arrival" in rows.columns else "departure"
    return np.any([rows.blank(key) for key in ("trip", time_key, *station_keys) if key in rows.columns], axis=0)


def _without_cancelled(rows: Rows) -> Rows:
    """Skip the rows of cancelled trips, unless the table's times are scheduled times.

    A cancelled trip is still part of the schedule, so it is then kept and reported. If the user named the column
    `cancelled`, such trips are always skipped.
    """
    name = rows.name("cancelled")
    if not name:
        return rows
    cancelled = parsed(rows.sheet[name], _cancellation_flag) == 1
    if rows.user_named("cancelled") or not is_scheduled("departure", rows.name("departure")):
        return rows.skip(cancelled, "cancelled trip", "trip", "cancelled")
    advice = f"--column cancelled={name} leaves them out, and --column cancelled= keeps them"
    rows.note(cancelled, f"cancelled trip, kept as it was scheduled. {advice}", "doubted", "trip", "cancelled")
    return rows


def _cancellation_flag(text: str) -> float:
    """Read a cell as 1 if it says that its trip was cancelled, 0 if it says that it was not, and otherwise NaN."""
    return 1.0 if "cancel" in text else flag_of(text, "")
