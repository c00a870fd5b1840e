"""Typed tables. A row's position is its id, and a column that points at another table holds positions."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from linegraph.model.text import TEXT

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # Before pandas 3.
    create_dataframe_from_blocks = None

NONE = -1
"""A position that points nowhere."""

Kind = Literal["daily", "dated", "graph"]
"""The kinds of network. Each stage decides what differs between them in its own `kinds.py`."""

Schema = Mapping[str, tuple[str, Any]]
"""The columns of a table by name, each with its dtype and its default."""


def table(schema: Schema, **columns: Any) -> pd.DataFrame:
    """Make a table of `schema` from equally long columns. A column left out takes its default."""
    size = len(next(iter(columns.values()), ()))
    arrays = {}
    for name, (dtype, default) in schema.items():
        if name in columns:
            arrays[name] = pd.array(columns[name], TEXT) if dtype == "str" else np.array(columns[name], dtype)
        else:
            arrays[name] = pd.array([default], TEXT).repeat(size) if dtype == "str" else np.full(size, default, dtype)
    return pd.DataFrame(arrays, copy=False)


def frame_of(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Make a DataFrame from equally long arrays, in a tenth of the time that `pd.DataFrame` takes."""
    if create_dataframe_from_blocks is None:
        return pd.DataFrame(columns, copy=False)
    blocks = [
        (values[None] if isinstance(values, np.ndarray) else values, np.array([number]))
        for number, values in enumerate(columns.values())
    ]
    rows = pd.RangeIndex(len(next(iter(columns.values()))))
    return create_dataframe_from_blocks(blocks, rows, _index_of(tuple(columns)).view())


@lru_cache(maxsize=64)
def _index_of(names: tuple[str, ...]) -> pd.Index:
    """An index of column names. It is cached, as it is slow to make."""
    return pd.Index(names)


STOPS: Schema = {
    "stop_id": ("str", ""),
    "stop_name": ("str", ""),
    "parent": ("int32", NONE),  # The station of a platform. A stop with no parent is its own station.
    "platform": ("str", ""),
    "lat": ("float64", float("nan")),
    "lon": ("float64", float("nan")),
    "wheelchair": ("int8", 0),  # 0 unknown, 1 accessible, 2 not; a platform has inherited its station's.
    "timezone": ("str", ""),  # Where it is not the timetable's. A platform has inherited its station's.
    "stop_code": ("str", ""),  # The short code that riders see.
    "feed": ("str", ""),  # Where a network has several sources, the name of the one that it came from.
}
"""The stops and stations of a timetable, or the nodes of a plain graph."""


def station_of(stops: pd.DataFrame) -> np.ndarray:
    """The station of each stop."""
    parent = stops["parent"].to_numpy()
    return np.where(parent == NONE, np.arange(len(parent)), parent).astype(np.int32)


def positions_of(stops: pd.DataFrame) -> np.ndarray:
    """The latitude and longitude of each stop, which is where walks to the stop end.

    A platform with no position of its own gets its station's.
    """
    positions = np.column_stack([stops["lat"], stops["lon"]])
    return np.where(np.isnan(positions), positions[station_of(stops)], positions)
