"""The result of a query as a table that the readers know: its columns' names, its nulls, durations and lists."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta

import pandas as pd

from linegraph.loading.own_cells import Column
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
    sheet: Sheet
    columns: Mapping[str, Column]
    """By their names in the sheet."""

    def holding(self, kind: type) -> list[str]:
        return [name for name, column in self.columns.items() if kind in column.types and name in self.sheet]

    def having(self, texts: Mapping[str, pd.Series]) -> "Result":
        cells = self.sheet.cells.copy(deep=False)
        for name, text in texts.items():
            cells[name] = text
        return replace(self, sheet=replace(self.sheet, cells=cells))

    def without(self, names: Collection[str]) -> "Result":
        return replace(self, sheet=replace(self.sheet, cells=self.sheet.cells.drop(columns=list(names))))


def result_of(columns: list[Column], texts: pd.DataFrame, known: Collection[str], called: str) -> Result:
    """`known` holds the names that mean something as they are, as `plain_name` leaves them."""
    names = _names([column.name for column in columns], known)
    sheet = Sheet.of(called, names, texts, Report())
    # Cypher gives null for a property that is not there, so a slip in its name is no error to Neo4j.
    nulls = [repr(column.name) for column in columns if not column.types and len(texts)]
    kind = "column that is null in every row. Check the property's name, or leave the column out"
    sheet.report.add(called, kind, "doubted", len(nulls), nulls)
    empty = texts.index.difference(sheet.cells.index)
    kind = f"row that holds only nulls. {LEAVE_OURS_OUT}"
    sheet.report.add(called, kind, "skipped", len(empty), (f"row {row}" for row in empty))
    return Result(sheet, dict(zip(names, columns, strict=True)))


def short_name(name: str) -> str:
    """`departure` for `f.departure`."""
    return found[1].strip("`") if (found := _PROPERTY.fullmatch(name)) else name


def _names(names: list[str], known: Collection[str]) -> list[str]:
    """A column goes by its property alone, unless another would too, or its whole name is known, as `origin.code`."""
    wanted = {name: name if plain_name(name) in known else short_name(name) for name in names}
    takers = Counter(map(plain_name, wanted.values()))
    return [(wanted[name] if takers[plain_name(wanted[name])] == 1 else name).strip() for name in names]


def doubt_shared_names(result: Result, shape: Shape, column: Mapping[str, str], named: Collection[str]) -> None:
    """Of `f.date` and `g.date`, neither is taken for the date."""
    for key, usual in (ARCS if shape == "arcs" else TIMETABLE).items():
        if key in column or key in named or (shape == "hops" and key in ("lat", "lon")):
            continue
        spare = (name for name in result.sheet.cells if name not in column.values() and short_name(name) != name)
        fitting = [repr(name) for name in spare if plain_name(short_name(name)) in usual.split()]
        kind = f"column that may be the {key}, and is not used, as another has the same property. Name it with AS"
        result.sheet.report.add(result.sheet.file, kind, "doubted", len(fitting), fitting)


def with_durations(result: Result, column: Mapping[str, str]) -> Result:
    """A Duration is a time since midnight as a departure or an arrival, and elsewhere a number of seconds."""
    sheet, texts = result.sheet, {}
    for name in result.holding(timedelta):
        if name == column.get("duration"):
            continue
        text, durations = sheet[name], sheet[name].pipe(fitting, _SECONDS).to_numpy()
        if name in map(column.get, SCHEDULED):
            seconds = parsed(text[durations], lambda each: float(each[:-1]))
            sheet.where(durations).refuse(seconds < 0, "a time since midnight is never negative", name)
            clocks = {each: text_of(timedelta(seconds=float(each[:-1]))) for each in text[durations].unique()}
            texts[name] = text.mask(durations, text[durations].map(clocks))
            continue
        if result.columns[name].types & {int, float}:
            numbers = ~durations & text.str.contains("[1-9]").to_numpy()
            sheet.note(numbers, "number in a column of durations, taken as seconds", "doubted", name)
        sheet.report.add(sheet.file, "column of durations, read as seconds", "noted", 1, [repr(name)])
        texts[name] = text.str.replace(_SECONDS, r"\1", regex=True)
    return result.having(texts)


def with_commas_in_lists(result: Result) -> Result:
    """As weekdays are written in a table: `Mon,Wed`, `1,3`, or seven marks."""
    texts = {}
    for name in result.holding(list):
        text = result.sheet[name].str.replace("\t", ",")
        marks = text.pipe(fitting, r"(?:(?:True|False),?){7}")
        texts[name] = text.mask(marks, text.str.replace("True", "1").str.replace("False", "0"))
    return result.having(texts)
