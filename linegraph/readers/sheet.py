"""A table of trimmed text, whatever it came from, that can name its rows in messages."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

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
    """The report and the load options that all tables of one source share."""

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


def by_plain_name(names: Iterable[Any]) -> dict[str, Any]:
    """Map each column's `plain_name` to its real name. If two columns share a plain name, the first is kept."""
    return {plain_name(str(name)): name for name in reversed(list(names))}


class HeaderScore(NamedTuple):
    """How much a row looks like a table's header. The first row with the highest score is taken as the header."""

    known_names: int
    filled_cells: int


def header_score(cells: Sequence[str], known: Collection[str]) -> HeaderScore:
    """Count the `known` column names in a row, and the cells that are not blank."""
    names = {plain_name(cell) for cell in cells if len(cell) < 200}
    return HeaderScore(len(names & set(known)), sum(bool(cell.strip()) for cell in cells))


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table whose cells are all trimmed text, with its file's name and the report that its faults go to."""

    file: str
    cells: pd.DataFrame
    """The text, indexed by the row numbers that a spreadsheet would show."""
    report: Report
    decimal_comma: bool = False
    """Whether the file's separator leaves the comma free to be a decimal mark."""

    @classmethod
    def of(
        cls, file: str, header: Sequence[str], body: pd.DataFrame, report: Report, decimal_comma: bool = False
    ) -> "Sheet":
        """Make a sheet from a header and a body of text, leaving out empty rows and repeats of the header.

        The body may be wider than the header. Rows with text beyond the header's last column are skipped and reported.
        """
        limits.enforce(len(body), limits.ROWS, f"{file} has {{}} rows")
        names = [name.strip().lstrip("\ufeff") for name in header]
        while names and not names[-1]:
            names.pop()
        columns = [column.str.strip() for _, column in body.items()]
        filled = np.array([(column != "").to_numpy() for column in columns], bool).reshape(len(columns), len(body))

        repeats_header = np.ones(len(body), bool)
        kept: dict[str, pd.Series] = {}
        for number, (name, column) in enumerate(zip(names, columns, strict=False)):
            if repeats_header.any():
                repeats_header &= (column == name).to_numpy()
            if name in kept and not kept[name].equals(column):
                raise InputError(f"{file}: two columns are named {name!r}. Rename one.")
            if name or filled[number].any():
                kept[name or f"column {number + 1}"] = column

        is_data = filled.any(axis=0) & ~repeats_header
        sheet = cls(file, pd.DataFrame(kept, index=body.index), report, decimal_comma).where(is_data)
        overflows = filled[len(names) :, is_data].sum(axis=0) > 0
        return sheet.skip(overflows, "row with more cells than the header", *list(kept)[:1])

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __getitem__(self, column: str) -> pd.Series:
        """A column's text, which is all blank if there is no such column."""
        return self.cells[column] if column in self else pd.Series("", self.cells.index, TEXT)

    def blank(self, column: str) -> np.ndarray:
        """Which rows have nothing in a column."""
        return (self[column] == "").to_numpy() if column in self else np.ones(len(self), bool)

    def where(self, rows: np.ndarray) -> "Sheet":
        """The sheet with only some rows, given as a mask or as positions."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, cells=self.cells.iloc[rows])

    def with_columns(self, columns: Mapping[str, pd.Series]) -> "Sheet":
        """The sheet with some columns added or replaced."""
        return replace(self, cells=self.cells.assign(**columns))

    def named(self, names: Collection[str], required: Collection[str] = ()) -> "Sheet":
        """The sheet with only the columns `names`, spelled exactly so, whatever their case or punctuation in the file.

        Raises `InputError` if the sheet has rows and lacks a column in `required`.
        """
        present = by_plain_name(self.cells)
        missing = [name for name in required if plain_name(name) not in present]
        if missing and len(self):
            raise InputError(f"{self.file}: there is no column {missing[0]}. It has {', '.join(self.cells)[:300]}.")
        columns = {name: self.cells[present[plain_name(name)]] for name in names if plain_name(name) in present}
        return replace(self, cells=pd.DataFrame(columns, index=self.cells.index))

    def note(self, rows: np.ndarray, kind: str, action: Action, *columns: str) -> None:
        """Report the rows of a mask as one finding, whose examples show their cells in `columns`."""
        self.report.add(self.file, kind, action, int(rows.sum()), self._examples(rows, columns))

    def skip(self, rows: np.ndarray, kind: str, *columns: str) -> "Sheet":
        """Report the rows of a mask as skipped, and return the sheet without them."""
        self.note(rows, kind, "skipped", *columns)
        return self.where(~rows)

    def refuse(self, rows: np.ndarray, cause: str, *columns: str) -> None:
        """Raise an InputError that shows `columns` of the first row in the mask `rows`, if the mask selects any row."""
        if rows.any():
            others = f" So for {rows.sum() - 1:,} more rows." if rows.sum() > 1 else ""
            raise InputError(f"{self.file}: {next(self._examples(rows, columns))}: {cause}.{others}")

    def unique(self, column: str) -> "Sheet":
        """The sheet with only the first row of each id in a column. Repeats and blanks are reported as skipped."""
        sheet = self.skip(self.blank(column), f"row with no {column}")
        return sheet.skip(sheet[column].duplicated().to_numpy(), f"repeated {column}", column)

    def respelled(self, *columns: str, doubting: bool = True) -> "Sheet":
        """The sheet with look-alike ids in `columns` all changed to their commonest spelling, which is reported.

        Ids look alike if they differ only in invisible characters, variant letter forms or spaces. With `doubting`, ids
        that differ only in case or a final full stop are reported too, but not changed.
        """
        commonest_first = pd.concat([self[column] for column in columns]).value_counts().index.tolist()
        by_look: dict[str, str] = {}
        by_loose_look: dict[str, str] = {}
        mended = {}
        doubtful = []
        for spelling in commonest_first:
            look = _look_of(spelling)
            if by_look.setdefault(look, spelling) != spelling:
                mended[spelling] = by_look[look]
            elif doubting and by_loose_look.setdefault(look.casefold().rstrip("."), spelling) != spelling:
                doubtful.append(spelling)
        if not (mended or doubtful):
            return self
        for column in columns:
            cells = self[column]
            self.note(cells.isin(mended).to_numpy(), "id that only looks like another, taken as it", "repaired", column)
            self.note(cells.isin(doubtful).to_numpy(), "id like another but for case or a full stop", "doubted", column)
        return replace(self, cells=self.cells.replace(dict.fromkeys(columns, mended))) if mended else self

    def positions(self, column: str, ids: pd.Series | pd.Index) -> np.ndarray:
        """The position of each of a column's cells among the unique `ids`, or -1 where it is none of them."""
        codes, values = pd.factorize(self[column])
        return pd.Index(ids).get_indexer(values)[codes]

    def _examples(self, rows: np.ndarray, columns: Sequence[str]) -> Iterator[str]:
        """Describe each row of a mask for a message, as in `row 7: stop_id 'X'`."""
        for position in np.flatnonzero(rows):
            row = f"row {self.cells.index[position]}"
            shown = ", ".join(f"{name} {self.cells[name].iloc[position][:80]!r}" for name in columns if name in self)
            yield f"{row}: {shown}" if shown else row


def _look_of(text: str) -> str:
    """A text as the eye sees it: without invisible characters, variant forms of letters or extra spaces."""
    visible = re.sub("[\u200b\u2060\ufeff\xad]", "", unicodedata.normalize("NFKC", text))
    return " ".join(visible.split())


def note_title(file: str, rows: Sequence[Sequence[str]], report: Report) -> None:
    """Report the rows that stood above a table's header, unless they are empty."""
    titles = [
        f"row {number}: {' '.join(cells).strip()[:80]!r}"
        for number, cells in enumerate(rows, 1)
        if "".join(cells).strip()
    ]
    report.add(file, "row above the header", "noted", len(titles), titles)
