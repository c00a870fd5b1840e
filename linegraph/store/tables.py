"""Reads a source's tables back from the properties of nodes, which `nodes.py` made."""

from datetime import date
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.tables import Schema, table
from linegraph.model.text import dtype_named
from linegraph.store.connection import Connection
from linegraph.store.cutting import slices
from linegraph.store.generation import Generation, Section, first_key
from linegraph.store.node_tables import DATES, EXTRAS, OPTIONAL, NestedTable, NodeTable, blank_property, extra_property

ROWS_AT_ONCE = 20_000

Columns = dict[str, list[Any]]
"""Stored values by the name of their column, with None where a node lacks the property."""


def read_table(
    connection: Connection, generation: Generation, node_table: NodeTable, rows: np.ndarray | None = None
) -> dict[str, pd.DataFrame]:
    """Read a stored table, the tables nested in it, and the user's extra columns of each.

    Returns DataFrames keyed by the source's attribute names, such as "trips" and "calls". With `rows`, which must be in
    rising order, only those rows are read.
    """
    properties = _stored_columns(generation, node_table)
    for nested in node_table.nested:
        properties += [nested.property_of(name) for name in _stored_columns(generation, nested)]
    columns = read_columns(connection, generation, node_table.section, node_table.field, properties, rows)
    is_whole = rows is None
    frames = _frames_of(generation, node_table, columns, is_whole)
    for nested in node_table.nested:
        frames |= _frames_of(generation, nested, _unnested(generation, nested, columns), is_whole)
    return frames


def read_name_columns(connection: Connection, generation: Generation, node_table: NodeTable) -> pd.DataFrame:
    """Read only those columns of a table that questions need."""
    schema = node_table.names_schema
    properties = _in_use(generation, node_table.field, schema)
    columns = read_columns(connection, generation, node_table.section, node_table.field, properties)
    return _decoded(node_table.field, schema, columns)


def read_columns(
    connection: Connection,
    generation: Generation,
    section: Section,
    field: str,
    properties: list[str],
    rows: np.ndarray | None = None,
) -> Columns:
    """Read some properties of a table's nodes, from all its rows or the given ones, and check that none is missing."""
    first = first_key(generation.number, section)
    size = generation.layout["rows"].get(field, 0) if rows is None else len(rows)
    columns: Columns = {name: [] for name in properties}
    for batch in slices(size, ROWS_AT_ONCE):
        if rows is None:
            key_range = {"first": first + batch.start, "end": first + batch.stop}
            record = generation.read(connection, "read/columns", **key_range, properties=properties)
        else:
            keys = (first + rows[batch].astype(np.int64)).tolist()
            record = generation.read(connection, "read/rows", keys=keys, properties=properties)
        for name, values in zip(properties, record["columns"], strict=True):
            columns[name] += values
    _check_size(generation, field, len(columns[properties[0]]), size)
    return columns


def _check_size(generation: Generation, field: str, size: int, expected: int) -> None:
    """Raise `DamagedError` if the number of rows read from a table is not the number that was written."""
    if size != expected:
        raise generation.damaged(f"{size:,} of its {expected:,} {field} are there")


def _stored_columns(generation: Generation, stored: NodeTable | NestedTable) -> list[str]:
    """The names of all the columns that may be stored for a table, with the user's extra ones."""
    extras = range(len(generation.layout["own"].get(stored.field, ())))
    return [
        *_in_use(generation, stored.field, stored.schema),
        *(extra_property(number) for number in extras),
        *(blank_property(number) for number in extras),
    ]


def _in_use(generation: Generation, field: str, schema: Schema) -> list[str]:
    """The names of a schema's columns, without the optional ones that no stored row has."""
    optional_in_use = generation.layout.get("optional", {}).get(field, ())
    unused = set(OPTIONAL.get(field, ())) - set(optional_in_use)
    return [name for name in schema if name not in unused]


def _unnested(generation: Generation, nested: NestedTable, owner_columns: Columns) -> Columns:
    """Rebuild the columns of a nested table, such as calls, by joining the lists stored on its owning nodes.

    A column that no node has is left out.
    """
    lists = {name: owner_columns[nested.property_of(name)] for name in _stored_columns(generation, nested)}
    columns = {name: list(chain.from_iterable(filter(None, by_owner))) for name, by_owner in lists.items()}
    always_stored = list(nested.schema)[1]
    lengths = [len(values or ()) for values in lists[always_stored]]
    columns[nested.owner] = np.repeat(np.arange(len(lengths)), lengths).tolist()
    size = sum(lengths)
    if any(len(values) not in (0, size) for values in columns.values()):
        raise generation.damaged(f"the lists of its {nested.field} differ in length")
    return {name: values for name, values in columns.items() if values}


def _frames_of(
    generation: Generation, stored: NodeTable | NestedTable, columns: Columns, is_whole: bool
) -> dict[str, pd.DataFrame]:
    """Decode stored columns into a table and its extra columns, keyed by the source's attribute names.

    If `is_whole`, the table must have as many rows as were written, or `DamagedError` is raised.
    """
    field = stored.field
    frames = {field: _decoded(field, stored.schema, columns)}
    if is_whole:
        _check_size(generation, field, len(frames[field]), generation.layout["rows"].get(field, 0))
    if field in EXTRAS:
        frames[EXTRAS[field]] = _decoded_extras(generation.layout["own"][field], columns)
    return frames


def _decoded(field: str, schema: Schema, columns: Columns) -> pd.DataFrame:
    """Turn stored columns into a table with a schema's types.

    A column that no row has takes its default, and so does an optional one wherever a row lacks it.
    """
    present = {name: columns[name] for name in schema if any(value is not None for value in columns.get(name, ()))}
    for name in present.keys() & OPTIONAL.get(field, ()):
        _, default = schema[name]
        present[name] = [default if value is None else value for value in present[name]]
    for name in present.keys() & DATES.get(field, ()):
        ordinals = {day: date(day // 10_000, day // 100 % 100, day % 100).toordinal() for day in set(present[name])}
        present[name] = [ordinals[day] for day in present[name]]
    return table(schema, **present)


def _decoded_extras(names_and_types: list[list[str]], columns: Columns) -> pd.DataFrame:
    """Rebuild the user's extra columns from their stored form, with their original names, types and blanks."""
    extras = {}
    for number, (name, dtype) in enumerate(names_and_types):
        values = pd.Series(columns.get(extra_property(number), []), dtype=dtype_named(dtype))
        is_blank = columns.get(blank_property(number), ())
        extras[name] = values.mask(is_blank) if any(is_blank) else values
    return pd.DataFrame(extras)
