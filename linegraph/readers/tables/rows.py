"""The rows of a table that belong to its timetable, with what has been read from them so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from linegraph.model.report import Action
from linegraph.model.text import fitting
from linegraph.readers.cells import numbers, parsed
from linegraph.readers.layout import Columns, Shape, is_scheduled
from linegraph.readers.sheet import Sheet
from linegraph.readers.tables.columns import flag_of

_TOTAL = r"(?i)(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|合计|总计|итого):?"


@dataclass(frozen=True, eq=False)
class Rows:
    """Like a `Sheet`, but columns go by their keys, and numbers stay beside the rows that they were read from."""

    sheet: Sheet
    shape: Shape
    column: Columns
    values: Mapping[str, np.ndarray] = field(default_factory=dict)
    decided: list[str] = field(default_factory=list)
    """Phrases that say what was taken for what. All selections of one table share the list."""

    def __len__(self) -> int:
        return len(self.sheet)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __getitem__(self, key: str) -> np.ndarray:
        """What was not read is NaN."""
        return self.values[key] if key in self else np.full(len(self), np.nan)

    def name(self, key: str) -> str:
        return self.column.get(key, "")

    def adding(self, **values: np.ndarray) -> "Rows":
        return replace(self, values={**self.values, **values})

    def where(self, rows: np.ndarray) -> "Rows":
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self, sheet=self.sheet.where(rows), values={key: each[rows] for key, each in self.values.items()}
        )

    def note(self, rows: np.ndarray, kind: str, action: Action, *keys: str) -> None:
        self.sheet.note(rows, kind, action, *dict.fromkeys(map(self.name, keys)))

    def skip(self, rows: np.ndarray, kind: str, *keys: str) -> "Rows":
        self.note(rows, kind, "skipped", *keys)
        return self.where(~rows)

    def refuse(self, rows: np.ndarray, cause: str, *keys: str) -> None:
        self.sheet.refuse(rows, cause, *dict.fromkeys(map(self.name, keys)))

    def doubt_column(self, name: str, kind: str) -> None:
        self.sheet.report.add(self.sheet.file, kind, "doubted", 1, [repr(name)])


def sound_rows(sheet: Sheet, shape: Shape, column: Columns) -> Rows:
    """Without totals, repeats, cancellations and rows that name no station."""
    places = ("origin", "destination") if shape == "hops" else ("station",)
    rows = _without_totals(Rows(sheet, shape, column), places)
    if shape == "hops" or "sequence" in column:
        rows = rows.skip(rows.sheet.cells.duplicated().to_numpy(), "repeat of an earlier row", "trip", "sequence")
    if "sequence" in column:
        rows = rows.adding(sequence=numbers(rows.sheet, column["sequence"]))
        rows = rows.skip(np.isnan(rows["sequence"]), f"row whose {column['sequence']} is no number", "trip", "sequence")
    for key in places if shape == "hops" else ("trip", *places):
        rows = rows.skip(rows.sheet.blank(column[key]), f"row with no {key}", "trip", *places)
    rows = _without_cancelled(rows)
    sheet = rows.sheet.respelled(column["trip"]) if "trip" in column else rows.sheet
    return replace(rows, sheet=sheet.respelled(*(column[key] for key in places)))


def _without_totals(rows: Rows, places: tuple[str, ...]) -> Rows:
    """A station may really be called Total, so there the word counts only in a row that is short of something."""
    sheet, total = rows.sheet, np.zeros(len(rows), bool)
    stations = [rows.name(key) for key in places]
    for name in dict.fromkeys([rows.name("trip"), *stations, *sheet.cells.columns[:1]]):
        if name not in sheet or not (found := sheet[name].pipe(fitting, _TOTAL).to_numpy()).any():
            continue
        if name in (*stations, rows.name("name")):
            timed = "arrival" if rows.shape == "calls" and "arrival" in rows.column else "departure"
            short = np.any([sheet.blank(rows.name(key)) for key in ("trip", timed, *places) if key in rows.column], 0)
            last = (sheet[rows.name("trip")] != sheet[rows.name("trip")].shift(-1)).to_numpy()
            last = last if rows.shape == "calls" else np.arange(len(rows)) == len(rows) - 1
            sheet.note(found & last & ~short, "last row that may be one of totals, taken as a station", "doubted", name)
            found = found & last & short
        total |= found
    return rows.skip(total, "row of totals", "trip", *places)


def _without_cancelled(rows: Rows) -> Rows:
    """What was cancelled is still part of the schedule, and so stays where the times are the scheduled ones."""
    if not (name := rows.name("cancelled")):
        return rows
    cancelled = parsed(rows.sheet[name], lambda text: "cancel" in text or flag_of(text, "")) == 1
    if "cancelled" in rows.column.named or not is_scheduled("departure", rows.name("departure")):
        return rows.skip(cancelled, "cancelled trip", "trip", "cancelled")
    advice = f"--column cancelled={name} leaves them out, and --column cancelled= keeps them"
    rows.note(cancelled, f"cancelled trip, kept as it was scheduled. {advice}", "doubted", "trip", "cancelled")
    return rows
