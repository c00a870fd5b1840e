"""Turns the values that a query returns into columns of text, a batch at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any

import pandas as pd

from linegraph.model import limits
from linegraph.model.text import TEXT
from linegraph.readers.sheet import MOST_COLUMNS
from linegraph.readers.typed import text_of
from linegraph.store.own import Point

ON_EARTH = "POINT"
"""How the text of a point starts if it has a longitude and a latitude."""
CARTESIAN = "CARTESIAN"
"""How the text of any other point starts."""

_Path = tuple[str, ...]
"""The name of a query's column, and then the keys that lead to a value in any maps that it holds."""


@dataclass
class Column:
    """The name of one column of a query's result, and the types that its values had before they became text."""

    name: str
    """The name as the query spells it. A map's key or a node's property comes after a dot."""
    types: set[type] = field(default_factory=set)
    """The types of the values that are not null."""


def as_text(batches: Iterable[Mapping[str, list[Any]]], title: str) -> tuple[list[Column], pd.DataFrame]:
    """Gather the batches of a query's result into its columns, and a table of their values as text.

    Rows are numbered from 1, as Neo4j Browser shows them. `title` is what errors call the query.
    """
    columns: dict[_Path, Column] = {}
    pieces: dict[_Path, list[pd.Series]] = {}
    rows = 0
    for batch in batches:
        size = len(next(iter(batch.values()), ()))
        index = pd.RangeIndex(rows + 1, rows + 1 + size)
        rows += size
        limits.enforce(rows, limits.ROWS, f"{title} has at least {{}} rows")
        for path, values in _flattened(batch):
            column = columns.setdefault(path, Column(".".join(path)))
            limits.enforce(len(columns), MOST_COLUMNS, f"{title} has at least {{}} columns")
            limits.enforce(rows * len(columns), limits.CELLS, f"{title} has at least {{}} cells")
            column.types |= set(map(type, values)) - {type(None)}
            pieces.setdefault(path, []).append(pd.Series([_text(value) for value in values], index, TEXT))

    # A column that held nothing but maps has given way to the columns of their keys.
    paths_of_maps = {path[:length] for path in columns for length in range(1, len(path))}
    kept = [path for path, column in columns.items() if column.types or path not in paths_of_maps]
    index = pd.RangeIndex(1, rows + 1)
    texts = {number: pd.concat(pieces[path]).reindex(index, fill_value="") for number, path in enumerate(kept)}
    return [columns[path] for path in kept], pd.DataFrame(texts, index, copy=False)


def _flattened(columns: Mapping[str, list[Any]], parent: _Path = ()) -> Iterator[tuple[_Path, list[Any]]]:
    """Yield each column of a query's result with its path, expanding maps into a further column for each key.

    A path is the column's name followed by the keys that lead to the value. In its own column, a map becomes None.
    """
    for name, values in columns.items():
        path = (*parent, name)
        yield path, [None if type(value) is dict else value for value in values]
        keys = dict.fromkeys(key for value in values if type(value) is dict for key in value)
        by_key = {key: [value.get(key) if type(value) is dict else None for value in values] for key in keys}
        yield from _flattened(by_key, path)


def _text(value: Any) -> str:
    """One value of a query's result as the text of a cell. The items of a list are parted by tabs."""
    if type(value) is str:
        return value
    if isinstance(value, date | time):
        zone = getattr(getattr(value, "tzinfo", None), "key", None)
        return f"{value.isoformat()}[{zone}]" if zone else value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}".rstrip("0").rstrip(".") + "s"
    if isinstance(value, Point):
        return f"{ON_EARTH if value.on_earth else CARTESIAN}({value.x!r} {value.y!r})"
    if isinstance(value, list):  # Neither an empty list nor a null in a list may pass for a blank.
        return "\t".join(_text(item) or "null" for item in value) or "[]"
    return text_of(value)
