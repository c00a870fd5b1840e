"""Columns of text. They are Arrow strings whose blanks are NaN, which pandas 3 calls `str` and makes by default."""

from typing import Any

import numpy as np
import pandas as pd

try:
    TEXT: Any = pd.StringDtype("pyarrow", np.nan)
except TypeError:  # pandas 2.2
    TEXT = pd.StringDtype("pyarrow_numpy")


def dtype_named(name: Any) -> Any:
    """Schemas and stored layouts call text `str`."""
    return TEXT if name in ("str", str) else name


def name_of(dtype: Any) -> str:
    return "str" if dtype == TEXT else str(dtype)


def fitting(texts: Any, pattern: str) -> Any:
    """As `str.fullmatch`, which in pandas 2.2 anchors only the first and last of a pattern's alternatives."""
    return texts.str.fullmatch(f"(?i:{pattern[4:]})" if pattern.startswith("(?i)") else f"(?:{pattern})")


def text_array(arrow: Any) -> Any:
    """Without a copy, and sooner than `pd.array` makes it."""
    if TEXT.storage == "pyarrow_numpy":
        return TEXT.construct_array_type()(arrow)
    return pd.arrays.ArrowStringArray(arrow, dtype=TEXT)


def pandas_of(arrow: Any, **options: Any) -> Any:
    """An Arrow table or array, with its strings as text."""
    return arrow.to_pandas(types_mapper=lambda kind: TEXT if str(kind).endswith("string") else None, **options)
