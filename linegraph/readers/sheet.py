"""A table of trimmed text, whatever it came from, that can name its rows in messages."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.earth import WALKING_SPEED
from linegraph.model.errors import InputError
from linegraph.model.report import Action, Report
from linegraph.model.text import TEXT

HEADER_ROWS_SEARCHED = 40
MOST_COLUMNS = 2000


@dataclass(frozen=True)
class Reading:
    """What is the same for every table of one source."""

    report: Report
    encoding: str | None = None
    day_first: bool | None = None
    timezones: Any = None
    blocks: bool = False
    pathways: bool = True
    walk_speed: float = WALKING_SPEED
    profile: str | None = None
    speeds: Any = None


def plain_name(name: str) -> str:
    """A column's name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def header_score(cells: Sequence[str], known: Collection[str]) -> tuple[int, int]:
    """The header is the first row with the most known names or, failing any, the most cells."""
    return len({plain_name(cell) for cell in cells if len(cell) < 200} & set(known)), sum(
        bool(cell.strip()) for cell in cells
    )


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    cells: pd.DataFrame
    """Its index holds the row numbers that a spreadsheet would show."""
    report: Report
    decimal_comma: bool = False

    @classmethod
    def of(
        cls, file: str, header: Sequence[str], body: pd.DataFrame, report: Report, decimal_comma: bool = False
    ) -> "Sheet":
        """`body` is text, and may be wider than the header. Empty rows, and repeats of the header, are left out."""
        limits.enforce(len(body), limits.ROWS, f"{file} has {{}} rows")
        names = [name.strip().lstrip("\ufeff") for name in header]
        while names and not names[-1]:
            names.pop()
        names += [""] * (body.shape[1] - len(names))
        width = max((number + 1 for number, name in enumerate(names) if name), default=0)
        columns = [column.str.strip() for _, column in body.items()]
        filled = np.array([(column != "").to_numpy() for column in columns], bool).reshape(len(columns), len(body))
        repeated = np.ones(len(body), bool)
        kept: dict[str, pd.Series] = {}
        for number, (name, column) in enumerate(zip(names[:width], columns, strict=False)):
            repeated = repeated & (column == name).to_numpy() if repeated.any() else repeated
            if name in kept and not kept[name].equals(column):
                raise InputError(f"{file}: two columns are named {name!r}. Rename one.")
            if name or filled[number].any():
                kept[name or f"column {number + 1}"] = column
        used = filled.any(axis=0) & ~repeated
        sheet = cls(file, pd.DataFrame(kept, index=body.index), report, decimal_comma).where(used)
        return sheet.skip(filled[width:, used].sum(axis=0) > 0, "row with more cells than the header", *list(kept)[:1])

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __getitem__(self, column: str) -> pd.Series:
        """A column that is not there is blank."""
        return self.cells[column] if column in self else pd.Series("", self.cells.index, TEXT)

    def blank(self, column: str) -> np.ndarray:
        return (self[column] == "").to_numpy() if column in self else np.ones(len(self), bool)

    def where(self, rows: np.ndarray) -> "Sheet":
        """The rows of a mask, or at some positions."""
        return self if rows.dtype == bool and rows.all() else replace(self, cells=self.cells.iloc[rows])

    def named(self, names: Collection[str], required: Collection[str] = ()) -> "Sheet":
        """Only these columns, under exactly these names, however they were spelled."""
        found = {plain_name(name): name for name in reversed(self.cells.columns)}
        if missing := [name for name in required if plain_name(name) not in found and len(self)]:
            raise InputError(f"{self.file}: there is no column {missing[0]}. It has {', '.join(self.cells)[:300]}.")
        present = {name: self.cells[found[plain_name(name)]] for name in names if plain_name(name) in found}
        return replace(self, cells=pd.DataFrame(present, index=self.cells.index))

    def note(self, rows: np.ndarray, kind: str, action: Action, *columns: str) -> None:
        self.report.add(self.file, kind, action, int(rows.sum()), self._examples(rows, columns))

    def skip(self, rows: np.ndarray, kind: str, *columns: str) -> "Sheet":
        self.note(rows, kind, "skipped", *columns)
        return self.where(~rows)

    def refuse(self, rows: np.ndarray, cause: str, *columns: str) -> None:
        if rows.any():
            others = f" So for {rows.sum() - 1:,} more rows." if rows.sum() > 1 else ""
            raise InputError(f"{self.file}: {next(self._examples(rows, columns))}: {cause}.{others}")

    def unique(self, column: str) -> "Sheet":
        """The first row of each id."""
        sheet = self.skip(self.blank(column), f"row with no {column}")
        return sheet.skip(sheet[column].duplicated().to_numpy(), f"repeated {column}", column)

    def respelled(self, *columns: str, doubting: bool = True) -> "Sheet":
        """With one spelling for ids that look the same, in columns that share their ids."""
        spellings = pd.concat([self[column] for column in columns]).value_counts().index.tolist()
        usual: dict[str, str] = {}
        similar: dict[str, str] = {}
        same, doubtful = {}, []
        for spelling in spellings:
            look = " ".join(re.sub("[\u200b\u2060\ufeff\xad]", "", unicodedata.normalize("NFKC", spelling)).split())
            if usual.setdefault(look, spelling) != spelling:
                same[spelling] = usual[look]
            elif doubting and similar.setdefault(look.casefold().rstrip("."), spelling) != spelling:
                doubtful.append(spelling)
        for column in columns if same or doubtful else ():
            cells = self[column]
            self.note(cells.isin(same).to_numpy(), "id that only looks like another, taken as it", "repaired", column)
            self.note(cells.isin(doubtful).to_numpy(), "id like another but for case or a full stop", "doubted", column)
        return replace(self, cells=self.cells.replace(dict.fromkeys(columns, same))) if same else self

    def positions(self, column: str, ids: pd.Series | pd.Index) -> np.ndarray:
        """Where each cell is among the unique `ids`, or -1."""
        codes, values = pd.factorize(self[column])
        return pd.Index(ids).get_indexer(values)[codes]

    def _examples(self, rows: np.ndarray, columns: Sequence[str]) -> Iterator[str]:
        for position in np.flatnonzero(rows):
            shown = ", ".join(f"{name} {self.cells[name].iloc[position][:80]!r}" for name in columns if name in self)
            yield f"row {self.cells.index[position]}" + (f": {shown}" if shown else "")


def note_title(file: str, rows: Sequence[Sequence[str]], report: Report) -> None:
    """Say what stood above the header."""
    titles = [
        f"row {number}: {' '.join(cells).strip()[:80]!r}"
        for number, cells in enumerate(rows, 1)
        if "".join(cells).strip()
    ]
    report.add(file, "row above the header", "noted", len(titles), titles)
