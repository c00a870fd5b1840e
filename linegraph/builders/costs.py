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
        pairs = pairs_of(rows)
        result = _result_of(function, pairs)
        if isinstance(result, pd.DataFrame):
            if "seconds" not in result or not set(result) <= {"seconds", "transfers"}:
                raise InputError("A DataFrame from switch_cost has the column `seconds`, and may have `transfers`.")
            if "transfers" in result:
                transfers[rows] = _checked_transfers(result["transfers"], pairs)
            result = result["seconds"]
        costs[rows] = _checked_costs(result, pairs, most)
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


def _result_of(function: CostFunction, pairs: pd.DataFrame) -> Any:
    """What the user's function returns for some pairs. Whatever it raises becomes an InputError."""
    try:
        return function(pairs.copy(deep=False))
    except Exception as error:
        raise InputError(
            f"switch_cost raised {type(error).__name__}: {error}. Its frame has the columns {', '.join(pairs)}."
        ) from error


def _checked_transfers(result: Any, pairs: pd.DataFrame) -> np.ndarray:
    """The transfers that the user's function gave, which must each be 0 or 1."""
    transfers = _as_numbers(result, pairs)
    _require((transfers == 0) | (transfers == 1), transfers, pairs, "transfers are 0 or 1")
    return transfers


def _checked_costs(result: Any, pairs: pd.DataFrame, most: float) -> np.ndarray:
    """The costs that the user's function gave, which must each be FORBIDDEN or lie from zero to `most`."""
    cost = _as_numbers(result, pairs)
    _require(cost >= 0, cost, pairs, "a cost is never negative or NaN")
    _require((cost <= most) | (cost == FORBIDDEN), cost, pairs, f"a cost is at most {most:,}, or FORBIDDEN")
    return cost


def _as_numbers(result: Any, pairs: pd.DataFrame) -> np.ndarray:
    """A result of the user's function as one float for each pair. A single value stands for them all."""
    if isinstance(result, pd.Series) and len(result) == len(pairs) and result.index.sort_values().equals(pairs.index):
        result = result.sort_index()
    values = np.asarray(result)
    if values.shape not in ((), (len(pairs),)):
        raise InputError(f"switch_cost was given {len(pairs):,} pairs and returned a result of shape {values.shape}.")
    values = np.broadcast_to(values, len(pairs))
    if values.dtype.kind in "iuf":
        return values.astype(np.float64)
    may_hold_numbers = values.dtype.kind in "OUb"  # Objects, text or booleans.
    _require(np.full(len(pairs), may_hold_numbers), values, pairs, "a cost is a number")
    series = pd.Series(values, dtype=object)
    numbers = pd.to_numeric(series.mask(series == "forbidden", FORBIDDEN), errors="coerce").to_numpy(np.float64)
    _require(~np.isnan(numbers), values, pairs, 'a cost is a number or "forbidden", and never NaN')
    return numbers


def _require(is_valid: np.ndarray, values: np.ndarray, pairs: pd.DataFrame, rule: str) -> None:
    """Raise `InputError` for the first value from the user's cost function that is not valid.

    The message names the value's pair of arcs, and the `rule` that the value breaks.
    """
    if not is_valid.all():
        row = int(np.argmin(is_valid))
        described = ", ".join(f"{name}={value}" for name, value in pairs.iloc[row, :4].items())
        raise InputError(f"switch_cost gave {values[row]} for row {row} of its pairs ({described}), but {rule}.")
