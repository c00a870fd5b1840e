"""Turns a source's tables into the properties of nodes. `tables.py` reads them back."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.arrays import offsets
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import NONE, Schema
from linegraph.model.text import TEXT, name_of
from linegraph.model.timetable import Timetable
from linegraph.store.cutting import batch_starts
from linegraph.store.generation import first_key
from linegraph.store.node_tables import DATES, EXTRAS, OPTIONAL, NestedTable, NodeTable, blank_property, extra_property

VALUES_AT_ONCE = 400_000

Source = Timetable | PlainGraph
Nodes = tuple[str, list[dict[str, Any]]]
"""A label, and the properties of some nodes that have it."""


class _Lists(NamedTuple):
    """A nested table, such as calls, sorted so that each column can be cut into one list for each owning node."""

    first_row: np.ndarray  # Where each owner's rows start, and lastly the number of rows.
    frame: pd.DataFrame  # Its columns are named as the properties will be.


def layout_of(source: Source, tables: Sequence[NodeTable]) -> dict[str, Any]:
    """The facts needed to read stored tables back: their sizes, extra columns, and optional columns in use."""
    schemas = {table.field: table.schema for table in tables}
    schemas |= {nested.field: nested.schema for table in tables for nested in table.nested}
    return {
        "rows": {field: len(getattr(source, field)) for field in schemas},
        "own": {field: _extra_names_and_types(source, field) for field in schemas if field in EXTRAS},
        "optional": {field: _optional_in_use(source, field, schemas[field]) for field in schemas if field in OPTIONAL},
    }


def _extra_names_and_types(source: Source, field: str) -> list[list[str]]:
    """The name and type of each extra column that the user gave a table."""
    extras = getattr(source, EXTRAS[field])
    return [[str(name), name_of(dtype)] for name, dtype in extras.dtypes.items()]


def _optional_in_use(source: Source, field: str, schema: Schema) -> list[str]:
    """The optional columns of a table in which at least one row differs from the default."""
    frame = getattr(source, field)
    return [name for name, default in _optional_defaults(field, schema).items() if (frame[name] != default).any()]


def _optional_defaults(field: str, schema: Schema) -> dict[str, Any]:
    """The default value of each optional column of a table."""
    return {name: schema[name][1] for name in OPTIONAL.get(field, ())}


def nodes_of(source: Source, table: NodeTable, generation: int) -> Iterator[Nodes]:
    """The nodes of one table, in batches of about `VALUES_AT_ONCE` values. A stop with a parent is a `Platform`."""
    frame = _encoded(source, table.field)
    frame.insert(0, "key", first_key(generation, table.section) + np.arange(len(frame)))
    if table.caption:
        first_choice = frame[table.caption[0]]
        frame["caption"] = first_choice.mask(first_choice == "", frame[table.caption[-1]])
    defaults = _optional_defaults(table.field, table.schema)
    nested_lists = [_lists_of(source, nested, len(frame)) for nested in table.nested]

    values_before = np.arange(len(frame)) * frame.shape[1]
    for lists in nested_lists:
        values_before += lists.first_row[:-1] * lists.frame.shape[1]
    for start, end in pairwise([*batch_starts(values_before, VALUES_AT_ONCE), len(frame)]):
        rows = _properties_of(frame.iloc[start:end], defaults)
        for lists in nested_lists:
            _add_lists(rows, lists, start)
        yield table.label, [row for row in rows if row.get("parent", NONE) == NONE]
        yield "Platform", [row for row in rows if row.get("parent", NONE) != NONE]


def _properties_of(frame: pd.DataFrame, defaults: dict[str, Any]) -> list[dict[str, Any]]:
    """The properties of each row of a table. They leave out a NaN, and a value that is its column's default."""
    rows: list[dict[str, Any]] = [{} for _ in range(len(frame))]
    for name, column in frame.items():
        default = defaults.get(name)
        for row, value in zip(rows, column.tolist(), strict=True):
            if value == value and value != default:  # Only NaN differs from itself.
                row[name] = value
    return rows


def _add_lists(rows: list[dict[str, Any]], lists: _Lists, first_owner: int) -> None:
    """Add a nested table's columns, such as a trip's calls, as list properties to the nodes in `rows`.

    `first_owner` is the row number of the first of those nodes in its own table. An empty list is left out.
    """
    first_row = lists.first_row[first_owner : first_owner + len(rows) + 1]
    spans = list(pairwise((first_row - first_row[0]).tolist()))
    for name, column in lists.frame.iloc[first_row[0] : first_row[-1]].items():
        values = column.tolist()
        for row, (start, end) in zip(rows, spans, strict=True):
            if end > start:
                row[name] = values[start:end]


def _encoded(source: Source, field: str) -> pd.DataFrame:
    """A table as it is stored: with dates as YYYYMMDD, and with the user's extra columns beside its own."""
    frame = getattr(source, field).copy(deep=False)
    for name in DATES.get(field, ()):
        stored_days = {day: int(date.fromordinal(day).isoformat().replace("-", "")) for day in set(frame[name])}
        frame[name] = frame[name].map(stored_days)
    if field in EXTRAS:
        for number, (_, column) in enumerate(getattr(source, EXTRAS[field]).items()):
            if column.dtype == TEXT and column.hasnans:
                frame[blank_property(number)] = column.isna().to_numpy()
                column = column.fillna("")
            frame[extra_property(number)] = column.array
    return frame


def _lists_of(source: Source, nested: NestedTable, owners: int) -> _Lists:
    """Prepare a nested table, such as calls, to be stored as lists on the nodes that own its rows.

    The rows are sorted by owner. A boolean, text or optional column is dropped if it holds only its default.
    """
    frame = _encoded(source, nested.field).sort_values(nested.owner, kind="stable")
    unused = []
    for name, (dtype, default) in list(nested.schema.items())[2:]:  # After the owner, and the one always stored.
        may_be_dropped = dtype in ("bool", "str") or name in OPTIONAL.get(nested.field, ())
        if may_be_dropped and (frame[name] == default).all():
            unused.append(name)
    first_row = offsets(frame[nested.owner].to_numpy(), owners)
    return _Lists(first_row, frame.drop(columns=[nested.owner, *unused]).rename(columns=nested.property_of))
