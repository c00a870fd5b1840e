"""Makes a query's result a table that the readers know: names its columns, and handles nulls, durations and lists."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

import pandas as pd

from linegraph.loading.query_cells import Column
from linegraph.model.report import Report
from linegraph.model.text import fitting
from linegraph.readers.cells import parsed
from linegraph.readers.layout import ARCS, SCHEDULED, TIMETABLE, Shape
from linegraph.readers.sheet import Sheet, plain_name
from linegraph.readers.typed import text_of

LEAVE_OURS_OUT = "If the query matches linegraph's own nodes, add WHERE NOT n:LineGraph"
_PROPERTY = re.compile(r"(?:(?:\w+|`[^`]+`)\.)+(\w+|`[^`]+`)")
_SECONDS = r"^(-?[0-9.]+)s$"


@dataclass(frozen=True)
class Result:
    """The rows of a query as a sheet of text, with what is known of the values that each column held."""

    sheet: Sheet
    columns: Mapping[str, Column]
    """The query's columns, by their names in the sheet."""

    def columns_holding(self, kind: type) -> list[str]:
        """The names of the sheet's columns in which at least one value had the type `kind` before it became text."""
        return [name for name, column in self.columns.items() if kind in column.types and name in self.sheet]

    def with_columns(self, texts: Mapping[str, pd.Series]) -> "Result":
        """A copy in which some columns of the sheet are replaced or added."""
        cells = self.sheet.cells.copy(deep=False)
        for name, text in texts.items():
            cells[name] = text
        return self._with_cells(cells)

    def without_columns(self, names: Collection[str]) -> "Result":
        """A copy whose sheet lacks some columns."""
        return self._with_cells(self.sheet.cells.drop(columns=list(names)))

    def doubt(self, kind: str, examples: list[str]) -> None:
        """Report a doubt about the result as a whole, counted once for each example. With no examples, do nothing."""
        self.sheet.report.add(self.sheet.file, kind, "doubted", len(examples), examples)

    def _with_cells(self, cells: pd.DataFrame) -> "Result":
        return replace(self, sheet=replace(self.sheet, cells=cells))


def result_of(columns: list[Column], texts: pd.DataFrame, known_names: Collection[str], title: str) -> Result:
    """Make a `Result` from a query's values as text: name its columns, and report all-null columns and rows.

    `known_names` are the column names that the readers recognise, normalised by `plain_name`.
    """
    names = _sheet_names([column.name for column in columns], known_names)
    sheet = Sheet.of(title, names, texts, Report())
    # Cypher gives null for a property that is not there, so a slip in its name is no error to Neo4j.
    null_columns = [repr(column.name) for column in columns if not column.types and len(texts)]
    kind = "column that is null in every row. Check the property's name, or leave the column out"
    sheet.report.add(title, kind, "doubted", len(null_columns), null_columns)
    null_rows = texts.index.difference(sheet.cells.index)
    kind = f"row that holds only nulls. {LEAVE_OURS_OUT}"
    sheet.report.add(title, kind, "skipped", len(null_rows), (f"row {row}" for row in null_rows))
    return Result(sheet, dict(zip(names, columns, strict=True)))


def _property_name(name: str) -> str:
    """The property that a column's name ends in, such as `departure` for `f.departure`. Other names stay whole."""
    match = _PROPERTY.fullmatch(name)
    return match[1].strip("`") if match else name


def _sheet_names(names: list[str], known_names: Collection[str]) -> list[str]:
    """The names that a query's columns get in the sheet, such as `departure` for `f.departure`.

    A column keeps its whole name if the short name would clash with another column's, or if the whole name is in
    `known_names`, as `origin.code` is.
    """
    preferred = {name: name if plain_name(name) in known_names else _property_name(name) for name in names}
    claims = Counter(map(plain_name, preferred.values()))
    sheet_names = []
    for name in names:
        is_unique = claims[plain_name(preferred[name])] == 1
        sheet_names.append(preferred[name].strip() if is_unique else name.strip())
    return sheet_names


class Layout(NamedTuple):
    """How the readers interpret a query's result: the shape of the table, and the column for each key."""

    shape: Shape
    column: Mapping[str, str]  # The name of the column for each key that has one, such as `origin`.
    chosen_keys: Collection[str]  # The keys in the option `columns`. The user may have given one no column.

    def is_settled(self, key: str) -> bool:
        """Whether a key such as `origin` has a column, or the user's option `columns` says that it has none."""
        return key in self.column or key in self.chosen_keys


def doubt_shared_names(result: Result, layout: Layout) -> None:
    """Report the columns that go unused because they end in the same property, as `f.date` and `g.date` do."""
    used = layout.column.values()
    unused = [name for name in result.sheet.cells if name not in used and _property_name(name) != name]
    for key, usual_names in (ARCS if layout.shape == "arcs" else TIMETABLE).items():
        if layout.is_settled(key) or (layout.shape == "hops" and key in ("lat", "lon")):
            continue
        candidates = [repr(name) for name in unused if plain_name(_property_name(name)) in usual_names.split()]
        kind = f"column that may be the {key}, and is not used, as another has the same property. Name it with AS"
        result.doubt(kind, candidates)


def with_durations(result: Result, column: Mapping[str, str]) -> Result:
    """Rewrite Cypher durations: as times since midnight in departure and arrival columns, and elsewhere as seconds.

    `column` maps each key, such as `departure`, to its column. The column for the key `duration` is left as it is.
    """
    scheduled = [column.get(key) for key in SCHEDULED]
    texts = {}
    for name in result.columns_holding(timedelta):
        if name == column.get("duration"):
            continue
        texts[name] = _durations_as_clocks(result, name) if name in scheduled else _durations_as_seconds(result, name)
    return result.with_columns(texts)


def _durations_as_clocks(result: Result, name: str) -> pd.Series:
    """A column's text, with each duration as a time since midnight. A negative duration raises `InputError`."""
    text = result.sheet[name]
    is_duration = fitting(text, _SECONDS).to_numpy()
    durations = text[is_duration]
    seconds = parsed(durations, _seconds_in)
    result.sheet.where(is_duration).refuse(seconds < 0, "a time since midnight is never negative", name)
    clocks = {duration: text_of(timedelta(seconds=_seconds_in(duration))) for duration in durations.unique()}
    return text.mask(is_duration, durations.map(clocks))


def _durations_as_seconds(result: Result, name: str) -> pd.Series:
    """A column's text, with each duration as a number of seconds. A bare number among them is doubted."""
    sheet = result.sheet
    text = sheet[name]
    if result.columns[name].types & {int, float}:
        is_number = ~fitting(text, _SECONDS).to_numpy() & text.str.contains("[1-9]").to_numpy()
        sheet.note(is_number, "number in a column of durations, taken as seconds", "doubted", name)
    sheet.report.add(sheet.file, "column of durations, read as seconds", "noted", 1, [repr(name)])
    return text.str.replace(_SECONDS, r"\1", regex=True)


def _seconds_in(duration: str) -> float:
    """The seconds in the text of a duration, such as `90s`."""
    return float(duration[:-1])


def with_commas_in_lists(result: Result) -> Result:
    """Rewrite the lists in a query's result with commas, as tables write weekdays: `Mon,Wed` or `1,3`.

    A list of seven booleans becomes ones and zeros.
    """
    texts = {}
    for name in result.columns_holding(list):
        text = result.sheet[name].str.replace("\t", ",")
        is_seven_booleans = fitting(text, r"(?:(?:True|False),?){7}")
        texts[name] = text.mask(is_seven_booleans, text.str.replace("True", "1").str.replace("False", "0"))
    return result.with_columns(texts)
