"""A feed that is already in memory, as a dict of DataFrames."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from linegraph.model.errors import InputError

TIMES = {"arrival_time", "departure_time", "start_time", "end_time"}


def is_feed_of_frames(source: Any) -> bool:
    """Whether a source is a dict whose keys name GTFS files, such as `stops` or `stop_times.txt`."""
    return isinstance(source, Mapping) and not {"stop_times", "stops", "trips"}.isdisjoint(map(_file_name, source))


def members_in(frames: Mapping[Any, Any]) -> dict[str, Callable[[], pd.DataFrame]]:
    """Present a dict of DataFrames as a feed's files: map each file's name to a call that returns its DataFrame."""
    for name, frame in frames.items():
        if frame is not None and not isinstance(frame, pd.DataFrame):
            raise InputError(f"In a feed of DataFrames, {name!r} must be a DataFrame, not {type(frame).__name__}.")
    return {_file_name(name): partial(_with_clock_times, frame) for name, frame in frames.items() if frame is not None}


def _file_name(name: Any) -> str:
    """The GTFS file that a key in a dict of DataFrames names: the key in lower case, without .txt or .csv."""
    return str(name).lower().removesuffix(".txt").removesuffix(".csv")


def _with_clock_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn times that are numbers of seconds, as libraries for GTFS hold them, into timedeltas."""
    numeric = [name for name in TIMES.intersection(frame.columns) if pd.api.types.is_numeric_dtype(frame[name])]
    return frame.assign(**{name: pd.to_timedelta(frame[name], "s", errors="coerce") for name in numeric})
