"""Calls the user's `transfer_penalty` function on the kinds of transfer, and checks what it returns."""

from collections.abc import Callable
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.durations import seconds_of
from linegraph.model.errors import QueryError
from linegraph.model.penalties import PRICE_COLUMNS, PenaltyFunction
from linegraph.model.plain import FORBIDDEN
from linegraph.model.timetable import DAY
from linegraph.model.values import LONGEST
from linegraph.views.words import counted

SECOND = np.timedelta64(1, "s")


class Call:
    """One call of the user's function. `new_frame` makes a table of the kinds of transfer, which it may alter."""

    def __init__(self, penalties: PenaltyFunction, new_frame: Callable[[], pd.DataFrame], size: int) -> None:
        self._function = penalties.function
        self._new_frame = new_frame
        self._size = size
        inner = getattr(self._function, "func", self._function)  # A partial has its function's name.
        self._called = f"transfer_penalty ({getattr(inner, '__name__', type(inner).__name__)})"

    def seconds(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Call the function, and return each kind's penalty and its least time, or None if it gives no least times."""
        result = self._result()
        if not isinstance(result, pd.DataFrame):
            return self._penalty(result), None
        columns = list(result.columns)
        if not (columns and result.columns.is_unique and set(columns) <= set(PRICE_COLUMNS)):
            raise QueryError(
                f"{self._called} returned a DataFrame with the columns {columns}. "
                "It may have only `penalty` and `min_transfer`, and needs one of them."
            )
        min_transfer = self._min_transfer(result["min_transfer"]) if "min_transfer" in result else None
        return self._penalty(result.get("penalty", 0)), min_transfer

    def _result(self) -> Any:
        """What the function returns. Whatever it raises becomes a QueryError."""
        try:
            return self._function(self._new_frame())
        except Exception as error:
            raise QueryError(
                f"{self._called} raised {type(error).__name__}: {str(error).rstrip('.')}. "
                f"It is given all kinds of transfer at once, as a DataFrame with rows such as {self._described(0)}."
            ) from error

    def _penalty(self, result: Any) -> np.ndarray:
        """Read a result as penalties, each of which is FORBIDDEN or from zero to LONGEST."""
        values = self._values(result)
        seconds = _as_seconds(values)
        if seconds.min() >= 0 and seconds.max() <= LONGEST:  # The usual case needs no masks.
            return seconds
        self._require(seconds >= 0, values, "a penalty is seconds or FORBIDDEN, and is never negative or NaN")
        is_bounded = (seconds <= LONGEST) | (seconds == FORBIDDEN)
        self._require(is_bounded, values, f"a penalty is at most {LONGEST:,} seconds, or FORBIDDEN")
        return seconds

    def _min_transfer(self, result: Any) -> np.ndarray:
        """Read a result as least times, each of which is from zero to a day."""
        values = self._values(result)
        seconds = _as_seconds(values)
        is_valid = (seconds >= 0) & (seconds <= DAY)
        self._require(is_valid, values, f"a min_transfer is from 0, which asks for no more time, to {DAY:,} seconds")
        return seconds

    def _values(self, result: Any) -> np.ndarray:
        """A result as one value for each kind. A single value stands for them all, and a Series may be in any order."""
        if isinstance(result, pd.Series) and _is_shuffled(result.index, self._size):
            result = result.sort_index()
        try:
            values = np.asarray(result)
        except ValueError:  # Its items are of unequal lengths.
            values = np.asarray(result, object)
        if values.shape not in ((), (self._size,)):
            returned = counted(len(values), "value") if values.ndim == 1 else f"a result of shape {values.shape}"
            raise QueryError(
                f"{self._called} was given {self._size:,} kinds of transfer, and returned {returned}. "
                f"It must return one for each row, such as {self._described(0)}."
            )
        return np.broadcast_to(values, self._size)

    def _require(self, is_valid: np.ndarray, values: np.ndarray, rule: str) -> None:
        """Raise `QueryError` for the first value that is not valid, naming its row and the `rule` that it breaks."""
        if not is_valid.all():
            row = int(is_valid.argmin())
            value = repr(str(values[row])) if isinstance(values[row], str) else str(values[row])[:80]
            raise QueryError(f"{self._called} gave {value} for {self._described(row)}, but {rule}.")

    def _described(self, row: int) -> str:
        """One row of the function's frame, for a message."""
        (cells,) = self._new_frame().iloc[row : row + 1].to_dict("records")
        return f"row {row} ({', '.join(f'{name}={value!r}' for name, value in cells.items())})"


def _is_shuffled(index: pd.Index, size: int) -> bool:
    """Whether an index has each number below `size` once, and out of order."""
    if len(index) != size or index.dtype.kind not in "iu" or index.is_monotonic_increasing:
        return False
    return bool(index.sort_values().equals(pd.RangeIndex(size)))


def _as_seconds(values: np.ndarray) -> np.ndarray:
    """Some values as numbers, with NaN for any that is no number, duration or "forbidden"."""
    if values.dtype.kind in "iu":  # Whole numbers are left so, as they then need no rounding.
        return values
    if values.dtype.kind in "bf":
        return values.astype(np.float64, copy=False)
    if values.dtype.kind == "m":
        return values / SECOND
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # Some are lists or the like.
        return np.array([_seconds_in(value) for value in values])
    return np.array([*map(_seconds_in, distinct), np.nan])[codes]  # A missing value's code is -1.


def _seconds_in(value: Any) -> float:
    """The seconds in one value, or NaN if it is no number, duration or "forbidden"."""
    if isinstance(value, str):
        return FORBIDDEN if value.strip().lower() == "forbidden" else seconds_of(value)
    if isinstance(value, timedelta | np.timedelta64):
        return float(pd.Timedelta(value).total_seconds())
    return float(value) if isinstance(value, Real | np.bool_) else np.nan
