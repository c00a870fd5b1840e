"""Streams tables to CSV or Parquet."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv, parquet

from linegraph.model.errors import InputError
from linegraph.views.files import whole_file

Target = str | os.PathLike[str] | BinaryIO
"""Where a table is written: the path of a file, or an open stream."""

FORMULA_START = r"^(\s*[=+@]|[\t\r]|\s*-\d*\D)"
"""The start of text that a spreadsheet would run. A negative whole number is harmless, and does not match."""


def write_frame(frame: pd.DataFrame, path: Target) -> None:
    """Write a DataFrame, without its index, as CSV or Parquet."""
    write_tables([pa.Table.from_pandas(frame, preserve_index=False)], path)


def write_tables(tables: Iterable[pa.Table], path: Target) -> None:
    """Write tables that share their columns to one file: CSV or Parquet, by the file's suffix. A stream gets CSV."""
    if not isinstance(path, str | os.PathLike):
        _write_csv(tables, path)
        return
    write = {".csv": _write_csv, ".parquet": _write_parquet}.get(Path(path).suffix.lower())
    if write is None:
        raise InputError(f"Cannot write {path}: its name must end in .csv or .parquet.")
    with whole_file(path) as file:
        write(tables, file)


def _write_csv(tables: Iterable[pa.Table], file: BinaryIO) -> None:
    for number, table in enumerate(tables):
        safe = pa.table({name: _never_a_formula(table[name]) for name in table.column_names})
        csv.write_csv(safe, file, csv.WriteOptions(include_header=number == 0))


def _write_parquet(tables: Iterable[pa.Table], file: BinaryIO) -> None:
    tables = iter(tables)
    first = next(tables)
    with parquet.ParquetWriter(file, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _never_a_formula(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    if not compute.any(compute.match_substring_regex(column.unique(), FORMULA_START)).as_py():
        return column
    return compute.replace_substring_regex(column, FORMULA_START, r"'\1", max_replacements=1)
