"""Switch costs from the user's function, and the least cost into each arc."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.graph import NO_SWITCH, Switches
from linegraph.model.plain import FORBIDDEN

CostFunction = Callable[[pd.DataFrame], Any]
"""The user's `switch_cost`, which is given a row for each pair of arcs and returns their costs."""

PAIRS_AT_ONCE = 500_000


def call_function(
    function: CostFunction, size: int, pairs_of: Callable[[slice], pd.DataFrame], transfers: np.ndarray, most: float
) -> tuple[np.ndarray, np.ndarray]:
    """Call the user's cost function on `size` pairs of arcs, and return each pair's cost and transfers.

    The function is given one slice of the pairs at a time, as the table that `pairs_of` makes. The values in
    `transfers` are used where it returns none. A cost above `most` raises `InputError`, unless it is FORBIDDEN.
    """
    costs = np.zeros(size)
    transfers = transfers.copy()
    for start in range(0, size, PAIRS_AT_ONCE):
        rows = slice(start, start + PAIRS_AT_ONCE)
        costs[rows], given = _costs_of(function, pairs_of(rows), most)
        if given is not None:
            transfers[rows] = given
    return costs, transfers


def with_prefix(prefix: str, table: pd.DataFrame, rows: np.ndarray) -> dict[str, Any]:
    """Some rows of a table, as columns whose names start with a prefix, such as `in_trip`."""
    return {f"{prefix}_{name}": table[name].array.take(rows) for name in table}


def least_costs(switches: Switches, arcs: int) -> tuple[np.ndarray, np.ndarray]:
    """For each arc, the least seconds of a switch into it with no transfer, and the least with a transfer."""
    no_switch = FORBIDDEN if switches.seconds.dtype == np.float64 else NO_SWITCH
    least = np.full(2 * arcs, no_switch, switches.seconds.dtype)
    transfers = (switches.flags & 1).astype(np.int64)
    np.minimum.at(least, switches.target + arcs * transfers, switches.seconds)
    return least[:arcs], least[arcs:]


def _costs_of(function: CostFunction, pairs: pd.DataFrame, most: float) -> tuple[np.ndarray, np.ndarray | None]:
    """The costs that the user's function gives some pairs, and their transfers if it gives those."""
    call = _Call(function, pairs)
    result = call.result()
    if not isinstance(result, pd.DataFrame):
        return call.costs(result, most), None
    if "seconds" not in result or not set(result) <= {"seconds", "transfers"}:
        raise InputError(f"A DataFrame from {call.name} has the column `seconds`, and may have `transfers`.")
    transfers = call.transfers(result["transfers"]) if "transfers" in result else None
    return call.costs(result["seconds"], most), transfers


class _Call:
    """One call of the user's function on some pairs. A fault raises an `InputError` that names it and a pair."""

    def __init__(self, function: CostFunction, pairs: pd.DataFrame) -> None:
        self._function = function
        self._pairs = pairs

    @property
    def name(self) -> str:
        """The function as a message names it, such as `switch_cost=connection`."""
        function = getattr(self._function, "func", self._function)  # A `partial` has no name of its own.
        return f"switch_cost={getattr(function, '__name__', type(function).__name__)}"

    def result(self) -> Any:
        """What the function returns."""
        try:
            return self._function(self._pairs.copy(deep=False))
        except Exception as error:
            row = self._row_that_raises(type(error))
            where = "" if row is None else f" It does so for {self._described(row)}."
            raise InputError(
                f"{self.name} raised {type(error).__name__}: {error}.{where} "
                f"Its frame has the columns {', '.join(self._pairs)}."
            ) from error

    def transfers(self, result: Any) -> np.ndarray:
        """The transfers in a result, which must each be 0 or 1."""
        transfers = self._as_numbers(result)
        self._require((transfers == 0) | (transfers == 1), transfers, "transfers are 0 or 1")
        return transfers

    def costs(self, result: Any, most: float) -> np.ndarray:
        """The costs in a result, which must each be FORBIDDEN or lie from zero to `most`."""
        cost = self._as_numbers(result)
        self._require(cost >= 0, cost, "a cost is never negative or NaN")
        self._require((cost <= most) | (cost == FORBIDDEN), cost, f"a cost is at most {most:,}, or FORBIDDEN")
        return cost

    def _row_that_raises(self, kind: type[Exception]) -> int | None:
        """A row for which alone the function raises some kind of error, found by halving. None if neither half does."""
        rows = range(len(self._pairs))
        while len(rows) > 1:
            halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
            half = next((half for half in halves if self._raises(half, kind)), None)
            if half is None:
                return None
            rows = half
        return rows[0]

    def _raises(self, rows: range, kind: type[Exception]) -> bool:
        """Whether the function raises some kind of error when it is given only some of the rows."""
        try:
            self._function(self._pairs.iloc[rows.start : rows.stop].reset_index(drop=True))
        except Exception as error:
            return isinstance(error, kind)
        return False

    def _as_numbers(self, result: Any) -> np.ndarray:
        """A result as one float for each pair. A single value stands for them all."""
        size = len(self._pairs)
        is_shuffled = isinstance(result, pd.Series) and not result.index.is_monotonic_increasing
        if is_shuffled and result.index.sort_values().equals(self._pairs.index):
            result = result.sort_index()
        values = np.asarray(result)
        if values.shape not in ((), (size,)):
            raise InputError(
                f"{self.name} was given {size:,} pairs and returned a result of shape {values.shape}. "
                f"It must return one cost for each, such as {self._described(self._first_left_out(result))}."
            )
        values = np.broadcast_to(values, size)
        if values.dtype.kind in "iuf":
            return values.astype(np.float64)
        may_hold_numbers = values.dtype.kind in "OUb"  # Objects, text or booleans.
        self._require(np.full(size, may_hold_numbers), values, "a cost is a number")
        series = pd.Series(values, dtype=object)
        numbers = pd.to_numeric(series.mask(series == "forbidden", FORBIDDEN), errors="coerce").to_numpy(np.float64)
        self._require(~np.isnan(numbers), values, 'a cost is a number or "forbidden", and never NaN')
        return numbers

    def _first_left_out(self, result: Any) -> int:
        """The first row that the index of a result lacks. Zero if it lacks none, or the result has no index."""
        return int(self._pairs.index.isin(result.index).argmin()) if isinstance(result, pd.Series) else 0

    def _require(self, is_valid: np.ndarray, values: np.ndarray, rule: str) -> None:
        """Raise `InputError` for the first of some values that is not valid, with the `rule` that it breaks."""
        if not is_valid.all():
            row = int(np.argmin(is_valid))
            raise InputError(f"{self.name} gave {values[row]} for {self._described(row)}, but {rule}.")

    def _described(self, row: int) -> str:
        """One pair as a message shows it, by its row and its first columns."""
        cells = ", ".join(f"{name}={value}" for name, value in self._pairs.iloc[row, :4].items())
        return f"row {row} of its pairs ({cells})"
