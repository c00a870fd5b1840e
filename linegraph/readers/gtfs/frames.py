"""A feed that is already in memory, as a dict of DataFrames."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from linegraph.model.errors import InputError

TIMES = {"arrival_time", "departure_time", "start_time", "end_time"}


def is_feed_of_frames(source: Any) -> bool:
    return isinstance(source, Mapping) and not {"stop_times", "stops", "trips"}.isdisjoint(map(_file, source))


def members_in(frames: Mapping[Any, Any]) -> dict[str, Callable[[], pd.DataFrame]]:
    """By the name of the file that each stands for."""
    for name, frame in frames.items():
        if frame is not None and not isinstance(frame, pd.DataFrame):
            raise InputError(f"In a feed of DataFrames, {name!r} must be a DataFrame, not {type(frame).__name__}.")
    return {_file(name): partial(_with_clock_times, frame) for name, frame in frames.items() if frame is not None}


def _file(name: Any) -> str:
    return str(name).lower().removesuffix(".txt").removesuffix(".csv")


def _with_clock_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Libraries for GTFS hold a time as its seconds."""
    counted = [name for name in TIMES.intersection(frame.columns) if pd.api.types.is_numeric_dtype(frame[name])]
    return frame.assign(**{name: pd.to_timedelta(frame[name], "s", errors="coerce") for name in counted})
