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

ON_EARTH, CARTESIAN = "POINT", "CARTESIAN"
"""How the text of a point starts."""


@dataclass
class Column:
    name: str
    """As the query spells it. A map's key or a node's property comes after a dot."""
    types: set[type] = field(default_factory=set)
    """Of its values, other than null."""


def collected(batches: Iterable[Mapping[str, list[Any]]], called: str) -> tuple[list[Column], pd.DataFrame]:
    """The columns, and their text. Rows are numbered from 1, as Neo4j Browser shows them."""
    found: dict[tuple[str, ...], Column] = {}
    pieces: dict[tuple[str, ...], list[pd.Series]] = {}
    rows = 0
    for batch in batches:
        index = pd.RangeIndex(rows + 1, rows + 1 + len(next(iter(batch.values()), ())))
        rows += len(index)
        limits.enforce(rows, limits.ROWS, f"{called} has at least {{}} rows")
        for path, values in _flattened(batch):
            column = found.setdefault(path, Column(".".join(path)))
            limits.enforce(len(found), MOST_COLUMNS, f"{called} has at least {{}} columns")
            limits.enforce(rows * len(found), limits.CELLS, f"{called} has at least {{}} cells")
            column.types |= set(map(type, values)) - {type(None)}
            pieces.setdefault(path, []).append(pd.Series([_text(value) for value in values], index, TEXT))
    maps = {path[:length] for path in found for length in range(1, len(path))}
    paths = [path for path, column in found.items() if column.types or path not in maps]
    index = pd.RangeIndex(1, rows + 1)
    texts = {number: pd.concat(pieces[path]).reindex(index, fill_value="") for number, path in enumerate(paths)}
    return [found[path] for path in paths], pd.DataFrame(texts, index, copy=False)


def _flattened(
    columns: Mapping[str, list[Any]], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    """A column of maps becomes a column for each key."""
    for name, values in columns.items():
        keys = dict.fromkeys(key for value in values if type(value) is dict for key in value)
        yield (*above, name), [None if type(value) is dict else value for value in values]
        inner = {key: [value.get(key) if type(value) is dict else None for value in values] for key in keys}
        yield from _flattened(inner, (*above, name))


def _text(value: Any) -> str:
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
        return "\t".join(_text(each) or "null" for each in value) or "[]"
    return text_of(value)
