"""Reads a source's tables back from the properties of nodes."""

from datetime import date
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.tables import Schema, table
from linegraph.model.text import dtype_named
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, Section, first_key
from linegraph.store.parts import DATES, EXTRAS, NOT_IN_NAMES, OPTIONAL, Nested, Part

ROWS_AT_ONCE = 20_000


def read_table(
    connection: Connection, generation: Generation, part: Part, rows: np.ndarray | None = None
) -> dict[str, pd.DataFrame]:
    """A table, those nested in it and the user's own columns of each, by their fields in the source.

    With `rows`, which are in rising order, it has only those.
    """
    layout, found = generation.layout, {}

    def stored_names(each: Part | Nested) -> list[str]:
        own = range(len(layout["own"].get(each.field, ())))
        ours = _in_use(generation, each.field, each.schema)
        return [*ours, *(f"own_{number}" for number in own), *(f"own_{number}_blank" for number in own)]

    def keep(each: Part | Nested, columns: dict[str, Any]) -> None:
        field = each.field
        found[field] = _decoded(field, each.schema, columns)
        if rows is None and len(found[field]) != layout["rows"].get(field, 0):
            raise generation.damaged(f"{len(found[field]):,} of its {layout['rows'][field]:,} {field} are there")
        if field in EXTRAS:
            found[EXTRAS[field]] = _own_columns(layout["own"][field], columns)

    names = stored_names(part) + [f"{each.prefix}_{name}" for each in part.nested for name in stored_names(each)]
    columns = read_columns(connection, generation, part.section, part.field, names, rows)
    keep(part, columns)
    for each in part.nested:
        lists = {name: columns[f"{each.prefix}_{name}"] for name in stored_names(each)}
        flat = {name: list(chain.from_iterable(filter(None, values))) for name, values in lists.items()}
        lengths = [len(values or ()) for values in lists[list(each.schema)[1]]]
        flat[each.owner] = np.repeat(np.arange(len(lengths)), lengths).tolist()
        if any(len(values) not in (0, sum(lengths)) for values in flat.values()):
            raise generation.damaged(f"the lists of its {each.field} differ in length")
        keep(each, {name: values for name, values in flat.items() if values})
    return found


def read_named(connection: Connection, generation: Generation, part: Part) -> pd.DataFrame:
    """Only those columns of a table that questions need."""
    schema = {name: column for name, column in part.schema.items() if name not in NOT_IN_NAMES}
    names = _in_use(generation, part.field, schema)
    return _decoded(part.field, schema, read_columns(connection, generation, part.section, part.field, names))


def read_columns(
    connection: Connection,
    generation: Generation,
    section: Section,
    field: str,
    properties: list[str],
    rows: np.ndarray | None = None,
) -> dict[str, list[Any]]:
    first, size = first_key(generation.number, section), generation.layout["rows"].get(field, 0)
    columns: dict[str, list[Any]] = {name: [] for name in properties}
    size = size if rows is None else len(rows)
    for start in range(0, size, ROWS_AT_ONCE):
        if rows is None:
            span = {"first": first + start, "end": first + start + ROWS_AT_ONCE}
            record = generation.read(connection, "read/columns", **span, properties=properties)
        else:
            keys = (first + rows[start : start + ROWS_AT_ONCE].astype(np.int64)).tolist()
            record = generation.read(connection, "read/rows", keys=keys, properties=properties)
        for name, values in zip(properties, record["columns"], strict=True):
            columns[name] += values
    if (found := len(columns[properties[0]])) != size:
        raise generation.damaged(f"{found:,} of its {size:,} {field} are there")
    return columns


def _in_use(generation: Generation, field: str, schema: Schema) -> list[str]:
    """The columns, without the optional ones that no row has."""
    unused = set(OPTIONAL.get(field, ())) - set(generation.layout.get("optional", {}).get(field, ()))
    return [name for name in schema if name not in unused]


def _decoded(field: str, schema: Schema, columns: dict[str, Any]) -> pd.DataFrame:
    """A column that no row has takes its default, and so does an optional one wherever a row lacks it."""
    given = {name: columns[name] for name in schema if any(value is not None for value in columns.get(name, ()))}
    for name in given.keys() & OPTIONAL.get(field, ()):
        default = schema[name][1]
        given[name] = [default if value is None else value for value in given[name]]
    for name in given.keys() & DATES.get(field, ()):
        days = {day: date(day // 10_000, day // 100 % 100, day % 100).toordinal() for day in set(given[name])}
        given[name] = [days[day] for day in given[name]]
    return table(schema, **given)


def _own_columns(described: list[list[str]], columns: dict[str, Any]) -> pd.DataFrame:
    own = {}
    for number, (name, dtype) in enumerate(described):
        own[name] = pd.Series(columns.get(f"own_{number}", []), dtype=dtype_named(dtype))
        if any(blank := columns.get(f"own_{number}_blank", ())):
            own[name] = own[name].mask(blank)
    return pd.DataFrame(own)
