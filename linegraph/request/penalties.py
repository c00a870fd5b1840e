"""Reads the option `transfer_penalty`."""

import math
import os
from typing import Any

import pandas as pd

from linegraph.model.durations import seconds_of
from linegraph.model.errors import InputError, QueryError
from linegraph.model.folders import expanded
from linegraph.model.penalties import Penalties, PenaltyFunction
from linegraph.model.values import seconds_in
from linegraph.readers.penalties import read_penalties


def penalty_in(value: Any) -> float | Penalties:
    """Read `transfer_penalty`: the seconds of a duration, or the penalties of a function or a table.

    Text is a duration if it can be, and otherwise a table's file. A file is read now.
    """
    if callable(value):
        return PenaltyFunction(value)
    is_file = isinstance(value, str) and math.isnan(seconds_of(value))
    if is_file and not (value.strip() and os.path.exists(expanded(value))):
        raise QueryError(
            f"transfer_penalty={value!r} is no duration, and there is no such file. "
            "Give seconds, text such as '5m', a table of penalties or its file, or a function."
        )
    if is_file or isinstance(value, pd.DataFrame | os.PathLike):
        try:
            return read_penalties(value)
        except InputError as error:
            raise QueryError(str(error)) from None
    if isinstance(value, dict | list | tuple | pd.Series):
        given = type(value).__name__
        raise QueryError(f"transfer_penalty is a duration, a function, a DataFrame or a file, and not a {given}.")
    return seconds_in(value, "transfer_penalty", QueryError)
