"""Columns of text. They are Arrow strings whose blanks are NaN, which pandas 3 calls `str` and makes by default."""

from typing import Any

import numpy as np
import pandas as pd

try:
    TEXT: Any = pd.StringDtype("pyarrow", np.nan)
except TypeError:  # pandas 2.2
    TEXT = pd.StringDtype("pyarrow_numpy")


def dtype_named(name: Any) -> Any:
    """The dtype for a type's name in a schema or a stored layout. The name `str` gives `TEXT`."""
    return TEXT if name in ("str", str) else name


def name_of(dtype: Any) -> str:
    """The name that schemas and stored layouts have for a dtype."""
    return "str" if dtype == TEXT else str(dtype)


def fitting(texts: Any, pattern: str) -> Any:
    """Whether each text matches a pattern as a whole.

    In pandas 2.2, `str.fullmatch` alone anchors only the first and last of a pattern's alternatives.
    """
    grouped = f"(?i:{pattern.removeprefix('(?i)')})" if pattern.startswith("(?i)") else f"(?:{pattern})"
    return texts.str.fullmatch(grouped)


def text_array(arrow: Any) -> Any:
    """Wrap an Arrow array of strings as a pandas array of `TEXT`. This makes no copy, and is faster than `pd.array`."""
    if TEXT.storage == "pyarrow_numpy":
        return TEXT.construct_array_type()(arrow)
    return pd.arrays.ArrowStringArray(arrow, dtype=TEXT)


def pandas_of(arrow: Any, **options: Any) -> Any:
    """An Arrow table or array as a DataFrame or Series, with its strings as text."""
    return arrow.to_pandas(types_mapper=lambda kind: TEXT if str(kind).endswith("string") else None, **options)
